//! Lesson 6: one step for each of the other four designs.

mod chip;
mod retract;
mod sag;
mod tapros;

use eframe::egui::{Align, Layout, Ui};

use super::{Lesson, Step};
use crate::lab::PhaseMachine;
use crate::lang::Job;
use crate::model::Diagnostic;
use crate::store::{Source, profiles};
use crate::ui::{Page, Workspace, widgets};

const STEPS: &[Step] = &[
    Step {
        text: "TAPROS describes the part, not the moves. One statement names an operation, a tool and a pattern. The translator takes feeds and speeds from the tool file and turns it into blocks, the same blocks that G-code becomes.",
        task: "Change NH6 to another number of holes.",
    },
    Step {
        text: "A cycle table runs a grinder from a few slots and dials. A return counter adds up every pulse since the start. Retract stops the feed and jumps to the emergency slots, which count it back to zero, so the wheel returns to its start from wherever it was.",
        task: "Slide the Retract to another moment, and read where it ends.",
    },
    Step {
        text: "Vibration cutting adds a sine to the feed. Each line is one turn of the spindle. Where a line falls behind an earlier one the tool is in the air, and the chip breaks. With a whole number of waves a turn the lines never cross, however large the amplitude.",
        task: "Find a frequency that breaks the chip.",
    },
    Step {
        text: "This mill's beam sags in the middle, so the tool dips as X crosses. The encoder is on the motor and sees nothing wrong. A user function mends it with no new firmware: a block reads X, works out a parabola, and adds it to the position asked of Z.",
        task: "Add the function block.",
    },
];

#[derive(Default)]
struct Tours {
    tapros: tapros::Tour,
    retract: retract::Tour,
    chip: chip::Tour,
    sag: sag::Tour,
}

pub(super) fn open(_: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    Ok(Box::new(Tours::default()))
}

impl Lesson for Tours {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(
        &mut self,
        ui: &mut Ui,
        step: usize,
        workspace: &mut Workspace,
    ) -> Result<bool, Diagnostic> {
        Ok(match step {
            0 => self.tapros.show(ui, workspace),
            1 => self.retract.show(ui, workspace),
            2 => self.chip.show(ui, workspace),
            _ => self.sag.show(ui, workspace),
        })
    }
}

fn job(machine: &str, name: &str, text: &str) -> Result<Job, Diagnostic> {
    Ok(Job::new(Source::from_text(name, text), profiles::load(machine)?.into()))
}

/// At the right of a row: the way from a tour to the real thing.
fn link(ui: &mut Ui, workspace: &mut Workspace, label: &str, go: impl FnOnce(&mut Workspace)) {
    let available = workspace.can_replace_program().and(widgets::needs(
        !workspace.snapshot.is_hardware(),
        "This is for the simulation. Disconnect the board first",
    ));
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if widgets::button(
            ui,
            label,
            "Leave the lesson, and try it on a virtual machine",
            available,
        )
        .clicked()
        {
            go(workspace);
        }
    });
}

fn sample_link(ui: &mut Ui, workspace: &mut Workspace, name: &str) {
    link(ui, workspace, &format!("Open {name}"), |workspace| {
        workspace.open_sample(name);
        workspace.page = Page::Run;
    });
}
