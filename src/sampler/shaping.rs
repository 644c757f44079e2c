//! The plan's recent past, and the shaped motion that is made of it.

use std::collections::VecDeque;

use crate::model::Coords;
use crate::model::profile::shaper::Shaping;
use crate::motion::Setpoint;

/// Between samples the plan is taken to be straight, which splits each impulse in two. At 250 Hz,
/// the highest frequency, that changes it by (ωh)²/8: under 2%.
const SAMPLE_S: f64 = 0.000_25;
/// Two samples this close are one: it is rounding in the clock.
const SAME_TIME_S: f64 = 1e-9;

/// Times are the planner's, which start at zero with the plan at rest.
pub(super) struct ShapingFilter {
    shaping: Shaping,
    /// Never empty.
    history: VecDeque<(f64, Setpoint)>,
    /// When the plan's last motion has passed through.
    settles_at_s: f64,
    pub(super) output: Setpoint,
}

impl ShapingFilter {
    pub(super) fn new(shaping: Shaping, at_rest: &Setpoint) -> ShapingFilter {
        let history = [(0.0, *at_rest)].into();
        ShapingFilter { shaping, history, settles_at_s: 0.0, output: *at_rest }
    }

    pub(super) fn restart(&mut self, at_rest: &Setpoint) {
        *self = ShapingFilter::new(self.shaping.clone(), at_rest);
    }

    fn latest_s(&self) -> f64 {
        self.history.back().map_or(0.0, |(at_s, _)| *at_s)
    }

    /// When the plan must next be sampled for an output at `to_s`, if that is before `before_s`.
    pub(super) fn next_sample_s(&self, before_s: f64, to_s: f64) -> Option<f64> {
        let next_s = (self.latest_s() + SAMPLE_S).max(to_s - self.shaping.duration_s - SAMPLE_S);
        (next_s < before_s - SAME_TIME_S).then_some(next_s)
    }

    pub(super) fn take(&mut self, at_s: f64, planned: &Setpoint) {
        let differs =
            |last: &Setpoint| last.position != planned.position || last.beam != planned.beam;
        if self.history.back().is_some_and(|(_, last)| differs(last)) {
            self.settles_at_s = at_s + self.shaping.duration_s;
        }
        self.history.pop_back_if(|(last_s, _)| at_s - *last_s < SAME_TIME_S);
        self.history.push_back((at_s, *planned));
        while self
            .history
            .get(1)
            .is_some_and(|(next_s, _)| *next_s < at_s - self.shaping.duration_s)
        {
            self.history.pop_front();
        }
    }

    /// Works out the output at the last sample, which was `planned`.
    pub(super) fn shape(&mut self, planned: &Setpoint) {
        let shaped = |value: fn(&Setpoint) -> Coords| {
            self.shaping.apply(value(planned), |delay_s| {
                let (earlier, later, share) = self.around(delay_s);
                value(earlier) + (value(later) - value(earlier)) * share
            })
        };
        let velocity = shaped(|it| it.velocity);
        // What else belongs to a place on the path, such as a laser's power, comes with the mean delay.
        let (delayed, ..) = self.around(self.shaping.mean_delay_s);
        self.output = Setpoint {
            position: shaped(|it| it.position),
            velocity,
            acceleration: shaped(|it| it.acceleration),
            feed_mm_per_min: velocity.xyz().length() * 60.0,
            spindle_rpm: planned.spindle_rpm,
            ..*delayed
        };
    }

    /// The samples on either side of a time that long ago, and how far it is from the earlier.
    fn around(&self, ago_s: f64) -> (&Setpoint, &Setpoint, f64) {
        let at_s = self.latest_s() - ago_s;
        let after = self.history.partition_point(|(sample_s, _)| *sample_s <= at_s);
        let (earlier_s, earlier) = &self.history[after.saturating_sub(1)];
        match self.history.get(after).filter(|_| after > 0) {
            Some((later_s, later)) => (earlier, later, (at_s - earlier_s) / (later_s - earlier_s)),
            None => (earlier, earlier, 0.0),
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.latest_s() >= self.settles_at_s
    }
}
