//! TAPROS: the program gives geometry and operations, and the tool file gives feeds and speeds.
//!
//! `lex` and `parse` read one statement; `names` looks its places up; `conditions` chooses speed,
//! feed and depth; `contour` and `offset` build a milling path, and `milling` plans pockets, faces
//! and profiles on it; `cycle` writes the blocks. `drawing` and `form` write TAPROS for the user.

mod box_index;
mod conditions;
mod contour;
mod curve;
mod cusp;
mod cycle;
pub(crate) mod drawing;
pub(crate) mod edge;
pub(crate) mod form;
mod interpreter;
pub(crate) mod keyword;
pub(crate) mod lex;
pub(crate) mod milling;
mod names;
mod numbering;
mod offset;
mod parse;
mod pattern;
mod statement;
mod survey;
#[cfg(test)]
pub(super) mod tests;
pub(crate) mod text;
mod writer;

pub(crate) use numbering::FreeNames;
pub(super) use numbering::renumbered;
pub(crate) use survey::{Defined, Geometry, Survey};

use super::{Interpreter, Job};
use crate::model::Diagnostic;
use crate::store::Source;
use keyword::Operation;
use statement::{Instruction, Statement};

pub(super) fn interpreter(job: &Job) -> Result<Box<dyn Interpreter>, Diagnostic> {
    Ok(Box::new(interpreter::Tapros::new(job)))
}

/// The line, operation and tool number of each cutting statement, whatever else is wrong.
pub(super) fn tool_calls(source: &Source) -> impl Iterator<Item = (u32, Operation, u32)> {
    let mut lines = source.lines();
    std::iter::from_fn(move || {
        loop {
            let before = lines.position();
            match parse::next_statement(&mut lines) {
                Ok(Some(Statement { span, action: Instruction::Cut(cut) })) => {
                    return Some((span.line, cut.operation, cut.tool_number));
                }
                _ if lines.position() == before => return None,
                _ => {}
            }
        }
    })
}
