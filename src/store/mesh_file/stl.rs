//! STL. Its normals are not read: the order of the corners says the same, and is more often right.

use glam::Vec3;

use super::{broken, check_count, lines, point};
use crate::model::Diagnostic;
use crate::model::mesh::Triangle;

const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
const FACET_BYTES: usize = 50;

fn declared_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(TITLE_BYTES..)?.first_chunk()?) as usize)
}

/// Many binary files start with `solid` too. But in text, the count would be over 150 million.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let fits = |count: usize| count.saturating_mul(FACET_BYTES) == bytes.len() - HEADER_BYTES;
    let is_wide_text = || {
        let head = bytes[2..HEADER_BYTES].as_chunks::<2>().0;
        [0, 1]
            .iter()
            .any(|&half| head.iter().filter(|it| it[half] != 0 && it[1 - half] == 0).count() > 30)
    };
    declared_count(bytes).is_some_and(|count| fits(count) || (count < 1 << 24 && !is_wide_text()))
}

pub(super) fn from_binary(bytes: &[u8]) -> Result<Vec<Triangle>, Diagnostic> {
    let declared = declared_count(bytes)
        .ok_or_else(|| broken(0, "the file ends before its first triangle"))?;
    let (facets, rest) = bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>();
    // A program that writes to a pipe cannot go back to fill in the count.
    let count = if declared == 0 && rest.is_empty() { facets.len() } else { declared };
    if count >= 1 << 27 {
        return Err(broken(0, "this is not an STL or OBJ mesh"));
    }
    check_count(count)?;
    let (found, has_more) = (facets.len(), |more: &[u8]| more.iter().any(|&byte| byte != 0));
    if found < count {
        return Err(broken(
            0,
            format!("the file is cut short: it ends after {found} of its {count} triangles"),
        )
        .with_help("Copy or export it again"));
    } else if has_more(facets[count..].as_flattened()) {
        return Err(broken(
            0,
            format!("the file says that it has {count} triangles, but holds {found}"),
        ));
    }
    let triangle = |(facet, number): (&[u8; FACET_BYTES], usize)| {
        let values = facet.as_chunks::<4>().0;
        let corner = |first: usize| {
            Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(values[first + axis])))
        };
        let corners = [corner(3), corner(6), corner(9)];
        match corners.iter().all(|corner| corner.is_finite()) {
            true => Ok(corners),
            false => Err(broken(0, format!("a corner of triangle {number} is not a number"))),
        }
    };
    facets[..count].iter().zip(1..).map(triangle).collect()
}

pub(super) fn from_text(text: &str) -> Result<Vec<Triangle>, Diagnostic> {
    let (mut triangles, mut corners, mut last_line) = (Vec::new(), Vec::new(), 0);
    let mut is_in_facet = false;
    for (line, text) in lines(text) {
        last_line = line;
        let mut words = text.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                corners.push(point(line, &mut words)?);
            } else if is("facet") {
                is_in_facet = true;
            } else if is("endfacet") {
                let count = corners.len();
                let wrong = |_| broken(line, format!("this facet has {count} corners, not 3"));
                triangles.push(Triangle::try_from(&corners[..]).map_err(wrong)?);
                check_count(triangles.len())?;
                corners.clear();
                is_in_facet = false;
            } else if !is_in_facet {
                // A solid's name, or a remark, may hold any word.
                break;
            }
        }
    }
    if is_in_facet || !corners.is_empty() {
        let number = triangles.len() + 1;
        return Err(broken(
            last_line,
            format!("the file is cut short: it ends inside triangle {number}"),
        )
        .with_help("Copy or export it again"));
    }
    Ok(triangles)
}
