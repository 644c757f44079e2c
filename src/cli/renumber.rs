//! `nonius renumber`.

use std::io::Write;
use std::path::PathBuf;

use super::{Failure, JobOptions};
use crate::edit::Document;
use crate::lang::renumber::{self, Blocks, Numbering};
use crate::model::Diagnostic;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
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

pub(super) fn run(args: &Args) -> Result<(), Failure> {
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
