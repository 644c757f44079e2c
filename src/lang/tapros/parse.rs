//! Lines to statements.

use glam::DVec3;

use super::keyword::{Family, Keyword, Modifier, Operation, Size};
use super::lex::{self, Kind, Token};
use super::statement::{
    Cut, Definition, Instruction, Name, Place, Places, Position, Statement, Words,
};
use crate::model::{Diagnostic, Span, Tool};
use crate::store::LineReader;

/// Enough for the longest path, with an arc to each point.
const MAX_TOKENS: usize = 1_500_000;

type Parsed<T> = Result<T, Diagnostic>;

/// The next statement, with the lines that continue it.
pub(super) fn next_statement(lines: &mut LineReader) -> Parsed<Option<Statement>> {
    let mut tokens: Vec<Token> = Vec::new();
    while tokens.last().is_none_or(|last| last.kind == Kind::Mark(',')) {
        let Some((line, text)) = lines.next_line()? else { break };
        for token in lex::tokens(line, text) {
            tokens.push(token?);
        }
        if tokens.len() > MAX_TOKENS {
            return Err(Diagnostic::error(Span::line(line), "the statement is too long")
                .with_help("Split it into several statements"));
        }
    }
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Ok(None) };
    let mut parser = Parser { rest: &tokens, last: last.span };
    let action = parser.action()?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("a comma or the end of the statement"));
    }
    Ok(Some(Statement { span: Span::line(first.span.line), action }))
}

struct Parser<'a> {
    rest: &'a [Token],
    last: Span,
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> Option<Kind> {
        self.rest.get(ahead).map(|token| token.kind)
    }

    fn here(&self) -> Span {
        self.rest.first().map_or(self.last, |token| token.span)
    }

    /// Takes the next token if `read` makes something of it.
    fn take<T>(&mut self, read: impl FnOnce(Kind) -> Option<T>) -> Option<T> {
        let (first, rest) = self.rest.split_first()?;
        read(first.kind).inspect(|_| self.rest = rest)
    }

    fn take_mark(&mut self, mark: char) -> bool {
        self.take(|kind| (kind == Kind::Mark(mark)).then_some(())).is_some()
    }

    fn mark(&mut self, mark: char) -> Parsed<()> {
        if self.take_mark(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let error = |message| Diagnostic::error(self.here(), message);
        match self.peek(0) {
            None => error(format!("the statement ends where {wanted} should follow"))
                .with_help("Complete it; only a line that ends in a comma continues"),
            Some(Kind::Number(_)) => error(format!("expected {wanted}, not a number"))
                .with_help("If a comma is meant as a decimal mark, write a point"),
            Some(_) => error(format!("expected {wanted} here")),
        }
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take_mark(',') {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn number(&mut self, wanted: &str) -> Parsed<f64> {
        let number =
            self.take(|kind| if let Kind::Number(value) = kind { Some(value) } else { None });
        number.ok_or_else(|| self.expected(wanted))
    }

    fn take_name(&mut self, families: &[Family]) -> Parsed<Option<Name>> {
        let span = self.here();
        let Some((family, number)) = self.take(|kind| match kind {
            Kind::Word(Keyword::Name(family), number) if families.contains(&family) => {
                Some((family, number))
            }
            _ => None,
        }) else {
            return Ok(None);
        };
        let number = number.and_then(five_digits).ok_or_else(|| {
            let word = Keyword::Name(family).spelling();
            Diagnostic::error(
                span,
                format!("{word} needs a whole number of up to five digits, as in {word}1"),
            )
        })?;
        Ok(Some(Name { family, number, span }))
    }

    fn name(&mut self, families: &[Family], wanted: &str) -> Parsed<Name> {
        self.take_name(families)?.ok_or_else(|| self.expected(wanted))
    }

    fn action(&mut self) -> Parsed<Instruction> {
        use Family::*;
        if let Some(name) = self.take_name(&[Datum, Point, Line, Circle, Pattern, Path, Macro])? {
            return self.named(name);
        }
        let unexpected =
            self.expected("a definition such as P1 = (0,0), or an operation such as DRL");
        let keyword =
            self.take(|kind| if let Kind::Word(word, None) = kind { Some(word) } else { None });
        match keyword {
            Some(Keyword::Operation(operation)) => self.cut(operation).map(Instruction::Cut),
            Some(Keyword::Clearance) => {
                self.mark('=').and_then(|()| self.number("a height")).map(Instruction::Clearance)
            }
            Some(Keyword::Go) => self.mark('/').and_then(|()| self.places()).map(Instruction::Go),
            Some(Keyword::GoBy) => {
                self.mark('/').and_then(|()| self.list(Self::coordinates)).map(Instruction::GoBy)
            }
            Some(Keyword::End) => Ok(Instruction::End),
            _ => Err(unexpected.with_help("The forms are DRL,105/DP15/P1 and CL = 50 and GO/P1")),
        }
    }

    fn named(&mut self, name: Name) -> Parsed<Instruction> {
        let datum = |parser: &mut Self| parser.name(&[Family::Datum], "a datum");
        let definition = match name.family {
            Family::Macro if self.take_mark('=') => return Ok(Instruction::MacroStart(name)),
            Family::Macro if self.take_mark('/') => {
                return Ok(Instruction::Call(name, self.list(datum)?));
            }
            Family::Macro => return Ok(Instruction::Call(name, Vec::new())),
            _ if !self.take_mark('=') => return Err(self.expected("`=`")),
            Family::Datum => Definition::Position(self.shifted(Family::Datum)?),
            Family::Point => Definition::Position(self.position()?),
            Family::Line => {
                let through = self.shifted(Family::Point)?;
                self.mark(',')?;
                match self.take_size(Size::Angle) {
                    Some(angle_deg) => Definition::LineAt(through, angle_deg),
                    None => Definition::LineThrough(through, self.shifted(Family::Point)?),
                }
            }
            Family::Circle => {
                let centre = self.shifted(Family::Point)?;
                self.mark(',')?;
                let radius_mm = self.take_size(Size::Radius);
                Definition::Circle(
                    centre,
                    radius_mm.ok_or_else(|| self.expected("a radius such as R20"))?,
                )
            }
            Family::Pattern if self.has_size() => self.pattern(name)?,
            Family::Pattern => Definition::Points(self.places()?),
            Family::Path => Definition::Path(self.places()?),
        };
        Ok(Instruction::Define(name, definition))
    }

    fn has_size(&self) -> bool {
        self.rest.iter().any(|token| matches!(token.kind, Kind::Word(Keyword::Size(_), _)))
    }

    fn take_size(&mut self, size: Size) -> Option<f64> {
        self.take(|kind| match kind {
            Kind::Word(Keyword::Size(found), value) if found == size => value,
            _ => None,
        })
    }

    fn coordinates(&mut self) -> Parsed<DVec3> {
        let span = self.here();
        self.mark('(')?;
        let values = self.list(|parser| parser.number("a coordinate"))?;
        self.mark(')')?;
        match values[..] {
            [x, y] => Ok(DVec3::new(x, y, 0.0)),
            [x, y, z] => Ok(DVec3::new(x, y, z)),
            _ => Err(Diagnostic::error(
                span,
                format!("expected 2 or 3 coordinates, not {}", values.len()),
            )
            .with_help("Write (x,y) or (x,y,z), with a point as the decimal mark")),
        }
    }

    /// `(x,y,z)`, or a name of `family` with or without a shift.
    fn shifted(&mut self, family: Family) -> Parsed<Position> {
        let base = self.take_name(&[family])?;
        match (self.peek(0), base) {
            (Some(Kind::Mark('(')), _) => Ok(Position::From(base, self.coordinates()?)),
            (_, Some(_)) => Ok(Position::From(base, DVec3::ZERO)),
            _ => {
                let word = Keyword::Name(family).spelling();
                Err(self.expected(&format!("(x,y,z) or a name such as {word}1")))
            }
        }
    }

    fn position(&mut self) -> Parsed<Position> {
        const CURVES: [Family; 2] = [Family::Line, Family::Circle];
        let Some(first) = self.take_name(&CURVES)? else { return self.shifted(Family::Point) };
        self.mark(',')?;
        let second = self.name(&CURVES, "a line or a circle")?;
        if !self.take_mark(',') {
            return Ok(Position::Crossing(first, second, None));
        }
        let pick = self.take(|kind| match kind {
            Kind::Word(Keyword::Pick(pick), None) => Some(pick),
            _ => None,
        });
        let pick = pick.ok_or_else(|| self.expected("XL, XS, YL or YS"))?;
        Ok(Position::Crossing(first, second, Some(pick)))
    }

    fn pattern(&mut self, name: Name) -> Parsed<Definition> {
        let (mut datum, mut origin, mut sizes) = (None, None, Words(Vec::new()));
        self.list(|parser| {
            let span = parser.here();
            let repeated = match parser.peek(0) {
                Some(Kind::Word(Keyword::Size(size), _)) => {
                    let value = parser
                        .take_size(size)
                        .ok_or_else(|| needs_value(Keyword::Size(size), span))?;
                    let repeated = sizes.get(size).is_some();
                    sizes.0.push((size, value, span));
                    repeated
                }
                _ => match parser.take_name(&[Family::Datum])? {
                    Some(name) => datum.replace(name).is_some(),
                    None => origin.replace(parser.shifted(Family::Point)?).is_some(),
                },
            };
            if repeated {
                Err(Diagnostic::error(span, "the pattern has one of these already"))
            } else {
                Ok(())
            }
        })?;
        let origin = origin.ok_or_else(|| {
            Diagnostic::error(name.span, format!("{name} has no point"))
                .with_help("Name a circle's centre, or the first hole of a row or a grid")
        })?;
        Ok(Definition::Pattern { datum, origin, sizes })
    }

    fn cut(&mut self, operation: Operation) -> Parsed<Cut> {
        self.mark(',')?;
        let tool_span = self.here();
        let tool_number = five_digits(self.number("a tool number")?).ok_or_else(|| {
            Diagnostic::error(tool_span, "a tool number is a whole number of up to five digits")
        })?;
        self.mark('/')?;
        let mut modifiers = Words(Vec::new());
        if let Some(Kind::Word(Keyword::Modifier(_), _)) = self.peek(0) {
            self.list(|parser| parser.modifier(&mut modifiers))?;
            self.mark('/')?;
        } else {
            self.take_mark('/');
        }
        Ok(Cut { operation, tool_number, tool_span, modifiers, places: self.places()? })
    }

    fn modifier(&mut self, modifiers: &mut Words<Modifier>) -> Parsed<()> {
        let span = self.here();
        let Some((modifier, value)) = self.take(|kind| match kind {
            Kind::Word(Keyword::Modifier(modifier), value) => Some((modifier, value)),
            _ => None,
        }) else {
            return Err(self.expected("a modifier such as DP10 (a `/` comes before the places)"));
        };
        let keyword = Keyword::Modifier(modifier);
        let refusal = |cause| Diagnostic::error(span, format!("{} {cause}", keyword.spelling()));
        let value = match (modifier, value) {
            _ if modifiers.get(modifier).is_some() => return Err(refusal("comes twice")),
            (_, Some(_)) if modifier.is_switch() => return Err(refusal("takes no value")),
            (_, None) if modifier.may_be_bare() => 0.0,
            (_, None) => return Err(needs_value(keyword, span)),
            (_, Some(value)) if value < 0.0 => {
                return Err(refusal("cannot be negative")
                    .with_help("Depths count downward from each place"));
            }
            (_, Some(value)) => value,
        };
        modifiers.0.push((modifier, value, span));
        Ok(())
    }

    fn places(&mut self) -> Parsed<Places> {
        self.list(|parser| {
            let span = parser.here();
            parser.place().map(|place| (place, span))
        })
    }

    fn place(&mut self) -> Parsed<Place> {
        use Family::*;
        if let Some(name) = self.take_name(&[Datum, Line, Circle, Pattern, Path])? {
            return Ok(Place::Named(name));
        }
        match (self.peek(0), self.peek(1)) {
            (Some(Kind::Mark('(')), Some(Kind::Word(..) | Kind::Mark('('))) => {
                self.mark('(')?;
                let position = self.position()?;
                let name = self
                    .take_mark('=')
                    .then(|| self.name(&[Point], "a name such as P3"))
                    .transpose()?;
                self.mark(')').map(|()| Place::Point(position, name))
            }
            (Some(Kind::Mark('(') | Kind::Word(Keyword::Name(Point), _)), _) => {
                Ok(Place::Point(self.shifted(Point)?, None))
            }
            _ => {
                let place = self.take(|kind| match kind {
                    Kind::Word(Keyword::Pick(pick), None) => Some(Place::Pick(pick)),
                    Kind::Word(Keyword::Island, None) => Some(Place::Island),
                    Kind::Word(Keyword::Size(Size::Radius), radius) => radius.map(Place::Radius),
                    Kind::Word(Keyword::Turn { clockwise }, None) => {
                        Some(Place::Turn { clockwise })
                    }
                    _ => None,
                });
                place.ok_or_else(|| self.expected("a place such as P1, DA1 or PAT1"))
            }
        }
    }
}

fn five_digits(value: f64) -> Option<u32> {
    let fits = value.fract() == 0.0 && (0.0..=f64::from(Tool::MAX_NUMBER)).contains(&value);
    fits.then_some(value as u32)
}

fn needs_value(keyword: Keyword, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("{} needs a value", keyword.spelling()))
        .with_help(keyword.help())
}
