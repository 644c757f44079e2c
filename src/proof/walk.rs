//! Following a job block by block: its checks, its times and the real tool's sweeps.

use glam::DVec3;

use super::Provenance;
use super::coverage::{Coverage, MAX_TURN_DEG, turn_deg};
use super::finding::{Findings, Moment};
use super::idle::FirstCuts;
use super::layout::Layout;
use super::sweep::{Reach, Sweep, SweepAction, ToolRun};
use super::times::Times;
use super::tool_log::ToolLog;
use super::toolbox::Toolbox;
use super::trail::{BLEND_MM, LONGEST_TURN_DEG, Trail};
use super::unchecked::Gap;
use crate::checker::Checker;
use crate::model::{
    Axis, Block, ChangedBy, ChangerStep, Coords, Diagnostic, FindingKind, Move, MoveKind,
    OffsetCall, Op, SourceLine, ToolCode,
};
use crate::motion::Chords;

/// A loop must not fill the memory with them.
const MAX_TOOL_CHANGES: usize = 100_000;
/// With these, LinuxCNC's five-axis configurations leave the machine's own axes for the part's.
const SWITCHES_KINEMATICS: [u32; 2] = [428, 430];

/// How the machine carries out a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Planned<'a> {
    pub(super) seconds: f64,
    pub(super) reached_mm_per_min: f64,
    /// Where the slides go, if that is not the programmed path.
    pub(super) chords: Option<Chords<'a>>,
}

pub(super) struct Walk<'a> {
    layout: &'a Layout,
    checker: Checker,
    /// What the checker says of one block.
    found: Vec<Diagnostic>,
    pub(super) trail: Trail,
    pub(super) tools: ToolLog,
    pub(super) tool_changes: Vec<(f64, ToolCode)>,
    /// The tool in the spindle has been looked at for what is unknown or not modelled.
    tool_is_introduced: bool,
    pub(super) findings: Findings,
    pub(super) coverage: Coverage<'a>,
    pub(super) first_cuts: FirstCuts,
    pub(super) times: Times,
    /// How many have been taken.
    pub(super) blocks: u64,
    /// Of a repeated job: the one that the next block belongs to, from 0.
    pub(super) copy: u16,
    pub(super) has_fed: bool,
    /// `None` before the first move.
    pub(super) last_action: Option<SweepAction>,
    /// False while the tool's place in the stock is no evidence: at the start beside a guessed
    /// stock, and after a probe that is taken to have gone its whole way.
    is_located: bool,
    /// A boring bar stands still, turned so that its edge is off the wall.
    is_oriented: bool,
    /// The spindle's angle at the end of the threading move just made.
    thread_turns: Option<f64>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(layout: &'a Layout, toolbox: Toolbox) -> Walk<'a> {
        let mut walk = Walk {
            layout,
            checker: Checker::of(&layout.job).with_board(),
            found: Vec::new(),
            trail: Trail::default(),
            tools: ToolLog::new(toolbox),
            tool_changes: Vec::new(),
            tool_is_introduced: false,
            findings: Findings::default(),
            coverage: Coverage::new(layout),
            first_cuts: FirstCuts::new(),
            times: Times::default(),
            blocks: 0,
            copy: 0,
            has_fed: false,
            last_action: None,
            is_located: layout.is_placed || !layout.stock_is_guessed(),
            is_oriented: false,
            thread_turns: None,
        };
        walk.load_tool(layout.job.start.tool);
        walk
    }

    /// Forgets the findings, and goes on from the state in which the job starts.
    pub(super) fn restart(&mut self) {
        let job = &self.layout.job;
        self.checker = Checker::of(job).with_board();
        self.is_oriented = false;
        (self.findings, self.thread_turns, self.last_action) = (Findings::default(), None, None);
        self.load_tool(job.start.tool);
    }

    pub(super) fn moment(&self, source: SourceLine) -> Moment {
        let modal = self.checker.modal();
        let tip = modal.position - self.checker.real_offset();
        Moment {
            block: self.blocks,
            source,
            tool: modal.tool,
            at_s: self.times.total_s(),
            place: Some(self.layout.parts[0].frame.table.on_part(tip)),
        }
    }

    /// A move that is more than one sweep leaves them in `trail`.
    pub(super) fn take(&mut self, block: &Block, planned: Planned, sweeps: &mut Vec<Sweep>) {
        self.checker.check(block, |found| self.found.push(found));
        let source = block.span.source_line();
        match &block.op {
            Op::ToolChange(code) => self.change_tool(*code, source, sweeps),
            Op::OffsetCall(OffsetCall::Length { number }) => {
                self.tools.current().length_offsets.insert(*number);
            }
            Op::OffsetCall(OffsetCall::Radius { number, .. }) => {
                self.tools.current().radius_offsets.insert(*number);
            }
            Op::Changer(ChangerStep::Begins(ChangedBy::Board)) => {
                self.coverage.note_gap(Gap::BoardChange, source);
            }
            Op::Oriented(is_oriented) => {
                self.is_oriented = *is_oriented;
                self.coverage.note_gap(Gap::Oriented, source);
            }
            Op::UnknownM(code)
                if SWITCHES_KINEMATICS.contains(code)
                    && self.layout.job.profile.axis_names().any(Axis::is_rotary) =>
            {
                self.coverage.note_gap(Gap::Kinematics(*code), source);
            }
            Op::Move(step) => self.take_move(step, source, planned, sweeps),
            _ => {}
        }
        if !self.found.is_empty() {
            let moment = self.moment(source);
            self.found.drain(..).for_each(|found| self.findings.add(moment, found));
        }
        self.tools.current().times.add(&block.op, planned.seconds);
        self.times.add(&block.op, planned.seconds);
        self.blocks += 1;
    }

    /// A beam has no body: it removes nothing, and meets nothing.
    fn is_laser(&self) -> bool {
        self.layout.job.profile.is_laser(self.checker.modal().tool)
    }

    fn load_tool(&mut self, code: ToolCode) {
        self.tools.load(code);
        self.tool_is_introduced = false;
        let cutter = &self.tools.current().cutter;
        if cutter.source != Provenance::Assumed {
            self.checker.describe(code, cutter.tool.clone());
        }
    }

    fn change_tool(&mut self, code: ToolCode, source: SourceLine, sweeps: &mut Vec<Sweep>) {
        self.load_tool(code);
        if self.tool_changes.len() < MAX_TOOL_CHANGES {
            self.tool_changes.push((self.times.total_s(), code));
        }
        if code != ToolCode(0) && !self.is_laser() {
            self.introduce_tool(source);
        }
        // A longer or wider tool may not fit where the last one stood.
        if self.last_action.is_some() && self.tools.current().cutter.source == Provenance::Given {
            let tip = self.checker.modal().position - self.checker.real_offset();
            sweeps.push(self.sweep(
                [tip, tip],
                SweepAction::ToolChange,
                source,
                Planned::default(),
            ));
        }
    }

    fn introduce_tool(&mut self, source: SourceLine) {
        if std::mem::replace(&mut self.tool_is_introduced, true) {
            return;
        }
        self.tools.current().plays_a_part = true;
        let moment = self.moment(source);
        if let Some(gap) = self.tools.introduce(self.layout, moment, &mut self.findings)
            && self.coverage.note_gap(gap, source)
            && self.layout.has_stock()
        {
            self.warn_of_gap(source, gap.text());
        }
    }

    fn action(&mut self, step: &Move, rpm: f64) -> SweepAction {
        let turns = self.thread_turns.take();
        match step.kind {
            MoveKind::Rapid => SweepAction::Rapid,
            MoveKind::Probe(_) => SweepAction::Probe,
            _ if !self.checker.modal().spindle.is_on() => SweepAction::Drag,
            _ if rpm <= 0.0 => SweepAction::Stall,
            MoveKind::Thread { mm_per_rev, start_turns } if step.arc.is_none() => {
                let start_turns = turns.unwrap_or(start_turns).rem_euclid(1.0);
                self.thread_turns = Some(start_turns + step.feed_length() / mm_per_rev);
                let (mm_per_rev, start_turns) = (mm_per_rev as f32, start_turns as f32);
                SweepAction::Thread { mm_per_rev, start_turns }
            }
            _ => SweepAction::Cut,
        }
    }

    fn take_move(
        &mut self,
        step: &Move,
        source: SourceLine,
        planned: Planned,
        sweeps: &mut Vec<Sweep>,
    ) {
        let top_rpm = self.layout.job.profile.spindle.max_rpm;
        let rpm = self.checker.modal().spindle.rpm_at(step.end, top_rpm);
        let ends_thread = self.thread_turns.is_some();
        let action = self.action(step, rpm);
        let offset = self.checker.real_offset();
        let ends @ [from, to] = [step.start, step.end].map(|slides| slides - offset);
        if !self.is_laser() {
            self.check_model(step, source);
        }
        if action == SweepAction::Probe {
            self.tools.current().plays_a_part = true;
            self.coverage.note_gap(Gap::Probing, source);
        } else if action.is_feed() && !self.is_laser() {
            self.note_feed(action, source);
            self.log_cut(step, offset, rpm);
        }
        let sweep = self.sweep(ends, action, source, planned);
        if ends_thread && self.thread_turns.is_none() {
            // The tool stops at a thread's end while the work turns on, and cuts a ring.
            sweeps.push(Sweep {
                seconds: 0.0,
                ..self.sweep([from, from], SweepAction::Cut, source, planned)
            });
        }
        let after_cut = self.last_action.replace(action).is_some_and(SweepAction::is_feed);
        // The planner gives coarser chords for a very long helix, whose own arc is then nearer.
        let is_coarse = planned.chords.is_some_and(|chords| chords.tolerance_mm > BLEND_MM + 1e-6);
        if is_coarse {
            self.coverage.note_gap(Gap::LongBlend, source);
        }
        let turn_deg = turn_deg(step);
        // A thread keeps its one sweep, along which the spindle's angle is counted.
        match planned.chords.filter(|_| !is_coarse && self.thread_turns.is_none()) {
            // It is left as one sweep, which is held against nothing.
            _ if turn_deg > MAX_TURN_DEG => sweeps.push(Sweep { reach: Reach::Nothing, ..sweep }),
            Some(chords) => self.trail.follow_chords(sweep, chords, offset, after_cut),
            None if step.arc.is_some() => self.trail.follow_arc(sweep, step, offset),
            None if turn_deg > LONGEST_TURN_DEG && self.thread_turns.is_none() => {
                self.trail.follow_line(sweep, step, offset)
            }
            None => sweeps.push(sweep),
        }
        self.is_located = action != SweepAction::Probe && (self.is_located || self.is_clear(to));
    }

    fn sweep(
        &mut self,
        [from, to]: [Coords; 2],
        action: SweepAction,
        source: SourceLine,
        planned: Planned,
    ) -> Sweep {
        let system = self.checker.modal().offsets.active;
        // A probe is sent to touch, and withdraws from wherever the proof took it to.
        let probes = [Some(action), self.last_action].contains(&Some(SweepAction::Probe));
        let reach = match self.coverage.follows_stock && self.is_located {
            _ if self.is_laser() => Reach::Nothing,
            _ if (probes && !action.may_cut()) || self.layout.unplaced.contains(&system) => {
                Reach::Nothing
            }
            true if self.is_oriented => Reach::HolderAndFixtures,
            true => Reach::StockAndFixtures,
            false => Reach::Fixtures,
        };
        Sweep {
            from: from.xyz(),
            to: to.xyz(),
            angles: [from.abc(), to.abc()],
            cutter: self.tools.current().cutter.clone(),
            action,
            reach,
            system,
            copy: self.copy,
            source,
            block: self.blocks,
            start_s: self.times.total_s(),
            seconds: planned.seconds as f32,
            reached_mm_per_min: planned.reached_mm_per_min as f32,
        }
    }

    fn note_feed(&mut self, action: SweepAction, source: SourceLine) {
        self.introduce_tool(source);
        // With the spindle stopped, a feed after a probe is only its slow way back.
        self.is_located |= action != SweepAction::Drag || !self.coverage.has_gap(Gap::Probing);
        self.has_fed = true;
        if action == SweepAction::Stall {
            self.coverage.note_gap(Gap::NoSpeed, source);
        }
        let modal = self.checker.modal();
        let run = ToolRun { tool: modal.tool, system: modal.offsets.active, copy: self.copy };
        if action.may_cut()
            && !self.first_cuts.contains_key(&run)
            && self.tools.current().cutter.form.cuts()
        {
            self.first_cuts.insert(run, self.moment(source));
        }
        self.coverage.note_feed_in(run.system, source);
    }

    /// The real tip is at the slides' position less `offset`.
    fn log_cut(&mut self, step: &Move, offset: Coords, rpm: f64) {
        let zero = self.layout.part_for(self.checker.modal().offsets.active).frame.zero;
        let slides_z = if step.arc.is_some() { step.bounds().0.z } else { step.end.z };
        let (used, z_mm) = (self.tools.current(), slides_z - offset.z - zero.z);
        used.cut_length_mm += step.feed_length();
        used.lowest_z_mm = Some(used.lowest_z_mm.map_or(z_mm, |lowest_mm| lowest_mm.min(z_mm)));
        used.highest_rpm = used.highest_rpm.max(rpm);
    }

    /// Stops following the stock at a move that its model cannot take.
    fn check_model(&mut self, step: &Move, source: SourceLine) {
        let Some(gap) = self.coverage.gap_in(step) else { return };
        self.coverage.note_gap(gap, source);
        // A bar is the same from every side until it is cut.
        if self.coverage.follows_stock && (self.has_fed || gap != Gap::Rotary) {
            self.give_up(source, &gap.text());
        }
    }

    /// Whether the tool is above, or wholly beside, every uncut stock.
    fn is_clear(&mut self, at: Coords) -> bool {
        let radius_mm = self.tools.current().cutter.tool.diameter_mm / 2.0;
        self.layout.stocks().all(|(shape, part)| {
            let table = part.frame.table;
            let tip = part.frame.to_part(table.on_part(at));
            if table.turned_deg(at.abc()) != DVec3::ZERO {
                let (least, greatest) = shape.bounds();
                return tip.distance(tip.clamp(least, greatest)) > radius_mm;
            }
            tip.z >= shape.bounds().1.z || shape.distance_from_above(tip) > radius_mm
        })
    }

    pub(super) fn give_up(&mut self, source: SourceLine, why: &str) {
        self.coverage.follows_stock = false;
        if self.layout.wants_stock {
            let message = format!("{why}, so nothing from here on is checked against the stock");
            self.warn_of_gap(source, message);
        }
    }

    fn warn_of_gap(&mut self, source: SourceLine, message: String) {
        let warning = Diagnostic::warning(source.span(), message)
            .with_kind(FindingKind::NotModelled)
            .with_help("Check these moves for collisions some other way");
        self.findings.add(self.moment(source), warning);
    }
}
