//! A laser's beam, kept off whenever the machine is not cutting.
//!
//! In laser mode a board darkens its rapids by itself. But under M3 it leaves the beam on when it
//! runs out of moves, dwells or waits for the coolant, and under M3 and M4 alike it burns during a
//! jog. So the program's M3 and M4 are not written as they come: the beam is armed just before a
//! cut, and switched off before anything that stands still. A line with only an S would stop the
//! board's planner, so each new power rides on its cut's own line.

use super::number::{DECIMALS, decimal};
use super::writer::{Target, Writer};
use crate::model::profile::Board;
use crate::model::{Move, MoveKind, Op, Output, Profile, Rotation};

/// At a bare M5, FluidNC drops only its enable pin, which many lasers lack, and leaves the power
/// on the other.
const OFF: &str = "M5 S0";

#[derive(Clone, Default)]
pub(super) struct Beam {
    /// The profile has no laser, but the board is in laser mode.
    is_every_spindle: bool,
    max_power: f64,
    /// The board's S for the least and for full power, if that is not the program's.
    pwm_range: Option<[f64; 2]>,
    /// What the lines so far have left at the other end.
    armed: Rotation,
    power: f64,
}

impl Beam {
    pub(super) fn of(profile: &Profile, target: Target) -> Beam {
        let reported = match (&profile.board, target) {
            (Some(Board::Grbl(board)), Target::Board { .. }) => board.reported,
            _ => Default::default(),
        };
        Beam {
            is_every_spindle: profile.laser.is_none() && reported.laser_mode,
            max_power: profile.laser.unwrap_or_default().max_power,
            pwm_range: reported.pwm_range.filter(|_| profile.has_spindle_and_laser()),
            ..Beam::default()
        }
    }

    fn word(&self, power: f64) -> String {
        let scaled = |[least, full]: [f64; 2]| least + (full - least) * power / self.max_power;
        let value = self.pwm_range.filter(|_| power > 0.0).map_or(power, scaled);
        format!("S{}", decimal(value, DECIMALS))
    }

    /// With no power: an S on the cut's own line takes effect with its first step.
    fn arm(&mut self, rotation: Rotation) -> Option<String> {
        if std::mem::replace(&mut self.armed, rotation) == rotation {
            return None;
        }
        self.power = 0.0;
        Some(if rotation == Rotation::Clockwise { "M3 S0" } else { "M4 S0" }.into())
    }
}

impl Writer {
    /// Whether `op`, coming next, finds or makes the spindle a laser.
    pub(crate) fn is_beam(&self, op: &Op) -> bool {
        self.beam.is_every_spindle
            || match op {
                Op::Spindle(next) => next.is_beam(),
                Op::Fire { .. } => true,
                _ => self.state.spindle.is_beam(),
            }
    }

    /// The line that does it, unless the beam is off already.
    pub(crate) fn switch_beam_off(&mut self) -> Option<String> {
        (std::mem::take(&mut self.beam.armed) != Rotation::Stopped).then(|| OFF.into())
    }

    /// Makes the lines from `first` on, which are what a spindle needs for `op`, a laser's.
    pub(super) fn rewrite_for_beam(&mut self, op: &Op, first: usize, lines: &mut Vec<String>) {
        let mut written = lines.split_off(first);
        match op {
            Op::Fire { share, seconds } => return self.fire(*share, *seconds, lines),
            _ if written.is_empty() => {}
            Op::Spindle(next) if next.is_on() => return,
            Op::Spindle(_) => return lines.extend(self.switch_beam_off()),
            Op::Move(step) if !matches!(step.kind, MoveKind::Probe(_)) => {
                self.power_move(step, &mut written, lines)
            }
            Op::Message(_) | Op::UnknownM(_) | Op::Output(Output { with_move: true, .. }) => {}
            _ => lines.extend(self.switch_beam_off()),
        }
        lines.append(&mut written);
    }

    fn power_move(&mut self, step: &Move, written: &mut [String], lines: &mut Vec<String>) {
        // A spindle's move may come with an S of its own, as its last word.
        written.iter_mut().for_each(|line| line.truncate(line.find(" S").unwrap_or(line.len())));
        let spindle = self.state.spindle;
        let power = match step.kind {
            _ if !spindle.is_on() => return,
            MoveKind::Rapid if self.is_grbl() => return,
            // Other controls know nothing of lasers, and would burn along it.
            MoveKind::Rapid => 0.0,
            _ => {
                lines.extend(self.beam.arm(spindle.rotation));
                spindle.rpm_at(step.end, self.max_rpm)
            }
        };
        let is_path_mode = |line: &&mut String| line.starts_with("G6");
        if let Some(line) = written.iter_mut().find(|line| !is_path_mode(line))
            && std::mem::replace(&mut self.beam.power, power) != power
        {
            *line += &format!(" {}", self.beam.word(power));
        }
    }

    /// The board has the line that ends it before it begins, so it ends even if Nonius does.
    /// A beam at rest needs M3 and G1, and G1 needs some feed.
    fn fire(&mut self, share: f64, seconds: f64, lines: &mut Vec<String>) {
        lines.extend(self.switch_beam_off());
        let power = self.beam.word(share * self.beam.max_power);
        lines.extend([
            format!("G1 F1 M3 {power}"),
            format!("G4 P{}", decimal(seconds, 4)),
            OFF.into(),
        ]);
        (self.written.motion, self.written.feed) = (Some("G1"), None);
    }
}
