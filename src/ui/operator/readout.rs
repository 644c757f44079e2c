//! The position in large digits, and the tool, spindle and feed under it.

use eframe::egui::{
    self, Align, Align2, FontId, Layout, Rect, RichText, Role, Sense, Ui, Vec2, WidgetInfo, pos2,
    vec2,
};

use super::modes;
use crate::control::{Command, Intent};
use crate::model::{Axis, FaultKind, MachineKind, Rotation, Severity, Units};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, Icon, Key, needs};
use crate::ui::{Action, Workspace, format};

const ZERO_KEY_WIDTH: f32 = 34.0;

/// What an axis's position is multiplied by for display: a lathe's X reads as a diameter.
pub(crate) fn display_scale(workspace: &Workspace, axis: Axis) -> f64 {
    if axis == Axis::X && workspace.profile().kind == MachineKind::Lathe { 2.0 } else { 1.0 }
}

fn axis_name(workspace: &Workspace, axis: Axis) -> String {
    format!("{axis}{}", if display_scale(workspace, axis) == 1.0 { "" } else { "Ø" })
}

fn work_digits(workspace: &Workspace, axis: Axis) -> String {
    let shown = workspace.snapshot.work_position()[axis] * display_scale(workspace, axis);
    format::coordinate(axis, shown, workspace.units())
}

/// The work position alone, one axis after another in the layout's direction.
pub(crate) fn show_position(ui: &mut Ui, workspace: &Workspace, size: f32) {
    let palette = palette(ui);
    let ink = if workspace.snapshot.position_unknown { palette.warning } else { palette.text };
    // In a column the points line up. In a row each number stays by its letter.
    let width = if ui.layout().is_horizontal() { 0 } else { 9 };
    for axis in workspace.profile().axis_names() {
        let (name, digits) = (axis_name(workspace, axis), work_digits(workspace, axis));
        let mut text = egui::text::LayoutJob::default();
        for (words, colour) in
            [(format!("{name:<2}"), palette.axis(axis)), (format!("{digits:>width$}"), ink)]
        {
            text.append(&words, 0.0, egui::TextFormat::simple(FontId::monospace(size), colour));
        }
        let reading = format!("{name} {digits} {}", format::axis_symbol(axis, workspace.units()));
        let label = ui.add(egui::Label::new(text).extend());
        label.widget_info(|| WidgetInfo::labeled(Role::Label, true, &reading));
    }
}

/// What stays in view when the panel is folded away.
pub(super) fn show_folded(ui: &mut Ui, workspace: &mut Workspace) {
    widgets::well(ui).inner_margin(6).show(ui, |ui| {
        ui.take_available_width();
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.horizontal(|ui| {
            show_system(ui, workspace);
            ui.weak(workspace.units().symbol());
        });
        show_position(ui, workspace, 14.5);
        show_homed(ui, workspace);
        modes::show(ui, &workspace.snapshot, workspace.units());
    });
    widgets::well(ui).inner_margin(6).show(ui, |ui| {
        ui.take_available_width();
        for (name, value) in cutting_figures(workspace) {
            widgets::figure(ui, &name, &value);
        }
    });
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    widgets::well(ui).inner_margin(egui::Margin::symmetric(8, 6)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        show_heading(ui, workspace);
        let profile = workspace.profile().clone();
        let row_height = match profile.axes.len() {
            ..=3 => 46.0,
            4 => 31.0,
            _ => 28.0,
        };
        for axis in profile.axis_names() {
            show_axis(ui, workspace, axis, row_height);
        }
        ui.add_space(2.0);
        modes::show(ui, &workspace.snapshot, workspace.units());
    });
    widgets::well(ui)
        .inner_margin(egui::Margin::symmetric(8, 6))
        .show(ui, |ui| show_cutting(ui, workspace));
}

fn show_heading(ui: &mut Ui, workspace: &mut Workspace) {
    ui.horizontal(|ui| {
        show_system(ui, workspace);
        widgets::caption(ui, "Work position");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| show_homed(ui, workspace));
    });
}

fn show_system(ui: &mut Ui, workspace: &mut Workspace) {
    let offsets = &workspace.snapshot.modal.offsets;
    let system =
        format!("{}{}", offsets.active, if offsets.rotation_deg() == 0.0 { "" } else { "+R" });
    let badge = widgets::badge(ui, &system, palette(ui).accent).interact(Sense::CLICK);
    if badge.on_hover_text("The work offset in force. Click to see them all").clicked() {
        workspace.request(Action::EditOffsets);
    }
}

fn show_homed(ui: &mut Ui, workspace: &Workspace) {
    let (palette, machine) = (palette(ui), &workspace.snapshot);
    let (state, colour) = match (machine.position_unknown, machine.is_homed()) {
        (true, _) => ("UNKNOWN", palette.warning),
        (false, true) => ("HOMED", palette.text_weak),
        (false, false) => ("NOT HOMED", palette.warning),
    };
    ui.label(RichText::new(state).monospace().size(10.5).color(colour));
}

fn show_axis(ui: &mut Ui, workspace: &mut Workspace, axis: Axis, height: f32) {
    let (palette, machine, units) = (palette(ui), workspace.snapshot.clone(), workspace.units());
    let scale = display_scale(workspace, axis);
    let work = work_digits(workspace, axis);
    let symbol = format::axis_symbol(axis, units);
    let (row, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    let name = axis_name(workspace, axis);
    response
        .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name} {work} {symbol}")));

    let painter = ui.painter();
    painter.hline(row.x_range(), row.top(), (1.0, palette.grid));
    let (upper, lower) = (row.top() + height / 2.0 - 5.0, row.bottom() - 6.0);
    let digits_end = row.right() - ZERO_KEY_WIDTH - 24.0;
    painter.text(
        pos2(row.left(), upper),
        Align2::LEFT_CENTER,
        &name,
        FontId::monospace(20.0),
        palette.axis(axis),
    );
    let ink = if machine.position_unknown { palette.warning } else { palette.text };
    let size = (height * 0.61).min(265.0 / work.len() as f32).floor();
    painter.text(
        pos2(digits_end, upper),
        Align2::RIGHT_CENTER,
        &work,
        FontId::monospace(size),
        ink,
    );
    painter.text(
        pos2(digits_end + 4.0, upper + 5.0),
        Align2::LEFT_CENTER,
        symbol,
        FontId::monospace(11.0),
        palette.text_weak,
    );
    let slide =
        format!("machine {}", format::coordinate(axis, machine.position[axis] * scale, units));
    painter.text(
        pos2(digits_end, lower),
        Align2::RIGHT_CENTER,
        slide,
        FontId::monospace(10.0),
        palette.text_weak,
    );
    if machine.homed[axis.index()] {
        Icon::Home.paint(
            painter,
            Rect::from_center_size(pos2(row.left() + 6.0, lower - 1.0), Vec2::splat(8.0)),
            palette.text_weak,
        );
    }

    let place = Rect::from_center_size(
        row.right_center() + vec2(-ZERO_KEY_WIDTH / 2.0, 1.0),
        vec2(ZERO_KEY_WIDTH, height - 10.0),
    );
    let (label, legend) = (format!("Zero {axis}"), format!("{axis}0"));
    let key = Key::new(&label, "Make this place the work zero of this axis")
        .legend(&legend)
        .small_legend();
    let key = key.size(place.width(), place.height()).available(workspace.allows(Intent::SetUp));
    if ui.new_child(egui::UiBuilder::new().max_rect(place)).add(key).clicked() {
        zero(workspace, axis);
    }
}

/// The message keeps the old reading, so that a slip can be undone.
pub(super) fn zero(workspace: &mut Workspace, axis: Axis) {
    let (work, symbol) =
        (work_digits(workspace, axis), format::axis_symbol(axis, workspace.units()));
    let has_axis = needs(workspace.profile().has_axis(axis), "This machine has no such axis");
    match has_axis.and(workspace.allows(Intent::SetUp)) {
        Ok(()) => {
            workspace.send(Command::SetWorkPosition { axis, value: 0.0 });
            workspace
                .messages
                .say(Severity::Note, format!("{axis} zeroed; it read {work} {symbol}"));
        }
        Err(why) => workspace.messages.say(Severity::Note, why),
    }
}

/// The tool, the spindle and the feed, each under its name.
fn cutting_figures(workspace: &Workspace) -> [(String, String); 3] {
    let (machine, units) = (&workspace.snapshot, workspace.units());
    // A board that cannot be reached may be doing anything.
    let is_cut_off = machine.fault.as_ref().is_some_and(|fault| fault.kind == FaultKind::LinkLost);
    let unless_cut_off = |value: String| if is_cut_off { "unknown".into() } else { value };
    let spindle = match machine.modal.spindle.rotation {
        Rotation::Stopped => "off".into(),
        Rotation::Clockwise => format!("{:.0}", machine.spindle_rpm.abs()),
        Rotation::CounterClockwise => format!("{:.0} CCW", machine.spindle_rpm.abs()),
    };
    let decimals = usize::from(units == Units::Inches);
    let feed = format!("{:.decimals$}", machine.feed_mm_per_min.abs() / units.mm_per_unit());
    [
        ("Tool".into(), machine.modal.tool.to_string()),
        match machine.target.profile.laser_as(machine.modal.tool) {
            Some(_) => ("Laser S".into(), unless_cut_off(format!("{:.0}", machine.spindle_rpm))),
            None => ("Spindle rpm".into(), unless_cut_off(spindle)),
        },
        (format!("Feed {}/min", units.symbol()), unless_cut_off(feed)),
    ]
}

fn show_cutting(ui: &mut Ui, workspace: &Workspace) {
    let (palette, machine, units) = (palette(ui), &workspace.snapshot, workspace.units());
    let modal = &machine.modal;
    ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
    let width = ui.available_width();
    ui.horizontal(|ui| {
        for ((name, value), share) in cutting_figures(workspace).into_iter().zip([0.25, 0.39, 0.36])
        {
            ui.vertical(|ui| {
                ui.set_width(width * share);
                widgets::figure(ui, &name, &value);
            });
        }
    });
    let lamps = [
        (modal.coolant.flood, "FLOOD"),
        (modal.coolant.mist, "MIST"),
        (modal.vibration.is_some(), "VIBRATION"),
        // A simulated cutter is inside the stock all the time that it cuts.
        (machine.is_firing || (modal.spindle.is_on() && modal.spindle.is_beam()), "LASER"),
        (machine.probe_touching && (machine.is_hardware() || !modal.spindle.is_on()), "PROBE"),
    ];
    let tool = match machine.target.profile.laser_as(modal.tool) {
        Some(laser) => Some(format!("Laser, full power at S{}", laser.max_power)),
        None => workspace.session.tool(modal.tool).map(|tool| format::tool(tool, units)),
    };
    let row = |ui: &mut Ui| {
        for (_, lamp) in lamps.into_iter().filter(|(is_on, _)| *is_on) {
            ui.label(RichText::new(lamp).monospace().size(10.5).color(palette.accent));
            ui.add_space(6.0);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let words = tool.unwrap_or_else(|| "Size not known".into());
            ui.add(egui::Label::new(RichText::new(words).size(12.0).weak()).truncate());
        });
    };
    ui.allocate_ui_with_layout(vec2(width, 15.0), Layout::right_to_left(Align::Center), row);
}
