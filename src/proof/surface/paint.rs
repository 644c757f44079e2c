//! The colours of cut stock and what they mean, which the window and the sheet share.

use glam::DVec3;

use super::Corner;
use crate::model::{ToolCode, Units};
use crate::proof::report::{length_text, tool_text};
use crate::proof::{Proof, Sweep, ToolUse};

pub(crate) type Rgb = [u8; 3];

/// Middle tones, which take shading on a dark ground and on paper. None is the red of a fault.
const TOOLS: [Rgb; 10] = [
    [104, 166, 226],
    [232, 178, 74],
    [112, 194, 128],
    [178, 142, 226],
    [72, 198, 196],
    [236, 140, 88],
    [228, 140, 188],
    [186, 202, 78],
    [112, 122, 222],
    [170, 128, 96],
];
/// Where the bands of deviation begin, in tolerances. They are the same for every job, so that
/// two proofs can be compared.
const BANDS: [f64; 3] = [1.0, 4.0, 20.0];
const IN_TOLERANCE: Rgb = [118, 194, 132];
/// Each band is darker than the last, so that they differ to a colour-blind eye too.
const EXCESS: [Rgb; 3] = [[168, 218, 242], [88, 156, 232], [62, 84, 204]];
const GOUGE: [Rgb; 3] = [[250, 222, 96], [246, 138, 52], [214, 40, 44]];
/// How much darker a floor is at the stock's bottom than at its top.
const DEEPEST_SHADE: f32 = 0.3;

/// What the stock's colour shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Tint {
    Plain,
    #[default]
    Tool,
    /// From the design.
    Deviation,
}

pub(crate) struct Paint<'a> {
    pub(crate) proof: &'a Proof,
    pub(crate) tint: Tint,
    /// Of what no tool has cut.
    pub(crate) skin: Rgb,
}

impl Paint<'_> {
    pub(super) fn sweep(&self, mark: u32) -> Option<&Sweep> {
        self.proof.path.get(mark as usize)
    }

    /// `place` is in machine coordinates.
    pub(crate) fn colour(&self, place: impl FnOnce() -> DVec3, cut_by: Option<&Sweep>) -> Rgb {
        match (self.tint, cut_by, &self.proof.comparison) {
            (Tint::Tool, Some(sweep), _) => self.of_tool(sweep.cutter.code),
            (Tint::Deviation, _, Some(comparison)) => {
                let allowed_mm = comparison.forgiven_mm(cut_by);
                let Some(mm) = comparison.deviation_mm(place()) else { return self.skin };
                let mm = if mm < 0.0 { (mm + allowed_mm).min(0.0) } else { mm };
                match BANDS.iter().rposition(|band| mm.abs() > band * comparison.tolerance_mm) {
                    None => IN_TOLERANCE,
                    Some(band) if mm > 0.0 => EXCESS[band],
                    Some(band) => GOUGE[band],
                }
            }
            _ => self.skin,
        }
    }

    fn cutting_tools(&self) -> impl Iterator<Item = &ToolUse> {
        self.proof.tools.iter().filter(|used| used.cutter.form.cuts() && used.cut_length_mm > 0.0)
    }

    /// In the order of their numbers, which does not depend on the tool that the job starts with.
    /// A tool that only crashed into the stock has the colour of a gouge.
    fn of_tool(&self, code: ToolCode) -> Rgb {
        let codes = || self.cutting_tools().map(|used| used.cutter.code);
        match codes().any(|other| other == code) {
            true => TOOLS[codes().filter(|&other| other < code).count() % TOOLS.len()],
            false => GOUGE[2],
        }
    }

    /// From the top down.
    pub(crate) fn legend(&self, units: Units) -> Vec<(Rgb, String)> {
        match (self.tint, &self.proof.comparison) {
            (Tint::Tool, _) => Vec::from_iter(self.cutting_tools().map(|used| {
                let (code, shape) = (used.cutter.code, tool_text(&used.cutter.tool, units));
                (self.of_tool(code), format!("{code}, {shape}"))
            })),
            (Tint::Deviation, Some(comparison)) => {
                let limits = BANDS.map(|band| length_text(band * comparison.tolerance_mm, units));
                let side = |colours: [Rgb; 3], noun: &'static str| {
                    let bands = colours.into_iter().zip(limits.clone());
                    bands.map(move |(colour, limit)| (colour, format!("{noun} over {limit}")))
                };
                let within = (IN_TOLERANCE, format!("Within {}", limits[0]));
                side(EXCESS, "Excess").rev().chain([within]).chain(side(GOUGE, "Gouge")).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Seen from above, floors at different depths would otherwise look the same.
    pub(super) fn darken_depths(&self, corners: &mut [Corner]) {
        let layout = &self.proof.layout;
        let heights = layout.parts.iter().filter_map(|part| part.stock_bounds());
        let (bottom, top) =
            heights.fold((f32::MAX, f32::MIN), |(bottom, top), (least, greatest)| {
                (bottom.min(least.z as f32), top.max(greatest.z as f32))
            });
        if self.tint == Tint::Deviation || self.proof.turns_table() {
            return;
        }
        for corner in corners.iter_mut().filter(|corner| corner.tool.is_some()) {
            let light = 1.0 - DEEPEST_SHADE * (top - corner.position.z) / (top - bottom);
            corner.colour = corner.colour.map(|level| (f32::from(level) * light) as u8);
        }
    }
}
