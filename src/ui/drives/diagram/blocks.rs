//! The row of blocks under the loop, and the wires of the one that is selected.

use eframe::egui::epaint::CubicBezierShape;
use eframe::egui::{self, Color32, Pos2, Rect, RichText, Shape, Stroke, Ui, vec2};

use super::{Click, Diagram, Sheet};
use crate::drive::functions::Operand;
use crate::ui::drives::{Selection, Wiring};
use crate::ui::theme::palette;
use crate::ui::widgets;

impl Diagram<'_> {
    /// Every block of every axis. Also returns where the selected one is.
    pub(super) fn show_blocks(&self, ui: &mut Ui) -> (Option<Click>, Option<Rect>) {
        let blocks = self.functions.blocks.iter().enumerate().map(|(index, block)| {
            let target = block.apply.map(|it| format!(" → {}", Operand::from(it.to)));
            (Selection::Block(index), block.name.clone(), target.unwrap_or_default())
        });
        let parameters = self.functions.parameters.iter().enumerate();
        let parameters = parameters.map(|(index, block)| {
            (Selection::ParameterBlock(index), block.name(), " varied".into())
        });
        let (mut click, mut selected) = (None, None);
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 5.0;
        widgets::caption(ui, "Blocks");
        for (selection, name, target) in blocks.chain(parameters) {
            let colour = if self.blamed.as_ref() == Some(&name) {
                palette(ui).fault
            } else {
                palette(ui).text
            };
            let text =
                RichText::new(format!("{name}{target}")).monospace().size(11.0).color(colour);
            let chip = ui
                .add(egui::Button::new(text).selected(self.selection == selection))
                .accessible_name(name);
            click = click.or(chip.clicked().then_some(Click::Select(selection)));
            selected = selected.or((self.selection == selection).then_some(chip.rect));
        }
        let new = ui
            .button("New block")
            .on_hover_text("A block whose output is for other blocks")
            .clicked();
        (click.or(new.then_some(Click::NewBlock)), selected)
    }

    /// The selected block's wires on this axis, and the one in the user's hand.
    pub(super) fn block_wires(&self, ui: &Ui, sheet: Sheet, chip: Option<Rect>) -> Shape {
        let tap_of = |operand: &Operand| match *operand {
            Operand::Tap(axis, tap) if axis == self.axis => sheet.find(sheet.layout.taps, tap),
            _ => None,
        };
        let (sources, target): (Vec<_>, _) = match self.selection {
            Selection::Block(index) if let Some(block) = self.functions.blocks.get(index) => {
                let point = block.apply.map(|apply| apply.to).filter(|to| to.axis == self.axis);
                (
                    block.operands().filter_map(tap_of).collect(),
                    point.and_then(|to| sheet.find(sheet.layout.points, to.tap)),
                )
            }
            Selection::ParameterBlock(index)
                if let Some(block) = self.functions.parameters.get(index) =>
            {
                let stage = block.parameter.parameter.facts().stage;
                let varied = sheet
                    .layout
                    .boxes
                    .iter()
                    .find(|it| it.0 == stage && block.parameter.axis == self.axis);
                (block.operands().filter_map(tap_of).collect(), varied.map(|it| sheet.at(it.2)))
            }
            _ => (Vec::new(), None),
        };
        let (palette, mut wires) = (palette(ui), Vec::new());
        if let Some(chip) = chip {
            let (inlet, outlet) =
                (chip.left_top() + vec2(10.0, 0.0), chip.right_top() - vec2(10.0, 0.0));
            wires.extend(sources.into_iter().map(|tap| curve(tap, inlet, palette.axis(self.axis))));
            wires.extend(target.map(|point| curve(point, outlet, palette.accent)));
        }
        if let (Some(Wiring::From(source)), Some(pointer)) = (self.wiring, ui.pointer_hover_pos()) {
            let from = tap_of(source).filter(|_| ui.min_rect().contains(pointer));
            wires.extend(from.map(|tap| curve(tap, pointer, palette.accent)));
        }
        Shape::Vec(wires)
    }
}

fn curve(from: Pos2, to: Pos2, colour: Color32) -> Shape {
    let bend = vec2(0.0, (to.y - from.y) * 0.6);
    let points = [from, from + bend, to - bend, to];
    CubicBezierShape::from_points_stroke(
        points,
        false,
        Color32::TRANSPARENT,
        Stroke::new(1.5, colour),
    )
    .into()
}
