//! Signals' values in words.

use crate::signal::{Signal, Tap};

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
    let text = format!("{:.decimals$}", value * unit(signal).1);
    let is_zero = !text.contains(|digit: char| ('1'..='9').contains(&digit));
    if is_zero { text.replace('-', "") } else { text }
}

pub(in crate::ui) fn value(signal: Signal, value: f64) -> String {
    format!("{} {}", number(signal, value), unit(signal).0)
}

/// At most four figures, without trailing zeros.
pub(in crate::ui) fn rounded(value: f64) -> String {
    format!("{value:.3e}")
        .parse::<f64>()
        .map_or_else(|_| String::new(), |it| (it + 0.0).to_string())
}

pub(in crate::ui) fn seconds(seconds: f64) -> String {
    let (scale, unit) = match seconds.abs() {
        ..1e-12 => return "0".into(),
        ..0.99995e-3 => (1e6, "µs"),
        ..0.99995 => (1e3, "ms"),
        _ => (1.0, "s"),
    };
    format!("{} {unit}", rounded(seconds * scale))
}

pub(in crate::ui) fn hertz(hertz: f64) -> String {
    if hertz < 999.95 {
        format!("{} Hz", rounded(hertz))
    } else {
        format!("{} kHz", rounded(hertz / 1e3))
    }
}

/// 1, 2, 5, 10… from a tenth of `near` to fifty times it.
pub(in crate::ui) fn round_steps(near: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = 10f64.powf(near.log10().floor());
    [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0].into_iter().map(move |step| step * decade)
}
