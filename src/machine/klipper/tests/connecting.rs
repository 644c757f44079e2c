//! Finding the board in any state, and refusing one that will not do.

use super::bench::{Bench, SPINDLE, ramps, translate};
use super::firmware::dictionary;
use crate::machine::Activity;
use crate::machine::klipper::{check_block, connect};
use crate::machine::link::IS_SLOW_TO_OPEN;
use crate::model::{
    Block, Coords, FaultKind, Feed, FindingKind, ModalState, Move, MoveKind, Op, WallTime,
};

#[test]
fn any_sequence_number_is_picked_up() {
    let profile = ramps(&[]);
    for sequence in [0, 1, 2, 9, 15] {
        let mut bench = Bench::new(profile.clone());
        bench.board.sequence = sequence;
        bench.finish();
        assert_eq!(
            bench.machine.status().firmware.as_deref(),
            Some("Klipper emulated on atmega2560")
        );
        assert!(bench.board.refused <= 1 && !bench.machine.status().position_lost);
    }
}

#[test]
fn a_late_reply_to_an_earlier_run_does_not_mislead() {
    let mut bench = Bench::new(ramps(&[]));
    bench.board.sequence = 7;
    bench.tick();
    // An acknowledgement with sequence number 1.
    bench.board.outgoing.extend([0x05, 0x11, 0x8f, 0x08, 0x7e]);
    bench.finish();
}

#[test]
fn the_board_is_restarted_only_for_another_configuration() {
    let mut bench = Bench::ready(ramps(&[]));
    bench.run("M3 S1000\nG0 X1");
    bench.reconnect(ramps(&[]));
    bench.finish();
    assert_eq!((bench.board.restarts, bench.level(SPINDLE), bench.reported()), (0, 0, [0; 3]));
    bench.reconnect(ramps(&[("dir: \"PF1\"", "dir: \"!PF2\""), ("enable: \"!PF2\",", "")]));
    bench.finish();
    bench.run("G0 X3");
    assert_eq!((bench.board.restarts, bench.slides()), (1, [80 - 240, 0, 0]));
}

#[test]
fn a_half_configured_board_is_restarted() {
    let mut bench = Bench::new(ramps(&[]));
    bench.board.has_oids = true;
    bench.finish();
    assert_eq!(bench.board.restarts, 1);
}

#[test]
fn a_port_that_comes_and_goes_while_the_board_restarts_is_opened_again() {
    for leaves_after_s in [0.1, 0.4, 1.5] {
        let mut bench = Bench::new(ramps(&[]));
        bench.board.has_oids = true;
        bench.until(|bench| bench.board.restarts == 1);
        bench.to_host.dead_until_s = bench.now_s + leaves_after_s;
        bench.board.outgoing.clear();
        bench.wait(leaves_after_s);
        bench.unplug();
        bench.wait(1.0);
        bench.plug();
        bench.finish();
        bench.run("G0 X1");
    }
}

#[test]
fn a_port_that_fails_at_first_is_tried_again_until_it_is_plainly_gone() {
    for comes_back in [true, false] {
        let mut bench = Bench::new(ramps(&[]));
        (bench.to_board.dead_until_s, bench.tick_s) = (0.1, 0.01);
        bench.wait(0.05);
        bench.unplug();
        bench.wait(0.5);
        if comes_back {
            bench.plug();
            bench.finish();
        } else {
            bench.expect_fault(FaultKind::LinkLost, "cannot open");
        }
    }
}

#[test]
fn a_port_that_is_slow_to_open_is_waited_for_and_one_that_hangs_is_a_fault() {
    let mut bench = Bench::new(ramps(&[]));
    IS_SLOW_TO_OPEN.set(true);
    bench.expect_fault(FaultKind::LinkLost, "no Klipper firmware answers");
    bench.machine.recover();
    bench.wait(8.0);
    assert_eq!(bench.activity(), Activity::Connecting);
    IS_SLOW_TO_OPEN.set(false);
    bench.finish();
    bench.run("G0 X1");
    assert_eq!(bench.slides(), [80, 0, 0]);
}

#[test]
fn a_boot_loader_is_left_in_peace_until_it_has_gone() {
    let mut bench = Bench::new(ramps(&[]));
    (bench.to_board.dead_until_s, bench.tick_s) = (3.0, 0.02);
    bench.finish();
}

#[test]
fn silence_and_a_missing_port_are_named() {
    let mut bench = Bench::new(ramps(&[]));
    (bench.to_board.dead_until_s, bench.tick_s) = (f64::MAX, 0.02);
    bench.expect_fault(FaultKind::LinkLost, "no Klipper firmware answers");
    bench.to_board.dead_until_s = 0.0;
    bench.recover();

    let folder = tempfile::tempdir().unwrap();
    let mut machine =
        connect(folder.path().join("port").to_str().unwrap(), ramps(&[]), &ModalState::default());
    let fault = machine.poll(WallTime::ZERO, &mut Default::default()).unwrap_err();
    assert!(
        fault.message.contains("cannot open") && machine.status().activity == Activity::Faulted
    );
}

#[test]
fn unsuitable_firmware_is_refused_by_what_it_lacks() {
    for (from, to, kind, phrase) in [
        ("\"queue_step ", "\"queue_stride ", FaultKind::Board, "lacks `queue_step`"),
        (" step_pulse_ticks=%u", "", FaultKind::Board, "lacks `config_stepper`"),
        ("CLOCK_FREQ", "CLOCK", FaultKind::Board, "lacks `CLOCK_FREQ`"),
        ("\"commands\":", "\"commands\"", FaultKind::Protocol, "dictionary cannot be read"),
    ] {
        let mut bench = Bench::new(ramps(&[]));
        bench.board.dictionary = dictionary(|text| text.replace(from, to));
        bench.expect_fault(kind, phrase);
    }
}

#[test]
fn a_machine_that_the_board_cannot_run_is_refused_with_the_reason() {
    for (edit, phrase) in [
        (
            ("unit: 0.0125", "unit: 0.0025"),
            "needs 60000 steps a second, and the atmega2560 can keep up 49383",
        ),
        (("\"PF0\"", "\"PF8\""), "the atmega2560 has no pin PF8"),
        (("\"PF0\"", "\"PE0\""), "keeps pin PE0 for serial"),
        (("\"PH3\"", "\"PA3\""), "refused its pins: Not a valid PWM pin"),
    ] {
        Bench::new(ramps(&[edit])).expect_fault(FaultKind::Board, phrase);
    }
}

#[test]
fn what_the_board_cannot_do_is_refused_before_starting() {
    let (profile, start) = (
        ramps(&[("probe: \"^!PD2\",", ""), ("spindle_reverse: \"PE3\",", "")]),
        ModalState::default(),
    );
    let moving = |kind| Block::generated(Op::Move(Move::straight(Coords::ZERO, Coords::Z, kind)));
    let only = |program| translate(&profile, &start, program).pop_back().unwrap();
    for (block, phrase) in [
        (moving(MoveKind::Thread { mm_per_rev: 1.0, start_turns: 0.0 }), "threading"),
        (moving(MoveKind::Tap(Feed::MmPerRev(1.0))), "rigid tapping"),
        (only("G38.2 Z-1 F100"), "no probe input"),
        (only("M4 S100"), "cannot reverse"),
    ] {
        let refusal = check_block(&profile, &block).unwrap_err();
        assert!(
            refusal.kind == FindingKind::Unsupported && refusal.message.contains(phrase),
            "{refusal}"
        );
    }
    assert_eq!(check_block(&profile, &only("M3 S100")), Ok(()));
}
