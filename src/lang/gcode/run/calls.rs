//! Subprograms and macros: finding them, calling them, and coming back.

use std::sync::Arc;

use super::frames::{Call, CallFrame};
use super::interpreter::Gcode;
use crate::lang::Dialect;
use crate::lang::gcode::read::{
    Callee, MAX_NESTING, NonModal, PROGRAM_NUMBERS, Place, Remark, Result, Words, letters, refuse,
};
use crate::model::Diagnostic;

/// The variable that each letter of a G65 call sets.
#[rustfmt::skip]
const MACRO_ARGUMENTS: &[(u8, u32)] = &[
    (b'A', 1), (b'B', 2), (b'C', 3), (b'I', 4), (b'J', 5), (b'K', 6), (b'D', 7), (b'E', 8),
    (b'F', 9), (b'H', 11), (b'M', 13), (b'Q', 17), (b'R', 18), (b'S', 19), (b'T', 20),
    (b'U', 21), (b'V', 22), (b'W', 23), (b'X', 24), (b'Y', 25), (b'Z', 26),
];

impl Gcode {
    /// The first statement inside it.
    pub(super) fn subprogram(&mut self, callee: &Callee) -> Result<Place> {
        let found = self.find_subprogram(callee)?;
        found.ok_or_else(|| self.program.missing(callee, self.state.span))
    }

    /// Says once which file a call leads into.
    fn find_subprogram(&mut self, callee: &Callee) -> Result<Option<Place>> {
        /// More of these notes would crowd out the warnings.
        const MAX_FILES_NAMED: usize = 20;
        let found = self.program.find_subprogram(callee, self.state.span)?;
        if let Some(file) = found.map(|first| first.file)
            && self.files_called.len() < MAX_FILES_NAMED
            && !self.files_called.contains(&file)
            && let Some(name) = file.name()
        {
            Arc::make_mut(&mut self.files_called).insert(file);
            let note = Diagnostic::note(self.state.span, format!("this calls {name}"));
            self.state.remarks.notes.push(note);
        }
        Ok(found)
    }

    pub(super) fn call(&mut self, call: Call) -> Result<()> {
        if self.callers.len() >= MAX_NESTING {
            let message = format!("calls are nested more than {MAX_NESTING} deep");
            return refuse(
                self.state.span,
                message,
                "Look for a subprogram that calls itself without end",
            );
        }
        self.has_called = true;
        if call.times > 0 {
            let resume = self.program.place();
            let in_modal_macro = self.frame.in_modal_macro || call.is_modal;
            self.program.go_to(call.first);
            call.arguments.iter().for_each(|arguments| self.state.parameters.enter(arguments));
            let frame =
                CallFrame { call: Some((call, resume)), in_modal_macro, ..CallFrame::default() };
            self.callers.push(std::mem::replace(&mut self.frame, frame));
        }
        Ok(())
    }

    /// M70 to M73, before the block's other codes.
    pub(super) fn save_or_restore_modes(&mut self, words: &Words) -> Result<()> {
        for &(number, span) in &words.m {
            match (number, &self.frame.saved_modes) {
                (70 | 73, _) => {
                    self.frame.saved_modes = Some(Box::new(self.state.save_modes()));
                    self.frame.restores_modes |= number == 73;
                }
                (71, _) => self.frame.saved_modes = None,
                (72, Some(saved)) => self.state.restore_modes(saved)?,
                (72, None) => {
                    let help = "Put M70 before it, in the same subroutine";
                    return refuse(span, "M72 has no saved modes to bring back", help);
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn end_call(&mut self) -> Result<()> {
        if let Some(saved) = self.frame.saved_modes.as_ref().filter(|_| self.frame.restores_modes) {
            self.state.restore_modes(saved)?;
        }
        let caller = self.callers.pop().unwrap_or_default();
        let Some((call, resume)) = std::mem::replace(&mut self.frame, caller).call else {
            return Ok(());
        };
        if call.arguments.is_some() {
            self.state.parameters.leave();
        }
        self.program.go_to(resume);
        self.call(Call { times: call.times - 1, ..call })
    }

    pub(super) fn leave_all_calls(&mut self) {
        while let Some(caller) = self.callers.pop() {
            if std::mem::replace(&mut self.frame, caller)
                .call
                .is_some_and(|(call, _)| call.arguments.is_some())
            {
                self.state.parameters.leave();
            }
        }
        self.frame = CallFrame::default();
    }

    /// G65 and G66.
    pub(super) fn macro_call(&mut self, non_modal: NonModal, words: &Words) -> Result<()> {
        let number = words.require_whole(b'P', "the macro's program number")?;
        let arguments = MACRO_ARGUMENTS
            .iter()
            .filter_map(|&(letter, number)| Some((number, words.get(letter)?)));
        let call = Call {
            arguments: Some(arguments.collect()),
            times: words.whole(b'L')?.unwrap_or(1),
            first: self.subprogram(&Callee::Program(number))?,
            is_modal: non_modal == NonModal::ModalMacro,
        };
        self.state.set_modes_beside_macro(words)?;
        if !call.is_modal {
            return self.call(call);
        }
        self.modal_macro = Some(call);
        Ok(())
    }

    /// After a move. `leaves` says that its block also calls, returns or ends.
    pub(super) fn call_modal_macro(&mut self, leaves: bool) -> Result<()> {
        match self.modal_macro.clone().filter(|_| !self.frame.in_modal_macro) {
            None => Ok(()),
            Some(_) if leaves => refuse(
                self.state.span,
                "this move calls the G66 macro, so its block cannot also call, return or end",
                "Give the M-code a line of its own",
            ),
            Some(call) => self.call(call),
        }
    }

    /// M97, M98 and M198. Their words are read before the move in the same block can take them.
    pub(super) fn subprogram_call(&mut self, words: &Words) -> Result<Option<Call>> {
        let is_fanuc = self.state.control.is_fanuc();
        let is_local = words.has_m(97) && is_fanuc;
        if !(is_local || words.has_m(98) || words.has_m(198) && is_fanuc) {
            return Ok(None);
        }
        let repeats = if words.has(b'L') || !is_fanuc { b'L' } else { b'K' };
        let (mut times, here) = (words.whole(repeats)?, self.program.place());
        let block = if words.has(b'Q') { b'Q' } else { b'H' };
        let first = match (words.whole(b'P')?, &words.file_name) {
            (Some(number), _) if is_local => self.block_numbered(number, here)?,
            (Some(number), _) => {
                let top = self.numbered_program(number, &mut times)?;
                match if is_fanuc { words.whole(block)? } else { None } {
                    Some(number) => self.block_of_program(number, top)?,
                    None => top,
                }
            }
            (None, Some(name)) => self.subprogram(&Callee::File(name.clone()))?,
            (None, None) => match words.whole(block)? {
                Some(number) => self.block_numbered(number, here)?,
                None => return words.missing(b'P', "the subprogram's number"),
            },
        };
        if self.state.control.dialect == Dialect::Mach3 && words.has_unused(letters(b"Q")) {
            times = words.whole(b'Q')?;
        }
        Ok(Some(Call { times: times.unwrap_or(1), ..Call::once(first) }))
    }

    /// Where no word gives the repeats, a Fanuc may put them before a four-digit number.
    fn numbered_program(&mut self, number: u32, times: &mut Option<u32>) -> Result<Place> {
        if let Some(first) = self.find_subprogram(&Callee::Program(number))? {
            return Ok(first);
        }
        if number >= PROGRAM_NUMBERS
            && times.is_none()
            && let Some(first) = self.find_subprogram(&Callee::Program(number % PROGRAM_NUMBERS))?
        {
            *times = Some(number / PROGRAM_NUMBERS);
            return Ok(first);
        }
        Err(self.program.missing(&Callee::Program(number), self.state.span))
    }

    fn block_of_program(&self, number: u32, top: Place) -> Result<Place> {
        let Some(place) = self.program.find_block(top, number)? else {
            let message = format!("the subprogram has no block N{number}");
            return refuse(self.state.span, message, "Number the block, or correct this number");
        };
        Ok(place)
    }

    /// M99, with its P.
    pub(super) fn return_to(&mut self, block: Option<u32>) -> Result<()> {
        if self.callers.is_empty() && block.is_none() {
            self.state.remark(Remark::EndlessRepeat, self.state.span);
            return self.end_program();
        }
        if !self.callers.is_empty() {
            let depth = self.callers.len();
            self.end_call()?;
            if self.callers.len() == depth {
                return Ok(());
            }
        }
        block.map_or(Ok(()), |block| self.go_to_block(block))
    }
}
