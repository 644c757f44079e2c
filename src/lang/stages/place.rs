//! One move, mirrored, turned and shifted.

use glam::{DAffine2, DMat2, DVec2};
use smallvec::{SmallVec, smallvec};

use crate::model::placing::turn;
use crate::model::{Arc, Coords, Move, Offsets, Plane, WorkSystem};

/// How far a chord may be from an upright arc that no plane holds any longer.
const CHORD_MM: f64 = 0.0004;
/// A direction this near an axis is along it.
const ALONG_AXIS: f64 = 1e-12;

/// From a system's X and Y to the machine's. A G52 is the program's own, and no part of it.
pub(super) fn work_frame(offsets: &Offsets, system: WorkSystem) -> DAffine2 {
    let offsets = Offsets { active: system, ..offsets.without_local_shift() };
    DAffine2::from_mat2_translation(turn(offsets.rotation_deg()), offsets.total().xy())
}

/// What `placing`, which acts in `frame`, does to machine coordinates.
pub(super) fn about(frame: DAffine2, placing: DAffine2) -> DAffine2 {
    if placing.matrix2 == DMat2::IDENTITY {
        return DAffine2::from_translation(frame.transform_vector2(placing.translation));
    }
    frame * placing * frame.inverse()
}

pub(super) fn raised(step: &Move, by_mm: f64) -> Move {
    let rise = Coords::new(0.0, 0.0, by_mm);
    let arc = step.arc.map(|arc| Arc { centre: arc.centre + arc.plane.project(rise), ..arc });
    Move { start: step.start + rise, end: step.end + rise, arc, ..*step }
}

/// What `step` becomes under `motion`, with the slides at `real`. An upright arc becomes chords if
/// it leaves the machine's planes, or is to be levelled.
pub(super) fn moves(
    step: &Move,
    motion: Option<DAffine2>,
    real: Coords,
    is_levelled: bool,
) -> SmallVec<[Move; 1]> {
    let Some(motion) = motion else { return smallvec![*step] };
    let offset = step.tool_offset.xy();
    let across = |at: DVec2| motion.transform_point2(at - offset) + offset;
    let place = |at: Coords| at.with_xyz(across(at.xy()).extend(at.z));
    let whole = Move { start: real.with_z(step.start.z), end: place(step.end), ..*step };
    let arc = match step.arc {
        None => return smallvec![whole],
        Some(arc @ Arc { plane: Plane::Xy, .. }) => {
            let turns = arc.turns * motion.matrix2.determinant().signum() as i32;
            Some(Arc { centre: across(arc.centre), turns, ..arc })
        }
        Some(_) if is_levelled => None,
        Some(arc) => upright_arc(&arc, step.start, motion.matrix2, place),
    };
    if arc.is_some() {
        return smallvec![Move { arc, ..whole }];
    }
    let mut start = whole.start;
    let chord = |end: Coords| Move { start: std::mem::replace(&mut start, end), end, arc, ..*step };
    step.chord_ends(CHORD_MM).map(place).map(chord).collect()
}

/// An arc of G18 or G19, if it still lies in one of them.
fn upright_arc(
    arc: &Arc,
    start: Coords,
    matrix: DMat2,
    place: impl Fn(Coords) -> Coords,
) -> Option<Arc> {
    // G19 turns from its level axis up to Z, and G18 from Z down to its level axis.
    let upward = |plane: Plane| if plane == Plane::Yz { 1 } else { -1 };
    let level_axis = if arc.plane == Plane::Zx { matrix.x_axis } else { matrix.y_axis };
    let (plane, sign) = match level_axis.to_array().map(|part| part.abs() < ALONG_AXIS) {
        [false, true] => (Plane::Zx, level_axis.x.signum() as i32),
        [true, false] => (Plane::Yz, level_axis.y.signum() as i32),
        _ => return None,
    };
    let [first, second, _] = arc.plane.axes();
    let centre = place(start.with(first, arc.centre.x).with(second, arc.centre.y));
    let turns = arc.turns * upward(arc.plane) * sign * upward(plane);
    Some(Arc { plane, centre: plane.project(centre), turns })
}
