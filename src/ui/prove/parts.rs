//! A setup's parts by work system, and the shapes that a new one starts with.
//!
//! A setup's own `stock` and `fixtures` name no system, and belong to the proof's main part.

use glam::DVec3;

use crate::model::setup::{Part, Setup, Shape};
use crate::model::{MachineKind, WorkSystem};
use crate::proof::{ClampedPart, Provenance};

/// What the setup gives for `system`, when the main part is in `main`.
pub(super) fn part_in(setup: &Setup, system: WorkSystem, main: WorkSystem) -> Part {
    let mut part = setup.parts.get(&system).cloned().unwrap_or_default();
    if system == main {
        part.stock = part.stock.or(setup.stock.clone());
        part.design = part.design.or(setup.design.clone());
        part.fixtures.splice(..0, setup.fixtures.iter().cloned());
    }
    part
}

/// The main part stays unnamed where it can, so that it goes on following the program's first cut.
pub(super) fn set_part(setup: &mut Setup, system: WorkSystem, main: WorkSystem, part: Part) {
    if system == main {
        let stays_main = setup.parts.is_empty() || part.stock.is_some();
        if stays_main && !setup.parts.contains_key(&main) {
            return (setup.stock, setup.fixtures, setup.design) =
                (part.stock, part.fixtures, part.design);
        }
        (setup.stock, setup.fixtures, setup.design) = (None, Vec::new(), None);
    } else if setup.stock.is_none() && (!setup.fixtures.is_empty() || setup.design.is_some()) {
        // Unnamed fixtures would go over to the first part that has stock.
        let named = part_in(setup, main, main);
        (setup.fixtures, setup.design) = (Vec::new(), None);
        setup.parts.insert(main, named);
    }
    setup.parts.insert(system, part);
}

/// Gives `system` stock like the main part's.
pub(super) fn add_stock(
    setup: &mut Setup,
    system: WorkSystem,
    main: &ClampedPart,
    machine: MachineKind,
) {
    // Comments are read for stock only while the setup gives none.
    if main.stock_source == Provenance::FromComment {
        setup.stock = main.stock.clone();
    }
    let stock = Some(main.stock.clone().unwrap_or(some_stock(machine)));
    let part = Part { stock, ..part_in(setup, system, main.system) };
    set_part(setup, system, main.system, part);
}

pub(super) fn some_stock(machine: MachineKind) -> Shape {
    match machine {
        MachineKind::Mill => {
            Shape::Box { from: DVec3::new(0.0, 0.0, -20.0), to: DVec3::new(100.0, 60.0, 0.0) }
        }
        MachineKind::Lathe => {
            Shape::Bar { diameter_mm: 40.0, from_z: -80.0, to_z: 0.0, bore_mm: 0.0 }
        }
    }
}

/// A usual way to hold stock, as shapes that the user then corrects.
#[derive(Clone, Copy)]
pub(super) enum Workholding {
    Clamp,
    Vice,
    Jaws,
    Chuck,
}

impl Workholding {
    pub(super) fn on(machine: MachineKind) -> [Workholding; 2] {
        match machine {
            MachineKind::Mill => [Workholding::Clamp, Workholding::Vice],
            MachineKind::Lathe => [Workholding::Jaws, Workholding::Chuck],
        }
    }

    /// A button's label and tooltip.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Workholding::Clamp => ("Add clamp", "A box that no part of a tool may touch"),
            Workholding::Vice => ("Add vice", "Two jaws, before and behind the stock"),
            Workholding::Jaws => ("Add jaws", "The ring that the jaws sweep around the bar"),
            Workholding::Chuck => ("Add chuck", "The chuck's body, behind the bar"),
        }
    }

    pub(super) fn shapes(self, stock: Shape) -> Vec<Shape> {
        let (least, greatest) = stock.bounds();
        let gripped_z = least.z + ((greatest.z - least.z) / 4.0).min(15.0);
        let ring = |wider_mm: f64, from_z, to_z| {
            let bore_mm = 2.0 * greatest.x;
            vec![Shape::Bar { diameter_mm: bore_mm + wider_mm, from_z, to_z, bore_mm }]
        };
        let jaw = |front_y: f64| Shape::Box {
            from: DVec3::new(least.x - 10.0, front_y, least.z - 20.0),
            to: DVec3::new(greatest.x + 10.0, front_y + 20.0, gripped_z),
        };
        let middle_y = f64::midpoint(least.y, greatest.y).round();
        match self {
            Workholding::Clamp => vec![Shape::Box {
                from: DVec3::new(least.x - 25.0, middle_y - 10.0, least.z),
                to: DVec3::new(least.x, middle_y + 10.0, greatest.z + 8.0),
            }],
            Workholding::Vice => vec![jaw(least.y - 20.0), jaw(greatest.y)],
            Workholding::Jaws => ring(40.0, least.z, gripped_z),
            Workholding::Chuck => ring(120.0, least.z - 60.0, least.z),
        }
    }
}
