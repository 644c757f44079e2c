//! Lesson 1: drag an axis, and watch the wave shift and the resolver follow.

use eframe::egui::{
    Align2, CursorIcon, Rect, Sense, Stroke, StrokeKind, Ui, pos2, remap, remap_clamp, vec2,
};

use super::stage::{self, Metronome, Waves};
use super::{Lesson, Step};
use crate::lab::{PhaseMachine, PhaseRig, Wave};
use crate::model::{Axis, Diagnostic};
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

const REACH_UNITS: f32 = 1500.0;
/// Twenty times slower than the machine, so that the eye can follow.
const CYCLES_PER_S: f64 = 12.5;
const UNITS_PER_CYCLE: f64 = 50.0;
const CYCLES_SHOWN: u64 = 3;

const STEPS: &[Step] = &[
    Step {
        text: "The top wave is the reference: 1,000 counts of an oscillator make one cycle of it. The command wave has the same shape, and how much later it falls is the position wanted. One count of delay is one unit of travel, 2.54 µm.",
        task: "Drag the axis to about 250 units: a quarter of a cycle.",
    },
    Step {
        text: "A resolver on the screw makes the feedback wave, whose delay is where the slide really is. The motor is told only the gap between the two waves, and turns until it has closed. So the slide lags while it moves, and never at rest. Time runs 20 times slower here.",
        task: "Drag a long way, and watch the feedback trail the command.",
    },
    Step {
        text: "After 1,000 units the wave has slid a whole cycle and looks as it did at zero. The waves hold only the position within a cycle. The machine keeps its place because it follows every bit of the way.",
        task: "Go to 1,000 units, and compare the waves.",
    },
];

struct PhaseIsPosition {
    machine: PhaseMachine,
    rig: PhaseRig,
    target_units: f64,
    metronome: Metronome,
}

pub(super) fn open(machine: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    let mut rig = PhaseRig::new(&machine);
    (0..=CYCLES_SHOWN).for_each(|_| rig.cycle(0.0, |number| number));
    Ok(Box::new(PhaseIsPosition {
        machine,
        rig,
        target_units: 0.0,
        metronome: Metronome::default(),
    }))
}

impl Lesson for PhaseIsPosition {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn least_height(&self) -> f32 {
        230.0
    }

    fn show(&mut self, ui: &mut Ui, step: usize, _: &mut Workspace) -> Result<bool, Diagnostic> {
        self.show_axis(ui);
        if !self.is_settled() {
            for _ in 0..self.metronome.ticks(ui, CYCLES_PER_S) {
                let at = self.rig.commanded_units;
                let to = self.target_units.clamp(at - UNITS_PER_CYCLE, at + UNITS_PER_CYCLE);
                self.rig.cycle(to, |number| number);
            }
        }
        self.show_figures(ui);
        self.show_waves(ui);
        let rests_near =
            |units: f64| self.is_settled() && (self.target_units - units).abs() <= 50.0;
        Ok(match step {
            0 => rests_near(250.0),
            1 => self.rig.lag_units().abs() > 90.0,
            _ => rests_near(1000.0) || rests_near(-1000.0),
        })
    }
}

impl PhaseIsPosition {
    fn is_settled(&self) -> bool {
        self.rig.commanded_units == self.target_units && self.rig.lag_units().abs() < 0.1
    }

    /// The delay of a wave's last falling edge after the reference's.
    fn phase_counts(&self, wave: &Wave) -> f64 {
        wave.last_fall().unwrap_or(0.0).round() % self.machine.counts()
    }

    fn show_axis(&mut self, ui: &mut Ui) {
        let colours = palette(ui);
        // The waves are the lesson, so on a short page the axis gives way.
        let height = (ui.available_height() * 0.3).clamp(76.0, 112.0);
        let (rect, response) = stage::surface(ui, height, Sense::click_and_drag());
        let scale = height / 112.0;
        let (span, reach) = (rect.x_range().shrink(44.0), -REACH_UNITS..=REACH_UNITS);
        if let Some(pointer) =
            response.on_hover_cursor(CursorIcon::ResizeHorizontal).interact_pointer_pos()
        {
            let units = remap_clamp(pointer.x, span, reach.clone());
            self.target_units = f64::from((units / 10.0).round() * 10.0) + 0.0;
        }
        let x = |units: f64| remap(units as f32, reach.clone(), span);
        let (painter, screw_y) = (ui.painter(), rect.top() + 58.0 * scale);
        painter.hline(span.expand(30.0), screw_y, Stroke::new(5.0, colours.outline));
        for units in (-1500..=1500).step_by(100) {
            let (at, is_named) = (x(f64::from(units)), units % 500 == 0);
            let top = screw_y + 20.0 * scale;
            painter.vline(
                at,
                top..=top + scale * if is_named { 10.0 } else { 5.0 },
                Stroke::new(1.0, colours.text_weak),
            );
            if is_named {
                stage::write(
                    ui,
                    pos2(at, top + 10.0 * scale),
                    Align2::CENTER_TOP,
                    units,
                    colours.text_weak,
                );
            }
        }
        let centre = pos2(x(self.rig.servo.position_units()), screw_y);
        let ink = colours.series(1);
        painter.rect(
            Rect::from_center_size(centre, vec2(60.0, 30.0 * scale)),
            4,
            colours.tint(ink),
            Stroke::new(1.5, ink),
            StrokeKind::Inside,
        );
        stage::write(ui, centre, Align2::CENTER_CENTER, "slide", ink);
        let (grip, ink) =
            (pos2(x(self.target_units), rect.top() + 19.0 * scale), colours.axis(Axis::X));
        painter.rect_filled(Rect::from_center_size(grip, vec2(78.0, 22.0)), 4, ink);
        painter.vline(grip.x, grip.y..=screw_y - 15.0 * scale, Stroke::new(2.0, ink));
        stage::write(ui, grip, Align2::CENTER_CENTER, "◀ drag ▶", colours.text_on_colour);
    }

    fn show_figures(&mut self, ui: &mut Ui) {
        let position = self.rig.servo.position_units();
        let phase = |wave| {
            let counts = self.phase_counts(wave);
            format!("{counts} counts, {:.0}°", counts / self.machine.counts() * 360.0)
        };
        let slide = format!(
            "{} units, {:.3} mm",
            position.round() + 0.0,
            (position.round() + 0.0) * self.machine.unit_mm
        );
        let figures = [
            ("Command phase", phase(&self.rig.command)),
            ("Feedback phase", phase(&self.rig.feedback)),
            ("Gap", format!("{} counts", self.rig.servo.error_units().round() + 0.0)),
            ("Slide", slide),
        ];
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(104.0);
                ui.spacing_mut().item_spacing.y = 1.0;
                widgets::caption(ui, "Or type");
                let reach = -f64::from(REACH_UNITS)..=f64::from(REACH_UNITS);
                widgets::number_field(ui, "Position", &mut self.target_units, reach, "units");
                self.target_units = self.target_units.round();
            });
            let width = ui.available_width() - 4.0 * ui.spacing().item_spacing.x;
            for ((name, value), share) in figures.into_iter().zip([0.26, 0.26, 0.16, 0.32]) {
                ui.vertical(|ui| {
                    ui.set_width(width * share);
                    widgets::figure(ui, name, &value);
                });
            }
        });
    }

    fn show_waves(&self, ui: &mut Ui) {
        let (colours, counts, rig) = (palette(ui), self.machine.counts(), &self.rig);
        let cycles = rig.cycles - CYCLES_SHOWN..rig.cycles;
        let window = cycles.start as f64 * counts..cycles.end as f64 * counts;
        let lanes = [
            ("Reference", colours.text_weak, &Wave::reference(counts, cycles)),
            ("Command", colours.axis(Axis::X), &rig.command),
            ("Feedback", colours.series(1), &rig.feedback),
        ];
        let waves = Waves::show(ui, ui.available_height(), window.clone(), window.end, &lanes);
        let origin = window.end - counts;
        waves.mark(ui, origin, "the reference falls", colours.text_weak);
        for (index, &(_, colour, wave)) in lanes.iter().enumerate().skip(1) {
            waves.shade(ui, index, origin..origin + self.phase_counts(wave), colour);
        }
    }
}
