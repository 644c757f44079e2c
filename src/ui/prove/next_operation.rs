//! Making this job's cut stock, flipped, the stock of the next program.

use std::path::Path;

use super::keeper::save_beside;
use super::{parts, posing};
use crate::model::setup::{MeshSource, Operation, Part, Setup, Shape};
use crate::model::{Diagnostic, Severity, Span};
use crate::proof::{Proof, file_name, flip_of, setup_file};
use crate::store::{Source, profiles};
use crate::ui::Workspace;
use crate::ui::widgets::{Availability, needs};

/// No chain is longer, unless it is a loop.
const MAX_LINKS: usize = 32;

pub(super) fn availability(workspace: &Workspace) -> Availability {
    let proof = workspace.session.proof().and_then(Result::ok);
    workspace
        .can_replace_program()
        .and(needs(
            workspace.document.path().is_some() && !workspace.has_unsaved_text(),
            "Save the program first: the next one reads it from its file",
        ))
        .and(needs(proof.is_some(), "Wait for the proof to finish"))
        .and(needs(proof.is_some_and(|it| it.layout.stock().is_some()), "Give the stock first"))
}

/// Saves the link in the setup of `next`, and opens that program.
pub(super) fn hand_on(workspace: &mut Workspace, next: &Path) {
    if let Err(why) = availability(workspace) {
        return workspace.messages.say(Severity::Warning, why);
    }
    let proof = workspace.session.proof().and_then(Result::ok);
    let Some((proof, first)) = proof.zip(workspace.document.path()) else { return };
    match link(workspace, proof, first, next) {
        Ok(words) => {
            workspace.open_file(next.into());
            workspace.messages.say(Severity::Note, words);
        }
        Err(error) => workspace.messages.report(&error),
    }
}

fn link(
    workspace: &Workspace,
    proof: &Proof,
    first: &Path,
    next: &Path,
) -> Result<String, Diagnostic> {
    let (own, [first_name, next_name]) = (&workspace.setup, [first, next].map(file_name));
    Source::open(next)?;
    if comes_before(next, first, own) {
        let message = format!(
            "{next_name} cannot come next: this job is {next_name}, or starts from its stock"
        );
        return Err(Diagnostic::error(Span::NONE, message)
            .with_help("Choose the program of the next operation"));
    }
    let flip = flip_of(proof).unwrap_or_default();
    let operation =
        Operation { program: file_name(first).into(), setup: None, machine: machine_of(workspace) };
    let (stock, main) =
        (Shape::placed(MeshSource::Operation(operation), flip), &proof.layout.parts[0]);
    let Part { fixtures, design, .. } = parts::part_in(own, main.system, main.system);
    let design = design.map(|design| posing::moved(&design, posing::transform_of(flip)));
    let mut handed = Setup { stock: Some(stock), design, fixtures, ..same_workplace(own) };
    setup_file::move_paths(&mut handed, first, next);
    let mut words =
        format!("The stock of {next_name} is now what {first_name} leaves, flipped about X");
    let setup = match setup_file::load_beside(next)? {
        None => handed,
        Some(mut setup) => {
            let system = setup.parts.keys().next().copied().filter(|_| setup.stock.is_none());
            let system = system.unwrap_or(main.system);
            let mut part = parts::part_in(&setup, system, system);
            words.extend(part.stock.iter().map(|old| format!(". It was {old}")));
            (part.stock, part.design) = (handed.stock, part.design.or(handed.design));
            parts::set_part(&mut setup, system, system, part);
            setup
        }
    };
    // The link reads this job's setup from its file, and options may have changed it since.
    workspace.prover.keeper.may_replace(first, own)?;
    save_beside(first, own).and_then(|()| save_beside(next, &setup))?;
    Ok(words)
}

/// What a second side shares with the first, unless it has a setup of its own.
fn same_workplace(own: &Setup) -> Setup {
    let own = own.clone();
    Setup {
        origins: own.origins,
        rotary_axes: own.rotary_axes,
        design_tolerance_mm: own.design_tolerance_mm,
        material: own.material,
        touch_off_each_tool: own.touch_off_each_tool,
        tool_file: own.tool_file,
        tools: own.tools,
        cell_mm: own.cell_mm,
        subprogram_folders: own.subprogram_folders,
        parameters: own.parameters,
        ..Setup::default()
    }
}

/// This machine by a name that finds it again, since the next operation may be on another.
fn machine_of(workspace: &Workspace) -> Option<String> {
    let profile = workspace.profile();
    let names = [Some(profile.name.clone()), workspace.preferences.machine.clone()];
    let is_findable = |name: &String| {
        Path::new(name).is_absolute() || profiles::built_in_names().any(|known| known == name)
    };
    let mut findable = names.into_iter().flatten().filter(is_findable);
    findable.find(|name| profiles::load(name).is_ok_and(|found| found == **profile))
}

/// Whether `program` is `later`, or one of the operations that lead up to it.
fn comes_before(program: &Path, later: &Path, setup: &Setup) -> bool {
    let earlier = |(_, setup, path): &(_, Setup, std::path::PathBuf)| {
        let mut stocks = setup.stock.iter().chain(setup.parts.values().flat_map(|it| &it.stock));
        let first = stocks.find_map(|stock| match stock {
            Shape::Mesh(mesh) => match &mesh.source {
                MeshSource::Operation(first) => Some(first),
                _ => None,
            },
            _ => None,
        })?;
        let program = path.with_file_name(&first.program);
        let own = first.setup.as_ref().map(|own| path.with_file_name(own));
        let path = own.unwrap_or(setup_file::path_beside(&program));
        Some((program, setup_file::load(&path).unwrap_or_default(), path))
    };
    let start = (later.to_owned(), setup.clone(), setup_file::path_beside(later));
    let mut chain = std::iter::successors(Some(start), earlier).take(MAX_LINKS);
    chain.any(|(each, ..)| same_file::is_same_file(each, program).unwrap_or(false))
}
