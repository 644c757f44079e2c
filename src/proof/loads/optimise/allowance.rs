//! How fast each stretch of a proved job may go.

use super::{Reason, Wishes};
use crate::model::{MachineKind, ToolKind};
use crate::proof::loads::{Loads, Quantity, Stretch};
use crate::proof::toolbox::Cutter;
use crate::proof::{Layout, Proof, Provenance};

/// The share of a limit that is aimed at.
const AIM: f32 = 0.99;
/// A feed that needs less slowing than this stays: it is at its limit.
const AT_THE_LIMIT: f32 = 0.98;
/// The tool is at its cutting feed this far from the stock, which is seldom just the size given.
const APPROACH_MM: f32 = 2.0;
/// In a light cut the feed per tooth rises to at most this many times the thickest chip. An
/// insert's feed marks the surface, and a plunging end mill cannot clear its chips.
const LIGHT_CUT_CHIPS: f32 = 4.0;
const INSERT_CHIPS: f32 = 1.5;
const PLUNGE_CHIPS: f32 = 0.5;
/// In the air, a feed per turn stays under what the proof calls odd.
const AIR_PER_DIAMETER: f32 = 0.45;
const AIR_MM_PER_REV: [f32; 2] = [0.9, 1.8];
/// Stretches further apart in time have a rapid or a stop between them.
const JOINED_S: f64 = 0.05;
const MOST_NEIGHBOURS: usize = 64;
/// A tool that is fewer cells across may cut where the model sees air.
const FEWEST_CELLS: f64 = 4.0;

/// A part of a move.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// Where it ends, from 0 to 1.
    pub(super) to: f64,
    /// At the programmed feed.
    pub(super) seconds: f64,
    /// On the programmed feed.
    pub(super) factor: f64,
}

/// Feeds per turn.
#[derive(Clone, Copy)]
struct Ceilings {
    /// Set by the limits. A quicker feed is lowered to it.
    hard: f32,
    /// No feed is raised past this.
    soft: f32,
}

pub(super) struct Allowance<'a> {
    loads: &'a Loads,
    wishes: &'a Wishes,
    machine: MachineKind,
    cell_mm: f64,
    /// For a spindle of unknown power: the most that the program already asks of it.
    tried_kw: Option<f32>,
    /// One for each stretch.
    ceilings: Vec<Ceilings>,
}

impl<'a> Allowance<'a> {
    pub(super) fn new(loads: &'a Loads, layout: &Layout, wishes: &'a Wishes) -> Allowance<'a> {
        let (profile, cell_mm) = (&layout.job.profile, layout.cell_mm);
        let peak_kw = loads.tools.iter().map(|tool| tool.peak.power_kw).fold(0.0, f32::max);
        let tried_kw = profile.spindle.power_kw.is_none().then_some(peak_kw);
        let mut allowance = Allowance {
            loads,
            wishes,
            machine: profile.kind,
            cell_mm,
            tried_kw,
            ceilings: Vec::new(),
        };
        allowance.ceilings =
            loads.stretches.iter().map(|it| allowance.ceilings(loads, it)).collect();
        allowance
    }

    fn ceilings(&self, loads: &Loads, stretch: &Stretch) -> Ceilings {
        let (tool, asked_mm) = (loads.tool_in(stretch), stretch.asked_mm_per_rev);
        let (cutter, chip) = (&tool.cutter, tool.limit(Quantity::Chip));
        let mut soft = match self.machine {
            MachineKind::Lathe => AIR_MM_PER_REV[1],
            _ => (AIR_PER_DIAMETER * cutter.tool.diameter_mm as f32).max(AIR_MM_PER_REV[0]),
        };
        if stretch.engagement.is_near {
            let chips = match () {
                _ if cutter.tool.is_insert_on(self.machine) => INSERT_CHIPS,
                _ if stretch.is_plunge => PLUNGE_CHIPS,
                _ => LIGHT_CUT_CHIPS,
            };
            soft = chip.map_or(soft, |it| soft.min(chips * it.value * f32::from(tool.edges)));
        }
        let mut hard = f32::INFINITY;
        if !stretch.is_air() {
            let load = tool.load_at(stretch, asked_mm);
            // All but the chip grow as the feed to the power of 1 − mc.
            let feed_for = |share: f32| asked_mm * share.powf(-1.0 / tool.exponent);
            let (mut chip_share, mut most) = (0.0, 0.0_f32);
            for (quantity, _, share) in tool.shares(&load) {
                match quantity {
                    Quantity::Chip => chip_share = share,
                    _ => most = most.max(share),
                }
            }
            let original = self.loads.of_tool(cutter.code).filter(|_| self.wishes.keeps_peak_force);
            most = original.map_or(most, |it| most.max(load.force_n / it.peak.force_n));
            hard = AIM * feed_for(most).min(asked_mm / chip_share);
            soft = self.tried_kw.map_or(soft, |kw| soft.min(feed_for(load.power_kw / kw)));
        }
        let may_speed_up = stretch.is_sure && self.why_never_quicker(cutter).is_none();
        Ceilings { hard, soft: if may_speed_up { soft.max(asked_mm) } else { asked_mm } }
    }

    /// The factor on its feed that brings a stretch of the new program back within its limits.
    pub(super) fn slowing(&self, loads: &Loads, stretch: &Stretch) -> Option<f64> {
        let hard_mm = self.ceilings(loads, stretch).hard;
        (hard_mm < AT_THE_LIMIT * stretch.mm_per_rev)
            .then(|| f64::from(hard_mm / stretch.asked_mm_per_rev))
    }

    /// The stretches of `block`, by their indices. `from` is where to start looking.
    pub(super) fn stretches_of(&self, block: u64, from: usize) -> std::ops::Range<usize> {
        let stretches = &self.loads.stretches;
        let first = from + stretches[from..].iter().take_while(|it| it.block < block).count();
        first..first + stretches[first..].iter().take_while(|it| it.block == block).count()
    }

    /// Why the tool of this stretch keeps its feeds altogether.
    pub(super) fn pin_of_tool(&self, index: usize) -> Option<Reason> {
        let cutter = &self.loads.tool_in(&self.loads.stretches[index]).cutter;
        let assumed = (cutter.source == Provenance::Assumed).then_some(Reason::AssumedTool);
        // A tap in a self-reversing head is given as a drill.
        let taps = cutter.tool.kind == ToolKind::Drill && cutter.tool.pitch_mm.is_some();
        assumed.or(taps.then_some(Reason::Synchronised))
    }

    fn why_never_quicker(&self, cutter: &Cutter) -> Option<&'static str> {
        use ToolKind::*;
        let (tool, is_insert) = (&cutter.tool, cutter.tool.is_insert_on(self.machine));
        match tool.kind {
            _ if tool.finishing || self.wishes.finishing.contains(&cutter.code) => {
                Some("it is a finishing tool")
            }
            _ if is_insert => None,
            Reamer | BoringBar | Vee | Undercut => Some("tools of its kind are taken as finishing"),
            _ => (tool.diameter_mm < FEWEST_CELLS * self.cell_mm)
                .then_some("it is too fine for the stock model's cell"),
        }
    }

    /// The load is known only at places some way apart. So each end of a stretch goes no quicker
    /// than its neighbours within that way may.
    pub(super) fn pieces(&self, indices: std::ops::Range<usize>, pieces: &mut Vec<Piece>) {
        let stretches = &self.loads.stretches;
        let whole_mm: f64 =
            stretches[indices.clone()].iter().map(|it| f64::from(it.length_mm)).sum();
        let mut to_mm = 0.0;
        pieces.clear();
        for index in indices {
            let (stretch, own) = (&stretches[index], self.ceilings[index]);
            let spacing_mm = self.loads.tool_in(stretch).spacing_mm;
            let reach_mm = if stretch.is_air() { spacing_mm.max(APPROACH_MM) } else { spacing_mm };
            let head = self.with_neighbours(index, (0..index).rev(), reach_mm);
            let tail = self.with_neighbours(index, index + 1..stretches.len(), reach_mm);
            let mut add = |length_mm: f32, Ceilings { hard, soft }: Ceilings| {
                let asked_mm = stretch.asked_mm_per_rev;
                let hard = if hard >= AT_THE_LIMIT * asked_mm { hard.max(asked_mm) } else { hard };
                to_mm += f64::from(length_mm);
                pieces.push(Piece {
                    to: to_mm / whole_mm,
                    seconds: f64::from(60.0 * length_mm / (asked_mm * stretch.rpm)),
                    factor: f64::from(hard.min(soft.max(asked_mm)) / asked_mm),
                });
            };
            if stretch.length_mm > 2.0 * reach_mm {
                add(reach_mm, head);
                add(stretch.length_mm - 2.0 * reach_mm, own);
                add(reach_mm, tail);
            } else {
                add(stretch.length_mm, head.min(tail));
            }
        }
    }

    fn with_neighbours(
        &self,
        index: usize,
        others: impl Iterator<Item = usize>,
        reach_mm: f32,
    ) -> Ceilings {
        let stretches = &self.loads.stretches;
        let (mut least, mut nearer, mut apart_mm) = (self.ceilings[index], index, 0.0);
        for other in others.take(MOST_NEIGHBOURS) {
            let (earlier, later) = (&stretches[other.min(nearer)], &stretches[other.max(nearer)]);
            if apart_mm > 0.9 * reach_mm || later.start_s - earlier.end_s() > JOINED_S {
                break;
            }
            least = least.min(self.ceilings[other]);
            (nearer, apart_mm) = (other, apart_mm + stretches[other].length_mm);
        }
        least
    }

    /// What held the feeds back, and what they rest on.
    pub(super) fn remarks(&self, proof: &Proof) -> Vec<String> {
        let unsure = self.loads.stretches.iter().find(|stretch| !stretch.is_sure);
        let mut remarks = Vec::from_iter(unsure.map(|stretch| {
            if proof.layout.stock_is_guessed() {
                return "No feed is raised, because the stock is only guessed. Give its size".into();
            }
            let line = stretch.source;
            format!("No feed is raised from {line} on, because a tool's size is only assumed. Describe it")
        }));
        if self.tried_kw.is_some() {
            remarks.push("The spindle's power is not given, so no feed is raised past the most power that the program already takes".into());
        }
        for tool in self.loads.tools.iter().filter(|it| it.cutter.source != Provenance::Assumed) {
            let code = tool.cutter.code;
            let never = self.why_never_quicker(&tool.cutter);
            remarks.extend(never.map(|why| format!("None of {code}'s feeds is raised: {why}")));
            let estimates = Quantity::ALL.into_iter().filter_map(|quantity| {
                let limit = tool.limit(quantity).filter(|limit| limit.is_estimate)?;
                Some(format!("a {} of {}", quantity.name(), quantity.text(limit.value)))
            });
            let flutes = tool.edges_are_assumed.then(|| format!("{} flutes", tool.edges));
            let assumed = Vec::from_iter(estimates.chain(flutes)).join(", ");
            if !assumed.is_empty() {
                remarks.push(format!("{code} is held to cautious estimates: {assumed}"));
            }
        }
        remarks
    }
}

impl Ceilings {
    fn min(self, other: Ceilings) -> Ceilings {
        Ceilings { hard: self.hard.min(other.hard), soft: self.soft.min(other.soft) }
    }
}
