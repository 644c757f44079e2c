//! Input fields. Numbers take either decimal mark, and change only once they are entered.

use std::ops::RangeInclusive;

use eframe::egui::{self, Response, Ui};

use crate::model::Units;
use crate::store::parse_decimal;
use crate::ui::format;

/// `name` is what a screen reader, and a test, calls the field.
pub(crate) fn number_field(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Response {
    field_showing(ui, name, value, range, unit, without_trailing_zeros)
}

/// For gains and coefficients, which span too many decades for a fixed count of decimals.
pub(crate) fn exact_field(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Response {
    let words = |value: f64| match value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        true => format!("{}", value + 0.0),
        false => format!("{value:e}"),
    };
    field_showing(ui, name, value, range, unit, words)
}

fn field_showing(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
    words: fn(f64) -> String,
) -> Response {
    let suffix = if unit.is_empty() { String::new() } else { format!(" {unit}") };
    // Leaving the field as it was must not round the value to what is shown.
    let (before, shown) = (*value, words(*value));
    let parse =
        move |text: &str| if text == shown { Some(before) } else { parse_decimal(text.trim()) };
    let field = egui::DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        // A slip of the mouse must not change a number that moves a machine.
        .speed(0.0)
        .suffix(suffix)
        .update_while_editing(false)
        .custom_formatter(move |value, _| words(value))
        .custom_parser(move |text| parse(text).filter(|value| value.is_finite()));
    ui.add(field).on_hover_cursor(egui::CursorIcon::Text).accessible_name(name)
}

/// A length kept in millimetres, shown and typed in `units`.
pub(crate) fn length_field(
    ui: &mut Ui,
    name: &str,
    mm: &mut f64,
    range_mm: RangeInclusive<f64>,
    units: Units,
) -> Response {
    scaled_field(ui, name, mm, range_mm, units.mm_per_unit(), units.symbol())
}

/// A feed kept in millimetres a minute, shown and typed in `units`.
pub(crate) fn feed_field(
    ui: &mut Ui,
    name: &str,
    mm_per_min: &mut f64,
    range: RangeInclusive<f64>,
    units: Units,
) -> Response {
    let symbol = format!("{}/min", units.symbol());
    scaled_field(ui, name, mm_per_min, range, units.mm_per_unit(), &symbol)
}

/// A number shown and typed in a unit that is `scale` of those in which it and `range` are kept.
pub(crate) fn scaled_field(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    scale: f64,
    symbol: &str,
) -> Response {
    let mut shown = *value / scale;
    let response =
        number_field(ui, name, &mut shown, range.start() / scale..=range.end() / scale, symbol);
    if response.changed() {
        *value = shown * scale;
    }
    response
}

/// A list that drops down. `value` need not be among the `choices`.
pub(crate) fn choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    choices: impl IntoIterator<Item = T>,
    words: impl Fn(&T) -> String,
) -> Response {
    let list = egui::ComboBox::from_id_salt(name).selected_text(words(value));
    let list = list.width(width).height(400.0).truncate();
    let items = |ui: &mut Ui| {
        for choice in choices {
            let text = words(&choice);
            ui.selectable_value(value, choice, text);
        }
    };
    let narrow = |ui: &mut Ui| {
        ui.set_max_width(width);
        list.show_ui(ui, items).response
    };
    ui.scope(narrow).inner.accessible_name(name)
}

pub(crate) fn text_field(ui: &mut Ui, name: &str, text: &mut String, hint: &str) -> Response {
    let field = egui::TextEdit::singleline(text).hint_text(hint.to_owned());
    ui.add(field.margin(egui::Margin::symmetric(6, 3))).accessible_name(name)
}

/// Selects the `length` characters of a text field, so that typing replaces them.
pub(crate) fn select_all(ui: &Ui, field: &Response, length: usize) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = egui::TextEdit::load_state(ui, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(length))));
    state.store(ui, field.id);
}

fn without_trailing_zeros(value: f64) -> String {
    format::fixed(value, 4).trim_end_matches('0').trim_end_matches('.').into()
}
