//! A machine profile made from Klipper's `printer.cfg`.
//!
//! A machine whose motors would not run as they do under Klipper is refused. Anything else that has
//! no place in a profile is left out, and named.

mod config;
mod drivers;
mod extras;
mod pins;
mod reader;
mod steppers;
#[cfg(test)]
mod tests;

use std::f64::consts::SQRT_2;
use std::path::Path;

use self::config::{Config, Entry, Section};
use self::pins::PinNames;
use super::profiles;
use crate::model::profile::Board;
use crate::model::profile::klipper::KlipperBoard;
use crate::model::{Axis, AxisProfile, Diagnostic, Kinematics, Profile, Span};

/// The built-in machine that gives whatever `printer.cfg` has nothing to say about.
pub(crate) const BASE_MACHINE: &str = "klipper-ramps";
/// Sections for chips that set the motors' current.
const CURRENT_SETTERS: [&str; 6] =
    ["ad5206", "dac084s085", "mcp4018", "mcp4451", "mcp4728", "replicape"];

pub(crate) struct Imported {
    pub(crate) profile: Profile,
    /// What was left out or changed. Warnings come first.
    pub(crate) notes: Vec<Diagnostic>,
}

struct Import<'a> {
    path: &'a Path,
    config: &'a Config,
    pins: PinNames,
    profile: Profile,
    board: KlipperBoard,
    notes: Vec<Diagnostic>,
}

pub(crate) fn import(path: &Path) -> Result<Imported, Diagnostic> {
    let config = reader::read(path)?;
    let profile = Profile {
        name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        description: "Imported from Klipper".into(),
        ..profiles::load(BASE_MACHINE)?
    };
    // The longest pulse that any stepper asks for will be taken.
    let board = KlipperBoard { step_pulse_us: 0.1, ..KlipperBoard::default() };
    let pins = PinNames::of(&config)?;
    let mut import = Import { path, config: &config, pins, profile, board, notes: Vec::new() };
    import.take_main_board()?;
    import.take_axes()?;
    import.take_probe()?;
    import.take_shapers()?;
    import.take_fixed_pins()?;
    import.deselect_other_chips();
    import.finish()
}

impl<'a> Import<'a> {
    fn about_the_file(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.in_file(self.path.display())
    }

    fn require(&self, name: &str) -> Result<&'a Section, Diagnostic> {
        self.config.section(name).ok_or_else(|| {
            let error = Diagnostic::error(Span::NONE, format!("there is no [{name}] section"));
            self.about_the_file(
                error.with_help("Choose the main file, which is usually printer.cfg"),
            )
        })
    }

    fn take_main_board(&mut self) -> Result<(), Diagnostic> {
        let section = self.require("mcu")?;
        let refuse = |entry: &Entry, way| {
            Err(entry.place.error(format!(
                "the board is {way}, and Nonius reaches one only by a serial or USB port"
            )))
        };
        match (section.get("canbus_uuid"), section.get("serial")) {
            (Some(uuid), _) => return refuse(uuid, "on a CAN bus"),
            (_, Some(port)) if port.value.starts_with("/dev/rpmsg") => {
                return refuse(port, "a BeagleBone's PRU");
            }
            _ => {}
        }
        section.get("restart_method");
        self.board.baud = section.optional("baud", Entry::whole)?.unwrap_or(self.board.baud);
        match self.config.sections.iter().find(|section| CURRENT_SETTERS.contains(&section.kind()))
        {
            Some(section) => Err(section.place.error(format!(
                "the motors' current is set by [{}], a chip that Nonius does not drive",
                section.name
            ))),
            None => Ok(()),
        }
    }

    fn take_axes(&mut self) -> Result<(), Diagnostic> {
        let printer = self.require("printer")?;
        let kind = printer.require("kinematics")?;
        let kinematics =
            Kinematics::ALL.into_iter().find(|it| it.name.eq_ignore_ascii_case(&kind.value));
        self.profile.kinematics =
            kinematics.ok_or_else(|| kind.refusal("cartesian or corexy for Nonius"))?;
        let (speed, accel) = (
            printer.require("max_velocity")?.positive()?,
            printer.require("max_accel")?.positive()?,
        );
        for axis in Axis::LINEAR {
            let own = |key| {
                if axis == Axis::Z { printer.optional(key, Entry::positive) } else { Ok(None) }
            };
            let mut limits =
                AxisProfile::new(own("max_z_velocity")?.map_or(speed, |own| own.min(speed)));
            limits.max_accel = Some(own("max_z_accel")?.map_or(accel, |own| own.min(accel)));
            self.take_axis(axis, limits)?;
        }
        // Klipper's limits are along the path, where a diagonal asks √2 times as much of one motor.
        for axis in self.profile.kinematics.coupled {
            self.profile.motors.entry(*axis).and_modify(|motor| {
                (motor.max_speed, motor.max_accel) = (Some(SQRT_2 * speed), Some(SQRT_2 * accel));
            });
        }
        self.slow_to_step_rate(printer);
        Ok(())
    }

    fn slow_to_step_rate(&mut self, printer: &Section) {
        let rates = self.profile.motor_speeds() / self.profile.units();
        let total: f64 = self.board.motors().map(|motor| rates[motor.name.axis]).sum();
        let share = (KlipperBoard::MOST_STEPS_PER_S / total)
            .min(self.board.most_pulses_per_s() / rates.max_element());
        if share >= 1.0 {
            return;
        }
        let percent = (share * 100.0).ceil() - 1.0;
        self.profile.axes.values_mut().for_each(|limits| limits.max_speed *= percent / 100.0);
        let own_speeds =
            self.profile.motors.values_mut().filter_map(|motor| motor.max_speed.as_mut());
        own_speeds.for_each(|speed| *speed *= percent / 100.0);
        let warning = printer.place.warning(format!(
            "the speeds were lowered to {percent}%: they need {total:.0} steps a second, more than Nonius makes"
        ));
        self.notes.push(warning.with_help("Use fewer microsteps to go faster"));
    }

    fn finish(mut self) -> Result<Imported, Diagnostic> {
        let mut left_out: Vec<(&Section, usize)> = Vec::new();
        for section in &self.config.sections {
            let unused = section.entries.iter().filter(|entry| !entry.is_used.get());
            let is_taken = section.is_used.get();
            if !is_taken {
                match left_out.iter_mut().find(|(first, _)| first.kind() == section.kind()) {
                    Some((_, more)) => *more += 1,
                    None => left_out.push((section, 0)),
                }
            } else if let Some(first) = unused.clone().next() {
                let keys = unused.map(|entry| entry.key.as_str()).collect::<Vec<_>>().join(", ");
                self.notes
                    .push(first.place.note(format!("left out of [{}]: {keys}", section.name)));
            }
        }
        let named = |&(first, more): &(&Section, usize)| match more {
            0 => format!("[{}]", first.name),
            _ => format!("[{}] and {more} more of its kind", first.name),
        };
        let names = left_out.iter().map(named).collect::<Vec<_>>().join(", ");
        let whole =
            (!names.is_empty()).then(|| Diagnostic::note(Span::NONE, format!("left out: {names}")));
        let to_do = Diagnostic::note(Span::NONE, "the speeds are Klipper's, and no pin is yet given to a spindle, a laser, coolant or an emergency stop")
            .with_help("Set them on the Machine page before cutting");
        self.notes
            .extend(whole.into_iter().chain([to_do]).map(|note| note.in_file(self.path.display())));
        self.notes.sort_by_key(|note| note.severity != crate::model::Severity::Warning);
        self.profile.board = Some(Board::Klipper(std::mem::take(&mut self.board)));
        if let Err(problem) = self.profile.validate() {
            return Err(self.about_the_file(Diagnostic::error(Span::NONE, problem.to_string())));
        }
        Ok(Imported { profile: self.profile, notes: self.notes })
    }
}
