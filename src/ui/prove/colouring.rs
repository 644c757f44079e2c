//! The path over the stock: plain, or coloured by the feed reached, the load or the servos' error.

use std::collections::HashMap;
use std::sync::Arc;

use eframe::egui::{self, Color32, Rect, Sense, Ui, vec2};

use super::loads::{TOP_SHARE, by_load, share_colour};
use crate::model::{Diagnostic, Units};
use crate::proof::servo::{self, ServoRun};
use crate::proof::{self, Finding, Proof, SweepAction};
use crate::ui::task::Task;
use crate::ui::theme::{Palette, palette};
use crate::ui::viewport::{Origin, Toolpath};
use crate::ui::{Workspace, format, widgets};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Colouring {
    Hidden,
    /// Plain, and only what is still to come.
    #[default]
    ToCome,
    Plain,
    Feed,
    Load,
    Servo,
}

/// What a path is coloured for.
struct Request {
    proof: Arc<Proof>,
    colouring: Colouring,
    colours: &'static Palette,
    tolerance_mm: f64,
    /// Stops the servo run when it is no longer wanted.
    progress: Arc<proof::Progress>,
}

#[derive(Default)]
pub(super) struct Coloured {
    path: Toolpath,
    /// What the top of the scale stands for: mm/min, or mm.
    top: f64,
    pub(super) findings: Vec<Finding>,
    worst_mm: f64,
}

pub(super) struct PathColours {
    pub(super) colouring: Colouring,
    tolerance_mm: f64,
    request: Option<Request>,
    task: Option<Task<Result<Coloured, Diagnostic>>>,
    pub(super) coloured: Option<Coloured>,
}

impl Default for PathColours {
    fn default() -> PathColours {
        let tolerance_mm = servo::DEFAULT_TOLERANCE_MM;
        PathColours {
            colouring: Colouring::default(),
            tolerance_mm,
            request: None,
            task: None,
            coloured: None,
        }
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Green is good: the full feed, or no error.
fn scale_colour(colouring: Colouring, share: f32, colours: &Palette) -> Color32 {
    let stops = match colouring {
        Colouring::Load => return share_colour(share * TOP_SHARE, colours),
        Colouring::Servo => [colours.good, colours.path_current, colours.fault],
        _ => [colours.hardware, colours.path_current, colours.good],
    };
    match share.clamp(0.0, 1.0) * 2.0 {
        low @ ..1.0 => stops[0].lerp_to_gamma(stops[1], low),
        high => stops[1].lerp_to_gamma(stops[2], high - 1.0),
    }
}

fn by_feed(proof: &Proof, path: &Toolpath, colours: &Palette) -> Coloured {
    let cuts = proof.path.iter().filter(|sweep| sweep.action != SweepAction::Rapid);
    let top = cuts.map(|sweep| sweep.reached_mm_per_min).fold(1.0, f32::max);
    let colour = |origin: Origin| {
        let sweep = proof
            .sweeps_of(origin.block.into())
            .last()
            .filter(|sweep| sweep.action != SweepAction::Rapid)?;
        Some(scale_colour(Colouring::Feed, sweep.reached_mm_per_min / top, colours))
    };
    Coloured { path: path.recoloured(colour), top: top.into(), ..Coloured::default() }
}

fn by_error(
    proof: &Proof,
    run: &ServoRun,
    path: &Toolpath,
    top_mm: f64,
    colours: &Palette,
) -> Coloured {
    let mut worst_by_line = HashMap::new();
    for point in run.trail.iter().filter(|point| !point.is_rapid) {
        let worst = worst_by_line.entry(point.source).or_insert(0.0);
        *worst = point.distance_mm.max(*worst);
    }
    // The trail is thinned, so a short line may have only the point of a line before it.
    let mut last_mm = 0.0;
    let colour = |origin: Origin| {
        proof
            .sweeps_of(origin.block.into())
            .last()
            .filter(|sweep| sweep.action != SweepAction::Rapid)?;
        last_mm = worst_by_line.get(&origin.line).copied().unwrap_or(last_mm);
        Some(scale_colour(Colouring::Servo, last_mm / top_mm as f32, colours))
    };
    let (findings, worst_mm) = (proof.servo_findings(run), run.worst.distance_mm.into());
    Coloured { path: path.recoloured(colour), top: top_mm, findings, worst_mm }
}

impl PathColours {
    pub(super) fn path(&self, workspace: &Workspace) -> Toolpath {
        match (&self.coloured, self.colouring) {
            (Some(coloured), _) => coloured.path.clone(),
            (None, _) => workspace.preview.path.clone(),
        }
    }

    pub(super) fn follow(&mut self, workspace: &mut Workspace, proof: &Arc<Proof>) {
        match Task::finished(&mut self.task) {
            Some(Ok(coloured)) => self.coloured = Some(coloured),
            Some(Err(error)) => workspace.messages.report(&error),
            None => {}
        }
        let (colouring, colours, tolerance_mm) =
            (self.colouring, palette(&workspace.context), self.tolerance_mm);
        let is_settled =
            workspace.session.proving_fraction().is_none() && workspace.preview.reading.is_some();
        if !is_settled
            || matches!(colouring, Colouring::Hidden | Colouring::ToCome | Colouring::Plain)
        {
            return (self.request, self.task, self.coloured) = (None, None, None);
        }
        if self.request.as_ref().is_some_and(|old| {
            Arc::ptr_eq(&old.proof, proof)
                && (old.colouring, old.colours, old.tolerance_mm)
                    == (colouring, colours, tolerance_mm)
        }) {
            return;
        }
        let progress = Arc::new(proof::Progress::default());
        let (proof, path, functions) =
            (proof.clone(), workspace.preview.path.clone(), workspace.snapshot.functions.clone());
        self.request = Some(Request {
            proof: proof.clone(),
            colouring,
            colours,
            tolerance_mm,
            progress: progress.clone(),
        });
        self.coloured = None;
        self.task = Some(Task::spawn(&workspace.context, move |_| match colouring {
            Colouring::Servo => servo::check(&proof, &functions, tolerance_mm, &progress)
                .map(|run| by_error(&proof, &run, &path, tolerance_mm, colours)),
            Colouring::Load => {
                Ok(Coloured { path: by_load(&proof, colours), ..Coloured::default() })
            }
            _ => Ok(by_feed(&proof, &path, colours)),
        }));
    }

    pub(super) fn show_choice(&mut self, ui: &mut Ui, proof: &Proof) {
        widgets::caption(ui, "Path");
        let choices = [
            (Colouring::Hidden, "Off"),
            (Colouring::ToCome, "To come"),
            (Colouring::Plain, "All"),
            (Colouring::Feed, "Feed reached"),
            (Colouring::Servo, "Servo error"),
        ];
        widgets::segmented(ui, &mut self.colouring, &choices);
        let available =
            widgets::needs(proof.loads.is_some(), "Give the stock's material in the setup");
        let (tooltip, is_on) =
            ("How near each cut comes to a limit", self.colouring == Colouring::Load);
        ui.add_space(-4.0);
        if widgets::toggle(ui, "Load", tooltip, is_on, available).clicked() {
            self.colouring = Colouring::Load;
        } else if self.colouring == Colouring::Load && available.is_err() {
            self.colouring = Colouring::default();
        }
    }

    pub(super) fn has_legend(&self) -> bool {
        self.request.is_some()
    }

    pub(super) fn show_legend(&mut self, ui: &mut Ui, units: Units) {
        let Some(request) = &self.request else { return };
        let Some(coloured) = &self.coloured else {
            if self.task.is_some() {
                widgets::progress_bar(
                    ui,
                    request.progress.fraction(),
                    "Running the job for its colours",
                );
                ui.request_repaint_after_secs(0.1);
            }
            return;
        };
        ui.monospace("0");
        let (bar, _) = ui.allocate_exact_size(vec2(120.0, 8.0), Sense::hover());
        for step in 0..40 {
            let [from, to] =
                [step, step + 1].map(|step| egui::lerp(bar.x_range(), step as f32 / 40.0));
            let colour = scale_colour(self.colouring, step as f32 / 39.0, request.colours);
            ui.painter().rect_filled(Rect::from_x_y_ranges(from..=to, bar.y_range()), 0, colour);
        }
        if self.colouring == Colouring::Servo {
            widgets::length_field(
                ui,
                "Servo tolerance",
                &mut self.tolerance_mm,
                1e-4..=100.0,
                units,
            )
            .on_hover_text("A cut that strays further from the programmed path is a finding");
            ui.label(format!("Worst {}", format::length(coloured.worst_mm, units)));
        } else if self.colouring == Colouring::Load {
            ui.monospace(format!("{:.0}% of the limit", TOP_SHARE * 100.0));
        } else {
            let feed = coloured.top / units.mm_per_unit();
            ui.monospace(format!("{feed:.0} {}/min", units.symbol()));
        }
    }
}
