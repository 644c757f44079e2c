//! A proof's finished part in a view of its own, for a form or a dialog.

use std::sync::Arc;

use eframe::egui::Ui;

use super::stock_view::{Moment, StockView};
use crate::model::{MachineKind, Units};
use crate::proof::{ClampedPart, Proof, SweepAction, Tint};
use crate::ui::theme::palette;
use crate::ui::viewport::{
    Bounds, Origin, PathInk, PathShown, Scene, Toolpath, ToolpathBuilder, Viewport,
};

#[derive(Default)]
pub(crate) struct PartPreview {
    viewport: Viewport,
    stock: StockView,
    path: Option<(Arc<Proof>, Toolpath)>,
}

impl PartPreview {
    /// Fills the space that is left in `ui`. The proof must have recorded its path, and a short one.
    pub(crate) fn show(&mut self, ui: &mut Ui, proof: &Arc<Proof>, units: Units) {
        let moment = Moment {
            proof: proof.clone(),
            time_s: proof.cycle_time_s,
            is_moving: false,
            tint: Tint::Tool,
        };
        self.stock.follow(ui, moment);
        self.path.take_if(|(of, _)| !Arc::ptr_eq(of, proof));
        let (_, path) = self.path.get_or_insert_with(|| (proof.clone(), path_of(proof)));
        let layout = &proof.layout;
        let scene = Scene {
            path: path.clone(),
            path_shown: PathShown::InSight,
            solids: self.stock.solids(),
            stock_bounds: Bounds::around(
                (layout.parts.iter().filter_map(ClampedPart::stock_bounds))
                    .flat_map(|ends| [ends.0.as_vec3(), ends.1.as_vec3()]),
            ),
            markers: proof
                .errors()
                .filter_map(|it| Some((it.place?.as_vec3(), palette(ui).fault)))
                .collect(),
            work_zero: layout.zero.as_vec3(),
            active_system: Some(layout.parts[0].system),
            is_lathe: layout.job.profile.kind == MachineKind::Lathe,
            units,
            ..Scene::default()
        };
        self.stock.sight = self.viewport.show(ui, &scene).sight;
    }
}

fn path_of(proof: &Proof) -> Toolpath {
    let mut builder = ToolpathBuilder::default();
    for sweep in &proof.path {
        let origin = Origin { block: sweep.block as u32, line: sweep.source };
        let ink = if sweep.action == SweepAction::Rapid { PathInk::Rapid } else { PathInk::Feed };
        for ends in proof.on_part(sweep) {
            builder.push_segment(ends.map(|end| end.as_vec3()), origin, ink);
        }
    }
    builder.finish()
}
