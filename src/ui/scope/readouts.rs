//! The names and figures beside each lane.

use eframe::egui::{Align2, FontId, Rangef, Rect, Role, Sense, Ui, WidgetInfo, pos2};

use super::lanes::Lane;
use super::screen::{ROOMY_WIDTH, font};
use super::{Instrument, quantity};
use crate::model::{Profile, counted};
use crate::signal::scope::{Trace, View};
use crate::signal::{Digital, Signal};
use crate::ui::format;
use crate::ui::theme::palette;

const ROW_HEIGHT: f32 = 14.0;

impl Instrument {
    pub(super) fn label_lane(
        &self,
        ui: &Ui,
        view: &View,
        lane: &Lane,
        (strip, body): (Rect, Rect),
        profile: &Profile,
    ) {
        let (palette, painter) = (palette(ui), ui.painter_at(body));
        let row_height = ROW_HEIGHT.min(strip.height() / lane.signals.len() as f32);
        let font = FontId::monospace(font().size.min(row_height));
        let mut y = strip.center().y - row_height * (lane.signals.len() - 1) as f32 / 2.0;
        for &signal in &lane.signals {
            let colour = lane.colour(signal, palette);
            painter.text(
                pos2(body.left() + 7.0, y),
                Align2::LEFT_CENTER,
                signal,
                font.clone(),
                colour,
            );
            let figures =
                view.record.trace(signal).and_then(|trace| self.readout(view, trace, profile));
            let [first, second] = figures.unwrap_or_default();
            painter.text(
                pos2(strip.right() + 92.0, y),
                Align2::RIGHT_CENTER,
                &first,
                font.clone(),
                palette.text,
            );
            if body.width() >= ROOMY_WIDTH {
                painter.text(
                    pos2(body.right() - 7.0, y),
                    Align2::RIGHT_CENTER,
                    &second,
                    font.clone(),
                    palette.text_weak,
                );
            }
            let area = Rect::from_x_y_ranges(
                strip.right()..=body.right(),
                Rangef::point(y).expand(row_height / 2.0),
            );
            let response = ui.interact(area, ui.make_persistent_id(signal), Sense::hover());
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Label, true, format!("{signal} {first} {second}"))
            });
            response.on_hover_text(meaning(signal, self.cursors.is_some()));
            y += row_height;
        }
    }

    /// Two figures for a channel, as [`meaning`] explains them.
    fn readout(&self, view: &View, trace: Trace<'_>, profile: &Profile) -> Option<[String; 2]> {
        let (signal, gate) = (trace.signal, self.gate(view));
        let latest_s = gate.end.min(view.record.extent()?.end);
        let wave = |digital| view.record.trace(Signal::Digital(digital));
        // A wave needs up to two cycles after this instant, and the record may end at the screen's edge.
        let from_s = gate.start.min(latest_s - 2.0 * profile.reference.cycle_s());
        let counts = f64::from(profile.reference.counts);
        Some(match signal {
            Signal::Analog(..) => {
                let end = trace.value_at(latest_s)?;
                let second = match self.cursors {
                    Some(_) => {
                        format!("Δ {}", quantity::number(signal, end - trace.value_at(gate.start)?))
                    }
                    None => trace.measure(&gate).map(|it| {
                        format!("↕ {}", quantity::number(signal, it.greatest - it.least))
                    })?,
                };
                [quantity::value(signal, end), second]
            }
            Signal::Digital(Digital::Reference) => {
                let hertz =
                    trace.frequency_hz(&(from_s - profile.reference.cycle_s()..latest_s))?;
                [format::hertz(hertz), format!("{counts} counts")]
            }
            Signal::Digital(Digital::Command(axis) | Digital::Feedback(axis)) => {
                let turns = trace.phase_turns(wave(Digital::Reference)?, from_s)?;
                let commanded = wave(Digital::Command(axis)).filter(|it| it.signal != signal);
                let second = match commanded
                    .and_then(|it| it.phase_turns(wave(Digital::Reference)?, from_s))
                {
                    Some(commanded) => format!(
                        "lag {:.0}",
                        (((commanded - turns + 0.5).rem_euclid(1.0) - 0.5) * counts).round() + 0.0
                    ),
                    None => format!("count {:.0}", (turns * counts).round() % counts),
                };
                [format!("{:.1}°", (turns * 3600.0).round() % 3600.0 / 10.0), second]
            }
            Signal::Digital(_) => {
                let level = if trace.value_at(latest_s)? > 0.5 { "high" } else { "low" };
                [level.into(), counted(trace.rises_in(&gate), "pulse")]
            }
        })
    }
}

fn meaning(signal: Signal, has_cursors: bool) -> String {
    match signal {
        Signal::Analog(_, tap) if has_cursors => {
            format!(
                "{}: its value at the right cursor, and its change from the left one",
                tap.description()
            )
        }
        Signal::Analog(_, tap) => {
            format!("{}: its last value, and peak to peak", tap.description())
        }
        Signal::Digital(Digital::Reference) => {
            "The reference's frequency, and the counts in a cycle".into()
        }
        Signal::Digital(Digital::Command(_)) => {
            "Phase after the reference. One count is one unit of position".into()
        }
        Signal::Digital(Digital::Feedback(_)) => {
            "Phase after the reference, and the counts by which the axis lags its command".into()
        }
        Signal::Digital(_) => "Its last level, and how often it rose".into(),
    }
}
