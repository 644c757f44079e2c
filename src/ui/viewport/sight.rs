//! How much of the stock is in sight once the view has come to rest, so that it can be cut finer.

use std::sync::Arc;

use eframe::egui::{Rect, Ui};
use glam::{Vec2, Vec3};

use super::camera::Camera;
use super::{Bounds, Mesh, Solids};
use crate::proof::SectionPlane;
use crate::ui::task::Task;

const REST_S: f64 = 0.25;
/// The view is looked through at this many points each way, its edges among them.
const SAMPLES: usize = 49;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sight {
    pub(crate) bounds: Bounds,
    pub(crate) mm_per_pixel: f32,
}

struct Viewpoint {
    camera: Camera,
    rect: Rect,
    section: Option<SectionPlane>,
    stock: Arc<Mesh>,
}

#[derive(Default)]
pub(super) struct SightFinder {
    viewpoint: Option<Viewpoint>,
    /// When the view will have rested, unless it has been looked through since it last moved.
    due_s: Option<f64>,
    task: Option<Task<Option<Sight>>>,
    sight: Option<Sight>,
}

impl SightFinder {
    /// The last sight stands while the view moves.
    pub(super) fn follow(
        &mut self,
        ui: &Ui,
        camera: Camera,
        rect: Rect,
        solids: &Solids,
    ) -> Option<Sight> {
        let (stock, now_s) = (solids.stock.first()?.clone(), ui.input(|input| input.time));
        let has_rested = self.viewpoint.as_ref().is_some_and(|last| {
            (last.camera, last.rect, last.section) == (camera, rect, solids.section)
                && Arc::ptr_eq(&last.stock, &stock)
        });
        if !has_rested {
            self.viewpoint = Some(Viewpoint { camera, rect, section: solids.section, stock });
            (self.due_s, self.task) = (Some(now_s + REST_S), None);
        }
        if self.due_s.take_if(|due_s| *due_s <= now_s).is_some() {
            let (solids, mm_per_pixel) =
                (solids.clone(), 1.0 / (camera.points_per_mm * ui.pixels_per_point()));
            self.task = Some(Task::spawn(ui, move |_| {
                Some(Sight { bounds: in_sight(&solids, camera, rect)?, mm_per_pixel })
            }));
        } else if let Some(due_s) = self.due_s {
            ui.request_repaint_after_secs((due_s - now_s) as f32);
        }
        self.sight = Task::finished(&mut self.task).unwrap_or(self.sight);
        self.sight
    }
}

/// The box round the nearest stock at each sample, with room for what lies between them.
fn in_sight(solids: &Solids, camera: Camera, rect: Rect) -> Option<Bounds> {
    let last = (SAMPLES - 1) as f32;
    let spacing = rect.size() / last;
    let mut nearest: Vec<Option<Vec3>> = vec![None; SAMPLES * SAMPLES];
    for corners in solids.stock.iter().flat_map(|mesh| mesh.facets()) {
        let [a, b, c] = corners.map(|corner| {
            let at = (camera.project(corner, rect) - rect.min) / spacing;
            Vec2::new(at.x, at.y)
        });
        let (least, greatest) =
            (a.min(b).min(c).ceil().max(Vec2::ZERO), a.max(b).max(c).min(Vec2::splat(last)));
        if least.cmpgt(greatest).any() {
            continue;
        }
        for y in least.y as usize..=greatest.y as usize {
            for x in least.x as usize..=greatest.x as usize {
                let sample = Vec2::new(x as f32, y as f32);
                let share = |from: Vec2, to: Vec2| (from - sample).perp_dot(to - sample);
                let shares =
                    Vec3::new(share(b, c), share(c, a), share(a, b)) / (b - a).perp_dot(c - a);
                let point = corners[0] * shares.x + corners[1] * shares.y + corners[2] * shares.z;
                let kept = &mut nearest[y * SAMPLES + x];
                if shares.cmpge(Vec3::ZERO).all()
                    && point.is_finite()
                    && !solids.is_cut_away(point)
                    && kept.is_none_or(|kept| camera.to_eye(point - kept).z > 0.0)
                {
                    *kept = Some(point);
                }
            }
        }
    }
    let margin_mm = 2.0 * spacing.max_elem() / camera.points_per_mm;
    Some(Bounds::around(nearest.into_iter().flatten())?.grown(margin_mm))
}
