//! M62 to M65, and the maker's codes that the profile allows.

use crate::lang::gcode::read::{AXES, Result, Words, refuse};
use crate::lang::gcode::state::State;
use crate::model::{Op, Output, Rounded, Span};

pub(super) const MAKERS_LETTERS: &[u8] = b"DEHIJKLPQRS";

impl State {
    pub(super) fn switch_output(&mut self, code: u32, span: Span, words: &Words) -> Result<()> {
        let asked = words.require_whole(b'P', "the output's number")?;
        let listed = u8::try_from(asked).ok().filter(|it| self.profile.outputs.contains_key(it));
        let Some(number) = listed else {
            let message = format!("the machine `{}` has no output {asked}", self.profile.name);
            return refuse(span, message, "Correct P, or add the output to the machine's profile");
        };
        let output = Output { number, on: matches!(code, 62 | 64), with_move: code < 64 };
        if output.with_move {
            self.pending_outputs.retain(|pending| pending.number != number);
            self.pending_outputs.push(output);
        } else {
            self.emit(Op::Output(output));
        }
        Ok(())
    }

    /// A move is about to be given out.
    pub(crate) fn give_pending_outputs(&mut self) {
        for output in std::mem::take(&mut self.pending_outputs) {
            self.emit(Op::Output(output));
        }
    }

    /// Only a code that stands alone takes words, since nothing says which are its own. Says
    /// whether it did stand alone.
    pub(super) fn pass_makers_code(&mut self, code: u32, words: &Words) -> bool {
        let is_alone = words.g.is_empty()
            && words.m.len() == 1
            && !words.has_any(AXES | self.end_point_letters);
        let mut text = format!("M{code}");
        for &letter in MAKERS_LETTERS.iter().filter(|_| is_alone) {
            if let Some(value) = words.get(letter) {
                text += &format!(" {}{}", char::from(letter), value.rounded(4));
            }
        }
        self.emit(Op::MakerCode(text.into()));
        is_alone
    }
}
