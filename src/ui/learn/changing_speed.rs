//! Lesson 3: a feed change in mid-cut, by correcting the edges or by dividing the oscillator.

use eframe::egui::Ui;
use egui_plot::{Line, Points};

use super::stage::{self, Waves};
use super::{Lesson, Step};
use crate::lab::{FeedChange, PhaseMachine, Wave, WorkedCut};
use crate::model::{Axis, Diagnostic};
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

const CHANGE_CYCLE: u64 = 5;

const STEPS: &[Step] = &[
    Step {
        text: "The operator turns the feed down after 5 of the cut's 24 cycles. The rest is spread over more whole cycles, at a rate that lands on the same point. The next edge was worked out for the old rate, so it is corrected: its distance from the cycle boundary is scaled to suit the new one.",
        task: "Set the feed to 90%: the 19 cycles left become 22.",
    },
    Step {
        text: "The reference never changes, so other machines on the same counter are not disturbed. Each dot below is one edge, read back as a position. There is no jump at the change: without the correction, every later edge would be out by the same amount.",
        task: "Try a feed of 50% or less. The last edge still reads 400.",
    },
    Step {
        text: "There is a way with no arithmetic at all: give the counter only every second or third pulse of the oscillator. Reference and command stretch alike and every number stays as it was. But only whole fractions are possible, and all machines on that counter slow down together.",
        task: "Choose ÷2 or ÷3, and look at the reference.",
    },
];

struct ChangingSpeed {
    machine: PhaseMachine,
    percent: f64,
    /// The counter gets one pulse in this many.
    divisor: u32,
    steady: WorkedCut,
    changed: WorkedCut,
}

pub(super) fn open(machine: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    let (steady, changed) = (WorkedCut::run(&machine, None)?, WorkedCut::run(&machine, None)?);
    Ok(Box::new(ChangingSpeed { machine, percent: 100.0, divisor: 1, steady, changed }))
}

impl Lesson for ChangingSpeed {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(&mut self, ui: &mut Ui, step: usize, _: &mut Workspace) -> Result<bool, Diagnostic> {
        let before = self.percent;
        ui.horizontal(|ui| {
            if stage::slider(ui, "Feed", &mut self.percent, 30.0..=200.0, 5.0, "%") {
                self.divisor = 1;
            }
            ui.label("Or divide the oscillator");
            if widgets::segmented(ui, &mut self.divisor, &[(1, "÷1"), (2, "÷2"), (3, "÷3")]) {
                self.percent = 100.0;
            }
        });
        if self.percent != before {
            let change = FeedChange { after_cycles: CHANGE_CYCLE, fraction: self.percent / 100.0 };
            self.changed = WorkedCut::run(&self.machine, Some(change))?;
        }
        self.show_figures(ui);
        self.show_waves(ui);
        self.show_positions(ui);
        Ok([self.percent == 90.0, self.percent <= 50.0, self.divisor > 1][step])
    }
}

impl ChangingSpeed {
    fn change_counts(&self) -> f64 {
        CHANGE_CYCLE as f64 * self.machine.counts()
    }

    /// The oscillator's pulses by the time that the counter has had `counts` of them.
    fn pulses(&self, counts: f64) -> f64 {
        counts + (counts - self.change_counts()).max(0.0) * f64::from(self.divisor - 1)
    }

    fn show_figures(&self, ui: &mut Ui) {
        let x = &self.changed.x;
        let [old, new] = [CHANGE_CYCLE - 1, CHANGE_CYCLE].map(|cycle| x.boundaries[cycle as usize]);
        let corrected = x.edges[old.pending.number as usize - 1];
        let last = x.edges.last().map_or(0.0, |edge| edge.count.to_f64());
        let new_rate = new.rate_units_per_s / f64::from(self.divisor);
        stage::figures(
            ui,
            &[
                (
                    "Cycles left",
                    format!(
                        "{} → {}",
                        self.steady.cycles - CHANGE_CYCLE,
                        self.changed.cycles - CHANGE_CYCLE
                    ),
                ),
                ("X rate, units/s", format!("{:.1} → {new_rate:.1}", old.rate_units_per_s)),
                ("Edge spacing", format!("{:.3} → {:.3}", old.spacing_counts, new.spacing_counts)),
                (
                    &format!("Pending edge, no. {}", corrected.number),
                    format!("{:.3} → {:.3}", old.pending.count.to_f64(), corrected.count.to_f64()),
                ),
                ("Last edge", format!("{last:.3}")),
            ],
        );
    }

    fn show_waves(&self, ui: &mut Ui) {
        let (colours, counts) = (palette(ui), self.machine.reference.counts);
        let stretched = |wave: Wave| Wave {
            edges: wave.edges.iter().map(|&at| self.pulses(at)).collect(),
            ..wave
        };
        let lanes = [
            (
                "Reference",
                colours.text_weak,
                &stretched(Wave::reference(counts.into(), 0..self.changed.cycles)),
            ),
            ("Command", colours.axis(Axis::X), &stretched(self.changed.x.wave(counts))),
        ];
        let window = 0.0..14.0 * self.machine.counts();
        let waves =
            Waves::show(ui, ui.available_height() * 0.36, window.clone(), window.end, &lanes);
        waves.mark(ui, self.change_counts(), "the change", colours.warning);
    }

    fn show_positions(&self, ui: &mut Ui) {
        let (colours, reference) = (palette(ui), self.machine.reference);
        let read_back = |cut: &WorkedCut, pulses: &dyn Fn(f64) -> f64| -> Vec<[f64; 2]> {
            let point = |edge: &crate::signal::Edge| {
                let at = edge.at_counts(reference.counts);
                [
                    pulses(at) / reference.oscillator_hz() * 1e3,
                    at - edge.number as f64 * self.machine.counts() / 2.0,
                ]
            };
            cut.x.edges.iter().map(point).collect()
        };
        stage::plot(ui, "positions", "Time, ms", "X, units").show(ui, |plot| {
            plot.line(
                Line::new("unchanged", read_back(&self.steady, &|at| at)).color(colours.text_weak),
            );
            let edges = Points::new("edges", read_back(&self.changed, &|at| self.pulses(at)));
            plot.points(edges.radius(2.5).color(colours.axis(Axis::X)));
        });
    }
}
