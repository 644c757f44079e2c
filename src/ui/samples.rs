//! The programs in `programs/`, compiled in.

use crate::model::setup::Setup;
use crate::model::{Axis, MachineKind, Profile};
use crate::store::parse_ron;

pub(crate) struct Sample {
    pub(crate) name: &'static str,
    /// The built-in machine that it is written for.
    pub(crate) machine: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) text: &'static str,
    setup: Option<&'static str>,
}

macro_rules! sample {
    ($name:literal, $machine:literal, $summary:literal) => {
        Sample {
            name: $name,
            machine: $machine,
            summary: $summary,
            text: include_str!(concat!("../../programs/", $name)),
            setup: None,
        }
    };
    ($name:literal, $machine:literal, $summary:literal, with_setup) => {
        Sample {
            setup: Some(include_str!(concat!("../../programs/", $name, ".setup.ron"))),
            ..sample!($name, $machine, $summary)
        }
    };
}

/// The first for each machine is the one that the window opens with.
pub(crate) static SAMPLES: &[Sample] = &[
    sample!("bracket.nc", "mill", "Outline, pocket and holes, with three tools", with_setup),
    sample!("lever.tapros", "mill", "TAPROS: a contour of lines and circles", with_setup),
    sample!("grid-plate.tapros", "mill", "TAPROS: a grid, a row and a bolt circle", with_setup),
    sample!("three-pads.tapros", "mill", "TAPROS: one macro at three datums", with_setup),
    sample!("tray.tapros", "mill", "TAPROS: a face, a pocket, and tabs", with_setup),
    sample!(
        "patent.tapros",
        "mill",
        "TAPROS: the 1977 patent's example, which crashes in a plain block",
        with_setup
    ),
    sample!("circuit-board.nc", "mill", "Tracks 0.1 deep, on a warped blank to level", with_setup),
    sample!("fluted-rod.nc", "mill-4axis", "Twisted flutes, cut while A turns", with_setup),
    sample!("shaft.nc", "lathe", "A stepped shaft with a groove and a thread", with_setup),
    sample!("chip-breaking.nc", "lathe", "One pass without vibration, and one with it", with_setup),
    sample!("coaster.nc", "grbl-laser", "A shaded picture and a cut, for a laser"),
    sample!("plunge-grinding.cyc", "grinder", "A cycle table with dials and an emergency return"),
    sample!("phase-figure.nc", "phase-demo", "A slow figure for watching the waves"),
    sample!("phase-example.nc", "phase-demo", "One cut of 24 reference cycles"),
];

pub(crate) fn named(name: &str) -> Option<&'static Sample> {
    SAMPLES.iter().find(|sample| sample.name == name)
}

pub(crate) fn first_for(profile: &Profile) -> &'static Sample {
    let nearest = match profile.kind {
        MachineKind::Lathe => "lathe",
        MachineKind::Mill if profile.is_only_laser() => "grbl-laser",
        MachineKind::Mill if is_three_axis_mill(profile) => "mill",
        MachineKind::Mill if profile.has_axis(Axis::Y) => "phase-demo",
        MachineKind::Mill => "grinder",
    };
    let first = |machine: &str| SAMPLES.iter().find(|sample| sample.machine == machine);
    first(&profile.name).or_else(|| first(nearest)).unwrap_or(&SAMPLES[0])
}

fn is_three_axis_mill(profile: &Profile) -> bool {
    profile.kind == MachineKind::Mill && Axis::LINEAR.iter().all(|&axis| profile.has_axis(axis))
}

impl Sample {
    pub(crate) fn setup(&self) -> Setup {
        self.setup.and_then(|text| parse_ron(text).ok()).unwrap_or_default()
    }

    /// The machine to change to, unless `present` will do.
    pub(crate) fn machine_instead_of(&self, present: &Profile) -> Option<&'static str> {
        let will_do = match self.machine {
            "mill" => is_three_axis_mill(present) && !present.is_only_laser(),
            "grbl-laser" => present.is_only_laser(),
            "lathe" => present.kind == MachineKind::Lathe,
            machine => present.name == machine,
        };
        (!will_do).then_some(self.machine)
    }
}
