//! The operator's panel, and the dialogs that it leads to.

mod chips;
mod cut_area;
mod equipment;
mod handwheel;
mod jog;
mod jog_pad;
mod levelling;
mod macros;
mod mdi;
mod modes;
mod offsets;
mod overrides;
mod picture_dialog;
mod placing;
mod probe_picture;
mod probing;
mod readout;
mod resume;
mod start;
mod time_left;

use std::sync::Arc;

use eframe::egui::{self, CentralPanel, Frame, Panel, Ui};

pub(crate) use chips::show_caution_buttons;
pub(crate) use mdi::Mdi;
pub(crate) use readout::{display_scale, show_position};
pub(crate) use time_left::TimeLeft;

use self::jog::Jog;
use self::levelling::LevelDialog;
use self::macros::MacroEditor;
use self::placing::{Next, PlaceDialog};
use self::probing::ProbeDialog;
use self::resume::ResumeDialog;
use self::start::StartQuestion;
use super::keys::Binding;
use super::widgets::{self, Icon};
use super::{Action, Workspace};
use crate::control::records::Journal;
use crate::control::{Command, Intent};
use crate::model::{Diagnostic, Severity, ToolCode};

/// As many as fit on a key of half the panel's width.
const KEY_CHARACTERS: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Jog,
    SetUp,
    Macros,
}

/// One at a time.
enum Dialog {
    Start(StartQuestion),
    Resume(Box<ResumeDialog>),
    Offsets,
    Probe,
    Place(Box<PlaceDialog>),
    Level(Box<LevelDialog>),
    Macros(MacroEditor),
}

#[derive(Default)]
pub(crate) struct Operator {
    tab: Tab,
    jog: Jog,
    probe: ProbeDialog,
    dialog: Option<Dialog>,
}

impl Operator {
    /// Stop or Hold. It also takes back whatever was about to move the machine.
    pub(crate) fn interrupt(&mut self, workspace: &mut Workspace, command: Command) {
        workspace.send(command);
        self.jog.let_go();
        self.dialog.take_if(|dialog| matches!(dialog, Dialog::Start(_)));
    }

    pub(crate) fn perform(&mut self, action: Action, workspace: &mut Workspace) {
        match action {
            Action::Start if workspace.allows(Intent::Resume).is_ok() => {
                workspace.send(Command::Resume)
            }
            Action::Start => self.dialog = Some(Dialog::Start(StartQuestion::new(workspace))),
            Action::StartFromLine => {
                self.dialog =
                    Some(Dialog::Resume(Box::new(ResumeDialog::from_selected_line(workspace))));
            }
            Action::KeyboardJog => workspace.keys_jog ^= true,
            Action::HomeAll => workspace.ask(|session| session.home_all()),
            Action::GoToZero => workspace.ask(|session| session.go_to_zero()),
            Action::TraceOutline => workspace.ask(|session| session.trace_outline()),
            Action::EditOffsets => self.dialog = Some(Dialog::Offsets),
            Action::Probe => (self.dialog, self.tab) = (Some(Dialog::Probe), Tab::Jog),
            Action::Place => self.dialog = Some(Dialog::Place(Box::default())),
            Action::Level => self.dialog = Some(Dialog::Level(Box::default())),
            Action::EditMacros => self.dialog = Some(Dialog::Macros(MacroEditor::default())),
            _ => {}
        }
    }

    /// A key of the keyboard or the pendant that stands for one of the panel's.
    pub(crate) fn press(&mut self, binding: Binding, workspace: &mut Workspace) {
        match binding {
            Binding::Action(action) => workspace.request(action),
            Binding::JogStep(nudge) => {
                let step = self.jog.nudge_step(nudge, workspace.units());
                workspace.messages.say(Severity::Note, step);
            }
            Binding::JogSpeed(nudge) => jog::nudge_speed(nudge, workspace),
            Binding::Zero(axis) => readout::zero(workspace, axis),
            Binding::Override(rate, nudge) => overrides::nudge(workspace, rate, nudge),
            Binding::Macro(name) => macros::run(&name, workspace),
            Binding::Jog(_) | Binding::Nothing => {}
        }
    }

    /// Probing and jogging go together, so its dialog needs the whole panel.
    pub(crate) fn needs_panel(&self) -> bool {
        matches!(self.dialog, Some(Dialog::Probe | Dialog::Level(_)))
    }

    pub(crate) fn measure_tool(&mut self) {
        self.probe.choose_tool_length();
        (self.dialog, self.tab) = (Some(Dialog::Probe), Tab::Jog);
    }

    pub(crate) fn resume_interrupted(&mut self, workspace: &mut Workspace, journal: &Arc<Journal>) {
        self.dialog =
            Some(Dialog::Resume(Box::new(ResumeDialog::from_journal(workspace, journal))));
    }

    /// Before any widget can take the arrow keys for itself.
    pub(crate) fn read_keys(&mut self, context: &egui::Context, workspace: &Workspace) {
        self.jog.read_keys(context, workspace);
    }

    pub(crate) fn show_panel(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        readout::show(ui, workspace);
        chips::show(ui, workspace);
        Panel::bottom("overrides")
            .frame(Frame::new())
            .show_separator_line(false)
            .exact_size(overrides::HEIGHT)
            .show(ui, |ui| {
                overrides::show(ui, workspace);
            });
        CentralPanel::no_frame().show(ui, |ui| {
            ui.horizontal(|ui| {
                for (tab, name) in
                    [(Tab::Jog, "Jog"), (Tab::SetUp, "Set up"), (Tab::Macros, "Macros")]
                {
                    if widgets::tab(ui, name, self.tab == tab).clicked() {
                        self.tab = tab;
                    }
                }
                // Live keys must show whichever tab is open.
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    Action::FoldPanel.key(ui, workspace, |key| key.legend("»").size(24.0, 22.0));
                    show_keys_switch(ui, workspace);
                });
            });
            let area = egui::ScrollArea::vertical()
                .id_salt(self.tab as u8)
                .auto_shrink(false)
                .min_scrolled_height(0.0);
            area.show(ui, |ui| match self.tab {
                Tab::Jog => self.jog.show(ui, workspace),
                Tab::SetUp => show_set_up(ui, workspace),
                Tab::Macros => macros::show_keys(ui, workspace),
            });
        });
    }

    /// Position, and whatever is not as usual, in a narrow column.
    pub(crate) fn show_folded(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        readout::show_folded(ui, workspace);
        chips::show(ui, workspace);
        overrides::show_changed(ui, workspace.snapshot.overrides);
        let width = ui.available_width();
        Action::FoldPanel.key(ui, workspace, |key| {
            key.legend("« PANEL").small_legend().lit(false).size(width, 28.0)
        });
        if workspace.keys_jog {
            show_keys_switch(ui, workspace);
        }
    }

    /// On every frame, whatever is on show: a jog that is not renewed stops.
    pub(crate) fn drive_jog(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        self.jog.drive(context, workspace);
    }

    pub(crate) fn show_dialogs(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        let stays_open = match &mut self.dialog {
            None => return,
            Some(Dialog::Start(question)) => question.show(context, workspace),
            Some(Dialog::Resume(dialog)) => dialog.show(context, workspace),
            Some(Dialog::Offsets) => offsets::show(context, workspace),
            Some(Dialog::Probe) => self.probe.show(context, workspace),
            Some(Dialog::Place(dialog)) => match dialog.show(context, workspace) {
                Next::ProbeAngle => {
                    self.probe.choose_angle();
                    return self.perform(Action::Probe, workspace);
                }
                next => next == Next::Stay,
            },
            Some(Dialog::Level(dialog)) => dialog.show(context, workspace),
            Some(Dialog::Macros(editor)) => editor.show(context, workspace),
        };
        if !stays_open {
            self.dialog = None;
            context.request_repaint();
        }
    }
}

fn show_keys_switch(ui: &mut Ui, workspace: &mut Workspace) {
    Action::KeyboardJog
        .key(ui, workspace, |key| key.legend("KEYS").small_legend().size(44.0, 22.0));
}

/// For a dialog about the loaded program.
fn without_file(problem: &Diagnostic) -> String {
    Diagnostic { file: None, ..problem.clone() }.to_string()
}

/// The width of each of two keys side by side.
fn half_width(ui: &Ui) -> f32 {
    ((ui.available_width() - ui.spacing().item_spacing.x) / 2.0).floor()
}

fn show_set_up(ui: &mut Ui, workspace: &mut Workspace) {
    equipment::show(ui, workspace);
    let (width, height) = (half_width(ui), super::theme::RUN_CONTROL_HEIGHT);
    for pair in [
        [(Action::HomeAll, "HOME ALL"), (Action::GoToZero, "GO TO ZERO")],
        [(Action::EditOffsets, "WORK OFFSETS…"), (Action::Probe, "PROBE…")],
        [(Action::Place, "PLACE…"), (Action::Level, "LEVEL…")],
        [(Action::TraceOutline, "TRACE OUTLINE"), (Action::StartFromLine, "START FROM…")],
    ] {
        ui.horizontal(|ui| {
            for (action, legend) in pair {
                action.key(ui, workspace, |key| {
                    let key = key.legend(legend).small_legend().size(width, height);
                    if action == Action::HomeAll { key.icon(Icon::Home) } else { key }
                });
            }
        });
    }
    if workspace.profile().is_only_laser() {
        return;
    }
    ui.horizontal(|ui| {
        ui.label("Tool in the spindle");
        let (mut code, available) =
            (f64::from(workspace.snapshot.modal.tool.0), workspace.allows(Intent::SetUp));
        let field = ui.add_enabled(available.is_ok(), |ui: &mut Ui| {
            widgets::number_field(ui, "Tool in the spindle", &mut code, 0.0..=99_999.0, "")
        });
        if widgets::explain(field, "Say which tool is fitted; nothing moves", available).changed() {
            workspace.send(Command::SetTool(ToolCode(code.round() as u32)));
        }
    });
}
