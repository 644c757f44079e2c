//! The Log page: the job history, the alarm log, and each alarm's fault report.

use std::path::{Path, PathBuf};

use eframe::egui::{self, CentralPanel, Color32, Panel, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder};

use crate::control::records::{Alarm, AlarmLog, History, JobRecord, Outcome};
use crate::model::{Diagnostic, Severity};
use crate::store::read_text;
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::{Workspace, format, widgets};

const ROW_HEIGHT: f32 = 22.0;

type Records = (Result<History, Diagnostic>, Result<AlarmLog, Diagnostic>);

#[derive(Default)]
pub(crate) struct LogPage {
    read_revision: Option<u64>,
    reading: Option<Task<Records>>,
    records: Option<Records>,
    /// Counted from the newest.
    chosen_alarm: usize,
    report: Option<(PathBuf, Result<String, Diagnostic>)>,
}

impl LogPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if self.read_revision.replace(workspace.records_revision)
            != Some(workspace.records_revision)
        {
            let home = workspace.home.clone();
            self.reading =
                Some(Task::spawn(ui, move |_| (History::load(&home), AlarmLog::load(&home))));
        }
        if let Some(records) = Task::finished(&mut self.reading) {
            (self.records, self.chosen_alarm) = (Some(records), 0);
        }
        let Some((history, alarms)) = self.records.take() else { return };
        let frame = widgets::page_frame(ui);
        Panel::top("history").frame(frame).exact_size(ui.available_height() * 0.36).show(
            ui,
            |ui| {
                widgets::section(ui, "Job history");
                match &history {
                    Ok(history) => show_jobs(ui, &history.jobs),
                    Err(error) => widgets::notice(ui, Severity::Error, &error.to_string()),
                }
            },
        );
        CentralPanel::no_frame().frame(frame).show(ui, |ui| {
            widgets::section(ui, "Alarm log");
            match &alarms {
                Ok(log) => self.show_alarms(ui, workspace, &log.alarms),
                Err(error) => widgets::notice(ui, Severity::Error, &error.to_string()),
            }
        });
        self.records = Some((history, alarms));
    }

    fn show_alarms(&mut self, ui: &mut Ui, workspace: &Workspace, alarms: &[Alarm]) {
        let newest = |index: usize| alarms.iter().rev().nth(index);
        let Some(chosen) = newest(self.chosen_alarm) else {
            return widgets::empty_state(
                ui,
                "No alarms",
                "Each fault is listed here, with a report of what the board last said.",
            );
        };
        let (columns, fault) = (
            [("When", 128.0), ("Machine", 104.0), ("Alarm", 116.0), ("Line", 56.0), ("Cause", 0.0)],
            palette(ui).fault,
        );
        let cells = |alarm: &Alarm| {
            let line = alarm.line.map(|line| line.to_string()).unwrap_or_default();
            [
                format::moment(alarm.at),
                alarm.machine.clone(),
                alarm.kind.clone(),
                line,
                alarm.message.clone(),
            ]
        };
        let clicked =
            ui.allocate_ui(egui::vec2(ui.available_width(), ui.available_height() * 0.36), |ui| {
                table(ui, columns, alarms.len(), Some(self.chosen_alarm), |index| {
                    newest(index).map(|alarm| (cells(alarm), (2, fault)))
                })
            });
        self.chosen_alarm = clicked.inner.unwrap_or(self.chosen_alarm);
        match &chosen.report {
            Some(name) => self.show_report(ui, &workspace.home.path(name)),
            None => drop(ui.weak("This alarm has no report.")),
        }
    }

    fn show_report(&mut self, ui: &mut Ui, path: &Path) {
        self.report.take_if(|(read, _)| read != path);
        let (_, report) =
            self.report.get_or_insert_with(|| (path.into(), read_text(path).map(|(text, _)| text)));
        let text = match report {
            Ok(text) => text,
            Err(error) => return widgets::notice(ui, Severity::Warning, &error.to_string()),
        };
        ui.horizontal(|ui| {
            widgets::caption(ui, "Fault report");
            if widgets::button(ui, "Copy", "Put the whole report on the clipboard", Ok(()))
                .clicked()
            {
                ui.copy_text(text.clone());
            }
            ui.add(
                egui::Label::new(RichText::new(path.display().to_string()).weak())
                    .truncate()
                    .selectable(true),
            );
        });
        widgets::well(ui).show(ui, |ui| {
            egui::ScrollArea::both().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
                ui.add(
                    egui::Label::new(RichText::new(&*text).monospace()).extend().selectable(true),
                );
            });
        });
    }
}

fn show_jobs(ui: &mut Ui, jobs: &[JobRecord]) {
    if jobs.is_empty() {
        return widgets::empty_state(
            ui,
            "No jobs yet",
            "Each job that you run is listed here, with its time and how it ended.",
        );
    }
    let palette = palette(ui);
    let columns = [
        ("Started", 128.0),
        ("Program", 190.0),
        ("Machine", 170.0),
        ("Time", 60.0),
        ("Outcome", 0.0),
    ];
    table(ui, columns, jobs.len(), None, |index| {
        let job = jobs.iter().rev().nth(index)?;
        let (outcome, colour) = match &job.outcome {
            Outcome::Finished => ("Finished".into(), palette.good),
            Outcome::Stopped => (format!("Stopped at line {}", job.last_line), palette.text),
            Outcome::Retracted => (format!("Retracted at line {}", job.last_line), palette.text),
            Outcome::Refused(why) => (format!("Refused: {why}"), palette.warning),
            Outcome::Faulted(why) => {
                (format!("Fault at line {}: {why}", job.last_line), palette.fault)
            }
        };
        let program =
            Path::new(&job.program).file_name().unwrap_or_default().to_string_lossy().into();
        let machine = format!("{}, {}", job.machine, job.port.as_deref().unwrap_or("simulated"));
        Some((
            [format::moment(job.started), program, machine, format::duration(job.seconds), outcome],
            (4, colour),
        ))
    });
}

/// `cells` gives a row's texts, and the column that has a colour. Returns the row that was clicked.
fn table<const N: usize>(
    ui: &mut Ui,
    columns: [(&str, f32); N],
    rows: usize,
    selected: Option<usize>,
    cells: impl Fn(usize) -> Option<([String; N], (usize, Color32))>,
) -> Option<usize> {
    let sense = if selected.is_some() { Sense::click() } else { Sense::hover() };
    let mut builder = TableBuilder::new(ui)
        .id_salt(columns[0].0)
        .striped(true)
        .sense(sense)
        .auto_shrink(false)
        .min_scrolled_height(0.0);
    for (_, width) in columns {
        builder = builder.column(
            if width > 0.0 { Column::exact(width) } else { Column::remainder() }.clip(true),
        );
    }
    let mut clicked = None;
    let builder = builder.cell_layout(egui::Layout::left_to_right(egui::Align::Center));
    let table = builder.header(ROW_HEIGHT, |mut row| {
        for (name, _) in columns {
            row.col(|ui| drop(widgets::caption(ui, name)));
        }
    });
    table.body(|body| {
        body.rows(ROW_HEIGHT, rows, |mut row| {
            let Some((texts, (marked, colour))) = cells(row.index()) else { return };
            row.set_selected(selected == Some(row.index()));
            for (column, text) in texts.into_iter().map(RichText::new).enumerate() {
                row.col(|ui| {
                    drop(
                        ui.add(
                            egui::Label::new(if column == marked {
                                text.color(colour)
                            } else {
                                text
                            })
                            .truncate(),
                        ),
                    )
                });
            }
            clicked = clicked.or(row.response().clicked().then_some(row.index()));
        });
    });
    clicked
}
