//! The feed, rapid and spindle overrides.

use std::ops::RangeInclusive;

use eframe::egui::{self, RichText, Ui};

use crate::control::Command;
use crate::model::Overrides;
use crate::ui::Workspace;
use crate::ui::keys::{Nudge, Rate};
use crate::ui::theme::palette;
use crate::ui::widgets::Key;

pub(super) const HEIGHT: f32 = 3.0 * (ROW_HEIGHT + 4.0) + 2.0;
const ROW_HEIGHT: f32 = 26.0;
const STEP_PERCENT: f64 = 10.0;

fn fraction(overrides: &mut Overrides, rate: Rate) -> &mut f64 {
    match rate {
        Rate::Feed => &mut overrides.feed,
        Rate::Rapid => &mut overrides.rapid,
        Rate::Spindle => &mut overrides.spindle,
    }
}

fn range_percent(rate: Rate) -> RangeInclusive<f64> {
    let [least, most] = [f64::MIN, f64::MAX].map(|all| {
        let mut limits = Overrides { feed: all, rapid: all, spindle: all }.clamped();
        *fraction(&mut limits, rate) * 100.0
    });
    least..=most
}

fn percent_of(mut overrides: Overrides, rate: Rate) -> f64 {
    (*fraction(&mut overrides, rate) * 100.0).round()
}

fn set(workspace: &mut Workspace, rate: Rate, percent: f64) {
    let mut overrides = workspace.snapshot.overrides;
    *fraction(&mut overrides, rate) = percent / 100.0;
    workspace.send(Command::SetOverrides(overrides.clamped()));
}

pub(super) fn nudge(workspace: &mut Workspace, rate: Rate, nudge: Nudge) {
    let present = percent_of(workspace.snapshot.overrides, rate);
    let percent = match nudge {
        Nudge::Less => present - STEP_PERCENT,
        Nudge::More => present + STEP_PERCENT,
        Nudge::Usual => 100.0,
    };
    set(workspace, rate, percent);
}

/// For the folded panel: those that are not at 100%.
pub(super) fn show_changed(ui: &mut Ui, overrides: Overrides) {
    for rate in Rate::ALL.into_iter().filter(|&rate| percent_of(overrides, rate) != 100.0) {
        let text = format!("{} {}%", rate.name(), percent_of(overrides, rate));
        ui.label(RichText::new(text).monospace().size(11.5).color(palette(ui).warning));
    }
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    ui.spacing_mut().item_spacing = egui::vec2(4.0, 4.0);
    let top = ui.max_rect();
    ui.painter().hline(top.x_range(), top.top() + 0.5, (1.0, palette(ui).outline));
    ui.add_space(6.0);
    for rate in Rate::ALL {
        show_row(ui, workspace, rate);
    }
}

fn show_row(ui: &mut Ui, workspace: &mut Workspace, rate: Rate) {
    let is_laser = workspace.profile().is_laser(workspace.snapshot.modal.tool);
    let name = if rate == Rate::Spindle && is_laser { "Power" } else { rate.name() };
    let before = percent_of(workspace.snapshot.overrides, rate);
    let (mut percent, mut nudged) = (before, None);
    let row = |ui: &mut Ui| {
        ui.allocate_ui_with_layout(egui::vec2(48.0, ROW_HEIGHT), *ui.layout(), |ui| {
            ui.take_available_width();
            ui.label(RichText::new(name).size(13.0));
        });
        let press = |ui: &mut Ui,
                     what: &str,
                     legend: &str,
                     tooltip: &str,
                     width: f32,
                     colour: Option<egui::Color32>| {
            let label = format!("{name} {what}");
            let key = Key::new(&label, tooltip).legend(legend).size(width, ROW_HEIGHT);
            ui.add(match colour {
                Some(colour) => key.colour(colour),
                None => key,
            })
            .clicked()
        };
        if press(ui, "slower", "-", "10% less", ROW_HEIGHT + 2.0, None) {
            nudged = Some(Nudge::Less);
        }
        ui.spacing_mut().slider_width = ui.available_width() - ROW_HEIGHT - 60.0;
        let slider =
            egui::Slider::new(&mut percent, range_percent(rate)).show_value(false).step_by(5.0);
        ui.add(slider.clamping(egui::SliderClamping::Edits))
            .accessible_name(format!("{name} override"));
        if press(ui, "faster", "+", "10% more", ROW_HEIGHT + 2.0, None) {
            nudged = Some(Nudge::More);
        }
        let colour = (before != 100.0).then(|| palette(ui).warning);
        if press(ui, "to 100%", &format!("{before:.0}%"), "Back to 100%", 50.0, colour) {
            nudged = Some(Nudge::Usual);
        }
    };
    let size = egui::vec2(ui.available_width(), ROW_HEIGHT);
    ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), row);
    match nudged {
        Some(nudged) => nudge(workspace, rate, nudged),
        None if percent != before => set(workspace, rate, percent),
        None => {}
    }
}
