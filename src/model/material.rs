//! What the stock is made of: how hard it is to cut, and cautious cutting data for it.

use std::f64::consts::PI;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::de::value::MapAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Tool, ToolKind};

/// Name, kc1.1, mc, speed and chip. docs/loads.md gives their sources.
const BUILT_IN: [(&str, f64, f64, f64, f64); 8] = [
    ("aluminium", 700.0, 0.25, 250.0, 0.010),
    ("brass", 700.0, 0.27, 150.0, 0.008),
    ("grey-iron", 1225.0, 0.25, 80.0, 0.007),
    ("steel", 1350.0, 0.21, 90.0, 0.006),
    ("stainless", 2150.0, 0.20, 55.0, 0.005),
    ("titanium", 2110.0, 0.22, 35.0, 0.004),
    ("hardwood", 52.5, 0.5, 350.0, 0.020),
    ("mdf", 31.25, 0.5, 350.0, 0.025),
];
const OTHER_NAMES: [(&str, &str); 8] = [
    ("aluminum", "aluminium"),
    ("wrought-aluminium", "aluminium"),
    ("gray-iron", "grey-iron"),
    ("cast-iron", "grey-iron"),
    ("iron", "grey-iron"),
    ("mild-steel", "steel"),
    ("stainless-steel", "stainless"),
    ("austenitic-stainless", "stainless"),
];
/// Makers' chip loads stop growing with the diameter at about this size.
const LARGEST_SCALED_MM: f64 = 20.0;
/// Cutting data that Nonius chooses takes this share of the chip limit.
const CHOSEN_CHIP_SHARE: f64 = 0.5;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    pub(crate) name: String,
    /// Kienzle's kc1.1: the cutting force on a chip 1 mm wide and 1 mm thick.
    pub(crate) kc_n_per_mm2: f64,
    /// Kienzle's exponent: the force grows as the chip's thickness to the power of 1 − mc.
    pub(crate) mc: f64,
    /// For a carbide end mill.
    pub(crate) speed_m_per_min: f64,
    /// The thickest chip for an end mill with no limit of its own, as a share of its diameter.
    pub(crate) chip_per_diameter: f64,
}

/// A material of the user's own, as a file has it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(default)]
    name: Option<String>,
    kc_n_per_mm2: f64,
    mc: f64,
    #[serde(default)]
    speed_m_per_min: Option<f64>,
    #[serde(default)]
    chip_per_diameter: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum MaterialError {
    #[error("there is no material called `{0}`. Give KC:MC, as in 700:0.25, or one of: {names}", names = BUILT_IN.map(|row| row.0).join(", "))]
    Unknown(String),
    #[error("`{0}` is not a number. Give KC:MC, as in 700:0.25")]
    NotANumber(String),
    #[error("{key} is {value}, and must be from {} to {}", range.start(), range.end())]
    OutOfRange { key: &'static str, value: f64, range: RangeInclusive<f64> },
}

impl Material {
    pub(crate) fn built_in() -> [Material; 8] {
        BUILT_IN.map(|(name, kc_n_per_mm2, mc, speed_m_per_min, chip_per_diameter)| Material {
            name: name.into(),
            kc_n_per_mm2,
            mc,
            speed_m_per_min,
            chip_per_diameter,
        })
    }

    /// With the cutting data of the built-in material that is nearest to it in cutting force.
    fn of_constants(kc_n_per_mm2: f64, mc: f64) -> Material {
        // On a chip of 0.1 mm, which is of the usual order.
        let log_force = |kc: f64, mc: f64| kc.log10() + mc;
        let distance = |other: &Material| {
            (log_force(other.kc_n_per_mm2, other.mc) - log_force(kc_n_per_mm2, mc)).abs()
        };
        let [first, others @ ..] = Material::built_in();
        let nearer = |a: Material, b: Material| if distance(&b) < distance(&a) { b } else { a };
        let nearest = others.into_iter().fold(first, nearer);
        Material { name: format!("{kc_n_per_mm2}:{mc}"), kc_n_per_mm2, mc, ..nearest }
    }

    /// The first value that cannot be used.
    pub(crate) fn check(&self) -> Result<(), MaterialError> {
        let values = [
            ("kc_n_per_mm2", self.kc_n_per_mm2, 0.1..=20_000.0),
            ("mc", self.mc, 0.0..=0.9),
            ("speed_m_per_min", self.speed_m_per_min, 1.0..=10_000.0),
            ("chip_per_diameter", self.chip_per_diameter, 0.0001..=0.25),
        ];
        let bad = values.into_iter().find(|(_, value, range)| !range.contains(value));
        bad.map_or(Ok(()), |(key, value, range)| {
            Err(MaterialError::OutOfRange { key, value, range })
        })
    }

    /// Our estimate of the thickest chip for a rotating tool with no limit of its own.
    pub(crate) fn usual_chip_mm(&self, tool: &Tool) -> f64 {
        // A drill's lips are better supported than an end mill's corners.
        let strength = if tool.kind == ToolKind::Drill { 1.5 } else { 1.0 };
        strength * self.chip_per_diameter * tool.diameter_mm.min(LARGEST_SCALED_MM)
    }

    /// A speed for a rotating tool that has none, to ten rpm. Tools for holes are taken for steel
    /// ones. `None` for a tool of no size.
    pub(crate) fn speed_rpm(&self, tool: &Tool, machine_max_rpm: f64) -> Option<f64> {
        let share = match tool.kind {
            ToolKind::Drill => 0.25,
            ToolKind::Reamer => 0.1,
            ToolKind::Tap => 0.06,
            ToolKind::BoringBar | ToolKind::Undercut => 0.5,
            _ => 1.0,
        };
        let rpm = share * self.speed_m_per_min * 1000.0 / (PI * tool.diameter_mm);
        let most_rpm = tool.max_rpm.map_or(machine_max_rpm, |own| own.min(machine_max_rpm));
        (tool.diameter_mm > 0.0).then(|| ((rpm / 10.0).floor().max(1.0) * 10.0).min(most_rpm))
    }

    /// A feed for a rotating tool that has none, to 1 mm/min. `None` for a tool of no size.
    pub(crate) fn feed_mm_per_min(&self, tool: &Tool, rpm: f64) -> Option<f64> {
        let usual_mm = self.usual_chip_mm(tool);
        let chip_mm = CHOSEN_CHIP_SHARE * tool.max_chip_mm.unwrap_or(usual_mm);
        (usual_mm > 0.0).then(|| (chip_mm * f64::from(tool.edges()) * rpm).round().max(1.0))
    }
}

/// `aluminium`, or `700:0.25`.
impl FromStr for Material {
    type Err = MaterialError;

    fn from_str(text: &str) -> Result<Material, MaterialError> {
        if let Some((kc, mc)) = text.split_once(':') {
            let number = |text: &str| {
                let plain = text.trim().replace(',', ".");
                plain.parse().map_err(|_| MaterialError::NotANumber(text.into()))
            };
            let material = Material::of_constants(number(kc)?, number(mc)?);
            return material.check().map(|()| material);
        }
        let name = text.trim().to_lowercase().replace([' ', '_'], "-");
        let name = OTHER_NAMES.iter().find(|row| row.0 == name).map_or(&*name, |row| row.1);
        let found = Material::built_in().into_iter().find(|material| material.name == name);
        found.ok_or_else(|| MaterialError::Unknown(text.into()))
    }
}

/// A built-in material is stored as its name.
impl Serialize for Material {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if Material::built_in().contains(self) {
            return serializer.serialize_str(&self.name);
        }
        let stored = Stored {
            name: Some(self.name.clone()),
            kc_n_per_mm2: self.kc_n_per_mm2,
            mc: self.mc,
            speed_m_per_min: Some(self.speed_m_per_min),
            chip_per_diameter: Some(self.chip_per_diameter),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Material {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Material, D::Error> {
        deserializer.deserialize_any(NameOrValues)
    }
}

struct NameOrValues;

impl<'de> de::Visitor<'de> for NameOrValues {
    type Value = Material;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a material's name in quotes, or (kc_n_per_mm2: 700, mc: 0.25)")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Material, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Material, A::Error> {
        let stored = Stored::deserialize(MapAccessDeserializer::new(map))?;
        let usual = Material::of_constants(stored.kc_n_per_mm2, stored.mc);
        Ok(Material {
            speed_m_per_min: stored.speed_m_per_min.unwrap_or(usual.speed_m_per_min),
            chip_per_diameter: stored.chip_per_diameter.unwrap_or(usual.chip_per_diameter),
            name: stored.name.unwrap_or(usual.name),
            ..usual
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::setup::Setup;
    use crate::store::{parse_ron, to_ron};

    #[test]
    fn a_material_is_a_name_or_two_constants() {
        assert_eq!("Mild steel".parse::<Material>().unwrap().kc_n_per_mm2, 1350.0);
        let own: Material = "1400:0,2".parse().unwrap();
        assert_eq!((own.kc_n_per_mm2, own.mc, own.speed_m_per_min), (1400.0, 0.2, 90.0));
        for (text, cause) in [
            ("cheese", "aluminium, brass"),
            ("700:", "not a number"),
            ("0:0.2", "kc_n_per_mm2 is 0"),
            ("700:1", "from 0 to 0.9"),
            ("nan:0", "is NaN"),
        ] {
            let refusal = text.parse::<Material>().unwrap_err().to_string();
            assert!(refusal.contains(cause), "{refusal}");
        }
    }

    #[test]
    fn a_setup_keeps_a_named_material_and_one_of_the_users_own() {
        let read =
            |material: &str| parse_ron::<Setup>(&format!("(version: 2,\nmaterial: {material})"));
        let own = "(name: \"POM\", kc_n_per_mm2: 150, mc: 0.3, speed_m_per_min: 300)";
        for (text, kc_n_per_mm2) in [("\"brass\"", 700.0), ("\"900:0.1\"", 900.0), (own, 150.0)] {
            let setup = read(text).unwrap();
            assert_eq!(setup.material.as_ref().unwrap().kc_n_per_mm2, kc_n_per_mm2);
            assert_eq!(parse_ron(&to_ron(&setup).unwrap()), Ok(setup));
        }
        for (text, cause) in [
            ("\"cheese\"", "aluminium"),
            ("(kc_n_per_mm2: 150, mc: 3)", "mc is 3"),
            ("(kc_n_per_mm2: 150, mc: 0.3, hardness: 2)", "hardness"),
        ] {
            let refusal = read(text).unwrap_err();
            assert!(refusal.span.line == 2 && refusal.message.contains(cause), "{refusal}");
        }
    }
}
