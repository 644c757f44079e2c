//! The library as a sortable table, and the selected tool as a form.

use eframe::egui::{self, Align, Layout, RichText, Sense, Ui};
use egui_extras::TableBuilder;

use super::cells::{Cells, Column};
use super::drawing;
use crate::model::{Tool, ToolKind};
use crate::tools::Field;
use crate::ui::widgets;

const ROW_HEIGHT: f32 = 22.0;
/// With a short title, and a width; the name takes what is left.
const COLUMNS: [(Column, &str, Option<f32>); 9] = [
    (Column::Code, "T", Some(40.0)),
    (Column::Field(Field::Number), "No.", Some(46.0)),
    (Column::Field(Field::Name), "Name", None),
    (Column::Field(Field::Kind), "Kind", Some(66.0)),
    (Column::Field(Field::Diameter), "Ø", Some(52.0)),
    (Column::Field(Field::SetLength), "Set", Some(62.0)),
    (Column::Field(Field::EffectiveLength), "Cuts", Some(52.0)),
    (Column::Field(Field::Speed), "Speed", Some(52.0)),
    (Column::Field(Field::Feed), "Feed", Some(56.0)),
];

pub(super) struct Table {
    sorted_by: Column,
    descending: bool,
    pub(super) filter: String,
    /// The tool that was last brought into view.
    shown: Option<u32>,
}

impl Default for Table {
    fn default() -> Table {
        Table {
            sorted_by: Column::Field(Field::Number),
            descending: false,
            filter: String::new(),
            shown: None,
        }
    }
}

impl Table {
    pub(super) fn show(&mut self, ui: &mut Ui, cells: &mut Cells) {
        let (file, filter) = (cells.file, self.filter.trim().to_lowercase());
        let is_listed = |tool: &&Tool| {
            filter.is_empty()
                || format!("{} {} {}", tool.number, tool.name, tool.kind.noun())
                    .to_lowercase()
                    .contains(&filter)
        };
        let mut tools: Vec<&Tool> = file.library.iter().filter(is_listed).collect();
        if tools.is_empty() {
            let advice = if file.library.is_empty() {
                "Press Add, or import a tool file."
            } else {
                "Clear the filter to see them all."
            };
            return widgets::empty_state(ui, "No tools", advice);
        }
        self.sorted_by.sort(&mut tools, file, self.descending);
        ui.spacing_mut().item_spacing = egui::vec2(3.0, 0.0);
        let mut table = TableBuilder::new(ui)
            .striped(true)
            .auto_shrink(false)
            .sense(Sense::click())
            .cell_layout(Layout::left_to_right(Align::Center));
        for (_, _, width) in COLUMNS {
            table = table.column(
                width
                    .map_or(
                        egui_extras::Column::remainder().at_least(60.0),
                        egui_extras::Column::exact,
                    )
                    .clip(true),
            );
        }
        if std::mem::replace(&mut self.shown, *cells.selected) != *cells.selected
            && let Some(row) = tools.iter().position(|tool| Some(tool.number) == *cells.selected)
        {
            table = table.scroll_to_row(row, None);
        }
        let table = table.header(36.0, |mut header| {
            for (column, title, _) in COLUMNS {
                header.col(|ui| {
                    indent(ui, column);
                    self.show_title(ui, column, title, &column.unit(cells.units));
                });
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, tools.len(), |mut row| {
                let tool = tools[row.index()];
                row.set_selected(*cells.selected == Some(tool.number));
                for (column, ..) in COLUMNS {
                    row.col(|ui| {
                        indent(ui, column);
                        match column {
                            Column::Field(Field::Kind) => {
                                drop(ui.weak(tool.kind.name().replace('_', " ")))
                            }
                            _ => cells.show(ui, tool, column, true),
                        }
                    });
                }
                if row.response().clicked() {
                    *cells.selected = Some(tool.number);
                }
            });
        });
    }

    fn show_title(&mut self, ui: &mut Ui, column: Column, title: &str, unit: &str) {
        let arrow = match (self.sorted_by == column, self.descending) {
            (false, _) => "",
            (true, false) => "▴",
            (true, true) => "▾",
        };
        let is_text = matches!(column, Column::Field(Field::Name | Field::Kind));
        let name = format!("Sort by {}", column.label().to_lowercase());
        let response = ui.interact(ui.max_rect(), egui::Id::unique(&name), Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &name));
        ui.with_layout(Layout::top_down(if is_text { Align::Min } else { Align::Max }), |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            widgets::caption(
                ui,
                &if is_text { format!("{title}{arrow}") } else { format!("{arrow}{title}") },
            );
            ui.label(RichText::new(unit).small().weak());
        });
        if response.on_hover_text(&name).clicked() {
            self.descending = self.sorted_by == column && !self.descending;
            self.sorted_by = column;
        }
    }
}

/// Keeps the name clear of the right-aligned number before it.
fn indent(ui: &mut Ui, column: Column) {
    if column == Column::Field(Field::Name) {
        ui.add_space(8.0);
    }
}

/// Whether a field means anything for this kind of tool.
fn applies(field: Field, kind: ToolKind) -> bool {
    match field {
        Field::SetX | Field::Orientation => kind.is_for_lathe() || kind == ToolKind::BoringBar,
        Field::CornerRadius => {
            matches!(kind, ToolKind::Bull | ToolKind::Undercut) || kind.is_for_lathe()
        }
        Field::Angle => matches!(
            kind,
            ToolKind::Vee
                | ToolKind::Drill
                | ToolKind::Undercut
                | ToolKind::Turning
                | ToolKind::Threading
        ),
        Field::Pitch => kind == ToolKind::Tap,
        Field::Flutes | Field::Hand => !kind.is_for_lathe() && kind != ToolKind::Probe,
        Field::CentreCutting => matches!(kind, ToolKind::Flat | ToolKind::Bull),
        Field::MaxChip | Field::MaxForce | Field::Finishing => kind != ToolKind::Probe,
        _ => true,
    }
}

pub(super) fn show_form(ui: &mut Ui, tool: &Tool, cells: &mut Cells) {
    drawing::show(ui, tool, (ui.available_height() * 0.32).min(320.0), cells.units);
    // A value that is set stays in sight even where the kind has no use for it.
    let is_shown = |field: &Field| {
        applies(*field, tool.kind) || !["", "0"].contains(&field.text(tool).as_str())
    };
    let fields = Field::ALL.into_iter().filter(is_shown).filter(|&field| field != Field::Name);
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        cells.show(ui, tool, Column::Field(Field::Name), false);
        ui.add_space(3.0);
        for column in std::iter::once(Column::Code).chain(fields.map(Column::Field)) {
            ui.horizontal(|ui| {
                let label = format!("{} {}", column.label(), column.unit(cells.units));
                ui.allocate_ui_with_layout(
                    egui::vec2(132.0, 20.0),
                    Layout::left_to_right(Align::Center),
                    |ui| {
                        ui.take_available_width();
                        ui.weak(label);
                    },
                );
                match column {
                    Column::Field(Field::Kind) => cells.show_kind(ui, tool),
                    _ => cells.show(ui, tool, column, false),
                }
            });
        }
    });
}
