//! The top bar's menus.

use std::path::PathBuf;

use eframe::egui::{self, Ui};

use crate::control::Target;
use crate::store::{Home, profiles};
use crate::ui::samples::SAMPLES;
use crate::ui::{Action, Page, Workspace, widgets};

/// What the machine menu lists, as it was when the menu opened.
pub(super) struct Machines {
    saved: Vec<PathBuf>,
    /// Each with its description.
    built_in: Vec<(&'static str, String)>,
}

impl Machines {
    pub(super) fn read(home: &Home) -> Machines {
        let described =
            |name| (name, profiles::load(name).map(|it| it.description).unwrap_or_default());
        let built_in = profiles::built_in_names().map(described).collect();
        Machines { saved: profiles::saved(home), built_in }
    }
}

pub(super) fn shortened(name: &str, most: usize) -> String {
    match name.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.into(),
    }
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

pub(super) fn machine_menu(ui: &mut Ui, workspace: &mut Workspace, machines: &Machines) {
    let (available, present) = (workspace.may_change_machine(), workspace.snapshot.target.clone());
    if present.port.is_some() {
        if item(ui, "Disconnect", "Simulate this machine instead", false, available) {
            workspace.connect(Target { port: None, ..present.clone() });
        }
        ui.separator();
    }
    show_saved_machines(ui, workspace, &machines.saved, available);
    widgets::caption(ui, "Simulate");
    for (name, description) in &machines.built_in {
        if item(
            ui,
            name,
            description,
            present.port.is_none() && present.profile.name == *name,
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
fn show_saved_machines(
    ui: &mut Ui,
    workspace: &mut Workspace,
    paths: &[PathBuf],
    available: widgets::Availability,
) {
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

pub(super) fn program_menu(ui: &mut Ui, workspace: &mut Workspace) {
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

pub(super) fn view_menu(ui: &mut Ui, workspace: &mut Workspace) {
    Action::FoldPanel.menu_item(ui, workspace);
    Action::Present.menu_item(ui, workspace);
    ui.separator();
    Action::ToggleUnits.menu_item(ui, workspace);
    Action::ToggleTheme.menu_item(ui, workspace);
    ui.separator();
    type Zoom = fn(&egui::Context);
    let zooms: [(&str, &str, Zoom); 3] = [
        ("Zoom in", "Ctrl++", egui::gui_zoom::zoom_in),
        ("Zoom out", "Ctrl+-", egui::gui_zoom::zoom_out),
        ("Usual size", "Ctrl+0", |context| context.set_zoom_factor(1.0)),
    ];
    for (name, keys, zoom) in zooms {
        if item(ui, name, keys, false, Ok(())) {
            zoom(ui);
        }
    }
    ui.separator();
    Action::EditKeys.menu_item(ui, workspace);
    ui.weak(concat!("Nonius ", env!("CARGO_PKG_VERSION")));
}
