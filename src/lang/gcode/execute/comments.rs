//! What follows a statement, and comments that say something: messages, and giving up.

use crate::lang::gcode::read::{
    Context, Cursor, Label, Parameter, Remark, Result, next_block_on_line, plain_label, refuse,
};
use crate::lang::gcode::state::State;
use crate::model::{Op, Rounded, Span};

impl State {
    /// Notes what the cursor stepped over, and gives the start of a further block on the line.
    #[inline]
    pub(crate) fn after_statement(&mut self, cursor: &mut Cursor) -> Result<Option<usize>> {
        let is_at_semicolon =
            cursor.peek_exact().is_some() && self.control.is_fanuc() && cursor.rest().contains(';');
        let passed = &cursor.passed;
        if passed.comment.is_some()
            || passed.odd_parentheses
            || passed.control_characters
            || passed.space_in_number
        {
            let span = cursor.line().span();
            let oddities = [
                (passed.odd_parentheses, Remark::OddParentheses),
                (passed.control_characters, Remark::ControlCharacters),
                (passed.space_in_number, Remark::SpaceInNumber),
            ];
            oddities
                .into_iter()
                .filter(|(seen, _)| *seen)
                .for_each(|(_, remark)| self.remark(remark, span));
            let (block_span, comment) = (self.span, cursor.comment());
            self.comment(comment.unwrap_or_default(), span)?;
            self.span = block_span;
        }
        if !is_at_semicolon {
            return Ok(None);
        }
        let next = next_block_on_line(cursor);
        let has_more = !Cursor::new(cursor.text(), cursor.line(), cursor.at + 1).at_end();
        if has_more {
            self.remark(
                if next.is_some() {
                    Remark::CodeAfterSemicolon
                } else {
                    Remark::TextAfterSemicolon
                },
                cursor.span_here(),
            );
        }
        Ok(next)
    }

    /// `(MSG, text)`, and `(DEBUG, text)` with its parameters filled in, go to the operator.
    fn comment(&mut self, comment: &str, span: Span) -> Result<()> {
        let Some((kind, text)) = comment.split_once(',') else { return Ok(()) };
        let is = |name: &str| kind.trim().eq_ignore_ascii_case(name);
        if is("abort") {
            let message = format!("the program gives up: {}", self.filled_in(text.trim()));
            return refuse(span, message, "See the condition that leads here");
        }
        if is("msg") || is("debug") {
            let text = if is("msg") { text.trim().into() } else { self.filled_in(text.trim()) };
            self.span = span.source_line().span();
            self.emit(Op::Message(text.into()));
        }
        Ok(())
    }

    fn filled_in(&mut self, text: &str) -> String {
        let mut pieces = text.split('#');
        let mut filled = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let mut cursor = Cursor::over(piece);
            let parameter = match plain_label(&mut cursor) {
                Ok(Some(Label::Name(name))) => Some(Parameter::Named((*name).into())),
                Ok(Some(Label::Number(number))) => Some(Parameter::Numbered(number)),
                _ => None,
            };
            match parameter.and_then(|parameter| self.read_parameter(&parameter, Span::NONE).ok()) {
                Some(value) => {
                    filled += &format!("{}{}", value.unwrap_or(0.0).rounded(6), cursor.rest())
                }
                None => filled += &format!("#{piece}"),
            }
        }
        filled
    }
}
