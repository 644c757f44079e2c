//! Adding one tool file to another, and saying beforehand what would be replaced.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::catalogue::spare_numbers;
use super::{Field, ToolError, ToolFile};
use crate::model::{Tool, ToolCode};

/// What to do where an arriving tool wants a number or a T code that another tool has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnClash {
    /// Nothing in the library changes. The arriving tool gets a free number, and no taken T code.
    KeepBoth,
    Replace,
}

/// A tool that a merge with [`OnClash::Replace`] would replace, or take a T code from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clash {
    /// `None` if it is the library number that clashes.
    code: Option<ToolCode>,
    old: Tool,
    new: Tool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MergeCounts {
    added: usize,
    replaced: usize,
    renumbered: usize,
    reassigned_codes: usize,
}

impl ToolFile {
    pub(crate) fn clashes(&self, arriving: &ToolFile) -> Vec<Clash> {
        let (mine, theirs) = (self.by_number(), arriving.by_number());
        let clash = |code, old: u32, new: u32| {
            let (&old, &new) = (mine.get(&old)?, theirs.get(&new)?);
            (old != new).then(|| Clash { code, old: old.clone(), new: new.clone() })
        };
        let of_numbers = theirs.keys().filter_map(|&number| clash(None, number, number));
        let of_codes = arriving.magazine.iter().filter_map(|(code, &new)| {
            clash(Some(*code), *self.magazine.get(code).filter(|&&old| old != new)?, new)
        });
        of_numbers.chain(of_codes).collect()
    }

    pub(crate) fn merge(
        &mut self,
        arriving: ToolFile,
        on_clash: OnClash,
    ) -> Result<MergeCounts, ToolError> {
        let mut counts = MergeCounts::default();
        let new_numbers = match on_clash {
            OnClash::KeepBoth => self.free_numbers_for(&arriving)?,
            OnClash::Replace => BTreeMap::new(),
        };
        let renumbered = |number| new_numbers.get(&number).copied().unwrap_or(number);
        let mut library = BTreeMap::from_iter(self.library.drain(..).map(|it| (it.number, it)));
        for tool in arriving.library {
            let number = renumbered(tool.number);
            let (is_renumbered, tool) = (number != tool.number, Tool { number, ..tool });
            match library.insert(number, tool.clone()) {
                Some(old) => counts.replaced += usize::from(old != tool),
                None => {
                    counts.added += 1;
                    counts.renumbered += usize::from(is_renumbered);
                }
            }
        }
        self.library = library.into_values().collect();
        for (code, number) in arriving.magazine {
            let held = self.magazine.entry(code).or_insert(renumbered(number));
            if on_clash == OnClash::Replace && *held != number {
                *held = number;
                counts.reassigned_codes += 1;
            }
        }
        Ok(counts)
    }

    /// For each arriving tool whose number another has. One that an earlier import renumbered gets
    /// the same number again, so that importing a file twice adds nothing.
    fn free_numbers_for(&self, arriving: &ToolFile) -> Result<BTreeMap<u32, u32>, ToolError> {
        let (mine, theirs) = (self.by_number(), arriving.by_number());
        let values = |tool: &Tool| format!("{:?}", Tool { number: 0, ..tool.clone() });
        let by_values = BTreeMap::from_iter(self.library.iter().map(|it| (values(it), it.number)));
        let taken = BTreeSet::from_iter(mine.keys().chain(theirs.keys()));
        let mut free = spare_numbers().filter(|number| !taken.contains(number));
        let differs = |tool: &&Tool| mine.get(&tool.number).is_some_and(|old| old != tool);
        let renumber = |tool: &Tool| {
            let number = by_values.get(&values(tool)).copied().or_else(|| free.next());
            Ok((tool.number, number.ok_or(ToolError::LibraryFull)?))
        };
        arriving.library.iter().filter(differs).map(renumber).collect()
    }
}

impl fmt::Display for Clash {
    /// As in `tool 2 (ball) by rougher: diameter 3 → 6 mm`.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Clash { code, old, new } = self;
        let name = |tool: &Tool| match tool.name.as_str() {
            "" => tool.kind.noun().to_owned(),
            name => format!("“{name}”"),
        };
        if let Some(code) = code {
            write!(formatter, "under {code}, ")?;
        }
        write!(formatter, "tool {} {} by {}", old.number, name(old), name(new))?;
        let measured = [Field::Diameter, Field::SetLength, Field::SetX].into_iter();
        for field in measured.filter(|field| field.value(old) != field.value(new)) {
            let label = field.label().to_lowercase();
            write!(formatter, "; {label} {} → {} mm", field.text(old), field.text(new))?;
        }
        Ok(())
    }
}

impl fmt::Display for MergeCounts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let MergeCounts { added, replaced, renumbered, reassigned_codes } = self;
        write!(formatter, "Tools added: {added}, replaced: {replaced}")?;
        write!(formatter, "; T codes given to another tool: {reassigned_codes}")?;
        if *renumbered > 0 {
            write!(formatter, "; tools given a free number: {renumbered}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::store::Versioned;

    /// Few numbers, codes and sizes, so that they often clash.
    fn tool_files() -> impl Strategy<Value = ToolFile> {
        let tools = prop::collection::btree_map(1..6_u32, (1..4_u8, 0..6_u32), 0..5);
        tools.prop_map(|tools| {
            let mut file = ToolFile::default();
            for (number, (size, code)) in tools {
                file.library.push(Tool { number, diameter_mm: size.into(), ..Tool::default() });
                file.magazine.extend((code > 0).then_some((ToolCode(code), number)));
            }
            file
        })
    }

    fn keeps(before: &ToolFile, after: &ToolFile) -> bool {
        before.library.iter().all(|tool| after.library.contains(tool))
            && before.magazine.iter().all(|(code, held)| after.magazine.get(code) == Some(held))
    }

    proptest! {
        #![proptest_config(crate::model::repeatable(256))]

        #[test]
        fn keeping_both_loses_nothing_and_can_be_repeated(mine in tool_files(), theirs in tool_files()) {
            let mut merged = mine.clone();
            merged.merge(theirs.clone(), OnClash::KeepBoth).unwrap();
            prop_assert!(keeps(&mine, &merged) && merged.validate().is_ok());
            for tool in &theirs.library {
                prop_assert!(merged.library.iter().any(|it| it.diameter_mm == tool.diameter_mm));
            }
            let once = merged.clone();
            merged.merge(theirs, OnClash::KeepBoth).unwrap();
            prop_assert_eq!(merged, once);
        }

        #[test]
        fn replacing_changes_something_only_where_a_clash_is_named(mine in tool_files(), theirs in tool_files()) {
            let mut merged = mine.clone();
            merged.merge(theirs.clone(), OnClash::Replace).unwrap();
            prop_assert!(keeps(&theirs, &merged) && merged.validate().is_ok());
            prop_assert_eq!(keeps(&mine, &merged), mine.clashes(&theirs).is_empty());
        }
    }
}
