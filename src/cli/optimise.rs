//! `nonius optimise`.

use std::io::Write;
use std::path::PathBuf;

use super::report::{print_diagnostic, say};
use super::{Failure, JobOptions};
use crate::model::{Diagnostic, Span, ToolCode};
use crate::proof::loads::optimise::{NotOptimised, Optimised, Wishes, optimise};
use crate::proof::{Options, Progress, duration_text, report};
use crate::store::read_bytes;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// G-code, with the setup saved beside it unless --setup names one
    program: PathBuf,
    /// Never raise this tool's feeds; repeatable
    #[arg(long, value_name = "T", value_parser = parse_tool_code)]
    finishing: Vec<ToolCode>,
    /// Let no tool take a greater force than it does at its worst in the original
    #[arg(long)]
    keep_peak_force: bool,
    /// Write it even if the original fails its proof
    #[arg(long)]
    despite_errors: bool,
    #[command(flatten)]
    options: JobOptions,
}

fn parse_tool_code(text: &str) -> Result<ToolCode, &'static str> {
    let number = text.trim().trim_start_matches(['T', 't']).parse();
    number.map(ToolCode).map_err(|_| "it must be a T code, such as 3")
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let (program, options) = (&args.program, args.options.with_setup_beside(&args.program));
    let profile = options.profile()?;
    let inputs = options.read_job(program)?;
    let (job, setup) = (inputs.offline_job(profile), inputs.setup);
    if job.material.is_none() {
        let error = Diagnostic::error(Span::NONE, "feeds cannot be chosen without a material");
        return Err(error.with_help("Give one in the setup, or as in --material aluminium").into());
    }
    // A pipe cannot be read a second time.
    let bytes = if program.is_file() { read_bytes(program)? } else { job.source.text()?.into() };
    let how = Options::offline(&setup);
    let finishing = args.finishing.iter().copied().collect();
    let wishes = Wishes {
        keeps_peak_force: args.keep_peak_force,
        finishing,
        despite_errors: args.despite_errors,
    };
    let optimised = match optimise(&bytes, &job, &setup, how, &wishes, &Progress::default()) {
        Ok(optimised) => optimised,
        Err(NotOptimised::Unusable(error)) => return Err(error.in_file(program.display()).into()),
        Err(NotOptimised::Fails(errors)) => {
            errors.into_iter().for_each(|it| print_diagnostic(&it.in_file(program.display())));
            say("Nothing was written: the job has errors that no feed mends");
            if !args.despite_errors {
                say(
                    "  help: Mend them first, or have it written all the same with --despite-errors",
                );
            }
            return Err(Failure::Reported(1));
        }
    };
    let is_used =
        |code: &&ToolCode| optimised.before.tools.iter().any(|it| it.cutter.code == **code);
    if let Some(code) = args.finishing.iter().find(|code| !is_used(code)) {
        let error = Diagnostic::error(Span::NONE, format!("--finishing: the job has no {code}"));
        return Err(error.with_help("Give the T code that the program calls the tool by").into());
    }
    tell(&optimised, &program.display().to_string());
    let mut output = std::io::stdout().lock();
    output.write_all(&optimised.bytes).and_then(|()| output.flush())?;
    if optimised.after.passes() { Ok(()) } else { Err(Failure::Reported(1)) }
}

fn tell(optimised: &Optimised, name: &str) {
    let Optimised { before, after, .. } = optimised;
    let [old, new] = [before, after].map(|proof| duration_text(proof.cycle_time_s));
    let ((changed, added), percent) = (optimised.counts(), optimised.saved_share() * 100.0);
    let way = if percent < 0.0 { "more" } else { "less" };
    say(&format!("{name}: {old} becomes {new}, {:.1}% {way}", percent.abs()));
    say(&format!("  Lines       {changed} changed, {added} added"));
    say(&format!("  New proof   {}", report::verdict_text(after)));
    for (title, proof) in [("was", before), ("is", after)] {
        for tool in proof.loads.iter().flat_map(|loads| &loads.tools) {
            let title = format!("{} {title}", tool.cutter.code);
            say(&format!("  {title:<11} {}", report::peaks_text(tool)));
        }
    }
    optimised.remarks.iter().for_each(|remark| say(&format!("  note: {remark}")));
    for finding in &after.findings {
        let found = &finding.diagnostic;
        let line = found.span.source_line();
        say(&format!(
            "  {}, at new {line}: {} [{}]",
            found.severity,
            found.message,
            found.kind.name()
        ));
    }
}
