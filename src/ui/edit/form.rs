//! A form for one TAPROS operation. It writes into the program as it is filled in, so the preview
//! and the proof beside it are those of the job that would run.

use std::ops::Range;

use eframe::egui::{self, Panel, RichText, Ui};
use glam::{DVec2, DVec3};

use super::figures::Figures;
use super::form_fields::Fields;
use super::sheets::append;
use crate::edit::Document;
use crate::lang::tapros::form::{Form, Layout};
use crate::lang::tapros::keyword::{Modifier, Operation};
use crate::lang::tapros::{Defined, Geometry, Survey};
use crate::model::{Diagnostic, Span, Tool};
use crate::ui::prove::{PartPreview, show_badge, shown_proof, what_to_give};
use crate::ui::widgets::{self, dialog_buttons, dismiss_button, primary_button};
use crate::ui::{Workspace, format};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FormKind {
    Face,
    Holes,
    Pocket,
    Profile,
}

impl FormKind {
    pub(super) const ALL: [FormKind; 4] =
        [FormKind::Face, FormKind::Holes, FormKind::Pocket, FormKind::Profile];

    fn facts(self) -> (&'static str, &'static str, Operation) {
        match self {
            FormKind::Face => ("Face or spoilboard", "Skim a rectangle flat", Operation::Face),
            FormKind::Holes => ("Holes", "Drill, tap, ream or bore a pattern", Operation::Drill),
            FormKind::Pocket => {
                ("Pocket", "Clear an outline, round its islands", Operation::Pocket)
            }
            FormKind::Profile => {
                ("Profile", "Cut along an outline, with tabs if need be", Operation::Mill)
            }
        }
    }

    pub(super) fn label(self) -> &'static str {
        self.facts().0
    }

    pub(super) fn tooltip(self) -> &'static str {
        self.facts().1
    }

    /// Of the stock's size, how much a new form's shape leaves on each side.
    fn margin_share(self) -> f64 {
        match self {
            FormKind::Face => 0.0,
            FormKind::Holes => 0.25,
            FormKind::Pocket => 0.3,
            FormKind::Profile => 0.15,
        }
    }

    fn of(form: &Form) -> FormKind {
        let own = FormKind::ALL.into_iter().find(|kind| kind.facts().2 == form.operation);
        own.unwrap_or(FormKind::Holes)
    }
}

pub(super) struct FormSheet {
    form: Form,
    /// The lines that the form replaces, before it has written anything. `None` adds to the program.
    replaced: Option<Range<u32>>,
    /// The first line of what the form stands for.
    line: u32,
    /// The text's, when the form last looked. Any other change closes the form.
    revision: u64,
    has_written: bool,
    shows_part: bool,
    preview: PartPreview,
}

/// The tools in the magazine.
fn tools(workspace: &Workspace) -> Vec<Tool> {
    let set = workspace.job().tools.as_deref().unwrap_or(workspace.tools.tool_set());
    set.0.values().cloned().collect()
}

/// The tool that suits the operation and is nearest to this size, or else the first that suits.
pub(super) fn fitting_tool(
    tools: &[Tool],
    operation: Operation,
    diameter_mm: Option<f64>,
) -> Option<u32> {
    let kinds = operation.tool_kinds();
    let misfit = |tool: &&Tool| {
        let off_mm = diameter_mm.map_or(0.0, |mm| (tool.diameter_mm - mm).abs());
        (tool.kind != kinds[0], off_mm.to_bits())
    };
    tools
        .iter()
        .filter(|tool| kinds.contains(&tool.kind))
        .min_by_key(misfit)
        .map(|tool| tool.number)
}

/// What a new form starts on: the last pattern for holes, the largest outline for a profile, and
/// for a pocket the next largest.
fn likely_figure<'a>(kind: FormKind, known: &[&'a Defined]) -> Option<&'a Defined> {
    let area_mm2 = |it: &Defined| match &it.geometry {
        Geometry::Path(chain, _) if chain.is_closed() => chain.area_mm2().abs(),
        _ => 0.0,
    };
    let mut outlines = Vec::from_iter(known.iter().copied().filter(|it| area_mm2(it) > 0.0));
    outlines.sort_by(|a, b| area_mm2(b).total_cmp(&area_mm2(a)));
    match kind {
        FormKind::Face => None,
        FormKind::Holes => {
            known.iter().copied().rfind(|it| matches!(it.geometry, Geometry::Holes(_, _, Some(_))))
        }
        FormKind::Pocket => outlines.get(1).or(outlines.first()).copied(),
        FormKind::Profile => outlines.first().copied(),
    }
}

impl FormSheet {
    fn new(form: Form, replaced: Option<Range<u32>>, document: &Document) -> FormSheet {
        FormSheet {
            form,
            line: replaced.as_ref().map_or(u32::MAX, |lines| lines.start),
            replaced,
            revision: document.revision(),
            has_written: false,
            shows_part: true,
            preview: PartPreview::default(),
        }
    }

    pub(super) fn reopen(document: &Document, lines: Range<u32>) -> Option<FormSheet> {
        let (form, lines) = Form::open(&document.source(), lines)?;
        Some(FormSheet::new(form, Some(lines), document))
    }

    /// With values that make a sound cut, sized to the stock if the setup gives one.
    pub(super) fn add(kind: FormKind, workspace: &mut Workspace) -> Result<FormSheet, Diagnostic> {
        let (source, tools, operation) =
            (workspace.document.source(), tools(workspace), kind.facts().2);
        let survey = Survey::of(&source);
        let figure = likely_figure(kind, &survey.known_at(u32::MAX));
        let diameter_mm = match figure.map(|figure| &figure.geometry) {
            Some(&Geometry::Holes(_, _, diameter_mm)) => diameter_mm,
            _ => None,
        };
        let number = fitting_tool(&tools, operation, diameter_mm).ok_or_else(|| {
            let message = format!("The magazine has no {}", operation.tool_kinds()[0].noun());
            Diagnostic::error(Span::NONE, message).with_help("Add one on the Tools page")
        })?;
        let stock = workspace.setup.stock.as_ref().map(|stock| stock.bounds());
        let (least, greatest) =
            stock.unwrap_or((DVec3::new(0.0, 0.0, -6.0), DVec3::new(80.0, 60.0, 0.0)));
        let size_mm = (greatest - least).truncate();
        let margin = size_mm * kind.margin_share();
        let mut form = Form::new(operation, number, &source)?;
        form.origin = (least.truncate() + margin).round().extend(greatest.z);
        form.layout = match (figure, kind) {
            (Some(figure), _) => Layout::Listed(figure.name.clone()),
            (_, FormKind::Holes) => {
                Layout::Grid { counts: DVec2::splat(2.0), steps_mm: (size_mm / 2.0).ceil() }
            }
            _ => Layout::Rectangle {
                size_mm: (size_mm - 2.0 * margin).ceil(),
                corner_radius_mm: 0.0,
            },
        };
        let step_mm =
            tools.iter().find(|it| it.number == number).and_then(|it| it.standard_depth_mm);
        let (through_mm, step_mm) = (greatest.z - least.z, step_mm.unwrap_or(1.0));
        let words: &[(Modifier, f64)] = match kind {
            FormKind::Face => &[(Modifier::Depth, 0.5)],
            FormKind::Holes => &[(Modifier::Depth, through_mm)],
            FormKind::Pocket => &[(Modifier::Depth, through_mm / 2.0), (Modifier::Step, step_mm)],
            FormKind::Profile => &[
                (Modifier::Depth, through_mm),
                (Modifier::Step, step_mm),
                (Modifier::Outside, 0.0),
                (Modifier::Ramp, 0.0),
                (Modifier::Tabs, 4.0),
            ],
        };
        words.iter().for_each(|&(modifier, value)| form.set(modifier, Some(value)));
        let mut sheet = FormSheet::new(form, None, &workspace.document);
        sheet.write(&mut workspace.document);
        Ok(sheet)
    }

    /// Takes back what it wrote before, so that all of a form's work is one step to undo.
    fn write(&mut self, document: &mut Document) {
        self.take_back(document);
        let text = self.form.text();
        match self.replaced.clone() {
            Some(lines) => drop(document.replace(document.lines_range(lines), &text)),
            None => {
                let titled = format!("# {}\n{text}", FormKind::of(&self.form).label());
                self.line = append(document, &titled).saturating_sub(text.lines().count() as u32);
            }
        }
        document.go_to_line(self.line + text.lines().count() as u32 - 1);
        self.has_written =
            std::mem::replace(&mut self.revision, document.revision()) != self.revision;
    }

    fn take_back(&mut self, document: &mut Document) {
        if std::mem::take(&mut self.has_written) {
            document.undo().ok();
            self.revision = document.revision();
        }
    }

    /// Says whether it stays open.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        figures: &Figures,
    ) -> bool {
        if workspace.document.revision() != self.revision || workspace.document.is_locked() {
            return false;
        }
        ui.horizontal(|ui| {
            ui.heading(FormKind::of(&self.form).label());
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                widgets::segmented(ui, &mut self.shows_part, &[(true, "Part"), (false, "Path")]);
            });
        });
        let foot = Panel::bottom("form foot").frame(egui::Frame::new());
        let stays = foot.show(ui, |ui| self.show_foot(ui, workspace)).inner;
        let (before, tools) = (self.form.clone(), tools(workspace));
        let mut known = figures.latest().known_at(self.line);
        known.retain(|figure| !before.owns(&figure.name));
        let mut fields =
            Fields { form: &mut self.form, units: workspace.units(), tools: &tools, known: &known };
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| fields.show(ui));
        if stays && self.form != before {
            self.write(&mut workspace.document);
            ui.request_repaint();
        }
        stays
    }

    fn show_foot(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        const SHOWN_LINES: usize = 3;
        ui.add_space(6.0);
        widgets::well(ui).inner_margin(5).show(ui, |ui| {
            ui.take_available_width();
            ui.spacing_mut().item_spacing.y = 0.0;
            for line in self.form.text().lines().take(SHOWN_LINES) {
                ui.add(egui::Label::new(RichText::new(line).monospace().size(11.5)).truncate());
            }
        });
        dialog_buttons(ui, |ui| {
            let is_done = primary_button(ui, "Done", "Keep it in the program", Ok(())).clicked();
            let is_cancelled = dismiss_button(ui, "Cancel");
            if is_cancelled {
                self.take_back(&mut workspace.document);
            }
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                if let Some((badge, wanted)) =
                    show_badge(ui, workspace, &[]).zip(what_to_give(workspace))
                {
                    badge.on_hover_text(format!("{wanted}, on the Prove page"));
                }
                if let Some(Ok(proof)) = workspace.session.proof() {
                    ui.weak(format::duration(proof.cycle_time_s))
                        .on_hover_text("The whole program's time");
                }
            });
            !is_done && !is_cancelled
        })
    }

    /// Says whether there was a part to show.
    pub(super) fn show_part(&mut self, ui: &mut Ui, workspace: &Workspace) -> bool {
        let proof = shown_proof(workspace).filter(|proof| self.shows_part && proof.stock.is_some());
        proof.map(|proof| self.preview.show(ui, &proof, workspace.units())).is_some()
    }
}
