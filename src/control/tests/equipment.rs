//! Lasers and tool changers, on the virtual machine.

use super::*;
use crate::model::ToolCode;

/// Pockets 10 mm apart along X, at Z40.
const RACK: &str = r#"changer={"by":{"macro":"G55 G53 G0 Z50\nG53 X[-10 * #<_current_tool>] Y30\nG91 G1 Z-10 F3000\nM64 P0\nG0 Z10\nG90 G53 X[-10 * #<_selected_tool>]\nG91 Z-10\nM65 P0\nM6\nM8"}}"#;

fn desk(machine: &str, settings: &[&str]) -> Desk {
    Desk::of(Target { profile: profiles::for_test(machine, settings), port: None }, None)
}

impl Desk {
    #[track_caller]
    fn assert_visits(&self, places: &[[f64; 3]]) {
        let mut path = self.path.iter();
        for &place in places {
            assert!(
                path.any(|at| at.xyz().distance(place.into()) < 0.2),
                "it never came to {place:?}"
            );
        }
    }
}

#[test]
fn a_macro_changes_the_tool_and_leaves_the_program_its_modes_and_its_place() {
    let mut desk = desk("grbl-uno", &[RACK, r#"outputs={"0":"Drawbar"}"#]);
    desk.start("G20 G91 G0 X1\nG4 P0\nT3 M6\nT3 M6\nY1\nM0");
    let paused = desk.reach(State::Waiting(Wait::Pause));
    desk.assert_visits(&[
        [25.4, 0.0, 50.0],
        [-10.0, 30.0, 40.0],
        [-30.0, 30.0, 40.0],
        [-30.0, 30.0, 50.0],
    ]);
    assert_at(paused.position, [25.4, 25.4, 50.0]);
    let modal = &paused.modal;
    assert!(modal.tool == ToolCode(3) && !modal.coolant.flood && !modal.outputs.any());
    assert!(
        modal.offsets.active == Default::default() && paused.job.as_ref().unwrap().elapsed_s < 12.0
    );
    let moved = desk.path.len();
    assert_eq!(desk.mdi("M61 Q2").modal.tool, ToolCode(2));
    assert!(desk.path[moved..].iter().all(|at| *at == paused.position));
}

#[test]
fn a_macro_that_would_skip_a_code_or_has_a_mistake_is_refused_by_its_line() {
    for (text, phrase) in
        [(r"G0 Z5\nM64 P0", "macro, line 2: M64 would do nothing"), ("G2 X1", "macro, line 1: ")]
    {
        let mut desk = desk("grbl-uno", &[&format!(r#"changer={{"by":{{"macro":"{text}"}}}}"#)]);
        desk.send(Command::Mdi("T2 M6".into()));
        assert!(
            desk.refusals().contains(phrase) && desk.wait(0.2).position == Coords::ZERO,
            "{text}"
        );
    }
}

#[test]
fn a_length_that_the_macro_probes_outlasts_the_programs_g43() {
    let text = r"M6\nG53 G0 Z10\nG91 G38.2 Z-30 F1200\nG43.1 Z[#5063 + 12]\nG90 G53 G0 Z10";
    let mut desk = desk("grbl-uno", &[&format!(r#"changer={{"by":{{"macro":"{text}"}}}}"#)]);
    desk.place_block(DVec3::splat(-50.0), DVec3::new(50.0, 50.0, -5.0), None);
    desk.start("T2 M6\nG43 H2\nG0 Z1\nM2");
    assert!((desk.reach(State::Idle).position.z - 8.0).abs() < 0.03);
}

#[test]
fn a_guided_change_waits_at_the_parking_place_and_comes_back_over_the_new_zero() {
    let mut desk = desk("grbl-uno", &[r#"changer={"park":{"Y":-40,"Z":30}}"#]);
    desk.send(Command::SetSwitches(Switches { guided_tool_change: true, ..Switches::default() }));
    desk.start("G0 X5 Y5 Z1\nT2 M6\nG0 Z2\nM2");
    assert_at(
        desk.reach(State::Waiting(Wait::ToolChange(ToolCode(2)))).position,
        [5.0, -40.0, 30.0],
    );
    desk.mdi("G0 Z20");
    desk.send(Command::SetWorkPosition { axis: crate::model::Axis::Z, value: 17.0 });
    let from = desk.path.len();
    desk.send(Command::Resume);
    assert_at(desk.reach(State::Idle).position, [5.0, 5.0, 5.0]);
    assert!(desk.lowest_crossing(from) >= 30.0);
}

#[test]
fn a_test_fire_lasts_only_while_it_is_renewed_and_only_a_press_starts_one() {
    let endings = [
        None,
        Some(Command::TestFire(FireButton::Released)),
        Some(Command::Hold),
        Some(Command::Stop),
    ];
    for ending in endings {
        let mut desk = desk("grbl-laser", &["test_fire_percent=5"]);
        desk.send(Command::TestFire(FireButton::Pressed));
        desk.tick();
        for _ in 0..60 {
            assert_eq!(desk.send(Command::TestFire(FireButton::Held)).spindle_rpm, 50.0);
        }
        let within_s = if ending.is_some() { 0.2 } else { 0.5 };
        ending.into_iter().for_each(|command| drop(desk.send(command)));
        let after = desk.wait(within_s);
        assert_eq!((after.state, after.spindle_rpm), (State::Idle, 0.0));
        assert!(!desk.send(Command::TestFire(FireButton::Held)).is_firing);
    }
    let mut router = desk("grbl-uno", &[r#"laser={"tool":9}"#]);
    router.send(Command::TestFire(FireButton::Pressed));
    assert!(router.refusals().contains("not the tool in use"));
}

#[test]
fn a_lasers_outline_is_lit_in_focus_and_its_other_moves_are_dark() {
    let mut desk = desk("grbl-laser", &[]);
    desk.mdi("M3 S900");
    let (least, greatest) = (Coords::splat(10.0), Coords::splat(20.0));
    desk.send(Command::Routine(Routine::Outline { least, greatest, power: Some(10.0) }));
    let mut powers = Vec::new();
    for then in [Some(Routine::GoTo([Some(0.0), Some(0.0), Some(-3.0), None, None, None])), None] {
        while desk.tick().state != State::Idle {
            powers.push(desk.handle.snapshot().spindle_rpm);
        }
        assert_eq!(desk.path.last().unwrap().z, if then.is_some() { 0.0 } else { -3.0 });
        then.into_iter().for_each(|routine| drop(desk.send(Command::Routine(routine))));
    }
    powers.dedup();
    assert!(
        powers.contains(&10.0) && powers.iter().all(|power| [0.0, 10.0].contains(power)),
        "{powers:?}"
    );
    assert!(desk.path.iter().all(|at| at.z <= 0.0));
}
