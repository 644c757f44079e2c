//! Everything that the window can be told to do, with its label, tooltip and usual key.

use eframe::egui::{self, Key, Ui};
use serde::{Deserialize, Serialize};

use super::Workspace;
use super::keys::{Binding, Chord};
use super::widgets::{self, Availability, Icon, needs};
use crate::control::{Intent, Obstacle};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Page {
    Run,
    Edit,
    Prove,
    Tools,
    Drives,
    Machine,
    Log,
    Learn,
}

impl Page {
    pub(crate) const ALL: [Page; 8] = {
        use Page::*;
        [Run, Edit, Prove, Tools, Drives, Machine, Log, Learn]
    };

    /// Label, tooltip, icon and the digit that goes with Ctrl.
    fn facts(self) -> (&'static str, &'static str, Icon, Key) {
        match self {
            Page::Run => ("Run", "Watch the program run", Icon::Toolpath, Key::Num1),
            Page::Edit => ("Edit", "Change the program", Icon::Pencil, Key::Num2),
            Page::Prove => ("Prove", "Check the job against its stock", Icon::Proof, Key::Num3),
            Page::Tools => ("Tools", "The tool library and the magazine", Icon::Cutter, Key::Num4),
            Page::Drives => ("Drives", "Tune the servo drives", Icon::Wave, Key::Num5),
            Page::Machine => ("Machine", "Set up and connect a board", Icon::Board, Key::Num6),
            Page::Log => ("Log", "Job history, alarms and fault reports", Icon::Log, Key::Num7),
            Page::Learn => ("Learn", "How a machine finds its position", Icon::Book, Key::Num8),
        }
    }

    pub(crate) fn icon(self) -> Icon {
        self.facts().2
    }
}

/// Declares each action once, with its label and tooltip, so that a key can be found for every one.
macro_rules! actions {
    ($($name:ident $label:literal, $tooltip:literal;)*) => {
        /// Any page can ask for one with [`Workspace::request`]. The names are stored with the
        /// user's keys, so they never change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum Action {
            $($name,)*
            Show(Page),
        }

        impl Action {
            pub(crate) fn all() -> impl Iterator<Item = Action> {
                [$(Action::$name),*].into_iter().chain(Page::ALL.map(Action::Show))
            }

            fn words(self) -> (&'static str, &'static str) {
                match self {
                    $(Action::$name => ($label, $tooltip),)*
                    Action::Show(page) => (page.facts().0, page.facts().1),
                }
            }
        }
    };
}

actions! {
    Stop "Stop", "Brake, end the job, and switch the spindle and coolant off";
    Hold "Hold", "Brake along the path and wait; nothing is lost";
    Start "Start", "Run the program, or go on after a hold";
    StartFromLine "Start from a line…", "Start part-way, by an approach that you see first";
    Retract "Retract", "Brake, then move the tool clear of the work";
    SingleBlock "Single block", "Hold at the end of each line";
    Reset "Reset", "Clear the fault; nothing moves";
    FocusMdi "Type a line (MDI)", "Run one line of G-code";
    KeyboardJog "Jog by keys", "Let the arrows, or your own jog keys, move the machine";
    HomeAll "Home all", "Find the home switches";
    GoToZero "Go to zero", "Get clear of the work, then go across to the work zero";
    TraceOutline "Trace outline", "Go round the job's extent, clear of the work";
    EditOffsets "Work offsets…", "See and edit G54 to G59.3";
    Probe "Probe…", "Find a top, an edge, a corner, a centre, an angle or a tool's length";
    Place "Place…", "Shift, turn, mirror or repeat the job";
    Level "Level…", "Probe a warped surface, and make the job follow it";
    EditMacros "Edit macros…", "Put your own G-code on buttons";

    New "New", "Begin an empty G-code program";
    Open "Open…", "Open a program; you can also drop one on the window";
    Save "Save", "Write the program to its file";
    SaveAs "Save as…", "Write the program to another file";
    OpenMachine "Open a machine file…", "Simulate a machine profile of your own";

    FoldPanel "Fold the panel", "Fold the jog panel away on this page, or bring it back";
    Present "Present", "Fill the screen with this page, large enough for the back of a room";
    ToggleUnits "Inch display", "Show inches or millimetres; programs keep their own units";
    ToggleTheme "Light theme", "Dark or light colours";
    EditKeys "Keys…", "List the keys, and put any command on any key";
    Quit "Quit", "Close the window";
}

impl Action {
    pub(crate) fn label(self) -> &'static str {
        self.words().0
    }

    /// Its key until the user changes it.
    pub(crate) fn usual_key(self) -> Option<Chord> {
        let (plain, ctrl) = (Chord::plain, Chord::ctrl);
        Some(match self {
            Action::Stop => plain(Key::Escape),
            Action::Hold => plain(Key::F6),
            Action::Start => plain(Key::F5),
            Action::StartFromLine => plain(Key::F5).shifted(),
            Action::Retract => plain(Key::F7),
            Action::SingleBlock => plain(Key::F8),
            Action::Reset => plain(Key::F9),
            Action::FocusMdi => ctrl(Key::M),
            Action::KeyboardJog => ctrl(Key::J),
            Action::New => ctrl(Key::N),
            Action::Open => ctrl(Key::O),
            Action::Save => ctrl(Key::S),
            Action::SaveAs => ctrl(Key::S).shifted(),
            Action::Show(page) => ctrl(page.facts().3),
            Action::FoldPanel => plain(Key::F4),
            Action::Present => plain(Key::F11),
            Action::ToggleUnits => ctrl(Key::U),
            Action::EditKeys => plain(Key::F1),
            Action::Quit => ctrl(Key::Q),
            _ => return None,
        })
    }

    fn chord(self, workspace: &Workspace) -> Option<Chord> {
        workspace.preferences.keys.chords(&Binding::Action(self)).first().copied()
    }

    /// What it does, and its key.
    pub(crate) fn tooltip(self, workspace: &Workspace) -> String {
        match self.chord(workspace) {
            Some(chord) => format!("{} ({chord})", self.words().1),
            None => self.words().1.into(),
        }
    }

    pub(crate) fn availability(self, workspace: &Workspace) -> Availability {
        let allows = |intent| workspace.allows(intent);
        match self {
            Action::Start if allows(Intent::Resume).is_ok() => Ok(()),
            Action::Start | Action::StartFromLine => {
                let is_readable = needs(
                    workspace.preview.mistake().is_none(),
                    "The program has a mistake. Mend it on the Edit page",
                );
                workspace.session.may_start().map_err(Obstacle::words).and(is_readable)
            }
            Action::Hold => allows(Intent::Hold),
            Action::Retract => allows(Intent::Retract),
            Action::Reset => allows(Intent::Reset),
            Action::HomeAll => allows(Intent::Home),
            Action::GoToZero | Action::Probe => allows(Intent::Mdi),
            Action::TraceOutline => {
                workspace.session.may_trace_outline().map(drop).map_err(Obstacle::words)
            }
            Action::New | Action::Open => workspace.can_replace_program(),
            Action::OpenMachine => workspace.may_change_machine(),
            Action::Present => needs(
                !workspace.snapshot.is_hardware(),
                "A real machine needs its panel. Disconnect the board first",
            ),
            _ => Ok(()),
        }
    }

    /// Whether it acts on the program's text, which keys of the same frame may yet change.
    pub(crate) fn needs_text(self) -> bool {
        matches!(self, Action::New | Action::Open | Action::Save | Action::SaveAs | Action::Quit)
    }

    /// Whether it is a switch, and on.
    fn is_on(self, workspace: &Workspace) -> Option<bool> {
        match self {
            Action::ToggleUnits => Some(workspace.units() == crate::model::Units::Inches),
            Action::ToggleTheme => Some(workspace.preferences.light_theme),
            Action::SingleBlock => Some(workspace.snapshot.switches.single_block),
            Action::KeyboardJog => Some(workspace.keys_jog),
            Action::FoldPanel => {
                Some(workspace.screen.is_folded(workspace.page, &workspace.snapshot))
            }
            _ => None,
        }
    }

    /// A plain button that asks for it.
    pub(crate) fn button(self, ui: &mut Ui, workspace: &mut Workspace) {
        if widgets::button(ui, self.label(), &self.tooltip(workspace), self.availability(workspace))
            .clicked()
        {
            workspace.request(self);
        }
    }

    /// A key of the control panel that asks for it, in the style that `dress` gives it.
    pub(crate) fn key(
        self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        dress: impl for<'a> FnOnce(widgets::Key<'a>) -> widgets::Key<'a>,
    ) {
        let tooltip = self.tooltip(workspace);
        let key = widgets::Key::new(self.label(), &tooltip).available(self.availability(workspace));
        if ui.add(dress(key.lit(self.is_on(workspace) == Some(true)))).clicked() {
            workspace.request(self);
        }
    }

    pub(crate) fn menu_item(self, ui: &mut Ui, workspace: &mut Workspace) {
        let available = self.availability(workspace);
        let keys = self.chord(workspace).map(String::from).unwrap_or_default();
        let item = egui::Button::new(self.label()).shortcut_text(keys);
        let item =
            ui.add_enabled(available.is_ok(), item.selected(self.is_on(workspace) == Some(true)));
        if widgets::explain(item.accessible_name(self.label()), self.words().1, available).clicked()
        {
            workspace.request(self);
        }
    }
}
