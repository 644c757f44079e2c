//! The built-in vice, clamp and chuck. A few sizes are given, and the rest go in the usual proportions.

use glam::{DVec2, DVec3, dvec2, dvec3};

use super::{MAX_COORDINATE_MM, Pose, ShapeError};
use crate::model::mesh::Triangle;
use crate::model::mesh::prism::{cuboid, polygon, prism, revolved};

const ROUND_SIDES: u32 = 24;
const CHUCK_SIDES: u32 = 96;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Workholding {
    /// Zero is the middle of the fixed jaw's top edge. It opens toward -Y.
    Vice { width_mm: f64, opening_mm: f64, jaw_height_mm: f64 },
    /// A strap clamp. Zero is under the middle of its nose, which points to +X, and the table is
    /// `height_mm` below.
    Clamp { length_mm: f64, height_mm: f64 },
    /// Three stepped jaws. Zero is on its axis, Z, at the jaws' front.
    Chuck { diameter_mm: f64, grip_mm: f64 },
}

impl Workholding {
    pub(crate) fn noun(&self) -> &'static str {
        match self {
            Workholding::Vice { .. } => "vice",
            Workholding::Clamp { .. } => "clamp",
            Workholding::Chuck { .. } => "chuck",
        }
    }

    /// Each size with its name, in the order of the command line.
    pub(crate) fn sizes_mut(&mut self) -> Vec<(&'static str, &mut f64)> {
        match self {
            Workholding::Vice { width_mm, opening_mm, jaw_height_mm } => {
                vec![("Width", width_mm), ("Opening", opening_mm), ("Jaw height", jaw_height_mm)]
            }
            Workholding::Clamp { length_mm, height_mm } => {
                vec![("Length", length_mm), ("Height", height_mm)]
            }
            Workholding::Chuck { diameter_mm, grip_mm } => {
                vec![("Diameter", diameter_mm), ("Grip", grip_mm)]
            }
        }
    }

    pub(crate) fn sizes(mut self) -> Vec<f64> {
        self.sizes_mut().into_iter().map(|(_, mm)| *mm).collect()
    }

    pub(super) fn check(&self) -> Result<(), ShapeError> {
        match *self {
            _ if !self.sizes().iter().all(|mm| (0.01..=MAX_COORDINATE_MM).contains(mm)) => {
                Err(ShapeError::NoSize)
            }
            Workholding::Chuck { diameter_mm, grip_mm } if grip_mm >= diameter_mm => {
                Err(ShapeError::GripTooWide)
            }
            _ => Ok(()),
        }
    }

    /// Closed shells that overlap.
    pub(crate) fn triangles(&self) -> Vec<Triangle> {
        match *self {
            Workholding::Vice { width_mm, opening_mm, jaw_height_mm } => {
                vice(width_mm, opening_mm, jaw_height_mm)
            }
            Workholding::Clamp { length_mm, height_mm } => clamp(length_mm, height_mm),
            Workholding::Chuck { diameter_mm, grip_mm } => chuck(diameter_mm, grip_mm),
        }
    }
}

fn vice(width: f64, opening: f64, jaw_height: f64) -> Vec<Triangle> {
    let (half, bed, base) = (width / 2.0, -jaw_height, -jaw_height - 0.45 * width);
    let (back, front) = (0.35 * width, -opening - 0.7 * width);
    let (end, bevel) = (front - 0.3 * width, 0.3 * jaw_height.min(width));
    let jaw = |outline: [(f64, f64); 5]| prism(0, &outline.map(DVec2::from), [-half, half]);
    let screw = |radius: f64, sides: u32, from_y: f64| {
        let axis = dvec2(bed - 0.18 * width, 0.0);
        prism(1, &polygon(axis, radius, sides), [from_y, end])
    };
    [
        jaw([(0.0, bed), (back, bed), (back, -bevel), (back - bevel, 0.0), (0.0, 0.0)]),
        jaw([
            (front, bed),
            (-opening, bed),
            (-opening, 0.0),
            (front + bevel, 0.0),
            (front, -bevel),
        ]),
        cuboid(dvec3(-half, end, base + 0.15 * width), dvec3(half, back, bed)),
        cuboid(dvec3(-1.25 * half, end, base), dvec3(1.25 * half, back, base + 0.15 * width)),
        screw(0.1 * width, ROUND_SIDES, end - 0.06 * width),
        screw(0.07 * width, 6, end - 0.22 * width),
    ]
    .concat()
}

fn clamp(length: f64, height: f64) -> Vec<Triangle> {
    let (half, thickness, stud) = (0.15 * length, 0.16 * length, 0.06 * length);
    // Along Y, an outline's axes are Z and X.
    let strap = [
        (0.0, 0.0),
        (0.0, -length),
        (thickness, -length),
        (thickness, -0.2 * length),
        (0.4 * thickness, 0.0),
    ];
    let upright = |radius: f64, sides: u32, heights: [f64; 2]| {
        prism(2, &polygon(dvec2(-0.42 * length, 0.0), radius, sides), heights)
    };
    [
        prism(1, &strap.map(DVec2::from), [-half, half]),
        cuboid(dvec3(-length, -half, -height), dvec3(-0.8 * length, half, 0.0)),
        upright(stud, ROUND_SIDES, [-height, thickness + 3.0 * stud]),
        upright(2.1 * stud, ROUND_SIDES, [thickness, thickness + 0.4 * stud]),
        upright(1.8 * stud, 6, [thickness + 0.4 * stud, thickness + 2.2 * stud]),
    ]
    .concat()
}

fn chuck(diameter: f64, grip: f64) -> Vec<Triangle> {
    let (radius, gripped, step) = (diameter / 2.0, grip / 2.0, 0.055 * diameter);
    let (face, back, bevel) = (-3.0 * step, -3.0 * step - 0.4 * diameter, 0.02 * diameter);
    let bore = 0.125 * diameter;
    let section = [
        (bore, back),
        (radius, back),
        (radius, face - bevel),
        (radius - bevel, face),
        (bore, face),
    ];
    let mut triangles = revolved(&section.map(DVec2::from), CHUCK_SIDES);
    // A jaw narrows to its grip, so that three can close on a thin bar.
    let (half, tread) = (0.06 * diameter, 0.13 * diameter);
    let (tip, shoulder) = ((0.25 * half).min(gripped), gripped + half);
    let nose = [(gripped, -tip), (shoulder, -half), (gripped + tread, -half)].map(DVec2::from);
    let mirrored = nose.iter().rev().map(|at| at.with_y(-at.y));
    let mut jaw = prism(2, &Vec::from_iter(nose.into_iter().chain(mirrored)), [face, 0.0]);
    for level in [1.0, 2.0] {
        let from = dvec3(gripped + level * tread, -half, face);
        jaw.extend(cuboid(from, dvec3(from.x + tread, half, -level * step)));
    }
    for angle_deg in [0.0, 120.0, 240.0] {
        let turn = Pose { turn_deg: DVec3::Z * angle_deg, ..Pose::default() }.rotation();
        let turned = |corner: glam::Vec3| (turn * corner.as_dvec3()).as_vec3();
        triangles.extend(jaw.iter().map(|triangle| triangle.map(turned)));
    }
    triangles
}
