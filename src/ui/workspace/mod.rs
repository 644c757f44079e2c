//! What every page shares: the session, the text and setup being edited, and the window's own state.

mod burn;
mod job;
mod launch;
mod messages;
mod opening;
mod outlines;
mod preferences;
mod preview;
mod scene;
mod screen;
mod texts;

use std::sync::Arc;

use eframe::egui;

pub(crate) use launch::Launch;
pub(crate) use opening::{Opening, Program};
pub(crate) use preferences::{BottomTab, Macro, Preferences};
pub(crate) use preview::Reading;

use self::burn::BurnView;
use self::job::Handover;
use self::messages::{Message, Messages};
use self::preview::Preview;
use self::screen::Screen;
use self::texts::SubprogramTexts;
use super::edit::Safekeeping;
use super::prove::Prover;
use super::widgets::{self, Availability};
use super::{Action, Page, task};
use crate::control::{Command, Handle, Intent, Obstacle, Reply, Snapshot, Startup, Target};
use crate::edit::Document;
use crate::lab::Exercise;
use crate::lang::Dialect;
use crate::model::setup::Setup;
use crate::model::{Profile, Severity, SourceLine, Units};
use crate::session::{Autosaved, Notice, Session, SessionStart};
use crate::store::{Home, profiles};
use crate::tools::UserTools;

/// It decides nothing about the machine: that is the session's work. Change `document`, `setup`,
/// `tools` or `dialect` freely: the job, its path and its proof follow on the next frame, or when
/// the running job ends.
pub(crate) struct Workspace {
    pub(crate) context: egui::Context,
    pub(crate) session: Session,
    /// The session's, as of this frame.
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) home: Home,
    pub(crate) preferences: Autosaved<Preferences>,
    pub(crate) document: Document,
    subprogram_texts: SubprogramTexts,
    pub(crate) setup: Setup,
    pub(crate) tools: UserTools,
    pub(crate) safekeeping: Safekeeping,
    /// `None` detects it from the text.
    pub(crate) dialect: Option<Dialect>,
    pub(crate) block_delete: bool,
    /// Those that the operator has turned since this cycle table was opened.
    pub(crate) dials: crate::lang::cycle::Dials,
    pub(crate) preview: Preview,
    burn: BurnView,
    pub(crate) prover: Prover,
    pub(crate) messages: Messages,
    pub(crate) page: Page,
    pub(crate) screen: Screen,
    /// It lasts for as long as its machine is the one simulated.
    pub(crate) exercise: Option<Arc<Exercise>>,
    /// The student has set gains or blocks that are on no result sheet.
    pub(crate) has_unsaved_answer: bool,
    /// Source, path and findings all show it, and any of them may change it.
    pub(crate) selected_line: Option<SourceLine>,
    /// The jog keys are live.
    pub(crate) keys_jog: bool,
    /// Grows when the history or the alarm log changes on disk.
    pub(crate) records_revision: u64,
    pub(crate) opening: Opening,
    handover: Handover,
    requests: Vec<Action>,
}

impl Workspace {
    pub(crate) fn new(
        context: &egui::Context,
        mut launch: Launch,
        run_controller: impl FnOnce(Startup) -> Handle,
    ) -> Workspace {
        let start = SessionStart {
            target: launch.target,
            home: Some(launch.home.clone()),
            memories: launch.memories,
            setup: &launch.setup,
            is_drawn: true,
            waker: task::waker(context),
        };
        let session = Session::new(start, run_controller);
        let mut workspace = Workspace {
            context: context.clone(),
            snapshot: session.snapshot().clone(),
            session,
            tools: UserTools::open(&launch.home),
            safekeeping: Safekeeping::new(&launch.home),
            home: launch.home,
            preferences: launch.preferences,
            document: Document::new("untitled.nc", ""),
            subprogram_texts: SubprogramTexts::default(),
            setup: Setup::default(),
            dialect: launch.args.options.dialect,
            block_delete: launch.args.options.block_delete,
            dials: Default::default(),
            preview: Preview::default(),
            burn: BurnView::default(),
            prover: Prover::default(),
            messages: Messages::default(),
            page: Page::Run,
            screen: Screen::default(),
            exercise: None,
            has_unsaved_answer: false,
            selected_line: None,
            keys_jog: false,
            records_revision: 0,
            opening: Opening::default(),
            handover: Handover::default(),
            requests: Vec::new(),
        };
        workspace.handover.command_line_tools =
            launch.tool_file.map(|file| Arc::new(file.tool_set()));
        workspace.handover.command_line_tool_file.clone_from(&launch.args.options.tools);
        if launch.args.options.functions.is_some() {
            workspace.send(Command::SetFunctions(Arc::new(launch.functions)));
        }
        launch.problems.extend(workspace.tools.damage().cloned());
        if let (Some(program), Some(_)) = (&launch.args.program, &launch.args.options.setup) {
            super::prove::spare_saved_setup(&mut workspace, program.clone());
        }
        workspace.open_first(launch.args.program, launch.setup);
        launch.problems.iter().for_each(|problem| workspace.messages.report(problem));
        workspace
    }

    /// The limits in force, a connected board's own included.
    pub(crate) fn profile(&self) -> &Arc<Profile> {
        self.session.profile()
    }

    pub(crate) fn units(&self) -> Units {
        self.preferences.units
    }

    /// Whether the controller would accept this now, or why not.
    pub(crate) fn allows(&self, intent: Intent) -> Availability {
        self.session.allows(intent).map_err(Obstacle::words)
    }

    /// Whether the job, its placing or its map may be changed now.
    pub(crate) fn may_change_job(&self) -> Availability {
        self.session.may_load().map_err(Obstacle::words)
    }

    /// Whether Stop has anything to stop or to switch off.
    pub(crate) fn is_live(&self) -> bool {
        let (machine, modal) = (&self.snapshot, &self.snapshot.modal);
        let is_cooling = modal.coolant.flood || modal.coolant.mist;
        machine.is_busy() || machine.is_firing || modal.spindle.is_on() || is_cooling
    }

    /// Whether another machine may take this one's place.
    pub(crate) fn may_change_machine(&self) -> Availability {
        let is_saved =
            widgets::needs(!self.has_unsaved_answer, "End the exercise on the Drives page first");
        self.allows(Intent::Connect).and(is_saved)
    }

    /// For whatever would give an exercise's answer away.
    pub(crate) fn unlocked(&self) -> Availability {
        widgets::needs(self.exercise.is_none(), "Locked until the exercise ends")
    }

    /// Never blocks. A refusal comes back as a message.
    pub(crate) fn send(&mut self, command: Command) {
        self.ask(|session| session.ask(command));
    }

    /// Asks something of the session. A refusal comes back as a message.
    pub(crate) fn ask(&mut self, request: impl FnOnce(&mut Session) -> Reply) {
        let reply = request(&mut self.session);
        self.session.report(reply);
        self.context.request_repaint_after_secs(0.05);
    }

    /// Has the shell do this at the end of the frame, as if its button had been pressed.
    pub(crate) fn request(&mut self, action: Action) {
        self.requests.push(action);
        self.context.request_repaint();
    }

    pub(crate) fn connect(&mut self, target: Target) {
        if self.allows(Intent::Connect).is_ok() {
            self.keys_jog = false;
            if target.is_hardware() && !self.snapshot.is_hardware() {
                self.close_sample();
            }
        }
        self.ask(|session| session.connect(target));
    }

    /// Simulates a built-in machine or a profile file, and does so again on the next start.
    pub(crate) fn simulate(&mut self, name_or_path: &str) {
        if let Some(target) = self.choose_simulation(name_or_path) {
            self.connect(target);
        }
    }

    /// How far the present or the last run of this text got.
    pub(crate) fn blocks_begun(&self) -> u64 {
        self.session.blocks_begun()
    }

    /// It may be in a subprogram's file.
    pub(crate) fn running_line(&self) -> Option<SourceLine> {
        self.snapshot.job.as_ref()?.line
    }

    /// Whether the snapshot shows the effect of every command sent.
    pub(crate) fn is_caught_up(&self) -> bool {
        self.session.is_caught_up()
    }

    pub(super) fn take_requests(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.requests)
    }

    /// Takes in what has happened since the last frame.
    pub(super) fn update(&mut self) {
        self.session.update();
        self.snapshot = self.session.snapshot().clone();
        for notice in self.session.take_notices() {
            self.show(notice);
        }
        if self.is_caught_up() {
            self.lock_texts(self.snapshot.job.is_some());
            self.exercise.take_if(|_| self.snapshot.target.profile.name != Exercise::MACHINE_NAME);
            self.has_unsaved_answer &= self.exercise.is_some();
        }
        let has_regained_focus = |event: &egui::Event| *event == egui::Event::WindowFocused(true);
        if self.context.input(|input| input.events.iter().any(has_regained_focus)) {
            self.session.reread_subprograms();
        }
        self.poll_opening();
        self.hand_over();
        self.follow_job();
        self.burn.follow(&self.context, &self.session);
        let opened = self.preview.poll();
        self.take_in_subprograms(opened);
    }

    /// Saves what the frame has changed.
    pub(super) fn finish_frame(&mut self) {
        self.hand_over();
        self.follow_job();
        super::prove::follow(self);
        for error in self.keep_texts_safe() {
            self.messages.say(Severity::Warning, error.to_string());
        }
        let is_dragging = self.context.input(|input| input.pointer.any_down());
        if !is_dragging
            && let Some(error) = self.preferences.save_changes(&task::waker(&self.context))
        {
            self.messages.say(Severity::Warning, error.to_string());
        }
    }

    fn choose_simulation(&mut self, name_or_path: &str) -> Option<Target> {
        let profile =
            profiles::load(name_or_path).map_err(|error| self.messages.report(&error)).ok()?;
        self.preferences.machine = Some(name_or_path.into());
        Some(Target { profile: Arc::new(profile), port: None })
    }

    fn show(&mut self, notice: Notice) {
        match notice {
            Notice::Message { severity, text } => self.messages.say(severity, text),
            Notice::Refused(refusal) => self.messages.say(Severity::Error, refusal.to_string()),
            Notice::Probed(found) => self.messages.announce(found.words(self.units())),
            Notice::Placed(placing) => self.setup.placing = placing,
            Notice::Levelled(level) => self.setup.level = level,
            Notice::RecordsWritten => self.records_revision += 1,
            Notice::Fault(fault) => {
                self.selected_line = fault.line.or(self.selected_line);
                let (at, text) = (jiff::Timestamp::now(), fault.to_string());
                self.messages.record(Message { at, severity: Severity::Error, text });
            }
        }
    }
}
