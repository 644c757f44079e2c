//! What a program defines and where it cuts, for the editor. Statements with mistakes are passed over.

use std::collections::HashMap;
use std::ops::Range;

use glam::DVec3;

use super::curve::Curve;
use super::edge::Chain;
use super::keyword::Family;
use super::names::{Names, Scope, Value};
use super::parse::next_statement;
use super::statement::{Definition, Instruction, Name, Place};
use crate::store::Source;

/// Of one pattern's holes, only so many are kept for drawing.
const MAX_POINTS: usize = 5000;

#[derive(Clone, Debug)]
pub(crate) enum Geometry {
    /// With its height.
    Path(Chain, f64),
    Circle(DVec3, f64),
    /// Their number, the first of them, and their diameter if they are circles of one size.
    Holes(u64, Vec<DVec3>, Option<f64>),
}

#[derive(Clone, Debug)]
pub(crate) struct Defined {
    pub(crate) name: String,
    pub(crate) lines: Range<u32>,
    pub(crate) geometry: Geometry,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// The paths, circles and patterns.
    pub(crate) figures: Vec<Defined>,
    /// The lines of each cutting statement.
    pub(crate) cuts: Vec<Range<u32>>,
    /// The line of the END that closes the program.
    pub(crate) end: Option<u32>,
}

impl Geometry {
    /// What a tool can follow, and its height.
    pub(crate) fn outline(&self) -> Option<(Chain, f64)> {
        match *self {
            Geometry::Path(ref chain, z_mm) => Some((chain.clone(), z_mm)),
            Geometry::Circle(at, radius_mm) => {
                Some((Chain::circle(at.truncate(), radius_mm), at.z))
            }
            Geometry::Holes(..) => None,
        }
    }
}

impl Survey {
    pub(crate) fn of(source: &Source) -> Survey {
        let (mut survey, mut names, mut lines) = (Survey::default(), Names::new(), source.lines());
        let mut is_in_macro = false;
        loop {
            let before = lines.position();
            let statement = match next_statement(&mut lines) {
                Ok(Some(statement)) => statement,
                _ if lines.position() == before => return survey,
                _ => continue,
            };
            let lines = statement.span.line..lines.position().line;
            match &statement.action {
                Instruction::Cut(_) => survey.cuts.push(lines),
                Instruction::MacroStart(_) => is_in_macro = true,
                Instruction::End if is_in_macro => is_in_macro = false,
                Instruction::End => survey.end = Some(lines.start),
                Instruction::Define(name, definition) => {
                    let mut scope = Scope::new(&names);
                    if scope.define(*name, definition).is_ok() {
                        let geometry = geometry(&scope, *name, definition);
                        let name = name.to_string();
                        survey.figures.extend(geometry.map(|geometry| Defined {
                            name,
                            lines,
                            geometry,
                        }));
                        let added = scope.added;
                        names.extend(added);
                    }
                }
                _ => {}
            }
        }
    }

    /// What each name stands for at this line, in the order of the text.
    pub(crate) fn known_at(&self, line: u32) -> Vec<&Defined> {
        let before = self.figures.iter().take_while(|figure| figure.lines.end <= line);
        let latest: HashMap<&str, &Defined> = before.map(|it| (it.name.as_str(), it)).collect();
        let mut known = Vec::from_iter(latest.into_values());
        known.sort_by_key(|figure| figure.lines.start);
        known
    }
}

fn geometry(scope: &Scope, name: Name, definition: &Definition) -> Option<Geometry> {
    let diameter_mm = |place: &Place| match place {
        Place::Named(name) if name.family == Family::Circle => match scope.get(*name)? {
            Value::Curve(Curve::Circle { radius_mm, .. }) => {
                Some((radius_mm * 200.0).round() / 100.0)
            }
            _ => None,
        },
        _ => None,
    };
    Some(match scope.get(name)? {
        Value::Path(contour) if !contour.segments.is_empty() => {
            Geometry::Path(contour.chain(), contour.start.z)
        }
        &Value::Curve(Curve::Circle { centre, radius_mm }) => Geometry::Circle(centre, radius_mm),
        Value::Patterns(patterns) => {
            let points = patterns.iter().flat_map(|it| (0..it.count).map(|index| it.point(index)));
            let places =
                if let Definition::Points(places) = definition { &places[..] } else { &[] };
            let sizes = places.iter().map(|(place, _)| diameter_mm(place));
            Geometry::Holes(
                patterns.iter().map(|pattern| pattern.count).sum(),
                points.take(MAX_POINTS).collect(),
                sizes.reduce(|one, other| one.filter(|_| one == other)).flatten(),
            )
        }
        _ => return None,
    })
}
