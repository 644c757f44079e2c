//! The profile being edited, and where it is kept.

use std::path::{Path, PathBuf};

use super::fields::Fields;
use crate::model::profile::Board;
use crate::model::{Axis, Diagnostic, Profile, Span};
use crate::store::{Home, load_ron, printer_cfg, profiles, save_ron_as};
use crate::ui::Workspace;

pub(super) struct Draft {
    pub(super) profile: Profile,
    pub(super) fields: Fields,
    pub(super) import_notes: Vec<Diagnostic>,
    /// The kinds of board that are not chosen, as they were left. A slip of the mouse loses no pin.
    pub(super) other_boards: Vec<Board>,
    /// As it was when loaded or last saved.
    kept: Profile,
    /// The built-in name or the file that `kept` came from.
    source: Option<String>,
}

/// What a connected board has said of itself is no part of a profile.
fn forget_reported(profile: &mut Profile) {
    if let Some(Board::Grbl(board)) = &mut profile.board {
        board.reported = Default::default();
    }
}

impl Draft {
    fn new(mut profile: Profile, source: Option<&str>) -> Draft {
        forget_reported(&mut profile);
        Draft {
            kept: profile.clone(),
            profile,
            fields: Fields::default(),
            import_notes: Vec::new(),
            other_boards: Vec::new(),
            source: source.map(String::from),
        }
    }

    pub(super) fn load(name_or_path: &str) -> Result<Draft, Diagnostic> {
        Ok(Draft::new(profiles::load(name_or_path)?, Some(name_or_path)))
    }

    /// From Klipper's `printer.cfg`. It counts as changed, since it is saved nowhere yet.
    pub(super) fn import(path: &Path) -> Result<Draft, Diagnostic> {
        let printer_cfg::Imported { profile, notes } = printer_cfg::import(path)?;
        let base = Draft::new(profiles::load(printer_cfg::BASE_MACHINE)?, None);
        Ok(Draft { profile, import_notes: notes, ..base })
    }

    pub(super) fn of_machine_in_force(profile: &Profile, last_chosen: Option<&str>) -> Draft {
        let is_source =
            |source: &&str| profiles::load(source).is_ok_and(|loaded| loaded.name == profile.name);
        Draft::new(profile.clone(), last_chosen.filter(is_source))
    }

    /// Takes what a connected Grbl board has settings for from `in_force`, and keeps the rest. The
    /// travel is the board's only on an axis that is homed.
    pub(super) fn take_boards_values(&mut self, in_force: &Profile, homed: [bool; Axis::COUNT]) {
        let profile = &mut self.profile;
        for axis in Axis::ALL {
            let Some((own, boards)) = profile.axes.get_mut(&axis).zip(in_force.axis(axis)) else {
                profile.remove_axis(axis);
                continue;
            };
            (own.max_speed, own.max_accel, own.max_jerk) =
                (boards.max_speed, boards.max_accel, boards.max_jerk);
            if homed[axis.index()] {
                (own.min, own.max) = (boards.min, boards.max);
            }
            profile.set_unit(axis, in_force.unit(axis));
        }
        profile.board.clone_from(&in_force.board);
        profile.spindle.max_rpm = in_force.spindle.max_rpm;
        if let Some((own, boards)) = profile.laser.as_mut().zip(in_force.laser) {
            own.max_power = boards.max_power;
        }
        forget_reported(profile);
        self.fields.forget_typing();
    }

    pub(super) fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    pub(super) fn is_modified(&self) -> bool {
        self.profile != self.kept
    }

    /// Why the profile cannot be saved or used.
    pub(super) fn problem(&self) -> Option<String> {
        let has_name = self.profile.name.contains(char::is_alphanumeric);
        let unnamed = || (!has_name).then(|| "The machine needs a name".to_owned());
        self.fields
            .problem()
            .or_else(unnamed)
            .or_else(|| Some(self.profile.validate().err()?.to_string()))
    }

    pub(super) fn file_name(&self) -> PathBuf {
        let plain =
            |letter: char| if letter.is_alphanumeric() || letter == '_' { letter } else { '-' };
        (self.profile.name.trim().chars().map(plain).collect::<String>() + ".ron").into()
    }

    /// Back to its own file, or under a new name among the user's machines. Never over another's.
    pub(super) fn save(&mut self, home: &Home) -> Result<(), Diagnostic> {
        let own_file = self.source.as_deref().map(Path::new).filter(|path| path.is_absolute());
        let path = match own_file.filter(|_| self.profile.name == self.kept.name) {
            Some(path) => path.to_owned(),
            None => home
                .prepared_path(Path::new(profiles::FOLDER).join(self.file_name()))?
                .path()
                .into(),
        };
        if path.exists() && load_ron::<Profile>(&path)? != self.kept && own_file != Some(&path) {
            let message = format!("you already have a machine called {}", self.profile.name);
            return Err(Diagnostic::error(Span::NONE, message)
                .with_help("Change the name, or start from that one"));
        }
        self.save_to(path)
    }

    pub(super) fn save_to(&mut self, path: PathBuf) -> Result<(), Diagnostic> {
        save_ron_as(&path, &self.profile)?;
        let path = std::path::absolute(&path).unwrap_or(path);
        (self.kept, self.source) =
            (self.profile.clone(), Some(path.to_string_lossy().into_owned()));
        Ok(())
    }

    /// The next start simulates this machine, as last saved.
    pub(super) fn remember(&self, workspace: &mut Workspace) {
        if self.source.is_some() {
            workspace.preferences.machine.clone_from(&self.source);
        }
    }
}
