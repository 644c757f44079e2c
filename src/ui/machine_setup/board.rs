//! The kind of board, and its settings or its pins.

use eframe::egui::Ui;

use super::draft::Draft;
use super::fields::{self, Fields};
use super::{drivers, klipper_pins};
use crate::model::profile::Board;
use crate::model::profile::grbl::GrblBoard;
use crate::model::profile::klipper::KlipperBoard;
use crate::model::{Axis, Profile};
use crate::ui::widgets;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    None,
    Grbl,
    Klipper,
}

impl Kind {
    fn of(board: &Board) -> Kind {
        match board {
            Board::Grbl(_) => Kind::Grbl,
            Board::Klipper(_) => Kind::Klipper,
        }
    }

    fn new_board(self) -> Option<Board> {
        match self {
            Kind::None => None,
            Kind::Grbl => Some(Board::Grbl(GrblBoard::default())),
            Kind::Klipper => Some(Board::Klipper(KlipperBoard::default())),
        }
    }
}

pub(super) fn advice(profile: &Profile) -> &'static str {
    match profile.board {
        None => {
            "This machine is only simulated. For a real one, start from grbl-uno or klipper-ramps, or choose a board below."
        }
        Some(Board::Grbl(_)) => {
            "A Grbl board keeps its own steps, speeds and accelerations, and they win. While it is connected, they can be copied either way."
        }
        Some(Board::Klipper(_)) => {
            "A Klipper board takes everything from this profile. Check each pin against its wiring, connect, then try each axis."
        }
    }
}

pub(super) fn show(ui: &mut Ui, Draft { profile, fields, other_boards, .. }: &mut Draft) {
    widgets::section(ui, "Board");
    let mut kind = profile.board.as_ref().map_or(Kind::None, Kind::of);
    let choices = [
        (Kind::None, "No board"),
        (Kind::Grbl, "Grbl, grblHAL or FluidNC"),
        (Kind::Klipper, "Klipper"),
    ];
    if widgets::segmented(ui, &mut kind, &choices) {
        fields.forget_typing();
        other_boards.extend(profile.board.take());
        let earlier = other_boards.extract_if(.., |board| Kind::of(board) == kind).next();
        profile.board = earlier.or_else(|| kind.new_board());
        if let Some(Board::Klipper(board)) = &mut profile.board {
            board.axes.retain(|axis, _| profile.axes.contains_key(axis));
        }
    }
    let axes: Vec<Axis> = profile.axis_names().collect();
    match &mut profile.board {
        None => {}
        Some(Board::Grbl(board)) => show_grbl(ui, fields, board),
        Some(Board::Klipper(board)) => {
            klipper_pins::show_motors(ui, fields, board, &axes);
            let outputs: Vec<u8> = profile.outputs.keys().copied().collect();
            klipper_pins::show_others(ui, fields, board, &outputs);
            drivers::show(ui, fields, board);
        }
    }
}

fn show_grbl(ui: &mut Ui, fields: &mut Fields, board: &mut GrblBoard) {
    fields::grid(ui, "grbl", |ui| {
        fields.labelled(ui, "Baud rate", &mut board.baud, "");
        fields.labelled(ui, "Top step rate", &mut board.max_step_rate_hz, "Hz");
        ui.end_row();
        fields.labelled(ui, "Junction deviation", &mut board.junction_deviation_mm, "mm");
        fields.labelled(ui, "Arc tolerance", &mut board.arc_tolerance_mm, "mm");
        ui.end_row();
        fields.labelled(ui, "Look-ahead", &mut board.planner_blocks, "moves");
        fields.labelled(ui, "Receive buffer", &mut board.receive_buffer_bytes, "bytes");
        ui.end_row();
    });
    ui.checkbox(&mut board.mist_coolant, "The firmware has mist coolant (M7)");
}
