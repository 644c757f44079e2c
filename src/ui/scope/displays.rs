//! The displays other than time: XY, spectrum and the table of measurements.

use eframe::egui::{self, RichText, Ui};
use egui_plot::{Line, PlotPoint};

use super::{Instrument, lanes, quantity};
use crate::signal::Signal;
use crate::signal::scope::View;
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, plot};

impl Instrument {
    fn analog_channels(&self) -> Vec<Signal> {
        self.settings
            .channels
            .iter()
            .copied()
            .filter(|it| matches!(it, Signal::Analog(..)))
            .collect()
    }

    /// One of the analog channels, by default the one at `index`.
    fn choose(&mut self, ui: &mut Ui, slot: usize, name: &str, index: usize) -> Signal {
        let analog = self.analog_channels();
        let before = self.chosen[slot].filter(|it| analog.contains(it)).unwrap_or(analog[index]);
        let mut chosen = before;
        ui.label(name);
        widgets::choice(ui, name, 110.0, &mut chosen, analog, Signal::to_string);
        if chosen != before {
            self.chosen[slot] = Some(chosen);
        }
        chosen
    }

    /// The stored trace's curve faintly, then the live one's.
    fn curves(
        &self,
        ui: &Ui,
        view: &View,
        signal: Signal,
        points: impl Fn(&View) -> Option<Vec<[f64; 2]>>,
    ) -> Vec<Line<'static>> {
        let colour = lanes::axis_colour(signal, palette(ui));
        let layers =
            self.stored.iter().map(|stored| (stored, "stored", 0.4)).chain([(view, "live", 1.0)]);
        let curve = |(view, name, opacity): (&View, &str, f32)| {
            Some(Line::new(name, points(view)?).color(colour.gamma_multiply(opacity)))
        };
        layers.filter_map(curve).collect()
    }

    pub(super) fn show_xy(&mut self, ui: &mut Ui, view: &View) {
        if self.analog_channels().len() < 2 {
            return widgets::empty_state(
                ui,
                "XY needs two analog channels",
                "Pick two under Channels, such as X.tip and Y.tip.",
            );
        }
        let [across, up] = ui
            .horizontal(|ui| [self.choose(ui, 0, "Across", 0), self.choose(ui, 1, "Up", 1)])
            .inner;
        let [(across_unit, across_factor), (up_unit, up_factor)] = [across, up].map(quantity::unit);
        let curves = self.curves(ui, view, up, |view| {
            let points =
                view.record.trace(across)?.against(view.record.trace(up)?, &self.gate(view));
            Some(points.into_iter().map(|[x, y]| [x * across_factor, y * up_factor]).collect())
        });
        let words = |at: PlotPoint| {
            format!(
                "{}\n{}",
                quantity::value(across, at.x / across_factor),
                quantity::value(up, at.y / up_factor)
            )
        };
        let mut plot = plot::new(ui, "xy", words).x_axis_label(&across_unit).y_axis_label(&up_unit);
        if across_unit == up_unit {
            plot = plot.data_aspect(1.0);
        }
        plot.show(ui, |plot| curves.into_iter().for_each(|curve| plot.line(curve)));
    }

    pub(super) fn show_spectrum(&mut self, ui: &mut Ui, view: &View) {
        if self.analog_channels().is_empty() {
            return widgets::empty_state(
                ui,
                "A spectrum needs an analog channel",
                "Pick one under Channels, such as X.x_err.",
            );
        }
        let spectrum = |view: &View, signal| view.record.trace(signal)?.spectrum(&self.gate(view));
        let signal = self.chosen[1]
            .filter(|it| self.settings.channels.contains(it))
            .unwrap_or(self.analog_channels()[0]);
        let (unit, factor) = quantity::unit(signal);
        let live = spectrum(view, signal).unwrap_or_default();
        let peak =
            live.iter().max_by(|a, b| a[1].total_cmp(&b[1])).filter(|peak| peak[1] > 0.0).copied();
        let curves = self.curves(ui, view, signal, |layer| {
            let bins =
                if std::ptr::eq(layer, view) { live.clone() } else { spectrum(layer, signal)? };
            Some(
                bins.into_iter()
                    .map(|[hertz, amplitude]| [hertz.log10(), amplitude * factor])
                    .collect(),
            )
        });
        ui.horizontal(|ui| {
            self.choose(ui, 1, "Channel", 0);
            match peak {
                Some([hertz, amplitude]) => ui.monospace(format!(
                    "Peak {} {unit} at {}",
                    format::rounded(amplitude * factor),
                    format::hertz(hertz)
                )),
                None => ui
                    .weak("No movement on the screen. Run the machine, or lengthen the time base."),
            }
        });
        let words = |at: PlotPoint| {
            format!("{}\n{} {unit}", format::hertz(10f64.powf(at.x)), format::rounded(at.y))
        };
        plot::with_frequency_axis(plot::new(ui, "spectrum", words))
            .y_axis_label(&unit)
            .include_y(0.0)
            .show(ui, |plot| {
                curves.into_iter().for_each(|curve| plot.line(curve));
            });
    }

    pub(super) fn show_figures(&self, ui: &mut Ui, view: &View) {
        let gate = self.gate(view);
        let table = |ui: &mut Ui| {
            for title in
                ["Channel", "Least", "Greatest", "Peak to peak", "Mean", "RMS", "Frequency"]
            {
                widgets::caption(ui, title);
            }
            ui.end_row();
            for trace in view.record.traces() {
                let colour = lanes::axis_colour(trace.signal, palette(ui));
                ui.label(RichText::new(trace.signal.to_string()).monospace().color(colour));
                let measured = trace.measure(&gate).filter(|_| !trace.is_digital());
                let figures = measured
                    .map(|it| [it.least, it.greatest, it.greatest - it.least, it.mean, it.rms]);
                for index in 0..5 {
                    ui.monospace(
                        figures.map_or("–".into(), |it| quantity::value(trace.signal, it[index])),
                    );
                }
                ui.monospace(trace.frequency_hz(&gate).map_or("–".into(), format::hertz));
                ui.end_row();
            }
        };
        egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            egui::Grid::new("measurements").striped(true).min_col_width(96.0).show(ui, table);
        });
    }
}
