//! The virtual machine as the controller sees it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{MovePurpose, SimulationSpeed, VirtualMachine, Workpiece};
use crate::drive::Functions;
use crate::machine::{Activity, Capabilities, Machine, MachineClock, MachineRefusal, Status};
use crate::model::{Axis, Block, Fault, Move, MoveKind, Overrides, Profile, WallTime};
use crate::signal::Recorder;

/// How far from its switch a homed slide comes to rest.
const PULL_OFF_MM: f64 = 2.0;

impl VirtualMachine {
    fn brake_and_forget(&mut self, switch_off: bool) {
        if self.purpose != MovePurpose::Faulted {
            let switch_off =
                switch_off || self.purpose == MovePurpose::Stopping { switch_off: true };
            self.purpose = MovePurpose::Stopping { switch_off };
            self.sampler.hold();
            self.report();
        }
    }
}

impl Machine for VirtualMachine {
    fn poll(&mut self, now: WallTime, queue: &mut VecDeque<Block>) -> Result<(), Fault> {
        let outcome = self.serve(now, queue);
        if outcome.is_err() {
            self.cut_out();
        }
        self.report();
        outcome
    }

    fn status(&self) -> &Status {
        &self.status
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::SIMULATION
    }

    fn profile(&self) -> &Arc<Profile> {
        &self.profile
    }

    fn hold(&mut self) {
        if self.status.activity == Activity::Running {
            self.is_holding = true;
            self.sampler.hold();
            self.report();
        }
    }

    fn resume(&mut self) {
        if self.purpose == MovePurpose::Blocks {
            self.is_holding = false;
            if !self.probe.has_tripped() {
                self.sampler.resume();
            }
            self.report();
        }
    }

    fn cancel(&mut self) {
        self.brake_and_forget(false);
    }

    fn stop(&mut self) {
        self.brake_and_forget(true);
    }

    fn set_overrides(&mut self, overrides: Overrides) {
        self.sampler.set_overrides(overrides);
    }

    fn set_single_block(&mut self, on: bool) -> bool {
        self.sampler.set_single_block(on);
        true
    }

    fn jog(&mut self, step: &Move) -> bool {
        let has_room = matches!(self.status.activity, Activity::Idle | Activity::Jogging)
            && self.sampler.wants_blocks();
        if has_room {
            self.sampler.resume();
            self.sampler.push_jog(*step);
            self.purpose = MovePurpose::Jogging;
            self.report();
        }
        has_room
    }

    /// The escape axis goes to the far end of its travel, and then the others to zero.
    fn home(&mut self, axes: &[Axis]) -> Result<(), MachineRefusal> {
        let (escape, (least, greatest)) = (self.profile.escape, self.profile.travel());
        let from = self.commanded();
        let (mut clear, axis) = (from, escape.axis);
        let far_end = if escape.distance_mm > 0.0 {
            greatest[axis] - PULL_OFF_MM
        } else {
            least[axis] + PULL_OFF_MM
        };
        if far_end.is_finite() && !axes.is_empty() {
            clear[axis] = far_end;
        }
        let mut home = clear;
        for &axis in axes.iter().filter(|&&axis| axis != escape.axis) {
            home[axis] = 0.0_f64.clamp(least[axis], greatest[axis]);
        }
        self.sampler.resume();
        for (start, end) in
            [(from, clear), (clear, home)].into_iter().filter(|(start, end)| start != end)
        {
            self.sampler.push_jog(Move::straight(start, end, MoveKind::Rapid));
        }
        self.purpose = MovePurpose::Homing;
        self.report();
        Ok(())
    }

    fn recover(&mut self) {
        if self.purpose == MovePurpose::Faulted {
            self.purpose = MovePurpose::Blocks;
            self.report();
        }
    }

    fn set_functions(&mut self, functions: &Functions) -> Result<(), MachineRefusal> {
        self.axes.set_functions(functions, &mut self.sampler.motors)?;
        self.functions = functions.clone();
        Ok(())
    }

    fn retune(&mut self, tuned: &Profile) -> Result<(), MachineRefusal> {
        let profile = Arc::make_mut(&mut self.profile);
        for (&axis, limits) in &mut profile.axes {
            limits.drive = tuned.axis(axis).map_or(limits.drive, |tuned| tuned.drive);
        }
        if std::mem::discriminant(&profile.drives) == std::mem::discriminant(&tuned.drives) {
            profile.drives = tuned.drives;
        }
        self.axes.retune(profile);
        Ok(())
    }

    fn replace_recorder(
        &mut self,
        recorder: Option<Box<dyn Recorder>>,
    ) -> Option<Box<dyn Recorder>> {
        self.sampler.recording.replace(recorder)
    }

    fn own_clock(&self) -> Option<MachineClock> {
        Some(MachineClock {
            now: self.now(),
            busy_until: self.busy_until,
            is_stalled: self.sampler.overrides().feed == 0.0
                && self.is_feeding
                && self.sampler.is_at_rest(),
        })
    }

    fn set_pace(&mut self, pace: SimulationSpeed) {
        self.pace = pace;
    }

    fn set_workpiece(&mut self, workpiece: Option<Workpiece>) {
        self.probe.workpiece = workpiece;
    }

    fn set_probe_radius(&mut self, radius_mm: f64) {
        self.probe.radius_mm = radius_mm;
    }
}
