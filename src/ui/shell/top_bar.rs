//! Which machine, whether it is real, its state, the program, the latest message, and Stop.

use eframe::egui::{
    self, Align, Align2, Color32, FontId, Layout, RichText, Role, Sense, Stroke, StrokeKind, Ui,
    WidgetInfo, vec2,
};

use crate::control::{Intent, State, Target};
use crate::store::profiles;
use crate::ui::samples::SAMPLES;
use crate::ui::theme::{CORNER, Palette, RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{self, Icon};
use crate::ui::{Action, Page, Workspace};

const PLATE_HEIGHT: f32 = 32.0;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let palette = palette(ui);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        Action::Stop.key(ui, workspace, |key| {
            key.icon(Icon::Stop)
                .colour(palette.stop)
                .lit(true)
                .size(super::OPERATOR_WIDTH - 16.0, RUN_CONTROL_HEIGHT)
        });
        ui.add_space(10.0);
        widgets::menu(ui, "View", "View", PLATE_HEIGHT, |ui| view_menu(ui, workspace));
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let machine = shortened(&workspace.profile().name, 16);
            widgets::menu(ui, "Machine menu", &machine, PLATE_HEIGHT, |ui| {
                machine_menu(ui, workspace)
            });
            show_reality(ui, workspace);
            let state = workspace.snapshot.state;
            plate(
                ui,
                &state.label().to_uppercase(),
                124.0,
                state_colour(state, palette),
                state == State::Faulted,
            );
            ui.add_space(6.0);
            let mark = if workspace.has_unsaved_text() { " ●" } else { "" };
            let room = (ui.available_width() / 8.0 - 8.0).clamp(8.0, 36.0) as usize;
            let program = shortened(workspace.document.name(), room) + mark;
            widgets::menu(ui, "Program menu", &program, PLATE_HEIGHT, |ui| {
                program_menu(ui, workspace)
            });
            let opening = workspace.opening.is_under_way().then_some("Opening…");
            if let Some(status) = opening.or(workspace.messages.status.as_deref()) {
                ui.add(egui::Label::new(RichText::new(status).color(palette.text_weak)).truncate());
            }
        });
    });
}

fn shortened(name: &str, most: usize) -> String {
    match name.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.into(),
    }
}

fn show_reality(ui: &mut Ui, workspace: &Workspace) {
    let palette = palette(ui);
    match &workspace.snapshot.target.port {
        None => plate(ui, "SIMULATION", 118.0, palette.accent, false)
            .on_hover_text("A virtual machine: nothing real moves"),
        Some(port) => {
            let firmware = workspace.snapshot.firmware.as_deref().unwrap_or("A board");
            plate(ui, "HARDWARE", 118.0, palette.hardware, true)
                .on_hover_text(format!("{firmware} on {port}: a real machine moves"))
        }
    };
}

pub(super) fn state_colour(state: State, palette: &Palette) -> Color32 {
    match state {
        State::Idle => palette.text,
        State::Running | State::Jogging | State::Homing | State::Checking => palette.good,
        State::Faulted => palette.fault,
        State::Connecting
        | State::Locked
        | State::Holding
        | State::Held
        | State::Waiting(_)
        | State::Retracting
        | State::Stopping => palette.warning,
    }
}

/// An indicator lamp with its legend.
fn plate(ui: &mut Ui, text: &str, width: f32, colour: Color32, filled: bool) -> egui::Response {
    let palette = palette(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(width, PLATE_HEIGHT), Sense::hover());
    let (fill, ink) =
        if filled { (colour, palette.text_on_colour) } else { (palette.well, colour) };
    let edge =
        Stroke::new(1.0, palette.outline.lerp_to_gamma(colour, if filled { 1.0 } else { 0.3 }));
    ui.painter().rect(rect, CORNER, fill, edge, StrokeKind::Inside);
    ui.painter().circle_filled(rect.left_center() + vec2(14.0, 0.0), 4.0, ink);
    ui.painter().text(
        rect.left_center() + vec2(26.0, 0.0),
        Align2::LEFT_CENTER,
        text,
        FontId::monospace(13.0),
        ink,
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    response
}

fn item(
    ui: &mut Ui,
    name: &str,
    detail: &str,
    selected: bool,
    available: widgets::Availability,
) -> bool {
    let button = egui::Button::new(name).shortcut_text(detail).selected(selected);
    widgets::explain(ui.add_enabled(available.is_ok(), button).accessible_name(name), "", available)
        .clicked()
}

fn machine_menu(ui: &mut Ui, workspace: &mut Workspace) {
    let (available, present) =
        (workspace.allows(Intent::Connect), workspace.snapshot.target.clone());
    if present.port.is_some() {
        if item(ui, "Disconnect", "Simulate this machine instead", false, available) {
            workspace.connect(Target { port: None, ..present.clone() });
        }
        ui.separator();
    }
    show_saved_machines(ui, workspace, available);
    widgets::caption(ui, "Simulate");
    for name in profiles::built_in_names() {
        let description =
            profiles::load(name).map(|profile| profile.description).unwrap_or_default();
        if item(
            ui,
            name,
            &description,
            present.port.is_none() && present.profile.name == name,
            available,
        ) {
            workspace.simulate(name);
        }
    }
    Action::OpenMachine.menu_item(ui, workspace);
    ui.separator();
    if item(ui, "Connect a board…", "Grbl, grblHAL, FluidNC or Klipper", false, Ok(())) {
        workspace.request(Action::Show(Page::Machine));
    }
}

/// One with a board is only simulated: nothing connects to a real machine from a menu.
fn show_saved_machines(ui: &mut Ui, workspace: &mut Workspace, available: widgets::Availability) {
    let paths = profiles::saved(&workspace.home);
    if paths.is_empty() {
        return;
    }
    widgets::caption(ui, "Your machines");
    for path in paths {
        let source = path.to_string_lossy();
        let name = shortened(&path.file_stem().unwrap_or_default().to_string_lossy(), 40);
        let is_chosen = workspace.preferences.machine.as_deref() == Some(&source);
        if item(ui, &name, "", is_chosen, available) {
            workspace.simulate(&source);
        }
    }
    ui.separator();
}

fn program_menu(ui: &mut Ui, workspace: &mut Workspace) {
    let available = workspace.can_replace_program();
    Action::Open.menu_item(ui, workspace);
    ui.menu_button("Recent", |ui| {
        if workspace.preferences.recent_files.is_empty() {
            ui.weak("The files that you open will be listed here");
        }
        for path in workspace.preferences.recent_files.clone() {
            let name = shortened(&path.file_name().unwrap_or_default().to_string_lossy(), 40);
            let folder = shortened(&path.parent().unwrap_or(&path).to_string_lossy(), 48);
            if item(ui, &name, &folder, false, available) {
                workspace.open_file(path);
            }
        }
    });
    ui.menu_button("Samples", |ui| {
        let mut machine = "";
        for sample in SAMPLES {
            if std::mem::replace(&mut machine, sample.machine) != sample.machine {
                widgets::caption(ui, machine);
            }
            if item(ui, sample.name, sample.summary, false, available) {
                workspace.open_sample(sample.name);
            }
        }
    });
    ui.separator();
    for action in [Action::New, Action::Save, Action::SaveAs] {
        action.menu_item(ui, workspace);
    }
    ui.separator();
    Action::Quit.menu_item(ui, workspace);
}

fn view_menu(ui: &mut Ui, workspace: &mut Workspace) {
    Action::FoldPanel.menu_item(ui, workspace);
    Action::Present.menu_item(ui, workspace);
    ui.separator();
    Action::ToggleUnits.menu_item(ui, workspace);
    Action::ToggleTheme.menu_item(ui, workspace);
    ui.separator();
    egui::gui_zoom::zoom_menu_buttons(ui);
    ui.separator();
    Action::EditKeys.menu_item(ui, workspace);
    ui.weak(concat!("Nonius ", env!("CARGO_PKG_VERSION")));
}
