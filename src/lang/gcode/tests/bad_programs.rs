use super::*;

/// The program, with `|` between lines; where the error is; and what it says.
#[rustfmt::skip]
const MILL: &[(&str, &str, &str)] = &[
    ("", "1", "no G-code"),
    ("Dear reader,", "1:1", "`Dear` is not G-code"),
    ("G0 X1|G1 X2 G77", "2:7", "unknown G-code G77"),
    ("(Größe) G6", "1:9", "unknown G-code G6"),
    ("G0 X1|G65 P1 G1|", "2:1", "no subprogram O1"),
    ("O1|G43 G65 P2|M30|O2|M99", "2:1", "cannot share a block with G65"),
    ("O1|M8 G65 P2|M30|O2|M99", "2:1", "cannot share a block with G65"),
    ("O1|G66 P2|G0 X1. M30|O2|M99", "3:1", "cannot also call, return or end"),
    ("O1|M98 P2 Q5|N5 M30|O2|M99|O3|N5 M99", "2:1", "has no block N5"),
    ("G0 X1|N(n5 G0 X9)", "2:1", "N has no number"),
    ("G0 X[POW[2]]", "1:6", "needs two values"),
    ("G81 Z0 R0 L999999999 F9", "1:11", "too many repeats"),
    ("G10 L1 P0 Z5", "1:8", "no tool's number"),
    ("G1 X1 I5 F9 M88", "1:7", "no code in this block uses I"),
    ("G0 X1|G18 G2 X9 R1", "2:11", "--machine lathe"),
    ("G71 P1 Q2 U1", "1:1", "--machine lathe"),
    ("G1 X1,5 F100", "1:6", "decimal comma"),
    ("G1 X6O F9", "1:6", "the letter O"),
    ("G1 X6.o0 F9", "1:7", "the letter O"),
    ("O1|G1 X1O5. F9.", "2:6", "the letter O"),
    ("G1 X1.2.3", "1:8", "belongs to no word"),
    ("G1 X1 X2", "1:7", "X stands twice"),
    ("G0 G1 X1", "1:4", "G0 and G1 cannot share"),
    ("G1 X", "1:4", "no number"),
    ("G1 X1 I5 F10", "1:7", "no code in this block uses I"),
    ("G0 A90", "1:4", "mill-4axis"),
    ("G0 X1 B5", "1:7", "no B axis"),
    ("G10 L2 P1 C5", "1:11", "mill-5axis"),
    ("O1|G43.4 H1", "2:1", "tool-centre-point control"),
    ("O1|G68.2 X0", "2:1", "tilted work plane"),
    ("G43.2", "1:1", "needs H"),
    ("G43.2 H1 Z1", "1:1", "not both"),
    ("G92.4 X0", "1:7", "only a rotary axis"),
    ("G5 X1 Y1 P0 Q1 F9", "1:1", "needs I"),
    ("G5 X1 Y1 I1 J1 P0 F9", "1:1", "needs Q"),
    ("G5.1 X1 Z1 I1 J1 F9", "1:9", "cannot move Z"),
    ("G5.2 X1 Y1|X2 Y0|G0 X3", "1:1", "no G5.3"),
    ("G5.2 X1 Y1|M2", "1:1", "no G5.3"),
    ("G5.2 X1 Y1|G5.3", "2:1", "needs 3 control points"),
    ("G5.2 X1 Y1 P0", "1:12", "more than zero"),
    ("G5.3", "1:1", "no G5.2"),
    ("O1|G51 X0 Y0", "2:1", "needs P"),
    ("O1|G51 X0 Y0 P0", "2:11", "not a scale factor"),
    ("G51 X2|G2 X1 R1 F9", "2:1", "scaled differently"),
    ("O1|G10 L12 P1 R1.|G41 D1 G1 X9. F9.|G51.1 X0", "4:1", "G40"),
    ("G10 L2 P1 R9|G18 G81 Y-1 R0 F9", "2:1", "cannot be rotated"),
    ("O1|G87 Z-5. R2. Q1. F9.", "2:1", "R must be below"),
    ("O1|G87 Z-5. R-9. F9.", "2:1", "needs Q"),
    ("G64 P1|G87 Z-5 R1 I1 J0 F9", "2:1", "needs K"),
    ("G64 P1|M72", "2:1", "no saved modes"),
    ("G0 X#<_hal[a.b]>", "1:5", "setup's parameters"),
    ("#<_ini[a]b>=1", "1:1", "can only be read"),
    ("G0 X1|G0 X2 MOVE OVER)", "2:7", "`MOVE` is not G-code"),
    ("G0 X1|Z5 CLEAR)", "2:4", "`CLEAR` is not G-code"),
    ("T1 M6 FIRST TOOL)|G0 X1", "1:7", "`FIRST` is not G-code"),
    ("G20 INCHES)|G0 X1", "1:5", "`INCHES` is not G-code"),
    ("G1 X1 F-5", "1:7", "negative"),
    ("G0 X99999999999999999999", "1:4", "too large"),
    ("G0 X10 Y10|G2 X30 Y10 I20 J10 F100", "2:1", "absolute arc centres"),
    ("G2 X30 R10", "1:8", "cannot reach"),
    ("G2 X0 Y0 R10", "1:10", "ends where it starts"),
    ("G2 X10 I5 K2", "1:11", "G17, G18 or G19"),
    ("G2 X10", "1:1", "no radius R and no centre"),
    ("G93 G1 X1 F2|X2", "2:1", "needs F"),
    ("G91 G53 G0 Z0", "1:1", "G53 needs G90"),
    ("G83 X1 Z-5 R1 Q0 F10", "1:15", "more than zero"),
    ("G83 X1 Z-5 R1 F10", "1:1", "needs Q"),
    ("G83 X1 Z-500 R1 Q0.0000000000000000001 F10", "1:1", "more than 200000 moves"),
    ("G81 X1 Z5 R1", "1:1", "below the bottom"),
    ("G84 X1 Z-5 R1 F10", "1:1", "spindle"),
    ("#1=0|G0 X[1/#1]", "2:7", "division by zero"),
    ("#1=SQRT[-1]", "1:4", "no real value"),
    ("#1=[10**400]", "1:7", "overflows"),
    ("G0 X#<width>", "1:5", "has not been set"),
    ("G0 X[1+2", "1:9", "] is missing"),
    ("o1 while [1]|o1 endwhile", "2:1", "never ends"),
    ("o1 while [1]|G0 X1|G0 X0|o1 endwhile", "4:1", "never ends"),
    ("N1 G0 X1|GOTO 1", "2:1", "never ends"),
    ("o1 while [1]|#1=[#1+1]|o1 endwhile", "3:1", "have moved nothing"),
    ("o1 sub|o1 call|o1 endsub|o1 call", "2:1", "more than 64 deep"),
    ("M98 P1|M2|O1|M98 P1|M99", "4:1", "more than 64 deep"),
    ("o1 if [0]|G0 X1", "1:1", "no O1 endif"),
    ("o1 endwhile", "1:1", "not inside its loop"),
    ("M98 P1|M2|O1|G0 X1", "4:1", "ends inside a subprogram"),
    ("O1|GOTO 5", "2:1", "no block N5"),
    ("O1|#3000=7 (WORN OUT)", "2:1", "alarm 7: WORN OUT"),
    ("G0 X-20|G41.1 D10|G1 X0 F9|G3 X6 R3", "4:1", "tighter than the cutter"),
    ("G0 X-20|G41.1 D10|G1 X0 F9|Y4|X-20", "4:1", "too short"),
    ("G0 X-2|G41.1 D10|G1 X0 F9", "3:1", "no longer than the radius"),
    ("G41.1 D2|G1 X9 F9|M6", "3:1", "G40"),
    ("G41.1 D2|G1 X9 F9|G40|G2 X19 R5", "4:1", "must be straight"),
];

#[rustfmt::skip]
const LATHE: &[(&str, &str, &str)] = &[
    ("G0 X20. Z2.|G32 Z-10. F1.5", "2:1", "spindle"),
    ("G0 X20. Z2.|G71 U0 R1.", "2:5", "more than zero"),
    ("G0 X20. Z2.|G71 U1. R1.|G71 P1 Q2|N1 G0 X10.", "3:1", "no block N2"),
    ("G0 X20. Z2.|G71 P1 Q2 D1.|N1 G0 X10.|G1 Z-10.|X14. Z-8.|N2 Z-20.", "2:1", "turns back"),
    ("G0 X20. Z2.|N1 G70 P1 Q1", "2:4", "cannot be part of a profile"),
    ("G0 X20. Z-5.|G75 X10. P0", "2:10", "more than zero"),
    ("S500 M3|G0 X20. Z2.|G76 X18. Z-9. P900 Q0 F1.5", "3:20", "more than zero"),
    ("G0 X20. Z2.|G1 Z0 C5.|X22.", "2:1", "longer than a move"),
    ("G0 X20. Z2.|G2 X40. Z2. R1.", "2:13", "diameter"),
    ("G10 L2 P1 R9.", "1:11", "no Y axis"),
    ("o1 sub|G0 X5|G1 Z-5|Z-3 X7|o1 endsub|G71.1 Q1 X9", "6:1", "turns back"),
    ("o1 sub|G0 X5|o1 endsub|G71 Q1 X9", "4:1", "no shape"),
    ("o1 sub|G0 X5|G1 Z-5|o1 endsub|G71 Q1 X9 I0.0000001", "5:1", "too small"),
    ("o1 sub|G0 X5|G1 Z-5|o1 endsub|G42.1 D1|G71 Q1 X9", "6:1", "G40"),
    ("M3 S100 F200|G33 Z-10 K1.5|Z-20", "3:1", "needs K"),
    ("G0 Y1.", "1:4", "no Y axis"),
];

#[test]
fn each_bad_program_is_refused_with_its_place_and_cause() {
    let mut wrong = Vec::new();
    for (machine, cases) in [("mill", MILL), ("lathe", LATHE)] {
        for (program, place, phrase) in cases {
            let said = translate(&job(machine, &program.replace('|', "\n")))
                .err()
                .map(|error| error.to_string())
                .unwrap_or_default();
            if !said.starts_with(&format!("part.nc:{place}: ")) || !said.contains(phrase) {
                wrong.push(format!("{program} gave: {said}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn nesting_is_limited_whatever_is_nested() {
    for opener in ["[", "#", "-#", "ABS["] {
        let error =
            translate(&job("mill", &format!("G0 X[{}1", opener.repeat(10_000)))).unwrap_err();
        assert!(error.message.contains("64 deep"), "{error}");
    }
    assert_eq!(mill(&format!("G0 X{}1{}", "[".repeat(64), "]".repeat(64))), ">1,0,0");
}
