use std::f64::consts::TAU;

use super::*;
use crate::model::Axis;
use crate::signal::Tap;

const STEP_S: f64 = 1.0 / 8000.0;
const ERROR: Signal = Signal::Analog(Axis::X, Tap::XErr);
const REFERENCE: Signal = Signal::Digital(Digital::Reference);
const COMMAND: Signal = Signal::Digital(Digital::Command(Axis::X));

struct Constant(f64);

impl Taps for Constant {
    fn read(&self, _: Axis, _: Tap) -> f64 {
        self.0
    }
}

/// A machine with a 1 kHz reference, and a command wave 0.3 of a turn behind it.
struct Source {
    scope: Scope,
    settings: Settings,
    recorder: Box<dyn Recorder>,
    steps: u32,
}

impl Source {
    fn new(mode: TriggerMode, condition: Condition, source: Signal, span_s: f64) -> Source {
        let trigger = Trigger { condition, source, level: 1.0 };
        let channels = vec![ERROR, REFERENCE, COMMAND];
        let settings = Settings { channels, mode, trigger, span_s, pre_trigger: 0.25 };
        let scope = Scope::new(settings.clone());
        Source { recorder: scope.recorder(), scope, settings, steps: 0 }
    }

    fn run(&mut self, seconds: f64, signal: impl Fn(f64) -> f64) -> View {
        for _ in 0..(seconds * 2000.0).round() as u32 {
            let (is_wanted, start) = (self.recorder.refresh(), f64::from(self.steps) * STEP_S);
            let at = |after_s: f64| MotionTime::from_seconds(start + after_s);
            if is_wanted {
                self.recorder.edge(Digital::Reference, at(0.0), self.steps.is_multiple_of(8));
                self.recorder.edge(
                    Digital::Command(Axis::X),
                    at(3e-4),
                    self.steps.is_multiple_of(8),
                );
                for step in 0..4 {
                    let now = at(f64::from(step) * STEP_S);
                    self.recorder.sample(now, &Constant(signal(now.seconds)));
                }
            }
            self.steps += 4;
        }
        self.recorder.refresh();
        self.scope.view()
    }
}

fn pulse(from_s: f64, to_s: f64) -> impl Fn(f64) -> f64 {
    move |seconds| if (from_s - 1e-9..to_s - 1e-9).contains(&seconds) { 2.0 } else { 0.0 }
}

#[test]
fn each_condition_triggers_where_it_is_first_met() {
    let cases = [
        (Condition::Rising, 0.1),
        (Condition::Falling, 0.15),
        (Condition::Above, 0.1),
        (Condition::Below, 0.0),
    ];
    for (condition, expected_s) in cases {
        let view =
            Source::new(TriggerMode::Single, condition, ERROR, 0.04).run(0.3, pulse(0.1, 0.15));
        assert!((view.origin_s - expected_s).abs() < 1e-9, "{condition:?}: {}", view.origin_s);
        assert_eq!(view.state, CaptureState::Stopped);
        assert!((view.record.extent().unwrap().end - expected_s - 0.03).abs() < 1e-3);
    }
    // A signal that is high from the start has not risen.
    let view = Source::new(TriggerMode::Single, Condition::Rising, ERROR, 0.04).run(0.1, |_| 2.0);
    assert_eq!((view.state, view.is_shot), (CaptureState::Waiting, false));
}

#[test]
fn a_level_that_holds_triggers_a_bounded_number_of_shots_with_nothing_after_the_trigger() {
    let mut source = Source::new(TriggerMode::Normal, Condition::Above, REFERENCE, 0.002);
    source.settings.pre_trigger = 1.0;
    source.scope.configure(&source.settings);
    let view = source.run(0.02, |_| 0.0);
    assert!(view.is_shot && view.origin_s > 0.018, "{}", view.origin_s);
}

#[test]
fn a_normal_shot_outlives_the_memory_and_a_later_trigger_replaces_it() {
    let mut source = Source::new(TriggerMode::Normal, Condition::Rising, ERROR, 0.04);
    let view = source.run(22.0, pulse(0.1, 0.11));
    let (window, trace) = (view.window(&source.settings), view.record.trace(ERROR).unwrap());
    assert!((window.start - 0.09).abs() < 1e-9 && view.state == CaptureState::Waiting);
    assert_eq!((trace.value_at(0.095), trace.value_at(0.105)), (Some(0.0), Some(2.0)));
    let view = source.run(0.2, pulse(22.1, 22.11));
    assert!((view.origin_s - 22.1).abs() < 1e-9 && view.record.extent().unwrap().start > 1.0);
}

#[test]
fn a_roll_rests_on_the_last_movement_until_the_next() {
    let mut source = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 1.0);
    let view = source.run(22.0, pulse(0.1, 0.5));
    assert!((view.origin_s - 0.6).abs() < 1e-3);
    assert_eq!(view.record.trace(ERROR).unwrap().value_at(0.3), Some(2.0));
    assert!((source.run(0.1, |seconds| seconds).origin_s - 22.1).abs() < 1e-3);
}

#[test]
fn a_fault_shows_what_led_up_to_it_even_if_nothing_follows() {
    let mut source = Source::new(TriggerMode::Single, Condition::Fault, ERROR, 0.1);
    assert!(!source.run(0.2, |seconds| seconds).is_shot);
    source.recorder.fault(MotionTime::from_seconds(0.2));
    let view = source.scope.view();
    assert_eq!((view.is_shot, view.origin_s), (true, 0.2));
    assert!((view.record.trace(ERROR).unwrap().value_at(0.19).unwrap() - 0.19).abs() < 2e-4);
}

#[test]
fn waves_stand_still_on_the_reference_and_give_their_phase() {
    let mut source = Source::new(TriggerMode::Normal, Condition::Rising, REFERENCE, 0.0025);
    let first = source.run(0.05, |_| 0.0);
    let view = source.run(0.0105, |_| 0.0);
    assert!(view.origin_s > first.origin_s);
    let [reference, command] =
        [REFERENCE, COMMAND].map(|signal| view.record.trace(signal).unwrap());
    assert!((command.phase_turns(reference, view.origin_s).unwrap() - 0.3).abs() < 1e-6);
    assert!((command.frequency_hz(&(0.0..0.05)).unwrap() - 1000.0).abs() < 1e-6);
    assert_eq!(command.rises_in(&(0.01..0.02)), 10);
}

#[test]
fn measurements_and_spectrum_of_a_sine() {
    let mut source = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 0.6);
    let view = source.run(0.7, |seconds| 3.0 + 2.0 * (TAU * 125.0 * seconds).sin());
    let (window, trace) = (view.window(&source.settings), view.record.trace(ERROR).unwrap());
    let measured = trace.measure(&window).unwrap();
    assert!((measured.least - 1.0).abs() < 1e-9 && (measured.greatest - 5.0).abs() < 1e-9);
    assert!((measured.mean - 3.0).abs() < 1e-3 && (measured.rms - 11f64.sqrt()).abs() < 1e-3);
    assert!((trace.frequency_hz(&window).unwrap() - 125.0).abs() < 1e-3);
    let spectrum = trace.spectrum(&window).unwrap();
    let [hz, amplitude] = spectrum.into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert!((hz - 125.0).abs() < 1e-6 && (amplitude - 2.0).abs() < 1e-6);
}

#[test]
fn a_spike_of_one_sample_survives_any_reduction_and_nan_never_shows() {
    let mut source = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 2.0);
    let spiky =
        |seconds| if seconds < 0.01 { f64::NAN } else { pulse(1.2345, 1.2345 + STEP_S)(seconds) };
    let view = source.run(2.0, spiky);
    let trace = view.record.trace(ERROR).unwrap();
    for count in [1, 7, 100, 1000] {
        let columns: Vec<_> =
            trace.columns(&trace.column_bounds(&(0.0..2.0), count)).flatten().collect();
        assert!(columns.len() == count && columns.iter().all(|(least, _)| *least == 0.0));
        let spike = columns.iter().position(|(_, greatest)| *greatest == 2.0).unwrap();
        assert!(spike.abs_diff((1.2345 / 2.0 * count as f64) as usize) <= 1);
    }
}

#[test]
fn each_column_of_a_ramp_starts_where_the_last_one_ended() {
    let view =
        Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 2.0).run(2.0, |seconds| seconds);
    let trace = view.record.trace(ERROR).unwrap();
    for count in [3, 100, 1000] {
        let bounds = trace.column_bounds(&(0.1..1.9), count);
        let value_before = |index: usize| trace.point(index - 1).unwrap().1;
        let expected = bounds.windows(2).map(|it| Some((value_before(it[0]), value_before(it[1]))));
        assert!(trace.columns(&bounds).eq(expected), "{count} columns");
    }
}

#[test]
fn a_digital_channel_rests_at_its_true_level_between_bursts() {
    let mut source = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 4.0);
    source.recorder.refresh();
    // The first burst ends high, on an edge that is not the last of a group.
    for (burst_s, edges) in [(0.0, 5_011), (2.0, 5_000)] {
        for edge in 0..edges {
            let at = MotionTime::from_seconds(burst_s + f64::from(edge) * 1e-4);
            source.recorder.edge(Digital::Reference, at, edge % 2 == 0);
            source.recorder.sample(at, &Constant(0.0));
        }
    }
    source.recorder.refresh();
    let view = source.scope.view();
    let trace = view.record.trace(REFERENCE).unwrap();
    let columns = Vec::from_iter(trace.columns(&trace.column_bounds(&(0.0..2.5), 25)));
    assert_eq!(columns[6..19], [Some((1.0, 1.0)); 13]);
    assert_eq!([columns[0], columns[21]], [Some((0.0, 1.0)); 2]);
}

#[test]
fn a_busy_reader_loses_no_samples() {
    let mut source = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 1.0);
    source.run(0.01, |_| 0.0);
    let reader = source.scope.lock();
    for step in 80..160 {
        assert!(source.recorder.refresh());
        source.recorder.sample(MotionTime::from_seconds(f64::from(step) * STEP_S), &Constant(1.0));
    }
    drop(reader);
    source.recorder.refresh();
    assert_eq!(source.scope.view().record.trace(ERROR).unwrap().count_in(&(0.0..1.0)), 160);
}

#[test]
fn exports_hold_every_sample_and_edge_in_the_window() {
    let view = Source::new(TriggerMode::Roll, Condition::Rising, ERROR, 1.0)
        .run(0.01, pulse(0.00125, 1.0));
    let (window, mut csv, mut vcd) = (0.00101..0.0014, Vec::new(), Vec::new());
    view.record.write_csv(&mut csv, &window).unwrap();
    let rows = "t,X.x_err,reference,X.command\n0.001010000,0,1,0\n0.001125000,0,1,0\n\
                0.001250000,2,1,0\n0.001300000,2,1,1\n0.001375000,2,1,1\n";
    assert_eq!(String::from_utf8(csv).unwrap(), rows);
    view.record.write_vcd(&mut vcd, &window, 1e-6).unwrap();
    assert!(
        String::from_utf8(vcd).unwrap().ends_with("#0\nr0 A\n1B\n0C\n#240\nr2 A\n#290\n1C\n#390\n")
    );
}
