//! Which tool a T code stands for, and its shape for the stock model.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::body::{EndMill, Form, Insert, Silhouette};
use super::comments::CommentTools;
use super::parts::Provenance;
use super::report::tool_text;
use super::survey::ToolMotion;
use crate::checker::tool_table;
use crate::lang::{Job, Language};
use crate::model::setup::Setup;
use crate::model::{MachineKind, Tool, ToolCode, ToolKind, ToolSet, Units};

#[derive(Debug)]
pub(crate) struct Cutter {
    pub(crate) code: ToolCode,
    pub(crate) tool: Tool,
    pub(crate) source: Provenance,
    pub(crate) form: Form,
}

/// Every description of a job's tools.
pub(super) struct Catalogue {
    job: Job,
    given: ToolSet,
    comments: OnceCell<CommentTools>,
}

pub(super) struct Toolbox {
    pub(super) catalogue: Catalogue,
    /// How each tool moves, from which an unknown one's shape is assumed.
    pub(super) usage: BTreeMap<ToolCode, ToolMotion>,
    pub(super) assumed_diameter_mm: f64,
    pub(super) cell_mm: f64,
}

impl Cutter {
    /// Its body as the proof has it, for drawing.
    pub(crate) fn silhouette(&self) -> Option<Silhouette> {
        self.form.silhouette(&self.tool)
    }

    /// "6 mm flat end mill".
    pub(crate) fn shape_text(&self) -> String {
        tool_text(&self.tool, Units::Millimetres)
    }
}

impl Catalogue {
    pub(super) fn new(job: &Job, setup: &Setup) -> Catalogue {
        let mut given = Arc::unwrap_or_clone(tool_table(job).unwrap_or_default());
        given.0.extend(setup.tools.0.clone());
        Catalogue { job: job.clone(), given, comments: OnceCell::new() }
    }

    pub(super) fn any_given(&self) -> bool {
        !self.given.0.is_empty()
    }

    /// Whether the job could call any such tool.
    pub(super) fn any(&self, is_wanted: impl Fn(&Tool) -> bool) -> bool {
        self.given.0.values().any(&is_wanted) || self.comments().is_some_and(|it| it.any(is_wanted))
    }

    pub(super) fn in_comments(&self, code: ToolCode) -> Option<&Tool> {
        self.comments()?.get(code)
    }

    fn comments(&self) -> Option<&CommentTools> {
        let milled = self.job.profile.kind == MachineKind::Mill;
        (milled && self.job.language() == Language::Gcode)
            .then(|| self.comments.get_or_init(|| CommentTools::read(&self.job.source)))
    }

    pub(super) fn find(&self, code: ToolCode) -> Option<(&Tool, Provenance)> {
        let given = |code| self.given.get(code).map(|tool| (tool, Provenance::Given));
        // Posts for machines with no changer call their one tool T0.
        let in_spindle = || given(self.job.start.tool).filter(|_| code == ToolCode(0));
        given(code)
            .or_else(|| Some((self.in_comments(code)?, Provenance::FromComment)))
            .or_else(in_spindle)
    }
}

impl Toolbox {
    pub(super) fn cutter(&self, code: ToolCode) -> Cutter {
        let (usage, machine) = (self.usage.get(&code).copied().unwrap_or_default(), self.machine());
        // A control's tool table may hold a length and nothing of the shape.
        let has_shape = |tool: &Tool| {
            tool.diameter_mm > 0.0
                || (tool.is_insert_on(machine) && tool.kind != ToolKind::Grooving)
        };
        let (tool, source) = match self.catalogue.find(code).filter(|(tool, _)| has_shape(tool)) {
            Some((tool, source)) => (tool.clone(), source),
            None => (self.assume(usage), Provenance::Assumed),
        };
        let (assumed, cell_mm) = (source == Provenance::Assumed, self.cell_mm);
        let form = match machine {
            MachineKind::Mill => EndMill::new(&tool, cell_mm)
                .map(|form| if assumed { form.feeling_only_its_axis(cell_mm) } else { form })
                .map(Form::EndMill),
            MachineKind::Lathe => Insert::new(&tool, usage.works_inside())
                .map(|form| if assumed { form.feeling_only_its_tip() } else { form })
                .map(Form::Insert),
        };
        let form = form.filter(|_| !self.catalogue.job.profile.is_laser(code));
        Cutter { code, tool, source, form: form.unwrap_or(Form::NotModelled) }
    }

    fn machine(&self) -> MachineKind {
        self.catalogue.job.profile.kind
    }

    fn assume(&self, usage: ToolMotion) -> Tool {
        let (kind, diameter_mm) = match self.machine() {
            MachineKind::Mill => (ToolKind::Flat, self.assumed_diameter_mm),
            MachineKind::Lathe if usage.drills() => (ToolKind::Drill, self.assumed_diameter_mm),
            MachineKind::Lathe if usage.threads => (ToolKind::Threading, 0.0),
            MachineKind::Lathe => (ToolKind::Turning, 0.0),
        };
        Tool { kind, diameter_mm, ..Tool::default() }
    }
}
