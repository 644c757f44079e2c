//! Holes on a circle, in a row or in a grid. Each is computed when it is wanted.

use glam::{DVec2, DVec3};

use super::keyword::{Keyword, Size};
use super::statement::{Name, Words};
use crate::model::Diagnostic;

const MAX_COUNT: f64 = 1_000_000.0;
const FORMS: &str = "Write NH6,P1,R65,SA30,IA60 for a circle, NH5,P1,DX20,DY0 for a row, \
    or NX4,NY3,P1,DX20,DY15 for a grid";

#[derive(Clone, Copy, Debug)]
pub(super) struct Pattern {
    pub(super) origin: DVec3,
    pub(super) count: u64,
    /// Whether `origin` includes a datum.
    pub(super) has_datum: bool,
    layout: Layout,
}

#[derive(Clone, Copy, Debug)]
enum Layout {
    Circle { radius_mm: f64, start_deg: f64, step_deg: f64 },
    Grid { columns: u64, along: DVec2, across: DVec2 },
}

impl Pattern {
    pub(super) fn single(origin: DVec3) -> Pattern {
        let layout = Layout::Grid { columns: 1, along: DVec2::ZERO, across: DVec2::ZERO };
        Pattern { origin, count: 1, has_datum: false, layout }
    }

    pub(super) fn new(
        name: Name,
        origin: DVec3,
        sizes: &Words<Size>,
    ) -> Result<Pattern, Diagnostic> {
        use Size::*;
        let refusal = |size, cause: &str| {
            let message = format!("{name} {cause} {}", Keyword::Size(size).spelling());
            Diagnostic::error(sizes.span(size).unwrap_or(name.span), message).with_help(FORMS)
        };
        let count = |size| match sizes.get(size) {
            Some(count) if count.fract() == 0.0 && (1.0..=MAX_COUNT).contains(&count) => {
                Ok(count as u64)
            }
            _ => Err(refusal(size, "needs a whole number from 1 to a million as")),
        };
        let only = |allowed: &[Size]| {
            sizes
                .other_than(allowed)
                .map_or(Ok(()), |(size, _)| Err(refusal(size, "has no use for")))
        };
        let value = |size| sizes.get(size).unwrap_or(0.0);
        // Holes on top of each other are a slip, and a tap would break in the second.
        let apart = |size, holes: u64, step: f64| {
            if holes > 1 && step == 0.0 {
                Err(refusal(size, "needs a step other than 0 as"))
            } else {
                Ok(())
            }
        };
        let turned = |x, y| DVec2::from_angle(value(Angle).to_radians()).rotate(DVec2::new(x, y));
        let (count, layout) = if let Some(radius_mm) = sizes.get(Radius) {
            only(&[Holes, Radius, StartAngle, AngleStep])?;
            let holes = count(Holes)?;
            let step_deg = sizes.get(AngleStep).unwrap_or(360.0 / holes as f64);
            apart(AngleStep, holes, step_deg % 360.0)?;
            if radius_mm <= 0.0 {
                return Err(refusal(Radius, "needs a radius above 0 as"));
            }
            (holes, Layout::Circle { radius_mm, start_deg: value(StartAngle), step_deg })
        } else if sizes.get(Columns).or(sizes.get(Rows)).is_some() {
            only(&[Columns, Rows, StepX, StepY, Angle])?;
            let (columns, rows) = (count(Columns)?, count(Rows)?);
            apart(StepX, columns, value(StepX)).and(apart(StepY, rows, value(StepY)))?;
            let (along, across) = (turned(value(StepX), 0.0), turned(0.0, value(StepY)));
            (columns * rows, Layout::Grid { columns, along, across })
        } else {
            only(&[Holes, StepX, StepY, Angle])?;
            let (columns, along) = (count(Holes)?, turned(value(StepX), value(StepY)));
            apart(StepX, columns, along.length())?;
            (columns, Layout::Grid { columns, along, across: DVec2::ZERO })
        };
        Ok(Pattern { origin, count, has_datum: false, layout })
    }

    pub(super) fn shifted(self, by: DVec3) -> Pattern {
        Pattern { origin: self.origin + by, ..self }
    }

    /// A grid's rows run back and forth, which keeps the rapids short.
    pub(super) fn point(&self, index: u64) -> DVec3 {
        let from_origin = match self.layout {
            Layout::Circle { radius_mm, start_deg, step_deg } => {
                DVec2::from_angle((start_deg + step_deg * index as f64).to_radians()) * radius_mm
            }
            Layout::Grid { columns, along, across } => {
                let (row, place) = (index / columns, index % columns);
                let column = if row % 2 == 0 { place } else { columns - 1 - place };
                along * column as f64 + across * row as f64
            }
        };
        self.origin + from_origin.extend(0.0)
    }
}
