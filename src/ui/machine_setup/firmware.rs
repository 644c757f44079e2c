//! A Grbl board's own settings, each by name with its meaning. Edits wait here until they are written.

use std::sync::Arc;

use eframe::egui::{self, Align, Layout, RichText, ScrollArea, Ui, vec2};

use super::writing::Writing;
use crate::control::{Command, Obstacle};
use crate::machine::grbl::{Backup, BoardSettings, Setting, SettingKind, Values};
use crate::model::Severity;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, FileDialog, FileKind, needs};
use crate::ui::{Workspace, format};

const BACKUPS: &[FileKind] = &[("Backups", &["ron"])];
const BACKUPS_AND_LISTINGS: &[FileKind] =
    &[("Backups and listings", &["ron", "txt", "nc", "settings"])];
const NUMBER_WIDTH: f32 = 40.0;
const VALUE_WIDTH: f32 = 215.0;

#[derive(Default)]
pub(super) struct FirmwareSettings {
    /// The board's settings in their groups, and what they were made from.
    shown: Option<(Arc<BoardSettings>, Vec<Setting>)>,
    /// What has been typed or ticked, by number.
    edits: Values,
    filter: String,
    has_asked_for_descriptions: bool,
    saving: FileDialog,
    opening: FileDialog,
}

impl FirmwareSettings {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, writing: &mut Writing) {
        let Ok(board) = workspace.session.board_settings().cloned() else {
            *self = FirmwareSettings::default();
            let advice =
                "Connect a Grbl, grblHAL or FluidNC board, and its settings are listed here.";
            return widgets::empty_state(ui, "No board", advice);
        };
        self.follow(workspace, &board);
        self.show_tool_bar(ui, workspace, &board, writing);
        let FirmwareSettings { shown: Some((_, settings)), edits, filter, .. } = self else {
            return;
        };
        let wanted = filter.trim().to_lowercase();
        let is_wanted = |it: &&Setting| {
            format!("${} {} {} {}", it.number, it.group, it.name, it.meaning)
                .to_lowercase()
                .contains(&wanted)
        };
        ScrollArea::vertical().id_salt("board settings").auto_shrink(false).show(ui, |ui| {
            if settings.iter().any(|setting| setting.is_read_only) {
                let text = "FluidNC takes these from its config.yaml, so they are changed there.";
                widgets::notice(ui, Severity::Note, text);
            }
            let mut group = None;
            for setting in settings.iter().filter(is_wanted) {
                if group.replace(&setting.group) != Some(&setting.group) {
                    widgets::section(ui, &setting.group);
                }
                ui.push_id(setting.number, |ui| show_row(ui, setting, edits));
            }
            if group.is_none() {
                ui.weak("No setting has those words.");
            }
        });
        self.show_dialogs(ui, workspace, writing);
    }

    fn follow(&mut self, workspace: &mut Workspace, board: &Arc<BoardSettings>) {
        if !self.shown.as_ref().is_some_and(|(from, _)| Arc::ptr_eq(from, board)) {
            let mut settings = Vec::from_iter(board.all());
            let groups = Vec::from_iter(settings.iter().map(|setting| setting.group.clone()));
            settings.sort_by_cached_key(|it| groups.iter().position(|group| *group == it.group));
            let pending = board.changes_to(&self.edits);
            self.edits.retain(|number, _| pending.iter().any(|it| it.setting.number == *number));
            self.shown = Some((board.clone(), settings));
        }
        self.has_asked_for_descriptions &= board.can_be_described();
        let is_free = workspace.session.may_write_settings().is_ok();
        if board.can_be_described()
            && is_free
            && !std::mem::replace(&mut self.has_asked_for_descriptions, true)
        {
            workspace.send(Command::DescribeSettings);
        }
    }

    fn show_tool_bar(
        &mut self,
        ui: &mut Ui,
        workspace: &Workspace,
        board: &BoardSettings,
        writing: &mut Writing,
    ) {
        let changes = board.changes_to(&self.edits);
        let has_changes = needs(!changes.is_empty(), "Change a value first");
        let can_write = workspace.session.may_write_settings().map_err(Obstacle::words);
        let is_valid = needs(
            changes.iter().all(|it| it.obstacle.is_none()),
            "Put right the value in red first",
        );
        ui.horizontal(|ui| {
            let tooltip = "See the differences, and then store them in the board";
            let is_writable = has_changes.and(is_valid).and(can_write);
            if widgets::primary_button(ui, "Write…", tooltip, is_writable).clicked() {
                writing.propose("Write these to the board?", self.edits.clone(), None);
            }
            let tooltip = "Go back to the board's values";
            if widgets::button(ui, "Discard", tooltip, has_changes).clicked() {
                self.edits.clear();
            }
            let tooltip = "Save the board's settings in a file";
            if widgets::button(ui, "Back up…", tooltip, Ok(())).clicked() {
                let name = format!("board-settings-{}.ron", jiff::Zoned::now().date());
                self.saving.save(ui, "Back up the board's settings", BACKUPS, name.as_ref());
            }
            let tooltip = "Compare the board with a backup, and write it back";
            if widgets::button(ui, "Restore…", tooltip, can_write).clicked() {
                let folder = workspace.session.backup_folder().filter(|it| it.is_dir());
                let near = folder.map(|it| it.join("backup.ron"));
                let title = "Restore the board's settings";
                self.opening.open(ui, title, BACKUPS_AND_LISTINGS, near.as_deref());
            }
            ui.spacing_mut().text_edit_width = 130.0;
            widgets::text_field(ui, "Find a setting", &mut self.filter, "Find");
            if workspace.snapshot.is_console_busy {
                widgets::badge(ui, "READING", palette(ui).accent);
            } else if !changes.is_empty() {
                widgets::badge(ui, &format!("{} NOT WRITTEN", changes.len()), palette(ui).warning);
            }
        });
    }

    fn show_dialogs(&mut self, ui: &Ui, workspace: &mut Workspace, writing: &mut Writing) {
        if let Some(path) = self.saving.show(ui) {
            let saved = workspace.session.back_up_settings_to(&path);
            workspace.messages.report_saving(path.display(), saved);
        }
        match self.opening.show(ui).map(|path| Backup::load(&path)) {
            Some(Ok(Backup { machine, firmware, saved, settings, .. })) => {
                let origin = saved.map(|at| {
                    format!(
                        "The backup is of {machine}, with {firmware}, from {}.",
                        format::moment(at)
                    )
                });
                writing.propose("Restore these to the board?", settings, origin);
            }
            Some(Err(problem)) => workspace.messages.report(&problem),
            None => {}
        }
    }
}

fn show_row(ui: &mut Ui, setting: &Setting, edits: &mut Values) {
    let mut text = edits.get(&setting.number).unwrap_or(&setting.value).clone();
    let (colours, before, is_edited) = (palette(ui), text.clone(), !setting.has_value(&text));
    let words_width =
        ui.available_width() - NUMBER_WIDTH - VALUE_WIDTH - 3.0 * ui.spacing().item_spacing.x;
    let column = |ui: &mut Ui, width: f32, contents: &mut dyn FnMut(&mut Ui)| {
        ui.allocate_ui_with_layout(vec2(width, 0.0), Layout::top_down(Align::Min), |ui| {
            ui.set_width(width);
            ui.spacing_mut().item_spacing.y = 1.0;
            contents(ui);
        });
    };
    ui.horizontal_top(|ui| {
        column(ui, NUMBER_WIDTH, &mut |ui| {
            let ink = if is_edited { colours.warning } else { colours.text_weak };
            ui.label(RichText::new(format!("${}", setting.number)).monospace().color(ink));
        });
        column(ui, words_width.max(120.0), &mut |ui| {
            ui.label(&setting.name);
            let restart = if setting.needs_restart {
                " It takes effect when the board restarts."
            } else {
                ""
            };
            ui.add(
                egui::Label::new(
                    RichText::new(setting.meaning.clone() + restart).size(12.0).weak(),
                )
                .wrap(),
            );
        });
        column(ui, VALUE_WIDTH, &mut |ui| {
            ui.add_enabled_ui(!setting.is_read_only, |ui| show_value(ui, setting, &mut text));
            let remark = match setting.written_form(&text) {
                _ if !is_edited => return,
                Ok(_) => RichText::new(format!("On the board: {}", setting.words(&setting.value)))
                    .color(colours.warning),
                Err(why) => RichText::new(why).color(colours.fault),
            };
            ui.add(egui::Label::new(remark.size(12.0)).wrap());
        });
    });
    ui.add_space(3.0);
    if text != before {
        edits.insert(setting.number, text);
    }
}

fn show_value(ui: &mut Ui, setting: &Setting, text: &mut String) {
    let (name, whole) = (format!("${}", setting.number), text.trim().parse::<u32>().unwrap_or(0));
    let mut tick = |ui: &mut Ui, bit: usize, label: &str| {
        let mut is_set = whole >> bit & 1 == 1;
        if ui.checkbox(&mut is_set, label).accessible_name(format!("{name} {label}")).changed() {
            *text = (whole ^ 1 << bit).to_string();
        }
    };
    match &setting.kind {
        SettingKind::Switch => tick(ui, 0, "On"),
        SettingKind::Mask(names) => {
            let mut boxes = |ui: &mut Ui| {
                let named = names.iter().take(32).enumerate().filter(|(_, name)| !name.is_empty());
                named.for_each(|(bit, name)| tick(ui, bit, name));
            };
            let are_letters = names.iter().all(|name| name.len() <= 1);
            if are_letters { drop(ui.horizontal_wrapped(boxes)) } else { boxes(ui) }
        }
        SettingKind::Choice(names) => {
            for (value, label) in (0..).zip(names).filter(|(_, name)| !name.is_empty()) {
                if ui
                    .radio(whole == value, label)
                    .accessible_name(format!("{name} {label}"))
                    .clicked()
                {
                    *text = value.to_string();
                }
            }
        }
        kind => {
            let is_number = matches!(kind, SettingKind::Whole | SettingKind::Decimal);
            let field = egui::TextEdit::singleline(text)
                .font(egui::TextStyle::Monospace)
                .password(*kind == SettingKind::Password)
                .align(if is_number {
                    egui::Align2::RIGHT_CENTER
                } else {
                    egui::Align2::LEFT_CENTER
                })
                .desired_width(if is_number { 96.0 } else { VALUE_WIDTH - 30.0 });
            ui.horizontal(|ui| {
                ui.add(field).accessible_name(name);
                ui.weak(&setting.unit);
            });
        }
    }
}
