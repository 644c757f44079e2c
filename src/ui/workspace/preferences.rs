//! What the window remembers from one day to the next.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::control::Probing;
use crate::model::{Units, read_as_version};
use crate::session::Stored;
use crate::store::Versioned;
use crate::ui::keys::KeyMap;

const RECENT_FILES: usize = 10;
const MDI_LINES: usize = 100;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Preferences {
    #[serde(deserialize_with = "read_as_version::<_, { Preferences::VERSION }>")]
    version: u32,
    pub(crate) light_theme: bool,
    pub(crate) units: Units,
    pub(crate) layout: Layout,
    /// The built-in name or the file of the machine last simulated.
    pub(crate) machine: Option<String>,
    /// The serial port last chosen. Nothing connects to it unasked.
    pub(crate) port: String,
    /// Newest first.
    pub(crate) recent_files: Vec<PathBuf>,
    /// Oldest first.
    pub(crate) mdi_history: Vec<String>,
    /// G-code's T, H and D words look in the tool library. Otherwise their offsets are zero.
    pub(crate) gcode_uses_library: bool,
    pub(crate) jog_mm_per_min: f64,
    pub(crate) probing: Probing,
    pub(crate) macros: Vec<Macro>,
    pub(crate) keys: KeyMap,
}

/// Sizes are in points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Layout {
    pub(crate) window: (f32, f32),
    pub(crate) maximised: bool,
    pub(crate) zoom: f32,
    pub(crate) source_width: f32,
    pub(crate) bottom_height: f32,
    pub(crate) bottom_tab: BottomTab,
}

/// The panel under the toolpath.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BottomTab {
    #[default]
    Scope,
    Findings,
    Console,
    Chip,
    Cycle,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Macro {
    pub(crate) name: String,
    pub(crate) gcode: String,
}

impl Default for Preferences {
    fn default() -> Preferences {
        let macros = [
            ("Spindle on", "M3 S1000"),
            ("Spindle off", "M5"),
            ("Coolant on", "M8"),
            ("Coolant off", "M9"),
        ];
        Preferences {
            version: Preferences::VERSION,
            light_theme: false,
            units: Units::Millimetres,
            layout: Layout::default(),
            machine: None,
            port: String::new(),
            recent_files: Vec::new(),
            mdi_history: Vec::new(),
            gcode_uses_library: false,
            jog_mm_per_min: 1000.0,
            probing: Probing::default(),
            macros: macros
                .map(|(name, gcode)| Macro { name: name.into(), gcode: gcode.into() })
                .into(),
            keys: KeyMap::default(),
        }
    }
}

impl Default for Layout {
    fn default() -> Layout {
        Layout {
            window: (1280.0, 720.0),
            maximised: false,
            zoom: 1.0,
            source_width: 330.0,
            bottom_height: 236.0,
            bottom_tab: BottomTab::Scope,
        }
    }
}

impl Preferences {
    pub(super) fn note_recent_file(&mut self, path: PathBuf) {
        // RON holds only Unicode, and one such name must not stop everything else being saved.
        if path.to_str().is_some() {
            self.recent_files.retain(|known| *known != path);
            self.recent_files.insert(0, path);
            self.recent_files.truncate(RECENT_FILES);
        }
    }

    pub(crate) fn note_mdi_line(&mut self, line: &str) {
        self.mdi_history.retain(|known| known != line);
        self.mdi_history.push(line.into());
        self.mdi_history.drain(..self.mdi_history.len().saturating_sub(MDI_LINES));
    }
}

impl Versioned for Preferences {
    const KIND: &'static str = "settings file";
    const VERSION: u32 = 2;

    fn validate(&self) -> Result<(), String> {
        let Layout { window: (width, height), zoom, source_width, bottom_height, .. } = self.layout;
        let checks = [
            ("layout.window", width.min(height), 1.0..=20_000.0),
            ("layout.window", width + height, 1.0..=40_000.0),
            ("layout.zoom", zoom, 0.2..=5.0),
            ("layout.source_width", source_width, 0.0..=20_000.0),
            ("layout.bottom_height", bottom_height, 0.0..=20_000.0),
            ("jog_mm_per_min", self.jog_mm_per_min as f32, 0.01..=1e6),
        ];
        match checks.into_iter().find(|(_, value, range)| !range.contains(value)) {
            Some((name, value, range)) => Err(format!(
                "{name} is {value}, and must be from {} to {}",
                range.start(),
                range.end()
            )),
            None => Ok(()),
        }
    }
}

impl Stored for Preferences {
    const FILE_NAME: &'static str = "window.ron";
}
