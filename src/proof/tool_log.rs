//! The tools of a job as it goes: what each does, and what is not known about it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::body::Form;
use super::finding::{Finding, Findings, Moment, is_collision};
use super::layout::Layout;
use super::times::Times;
use super::toolbox::{Cutter, Toolbox};
use super::unchecked::Gap;
use super::{Provenance, Unchecked};
use crate::model::{FindingKind, Severity, ToolCode};

/// A comment and a tool file that differ by less than this share agree.
const SAME_DIAMETER: f64 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct ToolUse {
    pub(crate) cutter: Arc<Cutter>,
    pub(crate) times: Times,
    pub(crate) cut_length_mm: f64,
    /// The lowest that its tip cuts, from the zero of the part that it cuts.
    pub(crate) lowest_z_mm: Option<f64>,
    pub(crate) highest_rpm: f64,
    /// The H numbers, or a lathe's offset numbers, that it is called with.
    pub(crate) length_offsets: BTreeSet<u32>,
    /// Its D numbers.
    pub(crate) radius_offsets: BTreeSet<u32>,
    /// The program has changed to it, or has probed or fed with it.
    pub(super) plays_a_part: bool,
}

pub(super) struct ToolLog {
    toolbox: Toolbox,
    /// In the order of their first use.
    uses: Vec<ToolUse>,
    indices: BTreeMap<ToolCode, usize>,
    current: usize,
    pub(super) notes: Vec<String>,
}

impl ToolLog {
    /// `load` must come before anything else.
    pub(super) fn new(toolbox: Toolbox) -> ToolLog {
        ToolLog {
            toolbox,
            uses: Vec::new(),
            indices: BTreeMap::new(),
            current: 0,
            notes: Vec::new(),
        }
    }

    pub(super) fn load(&mut self, code: ToolCode) {
        self.current = *self.indices.entry(code).or_insert(self.uses.len());
        if self.current == self.uses.len() {
            self.uses.push(ToolUse {
                cutter: Arc::new(self.toolbox.cutter(code)),
                times: Times::default(),
                cut_length_mm: 0.0,
                lowest_z_mm: None,
                highest_rpm: 0.0,
                length_offsets: BTreeSet::new(),
                radius_offsets: BTreeSet::new(),
                plays_a_part: false,
            });
        }
    }

    /// The tool in the spindle.
    pub(super) fn current(&mut self) -> &mut ToolUse {
        &mut self.uses[self.current]
    }

    /// Reports what is unknown of the tool in the spindle, and says what the model lacks for it.
    pub(super) fn introduce(
        &mut self,
        layout: &Layout,
        moment: Moment,
        findings: &mut Findings,
    ) -> Option<Gap> {
        let cutter = self.current().cutter.clone();
        let (code, shape, catalogue) = (cutter.code, cutter.shape_text(), &self.toolbox.catalogue);
        let (is_listed, any_given) = (catalogue.find(code).is_some(), catalogue.any_given());
        if !is_listed && (any_given || layout.has_stock()) {
            let severity = if any_given { Severity::Error } else { Severity::Warning };
            findings.add_with(moment, FindingKind::UnknownTool, severity, || {
                (
                    format!("{code} is not among the job's tools, so it is taken for a {shape}"),
                    "Add it to the setup or the tool file, or let G-code use the tool library in the window \
                     (--tool gives it for one command)",
                )
            });
        }
        if layout.has_stock() {
            self.note_other_size(&cutter);
        }
        matches!(cutter.form, Form::NotModelled).then_some(Gap::ForeignTool(code))
    }

    /// The tool that the job starts with, and an empty spindle, may have played no part in it.
    pub(super) fn into_used(
        self,
        layout: &Layout,
        findings: &[Finding],
        has_moved: bool,
    ) -> Vec<ToolUse> {
        let is_only_tool = has_moved && self.uses.len() == 1;
        let is_used = |used: &ToolUse| {
            let code = used.cutter.code;
            let collides = |it: &Finding| it.tool == code && is_collision(it.diagnostic.kind);
            (used.plays_a_part || is_only_tool || findings.iter().any(collides))
                && !layout.job.profile.is_laser(code)
        };
        self.uses.into_iter().filter(is_used).collect()
    }

    fn note_other_size(&mut self, cutter: &Cutter) {
        let (code, diameter_mm) = (cutter.code, cutter.tool.diameter_mm);
        let commented = self.toolbox.catalogue.in_comments(code).map(|tool| tool.diameter_mm);
        let note = commented.filter(|mm| (mm - diameter_mm).abs() > SAME_DIAMETER * mm).map(|mm| {
            format!(
                "{code} is given as {diameter_mm} mm, but a comment in the program says {mm:.3} mm"
            )
        });
        self.notes.extend(note.filter(|note| !self.notes.contains(note)));
    }
}

impl ToolUse {
    /// What has to be given of this tool before all of it is checked.
    pub(super) fn unchecked(&self) -> Vec<Unchecked> {
        let Cutter { code, tool, source, form } = &*self.cutter;
        if *source == Provenance::Assumed {
            return vec![Unchecked::AssumedTool(*code)];
        }
        let lacks_angle = matches!(form, Form::Insert(insert) if insert.widest_lift.is_some());
        let has_head = matches!(form, Form::EndMill(mill) if mill.head().is_some());
        let lacking = [
            (has_head && tool.shank_diameter_mm.is_none(), Unchecked::NoNeck(*code)),
            (form.cuts() && tool.effective_length_mm.is_none(), Unchecked::NoCuttingLength(*code)),
            (tool.holder.is_none(), Unchecked::NoHolder(*code)),
            (lacks_angle, Unchecked::NoAngle(*code)),
        ];
        lacking.into_iter().filter_map(|(lacks, item)| lacks.then_some(item)).collect()
    }
}
