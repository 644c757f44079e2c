//! A first reading of a program, without planning: where it goes, and where it cuts.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec3;

use super::Progress;
use super::bounds::Bounds;
use crate::lang::{BlockStream, Job};
use crate::model::{Diagnostic, ModalState, Move, MoveKind, Offsets, Op, ToolCode, WorkSystem};

/// A trial origin lies this far below machine zero, so that the moves that go to a fixed machine
/// position (G28, G53) stand apart from those that follow the origin.
pub(super) const TRIAL_DEPTH_MM: f64 = 10_000.0;
/// The share of a proof's progress that a whole survey makes.
pub(super) const SURVEY_SHARE: f64 = 0.15;
/// Places closer than this are level with each other.
pub(super) const LEVEL_MM: f64 = 1e-3;
const MAX_TOOLS: usize = 1000;

/// Where a system's zero is, in machine coordinates, when the first cut in it is made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Zero {
    pub(super) system: WorkSystem,
    pub(super) rotation_deg: f64,
    /// The program has probed by then.
    pub(super) is_probed: bool,
    /// The program has moved the system's origin by then.
    pub(super) is_own: bool,
    /// What the operator set: it leaves out a shift that only places a pattern.
    pub(super) part: DVec3,
    pub(super) with_shift: DVec3,
    /// Of the rotary axes.
    pub(super) angles: DVec3,
}

/// How one tool moves on a lathe.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ToolMotion {
    pub(super) threads: bool,
    pub(super) cuts: Bounds,
    /// Withdrawals toward the centre line, less those away from it.
    inward_retreats: i64,
    /// Of the last two cuts, the later one last.
    last_cuts: [DVec3; 2],
    off_centre: bool,
}

/// Positions are the tool tip's, in machine coordinates.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// Of the first cut of all.
    pub(super) zero: Option<Zero>,
    pub(super) zeros: BTreeMap<WorkSystem, Zero>,
    /// On a trial, the first zero whose height the program sets for itself.
    pub(super) own_zero: Option<DVec3>,
    /// Of the slides, leaving out fixed machine positions.
    pub(super) slides: Bounds,
    pub(super) goes_to_machine_z: bool,
    /// Those in force, and the tools' own.
    pub(super) tool_offsets: Bounds,
    pub(super) cuts: Bounds,
    pub(super) cuts_below_zero: Bounds,
    /// The ends of rapids that change Z.
    pub(super) rapid_stops: Bounds,
    /// The ends of cuts below the height from which the first one started.
    pub(super) entered: Bounds,
    /// The cuts among those that stay at one height.
    pub(super) level_cuts: Bounds,
    /// The cuts along Z alone: a lathe's passes.
    pub(super) passes: Bounds,
    /// Where the first cut starts, if it runs along Z toward the chuck: in the air before the face.
    pub(super) first_pass_from_z: Option<f64>,
    /// Where cuts start that are not above the end of the cut before: a drill's clearance plane.
    pub(super) approaches: Bounds,
    pub(super) cuts_sideways: bool,
    pub(super) last_cut_end: Option<DVec3>,
    /// A rotary axis moves after the first cut.
    pub(super) turns_table: bool,
    /// Of the rotary axes, on every move.
    pub(super) angles: Bounds,
    /// The furthest that a cut ends from the X axis of its work zero, on a move that turns A.
    pub(super) widest_turning_mm: f64,
    /// The shift that the rotary axes were given as their zero.
    angle_shift: DVec3,
    pub(super) usage: BTreeMap<ToolCode, ToolMotion>,
    /// Each that is in the spindle at some time, whether or not it cuts.
    pub(super) tools: BTreeSet<ToolCode>,
    first_cut_from_z: f64,
    at_start: Arc<Offsets>,
    has_probed: bool,
    /// The shift in force was set by touching off.
    shift_is_zero: bool,
    last_kind: Option<MoveKind>,
    /// No move has changed Z since the start, or since a probe withdrew.
    at_touch_off: bool,
}

impl Zero {
    /// `shift_is_zero` says that the shift in force was set by touching off.
    pub(super) fn of(offsets: &Offsets, system: WorkSystem, shift_is_zero: bool) -> Zero {
        let offsets = Offsets { active: system, ..offsets.clone() };
        let with_shift = offsets.total().xyz();
        let part = if shift_is_zero { with_shift } else { offsets.origin(system).xyz() };
        let rotation_deg = offsets.rotation_deg();
        let angles = offsets.total().abc();
        Zero { system, rotation_deg, is_probed: false, is_own: false, part, with_shift, angles }
    }
}

impl ToolMotion {
    pub(super) fn works_inside(&self) -> bool {
        self.inward_retreats > 0
    }

    /// A rapid after a cut, seen from work zero.
    fn withdraw(&mut self, from: DVec3, to: DVec3) {
        let [pass, lift] = self.last_cuts;
        // Hand-written programs feed off the wall at the end of a pass, and then rapid straight out.
        // A facing cut looks the same, but ends at the centre.
        let fed_clear = pass.z < -LEVEL_MM && lift.z > -LEVEL_MM && from.x > LEVEL_MM;
        let outward_mm = match to - from {
            rapid if to.z < 0.0 && rapid.x != 0.0 => rapid.x,
            rapid if from.z < 0.0 && rapid.x == 0.0 && fed_clear => lift.x,
            _ => 0.0,
        };
        self.inward_retreats += i64::from(outward_mm < 0.0) - i64::from(outward_mm > 0.0);
        self.last_cuts = Default::default();
    }

    pub(super) fn drills(&self) -> bool {
        self.cuts.0.is_some() && !self.off_centre
    }
}

impl Survey {
    /// Reads until `max_cuts` cutting moves have gone by. The survey ends at an error.
    pub(super) fn of(
        job: &Job,
        max_cuts: u64,
        progress: &Progress,
    ) -> (Survey, Result<(), Diagnostic>) {
        let at_start = job.start.offsets.clone();
        let mut survey = Survey { at_touch_off: true, at_start, ..Survey::default() };
        survey.add_tool(job, job.start.tool);
        // A blank is guessed and placed as though it were flat, with room for the map.
        let outcome = survey.read(&job.unlevelled(), max_cuts, progress);
        if let (Some(level), Some((least, greatest))) = (&job.transforms.level, survey.slides.0) {
            let (low, high) = level.map.height_range();
            survey.slides.add(least + DVec3::Z * low, greatest + DVec3::Z * high);
        }
        (survey, outcome)
    }

    fn read(&mut self, job: &Job, max_cuts: u64, progress: &Progress) -> Result<(), Diagnostic> {
        let mut translator = BlockStream::new(job)?;
        let mut modal = job.start.clone();
        (self.shift_is_zero, self.angle_shift) = (true, modal.offsets.shift.abc());
        let (mut cuts, mut blocks) = (0, 0u64);
        while cuts < max_cuts
            && let Some(block) = translator.next().transpose()?
        {
            match &block.op {
                // A changer's feeds and a laser's are no cuts, and say nothing of the stock.
                Op::Move(step)
                    if matches!(step.kind, MoveKind::Feed(_))
                        && (modal.changing.is_some() || job.profile.is_laser(modal.tool)) =>
                {
                    self.add_move(&Move { kind: MoveKind::Rapid, ..*step }, &modal);
                }
                Op::Move(step) => cuts += u64::from(self.add_move(step, &modal)),
                Op::ToolChange(code) => self.add_tool(job, *code),
                Op::Offsets(offsets) if offsets.shift != modal.offsets.shift => {
                    self.shift_is_zero =
                        self.at_touch_off && self.zeroes_on(&modal, offsets.total().xyz());
                    if offsets.total().abc().abs_diff_eq(modal.position.abc(), 1e-9)
                        && !self.has_turned()
                    {
                        self.angle_shift = offsets.shift.abc();
                    }
                }
                _ => {}
            }
            modal.apply(&block.op);
            blocks += 1;
            if blocks % 4096 == 0 {
                progress.report(translator.progress() * SURVEY_SHARE)?;
            }
        }
        Ok(())
    }

    fn has_turned(&self) -> bool {
        self.angles.0.is_some_and(|(least, greatest)| least != greatest)
    }

    /// Whether the rotary axes are ever away from `zero_deg`.
    pub(super) fn leaves(&self, zero_deg: DVec3) -> bool {
        self.angles.0.is_some_and(|both| both != (zero_deg, zero_deg))
    }

    /// Whether a part is ever turned from how its shapes are given.
    pub(super) fn tilts(&self) -> bool {
        self.has_turned() || self.zeros.values().any(|zero| self.leaves(zero.angles))
    }

    fn add_tool(&mut self, job: &Job, code: ToolCode) {
        self.tools.insert(code);
        if let Some(tool) = job.tools.as_ref().and_then(|tools| tools.get(code)) {
            let offset = tool.offset_on(job.profile.kind).xyz();
            self.tool_offsets.add(offset, offset);
        }
    }

    /// Whether a new work zero is a touch-off (after a probe, or at the tool) and not a pattern's.
    fn zeroes_on(&self, modal: &ModalState, zero: DVec3) -> bool {
        let tip = (modal.position - modal.tool_offset).xyz();
        self.last_kind.is_some() || tip.abs_diff_eq(zero, LEVEL_MM)
    }

    /// Whether it is a cut.
    fn add_move(&mut self, step: &Move, modal: &ModalState) -> bool {
        let zero = modal.offsets.total().xyz();
        let (from, to) = (step.tip_start().xyz(), step.tip_end().xyz());
        let is_fixed = |tip: DVec3| tip.z - zero.z > TRIAL_DEPTH_MM / 2.0;
        let offset = step.tool_offset.xyz();
        self.tool_offsets.add(offset, offset);
        let (from_deg, to_deg) = (step.start.abc(), step.end.abc());
        self.turns_table |= self.zero.is_some() && from_deg != to_deg;
        self.angles.add(from_deg.min(to_deg), from_deg.max(to_deg));
        self.at_touch_off = matches!(step.kind, MoveKind::Probe(_))
            || (self.at_touch_off && self.last_kind.is_some() && to.z >= from.z);
        self.has_probed |= matches!(step.kind, MoveKind::Probe(_));
        let last_kind = self.last_kind.replace(step.kind);
        if is_fixed(to) || to.x - zero.x > TRIAL_DEPTH_MM / 2.0 {
            self.goes_to_machine_z |= is_fixed(to);
            return false;
        }
        let (least, greatest) = match step.arc {
            Some(_) if !is_fixed(from) => step.bounds(),
            _ => (step.end, step.end),
        };
        let is_on_trial = |z: f64| z < -TRIAL_DEPTH_MM / 2.0;
        if is_on_trial(self.at_start.total().z) && !is_on_trial(zero.z) {
            self.own_zero.get_or_insert(zero);
        } else {
            self.slides.add(least.xyz(), greatest.xyz());
        }
        match step.kind {
            MoveKind::Probe(_) => false,
            MoveKind::Rapid => {
                if to.z != from.z {
                    self.rapid_stops.add(to, to);
                }
                if last_kind != Some(MoveKind::Rapid)
                    && let Some(motion) = self.usage.get_mut(&modal.tool)
                {
                    motion.withdraw(from - zero, to - zero);
                }
                false
            }
            _ => {
                let start = if is_fixed(from) { to } else { from };
                let least = (least.xyz() - offset).min(start);
                self.add_cut(step, modal, least, (greatest.xyz() - offset).max(start));
                true
            }
        }
    }

    fn add_cut(&mut self, step: &Move, modal: &ModalState, least: DVec3, greatest: DVec3) {
        let with_shift = modal.offsets.total().xyz();
        let (from, to) = (step.tip_start().xyz(), step.tip_end().xyz());
        let system = modal.offsets.active;
        let zero = *self.zeros.entry(system).or_insert_with(|| Zero {
            is_probed: self.has_probed,
            is_own: modal.offsets.origin(system) != self.at_start.origin(system),
            angles: modal.offsets.origin(system).abc() + self.angle_shift,
            ..Zero::of(&modal.offsets, system, self.shift_is_zero)
        });
        if self.zero.is_none() {
            self.zero = Some(zero);
            self.first_cut_from_z = from.z.max(to.z);
            let is_pass = (to.x - from.x).abs() < LEVEL_MM && to.z < from.z;
            self.first_pass_from_z = is_pass.then_some(from.z);
        }
        let last_end = self.last_cut_end.replace(to);
        if last_end.is_none_or(|last| !last.truncate().abs_diff_eq(from.truncate(), LEVEL_MM)) {
            self.approaches.add(from, from);
        }
        self.cuts.add(least, greatest);
        if step.start.a != step.end.a {
            self.widest_turning_mm =
                self.widest_turning_mm.max((to - zero.part).with_x(0.0).length());
        }
        let below_zero = least.z < with_shift.z - LEVEL_MM;
        if below_zero {
            self.cuts_below_zero.add(least, greatest);
        }
        let size = greatest - least;
        self.cuts_sideways |= size.x.max(size.y) > LEVEL_MM;
        if to.z < self.first_cut_from_z - LEVEL_MM {
            self.entered.add(to, to);
            if size.z < LEVEL_MM {
                self.level_cuts.add(to, to);
            }
        }
        if size.x < LEVEL_MM && size.z > LEVEL_MM && below_zero {
            self.passes.add(least, greatest);
        }
        if self.usage.len() < MAX_TOOLS {
            let motion = self.usage.entry(modal.tool).or_default();
            motion.cuts.add(least, greatest);
            motion.last_cuts = [motion.last_cuts[1], to - from];
            motion.threads |= matches!(step.kind, MoveKind::Thread { .. });
            motion.off_centre |= size.x > LEVEL_MM || (to.x - with_shift.x).abs() > LEVEL_MM;
        }
    }
}
