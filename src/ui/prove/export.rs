//! Saving the setup sheet and the cut part.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::Ui;

use crate::model::{Diagnostic, WorkSystem};
use crate::proof::{Proof, report};
use crate::store::{Output, OutputKind, write_atomic, write_atomic_with};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::widgets::{self, FileDialog, needs};

#[derive(Clone, Copy)]
enum Kind {
    Sheet,
    Stl,
}

#[derive(Default)]
pub(super) struct Export {
    dialog: FileDialog,
    asked: Option<(Kind, Arc<Proof>)>,
    task: Option<Task<(PathBuf, Result<(), Diagnostic>)>>,
}

/// The systems whose zeros are facts: a real machine's, or a simulation's that the setup gave it.
fn known_zeros(workspace: &Workspace) -> Vec<WorkSystem> {
    let (machine, stored) = (&workspace.snapshot, &workspace.setup.origins);
    let is_known = |system: &WorkSystem| {
        let zero = machine.modal.offsets.origin(*system).xyz();
        machine.is_hardware() || stored.get(system).is_some_and(|it| it.abs_diff_eq(zero, 1e-6))
    };
    WorkSystem::ALL.into_iter().filter(is_known).collect()
}

fn write(kind: Kind, proof: &Proof, known: &[WorkSystem], path: &Path) -> Result<(), Diagnostic> {
    match kind {
        Kind::Stl => {
            let output = Output::claim(path, OutputKind::CUT_STOCK)?;
            write_atomic_with(&output, |out| report::write_stl(proof, out))
        }
        Kind::Sheet => {
            let output = Output::claim(path, OutputKind::SETUP_SHEET)?;
            write_atomic(&output, report::sheet_stating(&[proof], known).as_bytes())
        }
    }
}

impl Export {
    /// Laid out from right to left.
    pub(super) fn show_buttons(&mut self, ui: &mut Ui, workspace: &Workspace, proof: &Arc<Proof>) {
        let ready =
            needs(workspace.session.proving_fraction().is_none(), "Wait for the proof to finish")
                .and(needs(self.task.is_none(), "The last file is still being written"));
        let has_stock =
            ready.and(needs(proof.stock.is_some(), "This job has no stock. Enter it in the setup"));
        let program = workspace.document.path().unwrap_or(Path::new(workspace.document.name()));
        if widgets::button(ui, "STL…", "Save the cut part as a closed mesh", has_stock).clicked()
        {
            self.dialog.save(
                ui,
                "Save the cut part",
                &[("STL mesh", &["stl"])],
                &program.with_extension("stl"),
            );
            self.asked = Some((Kind::Stl, proof.clone()));
        }
        if widgets::button(ui, "Sheet…", "Save a printable setup sheet", ready).clicked() {
            self.dialog.save(
                ui,
                "Save the setup sheet",
                &[("Web page", &["html"])],
                &program.with_extension("html"),
            );
            self.asked = Some((Kind::Sheet, proof.clone()));
        }
    }

    pub(super) fn follow(&mut self, workspace: &mut Workspace) {
        if let Some(path) = self.dialog.show(&workspace.context)
            && let Some((kind, proof)) = self.asked.take()
        {
            let known = known_zeros(workspace);
            self.task = Some(Task::spawn(&workspace.context, move |_| {
                (path.clone(), write(kind, &proof, &known, &path))
            }));
        }
        if let Some((path, outcome)) = Task::finished(&mut self.task) {
            workspace.messages.report_saving(path.display(), outcome);
        }
    }
}
