//! What is wrong with an input, where, and what to do about it.

use std::fmt;

use serde::Serialize;

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Severity {
    Note,
    Warning,
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}

/// The named problems that a proof reports. The names are output fields, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum FindingKind {
    RapidIntoStock,
    ShankCollision,
    HolderCollision,
    FixtureCollision,
    SpindleOffCut,
    TravelLimit,
    UnknownTool,
    OverSpeed,
    NoFeed,
    ThreadTooFast,
    VibrationLimit,
    ChipNotBroken,
    FollowingError,
    WrongOffset,
    CutsNothing,
    NoPilotHole,
    TapFeed,
    ToolMisuse,
    SpindleDirection,
    NoSpeedLimit,
    OddFeed,
    Gouge,
    Excess,
    /// The design has material where the uncut stock has none.
    ShortStock,
    /// A mesh's size suggests that it is not in millimetres.
    OddUnits,
    Overload,
    /// The stock model cannot represent this part of the job.
    NotModelled,
    /// The machine or its board cannot do what a block asks.
    Unsupported,
    /// A maker's M-code that Nonius does not know.
    UnknownCode,
    /// Any other remark on the program's text.
    Program,
}

impl FindingKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            FindingKind::RapidIntoStock => "rapid-into-stock",
            FindingKind::ShankCollision => "shank-collision",
            FindingKind::HolderCollision => "holder-collision",
            FindingKind::FixtureCollision => "fixture-collision",
            FindingKind::SpindleOffCut => "spindle-off-cut",
            FindingKind::TravelLimit => "travel-limit",
            FindingKind::UnknownTool => "unknown-tool",
            FindingKind::OverSpeed => "over-speed",
            FindingKind::NoFeed => "no-feed",
            FindingKind::ThreadTooFast => "thread-too-fast",
            FindingKind::VibrationLimit => "vibration-limit",
            FindingKind::ChipNotBroken => "chip-not-broken",
            FindingKind::FollowingError => "following-error",
            FindingKind::WrongOffset => "wrong-offset",
            FindingKind::CutsNothing => "cuts-nothing",
            FindingKind::NoPilotHole => "no-pilot-hole",
            FindingKind::TapFeed => "tap-feed",
            FindingKind::ToolMisuse => "tool-misuse",
            FindingKind::SpindleDirection => "spindle-direction",
            FindingKind::NoSpeedLimit => "no-speed-limit",
            FindingKind::OddFeed => "odd-feed",
            FindingKind::Gouge => "gouge",
            FindingKind::Excess => "excess",
            FindingKind::ShortStock => "short-stock",
            FindingKind::OddUnits => "odd-units",
            FindingKind::Overload => "overload",
            FindingKind::NotModelled => "not-modelled",
            FindingKind::Unsupported => "unsupported",
            FindingKind::UnknownCode => "unknown-code",
            FindingKind::Program => "program",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) kind: FindingKind,
    /// The file, when whoever holds the diagnostic could not otherwise know it. A subprogram's
    /// file is always named.
    pub(crate) file: Option<Box<str>>,
    pub(crate) span: Span,
    /// The cause.
    pub(crate) message: String,
    /// What to do next.
    pub(crate) help: Option<String>,
}

impl Diagnostic {
    fn new(severity: Severity, span: Span, message: String) -> Diagnostic {
        let file = span.file.name().map(|name| Box::from(&*name));
        Diagnostic { severity, kind: FindingKind::Program, file, span, message, help: None }
    }

    pub(crate) fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, span, message.into())
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, span, message.into())
    }

    pub(crate) fn note(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Note, span, message.into())
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_kind(self, kind: FindingKind) -> Diagnostic {
        Diagnostic { kind, ..self }
    }

    /// The same remark about another place.
    pub(crate) fn at(self, span: Span) -> Diagnostic {
        let own_file = self.file.filter(|_| span.file == self.span.file);
        let file = span.file.name().map(|name| Box::from(&*name)).or(own_file);
        Diagnostic { file, span, ..self }
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Diagnostic {
        self.file.get_or_insert_with(|| file.to_string().into());
        self
    }

    /// `FILE:LINE:COLUMN`, or as much of it as is known.
    pub(crate) fn place(&self) -> Option<String> {
        let Span { line, column, .. } = self.span;
        match (&self.file, line, column) {
            (None, 0, _) => None,
            (None, _, _) => Some(format!("line {line}")),
            (Some(file), 0, _) => Some(file.to_string()),
            (Some(file), _, 0) => Some(format!("{file}:{line}")),
            (Some(file), _, _) => Some(format!("{file}:{line}:{column}")),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(&self.message)?;
        match &self.help {
            Some(help) => write!(formatter, ". {help}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Diagnostic {}
