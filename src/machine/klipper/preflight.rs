//! What a Klipper board cannot do, found before anything moves.

use crate::machine::refusal::unsupported;
use crate::model::profile::Board;
use crate::model::{Block, Diagnostic, MoveKind, Op, Profile, Rotation};

pub(in crate::machine) fn check_block(profile: &Profile, block: &Block) -> Result<(), Diagnostic> {
    let Some(Board::Klipper(board)) = &profile.board else { return Ok(()) };
    let drives_spindle = board.spindle.is_some() || board.spindle_pwm.is_some();
    let (problem, help) = match &block.op {
        Op::Move(step) => match step.kind {
            MoveKind::Thread { .. } => (
                "threading needs a spindle encoder, which a Klipper board does not read",
                "Mill the thread with a helix instead",
            ),
            MoveKind::Tap(_) => (
                "rigid tapping needs a spindle encoder, which a Klipper board does not read",
                "Drill here and tap by hand, or mill the thread",
            ),
            MoveKind::Probe(_) if board.probe.is_none() => {
                ("this machine has no probe input", "Give the probe a pin on the Machine page")
            }
            _ => return Ok(()),
        },
        Op::Spindle(spindle)
            if spindle.rotation == Rotation::CounterClockwise
                && drives_spindle
                && !spindle.is_beam()
                && board.spindle_reverse.is_none() =>
        {
            (
                "this machine's spindle cannot reverse",
                "Use M3, or give spindle_reverse a pin on the Machine page",
            )
        }
        _ => return Ok(()),
    };
    Err(unsupported(block, problem).with_help(help))
}
