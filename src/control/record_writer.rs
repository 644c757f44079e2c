//! Writes the records from a thread of its own, so that the controller never waits on the disk.

use std::path::PathBuf;
use std::thread::JoinHandle;

use crossbeam_channel::{Sender, bounded};
use jiff::Timestamp;

use super::controller::Events;
use super::records::{Alarm, AlarmLog, History, JobRecord, Journal};
use super::{Event, Snapshot};
use crate::model::{Diagnostic, Severity};
use crate::store::{Home, io_error, save_ron, write_atomic};

const QUEUED_ENTRIES: usize = 256;
/// The history and the alarm log keep this many of their newest entries.
pub(super) const KEPT_ENTRIES: usize = 2000;

pub(super) enum Entry {
    Journal(Journal),
    JournalClosed {
        hardware: bool,
    },
    Job(JobRecord),
    /// The controller as it was at a fault.
    Fault(Box<Snapshot>),
}

/// Dropping it waits until everything has been written. The default writes nothing.
#[derive(Default)]
pub(super) struct RecordWriter {
    entries: Option<Sender<Entry>>,
    thread: Option<JoinHandle<()>>,
}

impl RecordWriter {
    pub(super) fn new(home: Home, events: Events) -> RecordWriter {
        let (entries, received) = bounded(QUEUED_ENTRIES);
        let thread = std::thread::spawn(move || {
            let mut last_error = None;
            for entry in received {
                let is_listed = matches!(entry, Entry::Job(_) | Entry::Fault(_));
                match write(&home, entry) {
                    Ok(()) if is_listed => events(Event::RecordsWritten),
                    // The journal is written twice a second: once is enough to say that it cannot be.
                    Err(error) if last_error.as_ref() != Some(&error) => {
                        events(Event::Message {
                            severity: Severity::Warning,
                            text: error.to_string(),
                        });
                        last_error = Some(error);
                    }
                    Ok(()) | Err(_) => {}
                }
            }
        });
        RecordWriter { entries: Some(entries), thread: Some(thread) }
    }

    pub(super) fn note(&self, entry: Entry) {
        if let Some(entries) = &self.entries {
            _ = entries.try_send(entry);
        }
    }

    /// Routine entries wait for this, so that a slow disk leaves room for those that matter.
    pub(super) fn is_free(&self) -> bool {
        self.entries.as_ref().is_some_and(Sender::is_empty)
    }
}

impl Drop for RecordWriter {
    fn drop(&mut self) {
        self.entries = None;
        self.thread.take().map(JoinHandle::join);
    }
}

fn write(home: &Home, entry: Entry) -> Result<(), Diagnostic> {
    match entry {
        Entry::Journal(journal) => {
            save_ron(&home.prepared_path(Journal::file_name(journal.is_of_hardware()))?, &journal)
        }
        Entry::JournalClosed { hardware } => {
            let path = home.path(Journal::file_name(hardware));
            match std::fs::remove_file(&path) {
                Err(error) if path.exists() => Err(io_error(&path, "remove the journal", &error)),
                _ => Ok(()),
            }
        }
        Entry::Job(job) => {
            let mut history = History::load(home)?;
            append(&mut history.jobs, job);
            save_ron(&home.prepared_path(History::FILE_NAME)?, &history)
        }
        Entry::Fault(snapshot) => write_fault(home, &snapshot),
    }
}

fn append<T>(entries: &mut Vec<T>, entry: T) {
    entries.push(entry);
    entries.drain(..entries.len().saturating_sub(KEPT_ENTRIES));
}

fn write_fault(home: &Home, snapshot: &Snapshot) -> Result<(), Diagnostic> {
    let Some(fault) = &snapshot.fault else { return Ok(()) };
    let at = Timestamp::now();
    let report = PathBuf::from(format!("faults/{}.txt", at.strftime("%Y-%m-%d_%H-%M-%S%.3f")));
    let written = write_atomic(&home.prepared_path(&report)?, snapshot.fault_report().as_bytes());
    let mut log = AlarmLog::load(home)?;
    let alarm = Alarm {
        at,
        machine: snapshot.target.profile.name.clone(),
        kind: fault.kind.name().into(),
        message: match fault.line.and_then(|at| at.file.short_name()) {
            Some(file) => format!("in {file}: {}", fault.message),
            None => fault.message.clone(),
        },
        line: fault.line.map(|at| at.line),
        report: written.is_ok().then_some(report),
    };
    append(&mut log.alarms, alarm);
    save_ron(&home.prepared_path(AlarmLog::FILE_NAME)?, &log).and(written)
}
