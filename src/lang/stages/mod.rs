//! Placing and levelling: the stages between the translator and every reader of its blocks.
//!
//! The translator works where the program says, and the stages move its path. So what the machine
//! reports (a probe's trip, a jog in a pause) goes back to it through their inverse.

mod copies;
mod level;
mod mapping;
mod moves;
mod opening;
mod place;
#[cfg(test)]
pub(super) mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use glam::DAffine2;

use self::copies::Copies;
use self::level::Leveller;
pub(crate) use self::mapping::{cut_area, map_frame};
use self::moves::{Across, Height};
pub(super) use self::opening::{LEVELLED_MARK, levelled_mark};
use super::{Job, ProbeResult, Translator, Wording};
use crate::model::placing::Placing;
use crate::model::surface::Levelling;
use crate::model::{Block, Coords, Diagnostic, ModalState, Move, Offsets, Op, Span, WorkSystem};

/// What is done to a job's path after translation.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Transforms {
    pub(crate) placing: Placing,
    pub(crate) level: Option<Levelling>,
}

impl Transforms {
    pub(crate) fn is_empty(&self) -> bool {
        self.placing.is_none() && self.level.is_none()
    }
}

/// What is known of a block besides its operation.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub(super) wording: Option<Wording>,
    /// Counted from 0. The way to the next copy belongs to the one before.
    pub(super) copy: u32,
    is_cut: bool,
}

#[derive(Clone)]
pub(super) struct Stages {
    job: Arc<Job>,
    /// The real machine, as the blocks made so far leave it.
    modal: ModalState,
    /// The slides, as the program must see them.
    programmed: Coords,
    /// The translator has not yet been told of a change to `programmed`.
    is_adrift: bool,
    across: Across,
    height: Height,
    /// From each system's X and Y to the machine's, fixed by its first move across, so that the
    /// shifts with which a program steps out a pattern move nothing but the pattern.
    frames: [Option<DAffine2>; WorkSystem::ALL.len()],
    /// From the program's machine X and Y to the real ones.
    motion: DAffine2,
    /// The system that the map is of, and its frame, once they are settled.
    map_frame: Option<(WorkSystem, DAffine2)>,
    leveller: Option<Leveller>,
    /// The work zero's machine Z.
    zero_z: f64,
    /// The program goes below Z zero, so above that it is in the air.
    is_zero_on_top: bool,
    /// The slides at the first cut.
    first_cut: Option<Coords>,
    /// No cut has been made since the last probe move.
    has_just_probed: bool,
    copies: Copies,
    made: VecDeque<(Block, Label)>,
    /// Of the block being worked on.
    span: Span,
    /// Of the block last given out.
    pub(super) label: Label,
    /// Kept for its memory.
    pieces: Vec<Move>,
    notes: Vec<Diagnostic>,
    has_failed: bool,
}

impl Stages {
    /// `translator` has read nothing yet.
    pub(super) fn new(job: &Job, translator: &Translator) -> Result<Stages, Diagnostic> {
        opening::check(job).map_err(|error| error.in_file(job.source.name()))?;
        let level = job.transforms.level.as_ref();
        let own_frame = |system| (system, place::work_frame(&job.start.offsets, system));
        let mut stages = Stages {
            job: Arc::new(job.clone()),
            modal: job.start.clone(),
            programmed: job.start.position,
            is_adrift: false,
            across: Across::AsFound,
            height: Height::AsFound,
            frames: Default::default(),
            motion: DAffine2::IDENTITY,
            map_frame: level.and_then(|it| it.datum.as_ref()).map(|it| own_frame(it.system)),
            leveller: level.map(|level| Leveller::new(level.map.clone())),
            zero_z: 0.0,
            is_zero_on_top: opening::goes_below_zero(job, translator.clone()),
            first_cut: None,
            has_just_probed: false,
            copies: Copies::new(&job.start),
            made: VecDeque::new(),
            span: Span::NONE,
            label: Label::default(),
            pieces: Vec::new(),
            notes: opening::notes(job),
            has_failed: false,
        };
        stages.follow_frames();
        Ok(stages)
    }

    pub(super) fn next(
        &mut self,
        translator: &mut Translator,
    ) -> Option<Result<Block, Diagnostic>> {
        while self.made.is_empty() && !self.has_failed {
            match self.make_more(translator) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => {
                    self.has_failed = true;
                    self.made.clear();
                    return Some(Err(error.in_file(self.job.source.name())));
                }
            }
        }
        let (block, label) = self.made.pop_front()?;
        self.label = label;
        Some(Ok(block))
    }

    pub(super) fn between_statements(&self) -> bool {
        self.made.is_empty() && !self.copies.is_between
    }

    /// Puts the stages' own notes before the translator's. Later copies have nothing new to say.
    pub(super) fn take_notes(&mut self, translators: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut notes = std::mem::take(&mut self.notes);
        notes.extend(translators.into_iter().filter(|_| self.copies.current == 0));
        notes
    }

    /// How much of the whole job lies behind, with this much of the present copy's text.
    pub(super) fn progress(&self, of_text: f64) -> f64 {
        (f64::from(self.copies.current) + of_text) / f64::from(self.placing().repeat.copies())
    }

    /// The result as the program must see it.
    pub(super) fn probed(&mut self, result: ProbeResult) -> ProbeResult {
        let tripped_at = result.tripped_at.map(|slides| self.invert(slides));
        ProbeResult { tripped_at, stopped_at: self.stop_at(result.stopped_at) }
    }

    /// Retract has stopped the slides here. Gives the place as the program must see it.
    pub(super) fn retract(&mut self, position: Coords) -> Coords {
        self.made.clear();
        self.copies.abandon();
        self.stop_at(position)
    }

    /// Takes the machine's state after the operator has been at work, and gives it as the program
    /// must see it.
    pub(super) fn adopt(&mut self, state: &ModalState) -> ModalState {
        let before = self.modal.offsets.clone();
        if before != state.offsets {
            let moved = |system, frame: &mut DAffine2| {
                let [old, new] = [&before, &state.offsets].map(|it| place::work_frame(it, system));
                *frame = if old == new { *frame } else { new * old.inverse() * *frame };
            };
            let pinned = WorkSystem::ALL.into_iter().zip(&mut self.frames);
            pinned.for_each(|(system, frame)| frame.iter_mut().for_each(|it| moved(system, it)));
            self.map_frame.iter_mut().for_each(|(system, frame)| moved(*system, frame));
            self.copies.follow_zeros(&before, &state.offsets);
        }
        self.modal = ModalState { position: self.modal.position, ..state.clone() };
        self.follow_frames();
        self.stop_at(state.position);
        self.as_programmed()
    }

    fn placing(&self) -> &Placing {
        &self.job.transforms.placing
    }

    /// `false` at the job's end.
    fn make_more(&mut self, translator: &mut Translator) -> Result<bool, Diagnostic> {
        if self.copies.is_between {
            return self.begin_copy(translator).map(|()| true);
        }
        if self.is_adrift && translator.between_statements() {
            translator.resynchronise(&self.as_programmed());
            self.is_adrift = false;
        }
        let block = translator.next().transpose()?;
        self.span = block.as_ref().map_or(self.span, |block| block.span);
        let outcome = match block {
            None | Some(Block { op: Op::End, .. }) if self.has_next_copy() => self.leave_copy(),
            None => return Ok(false),
            Some(ref block @ Block { op: Op::Move(step), .. }) => {
                self.take_move(step, translator.wording(block), translator.between_statements())
            }
            Some(block) => self.take_other(block.op),
        };
        outcome.map(|()| true).map_err(|error| error.at(self.span))
    }

    fn take_other(&mut self, op: Op) -> Result<(), Diagnostic> {
        let (offsets, tool_offset) = (self.modal.offsets.clone(), self.modal.tool_offset);
        match &op {
            Op::Offsets(new) => self.check_offsets(new)?,
            Op::ToolChange(_) => {
                self.copies.note_tool_change();
                self.lose_place();
            }
            Op::Oriented(true) => {
                self.join()?;
                // A boring bar steps away from its edge, which does not turn with the job.
                let apart = self.modal.position.xy() - self.programmed.xy();
                self.motion = DAffine2::from_translation(apart);
            }
            _ => {}
        }
        let moves_frames = matches!(op, Op::Offsets(_) | Op::Oriented(false));
        self.push(op, Label::default());
        if moves_frames {
            self.follow_frames();
        }
        let is_other_system = offsets.active != self.modal.offsets.active;
        if is_other_system {
            self.lose_place();
        }
        if is_other_system || tool_offset.xy() != self.modal.tool_offset.xy() {
            self.drift(self.invert(self.modal.position));
        }
        Ok(())
    }

    /// A place that the program stores is one of its own, and so not where the tool really is.
    fn check_offsets(&mut self, new: &Offsets) -> Result<(), Diagnostic> {
        let (old, system) = (&self.modal.offsets, new.active);
        let is_elsewhere = !self.programmed.xy().abs_diff_eq(self.modal.position.xy(), 1e-6);
        let finds_zero = self.has_just_probed
            && place::work_frame(old, system) != place::work_frame(new, system);
        if is_elsewhere && (finds_zero || (old.g28, old.g30) != (new.g28, new.g30)) {
            let what = if finds_zero { "probes for its own zero" } else { "stores a position" };
            return Err(refusal(format!("the program {what}, so it cannot be placed"))
                .with_help("Take that out of the program, or leave the job where it is"));
        }
        self.frames[system.index()].take_if(|_| finds_zero);
        Ok(())
    }

    fn push(&mut self, op: Op, label: Label) {
        self.modal.apply(&op);
        let label = Label { copy: self.copies.current, ..label };
        self.made.push_back((Block { span: self.span, op }, label));
    }

    /// The active system's.
    fn frame(&self) -> DAffine2 {
        let offsets = &self.modal.offsets;
        self.frames[offsets.active.index()]
            .unwrap_or_else(|| place::work_frame(offsets, offsets.active))
    }

    fn follow_frames(&mut self) {
        let frame = self.frame();
        self.motion = place::about(frame, self.placing().of_copy(self.copies.current));
        self.zero_z = self.modal.offsets.total().z;
        if let Some(leveller) = &mut self.leveller {
            leveller.lay(self.map_frame.map_or(frame, |(_, pinned)| pinned));
        }
    }

    /// How far the stages raise the slides at this real position.
    fn rise_mm(&self, slides: Coords) -> f64 {
        let tip = (slides - self.modal.tool_offset).xy();
        self.placing().shift.z + self.leveller.as_ref().map_or(0.0, |it| it.height_under(tip))
    }

    /// The slides' position that the program would have for this real one.
    fn invert(&self, slides: Coords) -> Coords {
        let (offset, moved) = (self.modal.tool_offset.xy(), slides - self.modal.position);
        let xy = match self.across {
            Across::AsFound | Across::Parked => self.programmed.xy() + moved.xy(),
            _ => self.motion.inverse().transform_point2(slides.xy() - offset) + offset,
        };
        let z = match self.height {
            Height::AsFound => self.programmed.z + moved.z,
            Height::AtSensor => slides.z,
            Height::Loose | Height::Set => slides.z - self.rise_mm(slides),
        };
        slides.with_xyz(xy.extend(z))
    }

    /// The slides are here after all, and the caller tells the translator.
    fn stop_at(&mut self, slides: Coords) -> Coords {
        (self.programmed, self.modal.position) = (self.invert(slides), slides);
        self.programmed
    }

    fn drift(&mut self, programmed: Coords) {
        self.is_adrift |= programmed != self.programmed;
        self.programmed = programmed;
    }

    fn as_programmed(&self) -> ModalState {
        ModalState { position: self.programmed, ..self.modal.clone() }
    }
}

/// It gets its place from the block being worked on.
fn refusal(cause: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::NONE, cause)
}
