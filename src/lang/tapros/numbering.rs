//! The numbers in a program's names: which are free, and putting them in order.

use std::collections::HashMap;

use super::keyword::{Family, Keyword};
use super::lex::{self, Kind};
use super::parse::next_statement;
use crate::model::{Diagnostic, Span, Tool};
use crate::store::Source;

/// Every name that is written on a line, whether it is defined there or used.
pub(super) fn names_on(line: u32, text: &str) -> impl Iterator<Item = (Family, u32, Span)> {
    lex::tokens(line, text).flatten().filter_map(|token| match token.kind {
        Kind::Word(Keyword::Name(family), Some(number)) => {
            Some((family, number as u32, token.span))
        }
        _ => None,
    })
}

pub(super) fn name(family: Family, number: u32) -> String {
    format!("{}{number}", Keyword::Name(family).spelling())
}

/// Gives out names that a program does not have.
#[derive(Clone, Debug, Default)]
pub(crate) struct FreeNames(HashMap<Family, u32>);

impl FreeNames {
    pub(crate) fn of(source: &Source) -> FreeNames {
        let (mut highest, mut lines) = (HashMap::new(), source.lines());
        while let Ok(Some((line, text))) = lines.next_line() {
            for (family, number, _) in names_on(line, text) {
                let known = highest.entry(family).or_insert(number);
                *known = number.max(*known);
            }
        }
        FreeNames(highest)
    }

    fn next_number(&mut self, family: Family) -> Result<u32, Diagnostic> {
        let number = self.0.entry(family).or_insert(0);
        *number += 1;
        if *number > Tool::MAX_NUMBER {
            let message = format!("there is no name after {}", name(family, Tool::MAX_NUMBER));
            return Err(Diagnostic::error(Span::NONE, message)
                .with_help("Renumber the program, or take fewer figures"));
        }
        Ok(*number)
    }

    pub(super) fn take(&mut self, family: Family) -> Result<String, Diagnostic> {
        self.next_number(family).map(|number| name(family, number))
    }
}

/// The lines that change when each kind of name is numbered from 1, in order of first appearance.
/// One old name becomes one new name throughout, so every use and every macro call still agrees.
pub(crate) fn renumbered(source: &Source) -> Result<Vec<(u32, String)>, Diagnostic> {
    let mut lines = source.lines();
    while next_statement(&mut lines)?.is_some() {}
    let (mut free, mut numbers, mut changed) = (FreeNames::default(), HashMap::new(), Vec::new());
    let mut lines = source.lines();
    while let Some((line, text)) = lines.next_line()? {
        let (mut new, mut rest, mut column) = (String::new(), text.chars(), 1);
        for (family, old, span) in names_on(line, text) {
            let number = match numbers.get(&(family, old)) {
                Some(&number) => number,
                None => free.next_number(family)?,
            };
            numbers.insert((family, old), number);
            new.extend(rest.by_ref().take((span.column - column) as usize));
            let word = String::from_iter(rest.by_ref().take(span.length as usize));
            let letters = word.trim_end_matches(|it: char| !it.is_ascii_alphabetic());
            new += &if number == old { word.clone() } else { format!("{letters}{number}") };
            column = span.column + span.length;
        }
        new.extend(rest);
        if new != text {
            changed.push((line, new));
        }
    }
    Ok(changed)
}
