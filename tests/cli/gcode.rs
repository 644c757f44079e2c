//! `nonius moves` and `nonius post`.

use crate::sandbox::{Sandbox, project_file};

const PROGRAM: &str = "(Größe)\nG21 M3 S1000\nG1 X1\nG18 G2 X11 I5 F120\nG4 P1.5\nG95 G1 Z-2 F0.1\nG33.1 Z-9 K1\nM2\n";
const LISTING: &str = "line,kind,x,y,z,a,cx,cy,cz,turns,feed,seconds
3,line,1,0,0,0,,,,,,
4,arc,11,0,0,0,6,,0,-1,120,
5,dwell,11,0,0,0,,,,,,1.5
6,line,11,0,-2,0,,,,,100,
7,thread,11,0,-2,0,11,0,-9,,1000,
";

#[test]
fn moves_lists_a_program_however_it_was_saved() {
    let utf16: Vec<u8> =
        format!("\u{feff}{PROGRAM}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = PROGRAM.chars().map(|character| character as u8).collect();
    let texts = [
        PROGRAM.into(),
        format!("\u{feff}{PROGRAM}"),
        PROGRAM.replace('\n', "\r"),
        PROGRAM.replace('\n', "\r\n") + "\x1a",
    ];
    for saved in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
        let outcome = Sandbox::with("a.nc", saved).run(&["moves", "a.nc"]).succeeded();
        assert_eq!(outcome.stdout, LISTING);
        assert!(outcome.stderr.contains("read as linuxcnc"));
    }
}

#[test]
fn unusable_programs_are_refused_with_their_place() {
    let refuses = |contents: &[u8], phrases: &[&str]| {
        Sandbox::with("a.nc", contents)
            .run(&["moves", "a.nc", "--max-blocks", "1000"])
            .refused(phrases);
    };
    refuses(b"G0 X1\nG1 X2,5\n", &["a.nc:2:6", "decimal comma"]);
    refuses(b"G91\no1 while [1]\nG0 X1\no1 endwhile\n", &["a.nc:3", "--max-blocks"]);
    refuses(&(0..=255).cycle().take(5000).collect::<Vec<u8>>(), &["a.nc:1"]);
}

#[test]
fn post_writes_all_of_a_program_or_none() {
    let sandbox = Sandbox::with("a.nc", "G0 X1\nG200\n");
    assert!(
        sandbox.run(&["post", "a.nc"]).succeeded().stdout.ends_with("G0 X1\nG200\nM5 M9\nM2\n")
    );
    let outcome = sandbox.run(&["post", "a.nc", "--machine", "grbl-uno"]);
    assert_eq!(outcome.stdout, "");
    outcome.refused(&["a.nc:2", "Grbl cannot do vibration"]);
}

#[test]
fn post_refuses_what_a_run_refuses() {
    for (text, options, cause) in [
        ("G0 X9000", &[][..], "travel-limit"),
        ("M3 S90000\nG1 X1 F100", &[], "over-speed"),
        ("G4 P4000", &["--for", "grbl"], "cannot dwell"),
        ("M7", &["--machine", "grbl-uno"], "no mist coolant"),
    ] {
        let outcome = Sandbox::with("a.nc", text).run(&[&["post", "a.nc"], options].concat());
        assert_eq!(outcome.stdout, "");
        outcome.ended_with(1, &["a.nc:", cause]);
    }
    // The mill steps faster than an Uno can, which says nothing of the board that reads the file.
    Sandbox::with("a.nc", "M7\nG0 X100").run(&["post", "a.nc", "--for", "grbl"]).succeeded();
}

#[test]
fn the_samples_prove_clean_in_their_setups() {
    for (name, machine) in
        [("bracket.nc", "mill"), ("shaft.nc", "lathe"), ("chip-breaking.nc", "lathe")]
    {
        let program = project_file(&format!("programs/{name}"));
        let setup = format!("{program}.setup.ron");
        let arguments =
            ["prove", &program, "--machine", machine, "--setup", &setup, "--cell", "0.5"];
        let outcome = Sandbox::new().run(&arguments).succeeded();
        assert!(outcome.stdout.contains("PROVED, no findings"), "{}", outcome.stdout);
    }
}

#[test]
fn an_error_in_a_subprogram_s_file_is_quoted_from_that_file() {
    let sandbox = Sandbox::with("a.nc", "O1\nM98 P7\nM30\n");
    std::fs::create_dir(sandbox.path("library")).unwrap();
    std::fs::write(sandbox.path("library/O0007.nc"), "O7\nG1 X2,5\nM99\n").unwrap();
    sandbox.run(&["moves", "a.nc"]).refused(&["a.nc:2:1", "no file O0007.nc"]);
    sandbox
        .run(&["moves", "a.nc", "--subprograms", "library"])
        .refused(&["O0007.nc:2:6", "G1 X2,5"]);
    sandbox.run(&["moves", "a.nc", "--subprograms", "lost"]).refused(&["lost", "no such file"]);
}
