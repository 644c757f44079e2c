//! Lesson 4: the work that each kind of control does, and what noise and overspeed do to it.

use std::collections::VecDeque;

use eframe::egui::{Color32, RichText, Ui};
use egui_plot::Line;

use super::stage::{self, Metronome};
use super::{Lesson, Step, TEXT_SIZE};
use crate::lab::{PhaseMachine, Race};
use crate::model::{Axis, Diagnostic};
use crate::ui::theme::palette;
use crate::ui::{Workspace, format, widgets};

const SHOWN_S: f64 = 8.0;

const STEPS: &[Step] = &[
    Step {
        text: "Two controls move an axis at the same speed. The older one sends a pulse for every unit of travel to a counter. The other computes two edge numbers for each cycle of its wave: 500 a second at rest. Moving forward stretches the wave, so speed adds no work, and even takes a little away.",
        task: "Press Move, then raise the speed to 50,000.",
    },
    Step {
        text: "Noise now strikes both lines at the same moments. A burst hides 0.2 ms of pulses, or flips a bit of an edge number. A pulse means \"one more\", so a lost one is lost for good. An edge number says where to be, so the next one heals it. The edge machine lags while it moves, but a lag closes.",
        task: "Add noise while they move, then press Halt and compare.",
    },
    Step {
        text: "The edge machine has a limit of its own. It lags by speed / gain, and its gain is 125 a second. Above 62,500 units a second the lag passes half a cycle, the servo pairs an edge with the wrong partner, and it loses 1,000 units at a time. A real machine holds all axes before that.",
        task: "Move at more than 62,500 units a second, until it slips.",
    },
];

#[derive(Clone, Copy)]
struct Moment {
    pulses_sent: u64,
    numbers_computed: u64,
    /// The pulse machine's, then the edge machine's.
    per_s: [f64; 2],
    units_lost: [f64; 2],
}

struct PulsesAgainstEdges {
    machine: PhaseMachine,
    race: Race,
    units_per_s: f64,
    bursts_per_s: f64,
    is_moving: bool,
    /// One for each cycle.
    history: VecDeque<Moment>,
    metronome: Metronome,
}

pub(super) fn open(machine: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    let mut lesson = PulsesAgainstEdges {
        race: Race::new(&machine),
        machine,
        units_per_s: 25_000.0,
        bursts_per_s: 0.0,
        is_moving: false,
        history: VecDeque::new(),
        metronome: Metronome::default(),
    };
    lesson.start_again();
    Ok(Box::new(lesson))
}

impl Lesson for PulsesAgainstEdges {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(&mut self, ui: &mut Ui, step: usize, _: &mut Workspace) -> Result<bool, Diagnostic> {
        self.show_controls(ui);
        if !self.is_at_rest() {
            let cycles = self.metronome.ticks(ui, self.machine.cycles_per_s());
            self.run(cycles);
        }
        let (colours, race) = (palette(ui), &self.race);
        let (pulses_per_s, numbers_per_s) = self.operations_per_s();
        let lost = |units: i64| ("Position lost", format!("{units} units"));
        let lag = format!("{} units", format::fixed(race.rig.servo.error_units(), 0));
        let title = |name: &str, colour| RichText::new(name).size(TEXT_SIZE).color(colour);
        ui.columns_const(|[pulses, edges]| {
            pulses.label(title("Pulse machine", colours.series(2)));
            let bursts = ("Bursts of noise", race.bursts.to_string());
            stage::figures(
                pulses,
                &[("Operations/s", pulses_per_s.to_string()), lost(race.pulses_lost()), bursts],
            );
            self.show_plot(pulses, step, 0, colours.series(2));
            edges.label(title("Edge machine", colours.axis(Axis::X)));
            let work = ("Operations/s", numbers_per_s.to_string());
            stage::figures(edges, &[work, lost(race.edge_units_lost()), ("Lag, for now", lag)]);
            self.show_plot(edges, step, 1, colours.axis(Axis::X));
        });
        Ok(match step {
            0 => pulses_per_s >= 50_000,
            1 => race.pulses_lost() > 0 && self.is_at_rest(),
            _ => race.rig.cycles_slipped() != 0,
        })
    }
}

impl PulsesAgainstEdges {
    /// For a whole second, so that the counts show it too.
    fn is_at_rest(&self) -> bool {
        !self.is_moving && self.operations_per_s().0 == 0
    }

    /// With a second at rest behind it, so that the counts are those of a standing machine.
    fn start_again(&mut self) {
        (self.race, self.history, self.is_moving) =
            (Race::new(&self.machine), VecDeque::new(), false);
        self.run(self.machine.cycles_per_s() as u32 + 2);
        let at_rest = self.history.back().map(|moment| moment.per_s).unwrap_or_default();
        self.history.iter_mut().for_each(|moment| moment.per_s = at_rest);
    }

    fn run(&mut self, cycles: u32) {
        let (speed, noise) =
            if self.is_moving { (self.units_per_s, self.bursts_per_s) } else { (0.0, 0.0) };
        for _ in 0..cycles {
            let (pulses_per_s, numbers_per_s) = self.operations_per_s();
            self.race.cycle(speed, noise);
            self.history.push_back(Moment {
                pulses_sent: self.race.pulses_sent,
                numbers_computed: self.race.rig.numbers_computed,
                per_s: [pulses_per_s as f64, numbers_per_s as f64],
                units_lost: [self.race.pulses_lost() as f64, self.race.edge_units_lost() as f64],
            });
        }
        let kept = (SHOWN_S * self.machine.cycles_per_s()) as usize;
        self.history.drain(..self.history.len().saturating_sub(kept));
    }

    /// Pulses and edge numbers in the last second.
    fn operations_per_s(&self) -> (u64, u64) {
        let second_ago = self.history.iter().nth_back(self.machine.cycles_per_s() as usize);
        let (pulses, numbers) =
            second_ago.map_or((0, 0), |then| (then.pulses_sent, then.numbers_computed));
        (self.race.pulses_sent - pulses, self.race.rig.numbers_computed - numbers)
    }

    fn show_controls(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let label = if self.is_moving { "Halt" } else { "Move" };
            self.is_moving ^=
                widgets::primary_button(ui, label, "Only these two simulated axes", Ok(()))
                    .clicked();
            if widgets::button(ui, "Start again", "Clear both errors", Ok(())).clicked() {
                self.start_again();
            }
            ui.add_space(12.0);
            stage::slider(ui, "Speed", &mut self.units_per_s, 1000.0..=70_000.0, 1000.0, "units/s");
            stage::slider(ui, "Noise", &mut self.bursts_per_s, 0.0..=20.0, 1.0, "bursts/s");
        });
    }

    /// The work in the first step, and then the position lost. Both machines get the same scale.
    fn show_plot(&self, ui: &mut Ui, step: usize, machine: usize, colour: Color32) {
        let (title, least_top) = if step == 0 {
            ("Operations a second", 1000.0)
        } else {
            ("Position lost, units", 50.0)
        };
        let values = |moment: &Moment| if step == 0 { moment.per_s } else { moment.units_lost };
        let top = self.history.iter().flat_map(values).fold(least_top, f64::max);
        let first_cycle = self.race.rig.cycles - self.history.len() as u64;
        let seconds =
            |index: usize| (first_cycle + index as u64) as f64 / self.machine.cycles_per_s();
        let point = |(index, moment)| [seconds(index), values(moment)[machine]];
        let points: Vec<_> = self.history.iter().enumerate().map(point).collect();
        let plot = stage::plot(ui, &format!("{title} {machine}"), "Time, s", title);
        let framed = plot.include_x(seconds(0)).include_x(seconds(0) + SHOWN_S);
        framed.include_y(0.0).include_y(top).show(ui, |plot| {
            plot.line(Line::new(title, points).color(colour).width(2.5));
        });
    }
}
