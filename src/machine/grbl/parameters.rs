//! A board's offsets, stored positions and modes, from its answers to `$#` and `$G`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::reply::{self, Columns};
use crate::model::Axis;

/// The work systems that every firmware has.
const SYSTEMS: RangeInclusive<u8> = 54..=59;

#[derive(Debug, Default)]
pub(super) struct Parameters {
    /// The text of each `[TAG:text]` line.
    lines: BTreeMap<String, String>,
    /// The board found an entry damaged in its memory, and stopped there.
    pub(super) is_cut_short: bool,
}

impl Parameters {
    pub(super) fn note_feedback(&mut self, tag: &str, text: &str) {
        self.lines.insert(tag.into(), text.into());
    }

    /// Such as `G28` or `G54`.
    pub(super) fn position(&self, tag: &str) -> Option<Columns> {
        reply::columns(self.lines.get(tag)?.split(':').next()?)
    }

    /// What follows a position: grblHAL's rotation of a work system, or its mask of homed axes.
    fn suffix(&self, tag: &str) -> Option<f64> {
        reply::number(self.lines.get(tag)?.split_once(':')?.1)
    }

    /// The first work system that neither shifts nor turns, given what counts as no shift.
    pub(super) fn plain_system(&self, is_zero: impl Fn(Columns) -> bool) -> Option<u8> {
        SYSTEMS.into_iter().find(|system| {
            let tag = format!("G{system}");
            self.position(&tag).is_some_and(&is_zero) && !self.is_rotated(&tag)
        })
    }

    pub(super) fn is_rotated(&self, system: &str) -> bool {
        self.suffix(system).is_some_and(|degrees| degrees != 0.0)
    }

    pub(super) fn has_mode(&self, mode: &str) -> bool {
        self.modes().any(|word| word == mode)
    }

    /// grblHAL follows some with a colon and their axes.
    fn modes(&self) -> impl Iterator<Item = &str> {
        self.lines.get("GC").into_iter().flat_map(|modes| modes.split([' ', ':']))
    }

    /// The sum of the work system's offset, G92 and the tool's.
    pub(super) fn work_offset(&self) -> Option<Columns> {
        let is_system =
            |word: &&str| SYSTEMS.into_iter().any(|n| word.starts_with(&format!("G{n}")));
        let parts =
            [self.position(self.modes().find(is_system)?)?, self.position("G92")?, self.tool()?];
        Some(std::array::from_fn(|column| parts.iter().map(|part| part[column]).sum()))
    }

    /// Grbl gives only Z's.
    pub(super) fn tool(&self) -> Option<Columns> {
        self.position("TLO").or_else(|| {
            let mut columns = Columns::default();
            columns[Axis::Z.index()] = reply::number(self.lines.get("TLO")?)?;
            Some(columns)
        })
    }

    /// Only grblHAL says.
    pub(super) fn is_homed(&self, column: usize) -> Option<bool> {
        self.suffix("HOME").map(|mask| mask as u32 >> column & 1 == 1)
    }
}
