//! DXF and SVG drawings as TAPROS geometry.
//!
//! `dxf` and `svg` read a file into strokes, in its own units. Once those are settled, `piece` turns
//! the strokes into lines and arcs, `join` puts them end to end, and `figures` names and writes them.

mod dxf;
mod dxf_text;
mod figures;
mod join;
mod piece;
mod svg;
#[cfg(test)]
pub(crate) mod tests;

use std::collections::BTreeMap;
use std::path::Path;

pub(crate) use figures::{Figures, Shape};

use self::piece::Piece;
use crate::model::{Diagnostic, MM_PER_INCH, Span};
use crate::store::{decode, read_bytes};

/// Of lines, arcs and curves, once every block has been inserted.
const MAX_PIECES: usize = 1_000_000;
pub(crate) const USUAL_GAP_MM: f64 = 0.05;
pub(crate) const USUAL_TOLERANCE_MM: f64 = 0.01;
pub(crate) const GAPS_MM: std::ops::RangeInclusive<f64> = 0.0..=5.0;
pub(crate) const TOLERANCES_MM: std::ops::RangeInclusive<f64> = 0.001..=1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Unit {
    Mm,
    Cm,
    M,
    #[value(alias = "inch")]
    In,
    Ft,
    /// A thousandth of an inch
    Mil,
    /// 96 to the inch, as in browsers and Inkscape
    Px,
    /// 90 to the inch, as in Inkscape before 0.92
    Px90,
    /// 72 to the inch, as in Illustrator
    Pt,
}

impl Unit {
    fn facts(self) -> (&'static str, f64) {
        match self {
            Unit::Mm => ("millimetres", 1.0),
            Unit::Cm => ("centimetres", 10.0),
            Unit::M => ("metres", 1000.0),
            Unit::In => ("inches", MM_PER_INCH),
            Unit::Ft => ("feet", 12.0 * MM_PER_INCH),
            Unit::Mil => ("thousandths of an inch", MM_PER_INCH / 1000.0),
            Unit::Px => ("pixels at 96 to the inch", MM_PER_INCH / 96.0),
            Unit::Px90 => ("pixels at 90 to the inch", MM_PER_INCH / 90.0),
            Unit::Pt => ("points, 72 to the inch", MM_PER_INCH / 72.0),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.facts().0
    }

    pub(crate) fn mm(self) -> f64 {
        self.facts().1
    }
}

/// Which point of the drawing becomes the work zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Zero {
    /// The drawing's own origin; in an SVG, the page's lower left corner
    Drawn,
    /// The lower left corner of the box around the figures
    Corner,
    /// The centre of that box
    #[value(alias = "center")]
    Centre,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    pub(crate) unit: Unit,
    /// Ends that are this near to each other are joined.
    pub(crate) gap_mm: f64,
    /// How far the arcs may stray from a spline, an ellipse or a Bézier curve.
    pub(crate) tolerance_mm: f64,
    /// Whether each of the drawing's layers is taken.
    pub(crate) layers: Vec<bool>,
    pub(crate) zero: Zero,
}

#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) name: String,
    /// It is switched off or frozen.
    pub(crate) is_hidden: bool,
}

/// Pieces that follow each other.
#[derive(Clone, Debug)]
struct Stroke {
    layer: usize,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Drawing {
    /// The file's, without its folder.
    pub(crate) name: String,
    /// If the file says.
    pub(crate) unit: Option<Unit>,
    /// Those that have a stroke.
    pub(crate) layers: Vec<Layer>,
    strokes: Vec<Stroke>,
    piece_count: usize,
    /// How many there are of each thing that is not read.
    left_out: BTreeMap<String, usize>,
    /// Some of it does not lie parallel to XY.
    is_tilted: bool,
}

/// By its name alone.
pub(crate) fn is_drawing(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["dxf", "svg"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

impl Drawing {
    pub(crate) fn read(path: &Path) -> Result<Drawing, Diagnostic> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Drawing::of_bytes(&name, &read_bytes(path)?).map_err(|error| error.in_file(path.display()))
    }

    /// The contents say which format it is.
    fn of_bytes(name: &str, bytes: &[u8]) -> Result<Drawing, Diagnostic> {
        let other = |what: &str, help| {
            Err(Diagnostic::error(Span::NONE, format!("this is {what}")).with_help(help))
        };
        let mut drawing = Drawing { name: name.into(), ..Drawing::default() };
        match bytes {
            [b'A', b'C', b'1', b'0', ..] => return other("a DWG file", "Save it as DXF"),
            [0x1f, 0x8b, ..] => return other("a compressed file", "Save it as plain SVG or DXF"),
            _ if bytes.starts_with(b"AutoCAD Binary DXF") => dxf::read_binary(bytes, &mut drawing)?,
            _ => match decode(bytes)?.0 {
                text if text.trim().is_empty() => return other("an empty file", "Export it again"),
                text if text.trim_start().starts_with('<') => svg::read(&text, &mut drawing)?,
                text => dxf::read_text(&text, &mut drawing)?,
            },
        }
        if drawing.strokes.is_empty() {
            let only = drawing.left_out().map(|list| format!(", only {list}")).unwrap_or_default();
            return Err(Diagnostic::error(
                Span::NONE,
                format!("it has no lines, arcs or curves{only}"),
            )
            .with_help("Convert what is to be cut to outlines, and export it again"));
        }
        Ok(drawing)
    }

    /// The usual ones, with every layer that is not hidden.
    pub(crate) fn settings(&self, unit: Unit) -> Settings {
        Settings {
            unit,
            gap_mm: USUAL_GAP_MM,
            tolerance_mm: USUAL_TOLERANCE_MM,
            layers: self.layers.iter().map(|layer| !layer.is_hidden).collect(),
            zero: Zero::Drawn,
        }
    }

    fn add(&mut self, layer: &str, is_hidden: bool, pieces: Vec<Piece>) -> Result<(), Diagnostic> {
        if pieces.is_empty() {
            return Ok(());
        }
        self.spend(pieces.len())?;
        let known = self.layers.iter().rposition(|known| known.name.eq_ignore_ascii_case(layer));
        let layer = known.unwrap_or_else(|| {
            self.layers.push(Layer { name: layer.into(), is_hidden });
            self.layers.len() - 1
        });
        self.strokes.push(Stroke { layer, pieces });
        Ok(())
    }

    fn spend(&mut self, pieces: usize) -> Result<(), Diagnostic> {
        self.piece_count += pieces;
        if self.piece_count > MAX_PIECES { Err(too_large()) } else { Ok(()) }
    }

    fn leave_out(&mut self, what: &str) {
        *self.left_out.entry(what.into()).or_default() += 1;
    }

    /// "2 HATCH, 5 TEXT".
    fn left_out(&self) -> Option<String> {
        let counts = self.left_out.iter().map(|(what, count)| format!("{count} {what}"));
        counts.reduce(|list, next| format!("{list}, {next}"))
    }
}

fn too_large() -> Diagnostic {
    Diagnostic::error(Span::NONE, format!("it has more than {MAX_PIECES} lines and arcs"))
        .with_help("Export only what is to be cut")
}
