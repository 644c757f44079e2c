//! The dialog that optimises the loaded job's feeds, and saves the result as another program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::side_by_side::SideBySide;
use crate::lang::{Job, Language};
use crate::model::setup::Setup;
use crate::model::{Diagnostic, Severity};
use crate::proof::loads::optimise::{NotOptimised, Wishes, optimise};
use crate::proof::{Options, Progress, setup_file};
use crate::ui::Workspace;
use crate::ui::prove::keeper::save_beside;
use crate::ui::task::Task;
use crate::ui::widgets::{self, FileDialog, needs};

type Outcome = Result<SideBySide, NotOptimised>;

/// One optimisation, from when it is asked for until the dialog closes.
struct Attempt {
    /// Of the program that it is for.
    text_revision: u64,
    task: Option<Task<Outcome>>,
    progress: Arc<Progress>,
    outcome: Option<Outcome>,
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

#[derive(Default)]
pub(in crate::ui::prove) struct Optimiser {
    wishes: Wishes,
    attempt: Option<Attempt>,
    save: FileDialog,
}

fn work(job: &Job, setup: &Setup, wishes: &Wishes, progress: &Progress) -> Outcome {
    let text = job.source.text()?;
    let optimised = optimise(text.as_bytes(), job, setup, Options::default(), wishes, progress)?;
    Ok(SideBySide::new(&text, optimised))
}

impl Optimiser {
    pub(super) fn show_button(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let is_gcode = workspace.job().language() == Language::Gcode;
        let available =
            needs(is_gcode, "Only G-code has feeds to rewrite. Post this program first")
                .and(needs(workspace.snapshot.job.is_none(), "Wait for the job to end"));
        let tooltip = "Set the feeds from the load, in a copy of the program";
        if widgets::button(ui, "Optimise…", tooltip, available).clicked() {
            self.begin(workspace);
        }
    }

    fn begin(&mut self, workspace: &Workspace) {
        let (job, setup) = (workspace.job().clone(), workspace.setup.clone());
        let (wishes, progress) = (self.wishes.clone(), Arc::new(Progress::default()));
        let shared = progress.clone();
        let task = Task::spawn(&workspace.context, move |_| work(&job, &setup, &wishes, &shared));
        let text_revision = workspace.job_text_revision();
        self.attempt = Some(Attempt { text_revision, task: Some(task), progress, outcome: None });
    }

    /// Shows the dialog while it is open.
    pub(in crate::ui::prove) fn follow(&mut self, workspace: &mut Workspace) {
        self.attempt.take_if(|attempt| attempt.text_revision != workspace.document.revision());
        let Some(attempt) = &mut self.attempt else { return };
        if let Some(outcome) = Task::finished(&mut attempt.task) {
            attempt.outcome = Some(outcome);
        }
        let context = workspace.context.clone();
        if let (Some(path), Some(Ok(result))) = (self.save.show(&context), &attempt.outcome) {
            match save(workspace, &result.text, &path) {
                Ok(()) => {
                    self.attempt = None;
                    return workspace.open_file(path);
                }
                Err(error) => workspace.messages.report(&error),
            }
        }
        if !self.save.is_open() {
            let wishes = self.wishes.clone();
            widgets::dialog(&context, "Optimise the feeds", 900.0, |ui| {
                self.show_dialog(ui, workspace)
            });
            if self.wishes != wishes {
                self.begin(workspace);
            }
        }
    }

    fn show_dialog(&mut self, ui: &mut Ui, workspace: &Workspace) {
        self.show_wishes(ui, workspace);
        let Some(attempt) = &mut self.attempt else { return };
        // The same height throughout, so that the buttons stay where they are.
        let size =
            egui::vec2(ui.available_width(), (ui.available_height() - 50.0).clamp(120.0, 560.0));
        let mut body = egui::UiBuilder::new().max_rect(ui.allocate_space(size).1);
        body = body.layout(egui::Layout::top_down(egui::Align::Min));
        attempt.show(&mut ui.new_child(body), workspace);
        let available = match &attempt.outcome {
            Some(Ok(result)) => needs(result.has_changes(), "No feed needs changing"),
            _ => Err("There is no result yet"),
        };
        widgets::dialog_buttons(ui, |ui| {
            let tooltip = "Save it with this setup, under another name, and open it";
            if widgets::primary_button(ui, "Save and open…", tooltip, available).clicked() {
                self.save.save(ui, "Save the optimised program", &[], &suggested_path(workspace));
            }
            if widgets::dismiss_button(ui, "Close") {
                self.attempt = None;
            }
        });
    }

    fn show_wishes(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let proof = crate::ui::prove::shown_proof(workspace);
        let tools = proof.iter().filter_map(|proof| proof.loads.as_ref()).flat_map(|it| &it.tools);
        ui.horizontal_wrapped(|ui| {
            ui.checkbox(&mut self.wishes.keeps_peak_force, "No more force than now").on_hover_text(
                "No tool takes a greater force than it does at its worst in this program",
            );
            ui.add_space(12.0);
            ui.label("Finishing, so never quicker:");
            for cutter in tools.map(|tool| &tool.cutter) {
                let (code, is_marked) = (cutter.code, cutter.tool.finishing);
                let mut finishes = is_marked || self.wishes.finishing.contains(&code);
                let free =
                    needs(!is_marked, "It is marked as finishing in the setup or the tool file");
                let check = ui.add_enabled(
                    free.is_ok(),
                    egui::Checkbox::new(&mut finishes, code.to_string()),
                );
                let check = widgets::explain(check, &cutter.shape_text(), free);
                if check.accessible_name(format!("{code} finishes")).changed()
                    && !self.wishes.finishing.remove(&code)
                {
                    self.wishes.finishing.insert(code);
                }
            }
        });
    }
}

impl Attempt {
    fn show(&mut self, ui: &mut Ui, workspace: &Workspace) {
        match (&mut self.outcome, &self.task) {
            (Some(Ok(result)), _) => result.show(ui, workspace.units()),
            (Some(Err(NotOptimised::Unusable(error))), _) => {
                widgets::notice(ui, Severity::Error, &error.to_string());
            }
            (Some(Err(NotOptimised::Fails(errors))), _) => {
                let why = "Nothing is offered: the job has errors that no feed mends.";
                widgets::notice(ui, Severity::Error, why);
                egui::ScrollArea::vertical().show(ui, |ui| {
                    errors.iter().for_each(|error| drop(widgets::diagnostic_row(ui, error, false)));
                });
            }
            (None, Some(_)) => {
                widgets::progress_bar(
                    ui,
                    self.progress.fraction(),
                    "Choosing feeds and proving them",
                );
                ui.request_repaint_after_secs(0.1);
            }
            (None, None) => {
                let why = "Optimising met an internal error. Please report it, with the program";
                widgets::notice(ui, Severity::Error, why);
            }
        }
    }
}

fn suggested_path(workspace: &Workspace) -> PathBuf {
    let original = workspace.document.path().unwrap_or(Path::new(workspace.document.name()));
    let mut name = original.file_stem().unwrap_or_default().to_owned();
    name.push("-optimised");
    original.with_file_name(name).with_added_extension(original.extension().unwrap_or_default())
}

fn save(workspace: &Workspace, text: &str, path: &Path) -> Result<(), Diagnostic> {
    let originals =
        workspace.texts().filter_map(|(_, document)| document.path().map(Path::to_owned));
    workspace.document.save_variant(text, path, originals)?;
    let mut setup = workspace.setup.clone();
    setup_file::move_paths(&mut setup, workspace.document.path().unwrap_or(path), path);
    save_beside(path, &setup)
}
