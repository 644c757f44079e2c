//! Placing the job on the work, by dragging it or by numbers.

use eframe::egui::{self, Align, Layout, Ui};
use glam::{DVec2, DVec3, Vec3};

use super::cut_area::{Area, CutArea, corners};
use super::picture_dialog::{self, FARTHEST_MM};
use crate::control::Obstacle;
use crate::lang::Job;
use crate::model::placing::{MAX_SKEW_DEG, Mirror, Placing, turn};
use crate::model::{Coords, Offsets, Rounded, Severity, Units};
use crate::ui::Workspace;
use crate::ui::theme::palette;
use crate::ui::viewport::{Bounds, Drag, Ray, View, Viewport};
use crate::ui::widgets::{self, button, dialog, dialog_buttons, dismiss_button, needs};

/// Between copies, until the operator gives a pitch: room for a cutter on either side.
const GAP_MM: f64 = 10.0;
const DRAG_STEP_MM: f64 = 0.1;
const MAX_OUTLINES: u32 = 400;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Gesture {
    #[default]
    Shift,
    Turn,
}

pub(super) struct PlaceDialog {
    viewport: Viewport,
    gesture: Gesture,
    /// Of one copy, where the program has it.
    area: CutArea,
    /// Not yet the job's: it is being dragged, or cannot be used as it is.
    draft: Option<Placing>,
}

/// What the dialog leads to.
#[derive(PartialEq, Eq)]
pub(super) enum Next {
    Stay,
    Close,
    ProbeAngle,
}

impl Default for PlaceDialog {
    fn default() -> PlaceDialog {
        let mut viewport = Viewport::default();
        viewport.look_from(View::Top);
        PlaceDialog { viewport, gesture: Gesture::Shift, area: CutArea::default(), draft: None }
    }
}

/// The box round every copy on the stock.
fn extent(placing: &Placing, area: Area) -> Area {
    let copies = [0, placing.repeat.copies().max(1) - 1].map(|copy| placing.on_stock(copy));
    let all = copies.into_iter().flat_map(|it| corners(area).map(|at| it.transform_point2(at)));
    all.fold((DVec2::MAX, DVec2::MIN), |(least, most), at| (least.min(at), most.max(at)))
}

fn shifted(placing: Placing, by: DVec2) -> Placing {
    let shift = placing.shift + by.extend(0.0);
    Placing { shift: shift.rounded(3), ..placing }
}

/// Each copy turns about its own middle.
fn turned(placing: Placing, by_deg: f64, area: Area) -> Placing {
    let middle = |it: &Placing| it.on_stock(0).transform_point2(area.0.midpoint(area.1));
    let rotate_deg = 180.0 - (180.0 - placing.rotate_deg - by_deg).rem_euclid(360.0);
    let turned = Placing { rotate_deg, ..placing };
    shifted(turned, middle(&placing) - middle(&turned))
}

impl PlaceDialog {
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> Next {
        let area = self.area.of(workspace, Job::as_written);
        let available = workspace.may_change_job();
        let mut placing = self.draft.unwrap_or(workspace.setup.placing);
        let mut is_dragged = false;
        let next = dialog(context, "Place the job", picture_dialog::WIDTH, |ui| {
            let [mut picture, mut fields] = picture_dialog::columns(ui);
            let movable = area.filter(|_| available.is_ok());
            is_dragged = self.show_picture(&mut picture, workspace, &mut placing, movable);
            egui::ScrollArea::vertical().auto_shrink(false).show(&mut fields, |ui| {
                ui.add_enabled_ui(available.is_ok(), |ui| {
                    self.show_fields(ui, workspace, &mut placing, area)
                });
                show_remarks(ui, workspace, &placing);
            });
            dialog_buttons(ui, |ui| show_buttons(ui, &mut placing, available))
        });
        self.draft = Some(placing).filter(|it| is_dragged || it.check().is_err());
        if self.draft.is_none() && placing != workspace.setup.placing {
            workspace.setup.placing = placing;
            context.request_repaint();
        }
        next
    }

    /// Says whether the job is being dragged.
    fn show_picture(
        &mut self,
        ui: &mut Ui,
        workspace: &Workspace,
        placing: &mut Placing,
        area: Option<Area>,
    ) -> bool {
        let offsets = workspace.snapshot.modal.offsets.without_local_shift();
        let mut scene = workspace.scene();
        let zero = Bounds::between(scene.work_zero - 5.0, scene.work_zero + 5.0);
        scene.stock_bounds = Some(scene.stock_bounds.map_or(zero, |stock| stock.union(zero)));
        (scene.takes_drags, scene.tool, scene.blocks_begun) = (area.is_some(), None, 0);
        // The view fits itself to highlights, so it would move under the pointer.
        if let Some(area) = area.filter(|_| self.draft.is_some()) {
            let colour = palette(ui).accent;
            scene.outlines.extend(outlines(placing, area, &offsets).map(|ends| (ends, colour)));
        }
        let drag = self.viewport.show(ui, &scene).drag;
        let Some((drag, area)) = drag.zip(area) else { return false };
        *placing = self.dragged(workspace.setup.placing, drag, area, &offsets).unwrap_or(*placing);
        ui.request_repaint();
        !drag.has_ended
    }

    fn dragged(&self, from: Placing, drag: Drag, area: Area, offsets: &Offsets) -> Option<Placing> {
        let on_stock = |ray: Ray| {
            let at = ray.meets_plane(offsets.total().xyz().as_vec3(), Vec3::Z)?;
            Some(turn(-from.skew_deg) * offsets.to_work(Coords::from_xyz(at.into())).xy())
        };
        let (start, now) = (on_stock(drag.start)?, on_stock(drag.now)?);
        Some(match self.gesture {
            Gesture::Shift => shifted(from, ((now - start) / DRAG_STEP_MM).round() * DRAG_STEP_MM),
            Gesture::Turn => {
                let (least, greatest) = extent(&from, area);
                let [start, now] = [start, now].map(|at| at - least.midpoint(greatest));
                turned(from, (now.to_angle() - start.to_angle()).to_degrees().round(), area)
            }
        })
    }

    fn show_fields(
        &mut self,
        ui: &mut Ui,
        workspace: &Workspace,
        placing: &mut Placing,
        area: Option<Area>,
    ) {
        let units = workspace.units();
        ui.spacing_mut().interact_size.x = 64.0;
        egui::Grid::new("placing").spacing([8.0, 6.0]).show(ui, |ui| {
            ui.label("Drag to");
            let gestures = [(Gesture::Shift, "Shift"), (Gesture::Turn, "Turn")];
            widgets::segmented(ui, &mut self.gesture, &gestures);
            ui.end_row();
            ui.label("Mirror");
            let mirrors = [(None, "No"), (Some(Mirror::X), "In X"), (Some(Mirror::Y), "In Y")];
            widgets::segmented(ui, &mut placing.mirror, &mirrors);
            ui.end_row();
            ui.label("Turn");
            ui.horizontal(|ui| {
                widgets::number_field(ui, "Turn by", &mut placing.rotate_deg, -360.0..=360.0, "°");
                let tooltip = "A quarter turn counter-clockwise, about the job's middle";
                if button(ui, "+90°", tooltip, has_cuts(area)).clicked() {
                    *placing = turned(*placing, 90.0, area.unwrap_or_default());
                }
            });
            ui.end_row();
            let DVec3 { x, y, z } = &mut placing.shift;
            show_lengths(ui, "Shift X, Y", [("Shift X", x), ("Shift Y", y)], units);
            show_lengths(ui, "Shift Z", [("Shift Z", z)], units);
            ui.label("Bring to");
            ui.horizontal(|ui| show_alignments(ui, workspace, placing, area));
            ui.end_row();
            show_repeat(ui, placing, area, units);
            ui.label("Stock's skew");
            let skews = -MAX_SKEW_DEG..=MAX_SKEW_DEG;
            widgets::number_field(ui, "Stock's skew", &mut placing.skew_deg, skews, "°")
                .on_hover_text("How far out of square the stock lies. The job turns with it");
            ui.end_row();
        });
    }
}

fn has_cuts(area: Option<Area>) -> widgets::Availability {
    needs(area.is_some(), Obstacle::NoCuts.words())
}

/// Round each copy, in machine coordinates.
fn outlines(placing: &Placing, area: Area, offsets: &Offsets) -> impl Iterator<Item = [Vec3; 2]> {
    (0..placing.repeat.copies().min(MAX_OUTLINES)).flat_map(move |copy| {
        let corners = corners(area).map(|corner| {
            let work = placing.of_copy(copy).transform_point2(corner);
            offsets.to_machine(Coords::from_xyz(work.extend(0.0))).xyz().as_vec3()
        });
        (0..4).map(move |side| [corners[side], corners[(side + 1) % 4]])
    })
}

fn show_lengths<const COUNT: usize>(
    ui: &mut Ui,
    label: &str,
    fields: [(&str, &mut f64); COUNT],
    units: Units,
) {
    ui.label(label);
    ui.horizontal(|ui| {
        for (name, mm) in fields {
            widgets::length_field(ui, name, mm, -FARTHEST_MM..=FARTHEST_MM, units);
        }
    });
    ui.end_row();
}

fn show_alignments(ui: &mut Ui, workspace: &Workspace, placing: &mut Placing, area: Option<Area>) {
    let (least, greatest) = extent(placing, area.unwrap_or_default());
    let tooltip = "Shift the job so that its cuts start at X0 Y0";
    if button(ui, "The zero", tooltip, has_cuts(area)).clicked() {
        *placing = shifted(*placing, -least);
    }
    let layout = workspace.session.last_good_proof().map(|proof| &proof.layout);
    let stock = layout.filter(|_| workspace.setup.has_stock()).and_then(|it| it.stock());
    let available = needs(stock.is_some(), "Give the stock on the Prove page first");
    let tooltip = "Shift the job to the middle of the stock";
    if button(ui, "The middle", tooltip, has_cuts(area).and(available)).clicked()
        && let Some((from, to)) = stock.map(|shape| shape.bounds())
    {
        *placing = shifted(*placing, from.midpoint(to).truncate() - least.midpoint(greatest));
    }
}

fn show_repeat(ui: &mut Ui, placing: &mut Placing, area: Option<Area>, units: Units) {
    let one = Placing { repeat: Default::default(), ..*placing };
    let (least, greatest) = extent(&one, area.unwrap_or_default());
    let (repeat, usual_mm) = (&mut placing.repeat, (greatest - least + GAP_MM).ceil());
    ui.label("Copies X, Y");
    ui.horizontal(|ui| {
        let counts =
            [("Copies along X", &mut repeat.columns), ("Copies along Y", &mut repeat.rows)];
        for (axis, (name, count)) in counts.into_iter().enumerate() {
            let mut number = f64::from(*count);
            if widgets::number_field(ui, name, &mut number, 1.0..=100.0, "").changed() {
                *count = number.round() as u32;
                if *count > 1 && repeat.pitch[axis] == 0.0 {
                    repeat.pitch[axis] = usual_mm[axis];
                }
            }
        }
    });
    ui.end_row();
    let DVec2 { x, y } = &mut repeat.pitch;
    show_lengths(ui, "Pitch X, Y", [("Pitch X", x), ("Pitch Y", y)], units);
}

fn show_remarks(ui: &mut Ui, workspace: &Workspace, placing: &Placing) {
    ui.add_space(4.0);
    let unread = workspace.session.proof().and_then(Result::err).filter(|_| !placing.is_none());
    if let Err(problem) = placing.check() {
        widgets::notice(ui, Severity::Error, &format!("Not applied: {problem}"));
    } else if let Some(problem) = unread {
        widgets::notice(ui, Severity::Error, &super::without_file(problem));
    } else if placing.mirror.is_some() {
        let text = "Mirroring makes a climb cut conventional, and a conventional cut climb.";
        widgets::notice(ui, Severity::Note, text);
    } else {
        ui.weak(
            "From the top down, each acts about the work zero. The program's text is not changed.",
        );
    }
}

fn show_buttons(ui: &mut Ui, placing: &mut Placing, available: widgets::Availability) -> Next {
    let closes = dismiss_button(ui, "Close");
    let probes = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let is_placed = needs(!placing.is_default(), "The job is where the program has it");
        let tooltip = "Put the job back where the program has it";
        if button(ui, "As written", tooltip, available.and(is_placed)).clicked() {
            *placing = Placing::default();
        }
        button(ui, "Probe the skew…", "Touch two points on an edge of the stock", available)
            .clicked()
    });
    match (closes, probes.inner) {
        (_, true) => Next::ProbeAngle,
        (true, _) => Next::Close,
        _ => Next::Stay,
    }
}
