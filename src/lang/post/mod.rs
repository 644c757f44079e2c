//! Blocks written back as text: flat G-code, a listing of moves, or a few words each.

mod arcs;
mod beam;
mod describe;
mod flatten;
mod listing;
mod moves;
mod number;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use describe::describe;
pub(crate) use flatten::{Flavour, flatten};
pub(crate) use listing::Listing;
pub(crate) use writer::{Target, Writer};
