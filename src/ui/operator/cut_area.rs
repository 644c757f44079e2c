//! The area that a job cuts in, read in the background.

use glam::DVec2;

use crate::lang::{Job, cut_area};
use crate::ui::Workspace;
use crate::ui::task::Task;

pub(super) type Area = (DVec2, DVec2);

#[derive(Default)]
pub(super) struct CutArea {
    of_revision: Option<u64>,
    task: Option<Task<Option<Area>>>,
    last: Option<Area>,
}

impl CutArea {
    /// In work coordinates, of the job as `form` makes it. The last stays until the next is known.
    pub(super) fn of(&mut self, workspace: &Workspace, form: fn(&Job) -> Job) -> Option<Area> {
        let revision = Some(workspace.job_revision());
        if std::mem::replace(&mut self.of_revision, revision) != revision {
            let job = form(workspace.job());
            self.task = Some(Task::spawn(&workspace.context, move |progress| {
                cut_area(&job, || !progress.is_cancelled()).ok().flatten()
            }));
        }
        self.last = Task::finished(&mut self.task).unwrap_or(self.last);
        self.last
    }
}

/// Counter-clockwise from the least.
pub(super) fn corners((least, greatest): Area) -> [DVec2; 4] {
    [least, least.with_x(greatest.x), greatest, least.with_y(greatest.y)]
}
