//! What an argument or a coefficient is bound to, and where a block's output goes.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::model::Axis;
use crate::model::profile::drive::Parameter;
use crate::signal::Tap;

/// In a file: a number, or a string such as `"X.x_act"`, `"X.kv"` or a block's name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operand {
    Constant(f64),
    Tap(Axis, Tap),
    /// The profile's value, whatever parameter blocks make of it.
    Parameter(Axis, Parameter),
    Block(String),
}

impl Operand {
    /// The taps that a real drive would have.
    pub(crate) fn can_read(tap: Tap) -> bool {
        !matches!(tap, Tap::Tip | Tap::Word | Tap::XOut)
    }

    pub(super) fn axis(&self) -> Option<Axis> {
        match self {
            Operand::Tap(axis, _) | Operand::Parameter(axis, _) => Some(*axis),
            Operand::Constant(_) | Operand::Block(_) => None,
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Constant(value) => write!(formatter, "{value}"),
            Operand::Tap(axis, tap) => write!(formatter, "{axis}.{}", tap.name()),
            Operand::Parameter(axis, parameter) => {
                write!(formatter, "{axis}.{}", parameter.facts().name)
            }
            Operand::Block(name) => formatter.write_str(name),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum OperandError {
    #[error("only the scope may read `{0}`: no real drive could know it")]
    Unreadable(Operand),
    #[error("there is no tap or parameter `{name}`; the nearest is `{nearest}`")]
    Unknown { name: String, nearest: Operand },
    #[error(
        "a block cannot be applied to `{0}`; name an axis and one of {points}",
        points = Point::TAPS.map(Tap::name).join(", ")
    )]
    NotAPoint(Operand),
    #[error("`{0}` cannot be varied; name an axis and one of {gains}", gains = gain_names())]
    NotAGain(Operand),
}

fn gain_names() -> String {
    let gains = Parameter::ALL.iter().filter(|parameter| parameter.is_gain());
    gains.map(|parameter| parameter.facts().name).collect::<Vec<_>>().join(", ")
}

impl FromStr for Operand {
    type Err = OperandError;

    fn from_str(text: &str) -> Result<Operand, OperandError> {
        if !text.contains('.') {
            return Ok(Operand::Block(text.into()));
        }
        let of_axis = |axis| {
            let taps = Tap::ALL.into_iter().map(move |tap| Operand::Tap(axis, tap));
            taps.chain(Parameter::ALL.iter().map(move |&name| Operand::Parameter(axis, name)))
        };
        let wanted: String = text.trim().to_lowercase().chars().take(64).collect();
        let scored = Axis::ALL.into_iter().flat_map(of_axis).map(|operand| {
            (strsim::levenshtein(&operand.to_string().to_lowercase(), &wanted), operand)
        });
        let nearest = scored.min_by_key(|(distance, _)| *distance);
        match nearest.unwrap_or((1, Operand::Tap(Axis::X, Tap::XNom))) {
            (0, operand @ Operand::Tap(_, tap)) if !Operand::can_read(tap) => {
                Err(OperandError::Unreadable(operand))
            }
            (0, operand) => Ok(operand),
            (_, nearest) => Err(OperandError::Unknown { name: text.into(), nearest }),
        }
    }
}

impl Serialize for Operand {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Operand::Constant(value) => serializer.serialize_f64(*value),
            named => serializer.collect_str(named),
        }
    }
}

impl<'de> Deserialize<'de> for Operand {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Operand, D::Error> {
        deserializer.deserialize_any(NumberOrName)
    }
}

struct NumberOrName;

impl de::Visitor<'_> for NumberOrName {
    type Value = Operand;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, or a name in quotes such as \"X.x_nom\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Operand, E> {
        Ok(Operand::Constant(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Operand, E> {
        Ok(Operand::Constant(value as f64))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Operand, E> {
        Ok(Operand::Constant(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Operand, E> {
        text.parse().map_err(E::custom)
    }
}

/// A place in one axis's loop where a block can act.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Operand", into = "Operand")]
pub(crate) struct Point {
    pub(crate) axis: Axis,
    pub(crate) tap: Tap,
}

impl Point {
    pub(crate) const TAPS: [Tap; 6] =
        [Tap::XNom, Tap::VNom, Tap::ANom, Tap::WNom, Tap::IqNom, Tap::UNom];
}

impl From<Point> for Operand {
    fn from(point: Point) -> Operand {
        Operand::Tap(point.axis, point.tap)
    }
}

impl TryFrom<Operand> for Point {
    type Error = OperandError;

    fn try_from(operand: Operand) -> Result<Point, OperandError> {
        match operand {
            Operand::Tap(axis, tap) if Point::TAPS.contains(&tap) => Ok(Point { axis, tap }),
            other => Err(OperandError::NotAPoint(other)),
        }
    }
}

/// A parameter that a parameter block can vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Operand", into = "Operand")]
pub(crate) struct Gain {
    pub(crate) axis: Axis,
    pub(crate) parameter: Parameter,
}

impl From<Gain> for Operand {
    fn from(gain: Gain) -> Operand {
        Operand::Parameter(gain.axis, gain.parameter)
    }
}

impl TryFrom<Operand> for Gain {
    type Error = OperandError;

    fn try_from(operand: Operand) -> Result<Gain, OperandError> {
        match operand {
            Operand::Parameter(axis, parameter) if parameter.is_gain() => {
                Ok(Gain { axis, parameter })
            }
            other => Err(OperandError::NotAGain(other)),
        }
    }
}
