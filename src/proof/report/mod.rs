//! A proof written out: for a terminal, for other programs, and for the shop floor.

mod burnt;
mod comparison;
mod figures;
pub(crate) mod html;
mod loads;
mod picture;
mod sheet;
mod sizes;
mod stl;
mod summary;
mod table;

pub(crate) use comparison::comparison_text;
pub(crate) use loads::peaks_text;
pub(crate) use sheet::sheet;
#[cfg(any(feature = "gui", test))]
pub(crate) use sheet::sheet_stating;
pub(crate) use sizes::{length_text, place_text, shape_text, tool_text};
pub(crate) use stl::write_stl;
pub(crate) use summary::{summary, verdict_text};
pub(crate) use table::{json, write_csv};
