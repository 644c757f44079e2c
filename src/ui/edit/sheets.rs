//! What the Edit page can show in place of the text: a form, a drawing, or a comparison.

use std::path::PathBuf;

use eframe::egui::{CentralPanel, Ui};

use super::can_edit;
use super::comparison::Comparison;
use super::figures::Figures;
use super::form::{FormKind, FormSheet};
use super::import::Import;
use super::renumbering::Renumbering;
use crate::edit::Document;
use crate::lang::Language;
use crate::lang::tapros::Survey;
use crate::model::{FileId, Severity};
use crate::ui::Workspace;
use crate::ui::viewport::Scene;
use crate::ui::widgets::{self, FileDialog, FileKind, button, needs};
use crate::ui::workspace::Program;

const DRAWINGS: &[FileKind] = &[("Drawings", &["dxf", "svg"])];

enum Sheet {
    Form(Box<FormSheet>),
    Import(Box<Import>),
    Comparison(Box<Comparison>),
}

#[derive(Default)]
pub(super) struct Sheets {
    open: Option<Sheet>,
    renumbering: Renumbering,
    /// It waits for the new program that it is to be added to.
    next_form: Option<FormKind>,
    drawing_dialog: FileDialog,
    version_dialog: FileDialog,
}

pub(super) fn is_tapros(document: &Document) -> bool {
    Language::of(&document.source()) == Language::Tapros
}

/// Adds whole lines after the last statement, with an empty line before them. Gives the line that
/// follows them.
pub(super) fn append(document: &mut Document, text: &str) -> u32 {
    let end = Survey::of(&document.source()).end;
    let at = end.map_or(document.text().len_chars(), |line| document.line_range(line).start);
    let before = document.text().chars_at(at).reversed().filter(|&it| it != '\r');
    let line_ends = before.chain(['\n'; 2]).take(2).take_while(|&it| it == '\n').count();
    document.replace(at..at, &format!("{}{text}", "\n".repeat(2 - line_ends))).ok();
    document.cursor_line()
}

impl Sheets {
    pub(super) fn for_next_program(&self) -> Sheets {
        Sheets { next_form: self.next_form, ..Sheets::default() }
    }

    pub(super) fn show_buttons(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        file: FileId,
        figures: &Figures,
    ) {
        let is_busy = matches!(self.open, Some(Sheet::Form(_) | Sheet::Import(_)));
        let is_free = needs(!is_busy, "Finish or cancel what is open first");
        let can_change = is_free.and(can_edit(&workspace.document));
        let near = workspace.document.path().map(PathBuf::from);
        widgets::menu(ui, "Add", "Add", 0.0, |ui| {
            for kind in FormKind::ALL {
                if button(ui, kind.label(), kind.tooltip(), can_change).clicked() {
                    self.next_form = Some(kind);
                    ui.request_repaint();
                    if !is_tapros(&workspace.document) {
                        workspace.open_program(Program::of(Document::new("untitled.tapros", "")));
                    }
                }
            }
            ui.separator();
            if button(ui, "Drawing…", "Take outlines and holes from a DXF or SVG", can_change)
                .clicked()
            {
                self.drawing_dialog.open(ui, "Open a drawing", DRAWINGS, near.as_deref());
            }
        });
        let cursor = workspace.document.cursor_line();
        let cut = figures
            .current(workspace)
            .and_then(|it| it.cuts.iter().find(|it| it.contains(&cursor)));
        let has_cut = needs(cut.is_some(), "Put the cursor on a TAPROS operation");
        if button(
            ui,
            "Form",
            "Change the operation at the cursor in its form",
            can_change.and(has_cut),
        )
        .clicked()
        {
            let sheet = cut.and_then(|lines| FormSheet::reopen(&workspace.document, lines.clone()));
            self.open = sheet.map(|sheet| Sheet::Form(sheet.into()));
        }
        widgets::menu(ui, "More", "More", 0.0, |ui| {
            let tooltip = "New block numbers or names, with every jump kept right";
            if button(ui, "Renumber…", tooltip, can_change).clicked() {
                self.renumbering.open();
            }
            let is_main = is_free.and(needs(file == FileId::MAIN, "Show the main program first"));
            let is_saved = is_main.and(needs(near.is_some(), "This program has not been saved"));
            if button(ui, "Compare with saved", "What has changed since the last save", is_saved)
                .clicked()
            {
                self.compare_with(near.clone(), workspace);
            }
            if button(ui, "Compare with a file…", "Take another file as the old version", is_main)
                .clicked()
            {
                self.version_dialog.open(ui, "Compare with", &[], near.as_deref());
            }
        });
    }

    /// On the frame after it is asked for, when any new program has been taken in.
    pub(super) fn start_form(&mut self, workspace: &mut Workspace) {
        if workspace.opening.waiting.is_none()
            && let Some(kind) = self.next_form.take()
        {
            match is_tapros(&workspace.document).then(|| FormSheet::add(kind, workspace)) {
                Some(Ok(sheet)) => self.open = Some(Sheet::Form(sheet.into())),
                Some(Err(error)) => workspace.messages.say(Severity::Warning, error.to_string()),
                None => {}
            }
        }
    }

    fn compare_with(&mut self, path: Option<PathBuf>, workspace: &mut Workspace) {
        match path.map(|path| Document::open(&path)) {
            Some(Ok(old)) => self.open = Some(Sheet::Comparison(Comparison::new(old).into())),
            Some(Err(error)) => workspace.messages.report(&error),
            None => {}
        }
    }

    /// Shows the dialogs, and a drawing if one is open. Says whether that has taken the whole page.
    pub(super) fn fill_page(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        file: FileId,
    ) -> bool {
        self.renumbering.show(ui, workspace, file);
        let version = self.version_dialog.show(ui);
        self.compare_with(version, workspace);
        if let Some(path) = self.drawing_dialog.show(ui).or(workspace.opening.drawing.take()) {
            self.open = Some(Sheet::Import(Import::new(ui, path).into()));
        }
        let Some(Sheet::Import(import)) = &mut self.open else { return false };
        if !import.show(ui, workspace) {
            self.open = None;
            ui.request_repaint();
        }
        true
    }

    /// Says whether a sheet has been shown where the text would be.
    pub(super) fn take_place_of_text(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        figures: &Figures,
    ) -> bool {
        let Some(sheet) = &mut self.open else { return false };
        let panel = CentralPanel::no_frame().frame(widgets::page_frame(ui));
        let stays = panel.show(ui, |ui| match sheet {
            Sheet::Form(form) => form.show(ui, workspace, figures),
            Sheet::Comparison(comparison) => comparison.show(ui, workspace),
            Sheet::Import(_) => true,
        });
        if !stays.inner {
            self.open = None;
            ui.request_repaint();
        }
        true
    }

    /// Says whether a form has shown the part where the path would be.
    pub(super) fn show_preview(&mut self, ui: &mut Ui, workspace: &Workspace) -> bool {
        let Some(Sheet::Form(form)) = &mut self.open else { return false };
        form.show_part(ui, workspace)
    }

    /// Says whether one is open.
    pub(super) fn add_comparison_to(&self, scene: &mut Scene, ui: &Ui) -> bool {
        let Some(Sheet::Comparison(comparison)) = &self.open else { return false };
        comparison.add_to(scene, ui);
        true
    }
}
