//! How a command fails, and how diagnostics look on a terminal.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::model::{Diagnostic, Fault, FindingKind, Span};
use crate::store::Source;

#[derive(Debug)]
pub(crate) enum Failure {
    /// Exit code 2.
    Input(Box<Diagnostic>),
    /// Exit code 1.
    Fault(Fault),
    /// Standard output could not be written.
    Output(io::Error),
    /// The command has said why already, and exits with this code.
    Reported(u8),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Input(Box::new(diagnostic))
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Fault(fault)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

pub(super) fn exit_code(outcome: Result<(), Failure>) -> ExitCode {
    ExitCode::from(match outcome {
        Ok(()) => 0,
        // The reader has seen enough, as with `| head`.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(Failure::Output(error)) => {
            print_diagnostic(&Diagnostic::error(
                Span::NONE,
                format!("cannot write the output: {error}"),
            ));
            2
        }
        Err(Failure::Input(diagnostic)) => {
            print_diagnostic(&diagnostic);
            2
        }
        Err(Failure::Fault(fault)) => {
            say(&format!("fault: {fault}"));
            1
        }
        Err(Failure::Reported(code)) => code,
    })
}

/// One line on standard error. Control characters from a user's file never reach the terminal.
pub(super) fn say(line: &str) {
    writeln!(io::stderr(), "{}", line.replace(char::is_control, " ")).ok();
}

/// `FILE:LINE:COLUMN: severity: cause` on standard error, and under an error the line itself.
pub(super) fn print_diagnostic(diagnostic: &Diagnostic) {
    let place = diagnostic.place().map(|place| place + ": ").unwrap_or_default();
    let kind = match diagnostic.kind {
        FindingKind::Program => String::new(),
        kind => format!(" [{}]", kind.name()),
    };
    say(&format!("{place}{}: {}{kind}", diagnostic.severity, diagnostic.message));
    if diagnostic.is_error()
        && let Some(excerpt) = excerpt(diagnostic)
    {
        writeln!(io::stderr(), "{excerpt}").ok();
    }
    if let Some(help) = &diagnostic.help {
        say(&format!("  help: {help}"));
    }
}

fn excerpt(diagnostic: &Diagnostic) -> Option<String> {
    let Span { line, column, length, .. } = diagnostic.span;
    let path = Path::new(diagnostic.file.as_deref()?);
    // A pipe cannot be read a second time.
    let source = Source::open(Some(path).filter(|path| line > 0 && path.is_file())?).ok()?;
    let text = source.line_text(line)?.replace(char::is_control, " ");
    let byte_of = |characters: u32| {
        text.char_indices().nth(characters as usize).map_or(text.len(), |(at, _)| at)
    };
    let marked = match column.checked_sub(1) {
        Some(before) => byte_of(before)..byte_of(before.saturating_add(length.max(1))),
        None => 0..text.trim_end().len(),
    };
    let snippet = Snippet::source(&text)
        .line_start(line as usize)
        .annotation(AnnotationKind::Primary.span(marked));
    let renderer = if io::stderr().is_terminal() && cfg!(unix) {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    Some(renderer.render(&[annotate_snippets::Group::with_level(Level::ERROR).element(snippet)]))
}
