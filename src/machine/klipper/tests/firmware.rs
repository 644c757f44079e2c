//! The emulated board's side of the protocol. It shares no code with the host's.

use std::io::Write;
use std::sync::LazyLock;

use serde_json::{Map, Value, json};

use super::chip::{Chip, Endstop, Output, Shutdown, Stepper, Trigger, World, pin};

pub(super) const WINDOW_BYTES: usize = 192;
/// Stock firmware corrupts its memory when an acknowledgement finds its 96 bytes of replies full.
const MAX_WAITING_REPLY_BYTES: usize = 96 - 5;
/// The first two have fixed numbers. Those from here on get numbers unlike any real firmware's.
const MESSAGES: [&str; 43] = [
    "identify_response offset=%u data=%.*s",
    "identify offset=%u count=%c",
    "get_config",
    "get_clock",
    "emergency_stop",
    "clear_shutdown",
    "reset",
    "allocate_oids count=%c",
    "finalize_config crc=%u",
    "config_stepper oid=%c step_pin=%c dir_pin=%c invert_step=%c step_pulse_ticks=%u",
    "reset_step_clock oid=%c clock=%u",
    "set_next_step_dir oid=%c dir=%c",
    "queue_step oid=%c interval=%u count=%hu add=%hi",
    "stepper_get_position oid=%c",
    "stepper_stop_on_trigger oid=%c trsync_oid=%c",
    "config_trsync oid=%c",
    "trsync_start oid=%c report_clock=%u report_ticks=%u expire_reason=%c",
    "trsync_trigger oid=%c reason=%c",
    "config_endstop oid=%c pin=%c pull_up=%c",
    "endstop_home oid=%c clock=%u sample_ticks=%u sample_count=%c rest_ticks=%u pin_value=%c \
     trsync_oid=%c trigger_reason=%c",
    "endstop_query_state oid=%c",
    "config_digital_out oid=%c pin=%u value=%c default_value=%c max_duration=%u",
    "queue_digital_out oid=%c clock=%u on_ticks=%u",
    "config_pwm_out oid=%c pin=%u cycle_ticks=%u value=%hu default_value=%hu max_duration=%u",
    "queue_pwm_out oid=%c clock=%u value=%hu",
    "update_digital_out oid=%c value=%c",
    "config_tmcuart oid=%c rx_pin=%u pull_up=%c tx_pin=%u bit_time=%u",
    "tmcuart_send oid=%c write=%*s read=%c",
    "config_spi oid=%c pin=%u cs_active_high=%c",
    "spi_set_bus oid=%c spi_bus=%u mode=%u rate=%u",
    "spi_set_sw_bus oid=%c miso_pin=%u mosi_pin=%u sclk_pin=%u mode=%u pulse_ticks=%u",
    "spi_send oid=%c data=%*s",
    "spi_transfer oid=%c data=%*s",
    "tmcuart_response oid=%c read=%*s",
    "spi_transfer_response oid=%c response=%*s",
    "starting",
    "config is_config=%c crc=%u is_shutdown=%c move_count=%hu",
    "clock clock=%u",
    "shutdown clock=%u static_string_id=%hu",
    "is_shutdown static_string_id=%hu",
    "stepper_position oid=%c pos=%i",
    "endstop_state oid=%c homing=%c next_clock=%u pin_value=%c",
    "trsync_state oid=%c can_trigger=%c trigger_reason=%c clock=%u",
];
const COMMANDS: std::ops::Range<usize> = 1..33;
const REASONS: [Shutdown; 8] = [
    "Command request",
    "Timer too close",
    "Invalid oid type",
    "oids already allocated",
    "Not a valid PWM pin",
    "Watchdog timer!",
    "Missed scheduling of next digital out event",
    "Scheduled digital out event will exceed max_duration",
];
const IN_SHUTDOWN: [&str; 6] =
    ["identify", "get_config", "get_clock", "emergency_stop", "clear_shutdown", "reset"];

/// A message's number, its name and its format.
type Row = (i32, &'static str, &'static str);

fn row(id: i32, format: &'static str) -> Row {
    (id, format.split(' ').next().unwrap(), format)
}

static TABLE: LazyLock<Vec<Row>> = LazyLock::new(|| {
    let id =
        |index: i32| if index < 2 { index } else { index * 6 - 41 - i32::from(index == 7) * 2 };
    (0..).zip(MESSAGES).map(|(index, format)| row(id(index), format)).collect()
});
static STOCK: LazyLock<Vec<u8>> = LazyLock::new(|| dictionary(|text| text));

/// The compressed dictionary, after `edit` has had its text.
pub(super) fn dictionary(edit: impl Fn(String) -> String) -> Vec<u8> {
    let section = |is_command| -> Map<_, _> {
        let rows = (0..MESSAGES.len()).filter(|index| COMMANDS.contains(index) == is_command);
        rows.map(|index| (MESSAGES[index].into(), TABLE[index].0.into())).collect()
    };
    let pins: Map<_, _> = ('A'..='L')
        .map(|port| format!("P{port}0"))
        .map(|name| (name.clone(), json!([pin(&name), 8])))
        .collect();
    let reasons: Map<_, _> =
        (0..).zip(REASONS).map(|(id, text)| (text.into(), Value::from(id))).collect();
    let document = json!({
        "version": "emulated", "commands": section(true), "responses": section(false),
        "enumerations": {"pin": pins, "static_string_id": reasons},
        "config": {
            "MCU": "atmega2560", "CLOCK_FREQ": 16_000_000, "RECEIVE_WINDOW": WINDOW_BYTES, "PWM_MAX": 255,
            "RESERVE_PINS_serial": "PE0,PE1", "STEPPER_OPTIMIZED_UNSTEP": 40, "STEPPER_STEP_BOTH_EDGE": 1,
        },
    });
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(edit(document.to_string()).as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn checksum(bytes: &[u8]) -> [u8; 2] {
    let mut sum = 0xffff_u16;
    for &byte in bytes {
        let mixed = byte ^ sum as u8;
        let mixed = u16::from(mixed ^ (mixed << 4));
        sum = (sum >> 8) ^ (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4);
    }
    sum.to_be_bytes()
}

fn read_number(bytes: &mut &[u8]) -> u32 {
    let length = bytes.iter().position(|&byte| byte < 0x80).expect("a command is cut short") + 1;
    let groups = bytes.split_off(..length).unwrap();
    let unsigned = groups.iter().fold(0, |sum, &byte| sum * 128 + i64::from(byte % 128));
    (unsigned - if groups[0] % 128 >= 96 { 1 << (7 * length) } else { 0 }) as u32
}

pub(super) struct Firmware {
    pub(super) chip: Chip,
    pub(super) world: World,
    pub(super) dictionary: Vec<u8>,
    pub(super) slots: usize,
    pub(super) sequence: u8,
    pub(super) shutdown: Option<Shutdown>,
    pub(super) has_oids: bool,
    /// Blocks that were damaged or out of order.
    pub(super) refused: usize,
    pub(super) restarts: usize,
    pub(super) outgoing: Vec<u8>,
    table: Vec<Row>,
    reason_ids: [u32; REASONS.len()],
    crc: Option<u32>,
    incoming: Vec<u8>,
    /// As stock firmware would have written them, since time last passed.
    waiting_reply_bytes: usize,
    is_skipping: bool,
    has_complained: bool,
}

impl Firmware {
    pub(super) fn new(clock: i64) -> Firmware {
        Firmware {
            chip: Chip { now: clock, ..Chip::default() },
            world: World::default(),
            dictionary: STOCK.clone(),
            slots: 200,
            sequence: 0,
            shutdown: None,
            has_oids: false,
            refused: 0,
            restarts: 0,
            outgoing: Vec::new(),
            table: TABLE.clone(),
            reason_ids: std::array::from_fn(|id| id as u32),
            crc: None,
            incoming: Vec::new(),
            waiting_reply_bytes: 0,
            is_skipping: false,
            has_complained: false,
        }
    }

    /// Takes a real firmware's dictionary, which must have each message just as it is written here.
    pub(super) fn adopt(&mut self, dictionary: &[u8]) {
        let document: Value =
            serde_json::from_reader(flate2::read::ZlibDecoder::new(dictionary)).unwrap();
        let id = |section: &Value, key: &str| {
            section[key].as_i64().unwrap_or_else(|| panic!("the firmware has no `{key}`"))
        };
        for (index, format) in MESSAGES.into_iter().enumerate() {
            let section = if COMMANDS.contains(&index) { "commands" } else { "responses" };
            self.table[index] = row(id(&document[section], format) as i32, format);
        }
        let reasons = &document["enumerations"]["static_string_id"];
        self.reason_ids = REASONS.map(|reason| id(reasons, reason) as u32);
        self.dictionary = dictionary.into();
    }

    /// The log's time goes on to the next wrap, where the board's clock reads zero.
    pub(super) fn restart(&mut self) {
        self.chip.shut_down(&mut self.world);
        let (world, restarts) = (std::mem::take(&mut self.world), self.restarts + 1);
        *self = Firmware { world, restarts, ..Firmware::new((self.chip.now | 0xffff_ffff) + 1) };
        self.reply("starting", &[], &[]);
    }

    pub(super) fn shut_down(&mut self, reason: Shutdown) {
        self.shutdown.get_or_insert(reason);
        self.chip.shut_down(&mut self.world);
        self.reply("shutdown", &[self.chip.now as u32, self.reason_id()], &[]);
    }

    pub(super) fn run(&mut self, ticks: i64) {
        self.waiting_reply_bytes = 0;
        if let Err(reason) = self.chip.run(self.chip.now + ticks, &mut self.world) {
            self.shut_down(reason);
        }
        if std::mem::take(&mut self.chip.trigger.has_news) {
            self.report_trigger(self.chip.now as u32);
        }
    }

    pub(super) fn receive(&mut self, bytes: &[u8]) {
        self.incoming.extend(bytes);
        while let Some(&first) = self.incoming.first() {
            let length = usize::from(first);
            if self.is_skipping || first == 0x7e {
                self.is_skipping &= self.incoming.remove(0) != 0x7e;
            } else if (5..=64).contains(&length) && self.incoming.len() < length {
                return;
            } else if (5..=64).contains(&length) && self.is_sound(length) {
                let block: Vec<u8> = self.incoming.drain(..length).collect();
                self.take_block(block[1] & 15, &block[2..length - 3]);
            } else {
                (self.is_skipping, self.refused) = (true, self.refused + 1);
                if !std::mem::replace(&mut self.has_complained, true) {
                    self.send(&[]);
                }
            }
        }
    }

    fn is_sound(&self, length: usize) -> bool {
        let (body, trailer) = self.incoming[..length].split_at(length - 3);
        body[1] >> 4 == 1 && trailer[2] == 0x7e && trailer[..2] == checksum(body)
    }

    fn take_block(&mut self, sequence: u8, mut payload: &[u8]) {
        self.has_complained = false;
        if sequence != self.sequence {
            self.refused += 1;
            return self.send(&[]);
        }
        self.sequence = (sequence + 1) % 16;
        while !payload.is_empty() {
            let id = read_number(&mut payload) as i32;
            let &(_, name, format) =
                self.table[COMMANDS].iter().find(|row| row.0 == id).expect("no such command");
            let (mut values, mut bytes) = (Vec::new(), &[][..]);
            for kind in format.split('%').skip(1) {
                let number = read_number(&mut payload);
                match kind.starts_with('*') {
                    true => bytes = payload.split_off(..number as usize).unwrap(),
                    false => values.push(number),
                }
            }
            if name == "reset" {
                return self.restart();
            } else if self.shutdown.is_some() && !IN_SHUTDOWN.contains(&name) {
                self.reply("is_shutdown", &[self.reason_id()], &[]);
            } else if !bytes.is_empty() {
                self.talk_to_drivers(name, values[0], bytes);
            } else if let Err(reason) = self.obey(name, &values) {
                self.shut_down(reason);
                break;
            }
            assert!(self.chip.slots_used <= self.slots, "the move queue overflowed");
        }
        self.send(&[]);
    }

    fn obey(&mut self, name: &str, values: &[u32]) -> Result<(), Shutdown> {
        match (name, values) {
            ("identify", &[offset, count]) => {
                let rest = self.dictionary.get(offset as usize..).unwrap_or_default();
                let chunk = &rest[..rest.len().min(count as usize)];
                self.reply("identify_response", &[offset], &[&[chunk.len() as u8], chunk].concat());
            }
            ("get_config", _) => {
                let (is_config, is_shutdown) =
                    (self.crc.is_some().into(), self.shutdown.is_some().into());
                self.reply(
                    "config",
                    &[is_config, self.crc.unwrap_or(0), is_shutdown, self.slots as u32],
                    &[],
                );
            }
            ("get_clock", _) => self.reply("clock", &[self.chip.now as u32], &[]),
            ("emergency_stop", _) => return Err("Command request"),
            ("clear_shutdown", _) => {
                _ = self.shutdown.take().expect("there is no shutdown to clear")
            }
            ("allocate_oids", _) if self.has_oids => return Err("oids already allocated"),
            ("allocate_oids", _) => self.has_oids = true,
            _ if !self.has_oids => return Err("Invalid oid type"),
            ("finalize_config", &[crc]) => assert_eq!(self.crc.replace(crc), None),
            ("spi_set_bus" | "spi_set_sw_bus", &[.., mode, _]) => assert_eq!(mode, 3),
            _ if name.starts_with("config_") => return self.configure(name, values),
            _ => return self.work(name, values),
        }
        Ok(())
    }

    fn talk_to_drivers(&mut self, name: &str, oid: u32, sent: &[u8]) {
        let pin = self.chip.lines[&oid];
        let (reply, heard) = match name {
            "tmcuart_send" => ("tmcuart_response", self.world.uart(pin, sent)),
            _ => ("spi_transfer_response", self.world.spi(pin, sent)),
        };
        if name != "spi_send" {
            self.reply(reply, &[oid], &[&[heard.len() as u8], &heard[..]].concat());
        }
    }

    fn configure(&mut self, name: &str, values: &[u32]) -> Result<(), Shutdown> {
        assert_eq!(self.crc, None, "{name} after the configuration was final");
        match (name, values) {
            ("config_stepper", &[oid, pin, ..]) => {
                _ = self.chip.steppers.insert(oid, Stepper { pin, ..Stepper::default() })
            }
            ("config_endstop", &[oid, pin, _]) => {
                _ = self.chip.endstops.insert(oid, Endstop { pin, armed: None })
            }
            ("config_pwm_out", &[_, number, ..]) if number != pin("PH3") => {
                return Err("Not a valid PWM pin");
            }
            (
                "config_digital_out" | "config_pwm_out",
                &[oid, pin, .., level, default, max_duration],
            ) => {
                self.world.write(pin, self.chip.now, level);
                let max_duration = max_duration.into();
                self.chip
                    .outputs
                    .insert(oid, Output { pin, default, max_duration, ..Output::default() });
            }
            ("config_tmcuart" | "config_spi", &[oid, pin, ..]) => {
                _ = self.chip.lines.insert(oid, pin)
            }
            _ => assert_eq!(name, "config_trsync"),
        }
        Ok(())
    }

    fn work(&mut self, name: &str, values: &[u32]) -> Result<(), Shutdown> {
        assert!(self.crc.is_some(), "{name} before the configuration was final");
        let chip = &mut self.chip;
        match (name, values) {
            ("queue_step", &[oid, interval, count, add]) => {
                chip.queue_steps(oid, interval, count, add as i32)?
            }
            ("queue_digital_out" | "queue_pwm_out", &[oid, clock, level]) => {
                chip.queue_level(oid, clock, level)?
            }
            ("update_digital_out", &[oid, level]) => {
                self.world.write(chip.outputs[&oid].pin, chip.now, level)
            }
            ("trsync_start", &[_, clock, period, _]) => {
                let reports = Some((chip.timer(clock)?, period.into()));
                chip.trigger = Trigger { can_trigger: true, reports, ..Trigger::default() };
                chip.steppers.values_mut().for_each(|stepper| stepper.stops_on_trigger = false);
            }
            ("trsync_trigger", &[_, reason]) => {
                chip.trip(reason);
                (chip.trigger.reports, chip.trigger.has_news) = (None, false);
                self.report_trigger(0);
            }
            ("endstop_home", &[oid, clock, _, samples, _, level, _, reason]) => {
                let armed = if samples == 0 {
                    None
                } else {
                    Some((chip.timer(clock)?, level != 0, reason))
                };
                chip.endstops.get_mut(&oid).unwrap().armed = armed;
            }
            ("endstop_query_state", &[oid]) => {
                let level = self.world.is_high(chip.endstops[&oid].pin).into();
                self.reply("endstop_state", &[oid, 0, 0, level], &[]);
            }
            ("stepper_get_position", &[oid]) => {
                let position = chip.steppers[&oid].position as u32;
                self.reply("stepper_position", &[oid, position], &[]);
            }
            (_, &[oid, value]) => {
                let stepper = chip.steppers.get_mut(&oid).unwrap();
                match name {
                    "set_next_step_dir" => stepper.next_dir = value != 0,
                    "stepper_stop_on_trigger" => {
                        assert!(!std::mem::replace(&mut stepper.stops_on_trigger, true))
                    }
                    _ => {
                        assert!(
                            stepper.steps.is_empty(),
                            "the clock of a moving stepper was reset"
                        );
                        (stepper.last, stepper.needs_reset) = (value.into(), false);
                    }
                }
            }
            _ => panic!("{name} {values:?}"),
        }
        Ok(())
    }

    fn reason_id(&self) -> u32 {
        self.reason_ids[REASONS.iter().position(|&reason| Some(reason) == self.shutdown).unwrap()]
    }

    fn report_trigger(&mut self, clock: u32) {
        let Trigger { can_trigger, reason, .. } = self.chip.trigger;
        self.reply("trsync_state", &[0, can_trigger.into(), reason, clock], &[]);
    }

    /// Every number takes the longest form, which a host must read as well as any.
    fn reply(&mut self, name: &str, values: &[u32], tail: &[u8]) {
        let id = self.table.iter().find(|row| row.1 == name).unwrap().0 as u32;
        let mut payload = Vec::new();
        for value in [id].iter().chain(values) {
            payload.extend([28, 21, 14, 7].map(|shift| (value >> shift) as u8 | 0x80));
            payload.push(*value as u8 & 0x7f);
        }
        payload.extend(tail);
        let shortest = |&value: &u32| if value < 256 { 1 } else { 5 };
        self.waiting_reply_bytes += 6 + values.iter().map(shortest).sum::<usize>() + tail.len();
        assert!(
            self.shutdown.is_some() || self.waiting_reply_bytes <= MAX_WAITING_REPLY_BYTES,
            "more was asked than the board has room to answer"
        );
        self.send(&payload);
    }

    fn send(&mut self, payload: &[u8]) {
        let body = [&[payload.len() as u8 + 5, 0x10 | self.sequence], payload].concat();
        self.outgoing.extend([&body[..], &checksum(&body), &[0x7e]].concat());
    }
}
