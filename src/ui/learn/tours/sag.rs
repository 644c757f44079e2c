//! Curing a sagging beam.

use eframe::egui::Ui;
use egui_plot::Line;

use super::{job, link};
use crate::drive::Functions;
use crate::lab::record;
use crate::model::{Axis, Fault, Severity};
use crate::signal::{Signal, Tap};
use crate::ui::learn::stage;
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::{Page, Workspace, widgets};

const MACHINE: &str = "mill-flawed";

/// X in millimetres, and the tool's height in micrometres.
type Crossing = Result<Vec<[f64; 2]>, Fault>;

#[derive(Default)]
pub(super) struct Tour {
    is_cured: bool,
    flawed: Computed<bool, Crossing>,
    cured: Computed<bool, Crossing>,
}

fn cross(is_cured: bool) -> Crossing {
    let mut job = job(MACHINE, "cross.nc", "G21 G90 G0 X600")?;
    job.start.position = Axis::X.along(-600.0);
    let functions =
        if is_cured { Functions::load("sag", &job.profile)? } else { Functions::default() };
    let signals = vec![Signal::Analog(Axis::X, Tap::XNom), Signal::Analog(Axis::Z, Tap::Tip)];
    let rows = record(&job, functions, Vec::new(), signals, 0.05)?;
    Ok(rows.iter().map(|row| [row.values[0], row.values[1] * 1e3]).collect())
}

impl Tour {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.is_cured, "Add the function block");
            ui.monospace("Z.x_nom += 0.05 · (1 − (X.x_nom / 600)²)");
            link(ui, workspace, "Open mill-flawed on the Drives page", |workspace| {
                workspace.simulate(MACHINE);
                workspace.page = Page::Drives;
            });
        });
        let colours = palette(ui);
        let cured = if self.is_cured { self.cured.get(ui, &true, cross) } else { None };
        let crossings = [
            ("Worst error without it", colours.warning, self.flawed.get(ui, &false, cross)),
            ("Worst error with it", colours.axis(Axis::Z), cured),
        ];
        let worst = |crossing: Option<&Crossing>| match crossing {
            Some(Ok(points)) => {
                format!("{:.1} µm", points.iter().map(|point| point[1].abs()).fold(0.0, f64::max))
            }
            _ => "–".into(),
        };
        stage::figures(ui, &crossings.map(|(name, _, crossing)| (name, worst(crossing))));
        if let Some(fault) = crossings.iter().find_map(|(.., crossing)| (*crossing)?.as_ref().err())
        {
            widgets::notice(ui, Severity::Error, &fault.to_string());
        }
        stage::plot(ui, "sag", "X, mm", "Height of the tool, µm").include_y(5.0).show(ui, |plot| {
            for (name, colour, crossing) in crossings {
                if let Some(Ok(points)) = crossing {
                    plot.line(Line::new(name, points.clone()).color(colour).width(2.0));
                }
            }
        });
        cured.is_some_and(Result::is_ok)
    }
}
