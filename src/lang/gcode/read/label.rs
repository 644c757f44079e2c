//! What marks a statement so that it can be found: its block number, or its label and keyword.

use std::fmt;
use std::sync::Arc;

use super::cursor::{Cursor, Result};
use super::syntax::is_code;
use super::words::as_whole;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Label {
    Number(u32),
    Name(Arc<str>),
    /// A Fanuc loop's DO and END.
    Loop(u32),
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Label::Number(number) => write!(formatter, "O{number}"),
            Label::Name(name) => write!(formatter, "O<{name}>"),
            Label::Loop(number) => write!(formatter, "DO{number}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keyword {
    /// A program number, with no keyword.
    Program,
    Sub,
    EndSub,
    Return,
    Call,
    If,
    ElseIf,
    Else,
    EndIf,
    Do,
    While,
    EndWhile,
    Repeat,
    EndRepeat,
    Break,
    Continue,
}

/// A keyword stands before any that starts it.
const KEYWORDS: [(&str, Keyword); 15] = [
    ("while", Keyword::While),
    ("endwhile", Keyword::EndWhile),
    ("if", Keyword::If),
    ("endif", Keyword::EndIf),
    ("call", Keyword::Call),
    ("sub", Keyword::Sub),
    ("endsub", Keyword::EndSub),
    ("return", Keyword::Return),
    ("elseif", Keyword::ElseIf),
    ("else", Keyword::Else),
    ("do", Keyword::Do),
    ("repeat", Keyword::Repeat),
    ("endrepeat", Keyword::EndRepeat),
    ("break", Keyword::Break),
    ("continue", Keyword::Continue),
];

impl Keyword {
    pub(crate) fn read(cursor: &mut Cursor) -> Keyword {
        KEYWORDS
            .iter()
            .find(|(text, _)| cursor.eat_keyword(text))
            .map_or(Keyword::Program, |&(_, keyword)| keyword)
    }

    pub(crate) fn text(self) -> &'static str {
        KEYWORDS.iter().find(|(_, keyword)| *keyword == self).map_or("", |(text, _)| text)
    }
}

/// What comes before a statement's words.
pub(crate) struct Head {
    pub(crate) is_deletable: bool,
    pub(crate) number: Option<u32>,
}

impl Head {
    #[inline]
    pub(crate) fn read(cursor: &mut Cursor) -> Head {
        let mut head = Head { is_deletable: false, number: None };
        loop {
            match cursor.peek_exact() {
                Some(b'/') if !head.is_deletable => head.is_deletable = eat_slash(cursor),
                Some(b'N' | b'n') if head.number.is_none() => {
                    let start = cursor.at;
                    cursor.at += 1;
                    let Some(number) = cursor.number() else {
                        cursor.at = start;
                        return head;
                    };
                    head.number = Some(number.value as u32);
                }
                _ => return head,
            }
        }
    }
}

/// Steps over the `/` of block delete, if it comes next. A Fanuc may number it.
pub(super) fn eat_slash(cursor: &mut Cursor) -> bool {
    let is_there = cursor.eat(b'/');
    if is_there && cursor.rest().starts_with(|each: char| each.is_ascii_digit()) {
        cursor.at += 1;
    }
    is_there
}

/// The label after an `O`, unless it is calculated.
pub(crate) fn plain_label(cursor: &mut Cursor) -> Result<Option<Label>> {
    if cursor.eat(b'<') {
        return Ok(Some(Label::Name(cursor.name()?.into())));
    }
    Ok(cursor.unsigned().and_then(|number| as_whole(number.value)).map(Label::Number))
}

pub(crate) fn labelled(cursor: &mut Cursor) -> Option<(Label, Keyword)> {
    if cursor.eat_keyword("END") {
        return Some((Label::Loop(as_whole(cursor.number()?.value)?), Keyword::EndWhile));
    }
    (cursor.eat(b'O') || cursor.eat(b':')).then_some(())?;
    Some((plain_label(cursor).ok()??, Keyword::read(cursor)))
}

/// The byte at which another block starts on the cursor's line.
pub(crate) fn next_block_on_line(cursor: &mut Cursor) -> Option<usize> {
    while !cursor.at_end() {
        cursor.at += cursor.rest().chars().next().map_or(1, char::len_utf8);
    }
    let rest = cursor.rest().strip_prefix(';')?;
    (!rest.trim().is_empty() && is_code(rest)).then_some(cursor.at + 1)
}
