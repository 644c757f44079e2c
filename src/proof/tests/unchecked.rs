//! A job is proved only when nothing is unchecked.

use super::{Case, case};
use crate::model::FindingKind::*;
use crate::model::WorkSystem;
use crate::model::setup::Setup;
use crate::model::tool::Holder;
use crate::proof::{Options, Progress, Proof, Provenance, Verdict, prove};

const BLOCK: &str = "box:0,-10,-20,40,10,0";
const SLOT: &str = "G0 X5 Y0 Z2|G1 Z-3|X35|G0 Z9";

fn described(machine: &'static str, stock: &str, spec: &str) -> Case {
    let holder = Holder { diameter_mm: 30.0, stick_out_mm: 30.0 };
    case(machine, stock, &[spec]).tool(1, |tool| tool.holder = Some(holder))
}

fn kinds(proof: &Proof) -> Vec<&'static str> {
    proof.unchecked.iter().map(|item| item.kind()).collect()
}

#[test]
fn each_thing_that_could_hide_a_crash_is_named() {
    let whole = described("mill-4axis", BLOCK, "1=flat:6:20");
    assert_eq!(whole.cut(SLOT).verdict(), Verdict::Proved);
    assert_eq!(whole.cut(&format!("{SLOT}|Y9 Z-2")).verdict(), Verdict::Failed);
    for (job, more, expected) in [
        (described("mill", "", "1=flat:6:20"), "", &["guessed-stock"][..]),
        (described("mill", BLOCK, "1=flat:6"), "", &["no-cutting-length"]),
        (case("mill", BLOCK, &["1=flat:6:20"]), "", &["no-holder"]),
        (case("mill", BLOCK, &[]), "", &["assumed-tool"]),
        (whole.clone().tool(1, |tool| tool.diameter_mm = 0.0), "", &["assumed-tool"]),
        (described("mill", BLOCK, "1=undercut:6:20"), "", &["no-neck"]),
        (whole.clone(), "G55|G1 X9", &["no-part"]),
        (whole.clone(), "G55|G0 X9", &[]),
        (whole.clone(), "S0|G1 Z-1", &["not-modelled"]),
        (whole.clone(), "G38.2 Z-9", &["not-modelled"]),
        (whole.clone().part(WorkSystem::G56, BLOCK), "", &["no-origin"]),
    ] {
        let job = Case { setup: Setup { cell_mm: Some(0.4), ..job.setup }, ..job };
        let proof = job.cut(&format!("{SLOT}|{more}"));
        assert_eq!(kinds(&proof), expected, "{more}");
        assert_eq!(proof.verdict() == Verdict::Incomplete, !expected.is_empty());
    }
    let options = Options { no_stock: true, ..Options::default() };
    let bare = prove(&whole.job("G0 X5"), &whole.setup, options, &Progress::default()).unwrap();
    assert_eq!(kinds(&bare), ["no-stock"]);
}

#[test]
fn a_lathe_needs_its_chuck_and_an_insert_its_angle() {
    let turning = described("lathe", "bar:20,-40,0", "1=turning:0:8");
    assert_eq!(kinds(&turning.cut("G0 X9 Z2|G1 Z-9")), ["no-chuck", "no-angle"]);
    let turning = turning.tool(1, |tool| tool.angle_deg = Some(80.0));
    assert_eq!(turning.cut("G0 X9 Z2|G1 Z-9").verdict(), Verdict::Incomplete);
    let held = turning.fixture("tube:60,20,-50,-30");
    assert_eq!(held.cut("G0 X9 Z2|G1 Z-9").verdict(), Verdict::Proved);
}

#[test]
fn a_tool_that_is_put_away_needs_nothing() {
    let mut second = described("mill", BLOCK, "1=flat:6:20");
    second.setup.tools.0 =
        second.setup.tools.0.into_values().map(|it| (crate::model::ToolCode(2), it)).collect();
    assert_eq!(second.cut(&format!("G0 Z9|T2 M6|M3|{SLOT}")).verdict(), Verdict::Proved);
}

#[test]
fn declared_stock_is_evidence_and_a_guess_is_not() {
    let crash = format!("{SLOT}|G0 Z-3|X5 Y4");
    let unset = described("mill", "", "1=flat:6:20");
    assert!(unset.cut(&crash).has(RapidIntoStock) && unset.cut(&crash).passes());
    let declared = unset.cut(&format!("(STOCK/BLOCK,40,20,20,0,10,20)|{crash}"));
    assert_eq!(
        declared.fails_with(RapidIntoStock, 8).layout.parts[0].stock_source,
        Provenance::FromComment
    );
    assert_eq!(kinds(&declared), [""; 0]);
    let given = described("mill", "box:0,-3,-9,40,1,0", "1=flat:6:20");
    given.cut(&format!("(STOCK/BLOCK,40,20,20,0,10,20)|{crash}")).is_clean();
}

#[test]
fn a_tape_far_past_the_travel_is_not_cut_to_its_end() {
    let passes =
        String::from_iter((0..500).map(|pass| format!("|G0 X{} Z9000|G1 Z0", 3000 - pass)));
    let proof = case("lathe", "", &[]).cut(&passes[1..]);
    assert!(proof.has(TravelLimit) && kinds(&proof).contains(&"not-modelled"));
}

#[test]
fn a_zero_that_the_program_sets_is_no_place_of_the_proofs() {
    let proof = case("mill", "", &[]).prove("G10 L2 P1 Z-689|G0 X5 Y0|Z100|Z50|G53 Z0|M2");
    let message = &proof.fails_with(TravelLimit, 4).findings[0].diagnostic.message;
    assert!(message.contains("-639.000"), "{message}");
    assert!(proof.notes[0].starts_with("The program sets its own work zero"));
}
