//! Starting part-way: the approach is worked out, proved and shown before anything moves.

use std::path::Path;

use eframe::egui::{self, RichText, Ui, vec2};

use super::display_scale;
use crate::control::records::Journal;
use crate::control::{Intent, Refusal, ResumePoint, Resumption};
use crate::lang::post::describe;
use crate::model::{Block, Coords, Diagnostic, Move, Op, Severity, SourceLine};
use crate::session::{Consent, has_changed_since};
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::viewport::Viewport;
use crate::ui::widgets::{self, dialog, dialog_buttons, dismiss_button, needs, primary_button};
use crate::ui::{Workspace, format, samples};

pub(super) struct ResumeDialog {
    point: ResumePoint,
    /// The journal's program, which must be the loaded one.
    program: Option<String>,
    /// The program may no longer be the one that was interrupted.
    has_changed: bool,
    /// The point and the job's revision that `plan` is for.
    planned_for: Option<(ResumePoint, u64)>,
    task: Option<Task<Result<Resumption, Diagnostic>>>,
    plan: Option<Result<Resumption, Diagnostic>>,
    accepts_errors: bool,
    viewport: Viewport,
}

impl ResumeDialog {
    fn at(point: ResumePoint, program: Option<String>) -> ResumeDialog {
        let viewport = Viewport::default();
        ResumeDialog {
            point,
            program,
            has_changed: false,
            planned_for: None,
            task: None,
            plan: None,
            accepts_errors: false,
            viewport,
        }
    }

    pub(super) fn from_selected_line(workspace: &Workspace) -> ResumeDialog {
        ResumeDialog::at(
            ResumePoint::Line(workspace.selected_line.unwrap_or(SourceLine::main(1))),
            None,
        )
    }

    /// Opens the journal's program, if another is loaded.
    pub(super) fn from_journal(workspace: &mut Workspace, journal: &Journal) -> ResumeDialog {
        match &*journal.program {
            loaded if loaded == workspace.program_place() => {}
            name if samples::named(name).is_some() => workspace.open_sample(name),
            path => workspace.open_file(Path::new(path).into()),
        }
        let point = journal.resume_point();
        let has_changed = has_changed_since(journal)
            || (workspace.has_unsaved_text() && journal.program == workspace.program_place());
        ResumeDialog { has_changed, ..ResumeDialog::at(point, Some(journal.program.clone())) }
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> bool {
        if workspace.opening.is_under_way() || workspace.opening.waiting.is_some() {
            return true;
        }
        if self.program.as_ref().is_some_and(|program| *program != workspace.program_place()) {
            return false;
        }
        self.keep_planned(workspace);
        dialog(context, "Start from a line", 760.0, |ui| {
            self.show_line(ui, workspace);
            ui.horizontal_top(|ui| {
                let height = (ui.available_height() - 110.0).clamp(120.0, 290.0);
                let down = egui::Layout::top_down(egui::Align::Min);
                ui.allocate_ui_with_layout(vec2(ui.available_width() * 0.48, height), down, |ui| {
                    self.show_picture(ui, workspace)
                });
                ui.allocate_ui_with_layout(vec2(ui.available_width(), height), down, |ui| {
                    egui::ScrollArea::vertical()
                        .auto_shrink(false)
                        .show(ui, |ui| self.show_plan(ui, workspace));
                });
            });
            dialog_buttons(ui, |ui| self.show_buttons(ui, workspace))
        })
    }

    /// An approach holds only for the state from which it was planned, so any change plans it again.
    fn keep_planned(&mut self, workspace: &mut Workspace) {
        let is_at_rest = workspace.allows(Intent::Start).is_ok();
        if is_at_rest {
            workspace.prepare_to_run();
        }
        let is_known = workspace.session.proof_verdict() != Err(Refusal::Unproved);
        let wanted = (is_at_rest && is_known).then_some((self.point, workspace.job_revision()));
        if std::mem::replace(&mut self.planned_for, wanted) != wanted {
            (self.plan, self.accepts_errors) = (None, false);
            self.task = wanted.map(|(point, _)| workspace.session.plan_resumption(point));
        }
        if let Some(plan) = Task::finished(&mut self.task) {
            self.plan = Some(plan);
        }
    }

    fn show_line(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let (line, copies) =
            (self.point.line(), workspace.job().transforms.placing.repeat.copies());
        let copy = match (self.point, &self.plan) {
            (ResumePoint::InCopy { copy, .. }, _) => copy,
            (_, Some(Ok(plan))) => plan.copy,
            _ => 0,
        };
        ui.horizontal(|ui| {
            ui.label("Line");
            // A text that is not at hand has its line checked when the start is planned.
            let last = if workspace.has_text(line.file) {
                workspace.text(line.file).line_count()
            } else {
                u32::MAX
            };
            let mut number = f64::from(line.line);
            if widgets::number_field(
                ui,
                "Line to start from",
                &mut number,
                1.0..=f64::from(last),
                "",
            )
            .changed()
            {
                self.point =
                    ResumePoint::InCopy { line: SourceLine { line: number as u32, ..line }, copy };
            }
            if let Some(name) = line.file.short_name() {
                ui.label(format!("of {name}"));
            }
            if copies > 1 {
                let (mut number, all) = (f64::from(copy + 1), 1.0..=f64::from(copies));
                ui.label("in copy");
                if widgets::number_field(ui, "Copy to start in", &mut number, all, "").changed() {
                    self.point = ResumePoint::InCopy { line, copy: number as u32 - 1 };
                }
                ui.label(format!("of {copies}"));
            }
            let text = workspace.line_text(line).unwrap_or_default();
            ui.add(egui::Label::new(RichText::new(text).monospace()).truncate());
        });
        workspace.selected_line = Some(line);
    }

    fn show_picture(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let mut scene = workspace.scene();
        if let Some(Ok(plan)) = &self.plan {
            let table = workspace.table_under(plan.modal.offsets.total());
            let colour = palette(ui).path_current;
            let moves = plan.approach.iter().filter_map(|block| match &block.op {
                Op::Move(step) => Some((
                    [step.tip_start(), step.tip_end()].map(|tip| table.on_part(tip).as_vec3()),
                    colour,
                )),
                _ => None,
            });
            scene.highlights = moves.collect();
            scene.blocks_begun = plan.blocks_before + 1;
        }
        if let Some(Some(origin)) = self.viewport.show(ui, &scene).picked {
            let (line, blocks_before) = (origin.line, u64::from(origin.block));
            self.point = match workspace.job().transforms.placing.repeat.copies() {
                1 => ResumePoint::Line(line),
                _ => ResumePoint::Block { line, blocks_before },
            };
            ui.request_repaint();
        }
    }

    fn show_plan(&self, ui: &mut Ui, workspace: &Workspace) {
        let plan = match &self.plan {
            None => return drop(ui.weak("Working out the approach, and proving it…")),
            Some(Err(error)) => return widgets::notice(ui, Severity::Error, &error.to_string()),
            Some(Ok(plan)) => plan,
        };
        if self.has_changed {
            widgets::notice(
                ui,
                Severity::Warning,
                "The program has been changed since that run began. Check that this is still the right line.",
            );
        }
        if workspace.snapshot.is_hardware() && !workspace.snapshot.is_tool_known {
            let text = format!(
                "Nobody has said which tool is fitted. Check that it is {}.",
                workspace.snapshot.modal.tool
            );
            widgets::notice(ui, Severity::Warning, &text);
        }
        if plan.findings.is_empty() {
            let proof = workspace.session.last_good_proof();
            match proof.is_some_and(|proof| proof.unchecked.is_empty()) {
                true => widgets::badge(ui, "THE APPROACH IS CLEAR", palette(ui).good),
                false => widgets::badge(ui, "NO ERRORS FOUND IN THE APPROACH", palette(ui).warning),
            };
        }
        for finding in plan.findings.iter().map(|finding| &finding.diagnostic) {
            widgets::notice(ui, finding.severity, &super::without_file(finding));
        }
        let unit = workspace.units().symbol();
        widgets::section(ui, &format!("The machine will, in work coordinates ({unit})"));
        ui.spacing_mut().item_spacing.y = 2.0;
        let onward = match workspace.job().transforms.placing.repeat.copies() {
            1 => format!("go on from {}", plan.line),
            _ => format!("go on from {} in copy {}", plan.line, plan.copy + 1),
        };
        for (number, words) in
            (1..).zip(steps(&plan.approach, workspace).into_iter().chain([onward]))
        {
            ui.add(
                egui::Label::new(
                    RichText::new(format!("{number:>2} {words}")).monospace().size(11.5),
                )
                .wrap(),
            );
        }
    }

    fn show_buttons(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        let plan = self.plan.as_ref().and_then(|plan| plan.as_ref().ok());
        let approach_fails = plan
            .is_some_and(|plan| plan.findings.iter().any(|finding| finding.diagnostic.is_error()));
        let job_fails = workspace.findings().any(Diagnostic::is_error);
        let available = workspace
            .allows(Intent::Start)
            .and(needs(plan.is_some(), "There is no approach yet"))
            .and(needs(
                !(approach_fails || job_fails) || self.accepts_errors,
                "The proof found errors. Mend them, or tick the box",
            ));
        let starts =
            primary_button(ui, "Start here", "Make the approach, then run the rest", available)
                .clicked();
        let cancels = dismiss_button(ui, "Cancel");
        if approach_fails || job_fails {
            let what = if approach_fails { "this approach" } else { "the job (see Findings)" };
            ui.checkbox(
                &mut self.accepts_errors,
                format!("Start in spite of the errors in {what}"),
            );
        }
        if let Some(plan) = plan.filter(|_| starts) {
            let consent = if self.accepts_errors { Consent::Anyway } else { Consent::IfProved };
            workspace.start(Some(plan.clone()), consent);
        }
        !(starts || cancels)
    }
}

/// The approach in words, with each position as the readout will show it there.
fn steps(approach: &[Block], workspace: &Workspace) -> Vec<String> {
    let scale = Coords::from_fn(|axis| {
        display_scale(workspace, axis) / format::axis_units(axis, workspace.units()).mm_per_unit()
    });
    let mut modal = workspace.snapshot.modal.clone();
    let words = |block: &Block| {
        let before = modal.clone();
        modal.apply(&block.op);
        match &block.op {
            Op::Move(step) => {
                let [start, end] = [step.start, step.end].map(|at| modal.work_position(at) * scale);
                let shown = Move { start, end, tool_offset: Coords::ZERO, ..*step };
                Some(describe(&Block::generated(Op::Move(shown))))
            }
            Op::Offsets(_) | Op::ToolOffset(_) if before == modal => None,
            Op::Offsets(offsets) => Some(format!("use the work zero {}", offsets.active)),
            _ => Some(describe(block)),
        }
    };
    approach.iter().filter_map(words).collect()
}
