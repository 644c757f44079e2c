//! A board is planned for ahead of its clock. What is recorded waits here until the board has
//! said that it got that far, so the scope never shows motion that a switch or a fault cut short.

use std::collections::VecDeque;

use crate::model::{Axis, Coords, MotionTime};
use crate::signal::{Digital, Recorder, Tap, Taps};

/// What was asked of motors that report nothing.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub(super) position: Coords,
    pub(super) velocity: Coords,
    pub(super) acceleration: Coords,
    /// Each motor's position, and the same in steps.
    pub(super) motors: Coords,
    pub(super) words: Coords,
}

impl Taps for Demand {
    fn read(&self, axis: Axis, tap: Tap) -> f64 {
        match tap {
            Tap::XNom => self.position[axis],
            Tap::VNom => self.velocity[axis],
            Tap::ANom => self.acceleration[axis],
            Tap::Word => self.words[axis],
            Tap::XOut => self.motors[axis],
            _ => f64::NAN,
        }
    }
}

#[derive(Default)]
pub(super) struct Backlog {
    pub(super) demands: VecDeque<(MotionTime, Demand)>,
    /// Only each signal's own are in order.
    pub(super) edges: Vec<(Digital, MotionTime, bool)>,
    pub(super) released_until: MotionTime,
}

impl Backlog {
    pub(super) fn release(&mut self, until: MotionTime, recorder: &mut dyn Recorder) {
        for (signal, at, level) in self.edges.extract_if(.., |(_, at, _)| *at <= until) {
            recorder.edge(signal, at, level);
        }
        while let Some((at, demand)) = self.demands.pop_front_if(|(at, _)| *at <= until) {
            recorder.sample(at, &demand);
            self.released_until = at;
        }
    }

    pub(super) fn clear(&mut self) {
        self.demands.clear();
        self.edges.clear();
    }
}
