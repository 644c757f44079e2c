//! Text fields that keep what was typed until it can be read, and say what is wrong with it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use eframe::egui::{self, Stroke, StrokeKind, Ui};

use crate::model::Axis;
use crate::model::profile::klipper::{MotorName, Pin};
use crate::store::parse_decimal;
use crate::ui::theme::{CORNER, palette};

pub(super) trait Typed: Sized {
    /// Shown while the field is empty.
    const HINT: &'static str = "";
    const WIDTH: f32 = 74.0;

    fn written(&self) -> String;

    fn read(text: &str) -> Result<Self, String>;
}

impl Typed for f64 {
    fn written(&self) -> String {
        format!("{self:.6}").trim_end_matches('0').trim_end_matches('.').into()
    }

    fn read(text: &str) -> Result<f64, String> {
        parse_decimal(text).filter(|value| value.is_finite()).ok_or_else(|| "type a number".into())
    }
}

pub(super) fn read_within(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    let value = f64::read(text).ok().filter(|value| range.contains(value));
    value.ok_or_else(|| format!("type a number from {} to {}", range.start(), range.end()))
}

macro_rules! whole_numbers {
    ($($kind:ty),*) => {$(
        impl Typed for $kind {
            fn written(&self) -> String {
                self.to_string()
            }

            fn read(text: &str) -> Result<$kind, String> {
                text.parse().map_err(|_| "type a whole number".into())
            }
        }
    )*};
}

whole_numbers!(u8, u32, usize);

impl Typed for Pin {
    fn written(&self) -> String {
        self.to_string()
    }

    fn read(text: &str) -> Result<Pin, String> {
        text.parse::<Pin>().map_err(|problem| problem.to_string())
    }
}

impl<T: Typed> Typed for Option<T> {
    const HINT: &'static str = "none";

    fn written(&self) -> String {
        self.as_ref().map(T::written).unwrap_or_default()
    }

    fn read(text: &str) -> Result<Option<T>, String> {
        if text.is_empty() || text.eq_ignore_ascii_case("none") {
            Ok(None)
        } else {
            T::read(text).map(Some)
        }
    }
}

/// A length of one step, shown as steps to the millimetre.
pub(super) struct StepsPerUnit(pub(super) f64);

impl Typed for StepsPerUnit {
    fn written(&self) -> String {
        self.0.recip().written()
    }

    fn read(text: &str) -> Result<StepsPerUnit, String> {
        let steps = f64::read(text).ok().filter(|&steps| steps > 0.0);
        steps
            .map(|steps| StepsPerUnit(steps.recip()))
            .ok_or_else(|| "type a number above zero".into())
    }
}

struct Entry {
    text: String,
    problem: Option<String>,
    /// Since the last [`Fields::forget_hidden`].
    was_shown: bool,
}

/// By field name.
#[derive(Default)]
pub(super) struct Fields {
    entries: BTreeMap<String, Entry>,
}

impl Fields {
    pub(super) fn problem(&self) -> Option<String> {
        self.entries
            .iter()
            .find_map(|(name, entry)| Some(format!("{name}: {}", entry.problem.as_ref()?)))
    }

    /// To be called after each drawing of the form. What is wrong in a field that has gone could
    /// never be put right.
    pub(super) fn forget_hidden(&mut self, ui: &Ui) {
        let count = self.entries.len();
        self.entries.retain(|_, entry| std::mem::take(&mut entry.was_shown));
        if self.entries.len() < count {
            ui.request_repaint();
        }
    }

    /// For when the fields' names come to stand for other values.
    pub(super) fn forget_typing(&mut self) {
        self.entries.clear();
    }

    pub(super) fn edit<T: Typed>(&mut self, ui: &mut Ui, name: &str, value: &mut T) {
        let mut text =
            self.entries.get(name).map_or_else(|| value.written(), |entry| entry.text.clone());
        let field = egui::TextEdit::singleline(&mut text).id_salt(name).hint_text(T::HINT);
        let field = field.font(egui::TextStyle::Monospace).align(egui::Align2::RIGHT_CENTER);
        let size = [T::WIDTH, ui.spacing().interact_size.y];
        let response = ui.add_sized(size, field).accessible_name(name);
        if response.changed() {
            let problem = T::read(text.trim()).map(|read| *value = read).err();
            self.entries.insert(name.into(), Entry { text, problem, was_shown: true });
            ui.request_repaint();
        }
        let Some(entry) = self.entries.get_mut(name) else { return };
        entry.was_shown = true;
        if entry.problem.is_some() {
            let stroke = Stroke::new(1.5, palette(ui).fault);
            ui.painter().rect_stroke(response.rect, CORNER, stroke, StrokeKind::Inside);
        } else if !response.has_focus() {
            self.entries.remove(name);
        }
    }

    /// Three cells of a grid: the name, the field and its unit.
    pub(super) fn labelled<T: Typed>(
        &mut self,
        ui: &mut Ui,
        name: &str,
        value: &mut T,
        unit: &str,
    ) {
        ui.label(name);
        self.edit(ui, name, value);
        ui.weak(unit);
    }
}

pub(super) fn grid(ui: &mut Ui, name: &str, rows: impl FnOnce(&mut Ui)) {
    egui::Grid::new(name).min_col_width(0.0).spacing([8.0, 4.0]).show(ui, rows);
}

/// A row of column titles, each with its unit under it.
pub(super) fn titles(ui: &mut Ui, titles: &[&str]) {
    for title in titles {
        ui.add(egui::Label::new(egui::RichText::new(*title).size(11.5).weak()).extend());
    }
    ui.end_row();
}

pub(super) fn axis_label(ui: &mut Ui, axis: Axis) {
    motor_label(ui, MotorName::first(axis));
}

pub(super) fn motor_label(ui: &mut Ui, motor: MotorName) {
    let text = egui::RichText::new(motor.to_string()).monospace().size(15.0);
    ui.add(egui::Label::new(text.color(palette(ui).axis(motor.axis))).extend());
}
