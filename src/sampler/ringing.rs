//! The ringing test: a quick move of one axis, whose tool hangs on a spring.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Sampler;
use crate::model::profile::shaper::Shaper;
use crate::model::{Axis, Coords, ModalState, MotionTime, Move, MoveKind, Profile};

/// The spring is stepped this many times in a period, and watched for this many after the stop.
const STEPS_PER_PERIOD: f64 = 200.0;
const PERIODS_WATCHED: f64 = 8.0;
/// A move too slow to end within this many steps is watched only so far.
const MOST_STEPS: u32 = 400_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RingingTest {
    pub(crate) axis: Axis,
    pub(crate) distance: f64,
    pub(crate) resonance_hz: f64,
    pub(crate) damping: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Ringing {
    /// Seconds, and the tool's position less the motor's.
    pub(crate) points: Vec<[f64; 2]>,
    pub(crate) stops_at_s: f64,
}

impl RingingTest {
    /// With `shaper` as the machine's only one.
    pub(crate) fn run(&self, profile: &Profile, shaper: Option<Shaper>) -> Ringing {
        let mut profile = profile.clone();
        for (&axis, limits) in &mut profile.axes {
            limits.shaper = shaper.filter(|_| axis == self.axis);
        }
        let mut sampler = Sampler::new(Arc::new(profile), &ModalState::default());
        let end = self.axis.along(self.distance);
        sampler.push_jog(Move::straight(Coords::ZERO, end, MoveKind::Rapid));
        let (rate, period_s) = (TAU * self.resonance_hz, self.resonance_hz.recip());
        let step_s = period_s / STEPS_PER_PERIOD;
        let mut ringing = Ringing { points: vec![[0.0, 0.0]], stops_at_s: 0.0 };
        let (mut motor, mut tool, mut tool_speed) = (0.0, 0.0, 0.0);
        for step in 1..MOST_STEPS {
            let now = MotionTime::from_seconds(f64::from(step) * step_s);
            let Ok(setpoint) = sampler.advance(now, std::iter::empty(), |_| {}) else { break };
            let motor_speed = (setpoint.position[self.axis] - motor) / step_s;
            let pull = rate * (motor - tool) + 2.0 * self.damping * (motor_speed - tool_speed);
            tool_speed += rate * pull * step_s;
            (motor, tool) = (setpoint.position[self.axis], tool + tool_speed * step_s);
            ringing.points.push([now.seconds, tool - motor]);
            if motor_speed != 0.0 {
                ringing.stops_at_s = now.seconds;
            } else if sampler.is_idle()
                && now.seconds > ringing.stops_at_s + PERIODS_WATCHED * period_s
            {
                break;
            }
        }
        ringing
    }
}

impl Ringing {
    /// The furthest that the tool swings after the motor has stopped.
    pub(crate) fn residue(&self) -> f64 {
        let after = self.points.iter().filter(|[at_s, _]| *at_s >= self.stops_at_s);
        after.map(|[_, swing]| swing.abs()).fold(0.0, f64::max)
    }
}
