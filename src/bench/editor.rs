//! The `editor` benchmark: a million-line program in the whole window at 1920×1080.

use std::fmt::Write;
use std::time::{Duration, Instant};

use eframe::egui::{Event, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, pos2, vec2};

use super::{Bench, Outcome};
use crate::store::Home;
use crate::ui::BlindEditor;

const LINES: u32 = 1_000_000;
const FRAMES: usize = 200;
const FRAME: Duration = Duration::from_millis(16);
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) fn run(bench: &Bench) -> Outcome {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("surface.nc");
    std::fs::write(&path, surface()?)?;

    let started = Instant::now();
    let mut editor = BlindEditor::open(&path, Home::at(folder.path()))?;
    let mut seconds_until = |is_done: fn(&mut BlindEditor) -> bool| {
        while started.elapsed() < PATIENCE {
            editor.frame(Vec::new());
            if is_done(&mut editor) {
                return Ok(format!("{:.2} s", started.elapsed().as_secs_f64()));
            }
            std::thread::sleep(FRAME);
        }
        Err("the program did not open")
    };
    let text_shown = seconds_until(|editor| editor.document().line_count() >= LINES)?;
    bench.report("A million lines: from launch until the text shows", text_shown);
    bench.report(
        "… and until its toolpath is complete",
        seconds_until(|editor| editor.path_is_complete())?,
    );

    editor.document().go_to_line(LINES / 2);
    editor.frame(vec![Event::PointerMoved(pos2(400.0, 400.0))]);
    let page_down = Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, -1000.0),
        phase: TouchPhase::Move,
        source: MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    };
    bench.report(
        "… scrolling a page each frame: CPU",
        frame_cost(&mut editor, |_| page_down.clone()),
    );
    let before = editor.document().text().len_chars();
    let typing = frame_cost(&mut editor, |frame| {
        Event::Text("(a remark) ".chars().cycle().skip(frame).take(1).collect())
    });
    if editor.document().text().len_chars() != before + FRAMES {
        return Err("the keys did not reach the text".into());
    }
    bench.report("… typing a character each frame: CPU", typing);
    Ok(())
}

/// A wavy surface, finished in rows.
fn surface() -> Result<String, std::fmt::Error> {
    let mut text = String::from("G21 G90\nM3 S12000\nG1 F2000\n");
    for index in 0..LINES {
        let (row, step) = (index / 1000, index % 1000);
        let x_mm = 0.1 * f64::from(if row % 2 == 0 { step } else { 999 - step });
        let y_mm = 0.1 * f64::from(row);
        writeln!(
            text,
            "G1 X{x_mm:.3} Y{y_mm:.3} Z{:.3}",
            (x_mm / 7.0).sin() * (y_mm / 9.0).cos() - 2.0
        )?;
    }
    Ok(text + "M2\n")
}

/// Of the window's thread.
fn frame_cost(editor: &mut BlindEditor, event: impl Fn(usize) -> Event) -> String {
    let timed = |frame| {
        let (started, before_ms) = (Instant::now(), cpu_ms());
        editor.frame(vec![event(frame)]);
        let wall_ms = started.elapsed().as_secs_f64() * 1e3;
        // The system brings a thread's CPU time up to date when it sleeps.
        std::thread::sleep(FRAME);
        cpu_ms().zip(before_ms).map_or(wall_ms, |(after_ms, before_ms)| after_ms - before_ms)
    };
    let mut costs_ms: Vec<f64> = (0..FRAMES).map(timed).collect();
    costs_ms.sort_by(f64::total_cmp);
    format!("median {:.1} ms, worst {:.1} ms", costs_ms[FRAMES / 2], costs_ms[FRAMES - 1])
}

/// Linux gives a thread's own CPU time. Elsewhere the wall clock stands in.
fn cpu_ms() -> Option<f64> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(statistics.split(' ').next()?.parse::<f64>().ok()? / 1e6)
}
