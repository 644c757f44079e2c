//! What each key does. Most pendants are keyboards, so any control can be put on any key.

mod binding;
mod chord;
mod editor;
mod map;
mod pressing;

pub(crate) use binding::{Binding, JogDirection, Nudge, Rate};
pub(crate) use chord::Chord;
pub(crate) use editor::KeyEditor;
pub(crate) use map::KeyMap;
pub(crate) use pressing::{is_typing, take_presses};
