//! What a click on the diagram does, with or without a wire in hand.

use super::diagram::Click;
use super::{DrivesPage, Selection};
use crate::drive::functions::Operand;
use crate::signal::Signal;
use crate::ui::Workspace;

/// A wire with one end in the user's hand.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Wiring {
    /// A click on a point of application, or on Vary, makes a block that reads this.
    From(Operand),
    /// A click on a tap or a block binds this operand of the selected block.
    Into(Binding),
}

/// Which of the selected block's operands, in the order in which the block lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Binding(pub(super) usize);

impl DrivesPage {
    fn bind(&mut self, Binding(index): Binding, source: Operand) {
        let functions = &mut self.draft.functions;
        let operands = match self.selection {
            Selection::Block(block) => functions.blocks.get_mut(block).map(|it| it.operands_mut()),
            Selection::ParameterBlock(block) => {
                functions.parameters.get_mut(block).map(|it| it.operands_mut())
            }
            Selection::Stage(_) => None,
        };
        if let Some(operand) = operands.into_iter().flatten().nth(index) {
            *operand = source;
        }
    }

    pub(super) fn obey(&mut self, click: Click, workspace: &Workspace) {
        match (click, self.wiring.take()) {
            (Click::Watch(tap), wiring) => {
                self.wiring = wiring;
                self.scope.watch(Signal::Analog(self.axis, tap), workspace.profile());
            }
            (Click::Tap(tap), Some(Wiring::Into(binding))) => {
                self.bind(binding, Operand::Tap(self.axis, tap))
            }
            (Click::Select(Selection::Block(index)), Some(Wiring::Into(binding))) => {
                self.bind(binding, Operand::Block(self.draft.functions.blocks[index].name.clone()));
            }
            (Click::Tap(tap), wiring) => {
                let taken_up = Some(Wiring::From(Operand::Tap(self.axis, tap)));
                self.wiring = taken_up.clone().filter(|_| taken_up != wiring);
            }
            (Click::Point(point), Some(Wiring::From(source))) => {
                self.selection = self.draft.add_block(source, Some(point))
            }
            (Click::Point(point), _) => self.selection = self.draft.block_at(point),
            (Click::NewBlock, Some(Wiring::From(source))) => {
                self.selection = self.draft.add_block(source, None)
            }
            (Click::NewBlock, _) => {
                self.selection = self.draft.add_block(Operand::Constant(0.0), None)
            }
            (Click::Select(selection), wiring) => {
                self.wiring = wiring
                    .filter(|it| matches!((it, selection), (Wiring::From(_), Selection::Stage(_))));
                self.selection = selection;
            }
            (Click::Cancel, _) => {}
        }
    }
}
