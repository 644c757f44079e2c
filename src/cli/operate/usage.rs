//! How each command is written.

/// Each command's form and meaning, for `--help` and for errors.
pub(super) const USAGE: [(&str, &str); 29] = [
    (
        "jog X=-10 [Y=5] [F=1000], or jog X- [Y+] 0.5s [F=1000]",
        "Move by a distance, or as if a key were held",
    ),
    ("home [X Y Z]", "Find the home switches"),
    ("mdi TEXT", "Run one line of G-code"),
    (
        "probe top|edge X+|corner X+ Y-|block X+ Y-|bore|boss|angle X+|tool|grid [X=0..50 Y=0..30] [step=10|points=6x4]|grid resume|grid wild [tip=|plate=|wall=|reach=|seek=|measure=|back_off=|drop=|size=|along=|lift=]",
        "Set a zero, find the stock's angle, measure the tool, or map the surface and level the job",
    ),
    (
        "level load FILE|save FILE|trust|off",
        "Use or save a map, say that it still fits, or drop it",
    ),
    (
        "place [mirror=X] [rotate=90] [shift=X,Y[,Z]] [repeat=3x2:DX,DY] [skew=0.5], or place off",
        "Change where the job lies",
    ),
    ("goto X=0 [Y=0]", "Get clear of the work, then go to a work position"),
    ("outline", "Go round the job's extent, clear of the work"),
    ("zero X=0 [Y=0]", "Make the axes read these values here"),
    ("load FILE", "Load a program, with the setup beside it"),
    ("start [LINE [copy=2]|interrupted] [anyway]", "Prove the job and start it"),
    ("wait", "Wait until the job ends, pauses or faults"),
    ("sleep 0.5s", "Wait that long"),
    ("status", "Answer, and do nothing"),
    ("hold", "Brake along the path"),
    ("resume", "Go on after a hold, a pause or a tool change"),
    ("stop", "Brake, end the job, and switch the spindle off"),
    ("retract", "Brake, then move clear of the work"),
    ("reset", "Clear a fault, or unlock the board"),
    ("connect", "Open the port anew"),
    ("trust", "Say that a position marked unknown is right"),
    ("restore", "After a board has restarted, go on from the last known position"),
    ("tool NUMBER", "Say which tool is in the spindle"),
    ("override [feed=100] [rapid=100] [spindle=100]", "Set overrides, in percent"),
    ("switch single|optional on|off", "Single block, or pausing at M1"),
    ("sensor here|forget", "Where the tool length sensor is"),
    ("console TEXT", "Send a $ command to a Grbl board"),
    ("fire 0.5s", "Test fire the laser for that long"),
    (
        "settings [backup|compare|restore FILE]",
        "List a Grbl board's settings, or save, compare or restore them",
    ),
];

pub(super) fn commands() -> String {
    let rows = USAGE.map(|(form, meaning)| format!("\n  {form}\n          {meaning}"));
    format!("Commands, one a line. Each is answered by one line of JSON:{}", rows.concat())
}
