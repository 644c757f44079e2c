//! The field for one argument or coefficient: a number, or whatever it is wired to.

use eframe::egui::{self, RichText, Ui};

use super::wiring::{Binding, Wiring};
use crate::drive::functions::Operand;
use crate::model::Profile;
use crate::model::profile::drive::Parameter;
use crate::signal::Tap;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, exact_field};

/// What the operands of one block can be bound to.
pub(super) struct Binder<'a> {
    pub(super) profile: &'a Profile,
    /// The other blocks.
    pub(super) blocks: Vec<String>,
    pub(super) wiring: &'a mut Option<Wiring>,
    /// The next field's place among the block's operands.
    pub(super) next: usize,
}

impl Binder<'_> {
    pub(super) fn field(&mut self, ui: &mut Ui, name: &str, operand: &mut Operand) {
        let wiring = Some(Wiring::Into(Binding(self.next)));
        self.next += 1;
        match operand {
            Operand::Constant(value) => exact_field(ui, name, value, f64::MIN..=f64::MAX, ""),
            Operand::Tap(axis, _) | Operand::Parameter(axis, _) => {
                let colour = palette(ui).axis(*axis);
                ui.label(RichText::new(operand.to_string()).monospace().color(colour))
            }
            Operand::Block(block) => {
                ui.add(egui::Label::new(RichText::new(block.as_str()).monospace()).truncate())
            }
        };
        let menu = ui.menu_button("▾", |ui| self.show_choices(ui, operand)).response;
        menu.accessible_name(format!("Bind {name}"))
            .on_hover_text("Choose a tap, a parameter, a block or a number");
        let tooltip = "Then click a tap or a block in the diagram";
        let wire = widgets::toggle(ui, "Wire", tooltip, *self.wiring == wiring, Ok(()));
        if wire.accessible_name(format!("Wire {name}")).clicked() {
            *self.wiring = wiring.clone().filter(|_| *self.wiring != wiring);
        }
    }

    fn show_choices(&self, ui: &mut Ui, operand: &mut Operand) {
        if ui.button("A number").clicked() && !matches!(operand, Operand::Constant(_)) {
            *operand = Operand::Constant(0.0);
        }
        let mut list = |ui: &mut Ui, title: String, choices: Vec<Operand>| {
            ui.menu_button(title, |ui| {
                egui::ScrollArea::vertical().max_height(380.0).show(ui, |ui| {
                    for choice in choices {
                        let text = choice.to_string();
                        ui.selectable_value(operand, choice, text);
                    }
                });
            });
        };
        for axis in self.profile.axis_names() {
            let taps = Tap::ALL.into_iter().filter(|tap| Operand::can_read(*tap));
            list(ui, format!("{axis} taps"), taps.map(|tap| Operand::Tap(axis, tap)).collect());
            let parameters =
                Parameter::ALL.iter().map(|&parameter| Operand::Parameter(axis, parameter));
            list(ui, format!("{axis} parameters"), parameters.collect());
        }
        if !self.blocks.is_empty() {
            list(ui, "Blocks".into(), self.blocks.iter().cloned().map(Operand::Block).collect());
        }
    }
}
