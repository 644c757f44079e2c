//! What stands behind the virtual machine's axes, run one reference cycle at a time.

use std::sync::Arc;

use super::phase_axes::PhaseAxes;
use super::waves::Waves;
use crate::drive::{Cascade, Functions, NominalCorrections, PhaseServo, drive_cycle_s};
use crate::model::profile::Drives;
use crate::model::{Axis, Coords, Diagnostic, Fault, MotionTime, Profile};
use crate::motion::Setpoint;
use crate::sampler::{Motors, Recording, Sampler};
use crate::signal::{PositionWords, Tap, Taps};

enum AxisDrives {
    Cascade(Box<Cascade>),
    Phase(PhaseAxes),
    /// Slides that are always on the nearest whole unit.
    Pulse,
}

pub(super) struct Axes {
    profile: Arc<Profile>,
    words: PositionWords,
    kind: AxisDrives,
    waves: Option<Waves>,
    last: Setpoint,
}

impl Axes {
    /// At rest. Without `simulate_loops`, servo axes follow the plan as pulse motors do.
    pub(super) fn new(
        profile: Arc<Profile>,
        now: MotionTime,
        position: Coords,
        simulate_loops: bool,
    ) -> Axes {
        let kind = match profile.drives {
            Drives::Cascade if simulate_loops => {
                AxisDrives::Cascade(Box::new(Cascade::new(&profile, position)))
            }
            Drives::Cascade | Drives::Pulse => AxisDrives::Pulse,
            Drives::Phase { .. } => AxisDrives::Phase(PhaseAxes::new(&profile, now, position)),
        };
        let mut axes = Axes {
            words: PositionWords::of(&profile),
            profile: profile.clone(),
            kind,
            waves: None,
            last: Setpoint { position, ..Setpoint::default() },
        };
        axes.retune(&profile);
        axes
    }

    /// Drives with no loop to run them in can only have their positions corrected.
    pub(super) fn set_functions(
        &mut self,
        functions: &Functions,
        motors: &mut Motors,
    ) -> Result<(), Diagnostic> {
        if let AxisDrives::Cascade(cascade) = &mut self.kind {
            return cascade.set_functions(functions);
        }
        let step_s = self.profile.reference.cycle_s();
        motors.set_corrections(NominalCorrections::new(functions, &self.profile, step_s)?);
        Ok(())
    }

    pub(super) fn retune(&mut self, profile: &Profile) {
        match (&mut self.kind, profile.drives) {
            (AxisDrives::Cascade(cascade), _) => cascade.retune(profile),
            (AxisDrives::Phase(axes), Drives::Phase { gain_per_s, hold_error_units }) => {
                axes.tune(gain_per_s, hold_error_units)
            }
            _ => {}
        }
    }

    pub(super) fn asks_to_idle(&self) -> bool {
        matches!(&self.kind, AxisDrives::Phase(axes) if axes.asks_to_idle())
    }

    /// Whether the word in the middle of a cycle is used.
    pub(super) fn needs_both_words(&self) -> bool {
        matches!(self.kind, AxisDrives::Cascade(_))
    }

    /// Where the slides are, in the planner's terms.
    pub(super) fn position(&self, motors: &Motors) -> Coords {
        match &self.kind {
            AxisDrives::Cascade(cascade) => cascade.position(),
            _ => self.slides(self.last.position, motors) - motors.correction(),
        }
    }

    /// Other signals are wanted from `now`, a cycle boundary.
    pub(super) fn restate_levels(&mut self, now: MotionTime, sampler: &mut Sampler) {
        let Sampler { motors, recording, .. } = sampler;
        let actual = match &self.kind {
            AxisDrives::Phase(axes) => {
                axes.state_levels(now, recording);
                None
            }
            _ => Some(motors.positions(self.position(motors))),
        };
        let commanded = motors.positions(self.last.position);
        self.waves =
            recording.is_on().then(|| Waves::new(&self.profile, now, commanded, actual, recording));
        self.show(now, motors, recording);
    }

    /// One cycle from `start`, with the plan at its middle and at its end.
    pub(super) fn cycle(
        &mut self,
        start: MotionTime,
        plan: [&Setpoint; 2],
        sampler: &mut Sampler,
    ) -> Result<(), Fault> {
        let Sampler { motors, recording, .. } = sampler;
        let half_s = self.profile.reference.cycle_s() / 2.0;
        let from = self.last.position;
        self.last = plan[1].with_drive_vibration();
        let to = motors.follow(&self.last)?;
        if let Some(waves) = &mut self.waves {
            waves.cycle(start, to, recording);
        }
        match &mut self.kind {
            AxisDrives::Cascade(cascade) => {
                for (setpoint, from) in plan.into_iter().zip([start, start + half_s]) {
                    cascade.advance(setpoint, half_s, |gone_s, cascade| {
                        if let Some(waves) = &mut self.waves {
                            waves.feedback(
                                from + gone_s,
                                || cascade.read_all(Tap::XAct),
                                recording,
                            );
                            recording.sample(from + gone_s, cascade);
                        }
                    })?;
                }
                return Ok(());
            }
            AxisDrives::Phase(axes) => axes.begin_cycle(to, recording),
            AxisDrives::Pulse => {}
        }
        self.run_without_loops(start, from, &plan[0].with_drive_vibration(), motors, recording);
        match &self.kind {
            AxisDrives::Phase(axes) => axes.check_for_slip(to),
            _ => Ok(()),
        }
    }

    /// A cycle with the power off.
    pub(super) fn stand(&mut self, start: MotionTime, sampler: &mut Sampler) -> Result<(), Fault> {
        if !matches!(self.kind, AxisDrives::Cascade(_)) {
            let at_rest = self.last;
            return self.cycle(start, [&at_rest; 2], sampler);
        }
        let Sampler { motors, recording, .. } = sampler;
        let (step_s, position) = (drive_cycle_s(&self.profile), self.last.position);
        if let Some(waves) = &mut self.waves {
            waves.cycle(start, position, recording);
            waves.feedback(start + self.profile.reference.cycle_s(), || position, recording);
        }
        for step in 1..=(self.profile.reference.cycle_s() / step_s).round() as u32 {
            self.show(start + f64::from(step) * step_s, motors, recording);
        }
        Ok(())
    }

    /// The plan goes from `from`, through `middle`, to `self.last`.
    fn run_without_loops(
        &mut self,
        start: MotionTime,
        from: Coords,
        middle: &Setpoint,
        motors: &Motors,
        recording: &mut Recording,
    ) {
        let cycle_s = self.profile.reference.cycle_s();
        let steps = if recording.needs_drives() {
            (cycle_s / drive_cycle_s(&self.profile)).round() as usize
        } else {
            1
        };
        for step in 1..=steps {
            let share = step as f64 / steps as f64;
            if let AxisDrives::Phase(axes) = &mut self.kind {
                axes.run(share, recording);
            }
            if recording.is_on() {
                let words = [from, middle.position, self.last.position];
                let (half, to) = if share <= 0.5 { (0, middle) } else { (1, &self.last) };
                let position = words[half].lerp(to.position, share * 2.0 - half as f64);
                let at = start + share * cycle_s;
                let taps = self.taps(position, to, words[2 * step / steps], motors);
                if let Some(waves) = &mut self.waves {
                    waves.feedback(
                        at,
                        || self.profile.kinematics.to_motors(taps.slides),
                        recording,
                    );
                }
                recording.sample(at, &taps);
            }
        }
    }

    fn show(&self, at: MotionTime, motors: &Motors, recording: &mut Recording) {
        let position = self.last.position;
        match &self.kind {
            AxisDrives::Cascade(cascade) => recording.sample(at, &**cascade),
            _ => recording.sample(at, &self.taps(position, &self.last, position, motors)),
        }
    }

    /// Where the slides truly are, when they are planned to be at `position`.
    fn slides(&self, position: Coords, motors: &Motors) -> Coords {
        match &self.kind {
            AxisDrives::Phase(axes) => axes.read(position, PhaseServo::position_units),
            _ => motors.on_whole_steps(position + motors.correction()),
        }
    }

    /// At `position`, on the way to `to`, with the last word sent for `word_at`.
    fn taps(&self, position: Coords, to: &Setpoint, word_at: Coords, motors: &Motors) -> PlainTaps {
        let speed = match &self.kind {
            AxisDrives::Phase(axes) => axes.read(Coords::ZERO, PhaseServo::speed_units_per_s),
            _ => to.velocity,
        };
        PlainTaps {
            position,
            velocity: to.velocity,
            acceleration: to.acceleration,
            correction: motors.correction(),
            slides: self.slides(position, motors),
            speed,
            motors: motors.positions(word_at),
            output: motors.positions(position),
            words: self.words,
        }
    }
}

/// The taps of an axis that has no speed or current loop.
struct PlainTaps {
    position: Coords,
    velocity: Coords,
    acceleration: Coords,
    correction: Coords,
    slides: Coords,
    speed: Coords,
    motors: Coords,
    output: Coords,
    words: PositionWords,
}

impl Taps for PlainTaps {
    fn read(&self, axis: Axis, tap: Tap) -> f64 {
        match tap {
            Tap::XNom => self.position[axis],
            Tap::VNom => self.velocity[axis],
            Tap::ANom => self.acceleration[axis],
            Tap::XAct | Tap::Tip => self.slides[axis],
            Tap::XErr => self.position[axis] + self.correction[axis] - self.slides[axis],
            Tap::WNom | Tap::WAct => self.speed[axis],
            Tap::Word => self.words.word(axis, self.motors).to_f64(),
            Tap::XOut => self.output[axis],
            Tap::IqNom | Tap::IqAct | Tap::UNom | Tap::IInt => 0.0,
        }
    }
}
