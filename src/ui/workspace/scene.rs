//! The job and the machine as the 3D view shows them.

use glam::Vec3;

use super::Workspace;
use super::outlines::edges_of;
use crate::lang::Language;
use crate::model::{Axis, Coords, MachineKind, ToolCode};
use crate::proof::{ClampedPart, Provenance, Silhouette, Table, ToolUse, Unchecked};
use crate::ui::theme::palette;
use crate::ui::viewport::{Bounds, Scene, ToolPose};

/// An offset that is out by less than this is wear, or rounding.
const SHOWN_OFFSET_ERROR_MM: f32 = 0.5;

impl Workspace {
    /// The path with its done and current parts, the selected line, the tool where it is, each
    /// work zero, and the edges of stock and fixtures. A page changes or adds what it needs.
    pub(crate) fn scene(&self) -> Scene {
        let (offsets, palette) = (&self.snapshot.modal.offsets, palette(&self.context));
        let is_lathe = self.profile().kind == MachineKind::Lathe;
        let parts = self.session.last_good_proof().map_or(&[][..], |proof| &proof.layout.parts);
        let solids = self.prover.solids();
        let faint = |colour| palette.well.lerp_to_gamma(colour, 0.55);
        let outlines = parts.iter().flat_map(|part| {
            let stock = part.stock.iter().map(|shape| (shape, faint(palette.text_weak)));
            let unseen = part.fixtures.iter().filter(|_| solids.is_empty());
            let placed = |end: Vec3| part.frame.to_machine(end.into()).as_vec3();
            stock.chain(unseen.map(|shape| (shape, palette.fixture))).flat_map(
                move |(shape, colour)| {
                    edges_of(shape, is_lathe)
                        .into_iter()
                        .map(move |ends| (ends.map(placed), colour))
                },
            )
        });
        let stocks = parts.iter().filter_map(ClampedPart::stock_bounds);
        let work_zero = offsets.total().xyz().as_vec3();
        let of_parts = parts.iter().map(|part| (part.frame.zero.as_vec3(), part.system));
        let unchecked = self.session.last_good_proof().into_iter().flat_map(|it| &it.unchecked);
        let without_parts = unchecked.filter_map(|item| match *item {
            Unchecked::NoPart(system, _) => Some((offsets.origin(system).xyz().as_vec3(), system)),
            _ => None,
        });
        self.burn.shown_in(Scene {
            path: self.preview.path.clone(),
            blocks_begun: self.blocks_begun(),
            selected_line: self.selected_line,
            stock_bounds: Bounds::around(
                stocks.flat_map(|ends| [ends.0, ends.1].map(|it| it.as_vec3())),
            ),
            outlines: outlines
                .chain(self.map_edges().map(|ends| (ends, faint(palette.accent))))
                .collect(),
            solids,
            tool: Some(self.tool_pose()),
            table: match self.snapshot.job {
                Some(_) if !is_lathe => {
                    self.table().onto_part(self.snapshot.position.abc()).inverse().as_affine3a()
                }
                _ => Default::default(),
            },
            work_zero,
            zeros: of_parts.chain(without_parts).collect(),
            active_system: Some(offsets.active),
            is_lathe,
            units: self.units(),
            ..Scene::default()
        })
    }

    /// The proof's, unless all its rotary axes pass through the only part's zero.
    pub(super) fn placed_table(&self) -> Option<Table> {
        let layout = &self.session.last_good_proof()?.layout;
        let table = layout.parts[0].frame.table;
        let turns = [Axis::A, Axis::B, Axis::C].iter().any(|&it| self.profile().has_axis(it));
        let is_placed = layout.parts.len() > 1 || table.through != [layout.zero; 3];
        (turns && is_placed && table.zero_deg.is_some()).then_some(table)
    }

    /// The rotary axes, about which the path is drawn on the part.
    pub(crate) fn table(&self) -> Table {
        self.table_under(self.snapshot.modal.offsets.total())
    }

    /// The same, when another work zero is in force.
    pub(crate) fn table_under(&self, work_zero: Coords) -> Table {
        self.placed_table().unwrap_or(Table::about(work_zero))
    }

    /// The rim of a levelled job's map, at its true heights.
    fn map_edges(&self) -> impl Iterator<Item = [Vec3; 2]> {
        let layout = self.session.last_good_proof().map(|proof| &proof.layout);
        let warp = layout.and_then(|layout| Some((layout.warp.as_ref()?, layout.zero.z)));
        warp.into_iter().flat_map(|(warp, zero_z)| {
            let [columns, rows] = warp.map.counts();
            let place = move |index: usize| {
                let point = warp.map.point(index);
                warp.frame.transform_point2(point.truncate()).extend(zero_z + point.z).as_vec3()
            };
            let along = (1..columns).flat_map(move |at| [at, (rows - 1) * columns + at]);
            let up = (1..rows).flat_map(move |row| [row * columns, (row + 1) * columns - 1]);
            let sides = along.map(|at| [at - 1, at]).chain(up.map(move |at| [at - columns, at]));
            sides.map(move |ends| ends.map(place))
        })
    }

    /// Where the tip of the tool in the spindle really is, whatever offset is in force.
    pub(crate) fn real_tip(&self) -> Coords {
        let (job, modal) = (self.job(), &self.snapshot.modal);
        let machine = job.profile.kind;
        // A set length of zero is one that nobody has measured, unless the program calls it by an H.
        let is_called = self.tool_use(modal.tool).is_some_and(|it| !it.length_offsets.is_empty());
        let tool = job.tools.as_ref().and_then(|table| table.get(modal.tool));
        let tool = tool.filter(|tool| is_called || tool.offset_on(machine) != Coords::ZERO);
        let touches_off = job.touches_off || job.language() == Language::CycleTable;
        self.snapshot.position - modal.real_offset(tool, machine, touches_off)
    }

    fn tool_use(&self, code: ToolCode) -> Option<&ToolUse> {
        self.session.last_good_proof()?.tools.iter().find(|used| used.cutter.code == code)
    }

    fn tool_pose(&self) -> ToolPose {
        let (modal, machine) = (&self.snapshot.modal, self.profile().kind);
        let (real, table) = (self.real_tip(), self.table());
        let tip = table.on_part(real).as_vec3();
        let programmed = table.on_part(self.snapshot.position - modal.tool_offset).as_vec3();
        let is_off = tip.distance(programmed) > SHOWN_OFFSET_ERROR_MM && self.is_cutting();
        let cutter = self.tool_use(modal.tool).map(|used| &used.cutter);
        ToolPose {
            tip,
            up: match machine {
                MachineKind::Lathe => Vec3::X,
                MachineKind::Mill => table.onto_part(real.abc()).matrix3.z_axis.as_vec3(),
            },
            body: match cutter {
                Some(cutter) => cutter.silhouette(),
                None => self.session.tool(modal.tool).and_then(|it| Silhouette::of(it, machine)),
            },
            is_assumed: cutter.is_some_and(|cutter| cutter.source == Provenance::Assumed),
            programmed_tip: is_off.then_some(programmed),
        }
    }

    /// Whether the running block is a feed. Positioning before a tool's G43 is no mistake.
    fn is_cutting(&self) -> bool {
        let block = self.blocks_begun().checked_sub(1).filter(|_| self.snapshot.job.is_some());
        let sweeps =
            self.session.last_good_proof().zip(block).map(|(it, block)| it.sweeps_of(block));
        sweeps.and_then(<[_]>::last).is_some_and(|sweep| sweep.action.is_feed())
    }
}
