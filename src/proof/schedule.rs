//! When each block of a job ends, under the operator's overrides: the basis of "time left".

use super::times::Timer;
use crate::lang::{BlockStream, Job};
use crate::model::{Feed, Move, MoveKind, Op, Overrides, Profile};

/// 160 MB. A longer program, or one that never ends, has no schedule.
const MAX_BLOCKS: usize = 20_000_000;
const BLOCKS_PER_REPORT: usize = 1024;

pub(crate) struct Schedule {
    ends_s: Vec<f64>,
}

impl Schedule {
    /// Plans the whole job again, as the proof does: an override does not simply scale the time,
    /// because acceleration and the axes' top speeds stay as they are. `None` if the program
    /// cannot be read, if an override of zero stalls it, or once `go_on` of the progress is false.
    pub(crate) fn of(
        job: &Job,
        overrides: Overrides,
        go_on: impl Fn(f64) -> bool,
    ) -> Option<Schedule> {
        if overrides.feed <= 0.0 || overrides.rapid <= 0.0 {
            return None;
        }
        let (mut translator, mut timer) = (BlockStream::new(job).ok()?, Timer::new(job));
        let mut schedule = Schedule { ends_s: Vec::new() };
        for count in 0..MAX_BLOCKS {
            let Some(mut block) = translator.next().transpose().ok()? else {
                timer.finish();
                schedule.take_times(&mut timer);
                return Some(schedule);
            };
            if let Op::Move(step) = &mut block.op {
                step.kind = overridden(step, overrides, &job.profile);
            }
            timer.push(block);
            schedule.take_times(&mut timer);
            if count.is_multiple_of(BLOCKS_PER_REPORT) && !go_on(translator.progress()) {
                break;
            }
        }
        None
    }

    fn take_times(&mut self, timer: &mut Timer) {
        while let Some(timed) = timer.pop() {
            self.ends_s.push(self.total_s() + timed.seconds);
        }
    }

    pub(crate) fn total_s(&self) -> f64 {
        self.ends_s.last().copied().unwrap_or(0.0)
    }

    /// The time that the first `blocks` blocks take.
    pub(crate) fn through_s(&self, blocks: u64) -> f64 {
        let last = (blocks as usize).checked_sub(1);
        last.map_or(0.0, |last| self.ends_s.get(last).copied().unwrap_or(self.total_s()))
    }
}

/// A move that takes as long at 100% as `step` takes with `overrides`.
fn overridden(step: &Move, overrides: Overrides, profile: &Profile) -> MoveKind {
    match step.kind {
        MoveKind::Rapid if overrides.rapid < 1.0 && step.start != step.end => {
            let top_speeds = profile.max_speeds();
            let seconds =
                ((step.end - step.start).abs() / top_speeds).max_element() / overrides.rapid;
            MoveKind::Feed(Feed::InverseMinutes(60.0 / seconds))
        }
        MoveKind::Feed(feed) => MoveKind::Feed(match feed {
            Feed::Unset => Feed::Unset,
            Feed::MmPerMin(rate) => Feed::MmPerMin(rate * overrides.feed),
            Feed::MmPerRev(rate) => Feed::MmPerRev(rate * overrides.feed * overrides.spindle),
            Feed::InverseMinutes(rate) => Feed::InverseMinutes(rate * overrides.feed),
        }),
        unaffected => unaffected,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Source, profiles};

    #[test]
    fn overrides_scale_feeds_and_rapids_but_not_dwells_acceleration_or_top_speed() {
        let total_s = |text: &str, feed, rapid| {
            let job = Job::new(
                Source::from_text("a.nc", text),
                profiles::for_test("mill", &["X.max_jerk=none"]),
            );
            Schedule::of(&job, Overrides { feed, rapid, spindle: 1.0 }, |_| true).unwrap().total_s()
        };
        // Distance over speed, plus speed over acceleration.
        for (text, feed, rapid, expected_s) in [
            ("G1 X100 F600\nG4 P3", 0.5, 1.0, 20.005 + 3.0),
            ("G1 X100 F4800", 2.0, 1.0, 1.1),
            ("G0 X100", 2.0, 0.25, 4.025),
        ] {
            assert!((total_s(text, feed, rapid) - expected_s).abs() < 0.005, "{text}");
        }
    }
}
