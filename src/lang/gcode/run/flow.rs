//! Branches, loops and jumps.

use super::frames::{self, Loop, LoopPass};
use super::interpreter::Gcode;
use crate::lang::gcode::read::{
    Callee, Flow, Keyword, Label, Marked, Parameter, Place, Result, refuse,
};

impl Gcode {
    /// `place` is the statement's own.
    pub(super) fn control_flow(&mut self, flow: Flow, place: Place) -> Result<()> {
        use Keyword::*;
        let Flow { label, keyword, values } = flow;
        let holds = values.first().is_some_and(|&value| value != 0.0);
        let seeks_branch = std::mem::take(&mut self.seeks_branch);
        let next = self.program.place();
        match (keyword, self.frame.loops.get(&label).copied()) {
            (Program, _) => self.program_number(&label),
            (Sub, _) => {
                self.has_subroutines = true;
                self.skip_past(label, &[EndSub])
            }
            (Call, _) => {
                let first = self.subprogram(&Callee::Subroutine(label))?;
                let arguments = Some((1..).zip(values).collect());
                self.call(frames::Call { arguments, ..frames::Call::once(first) })
            }
            (EndSub | Return, _) if self.callers.is_empty() => {
                self.unmatched(&label, keyword, "call")
            }
            (EndSub | Return, _) => {
                self.state
                    .parameters
                    .set(Parameter::Named("_value".into()), values.first().copied());
                self.state.parameters.set(
                    Parameter::Named("_value_returned".into()),
                    Some(values.len().min(1) as f64),
                );
                self.end_call()
            }
            (ElseIf | Else, _) if !seeks_branch => self.skip_past(label, &[EndIf]),
            (If | ElseIf, _) if holds => self.ahead(label, &[EndIf]).map(drop),
            (If | ElseIf, _) => {
                let branch = self.ahead(label, &[ElseIf, Else, EndIf])?;
                self.program.go_to(branch.place);
                self.seeks_branch = true;
                Ok(())
            }
            (Else | EndIf, _) => Ok(()),
            (Do, _) => self.begin_loop(label, Loop::Do(next), &[While]),
            (While, Some(Loop::Do(first))) if holds => self.jump_back(first),
            (While, Some(Loop::Do(_))) => self.end_loop(&label),
            (While, _) if holds => self.begin_loop(label, Loop::While(place), &[EndWhile]),
            (While, _) => self.end_loop(&label).and_then(|()| self.skip_past(label, &[EndWhile])),
            (EndWhile, Some(Loop::While(head))) => self.jump_back(head),
            (Repeat, _) => match values.first().map_or(0, |count| count.round() as u64) {
                0 => self.skip_past(label, &[EndRepeat]),
                remaining => {
                    self.begin_loop(label, Loop::Repeat { first: next, remaining }, &[EndRepeat])
                }
            },
            (EndRepeat, Some(Loop::Repeat { remaining: 1, .. })) => self.end_loop(&label),
            (EndRepeat, Some(Loop::Repeat { first, remaining })) => {
                self.frame.loops.insert(label, Loop::Repeat { first, remaining: remaining - 1 });
                self.frame.last_pass = None;
                self.program.go_to(first);
                Ok(())
            }
            (Break, Some(_)) => self
                .end_loop(&label)
                .and_then(|()| self.skip_past(label, &[EndWhile, While, EndRepeat])),
            (Continue, Some(_)) => self
                .ahead(label, &[EndWhile, While, EndRepeat])
                .map(|end| self.program.go_to(end.place)),
            (EndWhile | EndRepeat | Break | Continue, _) => self.unmatched(&label, keyword, "loop"),
        }
    }

    /// A subprogram's text after a main program with no end is not part of it.
    fn program_number(&mut self, label: &Label) -> Result<()> {
        if !self.callers.is_empty() {
            let message = format!("the subprogram runs on into {label}");
            return refuse(self.state.span, message, "End it with M99");
        }
        if self.state.has_moved { self.end_of_text() } else { Ok(()) }
    }

    fn unmatched(&self, label: &Label, keyword: Keyword, what: &str) -> Result<()> {
        let statement = if let Label::Loop(number) = label {
            format!("END{number}")
        } else {
            format!("{label} {}", keyword.text())
        };
        refuse(
            self.state.span,
            format!("{statement} is not inside its {what}"),
            "Check that the numbers pair up",
        )
    }

    fn begin_loop(&mut self, label: Label, kind: Loop, end: &'static [Keyword]) -> Result<()> {
        if self.frame.loops.insert(label.clone(), kind).is_none() {
            self.ahead(label, end)?;
        }
        Ok(())
    }

    fn end_loop(&mut self, label: &Label) -> Result<()> {
        self.frame.loops.remove(label);
        Ok(())
    }

    /// The next statement with this label and one of these keywords, of which the last closes it.
    fn ahead(&mut self, label: Label, keywords: &'static [Keyword]) -> Result<Marked> {
        let found = self.program.find_label(self.program.place(), &label, keywords)?;
        found.map_or_else(
            || {
                let closer = match label {
                    Label::Loop(number) => format!("END{number}"),
                    _ => {
                        format!("{label} {}", keywords.last().map_or("", |keyword| keyword.text()))
                    }
                };
                refuse(self.state.span, format!("no {closer} closes this"), "Add it")
            },
            Ok,
        )
    }

    fn skip_past(&mut self, label: Label, keywords: &'static [Keyword]) -> Result<()> {
        self.ahead(label, keywords).map(|end| self.program.go_to(end.next))
    }

    fn jump_back(&mut self, to: Place) -> Result<()> {
        /// Modes may take a pass or two to settle.
        const SETTLING_PASSES: u8 = 8;
        let state = &self.state;
        let pass = LoopPass {
            to,
            revision: state.parameters.revision,
            speed: state.modes.speed,
            feed: state.modes.feed,
            next_tool: state.modes.next_tool,
            machine: state.machine.clone(),
            edited_entries: state.edited_entries.clone(),
        };
        let alike = self
            .frame
            .last_pass
            .take()
            .filter(|(last, _)| *last == pass)
            .map_or(0, |(_, alike)| alike + 1);
        if alike >= SETTLING_PASSES {
            let help = "Make the loop change what its condition tests";
            return refuse(
                state.span,
                "this loop never ends: nothing changes from one pass to the next",
                help,
            );
        }
        self.frame.last_pass = Some((pass, alike));
        self.program.go_to(to);
        Ok(())
    }

    /// The block with this N in the running program: the next one, or else the first.
    pub(super) fn block_numbered(&mut self, number: u32, from: Place) -> Result<Place> {
        let start = Place::start_of(from.file);
        let top = self.frame.call.as_ref().map_or(start, |(call, _)| call.first);
        for from in [from, top, start] {
            if let Some(place) = self.program.find_block(from, number)? {
                return Ok(place);
            }
        }
        refuse(
            self.state.span,
            format!("there is no block N{number}"),
            "Number the block, or correct this number",
        )
    }

    pub(super) fn go_to_block(&mut self, number: u32) -> Result<()> {
        let next = self.program.place();
        match self.block_numbered(number, next)? {
            place if place < next => self.jump_back(place),
            place => {
                self.program.go_to(place);
                Ok(())
            }
        }
    }
}
