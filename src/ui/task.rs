//! Work off the window's thread, which repaints the window when it has news.

use std::sync::Arc;

use eframe::egui;

pub(crate) use crate::session::{Task, TaskProgress};
use crate::session::{TaskCount, Waker};

impl<T: Send + 'static> Task<T> {
    pub(crate) fn spawn(
        context: &egui::Context,
        work: impl FnOnce(&TaskProgress) -> T + Send + 'static,
    ) -> Task<T> {
        Task::start(&waker(context), work)
    }
}

pub(super) fn waker(context: &egui::Context) -> Waker {
    let window = context.clone();
    Waker::new(count(context), move |delay_s| window.request_repaint_after_secs(delay_s))
}

pub(super) fn count(context: &egui::Context) -> Arc<TaskCount> {
    let id = egui::Id::unique("task count");
    context.data_mut(|data| data.get_temp_mut_or_default::<Arc<TaskCount>>(id).clone())
}

/// A result that is worked out again whenever its input changes.
pub(crate) struct Computed<Input, Output> {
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
    pub(crate) fn get(
        &mut self,
        context: &egui::Context,
        input: &Input,
        compute: fn(Input) -> Output,
    ) -> Option<&Output> {
        if let Some(output) = Task::finished(&mut self.task) {
            self.latest = Some(output);
        }
        if self.task.is_none() && self.asked.as_ref() != Some(input) {
            let input = self.asked.insert(input.clone()).clone();
            self.task = Some(Task::spawn(context, move |_| compute(input)));
        }
        self.latest.as_ref()
    }

    pub(crate) fn is_up_to_date(&self) -> bool {
        self.task.is_none()
    }
}
