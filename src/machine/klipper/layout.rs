//! A profile's pins as the firmware's objects, and whether the board can keep up with them.

use super::clock::TickRate;
use super::dictionary::Dictionary;
use super::messages::Command;
use super::trinamic::FittedDriver;
use crate::model::profile::klipper::{FixedPin, KlipperBoard, MotorName, MotorPins, Pin};
use crate::model::{Axis, Fault, FaultKind, Profile};

/// The board switches an output off, and shuts down, if the host does not renew it within this.
const OUTPUT_LIFE_S: f64 = 1.0;
/// The same for a laser, which stands on one spot once the steps have run out.
const BEAM_LIFE_S: f64 = 0.05;
/// The trigger reports this often that it is still armed.
const REPORT_PERIOD_S: f64 = 0.02;
/// Twice what a step costs an AVR in Klipper's benchmark, which leaves half its time for the line.
const AVR_TICKS_PER_STEP: f64 = 324.0;
/// An edge on the AVR's general path, which waves take, and long pulses take twice.
const AVR_TICKS_PER_EDGE: f64 = 600.0;
/// A wave is worked out a whole cycle at a time, and that must be a small part of the queue.
const SLOWEST_REFERENCE_HZ: u32 = 50;

#[derive(Clone, Copy, Debug)]
pub(super) struct Motor {
    pub(super) oid: u8,
    /// `None` is the reference wave.
    pub(super) name: Option<MotorName>,
    pub(super) reversed: bool,
}

impl Motor {
    /// The letter that it goes by.
    pub(super) fn axis(&self) -> Option<Axis> {
        self.name.map(|name| name.axis)
    }

    pub(super) fn is_second(&self) -> bool {
        self.name.is_some_and(|name| name.is_second)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Switch {
    Limit(MotorName),
    Probe,
    EmergencyStop,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub(super) oid: u8,
    pub(super) switch: Switch,
    pub(super) inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Load {
    Spindle,
    SpindleReverse,
    SpindleSpeed,
    Flood,
    Mist,
    Beam,
    /// Of M62 to M65.
    Numbered(u8),
}

impl Load {
    pub(super) fn life_s(self) -> f64 {
        if self == Load::Beam { BEAM_LIFE_S } else { OUTPUT_LIFE_S }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    pub(super) oid: u8,
    pub(super) load: Load,
    pub(super) inverted: bool,
    /// The value for fully on.
    pub(super) full: u16,
}

/// The commands that make the firmware's objects.
#[derive(Debug, Default)]
pub(super) struct Objects {
    commands: Vec<Command>,
    count: u8,
}

impl Objects {
    /// Gives the new object's number.
    pub(super) fn add(&mut self, configure: impl FnOnce(u8) -> Command) -> u8 {
        let oid = self.count;
        self.commands.push(configure(oid));
        self.count = oid.saturating_add(1);
        oid
    }

    /// More about an object that has been added.
    pub(super) fn then(&mut self, command: Command) {
        self.commands.push(command);
    }
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) rate: TickRate,
    pub(super) makes_waves: bool,
    pub(super) step_pulse_ticks: u32,
    /// In ticks. The trigger's reports keep between the reference's edges, which they would delay.
    pub(super) report_period: i64,
    pub(super) report_delay: i64,
    pub(super) motors: Vec<Motor>,
    pub(super) inputs: Vec<Input>,
    pub(super) outputs: Vec<Output>,
    pub(super) drivers: Vec<FittedDriver>,
    /// To be sent once the drivers have their currents.
    pub(super) enabling: Vec<Command>,
    objects: Objects,
}

impl Layout {
    /// The one trigger, by which any input stops every motor.
    pub(super) const TRIGGER: u8 = 0;

    pub(super) fn new(
        profile: &Profile,
        board: &KlipperBoard,
        dictionary: &Dictionary,
    ) -> Result<Layout, Fault> {
        dictionary.require_essentials()?;
        let rate = TickRate(dictionary.required_number("CLOCK_FREQ")?);
        let cycle_s = profile.reference.cycle_s().min(REPORT_PERIOD_S);
        let mut layout = Layout {
            rate,
            makes_waves: board.makes_waves(),
            step_pulse_ticks: (board.step_pulse_us * rate.0 / 1e6).ceil() as u32,
            report_period: rate.ticks(cycle_s * (REPORT_PERIOD_S / cycle_s).round()),
            report_delay: rate.ticks(cycle_s / 4.0),
            motors: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            drivers: Vec::new(),
            enabling: Vec::new(),
            objects: Objects::default(),
        };
        layout.objects.add(|oid| Command::ConfigTrsync { oid });
        layout.check_capacity(profile, board, dictionary)?;
        layout.add_motors(board, dictionary)?;
        layout.add_inputs(board, dictionary)?;
        layout.add_outputs(profile, board, dictionary)?;
        board.fixed.iter().try_for_each(|fixed| layout.add_fixed(fixed, dictionary))?;
        layout.drivers = FittedDriver::fit_all(profile, board, dictionary, &mut layout.objects)?;
        Ok(layout)
    }

    pub(super) fn configuration(&self) -> impl Iterator<Item = Command> + '_ {
        let first = Command::AllocateOids { count: self.objects.count };
        let last = Command::FinalizeConfig { crc: self.checksum() };
        [first].into_iter().chain(self.objects.commands.iter().copied()).chain([last])
    }

    /// The board keeps it, and so tells whether it has this configuration already.
    pub(super) fn checksum(&self) -> u32 {
        let text: String = self.objects.commands.iter().map(Command::to_string).collect();
        crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(text.as_bytes())
    }

    fn check_capacity(
        &self,
        profile: &Profile,
        board: &KlipperBoard,
        dictionary: &Dictionary,
    ) -> Result<(), Fault> {
        let refuse = |message: String| Err(Fault::new(FaultKind::Board, message));
        let rates = profile.motor_speeds() / profile.units();
        let steps_per_s: f64 = board.motors().map(|motor| rates[motor.name.axis]).sum();
        let (needed, what, cure) = if self.makes_waves {
            dictionary.required_number("STEPPER_STEP_BOTH_EDGE")?;
            let hz = profile.reference.frequency_hz;
            if hz < SLOWEST_REFERENCE_HZ {
                return refuse(format!(
                    "the reference is {hz} Hz, and a board needs {SLOWEST_REFERENCE_HZ} or more. Raise it"
                ));
            }
            let cycles_per_s = f64::from(hz) * (profile.axes.len() + 1) as f64
                + steps_per_s / f64::from(profile.reference.counts);
            (2.0 * cycles_per_s, "edges", "Lower the reference's frequency")
        } else {
            (steps_per_s, "steps", "Lower max_speed, or use fewer microsteps")
        };
        let most = match dictionary.number("STEPPER_OPTIMIZED_UNSTEP") {
            None => KlipperBoard::MOST_STEPS_PER_S,
            Some(_) if self.makes_waves => self.rate.0 / AVR_TICKS_PER_EDGE,
            Some(ticks) if f64::from(self.step_pulse_ticks) > ticks => {
                self.rate.0 / (2.0 * AVR_TICKS_PER_EDGE)
            }
            Some(_) => self.rate.0 / AVR_TICKS_PER_STEP,
        };
        if needed <= most {
            return Ok(());
        }
        refuse(format!(
            "at full speed this machine needs {needed:.0} {what} a second, and the {} can keep up \
             {most:.0}. {cure}",
            dictionary.chip()
        ))
    }

    fn add_motors(&mut self, board: &KlipperBoard, dictionary: &Dictionary) -> Result<(), Fault> {
        let reference = board.reference.iter().map(|pin| (None, pin, None));
        let axes = board.motors().filter_map(|MotorPins { name, step, dir, .. }| {
            Some((Some(name), step.as_ref()?, dir.as_ref()))
        });
        for (name, step, dir) in reference.chain(axes) {
            let step_pin = dictionary.pin(&step.name)?;
            // A wave never turns round. Naming its own pin makes a stop leave that pin low.
            let dir_pin = dictionary.pin(&dir.unwrap_or(step).name)?;
            let oid = self.objects.add(|oid| Command::ConfigStepper {
                oid,
                step_pin,
                dir_pin,
                invert_step: if self.makes_waves { -1 } else { step.inverted.into() },
                step_pulse_ticks: self.step_pulse_ticks,
            });
            self.motors.push(Motor { oid, name, reversed: dir.is_some_and(|pin| pin.inverted) });
        }
        let mut enables: Vec<&Pin> = board.motors().filter_map(|it| it.enable.as_ref()).collect();
        enables.sort_by_key(|pin| pin.name.to_ascii_uppercase());
        enables.dedup_by(|one, other| one.is(other));
        let waits_for_drivers = board.drivers().next().is_some();
        for enable in enables {
            let (pin, on) = (dictionary.pin(&enable.name)?, !enable.inverted);
            // On through a shutdown too, or the Z axis would fall.
            let oid = self.objects.add(|oid| Command::ConfigDigitalOut {
                oid,
                pin,
                value: on != waits_for_drivers,
                default_value: on,
                max_duration: 0,
            });
            self.enabling
                .extend(waits_for_drivers.then_some(Command::UpdateDigitalOut { oid, value: on }));
        }
        Ok(())
    }

    fn add_inputs(&mut self, board: &KlipperBoard, dictionary: &Dictionary) -> Result<(), Fault> {
        let limits = board.motors().map(|motor| (Switch::Limit(motor.name), motor.endstop));
        let others = [(Switch::Probe, &board.probe), (Switch::EmergencyStop, &board.estop)];
        for (switch, pin) in limits.chain(others) {
            let Some(Pin { name, inverted, pull }) = pin else { continue };
            let (pin, pull_up) = (dictionary.pin(name)?, *pull as i8);
            let oid = self.objects.add(|oid| Command::ConfigEndstop { oid, pin, pull_up });
            self.inputs.push(Input { oid, switch, inverted: *inverted });
        }
        Ok(())
    }

    fn add_outputs(
        &mut self,
        profile: &Profile,
        board: &KlipperBoard,
        dictionary: &Dictionary,
    ) -> Result<(), Fault> {
        let (beam, beam_hz) = board.beam_pin(profile).unzip();
        let speed = board.spindle_pwm.as_ref().filter(|&pin| Some(pin) != beam);
        // Direction and speed come first, so that they are set by the time the spindle starts.
        let named = [
            (Load::SpindleReverse, board.spindle_reverse.as_ref(), None),
            (Load::SpindleSpeed, speed, Some(board.spindle_pwm_hz)),
            (Load::Spindle, board.spindle.as_ref(), None),
            (Load::Flood, board.flood.as_ref(), None),
            (Load::Mist, board.mist.as_ref(), None),
            (Load::Beam, beam, beam_hz),
        ];
        let numbered = board.outputs.iter().map(|(&it, pin)| (Load::Numbered(it), Some(pin), None));
        for (load, pin, pwm_hz) in named.into_iter().chain(numbered) {
            let Some(pin) = pin else { continue };
            let (oid, full) = self.add_output(pin, pwm_hz, 0.0, load.life_s(), dictionary)?;
            self.outputs.push(Output { oid, load, inverted: pin.inverted, full });
        }
        Ok(())
    }

    fn add_fixed(&mut self, fixed: &FixedPin, dictionary: &Dictionary) -> Result<(), Fault> {
        let (pwm_hz, share) = fixed.pwm.map_or((None, 1.0), |pwm| (Some(pwm.hz), pwm.duty));
        self.add_output(&fixed.pin, pwm_hz, share, 0.0, dictionary).map(drop)
    }

    /// A pin that is on by `share` at first and after a shutdown. With no life, it needs no
    /// renewing. Gives its object, and the value for fully on.
    fn add_output(
        &mut self,
        Pin { name, inverted, .. }: &Pin,
        pwm_hz: Option<f64>,
        share: f64,
        life_s: f64,
        dictionary: &Dictionary,
    ) -> Result<(u8, u16), Fault> {
        let (pin, max_duration) = (dictionary.pin(name)?, self.rate.ticks(life_s) as u32);
        let level = if *inverted { 1.0 - share } else { share };
        let Some(pwm_hz) = pwm_hz else {
            let value = level > 0.0;
            let configure = |oid| Command::ConfigDigitalOut {
                oid,
                pin,
                value,
                default_value: value,
                max_duration,
            };
            return Ok((self.objects.add(configure), 1));
        };
        dictionary.require(&["config_pwm_out", "queue_pwm_out"])?;
        let full = dictionary.required_number("PWM_MAX")?;
        let (value, cycle_ticks) =
            ((level * full).round() as u16, self.rate.ticks(1.0 / pwm_hz) as u32);
        let configure = |oid| Command::ConfigPwmOut {
            oid,
            pin,
            cycle_ticks,
            value,
            default_value: value,
            max_duration,
        };
        Ok((self.objects.add(configure), full as u16))
    }
}
