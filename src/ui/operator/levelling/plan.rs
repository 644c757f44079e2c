//! The grid that is about to be probed.

use eframe::egui::{self, Ui};
use glam::DVec2;

use crate::control::{MAX_GRID_POINTS, Obstacle, Probing};
use crate::model::Units;
use crate::model::surface::{MapError, SurfaceMap};
use crate::session::grid_over;
use crate::ui::operator::cut_area::Area;
use crate::ui::operator::picture_dialog::FARTHEST_MM;
use crate::ui::widgets::{self, button, needs};

/// With no job to go by.
const USUAL_AREA: Area = (DVec2::ZERO, DVec2::splat(50.0));

/// It follows the job until the operator changes it.
#[derive(Default)]
pub(super) struct Plan {
    area: Option<Area>,
    counts: Option<[usize; 2]>,
}

impl Plan {
    fn chosen(&self, cuts: Option<Area>) -> (Area, [usize; 2]) {
        let (area, counts) = grid_over(self.area.or(cuts).unwrap_or(USUAL_AREA), None);
        (self.area.unwrap_or(area), self.counts.unwrap_or(counts))
    }

    pub(super) fn points(&self, cuts: Option<Area>) -> Result<SurfaceMap, MapError> {
        let (area, counts) = self.chosen(cuts);
        SurfaceMap::sampled(area, counts, |_| 0.0)
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        cuts: Option<Area>,
        probing: &mut Probing,
        units: Units,
    ) {
        let (area_before, counts_before) = self.chosen(cuts);
        let (mut area, mut counts) = (area_before, counts_before);
        ui.spacing_mut().interact_size.x = 64.0;
        egui::Grid::new("grid").spacing([8.0, 6.0]).show(ui, |ui| {
            for (axis, letter) in ["X", "Y"].into_iter().enumerate() {
                ui.label(format!("{letter} from, to"));
                ui.horizontal(|ui| {
                    for (end, mm) in [("from", &mut area.0[axis]), ("to", &mut area.1[axis])] {
                        let name = format!("{letter} {end}");
                        widgets::length_field(ui, &name, mm, -FARTHEST_MM..=FARTHEST_MM, units);
                    }
                });
                ui.end_row();
            }
            ui.label("Points X, Y");
            ui.horizontal(|ui| {
                for (name, count) in
                    ["Points along X", "Points along Y"].into_iter().zip(&mut counts)
                {
                    let (mut number, most) = (*count as f64, MAX_GRID_POINTS.isqrt() as f64);
                    widgets::number_field(ui, name, &mut number, 2.0..=most, "");
                    *count = number.round() as usize;
                }
            });
            ui.end_row();
            self.area = Some(area).filter(|&it| it != area_before).or(self.area);
            self.counts = Some(counts).filter(|&it| it != counts_before).or(self.counts);
            ui.label("");
            let is_changed = needs(self.area.is_some() || self.counts.is_some(), "It fits the job");
            let available = needs(cuts.is_some(), Obstacle::NoCuts.words()).and(is_changed);
            if button(ui, "Fit to the job", "Cover every cut, and no more", available).clicked() {
                *self = Plan::default();
            }
            ui.end_row();
            ui.label("Lift");
            widgets::length_field(ui, "Lift", &mut probing.lift_mm, 0.2..=100.0, units)
                .on_hover_text("How far above the highest point the probe crosses to the next");
            ui.end_row();
            super::super::probing::show_feeds(ui, probing, units);
        });
    }
}
