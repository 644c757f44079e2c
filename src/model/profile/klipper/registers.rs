//! The registers of Trinamic's drivers, by their datasheets' names, and the values for a [`Driver`].

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use super::{Driver, DriverChip};

pub(crate) const GCONF: u8 = 0x00;
pub(crate) const GSTAT: u8 = 0x01;
/// UART chips only: how many writes they have taken.
pub(crate) const IFCNT: u8 = 0x02;
pub(crate) const NODECONF: u8 = 0x03;
/// On SPI chips. Its top byte is the chip's version.
pub(crate) const IOIN: u8 = 0x04;
const DRV_CONF: u8 = 0x0a;
const GLOBAL_SCALER: u8 = 0x0b;
const IHOLD_IRUN: u8 = 0x10;
const TPOWERDOWN: u8 = 0x11;
const TPWMTHRS: u8 = 0x13;
const TCOOLTHRS: u8 = 0x14;
const THIGH: u8 = 0x15;
const SGTHRS: u8 = 0x40;
const COOLCONF_2209: u8 = 0x42;
const MSLUT: u8 = 0x60;
pub(crate) const CHOPCONF: u8 = 0x6c;
const COOLCONF: u8 = 0x6d;
pub(crate) const DRV_STATUS: u8 = 0x6f;
const PWMCONF: u8 = 0x70;

/// The longest time between 256ths of a step that a threshold can hold, in the chip's clocks.
const SLOWEST: u32 = 0xf_ffff;
/// The SPI chips' sine table as it is at power-on: MSLUT0 to 7, MSLUTSEL and MSLUTSTART.
const SINE_TABLE: [u32; 10] = [
    0xaaaa_b554,
    0x4a95_54aa,
    0x2449_2929,
    0x1010_4222,
    0xfbff_ffff,
    0xb5bb_777d,
    0x4929_5556,
    0x0040_4222,
    0xffff_8056,
    0x00f7_0000,
];

/// Something that `tuning` may set: its name, register, lowest bit and width, and its default on
/// each of [`DriverChip::ALL`], or `NO` where the chip lacks it.
struct Field(&'static str, u8, u32, u32, [i64; 4]);

const NO: i64 = -1;
/// The defaults are those that Klipper's host gives, so a machine runs as it did under that.
/// `dedge` is not here: it is always written as 0, since Nonius makes one pulse for each step.
const FIELDS: &[Field] = &[
    Field("multistep_filt", GCONF, 8, 1, [1, 1, NO, NO]),
    Field("multistep_filt", GCONF, 3, 1, [NO, NO, NO, 1]),
    Field("bbmtime", DRV_CONF, 0, 5, [NO, NO, NO, 0]),
    Field("bbmclks", DRV_CONF, 8, 4, [NO, NO, NO, 4]),
    Field("drvstrength", DRV_CONF, 18, 2, [NO, NO, NO, 0]),
    Field("filt_isense", DRV_CONF, 20, 2, [NO, NO, NO, 0]),
    Field("iholddelay", IHOLD_IRUN, 16, 4, [8, 8, 8, 6]),
    Field("tpowerdown", TPOWERDOWN, 0, 8, [20, 20, 0, 10]),
    Field("sgthrs", SGTHRS, 0, 8, [NO, 0, NO, NO]),
    Field("toff", CHOPCONF, 0, 4, [3, 3, 4, 3]),
    Field("hstrt", CHOPCONF, 4, 3, [5, 5, 0, 5]),
    Field("hend", CHOPCONF, 7, 4, [0, 0, 7, 2]),
    Field("fd3", CHOPCONF, 11, 1, [NO, NO, NO, 0]),
    Field("disfdcc", CHOPCONF, 12, 1, [NO, NO, NO, 0]),
    Field("chm", CHOPCONF, 14, 1, [NO, NO, NO, 0]),
    Field("tbl", CHOPCONF, 15, 2, [2, 2, 1, 2]),
    Field("vhighfs", CHOPCONF, 18, 1, [NO, NO, 0, 0]),
    Field("vhighchm", CHOPCONF, 19, 1, [NO, NO, 0, 0]),
    Field("tpfd", CHOPCONF, 20, 4, [NO, NO, NO, 4]),
    Field("diss2g", CHOPCONF, 30, 1, [NO, NO, NO, 0]),
    Field("diss2vs", CHOPCONF, 31, 1, [NO, NO, NO, 0]),
    Field("semin", COOLCONF, 0, 4, [NO, 0, 0, 0]),
    Field("seup", COOLCONF, 5, 2, [NO, 0, 0, 0]),
    Field("semax", COOLCONF, 8, 4, [NO, 0, 0, 0]),
    Field("sedn", COOLCONF, 13, 2, [NO, 0, 0, 0]),
    Field("seimin", COOLCONF, 15, 1, [NO, 0, 0, 0]),
    Field("sgt", COOLCONF, 16, 7, [NO, NO, 0, 0]),
    Field("sfilt", COOLCONF, 24, 1, [NO, NO, 0, 0]),
    Field("pwm_ofs", PWMCONF, 0, 8, [36, 36, NO, 30]),
    Field("pwm_ampl", PWMCONF, 0, 8, [NO, NO, 128, NO]),
    Field("pwm_grad", PWMCONF, 8, 8, [14, 14, 4, 0]),
    Field("pwm_freq", PWMCONF, 16, 2, [1, 1, 1, 0]),
    Field("pwm_autoscale", PWMCONF, 18, 1, [1, 1, 1, 1]),
    Field("pwm_autograd", PWMCONF, 19, 1, [1, 1, NO, 1]),
    Field("freewheel", PWMCONF, 20, 2, [0, 0, 0, 0]),
    Field("pwm_reg", PWMCONF, 24, 4, [8, 8, NO, 4]),
    Field("pwm_lim", PWMCONF, 28, 4, [12, 12, NO, 12]),
];

fn fields_of(chip: DriverChip) -> impl Iterator<Item = &'static Field> {
    FIELDS.iter().filter(move |Field(.., defaults)| defaults[chip as usize] != NO)
}

/// `None` if the chip has no such field to tune.
pub(crate) fn range_of(chip: DriverChip, name: &str) -> Option<RangeInclusive<i64>> {
    let &Field(.., width, _) = fields_of(chip).find(|field| field.0 == name)?;
    Some(match name {
        "sgt" => -64..=63,
        // Zero switches the motor off.
        "toff" => 1..=15,
        _ => 0..=(1 << width) - 1,
    })
}

/// How the chip is set for a current. It gives 1 to 32 32nds of a full scale.
struct CurrentScale {
    full_scale_a: f64,
    /// The register and the bits that choose that scale.
    setting: (u8, u32),
}

impl CurrentScale {
    fn for_driver(driver: &Driver) -> CurrentScale {
        let sense_ohm = driver.sense_ohm.unwrap_or(driver.chip.usual_sense_ohm());
        let wanted_a = driver.run_current_a;
        if driver.chip == DriverChip::Tmc5160 {
            // 325 mV at the peak, scaled by 32 to 256 256ths. The last is written as 0.
            let most_a = 0.325 / (sense_ohm * SQRT_2);
            let scaler = (256.0 * wanted_a / most_a).round().clamp(32.0, 256.0);
            let setting = (GLOBAL_SCALER, scaler as u32 % 256);
            return CurrentScale { full_scale_a: most_a * scaler / 256.0, setting };
        }
        // 320 mV at the peak, or 180 mV with `vsense`. The chip adds 20 mΩ to the resistor.
        let [fine, coarse] = [(0.18, 1 << 17), (0.32, 0)].map(|(volts, vsense)| CurrentScale {
            full_scale_a: volts / ((sense_ohm + 0.02) * SQRT_2),
            setting: (CHOPCONF, vsense),
        });
        let error_a = |scale: &CurrentScale| (scale.nearest_a(wanted_a) - wanted_a).abs();
        // 18 of the coarse 32nds are the whole of the fine scale, and rounding must not break that tie.
        let needs_more = wanted_a > fine.full_scale_a && error_a(&coarse) < error_a(&fine) - 1e-9;
        if needs_more { coarse } else { fine }
    }

    fn thirty_seconds(&self, amps: f64) -> u32 {
        (32.0 * amps / self.full_scale_a).round().clamp(1.0, 32.0) as u32
    }

    fn nearest_a(&self, amps: f64) -> f64 {
        self.full_scale_a * f64::from(self.thirty_seconds(amps)) / 32.0
    }
}

impl Driver {
    /// The running current that the chip can really be set to.
    pub(crate) fn true_current_a(&self) -> f64 {
        CurrentScale::for_driver(self).nearest_a(self.run_current_a)
    }

    /// Every register to be written, for a valid driver whose motor moves `unit` at each step.
    pub(crate) fn registers(&self, unit: f64) -> BTreeMap<u8, u32> {
        let (chip, mut registers) = (self.chip, BTreeMap::new());
        let mut set = |register: u8, bits: u32| *registers.entry(register).or_default() |= bits;
        for &Field(name, register, lowest, width, defaults) in fields_of(chip) {
            let value = self.tuning.get(name).copied().unwrap_or(defaults[chip as usize]);
            let is_moved = register == COOLCONF && chip == DriverChip::Tmc2209;
            let bits = (value as u32 & ((1 << width) - 1)) << lowest;
            set(if is_moved { COOLCONF_2209 } else { register }, bits);
        }
        let scale = CurrentScale::for_driver(self);
        let hold_a =
            self.hold_current_a.map_or(self.run_current_a, |it| it.min(self.run_current_a));
        let [hold, run] = [hold_a, self.run_current_a].map(|amps| scale.thirty_seconds(amps) - 1);
        set(scale.setting.0, scale.setting.1);
        set(IHOLD_IRUN, hold | run << 8);
        set(CHOPCONF, (8 - self.microsteps.ilog2()) << 24 | u32::from(self.interpolate) << 28);
        set(TPWMTHRS, self.stealthchop_below.map_or(SLOWEST, |speed| self.clocks_at(speed, unit)));
        let is_quiet = self.stealthchop_below.is_some();
        if chip.has_uart() {
            // `en_spreadcycle`, `pdn_disable` and `mstep_reg_select`: the pins no longer decide.
            set(GCONF, u32::from(!is_quiet) << 2 | 1 << 6 | 1 << 7);
        } else {
            // `en_pwm_mode`
            set(GCONF, u32::from(is_quiet) << 2);
            set(THIGH, 0);
            (MSLUT..).zip(SINE_TABLE).for_each(|(register, bits)| set(register, bits));
        }
        if chip != DriverChip::Tmc2208 {
            set(TCOOLTHRS, 0);
        }
        if chip == DriverChip::Tmc2209 {
            // `senddelay`: the least for chips that share a line.
            set(NODECONF, 2 << 8);
        }
        registers
    }

    /// The chip's clocks between 256ths of a full step at that speed.
    fn clocks_at(&self, speed: f64, unit: f64) -> u32 {
        let clock_hz = if self.chip == DriverChip::Tmc2130 { 13.2e6 } else { 12e6 };
        let finest = unit * f64::from(self.microsteps) / 256.0;
        (clock_hz * finest / speed).round().min(SLOWEST.into()) as u32
    }
}
