//! The program against an older version: the lines that differ, and the moves that do.

use std::sync::Arc;

use eframe::egui::{self, Color32, RichText, Ui};

use crate::edit::{ComparedLine, Document, compare_texts};
use crate::lang::compare::PathComparison;
use crate::lang::{BlockStream, Job};
use crate::model::{Op, Severity, SourceLine, counted};
use crate::proof::Table;
use crate::ui::Workspace;
use crate::ui::task::{Task, TaskProgress};
use crate::ui::theme::{Palette, palette};
use crate::ui::viewport::{Legend, Origin, PathInk, Scene, Toolpath, ToolpathBuilder};
use crate::ui::widgets::{self, dismiss_button};

const ROW_HEIGHT: f32 = 18.0;
const CHORD_MM: f64 = 0.02;

struct Outcome {
    /// `None` stands between two groups.
    rows: Vec<Option<ComparedLine>>,
    paths: PathComparison,
    /// All of the new version, and what only the old one has.
    picture: Toolpath,
}

pub(super) struct Comparison {
    old: Arc<Document>,
    is_loose: bool,
    /// The job's revision, and the rest that the outcome is being made for.
    asked: Option<(u64, bool, &'static Palette)>,
    task: Option<Task<Outcome>>,
    outcome: Option<Outcome>,
}

/// For what is removed, what is added, what has another feed, and what is the same.
fn inks(palette: &Palette) -> [Color32; 4] {
    [
        palette.hardware,
        palette.good,
        palette.accent,
        palette.well.lerp_to_gamma(palette.path_pending, 0.3),
    ]
}

fn compare(
    old: &Document,
    new: &Document,
    job: &Job,
    table: Table,
    is_loose: bool,
    palette: &Palette,
    progress: &TaskProgress,
) -> Outcome {
    let groups = compare_texts(old, new, is_loose).into_iter();
    let rows =
        groups.flat_map(|group| [None].into_iter().chain(group.into_iter().map(Some))).skip(1);
    let jobs = [job.with_text(old.source()), job.with_text(new.source())];
    let paths = PathComparison::of(&jobs[0], &jobs[1], &|| !progress.is_cancelled());
    let (mut builder, inks) = (ToolpathBuilder::default(), inks(palette));
    // What differs is drawn last, over what is the same.
    for (side, wants_own) in [(1, false), (0, true), (1, true)] {
        let blocks = BlockStream::new(&jobs[side]).into_iter().flatten().map_while(Result::ok);
        for (index, block) in blocks.take(paths.block_counts[side]).enumerate() {
            let ink = match paths.own_blocks[side].binary_search(&index) {
                Ok(_) => side,
                _ if side == 1 && paths.other_feeds.binary_search(&index).is_ok() => 2,
                _ => 3,
            };
            if let Op::Move(step) = &block.op
                && wants_own == (ink < 3)
            {
                let line = if side == 1 { block.span.source_line() } else { SourceLine::default() };
                let mut from = table.on_part(step.tip_start()).as_vec3();
                for end in step.chord_ends(CHORD_MM) {
                    let to = table.on_part(end - step.tool_offset).as_vec3();
                    builder.push_segment(
                        [from, to],
                        Origin { block: 0, line },
                        PathInk::Own(inks[ink]),
                    );
                    from = to;
                }
            }
        }
    }
    Outcome { rows: rows.collect(), paths, picture: builder.finish() }
}

impl Comparison {
    pub(super) fn new(old: Document) -> Comparison {
        Comparison { old: old.into(), is_loose: false, asked: None, task: None, outcome: None }
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        let mut stays = true;
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                stays = !dismiss_button(ui, "Close");
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    let title =
                        RichText::new(format!("Changes from {}", self.old.name())).heading();
                    ui.add(egui::Label::new(title).truncate());
                });
            });
        });
        ui.checkbox(&mut self.is_loose, "Overlook block numbers, case and spaces");
        self.follow(ui, workspace);
        let Some(Outcome { rows, paths, .. }) = &self.outcome else {
            ui.weak("Comparing…");
            return stays;
        };
        widgets::section(ui, "Path");
        ui.label(paths.summary());
        for (stop, version) in paths.stops.iter().zip(["The old version", "This version"]) {
            if let Some(stop) = stop {
                widgets::notice(
                    ui,
                    Severity::Warning,
                    &format!("{version} is read only as far as {stop}"),
                );
            }
        }
        widgets::section(ui, "Text");
        let count =
            |mark| counted(rows.iter().flatten().filter(|row| row.mark() == mark).count(), "line");
        if rows.is_empty() {
            ui.label("The texts are the same.");
            return stays;
        }
        ui.label(format!("{} removed, {} added.", count('-'), count('+')));
        let clicked = widgets::well(ui)
            .inner_margin(4)
            .show(ui, |ui| show_rows(ui, rows, workspace.selected_line));
        workspace.selected_line = clicked.inner.or(workspace.selected_line);
        stays
    }

    fn follow(&mut self, ui: &Ui, workspace: &Workspace) {
        self.outcome = Task::finished(&mut self.task).or(self.outcome.take());
        let (palette, is_loose) = (palette(ui), self.is_loose);
        let wanted = Some((workspace.job_revision(), is_loose, palette));
        if std::mem::replace(&mut self.asked, wanted) != wanted {
            let (old, new, job) =
                (self.old.clone(), workspace.document.without_history(), workspace.job().clone());
            let table = workspace.table();
            self.task = Some(Task::spawn(ui, move |progress| {
                compare(&old, &new, &job, table, is_loose, palette, progress)
            }));
        }
    }

    pub(super) fn add_to(&self, scene: &mut Scene, ui: &Ui) {
        let Some(outcome) = &self.outcome else { return };
        (scene.path, scene.blocks_begun) = (outcome.picture.clone(), 0);
        let words = ["Removed", "Added", "Another feed", "The same"].map(String::from);
        scene.legends.push(Legend {
            rows: inks(palette(ui)).into_iter().zip(words).collect(),
            is_scale: false,
        });
    }
}

/// Gives the line of this version that was clicked.
fn show_rows(
    ui: &mut Ui,
    rows: &[Option<ComparedLine>],
    selected: Option<SourceLine>,
) -> Option<SourceLine> {
    let (palette, mut clicked) = (palette(ui), None);
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    ui.spacing_mut().button_padding.y = 0.0;
    egui::ScrollArea::vertical().auto_shrink(false).show_rows(
        ui,
        ROW_HEIGHT,
        rows.len(),
        |ui, shown| {
            for row in &rows[shown] {
                let Some(row) = row else {
                    ui.add(egui::Separator::default().spacing(ROW_HEIGHT));
                    continue;
                };
                let colour = match row.mark() {
                    '-' => inks(palette)[0],
                    '+' => inks(palette)[1],
                    _ => palette.text_weak,
                };
                let [old, new] = [row.old, row.new]
                    .map(|line| line.map(|it| it.to_string()).unwrap_or_default());
                let text =
                    String::from_iter(row.text.replace(char::is_control, " ").chars().take(300));
                let text =
                    RichText::new(format!("{old:>4} {new:>4} {} {text}", row.mark())).monospace();
                let line = row.new.map(SourceLine::main);
                let button = egui::Button::selectable(
                    line.is_some() && line == selected,
                    text.color(colour),
                );
                let button = button.right_text(egui::Atom::default()).truncate();
                if ui.add(button.min_size(egui::vec2(ui.available_width(), ROW_HEIGHT))).clicked() {
                    clicked = line;
                }
            }
        },
    );
    clicked
}
