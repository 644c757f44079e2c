//! From text to statements. It knows the machine only through [`expression::Context`].

mod codes;
mod cursor;
mod detect;
mod expression;
mod index;
mod label;
mod meaning;
pub(super) mod numbering;
mod parse;
mod program;
mod remarks;
mod statement;
pub(crate) mod syntax;
mod text;
mod words;

pub(super) use codes::motion_tenths;
pub(super) use cursor::{Cursor, Result, refuse};
pub(super) use detect::{Detection, detect};
pub(super) use expression::{Assignment, Context, MAX_NESTING, Parameter, Value};
pub(super) use index::Marked;
pub(super) use label::{Head, Keyword, Label, next_block_on_line, plain_label};
pub(super) use meaning::{
    BoxCycle, Control, Cornering, Drill, FeedMode, G, Length, Motion, NonModal, Reach, Roughing,
    Side, Spline,
};
pub(super) use parse::MAX_VALUE;
pub(super) use program::{Callee, PROGRAM_NUMBERS, Program};
pub(super) use remarks::{Remark, Remarks};
pub(super) use statement::{Flow, Statement, StatementReader};
pub(super) use text::Place;
pub(super) use words::{
    AXES, COMMA_A, COMMA_C, COMMA_R, POLAR, POLAR_ANGLE, POLAR_RADIUS, Words, letter_name, letters,
};
