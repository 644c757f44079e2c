//! A turned section's surface as points, and the piece that has been parted off it.

use glam::DVec2;

use super::section::{Rings, Section};
use super::{Model, Stock};

impl Stock {
    /// Points of the turned surface, about `step_mm` apart: the machine's Z, and the radius.
    pub(in crate::proof) fn turned_surface(&self, step_mm: f64) -> Vec<DVec2> {
        self.sections().flat_map(|section| surface(section, step_mm)).collect()
    }

    /// Leaves only the first part, and of a bar only what has been parted off, if anything has.
    pub(in crate::proof) fn keep_workpiece(&mut self) {
        self.blanks.truncate(1);
        if let Some(Model::Turned(section)) = self.blanks.first_mut().map(|blank| &mut blank.model)
        {
            section.keep_parted();
        }
    }
}

fn surface(section: &Section, step_mm: f64) -> Vec<DVec2> {
    let (mut points, none) = (Vec::new(), Rings::new());
    let stride = ((step_mm / section.pitch_mm) as usize).max(1);
    let slice = |index: usize| section.slices.get(index).unwrap_or(&none);
    for index in 0..=section.slices.len() {
        let (before, rings) = (slice(index.wrapping_sub(1)), slice(index));
        let z = section.base.z + index as f64 * section.pitch_mm;
        if index % stride == 0 {
            let walls = rings.as_flattened().iter().filter(|&&radius_mm| radius_mm > 0.0);
            points
                .extend(walls.map(|&radius_mm| DVec2::new(z + section.pitch_mm / 2.0, radius_mm)));
        }
        if before == rings {
            continue;
        }
        // Between every second pair of radii, one slice has material and the other has none.
        let mut radii = [before.as_flattened(), rings.as_flattened()].concat();
        radii.sort_by(f64::total_cmp);
        for &[inner, outer] in radii.as_chunks::<2>().0 {
            let count = ((outer - inner) / step_mm + 0.9).floor();
            let radius_mm = |step: u32| inner + (outer - inner) * (f64::from(step) + 0.5) / count;
            points.extend((0..count as u32).map(|step| DVec2::new(z, radius_mm(step))));
        }
    }
    points
}
