//! A laser's test fire. It is a train of short pulses, each of which the board ends by itself, so
//! the beam goes out if the button is let go, the window stalls, Nonius dies or the link is cut.

use super::Controller;
use crate::checker::Checker;
use crate::control::feeder::BlockOrigin;
use crate::control::{FireButton, JOG_RENEWAL_S, Obstacle, Refusal, State};
use crate::model::profile::Board;
use crate::model::{Block, Op, Severity, WallTime};

const PULSE_S: f64 = 0.1;
/// A pulse is given this long before the last should end, so that the beam is steady.
const LEAD_S: f64 = 0.05;
/// A machine that falls behind the clock must not store up pulses.
const MOST_WAITING: usize = 2;
/// The same two for a Klipper board, which is planned for a quarter of a second ahead, in batches.
const ON_KLIPPER: (f64, usize) = (0.11, 5);
/// A button that is down for longer than this is stuck, or something lies on it.
const LONGEST_S: f64 = 30.0;

pub(super) struct TestFire {
    pulse: Block,
    pressed: WallTime,
    /// `None` once it has been let go. Only a new press fires again.
    held_until: Option<WallTime>,
    lit_until: WallTime,
}

impl Controller {
    pub(super) fn test_fire(&mut self, button: FireButton) -> Result<(), Refusal> {
        let renewed = self.now + JOG_RENEWAL_S;
        match (button, &mut self.firing) {
            (FireButton::Pressed, _) => {
                let (profile, modal) = (self.machine.profile(), &self.feeder.modal);
                let laser = profile.laser_as(modal.tool).ok_or(Obstacle::NoLaser)?;
                let share = laser.test_fire_percent / 100.0;
                let pulse = Block::generated(Op::Fire { share, seconds: PULSE_S });
                Checker::new(profile.clone(), None, modal).with_board().admit(&pulse)?;
                tracing::info!(share, "test fire");
                let (pressed, held_until) = (self.now, Some(renewed));
                self.firing = Some(TestFire { pulse, pressed, held_until, lit_until: pressed });
            }
            (FireButton::Held, Some(firing)) => {
                firing.held_until = firing.held_until.and(Some(renewed))
            }
            (FireButton::Released, Some(firing)) => firing.held_until = None,
            (FireButton::Held | FireButton::Released, None) => {}
        }
        Ok(())
    }

    pub(super) fn advance_test_fire(&mut self) {
        let (now, is_held) = (self.now, self.state() != State::Running);
        let Some(firing) = &mut self.firing else { return };
        let is_klipper = matches!(self.machine.profile().board, Some(Board::Klipper(_)));
        let (lead_s, most_waiting) = if is_klipper { ON_KLIPPER } else { (LEAD_S, MOST_WAITING) };
        let is_stuck = now - firing.pressed > LONGEST_S && firing.held_until.is_some();
        // The board's own hold button or door ends it too.
        firing
            .held_until
            .take_if(|until| now > *until || is_stuck || (is_held && now > firing.pressed));
        if firing.held_until.is_none() {
            self.firing.take_if(|_| self.feeder.is_drained(&*self.machine));
        } else if firing.lit_until - now < lead_s && self.feeder.unbegun_count() < most_waiting {
            firing.lit_until =
                if firing.lit_until > now { firing.lit_until } else { now } + PULSE_S;
            self.feeder.push(firing.pulse.clone(), BlockOrigin::Other);
        }
        if is_stuck {
            self.say(Severity::Warning, format!("The test fire ended after {LONGEST_S:.0} s"));
        }
    }
}
