//! What a page gives the view to show.

use std::sync::Arc;

use eframe::egui::Color32;
use glam::{Affine3A, Vec3};

use super::{Bounds, Legend, Mesh, Solids, ToolPose, Toolpath};
use crate::model::{SourceLine, Units, WorkSystem};

/// What to show on this frame, in machine coordinates with the rotary axes at zero.
/// `Workspace::scene` fills in the usual.
#[derive(Clone, Default)]
pub(crate) struct Scene {
    pub(crate) path: Toolpath,
    /// How many blocks have begun: the last of them is current, and those before it are done.
    pub(crate) blocks_begun: u64,
    pub(crate) path_shown: PathShown,
    pub(crate) selected_line: Option<SourceLine>,
    pub(crate) solids: Solids,
    /// A page's own triangles, lines and images. They cover a solid's face that they lie in.
    pub(crate) layers: Vec<Arc<Mesh>>,
    /// Faint, and seen through everything.
    pub(crate) ghosts: Vec<Arc<Mesh>>,
    /// Around every part's stock, and not its fixtures.
    pub(crate) stock_bounds: Option<Bounds>,
    /// Loose lines, such as the stock's edges.
    pub(crate) outlines: Vec<([Vec3; 2], Color32)>,
    /// Lines that nothing hides, such as an approach.
    pub(crate) highlights: Vec<([Vec3; 2], Color32)>,
    /// Rings that nothing hides, such as findings.
    pub(crate) markers: Vec<(Vec3, Color32)>,
    pub(crate) legends: Vec<Legend>,
    pub(crate) tool: Option<ToolPose>,
    /// Where the rotary axes have taken all of it, but for the grid.
    pub(crate) table: Affine3A,
    /// The grid goes through it.
    pub(crate) work_zero: Vec3,
    /// With one, `work_zero` is marked as its zero.
    pub(crate) active_system: Option<WorkSystem>,
    /// Those of the systems that the job works in.
    pub(crate) zeros: Vec<(Vec3, WorkSystem)>,
    /// A plain drag is the page's, and comes back as a `Drag`. Shift and a drag then orbit.
    pub(crate) takes_drags: bool,
    pub(crate) is_lathe: bool,
    pub(crate) units: Units,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum PathShown {
    /// What is still to come shows through the stock.
    #[default]
    DoneAndToCome,
    ToCome,
    /// As for a finished part, which hides what is behind it.
    InSight,
    /// Only the current move and the selected line are drawn.
    Hidden,
}

impl Scene {
    /// The parts, rather than the table that they stand on or the rapids that lead to them.
    pub(crate) fn subject(&self) -> Option<Bounds> {
        let highlights = Bounds::around(self.highlights.iter().flat_map(|(ends, _)| *ends));
        let work = [self.stock_bounds, self.path.cutting_bounds].into_iter().flatten();
        let layers = || self.layers.iter().filter_map(|it| it.bounds).reduce(Bounds::union);
        let work = work.reduce(Bounds::union).or(self.path.bounds).or_else(layers);
        work.into_iter().chain(highlights).reduce(Bounds::union)
    }

    /// All that is drawn, as well as `subject`.
    pub(super) fn extent(&self, subject: Bounds) -> Bounds {
        let meshes = [&self.solids.stock, &self.solids.fixtures, &self.layers, &self.ghosts];
        let meshes = meshes.into_iter().flatten().filter_map(|mesh| mesh.bounds);
        let outlines = Bounds::around(self.outlines.iter().flat_map(|(ends, _)| *ends));
        meshes.chain(outlines).chain(self.path.bounds).fold(subject, Bounds::union)
    }

    /// How many of the path's first segments are not drawn.
    pub(super) fn unseen_segments(&self) -> usize {
        match self.path_shown {
            PathShown::DoneAndToCome | PathShown::InSight => 0,
            PathShown::ToCome => self.done_segments(),
            PathShown::Hidden => usize::MAX,
        }
    }

    pub(super) fn done_segments(&self) -> usize {
        self.path.segments_before(self.blocks_begun.saturating_sub(1))
    }
}
