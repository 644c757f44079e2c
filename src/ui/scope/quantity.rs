//! Signals' values in words.

use crate::signal::{Signal, Tap};
use crate::ui::format;

/// The unit in which a signal is shown, and what its values are multiplied by for that.
pub(in crate::ui) fn unit(signal: Signal) -> (String, f64) {
    match signal {
        Signal::Analog(axis, Tap::XErr) if !axis.is_rotary() => ("µm".into(), 1000.0),
        Signal::Analog(axis, tap) => (tap.unit().replace("mm", axis.unit_symbol()), 1.0),
        Signal::Digital(_) => (String::new(), 1.0),
    }
}

/// With as many decimals as the kind of signal needs, so that a readout keeps its width.
pub(in crate::ui) fn number(signal: Signal, value: f64) -> String {
    let decimals = match signal {
        Signal::Analog(axis, Tap::XErr) if !axis.is_rotary() => 1,
        Signal::Analog(_, Tap::XNom | Tap::XOut | Tap::XAct | Tap::XErr | Tap::Tip) => 4,
        Signal::Analog(_, Tap::IqNom | Tap::IqAct | Tap::IInt) => 3,
        Signal::Analog(_, Tap::VNom | Tap::WNom | Tap::WAct | Tap::UNom) => 2,
        Signal::Analog(_, Tap::ANom | Tap::Word) | Signal::Digital(_) => 0,
    };
    format::fixed(value * unit(signal).1, decimals)
}

pub(super) fn value(signal: Signal, value: f64) -> String {
    format!("{} {}", number(signal, value), unit(signal).0)
}
