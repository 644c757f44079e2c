//! Changing a board's settings. Nothing is written to one until what it holds is safe on disk.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Session;
use crate::control::{Command, Intent, Obstacle, Refusal, Reply};
use crate::machine::grbl::{Backup, BoardSettings, Change};
use crate::model::{Diagnostic, Severity};
use crate::store::{Home, save_ron, save_ron_as};

const FOLDER: &str = "backups";

pub(super) struct Backups {
    /// With `None` the session keeps nothing, and has no console either.
    home: Option<Home>,
    last: RefCell<Option<(Backup, PathBuf)>>,
}

impl Backups {
    pub(super) fn new(home: Option<Home>) -> Backups {
        Backups { home, last: RefCell::default() }
    }

    /// A run of writes has one backup, since the board is read again only after the last.
    fn keep(&self, backup: Backup) -> Result<Option<PathBuf>, Diagnostic> {
        let (Some(home), mut last) = (&self.home, self.last.borrow_mut()) else { return Ok(None) };
        let is_kept = |(kept, path): &(Backup, PathBuf)| {
            (&kept.settings, &kept.machine) == (&backup.settings, &backup.machine) && path.exists()
        };
        if !last.as_ref().is_some_and(is_kept) {
            let stem = backup.machine.replace(|letter: char| !letter.is_alphanumeric(), "-")
                + &jiff::Zoned::now().strftime("-%Y-%m-%d-%H%M%S").to_string();
            let mut name = Path::new(FOLDER).join(format!("{stem}.ron"));
            for count in 2.. {
                if !home.path(&name).exists() {
                    break;
                }
                name.set_file_name(format!("{stem}-{count}.ron"));
            }
            let output = home.prepared_path(name)?;
            save_ron(&output, &backup)?;
            *last = Some((backup, output.path().into()));
        }
        Ok(last.as_ref().map(|(_, path)| path.clone()))
    }
}

impl Session {
    pub(crate) fn board_settings(&self) -> Result<&Arc<BoardSettings>, Obstacle> {
        self.snapshot.board_settings.as_ref().ok_or(Obstacle::NoBoardSettings)
    }

    /// Where the backups go that are made before each write.
    pub(crate) fn backup_folder(&self) -> Option<PathBuf> {
        self.backups.home.as_ref().map(|home| home.path(FOLDER))
    }

    pub(crate) fn back_up_settings_to(&self, path: &Path) -> Result<(), Refusal> {
        Ok(save_ron_as(path, &Backup::of(self.board_settings()?, &self.profile().name))?)
    }

    pub(crate) fn may_write_settings(&self) -> Result<(), Obstacle> {
        self.board_settings()?;
        self.allows(Intent::Console)?;
        super::require(self.snapshot.fault.is_none(), Obstacle::Faulted)
    }

    /// Writes those that can be written, and gives the answers to them.
    pub(crate) fn write_settings(&mut self, changes: &[Change]) -> Result<Vec<Reply>, Refusal> {
        self.may_write_settings()?;
        if let Some(path) = self.back_up_settings()? {
            self.say(
                Severity::Note,
                format!("The board's earlier settings are in {}", path.display()),
            );
        }
        let lines = changes.iter().filter_map(Change::line);
        Ok(lines.map(|line| self.controller.send(Command::Console(line))).collect())
    }

    /// Any line with a value may write the board's memory, `$RST=*` among them, and a board
    /// takes one in an alarm too.
    pub(super) fn send_to_console(&self, line: String) -> Reply {
        let may_write = line.contains('=')
            && self.board_settings().is_ok()
            && self.allows(Intent::Console).is_ok();
        match if may_write { self.back_up_settings() } else { Ok(None) } {
            Ok(_) => self.controller.send(Command::Console(line)),
            Err(refusal) => Reply::at_once(Err(refusal)),
        }
    }

    fn back_up_settings(&self) -> Result<Option<PathBuf>, Refusal> {
        let backup = Backup::of(self.board_settings()?, &self.profile().name);
        self.backups.keep(backup).map_err(|problem| Refusal::NoBackup(Box::new(problem)))
    }
}
