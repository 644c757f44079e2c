//! The words of the language, each with the help that the editor shows.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Keyword {
    Name(Family),
    Operation(Operation),
    Modifier(Modifier),
    Size(Size),
    Pick(Pick),
    /// The direction of the circles that follow in a milling path.
    Turn {
        clockwise: bool,
    },
    /// The next path in a pocket's list is an island.
    Island,
    Clearance,
    Go,
    GoBy,
    End,
}

/// What a name such as `P1` or `PAT2` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Family {
    Datum,
    Point,
    Line,
    Circle,
    Pattern,
    Path,
    Macro,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Drill,
    Tap,
    Ream,
    Bore,
    Mill,
    Pocket,
    Face,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Modifier {
    Depth,
    ChamferDiameter,
    Feed,
    Speed,
    Gap,
    RapidDepth,
    Dwell,
    Step,
    Right,
    Left,
    Outside,
    Inside,
    Climb,
    Conventional,
    Stepover,
    Ramp,
    Helix,
    PlungeFeed,
    Allowance,
    Finish,
    LeadIn,
    LeadOut,
    Tabs,
    TabWidth,
    TabHeight,
    Flood,
    Mist,
}

impl Modifier {
    pub(crate) fn spelling(self) -> &'static str {
        Keyword::Modifier(self).spelling()
    }

    /// It is there or not, and has no value.
    pub(crate) fn is_switch(self) -> bool {
        use Modifier::*;
        matches!(self, Right | Left | Outside | Inside | Climb | Conventional | Flood | Mist)
    }

    /// It may be written without a value, which is the same as 0.
    pub(crate) fn may_be_bare(self) -> bool {
        use Modifier::*;
        self.is_switch() || matches!(self, RapidDepth | Ramp | Helix | Finish)
    }
}

/// A dimension of a line, a circle or a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Size {
    Radius,
    Angle,
    Holes,
    StartAngle,
    AngleStep,
    Columns,
    Rows,
    StepX,
    StepY,
}

/// Which of two intersections is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pick {
    LargerX,
    SmallerX,
    LargerY,
    SmallerY,
}

#[rustfmt::skip]
const WORDS: &[(&str, Keyword, &str)] = &[
    ("DA", Keyword::Name(Family::Datum), "Datum: added to the places that follow it in a list. DA1 = (x,y,z) or DA2 = DA1(dx,dy,dz)"),
    ("P", Keyword::Name(Family::Point), "Point. P1 = (x,y,z), P2 = P1(dx,dy,dz), or an intersection: P3 = L1,C1,XL"),
    ("L", Keyword::Name(Family::Line), "Line. L1 = P1,P2 or L2 = P1,A30"),
    ("C", Keyword::Name(Family::Circle), "Circle. C1 = P1,R20"),
    ("PAT", Keyword::Name(Family::Pattern), "Pattern. Circle: NH6,P1,R65,SA30,IA60. Row: NH5,P1,DX20. Grid: NX4,NY3,P1,DX20,DY15. List: P1,P2,C1"),
    ("PTH", Keyword::Name(Family::Path), "Path, for MIL and PKT: PTH1 = (0,0),(30,0),R5,(35,5),(35,20)"),
    ("MAC", Keyword::Name(Family::Macro), "Macro: the statements from MAC1 = to END. MAC1 runs them; MAC1/DA2 runs them shifted by a datum"),
    ("DRL", Keyword::Operation(Operation::Drill), "Drill: DRL,tool/modifiers/places. Feeds to depth and withdraws at rapid"),
    ("TAP", Keyword::Operation(Operation::Tap), "Tap: TAP,tool/modifiers/places. Feeds at pitch × speed and withdraws reversed"),
    ("REM", Keyword::Operation(Operation::Ream), "Ream: REM,tool/modifiers/places. Withdraws at feed"),
    ("BOR", Keyword::Operation(Operation::Bore), "Bore: BOR,tool/modifiers/places. Withdraws at rapid with the spindle stopped"),
    ("MIL", Keyword::Operation(Operation::Mill), "Mill along points, lines and circles: MIL,tool/modifiers/path"),
    ("PKT", Keyword::Operation(Operation::Pocket), "Clear a pocket: PKT,tool/modifiers/outline,ISL,island"),
    ("FAC", Keyword::Operation(Operation::Face), "Face a rectangle: FAC,tool/modifiers/corner,corner"),
    ("ISL", Keyword::Island, "The path that follows is an island, which the pocket leaves standing"),
    ("DP", Keyword::Modifier(Modifier::Depth), "Depth below each place, mm, at full diameter: a drill goes further by its point"),
    ("DI", Keyword::Modifier(Modifier::ChamferDiameter), "Chamfer diameter, mm: the tool's point goes in until it is this wide"),
    ("FR", Keyword::Modifier(Modifier::Feed), "Feed, mm/min, instead of the tool's own"),
    ("SS", Keyword::Modifier(Modifier::Speed), "Spindle speed, rpm, instead of the tool's own"),
    ("SCL", Keyword::Modifier(Modifier::Gap), "Gap between the end of the rapid and the cut, mm. Without it 2, or 0 after SDP"),
    ("SDP", Keyword::Modifier(Modifier::RapidDepth), "Depth reached at rapid, mm, in a hole that is already there. Bare: 0"),
    ("DW", Keyword::Modifier(Modifier::Dwell), "Dwell at the bottom of each hole, seconds"),
    ("DH", Keyword::Modifier(Modifier::Step), "Depth of each drilling peck or milling pass, mm"),
    ("RGT", Keyword::Modifier(Modifier::Right), "The tool stays to the right of the path by its radius"),
    ("LFT", Keyword::Modifier(Modifier::Left), "The tool stays to the left of the path by its radius"),
    ("OUT", Keyword::Modifier(Modifier::Outside), "The tool goes round the outside of a closed path"),
    ("INS", Keyword::Modifier(Modifier::Inside), "The tool goes round the inside of a closed path. On FAC, its centre stays within the rectangle"),
    ("CLM", Keyword::Modifier(Modifier::Climb), "Climb milling"),
    ("CNV", Keyword::Modifier(Modifier::Conventional), "Conventional milling"),
    ("SO", Keyword::Modifier(Modifier::Stepover), "Stepover, percent of the tool's width. Without it 40 in a pocket and 70 on a face"),
    ("RMP", Keyword::Modifier(Modifier::Ramp), "Ramp down to and fro along the path, at up to this many degrees. Bare: 3. RMP90 plunges"),
    ("HLX", Keyword::Modifier(Modifier::Helix), "Go down in a helix, at up to this many degrees. Bare: 3"),
    ("FP", Keyword::Modifier(Modifier::PlungeFeed), "Feed straight down, mm/min. Without it the cutting feed"),
    ("FA", Keyword::Modifier(Modifier::Allowance), "Finishing allowance, mm: left on the walls, or by FAC on the face"),
    ("FIN", Keyword::Modifier(Modifier::Finish), "A finishing pass takes the allowance, at this feed. Bare: the cutting feed"),
    ("LI", Keyword::Modifier(Modifier::LeadIn), "Lead in by a quarter circle of this radius, mm"),
    ("LO", Keyword::Modifier(Modifier::LeadOut), "Lead out by a quarter circle of this radius, mm"),
    ("NT", Keyword::Modifier(Modifier::Tabs), "Number of holding tabs along the path"),
    ("TW", Keyword::Modifier(Modifier::TabWidth), "Width of each tab, mm. Without it 5"),
    ("TH", Keyword::Modifier(Modifier::TabHeight), "Height of each tab above the bottom of the cut, mm. Without it 1"),
    ("FLD", Keyword::Modifier(Modifier::Flood), "Flood coolant during this statement"),
    ("MST", Keyword::Modifier(Modifier::Mist), "Mist coolant, or air, during this statement"),
    ("R", Keyword::Size(Size::Radius), "Radius, mm. Between two points of a path: an arc of at most half a turn"),
    ("A", Keyword::Size(Size::Angle), "Angle of a line, a row or a grid, degrees counter-clockwise from X"),
    ("NH", Keyword::Size(Size::Holes), "Number of holes on a circle or in a row"),
    ("SA", Keyword::Size(Size::StartAngle), "Angle of the first hole, degrees counter-clockwise from X. Without it 0"),
    ("IA", Keyword::Size(Size::AngleStep), "Angle from one hole to the next, degrees. Without it the holes fill the circle"),
    ("NX", Keyword::Size(Size::Columns), "Number of holes along a grid's X"),
    ("NY", Keyword::Size(Size::Rows), "Number of holes along a grid's Y"),
    ("DX", Keyword::Size(Size::StepX), "Step from one hole to the next along X, mm"),
    ("DY", Keyword::Size(Size::StepY), "Step from one hole to the next along Y, mm"),
    ("XL", Keyword::Pick(Pick::LargerX), "Of two intersections, the one with the larger X"),
    ("XS", Keyword::Pick(Pick::SmallerX), "Of two intersections, the one with the smaller X"),
    ("YL", Keyword::Pick(Pick::LargerY), "Of two intersections, the one with the larger Y"),
    ("YS", Keyword::Pick(Pick::SmallerY), "Of two intersections, the one with the smaller Y"),
    ("CW", Keyword::Turn { clockwise: true }, "Mill the circles and arcs that follow clockwise"),
    ("CCW", Keyword::Turn { clockwise: false }, "Mill the circles and arcs that follow counter-clockwise, as they are without CW"),
    ("CL", Keyword::Clearance, "Clearance: CL = 50 makes the tool travel between cuts at work Z 50"),
    ("GO", Keyword::Go, "Rapid to places: GO/DA1,P1. Rises first and descends last"),
    ("GD", Keyword::GoBy, "Rapid by a distance: GD/(dx,dy,dz). Rises first and descends last"),
    ("END", Keyword::End, "Ends a macro's statements, or the program"),
];

impl Keyword {
    pub(super) fn spelled(upper_case: &str) -> Option<Keyword> {
        WORDS.iter().find(|word| word.0 == upper_case).map(|word| word.1)
    }

    /// The keyword that a misspelt word most resembles.
    pub(super) fn nearest(upper_case: &str) -> Option<&'static str> {
        let likeness = |word: &&str| strsim::jaro_winkler(word, upper_case);
        let spellings = WORDS.iter().map(|word| word.0).filter(|word| word.len() > 1);
        spellings.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|w| likeness(w) > 0.75)
    }

    pub(crate) fn spelling(self) -> &'static str {
        WORDS.iter().find(|word| word.1 == self).map_or("", |word| word.0)
    }

    pub(crate) fn help(self) -> &'static str {
        WORDS.iter().find(|word| word.1 == self).map_or("", |word| word.2)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_every_word() {
        let manual = include_str!("../../../docs/tapros.md");
        let words: Vec<&str> = manual.split(|c: char| !c.is_ascii_uppercase()).collect();
        for (spelling, ..) in super::WORDS {
            assert!(words.contains(spelling), "{spelling}");
        }
    }
}
