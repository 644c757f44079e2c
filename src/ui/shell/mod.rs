//! The frame around every page: the bars, the page rail and the operator's panel.

mod banners;
mod files;
mod menus;
mod pages;
mod presenting;
mod run_bar;
mod top_bar;
mod window;

pub(crate) use files::PROGRAMS;

use eframe::egui::{self, CentralPanel, Frame, Margin, Panel, Theme, Ui};

use self::files::Files;
use self::menus::Machines;
use self::pages::Pages;
use self::run_bar::RunBar;
use self::window::WindowShape;
use super::keys::{self, KeyEditor};
use super::operator::Operator;
use super::theme::{self, palette};
use super::{Action, Workspace, widgets};
use crate::control::{Command, Switches};
use crate::model::{Severity, Units};

const RAIL_WIDTH: f32 = 62.0;
const OPERATOR_WIDTH: f32 = 286.0;
const FOLDED_WIDTH: f32 = 124.0;

pub(crate) struct App {
    pub(crate) workspace: Workspace,
    pages: Pages,
    operator: Operator,
    run_bar: RunBar,
    listed_machines: Option<Machines>,
    files: Files,
    key_editor: Option<KeyEditor>,
    window: WindowShape,
}

impl App {
    pub(crate) fn new(workspace: Workspace) -> App {
        theme::install(&workspace.context);
        workspace.context.set_zoom_factor(workspace.preferences.layout.zoom);
        App {
            window: WindowShape::new(&workspace),
            workspace,
            pages: Pages::default(),
            operator: Operator::default(),
            run_bar: RunBar::default(),
            listed_machines: None,
            files: Files::default(),
            key_editor: None,
        }
    }

    /// Set it, from any thread, to quit with no questions.
    pub(crate) fn termination(&self) -> std::sync::Arc<std::sync::atomic::AtomicBool> {
        self.files.termination.clone()
    }

    fn apply_theme(&self) {
        let is_light = self.workspace.preferences.light_theme;
        self.workspace.context.set_theme(if is_light { Theme::Light } else { Theme::Dark });
    }

    fn show_controls(&mut self, ui: &mut Ui) {
        let (workspace, palette) = (&mut self.workspace, palette(ui));
        let chrome = Frame::new().fill(palette.chrome).inner_margin(Margin::symmetric(8, 6));
        if workspace.screen.is_presenting {
            let bar = Panel::top("presenting bar").frame(chrome.inner_margin(4));
            return bar.show(ui, |ui| presenting::show_bar(ui, workspace)).inner;
        }
        // The bars of a real machine have a colour that a simulation never has.
        let tinted = palette.chrome.lerp_to_gamma(palette.hardware, 0.2);
        let bar = if workspace.snapshot.is_hardware() { chrome.fill(tinted) } else { chrome };
        let bar_height = theme::RUN_CONTROL_HEIGHT + 13.0;
        Panel::top("top bar")
            .frame(bar)
            .exact_size(bar_height)
            .show(ui, |ui| top_bar::show(ui, workspace, &mut self.listed_machines));
        Panel::bottom("run bar")
            .frame(bar)
            .exact_size(bar_height)
            .show(ui, |ui| self.run_bar.show(ui, workspace));
        let fixed = |panel: Panel, width| panel.resizable(false).exact_size(width);
        fixed(Panel::left("rail"), RAIL_WIDTH)
            .frame(chrome.inner_margin(0))
            .show(ui, |ui| pages::show_rail(ui, workspace));
        let is_folded = workspace.screen.is_folded(workspace.page, &workspace.snapshot);
        if is_folded && !self.operator.needs_panel() {
            fixed(Panel::right("folded operator"), FOLDED_WIDTH)
                .frame(chrome.inner_margin(6))
                .show(ui, |ui| self.operator.show_folded(ui, workspace));
        } else {
            fixed(Panel::right("operator"), OPERATOR_WIDTH)
                .frame(chrome.inner_margin(8))
                .show(ui, |ui| self.operator.show_panel(ui, workspace));
        }
    }

    fn show_page(&mut self, ui: &mut Ui) {
        let (workspace, palette) = (&mut self.workspace, palette(ui));
        widgets::set_dialog_area(ui, ui.available_rect_before_wrap());
        CentralPanel::no_frame().frame(Frame::new().fill(palette.panel)).show(ui, |ui| {
            ui.vertical(|ui| banners::show(ui, workspace, &mut self.operator));
            let page = egui::UiBuilder::new()
                .id_salt(workspace.page as u8)
                .max_rect(banners::space_left(ui));
            self.pages.show(&mut ui.new_child(page), workspace);
        });
    }

    fn perform(&mut self, action: Action) {
        let workspace = &mut self.workspace;
        if let Err(why) = action.availability(workspace) {
            return workspace.messages.say(Severity::Note, why);
        }
        match action {
            Action::Stop => self.operator.interrupt(workspace, Command::Stop),
            Action::Hold => self.operator.interrupt(workspace, Command::Hold),
            Action::Retract => workspace.send(Command::Retract),
            Action::Reset => workspace.send(Command::Reset),
            Action::SingleBlock => {
                let switches = workspace.snapshot.switches;
                workspace.send(Command::SetSwitches(Switches {
                    single_block: !switches.single_block,
                    ..switches
                }));
            }
            Action::FocusMdi => self.run_bar.focus_mdi(),
            Action::Start
            | Action::StartFromLine
            | Action::KeyboardJog
            | Action::HomeAll
            | Action::GoToZero
            | Action::TraceOutline
            | Action::EditOffsets
            | Action::Probe
            | Action::Place
            | Action::Level
            | Action::EditMacros => self.operator.perform(action, workspace),
            Action::New
            | Action::Open
            | Action::Save
            | Action::SaveAs
            | Action::OpenMachine
            | Action::Quit => {
                self.files.perform(action, workspace);
            }
            Action::Show(page) => workspace.page = page,
            Action::ToggleUnits => {
                let is_metric = workspace.units() == Units::Millimetres;
                workspace.preferences.units =
                    if is_metric { Units::Inches } else { Units::Millimetres };
            }
            Action::ToggleTheme => {
                workspace.preferences.light_theme ^= true;
            }
            Action::FoldPanel => {
                let (page, machine) = (workspace.page, &workspace.snapshot);
                let is_folded = workspace.screen.is_folded(page, machine);
                workspace.screen.set_folded(page, machine, !is_folded);
            }
            Action::Present => workspace.screen.is_presenting ^= true,
            Action::EditKeys => {
                self.key_editor = self.key_editor.is_none().then(KeyEditor::default);
            }
        }
    }

    fn perform_requests(&mut self) {
        for action in self.workspace.take_requests() {
            self.perform(action);
        }
    }

    fn read_keys(&mut self, context: &egui::Context) {
        let (kind, is_busy) = (self.workspace.profile().kind, self.workspace.snapshot.is_busy());
        if let Some(editor) = &mut self.key_editor {
            editor.listen(context, &mut self.workspace.preferences.keys, kind, is_busy);
        }
        for binding in keys::take_presses(context, &mut self.workspace) {
            self.operator.press(binding, &mut self.workspace);
        }
        for action in self.workspace.take_requests() {
            // What was typed just before Ctrl+S has not reached the editor yet.
            if action.needs_text() { self.workspace.request(action) } else { self.perform(action) }
        }
        self.operator.read_keys(context, &self.workspace);
    }
}

impl eframe::App for App {
    /// Also called while the window is hidden.
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.apply_theme();
        self.workspace.update();
        self.files.guard_closing(context, &mut self.workspace);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        // Before anything is drawn, so that no slow page can delay a stop.
        self.read_keys(ui);
        self.show_controls(ui);
        self.operator.drive_jog(ui, &mut self.workspace);
        self.show_page(ui);
        self.perform_requests();
        self.operator.show_dialogs(ui, &mut self.workspace);
        self.files.show(ui, &mut self.workspace);
        let (kind, is_busy) = (self.workspace.profile().kind, self.workspace.snapshot.is_busy());
        self.key_editor
            .take_if(|editor| !editor.show(ui, &mut self.workspace.preferences, kind, is_busy));
        self.perform_requests();
        self.window.follow(ui, &mut self.workspace);
        self.workspace.finish_frame();
    }
}
