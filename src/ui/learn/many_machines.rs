//! Lesson 5: one generator serves a cell of machines, by computing or from a saved table.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use eframe::egui::{Align2, Rect, Sense, Stroke, Ui, Vec2, pos2, vec2};

use super::stage::{self, Metronome};
use super::{Lesson, Step};
use crate::lab::{Cell, EdgeTable, PhaseMachine, Scan};
use crate::model::{Axis, Diagnostic};
use crate::store::{load_ron, save_ron_as};
use crate::ui::theme::palette;
use crate::ui::widgets::{FileDialog, FileKind};
use crate::ui::{Workspace, widgets};

const TILES: usize = 6;
/// A second's worth.
const SCANS_KEPT: usize = 500;
const SCANS_PER_TRAIL_POINT: u64 = 8;
const TRAIL_POINTS: usize = 420;
const TABLE_FILES: &[FileKind] = &[("Edge table", &["ron"])];

const STEPS: &[Step] = &[
    Step {
        text: "An axis needs only about 500 numbers a second, so one computer can serve a whole workshop. Every half cycle it scans all axes in turn, and gives a number to each that asks. These machines run different programs, and their servos see only the waves.",
        task: "Press Run. Pause and press One scan to see who asks.",
    },
    Step {
        text: "A scan must end within half a cycle, 2 ms, or an edge would be missed. The bars are the time that this computer really takes for each scan: translating, planning and generating. All the room above them is spare.",
        task: "Run 100 machines or more, and read the spare time.",
    },
    Step {
        text: "For a run of like parts the numbers need computing only once. They are saved as an edge table, and then the computer has only to hand them out. Here the first machine's program becomes a table, and every machine makes that part.",
        task: "Press Save table…, then Replay table… with that file.",
    },
];

struct ManyMachines {
    machine: PhaseMachine,
    count: f64,
    table: Option<Arc<EdgeTable>>,
    cell: Cell,
    is_running: bool,
    scans: VecDeque<Scan>,
    scans_made: u64,
    trails: [VecDeque<Vec2>; TILES],
    saving: FileDialog,
    opening: FileDialog,
    metronome: Metronome,
}

pub(super) fn open(machine: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    Ok(Box::new(ManyMachines {
        cell: Cell::computing(&machine, TILES)?,
        machine,
        count: TILES as f64,
        table: None,
        is_running: false,
        scans: VecDeque::new(),
        scans_made: 0,
        trails: Default::default(),
        saving: FileDialog::default(),
        opening: FileDialog::default(),
        metronome: Metronome::default(),
    }))
}

impl Lesson for ManyMachines {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(
        &mut self,
        ui: &mut Ui,
        step: usize,
        workspace: &mut Workspace,
    ) -> Result<bool, Diagnostic> {
        if let Err(error) = ui.horizontal(|ui| self.show_controls(ui, workspace)).inner {
            workspace.messages.report(&error);
        }
        if self.is_running {
            for _ in 0..self.metronome.ticks(ui, self.cell.half_cycle_s().recip()) {
                self.scan()?;
            }
        }
        let (row, _) = ui.allocate_exact_size(
            vec2(ui.available_width(), ui.available_height() * 0.52),
            Sense::hover(),
        );
        let pitch = (row.width() + 6.0) / TILES as f32;
        for index in 0..self.cell.stations.len().min(TILES) {
            let corner = row.min + vec2(pitch * index as f32, 0.0);
            self.show_station(
                ui,
                Rect::from_min_size(corner, vec2(pitch - 6.0, row.height())),
                index,
            );
        }
        self.show_figures(ui);
        self.show_scans(ui);
        Ok(self.scans_made >= 100 && [true, self.count >= 100.0, self.table.is_some()][step])
    }
}

impl ManyMachines {
    fn rebuild(&mut self, table: Option<Arc<EdgeTable>>) -> Result<(), Diagnostic> {
        self.count = self.count.round();
        self.cell = match &table {
            Some(table) => Cell::replaying(&self.machine, self.count as usize, table)?,
            None => Cell::computing(&self.machine, self.count as usize)?,
        };
        (self.table, self.scans_made) = (table, 0);
        (self.scans, self.trails) = Default::default();
        Ok(())
    }

    fn scan(&mut self) -> Result<(), Diagnostic> {
        self.scans.push_back(self.cell.half_cycle()?);
        self.scans.drain(..self.scans.len().saturating_sub(SCANS_KEPT));
        self.scans_made += 1;
        if self.scans_made.is_multiple_of(SCANS_PER_TRAIL_POINT) {
            for (index, trail) in self.trails.iter_mut().enumerate().take(self.cell.stations.len())
            {
                let at = self.cell.position_mm(index) / Cell::REACH_MM;
                trail.push_back(vec2(at.x as f32, -at.y as f32));
                trail.drain(..trail.len().saturating_sub(TRAIL_POINTS));
            }
        }
        Ok(())
    }

    fn show_controls(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Result<(), Diagnostic> {
        let label = if self.is_running { "Pause" } else { "Run" };
        self.is_running ^=
            widgets::primary_button(ui, label, "Only these simulated machines", Ok(())).clicked();
        if widgets::button(
            ui,
            "One scan",
            "Half a cycle",
            widgets::needs(!self.is_running, "Pause first"),
        )
        .clicked()
        {
            self.scan()?;
        }
        ui.add_space(12.0);
        if stage::slider(ui, "Machines", &mut self.count, 1.0..=1000.0, 1.0, "") {
            self.rebuild(self.table.clone())?;
        }
        if widgets::button(
            ui,
            "Save table…",
            "The edge numbers of the first machine's program",
            Ok(()),
        )
        .clicked()
        {
            self.saving.save(ui, "Save the edge table", TABLE_FILES, Path::new("star.edges.ron"));
        }
        if widgets::button(ui, "Replay table…", "Run every machine from a saved table", Ok(()))
            .clicked()
        {
            self.opening.open(ui, "Replay an edge table", TABLE_FILES, None);
        }
        let is_replaying =
            widgets::needs(self.table.is_some(), "The machines are on their own programs");
        if widgets::button(ui, "Own programs", "Compute each machine's edges again", is_replaying)
            .clicked()
        {
            self.rebuild(None)?;
        }
        if let Some(path) = self.saving.show(ui) {
            let table = Cell::table_of(&self.machine, 0)?;
            let what = format!("{} edge numbers", table.number_count());
            workspace.messages.report_saving(what, save_ron_as(&path, &table));
        }
        if let Some(path) = self.opening.show(ui) {
            self.rebuild(Some(Arc::new(load_ron(&path)?)))
                .map_err(|error| error.in_file(path.display()))?;
            self.is_running = true;
        }
        Ok(())
    }

    /// Its path, and each axis's register with a lamp that is lit if it asked in the last scan.
    fn show_station(&self, ui: &Ui, rect: Rect, index: usize) {
        let (colours, station, painter) =
            (palette(ui), &self.cell.stations[index], ui.painter_at(rect));
        widgets::paint_well(ui, rect);
        let name: String = station.program.chars().take(16).collect();
        stage::write(
            ui,
            rect.center_top() + vec2(0.0, 5.0),
            Align2::CENTER_TOP,
            name,
            colours.text_weak,
        );
        let table = Rect::from_min_max(rect.min + vec2(8.0, 26.0), rect.max - vec2(8.0, 46.0));
        let place = |at: &Vec2| table.center() + *at * table.size().min_elem() / 2.0;
        painter.line(
            self.trails[index].iter().map(place).collect(),
            Stroke::new(1.5, colours.path_done),
        );
        painter.circle_filled(
            place(self.trails[index].back().unwrap_or(&Vec2::ZERO)),
            3.5,
            colours.path_current,
        );
        for axis in Axis::LINEAR {
            let lamp = pos2(
                rect.left() + rect.width() * (axis.index() as f32 + 0.5) / 3.0,
                rect.bottom() - 30.0,
            );
            let (ink, has_asked) = (colours.axis(axis), station.requests[axis.index()] > 0);
            painter.circle(
                lamp,
                8.0,
                if has_asked { ink } else { colours.well },
                Stroke::new(1.0, ink),
            );
            stage::write(
                ui,
                lamp,
                Align2::CENTER_CENTER,
                axis,
                if has_asked { colours.text_on_colour } else { ink },
            );
            let register = station.register(axis).map_or("–".into(), |number| number.to_string());
            stage::write(ui, lamp + vec2(0.0, 11.0), Align2::CENTER_TOP, register, colours.text);
        }
    }

    fn show_figures(&self, ui: &mut Ui) {
        let (allowed_s, scans) = (self.cell.half_cycle_s(), &self.scans);
        let span_s = allowed_s * scans.len() as f64;
        let measured = |figure: String| if scans.is_empty() { "–".into() } else { figure };
        let requests: u32 = scans.iter().map(|scan| scan.requests).sum();
        let busy_s: f64 = scans.iter().map(|scan| scan.busy_s).sum();
        let late = scans.iter().filter(|scan| scan.busy_s > allowed_s).count();
        stage::figures(
            ui,
            &[
                (
                    "Numbers from",
                    if self.table.is_some() { "a saved table" } else { "the programs" }.into(),
                ),
                ("Axes", (self.cell.stations.len() * 3).to_string()),
                ("Requests/s", measured(format!("{:.0}", f64::from(requests) / span_s))),
                (
                    "Spare time",
                    measured(format!("{:.1}%", (1.0 - busy_s / span_s).max(0.0) * 100.0)),
                ),
                ("Late scans", measured(format!("{late} of {}", scans.len()))),
            ],
        );
    }

    fn show_scans(&self, ui: &mut Ui) {
        let colours = palette(ui);
        let rect = stage::surface(ui, ui.available_height(), Sense::hover()).0.shrink(6.0);
        let (width, full_height) = (rect.width() / SCANS_KEPT as f32, rect.height() - 18.0);
        let mut bars = eframe::egui::Mesh::default();
        for (index, scan) in self.scans.iter().enumerate() {
            let share = (scan.busy_s / self.cell.half_cycle_s()) as f32;
            let left = rect.left() + width * index as f32;
            let top = rect.bottom() - (full_height * share.min(1.0)).max(1.0);
            let ink = if share > 1.0 { colours.warning } else { colours.accent };
            bars.add_colored_rect(
                Rect::from_x_y_ranges(left..=left + width, top..=rect.bottom()),
                ink,
            );
        }
        ui.painter().add(bars);
        ui.painter().hline(
            rect.x_range(),
            rect.bottom() - full_height,
            Stroke::new(1.0, colours.warning),
        );
        stage::write(
            ui,
            rect.min,
            Align2::LEFT_TOP,
            "Time taken by each scan of the last second",
            colours.text_weak,
        );
        stage::write(ui, rect.right_top(), Align2::RIGHT_TOP, "2 ms: too late", colours.warning);
    }
}
