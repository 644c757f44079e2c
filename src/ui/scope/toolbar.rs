//! The scope's controls.

use std::ops::RangeInclusive;

use eframe::egui::{self, PopupCloseBehavior, RichText, Ui};

use super::export::Format;
use super::{Display, Instrument, lanes, quantity};
use crate::model::Profile;
use crate::signal::scope::{CaptureState, Condition, MAX_CHANNELS, Preset, TriggerMode, View};
use crate::signal::{Signal, SignalSource};
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs, plot};

pub(super) const DIVISIONS: f64 = 10.0;
pub(super) const SPANS_S: RangeInclusive<f64> = 1e-5..=200.0;

const DISPLAYS: [(Display, &str); 4] = [
    (Display::Time, "Time"),
    (Display::Xy, "XY"),
    (Display::Spectrum, "Spectrum"),
    (Display::Figures, "Measurements"),
];

/// A menu that stays open while its controls are used.
fn panel_menu(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    let config =
        egui::menu::MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    egui::menu::MenuButton::new(format!("{name} ▾"))
        .config(config)
        .ui(ui, contents)
        .0
        .accessible_name(name);
}

impl Instrument {
    pub(super) fn show_toolbar(&mut self, ui: &mut Ui, view: &View, profile: &Profile) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = 5.0;
            panel_menu(ui, "Presets", |ui| self.show_presets(ui, profile));
            panel_menu(ui, "Channels", |ui| self.show_channels(ui, profile));
            panel_menu(ui, "Trigger", |ui| self.show_trigger(ui));
            panel_menu(ui, "Display", |ui| self.show_display_menu(ui, view, profile));
            self.show_time_base(ui);
            let tooltip = "Two lines to drag. Measurements cover what lies between them";
            if widgets::toggle(ui, "Cursors", tooltip, self.cursors.is_some(), Ok(())).clicked() {
                self.cursors = self.cursors.xor(Some([0.3, 0.7]));
            }
            self.show_run_control(ui, view.state);
        });
    }

    fn restart(&mut self, ui: &Ui) {
        self.pan_s = 0.0;
        self.scope.configure(&self.settings);
        self.scope.arm();
        self.stay_live(ui);
    }

    fn show_presets(&mut self, ui: &mut Ui, profile: &Profile) {
        for preset in Preset::ALL {
            let (name, purpose) = preset.wording();
            let available = needs(
                preset.suits(profile, self.source),
                "This board does not give those signals. Simulate the machine to see them",
            );
            if widgets::button(ui, name, purpose, available).clicked() {
                (self.settings, self.display, self.held_scales) =
                    (preset.settings(profile, self.source), Display::Time, None);
                self.restart(ui);
                ui.close();
            }
        }
    }

    fn show_channels(&mut self, ui: &mut Ui, profile: &Profile) {
        let (all, channels) = (Signal::all_of(profile, self.source), &mut self.settings.channels);
        ui.horizontal(|ui| {
            widgets::caption(ui, &format!("{} of {MAX_CHANNELS} channels", channels.len()));
            if ui.small_button("Remove all").clicked() {
                channels.clear();
            }
        });
        ui.horizontal_top(|ui| {
            for axis in profile.axis_names().map(Some).chain([None]) {
                ui.vertical(|ui| {
                    ui.spacing_mut().item_spacing.y = 0.0;
                    ui.spacing_mut().interact_size.y = 19.0;
                    for &signal in all.iter().filter(|signal| signal.axis() == axis) {
                        channel_switch(ui, signal, self.source, channels);
                    }
                });
            }
        });
        let trigger = &mut self.settings.trigger;
        if let Some(&first) = channels.first().filter(|_| !channels.contains(&trigger.source)) {
            trigger.source = first;
        }
    }

    fn show_trigger(&mut self, ui: &mut Ui) {
        use Condition::*;
        ui.reset_style();
        ui.set_width(340.0);
        let (before, settings) = (self.settings.clone(), &mut self.settings);
        widgets::caption(ui, "Mode");
        widgets::segmented(
            ui,
            &mut settings.mode,
            &[
                (TriggerMode::Roll, "Roll"),
                (TriggerMode::Normal, "Normal"),
                (TriggerMode::Single, "Single"),
            ],
        );
        if settings.mode == TriggerMode::Roll {
            ui.weak("The latest samples scroll by, with no trigger.");
        } else {
            let trigger = &mut settings.trigger;
            widgets::caption(ui, "When");
            let conditions = [
                (Rising, "Rising"),
                (Falling, "Falling"),
                (Above, "Above"),
                (Below, "Below"),
                (Fault, "On a fault"),
            ];
            widgets::segmented(ui, &mut trigger.condition, &conditions);
            if trigger.condition != Fault {
                widgets::caption(ui, "Source");
                ui.horizontal_wrapped(|ui| {
                    for &signal in &settings.channels {
                        ui.selectable_value(&mut trigger.source, signal, signal.to_string());
                    }
                });
            }
            ui.horizontal(|ui| {
                if trigger.condition != Fault && matches!(trigger.source, Signal::Analog(..)) {
                    let (unit, factor) = quantity::unit(trigger.source);
                    ui.label("Level");
                    let level = &mut trigger.level;
                    widgets::scaled_field(
                        ui,
                        "Trigger level",
                        level,
                        -1e9..=1e9,
                        1.0 / factor,
                        &unit,
                    );
                }
                ui.label("Pre-trigger");
                widgets::scaled_field(
                    ui,
                    "Pre-trigger",
                    &mut settings.pre_trigger,
                    0.0..=1.0,
                    0.01,
                    "%",
                );
            });
        }
        if (before.mode, before.trigger) != (self.settings.mode, self.settings.trigger) {
            self.restart(ui);
        }
    }

    fn show_display_menu(&mut self, ui: &mut Ui, view: &View, profile: &Profile) {
        for (display, name) in DISPLAYS {
            if ui.radio_value(&mut self.display, display, name).clicked() {
                ui.close();
            }
        }
        ui.separator();
        ui.checkbox(&mut self.separate_lanes, "A lane for each channel");
        let mut is_held = self.held_scales.is_some();
        if ui.checkbox(&mut is_held, "Hold the scales").changed() {
            self.held_scales = is_held.then(Vec::new);
        }
        ui.separator();
        let has_samples = needs(view.record.sample_count() > 0, "Nothing has been captured yet");
        if widgets::button(
            ui,
            "Store trace",
            "Keeps this faintly behind later ones, to compare",
            has_samples,
        )
        .clicked()
        {
            self.stored = Some(view.clone());
            ui.close();
        }
        if widgets::button(
            ui,
            "Forget stored trace",
            "",
            needs(self.stored.is_some(), "None is stored"),
        )
        .clicked()
        {
            self.stored = None;
            ui.close();
        }
        ui.separator();
        for format in Format::ALL {
            if widgets::button(ui, format.label(), "Saves what is on the screen", has_samples)
                .clicked()
            {
                let resolution_s = 1.0 / profile.reference.oscillator_hz();
                self.exporter.begin(
                    ui,
                    format,
                    view.record.clone(),
                    self.window(view),
                    resolution_s,
                );
                ui.close();
            }
        }
    }

    fn show_time_base(&mut self, ui: &mut Ui) {
        let span_s = self.settings.span_s;
        let shorter = plot::round_steps(span_s).rfind(|step| *step < span_s * 0.99);
        let longer = plot::round_steps(span_s).find(|step| *step > span_s * 1.01);
        let mut step = |ui: &mut Ui, symbol, name, to: Option<f64>| {
            let to = to.filter(|to| SPANS_S.contains(&(to * 1.0001)) || SPANS_S.contains(to));
            let available = needs(to.is_some(), "The time base goes no further");
            if widgets::button(ui, symbol, name, available).accessible_name(name).clicked() {
                self.settings.span_s = to.unwrap_or(span_s);
            }
        };
        step(ui, "−", "Shorter time base", shorter);
        let text = format!("{:>7}/div", format::seconds(span_s / DIVISIONS));
        ui.add(egui::Label::new(RichText::new(text).monospace()).extend());
        step(ui, "+", "Longer time base", longer);
    }

    fn show_run_control(&mut self, ui: &mut Ui, state: CaptureState) {
        if state != CaptureState::Stopped {
            if widgets::button(
                ui,
                "Freeze",
                "Stops the scope, to look back through its memory",
                Ok(()),
            )
            .clicked()
            {
                self.scope.stop();
            }
        } else if widgets::primary_button(ui, "Arm", "Clears the screen and captures again", Ok(()))
            .clicked()
        {
            self.restart(ui);
        }
        let palette = palette(ui);
        let (text, colour) = match state {
            CaptureState::Rolling => ("ROLLING", palette.good),
            CaptureState::Triggered => ("TRIGGERED", palette.good),
            CaptureState::Waiting => ("WAITING", palette.warning),
            CaptureState::Stopped => ("FROZEN", palette.accent),
        };
        widgets::badge(ui, text, colour);
    }
}

fn channel_switch(ui: &mut Ui, signal: Signal, source: SignalSource, channels: &mut Vec<Signal>) {
    let mut is_on = channels.contains(&signal);
    let available =
        needs(is_on || channels.len() < MAX_CHANNELS, "Every channel is in use. Remove one first");
    let colour = lanes::axis_colour(signal, palette(ui));
    let switch = egui::Checkbox::new(
        &mut is_on,
        RichText::new(signal.to_string()).monospace().color(colour),
    );
    let purpose = if let Signal::Analog(_, tap) = signal { source.describe(tap) } else { "" };
    if widgets::explain(ui.add_enabled(available.is_ok(), switch), purpose, available).changed() {
        channels.retain(|other| *other != signal);
        channels.extend(is_on.then_some(signal));
    }
}
