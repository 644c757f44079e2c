//! The stream of blocks that every consumer reads: a translator, and then the job's transforms.
//!
//! The translator works where the program says. A transform moves that path somewhere else, so what
//! the machine reports (a probe's trip, a jog in a pause) goes back through each one's inverse.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::changer::Changer;
use super::cycle::Dials;
use super::{Dialect, Job, ProbeResult, Translator, Wording};
use crate::model::{
    Axis, Block, Coords, Diagnostic, ModalState, ModeSet, Move, MoveKind, Offsets, Op,
};
use crate::store::Source;

/// Rounding in a transform and its inverse leaves less than this between two moves.
const JOINED_MM: f64 = 1e-9;

/// A change to where a program's path lies, such as placing it on the table or levelling it.
pub(crate) trait Transform: fmt::Debug + Send + Sync {
    /// Adds the moves that `step` becomes, end to end. `offsets` are those in force.
    fn apply(
        &self,
        step: &Move,
        offsets: &Offsets,
        moves: &mut Vec<Move>,
    ) -> Result<(), Diagnostic>;

    /// The point of the program that this transform puts at `tip`. Both are in machine coordinates.
    fn invert(&self, tip: Coords, offsets: &Offsets) -> Coords;

    /// The axes that move when the program sends the tool along `named`.
    fn moved_axes(&self, named: [bool; Axis::COUNT]) -> [bool; Axis::COUNT] {
        named
    }
}

/// A program as a stream of blocks. A clone is a checkpoint. It ends at the first error.
#[derive(Clone)]
pub(crate) struct BlockStream {
    translator: Translator,
    /// `None` with no transforms, which then cost nothing.
    stages: Option<Box<Stages>>,
    changer: Option<Box<Changer>>,
}

#[derive(Clone)]
struct Stages {
    transforms: Arc<[Arc<dyn Transform>]>,
    /// The real machine, as the blocks made so far leave it.
    modal: ModalState,
    made: VecDeque<Block>,
    /// Of the block from which `made` came.
    wording: Option<Wording>,
    /// The translator's position is no longer the inverse of the machine's, and must be put right
    /// before its next statement.
    is_adrift: bool,
    file: Arc<str>,
    has_failed: bool,
}

impl BlockStream {
    pub(crate) fn new(job: &Job) -> Result<BlockStream, Diagnostic> {
        let changer = Changer::of(job);
        if job.transforms.is_empty() {
            return Ok(BlockStream { translator: Translator::new(job)?, stages: None, changer });
        }
        let stages = Stages {
            transforms: job.transforms.clone(),
            modal: job.start.clone(),
            made: VecDeque::new(),
            wording: None,
            is_adrift: false,
            file: job.source.name().into(),
            has_failed: false,
        };
        let translator = Translator::new(&Job { start: stages.as_programmed(), ..job.clone() })?;
        Ok(BlockStream { translator, stages: Some(Box::new(stages)), changer })
    }

    /// The notes and warnings since the last call.
    pub(crate) fn take_notes(&mut self) -> Vec<Diagnostic> {
        self.translator.take_notes()
    }

    /// How much of the text lies behind, from 0 to 1.
    pub(crate) fn progress(&self) -> f64 {
        self.translator.progress()
    }

    /// The dialect in which G-code is being read.
    pub(crate) fn dialect(&self) -> Option<Dialect> {
        self.translator.dialect()
    }

    /// The program's unit of length, as of the last statement.
    pub(crate) fn mm_per_unit(&self) -> f64 {
        self.translator.mm_per_unit()
    }

    /// The modal codes after the last statement read.
    pub(crate) fn modes(&self) -> ModeSet {
        self.translator.modes()
    }

    /// How `block`, a move that has just been given out, was worded.
    pub(crate) fn wording(&self, block: &Block) -> Option<Wording> {
        if let Some(wording) = self.changer.as_ref().and_then(|changer| changer.wording()) {
            return Some(wording);
        }
        self.stages.as_ref().map_or_else(|| self.translator.wording(block), |stages| stages.wording)
    }

    /// Of `block`, a move that has just been given out, if it goes just where its words say.
    pub(crate) fn notation(&self, block: &Block) -> Option<super::Notation> {
        self.translator.notation(block).filter(|_| self.stages.is_none())
    }

    /// Whether every block translated so far has been given out.
    pub(crate) fn between_statements(&self) -> bool {
        self.translator.between_statements()
            && self.stages.as_ref().is_none_or(|stages| stages.made.is_empty())
            && self.changer.as_ref().is_none_or(|changer| !changer.is_busy())
    }

    /// The outcome of the probe move just given out. Without it, the probe tripped at its end.
    pub(crate) fn probed(&mut self, mut result: ProbeResult) {
        if self.changer.as_mut().is_some_and(|changer| changer.probed(result)) {
            return;
        }
        if let Some(stages) = &mut self.stages {
            stages.modal.position = result.stopped_at;
            result.tripped_at = result.tripped_at.map(|slides| stages.invert(slides));
            result.stopped_at = stages.invert(result.stopped_at);
        }
        self.translator.probed(result);
    }

    /// The operator jogged, or changed offsets, while the program was waiting.
    pub(crate) fn resynchronise(&mut self, state: &ModalState) {
        if self.changer.as_mut().is_some_and(|changer| changer.resynchronise(state)) {
            return;
        }
        let programmed = self.adopt(state);
        self.translator.resynchronise(programmed.as_ref().unwrap_or(state));
    }

    /// The operator turned a cycle table's dials.
    pub(crate) fn turn_dials(&mut self, dials: &Dials) {
        self.translator.turn_dials(dials);
    }

    /// Retract was pressed and the slides have stopped at `position`. With `true`, the language
    /// has its own way out, and the blocks that follow are it.
    pub(crate) fn retract(&mut self, mut position: Coords) -> bool {
        self.changer.iter_mut().for_each(|changer| changer.abandon(position));
        if let Some(stages) = &mut self.stages {
            stages.made.clear();
            stages.modal.position = position;
            position = stages.invert(position);
        }
        self.translator.retract(position)
    }

    /// Reads `source` next, keeping modes, names and parameters: how MDI lines follow each other.
    pub(crate) fn continue_with(&mut self, source: &Source, state: &ModalState) {
        self.changer.iter_mut().for_each(|changer| changer.continue_with_typed(state));
        let programmed = self.adopt(state);
        self.translator.continue_with(source, programmed.as_ref().unwrap_or(state));
    }

    /// Takes the machine's state, and gives it as the program must see it if that differs.
    fn adopt(&mut self, state: &ModalState) -> Option<ModalState> {
        let stages = self.stages.as_mut()?;
        stages.modal.clone_from(state);
        Some(stages.as_programmed())
    }

    #[inline]
    fn next_of_program(&mut self) -> Option<Result<Block, Diagnostic>> {
        match &mut self.stages {
            None => self.translator.next(),
            Some(stages) => stages.next(&mut self.translator),
        }
    }

    fn next_with(&mut self, changer: &mut Changer) -> Option<Result<Block, Diagnostic>> {
        if !changer.is_busy() {
            match self.next_of_program()? {
                Ok(block) if changer.takes(&block, self.translator.only_names_tool()) => {}
                other => return Some(other),
            }
        }
        let block = changer.next()?;
        if !changer.is_busy() {
            self.resynchronise(changer.modal());
        }
        Some(block.map_err(|error| error.in_file(self.translator.file())))
    }
}

impl Iterator for BlockStream {
    type Item = Result<Block, Diagnostic>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(mut changer) = self.changer.take() else { return self.next_of_program() };
        let next = self.next_with(&mut changer);
        self.changer = Some(changer);
        next
    }
}

impl Stages {
    fn next(&mut self, translator: &mut Translator) -> Option<Result<Block, Diagnostic>> {
        while self.made.is_empty() && !self.has_failed {
            if self.is_adrift && translator.between_statements() {
                translator.resynchronise(&self.as_programmed());
                self.is_adrift = false;
            }
            let made = translator.next()?.and_then(|block| {
                self.wording = translator.wording(&block);
                self.transform(block)
            });
            if let Err(error) = made {
                self.has_failed = true;
                return Some(Err(error.in_file(&self.file)));
            }
        }
        self.made.pop_front().map(Ok)
    }

    fn transform(&mut self, block: Block) -> Result<(), Diagnostic> {
        let span = block.span;
        let ops = match block.op {
            Op::Move(step) => {
                let moves = self.moves_of(step).map_err(|error| error.at(span))?;
                moves.into_iter().map(Op::Move).collect()
            }
            // A transform acts about the work zero, and on the tip, so either moves its whole frame.
            op => {
                self.is_adrift |= matches!(op, Op::Offsets(_) | Op::ToolOffset(_));
                vec![op]
            }
        };
        for op in ops {
            self.modal.apply(&op);
            self.made.push_back(Block { span, op });
        }
        Ok(())
    }

    fn moves_of(&mut self, step: Move) -> Result<Vec<Move>, Diagnostic> {
        let start = self.modal.position;
        // A place on the machine, such as G28's, is the same place wherever the job lies.
        if let Some(Wording { named, in_machine_frame: true }) = self.wording {
            let end =
                Coords::from_fn(|axis| if named[axis.index()] { step.end } else { start }[axis]);
            self.is_adrift = true;
            return Ok(vec![Move { start, end, ..step }]);
        }
        let mut moves = vec![step];
        for transform in self.transforms.iter() {
            for each in std::mem::take(&mut moves) {
                transform.apply(&each, &self.modal.offsets, &mut moves)?;
            }
            if let Some(wording) = &mut self.wording {
                wording.named = transform.moved_axes(wording.named);
            }
        }
        // A probe move has one outcome, so it stays one move.
        if let (MoveKind::Probe(_), Some(&last)) = (step.kind, moves.last()) {
            moves = vec![Move { start, ..last }];
        }
        // The frame moved within this statement. A line can start anywhere, but an arc cannot.
        if let Some(first) = moves.first_mut() {
            if first.arc.is_some() && !first.start.abs_diff_eq(start, JOINED_MM) {
                let cause = "the offsets change in the line of an arc, which then cannot be moved with the job";
                return Err(Diagnostic::error(crate::model::Span::NONE, cause)
                    .with_help("Change them in a line of their own"));
            }
            first.start = start;
        }
        Ok(moves)
    }

    /// The slides' position that the program would name for this real one.
    fn invert(&self, slides: Coords) -> Coords {
        let ModalState { tool_offset, offsets, .. } = &self.modal;
        let undo = |tip, transform: &Arc<dyn Transform>| transform.invert(tip, offsets);
        self.transforms.iter().rev().fold(slides - *tool_offset, undo) + *tool_offset
    }

    fn as_programmed(&self) -> ModalState {
        ModalState { position: self.invert(self.modal.position), ..self.modal.clone() }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{Span, WorkSystem};

    /// A quarter turn anticlockwise about the work zero, for straight moves.
    #[derive(Debug)]
    pub(crate) struct QuarterTurn;

    /// Raises the path by a tenth of its work X, in two pieces. It ends at X100.
    #[derive(Debug)]
    pub(crate) struct Slope;

    fn turned(point: Coords, zero: Coords, sign: f64) -> Coords {
        let from = point - zero;
        zero + from.with_x(-sign * from.y).with_y(sign * from.x)
    }

    impl Transform for QuarterTurn {
        fn apply(
            &self,
            step: &Move,
            offsets: &Offsets,
            moves: &mut Vec<Move>,
        ) -> Result<(), Diagnostic> {
            let [start, end] = [step.start, step.end].map(|at| turned(at, offsets.total(), 1.0));
            moves.push(Move { start, end, ..*step });
            Ok(())
        }

        fn invert(&self, tip: Coords, offsets: &Offsets) -> Coords {
            turned(tip, offsets.total(), -1.0)
        }
    }

    impl Transform for Slope {
        fn apply(
            &self,
            step: &Move,
            offsets: &Offsets,
            moves: &mut Vec<Move>,
        ) -> Result<(), Diagnostic> {
            if offsets.to_work(step.end).x > 100.0 {
                return Err(Diagnostic::error(Span::NONE, "off the slope"));
            }
            let raised = |at: Coords| at + Coords::Z * offsets.to_work(at).x / 10.0;
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| raised(step.point_at(share)));
            moves.extend([
                Move { start, end: middle, ..*step },
                Move { start: middle, end, ..*step },
            ]);
            Ok(())
        }

        fn invert(&self, tip: Coords, offsets: &Offsets) -> Coords {
            tip - Coords::Z * offsets.to_work(tip).x / 10.0
        }
    }

    /// Turned, then sloped, with G55 at X50.
    fn stream(text: &str) -> BlockStream {
        let mut job = Job::for_test("mill", "part.nc", text);
        job.transforms = Arc::new([Arc::new(QuarterTurn) as Arc<dyn Transform>, Arc::new(Slope)]);
        Arc::make_mut(&mut job.start.offsets).origin_mut(WorkSystem::G55).x = 50.0;
        BlockStream::new(&job).unwrap()
    }

    fn moves(stream: impl Iterator<Item = Result<Block, Diagnostic>>) -> Vec<Move> {
        let step = |block: Block| if let Op::Move(step) = block.op { Some(step) } else { None };
        stream.map(Result::unwrap).filter_map(step).collect()
    }

    fn end_of(text: &str) -> Coords {
        moves(stream(text)).last().unwrap().end
    }

    #[test]
    fn transforms_act_in_order_and_may_split_a_move() {
        let ends: Vec<_> = moves(stream("G0 X4 Y-20")).iter().map(|step| step.end).collect();
        assert_eq!(ends, [Coords::new(10.0, 2.0, 1.0), Coords::new(20.0, 4.0, 2.0)]);
    }

    #[test]
    fn a_place_on_the_machine_is_not_moved_and_the_program_goes_on_from_there() {
        assert_eq!(end_of("G0 X4 Y-20\nG53 G0 Z30"), Coords::new(20.0, 4.0, 30.0));
        assert_eq!(end_of("G0 X4 Y-20\nG53 G0 X70\nG91 G0 X1"), Coords::new(70.0, 5.0, 2.0));
    }

    #[test]
    fn another_work_system_moves_no_axis_that_is_not_named() {
        assert_eq!(end_of("G0 X4 Y-20\nG55\nG0 Z10"), Coords::new(20.0, 4.0, 7.0));
    }

    #[test]
    fn a_probes_trip_reaches_the_program_in_its_own_coordinates() {
        let mut stream = stream("G38.2 Y-30 F100\n(DEBUG, #5061 #5062 #5063)\nG91 G0 Y1");
        let is_probe = |block: &Block| matches!(block.op, Op::Move(step) if step.end.x == 30.0);
        stream.find(|block| is_probe(block.as_ref().unwrap())).unwrap().unwrap();
        let (tripped, stopped) = (Coords::new(20.0, 0.0, 2.0), Coords::new(21.0, 0.0, 2.1));
        stream.probed(ProbeResult { tripped_at: Some(tripped), stopped_at: stopped });
        let Op::Message(text) = stream.next().unwrap().unwrap().op else { panic!("no message") };
        let found: Vec<f64> = text.split(' ').map(|number| number.parse().unwrap()).collect();
        assert_eq!(found, [0.0, -20.0, 0.0]);
        let back = moves(stream);
        assert!(back[0].start == stopped && back[1].end.abs_diff_eq(tripped, 1e-9), "{back:?}");
    }

    #[test]
    fn a_transforms_refusal_names_the_line_and_ends_the_stream() {
        let mut stream = stream("G0 Y-50\nY-101\nY0");
        let error = stream.find_map(Result::err).unwrap();
        assert_eq!((error.file.as_deref(), error.span.line), (Some("part.nc"), 2));
        assert!(stream.next().is_none());
    }

    proptest! {
        #![proptest_config(crate::model::repeatable(64))]

        #[test]
        fn every_move_starts_where_the_last_ended_and_a_checkpoint_goes_on_alike(
            lines in prop::collection::vec(
                "(G90 G0 [XYZ]-?[0-9]|G91 G0 [XYZ]-?1|G90 G53 G0 [XYZ][0-9]|G5[45]|G5[45] G90 G0 X1|G28)",
                1..12,
            ),
            read in 0..10_usize,
        ) {
            let mut whole = stream(&lines.join("\n"));
            let mut at = Coords::ZERO;
            for step in moves(whole.clone()) {
                prop_assert!(step.start.abs_diff_eq(at, 1e-9), "{} after {at}", step.start);
                at = step.end;
            }
            whole.by_ref().take(read).for_each(drop);
            prop_assert_eq!(moves(whole.clone()), moves(whole));
        }
    }
}
