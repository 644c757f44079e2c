//! Retract: braking, and then getting the tool out of the cut.

use super::Controller;
use super::job::Phase;
use crate::control::block_source::{BlockSource, Script};
use crate::control::state::Trigger;
use crate::machine::Activity;
use crate::model::{Block, Op, Overrides, Severity};

/// What an override of zero becomes, so that the tool does leave. It is Grbl's lowest for a rapid.
const LEAVING_OVERRIDE: f64 = 0.25;

impl Controller {
    /// A second press changes nothing.
    pub(super) fn retract(&mut self) {
        if self.is_retracting() {
            return;
        }
        if !self.is_fetching() {
            self.brake();
        }
        self.transition(Trigger::Retract);
        self.raise_zero_overrides();
        match &mut self.job {
            Some(run) => {
                (run.phase, run.is_retracting) = (Phase::Braking, true);
                // Retract is no step of the program, so single block must not stop it half-way.
                self.machine.set_single_block(false);
            }
            None => self.manual = Some(BlockSource::of(Script::Escape)),
        }
    }

    fn is_retracting(&self) -> bool {
        self.job.as_ref().is_some_and(|run| run.is_retracting)
            || self.manual.as_ref().is_some_and(BlockSource::is_escape)
    }

    /// A cycle table's fetch is under way. It is left to finish, as nothing moves during it.
    fn is_fetching(&self) -> bool {
        let is_held =
            self.state.withholds_blocks() || self.machine.status().activity == Activity::Held;
        self.job.is_some()
            && matches!(self.feeder.current, Some(Block { op: Op::Fetch { .. }, .. }))
            && self.feeder.has_begun_all()
            && !is_held
    }

    fn brake(&mut self) {
        self.machine.cancel();
        self.feeder.abandon();
        self.doubt_unfinished_change();
        (self.manual, self.firing) = (None, None);
    }

    fn raise_zero_overrides(&mut self) {
        let before = self.settings.overrides;
        let raised = |share| if share == 0.0 { LEAVING_OVERRIDE } else { share };
        let after = Overrides { feed: raised(before.feed), rapid: raised(before.rapid), ..before };
        if after != before {
            self.set_overrides(after);
            let percent = LEAVING_OVERRIDE * 100.0;
            self.say(Severity::Note, format!("Retract raised an override from 0 to {percent}%"));
        }
    }

    /// The slides have stopped: the language's own way out, or else the profile's escape move.
    pub(super) fn leave_the_cut(&mut self) {
        let Some(run) = &mut self.job else { return };
        let (source, stopped_at) = (&mut run.block_source, self.feeder.modal.position);
        source.forget_ahead();
        if !source.translator().is_some_and(|translator| translator.retract(stopped_at)) {
            source.script = Script::Escape;
        }
        run.phase = Phase::Feeding;
    }
}
