//! New block numbers, with every reference following its block.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::read::numbering::{self, Lookup, Reference, Statement};
use super::read::{Control, PROGRAM_NUMBERS, Result, detect, refuse};
use crate::lang::renumber::{Blocks, Numbering};
use crate::lang::{Dialect, Job};
use crate::model::Span;

/// The programs of one file, and their numbered blocks. A block is its statement's index.
struct Index<'a> {
    statements: &'a [Statement],
    /// Each statement's program, counted from 0.
    programs: Vec<usize>,
    by_number: HashMap<u32, Vec<usize>>,
    /// The program that each O number heads.
    by_name: HashMap<u32, usize>,
    /// Each program that is called by number, with one that calls it.
    callers: HashSet<(usize, usize)>,
    /// The programs that call blocks of their own.
    self_callers: HashSet<usize>,
    main_has_end: bool,
}

/// The lines that change.
pub(crate) fn renumbered(job: &Job, numbering: Numbering) -> Result<Vec<(u32, String)>> {
    let dialect = job.dialect.unwrap_or_else(|| detect(&job.source, job.profile.kind).dialect);
    let statements =
        numbering::statements(&job.source, Control { dialect, kind: job.profile.kind })?;
    let targets = Index::new(&statements).targets()?;
    let is_target: HashSet<usize> = targets.iter().flatten().flatten().copied().collect();
    // Grbl's limit, and the five digits that Mach3 and most Fanuc and Haas controls take.
    let most = if dialect == Dialect::Linuxcnc { 9_999_999 } else { 99_999 };
    let (mut next, mut numbers) = (u64::from(numbering.start), Vec::new());
    for (index, statement) in statements.iter().enumerate() {
        let is_numbered = match numbering.blocks {
            Blocks::All => statement.is_block || statement.number.is_some(),
            Blocks::Numbered => statement.number.is_some(),
            Blocks::Targets => is_target.contains(&index),
        };
        if is_numbered && next > most {
            let help = "Take a smaller step, or number only the blocks that are jumped to";
            return refuse(
                Span::line(statement.line),
                format!("the numbers would pass N{most} here"),
                help,
            );
        }
        numbers.push(is_numbered.then_some(next));
        next += if is_numbered { u64::from(numbering.step) } else { 0 };
    }
    let is_spaced = is_spaced(job);
    let (mut lines, mut index, mut changed) = (job.source.lines(), 0, Vec::new());
    while let Some((line, text)) = lines.next_line()? {
        let mut edits = Vec::new();
        while let Some(statement) = statements.get(index).filter(|it| it.line == line) {
            edits.extend(number_edit(text, statement, numbers[index], is_spaced));
            for (reference, target) in statement.references.iter().zip(&targets[index]) {
                let number = target.and_then(|target| numbers[target]);
                edits.extend(number.map(|number| (reference.bytes.clone(), number.to_string())));
            }
            index += 1;
        }
        edits.sort_by_key(|(bytes, _)| std::cmp::Reverse(bytes.start));
        let mut new = text.to_owned();
        edits.into_iter().for_each(|(bytes, words)| new.replace_range(bytes, &words));
        if new != text {
            changed.push((line, new));
        }
    }
    Ok(changed)
}

/// Whether its first lines have spaces between their words. A program without them stays so.
fn is_spaced(job: &Job) -> bool {
    let mut lines = job.source.lines();
    (0..100).any(|_| {
        let text = lines.next_line().ok().flatten().map_or("", |(_, text)| text);
        text.split(['(', ';']).next().is_some_and(|code| code.trim().contains(' '))
    })
}

fn number_edit(
    text: &str,
    statement: &Statement,
    new: Option<u64>,
    is_spaced: bool,
) -> Option<(Range<usize>, String)> {
    let Range { start, end } = statement.bytes;
    let spaces = text[end..].len() - text[end..].trim_start().len();
    let gap = if spaces == 0 && is_spaced { " " } else { "" };
    Some(match (statement.number, new) {
        (None, None) => return None,
        (None, Some(number)) => (start..end, format!("N{number}{gap}")),
        (Some(_), Some(number)) => (start + 1..end, number.to_string()),
        (Some(_), None) => (start..end + spaces, String::new()),
    })
}

impl<'a> Index<'a> {
    fn new(statements: &'a [Statement]) -> Index<'a> {
        let (mut programs, mut program, mut has_code) = (Vec::new(), 0, false);
        let (mut by_number, mut by_name) = (HashMap::<u32, Vec<usize>>::new(), HashMap::new());
        for (index, statement) in statements.iter().enumerate() {
            if let Some(name) = statement.heads {
                program += usize::from(std::mem::take(&mut has_code));
                by_name.entry(name).or_insert(program);
            }
            has_code |= statement.is_block;
            programs.push(program);
            if let Some(number) = statement.number {
                by_number.entry(number).or_default().push(index);
            }
        }
        let placed = || statements.iter().zip(programs.iter().copied());
        let calls_itself =
            |it: &Statement| it.references.iter().any(|it| it.lookup == Lookup::Call);
        Index {
            callers: placed()
                .filter_map(|(it, caller)| Some((called(&by_name, it.calls?)?, caller)))
                .collect(),
            self_callers: placed().filter(|it| calls_itself(it.0)).map(|it| it.1).collect(),
            main_has_end: placed().any(|(it, program)| it.ends_program && program == 0),
            statements,
            programs,
            by_number,
            by_name,
        }
    }

    /// The block that each reference of each statement leads to; `None` if it is in another file.
    fn targets(&self) -> Result<Vec<Vec<Option<usize>>>> {
        let (mut all, mut roughed) = (Vec::new(), None);
        let mut references = self.statements.iter().flat_map(|it| &it.references);
        let has_jumps =
            references.any(|it| matches!(it.lookup, Lookup::Goto | Lookup::Call | Lookup::Return));
        for (index, statement) in self.statements.iter().enumerate() {
            let mut targets: Vec<Option<usize>> = Vec::new();
            roughed = roughed.filter(|_| statement.heads.or(statement.calls).is_none());
            for reference in &statement.references {
                let profile = targets.last().copied().flatten().unwrap_or(index);
                let target = match (reference.lookup, roughed) {
                    (Lookup::Finishing, Some((number, block)))
                        if number == reference.number && !has_jumps =>
                    {
                        Some(block)
                    }
                    // Which profile was roughed last is known only by running the program.
                    (Lookup::Finishing, _) => {
                        Some(only(reference, self.blocks(reference, |_| true))?)
                    }
                    (Lookup::ProfileEnd, _) => Some(self.onward(reference, profile, profile)?),
                    (Lookup::Return, _) => self.returned_to(reference, index)?,
                    (Lookup::Within(name), _) => called(&self.by_name, name)
                        .map(|called| only(reference, self.blocks(reference, |it| it == called)))
                        .transpose()?,
                    _ => Some(self.onward(reference, index, index + 1)?),
                };
                if matches!(reference.lookup, Lookup::Roughing | Lookup::Finishing) {
                    roughed = target.map(|block| (reference.number, block));
                }
                targets.push(target);
            }
            all.push(targets);
        }
        Ok(all)
    }

    fn blocks(&self, reference: &Reference, is_in: impl Fn(usize) -> bool) -> Vec<usize> {
        let numbered = self.by_number.get(&reference.number).into_iter().flatten().copied();
        numbered.filter(|&block| is_in(self.programs[block])).collect()
    }

    /// The next such block in the program of statement `own`, or else the first.
    fn onward(&self, reference: &Reference, own: usize, from: usize) -> Result<usize> {
        let program = self.programs[own];
        let blocks = self.blocks(reference, |it| it == program);
        match (blocks.iter().find(|&&block| block >= from), blocks.first()) {
            (Some(&next), _) => Ok(next),
            // After a call to a block, the search starts again from that block instead.
            (None, Some(&first)) if !self.self_callers.contains(&program) => Ok(first),
            (None, Some(_)) => {
                only(reference, self.blocks(reference, |it| it == 0 || it == program))
            }
            (None, None) => only(reference, blocks),
        }
    }

    fn returned_to(&self, reference: &Reference, own: usize) -> Result<Option<usize>> {
        let program = self.programs[own];
        let calls_itself =
            self.self_callers.contains(&program) || self.callers.contains(&(program, program));
        if program > 0 && calls_itself {
            let cause = "this may return to its own program, or to the one that calls that";
            return refuse(reference.span, cause, "Leave this program's numbers as they are");
        }
        let may_be_called = program == 0 && !self.main_has_end;
        let blocks = self.blocks(reference, |it| {
            self.callers.contains(&(program, it)) || (program, it) == (0, 0)
        });
        match blocks[..] {
            [] if may_be_called => Ok(None),
            [_, ..] if may_be_called => refuse(
                reference.span,
                format!(
                    "N{} may be this file's, or that of a program that calls it",
                    reference.number
                ),
                "If this is a main program, end it with M30",
            ),
            [] => only(reference, self.blocks(reference, |it| it != program)).map(Some),
            _ => only(reference, blocks).map(Some),
        }
    }
}

/// The program of this file that a call's P leads to.
fn called(by_name: &HashMap<u32, usize>, name: u32) -> Option<usize> {
    by_name.get(&name).or(by_name.get(&(name % PROGRAM_NUMBERS))).copied()
}

fn only(reference: &Reference, blocks: Vec<usize>) -> Result<usize> {
    let Reference { span, number, .. } = *reference;
    match blocks[..] {
        [block] => Ok(block),
        [] => refuse(span, format!("there is no block N{number}"), "Correct this number first"),
        _ => refuse(
            span,
            format!("{} blocks are N{number}, and which is meant depends on the run", blocks.len()),
            "Give the one that is meant a number of its own",
        ),
    }
}
