//! A block in a few words, for the list under the running line.

use super::number::decimal;
use crate::model::{
    Axis, Block, ChangerStep, Feed, Move, MoveKind, OffsetCall, Op, Rotation, Spindle,
    SpindleSpeed, Vibration,
};

/// Positions are the tool tip's, in machine millimetres.
pub(crate) fn describe(block: &Block) -> String {
    match &block.op {
        Op::Move(step) => describe_move(step),
        Op::Dwell { seconds } => format!("dwell {} s", decimal(*seconds, 3)),
        Op::Spindle(spindle) => describe_spindle(spindle),
        Op::Coolant(coolant) => match (coolant.flood, coolant.mist) {
            (false, false) => "coolant off".into(),
            (true, false) => "flood coolant on".into(),
            (false, true) => "mist coolant on".into(),
            (true, true) => "flood and mist coolant on".into(),
        },
        Op::Fire { share, seconds } => {
            format!("test fire at {}% for {} s", decimal(share * 100.0, 1), decimal(*seconds, 3))
        }
        Op::Output(output) => {
            format!("output {} {}", output.number, if output.on { "on" } else { "off" })
        }
        Op::MakerCode(text) => format!("{text}, passed to the board"),
        Op::Changer(ChangerStep::Begins(_)) => "tool change begins".into(),
        Op::Changer(ChangerStep::Measured) => "the new tool's length is measured".into(),
        Op::Changer(ChangerStep::Ends) => "tool change ends".into(),
        Op::Oriented(true) => "boring bar moves aside".into(),
        Op::Oriented(false) => "boring bar is back on centre".into(),
        Op::ToolChange(tool) => format!("change to {tool}"),
        Op::ToolOffset(offset) if offset.x == 0.0 => {
            format!("tool length {}", decimal(offset.z, 4))
        }
        Op::ToolOffset(offset) => {
            format!("tool offset X{} Z{}", decimal(offset.x, 4), decimal(offset.z, 4))
        }
        Op::OffsetCall(OffsetCall::Length { number }) => format!("call length offset {number}"),
        Op::OffsetCall(OffsetCall::StatedLength) => "call the program's own length".into(),
        Op::OffsetCall(OffsetCall::Radius { number, radius_mm }) => {
            format!("call radius offset {number}: {}", decimal(*radius_mm, 4))
        }
        Op::Offsets(offsets) => {
            let [x, y, z, ..] = offsets.total().to_array().map(|value| decimal(value, 4));
            format!("work zero {} at X{x} Y{y} Z{z}", offsets.active)
        }
        Op::Vibration(None) => "vibration off".into(),
        Op::Vibration(Some(Vibration::Automatic)) => "vibration to break the chip".into(),
        Op::Vibration(Some(Vibration::Fixed { frequency_hz, amplitude_mm })) => {
            format!("vibration {} Hz, {} mm", decimal(*frequency_hz, 2), decimal(*amplitude_mm, 4))
        }
        Op::Pause { optional } => if *optional { "optional pause" } else { "pause" }.into(),
        Op::Message(text) => format!("message: {text}"),
        Op::UnknownM(number) => format!("M{number}, a maker's code: not carried out"),
        Op::Fetch { slot } => format!("fetch slot {slot}"),
        Op::End => "end".into(),
    }
}

fn describe_spindle(spindle: &Spindle) -> String {
    let way = match spindle.rotation {
        Rotation::Stopped if spindle.is_beam() => return "laser off".into(),
        Rotation::Stopped => return "spindle off".into(),
        Rotation::Clockwise => "clockwise",
        Rotation::CounterClockwise => "counter-clockwise",
    };
    match spindle.speed {
        SpindleSpeed::Rpm(rpm) => format!("spindle {way}, {} rpm", decimal(rpm, 1)),
        SpindleSpeed::Power(power) if spindle.rotation == Rotation::Clockwise => {
            format!("laser at S{}", decimal(power, 1))
        }
        SpindleSpeed::Power(power) => format!("laser at S{}, by the speed", decimal(power, 1)),
        SpindleSpeed::Surface { m_per_min, .. } => {
            format!("spindle {way}, {} m/min", decimal(m_per_min, 1))
        }
    }
}

fn describe_move(step: &Move) -> String {
    let (name, feed) = match (step.kind, step.arc) {
        (MoveKind::Rapid, _) => ("rapid", None),
        (MoveKind::Thread { mm_per_rev, .. }, _) => ("thread", Some(Feed::MmPerRev(mm_per_rev))),
        (MoveKind::Tap(feed), _) => ("tap", Some(feed)),
        (MoveKind::Probe(probe), _) => ("probe", Some(probe.feed)),
        (MoveKind::Feed(feed), None) => ("line", Some(feed)),
        (MoveKind::Feed(feed), Some(arc)) => {
            (if arc.turns < 0 { "arc CW" } else { "arc CCW" }, Some(feed))
        }
    };
    let mut text = String::from(name);
    for axis in Axis::ALL.into_iter().filter(|&axis| step.end[axis] != step.start[axis]) {
        text += &format!(" {axis}{}", decimal(step.tip_end()[axis], 4));
    }
    if let Some(arc) = &step.arc {
        text += &format!(" R{}", decimal(step.radii(arc)[0], 4));
        if arc.turns.abs() > 1 {
            text += &format!(", {} turns", arc.turns.abs());
        }
    }
    text + &match feed {
        None => String::new(),
        Some(Feed::Unset) => " with no feed".into(),
        Some(Feed::MmPerMin(feed)) => format!(" at {} mm/min", decimal(feed, 2)),
        Some(Feed::MmPerRev(feed)) => format!(" at {} mm/rev", decimal(feed, 4)),
        Some(Feed::InverseMinutes(inverse)) => format!(" in {} s", decimal(60.0 / inverse, 3)),
    }
}
