//! The texts in the window: the program's own, and those of the subprogram files that it calls.
//! Any of them can be edited, and the job follows at once, saved or not.

use std::collections::BTreeMap;
use std::path::Path;

use super::Workspace;
use crate::edit::{DiskFile, DiskState, Document};
use crate::lang::Job;
use crate::model::{Diagnostic, FileId, SourceLine};
use crate::store::Source;
use crate::ui::edit::Safekeeping;

/// More than any panel is wide.
const QUOTED_CHARACTERS: usize = 200;

struct SubprogramText {
    document: Document,
    safekeeping: Safekeeping,
}

#[derive(Default)]
pub(super) struct SubprogramTexts(BTreeMap<FileId, SubprogramText>);

impl SubprogramTexts {
    fn unsaved(&self) -> impl Iterator<Item = (FileId, &Document)> {
        let documents = self.0.iter().map(|(file, text)| (*file, &text.document));
        documents.filter(|(_, document)| document.is_modified())
    }

    pub(super) fn unsaved_sources(&self) -> Vec<(FileId, Source)> {
        self.unsaved().map(|(file, document)| (file, document.source())).collect()
    }

    pub(super) fn unsaved_revisions(&self) -> Vec<u64> {
        self.unsaved().map(|(_, document)| document.revision()).collect()
    }

    pub(super) fn disk_files(&self) -> BTreeMap<FileId, DiskFile> {
        let on_disk = |(file, text): (&FileId, &SubprogramText)| {
            Some((*file, text.document.disk_file()?.clone()))
        };
        self.0.iter().filter_map(on_disk).collect()
    }
}

/// The files that `job` has called, but for those that are still as `known` has them. It reads
/// the disk, so it belongs in a task.
pub(super) fn open_called(
    job: &Job,
    known: &BTreeMap<FileId, DiskFile>,
) -> Vec<(FileId, Document)> {
    let is_new = |file: &FileId| known.get(file).is_none_or(|disk| disk.state() != DiskState::Same);
    let open = |file: FileId| Some((file, Document::open(Path::new(&*file.name()?)).ok()?));
    job.subprograms.files().into_iter().filter(is_new).filter_map(open).collect()
}

impl Workspace {
    /// The program first, and then its subprogram files.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (FileId, &Document)> {
        let called = self.subprogram_texts.0.iter().map(|(file, text)| (*file, &text.document));
        std::iter::once((FileId::MAIN, &self.document)).chain(called)
    }

    /// A subprogram's text comes a moment after the job that calls it.
    pub(crate) fn has_text(&self, file: FileId) -> bool {
        file == FileId::MAIN || self.subprogram_texts.0.contains_key(&file)
    }

    /// `file` is one for which [`Workspace::has_text`] holds.
    pub(crate) fn text(&self, file: FileId) -> &Document {
        self.subprogram_texts.0.get(&file).map_or(&self.document, |text| &text.document)
    }

    pub(crate) fn text_mut(&mut self, file: FileId) -> &mut Document {
        self.subprogram_texts.0.get_mut(&file).map_or(&mut self.document, |text| &mut text.document)
    }

    /// The start of a line, for quoting.
    pub(crate) fn line_text(&self, at: SourceLine) -> Option<String> {
        let is_known = at.line > 0 && self.has_text(at.file);
        is_known.then(|| self.text(at.file).line(at.line).chars().take(QUOTED_CHARACTERS).collect())
    }

    pub(crate) fn has_unsaved_text(&self) -> bool {
        self.texts().any(|(_, document)| document.is_modified())
    }

    /// Whether a subprogram's file has been changed by another program while it is edited here.
    pub(crate) fn is_in_conflict(&self, file: FileId) -> bool {
        let text = self.subprogram_texts.0.get(&file);
        text.is_some_and(|text| {
            text.document.is_modified() && text.safekeeping.has_changed_on_disk()
        })
    }

    /// Says whether there was any to save.
    pub(crate) fn save_subprograms(&mut self) -> bool {
        let documents = self.subprogram_texts.0.values_mut().map(|text| &mut text.document);
        let mut saved_any = false;
        for document in documents.filter(|document| document.is_modified()) {
            saved_any = true;
            let outcome = document.save();
            self.messages.report_saving(document.name(), outcome);
        }
        saved_any
    }

    /// The operator has chosen to lose what is not saved.
    pub(crate) fn dismiss_unsaved_subprograms(&mut self) {
        std::mem::take(&mut self.subprogram_texts)
            .0
            .values_mut()
            .for_each(|text| text.safekeeping.dismiss());
    }

    pub(super) fn lock_texts(&mut self, locked: bool) {
        self.document.set_locked(locked);
        self.subprogram_texts.0.values_mut().for_each(|text| text.document.set_locked(locked));
    }

    /// Unsaved text is never replaced.
    pub(super) fn take_in_subprograms(&mut self, opened: Vec<(FileId, Document)>) {
        for (file, mut document) in opened {
            document.set_locked(self.document.is_locked());
            let texts = &mut self.subprogram_texts.0;
            if texts.get(&file).is_none_or(|text| !text.document.is_modified()) {
                texts.insert(
                    file,
                    SubprogramText { document, safekeeping: Safekeeping::quiet(&self.home) },
                );
            }
        }
    }

    /// Copies unsaved text against a crash. Of a run of failures, only the first is returned.
    pub(super) fn keep_texts_safe(&mut self) -> Vec<Diagnostic> {
        let main = self.safekeeping.follow(&self.context, &self.document);
        let called = self.subprogram_texts.0.values_mut();
        main.into_iter()
            .chain(called.filter_map(|text| text.safekeeping.follow(&self.context, &text.document)))
            .collect()
    }
}
