//! Keeps the picture of the proof's stock at the right moment, whichever page is shown.

use std::sync::Arc;

use super::keeper::SetupKeeper;
use super::setup_panel::Focus;
use super::stock_view::{Moment, StockView};
use crate::model::{MachineKind, SourceLine, ToolCode, Units};
use crate::proof::{Proof, Tint};
use crate::ui::viewport::{Legend, Solids, ViewportOutput};
use crate::ui::{Page, Workspace};

#[derive(Default)]
pub(crate) struct Prover {
    pub(super) stock: StockView,
    pub(super) keeper: SetupKeeper,
    /// The Prove page's time; `None` is the end of the job.
    pub(super) cursor_s: Option<f64>,
    /// The Prove page's time is being dragged or played.
    pub(super) cursor_moves: bool,
    pub(super) hidden_on_run_page: bool,
    /// For the stock on the Prove page.
    pub(super) chosen_tint: Option<Tint>,
    pub(super) hides_ghost: bool,
    pub(super) clicked_cut: Option<ClickedCut>,
    /// Where the Prove page is to put the keyboard when it is next shown.
    pub(super) focus: Option<Focus>,
    programs_opened: u64,
}

/// What made the surface that was last clicked.
#[derive(Clone, Copy)]
pub(super) struct ClickedCut {
    pub(super) source: SourceLine,
    pub(super) tool: ToolCode,
    pub(super) at_s: f64,
}

impl Prover {
    /// The stock and the fixtures as the page on show wants them.
    pub(crate) fn solids(&self) -> Solids {
        self.stock.solids()
    }

    /// Until the user chooses, a part that has a design is coloured by its deviation.
    pub(super) fn tint(&self, proof: &Proof) -> Tint {
        match (self.chosen_tint, &proof.comparison) {
            (None | Some(Tint::Deviation), None) => Tint::Tool,
            (chosen, _) => chosen.unwrap_or(Tint::Deviation),
        }
    }

    /// The tools' colours with only their numbers, for a small view.
    pub(crate) fn short_legend(&self, units: Units) -> Legend {
        let mut legend = self.stock.legend(units);
        legend.rows.iter_mut().for_each(|(_, words)| words.truncate(words.find(',').unwrap_or(0)));
        legend
    }
}

/// Has the stock drawn finer where `view` looks. A click selects the line of the path that it
/// meets, or else the line that cut the surface.
pub(crate) fn follow_view(workspace: &mut Workspace, view: &ViewportOutput) {
    let prover = &mut workspace.prover;
    prover.stock.sight = view.sight;
    let Some(on_path) = view.picked else { return };
    let touch = view.touched.filter(|touch| touch.is_stock && on_path.is_none());
    let sweep = touch.and_then(|touch| prover.stock.cut_at(touch.point));
    prover.clicked_cut =
        sweep.map(|it| ClickedCut { source: it.source, tool: it.cutter.code, at_s: it.end_s() });
    workspace.selected_line = on_path.map(|origin| origin.line).or(sweep.map(|it| it.source));
    workspace.context.request_repaint();
}

/// The newest proof. It stays on the page while the next is being made.
pub(crate) fn shown_proof(workspace: &Workspace) -> Option<Arc<Proof>> {
    workspace.session.last_proof()?.clone().ok()
}

/// The time in the proof that the machine has reached, once it has begun the job.
pub(super) fn machine_time_s(workspace: &Workspace, proof: &Proof) -> Option<f64> {
    let block = workspace.blocks_begun().checked_sub(1)?;
    let tip = workspace.snapshot.job.is_some().then(|| workspace.real_tip());
    Some(proof.time_in_block(block, tip))
}

/// Called at the end of every frame: saves the setup, and keeps the stock's picture up to date.
pub(crate) fn follow(workspace: &mut Workspace) {
    SetupKeeper::follow(workspace);
    let (prover, opened) = (&mut workspace.prover, workspace.opening.count);
    if std::mem::replace(&mut prover.programs_opened, opened) != opened {
        (prover.cursor_s, prover.chosen_tint, prover.stock) = Default::default();
    }
    let is_running = workspace.snapshot.job.is_some();
    let wanted = shown_proof(workspace).and_then(|proof| {
        let prover = &workspace.prover;
        let time_s = match workspace.page {
            Page::Prove if !is_running => prover.cursor_s.unwrap_or(proof.cycle_time_s),
            Page::Prove => machine_time_s(workspace, &proof).unwrap_or(0.0),
            Page::Run if !prover.hidden_on_run_page => {
                // Before the job begins, solid stock would only hide the path. A section does not.
                let is_lathe = workspace.profile().kind == MachineKind::Lathe;
                machine_time_s(workspace, &proof).or(is_lathe.then_some(0.0))?
            }
            _ => return None,
        };
        let is_moving = workspace.snapshot.state == crate::control::State::Running
            || (workspace.page == Page::Prove && prover.cursor_moves);
        let tint = if workspace.page == Page::Prove { prover.tint(&proof) } else { Tint::Tool };
        Some(Moment { proof, time_s, is_moving, tint })
    });
    let proof = shown_proof(workspace);
    match wanted {
        Some(moment) => workspace.prover.stock.follow(&workspace.context, moment),
        None => workspace.prover.stock.hide(proof.as_ref()),
    }
}
