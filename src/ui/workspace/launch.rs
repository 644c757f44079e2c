//! What the window starts from.

use std::path::{Path, PathBuf};

use super::Preferences;
use crate::control::Target;
use crate::drive::Functions;
use crate::model::setup::Setup;
use crate::model::{Diagnostic, Span};
use crate::proof::setup_file;
use crate::session::{Autosaved, JobOptions, MachineMemories, WindowArgs};
use crate::store::{Home, profiles};
use crate::tools::ToolFile;

/// What the command line and the user's folder say, read before there is a window.
pub(crate) struct Launch {
    pub(crate) home: Home,
    pub(crate) preferences: Autosaved<Preferences>,
    pub(super) memories: Autosaved<MachineMemories>,
    pub(super) target: Target,
    pub(super) args: WindowArgs,
    pub(super) setup: Setup,
    pub(super) tool_file: Option<ToolFile>,
    pub(super) functions: Functions,
    pub(super) problems: Vec<Diagnostic>,
}

impl Launch {
    /// An option that cannot be used is an error; a remembered thing that cannot is a message.
    pub(crate) fn read(args: &WindowArgs, home: Home) -> Result<Launch, Diagnostic> {
        let (preferences, unread_preferences) = Autosaved::<Preferences>::load(&home);
        let (memories, unread_memories) = Autosaved::load(&home);
        let mut problems: Vec<_> = unread_preferences.into_iter().chain(unread_memories).collect();
        let mut options = args.options.clone();
        if options.machine.is_none() && args.port.is_some() {
            return Err(Diagnostic::error(Span::NONE, "--port needs --machine")
                .with_help("Name the board's profile, as in --machine grbl-uno"));
        }
        if let Some(last) = preferences.machine.as_ref().filter(|_| options.machine.is_none()) {
            match profiles::load(last) {
                Ok(_) => options.machine = Some(last.clone()),
                Err(error) => problems.push(error),
            }
        }
        // The program's own setup needs no naming, and is then kept as usual.
        let beside = args.program.as_deref().map(setup_file::path_beside).unwrap_or_default();
        options.setup.take_if(|named| same_file::is_same_file(named, &beside).unwrap_or(false));
        let profile = options.profile()?;
        let (setup, tools) = starting_setup(&options, args.program.as_deref())?;
        Ok(Launch {
            tool_file: tools.as_deref().map(ToolFile::load).transpose()?,
            functions: options.functions(&profile)?,
            setup,
            target: Target { profile, port: args.port.clone() },
            args: WindowArgs { options, ..args.clone() },
            home,
            preferences,
            memories,
            problems,
        })
    }
}

/// The setup that the options give, and the tool file that they name. If they give none, the setup
/// is empty, and the saved one comes with the program.
fn starting_setup(
    options: &JobOptions,
    program: Option<&Path>,
) -> Result<(Setup, Option<PathBuf>), Diagnostic> {
    let mut setup = options.setup()?;
    let tools = options.tool_file(&setup);
    // Its tool file is read here, from the setup's own folder.
    setup.tool_file = None;
    // The window saves the setup again, so an option must add to the saved one, not replace it.
    if let (Some(program), None) = (program, &options.setup)
        && setup != Setup::default()
    {
        setup = options.with_setup_beside(program).setup()?;
    }
    // The window keeps a setup beside its program.
    if let Some(own) = options.setup.as_deref().or(program) {
        for path in setup.shapes_mut().flat_map(|shape| shape.paths_mut()) {
            *path = setup_file::path_from(program, &own.with_file_name(&*path));
        }
    }
    Ok((setup, tools))
}
