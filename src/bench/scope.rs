//! One frame of a scope that holds, and shows, ten million samples.

use eframe::egui::{self, Rect, vec2};

use super::{Bench, Outcome, best_seconds};
use crate::model::{Axis, MotionTime};
use crate::signal::scope::{MAX_CHANNELS, Preset};
use crate::signal::{Signal, Tap, Taps};
use crate::store::profiles;
use crate::ui::scope::ScopeView;

const SAMPLES: usize = 10_000_000;
const RATE_HZ: f64 = 8000.0;
const FRAMES: u32 = 50;

/// A sine with noise on it, so that no column of the screen is like the next.
struct Noisy(f64);

impl Taps for Noisy {
    fn read(&self, axis: Axis, tap: Tap) -> f64 {
        (self.0 + axis.index() as f64 + tap as usize as f64).sin() + 0.2 * fastrand::f64()
    }
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let profile = profiles::load("mill")?;
    for count in [MAX_CHANNELS, 1] {
        let mut scope = ScopeView::with_preset(Preset::Motion);
        let (settings, cycles) = (scope.settings_mut(&profile), SAMPLES / count);
        settings.channels = Signal::all_of(&profile, crate::signal::SignalSource::Simulation)
            .into_iter()
            .take(count)
            .collect();
        settings.span_s = cycles as f64 / RATE_HZ;

        let context = egui::Context::default();
        let frame = |scope: &mut ScopeView| {
            let screen_rect = Some(Rect::from_min_size(egui::Pos2::ZERO, vec2(1920.0, 1080.0)));
            let input = egui::RawInput { screen_rect, ..egui::RawInput::default() };
            let mut output = context.run_ui(input, |ui| scope.show_own(ui, &profile));
            output.textures_delta.clear();
            context.tessellate(output.shapes, output.pixels_per_point)
        };
        frame(&mut scope);
        let mut recorder = scope.recorder(&profile);
        for cycle in 0..cycles {
            if cycle.is_multiple_of(64) {
                recorder.refresh();
            }
            let at = MotionTime::from_seconds(cycle as f64 / RATE_HZ);
            recorder.sample(at, &Noisy(at.seconds));
        }
        recorder.refresh();

        let seconds = best_seconds(|| (0..FRAMES).map(|_| frame(&mut scope).len()).sum::<usize>());
        let figure =
            format!("Scope frame at 1920 × 1080, 10 million samples in {count} of 16 channels");
        bench.report(&figure, format!("{:.1} ms", seconds / f64::from(FRAMES) * 1e3));
    }
    Ok(())
}
