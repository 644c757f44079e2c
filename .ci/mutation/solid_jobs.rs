//! Good programs that a height map cannot follow: on one rotary axis, on two, and with undercuts.

use crate::job::{Job, Kind, Machine, Solid, Tool, with_points};
use crate::milled_job::cutter;
use crate::random::Random;

/// What one tool does, from above its start and back up to the clearance height.
struct Operation {
    tool: Tool,
    start: String,
    lines: String,
}

struct Work {
    part: Solid,
    fixtures: Vec<Solid>,
    /// Above all that the table can swing.
    clear_z: f64,
    operations: Vec<Operation>,
}

fn solid(from: [f64; 3], to: [f64; 3]) -> Solid {
    Solid { system: 0, from, to }
}

fn flat() -> Tool {
    cutter(Kind::Flat, 6.0, 9.0, 20.0)
}

fn ball() -> Tool {
    cutter(Kind::Ball, 4.0, 9.0, 18.0)
}

fn drill() -> Tool {
    Tool { angle_deg: 118.0, ..cutter(Kind::Drill, 4.2, 14.0, 24.0) }
}

/// A block in a chuck: flats by indexing, a groove round it, a helix and a cross hole.
fn on_a_fourth_axis(random: &mut Random) -> Work {
    let (half_width, half_height) = (random.between(8.0, 9.0), random.between(6.0, 7.0));
    let clear_z = random.between(13.0, 16.0);
    let (mut flats, mut a) = (String::new(), 0.0_f64);
    for _ in 0..2 {
        a += random.pick(&[45.0, 90.0, -90.0, 135.0]);
        let (sine, cosine) = a.to_radians().sin_cos();
        let top = (half_width * sine).abs() + (half_height * cosine).abs();
        let z = top.round() - random.between(1.5, 3.0);
        flats += &format!("G0 X12 Y-16 A{a}\nZ{z}\nG1 Y16 F1800\nG0 Z{clear_z}\n");
    }
    let (groove_z, helix_z) = (half_height - random.between(1.0, 2.0), half_height - 1.0);
    let (round, back, plane) = (a + 360.0, a + random.pick(&[270.0, 330.0]), half_width + 1.5);
    let turn = random.pick(&[90.0, 150.0, -120.0]);
    let operation = |tool, start: &str, lines| Operation { tool, start: start.into(), lines };
    let operations = vec![
        operation(
            flat(),
            "X12 Y-16 A0",
            format!("{flats}X21 Y0\nG1 Z{groove_z} F900\nA{round} F3000\nG0 A{back}"),
        ),
        operation(ball(), "X9 Y0 A0", format!("G1 Z{helix_z} F900\nX17 A{turn} F300\nG0 X9 A0")),
        operation(drill(), "X28 Y0 A90", format!("G98 G81 Z0 R{plane} F1500\nG80")),
    ];
    Work {
        part: solid([0.0, -half_width, -half_height], [32.0, half_width, half_height]),
        fixtures: vec![
            solid([-10.0, -14.0, -14.0], [0.0, 14.0, 14.0]),
            solid([0.0, -3.0, half_height], [3.0, 3.0, half_height + 9.0]),
        ],
        clear_z,
        operations,
    }
}

/// A block on a pedestal: slots in its sides, a groove round it, a five-axis cut and a leaning hole.
fn on_a_trunnion(random: &mut Random) -> Work {
    let (clear_z, y, c) =
        (random.between(33.0, 36.0), random.between(12.0, 15.0), random.pick(&[0.0, 90.0, -180.0]));
    let (slot_z, groove_z) = (random.between(6.5, 8.0), random.between(7.0, 8.5));
    let (next_c, last_c) = (c + 90.0, c + random.pick(&[200.0, 270.0]));
    let (lean, spin) = (random.between(25.0, 35.0), random.between(40.0, 80.0));
    let operations = vec![
        Operation {
            tool: flat(),
            start: format!("X-17 Y{y} A90 C{c}"),
            lines: format!(
                "Z{slot_z}\nG1 X17 F1800\nG0 Z{clear_z}\nX0 C{next_c}\nZ12\nG1 Z{groove_z} F900\nC{last_c} F3000"
            ),
        },
        Operation {
            tool: ball(),
            start: "X0 Y0 A0 C0".into(),
            lines: format!(
                "Z21\nG1 Z19 F900\nY6 Z18 A{lean} C{spin} F300\nY10 Z16 A50 C120\nG0 Y6 Z18 A{lean} C{spin}"
            ),
        },
        Operation {
            tool: drill(),
            start: "X0 Y13 A45 C-30".into(),
            lines: "G98 G81 Z9 R20 F1500\nG80".into(),
        },
    ];
    Work {
        part: solid([-10.0, -9.0, 4.0], [10.0, 9.0, 20.0]),
        fixtures: vec![
            solid([-6.0, -6.0, -8.0], [6.0, 6.0, 4.0]),
            solid([-20.0, -20.0, -12.0], [20.0, 20.0, -8.0]),
        ],
        clear_z,
        operations,
    }
}

/// A block in a vice: a T-slot, a dovetail along one side, and a recess inside a hole.
fn with_undercuts(random: &mut Random) -> Work {
    let (depth, clear_z) = (random.between(6.0, 8.0), random.between(9.0, 12.0));
    let head = |diameter, height, shank_diameter| Tool {
        shank_diameter,
        ..cutter(Kind::Undercut, diameter, height, 20.0)
    };
    let way_out = random.pick(&["G1 X38", "G1 X18\nG0 X-8", "G1 X18\nG0 X6\nX-8"]);
    let (dovetail_z, recess_z) = (random.between(3.0, 6.0), random.between(6.0, 7.5));
    let operation = |tool, start: &str, lines| Operation { tool, start: start.into(), lines };
    let operations = vec![
        operation(
            flat(),
            "X-5 Y8",
            format!("Z-{depth}\nG1 X35 F1800\nG0 Z{clear_z}\nX22 Y19\nZ1\nG1 Z-8 F900"),
        ),
        operation(head(12.0, 3.0, 5.0), "X-8 Y8", format!("Z-{depth} F1500\n{way_out}")),
        operation(
            Tool { angle_deg: 60.0, ..head(10.0, 4.0, 4.0) },
            "X37 Y28.5",
            format!("Z-{dovetail_z}\nG1 X14 F1500\nG0 Y32"),
        ),
        operation(
            Tool { nose_radius: 2.5, ..head(5.0, 5.0, 2.0) },
            "X22 Y19",
            format!("Z-{recess_z}\nG1 X23.5 F1200\nG2 X23.5 Y19 I-1.5 J0\nG0 X22"),
        ),
    ];
    Work {
        part: solid([0.0, 0.0, -14.0], [30.0, 26.0, 0.0]),
        fixtures: vec![
            solid([-3.0, -8.0, -16.0], [33.0, 0.0, -10.0]),
            solid([-3.0, 26.0, -16.0], [33.0, 34.0, -10.0]),
            solid([1.0, 20.0, 0.0], [6.0, 32.0, 7.0]),
        ],
        clear_z,
        operations,
    }
}

pub fn generate(machine: Machine, seed: u64, random: &mut Random) -> Job {
    let Work { part, fixtures, clear_z, operations } = match machine {
        Machine::Undercut => with_undercuts(random),
        _ if seed.is_multiple_of(2) => on_a_fourth_axis(random),
        _ => on_a_trunnion(random),
    };
    let g54 = [random.between(-60.0, -20.0), random.between(-40.0, 0.0), -170.0];
    // An empty G55 is left from an earlier job, and lies near enough to do harm.
    let g55 = g54.map(|at| at + random.between(-6.0, 6.0));
    let mut job = Job {
        machine,
        program: format!("{}\nG21 G17 G40 G49 G80 G90\n", random.pick(&["O1000", "O1000", ""])),
        origins: [g54, g55],
        parts: vec![part],
        fixtures,
        tools: Default::default(),
    };
    let retract = random.pick(&["G91 G28 Z0\nG90", "G53 G0 Z0"]);
    let (numbers, spread): ([u32; 5], f64) = (random.shuffled(), random.pick(&[3.0, 12.0, 40.0]));
    let spare = Tool { set_length: 90.0, ..cutter(Kind::Flat, 12.0, 20.0, 30.0) };
    job.tools.extend(numbers.map(|number| (number, spare)));
    for (Operation { tool, start, lines }, number) in operations.into_iter().zip(numbers) {
        job.tools.insert(number, Tool { set_length: random.between(70.0, 70.0 + spread), ..tool });
        job.program += &format!(
            "T{number} M6\nS9000 M3\nG54 G0 {start}\nG43 H{number} Z{clear_z}\n{lines}\nG0 Z{clear_z}\nM5\n{retract}\n"
        );
    }
    job.program = with_points(&(job.program + "M30"));
    job
}
