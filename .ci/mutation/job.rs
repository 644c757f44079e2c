//! A good program with its true tools, stock and fixtures, and the same as Nonius is told them.

use std::collections::BTreeMap;

/// Long enough to tell from any other standstill in a trace.
pub const TOOL_CHANGE_S: f64 = 0.2;
pub const MAX_RPM: f64 = 12_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    Mill,
    Lathe,
    /// A mill with a trunnion, whose programs use A or both A and C.
    Rotary,
    /// The same mill, with programs for undercut tools.
    Undercut,
}

impl Machine {
    pub const ALL: [Machine; 4] =
        [Machine::Mill, Machine::Lathe, Machine::Rotary, Machine::Undercut];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Flat,
    Ball,
    Drill,
    Tap,
    Reamer,
    BoringBar,
    Undercut,
    Turning,
    Grooving,
}

/// In millimetres. A size of 0 is one that the tool does not have.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tool {
    pub kind: Kind,
    pub diameter: f64,
    pub cutting_length: f64,
    pub shank_diameter: f64,
    pub holder_diameter: f64,
    pub stick_out: f64,
    pub pitch: f64,
    pub nose_radius: f64,
    pub angle_deg: f64,
    pub set_length: f64,
    pub set_x: f64,
}

/// A box on a mill. On a lathe X is the radius, and it is the ring that the box turns into.
#[derive(Clone, Copy)]
pub struct Solid {
    /// 0 for G54 and 1 for G55.
    pub system: usize,
    pub from: [f64; 3],
    pub to: [f64; 3],
}

pub struct Job {
    pub machine: Machine,
    pub program: String,
    /// G54 and G55, in machine coordinates.
    pub origins: [[f64; 3]; 2],
    pub parts: Vec<Solid>,
    pub fixtures: Vec<Solid>,
    pub tools: BTreeMap<u32, Tool>,
}

/// Every coordinate gets a decimal point, as a Fanuc control wants.
pub fn with_points(program: &str) -> String {
    let word = |word: &str| {
        let is_length = word.starts_with(['X', 'Y', 'Z', 'A', 'C', 'I', 'J', 'R', 'U', 'W', 'F']);
        format!("{word}{}", if is_length && !word.contains('.') { "." } else { "" })
    };
    let line = |line: &str| Vec::from_iter(line.split_whitespace().map(word)).join(" ");
    program.lines().map(line).filter(|line| !line.is_empty()).map(|line| line + "\n").collect()
}

impl Job {
    pub fn placed(&self, solid: &Solid) -> Solid {
        let origin = self.origins[solid.system];
        let moved = |corner: [f64; 3]| std::array::from_fn(|axis| corner[axis] + origin[axis]);
        Solid { from: moved(solid.from), to: moved(solid.to), ..*solid }
    }

    /// Quick axes keep the traces short, and bring even a short rapid above any feed.
    pub fn profile(&self) -> String {
        let (kind, axes) = match self.machine {
            Machine::Mill => ("mill", &["X", "Y", "Z"][..]),
            Machine::Lathe => ("lathe", &["X", "Z"][..]),
            Machine::Rotary | Machine::Undercut => ("mill", &["X", "Y", "Z", "A", "C"][..]),
        };
        let limits =
            "min: -900, max: 900, unit: 0.001, max_speed: 200, max_accel: 8000, max_jerk: None";
        let axes = String::from_iter(axes.iter().map(|axis| format!("{axis}: ({limits}), ")));
        format!(
            "(version: 1, name: \"quick\", kind: {kind}, axes: {{{axes}}},
            reference: (frequency_hz: 500, counts: 1000), blend_tolerance_mm: 0.01,
            spindle: (max_rpm: {MAX_RPM}), tool_change_s: {TOOL_CHANGE_S},
            escape: (axis: Z, distance_mm: 20), drives: pulse)\n"
        )
    }

    pub fn setup(&self) -> String {
        let [g54, g55] = self.origins.map(|[x, y, z]| format!("({x}, {y}, {z})"));
        let tools = self.tools.iter().map(|(number, tool)| {
            format!("    {number}: (number: {number}, {}),\n", self.tool_keys(tool))
        });
        let tools = String::from_iter(tools);
        format!("(version: 1, origins: {{G54: {g54}, G55: {g55}}}, tools: {{\n{tools}}})\n")
    }

    fn tool_keys(&self, tool: &Tool) -> String {
        let kind = format!("{:?}", tool.kind).to_lowercase().replace("bar", "_bar");
        let orientation = match (tool.kind, self.machine) {
            (Kind::Turning, _) => 2.0,
            (Kind::BoringBar, Machine::Lathe) => 3.0,
            _ => 0.0,
        };
        let sizes = [
            ("diameter_mm", tool.diameter),
            ("effective_length_mm", tool.cutting_length),
            ("shank_diameter_mm", tool.shank_diameter),
            ("pitch_mm", tool.pitch),
            ("corner_radius_mm", tool.nose_radius),
            ("angle_deg", tool.angle_deg),
            ("orientation", orientation),
            ("set_length_mm", tool.set_length),
            ("set_x_mm", tool.set_x),
        ];
        let mut keys = format!("kind: {kind}");
        keys.extend(
            sizes.iter().filter(|it| it.1 != 0.0).map(|(key, size)| format!(", {key}: {size}")),
        );
        if tool.holder_diameter > 0.0 {
            let Tool { holder_diameter, stick_out, .. } = tool;
            keys +=
                &format!(", holder: (diameter_mm: {holder_diameter}, stick_out_mm: {stick_out})");
        }
        keys
    }

    /// The stock and the fixtures, as options of `nonius prove`.
    pub fn shape_options(&self) -> Vec<String> {
        let shape = |solid: &Solid| {
            let ([x0, y0, z0], [x1, y1, z1]) = (solid.from, solid.to);
            let system = 54 + solid.system;
            match self.machine {
                Machine::Lathe if x0 == 0.0 => format!("G{system}=bar:{},{z0},{z1}", 2.0 * x1),
                Machine::Lathe => format!("G{system}=tube:{},{},{z0},{z1}", 2.0 * x1, 2.0 * x0),
                _ => format!("G{system}=box:{x0},{y0},{z0},{x1},{y1},{z1}"),
            }
        };
        let parts = self.parts.iter().map(|part| format!("--stock={}", shape(part)));
        let fixtures = self.fixtures.iter().map(|it| format!("--fixture={}", shape(it)));
        // The cell that a part of usual size gets.
        let is_solid = matches!(self.machine, Machine::Rotary | Machine::Undercut);
        parts.chain(fixtures).chain(is_solid.then(|| "--cell=0.2".into())).collect()
    }
}
