//! Statements as they were written, before any name is looked up.

use std::fmt;

use glam::DVec3;

use super::keyword::{Family, Keyword, Modifier, Operation, Pick, Size};
use crate::model::Span;

#[derive(Clone, Copy, Debug)]
pub(super) struct Name {
    pub(super) family: Family,
    pub(super) number: u32,
    pub(super) span: Span,
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", Keyword::Name(self.family).spelling(), self.number)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Position {
    /// `(x,y,z)`, `P1` or `P1(dx,dy,dz)`; the same for a datum.
    From(Option<Name>, DVec3),
    /// `L1,C1,XL`
    Crossing(Name, Name, Option<Pick>),
}

/// Words with their values, such as `DP16,SDP`. None comes twice.
#[derive(Clone, Debug)]
pub(super) struct Words<T>(pub(super) Vec<(T, f64, Span)>);

impl<T: PartialEq + Copy> Words<T> {
    pub(super) fn get(&self, wanted: T) -> Option<f64> {
        self.0.iter().find(|word| word.0 == wanted).map(|word| word.1)
    }

    pub(super) fn span(&self, wanted: T) -> Option<Span> {
        self.0.iter().find(|word| word.0 == wanted).map(|word| word.2)
    }

    /// The first word that is not among `allowed`.
    pub(super) fn other_than(&self, allowed: &[T]) -> Option<(T, Span)> {
        self.0.iter().find(|word| !allowed.contains(&word.0)).map(|word| (word.0, word.2))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Definition {
    Position(Position),
    LineThrough(Position, Position),
    LineAt(Position, f64),
    Circle(Position, f64),
    Pattern {
        datum: Option<Name>,
        origin: Position,
        sizes: Words<Size>,
    },
    /// A pattern that lists its places.
    Points(Places),
    Path(Places),
}

/// One item of the list that ends a statement.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// With the name that `(… = P3)` gives it.
    Point(Position, Option<Name>),
    /// A datum, a line, a circle, a pattern or a path.
    Named(Name),
    /// Of the arc to the next point.
    Radius(f64),
    Island,
    Pick(Pick),
    Turn {
        clockwise: bool,
    },
}

pub(super) type Places = Vec<(Place, Span)>;

#[derive(Clone, Debug)]
pub(super) struct Cut {
    pub(super) operation: Operation,
    pub(super) tool_number: u32,
    pub(super) tool_span: Span,
    pub(super) modifiers: Words<Modifier>,
    pub(super) places: Places,
}

#[derive(Clone, Debug)]
pub(super) enum Instruction {
    Define(Name, Definition),
    Clearance(f64),
    Go(Places),
    GoBy(Vec<DVec3>),
    MacroStart(Name),
    End,
    /// Once for each datum, or once with none.
    Call(Name, Vec<Name>),
    Cut(Cut),
}

#[derive(Clone, Debug)]
pub(super) struct Statement {
    /// Of its first line.
    pub(super) span: Span,
    pub(super) action: Instruction,
}
