//! The usual ways to hold stock, sized and placed for it. The user then corrects them.

use glam::DVec3;

use crate::model::setup::{MeshSource, Pose, Shape, Workholding};
use crate::model::{MachineKind, Rounded};

const VICE_WIDTHS_MM: [f64; 5] = [75.0, 100.0, 125.0, 150.0, 200.0];
const CHUCK_DIAMETERS_MM: [f64; 7] = [80.0, 100.0, 125.0, 160.0, 200.0, 250.0, 315.0];
const MAX_GRIP_MM: f64 = 15.0;

#[derive(Clone, Copy)]
pub(super) enum Holding {
    Vice,
    Clamp,
    Chuck,
    Block,
    Jaws,
}

impl Holding {
    pub(super) fn for_stock(machine: MachineKind, stock: &Shape) -> &'static [Holding] {
        use Holding::*;
        match (machine, stock) {
            (MachineKind::Lathe, _) => &[Chuck, Jaws],
            (_, Shape::Rod { .. } | Shape::Bar { .. }) => &[Chuck, Vice, Clamp, Block],
            _ => &[Vice, Clamp, Block],
        }
    }

    /// A button's label and tooltip.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Holding::Vice => ("Add vice", "A machine vice, with its fixed jaw behind the stock"),
            Holding::Clamp => {
                ("Add clamp", "A strap clamp with its stud, on the stock's left edge")
            }
            Holding::Chuck => ("Add chuck", "A three-jaw chuck on the stock's far end"),
            Holding::Block => ("Add box", "A box that no part of a tool may touch"),
            Holding::Jaws => ("Add jaws", "The plain ring that jaws sweep around the bar"),
        }
    }

    pub(super) fn around(self, stock: &Shape) -> Shape {
        let (least, greatest) = stock.bounds();
        let (size, middle) = (greatest - least, least.midpoint(greatest));
        let gripped = least + (size / 4.0).min(DVec3::splat(MAX_GRIP_MM));
        let usual = |sizes: &[f64], mm: f64| sizes.iter().copied().find(|&it| it >= mm);
        let chuck = |grip_mm: f64| {
            let diameter_mm = usual(&CHUCK_DIAMETERS_MM, 3.0 * grip_mm).unwrap_or(2.0 * grip_mm);
            Workholding::Chuck { diameter_mm, grip_mm }
        };
        let (holding, at, turn_deg) = match self {
            Holding::Vice => {
                let width_mm = usual(&VICE_WIDTHS_MM, size.x).unwrap_or(200.0);
                let jaw_height_mm = (0.32 * width_mm).round();
                let vice = Workholding::Vice { width_mm, opening_mm: size.y, jaw_height_mm };
                (vice, DVec3::new(middle.x, greatest.y, gripped.z), DVec3::ZERO)
            }
            Holding::Clamp => {
                let clamp = Workholding::Clamp { length_mm: 60.0, height_mm: size.z.max(0.01) };
                (clamp, DVec3::new(gripped.x.min(least.x + 6.0), middle.y, greatest.z), DVec3::ZERO)
            }
            Holding::Chuck if matches!(stock, Shape::Rod { .. }) => {
                (chuck(size.y), DVec3::new(gripped.x, 0.0, middle.z), DVec3::Y * 90.0)
            }
            Holding::Chuck => (chuck(size.x.max(size.y)), DVec3::Z * gripped.z, DVec3::ZERO),
            Holding::Block => {
                let from = DVec3::new(least.x - 25.0, middle.y.round() - 10.0, least.z);
                return Shape::Box {
                    from,
                    to: DVec3::new(least.x, from.y + 20.0, greatest.z + 8.0),
                };
            }
            Holding::Jaws => {
                let (bore_mm, from_z, to_z) = (2.0 * greatest.x.abs(), least.z, gripped.z);
                return Shape::Bar { diameter_mm: bore_mm + 40.0, from_z, to_z, bore_mm };
            }
        };
        let at = at.rounded(3);
        Shape::placed(MeshSource::Workholding(holding), Pose { at, turn_deg })
    }
}
