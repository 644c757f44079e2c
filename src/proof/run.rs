//! One pass over a job. While one batch of sweeps cuts the stock, the next is translated and timed.

use super::collisions::ContactJudge;
use super::fixture::{FixtureHit, Fixtures};
use super::layout::Layout;
use super::loads::Meter;
use super::replay::Unrecorded;
use super::stock::{Contact, Solid, Stock};
use super::survey::SURVEY_SHARE;
use super::sweep::Sweep;
use super::timed::TimedProgram;
use super::toolbox::Toolbox;
use super::walk::{Planned, Walk};
use super::warp::{Warp, flatten, flattened};
use super::{Finding, Options, Progress, Proof, idle};
use crate::lang::BlockStream;
use crate::model::{Block, Diagnostic, SourceLine};

const BATCH: usize = 4096;
/// About 300 MB of path.
pub(super) const MAX_RECORDED: usize = 2_000_000;
const NEVER_CUTS: &str =
    "The program never cuts the stock: check the stock's place and the work zero";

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

pub(super) fn prove(
    layout: Layout,
    toolbox: Toolbox,
    options: Options,
    progress: &Progress,
) -> Result<Proof, Diagnostic> {
    let mut meter = Meter::new(&layout, options.record);
    let mut program = TimedProgram::new(&layout, meter.is_some())?;
    let batch = if layout.models.is_solid { Solid::BATCH } else { BATCH };
    let (mut walk, mut judge) = (Walk::new(&layout, toolbox), ContactJudge::new(&layout));
    let mut obstacles = Obstacles::of(&layout);
    let (mut cutting, mut filling, mut path) = (Vec::new(), Vec::new(), Vec::new());
    let (mut more, mut unrecorded) = (true, Unrecorded::default());
    while more || !cutting.is_empty() {
        let (filled, (contacts, hits)) = rayon::join(
            || program.fill(&mut walk, &layout, &mut filling, batch),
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
        progress.report(SURVEY_SHARE + (1.0 - SURVEY_SHARE) * program.progress())?;
    }
    let mut notes = [layout.notes.clone(), std::mem::take(&mut walk.tools.notes)].concat();
    notes.extend(program.hand_over_remarks(&mut walk));
    let mut stock = obstacles.stock;
    stock.iter_mut().for_each(Stock::catch_up);
    let removed_mm3 = stock.as_ref().map_or(0.0, Stock::removed_mm3);
    if let Some(stock) = stock.as_ref().filter(|_| walk.coverage.follows_stock) {
        if !layout.stock_is_guessed() {
            idle::report(&walk.first_cuts, &stock.touched, &layout, &mut walk.findings);
        }
        if walk.has_fed && removed_mm3 == 0.0 {
            notes.push(NEVER_CUTS.into());
        }
    }
    if let Some(line) = judge.first_side_entry {
        notes.push(format!("The rapid down at {line} is taken to be beside the real stock, which is then smaller than the guess"));
    }
    if path.len() == MAX_RECORDED {
        notes.push(format!("Only the first {MAX_RECORDED} moves can be replayed; all were proved"));
    }
    let has_moved = walk.last_action.is_some();
    let Walk { findings, tools, times, tool_changes, coverage, .. } = walk;
    let mut findings = findings.into_list();
    let loads = meter.map(|meter| meter.finish(&mut findings, &mut notes));
    let tools = tools.into_used(&layout, &findings, has_moved);
    let unchecked = coverage.into_list(&tools, has_moved);
    Ok(Proof {
        findings,
        unchecked,
        cycle_time_s: times.total_s(),
        times,
        tools,
        removed_mm3,
        loads,
        notes,
        dialect: program.dialect(),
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
    if !walk.coverage.follows_stock && layout.wants_stock {
        let why = "the stock model lost track of the job before this line";
        walk.give_up(SourceLine::default(), why);
    }
    approach.iter().for_each(|block| take(&mut walk, Some(block)));
    take(&mut walk, None);
    Ok(walk.findings.into_list())
}
