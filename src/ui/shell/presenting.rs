//! The one bar that is left while a page is presented: state, position, Hold and Stop.

use eframe::egui::{Align, Layout, Ui};

use crate::ui::theme::palette;
use crate::ui::widgets::{self, Icon};
use crate::ui::{Action, Page, Workspace, operator};

const HEIGHT: f32 = 28.0;

pub(super) fn show_bar(ui: &mut Ui, workspace: &mut Workspace) {
    let palette = palette(ui);
    let bar = |ui: &mut Ui| {
        Action::Stop.key(ui, workspace, |key| {
            key.icon(Icon::Stop).colour(palette.stop).lit(true).size(84.0, HEIGHT)
        });
        for (action, icon, colour) in [
            (Action::Hold, Icon::Hold, palette.warning),
            (Action::Start, Icon::Start, palette.good),
        ] {
            action.key(ui, workspace, |key| {
                key.legend("").icon(icon).colour(colour).size(40.0, HEIGHT)
            });
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let page = Action::Show(workspace.page).label();
            widgets::menu(ui, "Page menu", page, HEIGHT, |ui| {
                Page::ALL.into_iter().for_each(|page| Action::Show(page).menu_item(ui, workspace));
                ui.separator();
                Action::ToggleTheme.menu_item(ui, workspace);
            });
            Action::Present
                .key(ui, workspace, |key| key.legend("END").small_legend().size(44.0, HEIGHT));
            let state = workspace.snapshot.state;
            let colour = super::top_bar::state_colour(state, palette);
            ui.spacing_mut().item_spacing.x = 16.0;
            widgets::badge(ui, &state.label().to_uppercase(), colour);
            let size = if workspace.profile().axes.len() > 4 { 11.0 } else { 14.0 };
            operator::show_position(ui, workspace, size);
        });
    };
    let size = eframe::egui::vec2(ui.available_width(), HEIGHT);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), bar);
}
