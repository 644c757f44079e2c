//! The pages, and the rail that chooses among them.

use eframe::egui::{Align2, FontId, Rect, Role, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::ui::log::LogPage;
use crate::ui::theme::palette;
use crate::ui::{
    Action, Page, Workspace, drives, edit, learn, machine_setup, prove, run, tools, widgets,
};

#[derive(Default)]
pub(super) struct Pages {
    run: run::RunPage,
    edit: edit::EditPage,
    prove: prove::ProvePage,
    tools: tools::ToolsPage,
    drives: drives::DrivesPage,
    machine: machine_setup::MachineSetupPage,
    log: LogPage,
    learn: learn::LearnPage,
    exercise: learn::ExercisePanel,
}

impl Pages {
    /// A page gets the whole space, with no margin.
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        match workspace.page {
            Page::Run => self.run.show(ui, workspace),
            Page::Edit => self.edit.show(ui, workspace),
            Page::Prove => self.prove.show(ui, workspace),
            Page::Tools => self.tools.show(ui, workspace),
            Page::Drives => {
                self.exercise.show(ui, workspace);
                self.drives.show(ui, workspace);
            }
            Page::Machine if workspace.unlocked().is_err() => widgets::empty_state(
                ui,
                "An exercise is under way",
                "Its machine is for you to find out. End the exercise on the Drives page to come here.",
            ),
            Page::Machine => self.machine.show(ui, workspace),
            Page::Log => self.log.show(ui, workspace),
            Page::Learn => self.learn.show(ui, workspace),
        }
    }
}

pub(super) fn show_rail(ui: &mut Ui, workspace: &mut Workspace) {
    let palette = palette(ui);
    ui.spacing_mut().item_spacing.y = 0.0;
    let size =
        vec2(ui.available_width(), (ui.available_height() / Page::ALL.len() as f32).min(58.0));
    for page in Page::ALL {
        let (action, selected) = (Action::Show(page), workspace.page == page);
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        let is_pointed_at = response.hovered() || response.has_focus();
        if selected || is_pointed_at {
            ui.painter().rect_filled(rect, 0, palette.panel);
        }
        if selected {
            ui.painter().rect_filled(rect.with_max_x(rect.left() + 3.0), 0, palette.accent);
        }
        let ink = if selected || is_pointed_at { palette.text } else { palette.text_weak };
        let icon = Rect::from_center_size(rect.center() - vec2(0.0, 8.0), Vec2::splat(19.0));
        page.icon().paint(ui.painter(), icon, if selected { palette.accent } else { ink });
        let below = rect.center() + vec2(0.0, 14.0);
        ui.painter().text(
            below,
            Align2::CENTER_CENTER,
            action.label(),
            FontId::proportional(12.0),
            ink,
        );
        response.widget_info(|| {
            WidgetInfo::selected(Role::Tab, true, selected, format!("{} page", action.label()))
        });
        if response.on_hover_text(action.tooltip(workspace)).clicked() {
            workspace.request(action);
        }
    }
}
