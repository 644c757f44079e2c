//! `nonius prove`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::report::print_diagnostic;
use super::{Failure, JobOptions, outputs};
use crate::model::{Diagnostic, Span};
use crate::proof::{self, Options, Progress, Proof, Verdict, report, servo};
use crate::store::{Output, OutputKind, parse_decimal, write_atomic, write_atomic_with};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// Each is proved with the setup saved beside it, unless --setup names one
    #[arg(required = true, value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// Print JSON: an object for one program, an array for several
    #[arg(long)]
    json: bool,
    /// Write a printable setup sheet
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the cut stock of one program
    #[arg(long, value_name = "FILE", conflicts_with = "no_stock")]
    stl: Option<PathBuf>,
    /// Write the findings as a table
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Check limits, fixtures and times only
    #[arg(long)]
    no_stock: bool,
    /// Exit with 1 also when something could not be checked
    #[arg(long)]
    strict: bool,
    /// Run the drives too, and report where the tool leaves the programmed path
    #[arg(long)]
    servo: bool,
    /// How far a cut may leave the path
    #[arg(long, value_name = "MM", requires = "servo", value_parser = parse_tolerance)]
    #[arg(default_value_t = servo::DEFAULT_TOLERANCE_MM)]
    servo_tolerance: f64,
    #[command(flatten)]
    options: JobOptions,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    parse_decimal(text).filter(|&mm| mm > 0.0).ok_or("it must be a length above zero")
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    // A bad option is said once, not once for each program.
    args.options.profile()?;
    args.options.setup()?;
    let reports = claim_reports(args)?;
    let outcomes: Vec<_> =
        args.programs.par_iter().map(|program| prove_one(args, program)).collect();
    let proofs: Vec<&Proof> = outcomes.iter().flatten().collect();
    let printed = print(args, &outcomes);
    write_files(&reports, &proofs)?;
    let fails = |proof: &Proof| !proof.passes() || (args.strict && !proof.unchecked.is_empty());
    match () {
        _ if proofs.len() < outcomes.len() => Err(Failure::Reported(2)),
        _ if proofs.iter().any(|proof| fails(proof)) => Err(Failure::Reported(1)),
        _ => Ok(printed?),
    }
}

/// The files that the options ask for.
struct Reports {
    sheet: Option<Output>,
    findings: Option<Output>,
    stock: Option<Output>,
}

fn claim_reports(args: &Args) -> Result<Reports, Diagnostic> {
    if args.stl.is_some() && args.programs.len() > 1 {
        let error = Diagnostic::error(Span::NONE, "--stl holds the stock of one program");
        return Err(error.with_help("Prove them one at a time"));
    }
    let mut guard = outputs::guard(&args.programs, &args.options);
    Ok(Reports {
        sheet: guard.claim_optional(args.html.as_deref(), OutputKind::SETUP_SHEET)?,
        findings: guard.claim_optional(args.csv.as_deref(), OutputKind::FINDINGS)?,
        stock: guard.claim_optional(args.stl.as_deref(), OutputKind::CUT_STOCK)?,
    })
}

fn prove_one(args: &Args, program: &Path) -> Result<Proof, Diagnostic> {
    let options = args.options.with_setup_beside(program);
    let beside = options.setup.as_ref().filter(|_| args.options.setup.is_none());
    let inputs = options.read_job(program)?;
    let (job, setup) = (inputs.offline_job(options.profile()?), inputs.setup);
    let how = Options {
        no_stock: args.no_stock,
        record: args.html.is_some(),
        surface: args.stl.is_some(),
        ..Options::offline(&setup)
    };
    let mut proof = proof::prove(&job, &setup, how, &Progress::default())
        .map_err(|error| error.in_file(program.display()))?;
    if args.servo {
        let functions = options.functions(&job.profile)?;
        proof
            .check_servos(&functions, args.servo_tolerance, &Progress::default())
            .map_err(|error| error.in_file(program.display()))?;
    }
    if let Some(path) = beside {
        proof.notes.insert(0, format!("The setup is {}", path.display()));
    }
    // Many programs' stocks and paths would not fit in memory together.
    if args.html.is_none() && args.stl.is_none() {
        proof.stock = None;
    }
    Ok(proof)
}

/// On a terminal, the verdict's line is green, amber or red.
fn summary(proof: &Proof) -> String {
    let text = report::summary(proof);
    let colour = match proof.verdict() {
        Verdict::Proved => 32,
        Verdict::Incomplete => 33,
        Verdict::Failed => 31,
    };
    let has_colour =
        cfg!(unix) && io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    match text.split_once('\n').filter(|_| has_colour) {
        Some((verdict, rest)) => format!("\x1b[{colour}m{verdict}\x1b[0m\n{rest}"),
        None => text,
    }
}

fn print(args: &Args, outcomes: &[Result<Proof, Diagnostic>]) -> io::Result<()> {
    outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).for_each(print_diagnostic);
    let mut out = io::stdout().lock();
    let summaries = || outcomes.iter().flatten().map(summary).collect::<Vec<_>>().join("\n");
    match outcomes {
        [Err(_)] => Ok(()),
        [Ok(proof)] if args.json => writeln!(out, "{:#}", report::json(proof)),
        [Ok(_)] => write!(out, "{}", summaries()),
        _ if args.json => {
            let each = args.programs.iter().zip(outcomes).map(|(program, outcome)| match outcome {
                Ok(proof) => report::json(proof),
                Err(error) => {
                    json!({"program": program.display().to_string(), "verdict": "fail", "error": error.to_string()})
                }
            });
            writeln!(out, "{:#}", Value::from_iter(each))
        }
        _ => {
            let read = outcomes.iter().flatten().count();
            let passed = outcomes.iter().flatten().filter(|proof| proof.passes()).count();
            let (failed, unread) = (read - passed, outcomes.len() - read);
            let proved = outcomes.iter().flatten().filter(|it| it.verdict() == Verdict::Proved);
            let proved = proved.count();
            writeln!(
                out,
                "{}\n{passed} passed, {failed} failed, {unread} could not be read; {proved} fully proved",
                summaries()
            )
        }
    }
}

fn write_files(reports: &Reports, proofs: &[&Proof]) -> Result<(), Diagnostic> {
    let Some(first) = proofs.first() else { return Ok(()) };
    if let Some(output) = &reports.sheet {
        write_atomic(output, report::sheet(proofs).as_bytes())?;
    }
    if let Some(output) = &reports.findings {
        write_atomic_with(output, |out| report::write_csv(proofs.iter().copied(), out))?;
    }
    if let Some(output) = &reports.stock {
        first.stock.as_ref().ok_or_else(|| {
            Diagnostic::error(Span::NONE, "this job has no stock to write")
                .with_help("Give one with --stock")
        })?;
        write_atomic_with(output, |out| report::write_stl(first, out))?;
    }
    Ok(())
}
