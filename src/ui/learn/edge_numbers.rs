//! Lesson 2: count by count through counter, register, comparator and flip-flop.

use eframe::egui::{
    self, Align2, Color32, FontId, Rect, RichText, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo,
    pos2, vec2,
};

use super::stage::{self, Metronome, Waves};
use super::{Lesson, Step};
use crate::lab::{PhaseMachine, Wave, WorkedAxis, WorkedCut};
use crate::model::{Axis, Diagnostic};
use crate::signal::WaveCircuit;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

const RUNNING_COUNTS_PER_S: f64 = 4000.0;
const CYCLES_SHOWN: u64 = 4;

const STEPS: &[Step] = &[
    Step {
        text: "The computer does not make the wave. It works out only the counter value of each edge, and puts it in a register. This cut moves X by 400 units in 24 cycles, so its edges are 508.475 counts apart instead of 500. The register gets the whole part.",
        task: "Press To the next match.",
    },
    Step {
        text: "The counter now equals the register, so the comparator fires. On the next pulse of the oscillator the flip-flop toggles, and that is an edge of the command wave. The register asks for the next number.",
        task: "Press One count, and watch the flip-flop and the register.",
    },
    Step {
        text: "Each edge is 8.475 counts later against the reference than the last, and that drift is the motion. The counter wraps at 1,000, and the fraction is carried. The last number is corrected for the stop, and reads the position exactly. Y goes the other way: its edges come early.",
        task: "Press Run, and see the last edge land on 400.",
    },
];

struct EdgeNumbers {
    machine: PhaseMachine,
    cut: WorkedCut,
    axis: Axis,
    circuit: WaveCircuit,
    edges_made: usize,
    is_running: bool,
    metronome: Metronome,
}

pub(super) fn open(machine: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    let mut lesson = EdgeNumbers {
        cut: WorkedCut::run(&machine, None)?,
        circuit: WaveCircuit::new(machine.reference.counts, false),
        machine,
        axis: Axis::X,
        edges_made: 0,
        is_running: false,
        metronome: Metronome::default(),
    };
    lesson.restart();
    Ok(Box::new(lesson))
}

impl Lesson for EdgeNumbers {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(&mut self, ui: &mut Ui, step: usize, _: &mut Workspace) -> Result<bool, Diagnostic> {
        if self.is_running {
            let counts = self.metronome.ticks(ui, RUNNING_COUNTS_PER_S);
            self.advance(counts.into());
        }
        widgets::right_column("table", 270.0).show(ui, |ui| self.show_table(ui));
        self.show_controls(ui);
        self.show_circuit(ui);
        self.show_waves(ui);
        Ok(match step {
            0 => self.matches(),
            1 => self.edges_made > 0,
            _ => self.circuit.register().is_none(),
        })
    }
}

impl EdgeNumbers {
    fn numbers(&self) -> &WorkedAxis {
        if self.axis == Axis::X { &self.cut.x } else { &self.cut.y }
    }

    fn matches(&self) -> bool {
        self.circuit.register() == Some(self.circuit.counter())
    }

    fn restart(&mut self) {
        let mut circuit = WaveCircuit::new(self.machine.reference.counts, false);
        self.numbers().edges.iter().for_each(|edge| circuit.load(edge.register()));
        (self.circuit, self.edges_made, self.is_running) = (circuit, 0, false);
    }

    /// No further than the last edge.
    fn advance(&mut self, counts: u64) {
        for _ in 0..counts {
            if self.circuit.register().is_none() {
                self.is_running = false;
                return;
            }
            self.circuit.run_until(self.circuit.pulses() + 1, |_, _| self.edges_made += 1);
        }
    }

    fn show_controls(&mut self, ui: &mut Ui) {
        let has_more =
            widgets::needs(self.circuit.register().is_some(), "The cut is over. Start again");
        ui.horizontal(|ui| {
            if widgets::segmented(ui, &mut self.axis, &[(Axis::X, "X"), (Axis::Y, "Y")]) {
                self.restart();
            }
            if widgets::button(ui, "One count", "One pulse of the oscillator", has_more).clicked() {
                self.advance(1);
            }
            if widgets::button(
                ui,
                "To the next match",
                "Until the counter equals the register",
                has_more,
            )
            .clicked()
            {
                self.advance(1);
                while self.circuit.register().is_some() && !self.matches() {
                    self.advance(1);
                }
            }
            let label = if self.is_running { "Pause" } else { "Run" };
            self.is_running ^=
                widgets::button(ui, label, "About 60 times slower than the machine", has_more)
                    .clicked();
            if widgets::button(ui, "Start again", "", Ok(())).clicked() {
                self.restart();
            }
        });
    }

    fn show_circuit(&self, ui: &mut Ui) {
        let (colours, circuit) = (palette(ui), &self.circuit);
        let (rect, _) =
            stage::surface(ui, (ui.available_height() * 0.52).min(320.0), Sense::hover());
        let size = vec2(rect.width() / 4.0 - 34.0, rect.height() / 2.0 - 34.0);
        let place = |column: f32, row: f32| {
            Rect::from_center_size(rect.lerp_inside([(column + 0.5) / 4.0, row]), size)
        };
        let [oscillator, counter, generator, register, comparator, flip_flop] =
            [(0.0, 0.27), (1.0, 0.27), (0.0, 0.73), (1.0, 0.73), (2.0, 0.5), (3.0, 0.5)]
                .map(|(column, row)| place(column, row));
        let fired = if self.matches() { colours.warning } else { colours.text_weak };
        for (from, to, ink) in [
            (oscillator, counter, colours.text_weak),
            (generator, register, colours.text_weak),
            (counter, comparator, colours.text_weak),
            (register, comparator, colours.text_weak),
            (comparator, flip_flop, fired),
        ] {
            let entry_y = from.center().y.clamp(to.top() + 14.0, to.bottom() - 14.0);
            let (start, end) = (from.right_center(), pos2(to.left(), entry_y));
            let bend = (start.x + end.x) / 2.0 - 4.0;
            let stroke = Stroke::new(1.5, ink);
            ui.painter().line(vec![start, pos2(bend, start.y), pos2(bend, end.y), end], stroke);
            ui.painter().line(vec![end + vec2(-6.0, -4.0), end, end + vec2(-6.0, 4.0)], stroke);
        }
        let next_edge = self.numbers().edges.get(self.edges_made);
        let or_dash = |value: Option<String>| value.unwrap_or("–".into());
        let axis = colours.axis(self.axis);
        part(ui, oscillator, "Oscillator", &circuit.pulses().to_string(), colours.text);
        part(ui, counter, "Counter", &circuit.counter().to_string(), colours.text);
        part(
            ui,
            generator,
            "Generator",
            &or_dash(next_edge.map(|edge| format!("{:.3}", edge.count.to_f64()))),
            colours.text,
        );
        part(
            ui,
            register,
            "Register",
            &or_dash(circuit.register().map(|number| number.to_string())),
            axis,
        );
        part(ui, comparator, "Comparator", if self.matches() { "EQUAL" } else { "unequal" }, fired);
        part(ui, flip_flop, "Flip-flop", if circuit.flip_flop() { "HIGH" } else { "low" }, axis);
    }

    fn show_waves(&self, ui: &mut Ui) {
        let (colours, counts, now) =
            (palette(ui), self.machine.counts(), self.circuit.pulses() as f64);
        let first = ((now / counts) as u64 + 1).saturating_sub(CYCLES_SHOWN);
        let cycles = first..first + CYCLES_SHOWN;
        let window = cycles.start as f64 * counts..cycles.end as f64 * counts;
        let lanes = [
            ("Reference", colours.text_weak, &Wave::reference(counts, cycles)),
            (
                "Command",
                colours.axis(self.axis),
                &self.numbers().wave(self.machine.reference.counts),
            ),
        ];
        Waves::show(ui, ui.available_height(), window, now, &lanes).mark(
            ui,
            now,
            "now",
            colours.warning,
        );
    }

    fn show_table(&self, ui: &mut Ui) {
        let (colours, axis) = (palette(ui), self.numbers());
        ui.label(RichText::new(WorkedCut::TEXT).monospace().size(12.0));
        widgets::well(ui).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.label(
                RichText::new("edge  cycle    count  register")
                    .monospace()
                    .color(colours.text_weak),
            );
            let current = self.edges_made.min(axis.edges.len() - 1);
            let uncorrected =
                axis.boundaries.last().map_or(0.0, |last| last.pending.count.to_f64());
            egui::ScrollArea::vertical().auto_shrink(false).animated(false).show(ui, |ui| {
                for (index, edge) in axis.edges.iter().enumerate() {
                    let mut text = format!(
                        "{:>4}{:>7}{:>9.3}{:>10}",
                        edge.number,
                        edge.cycle,
                        edge.count.to_f64(),
                        edge.register()
                    );
                    if index + 1 == axis.edges.len() {
                        text += &format!("\n  {uncorrected:.3} before the stop");
                    }
                    let ink = if index == current { colours.warning } else { colours.text };
                    let row = ui.label(RichText::new(text).monospace().color(ink));
                    let shown = ui.scope_id().with("row shown");
                    if index == current && ui.data(|data| data.get_temp(shown)) != Some(current) {
                        ui.data_mut(|data| data.insert_temp(shown, current));
                        row.scroll_to_me(Some(egui::Align::Center));
                    }
                }
            });
        });
    }
}

fn part(ui: &Ui, rect: Rect, name: &str, value: &str, ink: Color32) {
    let (colours, painter) = (palette(ui), ui.painter());
    painter.rect(rect, 4, colours.panel, Stroke::new(1.0, colours.outline), StrokeKind::Inside);
    stage::write(
        ui,
        rect.center() - vec2(0.0, 6.0),
        Align2::CENTER_BOTTOM,
        name,
        colours.text_weak,
    );
    painter.text(
        rect.center() - vec2(0.0, 2.0),
        Align2::CENTER_TOP,
        value,
        FontId::monospace(19.0),
        ink,
    );
    let response = ui.interact(rect, ui.scope_id().with(name), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name} {value}")));
}
