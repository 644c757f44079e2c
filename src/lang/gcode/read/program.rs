//! A program and the subprogram files that it calls: the place being read, and how to find another.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::cursor::{Cursor, Result, refuse};
use super::index::{BlockIndex, LabelIndex, Marked};
use super::label::{Head, Keyword, Label, labelled};
use super::text::{Place, Text};
use crate::lang::Subprograms;
use crate::lang::subprograms::FileName;
use crate::model::{Diagnostic, FileId, Span};
use crate::store::Source;

/// In `M98 P30002`, what stands before the last four digits is the number of repeats.
pub(crate) const PROGRAM_NUMBERS: u32 = 10_000;
const HEADS: &[Keyword] = &[Keyword::Sub, Keyword::Program];

struct Indexes {
    labels: LabelIndex,
    blocks: BlockIndex,
}

/// What is known of the files. It depends on their text alone, so checkpoints share it.
#[derive(Default)]
struct Files {
    sources: BTreeMap<FileId, Source>,
    indexes: BTreeMap<FileId, Indexes>,
    /// The first statement of each subprogram that has been found in a file of its own.
    entries: BTreeMap<Callee, Place>,
}

/// What a call names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Callee {
    /// An o-word's subroutine, whose `sub` must be there.
    Subroutine(Label),
    /// A program number. In a file of that name, the number itself may be left out.
    Program(u32),
    /// A whole file, as in `M98 (slot.tap)`.
    File(Arc<str>),
}

impl Callee {
    fn label(&self) -> Label {
        match self {
            Callee::Subroutine(label) => label.clone(),
            Callee::Program(number) => Label::Number(*number),
            Callee::File(name) => Label::Name(name.to_lowercase().into()),
        }
    }

    fn file_name(&self) -> FileName {
        match (self, self.label()) {
            (Callee::File(name), _) => FileName::written(name),
            (_, Label::Name(name)) => FileName::Stem(name.to_string()),
            (_, Label::Number(number) | Label::Loop(number)) => FileName::Number(number),
        }
    }

    /// The name that its file would usually have.
    fn usual_file(&self) -> String {
        match (self, self.label()) {
            (Callee::File(name), _) => name.to_string(),
            (Callee::Program(number), _) => format!("O{number:04}.nc"),
            (_, Label::Name(name)) => format!("{name}.ngc"),
            (_, Label::Number(number) | Label::Loop(number)) => format!("{number}.ngc"),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Program {
    /// The file being read.
    pub(crate) text: Text,
    main_bytes: u64,
    semicolon_ends_block: bool,
    subprograms: Subprograms,
    files: Arc<Mutex<Files>>,
}

impl Program {
    pub(crate) fn new(
        main: &Source,
        subprograms: Subprograms,
        semicolon_ends_block: bool,
    ) -> Program {
        let program = Program {
            text: Text::new(FileId::MAIN, main, semicolon_ends_block),
            main_bytes: main.length_bytes(),
            semicolon_ends_block,
            subprograms,
            files: Arc::default(),
        };
        program.add_file(FileId::MAIN, main);
        program
    }

    /// Another main text, with the same files to call.
    pub(crate) fn with_main(&self, main: &Source) -> Program {
        Program::new(main, self.subprograms.clone(), self.semicolon_ends_block)
    }

    fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add_file(&self, file: FileId, source: &Source) {
        let text = || Text::new(file, source, self.semicolon_ends_block);
        let mut files = self.files();
        files.sources.insert(file, source.clone());
        files.indexes.entry(file).or_insert_with(|| Indexes {
            labels: LabelIndex::new(text()),
            blocks: BlockIndex::new(text()),
        });
    }

    /// Where the next statement starts.
    #[inline]
    pub(crate) fn place(&self) -> Place {
        self.text.place()
    }

    /// How much of the main program lies before `place`, from 0 to 1.
    pub(crate) fn share_before(&self, place: Place) -> f64 {
        place.line.offset_bytes as f64 / self.main_bytes.max(1) as f64
    }

    pub(crate) fn go_to(&mut self, place: Place) {
        if place.file != self.place().file {
            let source = self.files().sources.get(&place.file).cloned();
            if let Some(source) = source {
                self.text = Text::new(place.file, &source, self.semicolon_ends_block);
            }
        }
        self.text.go_to(place);
    }

    /// Goes to the statement after the one at `place`.
    pub(crate) fn go_past(&mut self, place: Place) -> Result<()> {
        self.go_to(place);
        self.text.skim(|_| ()).map(drop)
    }

    /// The first statement at or after `from`, in its file, with this label and such a keyword.
    pub(crate) fn find_label(
        &self,
        from: Place,
        label: &Label,
        keywords: &[Keyword],
    ) -> Result<Option<Marked>> {
        let mut files = self.files();
        let Some(indexes) = files.indexes.get_mut(&from.file) else { return Ok(None) };
        indexes.labels.find(from, label, keywords)
    }

    /// The first block with this N at or after `from`, and before the next program number.
    pub(crate) fn find_block(&self, from: Place, number: u32) -> Result<Option<Place>> {
        let mut files = self.files();
        files.indexes.get_mut(&from.file).map_or(Ok(None), |each| each.blocks.find(from, number))
    }

    /// A subprogram's first statement: in the file being read, in the main program, or in a file
    /// of its own.
    pub(crate) fn find_subprogram(&self, callee: &Callee, call: Span) -> Result<Option<Place>> {
        let label = callee.label();
        for file in [self.place().file, FileId::MAIN] {
            if let Some(head) = self.find_label(Place::start_of(file), &label, HEADS)? {
                return Ok(Some(head.next));
            }
        }
        if let Some(&first) = self.files().entries.get(callee) {
            return Ok(Some(first));
        }
        let Some((file, source)) = self.subprograms.open(&callee.file_name(), call)? else {
            return Ok(None);
        };
        self.add_file(file, &source);
        let head = self.find_label(Place::start_of(file), &label, HEADS)?;
        let first = match (head, callee, self.opening(file, &source)?) {
            (Some(head), ..) => head.next,
            (None, Callee::File(_), (first, _)) | (None, Callee::Program(_), (first, None)) => {
                first
            }
            (None, _, (_, other)) => {
                let instead = other.map(|other| format!(", but {other}")).unwrap_or_default();
                let message = format!("{} does not hold {label}{instead}", source.name());
                return refuse(call, message, "Make the file's name and its subprogram's agree");
            }
        };
        self.files().entries.insert(callee.clone(), first);
        Ok(Some(first))
    }

    /// Where a file's code begins, and the label that heads it.
    fn opening(&self, file: FileId, source: &Source) -> Result<(Place, Option<Label>)> {
        let mut text = Text::new(file, source, self.semicolon_ends_block);
        loop {
            let place = text.place();
            let look = |cursor: &mut Cursor| {
                Head::read(cursor);
                (cursor.peek(), labelled(cursor))
            };
            match text.skim(look)? {
                Some((None | Some(b';' | b'%' | b'<'), _)) => {}
                Some((_, Some((label, keyword)))) if HEADS.contains(&keyword) => {
                    return Ok((text.place(), Some(label)));
                }
                _ => return Ok((place, None)),
            }
        }
    }

    /// Why `callee` was not found.
    pub(crate) fn missing(&self, callee: &Callee, call: Span) -> Box<Diagnostic> {
        let file = callee.usual_file();
        let what = match callee {
            Callee::File(_) => format!("there is no file {file}"),
            _ => format!(
                "there is no subprogram {} in this file, and no file {file}",
                callee.label()
            ),
        };
        let (message, help) = match (
            self.subprograms.folders_text(),
            self.subprograms.unreadable_folder(),
        ) {
            (None, _) => (what, "Save the program in the folder that holds that file".into()),
            (Some(folders), None) => (
                format!("{what} in {folders}"),
                "Put it beside the program, or add its folder to the setup's subprogram folders"
                    .into(),
            ),
            (Some(folders), Some(problem)) => (format!("{what} in {folders}"), problem.to_string()),
        };
        Box::new(Diagnostic::error(call, message).with_help(help))
    }
}
