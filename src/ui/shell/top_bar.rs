//! Which machine, whether it is real, its state, the program, the latest message, and Stop.

use eframe::egui::{
    self, Align, Align2, Color32, FontId, Layout, RichText, Role, Sense, Stroke, StrokeKind, Ui,
    WidgetInfo, vec2,
};

use super::menus::{Machines, machine_menu, program_menu, shortened, view_menu};
use crate::control::State;
use crate::ui::theme::{CORNER, Palette, RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{self, Icon};
use crate::ui::{Action, Workspace};

const PLATE_HEIGHT: f32 = 32.0;

/// `machines` is kept for as long as their menu is open.
pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, machines: &mut Option<Machines>) {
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
            let listed = machines.take();
            widgets::menu(ui, "Machine menu", &machine, PLATE_HEIGHT, |ui| {
                let listed = listed.unwrap_or_else(|| Machines::read(&workspace.home));
                machine_menu(ui, workspace, machines.insert(listed));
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
