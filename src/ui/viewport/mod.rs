//! The 3D view: a toolpath and shaded meshes on the GPU, with the tool and highlights over them.

mod camera;
mod canvas;
mod geometry;
mod gpu;
mod grid;
mod legend;
mod look;
mod mesh;
mod overlay;
mod pipelines;
mod scene;
mod section;
mod sight;
mod solids;
mod tool;
mod toolpath;

use std::sync::Arc;

use eframe::egui::{self, Color32, PointerButton, Pos2, Rect, Response, Sense, Ui, pos2, vec2};
use glam::Vec3;

pub(crate) use camera::View;
pub(crate) use geometry::{Bounds, Ray};
pub(crate) use gpu::{can_draw, install};
pub(crate) use legend::Legend;
pub(crate) use mesh::{Mesh, MeshVertex};
pub(crate) use overlay::plate;
pub(crate) use scene::{PathShown, Scene};
pub(crate) use sight::Sight;
pub(crate) use solids::{Solids, Touch};
pub(crate) use tool::ToolPose;
pub(crate) use toolpath::{Origin, PathInk, Toolpath, ToolpathBuilder};

use self::camera::Camera;
use self::canvas::{Canvas, Picture};
use self::look::Lens;
use self::overlay::Overlay;
use self::section::Section;
use self::sight::SightFinder;
use self::toolpath::Segment;
use super::task::Task;
use super::theme::palette;
use super::widgets::Key;
use crate::model::{Axis, SourceLine};

const PICK_REACH_POINTS: f32 = 10.0;
/// Over a solid a click must be nearer to the path, or the surface could seldom be clicked.
const PICK_OVER_SOLID_POINTS: f32 = 4.0;
const MAX_HIGHLIGHTED_SEGMENTS: usize = 5000;

/// The segments of the selected line, found in a task.
#[derive(Default)]
struct Selection {
    /// The line, and the path's last chunk, which tells one path from another.
    asked: Option<(SourceLine, Arc<toolpath::Chunk>)>,
    search: Option<Task<Vec<[Vec3; 2]>>>,
    segments: Vec<[Vec3; 2]>,
}

pub(crate) struct Viewport {
    camera: Camera,
    is_lathe: bool,
    section: Section,
    sight: SightFinder,
    /// Until the user pans or zooms, the view keeps the whole part in sight.
    follows_subject: bool,
    canvas: Option<Canvas>,
    picking: Option<Task<(Option<Origin>, Option<Touch>)>>,
    selection: Selection,
    /// Where the drag began that the page has taken.
    dragged_from: Option<Pos2>,
}

impl Default for Viewport {
    fn default() -> Viewport {
        Viewport {
            camera: Camera::new(View::Iso),
            is_lathe: false,
            section: Section::default(),
            sight: SightFinder::default(),
            follows_subject: true,
            canvas: None,
            picking: None,
            selection: Selection::default(),
            dragged_from: None,
        }
    }
}

pub(crate) struct ViewportOutput {
    pub(crate) rect: Rect,
    /// A click's outcome, some frames after it: the segment hit, or `Some(None)` for a miss.
    pub(crate) picked: Option<Option<Origin>>,
    /// With `picked`: where the click met a solid.
    pub(crate) touched: Option<Touch>,
    /// Of the stock, once the user has moved the view.
    pub(crate) sight: Option<Sight>,
    /// On the frame of a click. Rays are in the scene's coordinates.
    pub(crate) clicked_ray: Option<Ray>,
    pub(crate) hovered_ray: Option<Ray>,
    /// On each frame of a drag, if the scene `takes_drags`.
    pub(crate) drag: Option<Drag>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Drag {
    pub(crate) start: Ray,
    pub(crate) now: Ray,
    pub(crate) has_ended: bool,
}

impl Viewport {
    /// Brings the whole part into view, as when another program is opened.
    pub(crate) fn fit(&mut self) {
        self.follows_subject = true;
    }

    pub(crate) fn look_from(&mut self, view: View) {
        self.camera.look(view);
        self.fit();
    }

    /// Fills the space that is left in `ui`.
    pub(crate) fn show(&mut self, ui: &mut Ui, scene: &Scene) -> ViewportOutput {
        let size = ui.available_size().max(vec2(40.0, 40.0));
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK | Sense::DRAG);
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Toolpath view"));
        if std::mem::replace(&mut self.is_lathe, scene.is_lathe) != scene.is_lathe {
            self.camera.look(if scene.is_lathe { View::Zx } else { View::Iso });
        }
        self.steer(ui, &response, scene);
        let around_zero = Bounds::between(scene.work_zero - 25.0, scene.work_zero + 25.0);
        let subject = scene.subject().unwrap_or(around_zero);
        if self.follows_subject && self.dragged_from.is_none() {
            self.camera.fit(subject, rect.size() - vec2(0.0, 24.0));
            self.camera.follow(scene.table);
        }
        let step_mm = grid::step_mm(self.camera.points_per_mm, scene.units);
        let everything = scene.extent(subject);
        let solids = self.section.apply(ui, scene);
        self.draw_picture(ui, rect, scene, &solids, [subject, everything], step_mm);
        self.find_selection(ui, scene);
        self.draw_overlay(ui, rect, scene, step_mm);
        legend::show(ui, rect, &scene.legends);
        self.show_view_keys(ui, rect, scene);
        let on_part = self.camera.on_table(scene.table);
        let ray = |pointer| on_part.ray(pointer, rect, everything);
        let pointer = response.interact_pointer_pos().map(ray);
        let has_ended = !response.dragged();
        let drag = self.dragged_from.map(ray).map(|start| Drag {
            start,
            now: pointer.unwrap_or(start),
            has_ended,
        });
        self.dragged_from.take_if(|_| has_ended);
        let (picked, touched) = Task::finished(&mut self.picking).unzip();
        let click = response.interact_pointer_pos().filter(|_| response.clicked());
        if let Some(at) = click {
            let (path, unseen, solids) =
                (scene.path.clone(), scene.unseen_segments(), solids.clone());
            // All that a lathe's section shows is measured on its outline.
            let snap_mm =
                if scene.is_lathe { 4.0 } else { 1.0 } * PICK_REACH_POINTS / on_part.points_per_mm;
            let ray = ray(at);
            self.picking = Some(Task::spawn(ui, move |_| {
                let touch = solids.touch(ray, snap_mm);
                let reach = touch.map_or(PICK_REACH_POINTS, |_| PICK_OVER_SOLID_POINTS);
                (path.pick(unseen, at, reach, |point| on_part.project(point, rect)), touch)
            }));
        }
        let is_close = !self.follows_subject && !scene.is_lathe;
        if !is_close {
            self.sight = SightFinder::default();
        }
        ViewportOutput {
            rect,
            picked,
            touched: touched.flatten(),
            sight: is_close.then(|| self.sight.follow(ui, on_part, rect, &solids)).flatten(),
            clicked_ray: click.map(ray),
            hovered_ray: response.hover_pos().map(ray),
            drag,
        }
    }

    fn steer(&mut self, ui: &Ui, response: &Response, scene: &Scene) {
        let before = self.camera;
        let (shift, touch) = ui.input(|input| (input.modifiers.shift, input.multi_touch()));
        if scene.takes_drags && !shift && response.drag_started_by(PointerButton::Primary) {
            self.dragged_from = ui.input(|input| input.pointer.press_origin());
        }
        // A lathe's picture is flat, so there the plain drag pans and Shift orbits.
        let orbits = response.dragged_by(PointerButton::Primary)
            && shift == (scene.is_lathe || scene.takes_drags)
            && touch.is_none();
        if self.dragged_from.is_some() {
            return;
        } else if orbits {
            self.camera
                .orbit(response.drag_delta(), if scene.is_lathe { Vec3::X } else { Vec3::Z });
        } else if response.dragged() {
            self.camera.pan(touch.map_or(response.drag_delta(), |touch| touch.translation_delta));
        }
        if let Some(pointer) = response.hover_pos() {
            let factor = ui
                .input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
            if factor != 1.0 {
                self.camera.zoom(factor, pointer - response.rect.center());
            }
        }
        self.follows_subject &= self.camera == before;
        self.follows_subject |= response.double_clicked();
    }

    fn find_selection(&mut self, ui: &Ui, scene: &Scene) {
        let selection = &mut self.selection;
        let wanted = scene.selected_line.zip(scene.path.chunks.last().cloned());
        let identity = |(line, chunk): &(SourceLine, Arc<_>)| (*line, Arc::as_ptr(chunk));
        if wanted.as_ref().map(identity) != selection.asked.as_ref().map(identity) {
            let search = wanted.as_ref().map(|&(line, _)| {
                let path = scene.path.clone();
                Task::spawn(ui, move |_| {
                    path.of_line(line).take(MAX_HIGHLIGHTED_SEGMENTS).collect()
                })
            });
            *selection = Selection { asked: wanted, search, segments: Vec::new() };
        }
        if let Some(segments) = Task::finished(&mut selection.search) {
            selection.segments = segments;
        }
    }

    fn draw_picture(
        &mut self,
        ui: &Ui,
        rect: Rect,
        scene: &Scene,
        solids: &Solids,
        [subject, everything]: [Bounds; 2],
        step_mm: f32,
    ) {
        let palette = palette(ui);
        if self.canvas.is_none() {
            self.canvas = Canvas::new(ui);
        }
        let Some(canvas) = self.canvas.as_mut().filter(|_| !ui.is_sizing_pass()) else { return };
        let (size_points, pixels_per_point) = (rect.size(), ui.pixels_per_point());
        let lens = Lens { camera: self.camera, size_points, pixels_per_point, everything };
        let (look, meshes) = lens.look(scene, solids, palette);
        let outline = |&(ends, colour): &([Vec3; 2], Color32)| {
            Segment::new(ends, colour.to_opaque().to_array())
        };
        let texture = canvas.draw(Picture {
            look,
            grid: &grid::lines(scene, subject, step_mm, palette),
            outlines: &scene.outlines.iter().map(outline).collect::<Vec<_>>(),
            chunks: if scene.path_shown == PathShown::Hidden { &[] } else { &scene.path.chunks },
            meshes: &meshes,
            done_segments: scene.done_segments(),
        });
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture, rect, whole, Color32::WHITE);
    }

    fn draw_overlay(&self, ui: &Ui, rect: Rect, scene: &Scene, step_mm: f32) {
        let (palette, camera) = (palette(ui), self.camera.on_table(scene.table));
        let overlay = Overlay { painter: ui.painter_at(rect), camera, rect, palette };
        if scene.is_lathe {
            overlay.centre_line(scene.work_zero);
        }
        if let Some(pose) = &scene.tool {
            overlay.tool(pose, scene.units);
        }
        let active = scene.active_system.map(|system| (scene.work_zero, system));
        overlay.work_zeros(scene.zeros.iter().copied().chain(active));
        let [first, end] = [scene.blocks_begun.saturating_sub(1), scene.blocks_begun]
            .map(|blocks| scene.path.segments_before(blocks));
        overlay.segments(
            scene.path.ends(first..end).take(MAX_HIGHLIGHTED_SEGMENTS),
            palette.path_current,
        );
        overlay.segments(self.selection.segments.iter().copied(), palette.accent);
        for &(ends, colour) in &scene.highlights {
            overlay.segments([ends].into_iter(), colour);
        }
        for &(point, colour) in &scene.markers {
            overlay.marker(point, colour);
        }
        let overlay = Overlay { camera: self.camera, ..overlay };
        overlay.triad(if scene.is_lathe { &[Axis::X, Axis::Z] } else { &Axis::LINEAR });
        overlay.scale(step_mm, scene.units);
        scene.solids.progress.into_iter().for_each(|fraction| overlay.progress(fraction));
    }

    fn show_view_keys(&mut self, ui: &mut Ui, rect: Rect, scene: &Scene) {
        let views: &[(View, &str)] = if self.is_lathe {
            &[(View::Zx, "ZX")]
        } else {
            &[(View::Side, "Side"), (View::Front, "Front"), (View::Top, "Top"), (View::Iso, "Iso")]
        };
        let toward_eye = self.camera.on_table(scene.table).toward_eye();
        self.section.show_bar(ui, rect, scene, toward_eye);
        let layout = egui::Layout::right_to_left(egui::Align::Min);
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(rect.shrink(6.0)).layout(layout));
        ui.spacing_mut().item_spacing.x = 3.0;
        let steering = match scene.is_lathe {
            true => "Drag to pan, Shift and drag to orbit",
            false => "Drag to orbit, right-drag to pan",
        };
        let help = format!(
            "Show the whole part. {steering}, scroll to zoom. Click the path or a cut surface to find its line"
        );
        if view_key(&mut ui, "Fit", &help, false) {
            self.fit();
            ui.request_repaint();
        }
        for &(view, name) in views {
            if view_key(&mut ui, name, "Look from this side", self.camera.shows(view)) {
                self.look_from(view);
                ui.request_repaint();
            }
        }
        if !scene.solids.is_empty() {
            ui.add_space(6.0);
            self.section.show_key(&mut ui, scene, toward_eye);
        }
    }
}

/// A small key that lies over the view. Says whether it was clicked.
pub(crate) fn view_key(ui: &mut Ui, name: &str, tooltip: &str, is_on: bool) -> bool {
    let key = Key::new(name, tooltip).size(36.0, 22.0).small_legend();
    ui.add(if is_on { key.colour(palette(ui).accent) } else { key }).clicked()
}
