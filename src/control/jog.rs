//! Jogging: short moves, queued only while the operator keeps asking.

use super::{Obstacle, Refusal};
use crate::machine::{Activity, Machine};
use crate::model::{Axis, Coords, Feed, Move, MoveKind, Profile, WallTime};

/// A jog that has not been renewed for this long stops.
pub(crate) const JOG_RENEWAL_S: f64 = 0.3;
/// The length of each move, in time at the jog's speed.
const MOVE_S: f64 = 0.05;
/// How far the queue may run ahead of the slides, besides the room to brake. It covers the age of
/// a board's last report.
const LEAD_S: f64 = 0.25;
const SHORTEST_MOVE_MM: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum JogRequest {
    Along { direction: Coords, until: WallTime },
    To(Coords),
}

#[derive(Debug, Default)]
pub(super) struct Jog {
    request: Option<JogRequest>,
    mm_per_s: f64,
    /// The end of the last move queued, until the machine is idle again.
    queued_to: Option<Coords>,
    /// The operator has been told of the soft limit that this jog ran into.
    has_met_limit: bool,
}

impl Jog {
    pub(super) fn is_active(&self) -> bool {
        self.request.is_some() || self.queued_to.is_some()
    }

    pub(super) fn renew(
        &mut self,
        machine: &mut dyn Machine,
        direction: Coords,
        mm_per_min: f64,
        now: WallTime,
    ) {
        let present = machine.profile().per_axis(0.0, |_| Some(1.0));
        let direction = (direction * present).normalize_or_zero();
        if direction == Coords::ZERO || mm_per_min.is_nan() || mm_per_min <= 0.0 {
            return self.release(machine);
        }
        if !matches!(self.request, Some(JogRequest::Along { direction: old, .. }) if old == direction)
        {
            self.cancel(machine);
        }
        self.mm_per_s = reachable_speed(machine.profile(), direction, mm_per_min);
        self.request = Some(JogRequest::Along { direction, until: now + JOG_RENEWAL_S });
    }

    pub(super) fn step(
        &mut self,
        machine: &dyn Machine,
        distance: Coords,
        mm_per_min: f64,
    ) -> Result<(), Refusal> {
        let profile = machine.profile();
        let is_lacking = |&axis: &Axis| distance[axis] != 0.0 && !profile.has_axis(axis);
        if !distance.is_finite() {
            return Err(Refusal::NotANumber("A distance"));
        } else if !(mm_per_min > 0.0 && mm_per_min.is_finite()) {
            return Err(Refusal::BadJogSpeed);
        } else if let Some(axis) = Axis::ALL.into_iter().find(is_lacking) {
            return Err(Refusal::NoSuchAxis(axis));
        }
        let at = machine.status().commanded;
        let from = match self.request {
            Some(JogRequest::To(target)) => target,
            Some(JogRequest::Along { .. }) => return Err(Obstacle::Moving.into()),
            None if machine.status().activity == Activity::Stopping => {
                return Err(Obstacle::Moving.into());
            }
            None => self.queued_to.unwrap_or(at),
        };
        let mm_per_s = reachable_speed(profile, distance.normalize_or(Coords::X), mm_per_min);
        // A handwheel spun faster than the slide can follow must not store up travel.
        if from.distance(at) > mm_per_s * 2.0 * LEAD_S {
            return Err(Refusal::JogBehind);
        }
        (self.mm_per_s, self.request) = (mm_per_s, Some(JogRequest::To(from + distance)));
        Ok(())
    }

    /// The key or the button is up. A step still goes to its end.
    pub(super) fn release(&mut self, machine: &mut dyn Machine) {
        if matches!(self.request, Some(JogRequest::Along { .. })) {
            self.cancel(machine);
        }
    }

    pub(super) fn cancel(&mut self, machine: &mut dyn Machine) {
        if self.queued_to.is_some() {
            machine.cancel();
        }
        *self = Jog::default();
    }

    /// Queues the next move if one is due. Names the axis that has just reached its soft limit.
    pub(super) fn serve(&mut self, machine: &mut dyn Machine, now: WallTime) -> Option<Axis> {
        if matches!(self.request, Some(JogRequest::Along { until, .. }) if now > until) {
            self.cancel(machine);
        }
        let (activity, at) = (machine.status().activity, machine.status().commanded);
        if activity == Activity::Idle {
            self.queued_to = None;
        }
        if matches!(activity, Activity::Held | Activity::Locked | Activity::Faulted) {
            // A step that was never taken must not set off when the machine is next free.
            self.request = None;
        }
        let request =
            self.request.filter(|_| matches!(activity, Activity::Idle | Activity::Jogging))?;
        let from = self.queued_to.unwrap_or(at);
        let wanted = match request {
            JogRequest::Along { direction, .. }
                if from.distance(at) > self.lead_mm(machine.profile(), direction) =>
            {
                return None;
            }
            JogRequest::Along { direction, .. } => from + direction * self.mm_per_s * MOVE_S,
            JogRequest::To(target) => target,
        };
        let (to, limited) = within_travel(machine, from, wanted);
        if to.distance(from) > SHORTEST_MOVE_MM {
            let feed = Feed::MmPerMin(self.mm_per_s * 60.0);
            if !machine.jog(&Move::straight(from, to, MoveKind::Feed(feed))) {
                return None;
            }
            self.queued_to = Some(to);
        }
        if matches!(request, JogRequest::To(_)) {
            self.request = None;
        }
        limited.filter(|_| {
            !std::mem::replace(&mut self.has_met_limit, matches!(request, JogRequest::Along { .. }))
        })
    }

    fn lead_mm(&self, profile: &Profile, direction: Coords) -> f64 {
        let accel = (profile.per_axis(f64::INFINITY, |axis| axis.max_accel) / direction.abs())
            .min_element();
        self.mm_per_s * (LEAD_S + self.mm_per_s / accel)
    }
}

fn reachable_speed(profile: &Profile, direction: Coords, mm_per_min: f64) -> f64 {
    let limits = profile.max_speeds();
    (limits / direction.abs()).min_element().min(mm_per_min / 60.0)
}

/// Shortens a move at the soft limits. They mean nothing on an axis that is not homed.
fn within_travel(machine: &dyn Machine, from: Coords, to: Coords) -> (Coords, Option<Axis>) {
    let (least, greatest) = machine.profile().travel();
    let mut shortest = (1.0, None);
    for axis in Axis::ALL.into_iter().filter(|axis| machine.status().homed[axis.index()]) {
        let allowed = to[axis].clamp(least[axis].min(from[axis]), greatest[axis].max(from[axis]));
        let share = (allowed - from[axis]) / (to[axis] - from[axis]);
        if allowed != to[axis] && share < shortest.0 {
            shortest = (share, Some(axis));
        }
    }
    (if shortest.1.is_some() { from.lerp(to, shortest.0) } else { to }, shortest.1)
}
