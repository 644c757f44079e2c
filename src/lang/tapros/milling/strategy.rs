//! How a milling statement wants its path cut: its modifiers, checked against each other and the tool.

use std::sync::Arc;

use crate::lang::tapros::conditions::{Conditions, USUAL_GAP_MM, no_diameter};
use crate::lang::tapros::keyword::{Modifier, Operation};
use crate::lang::tapros::statement::Cut;
use crate::model::{Diagnostic, Tool, ToolKind};

pub(crate) const USUAL_SLOPE_DEG: f64 = 3.0;
pub(crate) const USUAL_TAB_WIDTH_MM: f64 = 5.0;
pub(crate) const USUAL_TAB_HEIGHT_MM: f64 = 1.0;
/// Any more, and rings would have no overlap to spare for their corners.
pub(crate) const MAX_STEPOVER_PERCENT: f64 = 95.0;
pub(crate) const MAX_TABS: f64 = 1000.0;
const LEAST_DIAMETER_MM: f64 = 0.05;

/// The share of the tool's width that a pass takes when the statement does not say.
pub(crate) fn usual_stepover_percent(operation: Operation, kind: ToolKind) -> f64 {
    match (operation, kind) {
        (_, ToolKind::Ball) => 10.0,
        (Operation::Face, _) => 70.0,
        _ => 40.0,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
    Outside,
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Descent {
    Plunge,
    Ramp,
    Helix,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tabs {
    pub(super) count: u32,
    pub(super) width_mm: f64,
    pub(super) height_mm: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Strategy {
    pub(super) operation: Operation,
    pub(super) radius_mm: f64,
    /// The radius within which the tool clears the floor.
    pub(super) reach_mm: f64,
    /// How far above the floor it may leave stock between two passes.
    pub(super) scallop_mm: f64,
    pub(super) stepover_mm: f64,
    pub(super) side: Option<Side>,
    /// Whether the tool keeps to the left of the wall that it cuts, if the statement says.
    pub(super) keeps_left: Option<bool>,
    pub(super) climbs_on_left: bool,
    pub(super) descent: Descent,
    /// The statement asks for that descent.
    pub(super) is_descent_given: bool,
    /// Depth gained for each millimetre of a ramp or a helix.
    pub(super) slope: f64,
    pub(super) allowance_mm: f64,
    /// The feed of the finishing pass, if there is one.
    pub(super) finish_mm_per_min: Option<f64>,
    pub(super) feed_mm_per_min: f64,
    /// The radii of the lead-in and the lead-out.
    pub(super) leads_mm: [f64; 2],
    pub(super) tabs: Option<Tabs>,
    /// Where the stock begins, and then the depth of each pass.
    pub(super) depths_mm: Arc<[f64]>,
}

/// The modifiers with which `MIL` does more than plunge and follow its path.
const PLANNED: [Modifier; 13] = {
    use Modifier::*;
    [
        Outside,
        Inside,
        Climb,
        Conventional,
        Ramp,
        Helix,
        Allowance,
        Finish,
        LeadIn,
        LeadOut,
        Tabs,
        TabWidth,
        TabHeight,
    ]
};

struct Given<'a>(&'a Cut);

impl Given<'_> {
    fn get(&self, modifier: Modifier) -> Option<f64> {
        self.0.modifiers.get(modifier)
    }

    fn refusal(&self, modifier: Modifier, cause: impl std::fmt::Display) -> Diagnostic {
        let span = self.0.modifiers.span(modifier).unwrap_or(self.0.tool_span);
        Diagnostic::error(span, format!("{} {cause}", modifier.spelling()))
    }

    /// The value that goes with the one of these modifiers that is given.
    fn one_of<T: Copy>(&self, choices: &[(Modifier, T)]) -> Result<Option<T>, Diagnostic> {
        let mut given = choices.iter().filter(|choice| self.get(choice.0).is_some());
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(self
                .refusal(second.0, format_args!("cannot be given with {}", first.0.spelling()))
                .with_help("Keep one of them")),
            (first, _) => Ok(first.map(|choice| choice.1)),
        }
    }

    /// Refuses the first of `modifiers` that is given, unless what they need is `there`.
    fn need(&self, modifiers: &[Modifier], there: bool, what: &str) -> Result<(), Diagnostic> {
        match modifiers.iter().find(|&&modifier| !there && self.get(modifier).is_some()) {
            Some(&modifier) => Err(self.refusal(modifier, format_args!("needs {what}"))),
            None => Ok(()),
        }
    }

    fn within(
        &self,
        modifier: Modifier,
        least: f64,
        most: f64,
        unit: &str,
    ) -> Result<Option<f64>, Diagnostic> {
        match self.get(modifier) {
            Some(value) if !(least..=most).contains(&value) => {
                let most = (most * 1e3).floor() / 1e3;
                Err(self.refusal(modifier, format_args!("must be from {least} to {most}{unit}")))
            }
            value => Ok(value),
        }
    }

    /// Refuses a modifier that means nothing without another, or with this tool.
    fn check_companions(
        &self,
        tool: &Tool,
        side: Option<Side>,
        descent: Option<Descent>,
    ) -> Result<(), Diagnostic> {
        use Modifier::*;
        let leads = [LeadIn, LeadOut];
        if self.0.operation != Operation::Mill {
            return self.need(&leads, self.get(Finish).is_some(), "FIN, the pass that it leads");
        }
        let of_a_wall = [Climb, Conventional, Allowance, Finish, LeadIn, LeadOut];
        self.need(&of_a_wall, side.is_some(), "a side: OUT, INS, RGT or LFT")?;
        self.need(&leads, descent != Some(Descent::Helix), "RMP in place of HLX")?;
        // An undercut's shank would be drawn through the lip, and its head lifted into it.
        let is_plain = tool.kind != ToolKind::Undercut;
        self.need(&[Ramp, Helix, Tabs], is_plain, "a tool that is not a form cutter")
    }

    fn tabs(&self, depth_mm: f64) -> Result<Option<Tabs>, Diagnostic> {
        let count = self.within(Modifier::Tabs, 1.0, MAX_TABS, "")?;
        self.need(
            &[Modifier::TabWidth, Modifier::TabHeight],
            count.is_some(),
            "NT, the tabs' number",
        )?;
        self.need(&[Modifier::Tabs], count.is_some_and(|it| it.fract() == 0.0), "a whole number")?;
        let width_mm = self.within(Modifier::TabWidth, 0.1, 1000.0, " mm")?;
        let height_mm = self.within(Modifier::TabHeight, 0.01, depth_mm, " mm, the depth")?;
        Ok(count.map(|count| Tabs {
            count: count as u32,
            width_mm: width_mm.unwrap_or(USUAL_TAB_WIDTH_MM),
            height_mm: height_mm.unwrap_or(USUAL_TAB_HEIGHT_MM.min(depth_mm)),
        }))
    }
}

impl Strategy {
    /// `None` for holes, and for a `MIL` that only follows its path.
    pub(in crate::lang::tapros) fn of(
        cut: &Cut,
        tool: &Tool,
        conditions: &Conditions,
    ) -> Result<Option<Strategy>, Diagnostic> {
        use Modifier::*;
        let (given, operation) = (Given(cut), cut.operation);
        let clears = matches!(operation, Operation::Pocket | Operation::Face);
        if !clears && PLANNED.iter().all(|&modifier| given.get(modifier).is_none()) {
            return Ok(None);
        }
        if tool.diameter_mm < LEAST_DIAMETER_MM {
            return Err(no_diameter(tool, cut.tool_span));
        }
        let radius_mm = tool.diameter_mm / 2.0;
        let (reach_mm, scallop_mm) = match tool.kind {
            ToolKind::Flat => (radius_mm, 0.0),
            ToolKind::Bull if tool.corner_radius_mm < 0.9 * radius_mm => {
                (radius_mm - tool.corner_radius_mm, tool.corner_radius_mm)
            }
            _ => (radius_mm, radius_mm.max(tool.point_length_mm(tool.diameter_mm))),
        };
        let sides = [
            (Left, Side::Left),
            (Right, Side::Right),
            (Outside, Side::Outside),
            (Inside, Side::Inside),
        ];
        let side = given.one_of(&sides)?;
        let descent = given.one_of(&[(Ramp, Descent::Ramp), (Helix, Descent::Helix)])?;
        given.check_companions(tool, side, descent)?;
        let slope_word = if descent == Some(Descent::Helix) { Helix } else { Ramp };
        let slope_deg = match given.get(slope_word) {
            None | Some(0.0) => USUAL_SLOPE_DEG,
            _ => given.within(slope_word, 0.1, 90.0, " degrees")?.unwrap_or(USUAL_SLOPE_DEG),
        };
        let usual_descent = match (operation, side) {
            (Operation::Pocket, _) => Descent::Helix,
            (Operation::Face, Some(_)) => Descent::Ramp,
            _ => Descent::Plunge,
        };
        let percent = given
            .within(Stepover, 1.0, MAX_STEPOVER_PERCENT, " percent of the tool's width")?
            .unwrap_or(usual_stepover_percent(operation, tool.kind));
        let stock_from_mm = given.get(RapidDepth).unwrap_or(0.0);
        let allowance_mm = match operation {
            Operation::Face => given.within(
                Allowance,
                0.0,
                conditions.depth_mm - stock_from_mm,
                " mm, the depth",
            )?,
            _ => given.within(Allowance, 0.0, reach_mm / 2.0, " mm with this tool")?,
        };
        let passes = (0..conditions.steps()).map(|pass| conditions.depth_after_mm(pass));
        let climbs = given.one_of(&[(Climb, true), (Conventional, false)])?;
        let feed_mm_per_min = conditions.feed_mm_per_min;
        Ok(Some(Strategy {
            operation,
            radius_mm,
            reach_mm,
            scallop_mm,
            stepover_mm: 2.0 * reach_mm * percent / 100.0,
            side,
            keeps_left: climbs.map(|climbs| climbs != tool.left_handed),
            climbs_on_left: !tool.left_handed,
            descent: if slope_deg == 90.0 {
                Descent::Plunge
            } else {
                descent.unwrap_or(usual_descent)
            },
            is_descent_given: descent.is_some(),
            slope: slope_deg.to_radians().tan(),
            allowance_mm: allowance_mm.unwrap_or(0.0),
            finish_mm_per_min: given
                .get(Finish)
                .map(|own| if own > 0.0 { own } else { feed_mm_per_min }),
            feed_mm_per_min,
            leads_mm: [
                given.within(LeadIn, 0.1, 1000.0, " mm")?,
                given.within(LeadOut, 0.1, 1000.0, " mm")?,
            ]
            .map(|lead_mm| lead_mm.unwrap_or(0.0)),
            tabs: given.tabs(conditions.depth_mm)?,
            depths_mm: std::iter::once(stock_from_mm).chain(passes).collect(),
        }))
    }

    /// Whether the tool goes round with the wall on its right. Unless told, it climbs.
    pub(super) fn goes_left(&self) -> bool {
        self.keeps_left.unwrap_or(self.climbs_on_left)
    }

    pub(super) fn depth_mm(&self) -> f64 {
        self.depths_mm.last().copied().unwrap_or(0.0)
    }

    /// How far above the last pass's floor a rapid stops.
    pub(super) fn floor_gap_mm(&self) -> f64 {
        USUAL_GAP_MM + self.scallop_mm
    }
}
