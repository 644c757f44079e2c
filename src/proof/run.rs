//! One pass over a job. While one batch of sweeps cuts the stock, the next is translated and timed.

use super::collisions::ContactJudge;
use super::finding::{Moment, is_collision};
use super::fixture::{FixtureHit, Fixtures};
use super::layout::Layout;
use super::loads::{Meter, RateLog};
use super::replay::Unrecorded;
use super::stock::{Contact, Solid, Stock};
use super::survey::SURVEY_SHARE;
use super::sweep::Sweep;
use super::times::Timer;
use super::toolbox::Toolbox;
use super::walk::{Planned, Walk};
use super::warp::{Warp, flatten, flattened};
use super::{Finding, Options, Progress, Proof, Unchecked};
use crate::lang::BlockStream;
use crate::model::{Block, Diagnostic, FindingKind, MoveKind, Op, Severity, SourceLine, Units};

const BATCH: usize = 4096;
/// About 300 MB of path.
pub(super) const MAX_RECORDED: usize = 2_000_000;

/// The program as timed blocks.
struct TimedProgram {
    blocks: BlockStream,
    timer: Timer,
    ended: bool,
    /// As of the first feed; a program's last lines may restore others.
    units: Option<Units>,
    /// The finding at which translation stopped.
    stopped_by: Option<Diagnostic>,
    /// Only where loads are worked out.
    rates: Option<RateLog>,
}

/// All that a tool can meet.
struct Obstacles {
    stock: Option<Stock>,
    fixtures: Fixtures,
    warp: Option<Warp>,
}

impl Obstacles {
    fn of(layout: &Layout) -> Obstacles {
        let warp = layout.warp.clone();
        Obstacles { stock: layout.uncut_stock(), fixtures: Fixtures::of(layout), warp }
    }

    fn meet(
        &mut self,
        sweeps: &[Sweep],
        meter: Option<&mut Meter>,
    ) -> (Vec<Contact>, Vec<FixtureHit>) {
        let flat = flattened(self.warp.as_ref(), sweeps);
        let contacts = match (&mut self.stock, meter) {
            (Some(stock), Some(meter)) => meter.carve(stock, &flat),
            (Some(stock), None) => stock.carve(&flat),
            (None, _) => Vec::new(),
        };
        (contacts, self.fixtures.hits(sweeps))
    }
}

impl TimedProgram {
    /// Whether there are more sweeps after this batch.
    fn fill(
        &mut self,
        walk: &mut Walk,
        layout: &Layout,
        sweeps: &mut Vec<Sweep>,
    ) -> Result<bool, Diagnostic> {
        let most = if layout.models.is_solid { Solid::BATCH } else { BATCH };
        let last_block = walk.blocks + most as u64;
        while walk.trail.give(sweeps, most) && sweeps.len() < most && walk.blocks < last_block {
            if let Some(timed) = self.timer.pop() {
                let (seconds, reached_mm_per_min) = (timed.seconds, timed.reached_mm_per_min);
                let planned = Planned { seconds, reached_mm_per_min, chords: self.timer.chords() };
                self.rates.iter_mut().for_each(|rates| rates.note(walk.blocks, &timed.block));
                walk.take(&timed.block, planned, sweeps);
                continue;
            }
            if self.ended {
                return Ok(false);
            }
            match self.blocks.next() {
                Some(Ok(block)) => {
                    self.note_units(&block);
                    self.timer.push(block)
                }
                Some(Err(error)) if super::is_finding(&layout.job, &error) => {
                    self.stopped_by = Some(error)
                }
                Some(Err(error)) => return Err(error),
                None => {
                    self.timer.finish();
                    self.ended = true;
                }
            }
        }
        Ok(true)
    }

    fn note_units(&mut self, block: &Block) {
        if self.units.is_none() && matches!(&block.op, Op::Move(it) if it.kind != MoveKind::Rapid) {
            let is_metric = self.blocks.mm_per_unit() == 1.0;
            self.units = Some(if is_metric { Units::Millimetres } else { Units::Inches });
        }
    }

    /// Adds the translator's warnings to the findings, and gives its notes.
    fn hand_over_remarks(&mut self, walk: &mut Walk) -> Vec<String> {
        let mut notes = Vec::new();
        for remark in self.blocks.take_notes() {
            match remark.severity {
                Severity::Note => notes.push(Diagnostic { file: None, ..remark }.to_string()),
                // The walk reports these from their blocks.
                _ if remark.kind == FindingKind::UnknownCode => {}
                _ => {
                    let moment = walk.moment(remark.span.source_line());
                    walk.findings
                        .add(Moment { place: None, at_s: 0.0, block: 0, ..moment }, remark);
                }
            }
        }
        if let Some(error) = self.stopped_by.take() {
            let source = error.span.source_line();
            notes.push(format!("The program could not be read past {source}"));
            walk.findings.add(walk.moment(source), error);
        }
        notes
    }
}

pub(super) fn prove(
    layout: Layout,
    toolbox: Toolbox,
    options: Options,
    progress: &Progress,
) -> Result<Proof, Diagnostic> {
    let (blocks, timer) = (BlockStream::new(&layout.job)?, Timer::with_chords(&layout.job));
    let mut meter = Meter::new(&layout, options.record);
    let rates = meter.is_some().then(|| RateLog::new(layout.job.start.spindle));
    let mut program =
        TimedProgram { blocks, timer, ended: false, units: None, stopped_by: None, rates };
    let (mut walk, mut judge) = (Walk::new(&layout, toolbox), ContactJudge::new(&layout));
    let mut obstacles = Obstacles::of(&layout);
    let (mut cutting, mut filling, mut path) = (Vec::new(), Vec::new(), Vec::new());
    let (mut more, mut unrecorded) = (true, Unrecorded::default());
    while more || !cutting.is_empty() {
        let (filled, (contacts, hits)) = rayon::join(
            || program.fill(&mut walk, &layout, &mut filling),
            || obstacles.meet(&cutting, meter.as_mut()),
        );
        more = filled?;
        meter.iter_mut().zip(&mut program.rates).for_each(|(meter, rates)| meter.learn(rates));
        judge.judge(&cutting, &contacts, &hits, &mut walk.findings);
        let wanted = if options.record { cutting.len() } else { 0 };
        let mut kept = cutting.drain(..).take(wanted).map(|it| flatten(layout.warp.as_ref(), it));
        path.extend(kept.by_ref().take(MAX_RECORDED - path.len()));
        unrecorded.cut(&layout, &path, &Vec::from_iter(kept));
        std::mem::swap(&mut cutting, &mut filling);
        judge.count_repeats(&mut cutting, &mut walk.findings);
        progress.report(SURVEY_SHARE + (1.0 - SURVEY_SHARE) * program.blocks.progress())?;
    }
    let mut notes = [layout.notes.clone(), std::mem::take(&mut walk.tools.notes)].concat();
    notes.extend(program.hand_over_remarks(&mut walk));
    let mut stock = obstacles.stock;
    stock.iter_mut().for_each(Stock::catch_up);
    let removed_mm3 = stock.as_ref().map_or(0.0, Stock::removed_mm3);
    if let Some(stock) = stock.as_ref().filter(|_| walk.follows && !layout.stock_is_guessed()) {
        report_idle_tools(&mut walk, stock, &layout);
    }
    if walk.has_fed && walk.follows && stock.is_some() && removed_mm3 == 0.0 {
        notes.push(
            "The program never cuts the stock: check the stock's place and the work zero".into(),
        );
    }
    if let Some(line) = judge.first_side_entry {
        notes.push(format!("The rapid down at {line} is taken to be beside the real stock, which is then smaller than the guess"));
    }
    if path.len() == MAX_RECORDED {
        notes.push(format!("Only the first {MAX_RECORDED} moves can be replayed; all were proved"));
    }
    let has_moved = walk.last_action.is_some();
    let Walk { findings, tools, times, tool_changes, mut unchecked, .. } = walk;
    let (mut findings, mut tools) = (findings.into_list(), tools.uses);
    let loads = meter.map(|meter| meter.finish(&mut findings, &mut notes));
    // The tool that the job starts with, and an empty spindle, may play no part in it.
    let is_only_tool = has_moved && tools.len() == 1;
    tools.retain(|used| {
        let collides =
            |it: &Finding| it.tool == used.cutter.code && is_collision(it.diagnostic.kind);
        used.plays_a_part || findings.iter().any(collides) || is_only_tool
    });
    tools.retain(|used| !layout.job.profile.is_laser(used.cutter.code));
    unchecked.extend(tools.iter().flat_map(|used| used.unchecked()));
    if has_moved && (layout.job.profile.laser.is_none() || !tools.is_empty()) {
        unchecked.extend((!layout.has_stock()).then_some(Unchecked::NoStock));
        unchecked.extend(layout.stock_is_guessed().then_some(Unchecked::GuessedStock));
        unchecked.extend(layout.lacks_chuck().then_some(Unchecked::NoChuck));
    }
    unchecked.sort_by_key(|item| (item.tool(), *item));
    Ok(Proof {
        findings,
        unchecked,
        cycle_time_s: times.total_s(),
        times,
        tools,
        removed_mm3,
        loads,
        notes,
        dialect: program.blocks.dialect(),
        units: program.units.unwrap_or_default(),
        stock,
        path,
        unrecorded,
        comparison: None,
        servo_error_mm: None,
        tool_changes,
        layout,
    })
}

/// Warns of each tool that feeds in a work system and never touches stock there.
fn report_idle_tools(walk: &mut Walk, stock: &Stock, layout: &Layout) {
    let idle = walk.first_cuts.iter().filter(|(key, _)| !stock.touched.contains(key));
    for (&(code, system), &moment) in idle {
        let message = format!("{code} feeds in {system}, and never touches the stock");
        let help = match layout.has_stock_in(system) {
            true => "Check its length offset, its depths, and that G91 is not still in force",
            false => "Check the work system, or give the stock that is clamped there",
        };
        let warning = Diagnostic::warning(moment.source.span(), message).with_help(help);
        walk.findings.add(moment, warning.with_kind(FindingKind::CutsNothing));
    }
}

pub(super) fn approach(
    layout: &Layout,
    toolbox: Toolbox,
    blocks_before: u64,
    approach: &[Block],
) -> Result<Vec<Finding>, Diagnostic> {
    let (mut walk, mut judge) = (Walk::new(layout, toolbox), ContactJudge::new(layout));
    let (mut obstacles, mut sweeps) = (Obstacles::of(layout), Vec::new());
    let mut take = |walk: &mut Walk, block: Option<&Block>| {
        block.into_iter().for_each(|block| walk.take(block, Planned::default(), &mut sweeps));
        // With no block, whatever is waiting is cut.
        while !walk.trail.give(&mut sweeps, BATCH)
            || sweeps.len() >= if block.is_some() { BATCH } else { 1 }
        {
            let (contacts, hits) = obstacles.meet(&sweeps, None);
            judge.judge(&sweeps, &contacts, &hits, &mut walk.findings);
            sweeps.clear();
        }
    };
    for (block, _) in BlockStream::new(&layout.job)?.zip(0..blocks_before) {
        take(&mut walk, Some(&block?));
    }
    take(&mut walk, None);
    walk.restart();
    if !walk.follows && layout.wants_stock {
        let why = "the stock model lost track of the job before this line";
        walk.give_up(SourceLine::default(), why);
    }
    approach.iter().for_each(|block| take(&mut walk, Some(block)));
    take(&mut walk, None);
    Ok(walk.findings.into_list())
}
