//! Which bodies a sweep takes through milled stock, and in what order. Both models follow this.

use super::{CONTACT_MM, Sweep, ToolPart};
use crate::proof::body::{Body, Cutting, EndMill, Head};
use crate::proof::sweep::Reach;

/// tan 15°. Cutters with no edges in the middle ramp at a few degrees, and none more steeply than this.
const STEEPEST_RAMP: f64 = 0.268;
/// A sideways travel below this is rounding.
const STRAIGHT_MM: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Cut,
    /// Looks for a contact that must not be.
    Feel(ToolPart),
    /// Finds whether the tool touches stock at all.
    Touch,
}

#[derive(Clone, Copy)]
pub(super) struct Duty {
    pub(super) body: Body,
    pub(super) role: Role,
    /// Where the body ends, if it does.
    pub(super) head: Option<Head>,
    /// It is the disc that stands for a point too fine for the cells.
    pub(super) is_tip: bool,
    /// It makes only the part of the move that goes straight down.
    pub(super) only_plunges: bool,
}

/// The tip's move through the stock, in the tool's own frame.
#[derive(Clone, Copy)]
pub(super) struct Travel {
    pub(super) down_mm: f64,
    pub(super) sideways_mm: f64,
}

impl Duty {
    fn new(body: Body, role: Role) -> Duty {
        Duty { body, role, head: None, is_tip: false, only_plunges: false }
    }
}

/// `touch_mm` asks whether the tool comes that near to any stock.
#[inline(always)]
pub(super) fn duties(
    sweep: &Sweep,
    tool: &EndMill,
    travel: impl Fn() -> Travel,
    touch_mm: Option<f64>,
    mut add: impl FnMut(Duty),
) {
    if sweep.reach == Reach::HolderAndFixtures {
        let holders = tool.feelers.iter().filter(|(part, _)| *part == ToolPart::Holder);
        return holders.for_each(|&(part, body)| add(Duty::new(body, Role::Feel(part))));
    }
    let (may_cut, head, withdraws) = (sweep.action.may_cut(), tool.head(), sweep.withdraws());
    // Straight up, a body with no upper end only leaves the room that it has.
    if sweep.reach != Reach::StockAndFixtures || (withdraws && head.is_none()) {
        return;
    }
    let mut side = None;
    for (index, &(part, body)) in tool.feelers.iter().enumerate() {
        let is_at_risk = match part {
            ToolPart::Edge => !may_cut,
            _ if withdraws => false,
            ToolPart::Core | ToolPart::FluteEnd => may_cut,
            ToolPart::Centre => may_cut && travel().down_mm > STEEPEST_RAMP * travel().sideways_mm,
            ToolPart::Side => {
                let strays = || travel().sideways_mm > STRAIGHT_MM || sweep.turns();
                side = (may_cut && strays()).then_some(body);
                false
            }
            _ => true,
        };
        if is_at_risk {
            let head = head.filter(|_| part == ToolPart::Edge);
            let head = head.map(|head| Head { top_mm: head.top_mm - CONTACT_MM, ..head });
            let is_tip = index == 1 && tool.tip.is_some() && part == tool.feelers[0].0;
            add(Duty { head, is_tip, ..Duty::new(body, Role::Feel(part)) });
        }
    }
    let cutters = || {
        let bodies = [(tool.edge, false)].into_iter().chain(tool.tip.map(|tip| (tip, true)));
        bodies.map(|(body, is_tip)| Duty { head, is_tip, ..Duty::new(body, Role::Cut) })
    };
    if let Some(touch_mm) = touch_mm.filter(|_| sweep.action.is_feed()) {
        for duty in cutters() {
            let radius_mm = duty.body.radius_mm + touch_mm;
            let body = Body { lift_mm: -CONTACT_MM, radius_mm, ..duty.body };
            add(Duty { body, role: Role::Touch, ..duty });
        }
    }
    if tool.cutting == Cutting::Nothing {
        return;
    }
    // What is left once the tool has drilled straight down is met by its side.
    if let Some(side) = side {
        cutters().for_each(|duty| add(Duty { only_plunges: true, ..duty }));
        add(Duty::new(side, Role::Feel(ToolPart::Side)));
    }
    cutters().for_each(add);
}
