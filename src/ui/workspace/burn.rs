//! A laser's burnt picture in the view, made in the background whenever the job is made anew.

use std::sync::Arc;

use eframe::egui::{self, Color32, ColorImage};
use glam::Vec3;

use crate::proof::Burn;
use crate::session::Session;
use crate::ui::task::Task;
use crate::ui::viewport::{Legend, Mesh, PathShown, Scene};

/// The picture lies this share of its size above the path, whose lines would otherwise blot it out.
const LIFT: f32 = 0.004;

type Drawn = Option<(Arc<Mesh>, Legend)>;

#[derive(Default)]
pub(super) struct BurnView {
    job_revision: u64,
    task: Option<Task<Drawn>>,
    /// It stays while the next is being made.
    drawn: Drawn,
}

impl BurnView {
    pub(super) fn follow(&mut self, context: &egui::Context, session: &Session) {
        let (revision, job) = (session.job_revision(), session.job());
        if job.profile.laser.is_none() {
            return *self = BurnView::default();
        }
        if std::mem::replace(&mut self.job_revision, revision) != revision {
            let job = job.clone();
            self.task = Some(Task::spawn(context, move |progress| {
                Burn::of(&job, || !progress.is_cancelled()).as_ref().map(draw)
            }));
        }
        if let Some(drawn) = Task::finished(&mut self.task) {
            self.drawn = drawn;
        }
    }

    pub(super) fn shown_in(&self, mut scene: Scene) -> Scene {
        if let Some((mesh, legend)) = self.drawn.clone() {
            scene.layers.push(mesh);
            scene.legends.push(legend);
            scene.path_shown = PathShown::InSight;
        }
        scene
    }
}

fn draw(burn: &Burn) -> (Arc<Mesh>, Legend) {
    let colour = |share| {
        let [red, green, blue] = burn.colour(share);
        Color32::from_rgb(red, green, blue)
    };
    let image = ColorImage::new(burn.size, burn.shades().map(colour).collect());
    let [width, height] = burn.size.map(|pixels| (pixels as f64 * burn.pixel_mm) as f32);
    let corner = burn.corner.as_vec3() + Vec3::Z * width.max(height) * LIFT;
    let rows = burn.scale().map(|(share, words)| (colour(share), words)).into();
    (
        Mesh::image(image, corner, Vec3::X * width, Vec3::NEG_Y * height),
        Legend { rows, is_scale: true },
    )
}
