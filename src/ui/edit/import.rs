//! Taking a DXF or SVG into a TAPROS program: its units and layers, and a picture of what it becomes.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use eframe::egui::{self, Align2, CentralPanel, FontId, Panel, Pos2, Sense, Stroke, Ui, vec2};
use glam::DVec2;

use super::can_edit;
use super::rows::labelled;
use super::sheets::{append, is_tapros};
use crate::edit::Document;
use crate::lang::tapros::FreeNames;
use crate::lang::tapros::drawing::{self, Drawing, Figures, Settings, Shape, Unit, Zero};
use crate::model::{Axis, Diagnostic, Severity, Units, counted};
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::widgets::{
    self, dialog_buttons, dismiss_button, length_field, needs, primary_button,
};
use crate::ui::workspace::Program;
use crate::ui::{Workspace, format};

/// With more figures than this, names would only hide them.
const MAX_NAMED: usize = 40;

pub(super) struct Import {
    reading: Option<Task<Result<Drawing, Diagnostic>>>,
    drawing: Option<(Arc<Drawing>, Settings)>,
    /// By the file, or by the user.
    is_unit_known: bool,
    /// The settings and the text's revision that the figures are being made for.
    asked: Option<(Settings, u64)>,
    task: Option<Task<Result<Figures, Diagnostic>>>,
    figures: Option<Result<Figures, Diagnostic>>,
}

impl Import {
    pub(super) fn new(ui: &Ui, path: PathBuf) -> Import {
        let reading = Some(Task::spawn(ui, move |_| Drawing::read(&path)));
        Import {
            reading,
            drawing: None,
            is_unit_known: false,
            asked: None,
            task: None,
            figures: None,
        }
    }

    fn follow(&mut self, ui: &Ui, document: &Document) {
        match Task::finished(&mut self.reading) {
            Some(Ok(drawing)) => {
                let settings = Settings {
                    zero: Zero::Corner,
                    ..drawing.settings(drawing.unit.unwrap_or(Unit::Mm))
                };
                self.is_unit_known = drawing.unit.is_some();
                self.drawing = Some((drawing.into(), settings));
            }
            Some(Err(error)) => self.figures = Some(Err(error)),
            None => {}
        }
        if let Some(figures) = Task::finished(&mut self.task) {
            self.figures = Some(figures);
        }
        let Some((drawing, settings)) = self.drawing.clone() else { return };
        let wanted = Some((settings.clone(), document.revision()));
        if self.asked != wanted {
            let source = is_tapros(document).then(|| document.source());
            let names = move || source.as_ref().map(FreeNames::of).unwrap_or_default();
            self.task = Some(Task::spawn(ui, move |_| drawing.figures(&settings, names())));
            self.asked = wanted;
        }
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        self.follow(ui, &workspace.document);
        let panel =
            Panel::left("drawing settings").frame(widgets::page_frame(ui)).exact_size(360.0);
        let stays = panel.resizable(false).show(ui, |ui| {
            let foot = Panel::bottom("drawing foot").frame(egui::Frame::new());
            let stays = foot.show(ui, |ui| self.show_foot(ui, workspace)).inner;
            egui::ScrollArea::vertical()
                .auto_shrink(false)
                .show(ui, |ui| self.show_settings(ui, workspace.units()));
            stays
        });
        self.follow(ui, &workspace.document);
        CentralPanel::no_frame().frame(egui::Frame::new().fill(palette(ui).well)).show(ui, |ui| {
            match &self.figures {
                Some(Ok(figures)) => draw(ui, figures),
                Some(Err(_)) => {
                    widgets::empty_state(ui, "Nothing to show", "The reason is on the left.")
                }
                None => widgets::empty_state(ui, "Reading the drawing…", ""),
            }
        });
        stays.inner
    }

    fn show_settings(&mut self, ui: &mut Ui, units: Units) {
        let name = self.drawing.as_ref().map_or("Drawing", |(drawing, _)| &drawing.name);
        ui.add(egui::Label::new(egui::RichText::new(name).heading()).truncate());
        if let Some((drawing, settings)) = &mut self.drawing {
            show_unit(ui, &mut settings.unit, &mut self.is_unit_known);
            if let Some(Ok(figures)) = &self.figures {
                show_size(ui, figures, self.is_unit_known.then_some(units));
            }
            show_zero_and_tolerances(ui, settings, units);
            show_layers(ui, drawing, &mut settings.layers);
        }
        match &self.figures {
            Some(Ok(figures)) if self.is_unit_known => show_findings(ui, figures),
            Some(Err(error)) => widgets::notice(ui, Severity::Error, &error.to_string()),
            _ => {}
        }
    }

    fn show_foot(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        let figures = self.figures.iter().flatten().next().filter(|_| self.task.is_none());
        let is_ready = needs(figures.is_some(), "There is nothing to take yet")
            .and(needs(self.is_unit_known, "Choose what the drawing's units are"))
            .and(can_edit(&workspace.document));
        let has_place =
            needs(is_tapros(&workspace.document), "The program that is open is not TAPROS");
        dialog_buttons(ui, |ui| {
            let is_new = primary_button(
                ui,
                "New program",
                "Start a TAPROS program with these figures",
                is_ready,
            )
            .clicked();
            let is_added = widgets::button(
                ui,
                "Add to this one",
                "Put them at its end",
                is_ready.and(has_place),
            )
            .clicked();
            if let Some((figures, (drawing, settings))) = figures.zip(self.drawing.as_ref()) {
                if is_added {
                    append(&mut workspace.document, &figures.text);
                } else if is_new {
                    let stem =
                        drawing.name.rsplit_once('.').map_or(&*drawing.name, |parts| parts.0);
                    let mut document = Document::new(&format!("{stem}.tapros"), "");
                    // The names on show follow those of an open TAPROS program.
                    let afresh = has_place
                        .is_ok()
                        .then(|| drawing.figures(settings, FreeNames::default()).ok());
                    document.replace(0..0, &afresh.flatten().as_ref().unwrap_or(figures).text).ok();
                    workspace.open_program(Program::of(document));
                }
            }
            !dismiss_button(ui, "Cancel") && !is_new && !is_added
        })
    }
}

fn show_unit(ui: &mut Ui, chosen: &mut Unit, is_known: &mut bool) {
    let (mut unit, units) = (is_known.then_some(*chosen), Unit::value_variants().iter().copied());
    let name = |unit: &Option<Unit>| unit.map_or("Choose…", Unit::name).into();
    labelled(ui, "Drawn in", |ui| {
        widgets::choice(ui, "Drawn in", 200.0, &mut unit, units.map(Some), name)
    });
    (*chosen, *is_known) = (unit.unwrap_or(*chosen), unit.is_some());
}

/// In the window's `units`, once the drawing's own are known.
fn show_size(ui: &mut Ui, figures: &Figures, units: Option<Units>) {
    let DVec2 { x, y } = figures.bounds[1] - figures.bounds[0];
    if let Some(units) = units {
        let words = format!("{} × {}", format::length(x, units), format::length(y, units));
        labelled(ui, "Size", |ui| ui.monospace(words));
    } else {
        let words =
            format!("The file does not say what its units are. It is {x:.2} by {y:.2} of them.");
        widgets::notice(ui, Severity::Warning, &words);
    }
}

fn show_zero_and_tolerances(ui: &mut Ui, settings: &mut Settings, units: Units) {
    let zeros = [(Zero::Corner, "Corner"), (Zero::Centre, "Centre"), (Zero::Drawn, "As drawn")];
    labelled(ui, "Work zero", |ui| widgets::segmented(ui, &mut settings.zero, &zeros));
    let mut length = |label: &str, mm: &mut f64, range, tooltip: &str| {
        labelled(ui, label, |ui| length_field(ui, label, mm, range, units).on_hover_text(tooltip));
    };
    let tooltip = "Ends that are this near to each other are joined";
    length("Close gaps to", &mut settings.gap_mm, drawing::GAPS_MM, tooltip);
    let tooltip = "How far the arcs may stray from a spline or an ellipse";
    length("Fit curves to", &mut settings.tolerance_mm, drawing::TOLERANCES_MM, tooltip);
}

/// A single layer that is taken leaves nothing to choose.
fn show_layers(ui: &mut Ui, drawing: &Drawing, taken: &mut [bool]) {
    if *taken != [true] {
        widgets::section(ui, "Layers");
        for (layer, is_taken) in drawing.layers.iter().zip(taken) {
            let hidden = if layer.is_hidden { " (hidden)" } else { "" };
            ui.checkbox(is_taken, format!("{}{hidden}", layer.name));
        }
    }
}

fn show_findings(ui: &mut Ui, figures: &Figures) {
    widgets::section(ui, "Found");
    let count =
        |is_meant: fn(&Shape) -> bool| figures.list.iter().filter(|it| is_meant(&it.shape)).count();
    let palette = palette(ui);
    for (colour, count, noun, more) in [
        (palette.text, count(|it| matches!(it, Shape::Closed(_))), "closed outline", ""),
        (
            palette.accent,
            count(|it| matches!(it, Shape::Circle(..))),
            "circle",
            ", offered as holes",
        ),
        (
            palette.warning,
            count(|it| matches!(it, Shape::Open(_))),
            "open path",
            ", with a ring on each end",
        ),
    ] {
        if count > 0 {
            ui.colored_label(colour, counted(count, noun) + more);
        }
    }
    for remark in &figures.remarks {
        widgets::diagnostic_row(ui, remark, false);
    }
}

/// From above, with the work zero.
fn draw(ui: &mut Ui, figures: &Figures) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "The drawing"));
    let (painter, palette, [least, greatest]) = (ui.painter_at(rect), palette(ui), figures.bounds);
    let room = rect.size() - vec2(80.0, 80.0);
    let scale = (DVec2::new(room.x.into(), room.y.into())
        / (greatest - least).max(DVec2::splat(1e-3)))
    .min_element();
    let placed = |at: DVec2| {
        let from_middle = (at - least.midpoint(greatest)) * scale;
        rect.center() + vec2(from_middle.x as f32, -from_middle.y as f32)
    };
    let zero = placed(DVec2::ZERO);
    for (axis, arm) in [(Axis::X, vec2(30.0, 0.0)), (Axis::Y, vec2(0.0, -30.0))] {
        painter.line_segment([zero, zero + arm], Stroke::new(3.0, palette.axis(axis)));
    }
    for figure in &figures.list {
        let (label_at, colour) = match &figure.shape {
            &Shape::Circle(centre, radius_mm) => {
                let radius = ((radius_mm * scale) as f32).max(1.5);
                painter.circle_stroke(placed(centre), radius, Stroke::new(1.2, palette.accent));
                (placed(centre) + vec2(radius, -radius) * 0.7, palette.accent)
            }
            Shape::Closed(chain) | Shape::Open(chain) => {
                let colour = if chain.is_closed() { palette.text } else { palette.warning };
                let mut points: Vec<Pos2> = chain.points().map(placed).collect();
                points.dedup_by(|next, last| next.distance_sq(*last) < 0.25);
                painter.line(points, Stroke::new(1.2, colour));
                for end in [chain.start(), chain.end()].into_iter().filter(|_| !chain.is_closed()) {
                    painter.circle_stroke(placed(end), 5.0, Stroke::new(1.5, colour));
                }
                (placed(chain.point_at(chain.middles_mm(1)[0])), colour)
            }
        };
        if figures.list.len() <= MAX_NAMED {
            painter.text(
                label_at + vec2(3.0, -2.0),
                Align2::LEFT_BOTTOM,
                &figure.name,
                FontId::monospace(11.0),
                colour,
            );
        }
    }
}
