//! Which probing routines may run, and how long a tool sensor's height can be believed.

use glam::DVec2;

use super::{Notice, Session, require};
use crate::control::{
    Command, Intent, Obstacle, Probed, Probing, Reply, Routine, Snapshot, Toward,
};
use crate::model::{Axis, MachineKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProbeKind {
    Top,
    Edge(Axis, Toward),
    /// The ways in which X and Y move to meet its faces.
    Corner(Toward, Toward),
    Block(Toward, Toward),
    Bore,
    Boss,
    Angle(Axis, Toward),
    ToolLength,
}

impl Session {
    pub(crate) fn probe_routine(&self, kind: ProbeKind, probing: Probing) -> Routine {
        match kind {
            ProbeKind::Top => Routine::ProbeZ(probing),
            ProbeKind::Edge(axis, toward) => Routine::ProbeEdge { axis, toward, probing },
            ProbeKind::Corner(x, y) => Routine::ProbeCorner { x, y, probing },
            ProbeKind::Block(x, y) => Routine::ProbeBlock { x, y, probing },
            ProbeKind::Bore => Routine::ProbeBore(probing),
            ProbeKind::Boss => Routine::ProbeBoss(probing),
            ProbeKind::Angle(axis, toward) => Routine::ProbeAngle { axis, toward, probing },
            ProbeKind::ToolLength => Routine::ToolLength {
                sensor_at: self.sensor_place(),
                sensor_z_mm: self.sensor_z_mm,
                probing,
            },
        }
    }

    pub(crate) fn may_probe(&self, kind: ProbeKind) -> Result<(), Obstacle> {
        let profile = self.profile();
        let axes: &[Axis] = match &kind {
            ProbeKind::Top | ProbeKind::ToolLength => &[Axis::Z],
            ProbeKind::Edge(axis, _) => std::slice::from_ref(axis),
            ProbeKind::Corner(..) | ProbeKind::Bore | ProbeKind::Angle(..) => &[Axis::X, Axis::Y],
            ProbeKind::Block(..) | ProbeKind::Boss => &Axis::LINEAR,
        };
        let suits = axes.iter().all(|&axis| profile.has_axis(axis) && !axis.is_rotary())
            && (profile.kind == MachineKind::Mill || kind == ProbeKind::Top);
        self.allows(Intent::Mdi)?;
        require(suits, Obstacle::LacksAxes)?;
        // A job that is under way cannot be turned.
        if let ProbeKind::Angle(..) = kind {
            self.may_load()?;
        }
        // The sensor's place is in the homed machine's coordinates, which mean nothing until then.
        if kind == ProbeKind::ToolLength && self.sensor_place().is_some() {
            self.may_place_sensor()?;
        }
        require(!self.snapshot.probe_touching, Obstacle::ProbeTouching)
    }

    pub(crate) fn probe(&self, kind: ProbeKind, probing: Probing) -> Reply {
        match self.may_probe(kind) {
            Ok(()) => self.ask(Command::Routine(self.probe_routine(kind, probing))),
            Err(obstacle) => Reply::at_once(Err(obstacle.into())),
        }
    }

    /// The tool length sensor's machine X and Y; with `None`, it is wherever the tool is.
    pub(crate) fn sensor_place(&self) -> Option<DVec2> {
        self.memories.get(&self.snapshot.target)?.sensor_at
    }

    pub(crate) fn may_place_sensor(&self) -> Result<(), Obstacle> {
        let is_homed = |axis: Axis| self.snapshot.homed[axis.index()];
        require(is_homed(Axis::X) && is_homed(Axis::Y), Obstacle::NotHomed)
    }

    pub(crate) fn place_sensor_here(&mut self) -> Result<(), Obstacle> {
        self.may_place_sensor()?;
        self.memories.of(&self.snapshot.target).sensor_at = Some(self.snapshot.position.xy());
        Ok(())
    }

    pub(crate) fn forget_sensor_place(&mut self) {
        self.memories.of(&self.snapshot.target).sensor_at = None;
    }

    pub(crate) fn sensor_height_mm(&self) -> Option<f64> {
        self.sensor_z_mm
    }

    pub(crate) fn forget_sensor_height(&mut self) {
        self.sensor_z_mm = None;
    }

    pub(super) fn follow_probing(&mut self, before: &Snapshot) {
        let now = &self.snapshot;
        if let Some(found) = now.newly_probed(before) {
            if let Probed::ToolLength { sensor_z_mm, .. } = *found {
                self.sensor_z_mm = Some(sensor_z_mm);
            }
            self.notices.push(Notice::Probed(*found));
        }
        self.sensor_z_mm.take_if(|_| breaks_tool_measuring(before, now));
    }
}

/// Lengths are measured against the tool that found the sensor. A Z zero set with a tool that was
/// not measured, or a machine position that has moved, would make every later length wrong.
fn breaks_tool_measuring(before: &Snapshot, now: &Snapshot) -> bool {
    let zeros = |machine: &Snapshot| machine.modal.offsets.origins.map(|origin| origin.z);
    let is_measured = now.modal.measured_length_mm().is_some();
    let is_other_machine = before.target.port != now.target.port
        || before.target.profile.name != now.target.profile.name;
    is_other_machine
        || now.position_unknown
        || before.homed != now.homed
        || (zeros(before) != zeros(now) && !is_measured)
}
