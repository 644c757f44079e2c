//! The one way from the window to a board's memory: the differences are shown, the board is backed
//! up, and what was written is read back.

use eframe::egui::{self, RichText, Ui};

use crate::control::Obstacle;
use crate::machine::grbl::{Change, Values};
use crate::model::{Severity, counted};
use crate::ui::Workspace;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs};

#[derive(Default)]
pub(super) struct Writing {
    proposal: Option<Proposal>,
    /// Sent, and not yet read back.
    sent: Option<Values>,
}

struct Proposal {
    title: &'static str,
    wanted: Values,
    /// Where the values come from.
    origin: Option<String>,
}

impl Writing {
    pub(super) fn propose(&mut self, title: &'static str, wanted: Values, origin: Option<String>) {
        self.proposal = Some(Proposal { title, wanted, origin });
    }

    pub(super) fn show(&mut self, ui: &Ui, workspace: &mut Workspace) {
        let Ok(board) = workspace.session.board_settings().cloned() else {
            return *self = Writing::default();
        };
        let is_read_back = workspace.is_caught_up() && !workspace.snapshot.is_console_busy;
        if let Some(sent) = self.sent.take_if(|_| is_read_back) {
            report(workspace, sent.len(), &board.changes_to(&sent));
        }
        let Some(Proposal { title, wanted, origin }) = &self.proposal else { return };
        let changes = board.changes_to(wanted);
        let writable = changes.iter().filter(|change| change.obstacle.is_none());
        let sent = Values::from_iter(writable.map(|it| (it.setting.number, it.wanted.clone())));
        let available = needs(!sent.is_empty(), "There is nothing that can be written")
            .and(workspace.session.may_write_settings().map_err(Obstacle::words));
        let (cancels, writes) = widgets::dialog(ui, title, 620.0, |ui| {
            origin.iter().for_each(|origin| drop(ui.label(origin)));
            show_changes(ui, &changes);
            widgets::dialog_buttons(ui, |ui| {
                let tooltip =
                    "The board's present settings are saved first, and Restore finds them";
                let cancels = widgets::dismiss_button(ui, "Cancel");
                (
                    cancels,
                    widgets::primary_button(ui, "Back up and write", tooltip, available).clicked(),
                )
            })
        });
        self.proposal.take_if(|_| cancels || writes);
        match writes.then(|| workspace.session.write_settings(&changes)) {
            Some(Ok(replies)) => {
                replies.into_iter().for_each(|reply| workspace.ask(|_| reply));
                self.sent = Some(sent);
            }
            Some(Err(refusal)) => workspace.messages.say(Severity::Error, refusal.to_string()),
            None => {}
        }
    }
}

fn report(workspace: &mut Workspace, count: usize, left: &[Change]) {
    let numbers = Vec::from_iter(left.iter().map(|change| format!("${}", change.setting.number)));
    let (severity, text) = match left {
        [] => (
            Severity::Note,
            format!("Wrote {} to the board, after a backup", counted(count, "setting")),
        ),
        _ => (
            Severity::Error,
            format!("The board has not taken {}. The console has its answers", numbers.join(", ")),
        ),
    };
    workspace.messages.say(severity, text);
}

fn show_changes(ui: &mut Ui, changes: &[Change]) {
    if changes.is_empty() {
        ui.label("The board has all of these values already.");
        return;
    }
    let rows = |ui: &mut Ui| {
        super::fields::titles(ui, &["", "Setting", "On the board", "Will be"]);
        for Change { setting, wanted, obstacle } in changes {
            ui.label(RichText::new(format!("${}", setting.number)).monospace().weak());
            ui.label(&setting.name);
            ui.label(setting.words(&setting.value));
            ui.label(match obstacle {
                None => RichText::new(setting.words(wanted)).color(palette(ui).warning),
                Some(why) => RichText::new(format!("Not written. {why}")).weak(),
            });
            ui.end_row();
        }
    };
    widgets::well(ui).show(ui, |ui| {
        egui::ScrollArea::vertical().max_height(300.0).auto_shrink([false, true]).show(ui, |ui| {
            let grid = egui::Grid::new("differences").min_col_width(0.0).max_col_width(170.0);
            grid.spacing([14.0, 4.0]).show(ui, rows);
        });
    });
}
