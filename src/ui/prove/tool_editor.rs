//! The job's tools: where each comes from, and the values that the setup gives it.

use std::collections::BTreeSet;

use eframe::egui::{self, Align2, Id, RichText, TextEdit, TextStyle, Ui};

use super::setup_panel::take_focus;
use super::tool_fields::{ORIENTATIONS, fields_of, tooltip};
use super::unchecked::wanted_of_tool;
use crate::model::{MachineKind, Rounded, Tool, ToolCode, ToolKind, ToolSet, Units};
use crate::proof::{Proof, Provenance, report};
use crate::store::parse_decimal;
use crate::tools::{Field, ToolError};
use crate::ui::theme::palette;
use crate::ui::widgets;

const FIELD_WIDTH: f32 = 96.0;
const CHOICE_WIDTH: f32 = 150.0;

#[derive(Default)]
pub(super) struct ToolEditor {
    pub(super) open: Option<ToolCode>,
    /// It reaches the tool when its field is left.
    typing: Option<Entry>,
    /// A holder's diameter or stick-out, in millimetres. It waits for the other, since half a
    /// holder made whole by a guess would count as checked.
    half_holder: Option<(ToolCode, Field, String)>,
}

struct Entry {
    code: ToolCode,
    field: Field,
    text: String,
}

/// What the tools are shown with.
#[derive(Clone, Copy)]
pub(super) struct ToolContext<'a> {
    pub(super) proof: Option<&'a Proof>,
    /// The job's tool table.
    pub(super) table: Option<&'a ToolSet>,
    pub(super) machine: MachineKind,
    pub(super) units: Units,
    pub(super) focus: Option<(ToolCode, Field)>,
}

fn field_id(code: ToolCode, field: Field) -> Id {
    Id::unique(("setup tool", code, field))
}

impl ToolContext<'_> {
    /// What is known of a tool. Of one that the proof assumed, only the kind is offered.
    fn known(&self, code: ToolCode, own: &ToolSet) -> (Tool, Provenance) {
        let used = self.proof.into_iter().flat_map(|proof| &proof.tools);
        let cutter = used.map(|used| &used.cutter).find(|cutter| cutter.code == code);
        let source = cutter.map_or(Provenance::Given, |cutter| cutter.source);
        let described = cutter.filter(|_| source != Provenance::Assumed).map(|it| &it.tool);
        let tool = own.get(code).or(described).or(self.table.and_then(|table| table.get(code)));
        let kind = cutter.map_or(ToolKind::Flat, |cutter| cutter.tool.kind);
        let mut tool = tool.cloned().unwrap_or(Tool { kind, ..Tool::default() });
        if tool.number == 0 {
            tool.number = code.0.clamp(1, Tool::MAX_NUMBER);
        }
        (tool, source)
    }

    /// Whether the proof lacks this value of the tool.
    fn lacks(&self, code: ToolCode, field: Field) -> bool {
        let field = if field == Field::StickOut { Field::HolderDiameter } else { field };
        let unchecked = self.proof.into_iter().flat_map(|proof| &proof.unchecked);
        unchecked.filter_map(|&item| wanted_of_tool(item)).any(|it| (it.0, it.1) == (code, field))
    }
}

impl ToolEditor {
    pub(super) fn show(&mut self, ui: &mut Ui, own: &mut ToolSet, context: ToolContext) {
        let used = context.proof.into_iter().flat_map(|proof| &proof.tools);
        let codes = BTreeSet::from_iter(used.map(|it| it.cutter.code).chain(own.0.keys().copied()));
        if codes.is_empty() {
            ui.weak("The program's tools appear here once it is proved.");
        }
        for code in codes {
            let (known, source) = context.known(code, own);
            let is_open = self.open == Some(code);
            if show_heading(ui, code, &known, source, is_open, context) {
                self.open = (!is_open).then_some(code);
            }
            if is_open {
                let mut tool = known.clone();
                ui.push_id(code, |ui| self.show_form(ui, code, &mut tool, context));
                if tool != known {
                    own.0.insert(code, tool);
                }
                show_origin(ui, code, source, own);
            }
        }
    }

    /// Takes the value of a field that has been left. Escape leaves one without entering anything.
    pub(super) fn enter_typed(
        &mut self,
        ui: &Ui,
        own: &mut ToolSet,
        context: ToolContext,
    ) -> Result<(), (ToolCode, ToolError)> {
        let is_left =
            |entry: &mut Entry| !ui.memory(|it| it.has_focus(field_id(entry.code, entry.field)));
        let is_escaped = ui.input(|input| input.key_pressed(egui::Key::Escape));
        let Some(Entry { code, field, text }) =
            self.typing.take_if(is_left).filter(|_| !is_escaped)
        else {
            return Ok(());
        };
        ui.request_repaint();
        let mm = parse_decimal(text.trim()).filter(|_| field.is_length());
        let text = mm.map_or(text, |length| (length * context.units.mm_per_unit()).to_string());
        let (known, _) = context.known(code, own);
        let mut tool = known.clone();
        let refused = |problem| (code, problem);
        field.set_text(&mut tool, &text).map_err(refused)?;
        if matches!(field, Field::HolderDiameter | Field::StickOut) && known.holder.is_none() {
            match self.half_holder.take().filter(|half| half.0 == code && half.1 != field) {
                Some((_, other, text)) if mm.is_some() => {
                    other.set_text(&mut tool, &text).map_err(refused)?
                }
                other_half => {
                    self.half_holder = mm.map(|_| (code, field, text)).or(other_half);
                    return Ok(());
                }
            }
        }
        if tool != known {
            own.0.insert(code, tool);
        }
        Ok(())
    }

    fn show_form(&mut self, ui: &mut Ui, code: ToolCode, tool: &mut Tool, context: ToolContext) {
        let fields = fields_of(tool, context.machine);
        let wanted = context.focus.filter(|focus| focus.0 == code).map(|focus| focus.1);
        // An insert has no diameter to ask for.
        let wanted = wanted.map(|it| fields.iter().find(|own| own.0 == it).unwrap_or(&fields[0]).0);
        egui::Grid::new("values").spacing([6.0, 3.0]).min_col_width(112.0).show(ui, |ui| {
            ui.label("Kind");
            choose_kind(ui, code, tool);
            ui.end_row();
            for &(field, label) in &fields {
                let name = format!("{code} {}", label.to_lowercase());
                let colours = palette(ui);
                let colour =
                    if context.lacks(code, field) { colours.warning } else { colours.text };
                ui.label(RichText::new(label).color(colour));
                match field {
                    Field::Orientation => choose_orientation(ui, &name, &mut tool.orientation),
                    Field::Hand => {
                        widgets::segmented(
                            ui,
                            &mut tool.left_handed,
                            &[(false, "Right"), (true, "Left")],
                        );
                    }
                    Field::Finishing => {
                        ui.checkbox(&mut tool.finishing, "Never quicker")
                            .on_hover_text("Optimising never raises this tool's feeds");
                    }
                    Field::CentreCutting => {
                        let choices =
                            [(Some(true), "Yes"), (Some(false), "No"), (None, "Not given")];
                        widgets::segmented(ui, &mut tool.centre_cutting, &choices);
                    }
                    _ => drop(ui.horizontal(|ui| {
                        let entry = self.show_value(ui, code, field, tool, context.units);
                        take_focus(&entry.accessible_name(name), wanted == Some(field));
                    })),
                }
                ui.end_row();
            }
        });
        if self.half_holder.as_ref().is_some_and(|half| half.0 == code) {
            let remark = RichText::new("A holder needs both its size and the stick-out.");
            ui.label(remark.color(palette(ui).warning));
        }
    }

    /// A value that is not known is an empty field.
    fn show_value(
        &mut self,
        ui: &mut Ui,
        code: ToolCode,
        field: Field,
        tool: &Tool,
        units: Units,
    ) -> egui::Response {
        let (scale, unit) = match field.is_length() {
            true => (units.mm_per_unit(), units.symbol()),
            false => (1.0, field.unit()),
        };
        let half = self.half_holder.as_ref().filter(|half| (half.0, half.1) == (code, field));
        let value = field.value(tool).filter(|&value| value != 0.0);
        let value = value.or(half.and_then(|half| parse_decimal(&half.2)));
        let mut text = match self.typing.as_ref().filter(|it| (it.code, it.field) == (code, field))
        {
            Some(entry) => entry.text.clone(),
            None => value.map_or(String::new(), |it| (it / scale).rounded(4).to_string()),
        };
        let entry = TextEdit::singleline(&mut text)
            .id(field_id(code, field))
            .font(TextStyle::Monospace)
            .align(Align2::RIGHT_CENTER)
            .hint_text(if field == Field::CornerRadius { "sharp" } else { "not given" })
            .desired_width(FIELD_WIDTH);
        let response = widgets::explain(ui.add(entry), tooltip(field), Ok(()));
        ui.weak(unit);
        if response.gained_focus() {
            widgets::select_all(ui, &response, text.chars().count());
        }
        if response.changed() {
            self.typing = Some(Entry { code, field, text });
        }
        response
    }
}

/// Says whether it was clicked.
fn show_heading(
    ui: &mut Ui,
    code: ToolCode,
    tool: &Tool,
    source: Provenance,
    is_open: bool,
    context: ToolContext,
) -> bool {
    let shape = match source {
        Provenance::Assumed => "not described".into(),
        _ => report::tool_text(tool, context.units),
    };
    let mut unchecked = context.proof.into_iter().flat_map(|proof| &proof.unchecked);
    let mark = if unchecked.any(|item| item.tool() == Some(code)) { "UNCHECKED" } else { "" };
    let mark = RichText::new(mark).monospace().size(10.5).color(palette(ui).warning);
    let label = format!("{} {code}  {shape}", if is_open { '▾' } else { '▸' });
    let button = egui::Button::new(label).selected(is_open).right_text(mark).truncate();
    let button = ui.add(button.min_size(egui::vec2(ui.available_width(), 0.0)));
    button.accessible_name(format!("{code}, {shape}")).clicked()
}

/// Where the values come from, and the way back from the job's own.
fn show_origin(ui: &mut Ui, code: ToolCode, source: Provenance, own: &mut ToolSet) {
    if own.get(code).is_some() {
        let tooltip = "Take this tool from the tool file or the comments again";
        if widgets::button(ui, &format!("Remove {code} from the setup"), tooltip, Ok(())).clicked()
        {
            own.0.remove(&code);
        }
    } else {
        ui.weak(match source {
            Provenance::Given => "From the tool file. A change here is for this job alone.",
            Provenance::FromComment => "From a comment. A change here goes into the setup.",
            Provenance::Assumed => "Nothing describes it, so the proof has assumed a shape.",
        });
    }
    ui.add_space(4.0);
}

fn choose_kind(ui: &mut Ui, code: ToolCode, tool: &mut Tool) {
    let before = tool.kind;
    let name = format!("{code} kind");
    widgets::choice(ui, &name, CHOICE_WIDTH, &mut tool.kind, ToolKind::ALL, |kind| {
        kind.noun().into()
    });
    if tool.kind != before {
        (tool.angle_deg, tool.corner_radius_mm, tool.orientation) = (None, 0.0, None);
        (tool.pitch_mm, tool.centre_cutting) = (None, None);
    }
}

fn choose_orientation(ui: &mut Ui, name: &str, orientation: &mut Option<u8>) {
    let words = |&orientation: &Option<u8>| {
        let known = (1..).zip(ORIENTATIONS).find(|(number, _)| Some(*number) == orientation);
        known.map_or("As its cuts suggest".into(), |(number, words)| format!("{number}: {words}"))
    };
    let choices = [None].into_iter().chain((1..=9).map(Some));
    widgets::choice(ui, name, CHOICE_WIDTH, orientation, choices, words);
}
