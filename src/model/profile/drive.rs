//! The gains and mechanics of one virtual axis. On a rotary axis, read degrees for millimetres.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::error::{ProfileError, within};
use crate::model::Axis;

/// The part of the axis that a parameter belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Setpoint,
    Position,
    Speed,
    Current,
    Motor,
    Mechanics,
    Guard,
}

pub(crate) struct ParameterFacts {
    pub(crate) name: &'static str,
    pub(crate) stage: Stage,
    pub(crate) unit: &'static str,
    pub(crate) range: RangeInclusive<f64>,
    pub(crate) description: &'static str,
}

/// Declares each number once: as a field, its default, and a `Parameter` that names it.
macro_rules! parameters {
    ($($variant:ident $field:ident = $default:expr,
       $stage:ident, $unit:literal, $range:expr, $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct AxisDrive {
            $(#[doc = $description] pub(crate) $field: f64,)*
            /// On the speed error.
            pub(crate) speed_filter: Option<Filter>,
            /// On the current asked of the motor.
            pub(crate) current_filter: Option<Filter>,
            pub(crate) voltage_filter: Option<Filter>,
            pub(crate) encoder_on: EncoderPlace,
            pub(crate) sag: Option<Sag>,
            pub(crate) coupling: Option<Coupling>,
            pub(crate) soft_spot: Option<SoftSpot>,
        }

        impl Default for AxisDrive {
            fn default() -> AxisDrive {
                AxisDrive {
                    $($field: $default,)*
                    speed_filter: None,
                    current_filter: None,
                    voltage_filter: None,
                    encoder_on: EncoderPlace::Table,
                    sag: None,
                    coupling: None,
                    soft_spot: None,
                }
            }
        }

        /// One of the numbers in an [`AxisDrive`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Parameter { $($variant),* }

        impl Parameter {
            pub(crate) const ALL: &[Parameter] = &[$(Parameter::$variant),*];

            pub(crate) const fn facts(self) -> ParameterFacts {
                match self {
                    $(Parameter::$variant => ParameterFacts {
                        name: stringify!($field),
                        stage: Stage::$stage,
                        unit: $unit,
                        range: $range,
                        description: $description,
                    }),*
                }
            }

            pub(crate) fn of(self, drive: &AxisDrive) -> f64 {
                match self { $(Parameter::$variant => drive.$field),* }
            }

            pub(crate) fn of_mut(self, drive: &mut AxisDrive) -> &mut f64 {
                match self { $(Parameter::$variant => &mut drive.$field),* }
            }
        }
    };
}

parameters! {
    Smoothing smoothing_s = 0.0, Setpoint, "s", 0.0..=0.1,
        "Length of the moving-average FIR on the setpoint";
    Tt tt_s = 0.0, Setpoint, "s", 0.0..=0.1,
        "Delay of the position and speed setpoints, so that acceleration feed-forward leads";
    Kv kv = 80.0, Position, "/s", 0.0..=1e5, "Position gain";
    SpeedFeedForward speed_feed_forward = 1.0, Position, "", 0.0..=2.0,
        "Share of v_nom added to the speed asked of the motor";
    Kp kp = 0.6, Speed, "A·s/mm", 0.0..=1e4, "Proportional gain of the speed loop";
    Ki ki = 50.0, Speed, "A/mm", 0.0..=1e7, "Integral gain of the speed loop";
    Kd kd = 0.0, Speed, "A·s²/mm", 0.0..=10.0, "Derivative gain of the speed loop";
    Mp mp = 0.0015, Speed, "A·s²/mm", 0.0..=10.0,
        "Acceleration feed-forward: the moving mass over the motor's force constant";
    MaxCurrent max_current_a = 30.0, Speed, "A", 0.001..=1e4, "The current saturates here";
    CurrentKp current_kp = 25.0, Current, "V/A", 0.0..=1e5, "Proportional gain of the current loop";
    CurrentKi current_ki = 7500.0, Current, "V/(A·s)", 0.0..=1e9,
        "Integral gain of the current loop";
    MaxVoltage max_voltage_v = 300.0, Current, "V", 0.001..=1e5, "The voltage saturates here";
    Resistance resistance_ohm = 1.5, Motor, "Ω", 0.001..=1e3, "Resistance of the winding";
    Inductance inductance_h = 0.005, Motor, "H", 1e-5..=10.0, "Inductance of the winding";
    Force force_n_per_a = 100.0, Motor, "N/A", 0.1..=1e4,
        "Force constant at the table; also the back EMF in V·s/m";
    MotorMass motor_kg = 60.0, Motor, "kg", 0.1..=1e5, "Inertia of motor and screw, as a mass";
    TableMass table_kg = 90.0, Mechanics, "kg", 0.1..=1e5, "Mass of table and work";
    Resonance resonance_hz = 120.0, Mechanics, "Hz", 1.0..=1000.0,
        "The table's frequency on its spring, with the motor held";
    Damping damping = 0.05, Mechanics, "", 0.0..=1.0, "Damping ratio of that resonance";
    Friction friction_n = 10.0, Mechanics, "N", 0.0..=1e5, "Dry friction in the guideways";
    Viscous viscous_n_s_per_mm = 0.1, Mechanics, "N·s/mm", 0.0..=100.0,
        "Friction that grows with speed";
    Backlash backlash_mm = 0.0, Mechanics, "mm", 0.0..=5.0, "Play between motor and table";
    Encoder encoder_mm = 0.0001, Mechanics, "mm", 0.0..=1.0,
        "The encoder's resolution; 0 is perfect";
    MaxError max_error_mm = 0.5, Guard, "mm", 1e-6..=1e6, "Following-error limit at rest";
    MaxLag max_lag_s = 0.1, Guard, "s", 0.0..=100.0,
        "The following-error limit grows by the speed times this";
}

impl Parameter {
    /// Whether a parameter block may vary it. The rest size buffers or describe the hardware.
    pub(crate) fn is_gain(self) -> bool {
        matches!(self.facts().stage, Stage::Position | Stage::Speed | Stage::Current)
    }

    /// Whether tuning may change it, with no work on the machine itself.
    pub(crate) fn is_tuning(self) -> bool {
        let is_rating = matches!(self, Parameter::MaxCurrent | Parameter::MaxVoltage);
        (self.is_gain() || self.facts().stage == Stage::Setpoint) && !is_rating
    }
}

/// What the position loop measures. The speed loop always measures the motor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum EncoderPlace {
    Table,
    Motor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FilterKind {
    LowPass,
    Notch,
    HighPass,
    BandPass,
}

/// A second-order filter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Filter {
    pub(crate) kind: FilterKind,
    pub(crate) frequency_hz: f64,
    pub(crate) damping: f64,
}

impl Filter {
    pub(crate) const FREQUENCY_HZ: RangeInclusive<f64> = 0.1..=3900.0;
    pub(crate) const DAMPING: RangeInclusive<f64> = 0.001..=10.0;
}

/// The tool hangs low by a parabola in another axis's position, unseen by the encoder.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sag {
    pub(crate) along: Axis,
    /// With `along` at zero.
    pub(crate) depth_mm: f64,
    /// The tool is true with `along` this far either side of zero.
    pub(crate) half_span_mm: f64,
}

/// Another axis's acceleration pushes on this one, as if it carried this mass.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Coupling {
    pub(crate) from: Axis,
    pub(crate) mass_kg: f64,
}

/// A place on the table where the spring is softer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SoftSpot {
    pub(crate) x_mm: f64,
    pub(crate) y_mm: f64,
    /// Fully soft within this distance, and back to normal at twice it.
    pub(crate) radius_mm: f64,
    pub(crate) resonance_hz: f64,
}

impl AxisDrive {
    /// Above this, steps at 8 kHz no longer follow the spring.
    const MAX_FREE_RESONANCE_HZ: f64 = 1200.0;

    /// Without friction, backlash, encoder steps or saturation.
    pub(crate) fn linearised(self) -> AxisDrive {
        AxisDrive {
            friction_n: 0.0,
            backlash_mm: 0.0,
            encoder_mm: 0.0,
            max_current_a: *Parameter::MaxCurrent.facts().range.end(),
            max_voltage_v: *Parameter::MaxVoltage.facts().range.end(),
            ..self
        }
    }

    pub(crate) fn validate(&self) -> Result<(), ProfileError> {
        for parameter in Parameter::ALL {
            let facts = parameter.facts();
            within(facts.name, parameter.of(self), facts.range)?;
        }
        self.validate_filters()?;
        self.validate_flaws()?;
        let stiffest_hz =
            self.soft_spot.map_or(0.0, |spot| spot.resonance_hz).max(self.resonance_hz);
        let free_hz = stiffest_hz * (1.0 + self.table_kg / self.motor_kg).sqrt();
        if free_hz > Self::MAX_FREE_RESONANCE_HZ {
            return Err(ProfileError::Ringing {
                hz: free_hz,
                most_hz: Self::MAX_FREE_RESONANCE_HZ,
            });
        }
        Ok(())
    }

    pub(crate) fn filters(&self) -> [(&'static str, Option<Filter>); 3] {
        [
            ("speed_filter", self.speed_filter),
            ("current_filter", self.current_filter),
            ("voltage_filter", self.voltage_filter),
        ]
    }

    fn validate_filters(&self) -> Result<(), ProfileError> {
        for (name, filter) in self.filters() {
            let Some(filter) = filter else { continue };
            if !matches!(filter.kind, FilterKind::LowPass | FilterKind::Notch) {
                return Err(ProfileError::FilterKind(name));
            }
            within(format!("{name}.frequency_hz"), filter.frequency_hz, Filter::FREQUENCY_HZ)?;
            within(format!("{name}.damping"), filter.damping, Filter::DAMPING)?;
        }
        Ok(())
    }

    fn validate_flaws(&self) -> Result<(), ProfileError> {
        if let Some(sag) = self.sag {
            within("sag.depth_mm", sag.depth_mm, -10.0..=10.0)?;
            within("sag.half_span_mm", sag.half_span_mm, 1.0..=1e6)?;
        }
        if let Some(coupling) = self.coupling {
            within("coupling.mass_kg", coupling.mass_kg, -1e5..=1e5)?;
        }
        if let Some(spot) = self.soft_spot {
            within("soft_spot.x_mm", spot.x_mm, -1e6..=1e6)?;
            within("soft_spot.y_mm", spot.y_mm, -1e6..=1e6)?;
            within("soft_spot.radius_mm", spot.radius_mm, 1.0..=1e6)?;
            within(
                "soft_spot.resonance_hz",
                spot.resonance_hz,
                Parameter::Resonance.facts().range,
            )?;
        }
        Ok(())
    }
}
