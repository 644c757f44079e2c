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

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fixture,
    Stock,
    Layer,
    Ghost,
}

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
        let mut add = |added: &[Arc<Mesh>], kind: Kind, window: Option<(Bounds, f32)>| {
            let (bounds, window_side) = window.unwrap_or((self.everything, 0.0));
            let uniforms = |width_points, lift_points| Uniforms {
                section: section.unwrap_or_default().into(),
                window_least: bounds.least.into(),
                window_greatest: bounds.greatest.into(),
                window_side,
                ..self.uniforms(on_part, width_points, lift_points)
            };
            meshes.extend_from_slice(added);
            looks.extend(added.iter().map(|mesh| {
                let (lift_points, line_points) = match kind {
                    // It covers a fixture's face and outline, in case that is given with no bore.
                    Kind::Stock if mesh.is_cut_face => (EDGE_LIFT_POINTS + 0.2, 1.8),
                    Kind::Stock | Kind::Fixture => (0.0, 1.0),
                    Kind::Layer | Kind::Ghost => (0.5, 1.0),
                };
                MeshLook {
                    faces: uniforms(1.0, lift_points),
                    lines: uniforms(line_points, lift_points + EDGE_LIFT_POINTS * line_points),
                    is_ghost: kind == Kind::Ghost,
                }
            }));
        };
        add(&solids.fixtures, Kind::Fixture, None);
        add(&solids.stock, Kind::Stock, solids.close_up.as_ref().map(|it| (it.0, -1.0)));
        if let Some((bounds, finer)) = &solids.close_up {
            add(finer, Kind::Stock, Some((*bounds, 1.0)));
        }
        add(&scene.layers, Kind::Layer, None);
        add(&scene.ghosts, Kind::Ghost, None);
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
