//! What a G-code can mean. The variants of `G` are its modal groups.

use crate::lang::Dialect;
use crate::model::{MachineKind, Plane, Units, WorkSystem};

/// The kind of control that a program was written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Control {
    pub(crate) dialect: Dialect,
    pub(crate) kind: MachineKind,
}

impl Control {
    pub(crate) fn is_fanuc(self) -> bool {
        self.dialect == Dialect::Fanuc
    }

    pub(crate) fn is_lathe(self) -> bool {
        self.kind == MachineKind::Lathe
    }

    pub(crate) fn is_fanuc_lathe(self) -> bool {
        self.is_fanuc() && self.is_lathe()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum G {
    Motion(Motion),
    NonModal(NonModal),
    CancelCycle,
    Plane(Plane),
    Units(Units),
    Incremental(bool),
    AbsoluteCentres(bool),
    Diameter(bool),
    Polar(bool),
    FeedMode(FeedMode),
    SurfaceSpeed(bool),
    Path(Cornering),
    StopHere,
    MachineFrame,
    System(WorkSystem),
    ExtraSystem,
    Length(Length),
    Side {
        side: Option<Side>,
        size_given: bool,
    },
    RetractToStart(bool),
    EndRotation,
    EndScaling,
    EndModalMacro,
    /// Selects what Nonius does anyway, or tunes a maker's servo. It may carry these letters.
    Setting(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    Rapid,
    Line,
    Arc {
        clockwise: bool,
    },
    Probe {
        toward: bool,
        required: bool,
    },
    /// G31.
    Skip,
    Spline(Spline),
    Thread {
        /// LinuxCNC's G33, which has K in each block and never takes F for the lead.
        needs_k: bool,
    },
    RigidTap,
    Drill(Drill),
    BoxCycle(BoxCycle),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spline {
    Cubic,
    Quadratic,
    Nurbs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Drill {
    Plain,
    Dwell,
    Peck,
    BreakChip,
    Tap { left_hand: bool },
    Ream,
    ReamDwell,
    Bore,
    FineBore,
    BackBore,
}

/// A lathe's single-pass box cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BoxCycle {
    Turn,
    Thread,
    Face,
}

/// Codes that act once, and take the block's axis words for themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NonModal {
    Dwell,
    SetData,
    Home { second: bool },
    StoreHome { second: bool },
    LocalShift,
    SetPosition,
    ClearShift,
    SuspendShift,
    RestoreShift,
    DropTurns,
    Rotate,
    Scale,
    Mirror { on: bool },
    EndNurbs,
    CirclePocket { clockwise: bool },
    Macro,
    ModalMacro,
    Finish,
    Rough(Roughing, Reach),
    Groove { along_z: bool },
    ThreadCycle,
    Vibrate,
    EndVibration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Roughing {
    Turn,
    Face,
    Pattern,
}

/// The part of a profile that a roughing cycle clears.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Whole,
    /// What is open toward the start.
    NoPockets,
    OnlyPockets,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FeedMode {
    InverseTime,
    PerMinute,
    PerRev,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cornering {
    ExactPath,
    ExactStop,
    Blend,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    Table,
    Negated,
    Given,
    Added,
    Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl G {
    /// Whether the two cannot share a block.
    pub(crate) fn excludes(self, other: G) -> bool {
        let is_system = |code| matches!(code, G::System(_) | G::ExtraSystem);
        let same_group = std::mem::discriminant(&self) == std::mem::discriminant(&other);
        self != other
            && !matches!(self, G::Setting(_))
            && (same_group || is_system(self) && is_system(other))
    }
}
