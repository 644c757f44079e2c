//! Each lesson, driven to its end as a student would.

use eframe::egui::{Event, Key, Modifiers};

use egui_kittest::kittest::Queryable;

use crate::ui::harness::Window;

fn lesson(tab: &str) -> Window {
    let mut window = Window::with_program("phase-demo", "cut.nc", "G1 X1 F100\n");
    window.click("Learn page");
    window.click(tab);
    window.assert_shows("TRY");
    window
}

impl Window {
    /// A frame is a fiftieth of a second.
    fn finish_task(&mut self) {
        let is_done = (0..200).any(|_| {
            self.harness.run_steps(5);
            self.shows("DONE")
        });
        assert!(is_done, "the task was never met");
    }

    #[track_caller]
    fn assert_shows_all(&self, texts: &[&str]) {
        for text in texts {
            self.assert_shows(text);
        }
    }

    fn next_step(&mut self) {
        self.click("Next");
        self.assert_shows("TRY");
    }
}

#[test]
fn phase_is_position() {
    let mut window = lesson("1 Phase is position");
    window.enter("Position", "250");
    window.finish_task();
    window.assert_shows("250 counts, 90°");
    window.assert_shows("250 units, 0.635 mm");
    window.next_step();
    window.enter("Position", "-900");
    window.finish_task();
    window.next_step();
    window.enter("Position", "1000");
    window.finish_task();
    window.assert_shows("1000 units, 2.540 mm");
    window.assert_shows("0 counts, 0°");
    window.assert_shows("1 Phase is position ●");
    window.harness.run();
}

#[test]
fn edge_numbers() {
    let mut window = lesson("2 Edge numbers");
    window.click("To the next match");
    window.assert_shows_all(&["DONE", "Counter 508", "Comparator EQUAL", "Flip-flop low"]);
    window.next_step();
    window.click("One count");
    window.assert_shows_all(&["DONE", "Register 16", "Generator 16.949", "Flip-flop HIGH"]);
    window.next_step();
    window.click("Run");
    window.finish_task();
    window.assert_shows_all(&["Oscillator 24401", "406.780 before the stop", "2 Edge numbers ●"]);
}

#[test]
fn changing_speed() {
    let mut window = lesson("3 Changing speed");
    window.enter("Feed", "90");
    window.assert_shows_all(&["DONE", "19 → 22", "508.475 → 507.302", "84.746 → 84.550"]);
    window.next_step();
    window.enter("Feed", "50");
    window.assert_shows_all(&["DONE", "19 → 38", "400.000"]);
    window.next_step();
    window.click("÷2");
    window.assert_shows_all(&["19 → 19", "4166.7 → 2083.3", "3 Changing speed ●"]);
}

#[test]
fn pulses_against_edges() {
    let mut window = lesson("4 Pulses against edges");
    assert!(window.has_label("500"), "two edges for each of 250 cycles");
    window.click("Move");
    window.enter("Speed", "50000");
    window.finish_task();
    // The wave is longer by 200 counts in each 1,000, and the servo lags by speed over gain.
    assert!(["50000", "400", "400 units"].iter().all(|figure| window.has_label(figure)));
    window.next_step();
    window.enter("Noise", "20");
    window.harness.run_steps(30);
    window.click("Halt");
    window.finish_task();
    let unharmed = |window: &Window| window.harness.query_all_by_label("0 units").count();
    assert_eq!(unharmed(&window), 2, "the edge machine has neither lost position nor lag");
    window.next_step();
    window.enter("Speed", "66000");
    window.click("Move");
    window.finish_task();
    window.assert_shows_all(&["4 Pulses against edges ●", "000 units"]);
}

#[test]
fn many_machines() {
    let mut window = lesson("5 Many machines");
    window.click("Run");
    window.finish_task();
    window.next_step();
    window.enter("Machines", "100");
    window.finish_task();
    window.assert_shows("300");
    window.next_step();
    let path = window.folder.path().join("star.edges.ron");
    for (button, expected) in [("Save table…", "edge numbers"), ("Replay table…", "a saved table")]
    {
        window.click(button);
        window.enter("File name", &path.to_string_lossy());
        window.assert_shows(expected);
    }
    window.finish_task();
    window.assert_shows("5 Many machines ●");
}

#[test]
fn four_more_designs() {
    let mut window = lesson("6 Four more designs");
    window.control("TAPROS text").focus();
    window.harness.run_steps(2);
    window.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
    window.harness.event(Event::Text("DRL,999/DP5/(1,2)".into()));
    window.settle();
    window.assert_shows_all(&["TRY", "holes.tapros:1"]);
    window.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
    window.harness.event(Event::Text("PAT1 = NH9,(50,40),R30,SA0,IA40\nDRL,106/DP10/PAT1".into()));
    window.settle();
    window.assert_shows("DONE");
    window.next_step();
    window.enter("Retract at", "0,3");
    window.assert_shows_all(&["DONE", "0.000 mm from the start"]);
    window.next_step();
    window.assert_shows("Each turn repeats the last");
    window.enter("Frequency", "30");
    window.assert_shows("THE CHIP BREAKS");
    window.next_step();
    window.assert_shows("50.0 µm");
    window.click("Add the function block");
    window.assert_shows("6 Four more designs ●");
}

#[test]
fn tuning() {
    let mut window = lesson("7 Tuning");
    window.enter("Kv", "80");
    window.assert_shows("DONE");
    window.next_step();
    window.enter("Kv", "1000");
    window.assert_shows_all(&["DONE", "runs away"]);
    window.enter("Kv", "300");
    window.next_step();
    window.enter("Kv", "110");
    window.assert_shows("7 Tuning ●");
}

#[test]
fn finding_a_crash() {
    let mut window = lesson("8 Proving");
    let retype = |window: &mut Window, from: &str, to: &str| {
        let text = window.control("Program text").value().unwrap().replace(from, to);
        window.enter("Program text", &text);
    };
    window.assert_shows("line 11");
    retype(&mut window, "N11 G0 Z-2", "N11 M30");
    window.assert_shows_all(&["TRY", "not the two slots"]);
    retype(&mut window, "N11 M30", "N11 G0 Z2");
    window.assert_shows_all(&["DONE", "PROVED"]);
    window.next_step();
    window.assert_shows("line 10");
    retype(&mut window, "Z5", "Z11.5");
    window.assert_shows("TRY");
    retype(&mut window, "Z11.5", "Z13");
    window.next_step();
    retype(&mut window, "H2", "H1");
    window.assert_shows("8 Proving ●");
}

#[test]
fn an_exercise_is_set_solved_without_the_aids_and_handed_in() {
    let mut window = Window::with_program("mill", "cut.nc", "G1 X1 F100\n");
    for label in ["Learn page", "Exercises", "A sluggish axis", "Begin", "Mechanics"] {
        window.click(label);
    }
    window.assert_shows_all(&["NOT YET", "for you to find out"]);
    assert!(!window.is_enabled("Tuning") && !window.is_enabled("Ringing"));
    assert!(!window.shows("table_kg"));
    assert!(!window.workspace().has_unsaved_answer);
    window.click("Step");
    for (gain, value) in [("kp", "0.6"), ("ki", "50"), ("kv", "75")] {
        window.enter(gain, value);
    }
    assert!(!window.shows("NOT YET"));
    window.choose("End the exercise", "Keep working");
    window.workspace().request(crate::ui::Action::Quit);
    window.settle();
    window.click("Keep working");

    let [table, sheet] = ["step.csv", "result.html"].map(|name| window.folder.path().join(name));
    window.click("Export CSV…");
    window.enter("File name", &table.to_string_lossy());
    let table = std::fs::read_to_string(table).unwrap();
    assert!(table.starts_with("time_s,share_of_step\n0.000000,0.000000\n"));
    window.enter("Your name", "A. Student");
    window.click("Save the result sheet…");
    window.enter("File name", &sheet.to_string_lossy());
    let sheet = std::fs::read_to_string(sheet).unwrap();
    assert!(sheet.contains("Targets met: 3 of 3") && sheet.contains("75 /s"), "{sheet}");

    window.click("End the exercise");
    window.click("Drives page");
    assert!(window.workspace().profile().name == "mill" && window.is_enabled("Tuning"));
}
