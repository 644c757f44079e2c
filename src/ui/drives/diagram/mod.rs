//! One axis's loop with its live values, and the blocks wired to it.

mod blocks;
mod layout;

use eframe::egui::{
    self, Align2, Color32, FontId, Pos2, Rect, Response, RichText, Role, Sense, Shape, Stroke,
    StrokeKind, Ui, Vec2, WidgetInfo, vec2,
};

use self::layout::{Layout, Place, SHEET};
use super::gains::stage_name;
use super::{Selection, Wiring};
use crate::drive::Functions;
use crate::drive::functions::{Combination, Operand, Point};
use crate::model::profile::Drives;
use crate::model::profile::drive::Stage;
use crate::model::{Axis, Profile};
use crate::signal::scope::Meters;
use crate::signal::{Signal, Tap};
use crate::ui::scope::quantity;
use crate::ui::theme::palette;
use crate::ui::{format, widgets};

const TAP_SIZE: Vec2 = vec2(64.0, 30.0);
const TAP_CHARACTERS: usize = 10;
const BOX_SIZE: Vec2 = vec2(56.0, 36.0);
const POINT_RADIUS: f32 = 9.0;
const MAX_CHIPS_HEIGHT: f32 = 62.0;
/// The sheet takes at most this share of the page's height.
const MAX_HEIGHT_SHARE: f32 = 0.41;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Click {
    Tap(Tap),
    /// Put this tap on the scope.
    Watch(Tap),
    Point(Point),
    Select(Selection),
    NewBlock,
    Cancel,
}

pub(super) struct Diagram<'a> {
    pub(super) profile: &'a Profile,
    pub(super) axis: Axis,
    pub(super) functions: &'a Functions,
    pub(super) meters: Option<Meters>,
    pub(super) selection: Selection,
    pub(super) wiring: Option<&'a Wiring>,
    /// An exercise keeps the motor's and the mechanics' values from the student.
    pub(super) hides_plant: bool,
    /// The name of a block that cannot be used.
    pub(super) blamed: Option<String>,
}

/// The sheet as it lies on the screen.
#[derive(Clone, Copy)]
struct Sheet {
    layout: &'static Layout,
    origin: Pos2,
    scale: f32,
}

impl Sheet {
    fn at(self, (x, y): Place) -> Pos2 {
        self.origin + vec2(x, y) * self.scale
    }

    fn find(self, parts: &[(Tap, Place)], tap: Tap) -> Option<Pos2> {
        parts.iter().find(|part| part.0 == tap).map(|part| self.at(part.1))
    }

    fn part(self, ui: &Ui, place: Place, size: Vec2, name: &str) -> Response {
        let rect = Rect::from_center_size(self.at(place), size * self.scale);
        let response = ui.interact(rect, ui.make_persistent_id(name), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
        response.on_hover_cursor(egui::CursorIcon::PointingHand)
    }

    /// A name over a value.
    fn caption(self, ui: &Ui, rect: Rect, name: (&str, Color32), value: (&str, Color32)) {
        let rise = vec2(0.0, if value.0.is_empty() { 0.0 } else { 6.5 * self.scale });
        let font = FontId::monospace(10.0 * self.scale);
        ui.painter().text(
            rect.center() - rise,
            Align2::CENTER_CENTER,
            name.0,
            font.clone(),
            name.1,
        );
        ui.painter().text(rect.center() + rise, Align2::CENTER_CENTER, value.0, font, value.1);
    }
}

impl Diagram<'_> {
    pub(super) fn show(&self, ui: &mut Ui) -> Option<Click> {
        let most_height = ui.available_height() * MAX_HEIGHT_SHARE;
        let frame = widgets::well(ui).inner_margin(6);
        frame
            .show(ui, |ui| {
                let scale = (ui.available_width() / SHEET[0]).min(most_height / SHEET[1]).max(0.3);
                let (area, _) = ui.allocate_exact_size(
                    vec2(ui.available_width(), SHEET[1] * scale),
                    Sense::hover(),
                );
                let origin = area.center() - Vec2::from(SHEET) * scale / 2.0;
                let sheet = Sheet { layout: layout::of(self.profile.drives), origin, scale };
                draw_wires(ui, sheet);
                let behind_parts = ui.painter().add(Shape::Noop);
                let clicks = [
                    self.show_boxes(ui, sheet),
                    self.show_taps(ui, sheet),
                    self.show_points(ui, sheet),
                ];
                let cancelled = self.show_hint(ui, sheet);
                let chips = egui::ScrollArea::vertical()
                    .max_height(MAX_CHIPS_HEIGHT)
                    .min_scrolled_height(0.0);
                let (chosen, selected_chip) = chips
                    .show(ui, |ui| ui.horizontal_wrapped(|ui| self.show_blocks(ui)).inner)
                    .inner;
                ui.painter().set(behind_parts, self.block_wires(ui, sheet, selected_chip));

                clicks.into_iter().chain([chosen, cancelled]).flatten().next()
            })
            .inner
    }

    fn show_boxes(&self, ui: &Ui, sheet: Sheet) -> Option<Click> {
        let (palette, mut click) = (palette(ui), None);
        for &(stage, name, place) in sheet.layout.boxes {
            let response = sheet.part(ui, place, BOX_SIZE, stage_name(stage));
            let is_selected = self.selection == Selection::Stage(stage);
            let fill = if is_selected { palette.tint(palette.accent) } else { palette.raised };
            let edge =
                if is_selected || is_lit(&response) { palette.accent } else { palette.outline };
            ui.painter().rect(response.rect, 2, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
            sheet.caption(
                ui,
                response.rect,
                (name, palette.text),
                (&self.figure(stage), palette.text_weak),
            );
            if response
                .on_hover_text(format!("{}: click for its values", stage_name(stage)))
                .clicked()
            {
                click = Some(Click::Select(Selection::Stage(stage)));
            }
        }
        click
    }

    /// The value that says most about a stage.
    fn figure(&self, stage: Stage) -> String {
        let Some(limits) = self.profile.axis(self.axis) else { return String::new() };
        let (drive, short) = (&limits.drive, format::rounded);
        match (self.profile.drives, stage) {
            (Drives::Phase { gain_per_s, .. }, _) => format!("{}/s", short(gain_per_s)),
            (Drives::Pulse, _) => format!("{} µm", short(self.profile.unit(self.axis) * 1000.0)),
            (_, Stage::Motor | Stage::Mechanics) if self.hides_plant => "?".into(),
            (_, Stage::Setpoint) => format::seconds(drive.smoothing_s / 2.0 + drive.tt_s),
            (_, Stage::Position | Stage::Guard) => format!("Kv {}", short(drive.kv)),
            (_, Stage::Speed) => format!("Kp {}", short(drive.kp)),
            (_, Stage::Current) => format!("Kp {}", short(drive.current_kp)),
            (_, Stage::Motor) => format!("{} N/A", short(drive.force_n_per_a)),
            (_, Stage::Mechanics) => format::hertz(drive.resonance_hz),
        }
    }

    fn show_taps(&self, ui: &Ui, sheet: Sheet) -> Option<Click> {
        let (palette, mut click) = (palette(ui), None);
        for &(tap, place) in sheet.layout.taps {
            let (signal, colour) = (Signal::Analog(self.axis, tap), palette.axis(self.axis));
            let response = sheet.part(ui, place, TAP_SIZE, &format!("Tap {signal}"));
            let is_held = self.wiring == Some(&Wiring::From(Operand::Tap(self.axis, tap)));
            let is_wanted = matches!(self.wiring, Some(Wiring::Into(_))) && Operand::can_read(tap);
            let fill =
                if is_held || is_lit(&response) { palette.tint(colour) } else { palette.well };
            let edge = if is_held || is_wanted {
                Stroke::new(2.0, palette.accent)
            } else {
                Stroke::new(1.0, colour.gamma_multiply(0.7))
            };
            ui.painter().rect(response.rect, 11.0 * sheet.scale, fill, edge, StrokeKind::Inside);
            let value = self.meters.map(|meters| meters[self.axis.index()][tap as usize]);
            let number = value.map(|value| short_number(signal, value)).unwrap_or_default();
            ui.accesskit_node_builder(response.id, |node| {
                node.set_value(format!("{signal} {number}"))
            });
            sheet.caption(ui, response.rect, (tap.name(), colour), (&number, palette.text));
            ui.painter().text(
                response.rect.center_top() - vec2(0.0, sheet.scale),
                Align2::CENTER_BOTTOM,
                layout::plain_name(tap),
                FontId::proportional(10.5 * sheet.scale),
                palette.text_weak,
            );
            let uses =
                if Operand::can_read(tap) { "Click to wire it; right-click" } else { "Click" };
            let tooltip = format!(
                "{}, in {}.\n{uses} to put it on the scope",
                tap.description(),
                quantity::unit(signal).0
            );
            let response = response.on_hover_text(tooltip);
            if response.secondary_clicked() || (response.clicked() && !Operand::can_read(tap)) {
                click = Some(Click::Watch(tap));
            } else if response.clicked() {
                click = Some(Click::Tap(tap));
            }
        }
        click
    }

    fn show_points(&self, ui: &Ui, sheet: Sheet) -> Option<Click> {
        let (palette, mut click) = (palette(ui), None);
        for &(tap, place) in sheet.layout.points {
            let point = Point { axis: self.axis, tap };
            let name = format!("Apply to {}", Operand::from(point));
            let response = sheet.part(ui, place, Vec2::splat(2.0 * POINT_RADIUS + 4.0), &name);
            let applied = self
                .functions
                .blocks
                .iter()
                .filter_map(|block| block.apply)
                .find(|it| it.to == point);
            let is_wanted = matches!(self.wiring, Some(Wiring::From(_))) || is_lit(&response);
            let edge = if is_wanted {
                Stroke::new(2.0, palette.accent)
            } else {
                Stroke::new(1.0, palette.text_weak)
            };
            let (fill, ink) = if applied.is_some() {
                (palette.accent, palette.text_on_colour)
            } else {
                (palette.well, edge.color)
            };
            ui.painter().circle(response.rect.center(), POINT_RADIUS * sheet.scale, fill, edge);
            let symbol = symbol(applied.map_or(Combination::Add, |apply| apply.manner));
            ui.painter().text(
                response.rect.center(),
                Align2::CENTER_CENTER,
                symbol,
                FontId::monospace(13.0 * sheet.scale),
                ink,
            );
            if response.on_hover_text(name).clicked() {
                click = Some(Click::Point(point));
            }
        }
        click
    }

    fn show_hint(&self, ui: &mut Ui, sheet: Sheet) -> Option<Click> {
        let hint = match self.wiring {
            None => "To make a block, click a tap and then a + point, on this axis or another. Click a box for its gains.".into(),
            Some(Wiring::From(source)) => format!("Wiring from {source}: click a + point on any axis, New block, or Vary beside a gain."),
            Some(Wiring::Into(_)) => "Click the tap, on any axis, or the block to read.".into(),
        };
        let colour = if self.wiring.is_some() { palette(ui).accent } else { palette(ui).text_weak };
        let mut area = |[from, to]: [Place; 2]| {
            ui.new_child(
                egui::UiBuilder::new().max_rect(Rect::from_min_max(sheet.at(from), sheet.at(to))),
            )
        };
        area(layout::HINT).label(RichText::new(hint).size(11.5 * sheet.scale).color(colour));
        let is_cancelled =
            self.wiring.is_some() && area(layout::CANCEL).button("Cancel wiring").clicked();
        is_cancelled.then_some(Click::Cancel)
    }
}

/// The values of a loop that runs away would not fit their taps.
fn short_number(signal: Signal, value: f64) -> String {
    let number = quantity::number(signal, value);
    if number.len() <= TAP_CHARACTERS {
        number
    } else {
        format!("{:.2e}", value * quantity::unit(signal).1)
    }
}

fn is_lit(response: &Response) -> bool {
    response.hovered() || response.has_focus()
}

fn symbol(manner: Combination) -> &'static str {
    match manner {
        Combination::Add => "+",
        Combination::Multiply => "×",
        Combination::Convolve => "*",
    }
}

fn draw_wires(ui: &Ui, sheet: Sheet) {
    let colour = palette(ui).text_weak.gamma_multiply(0.7);
    for wire in sheet.layout.wires {
        let points: Vec<_> = wire.iter().map(|&place| sheet.at(place)).collect();
        if let [.., before, tip] = points[..] {
            let back = (before - tip).normalized() * 6.0 * sheet.scale;
            let head =
                vec![tip, tip + back + back.rot90() * 0.55, tip + back - back.rot90() * 0.55];
            ui.painter().add(Shape::convex_polygon(head, colour, Stroke::NONE));
        }
        ui.painter().line(points, Stroke::new(1.2, colour));
    }
    for &(sign, place) in sheet.layout.signs {
        let font = FontId::monospace(14.0 * sheet.scale);
        ui.painter().text(sheet.at(place), Align2::CENTER_CENTER, sign, font, palette(ui).text);
    }
}
