//! The spindle's speed and direction, and the feed that goes with them.

use super::Context;
use crate::model::profile::Board;
use crate::model::{
    Axis, Diagnostic, Feed, FindingKind, Move, MoveKind, Op, Rotation, Spindle, SpindleSpeed,
    ToolCode, ToolKind,
};

/// Millimetres for each turn. Below the first an edge only rubs; the heaviest roughing stays
/// under the second.
const TURNING_FEEDS_MM: [f64; 2] = [0.002, 2.0];
/// The same for a rotating tool, as shares of its diameter. Chip loads are about 0.5% of it for
/// each tooth, so these are some fifty times off either way.
const FEEDS_PER_DIAMETER: [f64; 2] = [2e-4, 0.5];
/// For a rotating tool of unknown size: the least for 0.5 mm, and the most for 20 mm.
const MILLING_FEEDS_MM: [f64; 2] = [1e-4, 10.0];
/// Below this S is more likely a laser's power, or a switch for a router with its own dial.
const LEAST_REAL_RPM: f64 = 2000.0;

/// Each rule speaks once for one tool at one setting of the spindle.
#[derive(Default)]
pub(super) struct SpindleRules {
    too_fast: Option<(ToolCode, Spindle)>,
    backwards: Option<(ToolCode, Spindle)>,
    unlimited: Option<(ToolCode, Spindle)>,
    odd_feed: Option<(ToolCode, MoveKind)>,
}

/// Whether `case` differs from the one last reported, which it replaces.
fn is_news<T: PartialEq + Copy>(last: &mut Option<T>, case: T) -> bool {
    last.replace(case) != Some(case)
}

impl SpindleRules {
    pub(super) fn check(&mut self, context: &Context, report: &mut impl FnMut(Diagnostic)) {
        if !context.modal.spindle.is_on() {
            return;
        }
        let found = match &context.block.op {
            Op::Spindle(_) => {
                // A turret indexes while the spindle turns, so a lathe's tool counts once it cuts.
                let rpm = context.rpm_at(context.modal.position);
                [self.over_speed(context, rpm, !context.is_lathe()), None, None, None]
            }
            Op::Move(step) => {
                let rpm = highest_rpm(context, step);
                let feeds = !matches!(step.kind, MoveKind::Rapid | MoveKind::Probe(_));
                [
                    feeds.then(|| self.over_speed(context, rpm, true)).flatten(),
                    feeds.then(|| self.no_speed_limit(context, rpm)).flatten(),
                    feeds.then(|| self.direction(context, step)).flatten(),
                    self.odd_feed(context, step),
                ]
            }
            _ => return,
        };
        found.into_iter().flatten().for_each(report);
    }

    fn over_speed(&mut self, context: &Context, rpm: f64, with_tool: bool) -> Option<Diagnostic> {
        let (code, spindle) = (context.modal.tool, context.modal.spindle);
        let machine_rpm = context.profile.spindle.max_rpm;
        let tool_rpm = context.tool.and_then(|tool| tool.max_rpm).filter(|_| with_tool);
        let limit_rpm = tool_rpm.map_or(machine_rpm, |tool_rpm| tool_rpm.min(machine_rpm));
        if rpm <= limit_rpm || !is_news(&mut self.too_fast, (code, spindle)) {
            return None;
        }
        let (whose, help) = match spindle.speed {
            _ if limit_rpm == machine_rpm => {
                let help = match context.profile.board {
                    Some(Board::Grbl(_)) => {
                        "Lower S, or correct the top speed, which a Grbl board keeps in $30"
                    }
                    _ => "Lower S, or correct the machine's top speed",
                };
                ("the spindle".into(), help)
            }
            SpindleSpeed::Surface { .. } => {
                (code.to_string(), "Limit G96 to the tool's speed, with G50 S or G96 D")
            }
            SpindleSpeed::Rpm(_) | SpindleSpeed::Power(_) => {
                (code.to_string(), "Give the tool its own S word, or correct its top speed")
            }
        };
        let message = format!("{rpm:.0} rpm is above the {limit_rpm:.0} rpm that {whose} allows");
        Some(context.error(FindingKind::OverSpeed, message, help))
    }

    fn no_speed_limit(&mut self, context: &Context, rpm: f64) -> Option<Diagnostic> {
        let spindle = context.modal.spindle;
        let is_unlimited = matches!(spindle.speed, SpindleSpeed::Surface { max_rpm: None, .. });
        (is_unlimited
            && rpm >= context.profile.spindle.max_rpm
            && is_news(&mut self.unlimited, (context.modal.tool, spindle)))
        .then(|| {
            context.warning(
                FindingKind::NoSpeedLimit,
                format!("G96 has no limit, and takes the spindle to its top speed, {rpm:.0} rpm"),
                "Give the speed that chuck and part can stand, with G50 S or G96 D",
            )
        })
    }

    fn direction(&mut self, context: &Context, step: &Move) -> Option<Diagnostic> {
        let tool = context.tool.filter(|tool| tool.kind != ToolKind::Probe)?;
        let (code, spindle) = (context.modal.tool, context.modal.spindle);
        let (own, word, hand) = match tool.left_handed {
            false => (Rotation::Clockwise, "M3", "right"),
            true => (Rotation::CounterClockwise, "M4", "left"),
        };
        // A tap has to turn backwards on its way out.
        let backs_out = step.arc.is_none() && step.end.z > step.start.z && is_along_z(step);
        if spindle.rotation == own
            || tool.is_insert_on(context.profile.kind)
            || backs_out
            || !is_news(&mut self.backwards, (code, spindle))
        {
            return None;
        }
        Some(context.error(
            FindingKind::SpindleDirection,
            format!("{code}, a {hand}-hand {}, cuts turning backwards", tool.kind.noun()),
            format!("Start it with {word}, or correct the tool's hand"),
        ))
    }

    fn odd_feed(&mut self, context: &Context, step: &Move) -> Option<Diagnostic> {
        let rpm = context.rpm_at(step.end);
        let (mm_per_rev, is_per_rev) = match step.kind {
            MoveKind::Feed(Feed::MmPerRev(feed)) => (feed, true),
            MoveKind::Feed(Feed::MmPerMin(feed)) if rpm > 0.0 => (feed / rpm, false),
            _ => return None,
        };
        let tool = context.tool.filter(|tool| tool.diameter_mm > 0.0);
        let [least_mm, most_mm] = match tool {
            Some(tool) if tool.kind == ToolKind::Tap => return None,
            _ if context.is_lathe() => TURNING_FEEDS_MM,
            Some(tool) => {
                let [least_mm, most_mm] = FEEDS_PER_DIAMETER.map(|share| share * tool.diameter_mm);
                [least_mm.min(TURNING_FEEDS_MM[0]), most_mm.max(1.0)]
            }
            None => MILLING_FEEDS_MM,
        };
        let is_real_speed = is_per_rev
            || context.is_lathe()
            || tool.is_some_and(|tool| tool.kind.feeds_along_axis());
        let is_large = mm_per_rev > most_mm && (is_real_speed || rpm >= LEAST_REAL_RPM);
        let is_odd = is_large || (mm_per_rev > 0.0 && mm_per_rev < least_mm);
        // A feed for a rotary axis alone is in degrees.
        if !is_odd
            || (step.arc.is_none() && step.start.xyz() == step.end.xyz())
            || !is_news(&mut self.odd_feed, (context.modal.tool, step.kind))
        {
            return None;
        }
        let help = match (is_large, is_per_rev) {
            (true, true) => "F is for each turn here. Check its point, or set feed per minute",
            (false, false) => "F is for each minute here. Check its point, or set feed per turn",
            _ => "Check F and S for a lost or misplaced point",
        };
        let (code, size) = (context.modal.tool, if is_large { "large" } else { "small" });
        let places = if is_large { 2 } else { 5 };
        let message =
            format!("{code} feeds {mm_per_rev:.places$} mm a turn, which is far too {size}");
        Some(context.warning(FindingKind::OddFeed, message, help))
    }
}

pub(super) fn is_along_z(step: &Move) -> bool {
    (step.end - step.start).xyz().truncate().length() < 1e-6
}

/// Under G96, the speed where the move comes nearest to the centre line.
fn highest_rpm(context: &Context, step: &Move) -> f64 {
    let SpindleSpeed::Surface { centre_x_mm, .. } = context.modal.spindle.speed else {
        return context.rpm_at(step.end);
    };
    let (least, greatest) = step.bounds();
    context.rpm_at(Axis::X.along(centre_x_mm.max(least.x).min(greatest.x)))
}
