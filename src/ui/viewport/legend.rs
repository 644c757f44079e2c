//! What the colours in the view mean.

use eframe::egui::{self, Color32, Rect, RichText, Sense, Ui, vec2};

use super::plate;

/// Below the keys or the badge that a page puts in the corner.
const TOP_POINTS: f32 = 34.0;
const ROW_POINTS: f32 = 15.0;
const SWATCH_POINTS: f32 = 10.0;

/// Colours with their meanings, from the top down.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Legend {
    pub(crate) rows: Vec<(Color32, String)>,
    /// The colours blend into each other, as a scale.
    pub(crate) is_scale: bool,
}

pub(super) fn show(ui: &mut Ui, view: Rect, legends: &[Legend]) {
    let room = Rect::from_min_max(view.min + vec2(6.0, TOP_POINTS), view.max - vec2(6.0, 78.0));
    let layout = egui::Layout::left_to_right(egui::Align::Min);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(room).layout(layout));
    let most_rows = ((room.height() / ROW_POINTS) as usize).max(2);
    for legend in legends.iter().filter(|legend| !legend.rows.is_empty()) {
        plate(&ui).show(&mut ui, |ui| ui.vertical(|ui| legend.show(ui, most_rows)));
    }
}

impl Legend {
    fn show(&self, ui: &mut Ui, most_rows: usize) {
        ui.spacing_mut().item_spacing = vec2(5.0, 0.0);
        ui.spacing_mut().interact_size.y = ROW_POINTS;
        let fits = self.is_scale || self.rows.len() <= most_rows;
        let (shown, rest) = self.rows.split_at(if fits { self.rows.len() } else { most_rows - 1 });
        let mut above: Option<(Rect, Color32)> = None;
        for (colour, words) in shown {
            let row = ui.horizontal(|ui| {
                let (swatch, _) = ui.allocate_exact_size([SWATCH_POINTS; 2].into(), Sense::hover());
                ui.add(egui::Label::new(RichText::new(words).small()).extend());
                swatch
            });
            ui.painter().rect_filled(row.inner, if self.is_scale { 0 } else { 2 }, *colour);
            if let Some(above) = above.replace((row.inner, *colour)).filter(|_| self.is_scale) {
                let mut blend = egui::Mesh::default();
                for (swatch, colour) in [above, (row.inner, *colour)] {
                    blend.colored_vertex(swatch.left_center(), colour);
                    blend.colored_vertex(swatch.right_center(), colour);
                }
                blend.indices.extend([0, 1, 2, 1, 2, 3]);
                ui.painter().add(blend);
            }
        }
        if !rest.is_empty() {
            ui.label(RichText::new(format!("and {} more", rest.len())).small().weak()).on_hover_ui(
                |ui| Legend { rows: rest.into(), is_scale: false }.show(ui, usize::MAX),
            );
        }
    }
}
