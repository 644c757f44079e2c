//! The emulated firmware's state, its real-time bytes and its resets.

use std::collections::{BTreeMap, VecDeque};

use super::Firmware;
use super::gcode::Modes;
use super::main_loop::{Job, Wait};
use super::motion::Planned;
use crate::model::{Axis, Coolant, Coords, Rotation};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum State {
    #[default]
    Idle,
    Run,
    Jog,
    /// On its way into a hold.
    Braking,
    Held,
    DoorOpen,
    Homing {
        left_s: f64,
    },
    Alarm,
    /// After a limit alarm or an emergency stop, only a reset helps. Grbl does not even report.
    Critical,
}

/// What the real-time bytes have asked for. Equal bytes that arrive together count once.
#[derive(Default)]
pub(super) struct Flags {
    pub(super) reset: bool,
    pub(super) report: bool,
    pub(super) hold: bool,
    pub(super) resume: bool,
    pub(super) cancel: bool,
    pub(super) alarm: Option<u8>,
    pub(super) overrides: Vec<u8>,
}

pub(crate) struct Board {
    pub(super) firmware: Firmware,
    pub(super) axis_letters: String,
    pub(crate) settings: BTreeMap<u16, f64>,
    /// FluidNC's, by path. Items that are left out follow `settings`.
    pub(crate) config: BTreeMap<String, String>,
    pub(crate) state: State,
    /// In machine coordinates, on a whole step whenever the board has run out of moves.
    pub(crate) position: Coords,
    /// The outputs.
    pub(crate) spindle: Rotation,
    pub(crate) power: f64,
    pub(crate) coolant: Coolant,
    pub(crate) overrides: [u8; 3],
    /// G54 to G59.
    pub(crate) origins: [Coords; 6],
    /// G28 and G30.
    pub(crate) stored_positions: [Coords; 2],
    /// The probe is touching wherever this holds.
    pub(crate) probe_touches: Box<dyn Fn(Coords) -> bool + Send>,
    /// Run after every reset and homing cycle.
    pub(crate) startup_line: Option<String>,
    /// FluidNC's can be changed to any text.
    pub(crate) has_banner: bool,
    /// grblHAL on native USB prints one more, this long after the port is opened.
    pub(crate) late_banner_s: Option<f64>,
    /// grblHAL built to pass for Grbl.
    pub(crate) hides_its_name: bool,
    /// Grbl built so that homing ends at zero. grblHAL has a bit of `$22` for it.
    pub(crate) forces_origin: bool,
    /// A choice in building Grbl.
    pub(crate) leaves_laser_on_in_hold: bool,
    /// FluidNC's `must_home`, which counts only if it has homing.
    pub(crate) must_home: bool,
    /// FluidNC's `spindown_ms`.
    pub(crate) spin_down_s: f64,
    /// The next `$#` finds G92 unreadable, as on a new grblHAL that passes for Grbl.
    pub(crate) has_damaged_offset: bool,
    /// Refuses the next line that contains this text.
    pub(crate) refuse: Option<&'static str>,
    /// Reads nothing from its buffer, as if busy.
    pub(crate) parser_stalled: bool,
    /// Makes no steps and never ends its move, as if its step timer had stopped.
    pub(crate) steps_stalled: bool,
    /// Steps that it has counted and not planned, as grblHAL can after a hold.
    pub(crate) slip: Coords,
    /// Everywhere that the tool has been.
    pub(crate) bounds: (Coords, Coords),
    /// The longest that the spindle output has been on with the axes at rest.
    pub(crate) longest_lit_at_rest_s: f64,
    pub(crate) eeprom_writes: usize,
    /// Panics at a breach of the protocol.
    pub(crate) is_strict: bool,
    /// A refusal or a reboot has lost modes that the lines still on their way rely on.
    pub(super) is_upset: bool,
    pub(super) emergency_stop_pressed: bool,
    pub(super) homed: [bool; Axis::COUNT],
    output: Vec<u8>,
    pub(super) buffer: VecDeque<u8>,
    pub(super) flags: Flags,
    pub(super) modes: Modes,
    /// What is left of the line being carried out.
    pub(super) jobs: VecDeque<Job>,
    /// The main loop is in a delay, with this many seconds left.
    pub(super) waiting: Option<(f64, Wait)>,
    pub(super) planned: VecDeque<Planned>,
    pub(super) is_stepping: bool,
    /// Millimetres a second.
    pub(super) speed: f64,
    pub(super) brakes_in_s: Option<f64>,
    pub(super) tripped_at: Option<Coords>,
    pub(super) last_probe: (Coords, bool),
    /// A jog cancel found it idle, and it reads no line until it is resumed.
    pub(super) is_suspended: bool,
    pub(super) last_alarm: Option<u8>,
    pub(super) repeated_error: Option<u16>,
    pub(super) lit_at_rest_s: f64,
    pub(super) reports_until_offset: u32,
    pub(super) reports_until_overrides: u32,
}

impl Board {
    /// With the settings of `grbl-uno`. `axis_letters` are in the order of its reports.
    pub(crate) fn new(firmware: Firmware, axis_letters: &str) -> Board {
        let mut board = Board {
            firmware,
            axis_letters: axis_letters.into(),
            settings: super::system::default_settings(firmware, axis_letters.len() as u16),
            config: BTreeMap::new(),
            state: State::Idle,
            position: Coords::ZERO,
            spindle: Rotation::Stopped,
            power: 0.0,
            coolant: Coolant::default(),
            overrides: [100; 3],
            origins: [Coords::ZERO; 6],
            stored_positions: [Coords::ZERO; 2],
            probe_touches: Box::new(|_| false),
            startup_line: None,
            has_banner: true,
            late_banner_s: None,
            hides_its_name: false,
            forces_origin: false,
            leaves_laser_on_in_hold: false,
            must_home: true,
            spin_down_s: 0.0,
            has_damaged_offset: false,
            refuse: None,
            parser_stalled: false,
            steps_stalled: false,
            slip: Coords::ZERO,
            bounds: (Coords::ZERO, Coords::ZERO),
            longest_lit_at_rest_s: 0.0,
            eeprom_writes: 0,
            is_strict: true,
            is_upset: false,
            emergency_stop_pressed: false,
            homed: Default::default(),
            output: Vec::new(),
            buffer: VecDeque::new(),
            flags: Flags::default(),
            modes: Modes::after_reset(Coords::ZERO),
            jobs: VecDeque::new(),
            waiting: None,
            planned: VecDeque::new(),
            is_stepping: false,
            speed: 0.0,
            brakes_in_s: None,
            tripped_at: None,
            last_probe: (Coords::ZERO, false),
            is_suspended: false,
            last_alarm: None,
            repeated_error: None,
            lit_at_rest_s: 0.0,
            reports_until_offset: 0,
            reports_until_overrides: 0,
        };
        board.power_up();
        board
    }

    /// A dip in the supply.
    pub(crate) fn power_up(&mut self) {
        (self.position, self.homed, self.waiting) = (Coords::ZERO, Default::default(), None);
        let is_locked = self.has_bit(22, if self.firmware == Firmware::GrblHal { 2 } else { 0 });
        self.state = if is_locked { State::Alarm } else { State::Idle };
        self.restart();
        self.is_upset = true;
    }

    pub(crate) fn hit_limit_switch(&mut self) {
        self.abort(Some(1));
    }

    /// Grbl has none: its button resets it.
    pub(crate) fn set_emergency_stop(&mut self, is_pressed: bool) {
        self.emergency_stop_pressed = is_pressed && self.firmware != Firmware::Grbl;
        match self.firmware {
            _ if !is_pressed => {}
            Firmware::Grbl => self.receive(0x18),
            Firmware::GrblHal => self.abort(Some(10)),
            Firmware::FluidNc => self.abort(Some(13)),
        }
    }

    /// Stops the steps at once, and ends the line being carried out.
    pub(super) fn abort(&mut self, alarm: Option<u8>) {
        if self.is_moving() {
            self.homed = Default::default();
        }
        self.drop_moves();
        // A line that has raised an alarm is as good as over, and is still answered.
        let is_over = matches!(self.waiting, Some((_, Wait::AfterAlarm)));
        self.jobs.retain(|job| is_over && matches!(job, Job::Say(_)));
        self.flags.alarm = alarm.or(self.flags.alarm);
        if self.firmware != Firmware::FluidNc {
            self.switch_off();
        }
    }

    pub(super) fn switch_off(&mut self) {
        (self.spindle, self.power, self.coolant) = (Rotation::Stopped, 0.0, Coolant::default());
    }

    /// The end of every reset.
    pub(super) fn restart(&mut self) {
        self.position += std::mem::take(&mut self.slip);
        self.drop_moves();
        self.switch_off();
        self.buffer.clear();
        self.jobs.clear();
        (self.flags, self.modes) = (Flags::default(), Modes::after_reset(self.position));
        (self.repeated_error, self.is_suspended, self.is_upset) = (None, false, false);
        (self.overrides, self.last_probe) = ([100; 3], (Coords::ZERO, false));
        (self.reports_until_offset, self.reports_until_overrides) = (0, 0);
        self.say_banner();
        match self.state {
            _ if self.insists_on_homing() && self.last_alarm != Some(11) => self.raise_alarm(11),
            State::Alarm => self.say("[MSG:'$H'|'$X' to unlock]"),
            _ => self.run_startup_line(),
        }
    }

    pub(super) fn insists_on_homing(&self) -> bool {
        self.firmware == Firmware::GrblHal && self.has_bit(22, 2) && self.homed[..3] != [true; 3]
    }

    /// Also what the board's own buttons do.
    pub(crate) fn receive(&mut self, byte: u8) {
        let is_writing = matches!(self.waiting, Some((_, Wait::Eeprom)));
        self.require(!is_writing, "a byte arrived during an EEPROM write");
        let is_hal = self.firmware == Firmware::GrblHal;
        match byte {
            0x18 if is_hal && self.emergency_stop_pressed => {}
            0x18 => {
                let is_homing = matches!(self.state, State::Homing { .. });
                self.abort(self.is_moving().then_some(if is_homing { 6 } else { 3 }));
                self.flags.reset = true;
            }
            b'?' => self.flags.report = true,
            b'!' => self.flags.hold = true,
            b'~' => self.flags.resume = true,
            0x80..=0x82 if is_hal => self.receive(b"?~!"[usize::from(byte - 0x80)]),
            0x85 => {
                self.flags.cancel |= self.state == State::Jog;
                if is_hal {
                    let has_program = self.buffer.front().is_some_and(|&first| first != b'$');
                    self.require(!has_program, "a jog cancel flushed a program");
                    self.buffer.clear();
                }
            }
            0x90..=0x97 | 0x99..=0x9E if self.flags.overrides.contains(&byte) => {}
            0x90..=0x97 | 0x99..=0x9E => self.flags.overrides.push(byte),
            0x80.. => self.require(false, "a real-time byte that not every firmware takes alike"),
            _ => {
                let is_plain = byte == b'\n' || (byte >= b' ' && !b"(;,".contains(&byte));
                self.require(is_plain, "a CR, a comment or a comma");
                let has_room = self.buffer.len() < self.buffer_bytes();
                self.require(has_room, "the receive buffer overflowed");
                self.buffer.extend(has_room.then_some(byte));
            }
        }
    }

    pub(super) fn buffer_bytes(&self) -> usize {
        match self.firmware {
            Firmware::Grbl => 128,
            Firmware::GrblHal => 1024,
            Firmware::FluidNc => 256,
        }
    }

    pub(super) fn planner_blocks(&self) -> usize {
        if self.firmware == Firmware::GrblHal { 100 } else { 15 }
    }

    pub(super) fn axes(&self) -> impl Iterator<Item = Axis> + '_ {
        self.axis_letters.chars().filter_map(Axis::from_letter)
    }

    /// The run of settings that starts at `first`.
    pub(super) fn per_axis(&self, first: u16, absent: f64) -> Coords {
        let values = (first..).map(|number| self.setting(number));
        self.axes().zip(values).fold(Coords::splat(absent), |all, (axis, one)| all.with(axis, one))
    }

    pub(super) fn setting(&self, number: u16) -> f64 {
        self.settings.get(&number).copied().unwrap_or(0.0)
    }

    pub(super) fn has_bit(&self, setting: u16, bit: usize) -> bool {
        self.setting(setting) as u32 >> bit & 1 == 1
    }

    pub(super) fn is_laser(&self) -> bool {
        self.setting(32) == 1.0
    }

    /// Whether the spindle's PWM pin is driven.
    pub(crate) fn is_lit(&self) -> bool {
        self.power > 0.0
    }

    pub(crate) fn say(&mut self, line: &str) {
        self.output.extend_from_slice(line.as_bytes());
        self.output.extend_from_slice(b"\r\n");
    }

    pub(crate) fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }

    #[track_caller]
    pub(super) fn require(&self, holds: bool, breach: &str) {
        assert!(holds || !self.is_strict, "the host broke the protocol: {breach}");
    }
}
