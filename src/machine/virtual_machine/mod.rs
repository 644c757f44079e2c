//! The virtual machine: the sampler, read twice a reference cycle, driving simulated axes.

mod axes;
mod phase_axes;
mod probe;
mod requests;
mod waves;

use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) use probe::Workpiece;

use self::axes::Axes;
use self::probe::TouchProbe;
use super::{Activity, Status};
use crate::drive::Functions;
use crate::model::{
    Axis, AxisSet, Block, Coords, Fault, ModalState, MotionTime, MoveKind, Op, Profile, WallTime,
};
use crate::motion::Setpoint;
use crate::sampler::{Begun, Sampler, from_queue};

/// The most motion time that one poll works through, so that a hold never waits long.
const BURST_S: f64 = 0.25;
/// After this long at rest, drives that nobody watches are no longer simulated.
const SETTLING_S: f64 = 1.0;
/// A servo at rest hunts by a count, which must not keep the readout and the window busy.
const IN_POSITION_UNITS: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SimulationSpeed {
    /// 1 is real time.
    Times(f64),
    FlatOut,
}

impl Default for SimulationSpeed {
    fn default() -> SimulationSpeed {
        SimulationSpeed::Times(1.0)
    }
}

/// What the moves are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MovePurpose {
    Blocks,
    Jogging,
    Homing,
    Stopping { switch_off: bool },
    Faulted,
}

pub(crate) struct VirtualMachine {
    profile: Arc<Profile>,
    sampler: Sampler,
    axes: Axes,
    probe: TouchProbe,
    status: Status,
    purpose: MovePurpose,
    cycle: u64,
    busy_until: MotionTime,
    blocks_taken: u64,
    is_holding: bool,
    /// The block last begun is a move that the feed override governs.
    is_feeding: bool,
    pace: SimulationSpeed,
    polled_at: Option<WallTime>,
    owed_cycles: f64,
    functions: Functions,
}

impl VirtualMachine {
    pub(crate) fn new(profile: Arc<Profile>, start: &ModalState) -> VirtualMachine {
        let position = start.position;
        VirtualMachine {
            sampler: Sampler::new(profile.clone(), start),
            axes: Axes::new(profile.clone(), MotionTime::ZERO, position, true),
            profile,
            probe: TouchProbe::default(),
            status: Status {
                activity: Activity::Idle,
                position,
                commanded: position,
                homed: [true; Axis::COUNT],
                ..Status::default()
            },
            purpose: MovePurpose::Blocks,
            cycle: 0,
            busy_until: MotionTime::ZERO,
            blocks_taken: 0,
            is_holding: false,
            is_feeding: false,
            pace: SimulationSpeed::default(),
            polled_at: None,
            owed_cycles: 0.0,
            functions: Functions::default(),
        }
    }

    /// Leaves out the servo loops, for a reader of the plan alone.
    pub(crate) fn skip_servo_loops(&mut self) {
        self.axes = Axes::new(self.profile.clone(), self.now(), self.commanded(), false);
    }

    fn now(&self) -> MotionTime {
        MotionTime::from_seconds(self.cycle as f64 / self.hz())
    }

    fn hz(&self) -> f64 {
        f64::from(self.profile.reference.frequency_hz)
    }

    fn serve(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        let is_busy = !queue.is_empty()
            || matches!(
                self.status.activity,
                Activity::Running | Activity::Holding | Activity::Homing
            );
        let cycles = self.cycles_due(now, is_busy);
        let cycle_start = self.now();
        if self.sampler.recording.refresh(cycle_start) {
            self.axes.restate_levels(self.now(), &mut self.sampler);
        }
        let had_blocks = !queue.is_empty();
        let mut nothing = VecDeque::new();
        let queue = if self.purpose == MovePurpose::Blocks { queue } else { &mut nothing };
        let before = queue.len();
        let outcome = self.sampler.top_up(from_queue(queue));
        self.count_taken(before - queue.len());
        outcome?;
        let is_asleep = !self.sampler.recording.is_on()
            && self.sampler.is_idle()
            && self.now() - self.busy_until > SETTLING_S;
        for _ in 0..if is_asleep { 0 } else { cycles } {
            let was_idle = self.sampler.is_idle();
            self.owed_cycles -= 1.0;
            self.run_cycle(queue)?;
            // The controller gets its turn before the plan runs dry, and as soon as it has.
            if (had_blocks && queue.is_empty()) || (!was_idle && self.sampler.is_idle()) {
                break;
            }
        }
        if is_asleep {
            self.owed_cycles = 0.0;
            self.come_to_rest();
        }
        Ok(())
    }

    fn cycles_due(&mut self, now: WallTime, is_busy: bool) -> u64 {
        let gone_s = now - self.polled_at.replace(now).unwrap_or(now);
        let burst = (BURST_S * self.hz()).max(1.0);
        self.owed_cycles = match self.pace {
            SimulationSpeed::FlatOut if is_busy => burst,
            SimulationSpeed::FlatOut => self.owed_cycles.min(1.0) + gone_s * self.hz(),
            SimulationSpeed::Times(pace) => self.owed_cycles + gone_s * pace * self.hz(),
        }
        .clamp(0.0, burst);
        (self.owed_cycles + 1e-3) as u64
    }

    fn count_taken(&mut self, blocks: usize) {
        if blocks > 0 {
            self.blocks_taken += blocks as u64;
            self.status.probe = None;
        }
    }

    fn run_cycle(&mut self, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        let (start, from) = (self.now(), self.commanded());
        let stands_still = self.purpose == MovePurpose::Faulted || self.axes.asks_to_idle();
        let needs_middle = self.axes.needs_both_words() || self.sampler.recording.is_on();
        let middle = needs_middle.then(|| self.plan_to(0.5, stands_still, queue)).transpose()?;
        let end = self.plan_to(1.0, stands_still, queue)?;
        self.sampler.recording.cycle(start);
        self.cycle += 1;
        if !self.sampler.is_idle() || end.position != from {
            self.busy_until = self.now();
        } else if !stands_still && self.sampler.idle_since() > start + 1e-9 {
            self.busy_until = self.sampler.idle_since();
        }
        if self.purpose == MovePurpose::Faulted {
            self.axes.stand(start, &mut self.sampler).ok();
            return Ok(());
        }
        self.axes.cycle(start, [middle.as_ref().unwrap_or(&end), &end], &mut self.sampler)?;
        if self.probe.follow(end.position) {
            self.sampler.hold();
        }
        self.come_to_rest();
        Ok(())
    }

    /// The plan `share` of the way through this cycle.
    fn plan_to(
        &mut self,
        share: f64,
        stands_still: bool,
        queue: &mut VecDeque<Block>,
    ) -> Result<Setpoint, Fault> {
        let to = MotionTime::from_seconds((self.cycle as f64 + share) / self.hz());
        if stands_still {
            return Ok(*self.sampler.stand(to));
        }
        let (before, mut probing) = (queue.len(), Ok(()));
        let machine = self.profile.kind;
        let begin = |Begun { block, modal, .. }: Begun| {
            self.status.blocks_begun += 1;
            let step = if let Op::Move(step) = &block.op { Some(step) } else { None };
            let kind = step.map(|step| step.kind);
            self.is_feeding = matches!(kind, Some(MoveKind::Feed(_) | MoveKind::Probe(_)));
            if let (Some(step), Some(MoveKind::Probe(probe))) = (step, kind) {
                probing = self.probe.begin(step, probe, self.probe.real_offset(modal, machine));
            }
        };
        let setpoint = self.sampler.advance(to, from_queue(queue), begin).copied();
        self.count_taken(before - queue.len());
        probing.and(Ok(setpoint?))
    }

    fn commanded(&self) -> Coords {
        self.sampler.setpoint().position
    }

    /// Ends whatever was waiting for the slides to stop.
    fn come_to_rest(&mut self) {
        let has_stopped = self.sampler.is_held() || self.sampler.is_idle();
        match self.purpose {
            MovePurpose::Stopping { switch_off } if has_stopped => {
                self.probe.finish(self.commanded());
                if switch_off {
                    self.sampler.switch_off(self.now());
                }
                self.sampler.cancel();
                self.forget_blocks();
                self.purpose = MovePurpose::Blocks;
            }
            MovePurpose::Blocks
                if self.sampler.is_idle() || (has_stopped && self.probe.has_tripped()) =>
            {
                if let Some(result) = self.probe.finish(self.commanded()) {
                    self.status.probe = Some(result);
                    self.sampler.cancel();
                }
            }
            MovePurpose::Jogging | MovePurpose::Homing if self.sampler.is_idle() => {
                self.purpose = MovePurpose::Blocks
            }
            _ => {}
        }
    }

    fn forget_blocks(&mut self) {
        (self.status.blocks_begun, self.is_holding) = (self.blocks_taken, false);
    }

    /// The drives cut out, so the slides stop where they are.
    fn cut_out(&mut self) {
        let (now, slides) = (self.now(), self.axes.position(&self.sampler.motors));
        self.sampler.recording.fault(now);
        self.sampler.switch_off(now);
        let mut state = self.sampler.state();
        if slides.is_finite() {
            state.position = self.sampler.motors.on_whole_steps(slides);
        }
        self.probe.finish(state.position);
        self.sampler.restart(now, &state);
        self.forget_blocks();
        self.purpose = MovePurpose::Faulted;
        self.axes = Axes::new(self.profile.clone(), now, state.position, true);
        self.axes.set_functions(&self.functions, &mut self.sampler.motors).ok();
        self.axes.restate_levels(now, &mut self.sampler);
    }

    fn report(&mut self) {
        let sampler = &self.sampler;
        self.status.activity = match self.purpose {
            MovePurpose::Faulted => Activity::Faulted,
            MovePurpose::Stopping { .. } => Activity::Stopping,
            MovePurpose::Homing => Activity::Homing,
            MovePurpose::Jogging => Activity::Jogging,
            MovePurpose::Blocks if sampler.is_idle() && !self.probe.has_tripped() => Activity::Idle,
            MovePurpose::Blocks if sampler.is_held() => Activity::Held,
            MovePurpose::Blocks if self.is_holding => Activity::Holding,
            MovePurpose::Blocks => Activity::Running,
        };
        let (slides, commanded) = (self.axes.position(&sampler.motors), self.commanded());
        let in_position = sampler.motors.unit() * IN_POSITION_UNITS;
        let is_settled = (slides - commanded).abs().at_most(in_position)
            & if sampler.is_at_rest() { AxisSet::ALL } else { AxisSet::NONE };
        self.status.position = Coords::select(is_settled, commanded, slides);
        self.status.commanded = commanded;
        self.status.feed_mm_per_min = sampler.setpoint().feed_mm_per_min;
        self.status.spindle_rpm = sampler.setpoint().spindle_rpm;
        let tip = commanded - self.probe.real_offset(sampler.modal(), self.profile.kind);
        self.status.probe_touching = self.probe.is_touching(tip);
    }
}
