//! A trace as short steps of the real tool's tip.
//!
//! A trace has the slides and the spindle, and no tool or G-code. A tool change shows as a
//! standstill of known length, and the T words say which tool comes next. A rapid shows as a speed
//! above any feed that the program gives that tool.

use std::io::BufRead;

use crate::job::{Job, Kind, MAX_RPM, Machine, TOOL_CHANGE_S, Tool};

/// A tool must be this far into something to crash. Less is left to the proof's own tests.
pub const CRASH_DEPTH: f64 = 0.15;
/// A cut takes this much more than the tool, so that no cusp is left between two steps.
pub const OVERCUT: f64 = 0.03;
const STEP: f64 = 0.1;
/// How far a degree carries a corner of the stock.
const MM_PER_DEG: f64 = 0.5;
/// A feed that lost its decimal point can take hours.
const LONGEST_S: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Crash {
    Rapid,
    SpindleStopped,
    SpindleBackwards,
    /// A drill, tap or reamer is fed across its axis, or stands off a lathe's centre line.
    Sideways,
    TapOffPitch,
    NoPilotHole,
    TrailingEdge,
    Shank,
    Holder,
    Fixture,
}

pub trait Model {
    /// Sets A and C for the next `place`.
    fn turn(&mut self, _angles: [f64; 2]) {}

    /// Puts the tip at a point in machine coordinates. With a `fault`, the edges cannot cut, and
    /// that is the crash if they meet stock.
    fn place(&mut self, tool: &Tool, tip: [f64; 3], fault: Option<Crash>) -> Result<(), Crash>;
}

/// What the program says for the time from one tool change to the next.
#[derive(Clone, Default)]
struct Stint {
    tool: u32,
    fastest_feed_mm_per_s: f64,
    speeds_rpm: Vec<f64>,
    has_m3: bool,
    has_m4: bool,
}

fn stints(machine: Machine, program: &str) -> Vec<Stint> {
    let mut stints = vec![Stint { tool: 1, ..Stint::default() }];
    let (mut selected, mut feed, mut speed, mut scale) = (1, 0.0, 0.0, 1.0);
    let (mut is_surface_speed, mut top_rpm) = (false, MAX_RPM);
    for line in program.lines() {
        let has = |wanted| line.split(' ').any(|word| word == wanted);
        let value =
            |letter| line.split(' ').find_map(|it| it.strip_prefix(letter)?.parse::<f64>().ok());
        let station = |word: f64| word as u32 / if machine == Machine::Lathe { 100 } else { 1 };
        selected = value('T').map_or(selected, station);
        if (machine == Machine::Lathe || has("M6")) && stints[stints.len() - 1].tool != selected {
            stints.push(Stint { tool: selected, ..Stint::default() });
        }
        let stint = stints.last_mut().unwrap();
        match value('S') {
            Some(limit) if has("G50") => top_rpm = limit,
            given => speed = given.unwrap_or(speed),
        }
        feed = value('F').unwrap_or(feed);
        scale = if has("G20") { 25.4 } else { scale };
        is_surface_speed = has("G96") || (is_surface_speed && !has("G97"));
        (stint.has_m3, stint.has_m4) = (stint.has_m3 || has("M3"), stint.has_m4 || has("M4"));
        if line.contains(['X', 'Y', 'Z', 'A', 'C', 'U', 'W']) {
            let rpm = if is_surface_speed { top_rpm } else { speed };
            let per_minute = feed * scale * if machine == Machine::Lathe { rpm } else { 1.0 };
            stint.fastest_feed_mm_per_s = stint.fastest_feed_mm_per_s.max(per_minute / 60.0);
            stint.speeds_rpm.push(rpm);
            stint.speeds_rpm.dedup();
        }
    }
    stints
}

#[derive(Clone, Copy, Default)]
struct Row {
    seconds: f64,
    slides: [f64; 3],
    angles: [f64; 2],
    is_turning: bool,
}

fn parse(line: &str) -> Option<Row> {
    let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    let (seconds, slides, angles, spindle) = match cells[..] {
        [seconds, x, y, z, a, c, spindle] => (seconds, [x, y, z], [a, c], spindle),
        [seconds, x, y, z, spindle] => (seconds, [x, y, z], [0.0; 2], spindle),
        [seconds, x, z, spindle] => (seconds, [x, 0.0, z], [0.0; 2], spindle),
        _ => return None,
    };
    Some(Row { seconds, slides, angles, is_turning: spindle > 0.0 })
}

pub fn signals(machine: Machine) -> &'static str {
    match machine {
        Machine::Mill => "X.x_nom,Y.x_nom,Z.x_nom,spindle",
        Machine::Lathe => "X.x_nom,Z.x_nom,spindle",
        Machine::Rotary | Machine::Undercut => "X.x_nom,Y.x_nom,Z.x_nom,A.x_nom,C.x_nom,spindle",
    }
}

pub enum Ending {
    /// There were no rows.
    Refused,
    Clean,
    Crashed {
        crash: Crash,
        seconds: f64,
        tool: u32,
    },
}

fn turned_deg([from, to]: [Row; 2]) -> f64 {
    (to.angles[0] - from.angles[0]).hypot(to.angles[1] - from.angles[1])
}

/// Why the tool cannot cut between two rows. `is_steady` leaves out the ramps of a tap's feed.
fn fault(
    tool: &Tool,
    stint: &Stint,
    [from, to]: [Row; 2],
    speed: f64,
    is_steady: bool,
) -> Option<Crash> {
    let across = (to.slides[0] - from.slides[0]).hypot(to.slides[1] - from.slides[1]);
    let across = across + turned_deg([from, to]) * MM_PER_DEG;
    let along = (to.slides[2] - from.slides[2]).abs();
    let is_axial = matches!(tool.kind, Kind::Drill | Kind::Tap | Kind::Reamer);
    let is_handed = tool.nose_radius == 0.0 && !matches!(tool.kind, Kind::Tap | Kind::Grooving);
    let is_off_pitch = |rpm: &f64| (speed / (tool.pitch * rpm / 60.0) - 1.0).abs() > 0.1;
    let faults = [
        (speed > stint.fastest_feed_mm_per_s * 1.1 + 0.5, Crash::Rapid),
        (!from.is_turning && !to.is_turning, Crash::SpindleStopped),
        (is_handed && stint.has_m4 && !stint.has_m3, Crash::SpindleBackwards),
        // A blended corner is sideways too, but only for a few microns.
        (is_axial && across > 0.2 * along && across > 0.02, Crash::Sideways),
        (
            tool.kind == Kind::Tap && is_steady && stint.speeds_rpm.iter().all(is_off_pitch),
            Crash::TapOffPitch,
        ),
    ];
    faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
}

pub fn replay(job: &Job, program: &str, trace: impl BufRead, model: &mut dyn Model) -> Ending {
    let stints = stints(job.machine, program);
    let mut rows = trace.lines().map_while(Result::ok).filter_map(|line| parse(&line));
    let Some(mut from) = rows.next() else { return Ending::Refused };
    let (mut changes, mut still_s, mut last_speeds) = (0, 0.0, [0.0; 2]);
    for to in rows.take_while(|row| row.seconds < LONGEST_S) {
        let pair = [std::mem::replace(&mut from, to), to];
        let (start, period_s) = (pair[0].slides, to.seconds - pair[0].seconds);
        let travel: [f64; 3] = std::array::from_fn(|axis| to.slides[axis] - start[axis]);
        let length = travel.iter().map(|part| part * part).sum::<f64>().sqrt();
        let turned_deg = turned_deg(pair);
        if length == 0.0 && turned_deg == 0.0 {
            still_s += period_s;
            continue;
        }
        changes += (std::mem::take(&mut still_s) / TOOL_CHANGE_S).round() as usize;
        let stint = stints
            .get(changes)
            .unwrap_or_else(|| panic!("a standstill is no tool change:\n{program}"));
        // A feed is that of the slides, or in degrees if none moves.
        let speed = if length > 0.0 { length } else { turned_deg } / period_s;
        let tool = &job.tools[&stint.tool];
        // Two rows are not enough: they are equally fast on either side of a reversal.
        let is_steady = last_speeds.iter().all(|last| (speed / last - 1.0).abs() < 1e-3);
        last_speeds = [last_speeds[1], speed];
        let fault = fault(tool, stint, pair, speed, is_steady);
        let steps = ((length + turned_deg * MM_PER_DEG) / STEP).ceil();
        let (offset, before) = ([tool.set_x, 0.0, tool.set_length], pair[0].angles);
        for step in 1..=steps as u32 {
            let share = f64::from(step) / steps;
            let tip = std::array::from_fn(|axis| start[axis] + travel[axis] * share - offset[axis]);
            model.turn([0, 1].map(|axis| before[axis] + (to.angles[axis] - before[axis]) * share));
            if let Err(crash) = model.place(tool, tip, fault) {
                return Ending::Crashed { crash, seconds: to.seconds, tool: stint.tool };
            }
        }
    }
    Ending::Clean
}
