//! Hands the session what the operator has made of the text, the setup and the tools.

use std::path::PathBuf;
use std::sync::Arc;

use super::Workspace;
use crate::control::Resumption;
use crate::edit::Document;
use crate::lang::cycle::Dials;
use crate::lang::{Dialect, Job, Language};
use crate::model::setup::Setup;
use crate::model::{Diagnostic, ToolSet};
use crate::proof::setup_file;
use crate::session::{Consent, JobInputs};

/// What the session was last given, and which of its jobs the pages show.
#[derive(Default)]
pub(super) struct Handover {
    given: Option<Given>,
    /// From `--tools`, or the file that the setup names. They take the library's place.
    pub(super) command_line_tools: Option<Arc<ToolSet>>,
    pub(super) command_line_tool_file: Option<PathBuf>,
    pub(super) setup_tools: Option<Arc<ToolSet>>,
    /// The job's revision when its path was last asked for, and the document's then.
    drawn: (u64, u64),
    /// Another program has been opened since.
    is_new: bool,
}

#[derive(PartialEq)]
struct Given {
    text_revision: u64,
    unsaved_subprograms: Vec<u64>,
    place: String,
    setup: Setup,
    tools: Option<Arc<ToolSet>>,
    dialect: Option<Dialect>,
    block_delete: bool,
    dials: Dials,
}

impl Workspace {
    /// What is drawn, proved and run. It stands still while it runs.
    pub(crate) fn job(&self) -> &Job {
        self.session.job()
    }

    /// Grows whenever [`Workspace::job`] or its setup changes.
    pub(crate) fn job_revision(&self) -> u64 {
        self.session.job_revision()
    }

    /// The document's revision when the job was made of it.
    pub(crate) fn job_text_revision(&self) -> u64 {
        self.handover.drawn.1
    }

    /// The tool files that `--tools` and the setup name.
    pub(crate) fn own_tool_files(&self) -> impl Iterator<Item = PathBuf> {
        let of_setup = self.document.path().and_then(|it| setup_file::tool_file(&self.setup, it));
        self.handover.command_line_tool_file.clone().into_iter().chain(of_setup)
    }

    /// Whether `--tools` or the setup names a tool file, which takes the library's place.
    pub(crate) fn has_own_tool_file(&self) -> bool {
        self.handover.command_line_tools.is_some() || self.handover.setup_tools.is_some()
    }

    pub(crate) fn has_program(&self) -> bool {
        self.document.text().len_bytes() > 0
    }

    /// What the proof found, or why the program cannot be read; nothing while it is being proved.
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.session.findings()
    }

    /// Makes the job start exactly where the machine stands, however long the program is.
    pub(crate) fn prepare_to_run(&mut self) {
        self.hand_over();
        self.session.prepare_to_run();
        self.follow_job();
    }

    /// The program's file, or the name of one that has none.
    pub(crate) fn program_place(&self) -> String {
        place_of(&self.document)
    }

    /// Runs the job, or with a `plan` the rest of it.
    pub(crate) fn start(&mut self, plan: Option<Resumption>, consent: Consent) {
        self.hand_over();
        let reply = match plan {
            Some(plan) => self.session.start_from(plan, consent),
            None => self.session.start(consent),
        };
        self.session.report(reply);
        self.lock_texts(true);
        (self.selected_line, self.messages.unread, self.messages.status) = (None, None, None);
        self.context.request_repaint();
    }

    /// What a job is made of, for `document` with `setup` and its file's tools.
    pub(super) fn inputs_for(
        &self,
        document: &Document,
        setup: &Setup,
        setup_tools: Option<&Arc<ToolSet>>,
    ) -> JobInputs {
        JobInputs {
            place: Some(place_of(document)),
            setup: setup.clone(),
            tools: self.tools_for(document, setup_tools).cloned(),
            shop_tools: self.tools_for(document, None).cloned(),
            dialect: self.dialect,
            block_delete: self.block_delete,
            dials: self.dials,
            ..JobInputs::new(document.source())
        }
    }

    /// Lengths from a library that the operator never filled in must not reach a G43.
    fn tools_for<'a>(
        &'a self,
        document: &Document,
        setup_tools: Option<&'a Arc<ToolSet>>,
    ) -> Option<&'a Arc<ToolSet>> {
        let uses_library = Language::of(&document.source()) == Language::Tapros
            || self.preferences.gcode_uses_library;
        let named = self.handover.command_line_tools.as_ref().or(setup_tools);
        named.or(uses_library.then_some(self.tools.tool_set()))
    }

    /// The inputs of a program that has just been opened.
    pub(super) fn take_new_inputs(&mut self) -> JobInputs {
        (self.dials, self.handover.is_new) = (Dials::default(), true);
        self.handover.given = Some(self.given());
        self.inputs_for(&self.document, &self.setup, self.handover.setup_tools.as_ref())
    }

    /// Gives the session whatever has been changed since the last time.
    pub(super) fn hand_over(&mut self) {
        let now = self.given();
        let before = self.handover.given.as_ref();
        if before != Some(&now) {
            let has_new_text = before.is_none_or(|old| {
                old.text_revision != now.text_revision
                    || old.unsaved_subprograms != now.unsaved_subprograms
            });
            if has_new_text && self.has_unsaved_text() {
                self.messages.forget_saving();
            }
            let setup_tools = self.handover.setup_tools.as_ref();
            let inputs = JobInputs {
                unsaved_subprograms: self.subprogram_texts.unsaved_sources(),
                ..self.inputs_for(&self.document, &self.setup, setup_tools)
            };
            self.session.revise(inputs, has_new_text);
            self.handover.given = Some(now);
        }
    }

    /// Draws the path again when the session has made the job anew, or its table has been placed.
    pub(super) fn follow_job(&mut self) {
        let table = self.placed_table();
        let has_moved = std::mem::replace(&mut self.preview.table, table) != table;
        if has_moved || self.handover.drawn.0 != self.job_revision() {
            let text_revision = self.handover.given.as_ref().map_or(0, |given| given.text_revision);
            self.handover.drawn = (self.job_revision(), text_revision);
            let from_blank = std::mem::take(&mut self.handover.is_new);
            self.preview.restart(
                &self.context,
                self.session.job(),
                self.subprogram_texts.disk_files(),
                from_blank,
            );
        }
    }

    fn given(&self) -> Given {
        Given {
            text_revision: self.document.revision(),
            unsaved_subprograms: self.subprogram_texts.unsaved_revisions(),
            place: self.program_place(),
            setup: self.setup.clone(),
            tools: self.tools_for(&self.document, self.handover.setup_tools.as_ref()).cloned(),
            dialect: self.dialect,
            block_delete: self.block_delete,
            dials: self.dials,
        }
    }
}

fn place_of(document: &Document) -> String {
    document.path().map_or_else(|| document.name().into(), |path| path.display().to_string())
}
