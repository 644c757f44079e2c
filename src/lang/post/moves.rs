//! The lines for one move. A word that is already in force is left out, as a serial link is slow.

use super::arcs::pieces;
use super::number::{DECIMALS, decimal};
use super::writer::{Target, Writer, plane_code};
use crate::lang::Wording;
use crate::model::{
    Arc, Axis, Coords, Diagnostic, Feed, FindingKind, Move, MoveKind, PathMode, Span,
};

/// What follows a rigid tap's way in: a reversal, the way out and another reversal.
const BLOCKS_AFTER_RIGID_TAP: u8 = 3;

impl Writer {
    pub(super) fn write_move(
        &mut self,
        step: &Move,
        wording: Option<Wording>,
        span: Span,
        lines: &mut Vec<String>,
    ) -> Result<(), Diagnostic> {
        self.check(step, span)?;
        let is_file = matches!(self.target, Target::File(_));
        if step.start != self.state.position {
            self.written.placed = Default::default();
        }
        if !self.is_grbl() {
            self.write_path_mode(step.path_mode, lines);
        }
        let wording = wording.filter(|_| is_file);
        let in_machine_frame = wording.is_some_and(|wording| wording.in_machine_frame);
        let origin = if in_machine_frame { Coords::ZERO } else { self.origin(step.tool_offset) };
        let named = wording.map_or_else(|| self.assumed_axes(step), |wording| wording.named);
        let holds_overrides =
            !self.is_grbl() && matches!(step.kind, MoveKind::Tap(Feed::MmPerMin(_)));
        lines.extend(holds_overrides.then(|| "M49".into()));
        let pieces = pieces(step, origin, self.is_grbl());
        for piece in &pieces {
            if in_machine_frame {
                self.written.motion = None;
                self.written.placed =
                    std::array::from_fn(|index| self.written.placed[index] && !named[index]);
            }
            let position = self.position_words(piece, named);
            if !position.is_empty() {
                let mut words = Vec::from_iter(in_machine_frame.then(|| "G53".to_owned()));
                let feed = self.feed_words(step, pieces.len(), &mut words);
                self.mode_words(piece, &mut words);
                lines.push([words, position, feed].concat().join(" "));
            }
        }
        lines.extend(holds_overrides.then(|| "M48".into()));
        if in_machine_frame || matches!(step.kind, MoveKind::Probe(_)) {
            self.written.placed = Default::default();
        }
        Ok(())
    }

    fn check(&mut self, step: &Move, span: Span) -> Result<(), Diagnostic> {
        let rpm = self.state.spindle.rpm_at(step.end, self.max_rpm);
        let has_feed =
            step.feed_mm_per_min(rpm).is_some_and(|feed| feed > 0.0 || step.feed_length() == 0.0);
        match step.kind {
            MoveKind::Rapid => Ok(()),
            MoveKind::Thread { .. } if self.is_grbl() => Err(self.unsupported(span, "threading")),
            MoveKind::Thread { start_turns, .. } if start_turns != 0.0 => {
                Err(self.unsupported(span, "a thread with a start angle"))
            }
            MoveKind::Tap(Feed::MmPerRev(_)) if self.is_grbl() => {
                Err(self.unsupported(span, "rigid tapping"))
            }
            _ if !has_feed => Err(Diagnostic::error(span, "this move has no feed")
                .with_kind(FindingKind::NoFeed)
                .with_help("Give F before it, and start the spindle if F is for each turn")),
            MoveKind::Tap(Feed::MmPerRev(_)) => {
                self.tap_blocks = BLOCKS_AFTER_RIGID_TAP;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// With no wording to go by, every axis is meant, except by a rapid straight up.
    fn assumed_axes(&self, step: &Move) -> [bool; Axis::COUNT] {
        let is_rapid = step.kind == MoveKind::Rapid && matches!(self.target, Target::File(_));
        let travel = step.end - step.start;
        let is_lift = is_rapid && travel.z > 0.0 && travel.with_z(0.0) == Coords::ZERO;
        Axis::ALL.map(|axis| if axis < Axis::Z { !is_lift } else { !is_rapid })
    }

    fn write_path_mode(&mut self, mode: PathMode, lines: &mut Vec<String>) {
        if self.written.path.replace(mode) != Some(mode) {
            lines.push(match mode {
                PathMode::Blend { tolerance_mm: Some(mm) } => format!("G64 P{}", decimal(mm, 6)),
                PathMode::Blend { tolerance_mm: None } => {
                    format!("G64 P{}", decimal(self.blend_tolerance_mm, 6))
                }
                PathMode::ExactPath => "G61".into(),
                PathMode::ExactStop | PathMode::SlowDown { .. } => "G61.1".into(),
            });
        }
    }

    /// The axis words and the centre. None if the move goes nowhere.
    fn position_words(&mut self, piece: &Move, named: [bool; Axis::COUNT]) -> Vec<String> {
        let mut words = Vec::new();
        for &axis in &self.axes {
            let placed = &mut self.written.placed[axis.index()];
            let is_in_plane = piece.arc.is_some_and(|arc| arc.plane.axes()[..2].contains(&axis));
            if is_in_plane
                || piece.end[axis] != piece.start[axis]
                || named[axis.index()] && !*placed
            {
                *placed = true;
                words.push(format!("{axis}{}", decimal(piece.end[axis], DECIMALS)));
            }
        }
        if let Some(arc) = piece.arc {
            let offsets = (arc.centre - arc.plane.project(piece.start)).to_array();
            let mut centre = [0, 1].map(|index| {
                format!(
                    "{}{}",
                    char::from(arc.plane.axes()[index].centre_letter()),
                    decimal(offsets[index], DECIMALS)
                )
            });
            centre.sort();
            words.extend(centre);
            words.extend((arc.turns.abs() > 1).then(|| format!("P{}", arc.turns.abs())));
        }
        words
    }

    fn mode_words(&mut self, piece: &Move, words: &mut Vec<String>) {
        if let Some(arc) =
            piece.arc.filter(|arc| self.written.plane.replace(arc.plane) != Some(arc.plane))
        {
            words.push(plane_code(arc.plane).into());
        }
        let code = motion_code(piece);
        if self.written.motion.replace(code) != Some(code) || code.len() > 2 {
            words.push(code.into());
        }
    }

    /// F, K or S for one of `count` equal pieces of `step`. A new feed mode goes into `modes`.
    fn feed_words(&mut self, step: &Move, count: usize, modes: &mut Vec<String>) -> Vec<String> {
        let rpm = self.state.spindle.rpm_at(step.end, self.max_rpm);
        let (per_minute, length) =
            (step.feed_mm_per_min(rpm).unwrap_or_default(), step.feed_length());
        // Grbl counts degrees into a move's length, so only a time gives the right feed.
        let mixes_units = self.is_grbl()
            && step.end.abc() != step.start.abc()
            && step.end.xyz() != step.start.xyz();
        let (mode, feed) = match step.kind {
            MoveKind::Rapid => return Vec::new(),
            MoveKind::Thread { mm_per_rev, .. } | MoveKind::Tap(Feed::MmPerRev(mm_per_rev)) => {
                return vec![format!("K{}", decimal(mm_per_rev, 6))];
            }
            MoveKind::Feed(Feed::InverseMinutes(inverse)) => ("G93", inverse * count as f64),
            MoveKind::Feed(_) if mixes_units => ("G93", per_minute / length * count as f64),
            MoveKind::Feed(Feed::MmPerRev(feed)) if !self.is_grbl() => ("G95", feed),
            _ => ("G94", per_minute),
        };
        if self.written.feed_mode.replace(mode) != Some(mode) {
            modes.push(mode.into());
            self.written.feed = None;
        }
        let (feed, rpm) =
            (decimal(feed, if mode == "G94" { DECIMALS } else { 6 }), decimal(rpm, DECIMALS));
        let mut words = Vec::new();
        if self.written.feed.replace(feed.clone()).as_ref() != Some(&feed) || mode == "G93" {
            words.push(format!("F{feed}"));
        }
        // Grbl has no G96, so the speed follows the radius move by move.
        if self.is_grbl()
            && self.state.spindle.is_on()
            && self.written.rpm.replace(rpm.clone()).is_some_and(|old| old != rpm)
        {
            words.push(format!("S{rpm}"));
        }
        words
    }
}

fn motion_code(step: &Move) -> &'static str {
    match (step.kind, step.arc) {
        (MoveKind::Rapid, _) => "G0",
        (MoveKind::Thread { .. }, _) => "G33",
        (MoveKind::Tap(Feed::MmPerRev(_)), _) => "G33.1",
        (MoveKind::Probe(probe), _) => match (probe.toward, probe.required) {
            (true, true) => "G38.2",
            (true, false) => "G38.3",
            (false, true) => "G38.4",
            (false, false) => "G38.5",
        },
        (_, None) => "G1",
        (_, Some(Arc { turns: ..0, .. })) => "G2",
        (_, Some(_)) => "G3",
    }
}
