mod compensation;
mod shaping;

use super::*;
use crate::lang::{BlockStream, Job};
use crate::model::{Axis, MoveKind, Op};
use crate::store::Source;
use crate::store::profiles::for_test;

const PROGRAM: &str = "M3 S900\nG1 X3 F2000\nY2\nG2 X5 I1\nG4 P0.02\nG0 X0 Y0\n";

fn start(machine: &str, settings: &[&str], text: &str) -> (Sampler, BlockStream) {
    let job = Job::new(Source::from_text("test.nc", text), for_test(machine, settings));
    (Sampler::new(job.profile.clone(), &job.start), BlockStream::new(&job).unwrap())
}

fn at(seconds: f64) -> MotionTime {
    MotionTime::from_seconds(seconds)
}

#[test]
fn the_plan_does_not_depend_on_the_size_of_the_steps() {
    let [fine, coarse] = [1000, 1].map(|steps| {
        let ((mut sampler, mut blocks), mut begun) = (start("mill", &[], PROGRAM), Vec::new());
        for step in 1..=steps {
            let note = |it: Begun| begun.push((it.at, it.block.span.line));
            sampler
                .advance(at(0.4 * f64::from(step) / f64::from(steps)), &mut blocks, note)
                .unwrap();
        }
        (sampler.setpoint().position, begun)
    });
    assert!(fine.0.abs_diff_eq(coarse.0, 1e-9) && fine.0 != Coords::ZERO);
    assert_eq!(fine.1.len(), coarse.1.len());
    for (fine, coarse) in fine.1.iter().zip(coarse.1) {
        assert!((fine.0 - coarse.0).abs() < 1e-8 && fine.1 == coarse.1);
    }
}

#[test]
fn a_cancel_forgets_the_blocks_and_keeps_the_spindle_the_overrides_and_the_clock() {
    let (mut sampler, mut blocks) = start("mill", &[], PROGRAM);
    sampler.set_overrides(Overrides { feed: 0.5, ..Overrides::default() });
    sampler.advance(at(0.05), &mut blocks, |_| {}).unwrap();
    sampler.hold();
    let stopped = sampler.advance(at(1.0), &mut blocks, |_| {}).unwrap().position;
    sampler.cancel();
    assert!(sampler.is_idle() && sampler.setpoint().spindle_rpm == 900.0);

    let feed = MoveKind::Feed(crate::model::Feed::MmPerMin(600.0));
    let step = Move::straight(stopped, stopped + Axis::Y.along(9.0), feed);
    let (mut queue, mut began) = ([Block::generated(Op::Move(step))].into(), None);
    let moving =
        sampler.advance(at(2.0), from_queue(&mut queue), |it| began = Some(it.at)).unwrap();
    assert_eq!((began, moving.position.x, moving.velocity.y), (Some(at(1.0)), stopped.x, 5.0));
}

#[test]
fn a_jog_is_not_a_block_and_leaves_the_tool_offset() {
    let (mut sampler, mut blocks) = start("mill", &[], "G43.1 Z7");
    sampler.advance(at(0.1), &mut blocks, |_| {}).unwrap();
    sampler.push_jog(Move::straight(Coords::ZERO, Coords::X, MoveKind::Rapid));
    sampler.advance(at(1.0), &mut blocks, |_| panic!("a jog was announced")).unwrap();
    assert_eq!((sampler.state().position, sampler.state().tool_offset.z), (Coords::X, 7.0));
}

#[test]
fn corexy_motors_turn_by_the_sum_and_the_difference_and_give_the_position_back() {
    let (mut sampler, mut blocks) = start("klipper-ramps", &["kinematics=corexy"], "G0 X3 Y1 Z-2");
    let motors = sampler.drive(at(1.0), &mut blocks, |_| {}).unwrap();
    assert_eq!(motors, Coords::new(4.0, 2.0, -2.0));
    // Motor X stopped 80 steps short, which is half a millimetre on each axis.
    let found = sampler.motors.locate(Coords::new(240.0, 160.0, -160.0), sampler.state().position);
    assert!(found.unwrap().abs_diff_eq(Coords::new(2.5, 0.5, -2.0), 1e-12));
}
