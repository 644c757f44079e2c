//! The response to a small step in the position setpoint.

use super::{DriveTest, refusal};
use crate::model::{Axis, Fault};
use crate::motion::Setpoint;
use crate::signal::{Tap, Taps};

const DURATION_S: f64 = 0.5;
/// Settled is within this share of the step.
const SETTLED: f64 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct StepResponse {
    /// Seconds, and the tool's travel as a share of the step.
    pub(crate) points: Vec<[f64; 2]>,
    /// What ended the test early.
    pub(crate) fault: Option<Fault>,
}

impl DriveTest {
    pub(crate) fn step_response(&self, axis: Axis, size_mm: f64) -> Result<StepResponse, Fault> {
        let mut cascade = self.start(&[axis], self.position)?;
        let limit_mm = self.profile.axes[&axis].drive.max_error_mm;
        if !(size_mm > 0.0 && size_mm < limit_mm) {
            return Err(refusal(format!(
                "the step must be above zero and below the following-error limit of {limit_mm} {}",
                axis.unit_symbol()
            )));
        }
        let (step_s, start_mm) = (cascade.step_s(), cascade.read(axis, Tap::Tip));
        let to = Setpoint { position: self.position + axis.along(size_mm), ..Setpoint::default() };
        let mut response = StepResponse { points: vec![[0.0, 0.0]], fault: None };
        while response.fault.is_none() && response.points.len() as f64 * step_s <= DURATION_S {
            response.fault = cascade.advance(&to, step_s, |_, _| {}).err();
            let share = (cascade.read(axis, Tap::Tip) - start_mm) / size_mm;
            response.points.push([response.points.len() as f64 * step_s, share]);
        }
        Ok(response)
    }
}

impl StepResponse {
    /// Well above friction's reach, and well below saturation.
    pub(crate) const USUAL_MM: f64 = 0.05;

    /// From 10% to 90%.
    pub(crate) fn rise_s(&self) -> Option<f64> {
        let reaches = |share| self.points.iter().find(|point| point[1] >= share).map(|it| it[0]);
        Some(reaches(0.9)? - reaches(0.1)?)
    }

    /// As a share of the step.
    pub(crate) fn overshoot(&self) -> f64 {
        self.points.iter().map(|point| point[1] - 1.0).fold(0.0, f64::max)
    }

    /// `None` unless it stayed settled for the last tenth of the test.
    pub(crate) fn settling_s(&self) -> Option<f64> {
        let last_outside = self.points.iter().rfind(|point| (point[1] - 1.0).abs() > SETTLED)?;
        (self.fault.is_none() && last_outside[0] < 0.9 * DURATION_S).then_some(last_outside[0])
    }
}
