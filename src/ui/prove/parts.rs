//! A setup's parts by work system, and the shapes that a new one starts with.
//!
//! A setup's own `stock` and `fixtures` name no system, and belong to the proof's main part.

use glam::DVec3;

use super::posing::{moved, transform_of};
use crate::model::setup::{MeshSource, Part, Setup, Shape};
use crate::model::{MachineKind, WorkSystem};
use crate::proof::{ClampedPart, Provenance};

/// One of a part's shapes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Slot {
    Stock,
    Design,
    Fixture(usize),
}

impl Slot {
    pub(super) fn name(self) -> String {
        match self {
            Slot::Stock => "Stock".into(),
            Slot::Design => "Design".into(),
            Slot::Fixture(index) => format!("Fixture {}", index + 1),
        }
    }

    pub(super) fn in_setup(self, part: &mut Part) -> Option<&mut Shape> {
        match self {
            Slot::Stock => part.stock.as_mut(),
            Slot::Design => part.design.as_mut(),
            Slot::Fixture(index) => part.fixtures.get_mut(index),
        }
    }

    pub(super) fn in_proof(self, part: &ClampedPart) -> Option<&Shape> {
        match self {
            Slot::Stock => part.stock.as_ref(),
            Slot::Design => part.design.as_ref(),
            Slot::Fixture(index) => part.fixtures.get(index),
        }
    }
}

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

/// The stock that an earlier operation leaves has the design in it, so the two move together.
pub(super) fn carry_design(before: &Part, part: &mut Part) {
    if let (Some(Shape::Mesh(old)), Some(Shape::Mesh(new)), Some(design)) =
        (&before.stock, &part.stock, &mut part.design)
        && matches!(new.source, MeshSource::Operation(_))
        && old.source == new.source
        && old.pose != new.pose
    {
        *design = moved(design, transform_of(new.pose) * transform_of(old.pose).inverse());
    }
}
