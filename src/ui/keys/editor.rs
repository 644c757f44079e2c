//! The list of keys, in which any of them can be changed.

use eframe::egui::{self, Align, Event, Key, Layout, RichText, Ui};

use super::{Binding, Chord, KeyMap};
use crate::model::MachineKind;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs};
use crate::ui::workspace::Preferences;

const FIXED_KEYS: &str = "Space holds, unless you are typing. Ctrl with +, - and 0 zooms. \
    Jog keys work while KEYS is lit.";

#[derive(Default)]
pub(crate) struct KeyEditor {
    filter: String,
    /// The next key pressed is for this.
    awaiting: Option<Binding>,
    /// What the last change did.
    outcome: Option<String>,
}

impl KeyEditor {
    /// Takes the key being chosen, so that it does nothing else. A machine that may move keeps
    /// all its keys.
    pub(crate) fn listen(
        &mut self,
        context: &egui::Context,
        keys: &mut KeyMap,
        kind: MachineKind,
        is_busy: bool,
    ) {
        self.awaiting.take_if(|_| is_busy);
        context.input_mut(|input| {
            input.events.retain(|event| {
                let Event::Key { key, pressed: true, modifiers, .. } = *event else { return true };
                let chord = Chord::pressed(key, modifiers);
                let Some(binding) = self.awaiting.take_if(|_| !chord.is_modifier()) else {
                    return true;
                };
                if key != Key::Escape {
                    let given = format!("{chord} is now {}", binding.label(kind));
                    let taken = keys.bind(chord, binding).map(|it| it.label(kind));
                    let taken = taken.map(|label| format!(", and no longer {label}"));
                    self.outcome = Some(given + &taken.unwrap_or_default());
                }
                false
            });
        });
    }

    /// Says whether it stays open.
    pub(crate) fn show(
        &mut self,
        context: &egui::Context,
        preferences: &mut Preferences,
        kind: MachineKind,
        is_busy: bool,
    ) -> bool {
        let Preferences { keys, macros, .. } = preferences;
        widgets::dialog(context, "Keys", 560.0, |ui| {
            let filter = egui::TextEdit::singleline(&mut self.filter).hint_text("Find a command");
            ui.add(filter.desired_width(f32::INFINITY)).accessible_name("Find a command");
            let height = (ui.available_height() - 100.0).clamp(80.0, 560.0);
            let list = egui::ScrollArea::vertical().auto_shrink(false).max_height(height);
            list.min_scrolled_height(height).show(ui, |ui| {
                let filter = self.filter.trim().to_lowercase();
                for (title, mut bindings) in Binding::groups(macros) {
                    bindings.retain(|it| it.label(kind).to_lowercase().contains(&filter));
                    if !bindings.is_empty() {
                        widgets::section(ui, title);
                    }
                    for binding in bindings {
                        ui.horizontal(|ui| self.show_row(ui, binding, keys, kind, is_busy));
                    }
                }
            });
            ui.add_space(4.0);
            match &self.outcome {
                Some(outcome) => ui.colored_label(palette(ui).accent, outcome),
                None => ui.label(RichText::new(FIXED_KEYS).small().weak()),
            };
            widgets::dialog_buttons(ui, |ui| {
                let closes = widgets::dismiss_button(ui, "Close");
                let changed = needs(*keys != KeyMap::default(), "No key has been changed");
                if widgets::button(ui, "Usual keys", "Undo every change", changed).clicked() {
                    (*keys, self.outcome) = (KeyMap::default(), None);
                }
                !closes
            })
        })
    }

    fn show_row(
        &mut self,
        ui: &mut Ui,
        binding: Binding,
        keys: &mut KeyMap,
        kind: MachineKind,
        is_busy: bool,
    ) {
        let label = binding.label(kind);
        ui.label(&label);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_space(12.0);
            let is_awaited = self.awaiting.as_ref() == Some(&binding);
            let at_rest = needs(!is_busy, "Change keys while the machine is at rest");
            let add = egui::Button::new(if is_awaited { "Press the key…" } else { "+" });
            let add = ui.add_enabled(at_rest.is_ok(), add.selected(is_awaited));
            let add = add.accessible_name(format!("Add a key for {label}"));
            if widgets::explain(add, "Then press the key, on the keyboard or the pendant", at_rest)
                .clicked()
            {
                self.awaiting = (!is_awaited).then(|| binding.clone());
            }
            for chord in keys.chords(&binding).into_iter().rev() {
                let removable = at_rest.and(needs(!KeyMap::is_fixed(chord), "Escape always stops"));
                let key = egui::Button::new(RichText::new(chord.to_string()).monospace());
                let key = ui.add_enabled(removable.is_ok(), key);
                let key = key.accessible_name(format!("Remove {chord}"));
                if widgets::explain(key, "Click to take this key away", removable).clicked() {
                    keys.bind(chord, Binding::Nothing);
                    self.outcome = Some(format!("{chord} is no longer {label}"));
                }
            }
        });
    }
}
