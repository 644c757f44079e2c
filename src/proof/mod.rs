//! Proving a job offline: stock removal, collisions, cycle time and the report.
//!
//! `survey` reads the program once, so that `layout` can settle what the setup leaves open. Then
//! in `run`, `timed` plans it, `walk` turns its blocks into sweeps of the real tool's `body`, `stock`
//! cuts them, and `collisions` judges what they meet. `coverage` lists what none of that could check.

mod advice;
mod body;
mod bounds;
mod burn;
pub(crate) mod chips;
mod collisions;
mod comment_text;
mod comments;
mod coverage;
mod declared_stock;
mod design;
mod finding;
mod fixture;
mod frame;
mod guess;
mod idle;
mod layout;
pub(crate) mod loads;
mod meshes;
mod parts;
mod path;
mod placement;
mod progress;
mod replay;
pub(crate) mod report;
mod resolution;
mod run;
#[cfg(any(feature = "gui", test))]
mod schedule;
pub(crate) mod servo;
pub(crate) mod setup_file;
mod stock;
mod surface;
mod survey;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod timed;
mod times;
mod tool_log;
mod toolbox;
mod trail;
mod unchecked;
mod walk;
mod warp;

pub(crate) use body::{Silhouette, ToolPart};
pub(crate) use burn::Burn;
pub(crate) use design::Comparison;
#[cfg(feature = "gui")]
pub(crate) use design::DEFAULT_TOLERANCE_MM;
pub(crate) use finding::Finding;
pub(crate) use layout::Layout;
#[cfg(feature = "gui")]
pub(crate) use meshes::OddUnits;
pub(crate) use meshes::file_name;
#[cfg(any(feature = "gui", test))]
pub(crate) use meshes::flip_of;
pub(crate) use parts::{ClampedPart, Provenance, ZeroSource};
pub(crate) use progress::Progress;
pub(crate) use replay::{Detail, DrawnStock, Replay, cell_for_rays};
#[cfg(feature = "gui")]
pub(crate) use schedule::Schedule;
pub(crate) use stock::Stock;
pub(crate) use surface::{Paint, Rgb, SectionPlane, Surface, Tint, on_true_circle};
pub(crate) use sweep::{Sweep, SweepAction};
pub(crate) use table::Table;
pub(crate) use times::{Times, duration_text};
pub(crate) use tool_log::ToolUse;
pub(crate) use unchecked::Unchecked;

use crate::drive::Functions;
use crate::lang::{Dialect, Job, Language};
use crate::machine::Workpiece;
use crate::model::setup::Setup;
use crate::model::{Block, Diagnostic, FindingKind, MachineKind, ToolCode, Units, counted};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    /// Choose the work origin and the starting position, instead of taking the job's.
    pub(crate) place: bool,
    /// Leave the stock out.
    pub(crate) no_stock: bool,
    /// Keep the path, for drawing and replay. Memory then grows with the program.
    pub(crate) record: bool,
    /// Keep the exact surface of milled stock, and what cut each piece of it.
    pub(crate) surface: bool,
}

impl Options {
    /// With no machine at hand, a job whose setup gives no zero is placed inside the travel.
    pub(crate) fn offline(setup: &Setup) -> Options {
        Options { place: setup.origins.is_empty(), ..Options::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No errors, and nothing through which a crash could have passed unseen.
    Proved,
    /// No errors were found, but something is unchecked.
    Incomplete,
    Failed,
}

pub(crate) struct Proof {
    /// In the order in which they happen.
    pub(crate) findings: Vec<Finding>,
    pub(crate) unchecked: Vec<Unchecked>,
    pub(crate) cycle_time_s: f64,
    pub(crate) times: Times,
    /// In the order of their first use.
    pub(crate) tools: Vec<ToolUse>,
    pub(crate) removed_mm3: f64,
    /// For a job with a material and a stock.
    pub(crate) loads: Option<loads::Loads>,
    /// What was assumed or remarked on, a sentence each.
    pub(crate) notes: Vec<String>,
    pub(crate) dialect: Option<Dialect>,
    /// The program's own.
    pub(crate) units: Units,
    pub(crate) layout: Layout,
    /// As the job leaves it.
    pub(crate) stock: Option<Stock>,
    /// Empty unless it was recorded.
    pub(crate) path: Vec<Sweep>,
    unrecorded: replay::Unrecorded,
    /// With the design, if any part has one.
    pub(crate) comparison: Option<Comparison>,
    /// The worst of any cut, if the job was run with the servos.
    pub(crate) servo_error_mm: Option<f64>,
    /// When each begins.
    tool_changes: Vec<(f64, ToolCode)>,
}

impl Proof {
    pub(crate) fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.diagnostic.is_error())
    }

    pub(crate) fn passes(&self) -> bool {
        self.errors().next().is_none()
    }

    pub(crate) fn verdict(&self) -> Verdict {
        match (self.passes(), self.unchecked.is_empty()) {
            (false, _) => Verdict::Failed,
            (true, false) => Verdict::Incomplete,
            (true, true) => Verdict::Proved,
        }
    }

    /// Every part's uncut stock and fixtures, as the virtual probe touches them.
    pub(crate) fn workpiece(&self) -> Option<Workpiece> {
        parts::workpiece(&self.layout)
    }

    /// Runs the job with the servos too, and adds what that finds.
    pub(crate) fn check_servos(
        &mut self,
        functions: &Functions,
        tolerance_mm: f64,
        progress: &Progress,
    ) -> Result<(), Diagnostic> {
        let run = servo::check(self, functions, tolerance_mm, progress)?;
        self.findings.extend(self.servo_findings(&run));
        self.findings.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
        self.servo_error_mm = Some(run.worst.distance_mm.into());
        Ok(())
    }

    /// What a run of this proof's job with the servos found.
    pub(crate) fn servo_findings(&self, run: &servo::ServoRun) -> Vec<Finding> {
        let finding = |(diagnostic, at): &(Diagnostic, servo::Deviation)| {
            let at_s = f64::from(at.at_s);
            let change = self.tool_changes.iter().rfind(|(change_s, _)| *change_s <= at_s);
            Finding {
                diagnostic: diagnostic.clone(),
                place: Some(at.tip.into()),
                tool: change.map_or(self.layout.job.start.tool, |change| change.1),
                at_s,
                count: 1,
                last_line: at.source.line,
            }
        };
        run.findings.iter().map(finding).collect()
    }

    /// "2 errors, 1 warning" or "no findings".
    pub(crate) fn tally(&self) -> String {
        let errors = self.errors().count();
        let counts = [(errors, "error"), (self.findings.len() - errors, "warning")];
        let words = counts
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, noun)| counted(count, noun));
        words
            .reduce(|errors, warnings| format!("{errors}, {warnings}"))
            .unwrap_or("no findings".into())
    }
}

/// Offsets and tools are the job's; stock, fixtures and cell are the setup's. `Err` is a program
/// that cannot be read, or a cancelled proof.
pub(crate) fn prove(
    job: &Job,
    setup: &Setup,
    options: Options,
    progress: &Progress,
) -> Result<Proof, Diagnostic> {
    let (layout, toolbox) = Layout::new(job, setup, options, progress)?;
    // A turned part is compared by cutting it again.
    let is_lathe = job.profile.kind == MachineKind::Lathe;
    let record = options.record || (is_lathe && layout.parts.iter().any(|it| it.design.is_some()));
    let mut proof = run::prove(layout, toolbox, Options { record, ..options }, progress)?;
    design::compare(&mut proof, setup.design_tolerance_mm, progress)?;
    meshes::warn_of_odd_units(&mut proof);
    Ok(proof)
}

/// What `approach` would hit, with the stock as the program's first `blocks_before` blocks leave
/// it. The approach starts in the state `job.start`.
pub(crate) fn approach(
    job: &Job,
    setup: &Setup,
    blocks_before: u64,
    approach: &[Block],
) -> Result<Vec<Finding>, Diagnostic> {
    let (layout, toolbox) = Layout::new(job, setup, Options::default(), &Progress::default())?;
    run::approach(&layout, toolbox, blocks_before, approach)
}

/// Whether a translator's error is a fault of the job rather than of its text.
fn is_finding(job: &Job, error: &Diagnostic) -> bool {
    use FindingKind::*;
    job.language() == Language::Gcode && matches!(error.kind, UnknownTool | NoFeed | TravelLimit)
}
