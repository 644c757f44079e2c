//! A cycle table's emergency return.

use eframe::egui::{RichText, Ui};
use egui_plot::{Corner, Legend, Line, VLine};

use super::{job, sample_link};
use crate::control::{OperatorAction, Scheduled};
use crate::drive::Functions;
use crate::lab::record;
use crate::model::{Axis, Fault, MotionTime, Severity};
use crate::signal::{Signal, Tap};
use crate::ui::learn::stage;
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::{Workspace, format, widgets};

const TABLE: &str = "D1 = 3      # depth\nD3 = 10     # approach\nD4 = 13     # way back\nF1 = 90\nF5 = 1200\nEMERGENCY = m41\n\nm0  X+D3F5\nm1  X+D1F1\nm2  X-D4F5\nm3  END\n\nm41 XF5S1   # Retract\nm42 END";
const FIRST_S: f64 = 1.5;

/// Seconds and millimetres.
type Travel = Result<Vec<[f64; 2]>, Fault>;

pub(super) struct Tour {
    retract_s: f64,
    undisturbed: Computed<Option<f64>, Travel>,
    retracted: Computed<Option<f64>, Travel>,
}

impl Default for Tour {
    fn default() -> Tour {
        Tour {
            retract_s: FIRST_S,
            undisturbed: Computed::default(),
            retracted: Computed::default(),
        }
    }
}

fn grind(retract_s: Option<f64>) -> Travel {
    let press = |seconds| Scheduled {
        at: MotionTime::from_seconds(seconds),
        action: OperatorAction::Retract,
    };
    let (job, signals) =
        (job("grinder", "plunge.cyc", TABLE)?, vec![Signal::Analog(Axis::X, Tap::XAct)]);
    let rows = record(
        &job,
        Functions::default(),
        retract_s.map(press).into_iter().collect(),
        signals,
        0.01,
    )?;
    Ok(rows.iter().map(|row| [row.at.seconds, row.values[0]]).collect())
}

impl Tour {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        ui.horizontal(|ui| {
            stage::slider(ui, "Retract at", &mut self.retract_s, 0.05..=3.0, 0.05, "s");
            sample_link(ui, workspace, "plunge-grinding.cyc");
        });
        widgets::left_column("table", 225.0).show(ui, |ui| {
            widgets::well(ui).show(ui, |ui| ui.label(RichText::new(TABLE).monospace()));
        });
        let whole = self.undisturbed.get(ui, &None, grind);
        let (whole, cut_short) = match (whole, self.retracted.get(ui, &Some(self.retract_s), grind))
        {
            (Some(Ok(whole)), Some(Ok(cut_short))) => (whole, cut_short),
            (Some(Err(fault)), _) | (_, Some(Err(fault))) => {
                widgets::notice(ui, Severity::Error, &fault.to_string());
                return false;
            }
            _ => return false,
        };
        let deepest_mm = cut_short.iter().map(|point| point[1]).fold(0.0, f64::max);
        let end_mm = cut_short.last().map_or(0.0, |point| point[1]);
        stage::figures(
            ui,
            &[
                ("Furthest in", format!("{deepest_mm:.3} mm")),
                ("Ends at", format!("{} mm from the start", format::fixed(end_mm, 3))),
            ],
        );
        let colours = palette(ui);
        stage::plot(ui, "travel", "Time, s", "X, mm")
            .legend(Legend::default().position(Corner::LeftTop))
            .show(ui, |plot| {
                plot.line(Line::new("The whole cycle", whole.clone()).color(colours.text_weak));
                plot.vline(
                    VLine::new("Retract is pressed", self.retract_s).color(colours.path_current),
                );
                plot.line(
                    Line::new("With Retract", cut_short.clone())
                        .color(colours.axis(Axis::X))
                        .width(2.5),
                );
            });
        self.retract_s != FIRST_S
    }
}
