//! Reading a solid from a mesh file: STL, binary or text, and OBJ.
//!
//! The readers are our own, since a refusal has to name its line, a text STL may hold several
//! solids, and an OBJ's faces may be concave.

mod closing;
mod obj;
mod stl;
#[cfg(test)]
mod tests;

use std::path::Path;

use glam::Vec3;

use super::{decode, parse_decimal, read_bytes};
use crate::model::mesh::{self, Triangle};
use crate::model::{Diagnostic, Span};

/// 250 MB as a binary STL, and about twice that in memory.
const MAX_TRIANGLES: usize = 5_000_000;
const EXPORT_AGAIN: &str = "Export it again from the CAD program, as STL or OBJ";

/// A closed surface that faces outward, in the file's own units.
#[derive(Debug)]
pub(crate) struct MeshFile {
    pub(crate) triangles: Vec<Triangle>,
    /// Every triangle faced inward, and has been turned.
    pub(crate) was_inside_out: bool,
}

pub(crate) fn read_mesh(path: &Path) -> Result<MeshFile, Diagnostic> {
    let triangles = triangles_of(&read_bytes(path)?);
    triangles.and_then(solid_of).map_err(|error| error.in_file(path.display()))
}

/// The contents say which kind of file it is, not the name.
fn triangles_of(bytes: &[u8]) -> Result<Vec<Triangle>, Diagnostic> {
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(broken(0, "this is a zip or 3MF file, not an STL or OBJ mesh"));
    }
    let text = (!stl::is_binary(bytes)).then(|| decode(bytes).ok()).flatten();
    let Some((text, _)) = text else { return stl::from_binary(bytes) };
    let has_line = |wanted: &str| lines(&text).any(|(_, line)| starts_with_word(line, wanted));
    match lines(&text).next() {
        None => Err(broken(0, "the file is empty")),
        Some((_, line)) if line.starts_with("ISO-10303") => {
            Err(broken(0, "this is a STEP file, not an STL or OBJ mesh"))
        }
        Some((_, line)) if starts_with_word(line, "solid") || has_line("facet") => {
            stl::from_text(&text)
        }
        Some(_) if has_line("v") => obj::from_text(&text),
        Some(_) => Err(broken(0, "this is not an STL or OBJ mesh")),
    }
}

fn solid_of(mut triangles: Vec<Triangle>) -> Result<MeshFile, Diagnostic> {
    if triangles.is_empty() {
        return Err(broken(0, "the mesh has no triangles"));
    }
    closing::close(&mut triangles)?;
    let (least, greatest) = mesh::bounds_of(&triangles);
    let volume = mesh::volume(&triangles);
    if volume.abs() <= 1e-9 * f64::from((greatest - least).max_element()).powi(3) {
        return Err(broken(0, "the mesh encloses no volume"));
    }
    if volume < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(MeshFile { triangles, was_inside_out: volume < 0.0 })
}

/// Line 0 is the file as a whole.
fn broken(line: u32, message: impl Into<String>) -> Diagnostic {
    let span = if line == 0 { Span::NONE } else { Span::line(line) };
    Diagnostic::error(span, message).with_help(EXPORT_AGAIN)
}

fn check_count(triangles: usize) -> Result<(), Diagnostic> {
    if triangles <= MAX_TRIANGLES {
        return Ok(());
    }
    let millions = MAX_TRIANGLES / 1_000_000;
    Err(broken(0, format!("the mesh has more than the limit of {millions} million triangles"))
        .with_help("Export it with a coarser tolerance: 0.01 mm is fine enough"))
}

/// Each line that is not blank, with its number, whatever the line ends are.
fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let each = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let is_padding = |it: char| it.is_whitespace() || matches!(it, '\0' | '\u{1a}' | '\u{feff}');
    (1..).zip(each.map(move |line| line.trim_matches(is_padding))).filter(|it| !it.1.is_empty())
}

fn starts_with_word(line: &str, word: &str) -> bool {
    line.split_whitespace().next().is_some_and(|first| first.eq_ignore_ascii_case(word))
}

/// The next three words, which may have decimal commas.
fn point<'a>(line: u32, words: &mut impl Iterator<Item = &'a str>) -> Result<Vec3, Diagnostic> {
    let mut coordinate = || {
        let word = words.next().ok_or_else(|| broken(line, "a vertex needs three numbers"))?;
        let value = word.parse().ok().or_else(|| Some(parse_decimal(word)? as f32));
        value
            .filter(|it: &f32| it.is_finite())
            .ok_or_else(|| broken(line, format!("`{word:.40}` is not a number")))
    };
    Ok(Vec3::new(coordinate()?, coordinate()?, coordinate()?))
}
