//! The jog pad's keys: where each lies, and which is pressed.

use eframe::egui::{self, Rect, Ui, Vec2, vec2};

use crate::model::{Axis, Profile};
use crate::ui::keys::JogDirection::{self, *};
use crate::ui::theme::{RUN_CONTROL_HEIGHT, palette};
use crate::ui::widgets::{Availability, Key};

pub(super) const GAP: f32 = 3.0;
const ROTARY_HEIGHT: f32 = 28.0;

/// Column and row, and an arrow for a key that moves two axes.
const KEYS: [(JogDirection, f32, f32, Option<&str>); 10] = [
    (UpLeft, 0.0, 0.0, Some("↖")),
    (Up, 1.0, 0.0, None),
    (UpRight, 2.0, 0.0, Some("↗")),
    (Raise, 3.0, 0.0, None),
    (Left, 0.0, 1.0, None),
    (Right, 2.0, 1.0, None),
    (DownLeft, 0.0, 2.0, Some("↙")),
    (Down, 1.0, 2.0, None),
    (DownRight, 2.0, 2.0, Some("↘")),
    (Lower, 3.0, 2.0, None),
];

pub(super) struct Pad<'a> {
    pub(super) profile: &'a Profile,
    pub(super) rotary: Axis,
    pub(super) available: Availability,
    /// Held down, on the pad or the keyboard.
    pub(super) lit: Vec<JogDirection>,
}

impl Pad<'_> {
    /// Every key of an axis that the machine has.
    pub(super) fn show(&self, ui: &mut Ui) -> Vec<(JogDirection, egui::Response)> {
        let pitch = RUN_CONTROL_HEIGHT + GAP;
        let rotary_row = if self.profile.has_axis(self.rotary) { ROTARY_HEIGHT + GAP } else { 0.0 };
        let (_, pad) =
            ui.allocate_space(vec2(4.0 * pitch, 3.0 * pitch + rotary_row) - Vec2::splat(GAP));
        let place =
            |column, row, size| Rect::from_min_size(pad.min + vec2(column, row) * pitch, size);
        let linear = KEYS.map(|(direction, column, row, arrow)| {
            (direction, place(column, row, Vec2::splat(RUN_CONTROL_HEIGHT)), arrow)
        });
        let turning = [(TurnBack, 0.0), (TurnForward, 2.0)].map(|(direction, column)| {
            (direction, place(column, 3.0, vec2(2.0 * pitch - GAP, ROTARY_HEIGHT)), None)
        });
        let show = |(direction, place, arrow)| {
            Some((direction, self.show_key(ui, direction, place, arrow)?))
        };
        linear.into_iter().chain(turning).filter_map(show).collect()
    }

    fn show_key(
        &self,
        ui: &mut Ui,
        direction: JogDirection,
        place: Rect,
        arrow: Option<&str>,
    ) -> Option<egui::Response> {
        let axes = direction.axes(self.profile.kind, self.rotary);
        if !axes.iter().all(|(axis, _)| self.profile.has_axis(*axis)) {
            return None;
        }
        let legend = direction.name(self.profile.kind, self.rotary);
        let name = format!("Jog {legend}");
        let key = match arrow {
            Some(arrow) => {
                Key::new(&name, &name).legend(arrow).large_legend().colour(palette(ui).text_weak)
            }
            None => Key::new(&name, "").legend(&legend).colour(palette(ui).axis(axes[0].0)),
        };
        let key = key.size(place.width(), place.height()).lit(self.lit.contains(&direction));
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(place));
        Some(ui.add(key.momentary().available(self.available)))
    }
}
