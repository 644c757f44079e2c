//! Every signal that can be watched, and which machines have it.

use std::fmt;
use std::str::FromStr;

use crate::model::profile::{Board, Drives};
use crate::model::{Axis, Profile};
use crate::motion::FETCH_CYCLES;

/// A point in one axis's servo loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tap {
    XNom,
    XAct,
    XErr,
    VNom,
    ANom,
    WNom,
    WAct,
    IqNom,
    IqAct,
    UNom,
    IInt,
    Tip,
    Word,
    XOut,
}

impl Tap {
    pub(crate) const ALL: [Tap; 14] = {
        use Tap::*;
        [XNom, XAct, XErr, VNom, ANom, WNom, WAct, IqNom, IqAct, UNom, IInt, Tip, Word, XOut]
    };

    /// Its name, its unit on a linear axis, and what it is.
    const fn facts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Tap::XNom => ("x_nom", "mm", "Position from the planner"),
            Tap::XAct => ("x_act", "mm", "Position from the encoder"),
            Tap::XErr => ("x_err", "mm", "Following error"),
            Tap::VNom => ("v_nom", "mm/s", "Speed from the planner"),
            Tap::ANom => ("a_nom", "mm/s²", "Acceleration from the planner"),
            Tap::WNom => ("w_nom", "mm/s", "Speed asked of the motor"),
            Tap::WAct => ("w_act", "mm/s", "Speed of the motor"),
            Tap::IqNom => ("iq_nom", "A", "Current asked of the motor"),
            Tap::IqAct => ("iq_act", "A", "Current in the motor"),
            Tap::UNom => ("u_nom", "V", "Voltage at the motor"),
            Tap::IInt => ("i_int", "A", "Integral part of the speed loop"),
            Tap::Tip => ("tip", "mm", "True position of the tool"),
            Tap::Word => ("word", "units", "Position word, sent twice a cycle"),
            Tap::XOut => ("x_out", "mm", "Position sent to the motor, before rounding to steps"),
        }
    }

    pub(crate) const fn name(self) -> &'static str {
        self.facts().0
    }

    pub(crate) const fn unit(self) -> &'static str {
        self.facts().1
    }

    pub(crate) const fn description(self) -> &'static str {
        self.facts().2
    }

    /// Whether it is the planner's own value, which needs no drive.
    pub(crate) fn is_planned(self) -> bool {
        matches!(self, Tap::XNom | Tap::VNom | Tap::ANom)
    }

    fn exists_on(self, drives: Drives) -> bool {
        use Tap::*;
        match drives {
            Drives::Cascade => true,
            Drives::Phase { .. } => !matches!(self, IqNom | IqAct | UNom | IInt),
            Drives::Pulse => !matches!(self, WNom | WAct | IqNom | IqAct | UNom | IInt),
        }
    }
}

/// A signal that is high or low.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Digital {
    Reference,
    Command(Axis),
    Feedback(Axis),
    Step(Axis),
    /// High while the axis steps toward positive.
    Direction(Axis),
    Spindle,
    /// Timing pulse CL1 to CL5 of a cycle table's fetch.
    Clock(u8),
    Run,
    Busy,
    DistributionEnd,
}

impl Digital {
    pub(crate) fn of_axis(axis: Axis) -> [Digital; 4] {
        [Digital::Command, Digital::Feedback, Digital::Step, Digital::Direction].map(|it| it(axis))
    }

    /// Those that follow a cycle table's steps.
    pub(super) fn of_sequencer() -> impl Iterator<Item = Digital> {
        use Digital::*;
        (1..=FETCH_CYCLES).map(Clock).chain([Run, Busy, DistributionEnd])
    }

    /// Those that belong to no axis.
    pub(crate) fn shared() -> impl Iterator<Item = Digital> {
        [Digital::Reference, Digital::Spindle].into_iter().chain(Digital::of_sequencer())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Signal {
    Analog(Axis, Tap),
    Digital(Digital),
}

/// Where a machine's signals come from, which decides those that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SignalSource {
    Simulation,
    /// What a Klipper board was sent, once it has carried it out. Nothing is measured.
    Stream,
    /// A Grbl board's status reports.
    Reports,
}

impl SignalSource {
    pub(crate) fn of(profile: &Profile, is_hardware: bool) -> SignalSource {
        match profile.board {
            Some(Board::Klipper(_)) if is_hardware => SignalSource::Stream,
            Some(Board::Grbl(_)) if is_hardware => SignalSource::Reports,
            _ => SignalSource::Simulation,
        }
    }

    /// What `tap` is, from this source.
    pub(crate) fn describe(self, tap: Tap) -> &'static str {
        match (self, tap) {
            (SignalSource::Reports, Tap::XAct) => "Position, as the board reports it",
            (SignalSource::Reports, Tap::WAct) => "Mean speed between two reports",
            (SignalSource::Stream, Tap::Word) => "The motor's position in steps",
            _ => tap.description(),
        }
    }
}

impl Signal {
    pub(crate) fn all_of(profile: &Profile, source: SignalSource) -> Vec<Signal> {
        use Digital::*;
        let makes_waves = matches!(&profile.board, Some(Board::Klipper(it)) if it.makes_waves());
        let on_axes = |taps: &'static [Tap]| {
            profile.axis_names().flat_map(move |axis| taps.iter().map(move |&tap| (axis, tap)))
        };
        let taps: &[Tap] = match source {
            SignalSource::Simulation => return Signal::simulated(profile),
            SignalSource::Stream => &[Tap::XNom, Tap::VNom, Tap::ANom, Tap::Word, Tap::XOut],
            SignalSource::Reports => &[Tap::XAct, Tap::WAct],
        };
        let is_given = |signal: &Signal| match (*signal, source) {
            (Signal::Analog(..) | Signal::Digital(Feedback(_)), _) => false,
            (Signal::Digital(digital), SignalSource::Reports) => matches!(digital, Spindle | Run),
            (Signal::Digital(Reference | Command(_)), _) => makes_waves,
            (Signal::Digital(Step(_) | Direction(_)), _) => !makes_waves,
            (Signal::Digital(_), _) => true,
        };
        let digital = Signal::simulated(profile).into_iter().filter(is_given);
        on_axes(taps).map(|(axis, tap)| Signal::Analog(axis, tap)).chain(digital).collect()
    }

    fn simulated(profile: &Profile) -> Vec<Signal> {
        let mut digital = vec![Digital::Reference];
        let mut signals = Vec::new();
        for axis in profile.axis_names() {
            let taps = Tap::ALL.into_iter().filter(|tap| tap.exists_on(profile.drives));
            signals.extend(taps.map(|tap| Signal::Analog(axis, tap)));
            digital.extend(Digital::of_axis(axis));
        }
        digital.push(Digital::Spindle);
        digital.extend(Digital::of_sequencer());
        signals.extend(digital.into_iter().map(Signal::Digital));
        signals
    }

    pub(crate) fn axis(self) -> Option<Axis> {
        use Digital::*;
        match self {
            Signal::Analog(axis, _)
            | Signal::Digital(Command(axis) | Feedback(axis) | Step(axis) | Direction(axis)) => {
                Some(axis)
            }
            Signal::Digital(_) => None,
        }
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Signal::Analog(axis, tap) => write!(formatter, "{axis}.{}", tap.name()),
            Signal::Digital(Digital::Reference) => write!(formatter, "reference"),
            Signal::Digital(Digital::Command(axis)) => write!(formatter, "{axis}.command"),
            Signal::Digital(Digital::Feedback(axis)) => write!(formatter, "{axis}.feedback"),
            Signal::Digital(Digital::Step(axis)) => write!(formatter, "{axis}.step"),
            Signal::Digital(Digital::Direction(axis)) => write!(formatter, "{axis}.dir"),
            Signal::Digital(Digital::Spindle) => write!(formatter, "spindle"),
            Signal::Digital(Digital::Clock(number)) => write!(formatter, "CL{number}"),
            Signal::Digital(Digital::Run) => write!(formatter, "RUN"),
            Signal::Digital(Digital::Busy) => write!(formatter, "BUSY"),
            Signal::Digital(Digital::DistributionEnd) => write!(formatter, "DEN"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("there is no signal called `{name}`; the nearest is `{nearest}`")]
pub(crate) struct UnknownSignal {
    name: String,
    nearest: Signal,
}

impl FromStr for Signal {
    type Err = UnknownSignal;

    /// Any signal of any machine, in either case.
    fn from_str(name: &str) -> Result<Signal, UnknownSignal> {
        let of_axis = |axis| {
            let digital = Digital::of_axis(axis).map(Signal::Digital);
            Tap::ALL.map(|tap| Signal::Analog(axis, tap)).into_iter().chain(digital)
        };
        let shared = Digital::shared().map(Signal::Digital);
        let wanted = name.trim().to_ascii_lowercase();
        let distance = |signal: &Signal| {
            strsim::levenshtein(&signal.to_string().to_ascii_lowercase(), &wanted)
        };
        let all = Axis::ALL.into_iter().flat_map(of_axis).chain(shared);
        let nearest = all.min_by_key(distance).unwrap_or(Signal::Digital(Digital::Reference));
        if distance(&nearest) == 0 {
            Ok(nearest)
        } else {
            Err(UnknownSignal { name: name.into(), nearest })
        }
    }
}
