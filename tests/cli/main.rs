//! The command line, driven as a user drives it. One test program, so that it links once.

#[cfg(unix)]
mod avr;
mod cycle;
mod drives;
mod edges;
mod gcode;
mod grbl;
mod klipper;
mod layers;
mod library;
mod manual;
mod meshes;
mod operate;
mod outputs;
mod placing;
mod prove;
mod run;
mod sandbox;
mod tapros;
mod tools;
mod trace;
