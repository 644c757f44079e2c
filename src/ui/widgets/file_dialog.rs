//! Choosing a file: the system's dialog on its own thread, or ours where the system has none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui;

use super::file_browser::Browser;
use crate::ui::task::Task;

/// Nobody cancels this quickly: an answer so soon means that no dialog appeared.
const NO_DIALOG_WITHIN: Duration = Duration::from_millis(700);

/// What to call a kind of file, and its extensions.
pub(crate) type FileKind = (&'static str, &'static [&'static str]);

#[derive(Clone)]
pub(super) struct Request {
    pub(super) title: &'static str,
    kinds: &'static [FileKind],
    /// A folder, or a file in it.
    near: Option<PathBuf>,
    pub(super) saving: bool,
}

pub(super) enum Answer {
    Chosen(PathBuf),
    Cancelled,
    NoDialog(Request),
}

/// Call [`FileDialog::open`] or [`FileDialog::save`] once, then [`FileDialog::show`] on each frame.
#[derive(Default)]
pub(crate) struct FileDialog {
    system: Option<Task<Answer>>,
    browser: Option<Browser>,
}

impl FileDialog {
    pub(crate) fn open(
        &mut self,
        context: &egui::Context,
        title: &'static str,
        kinds: &'static [FileKind],
        near: Option<&Path>,
    ) {
        self.ask(context, Request { title, kinds, near: near.map(Path::to_owned), saving: false });
    }

    /// `suggestion` is a file's name, with or without its folder.
    pub(crate) fn save(
        &mut self,
        context: &egui::Context,
        title: &'static str,
        kinds: &'static [FileKind],
        suggestion: &Path,
    ) {
        self.ask(context, Request { title, kinds, near: Some(suggestion.into()), saving: true });
    }

    pub(crate) fn is_open(&self) -> bool {
        self.system.is_some() || self.browser.is_some()
    }

    /// The chosen file, once.
    pub(crate) fn show(&mut self, context: &egui::Context) -> Option<PathBuf> {
        let answer = match &mut self.browser {
            Some(browser) => browser.show(context),
            None => Task::finished(&mut self.system),
        };
        match answer? {
            Answer::Chosen(path) => {
                self.browser = None;
                return Some(path);
            }
            Answer::Cancelled => self.browser = None,
            Answer::NoDialog(request) => self.browser = Some(Browser::new(request)),
        }
        context.request_repaint();
        None
    }

    fn ask(&mut self, context: &egui::Context, request: Request) {
        if cfg!(test) {
            self.browser = Some(Browser::new(request));
        } else if !self.is_open() {
            self.system = Some(Task::spawn(context, move |_| request.ask_the_system()));
        }
    }
}

impl Request {
    pub(super) fn folder(&self) -> PathBuf {
        let near = self.near.as_deref().and_then(|near| std::path::absolute(near).ok());
        let folder = near.and_then(|near| near.ancestors().find(|up| up.is_dir()).map(Into::into));
        folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default()
    }

    pub(super) fn suggested_name(&self) -> String {
        let name = self.near.as_deref().filter(|_| self.saving).and_then(Path::file_name);
        name.unwrap_or_default().to_string_lossy().into()
    }

    fn ask_the_system(self) -> Answer {
        let mut dialog = rfd::FileDialog::new().set_title(self.title).set_directory(self.folder());
        for (name, extensions) in self.kinds {
            let capitals = extensions.iter().map(|extension| extension.to_uppercase());
            let all: Vec<_> = extensions.iter().map(|&own| own.into()).chain(capitals).collect();
            dialog = dialog.add_filter(*name, &all);
        }
        let asked = Instant::now();
        let chosen = if self.saving {
            dialog.set_file_name(self.suggested_name()).save_file()
        } else {
            dialog.add_filter("All files", &["*"]).pick_file()
        };
        match chosen {
            Some(path) => Answer::Chosen(path),
            None if asked.elapsed() < NO_DIALOG_WITHIN => Answer::NoDialog(self),
            None => Answer::Cancelled,
        }
    }

    pub(super) fn suits(&self, name: &str) -> bool {
        let extension = name.rsplit_once('.').unwrap_or_default().1.to_lowercase();
        self.kinds.is_empty() || self.kinds.iter().any(|(_, own)| own.contains(&&*extension))
    }
}
