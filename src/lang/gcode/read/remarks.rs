//! What real files do and Nonius reads anyway. Each is pointed out once.

use std::sync::Arc;

use crate::model::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remark {
    NoEnd,
    OneTapeMark,
    CodeAfterEnd,
    OddParentheses,
    ControlCharacters,
    LowerCase,
    SpaceInNumber,
    NoAxes,
    RapidWithHome,
    AxesAfterCancel,
    NoMotionCode,
    CentreOffPlane,
    CircleWithoutEnd,
    LengthWithoutH,
    OffsetsBesideChange,
    NoUnits,
    BoardCommand,
    MissingAxisAtZero,
    TextAfterSemicolon,
    CodeAfterSemicolon,
    DwellInSeconds,
    LongDwell,
    ExtraSystem,
    NoRadius,
    OverridesIgnored,
    EndlessRepeat,
    UnitsChanged,
    RetractAsDistance,
    Printing,
    CycleWithoutR,
    FeedBeforeInches,
    FeedInInches,
    OnlySubroutines,
    TitleWithoutParenthesis,
    PlanesReadAgain,
    ManualOrientation,
    HeightScaled,
    ProbeGoesNowhere,
    WorkShiftSkipped,
    OffsetStaysInForce,
}

impl Remark {
    fn text(self) -> &'static str {
        use Remark::*;
        match self {
            NoEnd => "the program has no M2 or M30; it ends here",
            OneTapeMark => "the program has only one %",
            CodeAfterEnd => "this comes after the program's end, and is not run",
            OddParentheses => "nested or stray parentheses are read as part of the comment",
            ControlCharacters => "control characters such as NUL and Ctrl-Z are skipped",
            LowerCase => "lower case is read as upper case",
            SpaceInNumber => "spaces inside a number are skipped",
            NoAxes => "G0 or G1 with no axis words only sets the mode",
            RapidWithHome => "the axis words go to G28 or G30; the motion code only sets the mode",
            AxesAfterCancel => "axis words after G80 move as the last G0 or G1 did",
            NoMotionCode => "axis words before any motion code are read as G0",
            CentreOffPlane => "a centre word for the axis outside the arc's plane is skipped",
            CircleWithoutEnd => "an arc with no end point is a full circle",
            LengthWithoutH => "G43 with no H applies the length of the tool in the spindle",
            OffsetsBesideChange => "D or H on its own is kept for the next G41, G42 or G43",
            NoUnits => "the program names no units; it is read in millimetres",
            BoardCommand => "lines for a Grbl console ($ and ?) are skipped",
            MissingAxisAtZero => "a zero for an axis that this machine lacks is skipped",
            TextAfterSemicolon => "text after ; that is not G-code is read as a comment",
            CodeAfterSemicolon => "; ends a block, so the code after it is run, not a comment",
            DwellInSeconds => "a small P with a decimal point is read in seconds, as on a Haas",
            LongDwell => {
                "this dwell is read in seconds; for milliseconds choose the fanuc dialect (--dialect fanuc)"
            }
            ExtraSystem => "the further work offsets P1 to P3 are G59.1 to G59.3 here",
            NoRadius => "with no tool file the cutter's radius is zero, so the path is not offset",
            OverridesIgnored => "overrides stay with the operator: M48 to M53 change nothing",
            EndlessRepeat => "M99 would start the program again; it ends here instead",
            UnitsChanged => "the units change before anything has moved; the later code holds",
            RetractAsDistance => {
                "R is read as a distance from the start, as on a Fanuc; a Haas reads a position"
            }
            CycleWithoutR => "a cycle with no R feeds from the height where it begins",
            FeedBeforeInches => {
                "LinuxCNC sets F before G20, so this F is in millimetres; for inches, give it on a later line"
            }
            FeedInInches => {
                "F beside G20 is read in inches, as on Grbl; LinuxCNC would read millimetres"
            }
            OnlySubroutines => {
                "this file defines a subroutine but does not call it, so nothing moves"
            }
            TitleWithoutParenthesis => "the text before ) has lost its (, and is read as a comment",
            PlanesReadAgain => {
                "after a change between G90 and G91 the kept R and Z are read anew, as on LinuxCNC; for a Fanuc's or Haas's fixed planes choose the fanuc dialect (--dialect fanuc)"
            }
            ManualOrientation => {
                "Nonius cannot orient the spindle, so this cycle pauses before each shift for you to turn it by hand"
            }
            HeightScaled => {
                "G51 with no Z scales Z too, about the present height; some controls leave Z alone"
            }
            ProbeGoesNowhere => "a probe move that ends where it starts finds nothing",
            WorkShiftSkipped => {
                "G10 P0 sets a Fanuc lathe's work shift; it is skipped, and the work zero stays"
            }
            OffsetStaysInForce => {
                "D or H on its own leaves the offset in force as it is, where a Fanuc would change it at once; put G41, G42 or G43 before it"
            }
            Printing => "there is no printer, so DPRNT and its kin are skipped",
        }
    }

    /// Whether another control would cut differently.
    fn is_warning(self) -> bool {
        use Remark::*;
        matches!(
            self,
            CodeAfterSemicolon
                | LongDwell
                | UnitsChanged
                | RetractAsDistance
                | ExtraSystem
                | FeedBeforeInches
                | PlanesReadAgain
                | ManualOrientation
                | HeightScaled
                | WorkShiftSkipped
                | OffsetStaysInForce
        )
    }
}

/// The notes and warnings that have not been given out yet, and what has been said already.
#[derive(Clone, Default)]
pub(crate) struct Remarks {
    pub(crate) notes: Vec<Diagnostic>,
    /// One bit for each `Remark`.
    given: u64,
    warnings_given: Arc<Vec<String>>,
}

impl Remarks {
    #[inline]
    pub(crate) fn remark(&mut self, remark: Remark, span: Span) {
        if self.given & 1 << remark as u32 == 0 {
            self.silence(remark);
            let make = if remark.is_warning() { Diagnostic::warning } else { Diagnostic::note };
            self.notes.push(make(span, remark.text()));
        }
    }

    pub(crate) fn silence(&mut self, remark: Remark) {
        self.given |= 1 << remark as u32;
    }

    /// Gives a warning, unless so many have been given that more would only hide the rest.
    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        const MAX_WARNINGS: usize = 50;
        let is_new = !self.warnings_given.contains(&warning.message);
        if is_new && self.warnings_given.len() < MAX_WARNINGS {
            Arc::make_mut(&mut self.warnings_given).push(warning.message.clone());
            self.notes.push(warning);
        }
    }
}
