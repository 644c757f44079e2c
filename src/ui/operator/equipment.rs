//! The keys for what only some machines have: a laser, a tool changer, and outputs.

use eframe::egui::{Id, Ui};

use super::KEY_CHARACTERS;
use crate::control::{Command, FireButton, Intent, JOG_RENEWAL_S, Obstacle};
use crate::model::Severity;
use crate::ui::Workspace;
use crate::ui::theme::{RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{self, Key};

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.snapshot.must_name_tool() {
        ask_for_tool(ui, workspace);
    }
    if let Some(laser) = workspace.profile().laser {
        show_test_fire(ui, workspace, laser.test_fire_percent);
    }
    show_outputs(ui, workspace);
}

fn ask_for_tool(ui: &mut Ui, workspace: &mut Workspace) {
    let tool = workspace.snapshot.modal.tool;
    let name = if workspace.profile().is_laser(tool) {
        format!("The laser, {tool},")
    } else {
        tool.to_string()
    };
    widgets::notice(ui, Severity::Warning, "Look at the machine, and say which tool is fitted.");
    let tooltip = "If it is another, type its number below";
    if widgets::button(ui, &format!("{name} is fitted"), tooltip, workspace.allows(Intent::SetUp))
        .clicked()
    {
        workspace.send(Command::SetTool(tool));
    }
}

/// The controller is told on every frame that the key is still down. So the fire also ends when
/// this key is not drawn, or the window stalls.
fn show_test_fire(ui: &mut Ui, workspace: &mut Workspace, percent: f64) {
    let (id, frame) = (Id::unique("test fire"), ui.ctx().cumulative_frame_nr());
    let was_down = ui.data(|data| data.get_temp::<u64>(id)).is_some_and(|seen| seen + 1 >= frame);
    let available =
        if was_down { Ok(()) } else { workspace.session.may_test_fire().map_err(Obstacle::words) };
    let legend = format!("HOLD TO FIRE AT {percent}%");
    let key = Key::new("Test fire", "Lights the laser for as long as you press. Wear your glasses")
        .legend(&legend)
        .small_legend()
        .colour(palette(ui).warning)
        .lit(workspace.snapshot.is_firing)
        .size(ui.available_width(), RUN_CONTROL_HEIGHT);
    let key = ui.add(key.momentary().available(available));
    let (is_fresh, has_focus) = ui.input(|input| (input.pointer.primary_pressed(), input.focused));
    let is_down = key.is_pointer_button_down_on() && key.contains_pointer() && has_focus;
    if is_down && (was_down || (is_fresh && available.is_ok())) {
        ui.data_mut(|data| data.insert_temp(id, frame));
        workspace.send(Command::TestFire(if was_down {
            FireButton::Held
        } else {
            FireButton::Pressed
        }));
        ui.ctx().request_repaint_after_secs(JOG_RENEWAL_S as f32 / 6.0);
    } else if was_down {
        ui.data_mut(|data| data.remove::<u64>(id));
        workspace.send(Command::TestFire(FireButton::Released));
    }
}

fn show_outputs(ui: &mut Ui, workspace: &mut Workspace) {
    let (profile, width) = (workspace.profile().clone(), super::half_width(ui));
    for pair in Vec::from_iter(&profile.outputs).chunks(2) {
        ui.horizontal(|ui| {
            for &(&number, name) in pair {
                let is_on = workspace.snapshot.modal.outputs.is_on(number);
                let line = format!("M{} P{number}", if is_on { 65 } else { 64 });
                let name = match name.trim() {
                    "" => format!("Output {number}"),
                    name => name.chars().take(KEY_CHARACTERS).collect(),
                };
                let key = Key::new(&name, &line).small_legend().lit(is_on).size(width, 28.0);
                if ui.add(key.available(workspace.allows(Intent::Mdi))).clicked() {
                    workspace.send(Command::Mdi(line));
                }
            }
        });
    }
}
