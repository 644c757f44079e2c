//! Opening a program. The loaded job stays as it is until the new one has proved readable.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Workspace;
use crate::edit::Document;
use crate::lang::tapros::drawing::is_drawing;
use crate::model::setup::Setup;
use crate::model::{Diagnostic, Severity, SourceLine, ToolSet};
use crate::proof::setup_file;
use crate::session::{refuse_blank, try_out};
use crate::tools::ToolFile;
use crate::ui::Page;
use crate::ui::samples::{self, Sample};
use crate::ui::task::Task;
use crate::ui::widgets::{Availability, needs};

/// A text and what goes with it.
#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) document: Document,
    setup: Setup,
    setup_tools: Option<Arc<ToolSet>>,
    /// The machine that a sample needs.
    machine: Option<&'static str>,
    /// The line to show first.
    line: Option<SourceLine>,
}

enum Stage {
    Read(Result<Program, Diagnostic>),
    Tried(Program, Result<(), Diagnostic>),
}

#[derive(Default)]
pub(crate) struct Opening {
    task: Option<Task<Stage>>,
    /// It waits for the operator to say what becomes of unsaved text.
    pub(crate) waiting: Option<Program>,
    /// It has a mistake, and the operator may still want it in the editor.
    pub(crate) refused: Option<(Program, Diagnostic)>,
    /// A DXF or SVG that was opened, for the Edit page to import.
    pub(crate) drawing: Option<PathBuf>,
    /// Grows with each program opened.
    pub(crate) count: u64,
}

impl Opening {
    pub(crate) fn is_under_way(&self) -> bool {
        self.task.is_some()
    }
}

impl Program {
    pub(crate) fn of(document: Document) -> Program {
        Program { document, setup: Setup::default(), setup_tools: None, machine: None, line: None }
    }

    pub(crate) fn showing(self, line: Option<SourceLine>) -> Program {
        Program { line, ..self }
    }

    /// Without `setup`, takes the one saved beside the program.
    fn read(path: &Path, setup: Option<Setup>) -> Result<Program, Diagnostic> {
        let document = Document::open(path)?;
        refuse_blank(&document.source(), path)?;
        Program::with_saved_setup(document, setup)
    }

    pub(crate) fn with_saved_setup(
        document: Document,
        setup: Option<Setup>,
    ) -> Result<Program, Diagnostic> {
        let Some(path) = document.path() else { return Ok(Program::of(document)) };
        let setup = match setup {
            Some(setup) => setup,
            None => setup_file::load_beside(path)?.unwrap_or_default(),
        };
        let tool_file =
            setup.tool_file.as_ref().map(|name| ToolFile::load(&path.with_file_name(name)));
        let setup_tools = tool_file.transpose()?.map(|file| Arc::new(file.tool_set()));
        Ok(Program { document, setup, setup_tools, machine: None, line: None })
    }
}

impl Workspace {
    pub(crate) fn can_replace_program(&self) -> Availability {
        needs(!self.document.is_locked(), "A job is under way. Stop it before opening another")
    }

    /// Reads it in the background, and asks first about unsaved text.
    pub(crate) fn open_file(&mut self, path: PathBuf) {
        self.begin_opening(path, None);
    }

    /// A file of `programs/`, by name. The simulation changes to the machine that it needs.
    pub(crate) fn open_sample(&mut self, name: &str) {
        let Some(sample) = samples::named(name) else {
            return self.messages.say(Severity::Error, format!("There is no sample called {name}"));
        };
        let machine = sample.machine_instead_of(self.profile());
        if let Some(machine) = machine.filter(|_| self.snapshot.is_hardware()) {
            let text =
                format!("{name} is written for the {machine}. Disconnect the board to try it");
            return self.messages.say(Severity::Warning, text);
        }
        if let (Some(_), Err(why)) = (machine, self.may_change_machine()) {
            return self.messages.say(Severity::Warning, why);
        }
        self.open_program(Program { machine, ..program_of(sample) });
    }

    /// Asks first about unsaved text.
    pub(crate) fn open_program(&mut self, program: Program) {
        if self.has_unsaved_text() && self.can_replace_program().is_ok() {
            self.opening.waiting = Some(program);
        } else {
            self.replace_program(program);
        }
    }

    /// Unsaved text is lost.
    pub(crate) fn replace_program(&mut self, program: Program) {
        if let Err(why) = self.can_replace_program() {
            return self.messages.say(Severity::Warning, why);
        }
        self.opening = Opening { count: self.opening.count + 1, ..Opening::default() };
        self.dismiss_unsaved_subprograms();
        (self.document, self.setup) = (program.document, program.setup);
        self.handover.setup_tools = program.setup_tools;
        (self.selected_line, self.messages.status) = (program.line, None);
        self.note_recent_file();
        let inputs = self.take_new_inputs();
        if let Some(target) = program.machine.and_then(|machine| self.choose_simulation(machine)) {
            self.keys_jog = false;
            self.ask(|session| session.connect_with(target, &inputs.setup));
            self.session.replace_job(inputs);
        } else if let Err(obstacle) = self.session.load(inputs) {
            self.messages.say(Severity::Warning, obstacle.words());
        }
        self.context.request_repaint();
    }

    /// A sample was loaded for the simulation, and must not be one press of Start from a real machine.
    pub(super) fn close_sample(&mut self) {
        let document = &self.document;
        if document.path().is_none()
            && !document.is_modified()
            && samples::named(document.name()).is_some()
        {
            self.replace_program(Program::of(Document::new("untitled.nc", "")));
        }
    }

    pub(crate) fn note_recent_file(&mut self) {
        if let Some(path) = self.document.path() {
            self.preferences.note_recent_file(path.into());
        }
    }

    /// A simulation always has something to run. A real machine gets only what was asked for.
    pub(super) fn open_first(&mut self, program: Option<PathBuf>, setup: Setup) {
        let setup = Some(setup).filter(|setup| *setup != Setup::default());
        if !self.snapshot.is_hardware() {
            let mut first = program_of(samples::first_for(self.profile()));
            first.setup = setup.clone().unwrap_or(first.setup);
            if program.is_none() {
                self.replace_program(first);
            }
        }
        if let Some(path) = program {
            self.begin_opening(path, setup);
        }
    }

    fn begin_opening(&mut self, path: PathBuf, setup: Option<Setup>) {
        if let Err(why) = self.can_replace_program() {
            return self.messages.say(Severity::Warning, why);
        }
        if is_drawing(&path) {
            (self.opening.drawing, self.page) = (Some(path), Page::Edit);
            return self.context.request_repaint();
        }
        (self.opening.refused, self.messages.unread) = (None, None);
        self.opening.task =
            Some(Task::spawn(&self.context, move |_| Stage::Read(Program::read(&path, setup))));
    }

    pub(super) fn poll_opening(&mut self) {
        match Task::finished(&mut self.opening.task) {
            Some(Stage::Read(Ok(program))) => {
                let inputs = self.inputs_for(
                    &program.document,
                    &program.setup,
                    program.setup_tools.as_ref(),
                );
                let job = inputs.job(self.profile().clone(), self.snapshot.modal.clone());
                self.opening.task =
                    Some(Task::spawn(&self.context, move |_| Stage::Tried(program, try_out(&job))));
            }
            Some(Stage::Read(Err(error))) => {
                self.messages.say(Severity::Error, format!("Not opened: {error}"))
            }
            Some(Stage::Tried(program, Ok(()))) => self.open_program(program),
            Some(Stage::Tried(program, Err(error))) => {
                self.opening.refused = Some((program, error))
            }
            None => {}
        }
    }
}

fn program_of(sample: &Sample) -> Program {
    Program { setup: sample.setup(), ..Program::of(Document::new(sample.name, sample.text)) }
}
