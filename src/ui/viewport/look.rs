//! How each thing in a scene is drawn: its colours, its width, and what hides it.

use std::sync::Arc;

use eframe::egui::{Color32, Vec2};
use glam::{Mat3, Mat4, Vec3};

use super::camera::Camera;
use super::canvas::{Look, MeshLook};
use super::pipelines::Uniforms;
use super::solids::IN_PLANE_MM;
use super::{Bounds, Mesh, PathShown, Scene, Solids};
use crate::ui::theme::Palette;

/// Of the path still to come, where the stock hides it.
const HIDDEN_OPACITY: f32 = 0.45;
/// How far a mesh's lines stand off its faces, for each point of their width.
const EDGE_LIFT_POINTS: f32 = 1.4;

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
        solids: &Solids,
        palette: &Palette,
    ) -> (Look, Vec<Arc<Mesh>>) {
        let on_part = self.camera.on_table(scene.table);
        let (mut meshes, mut looks) = (Vec::new(), Vec::new());
        let section = solids
            .section
            .map(|plane| plane.normal().extend(plane.height_mm(Vec3::ZERO) - IN_PLANE_MM));
        // `window` is a box, and the side of it that is drawn.
        let mut add =
            |added: &[Arc<Mesh>], lift_points: f32, window: Option<(Bounds, f32)>, is_ghost| {
                let (bounds, window_side) = window.unwrap_or((self.everything, 0.0));
                let uniforms = |width_points, lift_points| Uniforms {
                    section: section.unwrap_or_default().into(),
                    window_least: bounds.least.into(),
                    window_greatest: bounds.greatest.into(),
                    window_side,
                    ..self.uniforms(on_part, width_points, lift_points)
                };
                meshes.extend_from_slice(added);
                looks.extend(added.iter().map(|mesh| MeshLook {
                    faces: uniforms(1.0, lift_points),
                    lines: uniforms(
                        mesh.line_points,
                        lift_points + EDGE_LIFT_POINTS * mesh.line_points,
                    ),
                    is_ghost,
                }));
            };
        add(&solids.fixtures, 0.0, None, false);
        add(&solids.stock, 0.0, solids.close_up.as_ref().map(|it| (it.0, -1.0)), false);
        if let Some((bounds, finer)) = &solids.close_up {
            add(finer, 0.0, Some((*bounds, 1.0)), false);
        }
        add(&scene.layers, 0.5, None, false);
        add(&scene.ghosts, 0.5, None, true);
        let path = |feed: Color32, rapid: Color32, width_points, lift_points| Uniforms {
            feed: feed.to_normalized_gamma_f32(),
            rapid: rapid.to_normalized_gamma_f32(),
            ..self.uniforms(on_part, width_points, lift_points)
        };
        let pending = path(palette.path_pending, palette.path_rapid, 1.2, 2.0);
        let hidden = path(palette.path_hidden, palette.path_rapid, 1.2, 2.0);
        let sees_through = scene.path_shown != PathShown::InSight && !solids.is_empty();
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
