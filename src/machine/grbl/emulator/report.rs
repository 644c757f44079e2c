//! What the emulated firmware says of itself.

use super::Firmware;
use super::board::{Board, State};
use crate::model::{Axis, Coords, Rotation};

/// The offset and the overrides come in one report of this many.
const REFRESH_REPORTS: u32 = 10;

impl Board {
    pub(super) fn say_banner(&mut self) {
        self.say("");
        self.say(match self.firmware {
            _ if !self.has_banner => "[MSG:Ready]",
            Firmware::Grbl => "Grbl 1.1h ['$' for help]",
            Firmware::GrblHal if self.hides_its_name => "Grbl 1.1f ['$' for help]",
            Firmware::GrblHal => "GrblHAL 1.1f ['$' or '$HELP' for help]",
            Firmware::FluidNc => "Grbl 3.9 [FluidNC v3.9.8 (wifi) '$' for help]",
        });
    }

    /// grblHAL has a bit of `$10` for each part of a report.
    pub(super) fn is_reported(&self, bit: usize) -> bool {
        self.firmware != Firmware::GrblHal || self.hides_its_name || self.has_bit(10, bit)
    }

    pub(super) fn report(&mut self) {
        let state = match self.state {
            State::Idle => "Idle",
            State::Run => "Run",
            State::Jog => "Jog",
            State::Braking => "Hold:1",
            State::Held => "Hold:0",
            State::DoorOpen => "Door:1",
            State::Homing { .. } => "Home",
            State::Alarm | State::Critical => "Alarm",
        };
        let (at, offset) = (self.on_step(self.position) + self.slip, self.work_offset(&self.modes));
        let (name, at) = if self.has_bit(10, 0) { ("MPos", at) } else { ("WPos", at - offset) };
        let mut fields = vec![state.to_owned(), format!("{name}:{}", self.written(at))];
        let rpm =
            if self.is_lit() { self.power * f64::from(self.overrides[2]) / 100.0 } else { 0.0 };
        let speed = if self.steps_stalled { 0.0 } else { self.speed };
        let feed = speed * 60.0 / if self.has_bit(13, 0) { 25.4 } else { 1.0 };
        fields.extend(self.is_reported(3).then(|| format!("FS:{feed:.0},{rpm:.0}")));
        let pins = [(self.probe_is_touching(), 'P'), (self.emergency_stop_pressed, 'E')];
        let pins: String = pins.iter().filter(|(is_on, _)| *is_on).map(|(_, pin)| pin).collect();
        fields.extend((self.is_reported(4) && !pins.is_empty()).then(|| format!("Pn:{pins}")));
        if self.reports_until_offset == 0 {
            fields.extend(self.is_reported(5).then(|| format!("WCO:{}", self.written(offset))));
            self.reports_until_offset = REFRESH_REPORTS;
        } else if self.reports_until_overrides == 0 {
            let [feed, rapid, spindle] = self.overrides;
            fields.extend(self.is_reported(6).then(|| format!("Ov:{feed},{rapid},{spindle}")));
            self.reports_until_overrides = REFRESH_REPORTS;
        }
        self.reports_until_offset -= 1;
        self.reports_until_overrides = self.reports_until_overrides.saturating_sub(1);
        self.say(&format!("<{}>", fields.join("|")));
    }

    fn written(&self, point: Coords) -> String {
        let value = |(column, axis): (usize, Axis)| {
            let turns = match self.firmware {
                Firmware::GrblHal => column >= 3 && self.has_bit(376, column - 3),
                _ => axis.is_rotary(),
            };
            if self.has_bit(13, 0) && !turns {
                format!("{:.4}", point[axis] / 25.4)
            } else {
                format!("{:.3}", point[axis])
            }
        };
        self.axes().enumerate().map(value).collect::<Vec<_>>().join(",")
    }

    pub(super) fn say_build(&mut self, is_extended: bool) {
        let origin = if self.homes_to_zero() { "Z" } else { "" };
        let sizes = format!("{},{}", self.planner_blocks(), self.buffer_bytes());
        let lines = match self.firmware {
            Firmware::Grbl => format!("[VER:1.1h.20190830:]\n[OPT:V{origin},{sizes}]"),
            Firmware::GrblHal => {
                let alone = if self.has_bit(22, 1) { "H" } else { "" };
                let mut lines = format!("[VER:1.1f.20250101:]\n[OPT:VNM{origin}{alone},{sizes}]");
                if is_extended || !self.hides_its_name {
                    let letters = &self.axis_letters;
                    lines += &format!("\n[AXS:{}:{letters}]\n[FIRMWARE:grblHAL]", letters.len());
                }
                lines
            }
            Firmware::FluidNc => {
                "[VER:3.9 FluidNC v3.9.8:]\n[OPT:MPHS]\n[MSG:Machine: Router]".into()
            }
        };
        lines.lines().for_each(|line| self.say(line));
    }

    pub(super) fn say_settings(&mut self) {
        for (number, value) in self.settings.clone() {
            let is_listed = match self.firmware {
                Firmware::FluidNc => ![1, 11, 12, 25, 27].contains(&number),
                _ => !self.hides_its_name || !(33..100).contains(&number),
            };
            if is_listed {
                self.say(&format!("${number}={value}"));
            }
        }
    }

    pub(super) fn say_parameters(&mut self) {
        let systems =
            (54..).zip(self.origins).chain([28, 30].into_iter().zip(self.stored_positions));
        for (code, position) in systems {
            self.say(&format!("[G{code}:{}]", self.written(position)));
        }
        if std::mem::take(&mut self.has_damaged_offset) {
            return self.say("error:7");
        }
        self.say(&format!("[G92:{}]", self.written(self.modes.g92)));
        if self.firmware == Firmware::GrblHal && self.has_bit(22, 0) {
            let bits = self.axes().enumerate().filter(|(_, axis)| self.homed[axis.index()]);
            let mask: u32 = bits.map(|(column, _)| 1 << column).sum();
            self.say(&format!("[HOME:{}:{mask}]", self.written(self.home_position())));
        }
        let tool = self.written(Coords::Z * self.modes.tool_length);
        let only_z = tool.split(',').nth(2).filter(|_| self.firmware == Firmware::Grbl);
        self.say(&format!("[TLO:{}]", only_z.unwrap_or(&tool)));
        if self.firmware != Firmware::FluidNc {
            self.say_probe();
        }
    }

    pub(super) fn say_probe(&mut self) {
        let (at, tripped) = self.last_probe;
        self.say(&format!("[PRB:{}:{}]", self.written(at), u8::from(tripped)));
    }

    pub(super) fn say_modes(&mut self) {
        let modes = self.modes;
        let system = 540 + 10 * modes.system as u16;
        let codes =
            [modes.motion, system, modes.plane, modes.units, modes.distance, modes.feed_mode]
                .map(|tenths| format!("G{}", f64::from(tenths) / 10.0))
                .join(" ");
        let spindle = match modes.spindle {
            Rotation::Clockwise => 3,
            Rotation::CounterClockwise => 4,
            Rotation::Stopped => 5,
        };
        let coolant = match (modes.coolant.mist, modes.coolant.flood) {
            (false, false) => "M9",
            (true, false) => "M7",
            (false, true) => "M8",
            (true, true) => "M7 M8",
        };
        self.say(&format!(
            "[GC:{codes} M{spindle} {coolant} T0 F{:.0} S{:.0}]",
            modes.feed, modes.speed
        ));
    }
}
