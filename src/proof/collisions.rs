//! Which contacts with stock and fixtures are findings, and how sure each is.

use glam::{DVec2, DVec3};

use super::Provenance;
use super::advice;
use super::body::ToolPart;
use super::finding::{Findings, Moment};
use super::fixture::FixtureHit;
use super::layout::Layout;
use super::stock::Contact;
use super::sweep::{Sweep, SweepAction};
use crate::model::{FindingKind, MachineKind, Severity, SourceLine, ToolCode};

/// After this many cuts with the spindle not turning, the program plainly never starts it.
const DRAGS_TO_CHECK: u32 = 1000;
/// A way in beside the part is within this many cutter diameters of a guessed block's side.
const SIDE_DIAMETERS: f64 = 1.5;
/// Sideways for each millimetre down. A blend bends a way straight down by less.
const STEEP: f64 = 0.1;

/// Judges contacts in program order.
pub(super) struct ContactJudge {
    stock_is_guessed: bool,
    /// The corners of a guessed block, seen from above.
    guessed_sides: Option<(DVec2, DVec2)>,
    /// The first line that was taken to go down beside the stock.
    pub(super) first_side_entry: Option<SourceLine>,
    is_lathe: bool,
    /// The first cut of all, and that of a tool of assumed size: each with its tool and block.
    /// What the second leaves is uncertain.
    first_cut: Option<(ToolCode, u64)>,
    first_assumed: Option<(ToolCode, u64)>,
    /// The last contact with the spindle not turning, and how many this tool has made like it.
    dragging: Option<((ToolCode, SweepAction), Contact, u32)>,
}

fn moment(sweep: &Sweep, place: DVec3, share: Option<f64>) -> Moment {
    let at_share = |share: f64| sweep.start_s + f64::from(sweep.seconds) * share;
    Moment {
        block: sweep.block,
        source: sweep.source,
        tool: sweep.cutter.code,
        at_s: share.map_or_else(|| sweep.time_nearest(place), at_share),
        place: Some(place),
    }
}

impl ContactJudge {
    pub(super) fn new(layout: &Layout) -> ContactJudge {
        let is_lathe = layout.job.profile.kind == MachineKind::Lathe;
        let guessed_block =
            layout.parts[0].stock_bounds().filter(|_| layout.stock_is_guessed() && !is_lathe);
        ContactJudge {
            stock_is_guessed: layout.stock_is_guessed(),
            guessed_sides: guessed_block.map(|(from, to)| (from.truncate(), to.truncate())),
            first_side_entry: None,
            is_lathe,
            first_cut: None,
            first_assumed: None,
            dragging: None,
        }
    }

    pub(super) fn judge(
        &mut self,
        sweeps: &[Sweep],
        contacts: &[Contact],
        hits: &[FixtureHit],
        findings: &mut Findings,
    ) {
        for sweep in sweeps.iter().filter(|sweep| sweep.action.is_feed()) {
            let cut = Some((sweep.cutter.code, sweep.block));
            let is_assumed = sweep.cutter.source == Provenance::Assumed;
            self.first_cut = self.first_cut.or(cut);
            self.first_assumed = self.first_assumed.or(cut.filter(|_| is_assumed));
        }
        for contact in contacts {
            let sweep = &sweeps[contact.sweep];
            let mut later = sweeps[contact.sweep..].iter().filter(|it| it.block > sweep.block);
            if self.guessed_sides.is_some()
                && later.next().is_some_and(|next| self.enters_beside(sweep, next))
            {
                self.first_side_entry.get_or_insert(sweep.source);
                continue;
            }
            self.report(sweep, contact, findings);
            if contact.part == ToolPart::Edge && sweep.action.is_feed() {
                let key = (sweep.cutter.code, sweep.action);
                let before = self.dragging.filter(|last| last.0 == key).map_or(0, |last| last.2);
                self.dragging = Some((key, *contact, before.saturating_add(1)));
            }
        }
        for hit in hits {
            let sweep = &sweeps[hit.sweep];
            let (kind, moment) =
                (FindingKind::FixtureCollision, moment(sweep, hit.place, hit.share));
            findings.add_with(moment, kind, Severity::Error, || {
                advice::fixture(sweep, hit, self.is_lathe)
            });
        }
    }

    /// Counts further cuts of a tool that keeps dragging as repeats, so that the stock model need
    /// not look for their contacts.
    pub(super) fn count_repeats(&self, sweeps: &mut [Sweep], findings: &mut Findings) {
        let Some((key, contact, DRAGS_TO_CHECK..)) = self.dragging else { return };
        for sweep in sweeps.iter_mut().filter(|sweep| (sweep.cutter.code, sweep.action) == key) {
            self.report(sweep, &contact, findings);
            sweep.action = SweepAction::Cut;
        }
    }

    /// CAM comes down at rapid in the air beside the part, and feeds the last of the way. A guessed
    /// block, which surrounds every cut, takes in that air too.
    fn enters_beside(&self, sweep: &Sweep, next: &Sweep) -> bool {
        let Some((least, greatest)) = self.guessed_sides else { return false };
        let at = sweep.to.truncate();
        let to_a_side_mm = (at - least).min(greatest - at).min_element();
        sweep.action == SweepAction::Rapid
            && sweep.cutter.source == Provenance::FromComment
            && sweep.from.truncate().distance(at) < STEEP * (sweep.from.z - sweep.to.z)
            && to_a_side_mm < SIDE_DIAMETERS * sweep.cutter.tool.diameter_mm
            && next.action == SweepAction::Cut
            && next.to.z < next.from.z
    }

    /// Whether the contact may come only of an assumption.
    fn in_doubt(&self, sweep: &Sweep, part: ToolPart) -> bool {
        let cutter = &sweep.cutter;
        self.stock_is_guessed
            || (follows_another_tool(self.first_assumed, sweep) && !is_misuse(sweep, part))
            || (part == ToolPart::TrailingSide && cutter.tool.angle_deg.is_none())
    }

    fn report(&self, sweep: &Sweep, contact: &Contact, findings: &mut Findings) {
        // A part that is only tapped or reamed here came with its holes, which no guess has.
        let is_first_tool = !follows_another_tool(self.first_cut, sweep);
        if contact.part == ToolPart::Core && self.stock_is_guessed && is_first_tool {
            return;
        }
        let in_doubt = self.in_doubt(sweep, contact.part);
        let is_stall = (contact.part, sweep.action) == (ToolPart::Edge, SweepAction::Stall);
        let severity = if in_doubt || is_stall { Severity::Warning } else { Severity::Error };
        let kind = advice::kind_of(contact.part, sweep.action);
        findings.add_with(moment(sweep, contact.place, contact.share), kind, severity, || {
            let stock = if self.stock_is_guessed { "the guessed stock" } else { "the stock" };
            let (message, help) = advice::contact(sweep, contact, stock, self.is_lathe);
            let is_open = in_doubt && kind == FindingKind::RapidIntoStock;
            (message, if is_open { advice::GIVE_STOCK_AND_TOOLS } else { help })
        });
    }
}

fn follows_another_tool(cut: Option<(ToolCode, u64)>, sweep: &Sweep) -> bool {
    cut.is_some_and(|(code, block)| block < sweep.block && code != sweep.cutter.code)
}

/// Whether the move would be wrong in any stock that it was meant to cut.
fn is_misuse(sweep: &Sweep, part: ToolPart) -> bool {
    part == ToolPart::Side || (part == ToolPart::Edge && sweep.action.is_feed())
}
