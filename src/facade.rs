//! The public API: translate, plan, prove and run. Everything here is promised for good.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::checker::check_job;
use crate::control::OfflineRun;
use crate::lang::{self, BlockStream};
use crate::model::{self, Coords, Diagnostic, MotionTime, Op, Span};
use crate::proof::{self, setup_file};
use crate::sampler::Sampler;
use crate::session::{JobInputs, JobOptions};
use crate::store::{Source, profiles};

/// X, Y and Z in millimetres and A in degrees, in machine coordinates. X is always a radius.
pub type Position = [f64; 4];

fn four_axes(Coords { x, y, z, a, .. }: Coords) -> Position {
    [x, y, z, a]
}

fn six_axes([x, y, z, a]: Position, [b, c]: [f64; 2]) -> [f64; 6] {
    [x, y, z, a, b, c]
}

/// Why a job cannot be read or run. It displays as `FILE:LINE: cause. What to do`.
#[derive(Clone, Debug)]
pub struct Error {
    text: String,
    line: Option<u32>,
}

impl Error {
    /// The line to blame, from 1.
    pub fn line(&self) -> Option<u32> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

fn error(diagnostic: Diagnostic) -> Error {
    Error {
        text: diagnostic.to_string(),
        line: Some(diagnostic.span.line).filter(|&line| line > 0),
    }
}

/// A program on a machine. It starts at machine zero, with tool 1 in the spindle.
#[derive(Clone, Debug)]
pub struct Job {
    job: lang::Job,
    setup: model::setup::Setup,
}

impl Job {
    /// The file's extension picks the language. `machine` is a built-in name, such as `mill`, or
    /// the path of a profile.
    pub fn open(program: impl AsRef<Path>, machine: &str) -> Result<Job, Error> {
        Job::new(Source::open(program.as_ref()).map_err(error)?, machine)
    }

    /// As [`Job::open`], for `text` as if it were the file `name`.
    pub fn from_text(name: &str, text: &str, machine: &str) -> Result<Job, Error> {
        Job::new(Source::from_text(name, text).saved_at(Some(name.as_ref())), machine)
    }

    /// Takes work offsets, stock, fixtures and tools from a setup file.
    pub fn with_setup(mut self, path: impl AsRef<Path>) -> Result<Job, Error> {
        let options = JobOptions { setup: Some(path.as_ref().into()), ..JobOptions::default() };
        let (inputs, _) = options.inputs(None).map_err(error)?;
        let lang::Job { source, profile, tools, start, .. } = self.job;
        let setup_folder = path.as_ref().parent().map(Path::to_owned);
        let inputs =
            JobInputs { source, setup_folder, tools: inputs.tools.clone().or(tools), ..inputs };
        self.job = inputs.job(profile, start);
        setup_file::apply_origins(&inputs.setup, &mut self.job);
        self.setup = inputs.setup;
        Ok(self)
    }

    fn new(source: Source, machine: &str) -> Result<Job, Error> {
        let profile = Arc::new(profiles::load(machine).map_err(error)?);
        Ok(Job { job: JobInputs::new(source).offline_job(profile), setup: Default::default() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MoveKind {
    Rapid,
    Line,
    Arc,
    Thread,
    Probe,
}

/// One move of the tool tip, from where the move before it ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// In the program, or in [`Move::subprogram_file`].
    pub line: u32,
    pub kind: MoveKind,
    pub end: Position,
    b_and_c: [f64; 2],
    file: model::FileId,
}

impl Move {
    /// The file that `line` is in, if that is not the program's own.
    pub fn subprogram_file(&self) -> Option<PathBuf> {
        self.file.name().map(|name| PathBuf::from(&*name))
    }

    /// `end`, and then B and C in degrees. An axis that the machine lacks is at zero.
    pub fn end_xyzabc(&self) -> [f64; 6] {
        six_axes(self.end, self.b_and_c)
    }
}

/// The program's moves, read as they are asked for. An error is the last item.
pub fn translate(job: &Job) -> Result<impl Iterator<Item = Result<Move, Error>> + use<>, Error> {
    let moves = BlockStream::new(&job.job).map_err(error)?.filter_map(|block| match block {
        Ok(model::Block { span, op: Op::Move(step) }) => {
            let kind = match step.kind {
                model::MoveKind::Rapid => MoveKind::Rapid,
                model::MoveKind::Thread { .. } => MoveKind::Thread,
                model::MoveKind::Probe(_) => MoveKind::Probe,
                _ if step.arc.is_some() => MoveKind::Arc,
                _ => MoveKind::Line,
            };
            let end = step.tip_end();
            Some(Ok(Move {
                line: span.line,
                file: span.file,
                kind,
                end: four_axes(end),
                b_and_c: [end.b, end.c],
            }))
        }
        Ok(_) => None,
        Err(diagnostic) => Some(Err(error(diagnostic))),
    });
    Ok(moves)
}

/// The slides at one instant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    pub seconds: f64,
    pub position: Position,
    b_and_c: [f64; 2],
}

impl Sample {
    fn of(at: MotionTime, slides: Coords) -> Sample {
        Sample { seconds: at.seconds, position: four_axes(slides), b_and_c: [slides.b, slides.c] }
    }

    /// `position`, and then B and C in degrees. An axis that the machine lacks is at zero.
    pub fn position_xyzabc(&self) -> [f64; 6] {
        six_axes(self.position, self.b_and_c)
    }
}

/// The planned trajectory every `every_s` seconds, from 0 through the first sample at rest after
/// the program's end. An error is the last item.
pub fn plan(
    job: &Job,
    every_s: f64,
) -> Result<impl Iterator<Item = Result<Sample, Error>> + use<>, Error> {
    if !(every_s.is_finite() && every_s > 0.0) {
        return Err(error(Diagnostic::error(
            Span::NONE,
            "the time between samples must be above zero",
        )));
    }
    let mut blocks = BlockStream::new(&job.job).map_err(error)?;
    let mut sampler = Sampler::new(job.job.profile.clone(), &job.job.start);
    let mut has_ended = false;
    Ok((0_u64..).map_while(move |index| {
        let at = (!has_ended).then_some(MotionTime::from_seconds(index as f64 * every_s))?;
        let sample = sampler.advance(at, &mut blocks, |_| {}).map(|it| Sample::of(at, it.position));
        has_ended = sample.is_err() || sampler.is_idle();
        Some(sample.map_err(error))
    }))
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// As in `nonius prove --json`, such as `rapid-into-stock`.
    pub kind: &'static str,
    /// Otherwise it is a warning.
    pub is_error: bool,
    pub line: u32,
    /// The file that `line` is in, if that is not the program's own.
    pub subprogram_file: Option<PathBuf>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    pub passed: bool,
    pub cycle_time_s: f64,
    pub removed_mm3: f64,
    pub findings: Vec<Finding>,
    /// Each thing through which a crash could pass unseen, in words. A job is proved only if it
    /// has passed and there is none.
    pub unchecked: Vec<String>,
}

/// What `nonius prove` reports. With no setup, the stock is guessed and the job placed in the travel.
pub fn prove(job: &Job) -> Result<Proof, Error> {
    let options = proof::Options::offline(&job.setup);
    let proof = proof::prove(&job.job, &job.setup, options, &Default::default()).map_err(error)?;
    let finding = |proof::Finding { diagnostic, .. }: &proof::Finding| Finding {
        kind: diagnostic.kind.name(),
        is_error: diagnostic.is_error(),
        line: diagnostic.span.line,
        subprogram_file: diagnostic.span.file.name().map(|name| PathBuf::from(&*name)),
        message: diagnostic.message.clone(),
    };
    Ok(Proof {
        passed: proof.passes(),
        cycle_time_s: proof.cycle_time_s,
        removed_mm3: proof.removed_mm3,
        findings: proof.findings.iter().map(finding).collect(),
        unchecked: proof.unchecked.iter().map(|item| item.message()).collect(),
    })
}

/// Runs the job on the virtual machine, drives and all, as fast as it can, and gives the time and
/// the commanded position at its end. A fault is an error.
pub fn run(job: &Job) -> Result<Sample, Error> {
    check_job(&job.job, false).map_err(error)?;
    let mut offline_run =
        OfflineRun::new(&job.job, Default::default(), None, Vec::new()).map_err(error)?;
    loop {
        offline_run.step().map_err(|fault| Error {
            text: fault.to_string(),
            line: fault.line.map(|at| at.line),
        })?;
        if let Some(end) = offline_run.end() {
            return Ok(Sample::of(end, offline_run.position()));
        }
    }
}
