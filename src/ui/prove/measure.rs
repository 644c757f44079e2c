//! Measuring between two points of the cut part.

use eframe::egui::Color32;
use glam::DVec3;

use crate::model::{MachineKind, Units};
use crate::proof::{Proof, on_true_circle, report};
use crate::ui::format;
use crate::ui::viewport::Scene;

#[derive(Default)]
pub(super) struct Ruler {
    pub(super) is_on: bool,
    /// In machine coordinates; two at most.
    pub(super) points: Vec<DVec3>,
}

/// A point on the surface of a turned part counts by its distance from the centre line.
fn place_text(proof: &Proof, mut place: DVec3, units: Units) -> String {
    if proof.layout.job.profile.kind == MachineKind::Lathe {
        let zero = proof.layout.zero;
        place = zero.with_z(place.z) + DVec3::X * (place - zero).truncate().length();
    }
    report::place_text(&proof.layout, place, units)
}

impl Ruler {
    pub(super) fn add(&mut self, proof: &Proof, mut point: DVec3) {
        if proof.layout.job.profile.kind == MachineKind::Lathe {
            point = on_true_circle(point, proof.layout.zero);
        }
        if self.points.len() == 2 {
            self.points.clear();
        }
        self.points.push(point);
    }

    pub(super) fn draw(&self, colour: Color32, scene: &mut Scene) {
        scene.markers.extend(self.points.iter().map(|point| (point.as_vec3(), colour)));
        if let [from, to] = self.points[..] {
            scene.highlights.push(([from.as_vec3(), to.as_vec3()], colour));
        }
    }

    pub(super) fn reading(&self, proof: &Proof, units: Units) -> String {
        let length = |mm: f64| format::length(mm.abs(), units);
        let diameter = |point: DVec3| length(2.0 * (point - proof.layout.zero).truncate().length());
        match (&self.points[..], proof.layout.job.profile.kind) {
            (&[from, to], MachineKind::Lathe) => {
                format!("Ø{} to Ø{}   Z {}", diameter(from), diameter(to), length(to.z - from.z))
            }
            (&[from, to], MachineKind::Mill) => {
                let [x, y, z] = (to - from).to_array().map(length);
                format!("{} apart   X {x}   Y {y}   Z {z}", length(from.distance(to)))
            }
            (&[point], _) => format!("{}   Click a second point", place_text(proof, point, units)),
            _ => "Click a point on the part".into(),
        }
    }
}
