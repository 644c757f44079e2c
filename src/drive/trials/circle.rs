//! The circularity test that a ballbar makes: one turn each way, and the tool's radial error.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::{DriveTest, refusal};
use crate::model::{Axis, Coords, Fault};
use crate::motion::Setpoint;
use crate::signal::Tap;

const MAX_TURN_S: f64 = 60.0;
const RUN_UP_S: f64 = 0.25;
const SETTLE_S: f64 = 0.5;
const POINTS: f64 = 1440.0;

/// A circle about the rig's position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CircleTest {
    pub(crate) axes: [Axis; 2],
    pub(crate) radius_mm: f64,
    pub(crate) feed_mm_per_min: f64,
}

impl Default for CircleTest {
    fn default() -> CircleTest {
        CircleTest { axes: [Axis::X, Axis::Y], radius_mm: 25.0, feed_mm_per_min: 3000.0 }
    }
}

/// One turn.
#[derive(Clone, Debug)]
pub(crate) struct Circle {
    /// Radians, and millimetres outside the programmed radius. Like a ballbar, it is centred.
    pub(crate) errors: Vec<(f64, f64)>,
}

impl Circle {
    pub(crate) fn mean_error_mm(&self) -> f64 {
        self.errors.iter().map(|(_, error)| error).sum::<f64>() / self.errors.len() as f64
    }

    /// The greatest radius less the least.
    pub(crate) fn circularity_mm(&self) -> f64 {
        let errors = self.errors.iter().map(|(_, error)| *error);
        errors.clone().fold(f64::MIN, f64::max) - errors.fold(f64::MAX, f64::min)
    }

    fn centred(mut self) -> Circle {
        let (mean, count) = (self.mean_error_mm(), self.errors.len() as f64);
        let moments =
            self.errors.iter().map(|&(angle, error)| DVec2::from_angle(angle) * (error - mean));
        let offset = moments.sum::<DVec2>() * 2.0 / count;
        for (angle, error) in &mut self.errors {
            *error -= offset.dot(DVec2::from_angle(*angle));
        }
        self
    }
}

impl CircleTest {
    fn speed(&self) -> f64 {
        self.feed_mm_per_min / 60.0
    }

    fn in_plane(&self, vector: DVec2) -> Coords {
        self.axes[0].along(vector.x) + self.axes[1].along(vector.y)
    }

    /// The speed rises along half a cosine, then holds.
    fn setpoint(&self, centre: Coords, sign: f64, seconds: f64) -> Setpoint {
        let (full, rising) = (sign * self.speed() / self.radius_mm, seconds.min(RUN_UP_S));
        let (sin, cos) = (PI * rising / RUN_UP_S).sin_cos();
        let angle = full * (seconds - rising / 2.0 - sin * RUN_UP_S / TAU);
        let (rate, rate_change) = (full * (1.0 - cos) / 2.0, full * sin * PI / (2.0 * RUN_UP_S));
        let out = DVec2::from_angle(angle) * self.radius_mm;
        Setpoint {
            position: centre + self.in_plane(out),
            velocity: self.in_plane(out.perp() * rate),
            acceleration: self.in_plane(out.perp() * rate_change - out * rate * rate),
            ..Setpoint::default()
        }
    }
}

impl DriveTest {
    /// Counter-clockwise, then clockwise.
    pub(crate) fn circles(&self, test: &CircleTest) -> Result<[Circle; 2], Fault> {
        self.check_circle(test)?;
        Ok([self.circle(test, 1.0)?, self.circle(test, -1.0)?])
    }

    fn check_circle(&self, test: &CircleTest) -> Result<(), Fault> {
        let (speed, radius_mm) = (test.speed(), test.radius_mm);
        if test.axes[0] == test.axes[1] {
            return Err(refusal("a circle needs two different axes".into()));
        }
        if !(radius_mm > 0.0 && speed > 0.0 && TAU * radius_mm / speed <= MAX_TURN_S) {
            return Err(refusal(format!(
                "one turn must take at most {MAX_TURN_S} s. Raise the feed or lower the radius"
            )));
        }
        for (axis, limits) in self.profile.axes.iter().filter(|(axis, _)| test.axes.contains(axis))
        {
            let turning =
                limits.max_accel.map_or(f64::INFINITY, |accel| (accel * radius_mm).sqrt());
            let most = turning.min(limits.max_speed);
            if speed > most {
                return Err(refusal(format!(
                    "{axis} can go round this circle at {:.0} mm/min at most. Lower the feed",
                    (most * 60.0).floor()
                )));
            }
        }
        Ok(())
    }

    fn circle(&self, test: &CircleTest, sign: f64) -> Result<Circle, Fault> {
        let mut cascade =
            self.start(&test.axes, test.setpoint(self.position, sign, 0.0).position)?;
        let step_s = cascade.step_s();
        let lead_steps = ((RUN_UP_S + SETTLE_S) / step_s) as u64;
        let turn_steps = (TAU * test.radius_mm / test.speed() / step_s).ceil();
        let stride = (turn_steps / POINTS).ceil() as u64;
        let mut errors = Vec::new();
        for step in 1..=lead_steps + turn_steps as u64 {
            let to = test.setpoint(self.position, sign, step as f64 * step_s);
            cascade.advance(&to, step_s, |_, _| {})?;
            if step > lead_steps && (step - lead_steps - 1).is_multiple_of(stride) {
                let tip = cascade.read_all(Tap::Tip) - self.position;
                let out = DVec2::from_array(test.axes.map(|axis| tip[axis]));
                errors.push((out.to_angle(), out.length() - test.radius_mm));
            }
        }
        Ok(Circle { errors }.centred())
    }
}
