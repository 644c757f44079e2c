//! `nonius import`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::Failure;
use super::report::print_diagnostic;
use crate::lang::tapros::FreeNames;
use crate::lang::tapros::drawing::{self, Drawing, Settings, Unit, Zero};
use crate::model::{Diagnostic, Span};
use crate::store::{Source, parse_decimal};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A DXF or SVG file
    drawing: PathBuf,
    /// What the drawing's numbers are in [default: what the file says]
    #[arg(long, ignore_case = true)]
    units: Option<Unit>,
    /// Join ends that are this near to each other
    #[arg(long, value_name = "MM", default_value_t = drawing::USUAL_GAP_MM)]
    #[arg(value_parser = |text: &str| length(text, drawing::GAPS_MM))]
    gap: f64,
    /// Fit arcs to curves this closely
    #[arg(long, value_name = "MM", default_value_t = drawing::USUAL_TOLERANCE_MM)]
    #[arg(value_parser = |text: &str| length(text, drawing::TOLERANCES_MM))]
    tolerance: f64,
    /// Take this layer; may be repeated [default: all that are not hidden]
    #[arg(long, value_name = "NAME")]
    layer: Vec<String>,
    /// The point that becomes the work zero
    #[arg(long, ignore_case = true, default_value = "drawn")]
    zero: Zero,
    /// Use no name that this TAPROS program has, so that the output can be added to it
    #[arg(long, value_name = "PROGRAM")]
    after: Option<PathBuf>,
}

fn length(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    let mm = parse_decimal(text).filter(|mm| range.contains(mm));
    mm.ok_or_else(|| format!("give millimetres from {} to {}", range.start(), range.end()))
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let drawing = Drawing::read(&args.drawing)?;
    let placed = |diagnostic: Diagnostic| diagnostic.in_file(args.drawing.display());
    let names = match &args.after {
        Some(program) => FreeNames::of(&Source::open(program)?),
        None => FreeNames::default(),
    };
    let figures =
        drawing.figures(&settings(args, &drawing).map_err(placed)?, names).map_err(placed)?;
    figures.remarks.into_iter().for_each(|remark| print_diagnostic(&placed(remark)));
    Ok(std::io::stdout().write_all(figures.text.as_bytes())?)
}

fn settings(args: &Args, drawing: &Drawing) -> Result<Settings, Diagnostic> {
    let usual = drawing.settings(Unit::Mm);
    let mut settings =
        Settings { gap_mm: args.gap, tolerance_mm: args.tolerance, zero: args.zero, ..usual };
    if !args.layer.is_empty() {
        settings.layers.fill(false);
    }
    let names = Vec::from_iter(drawing.layers.iter().map(|layer| layer.name.as_str()));
    for wanted in &args.layer {
        let index =
            names.iter().position(|name| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
                Diagnostic::error(
                    Span::NONE,
                    format!("nothing is drawn on a layer called `{wanted}`"),
                )
                .with_help(format!("The layers are {}", names.join(", ")))
            })?;
        settings.layers[index] = true;
    }
    settings.unit = args.units.or(drawing.unit).ok_or_else(|| {
        let figures = drawing.figures(&settings, FreeNames::default());
        let size = figures.map(|it| format!(". With mm it measures {}", it.size()));
        Diagnostic::error(Span::NONE, "the drawing does not say what its units are")
            .with_help(format!("Give --units mm, in, px or another{}", size.unwrap_or_default()))
    })?;
    Ok(settings)
}
