//! Blocks as the exact lines that a board is sent, each checked as the board will read it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::board_info::Firmware;
use super::board_of;
use super::codes::explain_error;
use super::parser::{LineEffect, MAX_LINE_CHARS, Parser};
use crate::lang::post::{Target, Writer};
use crate::machine::refusal::unsupported;
use crate::model::profile::grbl::{GrblBoard, StepRateTooHigh};
use crate::model::{
    Axis, AxisProfile, Block, ChangedBy, Coords, Diagnostic, ModalState, Move, MoveKind, Op,
    Output, Profile, Rounded, Spindle,
};

/// Grbl counts a dwell in twentieths of a second, in 16 bits, and wraps silently.
const LONGEST_DWELL_S: f64 = 3000.0;
/// Rounding changes an arc's length by far less; taking a sliver for a circle, by far more.
const ARC_LENGTH_SLACK_MM: f64 = 0.05;
/// What grblHAL and FluidNC take. FluidNC cuts a longer line short, and runs what is left.
const LONG_LINE_CHARS: usize = 254;
/// The builds of Grbl for an Uno's small memory have no more axes than this.
const UNO_AXES: usize = 4;

pub(super) struct Line {
    pub(super) text: String,
    pub(super) effect: LineEffect,
}

pub(super) struct Encoder {
    profile: Arc<Profile>,
    board: GrblBoard,
    writer: Writer,
    parser: Parser,
    state: ModalState,
    texts: Vec<String>,
    has_moved: bool,
    /// The board's own settings ask for more steps a second than it can make.
    can_outrun_board: bool,
}

impl Encoder {
    pub(super) fn new(profile: Arc<Profile>, start: &ModalState) -> Encoder {
        let board = board_of(&profile);
        let outruns = |(&axis, limits): (&Axis, &AxisProfile)| {
            board.check_step_rate(axis, limits.max_speed, profile.unit(axis)).is_err()
        };
        Encoder {
            writer: Writer::new(&profile, Target::Board { origin: Coords::ZERO }, start),
            parser: Parser::new(start.position, board.mist_coolant, longest_line(&profile)),
            state: start.clone(),
            texts: Vec::new(),
            has_moved: false,
            can_outrun_board: profile.axes.iter().any(outruns),
            board,
            profile,
        }
    }

    /// Where the lines so far send the machine.
    pub(super) fn board_position(&self) -> Coords {
        self.parser.position()
    }

    /// Who makes the tool change that the blocks so far have begun.
    pub(super) fn changing(&self) -> Option<ChangedBy> {
        self.state.changing
    }

    /// Appends the block's lines, or none if it is refused. Encoding can go on after a refusal.
    pub(super) fn encode(
        &mut self,
        block: &Block,
        lines: &mut VecDeque<Line>,
    ) -> Result<(), Diagnostic> {
        let kept = lines.len();
        let verdict = self.write(block).and_then(|()| self.read_back(block, lines));
        self.state.apply(&block.op);
        if verdict.is_err() {
            lines.truncate(kept);
            *self = Encoder::new(self.profile.clone(), &self.state);
        }
        verdict
    }

    /// The line that switches a laser off, if the lines so far leave it on.
    pub(super) fn switch_beam_off(&mut self) -> Option<Line> {
        let text = self.writer.switch_beam_off()?.replace(' ', "");
        Some(Line { text, effect: LineEffect::Wait { seconds: 0.0 } })
    }

    fn write(&mut self, block: &Block) -> Result<(), Diagnostic> {
        let is_beam = self.writer.is_beam(&block.op);
        self.check_firmware(block, is_beam)?;
        match block.op {
            Op::Move(ref step) => {
                self.check_step_rate(step).map_err(|cause| {
                    unsupported(block, cause.to_string()).with_help(
                        "On a connected board, that is $110 for X, $111 for Y, and so on",
                    )
                })?;
                self.begin_moves(step);
            }
            Op::Coolant(coolant) if coolant.mist && !self.board.mist_coolant => {
                return Err(unsupported(block, "this board's firmware has no mist coolant (M7)")
                    .with_help(
                        "Use M8, or build Grbl with ENABLE_M7 and set mist_coolant in the profile",
                    ));
            }
            // The preamble ends inverse time, in which G1 would need an axis.
            Op::Fire { .. } if self.parser.is_inverse_time() => {
                self.writer.preamble(&mut self.texts)
            }
            Op::Dwell { seconds } if seconds > LONGEST_DWELL_S => {
                return Err(unsupported(block, format!("Grbl cannot dwell for {seconds} s"))
                    .with_help(format!("Use several dwells of {LONGEST_DWELL_S} s or less")));
            }
            _ => {}
        }
        let first = self.texts.len();
        self.writer.write(block, &mut self.texts)?;
        if is_beam || !matches!(block.op, Op::Spindle(_) | Op::End) {
            return Ok(());
        }
        // At a bare M5, FluidNC drops only its enable pin, and leaves the speed on its PWM pin.
        for text in self.texts[first..].iter_mut().filter(|text| text.starts_with("M5")) {
            *text += "S0";
        }
        match block.op {
            Op::Spindle(spindle) if self.must_spin_up(spindle) => {
                let dwell =
                    Op::Dwell { seconds: self.profile.spindle.spin_up_s.min(LONGEST_DWELL_S) };
                self.writer.write(&Block::generated(dwell), &mut self.texts)
            }
            _ => Ok(()),
        }
    }

    /// What a connected board has said that it lacks.
    fn check_firmware(&self, block: &Block, is_beam: bool) -> Result<(), Diagnostic> {
        let board = &self.board.reported;
        let fires = match block.op {
            Op::Spindle(spindle) => is_beam && spindle.is_on(),
            Op::Move(_) => is_beam && self.state.spindle.is_on(),
            Op::Fire { .. } => true,
            _ => false,
        };
        let (cause, help) = match block.op {
            _ if fires && board.lacks_laser_mode => (
                "the board is not in laser mode, so it would burn its rapids and stop at each change of power".into(),
                "Switch laser mode on in the board's settings ($32=1), or give FluidNC a Laser spindle",
            ),
            _ if fires && board.mishandles_laser_in_hold => (
                "this board is not set to switch its laser off during a hold, and on again after it".into(),
                "Send $63=3 in the console",
            ),
            Op::Output(output) if board.missing_outputs >> output.number & 1 == 1 => (
                format!("this board's firmware has no output {}", output.number),
                "Use M7 or M8, or give the firmware a pin for it",
            ),
            Op::ToolChange(_)
                if board.lacks_tool_change && self.state.changing == Some(ChangedBy::Board) =>
            {
                (
                    "the profile leaves M6 to the board, which has no tool change that Nonius can follow".into(),
                    "Choose a guided change or a macro in the profile, set grblHAL's $341 to 0 or 3, \
                     or give FluidNC's spindle an atc or an m6_macro",
                )
            }
            _ => return Ok(()),
        };
        Err(unsupported(block, cause).with_help(help))
    }

    fn must_spin_up(&self, spindle: Spindle) -> bool {
        spindle.is_on()
            && spindle.rotation != self.state.spindle.rotation
            && self.profile.spindle.spin_up_s > 0.0
    }

    fn begin_moves(&mut self, first: &Move) {
        if std::mem::replace(&mut self.has_moved, true) {
            return;
        }
        self.writer.preamble(&mut self.texts);
        // After a jog or a probe, the board's idea of the start can be half a step from ours,
        // which is enough for it to refuse a small arc.
        if first.arc.is_some() {
            self.texts.push(format!("G0{}", axis_words(self.profile.axis_names(), first.start)));
        }
    }

    fn read_back(&mut self, block: &Block, lines: &mut VecDeque<Line>) -> Result<(), Diagnostic> {
        let mut around_mm = 0.0;
        let last = self.texts.len().saturating_sub(1);
        for (index, mut text) in self.texts.drain(..).enumerate() {
            text.retain(|character| character != ' ');
            let read = match block.op {
                // Only the board knows what its maker's words mean.
                Op::MakerCode(_) | Op::Output(Output { with_move: false, .. }) if index == last => {
                    self.parser.check_length(&text).map(|()| LineEffect::Wait { seconds: 0.0 })
                }
                Op::Output(_) if index == last => Ok(LineEffect::None),
                _ => self.parser.read(&text),
            };
            let effect = read.map_err(|code| {
                let cause = explain_error(code, Firmware::Grbl);
                unsupported(
                    block,
                    format!("the board would refuse `{text}` (error {code}): {cause}"),
                )
                .with_help("Check the line's numbers and units")
            })?;
            if let LineEffect::Move { step, sweep_rad } = effect {
                around_mm += step.arc.map_or(0.0, |arc| step.radii(&arc)[0] * sweep_rad.abs());
            }
            lines.push_back(Line { text, effect });
        }
        match block.op {
            Op::Move(step @ Move { arc: Some(arc), .. }) => {
                let [start_radius, end_radius] = step.radii(&arc);
                let meant_mm =
                    start_radius.max(end_radius) * arc.sweep_rad(step.start, step.end).abs();
                if around_mm <= meant_mm * 1.01 + ARC_LENGTH_SLACK_MM {
                    return Ok(());
                }
                Err(unsupported(
                    block,
                    "the board would take this very short arc for a whole circle",
                )
                .with_help("Write it as a straight move"))
            }
            _ => Ok(()),
        }
    }

    fn check_step_rate(&self, step: &Move) -> Result<(), StepRateTooHigh> {
        let length = step.feed_length();
        if !self.can_outrun_board || length == 0.0 {
            return Ok(());
        }
        let mut shares = (step.end - step.start).abs() / length;
        let max_speeds = self.profile.max_speeds();
        for axis in step.arc.iter().flat_map(|arc| arc.plane.axes().into_iter().take(2)) {
            shares[axis] = 1.0;
        }
        let rpm = self.state.spindle.rpm_at(step.end, self.profile.spindle.max_rpm);
        let asked_speed = step.feed_mm_per_min(rpm).map_or(f64::INFINITY, |feed| feed / 60.0);
        let speed = asked_speed.min((max_speeds / shares).min_element());
        let mut axes = self.profile.axes.iter();
        axes.try_for_each(|(&axis, _)| {
            self.board.check_step_rate(axis, speed * shares[axis], self.profile.unit(axis))
        })
    }
}

/// A line must also fit the receive buffer, with its line end and one byte to spare.
pub(super) fn longest_line(profile: &Profile) -> usize {
    let board = board_of(profile);
    let is_uno = board.max_step_rate_hz.is_some() && profile.axes.len() <= UNO_AXES;
    if is_uno { MAX_LINE_CHARS } else { LONG_LINE_CHARS.min(board.receive_buffer_bytes - 2) }
}

/// A jog carries its own units and coordinate system, and is never faster than the board can step.
pub(super) fn jog_line(step: &Move, profile: &Profile) -> String {
    let mut moving: Vec<Axis> =
        profile.axis_names().filter(|&axis| step.end[axis] != step.start[axis]).collect();
    if moving.is_empty() {
        moving.extend(profile.axis_names().next());
    }
    let step_rate_hz = board_of(profile).max_step_rate_hz.unwrap_or(f64::INFINITY);
    let fastest = profile
        .max_speeds()
        .min(profile.per_motor(f64::INFINITY, |motor| Some(motor.unit * step_rate_hz)));
    let shares = (step.end - step.start).abs().normalize_or(Coords::ONE);
    let asked = step.feed_mm_per_min(0.0).filter(|_| step.kind != MoveKind::Rapid);
    let feed =
        asked.unwrap_or(f64::INFINITY).min((fastest / shares).min_element() * 60.0).clamp(1.0, 1e6);
    format!("$J=G53G21G90{}F{feed:.0}", axis_words(moving.into_iter(), step.end))
}

fn axis_words(axes: impl Iterator<Item = Axis>, position: Coords) -> String {
    axes.map(|axis| word(axis.letter(), position[axis])).collect()
}

/// With four decimals at most, as the rest of a line has.
fn word(letter: char, value: f64) -> String {
    let rounded = value.rounded(4);
    // Adding zero turns -0 into 0.
    format!("{letter}{}", rounded + 0.0)
}
