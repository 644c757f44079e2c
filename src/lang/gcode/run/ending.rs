//! Where a program ends: at M2 or M30, at its closing `%`, or with its text.

use super::interpreter::{Gcode, RunState};
use crate::lang::Dialect;
use crate::lang::gcode::read::{Cursor, Head, Remark, Result, Words, refuse};
use crate::model::{FileId, Op, Span};

impl Gcode {
    pub(super) fn is_end(&self, words: &Words) -> bool {
        let is_mach3 = self.state.control.dialect == Dialect::Mach3;
        words.has_m(2) || words.has_m(30) || words.has_m(47) && is_mach3
    }

    pub(super) fn tape_mark(&mut self) -> Result<()> {
        if self.program.place().file != FileId::MAIN {
            return Ok(());
        }
        self.tape_marks = self.tape_marks.saturating_add(1);
        // A mark among the set-up lines is the opening one, whatever came before it.
        if !self.state.has_moved || self.tape_marks == 1 && self.next_code().is_some() {
            return Ok(());
        }
        if self.tape_marks > 1 {
            self.state.remarks.silence(Remark::NoEnd);
        }
        self.end_of_text()?;
        self.look_past_the_end();
        Ok(())
    }

    pub(super) fn end_of_text(&mut self) -> Result<()> {
        if !self.callers.is_empty() {
            return refuse(
                self.state.span,
                "the text ends inside a subprogram",
                "End the subprogram with M99 or endsub",
            );
        }
        if self.is_typed {
            self.run_state = RunState::Ended;
            return self.state.finish_path();
        }
        if !self.has_statements && self.has_subroutines {
            self.state.remark(Remark::OnlySubroutines, Span::line(1));
            return self.end_program();
        }
        if !self.has_statements {
            return refuse(
                Span::line(1),
                "there is no G-code in this file",
                "Check that it is the right file, and that it was saved",
            );
        }
        self.state.span = Span::line(self.state.span.line);
        self.state.remark(Remark::NoEnd, self.state.span);
        self.end_program()
    }

    pub(super) fn end_program(&mut self) -> Result<()> {
        self.state.finish_path()?;
        self.state.emit(Op::End);
        self.state.only_names_tool = false;
        self.state.modes.end_program(self.state.control);
        self.run_state = RunState::Ended;
        Ok(())
    }

    /// The line of the next code, unless a subprogram starts first. It counts the `%` on the way.
    fn next_code(&mut self) -> Option<Span> {
        let resume = self.program.place();
        let look = |cursor: &mut Cursor| (Head::read(cursor).number.is_some(), cursor.peek());
        let found = loop {
            let line = self.program.place().source_line().span();
            match self.program.text.skim(look) {
                Ok(Some((_, None | Some(b';')))) => {}
                Ok(Some((_, Some(b'%')))) => self.tape_marks = self.tape_marks.saturating_add(1),
                Ok(Some((_, Some(b'O' | b':')))) => {
                    // The closing mark stands after the subprograms, and is taken to be there.
                    if self.tape_marks == 1 {
                        self.tape_marks = 2;
                    }
                    break None;
                }
                Ok(Some(_)) => break Some(line),
                _ => break None,
            }
        };
        self.program.go_to(resume);
        found
    }

    pub(super) fn look_past_the_end(&mut self) {
        match self.next_code() {
            Some(line) if !self.has_called => self.state.remark(Remark::CodeAfterEnd, line),
            None if self.tape_marks == 1 && self.callers.is_empty() => {
                self.state.remark(Remark::OneTapeMark, Span::line(self.state.span.line))
            }
            _ => {}
        }
    }
}
