//! How much of the operator's controls is on the screen.

use crate::control::Snapshot;
use crate::ui::Page;

#[derive(Default)]
pub(crate) struct Screen {
    /// Each page on which the user has turned the panel the other way, and whether on a board.
    turned: Vec<(Page, bool)>,
    pub(crate) is_presenting: bool,
}

impl Screen {
    /// Nobody jogs a simulation while editing, proving or teaching.
    pub(crate) fn is_folded(&self, page: Page, machine: &Snapshot) -> bool {
        let is_desk_work = matches!(page, Page::Edit | Page::Prove | Page::Learn);
        let is_hardware = machine.is_hardware();
        (is_desk_work && !is_hardware) != self.turned.contains(&(page, is_hardware))
    }

    pub(crate) fn set_folded(&mut self, page: Page, machine: &Snapshot, is_folded: bool) {
        let key = (page, machine.is_hardware());
        self.turned.retain(|turned| *turned != key);
        if self.is_folded(page, machine) != is_folded {
            self.turned.push(key);
        }
    }
}
