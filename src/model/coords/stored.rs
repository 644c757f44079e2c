//! Coordinates as files have them.

use std::fmt;

use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Axis, Coords};

/// Stored files always give X, Y, Z and A. B and C follow only where one of them is not zero.
const ALWAYS_STORED: usize = 4;

impl Serialize for Coords {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let count = if self.b == 0.0 && self.c == 0.0 { ALWAYS_STORED } else { Axis::COUNT };
        let mut tuple = serializer.serialize_tuple(count)?;
        for value in &self.to_array()[..count] {
            tuple.serialize_element(value)?;
        }
        tuple.end()
    }
}

impl<'de> Deserialize<'de> for Coords {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Coords, D::Error> {
        deserializer.deserialize_tuple(Axis::COUNT, StoredCoords)
    }
}

struct StoredCoords;

impl<'de> Visitor<'de> for StoredCoords {
    type Value = Coords;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("four to six numbers, for X, Y, Z, A, B and C")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut values: S) -> Result<Coords, S::Error> {
        let mut coords = Coords::ZERO;
        for (count, axis) in Axis::ALL.into_iter().enumerate() {
            match values.next_element()? {
                Some(value) => coords[axis] = value,
                None if count < ALWAYS_STORED => {
                    return Err(de::Error::invalid_length(count, &self));
                }
                None => break,
            }
        }
        Ok(coords)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_stored_values_read_as_six() {
        let four = Coords::new(1.0, 2.0, 3.0).with(Axis::A, 90.0);
        assert_eq!(ron::from_str("(1.0, 2.0, 3.0, 90.0)"), Ok(four));
        assert_eq!(ron::to_string(&four).unwrap(), "(1.0,2.0,3.0,90.0)");
        let six = Coords { b: 5.0, c: -6.0, ..four };
        assert_eq!(ron::from_str(&ron::to_string(&six).unwrap()), Ok(six));
        assert!(ron::from_str::<Coords>("(1.0, 2.0, 3.0)").is_err());
        assert!(ron::from_str::<Coords>("(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0)").is_err());
    }
}
