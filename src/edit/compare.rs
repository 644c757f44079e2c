//! Two versions of a text, line against line.

use std::hash::Hash;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp, DiffTag};

use super::Document;

/// After this long, what is left is given as replaced whole: still right, but not the shortest.
const PATIENCE: Duration = Duration::from_secs(5);
const CONTEXT_LINES: usize = 2;

fn operations<T: Eq + Hash>(old: &[T], new: &[T]) -> Vec<DiffOp> {
    similar::capture_diff_slices_deadline(
        Algorithm::Myers,
        old,
        new,
        Some(Instant::now() + PATIENCE),
    )
}

/// The stretches of each that are equal, and those that are not, in order.
pub(crate) fn differences<T: Eq + Hash>(
    old: &[T],
    new: &[T],
) -> Vec<(DiffTag, Range<usize>, Range<usize>)> {
    operations(old, new).iter().map(DiffOp::as_tag_tuple).collect()
}

/// A line of the old version, of the new, or of both. Lines count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ComparedLine {
    pub(crate) old: Option<u32>,
    pub(crate) new: Option<u32>,
    pub(crate) text: String,
}

/// In upper case, without spaces, and without a block number.
fn substance(line: &str) -> String {
    let line = line.replace(char::is_whitespace, "").to_uppercase();
    let (slash, rest) = line.split_at(usize::from(line.starts_with('/')));
    let after = rest
        .strip_prefix('N')
        .map(|it| (it, it.trim_start_matches(|it: char| it.is_ascii_digit())));
    format!("{slash}{}", after.filter(|(with, without)| with != without).map_or(rest, |it| it.1))
}

/// Each group of changes, with the lines around it. `is_loose` overlooks block numbers, case and spaces.
pub(crate) fn compare_texts(
    old: &Document,
    new: &Document,
    is_loose: bool,
) -> Vec<Vec<ComparedLine>> {
    let texts = [old, new].map(|document| {
        let whole = |line| String::from(document.text().slice(document.line_range(line)));
        let mut lines = Vec::from_iter((1..=document.line_count()).map(whole));
        lines.pop_if(|last| last.is_empty());
        lines
    });
    let operations = if is_loose {
        let [old, new] =
            texts.each_ref().map(|lines| Vec::from_iter(lines.iter().map(|it| substance(it))));
        operations(&old, &new)
    } else {
        operations(&texts[0], &texts[1])
    };
    let lines_of = |operation: &DiffOp| {
        let (tag, old, new) = operation.as_tag_tuple();
        let line = |old: Option<usize>, new: Option<usize>| ComparedLine {
            text: new
                .map_or_else(|| texts[0][old.unwrap_or(0)].clone(), |new| texts[1][new].clone()),
            old: old.map(|index| index as u32 + 1),
            new: new.map(|index| index as u32 + 1),
        };
        match tag {
            DiffTag::Equal => {
                Vec::from_iter(old.zip(new).map(|(old, new)| line(Some(old), Some(new))))
            }
            _ => old
                .map(|old| line(Some(old), None))
                .chain(new.map(|new| line(None, Some(new))))
                .collect(),
        }
    };
    let groups = similar::group_diff_ops(operations, CONTEXT_LINES);
    groups.iter().map(|group| group.iter().flat_map(lines_of).collect()).collect()
}

impl ComparedLine {
    /// As `diff -u` marks it.
    pub(crate) fn mark(&self) -> char {
        match (self.old, self.new) {
            (Some(_), None) => '-',
            (None, _) => '+',
            _ => ' ',
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_come_with_their_neighbours_and_numbers_may_be_overlooked() {
        let old = Document::new("a", "N1 A\r\nB\r\nC\r\nD\r\nE\r\nF\r\nG\r\nH 1\r\n");
        let new = Document::new("a", "n20a\nB\nC\nD\nE\nF\nG\nH 2");
        let shown = |is_loose| {
            let groups = compare_texts(&old, &new, is_loose).into_iter();
            let line = |line: ComparedLine| format!("{}{}", line.mark(), line.text);
            Vec::from_iter(groups.map(|group| String::from_iter(group.into_iter().map(line))))
        };
        assert_eq!(shown(false), ["-N1 A+n20a B C", " F G-H 1+H 2"]);
        assert_eq!(shown(true), [" F G-H 1+H 2"]);
        assert_eq!(compare_texts(&old, &old, false), Vec::<Vec<_>>::new());
    }
}
