//! Wavefront OBJ: its vertices and faces. All its objects and groups are one solid.

use glam::{DVec3, Vec3};

use super::{broken, check_count, lines, point};
use crate::model::Diagnostic;
use crate::model::mesh::Triangle;

/// Splitting a face takes the square of its corners, or more.
const MAX_FACE_CORNERS: usize = 2000;

pub(super) fn from_text(text: &str) -> Result<Vec<Triangle>, Diagnostic> {
    let (mut vertices, mut triangles, mut statement) = (Vec::new(), Vec::new(), String::new());
    for (line, text) in lines(text) {
        let text = text.split('#').next().unwrap_or_default();
        statement.push_str(text.strip_suffix('\\').unwrap_or(text));
        statement.push(' ');
        if text.ends_with('\\') {
            continue;
        }
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v" | "V") => vertices.push(point(line, &mut words)?),
            Some("f" | "F") => {
                let corners = words.map(|word| corner(line, word, &vertices));
                let face = corners.collect::<Result<Vec<Vec3>, _>>()?;
                if !(3..=MAX_FACE_CORNERS).contains(&face.len()) {
                    let (count, most) = (face.len(), MAX_FACE_CORNERS);
                    return Err(broken(
                        line,
                        format!("a face has 3 to {most} corners, not {count}"),
                    ));
                }
                split(face, &mut triangles);
                check_count(triangles.len())?;
            }
            Some("surf") => {
                return Err(broken(line, "this is a curved surface, not a mesh's face"));
            }
            _ => {}
        }
        statement.clear();
    }
    Ok(triangles)
}

/// `7`, `7/2/5`, or `-1` for the last vertex.
fn corner(line: u32, word: &str, vertices: &[Vec3]) -> Result<Vec3, Diagnostic> {
    let index = match word.split('/').next().and_then(|number| number.parse::<isize>().ok()) {
        Some(number @ 1..) => Some(number as usize - 1),
        Some(number) => vertices.len().checked_add_signed(number),
        None => None,
    };
    index.and_then(|index| vertices.get(index).copied()).ok_or_else(|| {
        broken(
            line,
            format!("`{word:.40}` is not one of the {} vertices before it", vertices.len()),
        )
    })
}

/// Clips ears off a face, which may be concave.
fn split(mut face: Vec<Vec3>, triangles: &mut Vec<Triangle>) {
    let from_first = |corner: &Vec3| corner.as_dvec3() - face[0].as_dvec3();
    let normal: DVec3 =
        face.windows(2).map(|it| from_first(&it[0]).cross(from_first(&it[1]))).sum();
    let turn = |a: Vec3, b: Vec3, c: Vec3| (b - a).as_dvec3().cross((c - a).as_dvec3()).dot(normal);
    let mut start = 0;
    while face.len() > 3 {
        let count = face.len();
        let around = |index: usize| [count - 1, 0, 1].map(|step| face[(index + step) % count]);
        let is_ear = |&index: &usize| {
            let ear @ [a, b, c] = around(index);
            let is_within = |&at: &Vec3| {
                !ear.contains(&at) && turn(a, b, at).min(turn(b, c, at)).min(turn(c, a, at)) >= 0.0
            };
            turn(a, b, c) > 0.0 && !face.iter().any(is_within)
        };
        // A face that crosses itself has no ear, and a fan of it still closes the surface.
        let Some(ear) = (start..start + count).find(is_ear) else { break };
        triangles.push(around(ear));
        start = ear % count;
        face.remove(start);
    }
    triangles.extend(face[1..].windows(2).map(|edge| [face[0], edge[0], edge[1]]));
}
