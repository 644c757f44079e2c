//! The one-click tests. Each runs on a copy of the machine, at the place where the machine stands.

use std::path::Path;

use eframe::egui::Ui;

use super::gains::Gains;
use super::{plots, results};
use crate::control::Intent;
use crate::drive::Functions;
use crate::drive::trials::{
    Bode, Circle, CircleTest, DriveTest, Loop, Proposal, StepResponse, TEST_TABLE,
};
use crate::model::profile::Drives;
use crate::model::profile::drive::AxisDrive;
use crate::model::{Axis, Coords, Diagnostic, Fault, Profile, Severity};
use crate::store::{Output, write_atomic_with};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, FileDialog, FileKind, needs};

const SIDE_WIDTH: f32 = 240.0;
const TABLES: &[FileKind] = &[("Comma-separated values", &["csv"])];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Step,
    Bode,
    Circle,
    Tuning,
}

/// What one test was asked, so that it is run again when any of it changes.
#[derive(Clone, PartialEq)]
struct Request {
    test: Test,
    rig: DriveTest,
    axis: Axis,
    step_mm: f64,
    circle: CircleTest,
}

pub(super) enum Outcome {
    Step(StepResponse),
    Bode(Bode),
    /// Counter-clockwise and clockwise, and their plane.
    Circles([Circle; 2], [Axis; 2]),
    Tuning {
        proposed: Box<AxisDrive>,
        before: StepResponse,
        after: StepResponse,
    },
}

pub(super) struct Trials {
    step_mm: f64,
    circle: CircleTest,
    which_loop: Loop,
    /// For step and circle tests; a frequency response means something only for a linear loop.
    linear: bool,
    linear_bode: bool,
    /// `None` until the user moves it away from where the machine stood.
    position: Option<Coords>,
    asked: Option<Request>,
    running: Option<Task<Result<Outcome, Fault>>>,
    latest: Option<Result<Outcome, Fault>>,
    /// The same test's result before the last change, drawn faintly.
    previous: Option<Outcome>,
    export: FileDialog,
}

impl Default for Trials {
    fn default() -> Trials {
        Trials {
            step_mm: StepResponse::USUAL_MM,
            circle: CircleTest::default(),
            which_loop: Loop::Position,
            linear: false,
            linear_bode: true,
            position: None,
            asked: None,
            running: None,
            latest: None,
            previous: None,
            export: FileDialog::default(),
        }
    }
}

pub(super) fn offer_servo_machine(ui: &mut Ui, workspace: &mut Workspace) {
    let available = needs(!workspace.snapshot.is_hardware(), "Disconnect from the board first");
    let tooltip = "A servo mill with three flaws to find and cure";
    if widgets::button(
        ui,
        "Simulate mill-flawed",
        tooltip,
        available.and(workspace.allows(Intent::Connect)),
    )
    .clicked()
    {
        workspace.simulate("mill-flawed");
    }
}

/// Whatever its gains. The machines of all exercises have one name.
fn is_same_machine(one: &Profile, other: &Profile) -> bool {
    (&one.name, &one.description) == (&other.name, &other.description)
}

impl Trials {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        test: Test,
        axis: Axis,
        gains: &mut Gains,
        workspace: &mut Workspace,
    ) {
        let profile = workspace.profile().clone();
        if profile.drives != Drives::Cascade {
            widgets::empty_state(
                ui,
                "These tests are for servo drives",
                "This machine has no cascade of loops to measure.",
            );
            ui.vertical_centered(|ui| offer_servo_machine(ui, workspace));
            return;
        }
        // A place chosen on one machine may be beyond the travel of the next.
        if self.asked.as_ref().is_some_and(|asked| !is_same_machine(&asked.rig.profile, &profile)) {
            (self.position, self.asked) = (None, None);
        }
        // While the machine moves, the tests stay where they were.
        let moving = self.asked.as_ref().filter(|_| workspace.snapshot.is_busy());
        let here = moving.map_or(workspace.snapshot.modal.position, |asked| asked.rig.position);
        let mut position = self.position.unwrap_or(here);
        ui.horizontal_wrapped(|ui| self.show_options(ui, test, axis, &mut position, &profile));
        let linear = if test == Test::Bode { self.linear_bode } else { self.linear };
        let functions = Functions::clone(&workspace.snapshot.functions);
        let rig = DriveTest { profile: Profile::clone(&profile), functions, position, linear };
        self.ask(ui, Request { test, rig, axis, step_mm: self.step_mm, circle: self.circle });

        if let (Some(path), Some(Ok(outcome))) = (self.export.show(ui), &self.latest) {
            workspace
                .messages
                .report_saving(path.display(), outcome.export(&path, self.which_loop));
        }

        super::side_panel(ui, "trial gains", SIDE_WIDTH, |ui| self.show_side(ui, axis, gains));
        super::main_panel().show(ui, |ui| match &self.latest {
            Some(Ok(outcome)) => {
                plots::show(ui, outcome, self.previous.as_ref(), axis, self.which_loop)
            }
            Some(Err(fault)) => widgets::notice(
                ui,
                Severity::Error,
                &format!("The test stopped: {}", fault.message),
            ),
            None => widgets::empty_state(
                ui,
                "Measuring…",
                "The test runs on a copy of the machine, so nothing moves.",
            ),
        });
    }

    fn show_side(&mut self, ui: &mut Ui, axis: Axis, gains: &mut Gains) {
        let Some(drive) = gains.drive_mut(axis) else { return };
        let outcome = self.latest.as_ref().and_then(|latest| latest.as_ref().ok());
        if let Some(Outcome::Tuning { proposed, .. }) = outcome {
            results::proposal(ui, axis, proposed, drive, self.running.is_none());
        } else {
            super::gains::show_main_gains(ui, axis, drive);
        }
        if let Some(outcome) = outcome {
            results::figures(ui, outcome, self.which_loop);
            ui.add_space(6.0);
            let available = needs(self.running.is_none(), "Still measuring");
            if widgets::button(ui, "Export CSV…", "The plotted points", available).clicked() {
                self.export.save(ui, "Export the result", TABLES, Path::new("result.csv"));
            }
        }
    }

    fn show_options(
        &mut self,
        ui: &mut Ui,
        test: Test,
        axis: Axis,
        position: &mut Coords,
        profile: &Profile,
    ) {
        match test {
            Test::Bode => {
                widgets::segmented(
                    ui,
                    &mut self.which_loop,
                    &[(Loop::Position, "Position loop"), (Loop::Speed, "Speed loop")],
                );
            }
            Test::Circle => self.show_circle_options(ui, profile),
            Test::Step | Test::Tuning => {
                ui.label("Step");
                widgets::number_field(
                    ui,
                    "Step size",
                    &mut self.step_mm,
                    1e-4..=100.0,
                    axis.unit_symbol(),
                );
            }
        }
        ui.label("at machine");
        for (&axis, limits) in &profile.axes {
            let travel = limits.min.unwrap_or(-1e6)..=limits.max.unwrap_or(1e6);
            ui.colored_label(palette(ui).axis(axis), axis.to_string());
            if widgets::number_field(
                ui,
                &format!("Test at {axis}"),
                &mut position[axis],
                travel,
                "",
            )
            .changed()
            {
                self.position = Some(*position);
            }
        }
        let moved = needs(self.position.is_some(), "The test is where the machine stands");
        if widgets::button(ui, "Here", "Tests where the machine stands", moved).clicked() {
            self.position = None;
        }
        let linear = if test == Test::Bode { &mut self.linear_bode } else { &mut self.linear };
        ui.checkbox(linear, "Linear")
            .on_hover_text("Leaves out friction, backlash, encoder steps and saturation");
    }

    fn show_circle_options(&mut self, ui: &mut Ui, profile: &Profile) {
        let planes =
            [([Axis::X, Axis::Y], "XY"), ([Axis::Z, Axis::X], "ZX"), ([Axis::Y, Axis::Z], "YZ")];
        let planes: Vec<_> = planes
            .into_iter()
            .filter(|(axes, _)| axes.iter().all(|it| profile.has_axis(*it)))
            .collect();
        if let Some(first) =
            planes.first().filter(|_| planes.iter().all(|it| it.0 != self.circle.axes))
        {
            self.circle.axes = first.0;
        }
        widgets::segmented(ui, &mut self.circle.axes, &planes);
        ui.label("Radius");
        widgets::number_field(ui, "Circle radius", &mut self.circle.radius_mm, 0.01..=1000.0, "mm");
        widgets::number_field(
            ui,
            "Circle feed",
            &mut self.circle.feed_mm_per_min,
            1.0..=1e5,
            "mm/min",
        );
    }

    fn ask(&mut self, ui: &Ui, request: Request) {
        if self.asked.as_ref() != Some(&request) {
            let subject = |it: &Request| (it.test, it.axis);
            if self.asked.as_ref().map(subject) != Some(subject(&request)) {
                (self.latest, self.previous) = (None, None);
            }
            self.asked = Some(request.clone());
            self.running = Some(Task::spawn(ui, move |_| request.run()));
        }
        if let Some(result) = Task::finished(&mut self.running)
            && let Some(Ok(before)) = self.latest.replace(result)
        {
            self.previous = Some(before);
        }
    }
}

impl Outcome {
    fn export(&self, path: &Path, which: Loop) -> Result<(), Diagnostic> {
        write_atomic_with(&Output::claim(path, TEST_TABLE)?, |out| match self {
            Outcome::Step(step) | Outcome::Tuning { after: step, .. } => step.write_csv(out),
            Outcome::Bode(bode) => bode.write_csv(which, out),
            Outcome::Circles(circles, _) => Circle::write_csv(circles, out),
        })
    }
}

impl Request {
    fn run(mut self) -> Result<Outcome, Fault> {
        let (rig, axis) = (&mut self.rig, self.axis);
        match self.test {
            Test::Bode => rig.bode(axis).map(Outcome::Bode),
            Test::Circle => {
                rig.circles(&self.circle).map(|it| Outcome::Circles(it, self.circle.axes))
            }
            Test::Tuning => {
                let Proposal { drive: proposed } = rig.propose_gains(axis)?;
                let before = rig.step_response(axis, self.step_mm)?;
                rig.profile.axes.entry(axis).and_modify(|limits| limits.drive = proposed);
                Ok(Outcome::Tuning {
                    proposed: proposed.into(),
                    before,
                    after: rig.step_response(axis, self.step_mm)?,
                })
            }
            Test::Step => rig.step_response(axis, self.step_mm).map(Outcome::Step),
        }
    }
}
