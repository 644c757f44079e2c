//! Measuring a student's gains and blocks against an exercise's targets.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Exercise;
use crate::drive::Functions;
use crate::drive::trials::{Bode, CircleTest, DriveTest, Loop, Margins, StepResponse};
use crate::lab::record;
use crate::lang::{BlockStream, Job};
use crate::model::profile::drive::{AxisDrive, Parameter};
use crate::model::{Axis, Coords, Diagnostic, Fault, Op, Profile, Span};
use crate::signal::{Signal, Tap};
use crate::store::Source;

/// The test move is simulated anew on every change, so it must be short.
const MAX_TEST_BLOCKS: u64 = 200;
const MAX_TEST_S: f64 = 60.0;
const WANDER_SAMPLE_S: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    OvershootPercent(Axis),
    SettlingMs(Axis),
    /// The less of the speed loop's and the position loop's.
    GainMarginDb(Axis),
    PhaseMarginDeg(Axis),
    /// The worse of the two directions.
    CircularityUm(Axis, Axis),
    /// How far the tool strays, from least to greatest, on an axis that the test move leaves alone.
    WanderUm(Axis),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Target {
    pub(crate) measure: Measure,
    /// The least for a margin, and otherwise the most.
    pub(crate) limit: f64,
}

/// What the student has set.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub(crate) profile: Profile,
    pub(crate) functions: Functions,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mark {
    pub(crate) target: Target,
    /// `None` if the axis faults, never settles or has no such margin.
    pub(crate) measured: Option<f64>,
}

impl Measure {
    pub(super) fn axes(self) -> Vec<Axis> {
        use Measure::*;
        match self {
            OvershootPercent(axis) | SettlingMs(axis) | WanderUm(axis) => vec![axis],
            GainMarginDb(axis) | PhaseMarginDeg(axis) => vec![axis],
            CircularityUm(one, other) => vec![one, other],
        }
    }

    pub(super) fn needs_test_move(self) -> bool {
        matches!(self, Measure::WanderUm(_))
    }

    pub(super) fn has_sound_plane(self) -> bool {
        let Measure::CircularityUm(one, other) = self else { return true };
        one != other && !one.is_rotary() && !other.is_rotary()
    }

    fn is_margin(self) -> bool {
        matches!(self, Measure::GainMarginDb(_) | Measure::PhaseMarginDeg(_))
    }

    /// Its name and its unit.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Measure::OvershootPercent(_) => ("overshoot", "%"),
            Measure::SettlingMs(_) => ("settling time", " ms"),
            Measure::GainMarginDb(_) => ("gain margin", " dB"),
            Measure::PhaseMarginDeg(_) => ("phase margin", "°"),
            Measure::CircularityUm(..) => ("circularity", " µm"),
            Measure::WanderUm(_) => ("wander in the test move", " µm"),
        }
    }
}

impl Target {
    /// `X overshoot`.
    pub(crate) fn name(&self) -> String {
        let axes: String = self.measure.axes().iter().map(Axis::to_string).collect();
        format!("{axes} {}", self.measure.words().0)
    }

    /// `at most 5%`.
    pub(crate) fn bound(&self) -> String {
        let side = if self.measure.is_margin() { "least" } else { "most" };
        format!("at {side} {}{}", self.limit, self.measure.words().1)
    }
}

impl Mark {
    pub(crate) fn is_met(&self) -> bool {
        let Target { measure, limit } = self.target;
        self.measured.is_some_and(|it| if measure.is_margin() { it >= limit } else { it <= limit })
    }

    pub(crate) fn reading(&self) -> String {
        match self.measured {
            Some(value) if value.is_infinite() => "no limit".into(),
            Some(value) => format!("{value:.1}{}", self.target.measure.words().1),
            None => "unstable or unsettled".into(),
        }
    }
}

impl Answer {
    /// The exercise's own machine with the student's gains and filters, so that changing the
    /// mechanics earns nothing.
    pub(super) fn on(&self, exercise: &Exercise) -> Result<Profile, Diagnostic> {
        let mut machine = exercise.machine()?;
        for (axis, limits) in &mut machine.axes {
            let Some(theirs) = self.profile.axis(*axis).map(|it| it.drive) else { continue };
            let AxisDrive { speed_filter, current_filter, voltage_filter, .. } = theirs;
            limits.drive =
                AxisDrive { speed_filter, current_filter, voltage_filter, ..limits.drive };
            for parameter in Parameter::ALL.iter().filter(|it| it.is_tuning()) {
                *parameter.of_mut(&mut limits.drive) = parameter.of(&theirs);
            }
        }
        Ok(machine)
    }
}

impl Exercise {
    /// The tests are the Drives page's, with its usual sizes, at machine zero.
    pub(crate) fn mark(&self, answer: &Answer) -> Result<Vec<Mark>, Diagnostic> {
        let (profile, functions) = (answer.on(self)?, answer.functions.clone());
        let mut bench = Bench {
            rig: DriveTest { profile, functions, position: Coords::ZERO, linear: false },
            test_move: &self.test_move,
            steps: BTreeMap::new(),
            plots: BTreeMap::new(),
        };
        let mark = |&target: &Target| Mark { target, measured: bench.measure(target.measure) };
        Ok(self.targets.iter().map(mark).collect())
    }
}

/// Runs each test once, however many targets read it.
struct Bench<'a> {
    rig: DriveTest,
    test_move: &'a str,
    steps: BTreeMap<Axis, Result<StepResponse, Fault>>,
    plots: BTreeMap<Axis, Result<Bode, Fault>>,
}

impl Bench<'_> {
    fn measure(&mut self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::OvershootPercent(axis) => Some(self.step(axis)?.overshoot() * 100.0),
            Measure::SettlingMs(axis) => Some(self.step(axis)?.settling_s()? * 1e3),
            Measure::GainMarginDb(axis) => self.least_margin(axis, |margins| margins.gain_db),
            Measure::PhaseMarginDeg(axis) => self.least_margin(axis, |margins| margins.phase_deg),
            Measure::CircularityUm(one, other) => {
                let test = CircleTest { axes: [one, other], ..CircleTest::default() };
                let [ccw, cw] = self.rig.circles(&test).ok()?.map(|it| it.circularity_mm());
                Some(ccw.max(cw) * 1e3)
            }
            Measure::WanderUm(axis) => {
                let job = test_job(self.test_move, self.rig.profile.clone());
                let (functions, tip) = (self.rig.functions.clone(), Signal::Analog(axis, Tap::Tip));
                let rows = record(&job, functions, Vec::new(), vec![tip], WANDER_SAMPLE_S).ok()?;
                let tips = rows.iter().map(|row| row.values[0]);
                Some((tips.clone().reduce(f64::max)? - tips.reduce(f64::min)?) * 1e3)
            }
        }
    }

    fn step(&mut self, axis: Axis) -> Option<&StepResponse> {
        let run = || self.rig.step_response(axis, StepResponse::USUAL_MM);
        self.steps.entry(axis).or_insert_with(run).as_ref().ok().filter(|it| it.fault.is_none())
    }

    /// A stable loop that never reaches the critical gain or phase has an endless margin.
    fn least_margin(&mut self, axis: Axis, of: fn(Margins) -> Option<(f64, f64)>) -> Option<f64> {
        let run = || DriveTest { linear: true, ..self.rig.clone() }.bode(axis);
        let bode = self.plots.entry(axis).or_insert_with(run).as_ref().ok()?;
        let margin = |which| of(bode.margins(which)).map(|(value, _)| value);
        match bode.unstable_loop() {
            Some(which) => margin(which),
            None => [Loop::Speed, Loop::Position]
                .map(margin)
                .into_iter()
                .flatten()
                .chain([f64::INFINITY])
                .reduce(f64::min),
        }
    }
}

fn test_job(text: &str, profile: Profile) -> Job {
    let job = Job::new(Source::from_text("test move", text), profile.into());
    Job { max_blocks: MAX_TEST_BLOCKS, ..job }
}

pub(super) fn check_test_move(text: &str, profile: Profile) -> Result<(), Diagnostic> {
    if text.trim().is_empty() {
        return Ok(());
    }
    let job = test_job(text, profile);
    let proof = crate::proof::prove(
        &job,
        &Default::default(),
        crate::proof::Options { no_stock: true, ..Default::default() },
        &Default::default(),
    )?;
    if let Some(finding) = proof.errors().next() {
        return Err(finding.diagnostic.clone());
    }
    let waits = |op: &Op| matches!(op, Op::Pause { .. });
    if proof.cycle_time_s > MAX_TEST_S || BlockStream::new(&job)?.flatten().any(|it| waits(&it.op))
    {
        let message = format!("it must end by itself within {MAX_TEST_S} s");
        return Err(Diagnostic::error(Span::NONE, message));
    }
    Ok(())
}
