//! Planning the leg for the first section, and handing over from it to the next.

use super::{Runner, RunningLeg, Wait};
use crate::model::{MoveKind, Op, SpindleSpeed};
use crate::motion::limits::Ramps;
use crate::motion::overlap::{Corner, Launch, Overlap};
use crate::motion::queue::Queue;
use crate::motion::scurve::{Leg, LegRequest, PathState};
use crate::motion::spindle::SpindleCoupling;
use crate::motion::whole_cycles::CycleCut;

impl Runner {
    pub(super) fn begin_leg(&mut self) -> bool {
        if self.state.distance >= self.queue.path.end {
            return false;
        }
        self.queue.sections.pass(self.state.distance);
        self.queue.settle_front();
        let Some(section) = self.queue.sections.get(0) else { return false };
        if section.cruise == 0.0 && self.state.speed == 0.0 {
            return false;
        }
        if let Some(turns) = self.thread_start_turns.take() {
            // Starting half a ramp early puts every pass in one groove, whatever the spindle speed.
            let lead_s = section.path_limits.ramp_seconds(section.cruise) / 2.0;
            let instant = self.instant(self.clock_s);
            let left_s = self.spindle.seconds_until(&instant, turns, lead_s);
            self.wait = Some(Wait { left_s, can_pause: false });
            return true;
        }
        let (leg, overlap) = self.plan(self.state).unwrap_or_default();
        self.start_run(leg, overlap, self.state.distance);
        true
    }

    /// The start that the last leg's tail counts on, and for how much longer.
    fn launch(&self) -> Option<(Launch, f64)> {
        let tail = self.tail.as_ref().filter(|tail| tail.end_s() > self.clock_s)?;
        Some((tail.overlap?.launch?, tail.end_s() - self.clock_s))
    }

    /// The leg for the first section, from `state`.
    fn plan(&mut self, state: PathState) -> Option<(Leg, Option<Overlap>)> {
        let section = self.queue.sections.get(0)?;
        let mut request = section.request(&self.limits, state, self.is_holding());
        if self.limits.ramps == Ramps::None {
            return Some((self.plan_whole_cycles(&request), None));
        }
        let launch = self.launch();
        request.path_limits = launch.map_or(request.path_limits, |(launch, _)| launch.path_limits);
        let must_stop = section.stop.is_some() && self.run.is_none();
        let leg = if must_stop { stopping(request) } else { request.plan() }?;
        if request.cruise == 0.0
            && let Some(quicker) = section.quicker_braking(&self.limits, &request, &leg)
        {
            self.committed_until_s = self.clock_s + quicker.seconds;
            return Some((quicker, None));
        }
        let overlapped = self
            .overlap(&request, &leg)
            .filter(|(leg, _)| launch.is_none_or(|(launch, seconds)| launch.lasts(leg, seconds)));
        Some(overlapped.map_or((leg, None), |(leg, overlap)| (leg, Some(overlap))))
    }

    fn plan_whole_cycles(&mut self, request: &LegRequest) -> Leg {
        match self.spindle.coupling {
            _ if request.cruise == 0.0 => Leg::default(),
            SpindleCoupling::Thread { .. } => {
                Leg::steady(request.length, request.length / request.cruise)
            }
            _ => self.cycle_cut.plan(request.length, request.cruise, self.cycle_hz),
        }
    }

    fn overlap(&mut self, request: &LegRequest, leg: &Leg) -> Option<(Leg, Overlap)> {
        let Queue { sections, path, .. } = &mut self.queue;
        let (section, next) = (sections.get(0)?, sections.get(1)?);
        let tolerance = section.stop.filter(|&mm| mm > 0.0)?;
        if !leg.is_complete || leg.end.speed > 0.0 || next.cruise == 0.0 {
            return None;
        }
        let tangents = [section.end, section.end.next_up()].map(|at| path.sample(at).tangent);
        Corner { sections: [section, next], tangents, tolerance, limits: &self.limits }
            .plan(request, leg)
    }

    fn start_run(&mut self, leg: Leg, overlap: Option<Overlap>, from: f64) {
        let Some(section) = self.queue.sections.get(0) else { return };
        let to =
            if leg.is_complete { section.end } else { section.end.min(from + leg.end.distance) };
        // There is only ever one tail.
        let busy_s = self.tail.as_ref().map_or(0.0, |tail| (tail.end_s() - self.clock_s).max(0.0));
        let free_s = (leg.seconds - busy_s).max(0.0);
        let overlap =
            overlap.map(|overlap| Overlap { seconds: overlap.seconds.min(free_s), ..overlap });
        let aim = (section.end, section.exit);
        self.run = Some(RunningLeg { leg, start_s: self.clock_s, from, to, aim, overlap });
        self.replan_s = None;
    }

    /// The old leg is always safe, so it stays unless the new one ends as slowly as is wanted.
    pub(super) fn plan_afresh(&mut self) {
        self.replan_s = Some(self.committed_until_s).filter(|&until_s| until_s > self.clock_s);
        if self.replan_s.is_some() {
            return;
        }
        let state = self.state_at(self.clock_s);
        self.queue.sections.pass(state.distance);
        self.queue.settle_front();
        let (Some((leg, overlap)), Some(old), Some(section)) =
            (self.plan(state), &mut self.run, self.queue.sections.get(0))
        else {
            return;
        };
        let is_no_faster = old.to <= section.end && leg.end.speed <= old.leg.end.speed;
        let is_committed = self.committed_until_s > self.clock_s;
        if leg.end.speed <= section.exit || is_no_faster || is_committed || old.to > section.end {
            self.start_run(leg, overlap, state.distance);
        } else {
            old.aim = (section.end, section.exit);
        }
    }

    fn may_hand_over(&self, overlap: &Overlap) -> bool {
        let is_free = !self.is_held && !self.queue.stops_after_each_move;
        self.queue.sections.get(1).is_some_and(|next| {
            let suits = |launch: Launch| launch.suits(next, &self.limits, overlap.seconds);
            is_free && next.cruise > 0.0 && overlap.launch.is_none_or(suits)
        })
    }

    pub(super) fn end_run(&mut self) {
        let Some(run) = self.run.take() else { return };
        if let Some(overlap) = &run.overlap {
            if !self.may_hand_over(overlap) {
                self.run = Some(RunningLeg { overlap: None, ..run });
                return;
            }
            if let Some(chords) = &mut self.chords {
                chords.hand_over(&mut self.queue.path, &run, self.clock_s);
            }
            self.tail = Some(run);
            if overlap.launch.is_some() {
                self.committed_until_s = run.end_s();
            }
        }
        self.state = PathState { distance: run.to, speed: run.leg.end.speed, accel: 0.0 };
        self.busy_until_s = self.clock_s;
        self.wait_for_shaping(&run);
        self.queue.sections.pass(run.to);
        if run.leg.is_complete {
            self.cycle_cut = CycleCut::default();
        }
        if matches!(self.modal.spindle.speed, SpindleSpeed::Surface { .. }) {
            self.rebase_spindle(self.clock_s);
        }
        self.queue.path.forget_before(
            self.tail
                .as_ref()
                .filter(|tail| tail.end_s() > self.clock_s)
                .map_or(run.to, |tail| tail.from),
        );
        if self.state.speed == 0.0 && self.move_end.is_none_or(|end| end <= run.to) {
            self.finish_move();
        }
    }

    /// An exact stop is only made once the shaped slides have arrived too.
    fn wait_for_shaping(&mut self, run: &RunningLeg) {
        if let Some(seconds) = self.shaping_s
            && run.leg.is_complete
            && run.leg.end.speed == 0.0
            && self.queue.sections.get(0).is_some_and(|section| section.stop == Some(0.0))
        {
            self.wait = Some(Wait { left_s: self.next_boundary(seconds), can_pause: false });
        }
    }

    /// At rest at the end of a move.
    fn finish_move(&mut self) {
        let next =
            self.queue.blocks.iter().find_map(|queued| match (&queued.block.op, queued.travel) {
                (Op::Move(step), Some(_)) => Some(step.kind),
                _ => None,
            });
        match (self.spindle.coupling, next) {
            (SpindleCoupling::Free, _) | (SpindleCoupling::Tap { .. }, Some(MoveKind::Tap(_))) => {}
            _ => self.couple(SpindleCoupling::Free, self.clock_s),
        }
        let has_more = !self.queue.blocks.is_empty();
        self.is_held |= self.queue.stops_after_each_move && self.move_end.is_some() && has_more;
    }
}

/// Rounding can leave a stop a hair too long for its section; then it brakes a hair harder.
fn stopping(mut request: LegRequest) -> Option<Leg> {
    let mut factor = 1.0 + 1e-6;
    for _ in 0..32 {
        if let Some(leg) = request.plan().filter(|leg| leg.end.speed == 0.0) {
            return Some(leg);
        }
        (request.path_limits.accel, request.path_limits.jerk) =
            (request.path_limits.accel * factor, request.path_limits.jerk * factor);
        factor *= factor;
    }
    None
}
