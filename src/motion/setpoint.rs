//! What the planner commands at one instant.

use std::f64::consts::TAU;

use crate::model::Coords;

/// Lengths are millimetres, or degrees on a rotary axis; times are seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Setpoint {
    /// The slides, in machine coordinates. Vibration is included unless the drives add it.
    pub(crate) position: Coords,
    pub(crate) velocity: Coords,
    pub(crate) acceleration: Coords,
    /// The speed along the path, without vibration.
    pub(crate) feed_mm_per_min: f64,
    /// Without sign, and with the override.
    pub(crate) spindle_rpm: f64,
    /// The spindle's angle. It counts down under M4.
    pub(crate) spindle_turns: f64,
    /// A laser's duty, from 0 to 1, with the override and M4's share of the speed.
    pub(crate) beam: f64,
    /// The line of the block last begun; 0 before the first.
    pub(crate) line: u32,
    /// `Some` while the drives are to add the vibration themselves.
    pub(crate) drive_vibration: Option<DriveVibration>,
}

impl Setpoint {
    /// Adds the vibration that was left to the drives, for motors that have none of ours.
    #[inline]
    pub(crate) fn add_drive_vibration(&mut self) {
        if let Some(vibration) = &self.drive_vibration {
            let [position, velocity, acceleration] = vibration.after(0.0);
            self.position += position;
            self.velocity += velocity;
            self.acceleration += acceleration;
            self.drive_vibration = None;
        }
    }

    pub(crate) fn with_drive_vibration(mut self) -> Setpoint {
        self.add_drive_vibration();
        self
    }
}

/// The sine that each drive adds to its position, at its own rate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct DriveVibration {
    pub(crate) frequency_hz: f64,
    pub(crate) phase_turns: f64,
    /// Each axis's signed share, already faded.
    pub(crate) amplitude: Coords,
    pub(crate) amplitude_per_s: Coords,
}

impl DriveVibration {
    /// What it adds to the position, the velocity and the acceleration, `seconds` on.
    pub(crate) fn after(&self, seconds: f64) -> [Coords; 3] {
        let omega = TAU * self.frequency_hz;
        let (sin, cos) = (TAU * self.phase_turns + omega * seconds).sin_cos();
        let growth = self.amplitude_per_s;
        let amplitude = self.amplitude + growth * seconds;
        [
            amplitude * sin,
            growth * sin + amplitude * omega * cos,
            omega * (2.0 * growth * cos - amplitude * omega * sin),
        ]
    }
}
