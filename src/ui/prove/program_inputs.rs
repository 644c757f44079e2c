//! The part of the setup that the program's text needs: where its subprogram files are, and the
//! values that a LinuxCNC machine would give its `#<_hal[…]>` and `#<_ini[…]>`.

use std::path::PathBuf;

use eframe::egui::{self, Key, RichText, Ui};

use crate::lang::Language;
use crate::model::setup::{Setup, is_setup_parameter, parameter_key};
use crate::store::parse_decimal;
use crate::ui::Workspace;
use crate::ui::widgets;

pub(super) fn show(ui: &mut Ui, setup: &mut Setup, workspace: &Workspace) {
    if workspace.job().language() == Language::Gcode {
        widgets::section(ui, "Subprogram folders");
        edit_folders(ui, &mut setup.subprogram_folders);
        widgets::section(ui, "Machine parameters");
        edit_parameters(ui, setup, missing_parameter(workspace));
    }
}

fn edit_folders(ui: &mut Ui, folders: &mut Vec<PathBuf>) {
    folders.retain(|folder| !row(ui, &folder.display().to_string(), |_| {}));
    let tooltip = "Searched after the program's own folder, from which a relative path starts";
    let read =
        |text: &str| (!text.is_empty()).then(|| PathBuf::from(text)).ok_or("Type it in first");
    let Some(folder) = entry(ui, "Subprogram folder", "a further folder", tooltip, read) else {
        return;
    };
    if !folders.contains(&folder) {
        folders.push(folder);
    }
}

fn edit_parameters(ui: &mut Ui, setup: &mut Setup, missing: Option<String>) {
    setup.parameters.retain(|name, value| {
        !row(ui, name, |ui| {
            drop(widgets::number_field(ui, &format!("Value of {name}"), value, -1e9..=1e9, ""))
        })
    });
    let is_given = |key: &str| setup.parameters.keys().any(|name| parameter_key(name) == key);
    if let Some(name) = missing.filter(|name| !is_given(name)) {
        // It gets no value until one is typed: a zero that nobody chose could be a height.
        ui.add(egui::Label::new(RichText::new(&name).monospace()).truncate());
        let read = |text: &str| parse_decimal(text).ok_or("Type a number first");
        let typed =
            entry(ui, "Missing value", "its value", "The program reads this parameter", read);
        setup.parameters.extend(typed.map(|value| (name, value)));
    } else if setup.parameters.is_empty() {
        ui.weak("None. Each #<_hal[…]> and #<_ini[…]> that the program reads is asked for here.");
    }
}

/// The parameter at which the reading of the program stopped.
pub(super) fn missing_parameter(workspace: &Workspace) -> Option<String> {
    let span = workspace.preview.reading.as_ref()?.problem.as_ref()?.span;
    let document = Some(span.file)
        .filter(|&file| workspace.has_text(file))
        .map(|file| workspace.text(file))?;
    let line = document.line(span.known_line()?.line);
    let marked = line.chars().skip(span.column.checked_sub(1)? as usize).take(span.length as usize);
    Some(parameter_key(&marked.collect::<String>())).filter(|key| is_setup_parameter(key))
}

/// A name, its controls and a Remove button. Says whether that was pressed.
fn row(ui: &mut Ui, name: &str, controls: impl FnOnce(&mut Ui)) -> bool {
    let contents = |ui: &mut Ui| {
        let is_removed = ui.button("Remove").accessible_name(format!("Remove {name}")).clicked();
        controls(ui);
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.add(egui::Label::new(RichText::new(name).monospace()).truncate())
        });
        is_removed
    };
    ui.horizontal(|ui| {
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), contents).inner
    })
    .inner
}

/// A field and an Add button. Text that `read` refuses stays in the field.
fn entry<T>(
    ui: &mut Ui,
    name: &str,
    hint: &str,
    tooltip: &str,
    read: impl Fn(&str) -> Result<T, &'static str>,
) -> Option<T> {
    /// Room for the button.
    const BUTTON_WIDTH: f32 = 64.0;
    let id = ui.make_persistent_id(name);
    let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let is_entered = ui.horizontal(|ui| {
        ui.spacing_mut().text_edit_width = ui.available_width() - BUTTON_WIDTH;
        let field = widgets::text_field(ui, name, &mut text, hint).on_hover_text(tooltip);
        let add = widgets::button(ui, "Add", tooltip, read(text.trim()).map(drop));
        add.accessible_name(format!("Add {name}")).clicked()
            || field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    });
    let entered = read(text.trim()).ok().filter(|_| is_entered.inner);
    if entered.is_some() {
        text.clear();
    }
    ui.data_mut(|data| data.insert_temp(id, text));
    entered
}
