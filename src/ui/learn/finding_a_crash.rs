//! Lesson 8: three mistakes in a short program, each found by the proof and mended by the student.

use std::sync::{Arc, LazyLock};

use eframe::egui::{self, Ui};

use super::{Lesson, Step};
use crate::lab::PhaseMachine;
use crate::model::setup::Setup;
use crate::model::{Diagnostic, Severity};
use crate::proof::{self, Options, Progress, Proof, Verdict};
use crate::session::JobInputs;
use crate::store::{Source, parse_ron, profiles};
use crate::ui::prove::PartPreview;
use crate::ui::task::Computed;
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

/// Each N is its line's number, which is how a finding names it.
const SOUND: &str = "N1 G21 G90\nN2 T1 M6\nN3 S9000 M3\nN4 G0 X12 Y10\nN5 G43 H1 Z25\nN6 G0 Z2\n\
    N7 G1 Z-4 F300\nN8 G1 Y30 F800\nN9 G0 Z25\nN10 G0 X68 Y10\nN11 G0 Z2\nN12 G1 Z-4 F300\n\
    N13 G1 Y30 F800\nN14 G0 Z25\nN15 M30";
/// For each step, a line of the sound program and what stands in its place.
const MISTAKES: [(&str, &str); 3] =
    [("N11 G0 Z2", "N11 G0 Z-2"), ("N9 G0 Z25", "N9 G0 Z5"), ("H1", "H2")];
const SETUP: &str = "(
    version: 2,
    origins: {G54: (0, 0, -300)},
    stock: box(from: (0, 0, -12), to: (80, 40, 0)),
    fixtures: [box(from: (34, -10, 0), to: (46, 50, 12))],
    cell_mm: 0.25,
    tools: {
        1: (number: 1, kind: flat, diameter_mm: 10, effective_length_mm: 22, set_length_mm: 100,
            holder: (diameter_mm: 28, stick_out_mm: 30)),
        2: (number: 2, kind: flat, diameter_mm: 6, effective_length_mm: 18, set_length_mm: 95),
    },
)";
/// A mended program must still cut the slots: its volume may differ by this share.
const VOLUME_SHARE: f64 = 0.05;
/// A student's loop must not hold the lesson up.
const MAX_BLOCKS: u64 = 2000;

const STEPS: &[Step] = &[
    Step {
        text: "A proof runs the program on a model of the machine, the tool, the stock and the clamps, before anything real moves. This one should cut two slots, 4 mm deep. A rapid, G0, is far too fast to cut, so it must never touch the stock. The finding gives the line.",
        task: "Mend the sign in that line.",
    },
    Step {
        text: "The program knows nothing of the clamp, and neither does the machine. Only the proof does, because the setup says where it is. The path looks harmless from above, so drag the picture round and look from the front. The clamp is 12 mm high.",
        task: "Make the tool cross above the clamp.",
    },
    Step {
        text: "Every coordinate here is right, and a drawing of the path would show nothing wrong. But H tells the control how long the tool is, and this H is that of a shorter tool. The proof moves the real tool, whatever the program believes, so it sees the cut go 5 mm too deep.",
        task: "Give T1 its own length.",
    },
];

/// The proof, and whether it cuts what the sound program does.
type Outcome = Result<(Arc<Proof>, bool), Diagnostic>;

struct FindingACrash {
    texts: [String; 3],
    outcome: Computed<String, Outcome>,
    preview: PartPreview,
}

pub(super) fn open(_: PhaseMachine) -> Result<Box<dyn Lesson>, Diagnostic> {
    Ok(Box::new(FindingACrash {
        texts: MISTAKES.map(|(sound, mistaken)| SOUND.replace(sound, mistaken)),
        outcome: Computed::default(),
        preview: PartPreview::default(),
    }))
}

fn prove(text: &str) -> Result<Proof, Diagnostic> {
    let setup: Setup = parse_ron(SETUP)?;
    let inputs = JobInputs {
        setup,
        max_blocks: Some(MAX_BLOCKS),
        ..JobInputs::new(Source::from_text("slots.nc", text))
    };
    let job = inputs.offline_job(profiles::load("mill")?.into());
    let options = Options { record: true, ..Options::default() };
    proof::prove(&job, &inputs.setup, options, &Progress::default())
}

fn judge(text: String) -> Outcome {
    static SLOTS_MM3: LazyLock<Result<f64, Diagnostic>> =
        LazyLock::new(|| Ok(prove(SOUND)?.removed_mm3));
    let (proof, wanted_mm3) = (prove(&text)?, SLOTS_MM3.clone()?);
    let cuts_the_slots = (proof.removed_mm3 / wanted_mm3 - 1.0).abs() < VOLUME_SHARE;
    Ok((proof.into(), cuts_the_slots))
}

impl Lesson for FindingACrash {
    fn steps(&self) -> &'static [Step] {
        STEPS
    }

    fn show(
        &mut self,
        ui: &mut Ui,
        step: usize,
        workspace: &mut Workspace,
    ) -> Result<bool, Diagnostic> {
        widgets::left_column("program", 200.0).show(ui, |ui| {
            let editor = egui::TextEdit::multiline(&mut self.texts[step]);
            let editor = editor.font(egui::FontId::monospace(15.0)).margin(8);
            egui::ScrollArea::vertical().show(ui, |ui| {
                ui.add_sized(ui.available_size(), editor).accessible_name("Program text");
            });
        });
        let (proof, cuts_the_slots) = match self.outcome.get(ui, &self.texts[step], judge) {
            Some(Ok(outcome)) => outcome.clone(),
            Some(Err(error)) => {
                widgets::notice(ui, Severity::Error, &error.to_string());
                return Ok(false);
            }
            None => return Ok(false),
        };
        let is_proved = proof.verdict() == Verdict::Proved;
        match proof.errors().next() {
            Some(finding) => drop(widgets::diagnostic_row(ui, &finding.diagnostic, false)),
            None if !is_proved => widgets::notice(
                ui,
                Severity::Warning,
                "No error was found, but not all of this could be checked.",
            ),
            None if !cuts_the_slots => widgets::notice(
                ui,
                Severity::Warning,
                "Nothing crashes, but these are not the two slots.",
            ),
            None => drop(widgets::badge(ui, "PROVED", palette(ui).good)),
        }
        self.preview.show(ui, &proof, workspace.units());
        Ok(is_proved && cuts_the_slots && self.outcome.is_up_to_date())
    }
}
