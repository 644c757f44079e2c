//! Measuring the stock around a tool without changing it, for the cutting loads.

use glam::{DAffine3, DVec2, DVec3, Vec2, Vec3, Vec4};
use wide::f32x8;

use super::height_map::HeightMap;
use super::section::Section;
use super::stroke::Stroke;
use super::{Blank, Model, Stock};
use crate::proof::body::{Body, in_space};
use crate::proof::bounds::around_moved;

/// Thinner material is what chords and rounding leave of a finished face.
const SKIN_MM: f32 = 0.015;
/// A model that can only say whether it holds a point is asked this often along a line at most.
const MOST_STEPS: f32 = 16.0;

/// The material along a stretch of a line that is parallel to the tool's axis.
#[derive(Clone, Copy, Default)]
pub(in crate::proof) struct Fill {
    pub(in crate::proof) length_mm: f32,
    /// The line is on the material's side of any wall, and meets more than a skin.
    pub(in crate::proof) is_firm: bool,
}

/// The stock as a rotating tool sees it: in millimetres from its tip, along the machine's axes.
pub(in crate::proof) struct Gauge<'a> {
    /// No stock is higher.
    pub(in crate::proof) top_mm: f32,
    reading: Reading<'a>,
}

enum Reading<'a> {
    /// The size, the tip and a millimetre along X and Y are in cells, and the height is from the map's top.
    Map {
        map: &'a HeightMap,
        size: Vec2,
        tip: Vec3,
        axes: [Vec2; 2],
    },
    Points {
        stock: &'a Stock,
        onto_part: DAffine3,
        cell_mm: f32,
    },
}

impl Stock {
    /// `None` if a tool of this radius can touch nothing. `onto_part` is the rotary axes' turn.
    pub(in crate::proof) fn gauge(
        &self,
        tip: DVec3,
        radius_mm: f64,
        onto_part: Option<DAffine3>,
        cell_mm: f64,
    ) -> Option<Gauge<'_>> {
        let by_points = || {
            let onto_part = onto_part.unwrap_or_default() * DAffine3::from_translation(tip);
            let (least, greatest) = self.bounds_from(onto_part.inverse());
            let apart_mm = least.max(-greatest).truncate().max_element();
            let reading = Reading::Points { stock: self, onto_part, cell_mm: cell_mm as f32 };
            let top_mm = greatest.z as f32;
            (apart_mm < radius_mm && top_mm > 0.0).then_some(Gauge { top_mm, reading })
        };
        let mut near = None;
        for blank in &self.blanks {
            let (Model::Milled(map), None) = (&blank.model, onto_part) else { return by_points() };
            let (tip, (least, greatest)) = (blank.frame.unturn(tip), map.bounds());
            let apart_mm = (least - tip).max(tip - greatest).truncate().max_element();
            let is_near = apart_mm < radius_mm && tip.z < greatest.z;
            if is_near && near.replace((map, tip - map.corner, blank.frame.x_axis)).is_some() {
                return by_points();
            }
        }
        let (map, tip, turn) = near?;
        let in_cells = |mm: DVec2| (mm / map.cell_mm).as_vec2();
        let axes = [turn.with_y(-turn.y), DVec2::new(turn.y, turn.x)].map(in_cells);
        let tip = in_cells(tip.truncate()).extend(tip.z as f32);
        let size = Vec2::new(map.columns as f32, map.rows as f32);
        Some(Gauge { top_mm: -tip.z, reading: Reading::Map { map, size, tip, axes } })
    }

    /// The box round all the uncut stock, in another frame.
    fn bounds_from(&self, into_frame: DAffine3) -> (DVec3, DVec3) {
        let each = self.blanks.iter().map(|Blank { model, frame, .. }| {
            let bounds = match model {
                Model::Milled(map) => map.bounds(),
                Model::Turned(section) => section.bounds(),
                Model::Solid(solid) => {
                    let (least, greatest) = solid.dexels.lattice.bounds();
                    (least + frame.zero, greatest + frame.zero)
                }
            };
            around_moved(bounds, |corner| into_frame.transform_point3(frame.turn(corner)))
        });
        each.fold((DVec3::MAX, DVec3::MIN), |all, one| (all.0.min(one.0), all.1.max(one.1)))
    }

    /// The turned part that is nearest to `tip` along the spindle.
    pub(in crate::proof) fn bar_near(&self, tip: DVec3) -> Option<Bar<'_>> {
        let apart_mm = |section: &&Section| {
            let (least, greatest) = section.bounds();
            (least.z - tip.z).max(tip.z - greatest.z)
        };
        let section = self.sections().min_by(|a, b| apart_mm(a).total_cmp(&apart_mm(b)))?;
        let Section { base, radius_mm, pitch_mm, .. } = *section;
        let length_mm = section.bounds().1.z - base.z;
        Some(Bar { section, base, radius_mm, length_mm, slice_mm: pitch_mm })
    }
}

impl Gauge<'_> {
    /// Whether a height map has no cell in a body of the tool. Its walls are rounded to the cell, so
    /// [`Gauge::fill`] finds a skin even on one that this tool has finished.
    pub(in crate::proof) fn is_clear_of(&self, body: &Body) -> bool {
        let Reading::Map { map, tip, .. } = self.reading else { return false };
        !map.meets(DVec3::from(tip) * map.cell_mm.extend(1.0), body)
    }

    /// From `foot` up by `length_mm`.
    #[inline(always)]
    pub(in crate::proof) fn fill(&self, foot: Vec3, length_mm: f32) -> Fill {
        match self.reading {
            Reading::Map { map, size, tip, axes } => {
                let cell = tip.truncate() + axes[0] * foot.x + axes[1] * foot.y;
                fill_of_map(map, size, cell, tip.z + foot.z, length_mm)
            }
            Reading::Points { stock, ref onto_part, cell_mm } => {
                let below_top_mm = (self.top_mm - foot.z).clamp(0.0, length_mm);
                fill_by_points(stock, onto_part, foot, below_top_mm, cell_mm)
            }
        }
    }
}

#[inline(never)]
fn fill_by_points(
    stock: &Stock,
    onto_part: &DAffine3,
    foot: Vec3,
    length_mm: f32,
    cell_mm: f32,
) -> Fill {
    let is_in = |mm: f32| stock.contains(onto_part.transform_point3((foot + Vec3::Z * mm).into()));
    let length_mm = length_inside(length_mm, cell_mm, is_in);
    Fill { length_mm, is_firm: length_mm > cell_mm / 2.0 }
}

/// Each of the four nearest cells is cut to the stretch before they are blended. So a wall lies
/// midway between two cells however high it is, and a slope stays a slope.
#[inline(always)]
fn fill_of_map(map: &HeightMap, size: Vec2, cell: Vec2, from_z: f32, length_mm: f32) -> Fill {
    if cell.min(size - cell).min_element() < 0.0 {
        return Fill::default();
    }
    let from_samples = (cell - 0.5).clamp(Vec2::ZERO, size - 1.0);
    let first = from_samples.min(size - 2.0).as_ivec2();
    let (column, row) = (first.x as usize, first.y as usize);
    let Vec2 { x, y } = from_samples - first.as_vec2();
    let weights = Vec4::new(1.0 - x, x, 1.0 - x, x) * Vec4::new(1.0 - y, 1.0 - y, y, y);
    let (near, far) = (map.row(row), map.row(row + 1));
    let heights = Vec4::new(near[column], near[column + 1], far[column], far[column + 1]);
    let tops = heights.min(Vec4::splat(from_z + length_mm));
    let lengths = (tops - from_z.max(map.bottom)).max(Vec4::ZERO);
    let firm = Vec4::select(lengths.cmpgt(Vec4::splat(SKIN_MM)), weights, Vec4::ZERO);
    Fill { length_mm: lengths.dot(weights), is_firm: firm.element_sum() >= 0.5 }
}

/// How much of the stretch from 0 to `length_mm` is inside, to a quarter of a cell at each face.
fn length_inside(length_mm: f32, cell_mm: f32, is_in: impl Fn(f32) -> bool) -> f32 {
    let steps = (length_mm / (2.0 * cell_mm)).round().clamp(1.0, MOST_STEPS);
    let step_mm = length_mm / steps;
    let (mut inside_mm, mut was_in) = (0.0, is_in(SKIN_MM));
    for step in 0..steps as u32 {
        let from_mm = step as f32 * step_mm;
        let (mut low_mm, mut high_mm) = (from_mm, from_mm + step_mm);
        let ends_in = is_in(high_mm);
        while ends_in != was_in && high_mm - low_mm > cell_mm / 4.0 {
            let middle_mm = f32::midpoint(low_mm, high_mm);
            *if is_in(middle_mm) == was_in { &mut low_mm } else { &mut high_mm } = middle_mm;
        }
        let first_mm = f32::midpoint(low_mm, high_mm) - from_mm;
        inside_mm += f32::from(was_in) * first_mm + f32::from(ends_in) * (step_mm - first_mm);
        was_in = ends_in;
    }
    inside_mm
}

/// What a rotating tool has just swept, and the stock has not yet lost.
pub(in crate::proof) struct Wake(Stroke);

impl Wake {
    pub(in crate::proof) fn new([from, to]: [DVec3; 2], body: &Body) -> Wake {
        Wake(Stroke::new(from, to, body))
    }

    /// The lowest that the tool came over a place; `f32::MAX` if it never did.
    pub(in crate::proof) fn floor(&self, place: Vec2) -> f32 {
        let (offset, direction) = (place - self.0.start.as_vec2(), self.0.direction);
        let [along, across] = [direction.dot(offset), direction.perp_dot(offset)].map(f32x8::splat);
        self.0.floor(along, across).to_array()[0]
    }
}

/// Turned stock. A point's `x` is along the spindle from `base`, and its `y` is from the centre line.
pub(in crate::proof) struct Bar<'a> {
    section: &'a Section,
    pub(in crate::proof) base: DVec3,
    pub(in crate::proof) radius_mm: f64,
    pub(in crate::proof) length_mm: f64,
    pub(in crate::proof) slice_mm: f64,
}

impl Bar<'_> {
    /// What has been parted off does not count.
    pub(in crate::proof) fn contains(&self, point: DVec2) -> bool {
        let reach = point.x - self.slice_mm / 2.0..=point.x + self.slice_mm / 2.0;
        !self.section.slices_within(reach).is_empty()
            && self.section.contains(self.base + in_space(point))
    }
}
