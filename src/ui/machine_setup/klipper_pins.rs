//! A Klipper board's pins, gantries and homing.

use eframe::egui::{self, Ui};

use super::fields::{self, Fields};
use crate::model::Axis;
use crate::model::profile::klipper::{
    AxisPins, End, FixedPin, FixedPwm, Homing, KlipperBoard, MotorName, Pin, SecondMotor,
};
use crate::ui::widgets;

pub(super) fn show_motors(
    ui: &mut Ui,
    fields: &mut Fields,
    board: &mut KlipperBoard,
    axes: &[Axis],
) {
    ui.weak("Pins go by the chip's names, as in PF0 or gpio5. Put ! first to invert one, and ^ for a pull-up.");
    fields::grid(ui, "axis pins", |ui| {
        fields::titles(
            ui,
            &["", "Step", "Direction", "Enable", "Switch", "Second\nmotor", "Homes toward"],
        );
        for &axis in axes {
            let AxisPins { step, dir, enable, endstop, homing, second, .. } =
                board.axes.entry(axis).or_default();
            let motor = MotorName::first(axis);
            show_motor(ui, fields, motor, [step, dir, enable, endstop]);
            let mut has_second = second.is_some();
            let tick = ui.add(egui::Checkbox::without_text(&mut has_second));
            let tick = tick.accessible_name(format!("{axis} has a second motor"));
            if tick.on_hover_text("For a gantry that is driven on both sides").changed() {
                *second = has_second.then(SecondMotor::default);
            }
            let mut toward = homing.map(|homing| homing.toward);
            let ends = [(None, "Never"), (Some(End::Min), "Least"), (Some(End::Max), "Greatest")];
            if widgets::segmented(ui, &mut toward, &ends) {
                *homing = toward.map(|toward| Homing { toward, ..homing.unwrap_or_default() });
            }
            ui.end_row();
            if let Some(SecondMotor { step, dir, enable, endstop, .. }) = second {
                show_motor(ui, fields, motor.other(), [step, dir, enable, endstop]);
                ui.end_row();
            }
        }
    });
    show_homing(ui, fields, board);
}

fn show_motor(ui: &mut Ui, fields: &mut Fields, motor: MotorName, pins: [&mut Option<Pin>; 4]) {
    fields::motor_label(ui, motor);
    for (role, pin) in ["step", "direction", "enable", "switch"].into_iter().zip(pins) {
        fields.edit(ui, &format!("{motor} {role} pin"), pin);
    }
}

fn show_homing(ui: &mut Ui, fields: &mut Fields, board: &mut KlipperBoard) {
    const TITLES: [&str; 6] =
        ["", "Seek, mm/s", "Latch, mm/s", "Pull-off, mm", "Squaring, mm", "Most skew, mm"];
    let is_squared = |second: &SecondMotor| second.endstop.is_some() || second.squaring != 0.0;
    let squares = board.axes.values().filter_map(|pins| pins.second.as_ref()).any(is_squared);
    if board.axes.values().all(|pins| pins.homing.is_none()) {
        return;
    }
    fields::grid(ui, "homing", |ui| {
        fields::titles(ui, &TITLES[..if squares { 6 } else { 4 }]);
        for (&axis, pins) in &mut board.axes {
            let Some(homing) = &mut pins.homing else { continue };
            fields::axis_label(ui, axis);
            fields.edit(ui, &format!("{axis} seek speed"), &mut homing.seek_speed);
            fields.edit(ui, &format!("{axis} latch speed"), &mut homing.latch_speed);
            fields.edit(ui, &format!("{axis} pull-off"), &mut homing.pull_off);
            if let Some(second) = pins.second.as_mut().filter(|second| is_squared(second)) {
                fields.edit(ui, &format!("{axis} squaring"), &mut second.squaring);
                fields.edit(ui, &format!("{axis} most skew"), &mut second.max_skew);
            }
            ui.end_row();
        }
    });
    if squares {
        ui.weak("Each side homes to its own switch. Squaring then moves the second side, toward positive.");
    }
}

/// `outputs` are the numbers that the machine has for M62 to M65.
pub(super) fn show_others(
    ui: &mut Ui,
    fields: &mut Fields,
    board: &mut KlipperBoard,
    outputs: &[u8],
) {
    ui.add_space(4.0);
    fields::grid(ui, "other pins", |ui| {
        let mut numbers: Vec<u8> = outputs.iter().chain(board.outputs.keys()).copied().collect();
        numbers.sort_unstable();
        numbers.dedup();
        let mut numbered: Vec<_> = numbers.iter().map(|it| board.outputs.remove(it)).collect();
        let named = [
            ("Probe", &mut board.probe),
            ("Emergency stop", &mut board.estop),
            ("Spindle", &mut board.spindle),
            ("Spindle reverse", &mut board.spindle_reverse),
            ("Flood", &mut board.flood),
            ("Mist", &mut board.mist),
            ("Phase reference", &mut board.reference),
        ];
        let names = numbers.iter().map(|number| format!("Output {number}"));
        let pins = named.map(|(name, pin)| (name.to_owned(), pin)).into_iter();
        let pins: Vec<_> = pins.chain(names.zip(&mut numbered)).collect();
        let last = pins.len() - 1;
        for (index, (name, pin)) in pins.into_iter().enumerate() {
            fields.labelled(ui, &format!("{name} pin"), pin, "");
            if index % 2 == 1 || index == last {
                ui.end_row();
            }
        }
        board
            .outputs
            .extend(numbers.into_iter().zip(numbered).filter_map(|(it, pin)| Some((it, pin?))));
        fields.labelled(ui, "Spindle PWM pin", &mut board.spindle_pwm, "");
        fields.labelled(ui, "Spindle PWM frequency", &mut board.spindle_pwm_hz, "Hz");
        ui.end_row();
        fields.labelled(ui, "Laser PWM pin", &mut board.laser_pwm, "");
        fields.labelled(ui, "Laser PWM frequency", &mut board.laser_pwm_hz, "Hz");
        ui.end_row();
        fields.labelled(ui, "Baud rate", &mut board.baud, "");
        fields.labelled(ui, "Step pulse", &mut board.step_pulse_us, "µs");
        ui.end_row();
    });
    show_fixed(ui, fields, &mut board.fixed);
}

fn show_fixed(ui: &mut Ui, fields: &mut Fields, fixed: &mut Vec<FixedPin>) {
    let mut removed = None;
    fields::grid(ui, "fixed pins", |ui| {
        if !fixed.is_empty() {
            fields::titles(ui, &["Always on", "PWM duty\n0 to 1", "Frequency\nHz"]);
        }
        for (index, FixedPin { pin, pwm }) in fixed.iter_mut().enumerate() {
            let (name, mut duty) = (format!("Fixed pin {}", index + 1), pwm.map(|it| it.duty));
            fields.edit(ui, &name, pin);
            fields.edit(ui, &format!("{name} duty"), &mut duty);
            *pwm = duty.map(|duty| FixedPwm { duty, hz: pwm.map_or(1000.0, |it| it.hz) });
            match pwm {
                Some(pwm) => fields.edit(ui, &format!("{name} frequency"), &mut pwm.hz),
                None => _ = ui.label(""),
            }
            if ui.button("Remove").accessible_name(format!("Remove {name}")).clicked() {
                removed = Some(index);
            }
            ui.end_row();
        }
    });
    if let Some(index) = removed {
        fixed.remove(index);
        fields.forget_typing();
    }
    ui.horizontal(|ui| {
        let mut added = ui.data(|data| data.get_temp::<Pin>(ui.scope_id()));
        ui.label("Hold a pin always on");
        fields.edit(ui, "Pin to hold on", &mut added);
        let tooltip = "For a pin that selects microsteps, sets a current, or powers the motors";
        let is_named = widgets::needs(added.is_some(), "Type its name first");
        if widgets::button(ui, "Add", tooltip, is_named).clicked() {
            fixed.extend(added.take().map(|pin| FixedPin { pin, pwm: None }));
            fields.forget_typing();
        }
        ui.data_mut(|data| match added {
            Some(pin) => _ = data.insert_temp(ui.scope_id(), pin),
            None => data.remove::<Pin>(ui.scope_id()),
        });
    });
}
