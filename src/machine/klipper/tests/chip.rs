//! The emulated board's timers and pins. A host's mistake is a panic; bad luck is a shutdown.

use std::collections::{BTreeMap, VecDeque};

use super::trinamic_chips::TrinamicChip;

pub(super) const HZ: f64 = 16e6;
pub(super) type Shutdown = &'static str;

pub(super) fn pin(name: &str) -> u32 {
    let [b'P', port, bit] = *name.as_bytes() else { panic!("{name}") };
    u32::from(port - b'A') * 8 + u32::from(bit - b'0')
}

#[derive(Default)]
pub(super) struct Stepper {
    pub(super) pin: u32,
    pub(super) next_dir: bool,
    pub(super) last: i64,
    /// Time, direction, and whether the step is its run's first.
    pub(super) steps: VecDeque<(i64, bool, bool)>,
    pub(super) position: i32,
    pub(super) needs_reset: bool,
    pub(super) stops_on_trigger: bool,
}

#[derive(Default)]
pub(super) struct Output {
    pub(super) pin: u32,
    pub(super) default: u32,
    pub(super) max_duration: i64,
    pub(super) queue: VecDeque<(i64, u32)>,
    pub(super) expires: Option<i64>,
}

pub(super) struct Endstop {
    pub(super) pin: u32,
    /// From when, at what level, and with what reason it trips.
    pub(super) armed: Option<(i64, bool, u32)>,
}

#[derive(Default)]
pub(super) struct Trigger {
    pub(super) can_trigger: bool,
    pub(super) reason: u32,
    /// The next report, and the period.
    pub(super) reports: Option<(i64, i64)>,
    pub(super) has_news: bool,
}

/// The machine round the board, which a reset leaves as it is.
#[derive(Default)]
pub(super) struct World {
    /// By step pin: each step's time, and the level of its direction pin.
    pub(super) steps: BTreeMap<u32, Vec<(i64, bool)>>,
    pub(super) slides: BTreeMap<u32, i64>,
    /// By output pin: each change.
    pub(super) levels: BTreeMap<u32, Vec<(i64, u32)>>,
    /// An input pin is low while a step pin's slide is in a range.
    pub(super) switches: Vec<(u32, u32, std::ops::RangeInclusive<i64>)>,
    /// The same, for a sum of slides with signs, as where a CoreXY carriage meets a switch.
    pub(super) belt_switches: Vec<(u32, SignedSlides, std::ops::RangeInclusive<i64>)>,
    pub(super) drivers: Vec<TrinamicChip>,
}

/// Two step pins, each with the sign that its count takes in a sum.
type SignedSlides = [(u32, i64); 2];

impl World {
    pub(super) fn is_high(&self, pin: u32) -> bool {
        let slide = |step| self.slides.get(step).copied().unwrap_or(0);
        !self
            .switches
            .iter()
            .any(|(input, step, range)| *input == pin && range.contains(&slide(step)))
            && !self.belt_switches.iter().any(|(input, motors, range)| {
                *input == pin
                    && range.contains(&motors.iter().map(|(step, sign)| sign * slide(step)).sum())
            })
    }

    pub(super) fn level(&self, pin: u32) -> u32 {
        self.levels.get(&pin).and_then(|changes| changes.last()).map_or(0, |&(_, level)| level)
    }

    /// What comes back on a UART pin.
    pub(super) fn uart(&mut self, pin: u32, sent: &[u8]) -> Vec<u8> {
        let mut drivers = std::mem::take(&mut self.drivers);
        let is_through = |(select, level)| self.level(select) == level;
        let on_line =
            drivers.iter_mut().filter(|it| it.pin == pin && it.selected_by.is_none_or(is_through));
        let replies: Vec<_> = on_line.filter_map(|chip| chip.hear_uart(sent)).collect();
        assert!(replies.len() <= 1, "two drivers answer at once");
        self.drivers = drivers;
        replies.concat()
    }

    /// The first bytes sent end up in the last chip of a chain.
    pub(super) fn spi(&mut self, select: u32, sent: &[u8]) -> Vec<u8> {
        let chain = self.drivers.iter_mut().filter(|chip| chip.pin == select).rev();
        chain.zip(sent.chunks(5)).flat_map(|(chip, datagram)| chip.exchange_spi(datagram)).collect()
    }

    pub(super) fn write(&mut self, pin: u32, at: i64, level: u32) {
        if self.level(pin) != level {
            self.levels.entry(pin).or_default().push((at, level));
        }
    }
}

#[derive(Default)]
pub(super) struct Chip {
    pub(super) now: i64,
    pub(super) steppers: BTreeMap<u32, Stepper>,
    pub(super) outputs: BTreeMap<u32, Output>,
    pub(super) endstops: BTreeMap<u32, Endstop>,
    /// The pin of each UART and SPI object.
    pub(super) lines: BTreeMap<u32, u32>,
    pub(super) trigger: Trigger,
    pub(super) slots_used: usize,
}

impl Chip {
    /// Runs the timers in order up to `until`.
    pub(super) fn run(&mut self, until: i64, world: &mut World) -> Result<(), Shutdown> {
        while let Some((at, oid)) = self.next_step().filter(|&(at, _)| at <= until) {
            let stepper = self.steppers.get_mut(&oid).unwrap();
            let (_, dir, is_first) = stepper.steps.pop_front().unwrap();
            let sign = if dir { 1 } else { -1 };
            stepper.position += sign;
            self.slots_used -= usize::from(is_first);
            world.steps.entry(stepper.pin).or_default().push((at, dir));
            *world.slides.entry(stepper.pin).or_default() += i64::from(sign);
            self.watch(at, world);
        }
        self.now = until;
        self.watch(until, world);
        if let Some((next, period)) =
            self.trigger.reports.as_mut().filter(|(next, _)| *next <= until)
        {
            *next += *period;
            self.trigger.has_news = true;
        }
        for output in self.outputs.values_mut() {
            while let Some((at, level)) = output.queue.pop_front_if(|(at, _)| *at <= until) {
                self.slots_used -= 1;
                if output.expires.is_some_and(|expires| expires < at) {
                    return Err("Scheduled digital out event will exceed max_duration");
                }
                world.write(output.pin, at, level);
                output.expires = (level != output.default && output.max_duration > 0)
                    .then_some(at + output.max_duration);
            }
            if output.expires.is_some_and(|expires| expires <= until) {
                return Err("Missed scheduling of next digital out event");
            }
        }
        Ok(())
    }

    fn next_step(&self) -> Option<(i64, u32)> {
        self.steppers
            .iter()
            .filter_map(|(&oid, stepper)| Some((stepper.steps.front()?.0, oid)))
            .min()
    }

    fn watch(&mut self, at: i64, world: &World) {
        let mut reason = None;
        for endstop in self.endstops.values_mut() {
            let tripped = endstop
                .armed
                .take_if(|(from, level, _)| *from <= at && world.is_high(endstop.pin) == *level);
            reason = reason.or(tripped.map(|(_, _, reason)| reason));
        }
        reason.into_iter().for_each(|reason| self.trip(reason));
    }

    pub(super) fn trip(&mut self, reason: u32) {
        if std::mem::take(&mut self.trigger.can_trigger) {
            (self.trigger.reason, self.trigger.has_news) = (reason, true);
            self.stop_steppers(|stepper| stepper.stops_on_trigger);
        }
    }

    fn stop_steppers(&mut self, is_stopped: impl Fn(&Stepper) -> bool) {
        for stepper in self.steppers.values_mut().filter(|stepper| is_stopped(stepper)) {
            self.slots_used -= stepper.steps.iter().filter(|step| step.2).count();
            *stepper = Stepper {
                pin: stepper.pin,
                position: stepper.position,
                needs_reset: true,
                ..Stepper::default()
            };
        }
    }

    pub(super) fn shut_down(&mut self, world: &mut World) {
        self.stop_steppers(|_| true);
        (self.trigger, self.slots_used) = (Trigger::default(), 0);
        self.endstops.values_mut().for_each(|endstop| endstop.armed = None);
        for output in self.outputs.values_mut() {
            (output.queue, output.expires) = (VecDeque::new(), None);
            world.write(output.pin, self.now, output.default);
        }
    }

    /// The time that a 32-bit clock stands for, if a timer can still be set for it.
    pub(super) fn timer(&self, clock: u32) -> Result<i64, Shutdown> {
        let ahead = clock.wrapping_sub(self.now as u32) as i32;
        if ahead < 0 { Err("Timer too close") } else { Ok(self.now + i64::from(ahead)) }
    }

    pub(super) fn queue_steps(
        &mut self,
        oid: u32,
        interval: u32,
        count: u32,
        add: i32,
    ) -> Result<(), Shutdown> {
        assert!((1..=0xffff).contains(&count) && i16::try_from(add).is_ok());
        let stepper = self.steppers.get(&oid).ok_or("Invalid oid type")?;
        if stepper.needs_reset {
            return Ok(());
        }
        let mut at = if stepper.steps.is_empty() {
            self.timer((stepper.last as u32).wrapping_add(interval))?
        } else {
            stepper.last + i64::from(interval)
        };
        assert!(at - self.now < HZ as i64, "a step is queued {} ticks ahead", at - self.now);
        let stepper = self.steppers.get_mut(&oid).unwrap();
        for index in 0..count {
            assert!(at > stepper.last || stepper.steps.is_empty(), "steps are out of order");
            stepper.steps.push_back((at, stepper.next_dir, index == 0));
            stepper.last = at;
            at += i64::from(interval) + i64::from(add) * i64::from(index + 1);
        }
        self.slots_used += 1;
        Ok(())
    }

    pub(super) fn queue_level(&mut self, oid: u32, clock: u32, level: u32) -> Result<(), Shutdown> {
        let at = self.timer(clock)?;
        let output = self.outputs.get_mut(&oid).ok_or("Invalid oid type")?;
        assert!(
            output.queue.back().is_none_or(|&(last, _)| last <= at),
            "outputs are out of order"
        );
        output.queue.push_back((at, level));
        self.slots_used += 1;
        Ok(())
    }
}
