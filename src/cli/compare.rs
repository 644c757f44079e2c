//! `nonius compare`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use super::report::print_diagnostic;
use super::{Failure, JobOptions};
use crate::edit::{ComparedLine, Document, compare_texts};
use crate::lang::compare::PathComparison;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    old: PathBuf,
    /// Both are read with this one's setup
    new: PathBuf,
    /// In the text, overlook block numbers, case and spaces
    #[arg(long)]
    loose: bool,
    #[command(flatten)]
    options: JobOptions,
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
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
        _ if stops().any(|stop| stop.is_error()) => Err(Failure::Reported(2)),
        Some(_) => Err(Failure::Reported(1)),
        None => Ok(()),
    }
}
