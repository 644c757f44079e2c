//! `nonius tools` on a very large library, and on a small archive that holds too much.

use std::io::Write;
use std::path::Path;

use super::{Bench, Outcome};
use crate::model::{Tool, ToolCode, Units};
use crate::store::to_ron;
use crate::tools::{ExportFormat, ToolFile};

const TOOLS: u32 = 90_000;
const UNUSABLE_INPUT: i32 = 2;

fn library(count: u32) -> ToolFile {
    let starter = ToolFile::built_in().library;
    let numbered = |(number, tool): (u32, &Tool)| Tool { number, ..tool.clone() };
    ToolFile {
        library: (1..=count).zip(starter.iter().cycle()).map(numbered).collect(),
        magazine: (1..=count).map(|number| (ToolCode(number), number)).collect(),
        ..ToolFile::default()
    }
}

/// 120 MB of JSON that must be read to its end before it proves to hold no tool.
fn write_archive(path: &Path) -> Outcome {
    let mut archive = zip::ZipWriter::new(std::fs::File::create(path)?);
    archive.start_file("tools.json", zip::write::SimpleFileOptions::default())?;
    write!(archive, "{{\"padding\":[{}0],\"data\":[]}}", "0,".repeat(60_000_000))?;
    archive.finish()?;
    Ok(())
}

pub(super) fn run(bench: &Bench) -> Outcome {
    let folder = tempfile::tempdir()?;
    let list = |path: &Path, exit_code| {
        let args = ["tools".as_ref(), "list".as_ref(), path.as_os_str()];
        bench.measure_ending_with(exit_code, &bench.binary, args)
    };
    for name in ["tools.ron", "tools.csv", "tool.tbl"] {
        let path = folder.path().join(name);
        let mut seconds = Vec::new();
        for file in [library(TOOLS / 10), library(TOOLS)] {
            let text = match ExportFormat::of(&path) {
                Some(format) => format.write(&file, Units::Millimetres),
                None => to_ron(&file)?,
            };
            std::fs::write(&path, text)?;
            seconds.push(list(&path, 0)?.wall_s);
        }
        let growth = seconds[1] / seconds[0];
        let measured = format!("{:.2} s, {growth:.1} times that of a tenth as many", seconds[1]);
        bench.report(&format!("`tools list` on {TOOLS} tools in {name}"), measured);
    }
    let path = folder.path().join("padded.tools");
    write_archive(&path)?;
    let cost = list(&path, UNUSABLE_INPUT)?;
    let measured = format!("{:.2} s, in {:.0} MB", cost.wall_s, cost.peak_mb);
    bench.report("Refusing an archive that unpacks to 120 MB", measured);
    Ok(())
}
