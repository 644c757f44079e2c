//! Colours by role, type sizes, and the look of egui's own widgets.

use eframe::egui::{
    self, Color32, CornerRadius, FontFamily, FontId, Margin, Shadow, Stroke, TextStyle, Theme, vec2,
};

use crate::model::{Axis, Severity};

/// The least height of a control that runs the machine: a finger's width.
pub(crate) const RUN_CONTROL_HEIGHT: f32 = 40.0;
pub(crate) const CORNER: u8 = 4;

#[derive(Debug, PartialEq)]
pub(crate) struct Palette {
    /// Behind the bars and the page rail.
    pub(crate) chrome: Color32,
    /// Behind a page.
    pub(crate) panel: Color32,
    /// A sunken surface: readouts, text, plots, the 3D view.
    pub(crate) well: Color32,
    /// A raised surface: buttons.
    pub(crate) raised: Color32,
    pub(crate) outline: Color32,
    pub(crate) grid: Color32,
    pub(crate) text: Color32,
    pub(crate) text_weak: Color32,
    /// Text on a surface filled with `accent`, `good`, `warning` or `fault`.
    pub(crate) text_on_colour: Color32,
    /// Selection, focus, and the simulation.
    pub(crate) accent: Color32,
    pub(crate) good: Color32,
    pub(crate) warning: Color32,
    /// Stop, faults and errors, and nothing else.
    pub(crate) fault: Color32,
    /// The Stop key, with a white legend in either theme.
    pub(crate) stop: Color32,
    /// A real machine is connected.
    pub(crate) hardware: Color32,
    pub(crate) path_pending: Color32,
    /// The pending path, where it is seen through the stock.
    pub(crate) path_hidden: Color32,
    pub(crate) path_rapid: Color32,
    pub(crate) path_done: Color32,
    pub(crate) path_current: Color32,
    pub(crate) stock: Color32,
    pub(crate) fixture: Color32,
    pub(crate) tool: Color32,
    axes: [Color32; Axis::COUNT],
    series: [Color32; 6],
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

const DARK: Palette = Palette {
    chrome: rgb(0x14171c),
    panel: rgb(0x1d2128),
    well: rgb(0x0d0f13),
    raised: rgb(0x2d333d),
    outline: rgb(0x39414d),
    grid: rgb(0x1f242c),
    text: rgb(0xe8ecf1),
    text_weak: rgb(0x9ca7b5),
    text_on_colour: rgb(0x0b0d10),
    accent: rgb(0x5ab0ff),
    good: rgb(0x45cc82),
    warning: rgb(0xf5bd3f),
    fault: rgb(0xff6159),
    stop: rgb(0xd0231b),
    hardware: rgb(0xff9a2e),
    path_pending: rgb(0xb9c6d8),
    path_hidden: rgb(0x0a2f66),
    path_rapid: rgb(0x66608c),
    path_done: rgb(0x2fae8f),
    path_current: rgb(0xffd84d),
    stock: rgb(0x9aa6b4),
    fixture: rgb(0x8d7a5e),
    tool: rgb(0xe9c877),
    axes: [
        rgb(0xf590c6),
        rgb(0x8fd96a),
        rgb(0x62c4f5),
        rgb(0xc3a1ff),
        rgb(0x5fd9c8),
        rgb(0xd9c48f),
    ],
    series: [
        rgb(0xffd84d),
        rgb(0x4fd6c8),
        rgb(0xffa05c),
        rgb(0xa9b4ff),
        rgb(0xc9e265),
        rgb(0xe39cf0),
    ],
};

const LIGHT: Palette = Palette {
    chrome: rgb(0xdde1e7),
    panel: rgb(0xedf0f3),
    well: rgb(0xfcfdfe),
    raised: rgb(0xf8f9fb),
    outline: rgb(0xb4bcc7),
    grid: rgb(0xe3e7ec),
    text: rgb(0x10141a),
    text_weak: rgb(0x4c5664),
    text_on_colour: rgb(0xffffff),
    accent: rgb(0x0f62c0),
    good: rgb(0x0e7339),
    warning: rgb(0x8a5c00),
    fault: rgb(0xc4221a),
    stop: rgb(0xd0231b),
    hardware: rgb(0xad4a00),
    path_pending: rgb(0x3b4a60),
    path_hidden: rgb(0x0a2f66),
    path_rapid: rgb(0xaca3d1),
    path_done: rgb(0x14a583),
    path_current: rgb(0xe08600),
    stock: rgb(0xb9c3cf),
    fixture: rgb(0xb59e7b),
    tool: rgb(0xc79a2c),
    axes: [
        rgb(0xb0247a),
        rgb(0x2f7510),
        rgb(0x066a9e),
        rgb(0x6c3fc7),
        rgb(0x0a6e62),
        rgb(0x735c20),
    ],
    series: [
        rgb(0xa87400),
        rgb(0x00857a),
        rgb(0xc2560a),
        rgb(0x4450c9),
        rgb(0x657d00),
        rgb(0x9a35ad),
    ],
};

impl Palette {
    /// The same colour for an axis everywhere.
    pub(crate) fn axis(&self, axis: Axis) -> Color32 {
        self.axes[axis.index()]
    }

    /// Colours that tell traces or tools apart and mean nothing else.
    pub(crate) fn series(&self, index: usize) -> Color32 {
        self.series[index % self.series.len()]
    }

    pub(crate) fn severity(&self, severity: Severity) -> Color32 {
        match severity {
            Severity::Note => self.accent,
            Severity::Warning => self.warning,
            Severity::Error => self.fault,
        }
    }

    /// A surface with a hint of `colour`, on which plain text stays readable.
    pub(crate) fn tint(&self, colour: Color32) -> Color32 {
        self.well.lerp_to_gamma(colour, 0.2)
    }
}

/// The colours in force. A `&Ui` will do for the context.
pub(crate) fn palette(context: &egui::Context) -> &'static Palette {
    palette_of(context.theme())
}

fn palette_of(theme: Theme) -> &'static Palette {
    match theme {
        Theme::Dark => &DARK,
        Theme::Light => &LIGHT,
    }
}

/// Small capitals over a group of controls.
pub(crate) fn caption_font() -> FontId {
    FontId::monospace(10.5)
}

pub(super) fn install(context: &egui::Context) {
    let mut fonts = egui::FontDefinitions::default();
    // The proportional face has no arrows or geometric shapes.
    fonts.families.entry(FontFamily::Proportional).or_default().push("Hack".into());
    context.set_fonts(fonts);
    for theme in [Theme::Dark, Theme::Light] {
        context.style_mut_of(theme, |style| {
            set_sizes(style);
            set_colours(&mut style.visuals, palette_of(theme));
        });
    }
}

fn set_sizes(style: &mut egui::Style) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(13.5)),
        (TextStyle::Button, FontId::proportional(13.5)),
        (TextStyle::Heading, FontId::proportional(18.0)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
    ]
    .into();
    style.drag_value_text_style = TextStyle::Monospace;
    style.spacing.item_spacing = vec2(6.0, 5.0);
    style.spacing.button_padding = vec2(8.0, 3.0);
    style.spacing.interact_size = vec2(40.0, 22.0);
    style.spacing.window_margin = Margin::same(14);
    style.spacing.tooltip_width = 360.0;
    style.spacing.scroll = egui::style::ScrollStyle::thin();
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;
}

fn set_colours(visuals: &mut egui::Visuals, palette: &Palette) {
    let outline = Stroke::new(1.0, palette.outline);
    let hovered = palette.raised.lerp_to_gamma(palette.accent, 0.14);
    let pressed = palette.raised.lerp_to_gamma(palette.accent, 0.3);
    let widgets = &mut visuals.widgets;
    for (widget, fill, stroke) in [
        (&mut widgets.noninteractive, palette.panel, outline),
        (&mut widgets.inactive, palette.raised, outline),
        (&mut widgets.hovered, hovered, Stroke::new(1.0, palette.text_weak)),
        (&mut widgets.active, pressed, Stroke::new(1.0, palette.accent)),
        (&mut widgets.open, hovered, outline),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = stroke;
        widget.fg_stroke = Stroke::new(1.2, palette.text);
        widget.corner_radius = CornerRadius::same(CORNER);
        widget.expansion = 0.0;
    }
    // Slider rails and check boxes take this fill, and must show against a page.
    widgets.inactive.bg_fill = palette.raised.lerp_to_gamma(palette.outline, 0.5);
    visuals.weak_text_color = Some(palette.text_weak);
    visuals.selection.bg_fill = palette.panel.lerp_to_gamma(palette.accent, 0.32);
    visuals.selection.stroke = Stroke::new(1.0, palette.text);
    visuals.hyperlink_color = palette.accent;
    visuals.faint_bg_color = palette.panel.lerp_to_gamma(palette.text, 0.035);
    visuals.extreme_bg_color = palette.well;
    visuals.code_bg_color = palette.well;
    visuals.warn_fg_color = palette.warning;
    visuals.error_fg_color = palette.fault;
    visuals.panel_fill = palette.panel;
    visuals.window_fill = palette.panel;
    visuals.window_stroke = outline;
    visuals.window_corner_radius = CornerRadius::same(CORNER + 2);
    visuals.menu_corner_radius = CornerRadius::same(CORNER);
    visuals.window_shadow =
        Shadow { offset: [0, 6], blur: 20, spread: 0, color: Color32::from_black_alpha(80) };
    visuals.slider_trailing_fill = true;
    // A blinking cursor would repaint an idle window for ever.
    visuals.text_cursor.blink = false;
    visuals.text_cursor.stroke = Stroke::new(1.5, palette.accent);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The contrast ratio of WCAG 2.
    fn contrast(one: Color32, other: Color32) -> f32 {
        let luminance = |colour: Color32| {
            let linear = egui::Rgba::from(colour);
            0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
        };
        let ratio = luminance(one) / luminance(other);
        ratio.max(1.0 / ratio)
    }

    #[test]
    fn text_is_readable_on_every_surface_in_both_themes() {
        for palette in [&DARK, &LIGHT] {
            let signals =
                [palette.accent, palette.good, palette.warning, palette.fault, palette.hardware];
            for ink in [palette.text, palette.text_weak].iter().chain(&signals).chain(&palette.axes)
            {
                for surface in [palette.panel, palette.well] {
                    assert!(contrast(*ink, surface) >= 4.5, "{ink:?} on {surface:?}");
                }
            }
            for fill in signals {
                assert!(contrast(palette.text_on_colour, fill) >= 4.5, "text on {fill:?}");
            }
        }
    }
}
