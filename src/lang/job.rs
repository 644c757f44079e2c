//! A program and everything that its meaning depends on.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cycle::Dials;
use super::{SetupFiles, Subprograms, Transforms};
use crate::model::setup::Setup;
use crate::model::{Material, ModalState, Profile, ToolSet};
use crate::store::Source;

const DEFAULT_MAX_BLOCKS: u64 = 100_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Gcode,
    Tapros,
    CycleTable,
}

impl Language {
    pub(crate) fn of(source: &Source) -> Language {
        match source.extension().as_str() {
            "tapros" => Language::Tapros,
            "cyc" => Language::CycleTable,
            _ => Language::Gcode,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dialect {
    /// LinuxCNC, Grbl and most hobby posts
    #[value(alias = "grbl")]
    Linuxcnc,
    /// Mach3
    Mach3,
    /// Fanuc and Haas
    #[value(alias = "haas")]
    Fanuc,
}

/// Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) source: Source,
    /// The files that its calls lead to.
    pub(crate) subprograms: Subprograms,
    pub(crate) setup_files: SetupFiles,
    /// The values of `#<_hal[…]>` and `#<_ini[…]>`, by name.
    pub(crate) parameters: Arc<BTreeMap<String, f64>>,
    pub(crate) profile: Arc<Profile>,
    /// With none, G-code's tool offsets are zero and TAPROS uses the built-in library.
    pub(crate) tools: Option<Arc<ToolSet>>,
    pub(crate) material: Option<Arc<Material>>,
    /// The operator sets Z zero with each tool, so set lengths say nothing of where a tip is.
    pub(crate) touches_off: bool,
    /// The machine as the program finds it.
    pub(crate) start: ModalState,
    /// `None` detects it from the text.
    pub(crate) dialect: Option<Dialect>,
    /// Skip the lines that start with `/`.
    pub(crate) block_delete: bool,
    /// The dials that the operator has turned away from a cycle table's own values.
    pub(crate) dials: Dials,
    /// What is done to the path after translation.
    pub(crate) transforms: Transforms,
    pub(crate) max_blocks: u64,
}

impl Job {
    pub(crate) fn new(source: Source, profile: Arc<Profile>) -> Job {
        Job {
            subprograms: Subprograms::new(&source, []),
            setup_files: SetupFiles::default(),
            parameters: Arc::default(),
            source,
            profile,
            tools: None,
            material: None,
            touches_off: false,
            start: ModalState::default(),
            dialect: None,
            block_delete: false,
            dials: Dials::default(),
            transforms: Transforms::default(),
            max_blocks: DEFAULT_MAX_BLOCKS,
        }
    }

    /// Takes all of a setup, whose file is in `folder`, but its zeros, solids and tools.
    pub(crate) fn use_setup(&mut self, setup: &Setup, folder: Option<&Path>) {
        let from = folder.unwrap_or(Path::new(""));
        let search_path = setup.subprogram_folders.iter().map(|each| from.join(each));
        self.subprograms = Subprograms::new(&self.source, search_path);
        self.setup_files = SetupFiles::in_folder(from);
        self.parameters = Arc::new(setup.parameters.clone());
        self.material = setup.material.clone().map(Arc::new);
        self.transforms = Transforms { placing: setup.placing, level: setup.level.clone() };
    }

    /// Neither placed nor levelled.
    pub(crate) fn as_written(&self) -> Job {
        Job { transforms: Transforms::default(), ..self.clone() }
    }

    /// As it would run on a flat blank.
    pub(crate) fn unlevelled(&self) -> Job {
        Job { transforms: Transforms { level: None, ..self.transforms }, ..self.clone() }
    }

    /// Whether a subprogram, a mesh or an earlier operation is no longer what was read. It asks the disk.
    pub(crate) fn files_have_changed(&self) -> bool {
        self.subprograms.have_changed() || self.setup_files.have_changed()
    }

    /// Another version of the program, on the same machine, tools and subprogram files. It has its
    /// own dialect, unless one was chosen.
    pub(crate) fn with_text(&self, source: Source) -> Job {
        Job { source, ..self.clone() }
    }

    pub(crate) fn language(&self) -> Language {
        Language::of(&self.source)
    }

    /// `text` on a built-in machine; `name`'s extension picks the language.
    #[cfg(test)]
    pub(crate) fn for_test(machine: &str, name: &str, text: &str) -> Job {
        Job::new(Source::from_text(name, text), crate::store::profiles::for_test(machine, &[]))
    }
}

impl std::fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Dialect::Linuxcnc => "linuxcnc",
            Dialect::Mach3 => "mach3",
            Dialect::Fanuc => "fanuc",
        })
    }
}
