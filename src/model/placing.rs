//! Where a job lies on the work: mirrored, turned, shifted and repeated about the work zero.

use std::fmt;
use std::str::FromStr;

use glam::{DAffine2, DMat2, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::direction;
use super::shape::{MAX_COORDINATE_MM, check_point};
use crate::model::Rounded;

const MAX_COPIES: u32 = 10_000;
/// Stock that is further out of square than this is better called turned.
pub(crate) const MAX_SKEW_DEG: f64 = 45.0;

/// The fields act in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Placing {
    pub(crate) mirror: Option<Mirror>,
    /// Counter-clockwise from above.
    pub(crate) rotate_deg: f64,
    pub(crate) shift: DVec3,
    pub(crate) repeat: Repeat,
    /// How far out of square the stock lies. The whole placed job turns with it.
    pub(crate) skew_deg: f64,
}

/// The coordinate that changes its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Mirror {
    X,
    Y,
}

/// Copies are made row by row, each row along X.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Repeat {
    pub(crate) columns: u32,
    pub(crate) rows: u32,
    pub(crate) pitch: DVec2,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum PlacingError {
    #[error("name the coordinate that changes its sign, X or Y")]
    Mirror,
    #[error("the angle must be a number of degrees within ±360")]
    Angle,
    #[error("the stock's skew must be a number of degrees within ±{MAX_SKEW_DEG}")]
    Skew,
    #[error("write X,Y or X,Y,Z, with a point for decimals")]
    ShiftForm,
    #[error("write COLUMNSxROWS:DX,DY, as in 3x2:50,40, with a point for decimals")]
    RepeatForm,
    #[error("each length must be a number within ±{MAX_COORDINATE_MM} mm")]
    OutOfRange,
    #[error("there must be from 1 to {MAX_COPIES} copies")]
    Count,
    #[error("the copies along {0} would lie on top of each other; give their pitch")]
    NoPitch(char),
}

impl Default for Repeat {
    fn default() -> Repeat {
        Repeat { columns: 1, rows: 1, pitch: DVec2::ZERO }
    }
}

impl Repeat {
    pub(crate) fn copies(&self) -> u32 {
        self.columns.saturating_mul(self.rows)
    }

    /// Of a copy, counted from 0, from the first.
    pub(crate) fn offset(&self, copy: u32) -> DVec2 {
        let columns = self.columns.max(1);
        DVec2::new(f64::from(copy % columns), f64::from(copy / columns)) * self.pitch
    }

    fn check(&self) -> Result<(), PlacingError> {
        check_lengths(self.pitch.extend(0.0))?;
        match () {
            _ if !(1..=MAX_COPIES).contains(&self.copies()) => Err(PlacingError::Count),
            _ if self.columns > 1 && self.pitch.x == 0.0 => Err(PlacingError::NoPitch('X')),
            _ if self.rows > 1 && self.pitch.y == 0.0 => Err(PlacingError::NoPitch('Y')),
            _ => Ok(()),
        }
    }
}

impl Placing {
    /// Whether it leaves the job where the program has it.
    pub(crate) fn is_none(&self) -> bool {
        !self.moves_across() && self.shift.z == 0.0
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Placing::default()
    }

    /// Whether it changes X or Y.
    pub(crate) fn moves_across(&self) -> bool {
        self.of_copy(0) != DAffine2::IDENTITY || self.repeat.copies() > 1
    }

    /// From the program's X and Y to those on the stock, which is not yet skewed.
    pub(crate) fn on_stock(&self, copy: u32) -> DAffine2 {
        let signs = match self.mirror {
            None => DVec2::ONE,
            Some(Mirror::X) => DVec2::new(-1.0, 1.0),
            Some(Mirror::Y) => DVec2::new(1.0, -1.0),
        };
        DAffine2::from_mat2_translation(
            turn(self.rotate_deg) * DMat2::from_diagonal(signs),
            self.shift.truncate() + self.repeat.offset(copy),
        )
    }

    /// From the program's X and Y to the work system's, for a copy counted from 0.
    pub(crate) fn of_copy(&self, copy: u32) -> DAffine2 {
        DAffine2::from_mat2(turn(self.skew_deg)) * self.on_stock(copy)
    }

    /// Where a box of the program's comes to lie on the stock, if it is still one upright box.
    pub(crate) fn moved_box(&self, corners: [DVec3; 2]) -> Option<[DVec3; 2]> {
        let moved = |corner: DVec3| {
            self.on_stock(0).transform_point2(corner.truncate()).extend(corner.z + self.shift.z)
        };
        let [one, other] = corners.map(moved);
        (self.rotate_deg % 90.0 == 0.0 && self.repeat.copies() == 1)
            .then(|| [one.min(other), one.max(other)])
    }

    pub(crate) fn check(&self) -> Result<(), PlacingError> {
        (self.rotate_deg.abs() <= 360.0).then_some(()).ok_or(PlacingError::Angle)?;
        (self.skew_deg.abs() <= MAX_SKEW_DEG).then_some(()).ok_or(PlacingError::Skew)?;
        check_lengths(self.shift)?;
        self.repeat.check()
    }
}

/// Exact at right angles.
pub(crate) fn turn(angle_deg: f64) -> DMat2 {
    let x_axis = direction(angle_deg);
    DMat2::from_cols(x_axis, x_axis.perp())
}

fn check_lengths(lengths: DVec3) -> Result<(), PlacingError> {
    check_point(lengths).map_err(|_| PlacingError::OutOfRange)
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|field| field.trim().replace('\u{2212}', "-").parse().ok()).collect()
}

/// `X,Y` or `X,Y,Z`.
pub(crate) fn parse_shift(text: &str) -> Result<DVec3, PlacingError> {
    let shift = match numbers(text).as_deref() {
        Some(&[x, y]) => DVec3::new(x, y, 0.0),
        Some(&[x, y, z]) => DVec3::new(x, y, z),
        _ => return Err(PlacingError::ShiftForm),
    };
    check_lengths(shift).map(|()| shift)
}

impl FromStr for Mirror {
    type Err = PlacingError;

    fn from_str(text: &str) -> Result<Mirror, PlacingError> {
        match text.trim() {
            "X" | "x" => Ok(Mirror::X),
            "Y" | "y" => Ok(Mirror::Y),
            _ => Err(PlacingError::Mirror),
        }
    }
}

impl FromStr for Repeat {
    type Err = PlacingError;

    /// `3x2:50,40`.
    fn from_str(text: &str) -> Result<Repeat, PlacingError> {
        let read = || {
            let (counts, pitch) = text.split_once(':')?;
            let (columns, rows) = counts.split_once(['x', 'X', '×'])?;
            let pitch = DVec2::from_array(numbers(pitch)?.try_into().ok()?);
            let (columns, rows) = (columns.trim().parse().ok()?, rows.trim().parse().ok()?);
            Some(Repeat { columns, rows, pitch })
        };
        let repeat = read().ok_or(PlacingError::RepeatForm)?;
        repeat.check().map(|()| repeat)
    }
}

impl fmt::Display for Placing {
    /// What is done, as in "mirrored in X, turned 90 deg". It is ASCII, for a program's comments.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f64| value.rounded(3);
        let [x, y, z] = self.shift.to_array().map(short);
        let Repeat { columns, rows, pitch } = self.repeat;
        let [along, between] = pitch.to_array().map(short);
        let rise = if z == 0.0 { String::new() } else { format!(" Z{z}") };
        let parts = [
            self.mirror.map(|axis| format!("mirrored in {axis:?}")),
            (self.rotate_deg != 0.0).then(|| format!("turned {} deg", short(self.rotate_deg))),
            (self.shift != DVec3::ZERO).then(|| format!("shifted by X{x} Y{y}{rise} mm")),
            (self.repeat.copies() > 1)
                .then(|| format!("repeated {columns} by {rows} at X{along} Y{between} mm")),
            (self.skew_deg != 0.0).then(|| format!("skewed {} deg", short(self.skew_deg))),
        ];
        formatter.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_act_in_their_order() {
        let placing = Placing {
            mirror: Some(Mirror::X),
            rotate_deg: 90.0,
            shift: parse_shift("100, 5").unwrap(),
            repeat: "3X2:50,-40".parse().unwrap(),
            skew_deg: 0.0,
        };
        // (30, 20) to (-30, 20) to (-20, -30) to (80, -25), and then one along and one down.
        let fifth = placing.of_copy(4).transform_point2(DVec2::new(30.0, 20.0));
        assert_eq!(fifth, DVec2::new(130.0, -65.0));
        let skewed = Placing { shift: DVec3::X * 10.0, skew_deg: 30.0, ..Placing::default() };
        assert!((skewed.of_copy(0).translation.y - 5.0).abs() < 1e-12);
    }

    #[test]
    fn a_near_miss_is_refused() {
        for text in ["3x2", "3x2:50", "3:50,40", "0x2:5,5", "3x2:0,40", "2x1:nan,0", "999x999:1,1"]
        {
            assert!(text.parse::<Repeat>().is_err(), "{text}");
        }
        assert!("3x1:50,0".parse::<Repeat>().is_ok());
        for text in ["5", "1,2,3,4", "1;2", "inf,0", "1e9,0", ""] {
            assert!(parse_shift(text).is_err(), "{text}");
        }
        assert!("Z".parse::<Mirror>().is_err());
    }
}
