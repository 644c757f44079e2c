//! One line of `nonius operate`'s input.

use std::path::PathBuf;
use std::str::FromStr;

use super::levelling::BlankRequest;
use super::settings::SettingsRequest;
use super::usage::USAGE;
use super::words::{BadRequest, Words, choice, unquoted};
use crate::control::{Probing, Toward};
use crate::model::{Axis, Coords, ToolCode};
use crate::session::{Consent, ProbeKind};
use crate::store::parse_decimal;

const JOG_MM_PER_MIN: f64 = 1000.0;
/// Longer than this, a held jog or a sleep is a slip of the pen.
const LONGEST_S: f64 = 3600.0;

/// A value for some of the axes.
pub(super) type AxisValues = [Option<f64>; Axis::COUNT];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    JogBy {
        distance: Coords,
        mm_per_min: f64,
    },
    JogHeld {
        direction: Coords,
        seconds: f64,
        mm_per_min: f64,
    },
    /// With no axis named, all of them.
    Home(Vec<Axis>),
    Mdi(String),
    Probe(ProbeKind, Probing),
    Blank(BlankRequest),
    GoTo(AxisValues),
    Outline,
    Zero(AxisValues),
    Load(PathBuf),
    Start {
        from: Option<StartPoint>,
        consent: Consent,
    },
    Wait,
    Sleep {
        seconds: f64,
    },
    Status,
    Hold,
    Resume,
    Stop,
    Retract,
    Reset,
    Connect,
    Trust,
    Restore,
    Tool(ToolCode),
    /// Feed, rapid and spindle; 1 is 100%.
    Override([Option<f64>; 3]),
    SingleBlock(bool),
    OptionalStop(bool),
    /// The tool length sensor is under the tool from now on, or has no fixed place.
    Sensor {
        is_here: bool,
    },
    Console(String),
    /// A laser's test fire, as if its button were held.
    Fire {
        seconds: f64,
    },
    Settings(SettingsRequest),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StartPoint {
    Line(u32),
    /// `copy` counts from 0.
    InCopy {
        line: u32,
        copy: u32,
    },
    /// Where the journal says that the last job stopped.
    Interrupted,
}

impl FromStr for Request {
    type Err = BadRequest;

    fn from_str(line: &str) -> Result<Request, BadRequest> {
        let line = line.trim();
        let (name, text) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let (command, text, lower) = (name.to_lowercase(), text.trim(), text.to_lowercase());
        let is_its_form = |form: &&str| form.split(' ').next() == Some(&command);
        let usage = USAGE.iter().map(|(form, _)| *form).find(is_its_form);
        let usage = usage.ok_or_else(|| BadRequest::UnknownCommand(name.into()))?;
        let whole_text =
            || Some(text).filter(|text| !text.is_empty()).ok_or(BadRequest::Incomplete(usage));
        let mut words = Words { rest: lower.split_whitespace().collect(), usage };
        let request = match &*command {
            "mdi" => return Ok(Request::Mdi(whole_text()?.into())),
            "console" => return Ok(Request::Console(whole_text()?.into())),
            "load" => return Ok(Request::Load(unquoted(whole_text()?).into())),
            "settings" => {
                let (verb, file) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
                let request = SettingsRequest::of(verb, unquoted(file.trim()));
                return request.map(Request::Settings).ok_or_else(|| words.complaint());
            }
            "fire" => Request::Fire { seconds: words.need(seconds_of)? },
            "level" => return words.level(text).map(Request::Blank),
            "place" => Request::Blank(words.place()?),
            "jog" => words.jog()?,
            "probe" => words.probe()?,
            "home" => Request::Home(std::iter::from_fn(|| words.take(axis_of)).collect()),
            "goto" => Request::GoTo(words.axis_values()?),
            "zero" => Request::Zero(words.axis_values()?),
            "start" => words.start(),
            "sleep" => Request::Sleep { seconds: words.need(seconds_of)? },
            "tool" => Request::Tool(ToolCode(
                words.need(|word| word.trim_start_matches('t').parse().ok())?,
            )),
            "override" => words.overrides()?,
            "switch" => {
                let is_single = words.need(|word| choice(word, "single", "optional"))?;
                let is_on = words.need(|word| choice(word, "on", "off"))?;
                if is_single { Request::SingleBlock(is_on) } else { Request::OptionalStop(is_on) }
            }
            "sensor" => {
                Request::Sensor { is_here: words.need(|word| choice(word, "here", "forget"))? }
            }
            "outline" => Request::Outline,
            "wait" => Request::Wait,
            "status" => Request::Status,
            "hold" => Request::Hold,
            "resume" => Request::Resume,
            "stop" => Request::Stop,
            "retract" => Request::Retract,
            "reset" => Request::Reset,
            "connect" => Request::Connect,
            "trust" => Request::Trust,
            "restore" => Request::Restore,
            _ => return Err(BadRequest::UnknownCommand(name.into())),
        };
        if words.rest.is_empty() { Ok(request) } else { Err(words.complaint()) }
    }
}

impl Words<'_> {
    fn axis_values(&mut self) -> Result<AxisValues, BadRequest> {
        let values = Axis::ALL.map(|axis| self.value(&axis.to_string().to_lowercase()));
        if values.iter().all(Option::is_none) { Err(self.complaint()) } else { Ok(values) }
    }

    /// Such as `X+`.
    fn way(&mut self, axis: Axis) -> Option<Toward> {
        self.take(|word| match word.strip_prefix(axis.letter().to_ascii_lowercase())? {
            "+" => Some(Toward::Positive),
            "-" => Some(Toward::Negative),
            _ => None,
        })
    }

    fn jog(&mut self) -> Result<Request, BadRequest> {
        let mm_per_min = self.value("f").unwrap_or(JOG_MM_PER_MIN);
        let direction = Coords::from_fn(|axis| self.way(axis).map_or(0.0, Toward::sign));
        if direction != Coords::ZERO {
            return Ok(Request::JogHeld { direction, seconds: self.need(seconds_of)?, mm_per_min });
        }
        let distance = Coords::from_array(self.axis_values()?.map(Option::unwrap_or_default));
        Ok(Request::JogBy { distance, mm_per_min })
    }

    fn probe(&mut self) -> Result<Request, BadRequest> {
        let mut probing = Probing::default();
        for (name, size) in [
            ("tip", &mut probing.tip_diameter_mm),
            ("plate", &mut probing.plate_mm),
            ("wall", &mut probing.wall_mm),
            ("reach", &mut probing.reach_mm),
            ("seek", &mut probing.seek_mm_per_min),
            ("measure", &mut probing.measure_mm_per_min),
            ("back_off", &mut probing.back_off_mm),
            ("drop", &mut probing.drop_mm),
            ("size", &mut probing.boss_mm),
            ("along", &mut probing.along_mm),
            ("lift", &mut probing.lift_mm),
        ] {
            *size = self.value(name).unwrap_or(*size);
        }
        let names = ["top", "edge", "corner", "block", "bore", "boss", "angle", "tool", "grid"];
        let kind = match self.need(|word| names.into_iter().find(|&name| name == word))? {
            "top" => Some(ProbeKind::Top),
            "edge" => self.face().map(|(axis, toward)| ProbeKind::Edge(axis, toward)),
            "angle" => self.face().map(|(axis, toward)| ProbeKind::Angle(axis, toward)),
            "corner" => self.corner().map(|(x, y)| ProbeKind::Corner(x, y)),
            "block" => self.corner().map(|(x, y)| ProbeKind::Block(x, y)),
            "bore" => Some(ProbeKind::Bore),
            "boss" => Some(ProbeKind::Boss),
            "grid" => return Ok(Request::Blank(self.grid(probing)?)),
            _ => Some(ProbeKind::ToolLength),
        };
        Ok(Request::Probe(kind.ok_or_else(|| self.complaint())?, probing))
    }

    fn face(&mut self) -> Option<(Axis, Toward)> {
        [Axis::X, Axis::Y].into_iter().find_map(|axis| Some((axis, self.way(axis)?)))
    }

    fn corner(&mut self) -> Option<(Toward, Toward)> {
        self.way(Axis::X).zip(self.way(Axis::Y))
    }

    fn start(&mut self) -> Request {
        let consent = if self.has("anyway") { Consent::Anyway } else { Consent::IfProved };
        let from = self.take(|word| match word {
            "interrupted" => Some(StartPoint::Interrupted),
            _ => word.parse().ok().filter(|&line| line > 0).map(StartPoint::Line),
        });
        let copy = |word: &str| word.strip_prefix("copy=")?.parse::<u32>().ok()?.checked_sub(1);
        let from = match from {
            Some(StartPoint::Line(line)) => {
                self.take(copy).map(|copy| StartPoint::InCopy { line, copy }).or(from)
            }
            _ => from,
        };
        Request::Start { from, consent }
    }

    fn overrides(&mut self) -> Result<Request, BadRequest> {
        let shares = ["feed", "rapid", "spindle"].map(|name| Some(self.value(name)? / 100.0));
        if shares.iter().all(Option::is_none) {
            Err(self.complaint())
        } else {
            Ok(Request::Override(shares))
        }
    }
}

fn axis_of(word: &str) -> Option<Axis> {
    word.parse().ok().and_then(Axis::from_letter)
}

fn seconds_of(word: &str) -> Option<f64> {
    parse_decimal(word.strip_suffix('s')?).filter(|seconds| (0.0..=LONGEST_S).contains(seconds))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(line: &str) -> Result<Request, BadRequest> {
        line.parse()
    }

    #[test]
    fn both_kinds_of_jog_are_read_in_any_case_and_order() {
        let distance = Coords::new(-10.0, 0.0, 2.5).with(Axis::C, 90.0);
        assert_eq!(
            read(" JOG z=2,5\tX=-10 c=90 "),
            Ok(Request::JogBy { distance, mm_per_min: 1000.0 })
        );
        let direction = Coords::new(-1.0, 1.0, 0.0);
        assert_eq!(
            read("jog X- 0.5s F=300 Y+"),
            Ok(Request::JogHeld { direction, seconds: 0.5, mm_per_min: 300.0 })
        );
    }

    #[test]
    fn text_and_paths_keep_their_case_and_spaces() {
        assert_eq!(read("mdi G0 X1 (Go)"), Ok(Request::Mdi("G0 X1 (Go)".into())));
        assert_eq!(read("load \"My Part.NC\""), Ok(Request::Load("My Part.NC".into())));
    }

    #[test]
    fn a_near_miss_is_refused_rather_than_guessed_at() {
        for line in [
            "jog",
            "jog X",
            "jog X-",
            "jog X-10",
            "jog X=1 X=2",
            "jog X=1 Y+ 1s",
            "jog X+ X- 1s",
            "jog X=1 1s",
            "jog X=nan",
            "jog X=1e999",
            "jog X+ -1s",
            "jog U=1",
            "zero",
            "zero X",
            "zero X=0 Q=1",
            "probe",
            "probe edge",
            "probe edge Z-",
            "probe corner X+",
            "probe top tip=",
            "probe top top",
            "probe block X+",
            "probe angle",
            "probe grid X=0..9",
            "probe grid step=5 points=3x3",
            "probe grid step=0",
            "probe grid resume step=5",
            "level",
            "level map.csv",
            "level save",
            "level off now",
            "place",
            "place off rotate=9",
            "start copy=2",
            "start 3 copy=0",
            "start 0",
            "start -3",
            "start now",
            "start 3 4",
            "stop now",
            "mdi",
            "load",
            "tool",
            "tool 1.5",
            "override",
            "override feed",
            "switch single",
            "sleep 5",
            "home XY",
            "go",
        ] {
            assert!(read(line).is_err(), "{line} was read as {:?}", read(line));
        }
    }

    #[test]
    fn every_command_in_the_help_is_known() {
        for (form, _) in USAGE {
            let name = form.split(' ').next().unwrap();
            assert!(!matches!(read(name), Err(BadRequest::UnknownCommand(_))), "{name}");
        }
    }

    proptest! {
        #![proptest_config(crate::model::repeatable(256))]

        #[test]
        fn a_jog_that_is_read_is_finite(rest in "([xyzabcfXİ][-+=]?[-0-9.,e]{0,6}s? ){0,4}") {
            match read(&format!("jog {rest}")) {
                Ok(Request::JogBy { distance, mm_per_min }) => {
                    prop_assert!(distance.is_finite() && mm_per_min.is_finite());
                }
                Ok(Request::JogHeld { direction, seconds, .. }) => {
                    prop_assert!(direction != Coords::ZERO && (0.0..=LONGEST_S).contains(&seconds));
                }
                other => prop_assert!(other.is_err()),
            }
        }
    }
}
