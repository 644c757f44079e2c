//! One line of `nonius operate`'s input.

use std::path::PathBuf;
use std::str::FromStr;

use super::board::SettingsRequest;
use super::levelling::BlankRequest;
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

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum BadRequest {
    #[error("`{0}` is not a command. `nonius operate --help` lists them")]
    UnknownCommand(String),
    #[error("`{word}` is not understood here. Write {usage}")]
    BadWord { word: String, usage: &'static str },
    #[error("Something is missing. Write {0}")]
    Incomplete(&'static str),
}

/// Each command's form and meaning, for `--help` and for errors.
pub(super) const USAGE: [(&str, &str); 29] = [
    (
        "jog X=-10 [Y=5] [F=1000], or jog X- [Y+] 0.5s [F=1000]",
        "Move by a distance, or as if a key were held",
    ),
    ("home [X Y Z]", "Find the home switches"),
    ("mdi TEXT", "Run one line of G-code"),
    (
        "probe top|edge X+|corner X+ Y-|block X+ Y-|bore|boss|angle X+|tool|grid [X=0..50 Y=0..30] [step=10|points=6x4]|grid resume|grid wild [tip=|plate=|wall=|reach=|seek=|measure=|back_off=|drop=|size=|along=|lift=]",
        "Set a zero, find the stock's angle, measure the tool, or map the surface and level the job",
    ),
    (
        "level load FILE|save FILE|trust|off",
        "Use or save a map, say that it still fits, or drop it",
    ),
    (
        "place [mirror=X] [rotate=90] [shift=X,Y[,Z]] [repeat=3x2:DX,DY] [skew=0.5], or place off",
        "Change where the job lies",
    ),
    ("goto X=0 [Y=0]", "Get clear of the work, then go to a work position"),
    ("outline", "Go round the job's extent, clear of the work"),
    ("zero X=0 [Y=0]", "Make the axes read these values here"),
    ("load FILE", "Load a program, with the setup beside it"),
    ("start [LINE [copy=2]|interrupted] [anyway]", "Prove the job and start it"),
    ("wait", "Wait until the job ends, pauses or faults"),
    ("sleep 0.5s", "Wait that long"),
    ("status", "Answer, and do nothing"),
    ("hold", "Brake along the path"),
    ("resume", "Go on after a hold, a pause or a tool change"),
    ("stop", "Brake, end the job, and switch the spindle off"),
    ("retract", "Brake, then move clear of the work"),
    ("reset", "Clear a fault, or unlock the board"),
    ("connect", "Open the port anew"),
    ("trust", "Say that a position marked unknown is right"),
    ("restore", "After a board has restarted, go on from the last known position"),
    ("tool NUMBER", "Say which tool is in the spindle"),
    ("override [feed=100] [rapid=100] [spindle=100]", "Set overrides, in percent"),
    ("switch single|optional on|off", "Single block, or pausing at M1"),
    ("sensor here|forget", "Where the tool length sensor is"),
    ("console TEXT", "Send a $ command to a Grbl board"),
    ("fire 0.5s", "Test fire the laser for that long"),
    (
        "settings [backup|compare|restore FILE]",
        "List a Grbl board's settings, or save, compare or restore them",
    ),
];

/// The words after a command, in lower case, and how they should have been written.
pub(super) struct Words<'a> {
    pub(super) rest: Vec<&'a str>,
    usage: &'static str,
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
    /// Takes out the first word that `read` understands.
    pub(super) fn take<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let (index, value) =
            self.rest.iter().enumerate().find_map(|(index, word)| Some((index, read(word)?)))?;
        self.rest.remove(index);
        Some(value)
    }

    pub(super) fn need<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Result<T, BadRequest> {
        self.take(read).ok_or_else(|| self.complaint())
    }

    pub(super) fn complaint(&self) -> BadRequest {
        match self.rest.first() {
            Some(&word) => BadRequest::BadWord { word: word.into(), usage: self.usage },
            None => BadRequest::Incomplete(self.usage),
        }
    }

    /// `name=value`. One that is given twice is left over, and so refused.
    pub(super) fn value(&mut self, name: &str) -> Option<f64> {
        self.take(|word| {
            parse_decimal(word.strip_prefix(name)?.strip_prefix('=')?.trim_end_matches('%'))
        })
    }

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
        let anyway = self.take(|word| (word == "anyway").then_some(Consent::Anyway));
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
        Request::Start { from, consent: anyway.unwrap_or(Consent::IfProved) }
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

/// Whether `word` is `yes`, if it is either.
fn choice(word: &str, yes: &str, no: &str) -> Option<bool> {
    (word == yes || word == no).then_some(word == yes)
}

/// A path as a file manager or a shell user writes it.
pub(super) fn unquoted(text: &str) -> &str {
    let within = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    within('"').or_else(|| within('\'')).unwrap_or(text)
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
