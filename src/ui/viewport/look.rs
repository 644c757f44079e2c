//! How each thing in a scene is drawn: its colours, its width, and what hides it.

use std::sync::Arc;

use eframe::egui::{Color32, Vec2};
use glam::{Mat3, Mat4, Vec3};

use super::camera::Camera;
use super::canvas::{Look, MeshLook};
use super::pipelines::Uniforms;
use super::{Bounds, Mesh, PathShown, Scene, SectionView};
use crate::ui::theme::Palette;

/// Of the path still to come, where the stock hides it.
const HIDDEN_OPACITY: f32 = 0.45;

pub(super) struct Lens {
    /// In the machine's coordinates.
    pub(super) camera: Camera,
    pub(super) size_points: Vec2,
    pub(super) pixels_per_point: f32,
    pub(super) everything: Bounds,
}

impl Lens {
    /// `lift_points` stands things off the surfaces that they lie on.
    fn uniforms(&self, camera: Camera, width_points: f32, lift_points: f32) -> Uniforms {
        let depth_mm = camera.depth_mm(self.everything);
        let [right, back, up] = Vec3::AXES.map(|axis| camera.to_eye(axis));
        Uniforms {
            to_clip: camera.matrix(self.size_points, depth_mm).to_cols_array(),
            to_eye: Mat4::from_mat3(Mat3::from_cols(right, back, up)).to_cols_array(),
            opacity: 1.0,
            size: (self.size_points * self.pixels_per_point).round().into(),
            line_width: width_points * self.pixels_per_point,
            depth_bias: lift_points * (0.5 / (camera.points_per_mm * depth_mm)).clamp(1e-6, 0.01),
            ..bytemuck::Zeroable::zeroed()
        }
    }

    /// With the meshes in the order in which they are drawn.
    pub(super) fn look(
        &self,
        scene: &Scene,
        halved: Option<&SectionView>,
        palette: &Palette,
    ) -> (Look, Vec<Arc<Mesh>>) {
        let on_part = self.camera.on_table(scene.table);
        let (mut meshes, mut looks) = (Vec::new(), Vec::new());
        let mut add = |added: &[Arc<Mesh>], look: MeshLook| {
            meshes.extend_from_slice(added);
            looks.resize(meshes.len(), look);
        };
        let lifted = |points: f32| MeshLook {
            faces: self.uniforms(on_part, 1.0, points),
            lines: self.uniforms(on_part, 1.0, points + 1.2),
            is_ghost: false,
        };
        match halved {
            Some(halved) => add(&halved.meshes, lifted(0.0)),
            None => {
                add(&scene.solids.fixtures, lifted(0.0));
                add(&scene.solids.stock, lifted(0.0));
            }
        }
        add(&scene.layers, lifted(0.5));
        add(&scene.ghosts, MeshLook { is_ghost: true, ..lifted(0.5) });
        let path = |feed: Color32, rapid: Color32, width_points, lift_points| Uniforms {
            feed: feed.to_normalized_gamma_f32(),
            rapid: rapid.to_normalized_gamma_f32(),
            ..self.uniforms(on_part, width_points, lift_points)
        };
        let pending = path(palette.path_pending, palette.path_rapid, 1.2, 2.0);
        let hidden = path(palette.path_hidden, palette.path_rapid, 1.2, 2.0);
        let sees_through = scene.path_shown != PathShown::InSight && !scene.solids.is_empty();
        let done_rapid = palette.well.lerp_to_gamma(palette.path_done, 0.4);
        let look = Look {
            size_px: pending.size.map(|side| side as u32),
            background: palette.well,
            grid: self.uniforms(self.camera, 1.0, 1.0),
            outlines: self.uniforms(on_part, 1.0, 1.0),
            pending,
            hidden: sees_through.then_some(Uniforms { opacity: HIDDEN_OPACITY, ..hidden }),
            done: (scene.path_shown != PathShown::ToCome)
                .then(|| path(palette.path_done, done_rapid, 1.6, 2.5)),
            meshes: looks,
        };
        (look, meshes)
    }
}
