//! The figures of a load, and how each is put into words.

use eframe::egui::{self, RichText, Ui};

use super::TOP_SHARE;
use crate::model::{Overrides, Units};
use crate::proof::loads::{Load, Loads, Quantity, Stretch, ToolLoads};
use crate::ui::{format, widgets};

const CM3_PER_IN3: f32 = 16.387;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Measure {
    /// Of whichever limit is nearest.
    #[default]
    Share,
    Limited(Quantity),
    RemovalRate,
    Deflection,
    Width,
    Depth,
}

impl Measure {
    const ALL: [(Measure, &str); 9] = [
        (Measure::Share, "Share of limit"),
        (Measure::Limited(Quantity::Chip), "Chip"),
        (Measure::Limited(Quantity::Force), "Force"),
        (Measure::Limited(Quantity::Power), "Power"),
        (Measure::Limited(Quantity::Torque), "Torque"),
        (Measure::RemovalRate, "Removal rate"),
        (Measure::Deflection, "Deflection"),
        (Measure::Width, "Width of cut"),
        (Measure::Depth, "Depth of cut"),
    ];

    pub(super) fn choose(&mut self, ui: &mut Ui) {
        let name = |measure: &Measure| {
            Measure::ALL.iter().find(|it| it.0 == *measure).map_or("", |it| it.1).into()
        };
        widgets::choice(ui, "Charted figure", 128.0, self, Measure::ALL.map(|it| it.0), name);
    }

    /// `None` where it is not known.
    pub(super) fn of(self, tool: &ToolLoads, load: &Load) -> Option<f32> {
        Some(match self {
            Measure::Share => tool.nearest_limit(load).1,
            Measure::Limited(quantity) => quantity.of(load),
            Measure::RemovalRate => load.mrr_cm3_min,
            Measure::Deflection => tool.mm_per_n.and(Some(load.deflection_mm))?,
            Measure::Width => load.width_mm,
            Measure::Depth => load.depth_mm,
        })
    }

    pub(super) fn limit(self, tool: &ToolLoads) -> Option<f32> {
        match self {
            Measure::Share => Some(1.0),
            Measure::Limited(quantity) => tool.limit(quantity).map(|limit| limit.value),
            _ => None,
        }
    }

    pub(super) fn peak(self, loads: &Loads) -> Option<f32> {
        loads.tools.iter().filter_map(|tool| self.of(tool, &tool.peak)).reduce(f32::max)
    }

    /// What the top of a chart stands for.
    pub(super) fn top(self, loads: &Loads) -> f32 {
        let least = if self == Measure::Share { TOP_SHARE } else { f32::MIN_POSITIVE };
        (self.peak(loads).unwrap_or(0.0) * 1.1).max(least)
    }

    pub(super) fn text(self, value: Option<f32>, units: Units) -> String {
        let Some(value) = value else { return "not known".into() };
        match (self, units) {
            (Measure::Share, _) => format!("{:.0}%", value * 100.0),
            (Measure::Limited(of), _) if of != Quantity::Chip => of.text(value),
            (Measure::RemovalRate, Units::Inches) => format!("{:.2} in³/min", value / CM3_PER_IN3),
            (Measure::RemovalRate, _) => format!("{value:.1} cm³/min"),
            _ => format::length(value.into(), units),
        }
    }
}

/// "T1, line 7: 370 N, 80% of its chip limit".
pub(super) fn reading(loads: &Loads, stretch: &Stretch, measure: Measure, units: Units) -> String {
    let tool = loads.tool_in(stretch);
    let (load, place) = (tool.load(stretch), format!("{}, {}", tool.cutter.code, stretch.source));
    match measure {
        _ if stretch.is_air() => format!("{place}: in the air"),
        Measure::Share => format!("{place}: {}", tool.share_text(&load)),
        _ => {
            let figure = measure.text(measure.of(tool, &load), units);
            format!("{place}: {figure}, {}", tool.share_text(&load))
        }
    }
}

pub(super) fn peak_reading(loads: &Loads, measure: Measure, units: Units) -> String {
    let value = |tool: &&ToolLoads| measure.of(tool, &tool.peak).unwrap_or(-1.0);
    match loads.tools.iter().max_by(|a, b| value(a).total_cmp(&value(b))) {
        None => "No cut of this job has a load that is modelled".into(),
        Some(tool) if measure == Measure::Share => {
            format!("At most, {} takes {}", tool.cutter.code, tool.share_text(&tool.peak))
        }
        Some(tool) => {
            format!(
                "At most {}, with {}",
                measure.text(measure.peak(loads), units),
                tool.cutter.code
            )
        }
    }
}

/// Every figure of one stretch, with the feed and the speed under `overrides`.
pub(super) fn show_figures(
    ui: &mut Ui,
    loads: &Loads,
    stretch: &Stretch,
    overrides: Overrides,
    units: Units,
) {
    let tool = loads.tool_in(stretch);
    let load = tool.load(&stretch.under(overrides));
    egui::Grid::new("figures").spacing([12.0, 1.0]).min_row_height(14.0).show(ui, |ui| {
        for (measure, name) in Measure::ALL.into_iter().skip(1) {
            ui.weak(name);
            ui.monospace(measure.text(measure.of(tool, &load), units));
            if let Measure::Limited(quantity) = measure
                && let Some(limit) = tool.limit(quantity)
            {
                let doubt = if limit.is_estimate { ", an estimate" } else { "" };
                ui.weak(format!("of {}{doubt}", measure.text(Some(limit.value), units)));
            }
            ui.end_row();
        }
    });
    ui.label(RichText::new("Worked out, not measured").small().weak());
}
