//! Jogging by pad, keys and handwheel. A held jog is asked for again on every frame, so it ends
//! when the key comes up, when the window loses the keyboard, and when the window stalls.

use eframe::egui::{self, Event, Ui, vec2};

use super::handwheel::Handwheel;
use super::jog_pad::{GAP, Pad};
use super::readout::display_scale;
use crate::control::{Command, Intent, JOG_RENEWAL_S};
use crate::model::{Axis, Coords, Units};
use crate::ui::keys::{self, Binding, Chord, JogDirection, Nudge};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, Key, needs};
use crate::ui::workspace::Preferences;
use crate::ui::{Page, Workspace, format};

const COARSEST_DECADE: i32 = 3;
/// A key changes the speed by this factor.
const SPEED_RATIO: f64 = 1.5;
const SLOWEST_MM_PER_MIN: f64 = 10.0;

/// The distance of one press, in the units on display. Degrees count as millimetres do.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Step {
    #[default]
    WhileHeld,
    /// From 0, the finest.
    Decade(i32),
}

impl Step {
    fn size(self, units: Units) -> f64 {
        let finest = if units == Units::Inches { 0.001 } else { 0.01 };
        match self {
            Step::Decade(decade) => finest * 10f64.powi(decade),
            Step::WhileHeld => finest * 10.0,
        }
    }
}

/// A key that went down while jogging was allowed, and has not come up.
struct HeldKey {
    /// Shift or Num Lock can change what a key is called while it is down, but not where it is.
    names: [Option<egui::Key>; 2],
    direction: JogDirection,
}

#[derive(Default)]
pub(super) struct Jog {
    step: Step,
    keys_down: Vec<HeldKey>,
    /// The pad's key under the pointer, from the frame on which it was pressed.
    pad_down: Option<JogDirection>,
    pad_is_seen: bool,
    steps: Vec<Coords>,
    is_moving: bool,
    handwheel: Handwheel,
    wheel_axis: Option<Axis>,
    rotary_axis: Option<Axis>,
}

impl Jog {
    /// Whatever is held must be pressed afresh.
    pub(super) fn let_go(&mut self) {
        self.keys_down.clear();
        self.steps.clear();
        self.pad_down = None;
    }

    pub(super) fn read_keys(&mut self, context: &egui::Context, workspace: &Workspace) {
        let is_typing = keys::is_typing(context, workspace) || workspace.page == Page::Edit;
        if !workspace.keys_jog || is_typing || egui::Popup::is_any_open(context) {
            return self.keys_down.clear();
        }
        let mut is_used = false;
        context.input_mut(|input| {
            input.events.retain(|event| {
                let Event::Key { key, physical_key, pressed, repeat, modifiers } = *event else {
                    if *event == Event::WindowFocused(false) {
                        self.let_go();
                    }
                    return true;
                };
                let names = [Some(key), physical_key];
                if !pressed {
                    let is_same = |(a, b): (Option<_>, Option<_>)| a.is_some() && a == b;
                    self.keys_down.retain(|held| !held.names.into_iter().zip(names).any(is_same));
                }
                let binding = workspace.preferences.keys.binding(Chord::pressed(key, modifiers));
                let Some(Binding::Jog(direction)) = binding else { return true };
                match self.step {
                    _ if !pressed || repeat => {}
                    Step::WhileHeld => self.keys_down.push(HeldKey { names, direction }),
                    Step::Decade(_) => self.take_step(&self.axes(direction, workspace), workspace),
                }
                is_used = true;
                false
            });
        });
        if is_used {
            context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        }
    }

    /// The pad and the keys have room for one rotary axis: the last that the handwheel was put on.
    fn rotary_axis(&self, workspace: &Workspace) -> Axis {
        let mut fitted = workspace.profile().axis_names().filter(|axis| axis.is_rotary());
        let chosen = self.rotary_axis.filter(|&axis| workspace.profile().has_axis(axis));
        chosen.or(fitted.next()).unwrap_or(Axis::A)
    }

    /// None, if the machine lacks one of them.
    fn axes(&self, direction: JogDirection, workspace: &Workspace) -> Vec<(Axis, f64)> {
        let profile = workspace.profile();
        let axes = direction.axes(profile.kind, self.rotary_axis(workspace));
        if axes.iter().all(|(axis, _)| profile.has_axis(*axis)) { axes } else { Vec::new() }
    }

    fn held(&self) -> impl Iterator<Item = JogDirection> {
        self.keys_down.iter().map(|held| held.direction).chain(self.pad_down)
    }

    /// So many steps of each axis, as one move.
    fn take_step(&mut self, counts: &[(Axis, f64)], workspace: &Workspace) {
        let (size, mut distance) = (self.step.size(workspace.units()), Coords::ZERO);
        for &(axis, count) in counts {
            let mm_per_unit = format::axis_units(axis, workspace.units()).mm_per_unit();
            distance[axis] = count * size * mm_per_unit / display_scale(workspace, axis);
        }
        self.steps.extend((distance != Coords::ZERO).then_some(distance));
    }

    /// Returns the step in words.
    pub(super) fn nudge_step(&mut self, nudge: Nudge, units: Units) -> String {
        self.step = match (nudge, self.step) {
            (Nudge::Usual, _) => Step::WhileHeld,
            // Either key leaves Held for the finest step, which is the one that can do no harm.
            (_, Step::WhileHeld) => Step::Decade(0),
            (Nudge::Less, Step::Decade(decade)) => Step::Decade((decade - 1).max(0)),
            (Nudge::More, Step::Decade(decade)) => Step::Decade((decade + 1).min(COARSEST_DECADE)),
        };
        self.let_go();
        match self.step {
            Step::WhileHeld => "A jog lasts while its key is held".into(),
            step => format!("Jog step {} {}", step.size(units) as f32, units.symbol()),
        }
    }

    /// Turns this frame's input into commands.
    pub(super) fn drive(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        if !std::mem::take(&mut self.pad_is_seen) {
            self.pad_down = None;
        }
        let is_ready = workspace.allows(Intent::Jog).is_ok();
        if !is_ready || !context.input(|input| input.focused) {
            self.let_go();
        }
        let mm_per_min = workspace.preferences.jog_mm_per_min;
        let mut direction = Coords::ZERO;
        for (axis, sign) in self.held().flat_map(|held| self.axes(held, workspace)) {
            direction[axis] += sign;
        }
        let is_held = direction != Coords::ZERO;
        if is_held {
            context.request_repaint_after_secs(JOG_RENEWAL_S as f32 / 6.0);
        }
        // The answers are dropped: a jog that cannot be taken just now is no news.
        if is_held {
            workspace.session.ask(Command::Jog { direction, mm_per_min });
        } else if self.is_moving {
            workspace.send(Command::JogRelease);
        }
        self.is_moving = is_held;
        for distance in self.steps.drain(..) {
            workspace.session.ask(Command::JogBy { distance, mm_per_min });
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.pad_is_seen = true;
        ui.horizontal_top(|ui| {
            ui.spacing_mut().item_spacing = vec2(GAP, GAP);
            self.show_pad(ui, workspace);
            ui.add_space(4.0);
            ui.vertical(|ui| self.show_handwheel(ui, workspace));
        });
        let units = workspace.units();
        let labels = [3, 2, 1, 0].map(|decade| {
            (Step::Decade(decade), (Step::Decade(decade).size(units) as f32).to_string())
        });
        let mut choices = vec![(Step::WhileHeld, "Held")];
        choices.extend(labels.iter().map(|(step, label)| (*step, label.as_str())));
        ui.horizontal(|ui| {
            ui.spacing_mut().button_padding.x = 7.0;
            ui.weak("Step").on_hover_text("Held moves for as long as you press");
            if widgets::segmented(ui, &mut self.step, &choices) {
                self.let_go();
            }
            ui.weak(units.symbol());
        });
        ui.horizontal(|ui| show_speed(ui, workspace));
    }

    fn show_pad(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let pad = Pad {
            profile: workspace.profile(),
            rotary: self.rotary_axis(workspace),
            available: workspace.allows(Intent::Jog),
            lit: self.held().collect(),
        };
        let (is_fresh, was_down) =
            (ui.input(|input| input.pointer.primary_pressed()), self.pad_down.take());
        for (direction, key) in pad.show(ui) {
            let is_pressed = key.is_pointer_button_down_on() && key.contains_pointer();
            match self.step {
                Step::WhileHeld if is_pressed && (is_fresh || was_down == Some(direction)) => {
                    self.pad_down = Some(direction);
                }
                Step::Decade(_) if key.clicked() => {
                    self.take_step(&self.axes(direction, workspace), workspace);
                }
                _ => {}
            }
        }
    }

    fn show_handwheel(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let axes: Vec<Axis> = workspace.profile().axis_names().collect();
        let Some(axis) =
            self.wheel_axis.filter(|axis| axes.contains(axis)).or(axes.first().copied())
        else {
            return;
        };
        let coarse = "Choose a finer step: a turn of the wheel would go too far";
        let available = workspace
            .allows(Intent::Jog)
            .and(needs(self.step != Step::Decade(COARSEST_DECADE), coarse));
        let (size, colour) = (ui.available_width(), palette(ui).axis(axis));
        let clicks =
            self.handwheel.show(ui, size, colour, self.step.size(workspace.units()), available);
        if clicks != 0 {
            self.take_step(&[(axis, f64::from(clicks))], workspace);
        }
        // More than three go in two rows, so that each can still be hit with a finger.
        let (columns, height) = (axes.len().min(3) as f32, 28.0);
        let width = ((size + GAP) / columns - GAP).floor();
        ui.horizontal_wrapped(|ui| {
            for &choice in &axes {
                let (name, legend) = (format!("Handwheel on {choice}"), choice.to_string());
                let key = Key::new(
                    &name,
                    "The axis that the handwheel moves. The pad turns the rotary axis last chosen",
                )
                .legend(&legend)
                .small_legend();
                if ui
                    .add(
                        key.size(width, height)
                            .colour(palette(ui).axis(choice))
                            .lit(choice == axis),
                    )
                    .clicked()
                {
                    self.wheel_axis = Some(choice);
                    if choice.is_rotary() {
                        self.rotary_axis = Some(choice);
                        self.let_go();
                    }
                }
            }
        });
    }
}

fn fastest_mm_per_min(workspace: &Workspace) -> f64 {
    let speeds = workspace.profile().per_axis(0.0, |axis| Some(axis.max_speed * 60.0));
    speeds.xyz().max_element().max(2.0 * SLOWEST_MM_PER_MIN)
}

pub(super) fn nudge_speed(nudge: Nudge, workspace: &mut Workspace) {
    let (fastest, present) = (fastest_mm_per_min(workspace), workspace.preferences.jog_mm_per_min);
    let wanted = match nudge {
        Nudge::Less => present / SPEED_RATIO,
        Nudge::More => present * SPEED_RATIO,
        Nudge::Usual => Preferences::default().jog_mm_per_min,
    };
    workspace.preferences.jog_mm_per_min = wanted.round().clamp(SLOWEST_MM_PER_MIN, fastest);
}

fn show_speed(ui: &mut Ui, workspace: &mut Workspace) {
    let (units, fastest) = (workspace.units(), fastest_mm_per_min(workspace));
    let speed = &mut workspace.preferences.jog_mm_per_min;
    ui.weak("Speed");
    ui.spacing_mut().slider_width = ui.available_width() - 118.0;
    let slider =
        egui::Slider::new(speed, SLOWEST_MM_PER_MIN..=fastest).logarithmic(true).show_value(false);
    ui.add(slider.clamping(egui::SliderClamping::Edits)).accessible_name("Jog speed slider");
    widgets::feed_field(ui, "Jog speed", speed, 1.0..=fastest, units);
}
