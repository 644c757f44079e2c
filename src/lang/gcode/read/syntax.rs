//! What the editor needs: the tokens of one line, and help for each code.

use std::ops::Range;

use super::codes;
use super::cursor::{Cursor, comment_length};
use super::meaning::Control;
use super::words::as_whole;
use crate::lang::Dialect;
use crate::model::{Axis, MachineKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Comment,
    /// N and O numbers, `%` and `/`.
    Label,
    GCode,
    MCode,
    Axis(Axis),
    /// F, S and T.
    Technology,
    /// Any other letter with its number.
    Word,
    Parameter,
    /// Control flow, functions and operators that are spelt out.
    Keyword,
    Number,
    Punctuation,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    /// In bytes.
    pub(crate) range: Range<usize>,
    pub(crate) kind: TokenKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Help {
    pub(crate) title: String,
    pub(crate) text: &'static str,
}

/// The tokens in order. The gaps between them are white space.
pub(crate) fn tokens(line: &str, dialect: Dialect) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        let rest = line[at..].trim_start();
        at = line.len() - rest.len();
        let Some((length, kind)) = first_token(rest, dialect) else { return tokens };
        tokens.push(Token { range: at..at + length, kind });
        at += length;
    }
}

fn first_token(text: &str, dialect: Dialect) -> Option<(usize, TokenKind)> {
    let first = text.chars().next()?;
    let after = &text[first.len_utf8()..];
    let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
    let name =
        || after.starts_with('<').then(|| after.find('>').map_or(after.len(), |end| end + 1));
    Some(match first.to_ascii_uppercase() {
        '(' => (comment_length(text).0, TokenKind::Comment),
        ';' if dialect == Dialect::Fanuc && is_code(after) => (1, TokenKind::Punctuation),
        ';' => (text.len(), TokenKind::Comment),
        '#' => (1 + name().unwrap_or_else(|| digits(after)), TokenKind::Parameter),
        '%' => (1, TokenKind::Label),
        '0'..='9' | '.' => (digits(text), TokenKind::Number),
        _ if letters > 1 => (letters, TokenKind::Keyword),
        'N' | 'O' | ':' => (1 + name().unwrap_or_else(|| number_length(after)), TokenKind::Label),
        letter @ 'A'..='Z' => {
            let kind = match letter {
                'G' => TokenKind::GCode,
                'M' => TokenKind::MCode,
                'F' | 'S' | 'T' => TokenKind::Technology,
                _ => Axis::from_letter(letter).map_or(TokenKind::Word, TokenKind::Axis),
            };
            (1 + number_length(after), kind)
        }
        _ => (first.len_utf8(), TokenKind::Punctuation),
    })
}

/// Whether the text after a Fanuc `;` is another block rather than a remark.
pub(crate) fn is_code(text: &str) -> bool {
    let mut cursor = Cursor::over(text);
    cursor.eat(b'/');
    while !cursor.at_end() {
        if ["#", "IF[", "GOTO", "WHILE[", "END1", "END2", "END3"]
            .iter()
            .any(|start| cursor.eat_keyword(start))
        {
            return true;
        }
        cursor.eat(b',');
        let is_letter = cursor.peek().is_some_and(|byte| byte.is_ascii_alphabetic());
        cursor.at += usize::from(is_letter);
        if !is_letter || cursor.number().is_none() {
            cursor.eat(b'-');
            return is_letter && matches!(cursor.peek(), Some(b'#' | b'['));
        }
    }
    true
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count()
}

fn number_length(text: &str) -> usize {
    let unsigned = text.trim_start_matches([' ', '+', '-']);
    match digits(unsigned) {
        0 => 0,
        length => text.len() - unsigned.len() + length,
    }
}

/// Help for the token at byte `at`.
pub(crate) fn help_at(line: &str, at: usize, dialect: Dialect, kind: MachineKind) -> Option<Help> {
    let token = tokens(line, dialect).into_iter().find(|token| token.range.contains(&at))?;
    let word = line[token.range].to_ascii_uppercase().replace(' ', "");
    let number = word.get(1..).and_then(|number| number.parse::<f64>().ok());
    let control = Control { dialect, kind };
    let (title, text) = match token.kind {
        TokenKind::GCode => {
            let code = codes::find(u16::try_from(as_whole(number? * 10.0)?).ok()?, control)?;
            (codes::name(code.tenths), code.help)
        }
        TokenKind::MCode => (format!("M{}", number?), m_help(as_whole(number?)?, dialect)),
        TokenKind::Keyword => (word.clone(), keyword_help(&word)?),
        TokenKind::Parameter => {
            (word, "A parameter: set it with =, and use it in place of a number")
        }
        TokenKind::Comment | TokenKind::Number | TokenKind::Punctuation => return None,
        _ => (word[..1].to_owned(), letter_help(word.chars().next()?, control)?),
    };
    Some(Help { title, text })
}

fn m_help(number: u32, dialect: Dialect) -> &'static str {
    match (number, dialect) {
        (0, _) | (60, Dialect::Linuxcnc) => "Pause until Start is pressed",
        (1, _) => "Pause, if optional stop is on",
        (2 | 30, _) | (47, Dialect::Mach3) => "End the program; the spindle and coolant stop",
        (3, _) => "Spindle on, clockwise",
        (4, _) => "Spindle on, counter-clockwise",
        (5, _) => "Spindle off",
        (6, _) => "Change to tool T",
        (7, _) => "Mist coolant on",
        (8, _) => "Flood coolant on",
        (9, _) => "Coolant off",
        (29, Dialect::Fanuc) => "Rigid tapping at speed S in the next cycle",
        (48..=53, Dialect::Linuxcnc) | (48 | 49, Dialect::Mach3) => {
            "Override control; it stays with the operator here"
        }
        (61, Dialect::Linuxcnc) => "Tool Q is in the spindle",
        (62 | 63, _) => "Output P on (M62) or off (M63) as the next move begins",
        (64 | 65, _) => "Output P on (M64) or off (M65) once the moves before it have ended",
        (70, Dialect::Linuxcnc) => "Save the modes",
        (71, Dialect::Linuxcnc) => "Forget the saved modes",
        (72, Dialect::Linuxcnc) => "Bring back the saved modes",
        (73, Dialect::Linuxcnc) => "Save the modes, and bring them back when this subroutine ends",
        (97, Dialect::Fanuc) => "Call the blocks from number P to M99, L times",
        (98, _) | (198, Dialect::Fanuc) => "Call subprogram P, L times, from this file or its own",
        (99, _) => "Return from the subprogram",
        _ => "A maker's own code: it does nothing unless the machine's profile lists it",
    }
}

fn letter_help(letter: char, control: Control) -> Option<&'static str> {
    Some(match letter {
        'X' if control.is_lathe() => {
            "Position across the spindle: a diameter, or a radius under G8"
        }
        'X' | 'Y' | 'Z' => "Position along this axis",
        'A' | 'C' if control.is_lathe() => "In a contour, a line's angle or the size of its corner",
        'A' | 'B' | 'C' => "Angle of this rotary axis, in degrees",
        'U' if control.is_fanuc_lathe() => {
            "Distance along X, as a diameter; in a cycle, a depth or an allowance"
        }
        'W' if control.is_fanuc_lathe() => "Distance along Z; in a cycle, a depth or an allowance",
        'I' | 'J' | 'K' => "An arc's centre along X, Y or Z; or a cycle's pitch, depth or count",
        'D' => "The tool whose radius G41 and G42 use",
        'E' => "A thread's lead or taper",
        'F' => "Feed, or a thread's lead",
        'H' => "The tool whose length G43 applies",
        'L' => "Number of repeats, or what G10 sets",
        'N' => "Block number",
        'O' | ':' => "Number or name of a program, a subroutine or a loop",
        'P' => "A dwell, a number of turns, or the program or offset that a code refers to",
        'Q' => "Depth of each peck, or a profile's last block",
        'R' => "An arc's radius, or a cycle's retract plane",
        'S' => "Spindle speed: rpm, or surface speed under G96",
        'T' if control.is_fanuc_lathe() => "Turret station and offset number, two digits each",
        'T' => "The tool for the next M6",
        '%' => "Start or end of the tape",
        _ => return None,
    })
}

fn keyword_help(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        "SUB" | "ENDSUB" | "RETURN" => "A subroutine; its arguments are #1, #2 and so on",
        "CALL" => "Run a subroutine with the arguments in [ ]",
        "IF" | "ELSEIF" | "ELSE" | "ENDIF" | "THEN" => {
            "Run what follows only if the condition holds"
        }
        "WHILE" | "ENDWHILE" | "DO" | "END" => "Repeat while the condition holds",
        "REPEAT" | "ENDREPEAT" => "Repeat a given number of times",
        "BREAK" => "Leave the loop",
        "CONTINUE" => "Start the loop's next pass",
        "GOTO" => "Go on at this block number",
        "EQ" | "NE" | "GT" | "GE" | "LT" | "LE" => "Comparison: 1 if it holds, otherwise 0",
        "AND" | "OR" | "XOR" => "Logic on conditions",
        "MOD" => "Remainder of a division",
        "SIN" | "COS" | "TAN" | "ASIN" | "ACOS" | "ATAN" => "Trigonometry, in degrees",
        "ABS" | "SQRT" | "EXP" | "LN" => "Function of the value in [ ]",
        "FIX" | "FUP" | "ROUND" => "To a whole number: down, up, or nearest",
        "EXISTS" => "1 if there is such a parameter",
        _ => return None,
    })
}
