//! Runs statements one at a time. Each is checked whole before any of its blocks is written.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;

use super::conditions::Conditions;
use super::cycle::{Cycle, Points};
use super::milling::Strategy;
use super::names::{Names, Scope, Value, within_reach};
use super::parse::next_statement;
use super::statement::{Instruction, Name, Statement};
use super::writer::BlockWriter;
use crate::lang::{Interpreter, Job, Output};
use crate::model::{Axis, Diagnostic, Material, ModalState, Op, Profile, Span, ToolCode, ToolSet};
use crate::store::{LineReader, Source};
use crate::tools::ToolFile;

const MAX_CALL_DEPTH: usize = 64;
const MAX_MACRO_STATEMENTS: usize = 100_000;
/// Lower in tests, which would otherwise spend their time reaching it.
const MAX_IDLE_STATEMENTS: u32 = if cfg!(test) { 20_000 } else { 10_000_000 };

#[derive(Clone)]
pub(super) struct Tapros {
    lines: LineReader,
    profile: Arc<Profile>,
    tools: Arc<ToolSet>,
    material: Option<Arc<Material>>,
    /// The notes on cutting data so far.
    said: Arc<BTreeSet<String>>,
    names: Arc<Names>,
    calls: Vec<Call>,
    unfinished: Option<Unfinished>,
    state: ModalState,
    clearance_mm: Option<f64>,
    /// The Z slide before the first motion: where cuts withdraw to while there is no `CL`.
    start_z_mm: Option<f64>,
    /// The tool that this program last asked for. Its first cut always asks.
    asked_for: Option<ToolCode>,
    idle_statements: u32,
    /// Typed lines follow each other, and none of them ends a program.
    is_mdi: bool,
}

#[derive(Clone)]
struct Call {
    body: Arc<[Statement]>,
    /// One for each time that the body runs, with the shifts of the calls around it.
    shifts: Arc<[DVec3]>,
    round: usize,
    next: usize,
}

/// A statement whose blocks are still being written.
#[derive(Clone)]
enum Unfinished {
    Go(Span, Points),
    Cut(Cycle),
}

impl Tapros {
    pub(super) fn new(job: &Job) -> Tapros {
        Tapros {
            lines: job.source.lines(),
            profile: job.profile.clone(),
            tools: job.tools.clone().unwrap_or_else(|| Arc::new(ToolFile::built_in().tool_set())),
            material: job.material.clone(),
            said: Arc::default(),
            names: Arc::default(),
            calls: Vec::new(),
            unfinished: None,
            state: job.start.clone(),
            clearance_mm: None,
            start_z_mm: None,
            asked_for: None,
            idle_statements: 0,
            is_mdi: false,
        }
    }

    /// Runs the next statement of the innermost macro, or of the text.
    fn run_next(&mut self, output: &mut Output) -> Result<bool, Diagnostic> {
        while let Some(call) = self.calls.last_mut() {
            let (body, index) = (call.body.clone(), call.next);
            match (body.get(index), call.shifts.get(call.round)) {
                (Some(statement), Some(&shift)) => {
                    call.next += 1;
                    return self.run(statement, shift, output);
                }
                (None, Some(_)) if index > 0 => (call.round, call.next) = (call.round + 1, 0),
                _ => drop(self.calls.pop()),
            }
        }
        match next_statement(&mut self.lines)? {
            Some(statement) => self.run(&statement, DVec3::ZERO, output),
            None => Ok(self.end(Span::line(self.lines.position().line.max(2) - 1), output)),
        }
    }

    fn run(
        &mut self,
        statement: &Statement,
        shift: DVec3,
        output: &mut Output,
    ) -> Result<bool, Diagnostic> {
        let span = statement.span;
        self.count_idle(span)?;
        if let Instruction::Go(_) | Instruction::GoBy(_) | Instruction::Cut(_) = statement.action {
            self.prepare_to_move(span)?;
        }
        let names = self.names.clone();
        let mut scope = Scope::new(&names);
        match &statement.action {
            Instruction::Define(name, definition) => scope.define(*name, definition)?,
            Instruction::Clearance(z_mm) => self.clearance_mm = Some(*z_mm),
            Instruction::MacroStart(name) => {
                scope.insert(*name, Value::Macro(self.macro_body(*name)?))
            }
            Instruction::Call(name, datums) => self.call(&scope, *name, datums, shift)?,
            Instruction::Go(places) => {
                self.unfinished =
                    Some(Unfinished::Go(span, Points::of(&scope.locate(places, shift)?)?))
            }
            Instruction::GoBy(distances) => {
                let mut writer = BlockWriter { state: &mut self.state, output, span };
                for &distance in distances {
                    writer.travel(within_reach(writer.tip() + distance, span)?, f64::MIN);
                }
            }
            Instruction::Cut(cut) => {
                let (material, max_rpm) = (self.material.as_deref(), self.profile.spindle.max_rpm);
                let mut notes = Vec::new();
                let conditions = Conditions::of(cut, &self.tools, material, max_rpm, &mut notes)?;
                // Each choice is said once, however many statements use it.
                notes.retain(|note| Arc::make_mut(&mut self.said).insert(note.message.clone()));
                output.notes.append(&mut notes);
                let list = scope.locate(&cut.places, shift)?;
                let tool = self.tools.get(conditions.code);
                let strategy =
                    tool.map_or(Ok(None), |tool| Strategy::of(cut, tool, &conditions))?;
                let (clearance_mm, notes) = (self.clearance_mm, &mut scope.warnings);
                self.start(
                    Cycle::new(span, conditions, strategy, &list, clearance_mm, notes)?,
                    output,
                );
            }
            Instruction::End => {
                if next_statement(&mut self.lines).is_ok_and(|next| next.is_none()) {
                    return Ok(self.end(span, output));
                }
                return Err(Diagnostic::error(
                    span,
                    "this END closes no macro, and more statements follow",
                )
                .with_help("Remove it, or start the macro with a line such as MAC1 ="));
            }
        }
        let Scope { added, mut warnings, .. } = scope;
        output.notes.append(&mut warnings);
        // Dropped first, so that `make_mut` copies the names only if a checkpoint shares them.
        drop(names);
        if !added.is_empty() {
            Arc::make_mut(&mut self.names).extend(added);
        }
        Ok(true)
    }

    fn count_idle(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.idle_statements += 1;
        if self.idle_statements > MAX_IDLE_STATEMENTS {
            let message = format!("{MAX_IDLE_STATEMENTS} statements have run with no motion");
            return Err(Diagnostic::error(span, message)
                .with_help("Look for macros that multiply each other's calls"));
        }
        Ok(())
    }

    fn prepare_to_move(&mut self, span: Span) -> Result<(), Diagnostic> {
        if let Some(axis) = Axis::LINEAR.into_iter().find(|&axis| !self.profile.has_axis(axis)) {
            let message =
                format!("TAPROS moves X, Y and Z, and `{}` has no {axis} axis", self.profile.name);
            return Err(Diagnostic::error(span, message).with_help("Choose a mill as the machine"));
        }
        self.start_z_mm.get_or_insert(self.state.position.z);
        Ok(())
    }

    fn macro_body(&mut self, name: Name) -> Result<Arc<[Statement]>, Diagnostic> {
        let mut body = Vec::new();
        while let Some(statement) = next_statement(&mut self.lines)? {
            let cause = match statement.action {
                Instruction::End => return Ok(body.into()),
                Instruction::MacroStart(inner) => format!("{inner} starts inside {name}"),
                _ if body.len() == MAX_MACRO_STATEMENTS => {
                    format!("{name} has more than {MAX_MACRO_STATEMENTS} statements")
                }
                _ => {
                    body.push(statement);
                    continue;
                }
            };
            return Err(Diagnostic::error(statement.span, cause)
                .with_help(format!("Close {name} with END first")));
        }
        Err(Diagnostic::error(name.span, format!("{name} has no END"))
            .with_help("Put END after its last statement"))
    }

    fn call(
        &mut self,
        scope: &Scope,
        name: Name,
        datums: &[Name],
        shift: DVec3,
    ) -> Result<(), Diagnostic> {
        if self.calls.len() == MAX_CALL_DEPTH {
            let message = format!("macro calls are nested more than {MAX_CALL_DEPTH} deep");
            return Err(Diagnostic::error(name.span, message)
                .with_help(format!("Check whether {name} calls itself")));
        }
        let shifted = |&datum| scope.named_position(datum).map(|by| shift + by);
        let shifts = match datums {
            [] => Arc::from([shift]),
            _ => datums.iter().map(shifted).collect::<Result<_, _>>()?,
        };
        self.calls.push(Call { body: scope.macro_body(name)?, shifts, round: 0, next: 0 });
        Ok(())
    }

    /// Where the Z slide goes back to between statements. `CL` takes its place.
    fn withdrawal_z_mm(&self) -> Option<f64> {
        self.start_z_mm.filter(|_| self.clearance_mm.is_none())
    }

    fn start(&mut self, cycle: Cycle, output: &mut Output) {
        let code = cycle.conditions.code;
        if self.asked_for.replace(code) != Some(code) || self.state.tool != code {
            let slide_z_mm = self.withdrawal_z_mm();
            let mut writer = BlockWriter { state: &mut self.state, output, span: cycle.span };
            withdraw(&mut writer, f64::MIN, slide_z_mm);
            cycle.change_tool(&mut writer);
        }
        self.unfinished = Some(Unfinished::Cut(cycle));
    }

    /// Writes more of `unfinished`, and says whether any is left.
    fn advance(
        &mut self,
        unfinished: &mut Unfinished,
        output: &mut Output,
    ) -> Result<bool, Diagnostic> {
        match unfinished {
            Unfinished::Go(span, points) => {
                let Some(point) = points.next() else { return Ok(false) };
                BlockWriter { state: &mut self.state, output, span: *span }.travel(point, f64::MIN);
                self.count_idle(*span).map(|()| true)
            }
            Unfinished::Cut(cycle) => {
                let slide_z_mm = self.withdrawal_z_mm();
                let mut writer = BlockWriter { state: &mut self.state, output, span: cycle.span };
                let more = cycle.advance(&mut writer);
                if !more {
                    withdraw(&mut writer, cycle.travel_mm(), slide_z_mm);
                    writer.coolant(cycle.conditions.coolant, false);
                }
                Ok(more)
            }
        }
    }

    fn end(&mut self, span: Span, output: &mut Output) -> bool {
        let mut writer = BlockWriter { state: &mut self.state, output, span };
        if !self.is_mdi {
            writer.put(Op::End);
        } else if self.start_z_mm.is_some() && self.asked_for.is_some() {
            writer.stop_spindle();
        }
        false
    }
}

/// Rises to the higher of a work height and a position of the Z slide.
fn withdraw(writer: &mut BlockWriter, work_z_mm: f64, slide_z_mm: Option<f64>) {
    let as_work_mm = |slide_z_mm| slide_z_mm - writer.state.position.z + writer.tip().z;
    writer
        .rise_to(slide_z_mm.map_or(work_z_mm, |slide_z_mm| work_z_mm.max(as_work_mm(slide_z_mm))));
}

impl Interpreter for Tapros {
    fn step(&mut self, output: &mut Output) -> Result<bool, Diagnostic> {
        while output.blocks.is_empty() {
            if let Some(mut unfinished) = self.unfinished.take() {
                self.unfinished = self.advance(&mut unfinished, output)?.then_some(unfinished);
            } else if !self.run_next(output)? {
                return Ok(false);
            }
            output.notes.truncate(crate::lang::translator::MAX_NOTES);
        }
        self.idle_statements = 0;
        Ok(true)
    }

    fn checkpoint(&self) -> Box<dyn Interpreter> {
        Box::new(self.clone())
    }

    fn progress(&self) -> f64 {
        self.lines.position().offset_bytes as f64 / self.lines.source().length_bytes().max(1) as f64
    }

    fn resynchronise(&mut self, state: &ModalState) {
        self.state = state.clone();
    }

    fn continue_with(&mut self, source: &Source) {
        self.lines = source.lines();
        self.calls.clear();
        (self.unfinished, self.start_z_mm, self.idle_statements, self.is_mdi) =
            (None, None, 0, true);
    }
}
