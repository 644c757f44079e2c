//! What the proof could not check, each with the button that leads to giving it.

use eframe::egui::{self, Align, FontId, Layout, RichText, Ui};

use super::parts;
use super::setup_panel::Focus;
use super::workholding::Holding;
use crate::model::{MachineKind, SourceLine, ToolCode, WorkSystem};
use crate::proof::{Proof, Unchecked, report};
use crate::tools::Field;
use crate::ui::theme::palette;
use crate::ui::{Page, Workspace, widgets};

pub(super) const ACCEPTING_A_GUESS: &str = "Say that the real stock has just this size and place";

#[derive(Clone, Copy)]
enum Remedy {
    AcceptGuess,
    AddStock(WorkSystem),
    AddChuck,
    Edit(Focus),
    ShowLine(SourceLine),
}

/// The value of a tool that `item` asks for: its field, and what a button and a sentence call it.
pub(super) fn wanted_of_tool(item: Unchecked) -> Option<(ToolCode, Field, [&'static str; 2])> {
    let (field, nouns) = match item {
        Unchecked::AssumedTool(_) => (Field::Diameter, ["shape"; 2]),
        Unchecked::NoCuttingLength(_) => (Field::EffectiveLength, ["length", "cutting length"]),
        Unchecked::NoAngle(_) => (Field::Angle, ["angle", "insert angle"]),
        Unchecked::NoNeck(_) => (Field::ShankDiameter, ["neck", "neck diameter"]),
        Unchecked::NoHolder(_) => (Field::HolderDiameter, ["holder"; 2]),
        _ => return None,
    };
    Some((item.tool()?, field, nouns))
}

/// The buttons of one item, from right to left.
fn remedies(item: Unchecked, proof: &Proof) -> Vec<(String, Remedy)> {
    let main = proof.layout.parts[0].system;
    match item {
        Unchecked::NoStock => vec![("Add the stock".into(), Remedy::AddStock(main))],
        Unchecked::GuessedStock => vec![
            ("Edit the guess".into(), Remedy::Edit(Focus::Stock(main))),
            ("Accept the guess".into(), Remedy::AcceptGuess),
        ],
        Unchecked::EarlierOperation => {
            vec![("Show the link".into(), Remedy::Edit(Focus::Stock(main)))]
        }
        Unchecked::NoPart(system, _) => {
            vec![(format!("Add the part in {system}"), Remedy::AddStock(system))]
        }
        Unchecked::NoOrigin(system) => {
            vec![(format!("Give {system}'s zero"), Remedy::Edit(Focus::Zero(system)))]
        }
        Unchecked::NoChuck => vec![("Add the chuck".into(), Remedy::AddChuck)],
        Unchecked::NotModelled(_, line) => vec![(format!("Show {line}"), Remedy::ShowLine(line))],
        _ => Vec::from_iter(wanted_of_tool(item).map(|(code, field, [noun, _])| {
            (format!("Give {code}'s {noun}"), Remedy::Edit(Focus::Tool(code, field)))
        })),
    }
}

impl Remedy {
    fn tooltip(self) -> &'static str {
        match self {
            Remedy::AcceptGuess => ACCEPTING_A_GUESS,
            Remedy::AddStock(_) => "Add stock to the setup, and go to its size to correct it",
            Remedy::AddChuck => "Add a chuck of a usual size, which you then correct",
            Remedy::Edit(_) => "Go to its field on the Prove page",
            Remedy::ShowLine(_) => "Select the line. Check these moves some other way",
        }
    }

    fn apply(self, workspace: &mut Workspace, proof: &Proof) {
        let main = &proof.layout.parts[0];
        match self {
            Remedy::AcceptGuess => workspace.setup.stock = main.stock.clone(),
            Remedy::AddStock(system) => {
                let machine = workspace.profile().kind;
                parts::add_stock(&mut workspace.setup, system, main, machine);
                Remedy::Edit(Focus::Stock(system)).apply(workspace, proof);
            }
            Remedy::AddChuck => {
                let stock = main.stock.clone().unwrap_or(parts::some_stock(MachineKind::Lathe));
                workspace.setup.fixtures.push(Holding::Chuck.around(&stock));
                Remedy::Edit(Focus::Stock(main.system)).apply(workspace, proof);
            }
            Remedy::Edit(focus) => {
                (workspace.page, workspace.prover.focus) = (Page::Prove, Some(focus));
            }
            Remedy::ShowLine(line) => {
                workspace.selected_line = Some(line);
                let first = proof.path.iter().find(|sweep| sweep.source == line);
                workspace.prover.cursor_s = first.map(|sweep| sweep.start_s);
            }
        }
        workspace.context.request_repaint();
    }
}

/// Says whether a button was pressed.
pub(crate) fn show_unchecked(ui: &mut Ui, workspace: &mut Workspace, proof: &Proof) -> bool {
    let mut chosen = None;
    for &item in &proof.unchecked {
        let mut message = item.message();
        if let (Unchecked::GuessedStock, Some(guess)) = (item, proof.layout.stock()) {
            message += &format!(": {}", report::shape_text(guess, workspace.units()));
        }
        let row = |ui: &mut Ui| {
            // Clear of the scroll bar.
            ui.add_space(8.0);
            for (label, remedy) in remedies(item, proof) {
                if widgets::button(ui, &label, remedy.tooltip(), Ok(())).clicked() {
                    chosen = Some(remedy);
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add_space(ui.spacing().button_padding.x);
                let word = RichText::new("UNCHECKED").font(FontId::monospace(11.0));
                ui.label(word.color(palette(ui).warning));
                ui.add(egui::Label::new(message).truncate());
            });
        };
        let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), row);
    }
    chosen.inspect(|remedy| remedy.apply(workspace, proof)).is_some()
}
