//! The trigger, and the record that it cuts shots from.

use std::ops::Range;

use super::MAX_CHANNELS;
use super::record::{Record, Trace};
use crate::model::Axis;
use crate::signal::{Digital, Signal, Tap};

/// Kept behind the present, whatever the time base, for looking back after a stop.
const KEEP_S: f64 = 20.0;
/// From one sample to the next, less than this is a signal at rest.
const LEAST_CHANGE: f64 = 1e-7;
/// A longer shot is shown while it fills; a shorter one only when it is whole.
const SLOW_SHOT_S: f64 = 0.25;
/// Two triggers are at least this share of the screen apart. A level that holds would otherwise
/// trigger without end, on the controller's thread, when no part of a shot follows its trigger.
const LEAST_HOLD_OFF: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TriggerMode {
    /// No trigger: the latest samples scroll by.
    Roll,
    /// A new shot at each trigger.
    Normal,
    /// One shot, then stop.
    Single,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Rising,
    Falling,
    Above,
    Below,
    /// The machine faults. The source and the level play no part.
    Fault,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trigger {
    pub(crate) condition: Condition,
    /// One of the channels.
    pub(crate) source: Signal,
    /// For an analog source.
    pub(crate) level: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    pub(crate) channels: Vec<Signal>,
    pub(crate) mode: TriggerMode,
    pub(crate) trigger: Trigger,
    /// The width of the screen.
    pub(crate) span_s: f64,
    /// The share of it that lies before the trigger.
    pub(crate) pre_trigger: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CaptureState {
    Rolling,
    Waiting,
    Triggered,
    Stopped,
}

/// What to draw.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) record: Record,
    /// The trigger's instant; with no shot to show, the right edge of the screen.
    pub(crate) origin_s: f64,
    pub(crate) is_shot: bool,
    pub(crate) state: CaptureState,
}

pub(crate) type Meters = [[f64; Tap::ALL.len()]; Axis::COUNT];

impl View {
    pub(crate) fn window(&self, settings: &Settings) -> Range<f64> {
        let before = if self.is_shot { settings.pre_trigger } else { 1.0 };
        let start = self.origin_s - before * settings.span_s;
        start..start + settings.span_s
    }
}

/// What the recorder has gathered since it last had the lock, and what it is to gather.
#[derive(Default)]
pub(super) struct Batch {
    /// Of the record that it is for.
    generation: u64,
    pub(super) is_wanted: bool,
    pub(super) channels: Vec<Signal>,
    pub(super) taps: Vec<(Axis, Tap)>,
    pub(super) times: Vec<f64>,
    /// A value for each of `taps` at each of `times`.
    pub(super) samples: Vec<f64>,
    pub(super) edges: Vec<(usize, f64, bool)>,
    pub(super) fault_s: Option<f64>,
    pub(super) wants_meters: bool,
    pub(super) meters: Option<Meters>,
}

pub(super) struct Acquisition {
    settings: Settings,
    record: Record,
    generation: u64,
    is_stopped: bool,
    /// The trigger is searched for after this instant.
    searched_s: f64,
    /// A trigger whose shot is not yet whole.
    filling_s: Option<f64>,
    shot_s: Option<f64>,
    /// The record as it was before it lost the start of the shot.
    held: Option<Record>,
    /// When a channel other than a wave last changed. A roll comes to rest just after it.
    changed_s: Option<f64>,
    /// Every tap is read once a batch, even while stopped.
    pub(super) wants_meters: bool,
    pub(super) meters: Option<Meters>,
}

impl Acquisition {
    pub(super) fn new(mut settings: Settings) -> Acquisition {
        settings.channels.truncate(MAX_CHANNELS);
        Acquisition {
            record: Record::new(&settings.channels),
            settings,
            generation: 1,
            is_stopped: false,
            searched_s: f64::NEG_INFINITY,
            filling_s: None,
            shot_s: None,
            held: None,
            changed_s: None,
            wants_meters: false,
            meters: None,
        }
    }

    pub(super) fn configure(&mut self, settings: &Settings) -> bool {
        let old = std::mem::replace(&mut self.settings, settings.clone());
        if old.channels != settings.channels {
            self.arm();
        } else if (old.mode, old.trigger) != (settings.mode, settings.trigger) && !self.is_stopped {
            (self.filling_s, self.shot_s, self.held) = (None, None, None);
            self.searched_s = self.record.extent_s.map_or(f64::NEG_INFINITY, |(_, latest)| latest);
        }
        old != *settings
    }

    pub(super) fn arm(&mut self) {
        let (generation, wants_meters) = (self.generation + 1, self.wants_meters);
        *self = Acquisition { generation, wants_meters, ..Acquisition::new(self.settings.clone()) };
    }

    pub(super) fn stop(&mut self) {
        self.is_stopped = true;
    }

    pub(super) fn view(&self) -> View {
        let is_slow = self.settings.span_s > SLOW_SHOT_S || self.shot_s.is_none();
        let filling_s = self.filling_s.filter(|_| is_slow);
        let record = self.held.as_ref().filter(|_| filling_s.is_none()).unwrap_or(&self.record);
        let shot_s = filling_s.or(self.shot_s);
        let latest_s = record.extent_s.map_or(0.0, |(_, latest)| latest);
        let is_recent =
            |shot_s: f64| self.latest_s() - shot_s < 2.0 * self.settings.span_s.max(SLOW_SHOT_S);
        let state = match self.settings.mode {
            _ if self.is_stopped => CaptureState::Stopped,
            TriggerMode::Roll => CaptureState::Rolling,
            _ if shot_s.is_some_and(is_recent) => CaptureState::Triggered,
            _ => CaptureState::Waiting,
        };
        View {
            record: record.clone(),
            origin_s: shot_s.or(self.roll_end_s()).unwrap_or(latest_s),
            is_shot: shot_s.is_some(),
            state,
        }
    }

    /// Where a roll has come to rest, so that the last movement stays on the screen.
    fn roll_end_s(&self) -> Option<f64> {
        let end_s = self.changed_s? + 0.1 * self.settings.span_s;
        (self.settings.mode == TriggerMode::Roll && end_s < self.latest_s()).then_some(end_s)
    }

    fn latest_s(&self) -> f64 {
        self.record.extent_s.map_or(f64::NEG_INFINITY, |(_, latest)| latest)
    }

    /// Empties the batch into the record. `true` if the recorder is to start afresh.
    pub(super) fn take(&mut self, batch: &mut Batch) -> bool {
        let is_new_machine = batch.generation == 0 && self.record.extent_s.is_some();
        let has_gone_back = batch.times.first().is_some_and(|&first| first < self.latest_s());
        if !self.is_stopped && (is_new_machine || has_gone_back) {
            self.arm();
        }
        let is_stale = batch.generation != self.generation;
        if is_stale {
            let channels = self.settings.channels.clone();
            let taps = channels.iter().filter_map(|signal| match *signal {
                Signal::Analog(axis, tap) => Some((axis, tap)),
                Signal::Digital(_) => None,
            });
            *batch = Batch {
                generation: self.generation,
                taps: taps.collect(),
                channels,
                ..Batch::default()
            };
        } else if !self.is_stopped {
            self.append(batch);
            self.run_trigger(batch.fault_s);
            self.trim();
        }
        batch.times.clear();
        batch.samples.clear();
        batch.edges.clear();
        self.meters = batch.meters.take().or(self.meters);
        (batch.fault_s, batch.wants_meters) = (None, self.wants_meters);
        batch.is_wanted = !self.is_stopped || self.wants_meters;
        is_stale
    }

    fn append(&mut self, batch: &Batch) {
        let (record, mut has_changed) = (&mut self.record, false);
        if let (Some(&first), Some(&latest)) = (batch.times.first(), batch.times.last()) {
            let first = batch.edges.iter().map(|edge| edge.1).fold(first, f64::min);
            record.extent_s = Some((record.extent_s.map_or(first, |(first, _)| first), latest));
        }
        if !batch.taps.is_empty() {
            batch.times.iter().for_each(|&seconds| record.sample_times.push(seconds));
        }
        let analog = record.channels.iter_mut().filter(|channel| channel.edge_times.is_none());
        for (column, channel) in analog.enumerate() {
            let mut last = channel.values.last().unwrap_or(f64::NAN);
            for &value in batch.samples.iter().skip(column).step_by(batch.taps.len()) {
                // Nothing that is not a number reaches a screen or a file.
                let value = [value, last].into_iter().find(|it| it.is_finite()).unwrap_or(0.0);
                channel.values.push(value);
                has_changed |= (value - last).abs() > LEAST_CHANGE;
                last = value;
            }
        }
        for &(index, seconds, level) in &batch.edges {
            let (channel, level) = (&mut record.channels[index], f64::from(u8::from(level)));
            if let Some(times) =
                channel.edge_times.as_mut().filter(|_| channel.values.last() != Some(level))
            {
                times.push(times.last().map_or(seconds, |last| seconds.max(last)));
                has_changed |= channel.values.len() > 0 && !is_wave(channel.signal);
                channel.values.push(level);
            }
        }
        if has_changed {
            self.changed_s = Some(self.latest_s());
            self.held.take_if(|_| self.settings.mode == TriggerMode::Roll);
        }
    }

    fn run_trigger(&mut self, fault_s: Option<f64>) {
        let Settings { mode, trigger, span_s, pre_trigger, .. } = self.settings;
        let Some((first_s, latest_s)) = self.record.extent_s.filter(|_| mode != TriggerMode::Roll)
        else {
            return;
        };
        if trigger.condition == Condition::Fault && self.filling_s.is_none() && fault_s.is_some() {
            // A faulted machine may send no more, so the shot is shown at once.
            (self.filling_s, self.shot_s) = (fault_s, None);
        }
        loop {
            if self.filling_s.is_none() {
                // A repeating shot waits for its pre-trigger part; a rare event must not be missed.
                let is_quick = mode == TriggerMode::Normal && span_s <= SLOW_SHOT_S;
                let ready_s =
                    if is_quick { first_s + pre_trigger * span_s } else { f64::NEG_INFINITY };
                let source = self.record.trace(trigger.source);
                self.filling_s =
                    source.and_then(|it| trigger.first_in(it, self.searched_s.max(ready_s)));
                self.searched_s = self.searched_s.max(latest_s);
            }
            let Some(trigger_s) = self.filling_s else { return };
            let end_s = trigger_s + (1.0 - pre_trigger) * span_s;
            if end_s > latest_s {
                return;
            }
            (self.shot_s, self.filling_s, self.held) = (Some(trigger_s), None, None);
            self.searched_s = end_s.max(trigger_s + LEAST_HOLD_OFF * span_s);
            if mode == TriggerMode::Single {
                return self.stop();
            }
        }
    }

    fn trim(&mut self) {
        let before_s = self.latest_s() - KEEP_S.max(1.25 * self.settings.span_s);
        if self.is_stopped || !self.record.has_stale(before_s) {
            return;
        }
        if self.shot_s.or(self.roll_end_s()).is_some() && self.held.is_none() {
            self.held = Some(self.record.clone());
        }
        self.record.trim(before_s);
    }
}

fn is_wave(signal: Signal) -> bool {
    use Digital::*;
    matches!(signal, Signal::Digital(Reference | Command(_) | Feedback(_)))
}

impl Trigger {
    /// The first instant after `after_s` at which the condition is met.
    fn first_in(&self, trace: Trace<'_>, after_s: f64) -> Option<f64> {
        let level = if trace.is_digital() { 0.5 } else { self.level };
        let (is_edge, upward) = match self.condition {
            Condition::Rising => (true, true),
            Condition::Falling => (true, false),
            Condition::Above => (false, true),
            Condition::Below => (false, false),
            Condition::Fault => return None,
        };
        let is_beyond = |value: f64| if upward { value > level } else { value < level };
        let first = trace.times.count_up_to(after_s);
        let mut was_beyond =
            first.checked_sub(1).and_then(|it| trace.values.get(it)).map(is_beyond);
        if !is_edge && was_beyond == Some(true) && trace.is_digital() {
            // A digital level holds between its edges.
            return (trace.held_s.1 > after_s).then(|| after_s.next_up());
        }
        (first..trace.values.len()).filter_map(|index| trace.point(index)).find_map(
            |(seconds, value)| {
                let before = was_beyond.replace(is_beyond(value));
                (is_beyond(value) && (!is_edge || before == Some(false))).then_some(seconds)
            },
        )
    }
}
