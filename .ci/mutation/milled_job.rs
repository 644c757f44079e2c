//! Good programs for a mill: one or two blocks in vices, each with a clamp on top.

use crate::job::{Job, Kind, Machine, Solid, Tool, with_points};
use crate::random::Random;

const THICKNESS: f64 = 16.0;
const JAW_TOP: f64 = -8.0;
const CLAMP_TOP: f64 = 8.0;

/// What one tool does to each part.
struct Operation {
    tool: Tool,
    rpm: f64,
    start: [f64; 2],
    /// From above `start` to a height that clears the clamp. `#` stands for the tool's number.
    lines: String,
}

#[derive(Clone, Copy)]
struct Block {
    length: f64,
    width: f64,
    /// Above the clamp.
    clear_z: f64,
}

pub fn cutter(kind: Kind, diameter: f64, cutting_length: f64, stick_out: f64) -> Tool {
    let shank_diameter = diameter;
    Tool {
        kind,
        diameter,
        cutting_length,
        shank_diameter,
        holder_diameter: 16.0,
        stick_out,
        ..Tool::default()
    }
}

/// A shoulder along the left end under compensation, then a slot with an arc in it.
fn roughing(random: &mut Random, block: Block) -> Operation {
    let Block { length, width, clear_z } = block;
    let (wall_x, depth, slot_depth) =
        (random.between(1.0, 3.0), random.between(3.0, 7.0), random.between(2.0, 5.0));
    let (past, before_arc, after_arc) = (width + 6.0, length - 12.0, length - 8.0);
    let way_out = random.pick(&["", "G0 X12 Y6", "G0 X12"]);
    let back_along_slot = if way_out.is_empty() {
        String::new()
    } else {
        format!("G2 X{before_arc} Y6 R4\n{way_out}")
    };
    let lines = format!(
        "G0 Z2
        G1 Z-{depth} F1500
        G41 D# G1 X{wall_x} Y-5 F1800
        Y{past}
        G40 G1 X-8
        G0 Z{clear_z}
        X12 Y6
        Z1
        G1 Z-{slot_depth} F900
        X{before_arc} F1800
        G3 X{after_arc} Y10 I0 J4
        {back_along_slot}
        G0 Z{clear_z}"
    );
    Operation {
        tool: cutter(Kind::Flat, 6.0, 9.0, 20.0),
        rpm: 10_000.0,
        start: [-8.0, -8.0],
        lines,
    }
}

/// A small tool on a thicker shank ramps along a groove, partly in incremental moves.
fn finishing(random: &mut Random, block: Block) -> Operation {
    let kind = random.pick(&[Kind::Flat, Kind::Ball]);
    let tool = Tool { shank_diameter: 6.0, ..cutter(kind, 3.0, 5.0, 18.0) };
    let (depth, clear_z) = (random.between(1.0, 3.0), block.clear_z);
    let lines = format!(
        "G0 Z1
        G1 Z0 F900
        X16 Z-{depth} F1500
        G91 X6
        Y-1.5
        G90 X12
        G0 Z{clear_z}"
    );
    Operation { tool, rpm: 12_000.0, start: [10.0, 14.0], lines }
}

/// The holes lie on either side of the clamp, so the tool must come right up between them.
fn holes(random: &mut Random, block: Block, tool: Tool, rpm: f64, cycle: &str) -> Operation {
    let (y, far_x) = (block.width - 4.0, block.length - 5.0);
    let (plane, clear_z) = (random.between(1.0, 3.0), block.clear_z);
    let lines = format!(
        "G98 {cycle} R{plane}
        G99 X{far_x}
        G98 Y{}
        G80
        G0 Z{clear_z}",
        y - 8.0
    );
    Operation { tool, rpm, start: [9.0, y], lines }
}

fn operations(random: &mut Random, block: Block) -> Vec<Operation> {
    let depth = random.between(9.0, 12.0);
    let drill = Tool { angle_deg: 118.0, ..cutter(Kind::Drill, 4.2, 14.0, 24.0) };
    let cycle = random.pick(&["G81", "G83 Q5.", "G73 Q4."]);
    let mut operations = vec![roughing(random, block)];
    if random.flip() {
        operations.push(finishing(random, block));
    }
    operations.push(holes(random, block, drill, 8000.0, &format!("{cycle} Z-{depth} F1500")));
    let depth = depth - random.between(2.0, 4.0);
    let (tool, rpm, cycle) = match random.below(4) {
        0 => (cutter(Kind::Reamer, 4.5, 12.0, 22.0), 6000.0, "G85"),
        1 => (cutter(Kind::BoringBar, 5.0, 12.0, 22.0), 8000.0, "G86"),
        _ => (Tool { pitch: 0.8, ..cutter(Kind::Tap, 5.0, 12.0, 22.0) }, 2000.0, "G84"),
    };
    operations.push(holes(random, block, tool, rpm, &format!("{cycle} Z-{depth} F1600")));
    operations
}

fn fixtures(block: Block, system: usize) -> [Solid; 4] {
    let (Block { length, width, .. }, middle) = (block, block.length / 2.0 + 2.0);
    let solid = |from, to| Solid { system, from, to };
    [
        solid([-3.0, -15.0, -20.0], [length + 3.0, 0.0, JAW_TOP]),
        solid([-3.0, width, -20.0], [length + 3.0, width + 15.0, JAW_TOP]),
        solid([middle - 3.0, width - 7.0, 0.0], [middle + 3.0, width + 10.0, CLAMP_TOP]),
        solid([-15.0, -40.0, -60.0], [length + 15.0, width + 40.0, -20.0]),
    ]
}

pub fn generate(random: &mut Random) -> Job {
    let block = Block {
        length: random.between(38.0, 44.0),
        width: random.between(28.0, 32.0),
        clear_z: random.between(10.0, 15.0),
    };
    let systems = 1 + usize::from(random.below(3) == 0);
    let g54 = [random.between(-60.0, -20.0), random.between(-40.0, 0.0), -170.0];
    // An empty G55 is left from an earlier job, and lies near enough to do harm.
    let shift = match systems {
        1 => [random.between(-9.0, 9.0), random.between(-9.0, 9.0), random.between(-6.0, 6.0)],
        _ => [random.between(76.0, 84.0), random.between(-4.0, 4.0), random.between(-1.5, 1.5)],
    };
    let part = |system| Solid {
        system,
        from: [0.0, 0.0, -THICKNESS],
        to: [block.length, block.width, 0.0],
    };
    let mut job = Job {
        machine: Machine::Mill,
        // A program number makes it Fanuc's dialect.
        program: format!("{}\nG21 G17 G40 G49 G80 G90\n", random.pick(&["O1000", "O1000", ""])),
        origins: [g54, std::array::from_fn(|axis| g54[axis] + shift[axis])],
        parts: (0..systems).map(part).collect(),
        fixtures: (0..systems).flat_map(|system| fixtures(block, system)).collect(),
        tools: Default::default(),
    };
    let retract = random.pick(&["G91 G28 Z0\nG90", "G53 G0 Z0"]);
    let numbers: [u32; 5] = random.shuffled();
    // Some tools differ in length by a millimetre, and some by more than the part is thick.
    let spread = random.pick(&[3.0, 12.0, 50.0]);
    let spare = cutter(Kind::Flat, 12.0, 20.0, 30.0);
    job.tools.extend(numbers.map(|number| (number, Tool { set_length: 90.0, ..spare })));
    for (operation, number) in operations(random, block).into_iter().zip(numbers) {
        let Operation { tool, rpm, start: [x, y], lines } = operation;
        job.tools.insert(number, Tool { set_length: random.between(70.0, 70.0 + spread), ..tool });
        job.program += &format!("T{number} M6\nS{rpm} M3\n");
        for system in 0..systems {
            let height = if system == 0 { format!("G43 H{number} ") } else { String::new() };
            let (lines, clear_z) = (lines.replace('#', &number.to_string()), block.clear_z);
            job.program += &format!("G{} G0 X{x} Y{y}\n{height}Z{clear_z}\n{lines}\n", 54 + system);
        }
        job.program += &format!("M5\n{retract}\n");
    }
    job.program = with_points(&(job.program + "M30"));
    job
}
