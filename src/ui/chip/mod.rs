//! Whether vibration breaks the chip of a cut, and what would.

pub(super) mod chart;
mod g200;

use eframe::egui::{self, Ui};

use super::task::Task;
use super::{Workspace, format, widgets};
use crate::drive::gain_at;
use crate::model::{Severity, Vibration};
use crate::motion::ChipCut;
use crate::proof::chips::{ChipSite, chip_sites};

#[derive(Default)]
pub(crate) struct ChipPanel {
    job_revision: u64,
    search: Option<Task<Vec<ChipSite>>>,
    sites: Vec<ChipSite>,
    /// Values being tried in place of a site's own.
    trial: Option<(ChipSite, ChipCut)>,
}

impl ChipPanel {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.follow_job(workspace);
        let Some(site) = self.site_in_view(workspace) else {
            if self.search.is_none() {
                let advice =
                    "Open a turning program or one with G200, such as the sample chip-breaking.nc.";
                widgets::empty_state(ui, "No cut to look at", advice);
            }
            return;
        };
        let mut cut = self.trial.filter(|trial| trial.0 == site).map_or(site.cut, |trial| trial.1);
        let is_current = self.search.is_none();
        let scrolled = egui::ScrollArea::vertical().auto_shrink(false);
        widgets::left_column("cut", 200.0).show(ui, |ui| {
            scrolled.clone().show(ui, |ui| self.show_values(ui, workspace, &site, &mut cut));
        });
        widgets::right_column("suggestions", 190.0).show(ui, |ui| {
            scrolled.show(ui, |ui| show_suggestions(ui, workspace, &site, &mut cut, is_current));
        });
        self.trial = Some((site, cut));
        let delivered = cut.delivered(gain_at(workspace.profile(), site.axis, cut.frequency_hz));
        let largest_mm = cut.largest_amplitude_mm(workspace.profile(), site.axis);
        if cut.frequency_hz > 0.0 && cut.amplitude_mm > largest_mm {
            let most = format::length(largest_mm, workspace.units());
            let refusal = format!(
                "{} cannot follow this. It takes up to {most} at this frequency.",
                site.axis
            );
            widgets::notice(ui, Severity::Error, &refusal);
        } else {
            chart::verdict(ui, &delivered, workspace.units());
        }
        chart::show(ui, &delivered, workspace.units());
    }

    fn follow_job(&mut self, workspace: &Workspace) {
        if std::mem::replace(&mut self.job_revision, workspace.job_revision())
            != workspace.job_revision()
        {
            let job = workspace.job().clone();
            self.search = Some(Task::spawn(&workspace.context, move |progress| {
                chip_sites(&job, || !progress.is_cancelled())
            }));
        }
        if let Some(sites) = Task::finished(&mut self.search) {
            self.sites = sites;
        }
    }

    /// The cut at the running or the selected line, or else the first that vibrates.
    fn site_in_view(&self, workspace: &Workspace) -> Option<ChipSite> {
        let at_line = workspace.running_line().or(workspace.selected_line).and_then(|line| {
            let started_there = |site: &&ChipSite| site.vibration.is_some_and(|(_, at)| at == line);
            self.sites.iter().find(started_there).or(self
                .sites
                .iter()
                .rfind(|site| site.line.file == line.file && site.line <= line))
        });
        let vibrating = || self.sites.iter().find(|site| site.vibration.is_some());
        at_line.or_else(vibrating).or(self.sites.first()).copied()
    }

    fn show_values(
        &self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        site: &ChipSite,
        cut: &mut ChipCut,
    ) {
        let units = workspace.units();
        let name = |site: &ChipSite| {
            format!(
                "Line {}{}",
                site.line.number_text(),
                if site.vibration.is_some() { ", vibrating" } else { "" }
            )
        };
        widgets::menu(ui, "Cut", &name(site), 0.0, |ui| {
            egui::ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                for other in &self.sites {
                    if ui.selectable_label(other == site, name(other)).clicked() {
                        workspace.selected_line = Some(other.line);
                    }
                }
            });
        });
        egui::Grid::new("values").spacing([12.0, 4.0]).show(ui, |ui| {
            ui.label("Spindle");
            ui.monospace(format!("{:.0} rpm", cut.rpm));
            ui.end_row();
            ui.label("Feed a turn");
            ui.monospace(format::length(cut.feed_mm_per_rev, units));
            ui.end_row();
            ui.label("Frequency");
            widgets::number_field(ui, "Frequency", &mut cut.frequency_hz, 0.0..=2000.0, "Hz");
            ui.end_row();
            ui.label("Amplitude");
            widgets::length_field(ui, "Amplitude", &mut cut.amplitude_mm, 0.0..=10.0, units);
            ui.end_row();
            ui.label("Delivered")
                .on_hover_text("What the simulated drive gives the tool. The chart shows this");
            let gain = gain_at(workspace.profile(), site.axis, cut.frequency_hz);
            ui.monospace(format::length(cut.amplitude_mm * gain, units));
        });
    }
}

fn show_suggestions(
    ui: &mut Ui,
    workspace: &mut Workspace,
    site: &ChipSite,
    cut: &mut ChipCut,
    is_current: bool,
) {
    let (profile, units) = (workspace.profile().clone(), workspace.units());
    widgets::caption(ui, "These break the chip");
    let suggestions =
        site.cut.suggestions(&profile, site.axis, |hz| gain_at(&profile, site.axis, hz));
    if suggestions.is_empty() {
        ui.weak("None within the limits. Lower the feed or the spindle speed.");
    }
    for better in suggestions.into_iter().take(3) {
        let label =
            format!("{} Hz, {}", better.frequency_hz, format::length(better.amplitude_mm, units));
        if widgets::toggle(ui, &label, "", better == *cut, Ok(())).clicked() {
            *cut = better;
        }
    }
    ui.add_space(4.0);
    let is_vibrating =
        widgets::needs(cut.frequency_hz * cut.amplitude_mm > 0.0, "Pick a suggestion first");
    if let Some((Vibration::Fixed { amplitude_mm, .. }, at)) = site.vibration
        && workspace.has_text(at.file)
    {
        let (document, line) = (workspace.text_mut(at.file), at.line);
        let rewritten = g200::rewritten(&document.line(line), amplitude_mm, cut);
        let can_write = is_vibrating
            .and(widgets::needs(is_current, "The program is still being read"))
            .and(widgets::needs(!document.is_locked(), "The program is running"))
            .and(widgets::needs(*cut != site.cut, "The line has these values. Try others first"))
            .and(widgets::needs(
                rewritten.is_some(),
                "F or A is computed there. Change it on the Edit page",
            ));
        let write = widgets::primary_button(
            ui,
            &format!("Write to line {line}"),
            "Change the G200 line to these values",
            can_write,
        );
        if let Some(text) = rewritten.filter(|_| write.clicked()) {
            document.replace(document.line_range(line), &text).ok();
        }
    } else if widgets::button(ui, "Copy as G200", "For a program in millimetres", is_vibrating)
        .clicked()
    {
        ui.copy_text(cut.g200());
    }
}

#[cfg(test)]
mod tests {
    use crate::model::FindingKind;
    use crate::ui::harness::Window;

    #[test]
    fn the_patents_example_is_explained_and_mended_by_a_suggestion() {
        let text = "G21 G95 M3 S1000\nG0 X20 Z1\nG200 F50 A0.03 (as published)\nG1 Z0.5 F0.01\nG201\nM30\n";
        let mut window = Window::with_program("lathe", "patent.nc", text);
        let is_warned = |window: &mut Window| {
            window.workspace().findings().any(|found| found.kind == FindingKind::ChipNotBroken)
        };
        assert!(is_warned(&mut window));
        window.click("Chip");
        window.assert_shows("3.00 waves a turn. Each turn repeats the last.");
        window.enter("Frequency", "25");
        window.assert_shows("THE CHIP BREAKS");
        window.click("Write to line 3");
        assert_eq!(window.workspace().document.line(3), "G200 F25. A0.03 (as published)");
        assert!(!is_warned(&mut window));
        window.enter("Amplitude", "2");
        window.assert_shows("Z cannot follow this");
    }
}
