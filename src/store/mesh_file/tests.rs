use glam::{DVec3, vec3};

use super::*;
use crate::model::mesh::prism::cuboid;
use crate::model::mesh::stl_bytes as binary;
use crate::model::setup::Workholding;
use crate::store::Encoding;

fn block() -> Vec<Triangle> {
    cuboid(DVec3::ZERO, DVec3::new(4.0, 2.5, 1.0))
}

fn text(triangles: &[Triangle]) -> String {
    let facet = |triangle: &Triangle| {
        let corners = triangle.map(|at| format!("  vertex {} {} {}\n", at.x, at.y, at.z)).concat();
        format!("facet normal 0 0 0\n outer loop\n{corners} endloop\nendfacet\n")
    };
    format!("solid a vertex\n{}endsolid\n", String::from_iter(triangles.iter().map(facet)))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<MeshFile, Diagnostic> {
    triangles_of(bytes.as_ref()).and_then(solid_of)
}

#[track_caller]
fn volume_of(bytes: impl AsRef<[u8]>) -> f64 {
    (mesh::volume(&read(bytes).unwrap().triangles) * 1e3).round() / 1e3
}

#[test]
fn an_stl_reads_alike_however_it_was_saved() {
    let (plain, packed) = (text(&block()), binary(&block()));
    let wide = Encoding::Utf16 { big_endian: false, mark: false }.encode(&plain).unwrap();
    let uncounted = [&packed[..80], &[0; 4], &packed[84..]].concat();
    for bytes in [packed.clone(), [&packed[..], b"\r\n"].concat(), uncounted, wide.to_vec()] {
        assert_eq!(read(bytes).unwrap().triangles, block());
    }
    for text in [plain.to_uppercase(), plain.replace('\n', "\r"), plain.replace('.', ",")] {
        assert_eq!(read(text).unwrap().triangles, block());
    }
    assert_eq!(volume_of(plain + &text(&cuboid(DVec3::splat(5.0), DVec3::splat(7.0)))), 18.0);
}

#[test]
fn an_objs_concave_faces_are_split_inside_their_outline() {
    let outline = ["3 1", "1 1", "1 3", "0 3", "0 0", "3 0"];
    let level = |z| String::from_iter(outline.map(|at| format!("v {at} {z}\n")));
    let side = |a: i32| format!("f {a}/1/1 {0}//2 {1} {2}\n", a % 6 + 1, a % 6 + 7, a + 6);
    let (low, high, sides) = (level(0), level(2), String::from_iter((1..=6).map(side)));
    let obj = format!("# L\no l\n{low}{high}f 6 5 4 \\\n3 2 1\nf -6 -5 -4 -3 -2 -1 # top\n{sides}");
    let triangles = read(&obj).unwrap().triangles;
    let area: f64 = triangles.iter().map(|it| mesh::area_vector(it).length() / 2.0).sum();
    assert_eq!((volume_of(&obj), area), (10.0, 34.0));
}

#[test]
fn cracks_of_rounding_are_mended_and_an_inside_out_mesh_is_turned() {
    let mut cracked = block();
    cracked[0][0] += vec3(1e-6, -1e-6, 0.0);
    let [a, b, c] = cracked.swap_remove(3);
    cracked.extend([[a, a.midpoint(b), c], [a.midpoint(b), b, c]]);
    assert_eq!(volume_of(binary(&cracked)), 10.0);
    let inward = binary(&Vec::from_iter(block().into_iter().map(|[a, b, c]| [a, c, b])));
    assert!(read(&inward).unwrap().was_inside_out && volume_of(&inward) == 10.0);
}

#[test]
fn a_broken_mesh_says_what_is_wrong_and_where() {
    let (whole, packed) = (text(&block()), binary(&block()));
    let changed = |change: fn(&mut Triangle)| {
        let mut triangles = block();
        change(&mut triangles[4]);
        binary(&triangles)
    };
    let counted = |count: u32| [&packed[..80], &count.to_le_bytes(), &packed[84..]].concat();
    let cases: [(Vec<u8>, &str); 14] = [
        (vec![], "empty"),
        (packed[..500].into(), "ends after 8 of its 12 triangles"),
        (counted(6_000_000), "limit of 5 million"),
        (counted(10), "has 10 triangles, but holds 12"),
        (binary(&[]), "no triangles"),
        (binary(&block()[1..]), "open: 3 edges"),
        (changed(|triangle| triangle.swap(0, 1)), "inside out: the triangles at 3 edges"),
        (changed(|triangle| triangle[1].y = f32::NAN), "triangle 5 is not a number"),
        (whole.replacen("vertex 4", "vertex four", 1).into(), "line 5: `four`"),
        (whole[..whole.len() - 20].into(), "ends inside triangle 12"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4".into(), "line 4: `4` is not one of the 3"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1".into(), "no volume"),
        ("ISO-10303-21;".into(), "STEP"),
        ("G0 X1".into(), "not an STL or OBJ"),
    ];
    for (bytes, cause) in cases {
        let said = read(bytes).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn the_built_in_workholding_is_closed_and_faces_outward() {
    for holding in [
        Workholding::Vice { width_mm: 125.0, opening_mm: 60.0, jaw_height_mm: 40.0 },
        Workholding::Clamp { length_mm: 80.0, height_mm: 20.0 },
        Workholding::Chuck { diameter_mm: 160.0, grip_mm: 3.0 },
    ] {
        let file = read(binary(&holding.triangles())).unwrap();
        assert_eq!(file.triangles, holding.triangles());
        // A shell that faced inward would have no solid behind its faces.
        let mesh = mesh::Mesh::new(file.triangles);
        for triangle in mesh.triangles() {
            let [a, b, c] = mesh::corners(triangle);
            let behind = (a + b + c) / 3.0 - mesh::area_vector(triangle).normalize() * 0.01;
            let mut spans = Vec::new();
            mesh.spans(2, behind, &mut spans);
            assert!(mesh.contains(behind) && spans.iter().all(|[from, _]| from.normal.z < 0.0));
        }
    }
}
