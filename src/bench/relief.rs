//! The program on which computing times are measured: a finishing pass over a relief.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub(super) const REAL: &str = "corpus/programs/large-3d-finish-relief.nc";
/// About as many moves as the real one has, over the same stock.
const ROWS: u32 = 240;
const MOVES_PER_ROW: u32 = 627;

/// The real one, or else a made one and the folder that holds it.
pub(super) fn real_or_made(shared: &Path) -> io::Result<(PathBuf, Option<TempDir>)> {
    if shared.join(REAL).exists() {
        return Ok((shared.join(REAL), None));
    }
    eprintln!("{} has no real programs, so the relief is one made here", shared.display());
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("relief.nc");
    std::fs::write(&path, text())?;
    Ok((path, Some(folder)))
}

/// Like the real one, it never starts its spindle, and ends with a rapid into the raw block.
fn text() -> String {
    let mut text = String::from("G21 G90 G17\nG0 Z5\nX-123 Y-35\nG1 Z-1 F1500\n");
    for row in 0..ROWS {
        let y = -35.0 + 70.0 * f64::from(row) / f64::from(ROWS - 1);
        for step in 0..MOVES_PER_ROW {
            let along = -123.0 + 246.0 * f64::from(step) / f64::from(MOVES_PER_ROW - 1);
            let x = if row % 2 == 0 { along } else { -along };
            let hills = 3.5 * (x / 9.0).sin() * (y / 7.0).cos() + 0.5 * (x / 1.7 + y / 2.3).sin();
            writeln!(text, "X{x:.3} Y{y:.3} Z{:.3}", hills - 4.5).ok();
        }
    }
    text + "G0 Z5\nX0 Y0\nZ-6\nZ5\nM30\n"
}
