//! What a laser can be asked for.

use super::Context;
use crate::model::{Diagnostic, FindingKind, Op, SpindleSpeed};

#[derive(Default)]
pub(super) struct LaserRules {
    /// A picture made for a wider range of S would say so at every dot.
    has_reported_power: bool,
}

impl LaserRules {
    pub(super) fn check(&mut self, context: &Context) -> Option<Diagnostic> {
        let (spindle, tool) = (context.modal.spindle, context.modal.tool);
        let refusal =
            |message: String, help| context.error(FindingKind::Unsupported, message, help);
        match (&context.block.op, context.profile.laser_as(tool), spindle.speed) {
            (Op::Fire { .. }, None, _) => {
                Some(refusal(format!("{tool} is not the laser"), "Change to the laser first"))
            }
            (Op::Move(step), Some(_), _) if step.follows_spindle() => {
                Some(refusal("a laser cannot tap or cut a thread".into(), "Check the program"))
            }
            _ if !spindle.is_on() => None,
            (Op::Spindle(_), Some(laser), SpindleSpeed::Power(power)) => {
                let is_over = power > laser.max_power;
                (is_over && !std::mem::replace(&mut self.has_reported_power, true)).then(|| {
                    context.error(
                        FindingKind::OverSpeed,
                        format!("S{power} is above S{}, the laser's full power", laser.max_power),
                        "Post the program for this range of S, or correct the machine's full power",
                    )
                })
            }
            (Op::Spindle(_) | Op::Move(_) | Op::Fire { .. }, laser, _)
                if laser.is_some() != spindle.is_beam() =>
            {
                let (on, fitted) = if spindle.is_beam() {
                    ("laser", "a cutter")
                } else {
                    ("spindle", "the laser")
                };
                Some(refusal(
                    format!("the {on} is on, but {tool} is {fitted}"),
                    "Switch it off with M5, or use a program that was made for this tool",
                ))
            }
            _ => None,
        }
    }
}
