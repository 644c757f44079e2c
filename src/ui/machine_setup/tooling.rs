//! The laser, what M6 does, and the outputs and maker's codes that programs may use.

use std::collections::BTreeMap;

use eframe::egui::{self, Ui};

use super::draft::Draft;
use super::fields::{self, Fields};
use crate::model::profile::{ChangeMethod, LaserProfile};
use crate::model::{MachineKind, OutputLevels, Profile, ToolCode};
use crate::ui::widgets::{self, needs};

/// Well clear of any magazine's numbers.
const FIRST_LASER_TOOL: ToolCode = ToolCode(100);
/// Makers' own codes usually start here.
const FIRST_MAKERS_CODE: u32 = 100;
const MACRO_HINT: &str = "G53 G0 Z-2\nG53 G0 X[-20 - 40 * #<_current_tool>] Y-10\n(put the old tool down)\nM6\nG53 G0 X[-20 - 40 * #<_selected_tool>]\n(pick the new one up)";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Mill,
    Lathe,
    Laser,
    Both,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Guided,
    Macro,
    Board,
}

pub(super) fn show_kind(ui: &mut Ui, profile: &mut Profile) {
    let mut kind = match (profile.kind, profile.laser) {
        (MachineKind::Lathe, _) => Kind::Lathe,
        (_, None) => Kind::Mill,
        (_, Some(LaserProfile { tool: None, .. })) => Kind::Laser,
        (_, Some(_)) => Kind::Both,
    };
    let choices = [
        (Kind::Mill, "Mill"),
        (Kind::Lathe, "Lathe"),
        (Kind::Laser, "Laser"),
        (Kind::Both, "Mill and laser"),
    ];
    if widgets::segmented(ui, &mut kind, &choices) {
        profile.kind = if kind == Kind::Lathe { MachineKind::Lathe } else { MachineKind::Mill };
        let tool = (kind == Kind::Both).then_some(FIRST_LASER_TOOL);
        let laser = LaserProfile { tool, ..profile.laser.unwrap_or_default() };
        profile.laser = matches!(kind, Kind::Laser | Kind::Both).then_some(laser);
    }
}

pub(super) fn show_laser(ui: &mut Ui, Draft { profile, fields, .. }: &mut Draft) {
    let Some(laser) = &mut profile.laser else { return };
    widgets::section(ui, "Laser");
    fields::grid(ui, "laser", |ui| {
        fields.labelled(ui, "Full power is S", &mut laser.max_power, "");
        fields.labelled(ui, "Spot size", &mut laser.spot_mm, "mm");
        ui.end_row();
        fields.labelled(ui, "Outline at", &mut laser.outline_percent, "%");
        fields.labelled(ui, "Test fire at", &mut laser.test_fire_percent, "%");
        ui.end_row();
        if let Some(ToolCode(number)) = &mut laser.tool {
            fields.labelled(ui, "The laser is tool", number, "");
            ui.end_row();
        }
    });
}

pub(super) fn show_changer(ui: &mut Ui, Draft { profile, fields, .. }: &mut Draft) {
    if !profile.is_only_laser() || profile.changer != Default::default() {
        widgets::section(ui, "Tool changes");
        show_method(ui, &mut profile.changer.by);
        show_park(ui, fields, profile);
    }
    widgets::section(ui, "Outputs and maker's codes");
    let outputs = (0..OutputLevels::COUNT).map(u32::from);
    show_list(ui, ("Add an output", "For M62 to M65"), "P", outputs, &mut profile.outputs);
    let adding = ("Add an M-code", "It is passed to a Grbl board, with its words");
    show_list(ui, adding, "M", FIRST_MAKERS_CODE.., &mut profile.m_codes);
}

fn show_method(ui: &mut Ui, by: &mut ChangeMethod) {
    // The text is kept while another method is looked at, so that a slip of the mouse loses nothing.
    let kept = egui::Id::unique("tool change macro");
    let mut method = match by {
        ChangeMethod::Guided => Method::Guided,
        ChangeMethod::Macro(text) => {
            ui.data_mut(|data| data.insert_temp(kept, text.clone()));
            Method::Macro
        }
        ChangeMethod::Board => Method::Board,
    };
    let choices = [
        (Method::Guided, "Guided"),
        (Method::Macro, "My macro"),
        (Method::Board, "The board's own"),
    ];
    if widgets::segmented(ui, &mut method, &choices) {
        *by = match method {
            Method::Guided => ChangeMethod::Guided,
            Method::Macro => {
                ChangeMethod::Macro(ui.data(|data| data.get_temp(kept)).unwrap_or_default())
            }
            Method::Board => ChangeMethod::Board,
        };
    }
    ui.weak(match method {
        Method::Guided => "At M6 the job waits for you to fit the tool.",
        Method::Macro => "At M6 this G-code runs, and is proved with the job. Its own M6 marks where the new tool is in the spindle.",
        Method::Board => "M6 goes to grblHAL or FluidNC. The moves that the board then makes cannot be proved.",
    });
    if let ChangeMethod::Macro(text) = by {
        let editor =
            egui::TextEdit::multiline(text).font(egui::TextStyle::Monospace).hint_text(MACRO_HINT);
        ui.add(editor.desired_rows(6).desired_width(f32::INFINITY))
            .accessible_name("Tool change macro");
    }
}

fn show_park(ui: &mut Ui, fields: &mut Fields, profile: &mut Profile) {
    ui.horizontal_wrapped(|ui| {
        ui.label("Park first at")
            .on_hover_text("Machine coordinates. An empty axis stays where it is");
        let parked = profile.changer.park.keys().copied();
        for axis in std::collections::BTreeSet::from_iter(profile.axis_names().chain(parked)) {
            let mut at = profile.changer.park.remove(&axis);
            fields::axis_label(ui, axis);
            fields.edit(ui, &format!("{axis} parking place"), &mut at);
            profile.changer.park.extend(at.map(|at| (axis, at)));
        }
    });
}

/// Numbers, each with what it does. A new one takes the first of `usual` that is free.
fn show_list<N: Copy + Ord + Into<u32> + TryFrom<u32>>(
    ui: &mut Ui,
    (add_label, add_tooltip): (&str, &str),
    letter: &str,
    usual: impl Iterator<Item = u32>,
    list: &mut BTreeMap<N, String>,
) {
    for number in Vec::from_iter(list.keys().copied()) {
        ui.horizontal(|ui| {
            let (name, mut typed) =
                (format!("{letter}{}", number.into()), f64::from(number.into()));
            ui.monospace(letter);
            widgets::number_field(ui, &format!("Number of {name}"), &mut typed, 0.0..=9999.0, "");
            ui.spacing_mut().text_edit_width = 220.0;
            let what = list.entry(number).or_default();
            widgets::text_field(ui, &format!("What {name} does"), what, "What it does");
            let renumbered = N::try_from(typed as u32).ok().filter(|new| !list.contains_key(new));
            if ui.button("Remove").accessible_name(format!("Remove {name}")).clicked() {
                list.remove(&number);
            } else if let Some(new) = renumbered {
                let what = list.remove(&number).unwrap_or_default();
                list.insert(new, what);
            }
        });
    }
    let free =
        usual.filter_map(|number| N::try_from(number).ok()).find(|it| !list.contains_key(it));
    if widgets::button(ui, add_label, add_tooltip, needs(free.is_some(), "All are in use"))
        .clicked()
    {
        list.extend(free.map(|number| (number, String::new())));
    }
}
