//! The Run page: the source, the toolpath, and a panel of instruments under them.

mod blocks;
mod console;
mod findings;
mod source;

use eframe::egui::{self, CentralPanel, Frame, Margin, Panel, Ui, vec2};

use self::blocks::BlockList;
use self::console::Console;
use self::source::SourceView;
use super::chip::ChipPanel;
use super::cycle::CyclePanel;
use super::scope::ScopeView;
use super::theme::palette;
use super::viewport::Viewport;
use super::workspace::BottomTab;
use super::{Workspace, widgets};
use crate::lang::Language;

#[derive(Default)]
pub(crate) struct RunPage {
    source: SourceView,
    blocks: BlockList,
    viewport: Viewport,
    scope: ScopeView,
    console: Console,
    chip: ChipPanel,
    cycle: CyclePanel,
    /// How many programs had been opened when this page was last shown.
    programs_seen: u64,
}

impl RunPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if std::mem::replace(&mut self.programs_seen, workspace.opening.count)
            != workspace.opening.count
        {
            self.greet_program(workspace);
        }
        let (layout, room) = (workspace.preferences.layout, ui.available_size());
        let frame = Frame::new().fill(palette(ui).panel);
        let bottom = Panel::bottom("instruments")
            .frame(frame.inner_margin(Margin { left: 8, right: 8, top: 2, bottom: 6 }))
            .resizable(true)
            .default_size(layout.bottom_height)
            .size_range(90.0..=(room.y - 170.0).max(90.0))
            .show(ui, |ui| self.show_instruments(&mut fill(ui), workspace));
        let left = Panel::left("source")
            .frame(frame)
            .resizable(true)
            .default_size(layout.source_width)
            .size_range(200.0..=(room.x - 300.0).max(200.0))
            .show(ui, |ui| self.show_source(&mut fill(ui), workspace));
        workspace.preferences.layout.bottom_height = bottom.response.rect.height().round();
        workspace.preferences.layout.source_width = left.response.rect.width().round();
        CentralPanel::no_frame()
            .frame(frame.fill(palette(ui).well))
            .show(ui, |ui| self.show_path(ui, workspace));
    }

    fn greet_program(&mut self, workspace: &mut Workspace) {
        self.viewport.fit();
        self.source = SourceView::default();
        let is_cycle_table = Language::of(&workspace.document.source()) == Language::CycleTable;
        let tab = &mut workspace.preferences.layout.bottom_tab;
        match *tab {
            _ if is_cycle_table => *tab = BottomTab::Cycle,
            BottomTab::Cycle => *tab = BottomTab::Scope,
            _ => {}
        }
    }

    fn show_source(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let frame = Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(8, 5));
        Panel::bottom("blocks")
            .frame(frame)
            .exact_size(88.0)
            .show(ui, |ui| self.blocks.show(&mut fill(ui), workspace));
        let frame = Frame::new().fill(palette(ui).well);
        CentralPanel::no_frame().frame(frame).show(ui, |ui| self.source.show(ui, workspace));
    }

    fn show_path(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let mut scene = workspace.scene();
        // The hint and the legend share a corner. Until something is cut, the legend explains nothing.
        let hint = findings::hint(workspace);
        if hint.is_none() {
            scene.legends.push(workspace.prover.short_legend(workspace.units()));
        }
        let shown = self.viewport.show(ui, &scene);
        super::prove::follow_view(workspace, &shown);
        let corner = egui::Rect::from_min_size(shown.rect.min + vec2(8.0, 8.0), vec2(190.0, 20.0));
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(corner));
        match workspace.preview.fraction().filter(|&fraction| fraction > 0.0) {
            Some(fraction) => drop(widgets::progress_bar(
                &mut ui,
                fraction,
                &format!("Reading {:.0}%", fraction * 100.0),
            )),
            None => findings::show_verdict(&mut ui, workspace, hint),
        }
    }

    fn show_instruments(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        use BottomTab::*;
        let shown = workspace.preferences.layout.bottom_tab;
        ui.horizontal(|ui| {
            for (tab, name) in [
                (Scope, "Scope"),
                (Findings, "Findings"),
                (Console, "Console"),
                (Chip, "Chip"),
                (Cycle, "Cycle"),
            ] {
                if widgets::tab(ui, name, shown == tab).clicked() {
                    workspace.preferences.layout.bottom_tab = tab;
                }
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                super::prove::show_gauges(ui, workspace);
            });
        });
        ui.push_id(shown as u8, |ui| match shown {
            Scope => self.scope.show(ui, workspace),
            Findings => findings::show(ui, workspace),
            Console => self.console.show(ui, workspace),
            Chip => self.chip.show(ui, workspace),
            Cycle => self.cycle.show(ui, workspace),
        });
    }
}

/// All of a panel's space, in such a way that its contents cannot change the panel's size.
fn fill(ui: &mut Ui) -> Ui {
    let (_, rect) = ui.allocate_space(ui.available_size());
    ui.new_child(egui::UiBuilder::new().max_rect(rect))
}
