//! What the program has defined so far, and the places that a statement's list stands for.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::contour::Contour;
use super::curve::{Curve, TOUCH_MM};
use super::keyword::{Family, Pick};
use super::lex::MAX_VALUE;
use super::pattern::Pattern;
use super::statement::{Definition, Name, Place, Places, Position, Statement};
use crate::model::{Diagnostic, Span};

const MAX_PLACES: usize = 1_000_000;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Position(DVec3),
    Curve(Curve),
    /// One pattern, or the places that a pattern lists.
    Patterns(Arc<[Pattern]>),
    Path(Arc<Contour>),
    Macro(Arc<[Statement]>),
}

pub(super) type Names = HashMap<(Family, u32), Value>;

/// An item of a list, with its datum added.
#[derive(Clone, Debug)]
pub(super) enum Located {
    /// A point is a pattern of one.
    Points(Pattern),
    Curve(Name, Curve),
    /// With the shift that it still needs.
    Path(Arc<Contour>, DVec3),
    Radius(f64),
    Island,
    Pick(Pick),
    Turn {
        clockwise: bool,
    },
}

/// One statement's view of the names. What it defines counts only once all of it has proved good.
pub(super) struct Scope<'a> {
    known: &'a Names,
    pub(super) added: Names,
    pub(super) warnings: Vec<Diagnostic>,
}

fn undefined(name: Name) -> Diagnostic {
    Diagnostic::error(name.span, format!("{name} is not defined"))
        .with_help(format!("Define it before this line, with {name} = …"))
}

impl<'a> Scope<'a> {
    pub(super) fn new(known: &'a Names) -> Scope<'a> {
        Scope { known, added: Names::new(), warnings: Vec::new() }
    }

    pub(super) fn insert(&mut self, name: Name, value: Value) {
        self.added.insert((name.family, name.number), value);
    }

    pub(super) fn get(&self, name: Name) -> Option<&Value> {
        let key = (name.family, name.number);
        self.added.get(&key).or_else(|| self.known.get(&key))
    }

    pub(super) fn named_position(&self, name: Name) -> Result<DVec3, Diagnostic> {
        if let Some(&Value::Position(point)) = self.get(name) {
            Ok(point)
        } else {
            Err(undefined(name))
        }
    }

    pub(super) fn macro_body(&self, name: Name) -> Result<Arc<[Statement]>, Diagnostic> {
        if let Some(Value::Macro(body)) = self.get(name) {
            Ok(body.clone())
        } else {
            Err(undefined(name))
        }
    }

    fn curve(&self, name: Name) -> Result<Curve, Diagnostic> {
        if let Some(&Value::Curve(curve)) = self.get(name) {
            Ok(curve)
        } else {
            Err(undefined(name))
        }
    }

    fn position(&self, position: Position) -> Result<DVec3, Diagnostic> {
        let (point, name) = match position {
            Position::From(None, point) => return Ok(point),
            Position::From(Some(base), shift) => (self.named_position(base)? + shift, base),
            Position::Crossing(first, second, pick) => {
                let crossing = self.curve(first)?.crossing(&self.curve(second)?, pick);
                let missing =
                    |cause| Diagnostic::error(second.span, format!("{first} and {second} {cause}"));
                (crossing.map_err(missing)?, second)
            }
        };
        within_reach(point, name.span)
    }

    pub(super) fn define(&mut self, name: Name, definition: &Definition) -> Result<(), Diagnostic> {
        let refusal = |cause| Diagnostic::error(name.span, format!("{name} {cause}"));
        let value = match *definition {
            Definition::Position(position) => Value::Position(self.position(position)?),
            Definition::LineThrough(from, to) => {
                let (from, to) = (self.position(from)?, self.position(to)?);
                let (direction, length_mm) = (to - from).truncate().normalize_and_length();
                if length_mm < TOUCH_MM {
                    return Err(refusal("needs two points that differ in X or Y"));
                }
                Value::Curve(Curve::Line { from, direction, to: Some(to) })
            }
            Definition::LineAt(from, angle_deg) => {
                let direction = DVec2::from_angle(angle_deg.to_radians());
                Value::Curve(Curve::Line { from: self.position(from)?, direction, to: None })
            }
            Definition::Circle(_, radius_mm) if radius_mm <= TOUCH_MM => {
                return Err(refusal("needs a radius above 0"));
            }
            Definition::Circle(centre, radius_mm) => {
                Value::Curve(Curve::Circle { centre: self.position(centre)?, radius_mm })
            }
            Definition::Pattern { datum, origin, ref sizes } => {
                let shift = datum.map_or(Ok(DVec3::ZERO), |datum| self.named_position(datum))?;
                let mut pattern = Pattern::new(name, self.position(origin)? + shift, sizes)?;
                pattern.has_datum = datum.is_some();
                Value::Patterns(Arc::new([pattern]))
            }
            Definition::Points(ref places) => {
                let mut patterns = only_points(&self.locate(places, DVec3::ZERO)?)?;
                let is_datum =
                    |it: &Place| matches!(it, Place::Named(it) if it.family == Family::Datum);
                if places.iter().any(|(place, _)| is_datum(place)) {
                    patterns.iter_mut().for_each(|pattern| pattern.has_datum = true);
                }
                Value::Patterns(patterns.into())
            }
            Definition::Path(ref places) => Value::Path(Arc::new(Contour::along(
                &self.locate(places, DVec3::ZERO)?,
                name.span,
            )?)),
        };
        self.insert(name, value);
        Ok(())
    }

    /// `shift` is what the macro calls around the statement add.
    pub(super) fn locate(
        &mut self,
        places: &Places,
        shift: DVec3,
    ) -> Result<Vec<(Located, Span)>, Diagnostic> {
        let (mut datum, mut located) = (DVec3::ZERO, Vec::new());
        for &(place, span) in places {
            let item = match place {
                Place::Pick(pick) => Located::Pick(pick),
                Place::Radius(radius_mm) => Located::Radius(radius_mm),
                Place::Island => Located::Island,
                Place::Turn { clockwise } => Located::Turn { clockwise },
                Place::Point(position, name) => {
                    let point = self.position(position)?;
                    if let Some(name) = name {
                        self.insert(name, Value::Position(point));
                    }
                    Located::Points(Pattern::single(point + datum + shift))
                }
                Place::Named(name) => match *self.get(name).ok_or_else(|| undefined(name))? {
                    Value::Position(next_datum) => {
                        datum = next_datum;
                        continue;
                    }
                    Value::Curve(curve) => Located::Curve(name, curve.shifted(datum + shift)),
                    Value::Path(ref contour) => Located::Path(contour.clone(), datum + shift),
                    Value::Patterns(ref patterns) => {
                        if located.len() + patterns.len() > MAX_PLACES {
                            let message = format!("the list has more than {MAX_PLACES} items");
                            return Err(Diagnostic::error(span, message));
                        }
                        let place =
                            |&it: &Pattern| (Located::Points(it.shifted(datum + shift)), span);
                        located.extend(patterns.iter().map(place));
                        if datum != DVec3::ZERO && patterns.iter().any(|it| it.has_datum) {
                            self.warnings.push(second_datum(name));
                        }
                        continue;
                    }
                    Value::Macro(_) => return Err(undefined(name)),
                },
            };
            located.push((item, span));
        }
        match places.last() {
            Some(&(Place::Named(name), span)) if name.family == Family::Datum => {
                Err(Diagnostic::error(span, format!("no place follows {name}"))
                    .with_help("A datum is added to the places after it, as in DA1,P1"))
            }
            _ => Ok(located),
        }
    }
}

fn second_datum(name: Name) -> Diagnostic {
    Diagnostic::warning(
        name.span,
        format!("{name} has a datum of its own, and the list's datum is added as well"),
    )
    .with_help("If that is not meant, put the pattern before the datum in the list")
}

pub(super) fn within_reach(point: DVec3, span: Span) -> Result<DVec3, Diagnostic> {
    if point.is_finite() && point.abs().max_element() <= MAX_VALUE {
        Ok(point)
    } else {
        Err(Diagnostic::error(span, format!("this gives a coordinate beyond {MAX_VALUE} mm"))
            .with_help("Check the values that lead to it; lines may be almost parallel"))
    }
}

/// A list that may hold only points, patterns, and circles, which stand for their centres.
pub(super) fn only_points(located: &[(Located, Span)]) -> Result<Vec<Pattern>, Diagnostic> {
    let points = |(item, span): &(Located, Span)| match *item {
        Located::Points(points) => Ok(points),
        Located::Curve(_, Curve::Circle { centre, .. }) => Ok(Pattern::single(centre)),
        _ => Err(Diagnostic::error(*span, "only MIL and PKT follow a path").with_help(
            "Name points, patterns or circles here; P5 = L1,L2 defines an intersection",
        )),
    };
    located.iter().map(points).collect()
}
