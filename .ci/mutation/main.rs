//! Plants one mistake at a time in good programs. A brute-force model, which sees only
//! `nonius trace` and the true tools, says which ones crash, and `nonius prove` must fail those.
//!
//!     mutation NONIUS MUTANTS_PER_MACHINE FIRST_SEED [MACHINE...]
//!
//! It shares no code with Nonius. The files of each wrong verdict are kept, and their folder named.

mod cloud;
mod job;
mod lathe;
mod mill;
mod milled_job;
mod mistakes;
mod random;
mod replay;
mod solid_jobs;
mod turned_job;

use std::collections::BTreeMap;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use job::{Job, Machine};
use mistakes::MISTAKES;
use random::Random;
use replay::{Crash, Ending, Model};

const MUTANTS_PER_PROGRAM: usize = 20;
const OPTIONS: [&str; 3] = ["p.nc", "--machine=machine.ron", "--setup=setup.ron"];

struct Bench {
    nonius: PathBuf,
    folder: PathBuf,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    planted: usize,
    refused: usize,
    crashed: usize,
    missed: usize,
}

#[derive(Default)]
struct Tally {
    programs: usize,
    false_errors: usize,
    by_mistake: BTreeMap<&'static str, Counts>,
    by_crash: BTreeMap<Crash, Counts>,
}

impl Bench {
    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.nonius);
        command.arg(name).args(OPTIONS).current_dir(&self.folder).stderr(Stdio::null());
        command
    }

    fn run_on_model(&self, job: &Job, program: &str) -> io::Result<Ending> {
        std::fs::write(self.folder.join("p.nc"), program)?;
        let mut trace = self.command("trace");
        trace.args(["--signals", replay::signals(job.machine)]).stdout(Stdio::piped());
        let mut trace = trace.spawn()?;
        let mut model: Box<dyn Model> = match job.machine {
            Machine::Mill => Box::new(mill::Mill::new(job)),
            Machine::Lathe => Box::new(lathe::Lathe::new(job)),
            Machine::Rotary | Machine::Undercut => Box::new(cloud::Cloud::new(job)),
        };
        let rows = BufReader::new(trace.stdout.take().expect("it is piped"));
        let ending = replay::replay(job, program, rows, &mut *model);
        trace.wait().map(|_| ending)
    }

    /// The exit code, and the kind of each error.
    fn prove(&self, job: &Job) -> io::Result<(Option<i32>, Vec<String>)> {
        let proof = self.command("prove").args(job.shape_options()).arg("--json").output()?;
        let json = String::from_utf8_lossy(&proof.stdout);
        let strings = Vec::from_iter(json.split('"').skip(1).step_by(2));
        let errors = strings.windows(4).filter_map(|strings| match strings {
            ["kind", kind, "severity", "error"] => Some(kind.to_string()),
            _ => None,
        });
        Ok((proof.status.code(), errors.collect()))
    }

    /// Keeps the files, with a script that proves them again.
    fn report(&self, job: &Job, name: &str, verdict: &str) -> io::Result<()> {
        let kept = self.folder.join(name);
        std::fs::create_dir_all(&kept)?;
        for file in ["p.nc", "machine.ron", "setup.ron"] {
            std::fs::copy(self.folder.join(file), kept.join(file))?;
        }
        std::fs::write(kept.join("good.nc"), &job.program)?;
        let options = [OPTIONS.join(" "), job.shape_options().join(" ")].join(" ");
        std::fs::write(kept.join("prove.sh"), format!("\"$NONIUS\" prove {options} \"$@\"\n"))?;
        println!("{}: {verdict}", kept.display());
        Ok(())
    }

    fn judge_program(&self, machine: Machine, seed: u64, tally: &mut Tally) -> io::Result<()> {
        let mut random = Random(seed);
        let job = match machine {
            Machine::Mill => milled_job::generate(&mut random),
            Machine::Lathe => turned_job::generate(&mut random),
            Machine::Rotary | Machine::Undercut => solid_jobs::generate(machine, seed, &mut random),
        };
        std::fs::write(self.folder.join("machine.ron"), job.profile())?;
        std::fs::write(self.folder.join("setup.ron"), job.setup())?;
        let name = format!("{machine:?}-{seed}").to_lowercase();
        tally.programs += 1;
        let complaint = match self.run_on_model(&job, &job.program)? {
            Ending::Refused => Some("the good program does not run".into()),
            Ending::Crashed { crash, seconds, .. } => {
                Some(format!("the good program crashes at {seconds} s: {crash:?}"))
            }
            Ending::Clean => (self.prove(&job)?.0 != Some(0)).then(|| "a false error".to_owned()),
        };
        // Every mutant of such a program would fail, which would show nothing.
        if let Some(complaint) = complaint {
            tally.false_errors += 1;
            return self.report(&job, &name, &complaint);
        }
        for index in 0..MUTANTS_PER_PROGRAM {
            let (mistake, mutant) = loop {
                let mistake = &MISTAKES[random.below(MISTAKES.len())];
                if let Some(mutant) = mistake.plant(&job.program, &mut random) {
                    break (mistake.name, mutant);
                }
            };
            self.judge_mutant(&job, &format!("{name}-{index}"), mistake, &mutant, tally)?;
        }
        Ok(())
    }

    fn judge_mutant(
        &self,
        job: &Job,
        name: &str,
        mistake: &'static str,
        mutant: &str,
        tally: &mut Tally,
    ) -> io::Result<()> {
        let counts = tally.by_mistake.entry(mistake).or_default();
        counts.planted += 1;
        match self.run_on_model(job, mutant)? {
            Ending::Clean => {}
            Ending::Refused => {
                counts.refused += 1;
                if !matches!(self.prove(job)?.0, Some(1 | 2)) {
                    counts.missed += 1;
                    self.report(
                        job,
                        name,
                        &format!("{mistake}: it does not run, and has no error"),
                    )?;
                }
            }
            Ending::Crashed { crash, seconds, tool } => {
                // A wrong offset is an error wherever it is, so it says nothing of the crash.
                let (code, errors) = self.prove(job)?;
                let is_missed = code != Some(1) || errors.iter().all(|kind| kind == "wrong-offset");
                for counts in [counts, tally.by_crash.entry(crash).or_default()] {
                    counts.crashed += 1;
                    counts.missed += usize::from(is_missed);
                }
                if is_missed {
                    let verdict = format!("{mistake}: missed {crash:?} of T{tool} at {seconds} s");
                    self.report(job, name, &verdict)?;
                }
            }
        }
        Ok(())
    }
}

impl Tally {
    /// Says whether the proof was right every time, and had something to be right about.
    fn print(&self, machine: Machine) -> bool {
        let sum = |count: fn(&Counts) -> usize| self.by_mistake.values().map(count).sum();
        let total = Counts {
            planted: sum(|it| it.planted),
            refused: sum(|it| it.refused),
            crashed: sum(|it| it.crashed),
            missed: sum(|it| it.missed),
        };
        println!("{:<24} planted refused crashed  missed", format!("{machine:?}"));
        for (name, counts) in self.by_mistake.iter().chain([(&"all", &total)]) {
            let Counts { planted, refused, crashed, missed } = counts;
            println!("  {name:<22} {planted:7} {refused:7} {crashed:7} {missed:7}");
        }
        for (crash, Counts { crashed, missed, .. }) in &self.by_crash {
            println!("  {:<38} {crashed:7} {missed:7}", format!("{crash:?}"));
        }
        println!("  false errors in {} good programs: {}", self.programs, self.false_errors);
        total.missed == 0 && self.false_errors == 0 && total.crashed * 10 > total.planted
    }
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let [_, nonius, mutants, first_seed, names @ ..] = &Vec::from_iter(std::env::args())[..] else {
        return Err("the arguments are NONIUS MUTANTS_PER_MACHINE FIRST_SEED [MACHINE...]".into());
    };
    let folder = std::env::temp_dir().join(format!("nonius-mutation-{}", std::process::id()));
    std::fs::create_dir(&folder)?;
    let bench = Bench { nonius: Path::new(nonius).canonicalize()?, folder };
    let programs = mutants.parse::<usize>()?.div_ceil(MUTANTS_PER_PROGRAM);
    let mut is_right = true;
    let is_asked = |machine: &Machine| {
        names.is_empty() || names.contains(&format!("{machine:?}").to_lowercase())
    };
    for machine in Machine::ALL.into_iter().filter(is_asked) {
        let mut tally = Tally::default();
        for seed in (first_seed.parse()?..).take(programs) {
            bench.judge_program(machine, seed, &mut tally)?;
        }
        is_right &= tally.print(machine);
    }
    if !is_right {
        return Ok(ExitCode::FAILURE);
    }
    std::fs::remove_dir_all(&bench.folder)?;
    Ok(ExitCode::SUCCESS)
}
