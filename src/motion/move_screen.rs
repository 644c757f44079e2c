//! How each move is to be run, or why the machine cannot follow it.

use std::sync::Arc;

use super::curve::Curve;
use super::limits::{Limits, Ramps, tightest};
use super::piece::{Cut, FeedKind, SurfaceFeed};
use super::scurve::PathLimits;
use super::vibration::{MoveLoad, VibratingMove};
use crate::model::{
    Axis, Coords, Diagnostic, Feed, FindingKind, ModalState, Move, MoveKind, Op, Profile, Span,
    SpindleSpeed,
};

/// Shorter moves are rounding, and are passed over.
pub(super) const LEAST_LENGTH: f64 = 1e-9;
/// A thread that runs less nearly along one axis than this is a lead-in or a run-out. It is the
/// cosine of 18°, and a pipe thread tapers by 1.8°.
const ALONG_AN_AXIS: f64 = 0.95;
/// The shares of acceleration and of jerk that the curvature of a thread may take. They are a little
/// under those that a section allows, so that its arcs never slow a thread that passes here.
const THREAD_ACCEL_SHARE: f64 = 0.9;
const THREAD_JERK_SHARE: f64 = 0.8;

/// It must be shown every block, in order.
pub(super) struct MoveScreen {
    pub(super) profile: Arc<Profile>,
    pub(super) limits: Limits,
    /// Endless on the machine's axes, and no more than rounding on those that it lacks.
    most_travel: Coords,
    pub(super) modal: ModalState,
    /// The spindle's speed, if the last move was a thread.
    thread_rpm: Option<f64>,
}

impl MoveScreen {
    pub(super) fn new(profile: Arc<Profile>, start: &ModalState) -> MoveScreen {
        let most_travel = profile.per_axis(1e-6, |_| Some(f64::INFINITY));
        MoveScreen {
            limits: Limits::of(&profile),
            most_travel,
            profile,
            modal: start.clone(),
            thread_rpm: None,
        }
    }

    pub(super) fn apply(&mut self, op: &Op) {
        match op {
            Op::Move(step @ Move { kind: MoveKind::Thread { .. }, .. }) => {
                self.thread_rpm = Some(self.thread_rpm.unwrap_or(self.rpm_at(step.start)));
            }
            Op::Move(_) | Op::Spindle(_) | Op::Dwell { .. } => self.thread_rpm = None,
            _ => {}
        }
        self.modal.apply(op);
    }

    fn rpm_at(&self, position: Coords) -> f64 {
        self.modal.spindle.rpm_at(position, self.profile.spindle.max_rpm)
    }

    /// The lowest and the highest speed of the spindle during a move.
    pub(super) fn rpm_range(&self, step: &Move) -> [f64; 2] {
        let SpindleSpeed::Surface { centre_x_mm, .. } = self.modal.spindle.speed else {
            return [self.rpm_at(step.start); 2];
        };
        let (least, greatest) = step.bounds();
        let nearest = Axis::X.along(centre_x_mm).max(least).min(greatest);
        [self.rpm_at(least).min(self.rpm_at(greatest)), self.rpm_at(nearest)]
    }

    /// `None` for a move that goes nowhere.
    pub(super) fn cut(
        &self,
        step: &Move,
        curve: &Curve,
        span: Span,
    ) -> Result<Option<Cut>, Diagnostic> {
        if curve.length < LEAST_LENGTH || step.feed_length() <= 0.0 {
            return Ok(None);
        }
        self.check_axes(step, curve, span)?;
        let (kind, mode) = (step.kind, step.path_mode);
        let mut cut = Cut {
            kind,
            mode,
            feed_kind: FeedKind::Rapid,
            speed: 0.0,
            surface: None,
            vibration: None,
        };
        if kind == MoveKind::Rapid {
            cut.speed = tightest(self.limits.speed, MoveLoad::of(curve, 0.0, &self.limits).tangent);
            return Ok(Some(cut));
        }
        let rpm = match self.thread_rpm {
            Some(rpm) if cut.is_thread() => rpm,
            _ if step.follows_spindle() => self.rpm_at(step.start),
            _ => self.rpm_range(step)[1],
        };
        let feed = step.feed_mm_per_min(rpm).filter(|feed| feed.is_finite() && *feed > 0.0);
        let feed = feed.ok_or_else(|| no_feed(step, span))?;
        cut.speed = feed / 60.0 * curve.length / step.feed_length();
        if step.follows_spindle() {
            self.check_synchronised(&cut, curve, rpm, span)?;
            return Ok(Some(Cut { feed_kind: FeedKind::Locked, ..cut }));
        }
        cut.feed_kind = if is_per_turn(step) { FeedKind::PerTurn } else { FeedKind::PerMinute };
        let spindle = self.modal.spindle;
        if is_per_turn(step) && matches!(spindle.speed, SpindleSpeed::Surface { .. }) {
            let max_rpm = self.profile.spindle.max_rpm;
            cut.surface = Some(SurfaceFeed { spindle, max_rpm, speed_per_rpm: cut.speed / rpm });
        }
        if let (Some(asked), MoveKind::Feed(_)) = (self.modal.vibration, kind) {
            self.check_unshaped(span)?;
            cut.vibration = self.vibrating(step, curve, &cut).vibration(asked, span)?;
        }
        Ok(Some(cut))
    }

    fn vibrating(&self, step: &Move, curve: &Curve, cut: &Cut) -> VibratingMove<'_> {
        let [least_rpm, rpm] = self.rpm_range(step);
        VibratingMove {
            profile: &self.profile,
            limits: &self.limits,
            load: MoveLoad::of(curve, cut.speed, &self.limits),
            spindle: self.modal.spindle,
            rpm,
            feed_mm_per_rev: cut.speed * 60.0 / if is_per_turn(step) { rpm } else { least_rpm },
        }
    }

    fn check_unshaped(&self, span: Span) -> Result<(), Diagnostic> {
        let shaped = self.profile.axes.iter().find(|(_, limits)| limits.shaper.is_some());
        let Some((axis, _)) = shaped else { return Ok(()) };
        let message = format!("{axis} has input shaping, which would smooth this vibration away");
        Err(Diagnostic::error(span, message)
            .with_kind(FindingKind::Unsupported)
            .with_help("Remove the shaper on the Machine page, or cut without vibration"))
    }

    fn check_axes(&self, step: &Move, curve: &Curve, span: Span) -> Result<(), Diagnostic> {
        if !curve.length.is_finite() {
            return Err(Diagnostic::error(span, "this move is too long to plan"));
        }
        let (least, greatest) = step.bounds();
        match (greatest - least).at_most(self.most_travel).first_missing() {
            Some(axis) => Err(Diagnostic::error(span, format!("this machine has no {axis} axis"))
                .with_kind(FindingKind::Unsupported)
                .with_help("Choose a machine that has one")),
            None => Ok(()),
        }
    }

    /// A thread or a tap that the axes fell behind would be cut at the wrong pitch.
    fn check_synchronised(
        &self,
        cut: &Cut,
        curve: &Curve,
        rpm: f64,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let load = MoveLoad::of(curve, cut.speed, &self.limits);
        let twist = load.curvature * curve.turn_rate();
        let mut most = tightest(self.limits.speed, load.tangent)
            .min((THREAD_ACCEL_SHARE * tightest(self.limits.accel, load.curvature)).sqrt())
            .min((THREAD_JERK_SHARE * tightest(self.limits.jerk, twist)).cbrt());
        let mut cause = "the axes can follow";
        let is_whole_thread = cut.is_thread()
            && self.thread_rpm.is_none()
            && load.tangent.max_element() > ALONG_AN_AXIS;
        if is_whole_thread && self.limits.ramps != Ramps::None {
            let accel = tightest(self.limits.accel, load.tangent);
            let path_limits =
                PathLimits { speed: most, accel, jerk: tightest(self.limits.jerk, load.tangent) };
            let reached = path_limits.reach(0.0, curve.length / 2.0);
            if reached < most {
                (most, cause) = (reached, "the axes can reach within its length");
            }
        }
        if cut.speed <= most * (1.0 + 1e-9) {
            return Ok(());
        }
        let what = if cut.is_thread() { "thread" } else { "tap" };
        let (needs, most_mm_per_min) = (cut.speed * 60.0, most * 60.0);
        let message = format!(
            "this {what} needs {needs:.0} mm/min, and {cause} only {most_mm_per_min:.0} mm/min"
        );
        let help = format!("Cut it at {:.0} rpm or less", (rpm * most / cut.speed).floor());
        Err(Diagnostic::error(span, message).with_kind(FindingKind::ThreadTooFast).with_help(help))
    }
}

pub(super) fn is_per_turn(step: &Move) -> bool {
    match step.kind {
        MoveKind::Rapid => false,
        MoveKind::Thread { .. } => true,
        MoveKind::Feed(feed) | MoveKind::Tap(feed) => matches!(feed, Feed::MmPerRev(_)),
        MoveKind::Probe(probe) => matches!(probe.feed, Feed::MmPerRev(_)),
    }
}

fn no_feed(step: &Move, span: Span) -> Diagnostic {
    let has_feed = step.feed_mm_per_min(1.0).is_some_and(|feed| feed > 0.0);
    let error = if is_per_turn(step) && has_feed {
        Diagnostic::error(
            span,
            "this move has no feed: it is per revolution, and the spindle is stopped",
        )
        .with_help("Start the spindle first, with M3 and S")
    } else {
        Diagnostic::error(span, "this move has no feed").with_help("Give an F word above zero")
    };
    error.with_kind(FindingKind::NoFeed)
}
