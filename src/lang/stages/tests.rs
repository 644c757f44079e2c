//! The stages, judged by trigonometry and by a surface that is worked out here, not by the map.

use glam::{DVec2, DVec3};
use proptest::prelude::*;

use super::*;
use crate::lang::BlockStream;
use crate::lang::post::{Flavour, flatten};
use crate::model::placing::Mirror;
use crate::model::surface::SurfaceMap;
use crate::model::{MoveKind, Plane, ToolCode};
use crate::store::Source;

const PART: &str = "G21 G90 M3 S900\nG0 Z5\nX10 Y0\nG1 Z-1 F200\nX30\nM8\nY20\nG0 Z5\nM2";

fn shifted(x: f64, y: f64, z: f64) -> Placing {
    Placing { shift: DVec3::new(x, y, z), ..Placing::default() }
}

fn turned(rotate_deg: f64) -> Placing {
    Placing { rotate_deg, ..Placing::default() }
}

fn repeated(how: &str) -> Placing {
    Placing { repeat: how.parse().unwrap(), ..Placing::default() }
}

/// With G55 at X50.
fn placed(placing: Placing, text: &str) -> Job {
    let mut job = Job::for_test("mill-4axis", "part.nc", text);
    job.transforms.placing = placing;
    Arc::make_mut(&mut job.start.offsets).origin_mut(WorkSystem::G55).x = 50.0;
    job
}

/// Rises by a tenth of X, from X0 to X100 and from Y-50 to Y50.
pub(crate) fn slope() -> Transforms {
    let area = (DVec2::new(0.0, -50.0), DVec2::new(100.0, 50.0));
    let map = SurfaceMap::sampled(area, [3, 3], |at| at.x / 10.0).unwrap();
    Transforms { level: Some(Levelling::of(map)), ..Transforms::default() }
}

fn sloped(text: &str) -> Job {
    Job { transforms: slope(), ..placed(Placing::default(), text) }
}

fn ops(job: &Job) -> Vec<Op> {
    BlockStream::new(job).unwrap().map(|block| block.unwrap().op).collect()
}

fn only_moves(ops: impl IntoIterator<Item = Op>) -> Vec<Move> {
    ops.into_iter()
        .filter_map(|op| if let Op::Move(step) = op { Some(step) } else { None })
        .collect()
}

fn ends(job: &Job) -> Vec<[f64; 3]> {
    let rounded = |step: &Move| ((step.end.xyz() * 1e6).round() / 1e6).to_array();
    only_moves(ops(job)).iter().map(rounded).collect()
}

fn refusal_of(job: &Job) -> Diagnostic {
    BlockStream::new(job).map_or_else(Some, |mut stream| stream.find_map(Result::err)).unwrap()
}

fn posted(job: &Job) -> String {
    let mut text = String::new();
    flatten::<Diagnostic>(job, Flavour::Linuxcnc, &mut Vec::new(), |line| {
        text += &format!("{line}\n");
        Ok(())
    })
    .unwrap();
    text
}

#[test]
fn a_lift_stays_where_the_tool_is_and_a_cut_there_goes_to_its_place_first() {
    let job = placed(shifted(100.0, 5.0, 0.0), "G0 Z5\nG1 Z-1 F99\nG91 X10");
    assert_eq!(ends(&job), [[0., 0., 5.], [100., 5., 5.], [100., 5., -1.], [110., 5., -1.]]);
    let job = placed(shifted(100.0, 5.0, 0.0), "G0 Z9\nG81 X0 Y0 Z-2 R1 F99");
    assert_eq!(ends(&job)[..3], [[0., 0., 9.], [100., 5., 9.], [100., 5., 1.]]);
}

#[test]
fn a_place_on_the_machine_is_not_moved_and_the_program_goes_on_from_there() {
    let job = placed(turned(90.0), "G0 X4 Y-20\nG53 G0 Z30\nG53 X70\nG91 G0 X1\nG28 Y0\nG28");
    let expected = [[20., 4., 0.], [20., 4., 30.], [70., 4., 30.], [70., 5., 30.], [70., 0., 30.]];
    assert_eq!(ends(&job), [&expected[..], &[[0.0; 3]]].concat());
}

#[test]
fn a_tool_at_the_top_of_its_travel_is_neither_shifted_nor_levelled() {
    let mut job = sloped("G0 X10 Y0\nZ5\nG53 G0 Z40\nG0 X60\nZ5");
    job.transforms.placing = shifted(0.0, 0.0, 2.0);
    assert_eq!(
        ends(&job),
        [[10., 0., 0.], [10., 0., 8.], [10., 0., 40.], [60., 0., 40.], [60., 0., 13.]]
    );
    let text = posted(&job);
    assert!(text.contains("G0 X10 Y0\nZ8\n") && text.contains("\nX60\nZ13\n"), "{text}");
}

#[test]
fn each_work_system_is_placed_about_its_own_zero_and_a_pattern_about_none_of_its_shifts() {
    let job = placed(turned(90.0), "G0 X4 Y-20\nG55 G0 Z10\nX4 Y-20\nG52 X10\nX4 Y-20\nG92 X0\nX1");
    assert_eq!(
        ends(&job),
        [[20., 4., 0.], [20., 4., 10.], [70., 4., 10.], [70., 14., 10.], [70., 15., 10.]]
    );
}

#[test]
fn a_program_that_zeroes_at_the_tool_is_placed_about_that_zero() {
    let mut job =
        placed(Placing { rotate_deg: 90.0, ..shifted(5.0, 0.0, 0.0) }, "G92 X0 Y0\nG0 X10 Y0");
    job.start.position = Coords::new(30.0, 40.0, 0.0);
    assert_eq!(ends(&job), [[35., 50., 0.]]);
}

#[test]
fn an_upright_arc_stays_an_arc_through_right_angles_only() {
    let planes = |rotate_deg| {
        let moves = only_moves(ops(&placed(turned(rotate_deg), "G0 X0 Y0 Z0\nG18 G2 X10 I5 F99")));
        Vec::from_iter(moves[1..].iter().map(|step| step.arc.map(|arc| arc.plane)))
    };
    assert_eq!((planes(180.0), planes(-90.0)), (vec![Some(Plane::Zx)], vec![Some(Plane::Yz)]));
    assert!(planes(30.0).len() > 50 && planes(30.0).iter().all(Option::is_none));
}

#[test]
fn a_boring_bar_steps_aside_the_same_way_however_the_job_lies() {
    let bore = "M3 S500\nG0 X10 Y0 Z5\nG87 Z-9 R2 I-1 J0 K-5 F50";
    let moves = ends(&placed(Placing { mirror: Some(Mirror::X), ..turned(90.0) }, bore));
    assert!(
        moves.contains(&[-1.0, -10.0, -9.0]) && moves.contains(&[0.0, -10.0, -5.0]),
        "{moves:?}"
    );
}

#[test]
fn a_probes_trip_reaches_the_program_in_its_own_coordinates() {
    let mut job = sloped("G0 X0 Y0 Z0\nG38.2 Y-30 F100\n(DEBUG, #5061 #5062 #5063)\nG91 G0 Y1 Z0");
    job.transforms.placing = turned(90.0);
    let mut stream = BlockStream::new(&job).unwrap();
    let is_probe = |block: &Block| matches!(block.op, Op::Move(step) if step.end.x == 30.0);
    stream.find(|block| is_probe(block.as_ref().unwrap())).unwrap().unwrap();
    let (tripped, stopped) = (Coords::new(20.0, 0.0, 2.0), Coords::new(21.0, 0.0, 2.1));
    stream.probed(ProbeResult { tripped_at: Some(tripped), stopped_at: stopped });
    let Op::Message(text) = stream.next().unwrap().unwrap().op else { panic!("no message") };
    let found: Vec<f64> = text.split(' ').map(|number| number.parse().unwrap()).collect();
    assert_eq!(found, [0.0, -20.0, 0.0]);
    let back = only_moves(stream.map(|block| block.unwrap().op));
    assert!(back[0].start == stopped && back[0].end.abs_diff_eq(tripped, 1e-9), "{back:?}");
}

#[test]
fn a_tool_setter_on_the_machine_reads_the_same_with_a_map_as_without() {
    let text = "G0 X10 Y0 Z5\nG53 G0 X150\nG38.2 Z-30 F100\nG91 G0 Z2\n(DEBUG, #5063)";
    let mut stream = BlockStream::new(&sloped(text)).unwrap();
    let is_probe = |op: Op| matches!(op, Op::Move(Move { kind: MoveKind::Probe(_), .. }));
    assert!(stream.any(|block| is_probe(block.unwrap().op)));
    let at = Coords::new(150.0, 0.0, -12.0);
    stream.probed(ProbeResult { tripped_at: Some(at), stopped_at: at });
    let rest = Vec::from_iter(stream.map(|block| block.unwrap().op));
    assert!(rest.contains(&Op::Message("-12".into())), "{rest:?}");
    assert_eq!(only_moves(rest)[0].end, at.with_z(-10.0));
}

#[test]
fn copies_are_crossed_to_at_the_programs_highest_level_and_end_once() {
    let job = placed(repeated("2x2:50,40"), "M3 S900\nG0 Z2\nX10 Y0\nZ9\nG1 Z-1 F99\nM8\nX30\nM30");
    let moves = ends(&job);
    assert_eq!(moves[4..8], [[30., 0., -1.], [30., 0., 9.], [60., 0., 9.], [60., 0., 2.]]);
    let cuts = Vec::from_iter(moves.iter().filter(|end| end[2] < 0.0).skip(1).step_by(2));
    assert_eq!(cuts, [&[30., 0., -1.], &[80., 0., -1.], &[30., 40., -1.], &[80., 40., -1.]]);
    let text = posted(&job);
    assert_eq!((text.matches("M2\n").count(), text.matches("M3 S900").count()), (1, 4));
    assert!(text.contains("Z9\nM5\nM9\n(MSG, Copy 2 of 4)\n"), "{text}");
}

#[test]
fn every_copy_finds_the_machine_as_the_first_did() {
    let text = "G92 X0 Y0 Z0\nG91 G0 Z3\nX5\nG1 Z-4 F99\nG0 Z4\nT2 M6\nG92 X9\nG20 G1 Z-0.2";
    let job = placed(repeated("2x1:100,0"), text);
    let (moves, mut tool) = (ends(&job), ToolCode(1));
    let cuts = Vec::from_iter(moves.iter().filter(|end| end[2] < 0.0));
    assert_eq!(cuts, [&[5., 0., -1.], &[5., 0., -2.08], &[105., 0., -1.], &[105., 0., -2.08]]);
    for op in ops(&job) {
        match op {
            Op::ToolChange(code) => tool = code,
            Op::Move(step) if step.end.z == -1.0 => assert_eq!(tool, ToolCode(1)),
            _ => {}
        }
    }
}

#[test]
fn a_zero_set_during_one_copy_holds_for_the_next() {
    let job = placed(repeated("2x1:50,0"), "G0 X1 Y0 Z5\nM0\nG1 Z-1 F99\nG0 Z5");
    let (mut stream, mut modal) = (BlockStream::new(&job).unwrap(), job.start.clone());
    stream.by_ref().take(2).for_each(|block| modal.apply(&block.unwrap().op));
    *Arc::make_mut(&mut modal.offsets).origin_mut(WorkSystem::G54) = Coords::new(2.0, 0.0, -7.0);
    modal.position += Coords::new(2.0, 0.0, -7.0);
    stream.resynchronise(&modal);
    let moves = only_moves(stream.map(|block| block.unwrap().op));
    let cuts = moves.iter().filter(|step| step.kind != MoveKind::Rapid).map(|step| step.end);
    assert_eq!(Vec::from_iter(cuts), [Coords::new(3.0, 0.0, -8.0), Coords::new(53.0, 0.0, -8.0)]);
}

#[test]
fn tapros_is_placed_too_even_from_its_first_point() {
    let mut job = Job::for_test("mill", "part.tapros", "DRL,105/DP5/(0,0)\n");
    job.transforms.placing =
        Placing { repeat: "2x1:20,0".parse().unwrap(), ..shifted(7.0, 3.0, 0.0) };
    let moves = only_moves(ops(&job));
    let holes = moves.iter().filter(|step| step.tip_end().z < -4.0).map(|step| step.end.xy());
    assert_eq!(Vec::from_iter(holes), [DVec2::new(7.0, 3.0), DVec2::new(27.0, 3.0)]);
}

#[test]
fn levelling_keeps_every_block_that_is_no_move_and_splits_nothing_on_a_plane() {
    let is_other = |op: &Op| !matches!(op, Op::Move(_));
    let others = |job: &Job| Vec::from_iter(ops(job).into_iter().filter(is_other));
    assert_eq!(others(&sloped(PART)), others(&placed(Placing::default(), PART)));
    let expected = [[0., 0., 5.], [10., 0., 6.], [10., 0., 0.], [80., 0., 7.]];
    assert_eq!(ends(&sloped(&PART.replace("X30", "X80")))[..4], expected);
}

#[test]
fn only_a_cut_must_stay_on_the_map() {
    for (text, line) in [
        ("G0 X10 Y0 Z1\nG1 Z-1 F99\nX101", 3),
        ("G0 X-1 Y0 Z1\nG1 Z0 F99\nZ-1", 2),
        ("G0 X5 Y0 Z1\nG1 Z-1 F99\nG3 X5 Y20 J10\nG3 X5 Y0 J-10", 4),
        ("G0 X10 Y0 Z9\nG1 Z5 F99\nX101", 3),
        ("M3 S9\nG0 X10 Y0\nG1 X101 F99", 3),
    ] {
        let error = refusal_of(&sloped(text));
        assert!(
            error.span.line == line && error.message.contains("outside the map"),
            "{text}: {error}"
        );
    }
    let in_the_air = "G1 Z5 F900\nX-30 Y90\nX10 Y0\nZ-1\nX100.005\nZ5\nG0 X200\nG38.2 Z-5";
    assert_eq!(ends(&sloped(in_the_air)).last(), Some(&[200.0, 0.0, 5.0]));
}

#[test]
fn what_a_map_or_a_placing_cannot_be_true_of_is_refused() {
    let lathe = Job { profile: Job::for_test("lathe", "", "").profile, ..sloped("G0 X1") };
    for (job, cause) in [
        (sloped("G0 X10 Y0 Z1\nG1 Z-1 F99\nG0 Z1\nG55 X10\nG1 Z-1"), "cuts in G55"),
        (sloped("G0 X10 Y0 Z1\nG1 Z-1 F99\nA30"), "turns the work"),
        (placed(turned(5.0), "G0 X10 Y0\nG1 Z-1 F9\nG0 Z9\nA90\nG1 Z-1"), "turns the work"),
        (placed(turned(5.0), "G0 X10 Y0\nG38.2 X20 F9\nG10 L20 P1 X0"), "its own zero"),
        (placed(turned(5.0), "G0 X10 Y0\nG28.1"), "stores a position"),
        (placed(repeated("2x1:9,0"), "G0 X0 Y0 Z-5\nG1 X5 F9"), "never lifts"),
        (lathe, "no X and Y"),
    ] {
        let mut job = job;
        job.start.position.z = -0.5;
        assert!(refusal_of(&job).message.contains(cause), "{cause}: {}", refusal_of(&job));
    }
}

#[test]
fn a_posted_program_is_not_levelled_twice_even_after_another_post() {
    let again = |job: &Job, transforms| Job {
        source: Source::from_text("again.nc", &posted(job)),
        transforms,
        ..job.clone()
    };
    let reposted = again(&sloped(PART), Transforms::default());
    assert_eq!(ends(&reposted), ends(&sloped(PART)));
    let moved = Transforms { placing: shifted(5.0, 0.0, 0.0), level: None };
    for job in [again(&sloped(PART), slope()), again(&reposted, slope()), again(&reposted, moved)] {
        assert!(refusal_of(&job).message.contains("was levelled"));
    }
    assert_eq!(ends(&again(&placed(turned(9.0), PART), slope())).len(), 6);
}

#[test]
fn the_area_to_be_mapped_is_that_of_the_placed_cuts() {
    let mut job =
        placed(repeated("2x1:50,0"), "G1 Z5 F99\nX10 Y0\nZ-1\nG3 X10 Y20 J10\nG0 Z5\nX-40");
    Arc::make_mut(&mut job.start.offsets).origin_mut(WorkSystem::G54).y = -70.0;
    let (least, greatest) = cut_area(&job, || true).unwrap().unwrap();
    assert!(least.abs_diff_eq([10.0, 0.0].into(), 0.002), "{least}");
    assert!(greatest.abs_diff_eq([70.0, 20.0].into(), 0.002), "{greatest}");
}

/// One cut of any kind, between X-20 Y-20 and X20 Y20 at its ends.
fn cut() -> impl Strategy<Value = String> {
    let place = || (-20.0..20.0_f64, -20.0..20.0_f64, -3.0..-0.5_f64);
    (place(), place(), 0..6_usize, 2..4_u8, 0.01..9.0_f64).prop_map(
        |(from, to, kind, way, radius)| {
            let cut = match kind {
                0 => format!("G1 X{} Y{} Z{}", to.0, to.1, to.2),
                1 => format!("G1 X{}", to.0),
                2 => format!("G{way} X{} Y{} Z{} R30", to.0, to.1, to.2),
                3 => format!("G{way} Z{} I{radius} P2", to.2),
                4 => format!("G18 G{way} X{} Y{} R30", to.0, to.1),
                _ => format!("G19 G{way} Y{} R30", to.1),
            };
            format!("G0 X{} Y{} Z{}\n{cut} F500", from.0, from.1, from.2)
        },
    )
}

fn placing() -> impl Strategy<Value = Placing> {
    let mirror = prop::sample::select(&[None, Some(Mirror::X), Some(Mirror::Y)][..]);
    let angle = prop_oneof![(-4..=4).prop_map(|right| f64::from(right) * 90.0), -360.0..360.0];
    (mirror, angle, prop::array::uniform3(-9.0..9.0)).prop_map(|(mirror, rotate_deg, shift)| {
        Placing { mirror, rotate_deg, shift: shift.into(), ..Placing::default() }
    })
}

/// Where `placing` puts a work position.
fn by_hand(placing: &Placing, at: DVec3) -> DVec3 {
    let x = if placing.mirror == Some(Mirror::X) { -at.x } else { at.x };
    let y = if placing.mirror == Some(Mirror::Y) { -at.y } else { at.y };
    let (sin, cos) = placing.rotate_deg.to_radians().sin_cos();
    DVec3::new(x * cos - y * sin, x * sin + y * cos, at.z) + placing.shift
}

/// Each point of a grid 15 mm apart, from -60, is a tent that falls to nothing at its neighbours.
fn tents(heights: &[f64], at: DVec2) -> f64 {
    let tent = |line: usize, at: f64| (1.0 - ((at + 60.0) / 15.0 - line as f64).abs()).max(0.0);
    heights.iter().enumerate().map(|(i, z)| z * tent(i % 9, at.x) * tent(i / 9, at.y)).sum()
}

/// The farthest that the moves stray from `wanted`, which runs from 0 to 1. They must follow it
/// from end to end, the right way.
fn farthest_mm(moves: &[Move], zero: DVec3, wanted: impl Fn(f64) -> DVec3) -> f64 {
    const STEPS: u32 = 6000;
    let curve = Vec::from_iter((0..=STEPS).map(|step| wanted(f64::from(step) / f64::from(STEPS))));
    let away_mm = |point: DVec3, index: usize| {
        let (from, along) = (curve[index], curve[index + 1] - curve[index]);
        let share = (point - from).dot(along) / along.length_squared().max(1e-30);
        point.distance(from + along * share.clamp(0.0, 1.0))
    };
    let (mut index, mut farthest) = (0, 0.0_f64);
    for step in moves {
        let count = 4 + (step.feed_length() * 5.0) as u32;
        for sample in 0..=count {
            let point = step.point_at(f64::from(sample) / f64::from(count)).xyz() - zero;
            while index + 2 < curve.len() && away_mm(point, index + 1) <= away_mm(point, index) {
                index += 1;
            }
            farthest = farthest.max(away_mm(point, index));
        }
    }
    farthest.max(wanted(1.0).distance(moves[moves.len() - 1].end.xyz() - zero))
}

proptest! {
    #![proptest_config(crate::model::repeatable(64))]

    #[test]
    fn a_placed_cut_is_the_same_cut(text in cut(), placing in placing()) {
        let plain = only_moves(ops(&placed(Placing::default(), &text)))[1];
        let moves = only_moves(ops(&placed(placing, &text)));
        let wanted = |share| by_hand(&placing, plain.point_at(share).xyz());
        let farthest = farthest_mm(&moves[1..], DVec3::ZERO, wanted);
        prop_assert!(farthest < 0.0005, "{farthest}");
    }

    #[test]
    fn a_levelled_cut_follows_the_surface_within_five_microns(
        text in cut(),
        placing in placing(),
        heights in prop::collection::vec(-1.0..1.0_f64, 81),
        roughness in prop::sample::select(&[0.004, 0.05, 0.5][..]),
    ) {
        let heights = Vec::from_iter(heights.iter().map(|z| z * roughness));
        let lines = Vec::from_iter((0..9).map(|line| f64::from(line) * 15.0 - 60.0));
        let map = SurfaceMap::new(lines.clone(), lines, heights.clone()).unwrap();
        let plain = only_moves(ops(&placed(Placing::default(), &text)))[1];
        let (mut job, zero) = (placed(placing, &text), DVec3::new(31.0, -17.0, -40.0));
        job.transforms.level = Some(Levelling::of(map));
        *Arc::make_mut(&mut job.start.offsets).origin_mut(WorkSystem::G54) = Coords::from_xyz(zero);
        let moves = only_moves(ops(&job));
        let wanted = |share| {
            let at = by_hand(&placing, plain.point_at(share).xyz());
            at + DVec3::Z * tents(&heights, at.truncate())
        };
        let farthest = farthest_mm(&moves[1..], zero, wanted);
        prop_assert!(farthest < 0.005, "{farthest}");
    }

    #[test]
    fn every_move_starts_where_the_last_ended_and_a_checkpoint_goes_on_alike(
        lines in prop::collection::vec(
            "(G90 G0 [XYZ]-?[0-9]|G91 G0 [XYZ]-?1|G90 G53 G0 [XYZ][0-9]|G5[45]|G5[45] G90 G0 X1|G28|T[12] M6)",
            1..12,
        ),
        placing in placing(),
        read in 0..20_usize,
    ) {
        let mut job = sloped(&format!("{}\nG90 G0 Z9", lines.join("\n")));
        job.transforms.placing = Placing { repeat: "2x1:30,0".parse().unwrap(), ..placing };
        let mut at = Coords::ZERO;
        for step in only_moves(ops(&job)) {
            prop_assert_eq!(std::mem::replace(&mut at, step.end), step.start);
        }
        let mut stream = BlockStream::new(&job).unwrap();
        stream.by_ref().take(read).for_each(drop);
        prop_assert_eq!(Vec::from_iter(stream.clone()), Vec::from_iter(stream));
    }
}
