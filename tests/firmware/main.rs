//! An operator's day on real firmware, driven through `nonius operate` and judged by the step pulses.
//!
//! Every test is ignored unless asked for: it needs a launcher, which runs the firmware in a simulated
//! machine. docs/firmware-tests.md says what a launcher does and how to run these.

/// Makes one test of a scenario for each [`board::Board`] named.
macro_rules! scenario {
    ($scenario:ident on every board) => {
        scenario!($scenario on grbl_factory, grbl_tuned, grblhal_factory, grblhal_tuned,
            fluidnc_factory, fluidnc_tuned, klipper_factory, klipper_tuned);
    };
    ($scenario:ident on tuned boards) => {
        scenario!($scenario on grbl_tuned, grblhal_tuned, fluidnc_tuned, klipper_tuned);
    };
    ($scenario:ident on the Grbl family) => {
        scenario!($scenario on grbl_tuned, grblhal_tuned, fluidnc_tuned);
    };
    ($scenario:ident on $($board:ident),+) => {
        mod $scenario {
            $(
                #[test]
                #[ignore = "needs real firmware"]
                fn $board() {
                    super::$scenario(crate::board::Board::$board());
                }
            )+
        }
    };
}

mod beam;
mod board;
mod changer;
mod connecting;
mod day;
mod endurance;
mod faults;
mod homing;
mod jobs;
mod jogging;
mod klipper;
mod laser;
mod levelling;
mod network;
mod operator;
mod probing;
mod process;
mod raster;
mod rig;
mod settings;
mod station;
