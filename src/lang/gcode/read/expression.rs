//! Expressions, worked out as they are read.

use super::cursor::{Cursor, Result, refuse};
use super::meaning::Control;
use super::remarks::Remarks;
use super::words::as_whole;
use crate::model::Span;

pub(crate) const MAX_NESTING: usize = 64;
/// Values closer than this are equal.
const EQUAL: f64 = 1e-6;

/// `None` is a vacant Fanuc variable, which counts as zero in arithmetic.
pub(crate) type Value = Option<f64>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Parameter {
    Numbered(u32),
    Named(Box<str>),
}

impl Parameter {
    pub(crate) const COUNT: u32 = 100_000;
}

/// What reading a statement needs to know of the run so far.
pub(crate) trait Context {
    fn control(&self) -> Control;

    /// Whether G91 is in force.
    fn is_incremental(&self) -> bool;

    fn read_parameter(&mut self, parameter: &Parameter, span: Span) -> Result<Value>;

    /// The answer to `EXISTS`.
    fn has_parameter(&self, parameter: &Parameter) -> bool;

    fn remarks(&mut self) -> &mut Remarks;
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) parameter: Parameter,
    pub(crate) value: Value,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Power,
    Times,
    Divide,
    Modulo,
    Plus,
    Minus,
    Equal,
    NotEqual,
    Greater,
    AtLeast,
    Less,
    AtMost,
    And,
    Or,
    Xor,
}

/// The operator that comes next, the byte after it, and its precedence.
fn next_operator(cursor: &mut Cursor) -> Option<(Operator, usize, u8)> {
    use Operator::*;
    let candidates: &[(&str, Operator, u8)] = match cursor.peek()? {
        b'*' => &[("**", Power, 5), ("*", Times, 4)],
        b'/' => &[("/", Divide, 4)],
        b'M' => &[("MOD", Modulo, 4)],
        b'+' => &[("+", Plus, 3)],
        b'-' => &[("-", Minus, 3)],
        b'E' => &[("EQ", Equal, 2)],
        b'N' => &[("NE", NotEqual, 2)],
        b'G' => &[("GT", Greater, 2), ("GE", AtLeast, 2)],
        b'L' => &[("LT", Less, 2), ("LE", AtMost, 2)],
        b'A' => &[("AND", And, 1)],
        b'O' => &[("OR", Or, 1)],
        b'X' => &[("XOR", Xor, 1)],
        _ => return None,
    };
    candidates.iter().find_map(|&(text, operator, precedence)| {
        Some((operator, cursor.keyword_end(text)?, precedence))
    })
}

/// `#1 = …`, with the cursor on the `#`.
pub(crate) fn assignment(cursor: &mut Cursor, context: &mut impl Context) -> Result<Assignment> {
    let start = cursor.at;
    cursor.at += 1;
    let mut reader = ExpressionReader { cursor, context, depth: 0 };
    let parameter = reader.parameter(start)?;
    let span = reader.cursor.span_from(start);
    if !reader.cursor.eat(b'=') {
        return refuse(
            span,
            "this parameter is neither set nor used",
            "Follow it with = and a value, or put a letter before it",
        );
    }
    Ok(Assignment { parameter, value: reader.expression(0)?, span })
}

/// What follows the letter at byte `start`, when it is not a plain number.
pub(crate) fn word_value(
    cursor: &mut Cursor,
    context: &mut impl Context,
    start: usize,
) -> Result<Value> {
    let mut ahead = cursor.clone();
    while ahead.eat(b'-') || ahead.eat(b'+') {}
    let name_length = ahead.function_name().len();
    if !matches!((name_length, ahead.peek()), (0, Some(b'#' | b'0'..=b'9')) | (_, Some(b'['))) {
        let rest = cursor.text()[start..].bytes().take_while(u8::is_ascii_alphabetic).count();
        cursor.at = start + rest.clamp(1, 24);
        let text = &cursor.text()[start..cursor.at];
        return match rest {
            0 | 1 => refuse(
                cursor.span_from(start),
                format!("{text} has no number after it"),
                "Add the number, or remove the letter",
            ),
            _ => refuse(
                cursor.span_from(start),
                format!("`{text}` is not G-code"),
                "Put remarks in parentheses, and check that this file is a part program",
            ),
        };
    }
    ExpressionReader { cursor, context, depth: 0 }.operand()
}

/// One value: a number, a parameter, or an expression in brackets.
pub(crate) fn operand(cursor: &mut Cursor, context: &mut impl Context) -> Result<f64> {
    ExpressionReader { cursor, context, depth: 0 }.number()
}

struct ExpressionReader<'a, 'text, C> {
    cursor: &'a mut Cursor<'text>,
    context: &'a mut C,
    depth: usize,
}

impl<C: Context> ExpressionReader<'_, '_, C> {
    fn expression(&mut self, above: u8) -> Result<Value> {
        let mut left = self.operand()?;
        while let Some((operator, end, precedence)) = next_operator(self.cursor)
            && precedence > above
        {
            let start = self.cursor.at;
            self.cursor.at = end;
            let right = self.expression(precedence)?;
            if matches!(operator, Operator::Divide | Operator::Modulo)
                && right.unwrap_or(0.0) == 0.0
            {
                return refuse(
                    self.cursor.span_from(start),
                    "division by zero",
                    "Check the divisor, and that its parameters are set",
                );
            }
            let result = apply(operator, left, right, self.context.control().is_fanuc());
            left = Some(self.finite(result, start)?);
        }
        Ok(left)
    }

    fn finite(&self, value: f64, start: usize) -> Result<f64> {
        if value.is_finite() {
            return Ok(value);
        }
        let cause = if value.is_nan() { "this has no real value" } else { "this overflows" };
        refuse(self.cursor.span_from(start), cause, "Check the values that go into it")
    }

    fn number(&mut self) -> Result<f64> {
        Ok(self.operand()?.unwrap_or(0.0))
    }

    fn operand(&mut self) -> Result<Value> {
        if self.depth > MAX_NESTING {
            let message = format!("the expression is nested more than {MAX_NESTING} deep");
            return refuse(
                self.cursor.span_here(),
                message,
                "Work it out in steps, with parameters",
            );
        }
        let (first, start) = (self.cursor.peek(), self.cursor.at);
        if let Some(number) = self.cursor.unsigned() {
            return self.finite(number.value, start).map(Some);
        }
        self.depth += 1;
        let value = match first {
            Some(b'[') => self.bracketed(),
            Some(sign @ (b'-' | b'+')) => {
                self.cursor.at += 1;
                Ok(self.operand()?.map(|value| if sign == b'-' { -value } else { value }))
            }
            Some(b'#') => {
                self.cursor.at += 1;
                let parameter = self.parameter(start)?;
                self.context.read_parameter(&parameter, self.cursor.span_from(start))
            }
            Some(b'A'..=b'Z') => self.function(start).map(Some),
            _ => refuse(
                self.cursor.span_here(),
                "a value is missing here",
                "Put a number, a parameter or [ ]",
            ),
        };
        self.depth -= 1;
        value
    }

    fn bracketed(&mut self) -> Result<Value> {
        self.expect(b'[')?;
        let value = self.expression(0)?;
        self.expect(b']')?;
        Ok(value)
    }

    fn expect(&mut self, wanted: u8) -> Result<()> {
        if self.cursor.eat(wanted) {
            return Ok(());
        }
        let help = match self.cursor.peek() {
            Some(b',') => "A decimal comma must be a point",
            _ => "Check that the brackets pair up; parentheses make a comment",
        };
        refuse(self.cursor.span_here(), format!("{} is missing here", char::from(wanted)), help)
    }

    /// What follows a `#` at byte `start`.
    fn parameter(&mut self, start: usize) -> Result<Parameter> {
        if self.cursor.eat(b'<') {
            return Ok(Parameter::Named(self.cursor.name()?));
        }
        let number = self.number()?;
        match as_whole(number).filter(|&number| number < Parameter::COUNT) {
            Some(number) => Ok(Parameter::Numbered(number)),
            None => refuse(
                self.cursor.span_from(start),
                format!("there is no parameter #{number}"),
                "Use a whole number below 100000",
            ),
        }
    }

    fn function(&mut self, start: usize) -> Result<f64> {
        let name = self.cursor.function_name();
        let (span, is_fanuc) = (self.cursor.span_from(start), self.context.control().is_fanuc());
        let function: fn(f64) -> f64 = match name.as_str() {
            "EXISTS" => return self.exists(),
            "ATAN" | "ATN" => {
                return Ok(match self.two_arguments()? {
                    (rise, Some(run)) if is_fanuc => bearing_deg(rise, run),
                    (rise, run) => angle_deg(rise, run.unwrap_or(1.0)),
                });
            }
            "POW" => {
                let (base, Some(exponent)) = self.two_arguments()? else {
                    return refuse(span, "POW needs two values", "Write POW[base, exponent]");
                };
                return self.finite(base.powf(exponent), start);
            }
            "ABS" => f64::abs,
            "ACOS" => |value| value.acos().to_degrees(),
            "ASIN" => |value| value.asin().to_degrees(),
            "COS" => |degrees| degrees.to_radians().cos(),
            "SIN" => |degrees| degrees.to_radians().sin(),
            "TAN" => |degrees| degrees.to_radians().tan(),
            "EXP" => f64::exp,
            "LN" => f64::ln,
            "SQRT" | "SQR" => f64::sqrt,
            "ROUND" | "RND" => f64::round,
            "FIX" if is_fanuc => f64::trunc,
            "FIX" => f64::floor,
            "FUP" if is_fanuc => |value| value.abs().ceil().copysign(value),
            "FUP" => f64::ceil,
            _ => {
                return refuse(
                    span,
                    format!("unknown function {name}"),
                    "Check its spelling; a named parameter is written #<name>",
                );
            }
        };
        let argument = self.bracketed()?.unwrap_or(0.0);
        self.finite(function(argument), start)
    }

    /// `[a]/[b]`, `[a, b]`, or `[a]` alone.
    fn two_arguments(&mut self) -> Result<(f64, Option<f64>)> {
        self.expect(b'[')?;
        let first = self.expression(0)?.unwrap_or(0.0);
        let mut second =
            if self.cursor.eat(b',') { self.expression(0)?.or(Some(0.0)) } else { None };
        self.expect(b']')?;
        let mut ahead = self.cursor.clone();
        if second.is_none() && ahead.eat(b'/') && ahead.peek() == Some(b'[') {
            self.cursor.at = ahead.at;
            second = self.bracketed()?.or(Some(0.0));
        }
        Ok((first, second))
    }

    fn exists(&mut self) -> Result<f64> {
        self.expect(b'[')?;
        self.expect(b'#')?;
        let parameter = match self.cursor.eat(b'<') {
            true => Some(Parameter::Named(self.cursor.name()?)),
            false => as_whole(self.number()?).map(Parameter::Numbered),
        };
        self.expect(b']')?;
        Ok(f64::from(parameter.is_some_and(|parameter| self.context.has_parameter(&parameter))))
    }
}

fn angle_deg(rise: f64, run: f64) -> f64 {
    rise.atan2(run).to_degrees()
}

/// Fanuc's angles run from 0 to 360.
fn bearing_deg(rise: f64, run: f64) -> f64 {
    angle_deg(rise, run).rem_euclid(360.0)
}

fn apply(operator: Operator, left: Value, right: Value, is_fanuc: bool) -> f64 {
    let is_equal = match (left, right) {
        (Some(left), Some(right)) => (left - right).abs() < EQUAL,
        _ => left == right,
    };
    let (left, right) = (left.unwrap_or(0.0), right.unwrap_or(0.0));
    // Fanuc's logic works bit by bit.
    let bits = |value: f64| if is_fanuc { value.round() as i64 } else { i64::from(value != 0.0) };
    let is_close = left == right || is_fanuc && (left - right).abs() < EQUAL;
    match operator {
        Operator::Power => left.powf(right),
        Operator::Times => left * right,
        Operator::Divide => left / right,
        Operator::Modulo if is_fanuc => left % right,
        Operator::Modulo => left.rem_euclid(right),
        Operator::Plus => left + right,
        Operator::Minus => left - right,
        Operator::Equal => f64::from(is_equal),
        Operator::NotEqual => f64::from(!is_equal),
        Operator::Greater => f64::from(left > right),
        Operator::AtLeast => f64::from(left > right || is_close),
        Operator::Less => f64::from(left < right),
        Operator::AtMost => f64::from(left < right || is_close),
        Operator::And => (bits(left) & bits(right)) as f64,
        Operator::Or => (bits(left) | bits(right)) as f64,
        Operator::Xor => (bits(left) ^ bits(right)) as f64,
    }
}
