//! A map as a coloured relief under the job's path.

use std::sync::Arc;

use eframe::egui::{Color32, Ui};
use glam::{DVec2, DVec3, Vec3};

use crate::control::Grid;
use crate::model::{Axis, Coords, Offsets, Units};
use crate::ui::format;
use crate::ui::operator::cut_area::corners;
use crate::ui::theme::{Palette, palette};
use crate::ui::viewport::{Bounds, Legend, Mesh, Ray, Scene, Solids, View, Viewport};

/// The relief is stretched to this share of the map's width, or no warp could be seen.
const RELIEF_SHARE: f64 = 0.08;
/// A map that is flatter than this is not stretched further, which would show only its noise.
const LEAST_RANGE_MM: f64 = 0.05;
const BELOW_PATH_MM: f64 = 0.5;
/// About this many squares across the map, so that its colours blend as its heights do.
const SQUARES: usize = 48;
const LEGEND_ROWS: u32 = 5;

pub(super) struct MapPicture {
    viewport: Viewport,
    drawn: Option<(Relief, Vec<Arc<Mesh>>)>,
}

#[derive(Clone, PartialEq)]
struct Relief {
    grid: Grid,
    offsets: Offsets,
    /// The work Z at which the highest point is drawn.
    top_mm: f64,
    palette: &'static Palette,
}

/// The points of the map that the pointer is over, and has clicked.
pub(super) struct Pointed {
    pub(super) hovered: Option<usize>,
    pub(super) clicked: Option<usize>,
}

impl Default for MapPicture {
    fn default() -> MapPicture {
        let mut viewport = Viewport::default();
        viewport.look_from(View::Top);
        MapPicture { viewport, drawn: None }
    }
}

impl MapPicture {
    /// `offsets` have the map's system active, and `rings` are points to be marked.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        mut scene: Scene,
        grid: &Grid,
        offsets: Offsets,
        rings: &[(usize, Color32)],
    ) -> Pointed {
        let lowest_cut = scene.path.cutting_bounds.map(|cuts| f64::from(cuts.least.z));
        let top_mm = lowest_cut.map_or(0.0, |z| z - offsets.total().z) - BELOW_PATH_MM;
        let relief = Relief { grid: grid.clone(), offsets, top_mm, palette: palette(ui) };
        if self.drawn.as_ref().is_none_or(|(drawn, _)| *drawn != relief) {
            self.drawn = Some((relief.clone(), relief.meshes()));
        }
        scene.layers = self.drawn.iter().flat_map(|(_, meshes)| meshes.clone()).collect();
        let range = relief.range();
        let places =
            Vec::from_iter((0..grid.heights.len()).map(|index| relief.point(index, range)));
        scene.markers = rings.iter().map(|&(index, colour)| (places[index], colour)).collect();
        let edges = corners(grid.points.area()).map(|corner| relief.place(corner, None, range));
        // Room at the left for the legend.
        let margin = edges[0] - (edges[2] - edges[0]) * Vec3::X * 0.2;
        scene.stock_bounds = Bounds::around(edges.into_iter().chain([margin]));
        scene.legends = Vec::from_iter(grid.height_range().map(|_| relief.legend(scene.units)));
        (scene.solids, scene.outlines, scene.blocks_begun) = (Solids::default(), Vec::new(), 0);
        let shown = self.viewport.show(ui, &scene);
        let nearest = |ray: Ray| {
            let away = |at: &Vec3| (at - ray.from).cross(ray.direction).length_squared();
            (0..places.len()).min_by(|&a, &b| away(&places[a]).total_cmp(&away(&places[b])))
        };
        Pointed {
            hovered: shown.hovered_ray.and_then(nearest),
            clicked: shown.clicked_ray.and_then(nearest),
        }
    }
}

impl Relief {
    /// The heights that the colours span.
    fn range(&self) -> (f64, f64) {
        let (low, high) = self.grid.height_range().unwrap_or_default();
        let padding = (LEAST_RANGE_MM - (high - low)).max(0.0) / 2.0;
        (low - padding, high + padding)
    }

    /// A point that is not yet probed is drawn at the top.
    fn place(&self, at: DVec2, height_mm: Option<f64>, (low, high): (f64, f64)) -> Vec3 {
        let (least, greatest) = self.grid.points.area();
        let stretch = ((greatest - least).max_element() * RELIEF_SHARE / (high - low)).max(1.0);
        let z = self.top_mm - (high - height_mm.unwrap_or(high)) * stretch;
        self.offsets.to_machine(Coords::from_xyz(at.extend(z))).xyz().as_vec3()
    }

    fn point(&self, index: usize, range: (f64, f64)) -> Vec3 {
        self.place(self.grid.points.point(index).truncate(), self.grid.heights[index], range)
    }

    /// Blue for a hollow and amber for a hump, both dim enough for the path to show on them.
    fn colour(&self, share: f64) -> Color32 {
        let Palette { accent, warning, raised, well, .. } = *self.palette;
        let end = well.lerp_to_gamma(if share < 0.5 { accent } else { warning }, 0.72);
        raised.lerp_to_gamma(end, (share * 2.0 - 1.0).abs() as f32)
    }

    fn legend(&self, units: Units) -> Legend {
        let (low, high) = self.range();
        let row = |index: u32| {
            let share = 1.0 - f64::from(index) / f64::from(LEGEND_ROWS - 1);
            (self.colour(share), format::coordinate(Axis::Z, low + (high - low) * share, units))
        };
        Legend { rows: (0..LEGEND_ROWS).map(row).collect(), is_scale: true }
    }

    /// The cells whose corners are all probed, and the lines between the points.
    fn meshes(&self) -> Vec<Arc<Mesh>> {
        let ([columns, rows], range) = (self.grid.points.counts(), self.range());
        let parts = SQUARES.div_ceil(columns.max(rows));
        let known =
            |index: usize| Some(self.grid.points.point(index).with_z(self.grid.heights[index]?));
        let (mut triangles, mut lines) = (Vec::new(), Vec::new());
        let ink = self.palette.well.lerp_to_gamma(self.palette.text_weak, 0.5);
        for index in 0..columns * rows {
            let (has_right, has_above) =
                (index % columns + 1 < columns, index / columns + 1 < rows);
            let others = [has_right.then_some(index + 1), has_above.then_some(index + columns)];
            let line = |other| ([index, other].map(|at| self.point(at, range)), ink);
            lines.extend(others.into_iter().flatten().map(line));
            let cell = (has_right && has_above)
                .then(|| [0, 1, columns, columns + 1].map(|by| known(index + by)));
            let Some([Some(a), Some(b), Some(c), Some(d)]) = cell else { continue };
            let vertex = |(along, up): (usize, usize)| {
                let [along, up] = [along, up].map(|part| part as f64 / parts as f64);
                let at: DVec3 = a.lerp(b, along).lerp(c.lerp(d, along), up);
                let colour = self.colour((at.z - range.0) / (range.1 - range.0));
                (self.place(at.truncate(), Some(at.z), range), colour)
            };
            for (x, y) in (0..parts * parts).map(|square| (square % parts, square / parts)) {
                for corners in
                    [[(x, y), (x + 1, y), (x + 1, y + 1)], [(x, y), (x + 1, y + 1), (x, y + 1)]]
                {
                    let corners = corners.map(vertex);
                    triangles.push((corners.map(|it| it.0), corners.map(|it| it.1)));
                }
            }
        }
        let surface = (!triangles.is_empty()).then(|| Mesh::triangles(triangles));
        surface.into_iter().chain([Mesh::lines(lines)]).collect()
    }
}
