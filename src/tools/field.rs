//! A tool's values one by one: how each is named, shown, typed and checked.

use super::error::Limits;
use super::{ToolError, kind};
use crate::model::tool::Holder;
use crate::model::{Rounded, Tool, ToolKind};
use crate::store::parse_decimal;

const MAX_LENGTH_MM: f64 = 10_000.0;
const MAX_RATE: f64 = 1_000_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Field {
    Number,
    Name,
    Kind,
    Diameter,
    SetLength,
    SetX,
    EffectiveLength,
    Speed,
    Feed,
    StandardDepth,
    CornerRadius,
    Angle,
    Pitch,
    ShankDiameter,
    HolderDiameter,
    StickOut,
    MaxSpeed,
    Orientation,
    Flutes,
    CentreCutting,
    MaxChip,
    Hand,
    MaxForce,
    Finishing,
}

impl Field {
    pub(crate) const ALL: [Field; 24] = {
        use Field::*;
        [
            Number,
            Name,
            Kind,
            Diameter,
            SetLength,
            SetX,
            EffectiveLength,
            Speed,
            Feed,
            StandardDepth,
            CornerRadius,
            Angle,
            Pitch,
            ShankDiameter,
            HolderDiameter,
            StickOut,
            MaxSpeed,
            Orientation,
            Flutes,
            CentreCutting,
            MaxChip,
            Hand,
            MaxForce,
            Finishing,
        ]
    };

    /// The title of its CSV column.
    pub(crate) fn key(self) -> &'static str {
        self.words().0
    }

    pub(crate) fn label(self) -> &'static str {
        self.words().1
    }

    pub(crate) fn unit(self) -> &'static str {
        self.words().2
    }

    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Field::Number => ("number", "Number", ""),
            Field::Name => ("name", "Name", ""),
            Field::Kind => ("kind", "Kind", ""),
            Field::Diameter => ("diameter_mm", "Diameter", "mm"),
            Field::SetLength => ("set_length_mm", "Set length", "mm"),
            Field::SetX => ("set_x_mm", "X offset", "mm"),
            Field::EffectiveLength => ("effective_length_mm", "Effective length", "mm"),
            Field::Speed => ("speed_rpm", "Speed", "rpm"),
            Field::Feed => ("feed_mm_per_min", "Feed", "mm/min"),
            Field::StandardDepth => ("standard_depth_mm", "Standard depth", "mm"),
            Field::CornerRadius => ("corner_radius_mm", "Corner radius", "mm"),
            Field::Angle => ("angle_deg", "Angle", "°"),
            Field::Pitch => ("pitch_mm", "Pitch", "mm"),
            Field::ShankDiameter => ("shank_diameter_mm", "Shank diameter", "mm"),
            Field::HolderDiameter => ("holder_diameter_mm", "Holder diameter", "mm"),
            Field::StickOut => ("stick_out_mm", "Stick-out", "mm"),
            Field::MaxSpeed => ("max_rpm", "Top speed", "rpm"),
            Field::Orientation => ("orientation", "Orientation", ""),
            Field::Flutes => ("flutes", "Flutes", ""),
            Field::CentreCutting => ("centre_cutting", "Centre cutting", ""),
            Field::MaxChip => ("max_chip_mm", "Max chip", "mm"),
            Field::Hand => ("hand", "Hand", ""),
            Field::MaxForce => ("max_force_n", "Max force", "N"),
            Field::Finishing => ("finishing", "Finishing", ""),
        }
    }

    /// Whether a file in inches gives this in inches.
    pub(crate) fn is_length(self) -> bool {
        self.unit().starts_with("mm")
    }

    /// The words that a field takes which is a choice between two.
    pub(crate) fn choices(self) -> Option<[&'static str; 2]> {
        match self {
            Field::CentreCutting | Field::Finishing => Some(["yes", "no"]),
            Field::Hand => Some(["right", "left"]),
            _ => None,
        }
    }

    /// `None` for a value that is not known, and for a field of words.
    pub(crate) fn value(self, tool: &Tool) -> Option<f64> {
        match self {
            Field::Number => Some(f64::from(tool.number)),
            Field::Name | Field::Kind | Field::CentreCutting | Field::Hand | Field::Finishing => {
                None
            }
            Field::Diameter => Some(tool.diameter_mm),
            Field::SetLength => Some(tool.set_length_mm),
            Field::SetX => Some(tool.set_x_mm),
            Field::EffectiveLength => tool.effective_length_mm,
            Field::Speed => tool.speed_rpm,
            Field::Feed => tool.feed_mm_per_min,
            Field::StandardDepth => tool.standard_depth_mm,
            Field::CornerRadius => Some(tool.corner_radius_mm),
            Field::Angle => tool.angle_deg,
            Field::Pitch => tool.pitch_mm,
            Field::ShankDiameter => tool.shank_diameter_mm,
            Field::HolderDiameter => tool.holder.map(|holder| holder.diameter_mm),
            Field::StickOut => tool.holder.map(|holder| holder.stick_out_mm),
            Field::MaxSpeed => tool.max_rpm,
            Field::Orientation => tool.orientation.map(f64::from),
            Field::Flutes => tool.flutes.map(f64::from),
            Field::MaxChip => tool.max_chip_mm,
            Field::MaxForce => tool.max_force_n,
        }
    }

    pub(crate) fn text(self, tool: &Tool) -> String {
        match self {
            Field::Name => tool.name.clone(),
            Field::Kind => tool.kind.name().into(),
            Field::CentreCutting => {
                tool.centre_cutting.map_or("", |cuts| if cuts { "yes" } else { "no" }).into()
            }
            Field::Hand => if tool.left_handed { "left" } else { "" }.into(),
            Field::Finishing => if tool.finishing { "yes" } else { "" }.into(),
            _ => self.value(tool).map(|value| value.to_string()).unwrap_or_default(),
        }
    }

    /// Takes a value as a person types it. Empty text means "not known".
    pub(crate) fn set_text(self, tool: &mut Tool, text: &str) -> Result<(), ToolError> {
        let text = text.trim();
        match self {
            Field::Name => tool.name = text.replace(char::is_control, " "),
            Field::Kind => tool.kind = kind::parse(text)?,
            Field::CentreCutting => tool.centre_cutting = self.is_first_choice(text)?,
            Field::Hand => tool.left_handed = self.is_first_choice(text)? == Some(false),
            Field::Finishing => tool.finishing = self.is_first_choice(text)? == Some(true),
            _ if text.is_empty() => self.set_value(tool, None)?,
            _ => {
                let value =
                    parse_decimal(text).ok_or_else(|| ToolError::NotANumber(text.into()))?;
                self.set_value(tool, Some(value))?;
            }
        }
        Ok(())
    }

    /// `None` for empty text. A choice may be cut short, as `y` or `L`.
    fn is_first_choice(self, text: &str) -> Result<Option<bool>, ToolError> {
        let [first, second] = self.choices().unwrap_or_default();
        match text.to_lowercase().as_str() {
            "" => Ok(None),
            word if first.starts_with(word) => Ok(Some(true)),
            word if second.starts_with(word) => Ok(Some(false)),
            _ => Err(ToolError::NotAChoice { field: self, text: text.into(), first, second }),
        }
    }

    /// Half a holder gets a usual other half, so that the two can be typed one after the other.
    pub(super) fn set_value(self, tool: &mut Tool, value: Option<f64>) -> Result<(), ToolError> {
        // To a nanometre, so that 0.1 inch is 2.54 mm and not a hair more.
        let value = value.map(|value| value.rounded(6));
        let holder = tool.holder.unwrap_or(Holder {
            diameter_mm: (tool.diameter_mm * 1.5).max(25.0),
            stick_out_mm: tool.effective_length_mm.unwrap_or(20.0) + 10.0,
        });
        match self {
            Field::Number => tool.number = self.whole(value.unwrap_or(0.0), Tool::MAX_NUMBER)?,
            Field::Name | Field::Kind | Field::CentreCutting | Field::Hand | Field::Finishing => {}
            Field::Flutes => {
                tool.flutes = value.map(|n| self.whole(n, 255)).transpose()?.map(|n| n as u8);
            }
            Field::MaxChip => tool.max_chip_mm = value,
            Field::MaxForce => tool.max_force_n = value,
            Field::Diameter => tool.diameter_mm = value.unwrap_or(0.0),
            Field::SetLength => tool.set_length_mm = value.unwrap_or(0.0),
            Field::SetX => tool.set_x_mm = value.unwrap_or(0.0),
            Field::EffectiveLength => tool.effective_length_mm = value,
            Field::Speed => tool.speed_rpm = value,
            Field::Feed => tool.feed_mm_per_min = value,
            Field::StandardDepth => tool.standard_depth_mm = value,
            Field::CornerRadius => tool.corner_radius_mm = value.unwrap_or(0.0),
            Field::Angle => tool.angle_deg = value,
            Field::Pitch => tool.pitch_mm = value,
            Field::ShankDiameter => tool.shank_diameter_mm = value,
            Field::HolderDiameter => {
                tool.holder = value.map(|diameter_mm| Holder { diameter_mm, ..holder });
            }
            Field::StickOut => {
                tool.holder = value.map(|stick_out_mm| Holder { stick_out_mm, ..holder });
            }
            Field::MaxSpeed => tool.max_rpm = value,
            Field::Orientation => {
                tool.orientation = value.map(|q| self.whole(q, 9)).transpose()?.map(|q| q as u8);
            }
        }
        Ok(())
    }

    fn whole(self, value: f64, most: u32) -> Result<u32, ToolError> {
        self.hold_to(Limits::Whole { most }, value).map(|()| value as u32)
    }

    fn hold_to(self, limits: Limits, value: f64) -> Result<(), ToolError> {
        if limits.admit(value) {
            Ok(())
        } else {
            Err(ToolError::OutOfRange { field: self, value, limits })
        }
    }

    fn limits(self, tool: &Tool) -> Limits {
        let between = |least, most| Limits::Between { least, most, reason: None };
        let up_to = |own: Option<f64>, reason, otherwise| Limits::Positive {
            most: own.unwrap_or(otherwise),
            reason: own.and(Some(reason)),
        };
        let positive = |most| Limits::Positive { most, reason: None };
        match self {
            Field::Number => between(1.0, f64::from(Tool::MAX_NUMBER)),
            Field::Orientation => between(1.0, 9.0),
            Field::SetLength | Field::SetX => between(-MAX_LENGTH_MM, MAX_LENGTH_MM),
            Field::CornerRadius if tool.kind == ToolKind::Bull => Limits::Between {
                least: 0.0,
                most: tool.diameter_mm / 2.0,
                reason: Some("half the diameter"),
            },
            Field::Diameter | Field::CornerRadius => between(0.0, MAX_LENGTH_MM),
            Field::Angle => positive(180.0),
            Field::Speed => up_to(tool.max_rpm.filter(|&rpm| rpm > 0.0), "the top speed", MAX_RATE),
            Field::Feed | Field::MaxSpeed | Field::MaxForce => positive(MAX_RATE),
            Field::StandardDepth => {
                up_to(tool.effective_length_mm, "the effective length", MAX_LENGTH_MM)
            }
            _ => positive(MAX_LENGTH_MM),
        }
    }

    fn check(self, tool: &Tool) -> Result<(), ToolError> {
        self.value(tool).map_or(Ok(()), |value| self.hold_to(self.limits(tool), value))
    }
}

/// The first value of `tool` that cannot be used.
pub(crate) fn check_tool(tool: &Tool) -> Result<(), ToolError> {
    Field::ALL.into_iter().try_for_each(|field| field.check(tool))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::ToolFile;

    #[test]
    fn every_field_reads_back_what_it_shows() {
        for tool in ToolFile::built_in().library {
            let mut copy = Tool::default();
            for field in Field::ALL {
                field.set_text(&mut copy, &field.text(&tool)).unwrap();
            }
            assert_eq!(copy, tool);
        }
    }

    #[test]
    fn a_bad_value_is_named_with_its_limit() {
        let bull = ToolFile::built_in().tool(8).unwrap().clone();
        for (field, text, expected) in [
            (Field::Diameter, "-1", "the diameter is -1, and must be from 0 to 10000"),
            (Field::CornerRadius, "5,5", "from 0 to 5 (half the diameter)"),
            (Field::Speed, "18001", "up to 18000 (the top speed)"),
            (Field::StandardDepth, "26", "up to 25 (the effective length)"),
            (Field::Number, "100000", "whole number from 1 to 99999"),
            (Field::Orientation, "2.5", "whole number from 1 to 9"),
            (Field::Feed, "fast", "`fast` is not a number"),
            (Field::Feed, "1e305", "the feed is inf"),
        ] {
            let mut tool = bull.clone();
            let error = field.set_text(&mut tool, text).and_then(|()| check_tool(&tool));
            assert!(error.clone().unwrap_err().to_string().contains(expected), "{error:?}");
        }
    }
}
