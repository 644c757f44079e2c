//! One tool in one material: Kienzle's law, and the limits that its loads are held to.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::{Load, Stretch};
use crate::model::{MachineKind, Material, Profile, Tool, ToolKind};
use crate::proof::toolbox::Cutter;

/// A fluted tool bends as a plain rod of this share of its diameter does.
const FLUTED_SHARE: f64 = 0.8;
/// Young's moduli. End mills are taken for carbide, and boring bars for steel.
const CARBIDE_N_PER_MM2: f64 = 600_000.0;
const STEEL_N_PER_MM2: f64 = 210_000.0;
/// Our estimate of the bending stress that a cutter bears: carbide breaks at 3,000 or more, and
/// the rest is left for fatigue, the flutes' notches and the radial force.
const BEARABLE_N_PER_MM2: f64 = 1000.0;
/// A finer cutter is ground on a shank of about this size, so only its flutes bend.
const THINNEST_SHANK_MM: f64 = 3.0;
/// A rotating tool is measured at steps of this share of its diameter, up to so long, and of at
/// least three cells.
const SPACING_PER_DIAMETER: f64 = 1.0 / 16.0;
const WIDEST_SPACING_MM: f64 = 1.25;
const TURNING_SPACING_MM: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Chip,
    Force,
    Power,
    Torque,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Limit {
    pub(crate) value: f32,
    /// Nobody gave it.
    pub(crate) is_estimate: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct ToolLoads {
    pub(crate) cutter: Arc<Cutter>,
    /// The greatest of each figure, which need not come together.
    pub(crate) peak: Load,
    pub(crate) edges: u8,
    /// Their number is not given, and its kind does not settle it.
    pub(crate) edges_are_assumed: bool,
    /// How far a newton bends it, where that can be worked out.
    pub(crate) mm_per_n: Option<f32>,
    limits: [Option<Limit>; 4],
    kc_n_per_mm2: f32,
    /// 1 − mc.
    pub(super) exponent: f32,
    /// Between the places at which its engagement is measured.
    pub(super) spacing_mm: f32,
}

impl Quantity {
    pub(crate) const ALL: [Quantity; 4] =
        [Quantity::Chip, Quantity::Force, Quantity::Power, Quantity::Torque];

    pub(crate) fn name(self) -> &'static str {
        ["chip", "force", "power", "torque"][self as usize]
    }

    pub(crate) fn unit(self) -> &'static str {
        ["mm", "N", "kW", "N·m"][self as usize]
    }

    pub(crate) fn of(self, load: &Load) -> f32 {
        [load.chip_mm, load.force_n, load.power_kw, load.torque_nm][self as usize]
    }

    /// To three figures, with its unit.
    pub(crate) fn text(self, value: f32) -> String {
        let whole_figures = if value > 0.0 { value.log10().floor() + 1.0 } else { 3.0 };
        let decimals = (3.0 - whole_figures).clamp(0.0, 4.0) as usize;
        format!("{value:.decimals$} {}", self.unit())
    }
}

/// The part of a tool that bends, as a round cantilever.
struct Beam {
    diameter_mm: f64,
    length_mm: f64,
    modulus_n_per_mm2: f64,
}

impl Beam {
    /// `None` for a tool that is pushed along its axis, and for an insert on a stout shank.
    fn of(tool: &Tool) -> Option<Beam> {
        let (diameter_mm, stick_out_mm) = (tool.diameter_mm, tool.holder.map(|it| it.stick_out_mm));
        let cutting_mm = tool.effective_length_mm.unwrap_or(3.0 * diameter_mm);
        let free_mm = stick_out_mm.unwrap_or(cutting_mm + diameter_mm);
        let shank_mm = tool.shank_diameter_mm.unwrap_or(diameter_mm.max(THINNEST_SHANK_MM));
        let fluted_mm = FLUTED_SHARE * diameter_mm;
        let (diameter_mm, length_mm, modulus_n_per_mm2) = match tool.kind {
            kind if kind.feeds_along_axis() || kind.is_for_lathe() => return None,
            ToolKind::BoringBar => (shank_mm, free_mm, STEEL_N_PER_MM2),
            _ if shank_mm > diameter_mm => (fluted_mm, cutting_mm.min(free_mm), CARBIDE_N_PER_MM2),
            _ => (fluted_mm.min(shank_mm), free_mm, CARBIDE_N_PER_MM2),
        };
        (diameter_mm > 0.0).then_some(Beam { diameter_mm, length_mm, modulus_n_per_mm2 })
    }

    fn mm_per_n(&self) -> f64 {
        let second_moment_mm4 = PI * self.diameter_mm.powi(4) / 64.0;
        self.length_mm.powi(3) / (3.0 * self.modulus_n_per_mm2 * second_moment_mm4)
    }

    fn bearable_n(&self) -> f64 {
        let stress = BEARABLE_N_PER_MM2 * self.modulus_n_per_mm2 / CARBIDE_N_PER_MM2;
        stress * PI * self.diameter_mm.powi(3) / 32.0 / self.length_mm
    }
}

/// A feed of half the nose radius is the usual ceiling for turning.
fn usual_chip_mm(tool: &Tool, material: &Material, machine: MachineKind) -> f64 {
    match tool.kind {
        ToolKind::Grooving => 0.15,
        _ if !tool.is_insert_on(machine) => material.usual_chip_mm(tool),
        _ if tool.corner_radius_mm > 0.0 => (tool.corner_radius_mm / 2.0).clamp(0.1, 0.5),
        _ => 0.25,
    }
}

impl ToolLoads {
    pub(super) fn new(
        cutter: Arc<Cutter>,
        material: &Material,
        profile: &Profile,
        cell_mm: f64,
    ) -> ToolLoads {
        let (tool, beam) = (&cutter.tool, Beam::of(&cutter.tool));
        let is_insert = tool.is_insert_on(profile.kind);
        let limit = |given: Option<f64>, estimate: Option<f64>| {
            Some(Limit { value: given.or(estimate)? as f32, is_estimate: given.is_none() })
        };
        let spacing_mm = match profile.kind {
            MachineKind::Lathe => TURNING_SPACING_MM,
            _ => {
                (SPACING_PER_DIAMETER * tool.diameter_mm).min(WIDEST_SPACING_MM).max(3.0 * cell_mm)
            }
        };
        ToolLoads {
            peak: Load::default(),
            edges: if is_insert { 1 } else { tool.edges() },
            edges_are_assumed: tool.flutes.is_none()
                && !(is_insert || matches!(tool.kind, ToolKind::Drill | ToolKind::BoringBar)),
            mm_per_n: beam.as_ref().map(|beam| beam.mm_per_n() as f32),
            limits: [
                limit(tool.max_chip_mm, Some(usual_chip_mm(tool, material, profile.kind))),
                limit(tool.max_force_n, beam.as_ref().map(Beam::bearable_n)),
                limit(profile.spindle.power_kw, None),
                limit(profile.spindle.torque_nm, None),
            ],
            kc_n_per_mm2: material.kc_n_per_mm2 as f32,
            exponent: 1.0 - material.mc as f32,
            spacing_mm: spacing_mm as f32,
            cutter,
        }
    }

    pub(crate) fn limit(&self, quantity: Quantity) -> Option<Limit> {
        self.limits[quantity as usize]
    }

    pub(crate) fn load(&self, stretch: &Stretch) -> Load {
        self.load_at(stretch, stretch.mm_per_rev)
    }

    pub(super) fn load_at(&self, stretch: &Stretch, mm_per_rev: f32) -> Load {
        let (met, per_tooth_mm) = (&stretch.engagement, mm_per_rev / f32::from(self.edges));
        let n_per_mm = self.kc_n_per_mm2 * per_tooth_mm.powf(self.exponent);
        let torque_nm = n_per_mm * met.torque_mm2 / 1000.0;
        Load {
            width_mm: met.width_mm,
            depth_mm: met.depth_mm,
            chip_mm: met.thickest * per_tooth_mm,
            force_n: n_per_mm * met.force_mm,
            torque_nm,
            power_kw: torque_nm * stretch.rpm * (TAU / 60_000.0) as f32,
            mrr_cm3_min: met.area_mm2 * mm_per_rev * stretch.rpm / 1000.0,
            deflection_mm: n_per_mm * met.bending_mm * self.mm_per_n.unwrap_or(0.0),
        }
    }

    /// Each limit, with the share of it that `load` takes.
    pub(crate) fn shares(&self, load: &Load) -> impl Iterator<Item = (Quantity, Limit, f32)> {
        let limits = Quantity::ALL.into_iter().zip(self.limits);
        limits.filter_map(move |(of, limit)| Some((of, limit?, of.of(load) / limit?.value)))
    }

    /// The limit of which `load` takes the greatest share, and that share.
    pub(crate) fn nearest_limit(&self, load: &Load) -> (Quantity, f32) {
        let shares = self.shares(load).map(|(quantity, _, share)| (quantity, share));
        shares.fold((Quantity::Chip, 0.0), |most, it| if it.1 > most.1 { it } else { most })
    }

    /// "80% of its estimated chip limit".
    pub(crate) fn share_text(&self, load: &Load) -> String {
        let (quantity, share) = self.nearest_limit(load);
        let whose = if matches!(quantity, Quantity::Chip | Quantity::Force) {
            "its"
        } else {
            "the spindle's"
        };
        let is_estimate = self.limit(quantity).is_some_and(|limit| limit.is_estimate);
        let doubt = if is_estimate { "estimated " } else { "" };
        format!("{:.0}% of {whose} {doubt}{} limit", share * 100.0, quantity.name())
    }
}
