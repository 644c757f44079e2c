//! A closed surface cut by a plane: the outline, and the face inside it.

use glam::{Vec2, Vec3};

use crate::model::mesh::Triangle;
use crate::proof::stock::across;

/// A plane square to an axis, which takes away all that is on one side of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SectionPlane {
    pub(crate) axis: usize,
    pub(crate) at_mm: f32,
    pub(crate) removes_greater: bool,
}

#[derive(Debug, Default)]
pub(crate) struct CutFace {
    pub(crate) triangles: Vec<Triangle>,
    /// Each with the index of the surface's triangle that it lies on.
    pub(crate) outline: Vec<([Vec3; 2], usize)>,
}

impl SectionPlane {
    /// A lathe's, through `on_axis`, to be seen from positive Y.
    pub(crate) fn along_spindle(on_axis: Vec3) -> SectionPlane {
        SectionPlane { axis: 1, at_mm: on_axis.y, removes_greater: true }
    }

    /// Toward what is taken away.
    pub(crate) fn normal(self) -> Vec3 {
        Vec3::AXES[self.axis] * if self.removes_greater { 1.0 } else { -1.0 }
    }

    /// Above zero where it takes things away.
    pub(crate) fn height_mm(self, point: Vec3) -> f32 {
        (point[self.axis] - self.at_mm) * self.normal()[self.axis]
    }

    pub(crate) fn cut(self, surface: impl IntoIterator<Item = Triangle>) -> CutFace {
        let [u, v] = across(self.axis);
        let (mut outline, mut sources) = (Vec::new(), Vec::new());
        for (index, corners) in surface.into_iter().enumerate() {
            let heights = corners.map(|corner| self.height_mm(corner));
            // Always from the kept end, so that both triangles at a side find the very same point.
            let crossing = |(one, other): (usize, usize)| {
                let (kept, gone) = if heights[one] < 0.0 { (one, other) } else { (other, one) };
                (heights[kept] < 0.0 && heights[gone] >= 0.0).then(|| {
                    let share = heights[kept] / (heights[kept] - heights[gone]);
                    let at = corners[kept] + (corners[gone] - corners[kept]) * share;
                    Vec2::new(at[u], at[v])
                })
            };
            let mut crossings = [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(crossing);
            if let Some((from, to)) =
                crossings.next().zip(crossings.next()).filter(|it| it.0 != it.1)
            {
                outline.push([from, to]);
                sources.push(index);
            }
        }
        let place = |at: Vec2| {
            let mut point = Vec3::splat(self.at_mm);
            (point[u], point[v]) = (at.x, at.y);
            point
        };
        CutFace {
            triangles: fill(&outline).into_iter().map(|corners| corners.map(place)).collect(),
            outline: outline.into_iter().map(|ends| ends.map(place)).zip(sources).collect(),
        }
    }
}

/// The inside of closed outlines, as the trapezoids between each odd side and the next.
fn fill(outline: &[[Vec2; 2]]) -> Vec<[Vec2; 3]> {
    let rising = outline.iter().map(|&[a, b]| if a.y < b.y { [a, b] } else { [b, a] });
    let mut sides = Vec::from_iter(rising.filter(|[low, high]| low.y < high.y));
    sides.sort_by(|one, other| one[0].y.total_cmp(&other[0].y));
    let mut levels = Vec::from_iter(sides.iter().flatten().map(|end| end.y));
    levels.sort_by(f32::total_cmp);
    levels.dedup();
    let at = |side: usize, y: f32| {
        let [low, high] = sides[side];
        Vec2::new(low.x + (high.x - low.x) * ((y - low.y) / (high.y - low.y)), y)
    };
    let (mut triangles, mut crossed, mut begun) = (Vec::new(), Vec::<usize>::new(), 0);
    // For the left side of each open trapezoid, its right side and its foot.
    let mut open: Vec<Option<(usize, f32)>> = vec![None; sides.len()];
    for (index, &y) in levels.iter().enumerate() {
        let mut close = |left: usize, (right, foot): (usize, f32)| {
            let [a, b, c, d] = [at(left, foot), at(right, foot), at(right, y), at(left, y)];
            triangles.extend([[a, b, c], [a, c, d]]);
        };
        crossed.retain(|&side| {
            let has_ended = sides[side][1].y <= y;
            open[side].take_if(|_| has_ended).into_iter().for_each(|it| close(side, it));
            !has_ended
        });
        while sides.get(begun).is_some_and(|side| side[0].y <= y) {
            crossed.push(begun);
            begun += 1;
        }
        let middle = y.midpoint(*levels.get(index + 1).unwrap_or(&y));
        crossed.sort_by(|&one, &other| at(one, middle).x.total_cmp(&at(other, middle).x));
        for (place, &side) in crossed.iter().enumerate() {
            let right = crossed.get(place + 1).copied().filter(|_| place % 2 == 0);
            if open[side].map(|(right, _)| right) != right {
                let last = std::mem::replace(&mut open[side], right.map(|right| (right, y)));
                last.into_iter().for_each(|it| close(side, it));
            }
        }
    }
    triangles
}
