//! The paths, circles and patterns that a TAPROS program defines, drawn before anything cuts them.

use std::sync::Arc;

use eframe::egui::Ui;
use glam::{DVec3, Vec3};

use super::sheets::is_tapros;
use crate::lang::tapros::{Geometry, Survey};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::viewport::{Mesh, Scene};

/// Half the width of the cross that marks a hole.
const CROSS_MM: f64 = 1.0;

#[derive(Default)]
pub(super) struct Figures {
    /// Of the text as it was last surveyed, with that revision.
    survey: Survey,
    revision: u64,
    asked_revision: u64,
    task: Option<Task<Survey>>,
    /// With the work zero that it was drawn from.
    drawn: Option<(Vec3, Arc<Mesh>)>,
}

fn lines(geometry: &Geometry, zero: Vec3) -> Vec<[Vec3; 2]> {
    let placed = |ends: [DVec3; 2]| ends.map(|end| end.as_vec3() + zero);
    if let Geometry::Holes(_, points, _) = geometry {
        let arms = |&at: &DVec3| {
            [DVec3::X, DVec3::Y].map(|arm| [at - arm * CROSS_MM, at + arm * CROSS_MM])
        };
        return points.iter().flat_map(arms).map(placed).collect();
    }
    let Some((chain, z_mm)) = geometry.outline() else { return Vec::new() };
    let points = Vec::from_iter(chain.points().map(|point| point.extend(z_mm)));
    points.windows(2).map(|ends| placed([ends[0], ends[1]])).collect()
}

impl Figures {
    pub(super) fn follow(&mut self, ui: &Ui, workspace: &Workspace) {
        if let Some(survey) = Task::finished(&mut self.task) {
            (self.survey, self.revision, self.drawn) = (survey, self.asked_revision, None);
        }
        let document = &workspace.document;
        if !is_tapros(document) {
            *self = Figures::default();
        } else if self.task.is_none() && self.asked_revision != document.revision() {
            let source = document.source();
            self.asked_revision = document.revision();
            self.task = Some(Task::spawn(ui, move |_| Survey::of(&source)));
        }
    }

    /// It may be a keystroke old.
    pub(super) fn latest(&self) -> &Survey {
        &self.survey
    }

    pub(super) fn current(&self, workspace: &Workspace) -> Option<&Survey> {
        (self.revision == workspace.document.revision()).then_some(&self.survey)
    }

    /// Each lies where it is defined, with no datum. The one at the cursor is lit, and an open
    /// path has rings on its ends.
    pub(super) fn add_to(&mut self, scene: &mut Scene, ui: &Ui, workspace: &Workspace) {
        let (palette, zero, figures) = (palette(ui), scene.work_zero, &self.survey.figures);
        if figures.is_empty() {
            return;
        }
        self.drawn.take_if(|(from, _)| *from != zero);
        let (_, mesh) = self.drawn.get_or_insert_with(|| {
            let all = figures.iter().flat_map(|figure| lines(&figure.geometry, zero));
            (zero, Mesh::lines(all.map(|ends| (ends, palette.series(3)))))
        });
        scene.layers.push(mesh.clone());
        let cursor = workspace.document.cursor_line();
        for figure in figures.iter().filter(|figure| figure.lines.contains(&cursor)) {
            let lit = lines(&figure.geometry, zero).into_iter();
            scene.highlights.extend(lit.map(|ends| (ends, palette.accent)));
            if let Geometry::Path(chain, z_mm) = &figure.geometry
                && !chain.is_closed()
            {
                let ends =
                    [chain.start(), chain.end()].map(|end| end.extend(*z_mm).as_vec3() + zero);
                scene.markers.extend(ends.map(|end| (end, palette.warning)));
            }
        }
    }
}
