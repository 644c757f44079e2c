//! Cutting conditions: the tool file's values, with the statement's modifiers over them.

use super::keyword::{Keyword, Modifier, Operation};
use super::statement::Cut;
use crate::model::{
    Coolant, Coords, Diagnostic, FindingKind, Material, ModalState, Rotation, Span, Tool, ToolCode,
    ToolKind, ToolSet,
};

/// How far above a place the rapid ends, and the least by which travel clears it.
pub(super) const USUAL_GAP_MM: f64 = 2.0;
const MAX_STEPS: f64 = 10_000.0;
/// A tapping feed may be rounded by this fraction.
const TAP_FEED_TOLERANCE: f64 = 0.005;

/// Depths count down from a place to the tool's tip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conditions {
    pub(super) operation: Operation,
    pub(super) code: ToolCode,
    stored_offset: Coords,
    /// The way in which the tool cuts, and the other.
    pub(super) forward: Rotation,
    pub(super) reverse: Rotation,
    pub(super) rpm: f64,
    pub(super) feed_mm_per_min: f64,
    /// An end mill's feed straight down, if that is another.
    pub(super) plunge_mm_per_min: Option<f64>,
    pub(super) coolant: Coolant,
    pub(super) depth_mm: f64,
    /// Where the rapid ends: negative above the place.
    pub(super) approach_depth_mm: f64,
    /// Where the first peck or pass counts from.
    rapid_depth_mm: f64,
    step_mm: Option<f64>,
    pub(super) dwell_s: Option<f64>,
    /// From the path to the tool's centre; negative to the right.
    pub(super) left_mm: Option<f64>,
}

impl Operation {
    pub(crate) fn tool_kinds(self) -> &'static [ToolKind] {
        use ToolKind::*;
        match self {
            Operation::Drill => &[Drill, Vee],
            Operation::Tap => &[Tap],
            Operation::Ream => &[Reamer],
            Operation::Bore => &[BoringBar],
            Operation::Mill => &[Flat, Ball, Bull, Vee, Undercut],
            Operation::Pocket | Operation::Face => &[Flat, Bull, Ball],
        }
    }

    pub(crate) fn modifiers(self) -> Vec<Modifier> {
        use Modifier::*;
        let own: &[Modifier] = match self {
            Operation::Drill => &[ChamferDiameter, Dwell, Step],
            Operation::Tap | Operation::Ream | Operation::Bore => &[Dwell],
            Operation::Mill => &[
                ChamferDiameter,
                Right,
                Left,
                Outside,
                Inside,
                Helix,
                LeadIn,
                LeadOut,
                Tabs,
                TabWidth,
                TabHeight,
            ],
            Operation::Pocket => &[Stepover, Helix, LeadIn, LeadOut],
            Operation::Face => &[Stepover, Inside],
        };
        let milling: &[Modifier] = match self {
            Operation::Mill | Operation::Pocket | Operation::Face => {
                &[Step, Climb, Conventional, Ramp, PlungeFeed, Allowance, Finish]
            }
            _ => &[],
        };
        [&[Depth, Feed, Speed, Gap, RapidDepth, Flood, Mist], milling, own].concat()
    }
}

impl Conditions {
    /// Cutting data that neither the statement nor the tool file gives comes from the job's
    /// material, with a note.
    pub(super) fn of(
        cut: &Cut,
        tools: &ToolSet,
        material: Option<&Material>,
        max_rpm: f64,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Conditions, Diagnostic> {
        let (code, tool) = tools.by_number(cut.tool_number).ok_or_else(|| {
            Diagnostic::error(
                cut.tool_span,
                format!("tool {} is not in the magazine", cut.tool_number),
            )
            .with_kind(FindingKind::UnknownTool)
            .with_help("Give it a T code on the Tools page, or in a tool file (--tools FILE)")
        })?;
        let mut tool = completed(tool, tools);
        notes.extend(material.and_then(|it| take_from_material(&mut tool, cut, it, max_rpm)));
        let tool = &tool;
        let given = CutWithTool { cut, tool };
        given.suits_operation()?;
        let rpm = given.given_or_own(Modifier::Speed, tool.speed_rpm, "speed")?;
        let depth_mm = given.depth_mm()?;
        let rapid_depth_mm = cut.modifiers.get(Modifier::RapidDepth);
        if rapid_depth_mm.is_some_and(|rapid_mm| rapid_mm > 0.0 && rapid_mm >= depth_mm) {
            return Err(given
                .refusal(Modifier::RapidDepth, "SDP would take the tool to full depth at rapid")
                .with_help("Make SDP less than the depth"));
        }
        let usual_gap_mm = if rapid_depth_mm.is_some() { 0.0 } else { USUAL_GAP_MM };
        let rapid_depth_mm = rapid_depth_mm.unwrap_or(0.0);
        let (right, left) = (Rotation::Clockwise, Rotation::CounterClockwise);
        let (forward, reverse) = if tool.left_handed { (left, right) } else { (right, left) };
        Ok(Conditions {
            operation: cut.operation,
            code,
            stored_offset: tool.offset(),
            forward,
            reverse,
            rpm,
            feed_mm_per_min: given.feed_mm_per_min(rpm)?,
            plunge_mm_per_min: (cut.modifiers.get(Modifier::PlungeFeed))
                .map(|_| given.given_or_own(Modifier::PlungeFeed, None, "plunge feed"))
                .transpose()?,
            coolant: Coolant {
                mist: cut.modifiers.get(Modifier::Mist).is_some(),
                flood: cut.modifiers.get(Modifier::Flood).is_some(),
            },
            depth_mm,
            approach_depth_mm: rapid_depth_mm
                - cut.modifiers.get(Modifier::Gap).unwrap_or(usual_gap_mm),
            rapid_depth_mm,
            step_mm: given.step_mm(depth_mm)?,
            dwell_s: cut.modifiers.get(Modifier::Dwell).filter(|&seconds| seconds > 0.0),
            left_mm: given.left_mm()?,
        })
    }

    /// A length that the operator has probed wins over the tool file's.
    pub(super) fn tool_offset(&self, state: &ModalState) -> Coords {
        let measured = state.measured.filter(|&(code, _)| code == self.code);
        measured.map_or(self.stored_offset, |(_, length_mm)| self.stored_offset.with_z(length_mm))
    }

    /// How many pecks or passes reach the full depth.
    pub(super) fn steps(&self) -> u64 {
        let steps =
            |step_mm: f64| ((self.depth_mm - self.rapid_depth_mm) / step_mm - 1e-9).ceil() as u64;
        self.step_mm.map_or(1, steps).max(1)
    }

    /// The depth after peck or pass `index`, counted from 0.
    pub(super) fn depth_after_mm(&self, index: u64) -> f64 {
        match self.step_mm {
            Some(step_mm) if index + 1 < self.steps() => {
                self.rapid_depth_mm + step_mm * (index + 1) as f64
            }
            _ => self.depth_mm,
        }
    }
}

pub(super) fn no_diameter(tool: &Tool, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("tool {} has no diameter in the tool file", tool.number))
        .with_help("Enter it on the Tools page")
}

/// `--tool 106=drill:7` gives only a size. The tool that it stands in for gives the rest.
fn completed(tool: &Tool, tools: &ToolSet) -> Tool {
    let namesakes =
        || tools.0.values().filter(|other| other.number == tool.number && other.kind == tool.kind);
    let filled =
        |value: fn(&Tool) -> Option<f64>| value(tool).or_else(|| namesakes().find_map(value));
    Tool {
        speed_rpm: filled(|tool| tool.speed_rpm),
        feed_mm_per_min: filled(|tool| tool.feed_mm_per_min),
        standard_depth_mm: filled(|tool| tool.standard_depth_mm),
        ..tool.clone()
    }
}

/// Fills in the speed and the feed that `cut` needs and nobody gave, and says what it chose.
fn take_from_material(
    tool: &mut Tool,
    cut: &Cut,
    material: &Material,
    max_rpm: f64,
) -> Option<Diagnostic> {
    let mut chosen = Vec::new();
    if cut.modifiers.get(Modifier::Speed).or(tool.speed_rpm).is_none() {
        tool.speed_rpm = material.speed_rpm(tool, max_rpm);
        chosen.extend(tool.speed_rpm.map(|rpm| format!("a speed of {rpm} rpm")));
    }
    let rpm = cut.modifiers.get(Modifier::Speed).or(tool.speed_rpm)?;
    let has_feed = cut.modifiers.get(Modifier::Feed).or(tool.feed_mm_per_min).is_some();
    if !has_feed && cut.operation != Operation::Tap {
        tool.feed_mm_per_min = material.feed_mm_per_min(tool, rpm);
        chosen.extend(tool.feed_mm_per_min.map(|feed| format!("a feed of {feed} mm/min")));
    }
    let chosen = chosen.into_iter().reduce(|speed, feed| format!("{speed} and {feed}"))?;
    let (number, name) = (tool.number, &material.name);
    let message =
        format!("tool {number} takes {chosen}: a cautious estimate for its size in {name}");
    Some(Diagnostic::note(cut.tool_span, message))
}

struct CutWithTool<'a> {
    cut: &'a Cut,
    tool: &'a Tool,
}

impl CutWithTool<'_> {
    fn span(&self, modifier: Modifier) -> Span {
        self.cut.modifiers.span(modifier).unwrap_or(self.cut.tool_span)
    }

    fn refusal(&self, modifier: Modifier, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(modifier), message)
    }

    fn suits_operation(&self) -> Result<(), Diagnostic> {
        let (operation, Tool { number, kind, .. }) = (self.cut.operation, self.tool);
        let word = Keyword::Operation(operation).spelling();
        if !operation.tool_kinds().contains(kind) {
            let nouns: Vec<_> = operation.tool_kinds().iter().map(|kind| kind.noun()).collect();
            let message =
                format!("tool {number} is a {}, the wrong kind of tool for {word}", kind.noun());
            return Err(Diagnostic::error(self.cut.tool_span, message)
                .with_help(format!("Use a {}", nouns.join(" or a "))));
        }
        match self.cut.modifiers.other_than(&operation.modifiers()) {
            Some((modifier, span)) => {
                let modifier = modifier.spelling();
                Err(Diagnostic::error(span, format!("{modifier} does not apply to {word}"))
                    .with_help("Remove it"))
            }
            None => Ok(()),
        }
    }

    fn given_or_own(
        &self,
        modifier: Modifier,
        own: Option<f64>,
        what: &str,
    ) -> Result<f64, Diagnostic> {
        let word = modifier.spelling();
        match self.cut.modifiers.get(modifier).or(own) {
            Some(value) if value > 0.0 => Ok(value),
            Some(_) => Err(self.refusal(modifier, format!("the {what} must be above 0"))),
            None => Err(self
                .refusal(
                    modifier,
                    format!("tool {} has no {what} in the tool file", self.tool.number),
                )
                .with_help(match (modifier, self.cut.operation) {
                    (Modifier::Feed, Operation::Tap) | (Modifier::Depth, _) => {
                        format!("Give {word} here, or enter it on the Tools page")
                    }
                    _ => format!(
                        "Give {word} here, enter it on the Tools page, or give the job a material"
                    ),
                })),
        }
    }

    fn feed_mm_per_min(&self, rpm: f64) -> Result<f64, Diagnostic> {
        if self.cut.operation != Operation::Tap {
            return self.given_or_own(Modifier::Feed, self.tool.feed_mm_per_min, "feed");
        }
        let Some(pitch_mm) = self.tool.pitch_mm else {
            return self.given_or_own(Modifier::Feed, None, "pitch");
        };
        let needed = pitch_mm * rpm;
        match self.cut.modifiers.get(Modifier::Feed) {
            Some(given) if (given / needed - 1.0).abs() > TAP_FEED_TOLERANCE => Err(self
                .refusal(
                    Modifier::Feed,
                    format!(
                        "a {pitch_mm} mm pitch at {rpm} rpm needs a feed of {needed}, not {given}"
                    ),
                )
                .with_help("Remove FR; SS changes a tap's speed and feed together")),
            _ => Ok(needed),
        }
    }

    fn depth_mm(&self) -> Result<f64, Diagnostic> {
        let (tool, modifiers) = (self.tool, &self.cut.modifiers);
        let (depth_mm, source) = match modifiers.get(Modifier::ChamferDiameter) {
            Some(diameter_mm) => (self.chamfer_depth_mm(diameter_mm)?, Modifier::ChamferDiameter),
            None => {
                let point_mm = if tool.kind == ToolKind::Drill {
                    tool.point_length_mm(tool.diameter_mm)
                } else {
                    0.0
                };
                // A path may carry its own heights, and a point may be all that is wanted.
                let zero_is_a_cut = matches!(self.cut.operation, Operation::Mill | Operation::Face)
                    || point_mm > 0.0;
                let depth_mm = match modifiers.get(Modifier::Depth) {
                    Some(depth_mm) if zero_is_a_cut => depth_mm,
                    _ => self.given_or_own(
                        Modifier::Depth,
                        tool.standard_depth_mm,
                        "standard depth",
                    )?,
                };
                (depth_mm + point_mm, Modifier::Depth)
            }
        };
        // A face leaves no wall, so only one pass at a time meets the flutes.
        let step_mm =
            modifiers.get(Modifier::Step).filter(|_| self.cut.operation == Operation::Face);
        let in_stock_mm = step_mm.map_or(depth_mm, |step_mm| step_mm.min(depth_mm));
        match tool.effective_length_mm.filter(|&length_mm| in_stock_mm > length_mm + 1e-9) {
            Some(length_mm) => Err(self
                .refusal(source, format!(
                    "the tip would go {depth_mm:.3} mm deep, beyond tool {}'s effective length of {length_mm} mm",
                    tool.number
                ))
                .with_help("Cut less deep, or use a longer tool")),
            None => Ok(depth_mm),
        }
    }

    fn chamfer_depth_mm(&self, diameter_mm: f64) -> Result<f64, Diagnostic> {
        let Tool { number, diameter_mm: most_mm, .. } = self.tool;
        let cause = if self.cut.modifiers.get(Modifier::Depth).is_some() {
            "DI gives the depth, so DP cannot be given too".into()
        } else if self.tool.point_length_mm(1.0) == 0.0 {
            format!("DI needs a pointed tool, and tool {number} has no point")
        } else if diameter_mm == 0.0 || diameter_mm > *most_mm {
            format!("DI must be above 0 and at most tool {number}'s diameter of {most_mm} mm")
        } else {
            return Ok(self.tool.point_length_mm(diameter_mm));
        };
        Err(self.refusal(Modifier::ChamferDiameter, cause))
    }

    fn step_mm(&self, depth_mm: f64) -> Result<Option<f64>, Diagnostic> {
        match self.cut.modifiers.get(Modifier::Step) {
            Some(step_mm) if step_mm == 0.0 || depth_mm / step_mm > MAX_STEPS => Err(self
                .refusal(Modifier::Step, format!("steps of {step_mm} mm would never reach the depth: the limit is {MAX_STEPS} steps"))
                .with_help("Make DH larger, or remove it")),
            step_mm => Ok(step_mm),
        }
    }

    fn left_mm(&self) -> Result<Option<f64>, Diagnostic> {
        let radius_mm = self.tool.diameter_mm / 2.0;
        let (side, left_mm) = match [Modifier::Left, Modifier::Right]
            .map(|side| self.cut.modifiers.get(side))
        {
            [None, None] => return Ok(None),
            [Some(_), None] => (Modifier::Left, radius_mm),
            [None, Some(_)] => (Modifier::Right, -radius_mm),
            [Some(_), Some(_)] => {
                return Err(self.refusal(Modifier::Right, "the tool cannot be both RGT and LFT"));
            }
        };
        if radius_mm == 0.0 {
            return Err(no_diameter(self.tool, self.span(side)));
        }
        Ok(Some(left_mm))
    }
}
