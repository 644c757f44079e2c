//! The canonical operations: the one boundary between every language and every consumer.

use std::sync::Arc as Shared;

use glam::DVec2;

use super::{Axis, Coords, Offsets, Plane, Span, ToolCode};

/// One operation and the text that it came from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub(crate) span: Span,
    pub(crate) op: Op,
}

impl Block {
    /// A block that no program line stands behind.
    pub(crate) fn generated(op: Op) -> Block {
        Block { span: Span::NONE, op }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Move(Move),
    Dwell {
        seconds: f64,
    },
    Spindle(Spindle),
    /// Between `true` and `false` a stopped boring bar passes along a hole with its one edge turned
    /// away from the wall, so it is narrower than the bore it cuts. Only the proof needs to know.
    Oriented(bool),
    Coolant(Coolant),
    /// A laser's test fire: on at rest, at this share of full power, and then off.
    Fire {
        share: f64,
        seconds: f64,
    },
    Output(Output),
    /// A maker's M-code that the profile allows, with its words. The slides are at rest for it.
    MakerCode(Shared<str>),
    /// Brackets a tool change that has moves of its own, or that the board makes.
    Changer(ChangerStep),
    /// Put this tool in the spindle. A mill's translator stops the spindle in a block before it.
    ToolChange(ToolCode),
    /// The tool offset from here on. The slides stay where they are.
    ToolOffset(Coords),
    /// Where an offset is about to come from. It changes nothing; the proof checks it.
    OffsetCall(OffsetCall),
    /// The work offsets, or the choice among them, changed. Moves already include them.
    Offsets(Shared<Offsets>),
    /// Vibration cutting starts (G200) or, with `None`, ends (G201).
    Vibration(Option<Vibration>),
    /// M0, or M1 when `optional`.
    Pause {
        optional: bool,
    },
    /// Text for the operator.
    Message(Shared<str>),
    /// A maker's M-code that Nonius does not know. It is never sent to a board.
    UnknownM(u32),
    /// A cycle table fetches this slot.
    Fetch {
        slot: u8,
    },
    /// M2, M30 or END. The spindle, coolant and vibration stop.
    End,
}

/// M62 to M65.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Output {
    pub(crate) number: u8,
    pub(crate) on: bool,
    /// M62 and M63: it comes just before a move, and switches as that begins, with no stop.
    pub(crate) with_move: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChangerStep {
    Begins(ChangedBy),
    /// The Z offset in force is the new tool's length, whatever the program says of it later.
    Measured,
    Ends,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChangedBy {
    Operator,
    Macro,
    Board,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OffsetCall {
    /// The tool table's length of this number: H, or the last digits of a lathe's `T0102`.
    Length { number: u32 },
    /// A length that the program gives itself: G43.1, G43.2, or an entry that its G10 rewrote.
    StatedLength,
    /// The tool table's radius of this number, for G41 or G42.
    Radius { number: u32, radius_mm: f64 },
}

/// A move of the slides, in machine coordinates. It starts where the move before it ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Move {
    pub(crate) start: Coords,
    pub(crate) end: Coords,
    /// The tool tip is at the slides' position minus this.
    pub(crate) tool_offset: Coords,
    pub(crate) arc: Option<Arc>,
    pub(crate) kind: MoveKind,
    /// How the corner at the end of this move may be taken.
    pub(crate) path_mode: PathMode,
}

/// The curved part of a move. Axes outside the plane move in proportion to the angle, and so does
/// the radius when rounding has left the two ends at slightly different distances from the centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arc {
    pub(crate) plane: Plane,
    /// Along the plane's first and second axis, in the same coordinates as the move's ends.
    pub(crate) centre: DVec2,
    /// 1 counter-clockwise, -1 clockwise, and one more for each further full turn.
    pub(crate) turns: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MoveKind {
    Rapid,
    Feed(Feed),
    /// Into or out of a tapped hole. Overrides, vibration and retract do not apply.
    Tap(Feed),
    /// Locked to the spindle's angle. Overrides, vibration and retract do not apply.
    Thread {
        /// Distance along the path for one turn of the spindle.
        mm_per_rev: f64,
        /// The spindle's angle, in turns, at which the first of a run of these moves starts.
        start_turns: f64,
    },
    Probe(Probe),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feed {
    /// No F word yet. Such a move can be listed and drawn, but not run.
    Unset,
    /// Along X, Y and Z; degrees a minute if only rotary axes move.
    MmPerMin(f64),
    MmPerRev(f64),
    /// G93: the move takes one over this many minutes.
    InverseMinutes(f64),
}

/// G38.2 to G38.5. The move ends early when the probe changes state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Probe {
    pub(crate) feed: Feed,
    /// Stop on making contact, rather than on losing it.
    pub(crate) toward: bool,
    /// Reaching the end with no change is a fault.
    pub(crate) required: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PathMode {
    /// G64: leave the path by up to the tolerance; `None` takes the machine's.
    Blend { tolerance_mm: Option<f64> },
    /// G61: stay on the path, and stop only where it has a corner.
    ExactPath,
    /// G61.1 and G9: stop at the end of the move.
    ExactStop,
    /// A cycle table's step: start to slow down this far from the end, and stop there.
    SlowDown { distance_mm: f64 },
}

impl Default for PathMode {
    fn default() -> PathMode {
        PathMode::Blend { tolerance_mm: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Rotation {
    #[default]
    Stopped,
    /// M3
    Clockwise,
    /// M4
    CounterClockwise,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SpindleSpeed {
    Rpm(f64),
    /// A laser's S. The beam is on only during a feed, and under M4 in proportion to the speed.
    /// Nothing stops or waits for a change of it.
    Power(f64),
    /// G96.
    Surface {
        m_per_min: f64,
        max_rpm: Option<f64>,
        /// The X slide's position when the tool tip is on the spindle's centre line.
        centre_x_mm: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spindle {
    pub(crate) rotation: Rotation,
    pub(crate) speed: SpindleSpeed,
}

impl Spindle {
    pub(crate) const OFF: Spindle =
        Spindle { rotation: Rotation::Stopped, speed: SpindleSpeed::Rpm(0.0) };

    pub(crate) fn is_on(&self) -> bool {
        self.rotation != Rotation::Stopped
    }

    pub(crate) fn is_beam(&self) -> bool {
        matches!(self.speed, SpindleSpeed::Power(_))
    }

    /// The S with which a laser burns along `step`: 0 if it is dark, or is no laser.
    pub(crate) fn power_along(&self, step: &Move) -> f64 {
        match (self.speed, step.kind) {
            (SpindleSpeed::Power(power), MoveKind::Feed(_)) if self.is_on() => power,
            _ => 0.0,
        }
    }

    /// The speed, without sign, with the slides at `position`: 0 when stopped. Only constant
    /// surface speed is held to `machine_max_rpm`; a plain S above it is the proof's to report.
    pub(crate) fn rpm_at(&self, position: Coords, machine_max_rpm: f64) -> f64 {
        match self.speed {
            _ if !self.is_on() => 0.0,
            SpindleSpeed::Rpm(value) | SpindleSpeed::Power(value) => value,
            SpindleSpeed::Surface { m_per_min, max_rpm, centre_x_mm } => {
                let limit_rpm = max_rpm.map_or(machine_max_rpm, |rpm| rpm.min(machine_max_rpm));
                let circumference_mm =
                    std::f64::consts::TAU * (position[Axis::X] - centre_x_mm).abs();
                (m_per_min * 1000.0 / circumference_mm.max(f64::MIN_POSITIVE)).min(limit_rpm)
            }
        }
    }
}

impl Default for Spindle {
    fn default() -> Spindle {
        Spindle::OFF
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Coolant {
    /// M7
    pub(crate) mist: bool,
    /// M8
    pub(crate) flood: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Vibration {
    Fixed {
        frequency_hz: f64,
        /// Peak, not peak to peak.
        amplitude_mm: f64,
    },
    /// A bare G200: chosen from the spindle speed and the feed so that the chip breaks.
    Automatic,
}
