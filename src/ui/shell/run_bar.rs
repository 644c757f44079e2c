//! Start, Hold and Retract, how the job is to run, its progress, and MDI.

use eframe::egui::{self, Align, Layout, RichText, Ui, vec2};

use crate::control::{Command, Intent, JobProgress, State, Switches};
use crate::machine::SimulationSpeed;
use crate::ui::operator::{Mdi, TimeLeft};
use crate::ui::theme::{RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{self, Icon, needs};
use crate::ui::{Action, Workspace, format};

const PACES: [(SimulationSpeed, &str, &str); 7] = [
    (SimulationSpeed::Times(0.001), "1/1000 speed", "Slow enough to follow each edge"),
    (SimulationSpeed::Times(0.01), "1/100 speed", ""),
    (SimulationSpeed::Times(0.1), "1/10 speed", ""),
    (SimulationSpeed::Times(1.0), "Real time", ""),
    (SimulationSpeed::Times(4.0), "4 × speed", ""),
    (SimulationSpeed::Times(20.0), "20 × speed", ""),
    (SimulationSpeed::FlatOut, "Flat out", "As fast as this computer can"),
];

#[derive(Default)]
pub(super) struct RunBar {
    mdi: Mdi,
    time_left: TimeLeft,
}

impl RunBar {
    pub(super) fn focus_mdi(&mut self) {
        self.mdi.focus();
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.time_left.update(workspace);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            self.mdi.show(ui, workspace, super::OPERATOR_WIDTH - 16.0);
            ui.add_space(10.0);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let is_narrow = ui.available_width() < 900.0;
                show_keys(ui, workspace, is_narrow);
                let modes = mode_summary(workspace);
                widgets::menu(ui, "Mode menu", &modes, RUN_CONTROL_HEIGHT, |ui| {
                    mode_menu(ui, workspace)
                });
                if workspace.snapshot.capabilities.has_own_clock {
                    pace_menu(ui, workspace);
                }
                ui.add_space(4.0);
                let size = vec2(ui.available_width(), RUN_CONTROL_HEIGHT);
                ui.allocate_ui_with_layout(size, Layout::top_down(Align::Min), |ui| {
                    self.show_progress(ui, workspace)
                });
            });
        });
    }

    fn show_progress(&self, ui: &mut Ui, workspace: &Workspace) {
        let (total_s, left_s) = (self.time_left.total_s(), self.time_left.left_s());
        let (fraction, above, within) = match (&workspace.snapshot.job, left_s) {
            (Some(job), Some(left_s)) => {
                let fraction = 1.0 - left_s / total_s.unwrap_or(left_s).max(1e-9);
                let above = place_and_time(job);
                (fraction, above, format!("{} left", format::duration(left_s.ceil())))
            }
            (Some(job), None) => {
                let above = place_and_time(job);
                (job.translated, above, self.time_left.why_unknown().into())
            }
            (None, _) => {
                let time = total_s.map(|seconds| format!("Takes {}", format::duration(seconds)));
                (0.0, last_job_words(workspace), time.unwrap_or_default())
            }
        };
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.add(
            egui::Label::new(RichText::new(above).size(12.5).color(palette(ui).text_weak))
                .truncate(),
        );
        widgets::progress_bar(ui, fraction as f32, &within);
    }
}

fn place_and_time(job: &JobProgress) -> String {
    let gone = format::duration(job.elapsed_s);
    match job.line {
        Some(at) => format::capitalised(&format!("{at}, {gone} gone")),
        None => format!("{gone} gone"),
    }
}

fn last_job_words(workspace: &Workspace) -> String {
    use crate::control::records::Outcome;
    let name = workspace.program_place();
    match workspace.snapshot.last_job.as_deref().filter(|record| record.program == name) {
        Some(record) if record.outcome == Outcome::Finished => {
            format!("Finished in {}", format::duration(record.seconds))
        }
        Some(record) if record.last_line > 0 => format!("Stopped at line {}", record.last_line),
        _ if !workspace.has_program() => "No program".into(),
        _ if workspace.preview.mistake().is_some() => "The program has a mistake".into(),
        _ if Action::Start.availability(workspace).is_ok() => "Press Start to run".into(),
        _ => "The job is not running".into(),
    }
}

fn show_keys(ui: &mut Ui, workspace: &mut Workspace, is_narrow: bool) {
    let (palette, state) = (palette(ui), workspace.snapshot.state);
    let width = if is_narrow { 88.0 } else { 108.0 };
    let legend = if workspace.allows(Intent::Resume).is_ok() { "RESUME" } else { "START" };
    let can_start = Action::Start.availability(workspace).is_ok();
    Action::Start.key(ui, workspace, |key| {
        key.legend(legend)
            .icon(Icon::Start)
            .colour(palette.good)
            .lit(can_start)
            .size(width, RUN_CONTROL_HEIGHT)
    });
    let can_hold = Action::Hold.availability(workspace).is_ok() && state != State::Jogging;
    Action::Hold.key(ui, workspace, |key| {
        key.icon(Icon::Hold).colour(palette.warning).lit(can_hold).size(width, RUN_CONTROL_HEIGHT)
    });
    Action::Retract
        .key(ui, workspace, |key| key.icon(Icon::Retract).size(width, RUN_CONTROL_HEIGHT));
    ui.add_space(4.0);
    Action::SingleBlock.key(ui, workspace, |key| {
        key.legend(if is_narrow { "" } else { "SINGLE\nBLOCK" })
            .small_legend()
            .icon(Icon::Step)
            .size(if is_narrow { 40.0 } else { 82.0 }, RUN_CONTROL_HEIGHT)
    });
}

/// Switches that change what a program does must show without opening the menu.
fn mode_summary(workspace: &Workspace) -> String {
    let switches =
        [(workspace.snapshot.switches.optional_stop, "M1"), (workspace.block_delete, "Skip /")];
    let on: Vec<_> =
        switches.into_iter().filter_map(|(is_on, name)| is_on.then_some(name)).collect();
    if on.is_empty() { "Mode".into() } else { on.join(", ") }
}

fn mode_menu(ui: &mut Ui, workspace: &mut Workspace) {
    let mut switches: Switches = workspace.snapshot.switches;
    let switch = |ui: &mut Ui,
                  value: &mut bool,
                  label: &str,
                  tooltip: &str,
                  available: widgets::Availability| {
        widgets::explain(
            ui.add_enabled(available.is_ok(), egui::Checkbox::new(value, label)),
            tooltip,
            available,
        );
    };
    let between_jobs = needs(
        workspace.snapshot.job.is_none(),
        "The program is read ahead, so change this between jobs",
    );
    switch(ui, &mut switches.optional_stop, "Optional stop", "Pause at each M1", Ok(()));
    switch(
        ui,
        &mut workspace.block_delete,
        "Block delete",
        "Skip the lines that start with /",
        between_jobs,
    );
    let tooltip =
        "T, H and D take lengths and sizes from the Tools page. Otherwise their offsets are zero";
    switch(
        ui,
        &mut workspace.preferences.gcode_uses_library,
        "G-code uses the tool library",
        tooltip,
        between_jobs,
    );
    if workspace.snapshot.capabilities.changes_tools {
        let tooltip = "Wait for you at each tool change, as a real machine does";
        switch(ui, &mut switches.guided_tool_change, "Guided tool change", tooltip, Ok(()));
    }
    if switches != workspace.snapshot.switches {
        workspace.send(Command::SetSwitches(switches));
    }
    ui.separator();
    Action::StartFromLine.menu_item(ui, workspace);
}

fn pace_menu(ui: &mut Ui, workspace: &mut Workspace) {
    let present = workspace.snapshot.pace;
    let legend = match (PACES.iter().find(|(pace, ..)| *pace == present), present) {
        (None, SimulationSpeed::Times(times)) => format!("{times} × speed"),
        (known, _) => known.map_or("", |(_, name, _)| name).into(),
    };
    widgets::menu(ui, "Pace menu", &legend, RUN_CONTROL_HEIGHT, |ui| {
        widgets::caption(ui, "Pace of the simulation");
        for (pace, name, tooltip) in PACES {
            if widgets::explain(ui.selectable_label(pace == present, name), tooltip, Ok(()))
                .clicked()
            {
                workspace.send(Command::SetPace(pace));
            }
        }
    });
}
