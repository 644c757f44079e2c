//! The real window, driven by its labels and keys.

mod files;
mod jogging;
mod laser;
#[cfg(unix)]
mod operators_day;
mod panel;
mod placing;
mod programmers_day;
mod remembering;
mod running;
mod setting_up;
mod slips;
mod teachers_day;

use eframe::egui::Key;

use crate::ui::harness::Window;

/// In the air, so that the proof has little to do. The cut takes 4 s.
const SHORT_JOB: &str = "G21 G90\nS1000 M3\nG0 X0 Y0 Z5\nG1 X40 F600\nG0 Y-12.5\nM2\n";

fn short_job() -> Window {
    Window::with_program("mill", "job.nc", SHORT_JOB)
}

impl Window {
    fn open_sample(&mut self, name: &str) {
        for label in ["Program menu", "Samples", name] {
            self.click(label);
        }
    }

    fn bind(&mut self, command: &str, key: Key) {
        self.press(Key::F1);
        self.enter("Find a command", command);
        self.click(&format!("Add a key for {command}"));
        self.press(key);
        self.assert_shows(&format!("{} is now {command}", key.name()));
        self.click("Close");
    }

    fn mdi(&mut self, line: &str) {
        self.enter("MDI", line);
        self.harness.ctx.memory_mut(|memory| memory.stop_text_input());
        self.run_until_ready();
        self.advance(0.2);
    }

    #[track_caller]
    fn assert_work_position(&self, expected: [f64; 3]) {
        let found = self.snapshot().work_position().xyz();
        assert!(found.abs_diff_eq(expected.into(), 0.011), "at {found}, not {expected:?}");
    }
}
