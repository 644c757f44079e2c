//! The tools that the loaded program calls, and which of them are lacking.

use eframe::egui::{self, Ui};

use crate::lang::Language;
use crate::lang::tool_calls::{CalledTool, ToolCall, tool_calls};
use crate::model::{Tool, ToolKind};
use crate::tools::ToolFile;
use crate::ui::task::Task;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, Availability, button};
use crate::ui::{Workspace, format};

const MAX_LISTED: usize = 100;

#[derive(Default)]
pub(super) struct Needs {
    /// Of the text that `calls` is for.
    revision: Option<u64>,
    task: Option<Task<Vec<ToolCall>>>,
    calls: Vec<ToolCall>,
}

impl Needs {
    /// Returns the tool that the operator asked to have supplied.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        available: Availability,
        selected: &mut Option<u32>,
    ) -> Option<CalledTool> {
        self.follow(workspace);
        widgets::section(ui, &format!("Tools for {}", workspace.document.name()));
        let is_gcode = workspace.job().language() == Language::Gcode;
        if is_gcode {
            let choice = egui::Checkbox::new(
                &mut workspace.preferences.gcode_uses_library,
                "G-code takes lengths and diameters from this magazine",
            );
            widgets::explain(
                ui.add_enabled(available.is_ok(), choice),
                "Measure the set lengths first: G43 applies them",
                available,
            );
        }
        if workspace.has_own_tool_file() {
            ui.colored_label(
                palette(ui).warning,
                "This job names a tool file of its own, which it uses instead of this library.",
            );
        }
        if self.calls.is_empty() {
            ui.weak(if self.task.is_some() {
                "Reading the program…"
            } else {
                "It has no tool change, and cuts with whatever is in the spindle."
            });
        }
        if is_gcode && !workspace.preferences.gcode_uses_library && !workspace.has_own_tool_file() {
            self.show_without_magazine(ui, workspace);
            return None;
        }
        let tools = workspace.job().tools.as_ref().unwrap_or(workspace.tools.tool_set());
        let can_supply = available.and(widgets::needs(
            !workspace.has_own_tool_file(),
            "Add it to the job's own tool file",
        ));
        let mut calls: Vec<_> =
            self.calls.iter().map(|call| (call, call.tool.find(tools))).collect();
        calls.sort_by_key(|(call, tool)| tool.is_some_and(|tool| call.tool.suits(tool)));
        let mut asked = None;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (call, tool) in calls.into_iter().take(MAX_LISTED) {
                ui.horizontal(|ui| {
                    if show_call(ui, call, tool, workspace.tools.file(), can_supply, selected) {
                        asked = Some(call.tool);
                    }
                });
            }
        });
        asked
    }

    /// The magazine's tools have no bearing on this program, so they must not be shown as its own.
    fn show_without_magazine(&self, ui: &mut Ui, workspace: &Workspace) {
        let proved =
            workspace.session.proof().and_then(Result::ok).map_or(&[][..], |proof| &proof.tools);
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for call in self.calls.iter().take(MAX_LISTED) {
                let used =
                    proved.iter().find(|used| call.tool == CalledTool::Code(used.cutter.code));
                ui.horizontal(|ui| {
                    ui.monospace(format!("{:<6} {:<11}", call.tool.to_string(), call.line));
                    if let Some(used) = used {
                        let size = Tool { name: String::new(), ..used.cutter.tool.clone() };
                        ui.weak(format!("proved as a {}", format::tool(&size, workspace.units())));
                    }
                });
            }
        });
    }

    fn follow(&mut self, workspace: &Workspace) {
        if self.revision.replace(workspace.job_text_revision()) != self.revision {
            let job = workspace.job().clone();
            self.calls.clear();
            self.task = Some(Task::spawn(&workspace.context, move |progress| {
                tool_calls(&job, || !progress.is_cancelled())
            }));
        }
        if let Some(calls) = Task::finished(&mut self.task) {
            self.calls = calls;
        }
    }
}

/// Says whether its button was pressed.
fn show_call(
    ui: &mut Ui,
    call: &ToolCall,
    tool: Option<&Tool>,
    file: &ToolFile,
    available: Availability,
    selected: &mut Option<u32>,
) -> bool {
    let (name, palette) = (call.tool.to_string(), palette(ui));
    let (state, colour) = match tool {
        Some(tool) if call.tool.suits(tool) => ("  LOADED  ", palette.good),
        Some(_) => ("WRONG KIND", palette.fault),
        None => (" LACKING  ", palette.fault),
    };
    widgets::badge(ui, state, colour);
    ui.monospace(format!("{name:<10} {:<11}", call.line));
    if let Some(tool) = tool {
        let text = if tool.name.is_empty() { tool.kind.noun() } else { &tool.name };
        if ui.selectable_label(*selected == Some(tool.number), text).clicked() {
            *selected = Some(tool.number);
        }
        return false;
    }
    match spare(call.tool, file) {
        Some(tool) => button(
            ui,
            &format!("Load {name}"),
            &format!("Put “{}” in the magazine", tool.name),
            available,
        ),
        None => button(
            ui,
            &format!("Add {name}"),
            "Make a new tool and put it in the magazine",
            available,
        ),
    }
    .clicked()
}

/// The library's tool of that number, if it is not in the magazine.
fn spare(wanted: CalledTool, file: &ToolFile) -> Option<&Tool> {
    file.tool(wanted.number()).filter(|tool| file.codes_text(tool.number).is_empty())
}

/// Loads the spare tool, or else a new one. Says which number it has.
pub(super) fn supply(wanted: CalledTool, file: &mut ToolFile) -> u32 {
    let number = spare(wanted, file).map(|tool| tool.number).unwrap_or_else(|| {
        let kind = if let CalledTool::Number(_, &[kind, ..]) = wanted {
            kind
        } else {
            ToolKind::default()
        };
        file.add(Tool {
            number: wanted.number(),
            name: format!("New {}", kind.noun()),
            kind,
            ..Tool::default()
        })
    });
    match wanted {
        CalledTool::Code(code) => drop(file.magazine.insert(code, number)),
        CalledTool::Number(..) => file.load_into_magazine(number),
    }
    number
}
