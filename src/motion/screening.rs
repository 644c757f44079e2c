//! The planner's refusals and its warnings of an unbroken chip, found without planning.

use std::sync::Arc;

use super::chip::ChipCut;
use super::curve::Curve;
use super::move_screen::{LEAST_LENGTH, MoveScreen, is_per_turn};
use super::piece::Cut;
use super::vibration::{Frequency, MoveLoad};
use crate::model::{
    Axis, Block, Diagnostic, FindingKind, ModalState, Move, MoveKind, Op, Profile, Span, Spindle,
    SpindleSpeed, Vibration,
};

/// The share of a commanded amplitude that an axis's drive delivers at a frequency in hertz.
type DriveGain = Arc<dyn Fn(Axis, f64) -> f64 + Send + Sync>;

pub(crate) struct Screening {
    screen: MoveScreen,
    gain: Option<DriveGain>,
    /// The last cut whose chip would not break: one warning serves a run of like moves.
    warned: Option<(Vibration, Spindle, MoveKind)>,
}

impl Screening {
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> Screening {
        Screening { screen: MoveScreen::new(profile, start), gain: None, warned: None }
    }

    /// Judges chip breaking by what the drives deliver, rather than by what is commanded.
    pub(crate) fn with_drive_gain(
        self,
        gain: impl Fn(Axis, f64) -> f64 + Send + Sync + 'static,
    ) -> Screening {
        Screening { gain: Some(Arc::new(gain)), ..self }
    }

    /// `Err` is a refusal and `Ok(Some(_))` a warning. Screening goes on after either.
    pub(crate) fn check(&mut self, block: &Block) -> Result<Option<Diagnostic>, Diagnostic> {
        let verdict = match &block.op {
            Op::Move(step) => self.check_move(step, block.span),
            _ => Ok(None),
        };
        self.screen.apply(&block.op);
        verdict
    }

    /// The chip that `step` would make if it came next, and the axis that it mostly runs along.
    /// A vibration that is refused is given as it was asked for.
    pub(crate) fn chip_of(&self, step: &Move) -> Option<(ChipCut, Axis)> {
        let (screen, curve) = (&self.screen, Curve::new(step, step.start, step.end));
        let rpm = screen.rpm_range(step)[1];
        if !matches!(step.kind, MoveKind::Feed(_)) || rpm <= 0.0 || curve.length < LEAST_LENGTH {
            return None;
        }
        let feed_mm_per_rev = step.feed_mm_per_min(rpm).filter(|feed| *feed > 0.0)? / rpm;
        let (frequency_hz, amplitude_mm) = match screen.modal.vibration {
            None => (0.0, 0.0),
            Some(Vibration::Fixed { frequency_hz, amplitude_mm }) => (frequency_hz, amplitude_mm),
            Some(Vibration::Automatic) => {
                let vibration = screen.cut(step, &curve, Span::NONE).ok()??.vibration?;
                (vibration.top_hz, vibration.amplitude_mm)
            }
        };
        let axis = curve.at(curve.length / 2.0).tangent.abs().max_axis();
        Some((ChipCut { rpm, feed_mm_per_rev, frequency_hz, amplitude_mm }, axis))
    }

    fn check_move(&mut self, step: &Move, span: Span) -> Result<Option<Diagnostic>, Diagnostic> {
        let curve = Curve::new(step, step.start, step.end);
        let cut = self.screen.cut(step, &curve, span)?;
        let ModalState { vibration, spindle, .. } = self.screen.modal;
        let (Some(cut), Some(asked), MoveKind::Feed(_)) = (cut, vibration, step.kind) else {
            return Ok(None);
        };
        let case = Some((asked, spindle, step.kind));
        if self.warned == case || self.screen.rpm_range(step)[0] <= 0.0 {
            return Ok(None);
        }
        let warning = self.chip_warning(step, &curve, &cut, span);
        if warning.is_some() {
            self.warned = case;
        }
        Ok(warning)
    }

    fn chip_warning(
        &self,
        step: &Move,
        curve: &Curve,
        cut: &Cut,
        span: Span,
    ) -> Option<Diagnostic> {
        let tangent = curve.at(curve.length / 2.0).tangent;
        let gain = |hz: f64| {
            let Some(gain) = &self.gain else { return 1.0 };
            let moving = Axis::ALL.into_iter().filter(|&axis| tangent[axis].abs() > 1e-3);
            moving.map(|axis| tangent[axis].powi(2) * gain(axis, hz)).sum()
        };
        let chip = self.chip_cuts(step, cut).find(|chip| {
            chip.amplitude_mm == 0.0 || !chip.delivered(gain(chip.frequency_hz)).breaks()
        })?;
        let cause = match chip.least_amplitude_mm() {
            _ if chip.amplitude_mm == 0.0 => "there is no vibration on this move".to_string(),
            None => format!(
                "at {:.0} rpm, {} Hz is exactly {:.0} waves a turn, so each turn repeats the last",
                chip.rpm,
                chip.frequency_hz,
                chip.waves_per_turn()
            ),
            Some(least_mm) => format!(
                "at {:.2} waves a turn it needs an amplitude of {least_mm:.4} mm, and the tool \
                 gets {:.4} mm",
                chip.waves_per_turn(),
                chip.amplitude_mm * gain(chip.frequency_hz)
            ),
        };
        let load = MoveLoad::of(curve, cut.speed, &self.screen.limits);
        let is_steady = matches!(self.screen.modal.spindle.speed, SpindleSpeed::Rpm(_));
        let is_fixed = self.screen.modal.vibration != Some(Vibration::Automatic);
        let help = match chip.suggestions_under(&self.screen.profile, &load, gain).next() {
            Some(better) if is_steady => format!("Try {}", better.g200()),
            Some(_) if is_fixed => "Use G200 with no F and A, which follows the spindle".into(),
            _ => "Lower the feed or the spindle speed".into(),
        };
        let warning = Diagnostic::warning(span, format!("the chip will not break: {cause}"));
        Some(warning.with_kind(FindingKind::ChipNotBroken).with_help(help))
    }

    /// The cut at the spindle speeds where breaking is hardest: both extremes, and under G96 a
    /// whole number of waves a turn between them.
    fn chip_cuts(&self, step: &Move, cut: &Cut) -> impl Iterator<Item = ChipCut> {
        let [least_rpm, most_rpm] = self.screen.rpm_range(step);
        let whole_rpm = match cut.vibration.map(|vibration| vibration.frequency) {
            Some(Frequency::Hertz(hz)) => Some(60.0 * hz / (60.0 * hz / most_rpm).ceil()),
            _ => None,
        };
        let speeds =
            whole_rpm.filter(|&rpm| rpm > least_rpm).into_iter().chain([most_rpm, least_rpm]);
        speeds.map(move |rpm| ChipCut {
            rpm,
            feed_mm_per_rev: cut.speed * 60.0 / if is_per_turn(step) { most_rpm } else { rpm },
            frequency_hz: match cut.vibration.map(|vibration| vibration.frequency) {
                Some(Frequency::Hertz(hz)) => hz,
                Some(Frequency::PerTurn { waves, .. }) => waves * rpm / 60.0,
                None => 0.0,
            },
            amplitude_mm: cut.vibration.map_or(0.0, |vibration| vibration.amplitude_mm),
        })
    }
}
