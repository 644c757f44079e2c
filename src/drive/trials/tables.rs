//! The tests' results as CSV, for a spreadsheet or a lab report.

use std::io::{self, Write};
use std::path::Path;

use super::{Bode, Circle, Loop, StepResponse, unwrapped_phase};
use crate::store::{OutputKind, text_head};

const STEP_TITLES: &str = "time_s,share_of_step";
const BODE_TITLES: &str = "frequency_hz,open_db,open_deg,closed_db,closed_deg";
const CIRCLE_TITLES: &str = "direction,angle_deg,radial_error_mm";

pub(crate) const TEST_TABLE: OutputKind = OutputKind { noun: "table of a drive test", recognises };

fn recognises(path: &Path) -> bool {
    let titles = [STEP_TITLES, BODE_TITLES, CIRCLE_TITLES];
    text_head(path).lines().next().is_some_and(|first| titles.contains(&first))
}

impl StepResponse {
    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{STEP_TITLES}")?;
        self.points.iter().try_for_each(|[time_s, share]| writeln!(out, "{time_s:.6},{share:.6}"))
    }
}

impl Bode {
    pub(crate) fn write_csv(&self, which: Loop, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{BODE_TITLES}")?;
        let [open, closed] = [self.open(which), self.closed(which)].map(|curve| {
            let cells =
                curve.iter().zip(unwrapped_phase(&curve)).map(|((hz, gain), (_, angle))| {
                    (*hz, format!("{:.3},{:.2}", 20.0 * gain.norm().log10(), angle.to_degrees()))
                });
            cells.collect::<Vec<_>>()
        });
        let mut rows = open.iter().zip(&closed);
        rows.try_for_each(|((hz, open), (_, closed))| writeln!(out, "{hz:.4},{open},{closed}"))
    }
}

impl Circle {
    /// Counter-clockwise, then clockwise.
    pub(crate) fn write_csv(circles: &[Circle; 2], out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{CIRCLE_TITLES}")?;
        for (direction, circle) in ["ccw", "cw"].into_iter().zip(circles) {
            for (angle, error_mm) in &circle.errors {
                writeln!(
                    out,
                    "{direction},{:.3},{error_mm:.7}",
                    angle.to_degrees().rem_euclid(360.0)
                )?;
            }
        }
        Ok(())
    }
}
