//! The stock that an earlier operation leaves, from a proof of its program with its own setup.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::cache::{Key, Unplaced, kept_or};
use super::{Loaded, Loader, file_name};
use crate::lang::Job;
use crate::model::mesh::Triangle;
use crate::model::setup::{Operation, Setup};
use crate::model::{Diagnostic, Rounded, Span};
use crate::proof::{Options, Proof, Unchecked, design, setup_file};
use crate::store::profiles;

/// A longer chain is a loop that goes through copies.
const MAX_OPERATIONS: usize = 16;

impl Loader<'_> {
    pub(super) fn cut(
        &mut self,
        next: &Job,
        first: &Operation,
        loaded: &mut Loaded,
    ) -> Result<Arc<Unplaced>, Diagnostic> {
        let folder = &next.setup_files.folder;
        let program = folder.join(&first.program);
        let name = file_name(&program);
        let refusal = |message: String, help: &str| {
            Diagnostic::error(Span::NONE, message).with_help(help).in_file(program.display())
        };
        let setup = first.setup.as_ref().map(|path| folder.join(path));
        let setup_path = setup.clone().unwrap_or(setup_file::path_beside(&program));
        let mut files = vec![self.watched(&program), self.watched(&setup_path)];
        let link = [files[0].0.clone(), files[1].0.clone()];
        if files[0].1.is_none() {
            let message = "the earlier operation that leaves this job's stock is missing";
            return Err(refusal(message.into(), "Put it back, or choose the stock again"));
        } else if self.waiting.contains(&link) || self.waiting.len() >= MAX_OPERATIONS {
            let chain = self.waiting.iter().skip_while(|waiting| **waiting != link);
            let names = String::from_iter(chain.map(|[it, _]| format!("{} needs ", file_name(it))));
            let message =
                format!("the operations need each other's stock in a loop: {names}{name}");
            return Err(refusal(message, "Give the first operation stock of its own"));
        }
        let machine = first.machine.as_ref().map(|machine| {
            if profiles::built_in_names().any(|name| name.eq_ignore_ascii_case(machine)) {
                return machine.clone();
            }
            files.push(self.watched(&folder.join(machine)));
            folder.join(machine).display().to_string()
        });
        let open = next.setup_files.open_operation.as_ref();
        let open =
            open.ok_or_else(|| refusal("it cannot be opened from here".into(), "Save the job"))?;
        let operation = Operation { program: program.clone(), setup, machine };
        let (job, mut setup) = open(&operation, &next.profile)?;
        files.extend(setup_file::tool_file(&setup, &setup_path).map(|path| self.watched(&path)));
        drop_designs(&mut setup);
        self.waiting.push(link);
        let earlier = self.load(&job, &mut setup)?;
        self.waiting.pop();
        files.extend(earlier.files);
        loaded.files.extend(files.clone());
        let operation = Some((unloaded(setup.clone()), job.profile.clone(), job.tools.clone()));
        let left = kept_or(Key { files, operation }, || {
            let options =
                Options { place: setup.origins.is_empty(), surface: true, ..Options::default() };
            let proof =
                crate::proof::prove(&job, &setup, options, self.progress).map_err(|error| {
                    let message = format!("in the earlier operation: {}", error.message);
                    Diagnostic { message, ..error }.in_file(program.display())
                })?;
            let triangles = workpiece(&proof);
            if triangles.is_empty() {
                let message = "this earlier operation leaves no stock for the next";
                return Err(refusal(message.into(), "Open it, and give its stock"));
            }
            let doubt = doubt_of(&proof)
                .or(earlier.is_uncertain.then(|| "its own stock is in doubt".into()));
            Ok(Unplaced {
                triangles,
                is_uncertain: doubt.is_some(),
                thread_mm: design::deepest_thread_mm(&proof).max(earlier.thread_mm),
                remark: doubt
                    .map(|doubt| format!("The stock that {name} leaves is in doubt: {doubt}")),
                subprograms: [earlier.subprograms, vec![job.subprograms.clone()]].concat(),
                ..Unplaced::default()
            })
        })?;
        left.subprograms.iter().for_each(|it| self.watcher.watch_subprograms(it.clone()));
        loaded.subprograms.extend(left.subprograms.clone());
        Ok(left)
    }
}

/// Only what it leaves is wanted, and a design does not change that.
fn drop_designs(setup: &mut Setup) {
    setup.design = None;
    setup.parts.values_mut().for_each(|part| part.design = None);
}

/// A key must not keep meshes alive.
fn unloaded(mut setup: Setup) -> Setup {
    for shape in setup.shapes_mut() {
        *shape = shape.clone().shifted(DVec3::ZERO);
    }
    setup
}

/// What goes on to the next operation, in the coordinates that its stock was given in.
fn workpiece(proof: &Proof) -> Vec<Triangle> {
    let (frame, mut triangles) = (proof.layout.parts[0].frame, Vec::new());
    if let Some(mut stock) = proof.stock.clone() {
        stock.keep_workpiece();
        let unturned = |corner: Vec3| frame.to_part(frame.zero + corner.as_dvec3()).as_vec3();
        stock.solid(frame.zero, &mut |triangle| triangles.push(triangle.map(unturned)));
    }
    triangles
}

/// Turns a job's workpiece over about X. Milled stock then fills the space that it had uncut, so
/// that the same zero serves. A turned part has its new face, or its design's, at Z0.
#[cfg(any(feature = "gui", test))]
pub(crate) fn flip_of(proof: &Proof) -> Option<crate::model::setup::Pose> {
    use crate::model::{MachineKind, mesh};
    let part = &proof.layout.parts[0];
    let (least, greatest) = part.stock.as_ref()?.bounds();
    let at = match (proof.layout.job.profile.kind, &part.design) {
        (MachineKind::Mill, _) => (least + greatest).with_x(0.0),
        (_, Some(design)) => DVec3::Z * design.bounds().0.z,
        (_, None) => DVec3::Z * f64::from(mesh::bounds_of(&workpiece(proof)).0.z),
    };
    Some(crate::model::setup::Pose { at: at.rounded(3), turn_deg: DVec3::X * 180.0 })
}

/// Why the real stock may differ from the proof's.
fn doubt_of(proof: &Proof) -> Option<String> {
    let changes_stock = |item: &&Unchecked| {
        use Unchecked::*;
        !matches!(item, NoHolder(_) | NoCuttingLength(_) | NoOrigin(_) | NoChuck)
    };
    match proof.errors().next() {
        Some(error) => Some(format!(
            "its proof fails at {}, where {}",
            error.diagnostic.span.source_line(),
            error.diagnostic.message
        )),
        None => proof.unchecked.iter().find(changes_stock).map(|item| item.message()),
    }
}
