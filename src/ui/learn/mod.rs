//! The Learn page: short lessons on the real engine, each a few steps with something to do.

mod changing_speed;
mod edge_numbers;
mod exercises;
mod finding_a_crash;
mod many_machines;
mod phase_is_position;
mod pulses_against_edges;
mod stage;
#[cfg(test)]
mod tests;
mod tours;
mod tuning;

use eframe::egui::{self, Align, CentralPanel, Layout, Panel, RichText, Ui};

pub(crate) use exercises::{ExercisePanel, ask_about_answer};

use self::exercises::ExerciseList;
use super::theme::palette;
use super::{Workspace, widgets};
use crate::lab::PhaseMachine;
use crate::model::Diagnostic;

/// Large enough to be read from the back of a room.
const TEXT_SIZE: f32 = 15.5;
/// On a page smaller than this, the lessons are a menu instead of a row of tabs.
const ROOMY_PAGE: egui::Vec2 = egui::vec2(1040.0, 520.0);

struct Step {
    text: &'static str,
    task: &'static str,
}

trait Lesson {
    fn steps(&self) -> &'static [Step];

    /// With less room than this the experiment scrolls, so that it is never flattened.
    fn least_height(&self) -> f32 {
        320.0
    }

    /// Draws the experiment, and says whether the step's task is met just now.
    fn show(
        &mut self,
        ui: &mut Ui,
        step: usize,
        workspace: &mut Workspace,
    ) -> Result<bool, Diagnostic>;
}

type Opener = fn(PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic>;

const LESSONS: [(&str, Opener); 8] = [
    ("Phase is position", phase_is_position::open),
    ("Edge numbers", edge_numbers::open),
    ("Changing speed", changing_speed::open),
    ("Pulses against edges", pulses_against_edges::open),
    ("Many machines", many_machines::open),
    ("Four more designs", tours::open),
    ("Tuning", tuning::open),
    ("Proving", finding_a_crash::open),
];

#[derive(Default)]
pub(crate) struct LearnPage {
    /// One past the last lesson are the exercises.
    index: usize,
    exercises: ExerciseList,
    step: usize,
    lesson: Option<Box<dyn Lesson>>,
    /// For each lesson, a bit for each step whose task has been met.
    done: [u32; LESSONS.len()],
    is_complete: [bool; LESSONS.len()],
}

impl LearnPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let is_roomy = ui.available_size().min(ROOMY_PAGE) == ROOMY_PAGE;
        let is_lesson = self.index < LESSONS.len();
        if is_roomy || !is_lesson {
            Panel::top("lessons").frame(widgets::page_frame(ui)).show(ui, |ui| match is_roomy {
                true => self.show_tabs(ui),
                false => self.show_menu(ui),
            });
        }
        // A click above may have changed the lesson.
        let outcome = match self.index < LESSONS.len() {
            true => self.show_lesson(ui, workspace, !is_roomy && is_lesson),
            false => self.exercises.show(ui, workspace),
        };
        if let Err(error) = outcome {
            widgets::empty_state(ui, "This lesson cannot run", &error.to_string());
        }
    }

    fn go_to(&mut self, index: usize) {
        (self.index, self.step, self.lesson) = (index, 0, None);
    }

    fn title(&self, index: usize) -> String {
        let Some((title, _)) = LESSONS.get(index) else { return "Exercises".into() };
        format!("{} {title}{}", index + 1, if self.is_complete[index] { " ●" } else { "" })
    }

    fn show_tabs(&mut self, ui: &mut Ui) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for index in 0..=LESSONS.len() {
                if widgets::tab(ui, &self.title(index), index == self.index).clicked() {
                    self.go_to(index);
                }
            }
        });
    }

    fn show_menu(&mut self, ui: &mut Ui) {
        let legend = match self.index < LESSONS.len() {
            true => format!("Lesson {}", self.index + 1),
            false => self.title(self.index),
        };
        widgets::menu(ui, "Lesson menu", &legend, 0.0, |ui| {
            for index in 0..=LESSONS.len() {
                if ui.selectable_label(index == self.index, self.title(index)).clicked() {
                    self.go_to(index);
                }
            }
        });
    }

    fn show_lesson(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        has_menu: bool,
    ) -> Result<(), Diagnostic> {
        let mut lesson = match self.lesson.take() {
            Some(lesson) => lesson,
            None => LESSONS[self.index].1(PhaseMachine::load()?)?,
        };
        let (index, step, steps) = (self.index, self.step, lesson.steps());
        let frame = widgets::page_frame(ui).inner_margin(if has_menu { 8 } else { 12 });
        Panel::top("step").frame(frame).show(ui, |ui| self.show_step(ui, steps, has_menu));
        let experiment = |ui: &mut Ui| {
            let height = ui.available_height().max(lesson.least_height());
            let area = egui::ScrollArea::vertical().id_salt(index).auto_shrink(false);
            area.show(ui, |ui| {
                ui.set_height(height);
                ui.push_id(index, |ui| lesson.show(ui, step, workspace)).inner
            })
        };
        let outcome = CentralPanel::no_frame().frame(frame).show(ui, experiment).inner.inner;
        if outcome == Ok(true) && self.done[index] & (1 << step) == 0 {
            self.done[index] |= 1 << step;
            self.is_complete[index] = self.done[index].count_ones() as usize == steps.len();
            ui.request_repaint();
        }
        self.lesson = Some(lesson).filter(|_| index == self.index);
        outcome.map(drop)
    }

    fn show_step(&mut self, ui: &mut Ui, steps: &[Step], has_menu: bool) {
        let (step, colours) = (&steps[self.step], palette(ui));
        ui.scope(|ui| {
            // Steps differ in length, and the experiment must not jump.
            ui.set_min_height(TEXT_SIZE * 3.6);
            ui.add(egui::Label::new(RichText::new(step.text).size(TEXT_SIZE)).wrap());
        });
        let is_done = self.done[self.index] & (1 << self.step) != 0;
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.show_buttons(ui, steps.len());
                if has_menu {
                    self.show_menu(ui);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let (word, colour) =
                        if is_done { ("DONE", colours.good) } else { ("TRY", colours.accent) };
                    widgets::badge(ui, word, colour);
                    let task = RichText::new(step.task).size(TEXT_SIZE).color(colour);
                    ui.add(egui::Label::new(task).wrap());
                });
            });
        });
    }

    /// From the right. A teacher may go on with the task undone.
    fn show_buttons(&mut self, ui: &mut Ui, step_count: usize) {
        let (is_last, shown) = (self.step + 1 == step_count, self.step + 1);
        let label = match (is_last, self.index + 1 < LESSONS.len()) {
            (false, _) => "Next",
            (true, true) => "Next lesson",
            (true, false) => "To the exercises",
        };
        if widgets::primary_button(ui, label, "", Ok(())).clicked() {
            if is_last { self.go_to(self.index + 1) } else { self.step += 1 }
        }
        if widgets::button(ui, "Back", "", widgets::needs(shown > 1, "This is the first step"))
            .clicked()
        {
            self.step -= 1;
        }
        ui.weak(format!("{shown} of {step_count}"));
    }
}
