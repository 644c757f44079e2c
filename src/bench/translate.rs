//! `nonius moves` against LinuxCNC's interpreter, its memory on a much longer program, and its time
//! on ten times the jumps and calls.

use std::path::Path;

use super::{Bench, Outcome};

const COPIES: usize = 10;
const BRANCHES: usize = 50_000;

pub(super) fn run(bench: &Bench) -> Outcome {
    let moves =
        |program: &Path| bench.measure(&bench.binary, ["moves".as_ref(), program.as_os_str()]);
    let ours = moves(&bench.relief())?;
    bench.report("`moves` on the relief", format!("{:.3} s", ours.wall_s));
    bench.report("Its memory", format!("{:.1} MB", ours.peak_mb));

    let text = std::fs::read_to_string(bench.relief())?;
    let body: String =
        text.lines().filter(|line| line.trim() != "M30").flat_map(|line| [line, "\n"]).collect();
    let folder = tempfile::tempdir()?;
    let long = folder.path().join("long.nc");
    std::fs::write(&long, body.repeat(COPIES) + "M30\n")?;
    let long = moves(&long)?;
    let memory = format!("{:.1} MB, in {:.2} s", long.peak_mb, long.wall_s);
    bench.report("Its memory on a program ten times as long", memory);

    for (name, text) in [("jumps", jumps as fn(usize) -> String), ("calls", calls)] {
        let time_s = |count| {
            let program = folder.path().join(format!("{name}.nc"));
            std::fs::write(&program, text(count))?;
            moves(&program).map(|cost| cost.wall_s)
        };
        let (few_s, many_s) = (time_s(BRANCHES)?, time_s(BRANCHES * COPIES)?);
        let growth = format!("{:.1} times: {few_s:.3} s, then {many_s:.3} s", many_s / few_s);
        bench.report(&format!("Ten times {BRANCHES} {name}"), growth);
    }

    let theirs = bench.rs274(&bench.relief())?;
    let speed = format!(
        "{:.1} times: {:.3} s against {:.3} s",
        theirs.wall_s / ours.wall_s,
        ours.wall_s,
        theirs.wall_s
    );
    bench.report("`moves` on the relief against `rs274 -g`", speed);
    Ok(())
}

/// Each GOTO leads to the block before it, so its search first runs to the program's end.
fn jumps(count: usize) -> String {
    let blocks =
        (1..=count).map(|block| format!("N{block} G0 X{}.\nGOTO{}\n", block % 100, block - 1));
    format!("O1\nGOTO{count}\nN0 M30\n{}", blocks.collect::<String>())
}

/// Each M98 calls a subprogram of its own, after the main program.
fn calls(count: usize) -> String {
    let numbers = || 2..count + 2;
    let calls: String = numbers().map(|number| format!("M98 P{number}\n")).collect();
    let subprograms = numbers().map(|number| format!("O{number}\nG0 X{}.\nM99\n", number % 100));
    format!("O1\n{calls}M30\n{}", subprograms.collect::<String>())
}
