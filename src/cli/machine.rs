//! `nonius machine`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::Failure;
use super::report::print_diagnostic;
use crate::model::{Diagnostic, Profile, Span};
use crate::store::printer_cfg::{self, Imported};
use crate::store::{self, OutputGuard, OutputKind};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(subcommand)]
    action: MachineCommand,
}

#[derive(clap::Subcommand)]
enum MachineCommand {
    /// Make a machine profile of Klipper's printer.cfg, and say what was left out
    Import {
        file: PathBuf,
        /// The .ron profile to write, which names the machine too [default: standard output]
        #[arg(long, short = 'o', value_name = "FILE")]
        output: Option<PathBuf>,
        /// Replace FILE if it is a profile already
        #[arg(long, requires = "output")]
        force: bool,
    },
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let MachineCommand::Import { file, output, force } = &args.action;
    let mut guard = OutputGuard::protecting([file.clone()]);
    let claimed = guard.claim_optional(output.as_deref(), OutputKind::ron::<Profile>())?;
    let holds_profile =
        |path: &&PathBuf| path.is_file() && store::load_ron::<Profile>(path).is_ok();
    if let Some(path) = output.as_ref().filter(holds_profile).filter(|_| !force) {
        let error = Diagnostic::error(Span::NONE, "this is a machine profile already");
        return Err(error
            .in_file(path.display())
            .with_help("Choose another name, or add --force")
            .into());
    }
    let Imported { mut profile, notes } = printer_cfg::import(file)?;
    notes.iter().for_each(print_diagnostic);
    let Some(claimed) = claimed else {
        return Ok(io::stdout().write_all(store::to_ron(&profile)?.as_bytes())?);
    };
    if let Some(stem) = output.as_ref().and_then(|path| path.file_stem()) {
        profile.name = stem.to_string_lossy().into_owned();
    }
    Ok(store::save_ron(&claimed, &profile)?)
}
