//! What a session has to tell the operator.

use std::fmt;

use super::MapDoubt;
use crate::control::{Probed, Refusal};
use crate::model::placing::Placing;
use crate::model::surface::Levelling;
use crate::model::{Axis, Fault, Severity, Units};

/// Something that happened once.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Notice {
    Message {
        severity: Severity,
        text: String,
    },
    /// The answer to a command that nobody waited for.
    Refused(Refusal),
    Probed(Probed),
    /// The session has changed these in the job's setup.
    Placed(Placing),
    Levelled(Option<Levelling>),
    Fault(Fault),
    /// The history, the alarm log or a fault report changed on disk.
    RecordsWritten,
}

/// Something that holds for now, and may make a job do other than the operator expects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Caution {
    RouterInLaserMode,
    /// Codes such as G68.
    MdiOnlyModes(Vec<&'static str>),
    MapInDoubt(MapDoubt),
    /// How many points have been probed, of how many.
    MapUnfinished(usize, usize),
    /// What the program before this one had, and this has not.
    EarlierBlank {
        level: bool,
        skew: bool,
    },
}

impl Caution {
    pub(crate) fn title(&self) -> &'static str {
        match self {
            Caution::RouterInLaserMode => "Laser mode",
            Caution::MdiOnlyModes(_) => "MDI only",
            Caution::MapInDoubt(_) => "Check the map",
            Caution::MapUnfinished(..) => "Map unfinished",
            Caution::EarlierBlank { .. } => "Same blank?",
        }
    }
}

impl fmt::Display for Caution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Caution::RouterInLaserMode => formatter.write_str(
                "This job plunges, but the board is in laser mode, where a spindle starts only as \
                 the cut begins. If this is a router, switch laser mode off: $32=0 in the console",
            ),
            Caution::MapInDoubt(doubt) => doubt.fmt(formatter),
            Caution::MapUnfinished(probed, all) => write!(
                formatter,
                "Probing stopped after {probed} of {all} points. Go on with it, or discard it"
            ),
            Caution::EarlierBlank { level, skew } => {
                let done = match (level, skew) {
                    (true, true) => "levelled, and turned to the stock",
                    (true, false) => "levelled",
                    (false, _) => "turned to the stock",
                };
                write!(formatter, "The last job was {done}, and this one is not")
            }
            Caution::MdiOnlyModes(codes) => {
                write!(
                    formatter,
                    "{} typed in MDI acts on later MDI lines, not on the job",
                    codes.join(" and ")
                )?;
                if codes.contains(&"G68") {
                    formatter.write_str(
                        ". To turn the job, rotate its work system: G10 L2 P0 R and the angle",
                    )?;
                }
                Ok(())
            }
        }
    }
}

impl Probed {
    /// One sentence on what was found.
    pub(crate) fn words(&self, units: Units) -> String {
        let (symbol, number) = (units.symbol(), |mm| units.figure(mm));
        match *self {
            Probed::Zero { system, at, moved, diameter_mm } => {
                let probed = Axis::ALL.into_iter().filter(|axis| at[axis.index()].is_some());
                let moves = probed.map(|axis| format!("{axis} {}", number(moved[axis])));
                let bore = diameter_mm.map(|mm| format!(". It is {} {symbol} across", number(mm)));
                format!(
                    "Probed: the {system} zero is set, and moved by {} {symbol}{}",
                    moves.collect::<Vec<_>>().join(", "),
                    bore.unwrap_or_default()
                )
            }
            Probed::Angle { skew_deg } => format!(
                "Probed: the stock lies {skew_deg:+.3}° out of square, and the job is turned with it about the work zero"
            ),
            Probed::ToolLength { tool, sensor_z_mm, is_reference: true, .. } => format!(
                "Probed: the sensor is at machine Z {} {symbol}. Later tools are measured against {tool}",
                number(sensor_z_mm)
            ),
            Probed::ToolLength { tool, length_mm, .. } => {
                format!("Probed: the length offset of {tool} is {} {symbol}", number(length_mm))
            }
        }
    }
}
