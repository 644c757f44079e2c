//! Ready-made settings for the usual questions.

use super::{Condition, MAX_CHANNELS, Settings, Trigger, TriggerMode};
use crate::model::Profile;
use crate::signal::{Digital, Signal, SignalSource, Tap};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preset {
    Waves,
    FollowingError,
    Motion,
    Steps,
    CycleTable,
    Fault,
}

impl Preset {
    pub(crate) const ALL: [Preset; 6] = {
        use Preset::*;
        [Waves, FollowingError, Motion, Steps, CycleTable, Fault]
    };

    /// Its name, and what it shows.
    pub(crate) fn wording(self) -> (&'static str, &'static str) {
        match self {
            Preset::Waves => ("Waves", "Command and feedback waves sliding against the reference"),
            Preset::FollowingError => ("Following error", "Each axis's error and speed"),
            Preset::Motion => ("Motion", "Each axis's position and speed"),
            Preset::Steps => ("Step pulses", "Step and direction of each axis"),
            Preset::CycleTable => {
                ("Cycle table", "CL1 to CL5, RUN, BUSY, DEN and the steps, at each fetch")
            }
            Preset::Fault => ("Catch a fault", "What the axes did just before a fault"),
        }
    }

    /// Whether the machine has the signals that it is about.
    pub(crate) fn suits(self, profile: &Profile, source: SignalSource) -> bool {
        Signal::all_of(profile, source).into_iter().any(|signal| match self {
            Preset::Waves => signal == Signal::Digital(Digital::Reference),
            Preset::FollowingError => matches!(signal, Signal::Analog(_, Tap::XErr)),
            Preset::Steps => matches!(signal, Signal::Digital(Digital::Step(_))),
            Preset::CycleTable => signal == Signal::Digital(Digital::Busy),
            Preset::Motion | Preset::Fault => true,
        })
    }

    /// Those of `Motion`, if it does not suit the machine.
    pub(crate) fn settings(self, profile: &Profile, source: SignalSource) -> Settings {
        if !self.suits(profile, source) {
            return Preset::Motion.settings(profile, source);
        }
        use Digital::*;
        let axes = || profile.axis_names();
        let taps = |taps: &[Tap]| -> Vec<Signal> {
            taps.iter().flat_map(|&tap| axes().map(move |axis| Signal::Analog(axis, tap))).collect()
        };
        let digital = |signals: Vec<Digital>| signals.into_iter().map(Signal::Digital).collect();
        let steps = || axes().flat_map(|axis| [Step(axis), Direction(axis)]);
        let motion = match source {
            SignalSource::Reports => taps(&[Tap::XAct, Tap::WAct]),
            // A board opens on this, in a panel too low for nine labels.
            SignalSource::Stream => taps(&[Tap::XNom, Tap::VNom]),
            SignalSource::Simulation => taps(&[Tap::XNom, Tap::VNom, Tap::ANom]),
        };
        let cycle_s = profile.reference.cycle_s();
        let (mut channels, mode, span_s): (Vec<Signal>, _, _) = match self {
            Preset::Waves => {
                let waves = axes().flat_map(|axis| [Command(axis), Feedback(axis)]);
                (
                    digital([Reference].into_iter().chain(waves).collect()),
                    TriggerMode::Normal,
                    2.5 * cycle_s,
                )
            }
            Preset::FollowingError => (taps(&[Tap::XErr, Tap::VNom]), TriggerMode::Roll, 2.0),
            Preset::Motion => (motion, TriggerMode::Roll, 5.0),
            Preset::Steps => (digital(steps().collect()), TriggerMode::Roll, 0.01),
            Preset::CycleTable => {
                let signals = Digital::of_sequencer().chain(steps());
                (digital(signals.collect()), TriggerMode::Normal, 50.0 * cycle_s)
            }
            Preset::Fault if source != SignalSource::Simulation => {
                (motion, TriggerMode::Single, 2.0)
            }
            Preset::Fault => (taps(&[Tap::XErr, Tap::VNom, Tap::IqAct]), TriggerMode::Single, 1.0),
        };
        let available = Signal::all_of(profile, source);
        channels.retain(|signal| available.contains(signal));
        channels.truncate(MAX_CHANNELS);
        let first = channels.first().copied().unwrap_or(Signal::Digital(Reference));
        let (condition, pre_trigger) =
            if self == Preset::Fault { (Condition::Fault, 0.9) } else { (Condition::Rising, 0.1) };
        Settings {
            channels,
            mode,
            trigger: Trigger { condition, source: first, level: 0.0 },
            span_s,
            pre_trigger,
        }
    }
}
