//! The picture that a laser's job burns, by power.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::bounds::Bounds;
use crate::lang::{BlockStream, Job};
use crate::model::Op;

/// Along the longer side. A larger job gets coarser pixels, in which a line shows fainter.
const MOST_PIXELS: f64 = 1600.0;
/// Unburnt material round the picture, as a share of its longer side.
const MARGIN: f64 = 0.03;
/// A program that never ends has shown its picture by here.
const MAX_BLOCKS: usize = 40_000_000;
/// About a minute's work. What comes after it is left out.
const MAX_SAMPLES: f64 = 4e9;
const CHORD_MM: f64 = 0.01;
const BLOCKS_PER_REPORT: usize = 4096;
/// Pale wood, and charcoal.
const UNBURNT: [f32; 3] = [236.0, 220.0, 190.0];
const BURNT: [f32; 3] = [30.0, 16.0, 8.0];

/// Seen from above, in machine coordinates.
pub(crate) struct Burn {
    /// The corner of least X and greatest Y, at the highest focus.
    pub(crate) corner: DVec3,
    /// The least and the greatest of the lit path.
    pub(crate) extent: [DVec3; 2],
    pub(crate) pixel_mm: f64,
    pub(crate) size: [usize; 2],
    /// Row by row from the corner: the power that has passed over each pixel, weighted by the share
    /// of the pixel that it covered, and the greatest of it.
    pixels: Vec<(f32, f32)>,
    /// The least and the greatest S that burns, and the S of full power.
    pub(crate) powers: [f64; 3],
}

/// Gives each straight piece of the lit path with its S. `None` once `goes_on` says no.
fn strokes(
    job: &Job,
    goes_on: &impl Fn() -> bool,
    mut each: impl FnMut(DVec3, DVec3, f64),
) -> Option<()> {
    let mut spindle = job.start.spindle;
    let blocks = BlockStream::new(job).ok()?.map_while(Result::ok).take(MAX_BLOCKS);
    for (count, block) in blocks.enumerate() {
        match &block.op {
            Op::Spindle(next) => spindle = *next,
            Op::Move(step) if spindle.power_along(step) > 0.0 => {
                let mut from = step.tip_start().xyz();
                for end in step.chord_ends(CHORD_MM) {
                    let to = (end - step.tool_offset).xyz();
                    each(std::mem::replace(&mut from, to), to, spindle.power_along(step));
                }
            }
            _ => {}
        }
        if count.is_multiple_of(BLOCKS_PER_REPORT) && !goes_on() {
            return None;
        }
    }
    Some(())
}

impl Burn {
    /// Reads the job twice, as far as it can be read. `None` if nothing burns, or once `goes_on`
    /// says no.
    pub(crate) fn of(job: &Job, goes_on: impl Fn() -> bool) -> Option<Burn> {
        let laser = job.profile.laser?;
        let (mut bounds, mut powers) = (Bounds::default(), [f64::MAX, 0.0, laser.max_power]);
        strokes(job, &goes_on, |from, to, power| {
            bounds.add(from.min(to), from.max(to));
            (powers[0], powers[1]) = (powers[0].min(power), powers[1].max(power));
        })?;
        let (least, greatest) = bounds.0?;
        let margin_mm = (greatest - least).xy().max_element() * MARGIN + 2.0 * laser.spot_mm;
        let size_mm = (greatest - least).xy() + 2.0 * margin_mm;
        let pixel_mm = (size_mm.max_element() / MOST_PIXELS).max(laser.spot_mm / 3.0);
        let size = (size_mm / pixel_mm).ceil().to_array().map(|pixels| pixels as usize);
        let mut burn = Burn {
            corner: DVec3::new(least.x - margin_mm, greatest.y + margin_mm, greatest.z),
            extent: [least, greatest],
            pixel_mm,
            size,
            pixels: vec![(0.0, 0.0); size[0] * size[1]],
            powers,
        };
        let mut samples = 0.0;
        strokes(job, &goes_on, |from, to, power| {
            if samples < MAX_SAMPLES {
                let ends = [from, to].map(|end| burn.place_of(end));
                samples +=
                    burn.draw(ends, laser.spot_mm / pixel_mm, (power / laser.max_power) as f32);
            }
        })?;
        Some(burn)
    }

    /// In pixels from the corner.
    pub(crate) fn place_of(&self, point: DVec3) -> DVec2 {
        DVec2::new(point.x - self.corner.x, self.corner.y - point.y) / self.pixel_mm
    }

    /// Spreads a line's area over points at most half a pixel apart, and says how many they were.
    fn draw(&mut self, [from, to]: [DVec2; 2], width: f64, share: f32) -> f64 {
        let (length, across) = (from.distance(to), (to - from).normalize_or_zero().perp() * width);
        let [steps, lanes] = [length, width].map(|pixels| (pixels * 2.0).ceil());
        let energy = (length * width / (steps * lanes)) as f32 * share;
        for step in 0..steps as usize {
            let along = from.lerp(to, (step as f64 + 0.5) / steps);
            for lane in 0..lanes as usize {
                self.deposit(along + across * ((lane as f64 + 0.5) / lanes - 0.5), energy, share);
            }
        }
        steps * lanes
    }

    /// Shared among the four nearest pixels, or lines a little over a pixel apart would make bands.
    fn deposit(&mut self, at: DVec2, energy: f32, share: f32) {
        let (x, y) = (at.x - 0.5, at.y - 0.5);
        let (right, down) = (x.fract() as f32, y.fract() as f32);
        let first = y as usize * self.size[0] + x as usize;
        for (row, weight) in [(first, 1.0 - down), (first + self.size[0], down)] {
            for (index, weight) in [(row, weight * (1.0 - right)), (row + 1, weight * right)] {
                if let Some((sum, greatest)) = self.pixels.get_mut(index) {
                    (*sum, *greatest) = (*sum + energy * weight, greatest.max(share));
                }
            }
        }
    }

    /// Row by row, as shares of full power. Lines that overlap are no darker than the stronger, and
    /// dots that are finer than a pixel make a grey, as they do to the eye.
    pub(crate) fn shades(&self) -> impl Iterator<Item = f32> + '_ {
        self.pixels.iter().map(|&(sum, greatest)| sum.min(greatest))
    }

    /// The job's own greatest power is the darkest, since an engraving seldom uses all there is.
    pub(crate) fn colour(&self, share: f32) -> [u8; 3] {
        let depth = (share * (self.powers[2] / self.powers[1]) as f32).min(1.0);
        std::array::from_fn(|index| {
            (UNBURNT[index] + (BURNT[index] - UNBURNT[index]) * depth) as u8
        })
    }

    /// From the darkest down: a share of full power, and it in words.
    pub(crate) fn scale(&self) -> [(f32, String); 3] {
        [1.0, 0.5, 0.0].map(|part| {
            let (power, full) = (self.powers[1] * part, self.powers[2]);
            ((power / full) as f32, format!("S{power:.0}, {:.0}%", power / full * 100.0))
        })
    }
}
