//! The Run page's predicted load: of the cut in progress, and of the one ahead.

use eframe::egui::{self, Rect, Response, RichText, Sense, Stroke, Ui, vec2};

use super::figures::show_figures;
use super::{TOP_SHARE, share_colour, stretch_at};
use crate::model::Overrides;
use crate::proof::duration_text;
use crate::proof::loads::{Loads, Stretch};
use crate::ui::prove::prover::machine_time_s;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

/// What is ahead is the heaviest of this much cutting.
const AHEAD_S: f64 = 5.0;

/// The heaviest stretch in the first few seconds of the cutting that is still to come.
fn ahead(loads: &Loads, time_s: f64) -> Option<&Stretch> {
    let begun = loads.stretches.partition_point(|stretch| stretch.start_s < time_s);
    let mut cuts = loads.stretches[begun..].iter().filter(|it| !it.is_air()).peekable();
    let until_s = cuts.peek()?.start_s + AHEAD_S;
    let heavier = |most: &'_ Stretch, next: &'_ Stretch| next.share > most.share * 1.02;
    cuts.take_while(|it| it.start_s < until_s).reduce(|a, b| if heavier(a, b) { b } else { a })
}

/// Laid out from right to left. It shows nothing for a job with no material.
pub(crate) fn show_gauges(ui: &mut Ui, workspace: &Workspace) {
    let Some(proof) = crate::ui::prove::shown_proof(workspace) else { return };
    let Some(loads) = &proof.loads else { return };
    let time_s = workspace.snapshot.job.as_ref().and_then(|_| machine_time_s(workspace, &proof));
    let (overrides, from_s) = (workspace.snapshot.overrides, time_s.unwrap_or(0.0));
    let now = time_s.and_then(|time_s| stretch_at(loads, time_s)).filter(|it| !it.is_air());
    let gauges =
        [("Ahead", ahead(loads, from_s), "no cut"), ("Predicted load", now, "not cutting")];
    for (name, stretch, otherwise) in gauges {
        let (share, words) = stretch.map_or((0.0, otherwise.into()), |stretch| {
            let tool = loads.tool_in(stretch);
            let (quantity, share) = tool.nearest_limit(&tool.load(&stretch.under(overrides)));
            (share, format!("{:.0}% {}", share * 100.0, quantity.name()))
        });
        let response = gauge(ui, share, &words).accessible_name(format!("{name}: {words}"));
        if let Some(stretch) = stretch {
            response.on_hover_ui(|ui| explain(ui, workspace, loads, stretch, from_s, overrides));
        }
        widgets::caption(ui, name);
        ui.add_space(6.0);
    }
}

fn explain(
    ui: &mut Ui,
    workspace: &Workspace,
    loads: &Loads,
    stretch: &Stretch,
    from_s: f64,
    overrides: Overrides,
) {
    let wait_s = (stretch.start_s - from_s) / overrides.feed;
    let is_ahead = wait_s > 0.0 && wait_s.is_finite();
    let when =
        if is_ahead { format!(", in about {}", duration_text(wait_s)) } else { String::new() };
    ui.label(format!("{}, {}{when}", loads.tool_in(stretch).cutter.code, stretch.source));
    show_figures(ui, loads, stretch, overrides, workspace.units());
}

/// A bar with a mark at the limit.
fn gauge(ui: &mut Ui, share: f32, words: &str) -> Response {
    let colours = palette(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(112.0, 17.0), Sense::hover());
    let x_of = |share: f32| egui::lerp(rect.x_range(), (share / TOP_SHARE).min(1.0));
    let painter = ui.painter();
    widgets::paint_well(ui, rect);
    let filled = Rect::from_x_y_ranges(rect.left()..=x_of(share), rect.y_range()).shrink(1.0);
    if filled.is_positive() {
        painter.rect_filled(
            filled,
            2,
            colours.well.lerp_to_gamma(share_colour(share, colours), 0.5),
        );
    }
    painter.vline(x_of(1.0), rect.y_range(), Stroke::new(1.0, colours.text_weak));
    let text = RichText::new(words).font(egui::FontId::monospace(11.0));
    let room = egui::UiBuilder::new().max_rect(rect.shrink2(vec2(5.0, 0.0)));
    ui.new_child(room.layout(egui::Layout::left_to_right(egui::Align::Center))).label(text);
    response
}
