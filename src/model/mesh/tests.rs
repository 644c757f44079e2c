use glam::{DVec3, dvec3};
use proptest::prelude::*;

use super::prism::{cuboid, tube};
use super::*;

fn spans(mesh: &Mesh, axis: usize, point: DVec3) -> Vec<[f64; 2]> {
    let mut spans = Vec::new();
    mesh.spans(axis, point, &mut spans);
    spans.iter().map(|span| span.map(|end| end.at_mm)).collect()
}

/// |x| + |y| + |z| ≤ 4, whose edges and corners lie on whole coordinates.
fn octahedron() -> Mesh {
    let face = |bits: u32| {
        let sign = |bit: u32| if bits >> bit & 1 == 1 { -4.0 } else { 4.0 };
        let [x, y, z] = [Vec3::X * sign(0), Vec3::Y * sign(1), Vec3::Z * sign(2)];
        if bits.count_ones().is_multiple_of(2) { [x, y, z] } else { [x, z, y] }
    };
    Mesh::new((0..8).map(face).collect())
}

#[test]
fn a_ray_through_an_edge_or_a_corner_crosses_once() {
    let mesh = octahedron();
    for axis in 0..3 {
        for (u, v) in (-5..=5).flat_map(|u| (-5..=5).map(move |v| (f64::from(u), f64::from(v)))) {
            let mut point = DVec3::ZERO;
            (point[(axis + 1) % 3], point[(axis + 2) % 3]) = (u, v);
            let half = 4.0 - u.abs() - v.abs();
            let expected = Vec::from_iter((half > 0.0).then_some([-half, half]));
            assert_eq!(spans(&mesh, axis, point), expected, "{point} along {axis}");
        }
    }
}

#[test]
fn shells_that_touch_or_overlap_are_one_solid() {
    let boxes = [(0.0, 2.0), (2.0, 3.0), (2.5, 5.0), (7.0, 8.0)];
    let shells = boxes.map(|(from, to)| cuboid(dvec3(from, 0.0, 0.0), dvec3(to, 1.0, 1.0)));
    let mesh = Mesh::new(shells.concat());
    assert_eq!(spans(&mesh, 0, DVec3::splat(0.5)), [[0.0, 5.0], [7.0, 8.0]]);
    assert!(mesh.contains(dvec3(2.7, 0.5, 0.5)) && !mesh.contains(dvec3(6.0, 0.5, 0.5)));
    let picked = mesh.pick(dvec3(0.0, 0.25, 0.5), DVec3::NEG_X).unwrap();
    assert_eq!(picked.1, dvec3(8.0, 0.25, 0.5));
}

#[test]
fn a_hexagon_sweeps_the_ring_of_its_corners_and_its_bores_flats() {
    let mesh = Mesh::new(tube([4.0, 10.0], [0.0, 5.0], 6));
    let [[inner, outer]] = mesh.rings([2.0, 2.0])[..] else { panic!() };
    assert!((inner - 12f64.sqrt()).abs() < 1e-5 && (outer - 10.0).abs() < 1e-5);
    assert_eq!(mesh.creases().len(), 36);
    assert!(mesh.rings([5.5, 6.0]).is_empty());
    let volume = volume(mesh.triangles());
    assert!((volume - 1.5 * 3f64.sqrt() * 84.0 * 5.0).abs() < 1e-3, "{volume}");
}

proptest! {
    #![proptest_config(crate::model::repeatable(100))]

    #[test]
    fn the_nearest_point_of_a_tube_is_that_of_its_section(
        point in (-14.0..14.0, -14.0..14.0, -3.0..8.0).prop_map(DVec3::from),
    ) {
        let mesh = Mesh::new(tube([4.0, 10.0], [0.0, 5.0], 128));
        let outside = (glam::dvec2(point.truncate().length() - 7.0, point.z - 2.5)).abs()
            - glam::dvec2(3.0, 2.5);
        let exact = outside.max(glam::DVec2::ZERO).length() + outside.max_element().min(0.0);
        prop_assert!((mesh.nearest(point, 0, 0.0).distance_mm - exact.abs()).abs() < 0.004);
        prop_assert!(exact.abs() < 0.004 || mesh.contains(point) == (exact < 0.0));
    }
}
