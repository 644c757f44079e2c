//! The options that the window and every command share, and the job that they describe.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::option_values::{ShapeOption, bad_option, in_work_system, parse_shape};
use super::placing_options::PlacingOptions;
use super::{JobInputs, refuse_blank};
use crate::drive::Functions;
use crate::lang::Dialect;
use crate::model::setup::{self, Setup};
use crate::model::{Diagnostic, Profile, Span, Units};
use crate::proof::setup_file;
use crate::store::{Source, profiles};
use crate::tools::{self, parse_spec};

#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct WindowArgs {
    /// The program to open
    pub(crate) program: Option<PathBuf>,
    /// A real board's serial port, or tcp://HOST:PORT; without it, the virtual machine
    #[arg(long)]
    pub(crate) port: Option<String>,
    #[command(flatten)]
    pub(crate) options: JobOptions,
}

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Machine and job")]
pub(crate) struct JobOptions {
    /// A built-in machine, or a profile file [default: mill]
    #[arg(long, value_name = "NAME|FILE")]
    pub(crate) machine: Option<String>,
    /// Override one profile value, as in X.max_jerk=none; repeatable
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(crate) settings: Vec<String>,
    /// Read G-code in this dialect instead of detecting it
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub(crate) dialect: Option<Dialect>,
    /// A tool file: RON, LinuxCNC .tbl, CSV or Fusion 360
    #[arg(long, value_name = "FILE")]
    pub(crate) tools: Option<PathBuf>,
    /// One tool, as in 1=ball:3 or 2=flat:6:20; repeatable
    #[arg(long = "tool", value_name = "T=KIND:DIAMETER[:CUTTING_LENGTH]")]
    pub(crate) tool_specs: Vec<String>,
    /// A job's offsets, stock, fixtures and tools
    #[arg(long, value_name = "FILE")]
    pub(crate) setup: Option<PathBuf>,
    /// The origin of G54, or of the work system named, in machine coordinates; repeatable
    #[arg(long = "origin", value_name = "[G55=]X,Y,Z", allow_hyphen_values = true)]
    pub(crate) origins: Vec<String>,
    /// box:X0,Y0,Z0,X1,Y1,Z1, bar:DIAMETER,Z0,Z1, rod:DIAMETER,X0,X1[,Z], mesh:FILE[@X,Y,Z[,A,B,C]] or
    /// after:PROGRAM[@…], in work coordinates; one for each work system
    #[arg(long = "stock", value_name = "[G55=]SHAPE")]
    pub(crate) stocks: Vec<String>,
    /// A shape as for --stock, vice:WIDTH,OPENING,JAW_HEIGHT[@…], clamp:LENGTH,HEIGHT[@…] or
    /// chuck:DIAMETER,GRIP[@…]; repeatable
    #[arg(long = "fixture", value_name = "[G55=]SHAPE")]
    pub(crate) fixtures: Vec<String>,
    /// What the stock is made of, for cutting loads: a name such as aluminium, or Kienzle's constants
    #[arg(long, value_name = "NAME|KC:MC")]
    pub(crate) material: Option<String>,
    /// The design, an STL or OBJ file, with which the cut part is compared
    #[arg(long = "target", value_name = "[G55=]FILE[@X,Y,Z[,A,B,C]]")]
    pub(crate) designs: Vec<String>,
    /// How far the part may differ from its design [default: 0.05]
    #[arg(long = "target-tolerance", value_name = "MM")]
    pub(crate) design_tolerance: Option<f64>,
    /// Z zero is set with each tool, so the program's length offsets are believed
    #[arg(long)]
    pub(crate) touch_off: bool,
    /// The stock model's resolution
    #[arg(long, value_name = "MM")]
    pub(crate) cell: Option<f64>,
    /// User drive functions: a file, or a built-in name
    #[arg(long, value_name = "NAME|FILE")]
    pub(crate) functions: Option<String>,
    /// Look for subprogram files here, after the program's own folder; repeatable
    #[arg(long = "subprograms", value_name = "FOLDER")]
    pub(crate) subprogram_folders: Vec<PathBuf>,
    /// Skip the lines that start with /
    #[arg(long)]
    pub(crate) block_delete: bool,
    /// Refuse a program that makes more blocks than this [default: 100000000]
    #[arg(long, value_name = "COUNT")]
    pub(crate) max_blocks: Option<u64>,
    #[command(flatten)]
    pub(crate) placing: PlacingOptions,
}

impl JobOptions {
    pub(crate) fn profile(&self) -> Result<Arc<Profile>, Diagnostic> {
        let mut profile = profiles::load(self.machine.as_deref().unwrap_or("mill"))?;
        for setting in &self.settings {
            profile = profiles::apply_setting(&profile, setting)?;
        }
        profile
            .validate()
            .map_err(|problem| Diagnostic::error(Span::NONE, format!("--set: {problem}")))?;
        Ok(Arc::new(profile))
    }

    /// `--setup`, with what the other options change in it.
    pub(crate) fn setup(&self) -> Result<Setup, Diagnostic> {
        let mut setup =
            self.setup.as_deref().map(setup_file::load).transpose()?.unwrap_or_default();
        for text in &self.origins {
            let (system, origin) = in_work_system("--origin", text, setup::parse_point)?;
            setup.origins.insert(system.unwrap_or_default(), origin);
        }
        self.replace_stock(&mut setup)?;
        for text in &self.fixtures {
            match in_work_system("--fixture", text, parse_shape)? {
                (Some(system), shape) => {
                    setup.parts.entry(system).or_default().fixtures.push(shape)
                }
                (None, shape) => setup.fixtures.push(shape),
            }
        }
        if let Some(text) = &self.material {
            setup.material = Some(text.parse().map_err(bad_option("--material", text))?);
        }
        self.replace_designs(&mut setup)?;
        self.placing.apply(&mut setup)?;
        setup.touch_off_each_tool |= self.touch_off;
        if let Some(cell_mm) = self.cell {
            setup::check_cell(cell_mm).map_err(bad_option("--cell", &cell_mm.to_string()))?;
            setup.cell_mm = Some(cell_mm);
        }
        for folder in &self.subprogram_folders {
            let absolute =
                std::path::absolute(folder).and_then(|path| path.read_dir().and(Ok(path)));
            let unusable = |error| crate::store::io_error(folder, "search the folder", &error);
            setup.subprogram_folders.push(absolute.map_err(unusable)?);
        }
        for spec in &self.tool_specs {
            let (code, tool) = parse_spec(spec)?;
            setup.tools.0.insert(code, tool);
        }
        Ok(setup)
    }

    fn replace_stock(&self, setup: &mut Setup) -> Result<(), Diagnostic> {
        let option = ShapeOption {
            name: "--stock",
            noun: "stock",
            example: "G55=box:0,0,-20,100,60,0",
            of_first: |setup| &mut setup.stock,
            of_part: |part| &mut part.stock,
        };
        option.apply(&self.stocks, parse_shape, setup)
    }

    fn replace_designs(&self, setup: &mut Setup) -> Result<(), Diagnostic> {
        let option = ShapeOption {
            name: "--target",
            noun: "design",
            example: "G55=part.stl",
            of_first: |setup| &mut setup.design,
            of_part: |part| &mut part.design,
        };
        let parse = |file: &str| parse_shape(&format!("mesh:{}", file.trim_start_matches("mesh:")));
        option.apply(&self.designs, parse, setup)?;
        if let Some(mm) = self.design_tolerance {
            let [least, most] = [setup::MIN_TOLERANCE_MM, setup::MAX_TOLERANCE_MM];
            if !(least..=most).contains(&mm) {
                let problem = format!("it must be from {least} to {most} mm");
                return Err(bad_option("--target-tolerance", &mm.to_string())(problem));
            }
            setup.design_tolerance_mm = Some(mm);
        }
        Ok(())
    }

    pub(crate) fn functions(&self, profile: &Profile) -> Result<Functions, Diagnostic> {
        self.functions
            .as_deref()
            .map_or_else(|| Ok(Functions::default()), |name| Functions::load(name, profile))
    }

    /// `--tools`, or else the tool file that `setup`, read from `--setup`, names.
    pub(crate) fn tool_file(&self, setup: &Setup) -> Option<PathBuf> {
        self.tools.clone().or_else(|| setup_file::tool_file(setup, self.setup.as_deref()?))
    }

    /// These options, with the setup saved beside `program` unless `--setup` names one.
    pub(crate) fn with_setup_beside(&self, program: &Path) -> JobOptions {
        let beside = || Some(setup_file::path_beside(program)).filter(|path| path.exists());
        JobOptions { setup: self.setup.clone().or_else(beside), ..self.clone() }
    }

    /// What the job is made of, and remarks on its files. With no program, the text is empty.
    pub(crate) fn inputs(
        &self,
        program: Option<&Path>,
    ) -> Result<(JobInputs, Vec<Diagnostic>), Diagnostic> {
        let mut setup = self.setup()?;
        let beside = program.filter(|_| self.setup.is_none());
        let remark = beside.map(|it| self.placing.take_from_beside(it, &mut setup)).transpose()?;
        let source = match program {
            Some(path) => {
                let source = Source::open(path)?;
                refuse_blank(&source, path)?;
                source
            }
            None => Source::from_text("untitled.nc", ""),
        };
        let import = |path: PathBuf| tools::import(&path, Units::Millimetres);
        let imported = self.tool_file(&setup).map(import).transpose()?;
        let tools = imported.as_ref().map(|imported| Arc::new(imported.file.tool_set()));
        let inputs = JobInputs {
            setup,
            setup_folder: self.setup.as_deref().and_then(Path::parent).map(Path::to_owned),
            shop_tools: tools.clone().filter(|_| self.tools.is_some()),
            tools,
            dialect: self.dialect,
            block_delete: self.block_delete,
            max_blocks: self.max_blocks,
            ..JobInputs::new(source)
        };
        let notes = imported.into_iter().flat_map(|imported| imported.notes);
        Ok((inputs, notes.chain(remark.flatten()).collect()))
    }
}
