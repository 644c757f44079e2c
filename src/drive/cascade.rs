//! All the axes of a servo machine, stepped together so that blocks and flaws can join them.

use super::functions::{Functions, Program};
use super::mechanics::{Disturbance, MM_PER_M};
use super::servo::{Nominal, Servo};
use super::{TapRow, TapTable};
use crate::model::profile::drive::AxisDrive;
use crate::model::{Axis, Coords, Diagnostic, Fault, Profile};
use crate::motion::{DriveVibration, Setpoint};
use crate::signal::{Tap, Taps};

/// A usual rate for an industrial drive's current loop.
const LEAST_RATE_HZ: f64 = 8000.0;

/// The drive cycle: the longest that keeps to the least rate and fits half a reference cycle.
pub(crate) fn drive_cycle_s(profile: &Profile) -> f64 {
    let half_cycle_s = profile.reference.cycle_s() / 2.0;
    half_cycle_s / (half_cycle_s * LEAST_RATE_HZ - 1e-9).ceil()
}

#[derive(Clone, Debug)]
pub(crate) struct Cascade {
    profile: Profile,
    blocks: Program,
    axes: Vec<ServoAxis>,
    taps: TapTable,
    step_s: f64,
    vibration: Option<DriveVibration>,
    /// Each axis's true position and acceleration, for the flaws of the others.
    table_mm: [f64; Axis::COUNT],
    acceleration: [f64; Axis::COUNT],
    has_run: bool,
}

/// One axis, and the two position words that it is between.
#[derive(Clone, Debug)]
struct ServoAxis {
    servo: Servo,
    unit: f64,
    from: Word,
    to: Word,
    asked: Nominal,
}

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    planned: Nominal,
    /// The planned position in whole units, which is all that the loop is told of it.
    units: f64,
}

impl Cascade {
    /// At rest at `start`, with no functions.
    pub(crate) fn new(profile: &Profile, start: Coords) -> Cascade {
        let mut cascade = Cascade {
            profile: profile.clone(),
            blocks: Program::default(),
            axes: Vec::new(),
            taps: TapTable::default(),
            step_s: drive_cycle_s(profile),
            vibration: None,
            table_mm: [0.0; Axis::COUNT],
            acceleration: [0.0; Axis::COUNT],
            has_run: false,
        };
        cascade.rest_at(start);
        cascade
    }

    pub(crate) fn step_s(&self) -> f64 {
        self.step_s
    }

    /// Where the encoders put the slides, in the planner's terms: without any correction.
    pub(crate) fn position(&self) -> Coords {
        let mut position = self.read_all(Tap::XAct);
        for ServoAxis { servo, .. } in &self.axes {
            position[servo.axis] -= servo.correction_mm;
        }
        position
    }

    pub(crate) fn read_all(&self, tap: Tap) -> Coords {
        Coords::from_array(self.taps.map(|row| row[tap as usize]))
    }

    /// Stops dead and settles at `position`, as after a fault or homing.
    pub(crate) fn rest_at(&mut self, position: Coords) {
        self.taps = Axis::ALL.map(|axis| resting_taps(position[axis]));
        let corrected = self.blocks.resting_position(&self.taps);
        self.axes.clear();
        for (&axis, limits) in &self.profile.axes {
            let unit = self.profile.unit(axis);
            let planned = Nominal { position: position[axis], ..Nominal::default() };
            let word = Word { planned, units: (position[axis] / unit).round() };
            let correction_mm = corrected[axis] - position[axis];
            let slide_mm = word.units * unit + correction_mm;
            let mut servo = Servo::at_rest(axis, limits.drive, slide_mm, self.step_s);
            servo.correction_mm = correction_mm;
            self.taps[axis.index()][Tap::XAct as usize] = servo.mechanics.encoder_mm(&limits.drive);
            self.taps[axis.index()][Tap::Word as usize] = word.units;
            self.table_mm[axis.index()] = slide_mm;
            self.axes.push(ServoAxis { servo, unit, from: word, to: word, asked: planned });
        }
        for ServoAxis { servo, .. } in &self.axes {
            self.taps[servo.axis.index()][Tap::Tip as usize] = tip_mm(servo, &self.table_mm);
        }
        (self.acceleration, self.vibration, self.has_run) = ([0.0; Axis::COUNT], None, false);
    }

    /// Replaces the blocks, in motion if need be. Refused ones change nothing.
    pub(crate) fn set_functions(&mut self, functions: &Functions) -> Result<(), Diagnostic> {
        let mut blocks = Program::compile(functions, &self.profile, self.step_s)?;
        blocks.carry_on_from(&self.blocks);
        self.blocks = blocks;
        // Gains that the old parameter blocks varied go back to the profile's.
        self.retune_servos();
        if !self.has_run {
            self.rest_at(self.read_all(Tap::XNom));
        }
        Ok(())
    }

    /// Takes each axis's `drive` values from `profile`, in motion if need be.
    pub(crate) fn retune(&mut self, profile: &Profile) {
        for (axis, limits) in &mut self.profile.axes {
            limits.drive = profile.axis(*axis).map_or(limits.drive, |new| new.drive);
        }
        self.blocks.read_parameters(&self.profile);
        self.retune_servos();
    }

    fn retune_servos(&mut self) {
        for (ServoAxis { servo, .. }, limits) in
            self.axes.iter_mut().zip(self.profile.axes.values())
        {
            servo.retune(limits.drive, &self.taps[servo.axis.index()]);
        }
    }

    /// Runs for `seconds`, normally half a reference cycle, to the instant of `to`. `observe` is
    /// called after each drive cycle with the seconds gone so far.
    pub(crate) fn advance(
        &mut self,
        to: &Setpoint,
        seconds: f64,
        mut observe: impl FnMut(f64, &Cascade),
    ) -> Result<(), Fault> {
        self.take_words(to);
        let steps = (seconds / self.step_s).round().max(1.0);
        let mut done = 0.0;
        while done < steps {
            done += 1.0;
            let outcome = self.step(done / steps, done * self.step_s);
            observe(seconds * done / steps, self);
            outcome?;
        }
        self.vibration = to.drive_vibration;
        Ok(())
    }

    fn take_words(&mut self, to: &Setpoint) {
        self.has_run = true;
        let (position, speed) = (to.position.to_array(), to.velocity.to_array());
        let acceleration = to.acceleration.to_array();
        for it in &mut self.axes {
            let index = it.servo.axis as usize;
            let planned = Nominal {
                position: position[index],
                speed: speed[index],
                acceleration: acceleration[index],
            };
            it.from = it.to;
            it.to = Word { planned, units: (planned.position / it.unit).round() };
        }
    }

    /// One drive cycle, `fraction` of the way from one word to the next.
    fn step(&mut self, fraction: f64, after_s: f64) -> Result<(), Fault> {
        let (table_mm, acceleration) = (self.table_mm, self.acceleration);
        let sine = self.vibration.as_ref().map(|vibration| vibration.after(after_s));
        for it in &mut self.axes {
            let index = it.servo.axis as usize;
            let taps = &mut self.taps[index];
            it.servo.sense(disturbance(&it.servo.drive, &table_mm, &acceleration), taps);
            it.interpolate(fraction, taps);
            if let Some(sine) = &sine {
                let [position, speed, acceleration] = sine.map(|all| all[it.servo.axis]);
                it.add(Nominal { position, speed, acceleration }, taps);
            }
            taps[Tap::Tip as usize] = tip_mm(&it.servo, &table_mm);
            self.table_mm[index] = it.servo.mechanics.table_mm;
            self.acceleration[index] = it.servo.mechanics.acceleration;
        }
        if !self.blocks.is_empty() {
            self.run_blocks()?;
        }
        let mut unsound = None;
        for it in &mut self.axes {
            let taps = &mut self.taps[it.servo.axis as usize];
            it.servo.control(it.asked, &mut self.blocks, taps);
            if !it.servo.is_sound(taps) {
                unsound = Some((it.servo.fault(taps), it.servo.is_finite()));
            }
        }
        let Some((fault, finite)) = unsound else { return Ok(()) };
        let fault = self.blocks.check().err().unwrap_or(fault);
        if !finite {
            self.rest_at(self.read_all(Tap::XNom));
        }
        Err(fault)
    }

    fn run_blocks(&mut self) -> Result<(), Fault> {
        self.blocks.evaluate(&self.taps)?;
        for ServoAxis { servo, .. } in &mut self.axes {
            self.blocks.vary(servo.axis, &mut servo.drive);
        }
        Ok(())
    }
}

impl Taps for Cascade {
    #[inline]
    fn read(&self, axis: Axis, tap: Tap) -> f64 {
        let taps = &self.taps[axis as usize];
        if tap != Tap::XOut {
            return taps[tap as usize];
        }
        let servo = self.axes.iter().map(|it| &it.servo).find(|servo| servo.axis == axis);
        taps[Tap::XNom as usize] + servo.map_or(0.0, |servo| servo.correction_mm)
    }
}

impl ServoAxis {
    #[inline(always)]
    fn interpolate(&mut self, fraction: f64, taps: &mut TapRow) {
        // Measured back from the new word, so that the last step lands on it exactly.
        let (from, to, left) = (&self.from.planned, &self.to.planned, 1.0 - fraction);
        self.asked = Nominal {
            position: (self.to.units - (self.to.units - self.from.units) * left) * self.unit,
            speed: to.speed - (to.speed - from.speed) * left,
            acceleration: to.acceleration - (to.acceleration - from.acceleration) * left,
        };
        taps[Tap::XNom as usize] = to.position - (to.position - from.position) * left;
        taps[Tap::VNom as usize] = self.asked.speed;
        taps[Tap::ANom as usize] = self.asked.acceleration;
        taps[Tap::Word as usize] = if left == 0.0 { self.to.units } else { self.from.units };
    }

    fn add(&mut self, sine: Nominal, taps: &mut TapRow) {
        self.asked.position += sine.position;
        self.asked.speed += sine.speed;
        self.asked.acceleration += sine.acceleration;
        taps[Tap::XNom as usize] += sine.position;
        taps[Tap::VNom as usize] += sine.speed;
        taps[Tap::ANom as usize] += sine.acceleration;
    }
}

pub(super) fn resting_taps(position: f64) -> TapRow {
    Tap::ALL.map(|tap| if matches!(tap, Tap::XNom | Tap::XAct | Tap::Tip) { position } else { 0.0 })
}

#[inline(always)]
fn disturbance(
    drive: &AxisDrive,
    table_mm: &[f64; Axis::COUNT],
    acceleration: &[f64; Axis::COUNT],
) -> Disturbance {
    let mut around = Disturbance { resonance_hz: drive.resonance_hz, push_n: 0.0 };
    if let Some(coupling) = &drive.coupling {
        around.push_n = -coupling.mass_kg * acceleration[coupling.from as usize] / MM_PER_M;
    }
    if let Some(spot) = &drive.soft_spot {
        let (x, y) =
            (table_mm[Axis::X as usize] - spot.x_mm, table_mm[Axis::Y as usize] - spot.y_mm);
        let firmness = ((x * x + y * y).sqrt() / spot.radius_mm - 1.0).clamp(0.0, 1.0);
        around.resonance_hz =
            spot.resonance_hz + (drive.resonance_hz - spot.resonance_hz) * firmness;
    }
    around
}

#[inline(always)]
fn tip_mm(servo: &Servo, table_mm: &[f64; Axis::COUNT]) -> f64 {
    let Some(sag) = &servo.drive.sag else { return servo.mechanics.table_mm };
    let across = table_mm[sag.along as usize] / sag.half_span_mm;
    servo.mechanics.table_mm - sag.depth_mm * (1.0 - across * across)
}
