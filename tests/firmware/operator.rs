//! `nonius operate`, as a script sees it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde_json::Value;

use crate::process::Process;

#[derive(Clone, Debug, Deserialize)]
pub struct Answer {
    pub ok: bool,
    pub state: String,
    pub machine: BTreeMap<String, f64>,
    pub work: BTreeMap<String, f64>,
    /// The error, the fault, the messages and whatever else there is.
    #[serde(flatten)]
    pub details: BTreeMap<String, Value>,
}

impl Answer {
    /// Whether the error, the fault or a message has these words, in either case.
    pub fn says(&self, phrase: &str) -> bool {
        let texts = self.details.values().map(|value| value.to_string().to_lowercase());
        texts.into_iter().any(|text| text.contains(&phrase.to_lowercase()))
    }

    pub fn fault(&self) -> Option<&str> {
        self.details.get("fault")?["kind"].as_str()
    }

    pub fn line(&self) -> Option<u64> {
        self.details.get("line")?.as_u64()
    }

    pub fn is_position_known(&self) -> bool {
        self.details["position_known"] == true
    }
}

/// Nonius, in `folder` and with its home there. `NONIUS_BINARY` names another build to be tried.
pub fn nonius(folder: &Path) -> Command {
    let path = std::env::var_os("NONIUS_BINARY");
    let mut command = Command::new(path.unwrap_or(env!("CARGO_BIN_EXE_nonius").into()));
    command.current_dir(folder).env("NONIUS_HOME", folder.join("home"));
    command
}

pub fn start_operating(folder: &Path, machine: &str, port: &Path) -> Process {
    let mut command = nonius(folder);
    command.args(["operate", "--machine", machine, "--port"]).arg(port);
    command.stderr(std::fs::File::create(folder.join("stderr")).unwrap());
    Process::spawn(&mut command)
}
