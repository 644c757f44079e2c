//! Which channels share a strip of the screen, their colours, and the strip's scale.

use std::ops::Range;

use eframe::egui::Color32;

use crate::signal::{Digital, Signal, Tap};
use crate::ui::theme::Palette;
use crate::ui::widgets::plot::round_step_above;

/// An analog lane is this many digital ones high.
const ANALOG_HEIGHT: f32 = 3.0;

pub(super) struct Lane {
    pub(super) signals: Vec<Signal>,
}

/// Signals of one kind can share a scale. Positions cannot across axes: they lie too far apart.
fn kind(signal: Signal) -> Signal {
    use Tap::*;
    let Signal::Analog(axis, tap) = signal else { return signal };
    let any_like = if axis.is_rotary() { axis } else { crate::model::Axis::X };
    match tap {
        XNom | XOut | XAct | Tip => Signal::Analog(axis, XNom),
        Word => signal,
        VNom | WNom | WAct => Signal::Analog(any_like, VNom),
        IqNom | IqAct | IInt => Signal::Analog(any_like, IqNom),
        XErr | ANom | UNom => Signal::Analog(any_like, tap),
    }
}

/// For a signal that has no lane to be told apart in.
pub(super) fn axis_colour(signal: Signal, palette: &Palette) -> Color32 {
    signal.axis().map_or(palette.text, |axis| palette.axis(axis))
}

pub(super) fn arrange(channels: &[Signal], separate: bool) -> Vec<Lane> {
    let mut lanes: Vec<Lane> = Vec::new();
    for &signal in channels {
        match lanes.iter_mut().find(|lane| !separate && kind(lane.first()) == kind(signal)) {
            Some(lane) => lane.signals.push(signal),
            None => lanes.push(Lane { signals: vec![signal] }),
        }
    }
    lanes
}

impl Lane {
    pub(super) fn first(&self) -> Signal {
        self.signals[0]
    }

    pub(super) fn is_digital(&self) -> bool {
        matches!(self.first(), Signal::Digital(_))
    }

    pub(super) fn weight(&self) -> f32 {
        if self.is_digital() { 1.0 } else { ANALOG_HEIGHT.max(self.signals.len() as f32) }
    }

    /// An axis's first signal in a lane has the axis's colour, and further ones others.
    pub(super) fn colour(&self, signal: Signal, palette: &Palette) -> Color32 {
        let earlier = self.signals.iter().take_while(|other| **other != signal);
        match (signal, signal.axis()) {
            (Signal::Digital(Digital::Feedback(axis) | Digital::Direction(axis)), _) => {
                palette.axis(axis).lerp_to_gamma(palette.well, 0.3)
            }
            (_, Some(axis)) if earlier.clone().all(|other| other.axis() != Some(axis)) => {
                palette.axis(axis)
            }
            (_, Some(_)) => palette.series(earlier.count() - 1),
            (Signal::Digital(Digital::Reference), None) => palette.text,
            (_, None) => {
                palette.series(usize::from(!matches!(signal, Signal::Digital(Digital::Clock(_)))))
            }
        }
    }

    /// Round numbers that hold the values, so that the scale does not flicker with them.
    pub(super) fn scale_for(&self, least: f64, greatest: f64) -> Range<f64> {
        let finest = match self.first() {
            Signal::Analog(_, Tap::XNom | Tap::XOut | Tap::XAct | Tap::XErr | Tap::Tip) => 0.001,
            Signal::Analog(_, Tap::ANom | Tap::Word) => 2.0,
            _ => 0.1,
        };
        let quarter = ((greatest - least) / 4.0).max(finest / 2.0);
        let step = round_step_above(quarter);
        let (low, high) =
            ((least / step + 1e-3).floor() * step, (greatest / step - 1e-3).ceil() * step);
        if high - low < step / 2.0 { low - step..low + step } else { low..high }
    }
}
