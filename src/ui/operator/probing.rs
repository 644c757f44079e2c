//! Choosing a probing routine, and its sizes and feeds.

use eframe::egui::{self, Ui};

use super::probe_picture;
use crate::control::{Obstacle, Probing, Toward};
use crate::model::{Axis, Severity, Units};
use crate::session::ProbeKind;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button, dialog, dialog_buttons, dismiss_button, primary_button};
use crate::ui::{Workspace, format};

/// The same for every routine, so that the tabs stay under the pointer.
const BODY_HEIGHT: f32 = 300.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Top,
    Edge,
    Corner,
    Block,
    Bore,
    Boss,
    Angle,
    ToolLength,
}

/// The choices last until the window closes.
pub(super) struct ProbeDialog {
    kind: Kind,
    edge: (Axis, Toward),
    corner: (Toward, Toward),
}

impl Default for ProbeDialog {
    fn default() -> ProbeDialog {
        ProbeDialog {
            kind: Kind::Top,
            edge: (Axis::X, Toward::Positive),
            corner: (Toward::Positive, Toward::Positive),
        }
    }
}

impl ProbeDialog {
    pub(super) fn choose_tool_length(&mut self) {
        self.kind = Kind::ToolLength;
    }

    pub(super) fn choose_angle(&mut self) {
        (self.kind, self.edge) = (Kind::Angle, (Axis::Y, Toward::Positive));
    }

    /// Says whether it stays open. The jog pad stays in reach beside it.
    pub(super) fn show(&mut self, context: &egui::Context, workspace: &mut Workspace) -> bool {
        use Kind::*;
        dialog(context, "Probe", 720.0, |ui| {
            let kinds = [
                (Top, "Top (Z)"),
                (Edge, "Edge"),
                (Corner, "Corner"),
                (Block, "Corner block"),
                (Bore, "Bore centre"),
                (Boss, "Boss centre"),
                (Angle, "Edge angle"),
                (ToolLength, "Tool length"),
            ];
            widgets::segmented(ui, &mut self.kind, &kinds);
            ui.add_space(4.0);
            let routine =
                workspace.session.probe_routine(self.chosen(), workspace.preferences.probing);
            ui.horizontal_top(|ui| {
                probe_picture::show(ui, &routine);
                ui.add_space(6.0);
                let size = egui::vec2(ui.available_width(), BODY_HEIGHT);
                ui.allocate_ui_with_layout(size, egui::Layout::top_down(egui::Align::Min), |ui| {
                    let body = egui::ScrollArea::vertical().auto_shrink(false);
                    body.show(ui, |ui| self.show_body(ui, workspace));
                });
            });
            dialog_buttons(ui, |ui| self.show_buttons(ui, workspace))
        })
    }

    fn show_body(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        ui.add(egui::Label::new(self.instructions()).wrap());
        self.show_choice(ui, workspace);
        ui.add_space(2.0);
        let units = workspace.units();
        egui::Grid::new("probing")
            .show(ui, |ui| self.show_settings(ui, &mut workspace.preferences.probing, units));
    }

    fn chosen(&self) -> ProbeKind {
        match self.kind {
            Kind::Top => ProbeKind::Top,
            Kind::Edge => ProbeKind::Edge(self.edge.0, self.edge.1),
            Kind::Corner => ProbeKind::Corner(self.corner.0, self.corner.1),
            Kind::Block => ProbeKind::Block(self.corner.0, self.corner.1),
            Kind::Bore => ProbeKind::Bore,
            Kind::Boss => ProbeKind::Boss,
            Kind::Angle => ProbeKind::Angle(self.edge.0, self.edge.1),
            Kind::ToolLength => ProbeKind::ToolLength,
        }
    }

    fn instructions(&self) -> &'static str {
        match self.kind {
            Kind::Top => "Jog to just above the work or its touch plate. The top becomes Z zero.",
            Kind::Edge => "Jog beside the face, below its top. The face becomes that axis's zero.",
            Kind::Corner => {
                "Jog to diagonally outside the corner, below its top and within reach of both faces. The corner becomes X and Y zero."
            }
            Kind::Bore => "Jog inside the bore, near its middle. Its centre becomes X and Y zero.",
            Kind::Block => {
                "Hook the block over the corner, and jog to just above it, well within reach of both its outer faces. The work's corner becomes X, Y and Z zero."
            }
            Kind::Boss => {
                "Jog to just above the boss, near its middle. Its centre becomes X and Y zero."
            }
            Kind::Angle => {
                "Jog beside a straight edge, below its top. The probe touches it here and further along, and the job is turned to match. Probe the corner afterwards."
            }
            Kind::ToolLength => {
                "Measure the tool that set Z zero first: that finds the sensor's height. Each later tool then gets its length from the sensor."
            }
        }
    }

    fn show_choice(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        use Toward::{Negative, Positive};
        match self.kind {
            Kind::Edge | Kind::Angle => {
                let faces = [
                    ((Axis::X, Positive), "Left"),
                    ((Axis::X, Negative), "Right"),
                    ((Axis::Y, Positive), "Front"),
                    ((Axis::Y, Negative), "Back"),
                ];
                widgets::segmented(ui, &mut self.edge, &faces);
            }
            Kind::Corner | Kind::Block => {
                let corners = [
                    ((Positive, Positive), "Front left"),
                    ((Negative, Positive), "Front right"),
                    ((Positive, Negative), "Back left"),
                    ((Negative, Negative), "Back right"),
                ];
                widgets::segmented(ui, &mut self.corner, &corners);
            }
            Kind::ToolLength => show_sensor(ui, workspace),
            Kind::Top | Kind::Bore | Kind::Boss => {}
        }
    }

    fn show_settings(&self, ui: &mut Ui, probing: &mut Probing, units: Units) {
        use Kind::*;
        ui.spacing_mut().interact_size.x = 110.0;
        let lengths: [(&str, &mut f64, f64, &[Kind]); 8] = [
            ("Tip diameter", &mut probing.tip_diameter_mm, 0.0, &[Edge, Corner, Block, Bore, Boss]),
            ("Plate thickness", &mut probing.plate_mm, 0.0, &[Top, Block]),
            ("Plate wall", &mut probing.wall_mm, 0.0, &[Edge, Corner, Block]),
            ("Boss diameter", &mut probing.boss_mm, 0.0, &[Boss]),
            ("Go down by", &mut probing.drop_mm, 0.1, &[Block, Boss]),
            ("Along the edge", &mut probing.along_mm, -1000.0, &[Angle]),
            (
                "Reach",
                &mut probing.reach_mm,
                0.1,
                &[Top, Edge, Corner, Block, Bore, Angle, ToolLength],
            ),
            ("Back off", &mut probing.back_off_mm, 0.05, &[self.kind]),
        ];
        for (name, mm, least_mm, _) in lengths.into_iter().filter(|it| it.3.contains(&self.kind)) {
            ui.label(name);
            widgets::length_field(ui, name, mm, least_mm..=1000.0, units);
            ui.end_row();
        }
        show_feeds(ui, probing, units);
    }

    fn show_buttons(&self, ui: &mut Ui, workspace: &mut Workspace) -> bool {
        let is_touching = workspace.snapshot.probe_touching;
        let available = workspace.session.may_probe(self.chosen()).map_err(Obstacle::words);
        let starts = primary_button(
            ui,
            "Start probing",
            "The spindle stops, and the machine moves",
            available,
        )
        .clicked();
        let closes = dismiss_button(ui, "Close");
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            show_lamp(ui, is_touching);
            ui.weak("Touch the probe by hand to test its lead.");
        });
        if starts {
            let probing = workspace.preferences.probing;
            workspace.messages.unread = None;
            workspace.ask(|session| session.probe(self.chosen(), probing));
        }
        !(starts || closes)
    }
}

/// Two rows of a grid.
pub(super) fn show_feeds(ui: &mut Ui, probing: &mut Probing, units: Units) {
    for (name, feed) in [
        ("Seeking feed", &mut probing.seek_mm_per_min),
        ("Measuring feed", &mut probing.measure_mm_per_min),
    ] {
        ui.label(name);
        widgets::feed_field(ui, name, feed, 1.0..=3000.0, units);
        ui.end_row();
    }
}

pub(super) fn show_lamp(ui: &mut Ui, is_touching: bool) {
    match is_touching {
        true => widgets::badge(ui, "TOUCHING", palette(ui).warning),
        false => widgets::badge(ui, "NOT TOUCHING", palette(ui).text_weak),
    };
}

fn show_sensor(ui: &mut Ui, workspace: &mut Workspace) {
    let (machine, units) = (workspace.snapshot.clone(), workspace.units());
    let at = |axis, mm| format::coordinate(axis, mm, units);
    ui.horizontal(|ui| match workspace.session.sensor_place() {
        Some(place) => {
            ui.label(format!("Sensor at X{} Y{}", at(Axis::X, place.x), at(Axis::Y, place.y)));
            if button(ui, "Forget place", "Probe wherever the tool is instead", Ok(())).clicked() {
                workspace.session.forget_sensor_place();
            }
        }
        None => {
            ui.label("Sensor: under the tool");
            let is_homed = workspace.session.may_place_sensor().map_err(Obstacle::words);
            if button(
                ui,
                "Always use this place",
                "Go here, clear of the work, for each measurement",
                is_homed,
            )
            .clicked()
            {
                workspace.session.place_sensor_here().ok();
            }
        }
    });
    ui.horizontal(|ui| match workspace.session.sensor_height_mm() {
        Some(height) => {
            ui.label(format!("Sensor height Z{}", at(Axis::Z, height)));
            if button(ui, "Forget height", "Do this when the sensor has been moved", Ok(()))
                .clicked()
            {
                workspace.session.forget_sensor_height();
            }
        }
        None => drop(ui.label("Sensor height: this measurement finds it")),
    });
    if workspace.session.sensor_height_mm().is_none() && machine.job.is_some() {
        let text = "No tool has been measured since Z zero was set, so this cannot give the new tool's length. Zero Z on the work with it first.";
        widgets::notice(ui, Severity::Warning, text);
    }
}
