//! Buttons that run the operator's own G-code.

use eframe::egui::{self, Ui};

use super::KEY_CHARACTERS;
use crate::control::{Command, Intent};
use crate::model::Severity;
use crate::ui::theme::RUN_CONTROL_HEIGHT;
use crate::ui::widgets::{self, Key, button, dialog, dialog_buttons, dismiss_button, needs};
use crate::ui::workspace::{Macro, Preferences};
use crate::ui::{Action, Workspace};

const TOOLTIP_CHARACTERS: usize = 400;

fn availability(gcode: &str, workspace: &Workspace) -> widgets::Availability {
    let has_lines = needs(!gcode.trim().is_empty(), "That macro has no G-code yet. Edit it");
    workspace.allows(Intent::Mdi).and(has_lines)
}

pub(super) fn run(name: &str, workspace: &mut Workspace) {
    let mut named = workspace.preferences.macros.iter().filter(|it| it.name == name);
    let gcode = match (named.next(), named.next()) {
        (Some(Macro { gcode, .. }), None) => availability(gcode, workspace).map(|()| gcode.clone()),
        (None, _) => Err("That key's macro is gone. Give the key another use"),
        _ => Err("Two macros have that key's name. Rename one"),
    };
    match gcode {
        Ok(gcode) => workspace.send(Command::Mdi(gcode)),
        Err(why) => workspace.messages.say(Severity::Note, why),
    }
}

pub(super) fn show_keys(ui: &mut Ui, workspace: &mut Workspace) {
    let width = super::half_width(ui);
    if workspace.preferences.macros.is_empty() {
        ui.weak("A macro puts a few lines of G-code on a button.");
    }
    for pair in workspace.preferences.macros.clone().chunks(2) {
        ui.horizontal(|ui| {
            for Macro { name, gcode } in pair {
                let available = availability(gcode, workspace);
                let [name, tooltip] = [(name, KEY_CHARACTERS), (gcode, TOOLTIP_CHARACTERS)]
                    .map(|(text, most)| text.chars().take(most).collect::<String>());
                let key = Key::new(&name, &tooltip).small_legend().size(width, RUN_CONTROL_HEIGHT);
                if ui.add(key.available(available)).clicked() {
                    workspace.send(Command::Mdi(gcode.clone()));
                }
            }
        });
    }
    Action::EditMacros.button(ui, workspace);
}

#[derive(Default)]
pub(super) struct MacroEditor {
    chosen: usize,
    /// Kept until the dialog closes, so that a slip can be undone.
    removed: Vec<Macro>,
}

impl MacroEditor {
    /// Says whether it stays open.
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> bool {
        let Preferences { macros, keys, .. } = &mut *workspace.preferences;
        let names = |macros: &[Macro]| macros.iter().map(|it| it.name.clone()).collect::<Vec<_>>();
        let before = names(macros);
        let stays_open = dialog(context, "Macros", 560.0, |ui| {
            ui.horizontal_top(|ui| {
                let list = egui::Layout::top_down_justified(egui::Align::Min);
                ui.allocate_ui_with_layout(egui::vec2(160.0, 220.0), list, |ui| {
                    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                        for (index, entry) in macros.iter().enumerate() {
                            ui.selectable_value(&mut self.chosen, index, &entry.name);
                        }
                    });
                });
                ui.vertical(|ui| match macros.get_mut(self.chosen) {
                    Some(entry) => show_fields(ui, entry),
                    None => drop(ui.weak("Add a macro to begin.")),
                });
            });
            dialog_buttons(ui, |ui| self.show_buttons(ui, macros))
        });
        // A name that passes through another's while it is typed must not take that one's keys.
        let after = names(macros);
        for (index, gone) in before.iter().enumerate().filter(|(_, name)| !after.contains(name)) {
            let renamed = after.get(index).filter(|new| !before.contains(new));
            keys.follow_macro(gone, renamed.map(String::as_str));
        }
        stays_open
    }

    fn show_buttons(&mut self, ui: &mut Ui, macros: &mut Vec<Macro>) -> bool {
        let closes = dismiss_button(ui, "Close");
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            let mut added = ui.button("Add").clicked().then(|| Macro {
                name: format!("Macro {}", macros.len() + 1),
                gcode: String::new(),
            });
            if button(
                ui,
                "Remove",
                "",
                needs(self.chosen < macros.len(), "There is none to remove"),
            )
            .clicked()
            {
                self.removed.push(macros.remove(self.chosen));
                self.chosen = self.chosen.saturating_sub(1);
            }
            if button(
                ui,
                "Put back",
                "Undo the last Remove",
                needs(!self.removed.is_empty(), "None has been removed"),
            )
            .clicked()
            {
                added = self.removed.pop();
            }
            if let Some(entry) = added {
                self.chosen = macros.len();
                macros.push(entry);
            }
        });
        !closes
    }
}

fn show_fields(ui: &mut Ui, entry: &mut Macro) {
    widgets::caption(ui, "Name");
    ui.add(egui::TextEdit::singleline(&mut entry.name).char_limit(KEY_CHARACTERS))
        .accessible_name("Macro name");
    widgets::caption(ui, "G-code, run as MDI lines");
    egui::ScrollArea::vertical().id_salt("macro text").max_height(150.0).show(ui, |ui| {
        let text = egui::TextEdit::multiline(&mut entry.gcode)
            .font(egui::TextStyle::Monospace)
            .hint_text("G53 G0 Z0\nG53 G0 X0 Y0");
        ui.add(text.desired_rows(9).desired_width(f32::INFINITY)).accessible_name("Macro G-code");
    });
}
