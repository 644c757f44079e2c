//! The oscilloscope: capture and triggering on the controller's thread, reading on any other.

mod acquisition;
mod analysis;
mod export;
mod presets;
mod record;
mod series;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use acquisition::{
    CaptureState, Condition, Meters, Settings, Trigger, TriggerMode, View,
};
pub(crate) use presets::Preset;
pub(crate) use record::{Record, Trace};

use self::acquisition::{Acquisition, Batch};
use super::{Digital, Recorder, Signal, Tap, Taps};
use crate::model::{Axis, MotionTime};

pub(crate) const MAX_CHANNELS: usize = 16;

/// The reader's end. The machine only ever tries its lock, so a reader never delays it.
#[derive(Clone)]
pub(crate) struct Scope {
    shared: Arc<Mutex<Acquisition>>,
}

impl Scope {
    pub(crate) fn new(settings: Settings) -> Scope {
        Scope { shared: Arc::new(Mutex::new(Acquisition::new(settings))) }
    }

    /// The end to attach to a machine. What an earlier one captured is cleared when it starts.
    pub(crate) fn recorder(&self) -> Box<dyn Recorder> {
        Box::new(ScopeRecorder { scope: self.clone(), batch: Batch::default(), is_blank: false })
    }

    /// Whether a machine still holds a recorder.
    pub(crate) fn is_attached(&self) -> bool {
        Arc::strong_count(&self.shared) > 1
    }

    /// New channels clear the record; a new trigger or time base keeps it. Says whether anything
    /// changed.
    pub(crate) fn configure(&self, settings: &Settings) -> bool {
        self.lock().configure(settings)
    }

    /// Starts afresh, and waits for the trigger.
    pub(crate) fn arm(&self) {
        self.lock().arm();
    }

    /// Keeps what has been captured.
    pub(crate) fn stop(&self) {
        self.lock().stop();
    }

    /// Every tap's latest value. They are kept up to date from the first call on.
    pub(crate) fn meters(&self) -> Option<Meters> {
        let mut acquisition = self.lock();
        acquisition.wants_meters = true;
        acquisition.meters
    }

    pub(crate) fn view(&self) -> View {
        self.lock().view()
    }

    fn lock(&self) -> MutexGuard<'_, Acquisition> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct ScopeRecorder {
    scope: Scope,
    batch: Batch,
    /// For one batch after a restart no edges are wanted, so that each signal states its level anew.
    is_blank: bool,
}

impl ScopeRecorder {
    fn hand_over(&mut self) {
        // If the reader has the lock, the batch grows until next time.
        let Ok(mut acquisition) = self.scope.shared.try_lock() else { return };
        let had_signals = !self.batch.channels.is_empty();
        self.is_blank = acquisition.take(&mut self.batch) && had_signals;
    }
}

impl Recorder for ScopeRecorder {
    fn refresh(&mut self) -> bool {
        self.hand_over();
        self.batch.is_wanted
    }

    fn wants(&self, signal: Digital) -> bool {
        !self.is_blank && self.batch.channels.contains(&Signal::Digital(signal))
    }

    fn sample(&mut self, at: MotionTime, taps: &dyn Taps) {
        if self.batch.wants_meters && self.batch.meters.is_none() {
            self.batch.meters =
                Some(Axis::ALL.map(|axis| Tap::ALL.map(|tap| taps.read(axis, tap))));
        }
        self.batch.times.push(at.seconds);
        for &(axis, tap) in &self.batch.taps {
            self.batch.samples.push(taps.read(axis, tap));
        }
    }

    fn edge(&mut self, signal: Digital, at: MotionTime, level: bool) {
        let mut channels = self.batch.channels.iter();
        if let Some(channel) = channels.position(|it| *it == Signal::Digital(signal)) {
            self.batch.edges.push((channel, at.seconds, level));
        }
    }

    fn fault(&mut self, at: MotionTime) {
        self.batch.fault_s = Some(at.seconds);
        self.hand_over();
    }
}
