//! A result that is worked out again, off the window's thread, whenever its input changes.

use eframe::egui::Ui;

use crate::ui::task::Task;

pub(super) struct Computed<Input, Output> {
    asked: Option<Input>,
    task: Option<Task<Output>>,
    latest: Option<Output>,
}

impl<Input, Output> Default for Computed<Input, Output> {
    fn default() -> Self {
        Computed { asked: None, task: None, latest: None }
    }
}

impl<Input: Clone + PartialEq + Send + 'static, Output: Send + 'static> Computed<Input, Output> {
    /// The last result stands until the next is ready.
    pub(super) fn get(
        &mut self,
        ui: &Ui,
        input: &Input,
        compute: fn(Input) -> Output,
    ) -> Option<&Output> {
        if let Some(output) = Task::finished(&mut self.task) {
            self.latest = Some(output);
        }
        if self.task.is_none() && self.asked.as_ref() != Some(input) {
            let input = self.asked.insert(input.clone()).clone();
            self.task = Some(Task::spawn(ui, move |_| compute(input)));
        }
        self.latest.as_ref()
    }

    pub(super) fn is_up_to_date(&self) -> bool {
        self.task.is_none()
    }
}
