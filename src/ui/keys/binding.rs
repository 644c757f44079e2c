//! Everything that a key can be given to do.

use serde::{Deserialize, Serialize};

use crate::model::{Axis, MachineKind};
use crate::ui::Action;
use crate::ui::workspace::Macro;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Binding {
    Action(Action),
    Jog(JogDirection),
    JogStep(Nudge),
    JogSpeed(Nudge),
    Zero(Axis),
    Override(Rate, Nudge),
    /// By its name.
    Macro(String),
    /// Takes away the key's usual meaning.
    Nothing,
}

/// As the jog pad lies on the screen, so that one pendant suits a mill and a lathe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum JogDirection {
    Left,
    Right,
    Up,
    Down,
    UpLeft,
    UpRight,
    DownLeft,
    DownRight,
    Raise,
    Lower,
    TurnForward,
    TurnBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Nudge {
    Less,
    More,
    Usual,
}

/// What an override acts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rate {
    Feed,
    Rapid,
    Spindle,
}

impl Rate {
    pub(crate) const ALL: [Rate; 3] = [Rate::Feed, Rate::Rapid, Rate::Spindle];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Rate::Feed => "Feed",
            Rate::Rapid => "Rapid",
            Rate::Spindle => "Spindle",
        }
    }
}

impl JogDirection {
    const ALL: [JogDirection; 12] = {
        use JogDirection::*;
        [
            Left,
            Right,
            Up,
            Down,
            UpLeft,
            UpRight,
            DownLeft,
            DownRight,
            Raise,
            Lower,
            TurnForward,
            TurnBack,
        ]
    };

    /// Each axis that it moves, with its sign.
    pub(crate) fn axes(self, kind: MachineKind, rotary: Axis) -> Vec<(Axis, f64)> {
        use JogDirection::*;
        let [across, up, third] = match kind == MachineKind::Lathe {
            true => [Axis::Z, Axis::X, Axis::Y],
            false => [Axis::X, Axis::Y, Axis::Z],
        };
        match self {
            Left => vec![(across, -1.0)],
            Right => vec![(across, 1.0)],
            Up => vec![(up, 1.0)],
            Down => vec![(up, -1.0)],
            UpLeft => vec![(across, -1.0), (up, 1.0)],
            UpRight => vec![(across, 1.0), (up, 1.0)],
            DownLeft => vec![(across, -1.0), (up, -1.0)],
            DownRight => vec![(across, 1.0), (up, -1.0)],
            Raise => vec![(third, 1.0)],
            Lower => vec![(third, -1.0)],
            TurnForward => vec![(rotary, 1.0)],
            TurnBack => vec![(rotary, -1.0)],
        }
    }

    /// `X+`, or `X- Y+`.
    pub(crate) fn name(self, kind: MachineKind, rotary: Axis) -> String {
        let name = |(axis, sign)| format!("{axis}{}", if sign > 0.0 { '+' } else { '-' });
        self.axes(kind, rotary).into_iter().map(name).collect::<Vec<_>>().join(" ")
    }
}

impl Binding {
    /// All that a key can do, under a heading for each group.
    pub(super) fn groups(macros: &[Macro]) -> [(&'static str, Vec<Binding>); 4] {
        use Nudge::*;
        let jogs = JogDirection::ALL.map(Binding::Jog).into_iter();
        let jogs = jogs.chain([Less, More, Usual].map(Binding::JogStep));
        let overrides = Rate::ALL
            .into_iter()
            .flat_map(|rate| [Less, More, Usual].map(|nudge| Binding::Override(rate, nudge)));
        [
            ("Commands", Action::all().map(Binding::Action).collect()),
            ("Jogging", jogs.chain([Less, More].map(Binding::JogSpeed)).collect()),
            (
                "Zeros and overrides",
                Axis::ALL.map(Binding::Zero).into_iter().chain(overrides).collect(),
            ),
            ("Macros", macros.iter().map(|it| Binding::Macro(it.name.clone())).collect()),
        ]
    }

    pub(super) fn label(&self, kind: MachineKind) -> String {
        let either = |nudge, words: [&str; 3]| words[nudge as usize].to_owned();
        match *self {
            Binding::Action(Action::Show(page)) => format!("{} page", Action::Show(page).label()),
            Binding::Action(action) => action.label().trim_end_matches('…').into(),
            Binding::Jog(JogDirection::TurnForward) => "Jog the rotary axis +".into(),
            Binding::Jog(JogDirection::TurnBack) => "Jog the rotary axis -".into(),
            Binding::Jog(direction) => format!("Jog {}", direction.name(kind, Axis::A)),
            Binding::JogStep(nudge) => {
                either(nudge, ["Finer jog step", "Coarser jog step", "Jog while held"])
            }
            Binding::JogSpeed(nudge) => {
                either(nudge, ["Jog slower", "Jog faster", "Jog at the usual speed"])
            }
            Binding::Zero(axis) => format!("Zero {axis}"),
            Binding::Override(rate, nudge) => {
                format!("{} {}", rate.name(), either(nudge, ["slower", "faster", "to 100%"]))
            }
            Binding::Macro(ref name) => format!("Macro {name}"),
            Binding::Nothing => "nothing".into(),
        }
    }

    /// It brings the machine to rest, so it is never missed for a modifier or a text field.
    pub(super) fn brakes(&self) -> bool {
        matches!(self, Binding::Action(Action::Stop | Action::Hold))
    }
}
