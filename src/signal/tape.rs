//! A recorder that keeps everything until it is taken: what `trace` and `edges` print.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;

use super::{Digital, Edge, Recorder, Signal, Tap, Taps};
use crate::model::{Axis, MotionTime};
use crate::motion::Setpoint;

/// Times that differ by less than this are the same instant.
const SAME_S: f64 = 1e-10;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) at: MotionTime,
    /// In the order of the tape's signals; a digital one is 0 or 1.
    pub(crate) values: SmallVec<[f64; 8]>,
}

/// The planner's values are exact at each row's time. A drive's lie between its two nearest cycles.
#[derive(Default)]
pub(crate) struct Tape {
    signals: Vec<Signal>,
    every_s: Option<f64>,
    rows_begun: u64,
    /// They have the planner's values, and await the drives'.
    open_rows: VecDeque<Row>,
    last_sample: Option<Row>,
    /// For each digital signal, its level at the last row and its edges since.
    levels: Vec<(f64, VecDeque<(MotionTime, bool)>)>,
    pub(crate) rows: VecDeque<Row>,
    /// Every edge, with its signal's index, if asked for. Only each signal's own are in order.
    pub(crate) edges: Option<Vec<(MotionTime, usize, bool)>>,
    pub(crate) edge_numbers: Option<VecDeque<(Axis, Edge)>>,
}

/// The machine writes through one clone, and the reader takes from another.
#[derive(Clone)]
pub(crate) struct SharedTape(Arc<Mutex<Tape>>);

impl SharedTape {
    /// A row every `every_s` from time zero.
    pub(crate) fn of_rows(signals: Vec<Signal>, every_s: f64) -> SharedTape {
        let levels = vec![Default::default(); signals.len()];
        SharedTape(Arc::new(Mutex::new(Tape {
            signals,
            every_s: Some(every_s),
            levels,
            ..Tape::default()
        })))
    }

    pub(crate) fn of_edge_numbers(axes: impl Iterator<Item = Axis>) -> SharedTape {
        let signals = axes.map(|axis| Signal::Digital(Digital::Command(axis))).collect();
        SharedTape(Arc::new(Mutex::new(Tape {
            signals,
            edge_numbers: Some(VecDeque::new()),
            ..Tape::default()
        })))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Tape> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn planned(signal: Signal, setpoint: &Setpoint) -> Option<f64> {
    match signal {
        Signal::Analog(axis, Tap::XNom) => Some(setpoint.position[axis]),
        Signal::Analog(axis, Tap::VNom) => Some(setpoint.velocity[axis]),
        Signal::Analog(axis, Tap::ANom) => Some(setpoint.acceleration[axis]),
        _ => None,
    }
}

impl Tape {
    fn next_row_at(&self) -> Option<MotionTime> {
        Some(MotionTime::from_seconds(self.rows_begun as f64 * self.every_s?))
    }

    /// Whether a row before `end` has yet to be taken, or to be made.
    pub(crate) fn has_rows_before(&self, end: MotionTime) -> bool {
        let made = self.rows.front().or(self.open_rows.front()).map(|row| row.at);
        made.or(self.next_row_at()).is_some_and(|at| at < end)
    }

    fn close(&mut self, mut row: Row, sample: &Row) {
        let before = self.last_sample.as_ref().unwrap_or(sample);
        let is_now = sample.at - row.at < SAME_S;
        let share = if is_now { 1.0 } else { (row.at - before.at) / (sample.at - before.at) };
        for (index, signal) in self.signals.iter().enumerate() {
            let (from, to) = (before.values[index], sample.values[index]);
            match signal {
                Signal::Analog(_, tap) if tap.is_planned() => {}
                Signal::Analog(..) if is_now => row.values[index] = to,
                Signal::Analog(_, Tap::Word) => row.values[index] = from,
                Signal::Analog(..) => row.values[index] = from + (to - from) * share,
                Signal::Digital(_) => {
                    let (level, edges) = &mut self.levels[index];
                    while let Some((_, high)) = edges.pop_front_if(|(at, _)| *at - row.at < SAME_S)
                    {
                        *level = f64::from(high);
                    }
                    row.values[index] = *level;
                }
            }
        }
        self.rows.push_back(row);
    }
}

impl Recorder for SharedTape {
    fn refresh(&mut self) -> bool {
        true
    }

    fn wants(&self, signal: Digital) -> bool {
        self.lock().signals.contains(&Signal::Digital(signal))
    }

    fn needs_drives(&self) -> bool {
        self.lock().signals.iter().any(|&signal| match signal {
            Signal::Analog(_, tap) => !tap.is_planned(),
            Signal::Digital(digital) => matches!(digital, Digital::Feedback(_)),
        })
    }

    fn next_instant(&self) -> Option<MotionTime> {
        self.lock().next_row_at()
    }

    fn instant(&mut self, setpoint: &Setpoint) {
        let mut tape = self.lock();
        let Some(at) = tape.next_row_at() else { return };
        let values =
            tape.signals.iter().map(|&signal| planned(signal, setpoint).unwrap_or(0.0)).collect();
        tape.open_rows.push_back(Row { at, values });
        tape.rows_begun += 1;
    }

    fn sample(&mut self, at: MotionTime, taps: &dyn Taps) {
        let mut tape = self.lock();
        let read = |signal: &Signal| match *signal {
            Signal::Analog(axis, tap) => taps.read(axis, tap),
            Signal::Digital(_) => 0.0,
        };
        let sample = Row { at, values: tape.signals.iter().map(read).collect() };
        // An edge at the very end of a cycle is only made with the next, so its row waits for that.
        let has_waves = tape.signals.iter().any(|signal| matches!(signal, Signal::Digital(_)));
        let latest_s = if has_waves { -SAME_S } else { SAME_S };
        while let Some(row) = tape.open_rows.pop_front_if(|row| row.at - at < latest_s) {
            tape.close(row, &sample);
        }
        tape.last_sample = Some(sample);
    }

    fn edge(&mut self, signal: Digital, at: MotionTime, level: bool) {
        let tape = &mut *self.lock();
        for (index, (_, edges)) in tape.levels.iter_mut().enumerate() {
            if tape.signals[index] == Signal::Digital(signal) {
                edges.push_back((at, level));
                if let Some(all) = &mut tape.edges {
                    all.push((at, index, level));
                }
            }
        }
    }

    fn edge_number(&mut self, axis: Axis, edge: Edge) {
        if let Some(numbers) = &mut self.lock().edge_numbers {
            numbers.push_back((axis, edge));
        }
    }
}
