use super::*;
use crate::control::records::{AlarmLog, History, Journal, Outcome};
use crate::store::parse_ron;

#[test]
fn a_killed_process_leaves_its_last_line_with_the_position_unknown() {
    let folder = tempfile::tempdir().unwrap();
    let home = || Some(Home::at(folder.path()));
    let mut desk = Desk::at("mill", home());
    desk.start("G1 X1 F600\nX2\nG4 P5000\nX4");
    desk.until(|snapshot| {
        snapshot.job.as_ref().is_some_and(|job| job.line == Some(crate::model::SourceLine::main(3)))
    });
    while Journal::load(&Home::at(folder.path()), false)
        .unwrap()
        .is_none_or(|journal| journal.line != 3)
    {
        std::thread::yield_now();
        desk.tick();
    }
    // A stepped controller that is dropped gets no chance to tidy up.
    drop(desk);
    let mut desk = Desk::at("mill", home());
    let offer = desk.tick().interrupted.clone().unwrap();
    assert_eq!((offer.program.as_str(), offer.line, offer.position_unknown), ("part.nc", 3, true));
    assert_eq!(desk.wait(0.5).state, State::Idle);
    desk.start("G0 X1");
    desk.reach(State::Idle);
    drop(desk);
    assert_eq!(Desk::at("mill", home()).tick().interrupted, None);
}

#[test]
fn jobs_and_faults_are_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let home = Home::at(folder.path());
    let mut desk = Desk::at("mill", Some(home.clone()));
    desk.start("G0 X1");
    desk.reach(State::Idle);
    desk.start("G0 X2\nG0 X999");
    desk.reach(State::Faulted);
    drop(desk);
    let jobs = History::load(&home).unwrap().jobs;
    assert!(
        matches!(&jobs[..], [first, second] if first.outcome == Outcome::Finished && matches!(second.outcome, Outcome::Faulted(_)))
    );
    let alarm = &AlarmLog::load(&home).unwrap().alarms[0];
    assert_eq!((alarm.kind.as_str(), alarm.line), ("travel-limit", Some(2)));
    let report = std::fs::read_to_string(home.path(alarm.report.as_ref().unwrap())).unwrap();
    assert!(report.contains("Position: X2.0000"), "{report}");
}

#[test]
fn a_history_that_cannot_be_read_is_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let home = Home::at(folder.path());
    std::fs::write(home.path("history.ron"), "(version: 99)").unwrap();
    let mut desk = Desk::at("mill", Some(home.clone()));
    desk.start("G0 X1");
    desk.reach(State::Idle);
    drop(desk.control_loop);
    assert!(
        desk.handle.events().any(
            |event| matches!(event, Event::Message { text, .. } if text.contains("version 99"))
        )
    );
    assert_eq!(std::fs::read_to_string(home.path("history.ron")).unwrap(), "(version: 99)");
}

#[test]
fn stored_records_of_each_version_open_whole() {
    let journal: Journal =
        parse_ron(include_str!("../../../tests/formats/journal-v1.ron")).unwrap();
    assert_eq!((journal.line, journal.block, journal.port.as_deref()), (212, 230, Some("COM3")));
    let journal: Journal =
        parse_ron(include_str!("../../../tests/formats/journal-v2.ron")).unwrap();
    assert_eq!(
        (journal.source_line().to_string(), journal.block),
        ("line 12 of pocket.ngc".into(), 230)
    );
    let history: History =
        parse_ron(include_str!("../../../tests/formats/history-v1.ron")).unwrap();
    assert_eq!(
        (history.jobs.len(), history.jobs[0].seconds, &history.jobs[2].outcome),
        (5, 69.4, &Outcome::Retracted)
    );
    let log: AlarmLog = parse_ron(include_str!("../../../tests/formats/alarms-v1.ron")).unwrap();
    assert_eq!((log.alarms[0].kind.as_str(), log.alarms[0].line), ("link-lost", Some(212)));
}
