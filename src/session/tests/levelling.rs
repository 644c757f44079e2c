//! A map from its probing to its last job, on a blank whose true shape only the virtual probe knows.

use glam::{DVec2, DVec3};

use super::*;
use crate::control::{Toward, WorkArea};
use crate::machine::Workpiece;
use crate::model::surface::SurfaceMap;

/// It pauses at the end of each of two cuts, 0.1 deep, with a tool change between them.
const JOB: &str = "M3 S900\nG0 Z3\nX5 Y5\nG1 Z-0.1 F900\nX25\nM0\nG0 Z3\nT2 M6\nM3\nG0 X25 Y15\nG1 Z-0.1\nM0\nG0 Z3";

fn surface_z(at: DVec2) -> f64 {
    -10.0 + 0.01 * at.x - 0.02 * at.y + 0.0004 * at.x * at.y
}

fn probing() -> Probing {
    Probing {
        seek_mm_per_min: 1200.0,
        measure_mm_per_min: 600.0,
        back_off_mm: 0.5,
        ..Probing::default()
    }
}

impl Desk {
    /// With the job loaded, and Z zero probed at X0 Y0.
    fn on_blank() -> Desk {
        let mut desk = Desk::mill();
        desk.load(JOB, None);
        desk.probe_top_at("X0 Y0", 0.0);
        desk
    }

    /// The proof lays out its own blank whenever the job changes.
    fn lay(&mut self, touches: impl Fn(DVec3, f64) -> bool + Send + Sync + 'static) {
        let bounds = (Coords::splat(-10.0), Coords::new(50.0, 50.0, -9.0));
        let workpiece = Workpiece { bounds, touches: Arc::new(touches), tools: Default::default() };
        self.obey(Command::SetWorkArea(WorkArea { workpiece: Some(workpiece), safe_level: None }));
    }

    /// As a tool that is `longer_mm` longer than the first meets it.
    fn lay_blank(&mut self, longer_mm: f64) {
        self.lay(move |tip, _| tip.z - longer_mm <= surface_z(tip.truncate()));
    }

    fn probe_top_at(&mut self, place: &str, longer_mm: f64) {
        self.mdi(&format!("G53 G0 Z-6\nG0 {place}"));
        self.lay_blank(longer_mm);
        self.answer(|session| session.probe(ProbeKind::Top, probing())).unwrap();
    }

    fn begin_grid(&mut self) {
        self.lay_blank(0.0);
        let plan =
            SurfaceMap::sampled((DVec2::splat(5.0), DVec2::new(25.0, 15.0)), [3, 2], |_| 0.0);
        let reply = self.session.probe_grid(plan.unwrap(), probing());
        self.session.report(reply);
    }

    fn mapped() -> Desk {
        let mut desk = Desk::on_blank();
        desk.begin_grid();
        desk.settle();
        desk
    }

    #[track_caller]
    fn assert_map_is_true(&self) {
        for point in self.session.transforms().level.unwrap().map.points() {
            assert!((point.z - 10.0 - surface_z(point.truncate())).abs() < 1e-3, "{point}");
        }
    }

    #[track_caller]
    fn assert_cuts_true(&self, longer_mm: f64) {
        let tip = self.session.snapshot().modal.position.xyz() - DVec3::Z * longer_mm;
        assert!((surface_z(tip.truncate()) - tip.z - 0.1).abs() < 2e-3, "{tip}");
    }

    fn run_to_tool_change(&mut self) {
        let switches = crate::control::Switches { guided_tool_change: true, ..Default::default() };
        self.obey(Command::SetSwitches(switches));
        self.answer(|session| session.start(Consent::Anyway)).unwrap();
        self.assert_cuts_true(0.0);
        self.obey(Command::Resume);
    }

    fn start_is_refused(&mut self, obstacle: Obstacle) -> bool {
        self.answer(|session| session.start(Consent::Anyway)) == Err(obstacle.into())
    }
}

#[test]
fn a_new_tool_that_is_zeroed_anywhere_on_the_map_cuts_as_deep_as_the_old() {
    let mut desk = Desk::mapped();
    desk.assert_map_is_true();
    desk.run_to_tool_change();
    desk.probe_top_at("X20 Y6", 1.5);
    desk.obey(Command::Resume);
    desk.assert_cuts_true(1.5);
    desk.obey(Command::Resume);
    // And by paper, for the next run.
    desk.mdi(&format!("G0 X8 Y14\nG53 G0 Z{}", surface_z(DVec2::new(8.0, 14.0)) - 2.0));
    desk.obey(Command::SetWorkPosition { axis: Axis::Z, value: 0.0 });
    desk.answer(|session| session.start(Consent::Anyway)).unwrap();
    desk.assert_cuts_true(-2.0);
}

#[test]
fn a_zero_that_is_set_off_the_map_stops_the_job_until_it_is_vouched_for() {
    let mut desk = Desk::mapped();
    desk.run_to_tool_change();
    desk.probe_top_at("X0 Y0", 1.5);
    assert_eq!(desk.answer(|it| it.ask(Command::Resume)), Err(Obstacle::MapInDoubt.into()));
    desk.obey(Command::Stop);
    assert!(
        desk.start_is_refused(Obstacle::MapInDoubt),
        "a stop must not pass for the operator's word"
    );
    desk.session.trust_map();
    desk.answer(|session| session.start(Consent::Anyway)).unwrap();
    desk.assert_cuts_true(1.5);
}

#[test]
fn any_other_way_of_moving_the_zero_puts_the_map_in_doubt() {
    for (line, doubt) in [
        ("G92 Z7", Some(MapDoubt::OtherHeight)),
        ("G10 L2 P1 X3", Some(MapDoubt::MovedAcross)),
        ("G10 L2 P1 R2", Some(MapDoubt::MovedAcross)),
        ("G10 L2 P2 X3 Z9", None),
    ] {
        let mut desk = Desk::mapped();
        desk.mdi(line);
        assert_eq!(desk.session.map_doubt(), doubt, "{line}");
        assert_eq!(desk.session.may_start().is_ok(), doubt.is_none());
    }
}

#[test]
fn interrupted_probing_goes_on_and_no_job_runs_without_it() {
    let mut desk = Desk::on_blank();
    desk.begin_grid();
    desk.until(|session| session.unfinished_grid().is_some_and(|grid| grid.probed() == 2));
    desk.obey(Command::Stop);
    assert_eq!(Vec::from_iter(desk.session.cautions()), [Caution::MapUnfinished(2, 6)]);
    assert!(desk.start_is_refused(Obstacle::MapUnfinished));
    // The lead has come off.
    desk.lay(|_, _| false);
    desk.answer(|session| session.finish_grid(probing())).unwrap();
    assert!(desk.session.snapshot().fault.is_some() && desk.work().z > -2.1, "{}", desk.work());
    (0..100).for_each(|_| desk.tick());
    desk.obey(Command::Reset);
    desk.mdi("G0 Z3\nG92 Z5");
    assert_eq!(desk.session.may_finish_grid(), Err(Obstacle::GridRezeroed));
    desk.mdi("G92.1");
    desk.lay_blank(0.0);
    desk.answer(|session| session.finish_grid(probing())).unwrap();
    desk.assert_map_is_true();
    assert_eq!(desk.session.may_start(), Ok(()));
}

#[test]
fn a_clamp_between_two_points_stops_the_probe_at_its_side() {
    let mut desk = Desk::on_blank();
    desk.begin_grid();
    desk.until(|session| session.unfinished_grid().is_some_and(|grid| grid.probed() == 1));
    desk.obey(Command::Stop);
    desk.mdi("G0 Z2");
    desk.lay(|tip, _| {
        tip.z <= surface_z(tip.truncate()) || (tip.x - 20.0).abs() < 1.0 && tip.z < -5.0
    });
    desk.answer(|session| session.finish_grid(probing())).unwrap();
    assert!(desk.session.snapshot().fault.is_some() && (19.0..19.6).contains(&desk.work().x));
}

#[test]
fn the_next_program_is_offered_the_map() {
    let mut desk = Desk::mapped();
    desk.load("M3 S900\nG0 X20 Y10 Z3\nG1 Z-0.1 F900\nM0", None);
    let offer = Caution::EarlierBlank { level: true, skew: false };
    assert_eq!(Vec::from_iter(desk.session.cautions()), [offer]);
    desk.session.take_over_blank();
    desk.answer(|session| session.start(Consent::Anyway)).unwrap();
    desk.assert_cuts_true(0.0);
}

#[test]
fn a_job_is_squared_to_crooked_stock_by_its_edge_and_its_corner() {
    let (corner, x_axis) = (DVec2::new(7.0, 9.0), DVec2::from_angle(-3_f64.to_radians()));
    let touches = move |tip: DVec3, radius_mm: f64| {
        let from_corner = tip.truncate() - corner;
        let on_stock = DVec2::new(x_axis.dot(from_corner), x_axis.perp().dot(from_corner));
        tip.z < 0.0 && on_stock.min(DVec2::ZERO).length() <= radius_mm
    };
    let angles = [("X40 Y-2", Axis::Y, -25.0), ("X-2 Y15", Axis::X, 30.0)];
    let mut desk = Desk::mill();
    desk.load("G0 Z5\nX50 Y0", None);
    for (start, axis, along_mm) in angles {
        desk.mdi(&format!("G0 {start} Z-3"));
        desk.lay(touches);
        let probing = Probing { along_mm, ..probing() };
        desk.answer(|it| it.probe(ProbeKind::Angle(axis, Toward::Positive), probing)).unwrap();
        assert!((desk.session.transforms().placing.skew_deg + 3.0).abs() < 0.005);
    }
    desk.mdi("G0 X0 Y0");
    desk.lay(touches);
    desk.answer(|it| it.probe(ProbeKind::Corner(Toward::Positive, Toward::Positive), probing()))
        .unwrap();
    desk.answer(|session| session.start(Consent::Anyway)).unwrap();
    let end = desk.session.snapshot().modal.position.xy();
    assert!(end.abs_diff_eq(corner + x_axis * 50.0, 0.005), "{end}");
}
