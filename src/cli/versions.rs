//! `nonius renumber` and `nonius compare`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use super::report::print_diagnostic;
use super::{Failure, JobOptions};
use crate::edit::{ComparedLine, Document, compare_texts};
use crate::lang::compare::PathComparison;
use crate::lang::renumber::{self, Blocks, Numbering};
use crate::model::{Diagnostic, Severity};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct RenumberArgs {
    /// G-code or TAPROS (.tapros). The file is not changed
    program: PathBuf,
    /// The first block's number
    #[arg(long, value_name = "N", default_value_t = Numbering::default().start)]
    start: u32,
    /// From one block's number to the next
    #[arg(long, value_name = "N", default_value_t = Numbering::default().step)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    step: u32,
    /// Which blocks get a number
    #[arg(long, ignore_case = true, default_value = "all")]
    blocks: Blocks,
    #[command(flatten)]
    options: JobOptions,
}

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct CompareArgs {
    old: PathBuf,
    /// Both are read with this one's setup
    new: PathBuf,
    /// In the text, overlook block numbers, case and spaces
    #[arg(long)]
    loose: bool,
    #[command(flatten)]
    options: JobOptions,
}

pub(super) fn renumber(args: &RenumberArgs) -> Result<(), Failure> {
    let (job, mut document) = (args.options.job(&args.program)?, Document::open(&args.program)?);
    let numbering = Numbering { start: args.start, step: args.step, blocks: args.blocks };
    let lines = renumber::renumber(&job, &document, numbering, &|| true);
    let lines = lines.map_err(|error| error.in_file(args.program.display()))?;
    document.replace_lines(&lines).map_err(Diagnostic::from)?;
    let (text, encoding) = (document.text().to_string(), document.encoding());
    // Only digits have been added, which every encoding holds.
    let bytes = encoding.encode(&text).unwrap_or(text.as_bytes().into());
    Ok(std::io::stdout().write_all(&[encoding.mark(), &bytes].concat())?)
}

pub(super) fn compare(args: &CompareArgs) -> Result<(), Failure> {
    let (old, new) = (Document::open(&args.old)?, Document::open(&args.new)?);
    let job = args.options.job(&args.new)?;
    let paths = PathComparison::of(
        &job.with_text(old.source().named(&args.old.to_string_lossy())),
        &job,
        &|| true,
    );
    let mut output = BufWriter::new(std::io::stdout().lock());
    let groups = compare_texts(&old, &new, args.loose);
    if !groups.is_empty() {
        writeln!(output, "--- {}\n+++ {}", args.old.display(), args.new.display())?;
    }
    for group in &groups {
        let stretch = |side: fn(&ComparedLine) -> Option<u32>| {
            let lines = || group.iter().filter_map(side);
            format!("{},{}", lines().next().unwrap_or(0), lines().count())
        };
        writeln!(output, "@@ -{} +{} @@", stretch(|it| it.old), stretch(|it| it.new))?;
        for line in group {
            writeln!(
                output,
                "{}{}",
                line.mark(),
                line.text.replace(|it: char| it.is_control() && it != '\t', " ")
            )?;
        }
    }
    writeln!(output, "{}", paths.summary())?;
    output.flush()?;
    let stops = || paths.stops.iter().flatten();
    stops().for_each(print_diagnostic);
    match paths.first_difference {
        _ if stops().any(|stop| stop.severity == Severity::Error) => Err(Failure::Reported(2)),
        Some(_) => Err(Failure::Reported(1)),
        None => Ok(()),
    }
}
