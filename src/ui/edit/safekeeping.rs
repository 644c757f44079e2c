//! Keeps unsaved text from being lost, on whichever page: a copy against crashes, and a watch on
//! the file for other programs' changes.

use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::can_edit;
use crate::edit::{Autosave, AutosaveSlot, DiskState, Document};
use crate::model::{Diagnostic, FileId, Severity};
use crate::store::Home;
use crate::ui::task::Task;
use crate::ui::widgets::{self, button, needs};
use crate::ui::workspace::Program;
use crate::ui::{Page, Workspace, format};

/// From an edit to its copy. A long program waits longer, so that the disk keeps up.
const COPY_DELAY_S: f64 = 1.0;
const COPY_DELAY_S_PER_BYTE: f64 = 2e-7;
const WATCH_INTERVAL_S: f64 = 1.0;

pub(crate) struct Safekeeping {
    home: Home,
    slot: Option<Arc<AutosaveSlot>>,
    /// The revision in the slot.
    kept: Option<u64>,
    /// Unsaved text that is not in the slot yet, and when it is due there.
    pending: Option<(Document, f64)>,
    copying: Option<Task<Result<(), Diagnostic>>>,
    has_failed: bool,
    /// The operator chose to quit without saving.
    is_dismissed: bool,
    abandoned: Vec<(AutosaveSlot, Autosave)>,
    unreadable: Vec<Diagnostic>,
    watched_at_s: f64,
    disk: DiskState,
}

impl Safekeeping {
    pub(crate) fn new(home: &Home) -> Safekeeping {
        let (mut abandoned, mut unreadable) = (Vec::new(), Vec::new());
        for found in AutosaveSlot::abandoned(home) {
            found.map_or_else(|error| unreadable.push(error), |found| abandoned.push(found));
        }
        abandoned.sort_by_key(|(_, autosave)| autosave.written_at);
        let mut safekeeping = Safekeeping::quiet(home);
        (safekeeping.abandoned, safekeeping.unreadable) = (abandoned, unreadable);
        safekeeping
    }

    /// For a further text. Only the first offers what an earlier run left unsaved.
    pub(crate) fn quiet(home: &Home) -> Safekeeping {
        Safekeeping {
            home: home.clone(),
            slot: None,
            kept: None,
            pending: None,
            copying: None,
            has_failed: false,
            is_dismissed: false,
            abandoned: Vec::new(),
            unreadable: Vec::new(),
            watched_at_s: f64::MIN,
            disk: DiskState::Same,
        }
    }

    /// Call it at the end of each frame. Of a run of failures, only the first is returned.
    pub(crate) fn follow(
        &mut self,
        context: &egui::Context,
        document: &Document,
    ) -> Option<Diagnostic> {
        let now_s = context.input(|input| input.time);
        self.watch(context, document, now_s);
        let mut outcome = Task::finished(&mut self.copying);
        if !document.is_modified() || self.is_dismissed {
            self.clear();
        } else if self.kept == Some(document.revision()) {
            self.pending = None;
        } else {
            let delay_s = COPY_DELAY_S + COPY_DELAY_S_PER_BYTE * document.text().len_bytes() as f64;
            let due_s = self.pending.as_ref().map_or(now_s + delay_s, |pending| pending.1);
            self.pending = Some((document.without_history(), due_s));
            if now_s < due_s {
                context.request_repaint_after_secs((due_s - now_s) as f32);
            } else if self.copying.is_none() {
                outcome = self.start_copy(context).err().map(Err).or(outcome);
            }
        }
        let Some(outcome) = outcome else { return self.unreadable.pop() };
        let had_failed = std::mem::replace(&mut self.has_failed, outcome.is_err());
        outcome
            .err()
            .filter(|_| !had_failed)
            .map(|error| error.with_help("Unsaved text would not survive a crash, so save often"))
    }

    pub(crate) fn has_changed_on_disk(&self) -> bool {
        self.disk == DiskState::Changed
    }

    pub(crate) fn dismiss(&mut self) {
        self.is_dismissed = true;
        self.clear();
    }

    fn clear(&mut self) {
        self.pending = None;
        if self.kept.take().is_some() {
            self.copying.take().and_then(Task::wait);
            self.slot.iter().for_each(|slot| slot.clear());
        }
    }

    fn slot(&mut self) -> Result<Arc<AutosaveSlot>, Diagnostic> {
        let slot =
            self.slot.clone().map_or_else(|| AutosaveSlot::vacant(&self.home).map(Arc::new), Ok)?;
        Ok(self.slot.insert(slot).clone())
    }

    fn start_copy(&mut self, context: &egui::Context) -> Result<(), Diagnostic> {
        let Some((document, _)) = self.pending.take() else { return Ok(()) };
        self.kept = Some(document.revision());
        let slot = self.slot()?;
        self.copying = Some(Task::spawn(context, move |_| slot.keep(&document)));
        Ok(())
    }

    /// It looks only on frames that are drawn anyway, so an idle window stays idle. Nor does it
    /// look during a run, when a stalled network drive must not stall Stop.
    fn watch(&mut self, context: &egui::Context, document: &Document, now_s: f64) {
        let is_due = now_s > self.watched_at_s + WATCH_INTERVAL_S || self.disk != DiskState::Same;
        if is_due && !document.is_locked() {
            let state = document.disk_file().map_or(DiskState::Same, |file| file.state());
            if std::mem::replace(&mut self.disk, state) != state {
                context.request_repaint();
            }
            self.watched_at_s = now_s;
        }
    }
}

impl Drop for Safekeeping {
    /// The window may be going without the operator's say, as when the desktop session ends.
    fn drop(&mut self) {
        self.copying.take().and_then(Task::wait);
        if let Some((document, _)) = self.pending.take() {
            self.slot().and_then(|slot| slot.keep(&document)).ok();
        }
    }
}

type Buttons = fn(&mut Ui, &mut Workspace);

/// What the operator must decide, and the buttons for it.
pub(crate) fn notice(workspace: &Workspace) -> Option<(String, Buttons)> {
    let name = workspace.document.name();
    match (workspace.safekeeping.disk, workspace.safekeeping.abandoned.last()) {
        (DiskState::Changed, _) => Some((
            format!("{name} has changed on disk. The text here is the older one."),
            offer_reload,
        )),
        (DiskState::Missing, _) => {
            Some((format!("{name} is no longer on disk. Save it to keep it."), offer_keep))
        }
        (DiskState::Same, Some((_, autosave))) => {
            let text = format!(
                "Changes to {} from {} were never saved.",
                autosave.name,
                format::moment(autosave.written_at)
            );
            Some((text, offer_restore))
        }
        (DiskState::Same, None) => None,
    }
}

/// The same choice, over the text of a subprogram's file.
pub(super) fn show_conflict(ui: &mut Ui, workspace: &mut Workspace, file: FileId) {
    if workspace.is_in_conflict(file) {
        let name = workspace.text(file).name();
        let text = format!("{name} has changed on disk. The job uses the text here.");
        widgets::notice(ui, Severity::Warning, &text);
        ui.horizontal(|ui| {
            keep_button(ui, workspace.text_mut(file));
            reload_button(ui, workspace, file);
        });
    }
}

/// Says whether it was pressed.
fn keep_button(ui: &mut Ui, document: &mut Document) -> bool {
    let tooltip = "Go on with the text here; saving it replaces the file";
    let is_kept = button(ui, "Keep mine", tooltip, Ok(())).clicked();
    if is_kept {
        document.ignore_disk_change();
    }
    is_kept
}

fn reload_button(ui: &mut Ui, workspace: &mut Workspace, file: FileId) {
    let tooltip = "Take the file's text; Undo brings this one back";
    if button(ui, "Reload", tooltip, can_edit(workspace.text(file))).clicked()
        && let Err(error) = workspace.text_mut(file).reload()
    {
        workspace.messages.report(&error);
    }
}

fn offer_keep(ui: &mut Ui, workspace: &mut Workspace) {
    if keep_button(ui, &mut workspace.document) {
        workspace.safekeeping.disk = DiskState::Same;
    }
}

fn offer_reload(ui: &mut Ui, workspace: &mut Workspace) {
    offer_keep(ui, workspace);
    reload_button(ui, workspace, FileId::MAIN);
}

fn offer_restore(ui: &mut Ui, workspace: &mut Workspace) {
    if button(ui, "Discard them", "Delete the kept text for good", Ok(())).clicked() {
        workspace.safekeeping.abandoned.pop().inspect(|(slot, _)| slot.clear());
    }
    let is_saved = needs(!workspace.has_unsaved_text(), "Save the program that is open first");
    if button(
        ui,
        "Restore",
        "Open the kept text in the editor",
        workspace.can_replace_program().and(is_saved),
    )
    .clicked()
        && let Some((slot, autosave)) = workspace.safekeeping.abandoned.pop()
    {
        match slot.restore(&autosave) {
            Ok(document) => {
                workspace.safekeeping.clear();
                (workspace.safekeeping.slot, workspace.safekeeping.kept) =
                    (Some(Arc::new(slot)), Some(document.revision()));
                let program =
                    Program::with_saved_setup(document.clone(), None).unwrap_or_else(|error| {
                        workspace.messages.say(Severity::Warning, error.to_string());
                        Program::of(document)
                    });
                workspace.replace_program(program);
                workspace.page = Page::Edit;
            }
            Err(error) => workspace.messages.report(&error),
        }
    }
}
