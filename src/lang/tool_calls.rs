//! The tools that a program calls, whether or not they are loaded.

use std::collections::BTreeSet;
use std::fmt;

use super::{BlockStream, Job, Language, tapros};
use crate::model::{Op, SourceLine, Tool, ToolCode, ToolKind, ToolSet};

const BLOCKS_PER_REPORT: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CalledTool {
    Code(ToolCode),
    /// A library number, and the kinds that can do the operation.
    Number(u32, &'static [ToolKind]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ToolCall {
    /// The first line that calls it.
    pub(crate) line: SourceLine,
    pub(crate) tool: CalledTool,
}

impl fmt::Display for CalledTool {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CalledTool::Code(code) => code.fmt(formatter),
            CalledTool::Number(number, _) => write!(formatter, "tool {number}"),
        }
    }
}

impl CalledTool {
    pub(crate) fn number(self) -> u32 {
        let (CalledTool::Code(ToolCode(number)) | CalledTool::Number(number, _)) = self;
        number
    }

    pub(crate) fn find(self, tools: &ToolSet) -> Option<&Tool> {
        match self {
            CalledTool::Code(code) => tools.get(code),
            CalledTool::Number(number, _) => tools.by_number(number).map(|(_, tool)| tool),
        }
    }

    pub(crate) fn suits(self, tool: &Tool) -> bool {
        !matches!(self, CalledTool::Number(_, kinds) if !kinds.contains(&tool.kind))
    }
}

/// In order of first use. G-code is read up to its first error, or until `goes_on` says no.
pub(crate) fn tool_calls(job: &Job, goes_on: impl Fn() -> bool) -> Vec<ToolCall> {
    let (mut calls, mut seen) = (Vec::new(), BTreeSet::new());
    let mut note = |line, tool| calls.extend(seen.insert(tool).then_some(ToolCall { line, tool }));
    if job.language() == Language::Tapros {
        for (line, operation, number) in tapros::tool_calls(&job.source) {
            note(SourceLine::main(line), CalledTool::Number(number, operation.tool_kinds()));
        }
    } else if let Ok(mut translator) = BlockStream::new(&Job { tools: None, ..job.as_written() }) {
        for count in 1.. {
            let Some(Ok(block)) = translator.next() else { break };
            if let Op::ToolChange(code @ ToolCode(1..)) = block.op {
                note(block.span.source_line(), CalledTool::Code(code));
            }
            if count % BLOCKS_PER_REPORT == 0 && !goes_on() {
                break;
            }
        }
    }
    calls
}

#[cfg(test)]
mod tests {
    use super::*;

    fn calls(name: &str, text: &str) -> Vec<(u32, CalledTool)> {
        let calls = tool_calls(&Job::for_test("mill", name, text), || true);
        calls.into_iter().map(|call| (call.line.line, call.tool)).collect()
    }

    #[test]
    fn each_tool_is_listed_once_even_past_one_that_is_lacking() {
        let codes = [(1, CalledTool::Code(ToolCode(77))), (3, CalledTool::Code(ToolCode(2)))];
        assert_eq!(calls("a.nc", "T77 M6\nG43 H77\nT2 M6\nT77 M6\nT0 M6"), codes);
        let numbers = [
            (1, CalledTool::Number(999, &[ToolKind::Tap])),
            (4, CalledTool::Number(310, &[ToolKind::Reamer])),
        ];
        assert_eq!(calls("a.tapros", "TAP,999/P1\nnonsense\nTAP,999/P2\nREM,310/P1"), numbers);
    }
}
