//! The parts that every page is made of.

mod dialog;
mod fields;
mod file_browser;
mod file_dialog;
mod icon;
mod key;
pub(crate) mod plot;

use eframe::egui::{
    self, Align2, AtomExt, Color32, FontId, Frame, Margin, Panel, Rect, Response, RichText, Role,
    Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2,
};

pub(crate) use dialog::{
    dialog, dialog_buttons, dialog_is_open, dismiss_button, escape_closes_something,
    set_dialog_area, take_escape,
};
pub(crate) use fields::{
    choice, exact_field, feed_field, length_field, number_field, scaled_field, select_all,
    text_field,
};
pub(crate) use file_dialog::{FileDialog, FileKind};
pub(crate) use icon::Icon;
pub(crate) use key::Key;

use super::format::without_options;
use super::theme::{self, CORNER, palette};
use crate::model::{Diagnostic, Severity};

const COLUMN_GAP: i8 = 10;

/// `Ok` when a control can act; otherwise why it cannot, and what to do.
pub(crate) type Availability = Result<(), &'static str>;

/// `Err(why)` unless `condition` holds. Chain them with `.and(…)`.
pub(crate) fn needs(condition: bool, why: &'static str) -> Availability {
    if condition { Ok(()) } else { Err(why) }
}

/// A plain button. While it cannot act it is disabled, and its tooltip says why.
pub(crate) fn button(ui: &mut Ui, label: &str, tooltip: &str, available: Availability) -> Response {
    explain(ui.add_enabled(available.is_ok(), egui::Button::new(label)), tooltip, available)
}

/// The one button that a page or a dialog leads to.
pub(crate) fn primary_button(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    available: Availability,
) -> Response {
    let palette = palette(ui);
    let fill = palette.panel.lerp_to_gamma(palette.accent, 0.32);
    let button = egui::Button::new(label).fill(fill).stroke(Stroke::new(1.0, palette.accent));
    explain(ui.add_enabled(available.is_ok(), button), tooltip, available)
}

/// A button that stays down while `is_on`.
pub(crate) fn toggle(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    is_on: bool,
    available: Availability,
) -> Response {
    let button = egui::Button::new(label).selected(is_on);
    explain(ui.add_enabled(available.is_ok(), button), tooltip, available)
}

/// Gives any control its tooltip, or the reason why it is disabled.
pub(crate) fn explain(response: Response, tooltip: &str, available: Availability) -> Response {
    match available {
        Ok(()) if tooltip.is_empty() => response,
        Ok(()) => response.on_hover_text(tooltip),
        Err(why) => response.on_disabled_hover_text(why),
    }
}

/// The small capitals that name a group of controls.
pub(crate) fn caption(ui: &mut Ui, text: &str) -> Response {
    let text = RichText::new(text.to_uppercase()).font(theme::caption_font());
    ui.label(text.color(palette(ui).text_weak).extra_letter_spacing(0.8))
}

/// A caption with a rule after it.
pub(crate) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(3.0);
    let text = caption(ui, title).rect;
    let rule = text.right() + 8.0..=ui.max_rect().right().max(text.right() + 8.0);
    ui.painter().hline(rule, text.center().y, Stroke::new(1.0, palette(ui).outline));
}

/// A sunken surface, for readouts, text and plots.
pub(crate) fn well(ui: &Ui) -> Frame {
    let palette = palette(ui);
    let stroke = Stroke::new(1.0, palette.outline);
    Frame::new().fill(palette.well).stroke(stroke).corner_radius(CORNER).inner_margin(8)
}

/// The same surface, under something that is painted.
pub(crate) fn paint_well(ui: &Ui, rect: Rect) {
    let palette = palette(ui);
    let stroke = Stroke::new(1.0, palette.outline);
    ui.painter().rect(rect, CORNER, palette.well, stroke, StrokeKind::Inside);
}

/// A strip at the left of the space, with no colour or line of its own. `width` includes the gap.
pub(crate) fn left_column(name: &str, width: f32) -> Panel {
    column(Panel::left(name), width, Margin { right: COLUMN_GAP, ..Margin::ZERO })
}

pub(crate) fn right_column(name: &str, width: f32) -> Panel {
    column(Panel::right(name), width, Margin { left: COLUMN_GAP, ..Margin::ZERO })
}

fn column(panel: Panel, width: f32, gap: Margin) -> Panel {
    panel
        .frame(Frame::new().inner_margin(gap))
        .resizable(false)
        .exact_size(width)
        .show_separator_line(false)
}

/// The margins and colour of a page, or of a `Panel` in one.
pub(crate) fn page_frame(ui: &Ui) -> Frame {
    Frame::new().fill(palette(ui).panel).inner_margin(8)
}

/// A word on a tinted plate: a state or a verdict.
pub(crate) fn badge(ui: &mut Ui, text: &str, colour: Color32) -> Response {
    let galley = ui.painter().layout_no_wrap(text.into(), FontId::monospace(11.0), colour);
    let (rect, response) = ui.allocate_exact_size(galley.size() + vec2(12.0, 5.0), Sense::hover());
    let fill = palette(ui).well.lerp_to_gamma(colour, 0.12);
    ui.painter().rect(rect, 3, fill, Stroke::new(1.0, colour), StrokeKind::Inside);
    ui.painter().galley(rect.center() - galley.size() / 2.0, galley, colour);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    response
}

/// A measured value under its caption.
pub(crate) fn figure(ui: &mut Ui, name: &str, value: &str) -> Response {
    let show = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        caption(ui, name);
        ui.label(RichText::new(value).font(FontId::monospace(15.0)))
    };
    ui.vertical(show).inner
}

/// One choice among a few, side by side. Says whether it changed.
pub(crate) fn segmented<T: Copy + PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    choices: &[(T, &str)],
) -> bool {
    let before = *value;
    let size = vec2(0.0, ui.spacing().interact_size.y);
    let mut ordered: Vec<_> = choices.iter().collect();
    if ui.layout().prefer_right_to_left() {
        ordered.reverse();
    }
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for &(choice, label) in ordered {
            let button = egui::Button::new(label).selected(*value == choice).min_size(size);
            if ui.add(button).clicked() {
                *value = choice;
            }
        }
    });
    *value != before
}

/// One tab of a row, underlined while selected.
pub(crate) fn tab(ui: &mut Ui, label: &str, selected: bool) -> Response {
    let palette = palette(ui);
    let galley = ui.painter().layout_no_wrap(
        label.to_uppercase(),
        FontId::monospace(11.0),
        Color32::PLACEHOLDER,
    );
    let (rect, response) =
        ui.allocate_exact_size(vec2(galley.size().x + 12.0, 24.0), Sense::click());
    let is_lit = selected || response.hovered() || response.has_focus();
    let ink = if is_lit { palette.text } else { palette.text_weak };
    ui.painter().galley(rect.center() - galley.size() / 2.0, galley, ink);
    if selected || response.has_focus() {
        ui.painter().hline(rect.x_range(), rect.bottom() - 1.0, Stroke::new(2.0, palette.accent));
    }
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, selected, label));
    response
}

/// Fills the space that has nothing to show yet, and says what to do.
pub(crate) fn empty_state(ui: &mut Ui, title: &str, advice: &str) {
    ui.vertical_centered(|ui| {
        ui.add_space((ui.available_height() / 2.0 - 30.0).clamp(4.0, 400.0));
        ui.label(RichText::new(title).size(16.0));
        ui.weak(advice);
    });
}

/// A thin bar as wide as the space, with `text` on it.
pub(crate) fn progress_bar(ui: &mut Ui, fraction: f32, text: &str) -> Response {
    let palette = palette(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 18.0), Sense::hover());
    let painter = ui.painter_at(rect);
    paint_well(ui, rect);
    let done = rect.with_max_x(rect.left() + rect.width() * fraction.clamp(0.0, 1.0)).shrink(1.0);
    if done.is_positive() {
        painter.rect_filled(done, 2, palette.well.lerp_to_gamma(palette.path_done, 0.55));
    }
    let at = pos2(rect.left() + 7.0, rect.center().y);
    painter.text(at, Align2::LEFT_CENTER, text, FontId::monospace(11.0), palette.text);
    response.widget_info(|| WidgetInfo::labeled(Role::ProgressIndicator, true, text));
    response
}

/// Severity, line, cause and advice. Clicking it should select the line.
pub(crate) fn diagnostic_row(ui: &mut Ui, diagnostic: &Diagnostic, selected: bool) -> Response {
    let palette = palette(ui);
    let job = |font: FontId, pieces: [(String, Color32); 2]| {
        let mut job = egui::text::LayoutJob::default();
        for (words, colour) in pieces {
            job.append(&words, 0.0, egui::TextFormat::simple(font.clone(), colour));
        }
        job
    };
    let severity = format!("{:<8}", diagnostic.severity).to_uppercase();
    let line = diagnostic.span.known_line().map(|line| format!("{line:<10}")).unwrap_or_default();
    let help = diagnostic.help.as_ref().map(|help| format!(". {}", without_options(help)));
    let tag = job(
        FontId::monospace(11.0),
        [(severity, palette.severity(diagnostic.severity)), (line, palette.text_weak)],
    );
    let text = job(
        FontId::proportional(13.5),
        [
            (without_options(&diagnostic.message), palette.text),
            (help.unwrap_or_default(), palette.text_weak),
        ],
    );
    // As two parts, so that the text wraps under itself.
    let row = egui::Button::selectable(selected, (tag, text.atom_shrink(true)));
    let row = row.right_text(egui::Atom::default()).wrap();
    ui.add(row.min_size(vec2(ui.available_width(), 0.0)))
}

/// A sentence on a tinted band, where it cannot be missed.
pub(crate) fn notice(ui: &mut Ui, severity: Severity, text: &str) {
    let palette = palette(ui);
    let colour = palette.severity(severity);
    well(ui).fill(palette.tint(colour)).stroke(Stroke::new(1.0, colour)).show(ui, |ui| {
        ui.take_available_width();
        ui.add(egui::Label::new(without_options(text)).wrap());
    });
}

/// A button that shows `legend` and drops a menu. `name` is what a screen reader calls it.
pub(crate) fn menu(
    ui: &mut Ui,
    name: &str,
    legend: &str,
    height: f32,
    items: impl FnOnce(&mut Ui),
) {
    let arrow = RichText::new("▾").color(palette(ui).text_weak);
    let button = egui::Button::new(legend).right_text(arrow).min_size(vec2(0.0, height));
    let roomy = |ui: &mut Ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().button_padding = vec2(8.0, 4.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        items(ui);
    };
    egui::menu::MenuButton::from_button(button).ui(ui, roomy).0.accessible_name(name);
}
