//! Outgoing lines read as the board will read them: in single precision, by the firmware's rules.

use std::f32::consts::TAU;

use glam::{DVec2, Vec2};

use crate::model::{Arc, Axis, Coords, Feed, Move, MoveKind, Plane, Probe};

/// The longest line that Grbl takes on an Uno.
pub(super) const MAX_LINE_CHARS: usize = 79;
/// An arc of less than this is taken for a whole circle.
const SMALLEST_SWEEP_RAD: f32 = 5e-7;

/// A position as the board holds it.
type Singles = [f32; Axis::COUNT];

fn widened(position: Singles) -> Coords {
    Coords::from_array(position.map(f64::from))
}

/// The number after `error:`.
pub(super) type ErrorCode = u16;

/// What a line makes the board do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(
    clippy::large_enum_variant,
    reason = "nearly every line is a move, and a box would allocate for each"
)]
pub(super) enum LineEffect {
    /// Only modes change.
    None,
    /// `sweep_rad` is what the board makes of an arc.
    Move { step: Move, sweep_rad: f64 },
    /// Every earlier move ends first. Spindle and coolant codes wait for no time.
    Wait { seconds: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Motion {
    Rapid,
    Line,
    Arc { turns: i32 },
    Probe { toward: bool, required: bool },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parser {
    position: Singles,
    motion: Motion,
    plane: Plane,
    inverse_time: bool,
    feed: f32,
    has_mist: bool,
    longest_line: usize,
}

#[derive(Default)]
struct Words {
    axes: [Option<f32>; Axis::COUNT],
    centre: [Option<f32>; 3],
    feed: Option<f32>,
    seconds: Option<f32>,
    rpm: Option<f32>,
    dwells: bool,
    switches: bool,
}

impl Parser {
    pub(super) fn new(position: Coords, has_mist: bool, longest_line: usize) -> Parser {
        Parser {
            position: position.to_array().map(|value| value as f32),
            motion: Motion::Rapid,
            plane: Plane::Xy,
            inverse_time: false,
            feed: 0.0,
            has_mist,
            longest_line,
        }
    }

    pub(super) fn position(&self) -> Coords {
        widened(self.position)
    }

    pub(super) fn is_inverse_time(&self) -> bool {
        self.inverse_time
    }

    pub(super) fn check_length(&self, line: &str) -> Result<(), ErrorCode> {
        if line.len() > self.longest_line { Err(11) } else { Ok(()) }
    }

    /// A refused line changes nothing.
    pub(super) fn read(&mut self, line: &str) -> Result<LineEffect, ErrorCode> {
        self.check_length(line)?;
        let mut next = *self;
        let mut words = Words::default();
        let mut rest = line;
        while !rest.is_empty() {
            let (letter, value);
            (letter, value, rest) = split_word(rest)?;
            next.take_word(letter, value, &mut words)?;
        }
        let forgets_feed = next.inverse_time || self.inverse_time;
        next.feed = words.feed.unwrap_or(if forgets_feed { 0.0 } else { self.feed });
        let effect = next.act(&words)?;
        *self = next;
        Ok(effect)
    }

    fn take_word(&mut self, letter: u8, value: f32, words: &mut Words) -> Result<(), ErrorCode> {
        let slot = match letter {
            b'G' => return self.take_g((value * 10.0).round() as i32, words),
            b'M' => {
                words.switches = true;
                let known =
                    [3.0, 4.0, 5.0, 8.0, 9.0].contains(&value) || (value == 7.0 && self.has_mist);
                return if known { Ok(()) } else { Err(20) };
            }
            b'F' | b'P' | b'S' if value < 0.0 => return Err(4),
            b'F' => &mut words.feed,
            b'P' => &mut words.seconds,
            b'S' => &mut words.rpm,
            b'I'..=b'K' => &mut words.centre[usize::from(letter - b'I')],
            _ => &mut words.axes[Axis::from_letter(letter.into()).ok_or(20_u16)?.index()],
        };
        slot.replace(value).map_or(Ok(()), |_| Err(25))
    }

    fn take_g(&mut self, tenths: i32, words: &mut Words) -> Result<(), ErrorCode> {
        match tenths {
            0 => self.motion = Motion::Rapid,
            10 => self.motion = Motion::Line,
            20 => self.motion = Motion::Arc { turns: -1 },
            30 => self.motion = Motion::Arc { turns: 1 },
            382..=385 => {
                self.motion = Motion::Probe { toward: tenths < 384, required: tenths % 2 == 0 }
            }
            40 => words.dwells = true,
            170 => self.plane = Plane::Xy,
            180 => self.plane = Plane::Zx,
            190 => self.plane = Plane::Yz,
            930 | 940 => self.inverse_time = tenths == 930,
            210 | 530 | 900 => {}
            _ => return Err(20),
        }
        Ok(())
    }

    fn act(&mut self, words: &Words) -> Result<LineEffect, ErrorCode> {
        let moves = words.axes.iter().any(Option::is_some);
        let turns = moves && matches!(self.motion, Motion::Arc { .. });
        if !turns && words.centre.iter().any(Option::is_some) {
            return Err(36);
        }
        match (words.dwells, words.seconds) {
            (true, None) => Err(28),
            (false, Some(_)) => Err(36),
            _ if moves => self.move_to(words),
            (true, Some(seconds)) => Ok(LineEffect::Wait { seconds: seconds.into() }),
            _ if words.switches || words.rpm.is_some() => Ok(LineEffect::Wait { seconds: 0.0 }),
            _ => Ok(LineEffect::None),
        }
    }

    fn move_to(&mut self, words: &Words) -> Result<LineEffect, ErrorCode> {
        let start = self.position;
        let end: Singles = std::array::from_fn(|axis| words.axes[axis].unwrap_or(start[axis]));
        let feed =
            if self.inverse_time { Feed::InverseMinutes } else { Feed::MmPerMin }(self.feed.into());
        let kind = match self.motion {
            Motion::Rapid => MoveKind::Rapid,
            _ if self.feed == 0.0 => return Err(22),
            Motion::Probe { .. } if start == end => return Err(33),
            Motion::Probe { toward, required } => MoveKind::Probe(Probe { feed, toward, required }),
            Motion::Line | Motion::Arc { .. } => MoveKind::Feed(feed),
        };
        let mut step = Move::straight(widened(start), widened(end), kind);
        let mut sweep_rad = 0.0;
        if let Motion::Arc { turns } = self.motion {
            let centre;
            (centre, sweep_rad) = self.arc(words, end, turns)?;
            step.arc = Some(Arc { plane: self.plane, centre, turns });
        }
        self.position = end;
        Ok(LineEffect::Move { step, sweep_rad })
    }

    /// The centre and the sweep.
    fn arc(&self, words: &Words, end: Singles, turns: i32) -> Result<(DVec2, f64), ErrorCode> {
        let [first, second, _] = self.plane.axes().map(Axis::index);
        words.axes[first].or(words.axes[second]).ok_or(32_u16)?;
        words.centre[first].or(words.centre[second]).ok_or(35_u16)?;
        let offset =
            Vec2::new(words.centre[first].unwrap_or(0.0), words.centre[second].unwrap_or(0.0));
        let centre = Vec2::new(self.position[first], self.position[second]) + offset;
        let to_end = Vec2::new(end[first], end[second]) - centre;
        let mismatch_mm = (to_end.length() - offset.length()).abs();
        if mismatch_mm > 0.005 && mismatch_mm > (0.001 * offset.length()).min(0.5) {
            return Err(33);
        }
        let sign = turns as f32;
        let mut sweep_rad = sign * (-offset).perp_dot(to_end).atan2((-offset).dot(to_end));
        if sweep_rad <= SMALLEST_SWEEP_RAD {
            sweep_rad += TAU;
        }
        Ok((centre.as_dvec2(), (sign * sweep_rad).into()))
    }
}

/// The first word's letter and value, and the rest of the line.
fn split_word(line: &str) -> Result<(u8, f32, &str), ErrorCode> {
    let letter = line.bytes().next().filter(u8::is_ascii_uppercase).ok_or(1_u16)?;
    let rest = &line[1..];
    let length =
        rest.bytes().take_while(|byte| byte.is_ascii_digit() || b"+-.".contains(byte)).count();
    let (number, rest) = rest.split_at(length);
    Ok((letter, number.parse().map_err(|_| 2_u16)?, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Result<LineEffect, ErrorCode> {
        Parser::new(Coords::ZERO, false, MAX_LINE_CHARS).read(line)
    }

    #[test]
    fn refuses_what_the_firmware_refuses_with_its_number() {
        for (line, code) in [
            ("G1X1", 22),
            ("G1X1,5F100", 1),
            ("G1XF100", 2),
            ("G1X1X2F100", 25),
            ("G1X1I1F100", 36),
            ("G4", 28),
            ("M7", 20),
            ("G33Z1K1", 20),
            ("G2Z1I1F100", 32),
            ("G2X1F100", 35),
            ("G38.2Z0F100", 33),
            ("G2X2.006I1F100", 33),
            ("G2X2000.6I1000F100", 33),
            (&"G90".repeat(27), 11),
        ] {
            assert_eq!(read(line), Err(code), "{line}");
        }
        assert!(read("G2X2.004I1F100").is_ok() && read("G2X200.09I100F100").is_ok());
    }

    #[test]
    fn a_feed_does_not_outlive_inverse_time() {
        let mut parser = Parser::new(Coords::ZERO, false, MAX_LINE_CHARS);
        parser.read("G93G1X1F10").unwrap();
        assert_eq!(parser.read("X2"), Err(22));
        assert_eq!(parser.read("G94X2"), Err(22));
    }
}
