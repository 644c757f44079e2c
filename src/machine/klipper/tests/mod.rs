//! The back end against a strict emulator, through a real pseudo-terminal, on a mock clock.

mod bench;
mod chip;
mod connecting;
mod corexy;
mod faults;
mod firmware;
mod gantry;
mod inputs;
mod laser;
mod line;
mod recorded;
mod running;
mod scope;
mod trinamic;
mod trinamic_chips;
