//! The Tools page: the user's library and magazine, and what the loaded program needs of them.

mod cells;
mod drawing;
mod exchange;
mod needs;
mod table;
#[cfg(test)]
mod tests;

use eframe::egui::{Align, CentralPanel, Key, Layout, Margin, Modifiers, Panel, Ui};

use self::cells::{Cells, Entry, Typing};
use self::exchange::Exchange;
use self::needs::Needs;
use self::table::Table;
use super::Workspace;
use super::theme::palette;
use super::widgets::{self, Availability, button, needs};
use crate::model::{Diagnostic, Rounded, Severity, Tool, Units};
use crate::tools::{ToolFile, UserTools};

const FORM_WIDTH: f32 = 280.0;

#[derive(Default)]
pub(crate) struct ToolsPage {
    table: Table,
    needs: Needs,
    exchange: Exchange,
    typing: Typing,
    selected: Option<u32>,
    /// Why the last change was refused.
    refusal: Option<String>,
}

/// Without trailing zeros.
fn shown_length(mm: f64, units: Units) -> String {
    (mm / units.mm_per_unit()).rounded(4).to_string()
}

fn can_change(workspace: &Workspace) -> Availability {
    needs(
        !workspace.document.is_locked(),
        "A job is under way. Stop the machine to change its tools",
    )
    .and(needs(
        workspace.tools.damage().is_none(),
        "The tool file cannot be read. Mend or remove it first",
    ))
}

impl ToolsPage {
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let (available, frame) = (can_change(workspace), widgets::page_frame(ui));
        Panel::top("tool buttons").frame(frame.inner_margin(Margin::symmetric(8, 5))).show(
            ui,
            |ui| {
                ui.horizontal(|ui| self.show_buttons(ui, workspace, available));
                show_damage(ui, &mut workspace.tools);
            },
        );
        let file = workspace.tools.file().clone();
        let tool = self.selected.and_then(|number| file.tool(number)).or(file.library.first());
        self.selected = tool.map(|tool| tool.number);
        let (mut typing, mut selected) = (std::mem::take(&mut self.typing), self.selected);
        let mut cells = Cells {
            file: &file,
            units: workspace.units(),
            available,
            typing: &mut typing,
            selected: &mut selected,
            entries: Vec::new(),
        };
        Panel::right("tool form").frame(frame).resizable(false).exact_size(FORM_WIDTH).show(
            ui,
            |ui| {
                tool.into_iter().for_each(|tool| table::show_form(ui, tool, &mut cells));
            },
        );
        let needs = Panel::bottom("tools needed").frame(frame).resizable(false).exact_size(170.0);
        let asked =
            needs.show(ui, |ui| self.needs.show(ui, workspace, available, cells.selected)).inner;
        if let Some(refusal) = &self.refusal {
            Panel::bottom("tool refusal")
                .frame(frame)
                .show(ui, |ui| widgets::notice(ui, Severity::Warning, refusal));
        }
        CentralPanel::no_frame()
            .frame(frame.fill(palette(ui).well))
            .show(ui, |ui| self.table.show(ui, &mut cells));
        let mut entries = cells.entries;
        entries.extend(typing.take_finished(ui));
        if selected != self.selected || asked.is_some() || !entries.is_empty() {
            ui.request_repaint();
        }
        (self.typing, self.selected) = (typing, selected);
        entries.iter().for_each(|entry| self.enter(entry, workspace));
        if let Some(wanted) = asked {
            self.create(workspace, |file| needs::supply(wanted, file));
        }
        self.exchange.show_dialogs(ui, workspace, available);
    }

    fn enter(&mut self, entry: &Entry, workspace: &mut Workspace) {
        let units = workspace.units();
        let outcome = match can_change(workspace) {
            Ok(()) => workspace
                .tools
                .change(|file| entry.apply(file, units))
                .map_err(|error| error.to_string()),
            Err(why) => Err(why.into()),
        };
        if self.selected == Some(entry.number) {
            self.selected = outcome.clone().ok().or(self.selected);
        }
        self.refusal = outcome.err().map(|why| {
            format!("{} of tool {} is unchanged: {why}", entry.column.label(), entry.number)
        });
    }

    /// Makes a tool and shows it.
    fn create(&mut self, workspace: &mut Workspace, make: impl FnOnce(&mut ToolFile) -> u32) {
        let made = workspace.tools.change(|file| Ok(make(file)));
        self.selected = self.accept(made).or(self.selected);
        self.table.filter.clear();
    }

    fn accept<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        self.refusal = outcome.as_ref().err().map(Diagnostic::to_string);
        outcome.ok()
    }

    fn show_buttons(&mut self, ui: &mut Ui, workspace: &mut Workspace, available: Availability) {
        let tool = self.selected.and_then(|number| workspace.tools.file().tool(number)).cloned();
        let on_tool = available.and(needs(tool.is_some(), "Select a tool first"));
        if button(ui, "Add", "A new tool; give it a T code to load it", available).clicked() {
            self.create(workspace, |file| {
                file.add(Tool { name: "New tool".into(), ..Tool::default() })
            });
        }
        if button(ui, "Duplicate", "A copy with the next free number", on_tool).clicked() {
            self.create(workspace, |file| file.add(tool.clone().unwrap_or_default()));
        }
        if let Some(number) = button(ui, "Delete", "Undo brings it back", on_tool)
            .clicked()
            .then_some(self.selected)
            .flatten()
        {
            self.accept(workspace.tools.change(|file| {
                file.remove(number);
                Ok(())
            }));
        }
        ui.separator();
        self.show_history(ui, &mut workspace.tools, available);
        ui.separator();
        self.exchange.show_buttons(ui, available);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().text_edit_width = 150.0;
            widgets::text_field(ui, "Filter tools", &mut self.table.filter, "Filter");
            let file = workspace.tools.file();
            ui.weak(format!(
                "{} in the library, {} in the magazine",
                file.library.len(),
                file.magazine.len()
            ));
        });
    }

    fn show_history(&mut self, ui: &mut Ui, tools: &mut UserTools, available: Availability) {
        let asked = |ui: &mut Ui, label, key: Key, available: Availability| {
            let is_pressed = !ui.text_edit_focused()
                && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, key));
            button(ui, label, &format!("Ctrl+{}", key.name()), available).clicked()
                || (is_pressed && available.is_ok())
        };
        if asked(
            ui,
            "Undo",
            Key::Z,
            available.and(needs(tools.history().can_undo(), "Nothing has been changed")),
        ) {
            self.accept(tools.undo());
        }
        if asked(
            ui,
            "Redo",
            Key::Y,
            available.and(needs(tools.history().can_redo(), "Nothing has been undone")),
        ) {
            self.accept(tools.redo());
        }
    }
}

fn show_damage(ui: &mut Ui, tools: &mut UserTools) {
    if let Some(damage) = tools.damage() {
        widgets::notice(
            ui,
            Severity::Error,
            &format!("No tools are loaded, and the file is left as it is. {damage}"),
        );
        if button(ui, "Read it again", "After you have mended or removed it", Ok(())).clicked() {
            tools.reopen();
        }
    }
}
