//! Which stock models a job needs, and how fine they are.

use super::layout::Layout;
use super::stock::{Models, Stock};
use super::survey::Survey;
use super::toolbox::Catalogue;
use crate::lang::Job;
use crate::model::setup::Shape;
use crate::model::{Axis, MachineKind, Tool, ToolKind};

const MAX_GRID_BYTES: f64 = (1u64 << 30) as f64;
/// Only a lathe, or a tool finer than this, gets a cell under 0.1 mm.
const FINE_TOOL_MM: f64 = 2.0;

/// The cells that are tried when none is asked for, and the memory that each may take.
type Cells = [(f64, f64)];
const CELLS: &Cells = &[(0.05, 16e6), (0.1, 16e6), (0.2, 16e6), (0.25, 64e6), (0.4, 128e6)];
/// A solid knows where its surface is between its cells, so it needs them only to see small tools.
const SOLID_CELLS: &Cells = &[(0.1, 16e6), (0.2, 128e6), (0.25, 128e6), (0.4, 400e6)];
const FINE_SOLID_CELLS: &Cells = &[(0.05, 128e6), (0.1, 256e6), (0.2, 256e6), (0.4, 400e6)];

impl Layout {
    pub(super) fn choose_models(
        &mut self,
        asked_mm: Option<f64>,
        wants_surface: bool,
        survey: &Survey,
        catalogue: &Catalogue,
    ) {
        let tools = || survey.tools.iter().filter_map(|&code| Some(catalogue.find(code)?.0));
        let is_lathe = self.job.profile.kind == MachineKind::Lathe;
        let mut cutters = survey.usage.keys().filter_map(|&code| catalogue.find(code));
        let is_fine = is_lathe || cutters.any(|(tool, _)| needs_fine_cell(tool));
        let is_beyond_a_map = self.stocks().any(|(shape, part)| {
            part.frame.table.zero_deg.is_some_and(|zero_deg| survey.leaves(zero_deg))
                || !matches!(shape, Shape::Box { .. } | Shape::Bar { bore_mm: 0.0, .. })
        });
        let is_solid = !is_lathe && (is_beyond_a_map || tools().any(undercuts));
        let solid_cells = if is_fine { FINE_SOLID_CELLS } else { SOLID_CELLS };
        let cells = if is_solid { solid_cells } else { &CELLS[usize::from(!is_fine)..] };
        self.cell_mm = self.cell_for(is_solid, asked_mm, cells);
        if let Some(asked_mm) = asked_mm.filter(|&asked_mm| asked_mm != self.cell_mm) {
            self.notes.push(format!(
                "A {asked_mm} mm cell would need more than 1 GiB, so it was coarsened to {} mm",
                self.cell_mm
            ));
        }
        let has_design = self.parts.iter().any(|part| part.design.is_some());
        let surface_cell_mm =
            (wants_surface || has_design).then(|| self.cell_for(true, asked_mm, solid_cells));
        self.models = Models { is_solid, surface_cell_mm };
    }

    fn cell_for(&self, is_solid: bool, asked_mm: Option<f64>, cells: &Cells) -> f64 {
        let fits = |&(cell_mm, budget): &(f64, f64)| self.bytes_for(is_solid, cell_mm) <= budget;
        let (mut cell_mm, budget) = match asked_mm {
            Some(cell_mm) => (cell_mm, MAX_GRID_BYTES),
            None => cells.iter().copied().find(fits).unwrap_or(cells[cells.len() - 1]),
        };
        while !fits(&(cell_mm, budget)) {
            cell_mm *= 2.0;
        }
        cell_mm
    }

    fn bytes_for(&self, is_solid: bool, cell_mm: f64) -> f64 {
        let kind = self.job.profile.kind;
        self.stocks().map(|(shape, _)| Stock::bytes_for(kind, is_solid, shape, cell_mm)).sum()
    }
}

/// Whether the models or their cell could depend on anything that the program does after its first cut.
pub(super) fn needs_whole_survey(job: &Job, asked_mm: Option<f64>, catalogue: &Catalogue) -> bool {
    job.profile.axis_names().any(Axis::is_rotary)
        || catalogue.any(|tool| undercuts(tool) || (asked_mm.is_none() && needs_fine_cell(tool)))
}

fn needs_fine_cell(tool: &Tool) -> bool {
    tool.diameter_mm < FINE_TOOL_MM
}

fn undercuts(tool: &Tool) -> bool {
    tool.kind == ToolKind::Undercut
}
