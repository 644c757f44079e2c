//! Lesson 7: raise a servo's gain until it is quick, then unstable, and back off to a margin.

use eframe::egui::Ui;

use super::{Lesson, Step, stage};
use crate::drive::Functions;
use crate::drive::trials::{Bode, DriveTest, Loop, StepResponse};
use crate::lab::PhaseMachine;
use crate::model::{Axis, Coords, Diagnostic, Fault, Severity};
use crate::store::profiles;
use crate::ui::drives::{plots, results};
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

const FIRST_KV: f64 = 15.0;

const STEPS: &[Step] = &[
    Step {
        text: "A servo asks its motor for a speed in proportion to its error. That proportion is the position gain, Kv. On the left the axis is told to jump by 0.05 mm, and with a low gain it creeps there: the error shrinks to about a third in every 1/Kv seconds.",
        task: "Raise Kv until it rises in less than 25 ms.",
    },
    Step {
        text: "More gain is quicker, but the motor answers late. The Bode plot on the right shows the loop's gain and delay at each frequency. Where the delay is half a cycle, 180°, the correction pushes the wrong way. If the gain there is over 0 dB, each swing is larger than the last.",
        task: "Raise Kv until the gain margin is negative.",
    },
    Step {
        text: "The gain margin says how far the gain is from that edge, and 6 dB is a factor of two. A real machine needs it, since a heavy part or a worn screw moves the edge. Tuning is finding the highest gain that keeps a margin and does not overshoot into the work.",
        task: "Settle within 45 ms, with 6 dB or more and under 5% overshoot.",
    },
];

type Response = Result<(StepResponse, Bode), Fault>;

struct Tuning {
    kv: f64,
    response: Computed<f64, Response>,
}

pub(super) fn open(_: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    Ok(Box::new(Tuning { kv: FIRST_KV, response: Computed::default() }))
}

fn respond(kv: f64) -> Response {
    let mut profile = profiles::load("mill")?;
    profile.axes.entry(Axis::X).and_modify(|limits| limits.drive.kv = kv);
    let rig = DriveTest {
        profile,
        functions: Functions::default(),
        position: Coords::ZERO,
        linear: true,
    };
    Ok((rig.step_response(Axis::X, StepResponse::USUAL_MM)?, rig.bode(Axis::X)?))
}

impl Lesson for Tuning {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(&mut self, ui: &mut Ui, step: usize, _: &mut Workspace) -> Result<bool, Diagnostic> {
        ui.horizontal(|ui| stage::slider(ui, "Kv", &mut self.kv, 5.0..=1000.0, 5.0, "/s"));
        let (jump, bode) = match self.response.get(ui, &self.kv, respond) {
            Some(Ok(response)) => response,
            Some(Err(fault)) => {
                widgets::notice(ui, Severity::Error, &fault.message);
                return Ok(false);
            }
            None => return Ok(false),
        };
        let [rise, overshoot, settling] = results::step_figures(jump);
        let [gain_margin, ..] = results::bode_figures(bode, Loop::Position);
        stage::figures(ui, &[rise, overshoot, settling, gain_margin]);
        let colour = palette(ui).axis(Axis::X);
        ui.columns_const(|[left, right]| {
            plots::plot_steps(left, &[("", jump, colour)]);
            plots::plot_open_loop(right, bode, colour);
        });
        let margin_db = bode.margins(Loop::Position).gain_db.map_or(0.0, |(margin, _)| margin);
        let is_met = match step {
            0 => jump.rise_s().is_some_and(|rise_s| rise_s < 0.025),
            1 => margin_db < 0.0,
            _ => {
                let is_quick = jump.settling_s().is_some_and(|settling_s| settling_s <= 0.045);
                is_quick && margin_db >= 6.0 && jump.overshoot() < 0.05
            }
        };
        Ok(is_met && self.response.is_up_to_date())
    }
}
