//! The machine's side of a recorder, and the signals that come from the blocks alone.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::backlog::{Backlog, Demand};
use crate::model::{Axis, Coords, MotionTime, Op, Profile};
use crate::motion::{FETCH_CYCLES, Setpoint};
use crate::signal::{Digital, Edge, Recorder, Tap, Taps};

pub(crate) struct Recording {
    recorder: Option<Box<dyn Recorder>>,
    is_on: bool,
    cycle_s: f64,
    axes: SmallVec<[Axis; Axis::COUNT]>,
    wanted: Vec<Digital>,
    /// The sequencer's signals that are high, and its edges that are still to come.
    high: Vec<Digital>,
    coming: Vec<(MotionTime, Digital, bool)>,
    /// `Some` on a board.
    backlog: Option<Backlog>,
    /// On a machine with input shaping, the plan at the start, middle and end of this cycle.
    unshaped: VecDeque<(MotionTime, Setpoint)>,
}

/// The taps of drives that are fed the shaped motion, with the plan's own values put back.
struct WithPlan<'a> {
    drives: &'a dyn Taps,
    plan: [&'a Setpoint; 2],
    share: f64,
}

impl Taps for WithPlan<'_> {
    fn read(&self, axis: Axis, tap: Tap) -> f64 {
        let [from, to] = match tap {
            Tap::XNom => self.plan.map(|it| it.position[axis]),
            Tap::VNom => self.plan.map(|it| it.velocity[axis]),
            Tap::ANom => self.plan.map(|it| it.acceleration[axis]),
            _ => return self.drives.read(axis, tap),
        };
        from + (to - from) * self.share
    }
}

impl Recording {
    pub(super) fn new(profile: &Profile) -> Recording {
        Recording {
            recorder: None,
            is_on: false,
            cycle_s: profile.reference.cycle_s(),
            axes: profile.axis_names().collect(),
            wanted: Vec::new(),
            high: Vec::new(),
            coming: Vec::new(),
            backlog: None,
            unshaped: VecDeque::new(),
        }
    }

    pub(crate) fn replace(
        &mut self,
        recorder: Option<Box<dyn Recorder>>,
    ) -> Option<Box<dyn Recorder>> {
        self.switch_off();
        std::mem::replace(&mut self.recorder, recorder)
    }

    /// Until the next refresh, which then states every level again.
    fn switch_off(&mut self) {
        self.is_on = false;
        self.wanted.clear();
        self.unshaped.clear();
        self.backlog.iter_mut().for_each(Backlog::clear);
    }

    /// From now on the recorder is given nothing until it is released.
    pub(crate) fn hold_back(&mut self) {
        self.backlog = Some(Backlog::default());
    }

    /// The board has carried out everything up to `until`.
    pub(crate) fn release(&mut self, until: MotionTime) {
        if let (Some(backlog), Some(recorder)) = (&mut self.backlog, &mut self.recorder) {
            backlog.release(until, &mut **recorder);
        }
    }

    /// What has not been released never happened.
    pub(super) fn forget_backlog(&mut self) {
        if self.backlog.is_some() {
            self.switch_off();
        }
    }

    /// Before each batch. `true` if other signals are wanted now, so their levels must be stated.
    pub(crate) fn refresh(&mut self, now: MotionTime) -> bool {
        let was_on = self.is_on;
        self.is_on = self.recorder.as_mut().is_some_and(|recorder| recorder.refresh());
        let Some(recorder) = self.recorder.as_deref().filter(|_| self.is_on) else {
            self.switch_off();
            return was_on;
        };
        let all = Digital::shared().chain(self.axes.iter().copied().flat_map(Digital::of_axis));
        let wanted: SmallVec<[Digital; 32]> = all.filter(|&it| recorder.wants(it)).collect();
        if was_on && wanted[..] == self.wanted[..] {
            return false;
        }
        self.wanted = wanted.to_vec();
        Digital::shared().for_each(|signal| self.edge(signal, now, self.high.contains(&signal)));
        true
    }

    #[inline]
    fn recorder(&mut self) -> Option<&mut (dyn Recorder + 'static)> {
        self.recorder.as_deref_mut().filter(|_| self.is_on)
    }

    #[inline]
    pub(crate) fn is_on(&self) -> bool {
        self.is_on
    }

    pub(crate) fn needs_drives(&mut self) -> bool {
        self.recorder().is_some_and(|recorder| recorder.needs_drives())
    }

    pub(crate) fn wants(&self, signal: Digital) -> bool {
        self.wanted.contains(&signal)
    }

    pub(crate) fn edge(&mut self, signal: Digital, at: MotionTime, level: bool) {
        match (self.wants(signal), &mut self.backlog, &mut self.recorder) {
            (true, Some(backlog), _) => backlog.edges.push((signal, at, level)),
            (true, None, Some(recorder)) => recorder.edge(signal, at, level),
            _ => {}
        }
    }

    pub(crate) fn edge_number(&mut self, axis: Axis, edge: Edge) {
        if self.wants(Digital::Command(axis))
            && let Some(recorder) = self.recorder()
        {
            recorder.edge_number(axis, edge);
        }
    }

    /// One cycle of simulated drives.
    pub(crate) fn sample(&mut self, at: MotionTime, taps: &dyn Taps) {
        let Some(recorder) = self.recorder.as_deref_mut().filter(|_| self.is_on) else { return };
        let mut pairs = self.unshaped.iter().zip(self.unshaped.iter().skip(1));
        match pairs.rfind(|((from, _), (to, _))| *from <= at && from < to) {
            Some(((from, earlier), (to, later))) => {
                let share = ((at - *from) / (*to - *from)).min(1.0);
                recorder.sample(at, &WithPlan { drives: taps, plan: [earlier, later], share });
            }
            None => recorder.sample(at, taps),
        }
    }

    pub(super) fn note_unshaped(&mut self, at: MotionTime, planned: &Setpoint) {
        if self.is_on {
            self.unshaped.drain(..self.unshaped.len().saturating_sub(2));
            self.unshaped.push_back((at, *planned));
        }
    }

    /// What is asked at `at` of motors that report nothing.
    pub(super) fn demand(
        &mut self,
        at: MotionTime,
        setpoint: &Setpoint,
        motors: Coords,
        unit: Coords,
    ) {
        self.pulse_until(at);
        let &Setpoint { position, velocity, acceleration, .. } = setpoint;
        let demand = Demand { position, velocity, acceleration, motors, words: motors / unit };
        match &mut self.backlog {
            Some(backlog) => backlog.demands.push_back((at, demand)),
            None => self.sample(at, &demand),
        }
    }

    #[inline]
    pub(super) fn next_instant(&mut self) -> Option<MotionTime> {
        self.recorder()?.next_instant()
    }

    pub(super) fn instant(&mut self, setpoint: &Setpoint) {
        if let Some(recorder) = self.recorder() {
            recorder.instant(&setpoint.with_drive_vibration());
        }
    }

    /// On a board, the fault is marked at the last time that it confirmed.
    pub(crate) fn fault(&mut self, now: MotionTime) {
        let at = self.backlog.as_ref().map_or(now, |backlog| backlog.released_until);
        if let Some(recorder) = self.recorder() {
            recorder.fault(at);
        }
    }

    /// Sets a signal of the sequencer.
    pub(super) fn set(&mut self, signal: Digital, at: MotionTime, level: bool) {
        if self.high.contains(&signal) != level {
            self.high.retain(|&high| high != signal);
            self.high.extend(level.then_some(signal));
            self.edge(signal, at, level);
        }
    }

    pub(super) fn block_begun(&mut self, at: MotionTime, op: &Op) {
        self.pulse_until(at);
        let mut pulse = |signal, from: MotionTime| {
            self.coming.extend([(from, signal, true), (from + self.cycle_s / 2.0, signal, false)]);
        };
        let is_move = matches!(op, Op::Move(_));
        if !is_move && self.high.contains(&Digital::Busy) {
            pulse(Digital::DistributionEnd, at);
        }
        if matches!(op, Op::Fetch { .. }) {
            (1..=FETCH_CYCLES).for_each(|number| {
                pulse(Digital::Clock(number), at + f64::from(number - 1) * self.cycle_s)
            });
        }
        self.set(Digital::Busy, at, is_move);
        self.set(Digital::Run, at, *op != Op::End);
        match op {
            Op::Spindle(spindle) => self.set(Digital::Spindle, at, spindle.is_on()),
            Op::End => self.set(Digital::Spindle, at, false),
            _ => {}
        }
    }

    /// The edges of one simulated reference cycle that no axis has a part in.
    pub(crate) fn cycle(&mut self, start: MotionTime) {
        if self.is_on {
            self.set(Digital::Reference, start, false);
            self.set(Digital::Reference, start + self.cycle_s / 2.0, true);
        }
        self.pulse_until(start + self.cycle_s);
    }

    fn pulse_until(&mut self, end: MotionTime) {
        while let Some(index) = self.coming.iter().position(|&(at, ..)| at <= end) {
            let (at, signal, level) = self.coming.remove(index);
            self.set(signal, at, level);
        }
    }
}
