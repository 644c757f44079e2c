//! One block's text to its words.

use super::codes;
use super::cursor::{Cursor, Number, Result, refuse};
use super::expression::{self, Assignment, Context};
use super::meaning::{BoxCycle, Control, FeedMode, G, Motion, NonModal};
use super::remarks::Remark;
use super::words::{
    COMMA_A, COMMA_C, COMMA_R, GWord, POLAR_ANGLE, POLAR_RADIUS, Words, as_whole, letter_name,
    letters,
};
use crate::lang::Dialect;
use crate::model::Span;

/// No length, feed or speed is this large, and beyond it `f64` loses the microns.
pub(crate) const MAX_VALUE: f64 = 1e9;

/// Reads up to the end of the block. Assignments take effect only once the block is known good.
pub(crate) fn block(
    cursor: &mut Cursor,
    context: &mut impl Context,
    words: &mut Words,
    assignments: &mut Vec<Assignment>,
) -> Result<()> {
    words.clear();
    cursor.peek_exact();
    let (first, mut end) = (cursor.at, cursor.at);
    let mut has_lower_case = false;
    while let Some(byte) = cursor.peek_exact() {
        let start = cursor.at;
        match byte {
            b';' => break,
            b'A'..=b'Z' | b'a'..=b'z' => {
                has_lower_case |= byte >= b'a';
                cursor.at += 1;
                if matches!(byte, b'O' | b'o') && start == end && start > first {
                    refuse_letter_for_zero(cursor, start)?;
                }
                word(cursor, context, words, byte.to_ascii_uppercase(), start)?;
            }
            b'#' => assignments.push(expression::assignment(cursor, context)?),
            _ => punctuation(cursor, context, words, byte)?,
        }
        end = cursor.at;
    }
    let after = std::mem::replace(&mut cursor.at, end);
    words.span = cursor.span_from(first);
    cursor.at = after;
    // Mach3 and Haas name a file in a comment.
    if !words.m.is_empty() && words.has_m(98) && words.file_name.is_none() && !words.has(b'P') {
        let name = cursor.comment().map(str::trim).filter(|name| is_file_name(name));
        words.file_name = name.map(Into::into);
    }
    if has_lower_case {
        context.remarks().remark(Remark::LowerCase, words.span);
    }
    if context.control().is_fanuc_lathe() {
        settle_code_system(words, context.is_incremental());
    }
    if words.g.len() > 1 { check_groups(words) } else { Ok(()) }
}

/// `X6O0` would otherwise go to X6, as a word that is zero is skipped.
#[cold]
fn refuse_letter_for_zero(cursor: &Cursor, at: usize) -> Result<()> {
    if !cursor.text()[..at].ends_with(|before: char| before.is_ascii_digit() || before == '.') {
        return Ok(());
    }
    refuse(cursor.span_from(at), "the letter O stands in a number", "If a zero is meant, type 0")
}

pub(super) fn is_file_name(text: &str) -> bool {
    text.rsplit_once('.').is_some_and(|(_, extension)| {
        !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_alphabetic())
    })
}

#[inline]
fn word(
    cursor: &mut Cursor,
    context: &mut impl Context,
    words: &mut Words,
    letter: u8,
    start: usize,
) -> Result<()> {
    let number = match cursor.number() {
        Some(number) => number,
        None => match expression::word_value(cursor, context, start)? {
            Some(value) => Number { value, has_point: true },
            // Fanuc leaves out a word whose variable is vacant.
            None => return Ok(()),
        },
    };
    let span = cursor.span_from(start);
    if number.value.abs() > MAX_VALUE && letter != b'N' {
        return refuse(span, "this number is too large", "Look for a missing decimal point");
    }
    match letter {
        b'G' => words.g.push(g_word(number.value, span, context.control())?),
        // After G65 or G66 it is an argument.
        b'M' if !matches!(words.non_modal(), Some(NonModal::Macro | NonModal::ModalMacro)) => {
            let Some(code) = as_whole(number.value) else {
                return refuse(span, "an M-code is a whole number", "Correct it");
            };
            words.m.push((code, span));
        }
        b'N' => {}
        _ if words.look(letter).is_some_and(|earlier| earlier != number.value) => {
            let message = format!("{} stands twice in this block", letter_name(letter));
            return refuse(span, message, "Keep one, or start a new line for the second");
        }
        _ => words.insert(letter, number, span),
    }
    Ok(())
}

fn g_word(value: f64, span: Span, control: Control) -> Result<GWord> {
    let tenths = as_whole(value * 10.0).and_then(|tenths| u16::try_from(tenths).ok());
    match tenths.and_then(|tenths| codes::find(tenths, control)) {
        Some(code) => Ok(GWord { meaning: code.meaning, tenths: code.tenths, span }),
        None => {
            let (dialect, machine) =
                (control.dialect, if control.is_lathe() { "lathe" } else { "mill" });
            let message = format!("unknown G-code G{value} on a {machine} (dialect {dialect})");
            refuse(span, message, codes::advice(tenths.unwrap_or(u16::MAX), control))
        }
    }
}

fn punctuation(
    cursor: &mut Cursor,
    context: &mut impl Context,
    words: &mut Words,
    byte: u8,
) -> Result<()> {
    let start = cursor.at;
    let span = cursor.span_here();
    let character = cursor.rest().chars().next().unwrap_or_default();
    cursor.at += character.len_utf8();
    let after_digit = cursor.text()[..start].ends_with(|before: char| before.is_ascii_digit());
    match (byte, cursor.peek()) {
        (b',', Some(b'0'..=b'9')) if after_digit => refuse(
            span,
            "a decimal comma",
            "G-code needs a decimal point. Set the post-processor's or the computer's number format",
        ),
        (b',', Some(letter @ (b'A' | b'C' | b'R'))) => {
            cursor.at += 1;
            let corner = match letter {
                b'A' => COMMA_A,
                b'C' => COMMA_C,
                _ => COMMA_R,
            };
            word(cursor, context, words, corner, start)
        }
        (b'@' | b'^', _) if context.control().dialect == Dialect::Linuxcnc => word(
            cursor,
            context,
            words,
            if byte == b'@' { POLAR_RADIUS } else { POLAR_ANGLE },
            start,
        ),
        // `$0` chooses the first spindle, and `$-1` all of them.
        (b'$', _) => match cursor.number() {
            Some(spindle) if spindle.value <= 0.0 => Ok(()),
            _ => refuse(span, "only one spindle, $0, can be driven", "Remove the $ word"),
        },
        (b'<' | b'"', _) if words.has_m(98) => {
            let closer = if byte == b'<' { '>' } else { '"' };
            let Some((name, _)) = cursor.text()[start + 1..].split_once(closer) else {
                return refuse(span, format!("this name has no closing {closer}"), "Add it");
            };
            (words.file_name, cursor.at) = (Some(name.trim().into()), start + name.len() + 2);
            Ok(())
        }
        (b'%', None) => Ok(()),
        (b'0'..=b'9' | b'.' | b'-' | b'+', _) => refuse(
            span,
            format!("`{character}` belongs to no word"),
            "Put a letter before each number, and arithmetic inside [ ]",
        ),
        _ => refuse(
            span,
            format!("`{}` has no meaning in G-code", character.escape_debug()),
            "Put remarks in parentheses, and check that this file is a part program",
        ),
    }
}

/// Most Fanuc lathes read G90, G92 and G94 as cycles, but some read them as a mill does. A cycle
/// has an end point and no other use for it, which tells the two apart.
fn settle_code_system(words: &mut Words, incremental: bool) {
    let has_other_use = words.codes().any(|code| match code {
        G::Motion(motion) => !matches!(motion, Motion::BoxCycle(_)),
        _ => matches!(code, G::NonModal(_) | G::MachineFrame | G::System(_) | G::Incremental(_)),
    });
    let is_cycle = words.has_any(letters(b"XZUW")) && !has_other_use;
    for word in &mut words.g {
        word.meaning = match word.meaning {
            G::Motion(Motion::BoxCycle(BoxCycle::Turn)) if !is_cycle || incremental => {
                G::Incremental(false)
            }
            G::Motion(Motion::BoxCycle(BoxCycle::Face)) if !is_cycle => {
                G::FeedMode(FeedMode::PerMinute)
            }
            G::Motion(Motion::BoxCycle(BoxCycle::Thread)) if !is_cycle => {
                G::NonModal(NonModal::SetPosition)
            }
            meaning => meaning,
        };
    }
}

fn check_groups(words: &mut Words) -> Result<()> {
    // Safety lines pair codes that merely cancel something with others of their group.
    if words.g.iter().filter(|word| matches!(word.meaning, G::NonModal(_))).count() > 1 {
        let has_end_point = words.has_any(letters(b"XYZUWS"));
        words.g.retain(|word| word.tenths != 500 || has_end_point);
    }
    for (index, word) in words.g.iter().enumerate() {
        if let Some(earlier) =
            words.g[..index].iter().find(|each| each.meaning.excludes(word.meaning))
        {
            let (first, second) = (codes::name(earlier.tenths), codes::name(word.tenths));
            let message = format!("{first} and {second} cannot share a block");
            return refuse(word.span, message, "Keep one, or put each on its own line");
        }
        if index > 32 {
            return refuse(word.span, "too many G-codes in one block", "Split the line");
        }
    }
    Ok(())
}
