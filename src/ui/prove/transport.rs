//! The time slider, and playing the job back.

use eframe::egui::{self, Ui};

use super::prover::machine_time_s;
use crate::proof::Proof;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, needs};
use crate::ui::{Workspace, format};

const SPEEDS: [f64; 4] = [1.0, 10.0, 100.0, 1000.0];

pub(super) struct Transport {
    pub(super) is_playing: bool,
    speed: f64,
}

impl Default for Transport {
    fn default() -> Transport {
        Transport { is_playing: false, speed: SPEEDS[1] }
    }
}

/// The time on show: the machine's while it runs the job.
pub(super) fn shown_time_s(workspace: &Workspace, proof: &Proof) -> f64 {
    match workspace.snapshot.job {
        Some(_) => machine_time_s(workspace, proof).unwrap_or(0.0),
        None => workspace.prover.cursor_s.unwrap_or(f64::MAX).min(proof.cycle_time_s),
    }
}

impl Transport {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, proof: &Proof) {
        let (before_s, end_s) = (shown_time_s(workspace, proof), proof.cycle_time_s);
        let free = needs(
            workspace.snapshot.job.is_none(),
            "The stock follows the machine while a job runs",
        );
        let mut time_s = before_s;
        self.is_playing &= free.is_ok();
        let label = if self.is_playing { "Pause" } else { "Play" };
        if widgets::button(ui, label, "Replay the cutting here. The machine does not move", free)
            .clicked()
        {
            self.is_playing = !self.is_playing;
            time_s = if time_s >= end_s { 0.0 } else { time_s };
        } else if self.is_playing {
            time_s += f64::from(ui.input(|input| input.stable_dt.min(0.25))) * self.speed;
        }
        if widgets::button(
            ui,
            &format!("{}×", self.speed),
            "The replay's speed; click for the next",
            free,
        )
        .clicked()
        {
            self.speed = SPEEDS.into_iter().find(|&speed| speed > self.speed).unwrap_or(SPEEDS[0]);
        }
        let line = proof.sweep_at(time_s).map(|sweep| sweep.source.to_string()).unwrap_or_default();
        // Of one width throughout, or the slider would change its length under the pointer.
        let (shown, end) = (format::duration(time_s), format::duration(end_s));
        let reading = format!("{shown:>0$} / {end} {line:>11}", end.len());
        let slider = ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            ui.monospace(reading);
            ui.spacing_mut().slider_width = ui.available_width().max(40.0);
            let slider = egui::Slider::new(&mut time_s, 0.0..=end_s.max(f64::EPSILON))
                .show_value(false)
                .smart_aim(false)
                .trailing_fill(true);
            widgets::explain(ui.add_enabled(free.is_ok(), slider), "", free).accessible_name("Time")
        });
        mark_findings(ui, slider.inner.rect, proof);
        self.is_playing &= time_s < end_s && !slider.inner.dragged();
        if time_s != before_s {
            workspace.prover.cursor_s = Some(time_s).filter(|&time_s| time_s < end_s);
        }
        workspace.prover.cursor_moves = self.is_playing || slider.inner.dragged();
        if self.is_playing {
            ui.request_repaint_after_secs(0.03);
        }
    }
}

fn mark_findings(ui: &Ui, slider: egui::Rect, proof: &Proof) {
    let rail = slider.x_range().shrink(slider.height() / 2.5);
    for finding in
        proof.findings.iter().filter(|finding| finding.place.is_some() && proof.cycle_time_s > 0.0)
    {
        let x = egui::lerp(rail, (finding.at_s / proof.cycle_time_s) as f32);
        let stroke = egui::Stroke::new(2.0, palette(ui).severity(finding.diagnostic.severity));
        ui.painter().vline(x, slider.top() - 2.0..=slider.top() + 5.0, stroke);
    }
}
