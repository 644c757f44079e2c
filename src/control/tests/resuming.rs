use std::sync::atomic::AtomicBool;

use super::*;
use crate::model::setup::Setup;
use crate::model::{Axis, Diagnostic, SourceLine, ToolCode, WorkSystem};

/// The work zero is at the bottom of a 40 mm block.
const PART: &str = "G21 G55
T2 M6
M3 S7000
M8
o1 sub
G91 G1 X5
G90
o1 endsub
G0 X10 Y10
Z45
G1 Z38 F3000
o1 call
o1 call
G1 Y20
G0 Z45
M30";

fn desk() -> Desk {
    let mut desk = Desk::mill();
    let mut offsets = crate::model::Offsets::default();
    *offsets.origin_mut(WorkSystem::G55) = Coords::new(100.0, 0.0, -50.0);
    desk.send(Command::SetOffsets(Arc::new(offsets)));
    desk
}

fn plan(desk: &Desk, text: &str, point: ResumePoint) -> Result<Resumption, Diagnostic> {
    let setup = Setup {
        stock: Some("box:0,0,0,50,50,40".parse().unwrap()),
        cell_mm: Some(0.5),
        ..Setup::default()
    };
    Resumption::plan(
        &desk.job("part.nc", text),
        &setup,
        point,
        &desk.handle.snapshot(),
        &WorkArea::default(),
        &AtomicBool::new(false),
    )
}

#[test]
fn a_start_from_a_line_restores_everything_and_comes_from_above() {
    let mut desk = desk();
    let resumption = plan(&desk, PART, ResumePoint::Line(SourceLine::main(14))).unwrap();
    desk.send(Command::StartFrom(Box::new(resumption)));
    let entering = desk.until(|snapshot| snapshot.position.z < -10.0);
    assert!(desk.lowest_crossing(0) > 190.0);
    assert_eq!(
        (entering.spindle_rpm, entering.modal.coolant.flood, entering.modal.tool),
        (7000.0, true, ToolCode(2))
    );
    assert_eq!((entering.position.x, entering.modal.offsets.active), (120.0, WorkSystem::G55));
    assert_at(desk.reach(State::Idle).position, [120.0, 20.0, -5.0]);
}

#[test]
fn the_journal_finds_the_right_call_of_a_subroutine() {
    let mut desk = desk();
    desk.start(PART);
    desk.until(|snapshot| snapshot.position.x > 116.0);
    desk.send(Command::Stop);
    let journal = desk.reach(State::Idle).interrupted.clone().unwrap();
    let point = journal.resume_point();
    let resumption = plan(&desk, PART, point).unwrap();
    assert_eq!((resumption.line.line, resumption.modal.position.x), (6, 115.0));
    desk.send(Command::StartFrom(Box::new(resumption)));
    assert_at(desk.reach(State::Idle).position, [120.0, 20.0, -5.0]);
}

#[test]
fn a_journal_with_a_wild_count_still_finds_its_line() {
    let point = ResumePoint::Block { line: SourceLine::main(14), blocks_before: u64::MAX };
    assert_eq!(plan(&desk(), PART, point).unwrap().line.line, 14);
}

#[test]
fn an_approach_is_void_once_the_machine_has_moved() {
    let mut desk = desk();
    let resumption = plan(&desk, PART, ResumePoint::Line(SourceLine::main(14))).unwrap();
    desk.carry_out(Command::JogBy { distance: Axis::X.along(1.0), mm_per_min: 600.0 });
    desk.send(Command::StartFrom(Box::new(resumption)));
    assert!(desk.refusals().contains("has changed"));
}

#[test]
fn a_place_that_is_not_certain_is_refused() {
    let cases = [
        ("G92 X0\nG0 X5 Z5\nG1 X9 F100", "depends on where"),
        ("G0 X3\nG92 X0\nG1 X9 F100", "depends on where"),
        ("G91\nG0 X5 Z5\nG1 X9 F100", "depends on where"),
        ("G38.2 Z-5 F50\nG0 X5 Z5\nG1 X9 F100", "probes before"),
        ("G0 X1", "nothing runs"),
    ];
    for (text, cause) in cases {
        let error = plan(&desk(), text, ResumePoint::Line(SourceLine::main(3))).err().unwrap();
        assert!(error.message.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_transformed_job_is_entered_where_the_transform_puts_the_line() {
    let mut desk = desk();
    let mut job = desk.job("part.nc", PART);
    job.transforms = crate::lang::slope();
    let (point, machine) = (ResumePoint::Line(SourceLine::main(14)), desk.handle.snapshot());
    let (setup, area) = (Setup::default(), WorkArea::default());
    let resumption =
        Resumption::plan(&job, &setup, point, &machine, &area, &AtomicBool::new(false)).unwrap();
    assert_at(resumption.modal.position, [120.0, 10.0, -10.0]);
    desk.send(Command::StartFrom(Box::new(resumption)));
    assert_at(desk.reach(State::Idle).position, [120.0, 20.0, -3.0]);
}

#[test]
fn a_repeated_job_is_entered_in_the_copy_that_is_asked_for() {
    let desk = desk();
    let mut job = desk.job("part.nc", PART);
    job.transforms.placing.repeat = "2x2:30,40".parse().unwrap();
    let (line, machine) = (SourceLine::main(14), desk.handle.snapshot());
    let plan = |point| {
        let (setup, area) = (Setup::default(), WorkArea::default());
        Resumption::plan(&job, &setup, point, &machine, &area, &AtomicBool::new(false))
    };
    let first = plan(ResumePoint::Line(line)).unwrap();
    let last = plan(ResumePoint::InCopy { line, copy: 3 }).unwrap();
    assert_at(last.modal.position - first.modal.position, [30.0, 40.0, 0.0]);
    assert!(last.modal.spindle.is_on() && last.modal.tool == ToolCode(2));
    let journalled = plan(ResumePoint::Block { line, blocks_before: last.blocks_before }).unwrap();
    assert_eq!((first.copy, journalled.copy), (0, 3));
    let beyond = plan(ResumePoint::InCopy { line, copy: 4 }).err().unwrap();
    assert!(beyond.message.contains("no copy 5"), "{beyond}");
}

#[test]
fn the_journal_finds_its_place_in_a_subprograms_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("row.ngc"), "o<row> sub\nG1 X#1\nY#1\no<row> endsub\n")
        .unwrap();
    let main = folder.path().join("part.nc");
    std::fs::write(&main, "G0 X0 Y0 Z5\nF1200\no<row> call [10]\no<row> call [20]\nM2\n").unwrap();
    let mut desk = Desk::mill();
    let job = Job::new(Source::open(&main).unwrap(), desk.handle.snapshot().target.profile.clone());
    desk.send(Command::Start(Box::new(job.clone())));
    desk.until(|snapshot| snapshot.position.y > 13.0);
    desk.send(Command::Stop);
    let machine = desk.reach(State::Idle);
    let journal = machine.interrupted.clone().unwrap();
    assert_eq!(journal.source_line().to_string(), "line 3 of row.ngc");
    let (setup, area, point) = (Setup::default(), WorkArea::default(), journal.resume_point());
    let resumption =
        Resumption::plan(&job, &setup, point, &machine, &area, &AtomicBool::new(false)).unwrap();
    assert_at(resumption.modal.position, [20.0, 10.0, 5.0]);
}
