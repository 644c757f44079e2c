//! Choosing a port, connecting, and reconciling the profile with a Grbl board's own settings.

use std::sync::Arc;

use eframe::egui::{self, Ui};
use serialport::SerialPortType;

use super::draft::Draft;
use super::writing::Writing;
use crate::control::{Intent, Obstacle, State, Target};
use crate::machine::grbl::{self, Change};
use crate::machine::socket::{Address, SCHEME, USUAL_PORT};
use crate::model::Severity;
use crate::model::profile::Board;
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::widgets::{self, needs};

/// More would push the rest of the panel out of sight.
const NAMED_DIFFERENCES: usize = 2;

struct Port {
    name: String,
    /// What a USB device calls itself.
    product: Option<String>,
}

#[derive(Default)]
pub(super) struct Connection {
    /// `None` until the first search.
    ports: Option<Vec<Port>>,
    search: Option<Task<Vec<Port>>>,
    /// `None` until the page is first shown.
    is_network: Option<bool>,
    /// What was last typed for the kind of link that is not chosen.
    other_port: String,
}

/// USB devices first. No port is opened, since that would reboot an Arduino.
fn find_ports() -> Vec<Port> {
    let found = serialport::available_ports().unwrap_or_default().into_iter().map(|port| {
        let product = match port.port_type {
            SerialPortType::UsbPort(usb) => Some(usb.product.unwrap_or_else(|| "USB".into())),
            _ => None,
        };
        Port { name: port.port_name, product }
    });
    let mut ports: Vec<Port> = found.collect();
    ports.sort_by_key(|port| (port.product.is_none(), port.name.len(), port.name.clone()));
    ports
}

impl Connection {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        draft: &mut Draft,
        writing: &mut Writing,
    ) {
        widgets::section(ui, "Connection");
        let chosen = &mut workspace.preferences.port;
        // The board may have been named on the command line.
        if let (None, Some(port)) = (self.is_network, &workspace.snapshot.target.port) {
            chosen.clone_from(port);
        }
        // What is being typed is no reason to change the fields under the keyboard.
        let is_network = self.is_network.get_or_insert_with(|| Address::of(chosen).is_some());
        if widgets::segmented(ui, is_network, &[(false, "Serial"), (true, "Network")]) {
            std::mem::swap(chosen, &mut self.other_port);
        }
        if *is_network {
            show_address(ui, chosen)
        } else {
            self.show_ports(ui, workspace)
        }
        show_buttons(ui, workspace, draft);
        show_state(ui, workspace);
        show_differences(ui, workspace, draft, writing);
    }

    fn show_ports(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let chosen = &mut workspace.preferences.port;
        if let Some(ports) = Task::finished(&mut self.search) {
            let first_usb =
                ports.first().filter(|port| port.product.is_some() && chosen.is_empty());
            first_usb.inspect(|port| chosen.clone_from(&port.name));
            self.ports = Some(ports);
        }
        let ports = self.ports.as_deref().unwrap_or_default();
        ui.weak("Ports found:");
        widgets::well(ui).inner_margin(4).show(ui, |ui| {
            egui::ScrollArea::vertical()
                .id_salt("ports")
                .max_height(66.0)
                .auto_shrink([false, true])
                .show(ui, |ui| {
                    if ports.is_empty() {
                        ui.weak("No serial ports. Plug the board in, then press Search.");
                    }
                    for Port { name, product } in ports {
                        let row = egui::Button::selectable(name == chosen, name)
                            .shortcut_text(product.as_deref().unwrap_or(""));
                        if ui
                            .add(row.truncate().min_size(egui::vec2(ui.available_width(), 0.0)))
                            .clicked()
                        {
                            chosen.clone_from(name);
                        }
                    }
                });
        });
        ui.horizontal(|ui| {
            ui.weak("Port:");
            ui.spacing_mut().text_edit_width = ui.available_width() - 76.0;
            widgets::text_field(
                ui,
                "Port",
                chosen,
                if cfg!(windows) { "COM3" } else { "/dev/ttyUSB0" },
            );
            let is_free = needs(self.search.is_none(), "Searching…");
            let asked =
                widgets::button(ui, "Search", "List the serial ports again", is_free).clicked();
            if asked || self.ports.is_none() {
                self.ports.get_or_insert_default();
                self.search = Some(Task::spawn(ui, |_| find_ports()));
            }
        });
    }
}

fn show_address(ui: &mut Ui, port: &mut String) {
    let mut address = port.strip_prefix(SCHEME).unwrap_or(port).to_owned();
    ui.horizontal(|ui| {
        ui.monospace(SCHEME);
        ui.spacing_mut().text_edit_width = ui.available_width();
        widgets::text_field(ui, "Address", &mut address, &format!("192.168.0.1:{USUAL_PORT}"));
    });
    // A whole address may have been pasted.
    *port = if address.contains("://") { address } else { format!("{SCHEME}{address}") };
    ui.weak("The board's name or address, and its Telnet port. A cable is safer than Wi-Fi.");
}

fn show_buttons(ui: &mut Ui, workspace: &mut Workspace, draft: &Draft) {
    let port = workspace.preferences.port.trim().to_owned();
    let can_use =
        needs(draft.problem().is_none(), "Put right what the message on the left says first")
            .and(workspace.allows(Intent::Connect));
    let can_connect = can_use
        .and(needs(
            draft.profile.board.is_some(),
            "This machine has no board. Choose one under Board",
        ))
        .and(needs(!port.is_empty(), "Choose a port, or type its name"))
        .and(needs(
            !matches!(Address::of(&port), Some(Err(_))),
            "Type the board's address, as in 192.168.0.1:23",
        ));
    let is_hardware = workspace.snapshot.is_hardware();
    ui.horizontal(|ui| {
        let label = if is_hardware { "Reconnect" } else { "Connect" };
        let connects = widgets::primary_button(
            ui,
            label,
            "Use this profile on the board. Nothing moves",
            can_connect,
        )
        .clicked();
        let label = if is_hardware { "Disconnect" } else { "Simulate" };
        let simulates =
            widgets::button(ui, label, "Use this profile on a virtual machine", can_use).clicked();
        if connects || simulates {
            let target =
                Target { profile: Arc::new(draft.profile.clone()), port: connects.then_some(port) };
            draft.remember(workspace);
            workspace.connect(target);
        }
    });
}

fn show_state(ui: &mut Ui, workspace: &Workspace) {
    let snapshot = &workspace.snapshot;
    match (&snapshot.target.port, &snapshot.firmware) {
        (None, _) => ui.weak(format!("Simulating {}", workspace.profile().name)),
        (Some(port), Some(firmware)) => ui.label(format!("{firmware} on {port}")),
        (Some(port), None) if snapshot.state == State::Connecting => {
            ui.weak(format!("Waiting for an answer on {port}…"))
        }
        (Some(port), None) => ui.weak(format!("Not connected to {port}")),
    };
}

fn show_differences(
    ui: &mut Ui,
    workspace: &mut Workspace,
    draft: &mut Draft,
    writing: &mut Writing,
) {
    let in_force = workspace.profile().clone();
    let is_read = workspace.snapshot.is_hardware() && workspace.snapshot.firmware.is_some();
    if !is_read
        || in_force.name != draft.profile.name
        || !matches!(in_force.board, Some(Board::Grbl(_)))
    {
        return;
    }
    let differing = grbl::differing_settings(&in_force, &draft.profile);
    let Ok(board) = workspace.session.board_settings() else { return };
    let changes = board.changes_to(&differing);
    if changes.is_empty() {
        ui.weak("The board's settings match this profile.");
        return;
    }
    let text = describe_differences(&changes);
    widgets::notice(ui, Severity::Warning, &text);
    ui.horizontal(|ui| {
        let tooltip = "Copy the board's settings into this profile";
        if widgets::button(ui, "Take the board's", tooltip, Ok(())).clicked() {
            draft.take_boards_values(&in_force, workspace.snapshot.homed);
        }
        let can_write = (workspace.session.may_write_settings().map_err(Obstacle::words))
            .and(needs(draft.problem().is_none(), "The profile is refused"));
        let tooltip = "See the differences, and then store them in the board";
        if widgets::button(ui, "Write to it", tooltip, can_write).clicked() {
            writing.propose("Give the board this profile's values?", differing, None);
        }
    });
}

fn describe_differences(changes: &[Change]) -> String {
    let line = |Change { setting, wanted, .. }: &Change| {
        let [on_board, in_profile] = [&setting.value, wanted].map(|value| setting.words(value));
        format!("{} is {on_board}, not {in_profile}.", setting.name)
    };
    let mut lines = vec!["The board differs from this profile, and the board wins.".to_owned()];
    lines.extend(changes.iter().take(NAMED_DIFFERENCES).map(line));
    if changes.len() > NAMED_DIFFERENCES {
        lines.push(format!("Write to it lists all {}.", changes.len()));
    }
    lines.join("\n")
}
