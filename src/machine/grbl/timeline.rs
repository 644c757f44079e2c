//! How long a Grbl board takes over each block: its link, its processor and its planner.

use std::collections::VecDeque;
use std::sync::Arc;

use super::board_of;
use super::encoder::{Encoder, Line};
use super::parser::LineEffect;
use super::planner::Planner;
use crate::machine::link::sending_time_s;
use crate::model::profile::grbl::GrblBoard;
use crate::model::{Block, Coords, Feed, ModalState, MotionTime, Move, MoveKind, Op, Profile};
use crate::motion::Timed;

/// From the board's `ok` to the first byte sent in answer to it.
const TURNAROUND_S: f64 = 0.002;
/// What an Uno spends on each character of a line, on the line, and on each segment that it plans.
const UNO_CHARACTER_S: f64 = 30e-6;
const UNO_LINE_S: f64 = 0.0003;
const UNO_SEGMENT_S: f64 = 0.002;
/// The board prepares steps in slices, so a segment's place is free this long before it ends.
const SLICE_S: f64 = 0.01;
/// Each time the motors stop, the firmware waits out its step idle delay (`$1`).
const IDLE_DELAY_S: f64 = 0.025;
/// A dwell is rounded up to a whole number of these.
const DWELL_STEP_S: f64 = 0.05;

/// Has the shape of [`crate::motion::Timeline`].
pub(crate) struct Timeline {
    board: GrblBoard,
    profile: Arc<Profile>,
    encoder: Encoder,
    lines: VecDeque<Line>,
    planner: Planner,
    /// The board's time for a piece of work, as a share of an Uno's.
    slowness: f64,
    /// When each line in the receive buffer is acknowledged, and its size.
    buffered: VecDeque<(f64, usize)>,
    buffered_bytes: usize,
    /// How far the link, the board's parser and the motors have got, in seconds.
    link_s: f64,
    parser_s: f64,
    motion_s: f64,
    blocks: VecDeque<Timed>,
    blocks_given: u64,
    given_s: f64,
    started: bool,
}

impl Timeline {
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> Timeline {
        let board = board_of(&profile);
        Timeline {
            profile: profile.clone(),
            planner: Planner::new(&profile, board.junction_deviation_mm, start.position),
            slowness: board.max_step_rate_hz.map_or(0.0, |rate| GrblBoard::UNO_STEP_RATE_HZ / rate),
            board,
            encoder: Encoder::new(profile, start),
            lines: VecDeque::new(),
            buffered: VecDeque::new(),
            buffered_bytes: 0,
            link_s: 0.0,
            parser_s: 0.0,
            motion_s: 0.0,
            blocks: VecDeque::new(),
            blocks_given: 0,
            given_s: 0.0,
            started: false,
        }
    }

    /// A block that the board would refuse takes no time: `Preflight` reports it.
    pub(crate) fn push(&mut self, block: Block) {
        let accepted = self.encoder.encode(&block, &mut self.lines).is_ok();
        let host_wait_s = match &block.op {
            Op::ToolChange(_) => Some(self.profile.tool_change_wait_s(self.encoder.changing())),
            Op::Pause { optional: false } => Some(0.0),
            Op::Move(Move { kind: MoveKind::Probe(_), .. }) => Some(0.0),
            _ => None,
        };
        if let (false, Op::Move(step)) = (accepted, &block.op) {
            self.finish();
            self.planner.skip_to(step.end);
        }
        self.blocks.push_back(Timed {
            block,
            start: MotionTime::ZERO,
            seconds: 0.0,
            reached_mm_per_min: 0.0,
        });
        while let Some(line) = self.lines.pop_front() {
            self.send(&line);
        }
        if let Some(seconds) = host_wait_s {
            self.wait(seconds);
            self.link_s = self.motion_s;
        }
    }

    /// No more blocks follow, so the rest can be timed.
    pub(crate) fn finish(&mut self) {
        while self.advance(f64::INFINITY).is_some() {}
    }

    /// Each block once, in order, when its time is known. That may be many blocks later.
    pub(crate) fn pop(&mut self) -> Option<Timed> {
        if self.planner.running_block() == Some(self.blocks_given) {
            return None;
        }
        let mut timed = self.blocks.pop_front()?;
        timed.start = MotionTime::from_seconds(self.given_s);
        self.given_s += timed.seconds;
        self.blocks_given += 1;
        Some(timed)
    }

    fn send(&mut self, line: &Line) {
        let bytes = line.text.len() + 1;
        while self.buffered_bytes + bytes > self.board.receive_buffer_bytes
            && let Some((acknowledged_s, freed)) = self.buffered.pop_front()
        {
            self.buffered_bytes -= freed;
            self.link_s = self.link_s.max(acknowledged_s + TURNAROUND_S);
        }
        self.link_s += sending_time_s(bytes, self.board.baud);
        let reading_s = (UNO_LINE_S + UNO_CHARACTER_S * bytes as f64) * self.slowness;
        self.parser_s = self.parser_s.max(self.link_s) + reading_s;
        match line.effect {
            LineEffect::None => {}
            LineEffect::Wait { seconds } => {
                self.wait((seconds / DWELL_STEP_S - 1e-4).ceil().max(0.0) * DWELL_STEP_S)
            }
            LineEffect::Move { step, sweep_rad } => self.plan_move(&step, sweep_rad),
        }
        self.buffered.push_back((self.parser_s, bytes));
        self.buffered_bytes += bytes;
    }

    fn plan_move(&mut self, step: &Move, sweep_rad: f64) {
        if let MoveKind::Probe(_) = step.kind {
            self.wait(0.0);
        }
        let Some(arc) = &step.arc else { return self.plan_segment(step.end, step.kind) };
        let ([radius_mm, _], tolerance_mm) = (step.radii(arc), self.board.arc_tolerance_mm);
        let half_chord_mm = (tolerance_mm * (2.0 * radius_mm - tolerance_mm)).sqrt();
        let count = ((sweep_rad.abs() * radius_mm / 2.0 / half_chord_mm) as u16).max(1);
        let kind = match step.kind {
            MoveKind::Feed(Feed::InverseMinutes(per_minute)) => {
                MoveKind::Feed(Feed::InverseMinutes(per_minute * f64::from(count)))
            }
            kind => kind,
        };
        let outward = arc.plane.project(step.start) - arc.centre;
        let [first, second, _] = arc.plane.axes();
        for index in 1..count {
            let fraction = f64::from(index) / f64::from(count);
            let mut point = step.start.lerp(step.end, fraction);
            let turned = glam::DVec2::from_angle(sweep_rad * fraction).rotate(outward);
            (point[first], point[second]) = (arc.centre + turned).into();
            self.plan_segment(point, kind);
        }
        self.plan_segment(step.end, kind);
    }

    fn plan_segment(&mut self, end: Coords, kind: MoveKind) {
        if self.planner.len() >= self.board.planner_blocks
            && let Some(seconds) = self.advance(f64::INFINITY)
        {
            self.parser_s = self.parser_s.max(self.motion_s - seconds.min(SLICE_S));
        }
        self.parser_s += UNO_SEGMENT_S * self.slowness;
        self.catch_up();
        self.started = true;
        self.planner.add(self.blocks_given + self.blocks.len() as u64 - 1, end, kind);
    }

    /// The motors go on with what they have until the parser has more.
    fn catch_up(&mut self) {
        while self.parser_s - self.motion_s > 1e-9
            && self.advance(self.parser_s - self.motion_s).is_some()
        {}
        if self.planner.len() == 0 && self.parser_s > self.motion_s {
            // Time counts from the first movement, not from the first byte.
            let idle_s = if self.started { self.parser_s - self.motion_s } else { 0.0 };
            self.charge_newest(idle_s);
            self.motion_s = self.parser_s;
        }
    }

    fn wait(&mut self, seconds: f64) {
        let idle_delay_s = if self.planner.len() > 0 { IDLE_DELAY_S } else { 0.0 };
        self.finish();
        self.catch_up();
        self.charge_newest(idle_delay_s + seconds);
        self.motion_s += idle_delay_s + seconds;
        self.parser_s = self.motion_s;
    }

    fn charge_newest(&mut self, seconds: f64) {
        if let Some(newest) = self.blocks.back_mut() {
            newest.seconds += seconds;
        }
    }

    fn advance(&mut self, most_s: f64) -> Option<f64> {
        let stretch = self.planner.advance(most_s)?;
        self.motion_s += stretch.seconds;
        let timed = self.blocks.get_mut((stretch.block - self.blocks_given) as usize)?;
        timed.seconds += stretch.seconds;
        timed.reached_mm_per_min = timed.reached_mm_per_min.max(stretch.peak_speed * 60.0);
        Some(stretch.seconds)
    }
}
