//! The things through which a crash could pass unseen.

use crate::model::{SourceLine, ToolCode, WorkSystem};

/// A job is proved only when there is none of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unchecked {
    NoStock,
    GuessedStock,
    /// The stock is what an earlier operation leaves, and that one's proof fails or guesses.
    EarlierOperation,
    /// The program cuts in this system, from this line on, and no stock is clamped there.
    NoPart(WorkSystem, SourceLine),
    /// One of several parts has no origin.
    NoOrigin(WorkSystem),
    /// A lathe's job has no fixture at all, though something must hold the work.
    NoChuck,
    AssumedTool(ToolCode),
    NoCuttingLength(ToolCode),
    /// The neck of an undercut tool.
    NoNeck(ToolCode),
    NoHolder(ToolCode),
    /// A turning insert's included angle.
    NoAngle(ToolCode),
    /// The first move of a kind that the model cannot follow.
    NotModelled(Gap, SourceLine),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gap {
    Probing,
    /// On a lathe.
    Rotary,
    EndlessTurn,
    /// This M-code usually asks for tool-centre-point control.
    Kinematics(u32),
    FarPastTravel,
    /// The corners at the ends of a helix of hundreds of turns, under a loose G64 P.
    LongBlend,
    /// The board's own tool change.
    BoardChange,
    /// A feed with the spindle switched on at 0 rpm.
    NoSpeed,
    /// The moves of a boring bar that is stopped and shifted off the wall.
    Oriented,
    /// This tool does not belong on this kind of machine.
    ForeignTool(ToolCode),
}

impl Unchecked {
    /// An output field, so it never changes.
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Unchecked::NoStock => "no-stock",
            Unchecked::GuessedStock => "guessed-stock",
            Unchecked::EarlierOperation => "earlier-operation",
            Unchecked::NoPart(..) => "no-part",
            Unchecked::NoOrigin(_) => "no-origin",
            Unchecked::NoChuck => "no-chuck",
            Unchecked::AssumedTool(_) => "assumed-tool",
            Unchecked::NoCuttingLength(_) => "no-cutting-length",
            Unchecked::NoNeck(_) => "no-neck",
            Unchecked::NoHolder(_) => "no-holder",
            Unchecked::NoAngle(_) => "no-angle",
            Unchecked::NotModelled(..) => "not-modelled",
        }
    }

    pub(crate) fn message(self) -> String {
        match self {
            Unchecked::NoStock => "nothing is checked against stock".into(),
            Unchecked::GuessedStock => "the stock is a guess".into(),
            Unchecked::EarlierOperation => "what the earlier operation leaves is in doubt".into(),
            Unchecked::NoPart(system, at) => {
                format!("the program cuts in {system} from {at}, and {system} has no stock")
            }
            Unchecked::NoOrigin(system) => format!("the part in {system} has no origin"),
            Unchecked::NoChuck => "nothing is checked against the chuck".into(),
            Unchecked::AssumedTool(code) => format!("the shape of {code} is assumed"),
            Unchecked::NoCuttingLength(code) => format!("{code} has no cutting length"),
            Unchecked::NoNeck(code) => format!("the neck of {code} has no diameter"),
            Unchecked::NoHolder(code) => format!("{code} has no holder"),
            Unchecked::NoAngle(code) => format!("the insert of {code} has no angle"),
            Unchecked::NotModelled(gap, at) => format!("{}, from {at}", gap.text()),
        }
    }

    /// What to give for a full proof.
    pub(crate) fn help(self) -> String {
        match self {
            Unchecked::NoStock | Unchecked::GuessedStock => "Give the stock".into(),
            Unchecked::EarlierOperation => "Prove that operation first".into(),
            Unchecked::NoPart(system, _) => format!("Give the stock of {system}"),
            Unchecked::NoOrigin(system) => format!("Give the origin of {system}"),
            Unchecked::NoChuck => "Give the chuck or its jaws as a fixture".into(),
            Unchecked::AssumedTool(_) => "Give its kind, size, cutting length and holder".into(),
            Unchecked::NoCuttingLength(_) => "Give how far up from its tip it cuts".into(),
            Unchecked::NoNeck(_) => "Give it as the shank diameter".into(),
            Unchecked::NoHolder(_) => {
                "Give its holder's diameter and its stick-out, in the setup or the tool file".into()
            }
            Unchecked::NoAngle(_) => "Give its included angle, such as 80 or 55".into(),
            Unchecked::NotModelled(Gap::NoSpeed, _) => "Give the speed with S".into(),
            Unchecked::NotModelled(..) => "Check these moves some other way".into(),
        }
    }

    pub(crate) fn tool(self) -> Option<ToolCode> {
        use Unchecked::*;
        match self {
            AssumedTool(code)
            | NoCuttingLength(code)
            | NoNeck(code)
            | NoHolder(code)
            | NoAngle(code) => Some(code),
            NotModelled(Gap::ForeignTool(code), _) => Some(code),
            _ => None,
        }
    }

    pub(crate) fn system(self) -> Option<WorkSystem> {
        match self {
            Unchecked::NoPart(system, _) | Unchecked::NoOrigin(system) => Some(system),
            _ => None,
        }
    }

    pub(crate) fn line(self) -> Option<SourceLine> {
        match self {
            Unchecked::NoPart(_, at) | Unchecked::NotModelled(_, at) => Some(at),
            _ => None,
        }
    }
}

impl Gap {
    pub(super) fn text(self) -> String {
        match self {
            Gap::Probing => "a probe is taken to trip at the end of its move".into(),
            Gap::Rotary => "the stock model cannot follow a lathe's rotary axis".into(),
            Gap::EndlessTurn => "a rotary axis makes over 10,000 turns in one move".into(),
            Gap::Kinematics(code) => {
                format!("M{code} is taken to leave the program in the machine's own axes")
            }
            Gap::FarPastTravel => "the program stays far beyond the machine's travel".into(),
            Gap::BoardChange => "the moves of the board's own tool change are not known".into(),
            Gap::NoSpeed => "the spindle's speed is taken to be set by hand".into(),
            Gap::LongBlend => "the blends at the ends of a long helix are not modelled".into(),
            Gap::Oriented => "a stopped boring bar is taken to clear its bore".into(),
            Gap::ForeignTool(code) => format!("{code} has no shape on this kind of machine"),
        }
    }
}
