//! A TAPROS statement becomes blocks.

use eframe::egui::{self, RichText, Ui};
use egui_plot::{Line, Points};

use super::{job, sample_link};
use crate::lang::post::describe;
use crate::lang::{BlockStream, Job};
use crate::model::{Block, Diagnostic, MoveKind, Op, Severity};
use crate::ui::learn::stage;
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

const TEXT: &str = "P1 = (50,40)\nPAT1 = NH6,P1,R30,SA0,IA30\nDRL,106/DP10/PAT1";
const MAX_BLOCKS: u64 = 5000;

pub(super) struct Tour {
    text: String,
    blocks: Computed<String, Result<Vec<Block>, Diagnostic>>,
}

impl Default for Tour {
    fn default() -> Tour {
        Tour { text: TEXT.into(), blocks: Computed::default() }
    }
}

fn translate(text: String) -> Result<Vec<Block>, Diagnostic> {
    BlockStream::new(&Job { max_blocks: MAX_BLOCKS, ..job("mill", "holes.tapros", &text)? })?
        .collect()
}

impl Tour {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        ui.horizontal(|ui| {
            ui.weak("A bolt circle: NH holes about P1, at radius R, from angle SA in steps of IA. Drill 106 goes DP deep, plus its point.");
            sample_link(ui, workspace, "patent.tapros");
        });
        let editor = egui::TextEdit::multiline(&mut self.text).font(egui::FontId::monospace(15.0));
        egui::ScrollArea::vertical().max_height(80.0).show(ui, |ui| {
            ui.add(editor.desired_rows(3).desired_width(f32::INFINITY).margin(8))
                .accessible_name("TAPROS text");
        });
        match self.blocks.get(ui, &self.text, translate) {
            Some(Ok(blocks)) => {
                ui.columns_const(|[list, plan]| {
                    show_blocks(list, blocks);
                    show_plan(plan, blocks);
                });
                return self.text != TEXT && !blocks.is_empty() && self.blocks.is_up_to_date();
            }
            Some(Err(error)) => widgets::notice(ui, Severity::Error, &error.to_string()),
            None => {}
        }
        false
    }
}

fn show_blocks(ui: &mut Ui, blocks: &[Block]) {
    widgets::caption(ui, &format!("It becomes {} blocks", blocks.len()));
    widgets::well(ui).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        egui::ScrollArea::both().auto_shrink(false).show_rows(
            ui,
            15.0,
            blocks.len(),
            |ui, rows| {
                for block in &blocks[rows] {
                    ui.add(egui::Label::new(RichText::new(describe(block)).monospace()).extend());
                }
            },
        );
    });
}

fn show_plan(ui: &mut Ui, blocks: &[Block]) {
    let (colours, mut path, mut cuts) = (palette(ui), vec![[0.0; 2]], Vec::new());
    for block in blocks {
        if let Op::Move(step) = &block.op {
            path.extend(step.chord_ends(0.05).map(|at| [at.x, at.y]));
            cuts.extend((step.kind != MoveKind::Rapid).then_some([step.end.x, step.end.y]));
        }
    }
    widgets::caption(ui, "From above");
    stage::plot(ui, "plan", "X, mm", "Y, mm").data_aspect(1.0).show(ui, |plot| {
        plot.line(Line::new("path", path).color(colours.path_rapid).width(1.5));
        plot.points(Points::new("cuts", cuts).radius(6.0).color(colours.path_done));
    });
}
