//! The calls and loops that are under way.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::lang::gcode::execute::SavedModes;
use crate::lang::gcode::read::{Label, Place};
use crate::lang::gcode::state::EditedEntry;
use crate::model::{ModalState, ToolCode};

/// A subprogram, and how to run it.
#[derive(Clone)]
pub(super) struct Call {
    pub(super) first: Place,
    pub(super) times: u32,
    /// With none, it shares its caller's parameters.
    pub(super) arguments: Option<Vec<(u32, f64)>>,
    /// It is G66's, so its own moves do not call it again.
    pub(super) is_modal: bool,
}

impl Call {
    pub(super) fn once(first: Place) -> Call {
        Call { first, times: 1, arguments: None, is_modal: false }
    }
}

/// The main program or one call.
#[derive(Clone, Default)]
pub(super) struct CallFrame {
    /// What was called, and where its caller goes on.
    pub(super) call: Option<(Call, Place)>,
    pub(super) loops: BTreeMap<Label, Loop>,
    /// And how many before it were the same.
    pub(super) last_pass: Option<(LoopPass, u8)>,
    pub(super) in_modal_macro: bool,
    /// By M70 or M73.
    pub(super) saved_modes: Option<Box<SavedModes>>,
    /// M73: the end of the call brings them back.
    pub(super) restores_modes: bool,
}

impl CallFrame {
    /// Where the main program goes on, if this frame is inside a call.
    pub(super) fn resume_of_main(&self, callers: &[CallFrame]) -> Option<Place> {
        callers.get(1).unwrap_or(self).call.as_ref().map(|(_, resume)| *resume)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Loop {
    /// Its `while`.
    While(Place),
    /// Its first statement.
    Do(Place),
    Repeat {
        first: Place,
        remaining: u64,
    },
}

/// All that a condition could test at a jump back. If that is the same again and again, it always
/// will be.
#[derive(Clone, PartialEq)]
pub(super) struct LoopPass {
    pub(super) to: Place,
    pub(super) revision: u64,
    pub(super) speed: f64,
    pub(super) feed: Option<(f64, f64)>,
    pub(super) next_tool: Option<ToolCode>,
    pub(super) machine: ModalState,
    pub(super) edited_entries: Arc<BTreeMap<u32, EditedEntry>>,
}
