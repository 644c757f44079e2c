//! The options that place a job and level it.

use std::path::{Path, PathBuf};

use super::option_values::bad_option;
use crate::model::placing::{Placing, PlacingError, parse_shift};
use crate::model::setup::{self, Setup};
use crate::model::surface::Levelling;
use crate::model::{Diagnostic, Severity, Span};
use crate::proof::setup_file;
use crate::store::{map_file, parse_decimal};

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Placing and levelling, in this order, about the work zero")]
pub(crate) struct PlacingOptions {
    /// Change the sign of this coordinate
    #[arg(long, value_name = "X|Y")]
    pub(crate) mirror: Option<String>,
    /// Turn the job counter-clockwise
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub(crate) rotate: Option<String>,
    /// Move the job by this many millimetres
    #[arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true)]
    pub(crate) shift: Option<String>,
    /// Make columns and rows of it, this far apart
    #[arg(long, value_name = "3x2:DX,DY")]
    pub(crate) repeat: Option<String>,
    /// The stock lies this far out of square, and all of the above turns with it
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub(crate) skew: Option<String>,
    /// Follow a surface: a CSV file of X,Y,Z on a grid, in work coordinates
    #[arg(long, value_name = "MAP.csv")]
    pub(crate) level: Option<PathBuf>,
    /// Warp the virtual machine's blank by this much, to practise levelling
    #[arg(long, value_name = "MM")]
    pub(crate) warp: Option<f64>,
}

impl PlacingOptions {
    /// Each option takes the place of the setup's own value.
    pub(super) fn apply(&self, setup: &mut Setup) -> Result<(), Diagnostic> {
        self.place(&mut setup.placing, "--")?;
        if let Some(path) = &self.level {
            setup.level = Some(Levelling::of(map_file::load(path)?));
        }
        if let Some(mm) = self.warp {
            setup::check_warp(mm).map_err(bad_option("--warp", &mm.to_string()))?;
            setup.warp_mm = mm;
        }
        Ok(())
    }

    /// An error calls an option by its name after `prefix`.
    pub(crate) fn place(&self, placing: &mut Placing, prefix: &str) -> Result<(), Diagnostic> {
        type Change = fn(&mut Placing, &str) -> Result<(), PlacingError>;
        fn angle(text: &str) -> Result<f64, PlacingError> {
            parse_decimal(text).ok_or(PlacingError::Angle)
        }
        let changes: [(&str, &Option<String>, Change); 5] = [
            ("mirror", &self.mirror, |it, text| text.parse().map(|axis| it.mirror = Some(axis))),
            ("rotate", &self.rotate, |it, text| angle(text).map(|deg| it.rotate_deg = deg % 360.0)),
            ("shift", &self.shift, |it, text| parse_shift(text).map(|shift| it.shift = shift)),
            ("repeat", &self.repeat, |it, text| text.parse().map(|repeat| it.repeat = repeat)),
            ("skew", &self.skew, |it, text| angle(text).map(|deg| it.skew_deg = deg)),
        ];
        for (name, text, change) in changes {
            let Some(text) = text else { continue };
            let changed = change(placing, text).and_then(|()| placing.check());
            changed.map_err(bad_option(&format!("{prefix}{name}"), text))?;
        }
        Ok(())
    }

    /// For a command that does not take the setup beside a program: what was placed or levelled
    /// there must not come out as though it had not been. Gives a remark on what it did.
    pub(super) fn take_from_beside(
        &self,
        program: &Path,
        setup: &mut Setup,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        let saved = match setup_file::load_beside(program) {
            Ok(Some(saved)) if !saved.placing.is_none() || saved.level.is_some() => saved,
            Ok(_) => return Ok(None),
            Err(problem) => {
                let ignored = Diagnostic { severity: Severity::Warning, ..problem };
                return Ok(Some(ignored.with_help("Any placing or map in it is not used")));
            }
        };
        setup.placing = saved.placing;
        setup.level = setup.level.take().or(saved.level);
        self.place(&mut setup.placing, "--")?;
        let note =
            Diagnostic::note(Span::NONE, "the job is placed and levelled as this setup says");
        Ok(Some(note.in_file(setup_file::path_beside(program).display())))
    }
}
