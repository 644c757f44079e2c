//! The modal G codes in force, as the operator's panel shows them.

/// One modal code that changes what a line means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Absolute,
    Incremental,
    Millimetres,
    Inches,
    PlaneXy,
    PlaneZx,
    PlaneYz,
    PerMinute,
    PerRev,
    InverseTime,
    /// A Fanuc lathe has codes of its own for the feed.
    LathePerMinute,
    LathePerRev,
    Diameter,
    Radius,
    SurfaceSpeed,
    CutterLeft,
    CutterRight,
    Rotated,
    Scaled,
    Mirrored,
    Polar,
}

/// In the order of `Mode`.
const WORDS: [(Mode, &str, &str); 21] = [
    (Mode::Absolute, "G90", "Coordinates are places"),
    (Mode::Incremental, "G91", "Coordinates are distances from where the tool is"),
    (Mode::Millimetres, "G21", "Numbers are millimetres"),
    (Mode::Inches, "G20", "Numbers are inches"),
    (Mode::PlaneXy, "G17", "Arcs lie in XY"),
    (Mode::PlaneZx, "G18", "Arcs lie in ZX"),
    (Mode::PlaneYz, "G19", "Arcs lie in YZ"),
    (Mode::PerMinute, "G94", "F is per minute"),
    (Mode::PerRev, "G95", "F is per revolution"),
    (Mode::InverseTime, "G93", "F is one over the move's time"),
    (Mode::LathePerMinute, "G98", "F is per minute"),
    (Mode::LathePerRev, "G99", "F is per revolution"),
    (Mode::Diameter, "G7", "X is a diameter"),
    (Mode::Radius, "G8", "X is a radius"),
    (Mode::SurfaceSpeed, "G96", "S is a surface speed"),
    (Mode::CutterLeft, "G41", "The cutter keeps to the left of the path"),
    (Mode::CutterRight, "G42", "The cutter keeps to the right of the path"),
    (Mode::Rotated, "G68", "Coordinates are rotated"),
    (Mode::Scaled, "G51", "Coordinates are scaled"),
    (Mode::Mirrored, "G51.1", "Coordinates are mirrored"),
    (Mode::Polar, "G16", "Coordinates are a radius and an angle"),
];

impl Mode {
    pub(crate) fn code(self) -> &'static str {
        WORDS[self as usize].1
    }

    pub(crate) fn meaning(self) -> &'static str {
        WORDS[self as usize].2
    }

    /// It moves the program's coordinates, and no block tells of it.
    pub(crate) fn moves_geometry(self) -> bool {
        matches!(self, Mode::Rotated | Mode::Scaled | Mode::Mirrored | Mode::Polar)
    }
}

/// Empty for a language that has no G codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ModeSet(u32);

impl ModeSet {
    pub(crate) fn iter(self) -> impl Iterator<Item = Mode> {
        WORDS.into_iter().map(|(mode, ..)| mode).filter(move |&mode| self.0 >> mode as u32 & 1 == 1)
    }
}

impl FromIterator<Mode> for ModeSet {
    fn from_iter<Modes: IntoIterator<Item = Mode>>(modes: Modes) -> ModeSet {
        ModeSet(modes.into_iter().fold(0, |bits, mode| bits | 1 << mode as u32))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_mode_has_its_own_row() {
        assert!(super::WORDS.iter().enumerate().all(|(row, (mode, ..))| *mode as usize == row));
    }
}
