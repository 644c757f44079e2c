//! Trinamic drivers: their registers are written and read back on connecting, and then watched.
//!
//! One register of one chip is in hand at a time. A chip keeps its settings for as long as it has
//! power, whoever wrote them, so nothing is left as it was found.

mod datagram;
mod health;
mod line;

use std::collections::VecDeque;
use std::sync::Arc;

use self::datagram::Access;
pub(super) use self::health::Alarm;
use self::health::Trouble;
pub(super) use self::line::FittedDriver;
use super::layout::Layout;
use super::wire::{Mark, Received, Wire};
use crate::model::WallTime;
use crate::model::profile::klipper::registers::{
    CHOPCONF, DRV_STATUS, GCONF, GSTAT, IFCNT, IOIN, NODECONF,
};

/// CHOPCONF holds the microsteps and `dedge`, and shows a chip that has lost power.
const WATCHED: [u8; 3] = [CHOPCONF, DRV_STATUS, GSTAT];
/// For all of those on every driver. A UART's bits take an AVR's time from its steps.
const WATCH_PERIOD_S: f64 = 1.0;
/// From when the board has the question. The slowest UART answers in 20 ms.
const REPLY_S: f64 = 0.1;
/// A busy AVR garbles a UART now and then.
const MOST_TRIES: u32 = 5;
const MOST_SET_UPS: u32 = 3;
/// Writing a flag of GSTAT clears it.
const EVERY_FLAG: u32 = 0b111;

#[derive(Clone, Copy, Debug)]
enum Task {
    Write(u8, u32),
    /// Reads CHOPCONF before it is written.
    Inspect,
    /// Read IFCNT, before and after this many writes.
    StartCount,
    EndCount(u8),
    ReadBack(u8),
    Check(u8),
}

impl Task {
    fn access(self) -> Access {
        match self {
            Task::Write(register, value) => Access::Write(register, value),
            Task::Inspect => Access::Read(CHOPCONF),
            Task::StartCount | Task::EndCount(_) => Access::Read(IFCNT),
            Task::ReadBack(register) | Task::Check(register) => Access::Read(register),
        }
    }
}

pub(super) struct Drivers {
    layout: Arc<Layout>,
    /// Each with its driver's place in the layout.
    tasks: VecDeque<(usize, Task)>,
    /// Where the first task's question began, and when the board had it.
    asked: Option<(Mark, Option<WallTime>)>,
    tries: u32,
    /// SPI has no checksum, so bad news is only believed when it is read twice.
    suspected: Option<Trouble>,
    writes_counted: u8,
    set_ups: u32,
    /// When the next register is looked at, while watching.
    next_look: Option<WallTime>,
    /// A chip did not have these settings already, so its motor may have been without power.
    pub(super) found_one_reset: bool,
}

impl Drivers {
    pub(super) fn setting_up(layout: Arc<Layout>) -> Drivers {
        let tasks = layout.drivers.iter().enumerate().flat_map(set_up).collect();
        Drivers { tasks, next_look: None, ..Drivers::watching(layout, WallTime::ZERO) }
    }

    pub(super) fn watching(layout: Arc<Layout>, now: WallTime) -> Drivers {
        Drivers {
            layout,
            tasks: VecDeque::new(),
            asked: None,
            tries: 0,
            suspected: None,
            writes_counted: 0,
            set_ups: 0,
            next_look: Some(now),
            found_one_reset: false,
        }
    }

    pub(super) fn is_set_up(&self) -> bool {
        self.tasks.is_empty()
    }

    pub(super) fn poll(
        &mut self,
        now: WallTime,
        wire: &mut Wire,
        replies: &[Received],
    ) -> Result<(), Alarm> {
        if let (Some(&(index, task)), Some((mark, delivered_at))) =
            (self.tasks.front(), &mut self.asked)
        {
            let mut fresh = replies.iter().filter(|received| received.is_after(*mark));
            let result = fresh.find_map(|it| self.layout.drivers[index].result(task.access(), it));
            let is_lost =
                wire.delivered() > *mark && now - *delivered_at.get_or_insert(now) > REPLY_S;
            if result.is_none() && !is_lost {
                return Ok(());
            }
            self.asked = None;
            let outcome = self.conclude(index, task, result.flatten());
            outcome.map_err(|trouble| self.layout.drivers[index].alarm(trouble))?;
        }
        self.ask(now, wire);
        Ok(())
    }

    fn ask(&mut self, now: WallTime, wire: &mut Wire) {
        let is_again = self.tries > 0 || self.suspected.is_some();
        if let Some(next_look) = self.next_look.as_mut().filter(|_| !is_again) {
            if now < *next_look {
                return;
            }
            let count = self.layout.drivers.len();
            *next_look = now + WATCH_PERIOD_S / (count * WATCHED.len()).max(1) as f64;
            if self.tasks.is_empty() {
                let checks = |index| WATCHED.map(|register| (index, Task::Check(register)));
                self.tasks.extend((0..count).flat_map(checks));
            }
        }
        let Some(&(index, task)) = self.tasks.front() else { return };
        self.asked = self.layout.drivers[index].ask(task.access(), wire).map(|mark| (mark, None));
        if self.asked.is_none() {
            self.next_look = self.next_look.map(|_| now);
        }
    }

    /// The task stays first if it is to be tried again.
    fn conclude(&mut self, index: usize, task: Task, value: Option<u32>) -> Result<(), Trouble> {
        let driver = &self.layout.drivers[index];
        let Some(value) = value else {
            self.tries += 1;
            return if self.tries < MOST_TRIES { Ok(()) } else { Err(Trouble::Silent) };
        };
        self.tries = 0;
        let is_as_written = |register| driver.registers.get(&register) == Some(&value);
        match task {
            Task::Inspect => self.found_one_reset |= !is_as_written(CHOPCONF),
            Task::StartCount => self.writes_counted = value as u8,
            Task::EndCount(writes) if value as u8 != self.writes_counted.wrapping_add(writes) => {
                return self.set_up_again(index);
            }
            Task::ReadBack(register) if !is_as_written(register) => {
                return self.set_up_again(index);
            }
            Task::Check(register) => {
                let trouble = driver.trouble_in(register, value);
                match (std::mem::replace(&mut self.suspected, trouble), trouble) {
                    (Some(_), Some(trouble)) => {
                        self.suspected = None;
                        return Err(trouble);
                    }
                    (None, Some(_)) => return Ok(()),
                    (_, None) => {}
                }
            }
            Task::Write(..) | Task::EndCount(_) | Task::ReadBack(_) => {}
        }
        self.tasks.pop_front();
        Ok(())
    }

    /// A UART write has no reply, so one that was lost or doubled only shows at the end.
    fn set_up_again(&mut self, index: usize) -> Result<(), Trouble> {
        self.set_ups += 1;
        if self.set_ups >= MOST_SET_UPS * self.layout.drivers.len() as u32 {
            return Err(Trouble::NotTaken);
        }
        self.tasks = self.layout.drivers.iter().enumerate().skip(index).flat_map(set_up).collect();
        Ok(())
    }
}

fn set_up((index, driver): (usize, &FittedDriver)) -> impl Iterator<Item = (usize, Task)> {
    let has_uart = driver.chip.has_uart();
    // The current is set before whatever lets it flow at full scale: `toff` on an SPI chip, and on
    // a UART chip the change from its reference pin to its own.
    let last = if has_uart { [CHOPCONF, GCONF] } else { [GCONF, CHOPCONF] };
    let write = |register: &u8| Some(Task::Write(*register, *driver.registers.get(register)?));
    let order = driver.registers.keys().filter(|register| !last.contains(register)).chain(&last);
    let writes: Vec<Task> =
        order.filter_map(write).chain([Task::Write(GSTAT, EVERY_FLAG)]).collect();
    let mut tasks = Vec::new();
    if has_uart {
        // Chips that share a line must be told to wait before any of them answers.
        tasks.extend(write(&NODECONF).into_iter().chain([Task::Inspect, Task::StartCount]));
        tasks.extend(writes.iter().copied().chain([Task::EndCount(writes.len() as u8)]));
    } else {
        tasks.extend([Task::Check(IOIN), Task::Inspect].into_iter().chain(writes));
    }
    tasks.extend(last.map(Task::ReadBack));
    tasks.extend([DRV_STATUS, GSTAT].map(Task::Check));
    tasks.into_iter().map(move |task| (index, task))
}
