//! An exercise: a task, a machine with a hidden fault, and targets that the engine measures.

mod marking;
mod sheet;
#[cfg(test)]
mod tests;

use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};

pub(crate) use marking::{Answer, Mark, Target};
pub(crate) use sheet::{RESULT_SHEET, result_sheet};

use crate::model::profile::Drives;
use crate::model::{Axis, Diagnostic, Profile, Span};
use crate::store::{Versioned, load_ron, parse_ron, profiles};

const BUILT_IN: [&str; 6] = [
    include_str!("../../../assets/exercises/sluggish-axis.ron"),
    include_str!("../../../assets/exercises/heavy-table.ron"),
    include_str!("../../../assets/exercises/soft-coupling.ron"),
    include_str!("../../../assets/exercises/oval-bores.ron"),
    include_str!("../../../assets/exercises/hollow-faces.ron"),
    include_str!("../../../assets/exercises/marks-at-corners.ron"),
];
/// Each target costs a test on every change of a gain.
const MAX_TARGETS: usize = 12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Exercise {
    version: u32,
    pub(crate) title: String,
    pub(crate) task: String,
    /// A built-in machine with servo drives.
    machine: String,
    /// Changes to its profile, such as `X.table_kg=400`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fault: Vec<String>,
    /// The same in Base64, which keeps it from a glance and no more.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    sealed_fault: String,
    /// G-code, run from machine zero, during which a `wander` is measured.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) test_move: String,
    pub(crate) targets: Vec<Target>,
}

/// An exercise that cannot be set. Each message starts with the key at fault.
#[derive(Debug, thiserror::Error)]
enum ExerciseError {
    #[error("machine: `{0}` is not a built-in machine with servo drives, such as mill or lathe")]
    Machine(String),
    #[error("fault: {0}")]
    Fault(String),
    #[error("sealed_fault: it has been damaged. Ask for the file again")]
    Seal,
    #[error("targets: give from 1 to {MAX_TARGETS}")]
    TargetCount,
    #[error("targets: the machine has no {0} axis")]
    Axis(Axis),
    #[error("targets: a circle needs two of X, Y and Z")]
    Plane,
    #[error("targets: each limit must be a number above zero")]
    Limit,
    #[error("test_move: a wander needs one")]
    NoTestMove,
    #[error("test_move: {0}")]
    TestMove(Box<Diagnostic>),
}

impl Exercise {
    /// What the machine is called while an exercise is set on it.
    pub(crate) const MACHINE_NAME: &str = "exercise";

    pub(crate) fn built_in() -> Result<Vec<Exercise>, Diagnostic> {
        BUILT_IN.into_iter().map(parse_ron).collect()
    }

    pub(crate) fn open(path: &Path) -> Result<Exercise, Diagnostic> {
        load_ron(path)
    }

    /// As the student finds it.
    pub(crate) fn machine(&self) -> Result<Profile, Diagnostic> {
        self.faulty_machine().map_err(|problem| Diagnostic::error(Span::NONE, problem.to_string()))
    }

    /// The copy to hand out.
    pub(crate) fn sealed(&self) -> Exercise {
        match self.settings() {
            Ok(settings) => Exercise {
                fault: Vec::new(),
                sealed_fault: BASE64_STANDARD.encode(settings.join("\n")),
                ..self.clone()
            },
            Err(_) => self.clone(),
        }
    }

    fn settings(&self) -> Result<Vec<String>, ExerciseError> {
        let bytes =
            BASE64_STANDARD.decode(self.sealed_fault.trim()).map_err(|_| ExerciseError::Seal)?;
        let sealed = String::from_utf8(bytes).map_err(|_| ExerciseError::Seal)?;
        Ok(self.fault.iter().cloned().chain(sealed.lines().map(String::from)).collect())
    }

    fn faulty_machine(&self) -> Result<Profile, ExerciseError> {
        let name = profiles::built_in_names().find(|name| name.eq_ignore_ascii_case(&self.machine));
        let sound = name.and_then(|name| profiles::load(name).ok());
        let mut profile = sound
            .filter(|profile| profile.drives == Drives::Cascade)
            .ok_or_else(|| ExerciseError::Machine(self.machine.clone()))?;
        for setting in self.settings()? {
            profile = profiles::apply_setting(&profile, &setting)
                .map_err(|error| ExerciseError::Fault(error.to_string().replace("--set ", "")))?;
        }
        profile.validate().map_err(|problem| ExerciseError::Fault(problem.to_string()))?;
        if profile.drives != Drives::Cascade {
            return Err(ExerciseError::Fault("it must leave the servo drives".into()));
        }
        (profile.name, profile.description) = (Exercise::MACHINE_NAME.into(), self.title.clone());
        Ok(profile)
    }

    fn check(&self) -> Result<(), ExerciseError> {
        let profile = self.faulty_machine()?;
        if !(1..=MAX_TARGETS).contains(&self.targets.len()) {
            return Err(ExerciseError::TargetCount);
        }
        for target in &self.targets {
            if let Some(axis) = target.measure.axes().into_iter().find(|it| !profile.has_axis(*it))
            {
                return Err(ExerciseError::Axis(axis));
            } else if !target.measure.has_sound_plane() {
                return Err(ExerciseError::Plane);
            } else if !(target.limit > 0.0 && target.limit.is_finite()) {
                return Err(ExerciseError::Limit);
            } else if target.measure.needs_test_move() && self.test_move.trim().is_empty() {
                return Err(ExerciseError::NoTestMove);
            }
        }
        marking::check_test_move(&self.test_move, profile)
            .map_err(|error| ExerciseError::TestMove(error.into()))
    }
}

impl Versioned for Exercise {
    const KIND: &'static str = "exercise";
    const VERSION: u32 = 1;

    fn validate(&self) -> Result<(), String> {
        self.check().map_err(|problem| problem.to_string())
    }
}
