//! What a user attaches to a report of a fault.

use super::Snapshot;
use crate::machine::Direction;

impl Snapshot {
    /// The fault, the machine's state and the last messages each way, as plain text.
    pub(super) fn fault_report(&self) -> String {
        let profile = &self.target.profile;
        let position = profile.axis_names().map(|axis| format!("{axis}{:.4}", self.position[axis]));
        let facts = [
            ("Nonius", Some(env!("CARGO_PKG_VERSION").to_string())),
            ("Fault", self.fault.as_ref().map(ToString::to_string)),
            ("Machine", Some(profile.name.clone())),
            ("Port", self.target.port.clone()),
            ("Firmware", self.firmware.as_deref().map(String::from)),
            (
                "Program",
                self.job.as_ref().map(|job| match job.line {
                    Some(line) => format!("{}, {line}", job.program),
                    None => job.program.to_string(),
                }),
            ),
            ("Position", Some(position.collect::<Vec<_>>().join(" "))),
            ("Tool", Some(self.modal.tool.to_string())),
        ];
        let known = facts.into_iter().filter_map(|(name, it)| Some(format!("{name}: {}", it?)));
        known
            .chain(self.exchanges())
            .map(|line| line.replace(char::is_control, " ") + "\n")
            .collect()
    }

    /// The last messages to the board and from it, oldest first, a line each.
    pub(crate) fn exchanges(&self) -> Vec<String> {
        let entries = self.transcript.iter().flat_map(|transcript| transcript.entries());
        let lines = entries.map(|(at, direction, text)| {
            let arrow = if direction == Direction::Sent { "->" } else { "<-" };
            format!("{:10.3} {arrow} {text}", at.seconds)
        });
        lines.collect()
    }
}
