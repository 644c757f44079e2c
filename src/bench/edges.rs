//! The edge generator, fed by the planner.

use super::{Bench, Outcome, best_seconds};
use crate::lab::{Cell, PhaseMachine};
use crate::lang::{BlockStream, Job};
use crate::model::{Axis, Diagnostic, MotionTime};
use crate::sampler::Sampler;
use crate::signal::{EdgeGenerator, Fixed, PositionWords};
use crate::store::{Source, profiles};

const CUTS: u32 = 5000;
/// A minute, in which every machine ends its program and starts it again.
const CELL_SCANS: usize = 30_000;

pub(super) fn run(bench: &Bench) -> Outcome {
    let mut random = fastrand::Rng::with_seed(1);
    let mut cut = |_| {
        let [x, y, z] = [(); 3].map(|()| random.f64() * 20.0);
        format!("G1 X{x:.3} Y{y:.3} Z{z:.3} F{}\n", random.u32(500..5000))
    };
    let text: String = (0..CUTS).map(&mut cut).collect();
    let job = Job::new(Source::from_text("cuts.nc", &text), profiles::load("phase-demo")?.into());
    let motion_s = generate(&job)?;
    let times = motion_s / best_seconds(|| generate(&job));
    bench.report("Edges for three axes, from text, on one core", format!("{times:.0} × real time"));
    serve_cell(bench)
}

/// Every scan counts as it was timed, with whatever the operating system did to it.
fn serve_cell(bench: &Bench) -> Outcome {
    let machine = PhaseMachine::load()?;
    let mut cell = Cell::computing(&machine, 1000)?;
    // The first scan loads the registers before the oscillator starts.
    cell.half_cycle()?;
    let scans = (0..CELL_SCANS).map(|_| Ok(cell.half_cycle()?.busy_s * 1e3));
    let mut busy_ms = scans.collect::<Result<Vec<f64>, Diagnostic>>()?;
    busy_ms.sort_by(f64::total_cmp);
    let allowed_ms = machine.reference.cycle_s() / 2.0 * 1e3;
    let late = busy_ms.iter().filter(|&&busy_ms| busy_ms > allowed_ms).count();
    let [median, p99, p999, longest] =
        [0.5, 0.99, 0.999, 1.0].map(|share| busy_ms[(share * (CELL_SCANS - 1) as f64) as usize]);
    bench.report(
        "A scan of 1,000 three-axis machines on one core",
        format!(
            "median {median:.2} ms, 99% within {p99:.2}, 99.9% within {p999:.2}, longest {longest:.2}; \
             {late} of {CELL_SCANS} over the {allowed_ms} ms allowed"
        ));
    Ok(())
}

/// The seconds of motion that it served.
fn generate(job: &Job) -> Result<f64, Diagnostic> {
    let (reference, words) = (job.profile.reference, PositionWords::of(&job.profile));
    let mut blocks = BlockStream::new(job)?;
    let mut sampler = Sampler::new(job.profile.clone(), &job.start);
    sampler.top_up(&mut blocks)?;
    let mut generators =
        Axis::LINEAR.map(|axis| (axis, EdgeGenerator::new(reference.counts, Fixed::default())));
    let mut cycles = 0.0;
    while !sampler.is_idle() {
        cycles += 1.0;
        let to = MotionTime::from_seconds(cycles * reference.cycle_s());
        let position = sampler.advance(to, &mut blocks, |_| {})?.position;
        for (axis, generator) in &mut generators {
            generator.cycle(words.word(*axis, position), |edge| {
                _ = std::hint::black_box(edge.register())
            });
        }
    }
    Ok(cycles * reference.cycle_s())
}
