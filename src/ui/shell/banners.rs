//! What the operator must know now, over whichever page is open, each with its way forward.

use eframe::egui::{self, Align, Frame, Layout, Margin, Rect, RichText, Stroke, Ui};

use crate::control::{Command, Intent, State, Wait};
use crate::model::{Severity, ToolCode};
use crate::ui::operator::{Operator, display_scale, show_caution_buttons};
use crate::ui::theme::palette;
use crate::ui::widgets::{self, button, primary_button};
use crate::ui::{Action, Page, Workspace, format};

/// The room that the Reset button takes in a banner.
const RESET_WIDTH: f32 = 64.0;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, operator: &mut Operator) {
    ui.spacing_mut().item_spacing.y = 0.0;
    show_machine(ui, workspace, operator);
    for caution in workspace.session.cautions() {
        let buttons = |ui: &mut Ui| show_caution_buttons(ui, workspace, &caution);
        banner(ui, Severity::Warning, caution.title(), &caution.to_string(), buttons);
    }
    show_interrupted(ui, workspace, operator);
    show_refused_program(ui, workspace);
    if let Some((text, buttons)) = crate::ui::edit::notice(workspace) {
        banner(ui, Severity::Warning, "Program text", &text, |ui| buttons(ui, workspace));
    }
    if let Some(message) = workspace.messages.unread.clone() {
        banner(ui, message.severity, &message.severity.to_string(), &message.text, |ui| {
            if ui.button("Dismiss").clicked() {
                workspace.messages.unread = None;
            }
        });
    }
}

/// Below the banners, with no gap.
pub(super) fn space_left(ui: &Ui) -> Rect {
    ui.max_rect().with_min_y(ui.available_rect_before_wrap().top() - ui.spacing().item_spacing.y)
}

/// The first button added is the rightmost. None of them may move the machine.
fn banner(ui: &mut Ui, severity: Severity, title: &str, text: &str, buttons: impl FnOnce(&mut Ui)) {
    banner_with_motion(ui, severity, title, text, None, buttons);
}

/// A button that sets the machine moving.
struct Motion<'a> {
    label: &'a str,
    tooltip: &'a str,
    available: widgets::Availability,
}

/// Says whether `motion` was pressed. It stands at the left, where no other button ever does: a
/// second click on Reset or Dismiss must not land on the Home all or Continue that comes next.
fn banner_with_motion(
    ui: &mut Ui,
    severity: Severity,
    title: &str,
    text: &str,
    motion: Option<Motion>,
    buttons: impl FnOnce(&mut Ui),
) -> bool {
    let mut is_pressed = false;
    let palette = palette(ui);
    let colour = palette.severity(severity);
    let frame = Frame::new().fill(palette.tint(colour)).inner_margin(Margin::symmetric(12, 7));
    let row = |ui: &mut Ui| {
        ui.spacing_mut().button_padding = egui::vec2(10.0, 6.0);
        buttons(ui);
        ui.add_space(8.0);
        ui.with_layout(Layout::left_to_right(Align::Min), |ui| {
            if let Some(Motion { label, tooltip, available }) = motion {
                is_pressed = primary_button(ui, label, tooltip, available).clicked();
                ui.add_space(8.0);
            }
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.label(RichText::new(title.to_uppercase()).monospace().size(11.0).color(colour));
                ui.add(egui::Label::new(format::without_options(text)).wrap());
            });
        });
    };
    let shown = ui.push_id(title, |ui| {
        frame.show(ui, |ui| {
            ui.allocate_ui_with_layout(
                egui::vec2(ui.available_width(), 0.0),
                Layout::right_to_left(Align::Min),
                row,
            )
        })
    });
    let rect = shown.response.rect;
    ui.painter().rect_filled(rect.with_max_x(rect.left() + 3.0), 0, colour);
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, Stroke::new(1.0, palette.outline));
    is_pressed
}

fn show_machine(ui: &mut Ui, workspace: &mut Workspace, operator: &mut Operator) {
    let machine = workspace.snapshot.clone();
    match (machine.state, &machine.fault) {
        (_, Some(fault)) => banner(
            ui,
            Severity::Error,
            &format!("Fault: {}", fault.kind.name()),
            &format::capitalised(&fault.message),
            |ui| {
                Action::Reset.button(ui, workspace);
                if button(
                    ui,
                    "Fault report",
                    "The alarm log, with the last messages each way",
                    Ok(()),
                )
                .clicked()
                {
                    workspace.request(Action::Show(Page::Log));
                }
            },
        ),
        (State::Locked, _) => show_locked(ui, workspace),
        (State::Waiting(Wait::ToolChange(tool)), _) => {
            show_tool_change(ui, workspace, operator, tool)
        }
        (State::Waiting(Wait::Pause), _) => {
            let note = workspace
                .messages
                .status
                .as_ref()
                .map(|note| format!("{note}. "))
                .unwrap_or_default();
            let text =
                format!("{note}The program is waiting for you. You may jog, probe and use MDI.");
            if banner_with_motion(
                ui,
                Severity::Warning,
                "Paused",
                &text,
                going_on(workspace),
                |_| {},
            ) {
                workspace.send(Command::Resume);
            }
        }
        _ if machine.position_unknown && machine.state != State::Homing => {
            show_position_unknown(ui, workspace)
        }
        _ => {}
    }
}

/// A board with no switches is not offered it.
fn homing(workspace: &Workspace) -> Option<Motion<'static>> {
    let (label, available) = (Action::HomeAll.label(), workspace.allows(Intent::Home));
    let motion = Motion { label, tooltip: "Find the home switches", available };
    (!workspace.snapshot.homing_disabled).then_some(motion)
}

fn going_on(workspace: &Workspace) -> Option<Motion<'static>> {
    let available = workspace.allows(Intent::Resume);
    Some(Motion { label: "Continue", tooltip: "Go on with the program", available })
}

/// Why the readout has jumped, and what it read before.
fn restart_words(workspace: &Workspace) -> Option<String> {
    let restart = workspace.snapshot.restart?;
    let was_at = workspace.snapshot.modal.work_position(restart.last_known);
    let word = |axis| {
        let shown = was_at[axis] * display_scale(workspace, axis);
        format!("{axis}{}", format::coordinate(axis, shown, workspace.units()))
    };
    let place = workspace.profile().axis_names().map(word).collect::<Vec<_>>().join(" ");
    let how = if restart.was_at_rest { "at rest" } else { "still moving" };
    Some(format!(
        "The board has restarted and lost its count. The tool was last seen, {how}, at {place}."
    ))
}

fn show_locked(ui: &mut Ui, workspace: &mut Workspace) {
    let motion = homing(workspace);
    let advice = match motion {
        Some(_) => "The board will not move until it is homed, or unlocked by Reset.",
        None => "The board will not move until it is unlocked by Reset.",
    };
    let text = restart_words(workspace).map_or(advice.into(), |cause| format!("{cause} {advice}"));
    let reset = |ui: &mut Ui| Action::Reset.button(ui, workspace);
    if banner_with_motion(ui, Severity::Warning, "Locked", &text, motion, reset) {
        workspace.request(Action::HomeAll);
    }
}

fn show_position_unknown(ui: &mut Ui, workspace: &mut Workspace) {
    let (restart, motion) = (workspace.snapshot.restart, homing(workspace));
    let cause = restart_words(workspace).unwrap_or("Steps may have been lost.".into());
    let can_go_back = restart.is_some_and(|restart| restart.was_at_rest);
    let otherwise = match restart {
        Some(_) if can_go_back => "use that position if nothing has moved since",
        Some(_) => "set the zero again, and then trust it",
        None => "check the work zero, and then trust it",
    };
    let advice = match motion {
        Some(_) => format!("Home the machine, or {otherwise}."),
        None => format!("To go on, {otherwise}."),
    };
    let available = workspace.allows(Intent::SetUp);
    let buttons = |ui: &mut Ui| {
        // This banner follows a Reset, and one click too many must not trust a wrong position.
        ui.add_space(RESET_WIDTH);
        let tooltip = "You have checked that the readout is right";
        if button(ui, "Trust the position", tooltip, available).clicked() {
            workspace.send(Command::TrustPosition);
        }
        let tooltip = "The readout goes back to it, and the zeros with it. Nothing moves";
        if can_go_back && button(ui, "Use last known", tooltip, available).clicked() {
            workspace.send(Command::RestorePosition);
        }
    };
    let text = format!("{cause} {advice}");
    if banner_with_motion(ui, Severity::Warning, "Position unknown", &text, motion, buttons) {
        workspace.request(Action::HomeAll);
    }
}

fn show_tool_change(
    ui: &mut Ui,
    workspace: &mut Workspace,
    operator: &mut Operator,
    code: ToolCode,
) {
    let tool = match workspace.session.tool(code) {
        Some(tool) => format!("{code} ({})", format::tool(tool, workspace.units())),
        None => code.to_string(),
    };
    let profile = workspace.profile();
    let stow = if profile.has_spindle_and_laser() {
        ", with the laser switched off and out of the way"
    } else {
        ""
    };
    let text = match profile.is_laser(code) {
        true => "1. Wait for any spindle to stop, and switch it off at its own switch.\n\
             2. Fit the laser and connect it.\n\
             3. Put on your glasses, and zero Z at its focus.\n\
             4. Continue."
            .into(),
        false => format!(
            "1. Wait for the spindle to stop, and jog to where you can reach it.\n\
             2. Fit {tool}{stow}.\n\
             3. Measure it, or zero Z on the work.\n\
             4. Continue: the machine gets clear, and goes back by itself."
        ),
    };
    let measure = |ui: &mut Ui| {
        if button(ui, "Measure…", "Probe the new tool's length", workspace.allows(Intent::Mdi))
            .clicked()
        {
            operator.measure_tool();
        }
    };
    let title = format!("Change to {code}");
    if banner_with_motion(ui, Severity::Warning, &title, &text, going_on(workspace), measure) {
        workspace.send(Command::Resume);
    }
}

fn show_interrupted(ui: &mut Ui, workspace: &mut Workspace, operator: &mut Operator) {
    let machine = workspace.snapshot.clone();
    let Some(journal) = machine.interrupted.as_ref().filter(|_| machine.job.is_none()) else {
        return;
    };
    // A simulation that was stopped is of no more interest once another program has been chosen.
    if !journal.is_of_hardware()
        && workspace.opening.count > 1
        && journal.program != workspace.program_place()
    {
        return;
    }
    let is_that_machine = journal.ran_on(&machine);
    let available =
        widgets::needs(is_that_machine, "It ran on another machine. Connect to that one first")
            .and(workspace.allows(Intent::Start));
    let name =
        std::path::Path::new(&journal.program).file_name().unwrap_or_default().to_string_lossy();
    let (when, place) = (
        format::moment(journal.written),
        format!("{} ({})", journal.machine, journal.port.as_deref().unwrap_or("simulated")),
    );
    let text = format!(
        "{name} did not finish on {place}. The last line known to have begun is {}{}, at {when}.",
        journal.line,
        journal
            .source_line()
            .file
            .short_name()
            .map(|name| format!(" of {name}"))
            .unwrap_or_default()
    );
    banner(ui, Severity::Note, "Interrupted job", &text, |ui| {
        if widgets::button(ui, "Forget it", "Do not offer this again", Ok(())).clicked() {
            workspace.send(Command::ForgetInterrupted);
        }
        let tooltip = "Shows the way back to that line. Nothing moves until you confirm it";
        if primary_button(ui, "Resume there…", tooltip, available).clicked() {
            operator.resume_interrupted(workspace, journal);
        }
    });
}

fn show_refused_program(ui: &mut Ui, workspace: &mut Workspace) {
    let Some((program, problem)) = workspace.opening.refused.clone() else { return };
    banner(ui, Severity::Error, "Not opened", &problem.to_string(), |ui| {
        if ui.button("Dismiss").clicked() {
            workspace.opening.refused = None;
        }
        let available = workspace.can_replace_program();
        if button(
            ui,
            "Open it to edit",
            "Replace the loaded job with it, mistake and all",
            available,
        )
        .clicked()
        {
            workspace.opening.refused = None;
            workspace.open_program(program.showing(problem.span.known_line()));
            workspace.page = Page::Edit;
        }
    });
}
