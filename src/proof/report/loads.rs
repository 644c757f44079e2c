//! A tool's peak loads, for the summary and the JSON.

use serde_json::{Map, Value, json};

use crate::model::ToolCode;
use crate::proof::loads::{Load, Loads, Quantity, ToolLoads};

const PEAK_KEYS: [&str; 8] = [
    "peak_chip_mm",
    "peak_force_n",
    "peak_power_kw",
    "peak_torque_nm",
    "peak_mrr_cm3_min",
    "peak_deflection_mm",
    "peak_width_mm",
    "peak_depth_mm",
];

/// Without the digits that widening would invent.
fn number(value: f32) -> Value {
    value.to_string().parse::<f64>().map_or(Value::Null, Value::from)
}

/// "chip 0.0500 mm, force 370 N, …; 100% of its chip limit".
pub(crate) fn peaks_text(tool: &ToolLoads) -> String {
    let peak = &tool.peak;
    let figures = Quantity::ALL.map(|it| format!("{} {}", it.name(), it.text(it.of(peak))));
    let mut text = format!("{}, {:.1} cm³/min", figures.join(", "), peak.mrr_cm3_min);
    text.extend(tool.mm_per_n.map(|_| format!(", deflection {:.3} mm", peak.deflection_mm)));
    format!("{text}; {}", tool.share_text(peak))
}

/// All are null for a tool whose loads are not modelled.
pub(super) fn tool_fields(loads: &Loads, code: ToolCode) -> Map<String, Value> {
    let tool = loads.of_tool(code);
    let peaks = tool.map_or([None; 8], |tool| {
        let Load { chip_mm, force_n, power_kw, torque_nm, mrr_cm3_min, .. } = tool.peak;
        let Load { deflection_mm, width_mm, depth_mm, .. } = tool.peak;
        let [a, b, c, d, e] = [chip_mm, force_n, power_kw, torque_nm, mrr_cm3_min].map(Some);
        [a, b, c, d, e, tool.mm_per_n.and(Some(deflection_mm)), Some(width_mm), Some(depth_mm)]
    });
    let peaks = PEAK_KEYS.iter().zip(peaks).map(|(key, it)| (*key, it.map(number).into()));
    let limits = tool.map(|tool| {
        let limits = Quantity::ALL.into_iter().zip(PEAK_KEYS).filter_map(|(quantity, key)| {
            let limit = tool.limit(quantity)?;
            let fields = json!({"value": number(limit.value), "estimated": limit.is_estimate});
            Some((key.trim_start_matches("peak_"), fields))
        });
        Value::from_iter(limits)
    });
    let others = [
        ("limits", limits.into()),
        ("flutes", tool.map(|tool| tool.edges).into()),
        ("flutes_assumed", tool.map(|tool| tool.edges_are_assumed).into()),
    ];
    peaks.chain(others).map(|(key, value): (&str, Value)| (key.to_owned(), value)).collect()
}

pub(super) fn material_json(loads: &Loads) -> Value {
    let material = &loads.material;
    json!({"name": material.name, "kc_n_per_mm2": material.kc_n_per_mm2, "mc": material.mc})
}
