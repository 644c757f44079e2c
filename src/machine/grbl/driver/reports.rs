//! What the status reports have said, and how far they can be believed.

use super::{Driver, Stage};
use crate::machine::grbl::reply::{BoardState, Columns, Position, Report};

#[derive(Default)]
pub(super) struct Reports {
    pub(super) state: BoardState,
    pub(super) position: Option<Position>,
    pub(super) spindle_rpm: Option<f64>,
    pub(super) emergency_stop_pressed: bool,
    /// From `$#`, or from two reports that agree.
    pub(super) work_offset: Option<Columns>,
    last_work_offset: Option<Columns>,
    /// How many in a row had this state and position, since the last command that matters.
    pub(super) steady: u32,
    /// How many have come since that command.
    pub(super) since_command: u32,
    /// How many in a row were off the programmed path.
    pub(super) off_path: u32,
    /// One has been asked for and has not come.
    pub(super) is_awaited: bool,
}

impl Reports {
    fn note(&mut self, report: &Report) {
        let unchanged = self.state == report.state && self.position == Some(report.position);
        self.steady = if unchanged { self.steady.saturating_add(1) } else { 1 };
        self.since_command = self.since_command.saturating_add(1);
        (self.state, self.position) = (report.state, Some(report.position));
        self.spindle_rpm = report.spindle_rpm;
        self.emergency_stop_pressed = report.emergency_stop_pressed;
        self.is_awaited = false;
        if report.work_offset.is_some()
            && std::mem::replace(&mut self.last_work_offset, report.work_offset)
                == report.work_offset
        {
            self.work_offset = report.work_offset;
        }
    }

    /// A command has been sent, so the reports so far no longer say what the board does.
    pub(super) fn distrust(&mut self) {
        (self.steady, self.since_command) = (0, 0);
    }

    pub(super) fn set_work_offset(&mut self, offset: Option<Columns>) {
        (self.work_offset, self.last_work_offset) = (offset, None);
    }

    /// The first report after a command may have been on its way, and the second made just before
    /// the command took effect.
    pub(super) fn is_fresh(&self) -> bool {
        self.since_command >= 3
    }

    /// Whether the board is surely in `state`, at the position last reported.
    pub(super) fn rests_in(&self, state: BoardState) -> bool {
        self.state == state && self.steady >= 2 && self.is_fresh()
    }

    pub(super) fn rests_idle_or_locked(&self) -> bool {
        self.rests_in(BoardState::Idle) || self.rests_in(BoardState::Alarm)
    }
}

impl Driver {
    pub(super) fn hear_report(&mut self, report: &Report) {
        self.reports.note(report);
        if let Some(percents) = report.overrides {
            self.overrides.reported(percents);
        }
        self.show_report(report);
        self.times.heard_s = self.times.now_s;
        if self.reports.steady == 1 {
            self.times.steady_since_s = self.times.now_s;
        }
        match self.stage {
            Stage::Greeting { .. } => self.halt(),
            Stage::Halting => self.follow_halt(),
            Stage::Resetting { attempt, banner_seen } => self.follow_reset(attempt, banner_seen),
            Stage::Settling => self.follow_settling(),
            Stage::ChangingTool(step) => self.follow_board_change(step, report),
            Stage::Locating if self.reports.rests_in(BoardState::Idle) => self.become_ready(),
            // A pendant or a button on the board has unlocked it.
            Stage::Locked if self.reports.rests_in(BoardState::Idle) => self.prepare(),
            Stage::Locked => self.adopt_position(),
            Stage::Faulted => {
                let has_restarted = self.reports.steady >= 2 && self.detect_restart();
                if has_restarted {
                    self.lose_position();
                }
            }
            Stage::Ready | Stage::Streaming(_) | Stage::Jogging | Stage::CancellingJog(_) => {
                match self.check_no_offset().and_then(|()| self.check_for_missing_answer()) {
                    Ok(()) => self.follow_work(report),
                    Err(fault) => self.raise(fault),
                }
            }
            _ => {}
        }
    }

    fn show_report(&mut self, report: &Report) {
        // After a reboot the board counts from zero; the last true position is of more use.
        let is_faulted = self.fault.is_some() || self.stage == Stage::Faulted;
        let is_in_doubt =
            self.position_to_confirm.is_some() || (self.status.position_lost && is_faulted);
        let before = self.status.position;
        if let Some(position) = self.reported_position().filter(|_| !is_in_doubt) {
            self.status.position = position;
        }
        let since_s = self.times.now_s - self.times.heard_s;
        self.status.feed_mm_per_min = match report.feed_per_min {
            Some(feed) => feed * self.info.mm_per_report_unit(),
            None if since_s > 0.0 => self.status.position.distance(before) / since_s * 60.0,
            None => self.status.feed_mm_per_min,
        };
        let commanded_rpm =
            self.modal.spindle.rpm_at(self.status.position, self.profile.spindle.max_rpm);
        self.status.spindle_rpm = match report.spindle_rpm {
            Some(rpm) => rpm,
            None if self.status.laser_mode && report.state != BoardState::Run => 0.0,
            None => commanded_rpm,
        };
        self.status.probe_touching = report.probe_touching;
        if self.identified {
            let (spindle_on, running) =
                (self.status.spindle_rpm > 0.0, report.state == BoardState::Run);
            self.scope.record(self.channel.now, self.status.position, spindle_on, running);
        }
    }
}
