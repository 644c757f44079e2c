//! A key of the control panel: large enough for a finger, with a lamp's worth of colour.

use eframe::egui::{
    Color32, FontId, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, Vec2, Widget, WidgetInfo,
    pos2, vec2,
};

use super::{Availability, Icon, explain};
use crate::ui::theme::{CORNER, RUN_CONTROL_HEIGHT, palette};

const ICON_SIZE: f32 = 14.0;
const ICON_GAP: f32 = 8.0;

pub(crate) struct Key<'a> {
    name: &'a str,
    legend: Option<&'a str>,
    tooltip: &'a str,
    icon: Option<Icon>,
    colour: Option<Color32>,
    lit: bool,
    size: Vec2,
    font_size: f32,
    sense: Sense,
    available: Availability,
}

impl<'a> Key<'a> {
    /// The legend is `name` in capitals.
    pub(crate) fn new(name: &'a str, tooltip: &'a str) -> Key<'a> {
        Key {
            name,
            legend: None,
            tooltip,
            icon: None,
            colour: None,
            lit: false,
            size: vec2(RUN_CONTROL_HEIGHT, RUN_CONTROL_HEIGHT),
            font_size: 13.0,
            sense: Sense::click(),
            available: Ok(()),
        }
    }

    pub(crate) fn legend(self, legend: &'a str) -> Self {
        Key { legend: Some(legend), ..self }
    }

    pub(crate) fn icon(self, icon: Icon) -> Self {
        Key { icon: Some(icon), ..self }
    }

    pub(crate) fn colour(self, colour: Color32) -> Self {
        Key { colour: Some(colour), ..self }
    }

    /// Fills it with its colour.
    pub(crate) fn lit(self, lit: bool) -> Self {
        Key { lit, ..self }
    }

    /// It grows wider if the legend needs it.
    pub(crate) fn size(self, width: f32, height: f32) -> Self {
        Key { size: vec2(width, height), ..self }
    }

    pub(crate) fn small_legend(self) -> Self {
        Key { font_size: 11.0, ..self }
    }

    pub(crate) fn large_legend(self) -> Self {
        Key { font_size: 20.0, ..self }
    }

    /// For a key that acts while it is held down, however long that is.
    pub(crate) fn momentary(self) -> Self {
        Key { sense: Sense::click_and_drag(), ..self }
    }

    pub(crate) fn available(self, available: Availability) -> Self {
        Key { available, ..self }
    }

    fn show(&self, ui: &mut Ui) -> Response {
        let palette = palette(ui);
        let legend = self.legend.map_or_else(|| self.name.to_uppercase(), str::to_owned);
        let icon_width = match self.icon {
            None => 0.0,
            Some(_) if legend.is_empty() => ICON_SIZE,
            Some(_) => ICON_SIZE + ICON_GAP,
        };
        let font = FontId::monospace(self.font_size);
        let galley = ui.painter().layout_no_wrap(legend, font, Color32::PLACEHOLDER);
        let width = icon_width + galley.size().x;
        let size = self.size.max(vec2(width + self.font_size, 0.0));
        let (rect, response) = ui.allocate_exact_size(size, self.sense);

        let colour = self.colour.unwrap_or(palette.accent);
        let (fill, ink) = match (self.lit, self.colour) {
            (true, _) if colour == palette.stop => (colour, Color32::WHITE),
            (true, _) => (colour, palette.text_on_colour),
            (false, own) => (palette.raised, own.unwrap_or(palette.text)),
        };
        let (fill, outline) = if response.is_pointer_button_down_on() {
            (fill.lerp_to_gamma(ink, 0.3), colour)
        } else if response.hovered() || response.has_focus() {
            (fill.lerp_to_gamma(ink, 0.1), if self.lit { palette.text } else { colour })
        } else {
            (fill, if self.lit { colour } else { palette.outline })
        };
        let painter = ui.painter();
        painter.rect(rect, CORNER, fill, Stroke::new(1.0, outline), StrokeKind::Inside);
        let left = rect.center().x - width / 2.0;
        if let Some(icon) = self.icon {
            let centre = pos2(left + ICON_SIZE / 2.0, rect.center().y);
            icon.paint(painter, Rect::from_center_size(centre, Vec2::splat(ICON_SIZE)), ink);
        }
        painter.galley(
            pos2(left + icon_width, rect.center().y - galley.size().y / 2.0),
            galley,
            ink,
        );
        response.widget_info(|| {
            WidgetInfo::selected(Role::Button, ui.is_enabled(), self.lit, self.name)
        });
        response
    }
}

impl Widget for Key<'_> {
    fn ui(self, ui: &mut Ui) -> Response {
        let response = ui.add_enabled(self.available.is_ok(), |ui: &mut Ui| self.show(ui));
        explain(response, self.tooltip, self.available)
    }
}
