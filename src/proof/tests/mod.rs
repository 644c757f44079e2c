//! Whole proofs of small programs.

mod bodies;
mod design;
mod equipment;
mod findings;
mod levelled;
mod machine;
mod meshes;
mod milling;
mod picture;
mod placing;
mod rotary;
mod sheet;
mod solid;
mod turning;
mod unchecked;
mod undercuts;

use std::collections::HashMap;

use glam::DVec3;

use super::{Options, Progress, Proof, Stock, prove, setup_file};
use crate::lang::Job;
use crate::model::setup::Setup;
use crate::model::{FindingKind, Severity, Tool, ToolCode, WorkSystem};
use crate::tools::parse_spec;

/// A job in the making.
#[derive(Clone)]
struct Case {
    machine: &'static str,
    setup: Setup,
}

fn case(machine: &'static str, stock: &str, tools: &[&str]) -> Case {
    let mut setup = Setup { cell_mm: Some(0.1), stock: stock.parse().ok(), ..Setup::default() };
    setup.tools.0.extend(tools.iter().map(|spec| parse_spec(spec).unwrap()));
    Case { machine, setup }
}

/// A 40 × 20 × 20 block with its top at Z0.
fn mill(tool: &str) -> Case {
    case("mill", "box:0,-10,-20,40,10,0", &[tool])
}

/// A Ø20 × 40 bar with its face at Z0.
fn lathe(tools: &[&str]) -> Case {
    case("lathe", "bar:20,-40,0", tools)
}

impl Case {
    fn tool(mut self, code: u32, change: impl FnOnce(&mut Tool)) -> Case {
        change(self.setup.tools.0.get_mut(&ToolCode(code)).unwrap());
        self
    }

    fn fixture(mut self, shape: &str) -> Case {
        self.setup.fixtures.push(shape.parse().unwrap());
        self
    }

    fn origin(mut self, system: WorkSystem, origin: [f64; 3]) -> Case {
        self.setup.origins.insert(system, origin.into());
        self
    }

    fn part(mut self, system: WorkSystem, stock: &str) -> Case {
        self.setup.parts.entry(system).or_default().stock = Some(stock.parse().unwrap());
        self
    }

    /// `text` has `|` between its lines. With a program number it is Fanuc's.
    fn job(&self, text: &str) -> Job {
        let name = if text.starts_with('O') { "part.nc" } else { "part.ngc" };
        let mut job = Job::for_test(self.machine, name, &text.replace('|', "\n"));
        setup_file::apply_origins(&self.setup, &mut job);
        setup_file::apply_tools(&self.setup, &mut job);
        job
    }

    fn prove(&self, text: &str) -> Proof {
        let options =
            Options { place: self.setup.origins.is_empty(), record: true, ..Options::default() };
        prove(&self.job(text), &self.setup, options, &Progress::default()).unwrap()
    }

    /// With a first line that starts the spindle and sets a feed. A lathe's X is a radius.
    fn cut(&self, text: &str) -> Proof {
        self.prove(&format!("G21 G90 G94 M3 S1000 F300|{text}|M2"))
    }
}

impl Proof {
    fn found(&self) -> Vec<(FindingKind, Severity, u32)> {
        let diagnostics = self.findings.iter().map(|finding| &finding.diagnostic);
        diagnostics.map(|found| (found.kind, found.severity, found.span.line)).collect()
    }

    fn has(&self, kind: FindingKind) -> bool {
        self.findings.iter().any(|finding| finding.diagnostic.kind == kind)
    }

    #[track_caller]
    fn is_clean(&self) -> &Proof {
        assert_eq!(self.findings, []);
        self
    }

    #[track_caller]
    fn fails_with(&self, kind: FindingKind, line: u32) -> &Proof {
        assert_eq!(self.found(), [(kind, Severity::Error, line)], "{:#?}", self.findings);
        self
    }

    /// Clean, within 2% of `volume_mm3`, and with a closed mesh of the same volume.
    #[track_caller]
    fn removes(&self, volume_mm3: f64) {
        self.is_clean();
        let removed_mm3 = self.removed_mm3;
        assert!(
            (removed_mm3 / volume_mm3 - 1.0).abs() < 0.02,
            "{removed_mm3} against {volume_mm3}"
        );
        let stock = self.recut(0.4);
        let meshed_mm3 = closed_volume_mm3(&stock);
        assert!(
            (meshed_mm3 / stock.volume_mm3() - 1.0).abs() < 0.005,
            "the mesh holds {meshed_mm3}"
        );
    }

    /// The stock, with a surface of this cell if it is a height map.
    fn recut(&self, cell_mm: f64) -> Stock {
        let mut layout = self.layout.clone();
        layout.models.surface_cell_mm = Some(cell_mm);
        let mut stock = layout.uncut_stock().unwrap();
        stock.carve(&self.path);
        stock.catch_up();
        stock
    }
}

/// Asserts that each edge joins exactly two facets that wind the same way.
#[track_caller]
fn closed_volume_mm3(stock: &Stock) -> f64 {
    let (mut edges, mut volume_mm3) = (HashMap::new(), 0.0);
    stock.solid(DVec3::ZERO, &mut |triangle| {
        let [a, b, c] = triangle.map(|corner| corner.as_dvec3());
        volume_mm3 += a.dot(b.cross(c)) / 6.0;
        let [a, b, c] = triangle.map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
        for edge in [(a, b), (b, c), (c, a)] {
            assert!(edge.0 != edge.1 && edges.insert(edge, ()).is_none(), "{triangle:?}");
        }
    });
    assert!(edges.keys().all(|&(from, to)| edges.contains_key(&(to, from))), "the mesh has a hole");
    volume_mm3
}
