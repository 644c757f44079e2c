//! The comparison with the design, in words and as JSON.

use serde_json::{Value, json};

use super::sizes::length_text;
use crate::model::Units;
use crate::proof::Comparison;

/// "within 0.05 mm", or "gouges up to 0.1 mm; the tolerance is 0.05 mm".
pub(crate) fn comparison_text(comparison: &Comparison, units: Units) -> String {
    let length = |mm: f64| length_text(mm, units);
    let beyond = |what: &str, mm: f64| (mm > 0.0).then(|| format!("{what} up to {}", length(mm)));
    let faults = [
        beyond("gouges", comparison.deepest_gouge_mm),
        beyond("excess", comparison.thickest_excess_mm),
        comparison.lacks_stock.then(|| "not all inside the stock".into()),
    ];
    let (faults, tolerance) =
        (Vec::from_iter(faults.into_iter().flatten()), length(comparison.tolerance_mm));
    match faults.is_empty() {
        true if comparison.stock_is_guessed => format!("no gouges beyond {tolerance}"),
        true => format!("within {tolerance}"),
        false => format!("{}; the tolerance is {tolerance}", faults.join(", ")),
    }
}

pub(super) fn comparison_json(comparison: &Comparison) -> Value {
    let worst_mm = comparison.deepest_gouge_mm.max(comparison.thickest_excess_mm);
    json!({
        "tolerance_mm": comparison.tolerance_mm,
        "matches": worst_mm == 0.0 && !comparison.lacks_stock && !comparison.stock_is_guessed,
        "deepest_gouge_mm": comparison.deepest_gouge_mm,
        "thickest_excess_mm": comparison.thickest_excess_mm,
    })
}
