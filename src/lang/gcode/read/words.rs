//! The words of one block, with their values worked out.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use smallvec::SmallVec;

use super::cursor::{Number, Result, refuse};
use super::meaning::{G, Motion, NonModal};
use crate::model::{Axis, Span};

/// After the 26 letters come the `,A`, `,C` and `,R` of a contour's corner, and the `^` and `@`
/// of a polar position.
const SLOTS: usize = 31;
pub(crate) const COMMA_A: u8 = b'Z' + 1;
pub(crate) const COMMA_C: u8 = b'Z' + 2;
pub(crate) const COMMA_R: u8 = b'Z' + 3;
pub(crate) const POLAR_ANGLE: u8 = b'Z' + 4;
pub(crate) const POLAR_RADIUS: u8 = b'Z' + 5;
pub(crate) const POLAR: u32 = letters(&[POLAR_ANGLE, POLAR_RADIUS]);

pub(crate) const AXES: u32 = letters(b"XYZABC");

/// A set of letters.
pub(crate) const fn letters(letters: &[u8]) -> u32 {
    match letters {
        [] => 0,
        [first, rest @ ..] => bit(*first) | self::letters(rest),
    }
}

const fn slot(letter: u8) -> usize {
    (letter - b'A') as usize
}

const fn bit(letter: u8) -> u32 {
    1 << slot(letter)
}

pub(crate) fn letter_name(letter: u8) -> String {
    match letter {
        COMMA_A => ",A".into(),
        COMMA_C => ",C".into(),
        COMMA_R => ",R".into(),
        POLAR_RADIUS => "@".into(),
        _ => char::from(letter).into(),
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct GWord {
    pub(crate) meaning: G,
    pub(crate) tenths: u16,
    pub(crate) span: Span,
}

/// Atomic only so that a checkpoint may be shared between threads.
#[derive(Debug, Default)]
struct LetterMarks(AtomicU32);

impl LetterMarks {
    #[inline]
    fn get(&self) -> u32 {
        self.0.load(Relaxed)
    }

    #[inline]
    fn set(&self, marks: u32) {
        self.0.store(marks, Relaxed);
    }
}

impl Clone for LetterMarks {
    fn clone(&self) -> LetterMarks {
        LetterMarks(self.get().into())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Words {
    /// The whole block.
    pub(crate) span: Span,
    pub(crate) g: SmallVec<[GWord; 8]>,
    pub(crate) m: SmallVec<[(u32, Span); 4]>,
    /// The file that M98 names in place of P.
    pub(crate) file_name: Option<std::sync::Arc<str>>,
    present: u32,
    with_point: u32,
    /// Reading a word marks it, so that one which nothing reads can be reported.
    used: LetterMarks,
    /// Those that need not be read.
    excused: LetterMarks,
    values: [f64; SLOTS],
    spans: [Span; SLOTS],
}

impl Words {
    pub(crate) fn clear(&mut self) {
        self.g.clear();
        self.m.clear();
        self.file_name = None;
        (self.present, self.with_point) = (0, 0);
        self.used.set(0);
        self.excused.set(0);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.present == 0 && self.g.is_empty() && self.m.is_empty()
    }

    #[inline]
    pub(crate) fn insert(&mut self, letter: u8, number: Number, span: Span) {
        self.present |= bit(letter);
        self.with_point |= if number.has_point { bit(letter) } else { 0 };
        self.values[slot(letter)] = number.value;
        self.spans[slot(letter)] = span;
    }

    #[inline]
    pub(crate) fn has(&self, letter: u8) -> bool {
        self.has_any(bit(letter))
    }

    #[inline]
    pub(crate) fn has_any(&self, letters: u32) -> bool {
        self.present & letters != 0
    }

    /// Whether one of `letters` is here and has not been read.
    #[inline]
    pub(crate) fn has_unused(&self, letters: u32) -> bool {
        self.has_any(letters & !self.used.get())
    }

    pub(crate) fn has_point(&self, letter: u8) -> bool {
        self.with_point & bit(letter) != 0
    }

    #[inline]
    pub(crate) fn get(&self, letter: u8) -> Option<f64> {
        self.has(letter).then(|| {
            self.accept(bit(letter));
            self.values[slot(letter)]
        })
    }

    /// The value, unless something else has read it already.
    #[inline]
    pub(crate) fn take(&self, letter: u8) -> Option<f64> {
        if self.has_unused(bit(letter)) { self.get(letter) } else { None }
    }

    /// The axis words that nothing has read yet, in the axes' order.
    #[inline]
    pub(crate) fn take_axes(&self) -> impl Iterator<Item = (Axis, u8, f64)> {
        let unused = self.present & AXES & !self.used.get();
        self.accept(unused);
        // One bit for each axis: X, Y and Z, and then A, B and C.
        let mut left = unused >> slot(b'X') | (unused & 0b111) << Axis::LINEAR.len();
        std::iter::from_fn(move || {
            let axis = *Axis::ALL.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            let letter = axis.letter() as u8;
            Some((axis, letter, self.values[slot(letter)]))
        })
    }

    /// The value, without counting as a use.
    pub(crate) fn look(&self, letter: u8) -> Option<f64> {
        self.has(letter).then(|| self.values[slot(letter)])
    }

    #[inline]
    pub(crate) fn accept(&self, letters: u32) {
        self.used.set(self.used.get() | letters);
    }

    /// Unlike [`Words::accept`], it leaves the words for the block's other codes to read.
    pub(crate) fn excuse(&self, letters: u32) {
        self.excused.set(self.excused.get() | letters);
    }

    pub(crate) fn first_unused(&self) -> Option<u8> {
        let unused = self.present & !self.used.get() & !self.excused.get();
        (unused != 0).then(|| b'A' + unused.trailing_zeros() as u8)
    }

    /// The word's place, or the block's if it is absent.
    pub(crate) fn span_of(&self, letter: u8) -> Span {
        if self.has(letter) { self.spans[slot(letter)] } else { self.span }
    }

    /// A word that must be here. `what` completes "needs P, …".
    pub(crate) fn require(&self, letter: u8, what: &str) -> Result<f64> {
        self.get(letter).map_or_else(|| self.missing(letter, what), Ok)
    }

    pub(crate) fn missing<T>(&self, letter: u8, what: &str) -> Result<T> {
        let name = letter_name(letter);
        refuse(self.span, format!("this block needs {name}, {what}"), format!("Add {name}"))
    }

    /// A word that counts or names something.
    pub(crate) fn whole(&self, letter: u8) -> Result<Option<u32>> {
        let Some(value) = self.get(letter) else { return Ok(None) };
        match as_whole(value) {
            Some(whole) => Ok(Some(whole)),
            None => self.bad(letter, "must be a whole number, 0 or more"),
        }
    }

    pub(crate) fn require_whole(&self, letter: u8, what: &str) -> Result<u32> {
        self.whole(letter)?.map_or_else(|| self.missing(letter, what), Ok)
    }

    pub(crate) fn not_negative(&self, letter: u8) -> Result<Option<f64>> {
        match self.get(letter) {
            Some(value) if value < 0.0 => self.bad(letter, "cannot be negative"),
            value => Ok(value),
        }
    }

    pub(crate) fn positive(&self, letter: u8, what: &str) -> Result<f64> {
        match self.require(letter, what)? {
            value if value > 0.0 => Ok(value),
            _ => self.bad(letter, &format!("is {what}, and must be more than zero")),
        }
    }

    /// Refuses a word's value. `rule` follows the word: "cannot be negative".
    pub(crate) fn bad<T>(&self, letter: u8, rule: &str) -> Result<T> {
        let (name, value) = (letter_name(letter), self.values[slot(letter)]);
        refuse(self.span_of(letter), format!("{name}{value} {rule}"), "Correct the value")
    }

    /// On any control: H is a lathe's distance along C.
    pub(crate) fn names_an_axis(&self) -> bool {
        self.has_any(letters(b"XYZABCUVWH"))
    }

    pub(crate) fn codes(&self) -> impl Iterator<Item = G> + '_ {
        self.g.iter().map(|word| word.meaning)
    }

    pub(crate) fn has_g(&self, code: G) -> bool {
        self.codes().any(|each| each == code)
    }

    pub(crate) fn has_m(&self, number: u32) -> bool {
        self.m.iter().any(|&(each, _)| each == number)
    }

    pub(crate) fn motion(&self) -> Option<Motion> {
        self.codes().find_map(|code| if let G::Motion(motion) = code { Some(motion) } else { None })
    }

    pub(crate) fn non_modal(&self) -> Option<NonModal> {
        self.codes()
            .find_map(|code| if let G::NonModal(non_modal) = code { Some(non_modal) } else { None })
    }
}

/// `value` as a count, allowing for the rounding in a calculated one.
#[inline]
pub(crate) fn as_whole(value: f64) -> Option<u32> {
    let whole = (value + 0.5) as u32;
    ((value - f64::from(whole)).abs() < 1e-4).then_some(whole)
}
