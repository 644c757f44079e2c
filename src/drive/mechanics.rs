//! The plant: a winding, a motor, and a table joined to it by a spring with play in it.

use std::f64::consts::TAU;

use crate::model::profile::drive::{AxisDrive, EncoderPlace};

pub(super) const MM_PER_M: f64 = 1000.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mechanics {
    pub(super) current_a: f64,
    motor_mm: f64,
    pub(super) motor_speed: f64,
    pub(super) table_mm: f64,
    table_speed: f64,
    /// Of the centre of mass of motor and table.
    pub(super) acceleration: f64,
}

/// What the rest of the machine does to one axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disturbance {
    pub(super) resonance_hz: f64,
    pub(super) push_n: f64,
}

/// The share of the way to its final value that the current goes in one step.
pub(super) fn winding_response(drive: &AxisDrive, step_s: f64) -> f64 {
    -(-step_s * drive.resistance_ohm / drive.inductance_h).exp_m1()
}

impl Mechanics {
    pub(super) fn at_rest(position_mm: f64) -> Mechanics {
        Mechanics { motor_mm: position_mm, table_mm: position_mm, ..Mechanics::default() }
    }

    /// Returns the mean current over the step.
    #[inline(always)]
    pub(super) fn energise(&mut self, drive: &AxisDrive, volts: f64, response: f64) -> f64 {
        let back_emf = drive.force_n_per_a * self.motor_speed / MM_PER_M;
        let change = ((volts - back_emf) / drive.resistance_ohm - self.current_a) * response;
        self.current_a += change;
        self.current_a - change / 2.0
    }

    /// Leapfrog: half a step of travel, the forces there, then the other half.
    #[inline(always)]
    pub(super) fn step(&mut self, drive: &AxisDrive, amps: f64, around: Disturbance, step_s: f64) {
        let half_s = step_s / 2.0;
        self.motor_mm += self.motor_speed * half_s;
        self.table_mm += self.table_speed * half_s;

        let force = (drive.force_n_per_a * amps + around.push_n) * MM_PER_M;
        let pull = self.spring_pull(drive, around.resonance_hz, force, half_s);
        let motor_change = (force - pull * drive.table_kg) / drive.motor_kg * step_s;
        let per_newton = MM_PER_M / drive.table_kg * step_s;
        let free =
            (self.table_speed + pull * step_s) / (1.0 + drive.viscous_n_s_per_mm * per_newton);
        // Dry friction takes speed away but never reverses it, so the table can stick.
        let table_speed = dead_band(free, drive.friction_n * per_newton);

        self.acceleration = (motor_change * drive.motor_kg
            + (table_speed - self.table_speed) * drive.table_kg)
            / ((drive.motor_kg + drive.table_kg) * step_s);
        self.motor_speed += motor_change;
        self.table_speed = table_speed;
        self.motor_mm += self.motor_speed * half_s;
        self.table_mm += self.table_speed * half_s;
    }

    /// The acceleration that the spring gives the table.
    #[inline(always)]
    fn spring_pull(&self, drive: &AxisDrive, resonance_hz: f64, force: f64, half_s: f64) -> f64 {
        let stretch = dead_band(self.motor_mm - self.table_mm, drive.backlash_mm / 2.0);
        if stretch == 0.0 && drive.backlash_mm > 0.0 {
            return 0.0;
        }
        let omega = TAU * resonance_hz;
        // The damper acts on the speeds at mid-step, which the pull itself changes.
        let damper = 2.0 * drive.damping * omega;
        let slip = self.motor_speed - self.table_speed + force / drive.motor_kg * half_s;
        let relief = damper * (1.0 + drive.table_kg / drive.motor_kg) * half_s;
        (omega * omega * stretch + damper * slip) / (1.0 + relief)
    }

    #[inline(always)]
    pub(super) fn encoder_mm(&self, drive: &AxisDrive) -> f64 {
        let true_mm = match drive.encoder_on {
            EncoderPlace::Table => self.table_mm,
            EncoderPlace::Motor => self.motor_mm,
        };
        if drive.encoder_mm > 0.0 {
            (true_mm / drive.encoder_mm).round() * drive.encoder_mm
        } else {
            true_mm
        }
    }
}

#[inline(always)]
fn dead_band(value: f64, half_width: f64) -> f64 {
    if value > half_width {
        value - half_width
    } else if value < -half_width {
        value + half_width
    } else {
        0.0
    }
}
