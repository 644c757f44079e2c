//! What the controller keeps on disk: the journal, the job history and the alarm log.

use std::path::PathBuf;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{ResumePoint, Snapshot};
use crate::model::{Diagnostic, FileId, SourceLine};
use crate::store::{Home, Versioned, load_ron};

/// How far an unfinished job got. A board and the virtual machine have one each, so that trying
/// something in simulation does not lose the real job's place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Journal {
    pub(crate) version: u32,
    pub(crate) program: String,
    pub(crate) machine: String,
    pub(crate) port: Option<String>,
    /// The last line known to have begun.
    pub(crate) line: u32,
    /// The subprogram file that the line is in, if it is not in the program itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) file: Option<String>,
    /// How many blocks came before the one that had begun: its place in a loop or a subroutine.
    pub(crate) block: u64,
    pub(crate) position_unknown: bool,
    /// When the run began.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) started: Option<Timestamp>,
    pub(crate) written: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    Finished,
    Stopped,
    Retracted,
    /// The check before the run found this, and nothing moved.
    Refused(String),
    Faulted(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct JobRecord {
    pub(crate) program: String,
    pub(crate) machine: String,
    pub(crate) port: Option<String>,
    pub(crate) started: Timestamp,
    pub(crate) seconds: f64,
    pub(crate) last_line: u32,
    pub(crate) outcome: Outcome,
}

/// Oldest first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct History {
    version: u32,
    pub(crate) jobs: Vec<JobRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Alarm {
    pub(crate) at: Timestamp,
    pub(crate) machine: String,
    /// The fault's name, such as `link-lost`.
    pub(crate) kind: String,
    pub(crate) message: String,
    pub(crate) line: Option<u32>,
    /// The file with the last messages each way, inside the user's folder.
    pub(crate) report: Option<PathBuf>,
}

/// Oldest first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AlarmLog {
    version: u32,
    pub(crate) alarms: Vec<Alarm>,
}

impl Versioned for Journal {
    const KIND: &'static str = "journal";
    const VERSION: u32 = 2;
}

impl Versioned for History {
    const KIND: &'static str = "job history";
    const VERSION: u32 = 1;
}

impl Versioned for AlarmLog {
    const KIND: &'static str = "alarm log";
    const VERSION: u32 = 1;
}

fn load_if_present<T: Versioned>(home: &Home, name: &str) -> Result<Option<T>, Diagnostic> {
    let path = home.path(name);
    path.exists().then(|| load_ron(&path)).transpose()
}

/// The unfinished job on the board, and the one in simulation.
#[derive(Debug, Default)]
pub(super) struct Journals {
    on_board: Option<Arc<Journal>>,
    simulated: Option<Arc<Journal>>,
}

impl Journals {
    /// With the reason for each that cannot be read.
    pub(super) fn load(home: &Home) -> (Journals, Vec<Diagnostic>) {
        let (mut journals, mut problems) = (Journals::default(), Vec::new());
        for hardware in [false, true] {
            match Journal::load(home, hardware) {
                Ok(journal) => *journals.of(hardware) = journal.map(Arc::new),
                Err(problem) => problems.push(problem),
            }
        }
        (journals, problems)
    }

    pub(super) fn of(&mut self, hardware: bool) -> &mut Option<Arc<Journal>> {
        if hardware { &mut self.on_board } else { &mut self.simulated }
    }

    /// The board's always comes first. A simulated job is of no interest at a real machine.
    pub(super) fn offered(&self, at_hardware: bool) -> Option<&Arc<Journal>> {
        self.on_board.as_ref().or(self.simulated.as_ref().filter(|_| !at_hardware))
    }

    /// Says whether the one forgotten was the board's.
    pub(super) fn forget_offered(&mut self) -> Option<bool> {
        let hardware = self.on_board.is_some();
        self.of(hardware).take().map(|_| hardware)
    }

    /// Whether the last job on the board ended with its position unknown.
    pub(super) fn was_cut_off(&self) -> bool {
        self.on_board.as_ref().is_some_and(|journal| journal.position_unknown)
    }
}

impl Journal {
    pub(crate) fn source_line(&self) -> SourceLine {
        SourceLine {
            file: self.file.as_deref().map_or(FileId::MAIN, FileId::named),
            line: self.line,
        }
    }

    pub(crate) fn resume_point(&self) -> ResumePoint {
        ResumePoint::Block { line: self.source_line(), blocks_before: self.block }
    }

    pub(crate) fn ran_on(&self, machine: &Snapshot) -> bool {
        self.is_of_hardware() == machine.is_hardware()
            && self.machine == machine.target.profile.name
    }

    pub(crate) fn is_of_hardware(&self) -> bool {
        self.port.is_some()
    }

    pub(super) fn file_name(hardware: bool) -> &'static str {
        if hardware { "journal.ron" } else { "journal-simulation.ron" }
    }

    pub(super) fn load(home: &Home, hardware: bool) -> Result<Option<Journal>, Diagnostic> {
        load_if_present(home, Journal::file_name(hardware))
    }
}

impl History {
    pub(super) const FILE_NAME: &'static str = "history.ron";

    pub(crate) fn load(home: &Home) -> Result<History, Diagnostic> {
        let empty = History { version: History::VERSION, jobs: Vec::new() };
        Ok(load_if_present(home, History::FILE_NAME)?.unwrap_or(empty))
    }
}

impl AlarmLog {
    pub(super) const FILE_NAME: &'static str = "alarms.ron";

    pub(crate) fn load(home: &Home) -> Result<AlarmLog, Diagnostic> {
        let empty = AlarmLog { version: AlarmLog::VERSION, alarms: Vec::new() };
        Ok(load_if_present(home, AlarmLog::FILE_NAME)?.unwrap_or(empty))
    }
}
