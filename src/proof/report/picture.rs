//! Pictures of a proof, drawn without a graphics card.

use glam::{DVec3, Mat3, Vec2, Vec3, Vec3Swizzles};

use crate::model::MachineKind;
use crate::proof::bounds::Bounds;
use crate::proof::{Proof, Rgb, SectionPlane, Surface, SweepAction};

pub(super) const WIDTH: usize = 720;
pub(super) const HEIGHT: usize = 480;
/// Drawn this many times larger, then averaged down to smooth the edges.
const FINER: usize = 2;
/// The share of the picture that the parts fill. The rest shows how they are held.
const FILL: f32 = 0.74;
const HATCH_PIXELS: usize = 9 * FINER;
/// How far an edge stands off the faces that meet at it.
const LIFT_PIXELS: f32 = 2.0 * FINER as f32;
/// Of the stock's own colour, where the path is drawn over it.
const UNDER_PATH: f32 = 0.45;
const BRIGHTEST: f32 = 1.12;
pub(super) const SKIN: Rgb = [214, 219, 226];
const PAPER: Vec3 = Vec3::splat(255.0);
const FIXTURE: Vec3 = Vec3::new(224.0, 202.0, 166.0);
const INK: Vec3 = Vec3::new(40.0, 46.0, 56.0);
const FEED: Vec3 = Vec3::new(20.0, 70.0, 150.0);
const RAPID: Vec3 = Vec3::new(225.0, 130.0, 20.0);

pub(super) struct Picture {
    /// Rows: right, down, and toward the eye.
    view: Mat3,
    centre: Vec3,
    pixels_per_mm: f32,
    colours: Vec<Vec3>,
    nearness: Vec<f32>,
    /// Of a face that the light does not reach.
    least_light: f32,
}

/// How a picture is taken.
#[derive(Clone, Copy)]
pub(super) struct Shot<'a> {
    /// The direction from which it is seen. On a lathe the near half is cut away.
    pub(super) eye: Vec3,
    pub(super) up: Vec3,
    pub(super) stock: Option<&'a Surface>,
    pub(super) subject: Subject,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    /// With what holds it.
    Part,
    Path,
    /// The part alone and evenly lit, so that nothing hides or changes its colours.
    Colours,
}

/// Which way a cut face is hatched, so that the part is told from what holds it.
#[derive(Clone, Copy)]
enum Hatch {
    None,
    Rising,
    Falling,
}

#[derive(Clone, Copy, PartialEq)]
enum Pen {
    /// Thin, and hidden by what is before it.
    Edge,
    /// Over everything else, this many of the finer pixels wide.
    Over(usize),
}

/// The box around the stock and its work zeros, and around the cuts if they are shown.
fn subject(proof: &Proof, with_path: bool) -> Option<(DVec3, DVec3)> {
    let mut bounds = Bounds::default();
    for part in &proof.layout.parts {
        if let Some((least, greatest)) = part.stock_bounds() {
            bounds.add(least.min(part.frame.zero), greatest.max(part.frame.zero));
        }
    }
    let cuts = proof.path.iter().filter(|sweep| with_path && sweep.action.is_feed());
    for [from, to] in cuts.flat_map(|sweep| proof.on_part(sweep)) {
        bounds.add(from.min(to), from.max(to));
    }
    bounds.0
}

fn levels(colour: Rgb) -> Vec3 {
    colour.map(f32::from).into()
}

impl Picture {
    /// `None` if there is nothing to show.
    pub(super) fn of(proof: &Proof, shot: Shot) -> Option<Picture> {
        let with_path = shot.subject == Subject::Path || shot.stock.is_none();
        let (least, greatest) = subject(proof, with_path)?;
        let size = (greatest - least).as_vec3().max(Vec3::splat(0.1));
        let eye = shot.eye.normalize();
        let right = shot.up.cross(eye).normalize();
        let seen = Vec2::new(right.abs().dot(size), right.cross(eye).abs().dot(size));
        let mut picture = Picture {
            view: Mat3::from_cols(right, right.cross(eye), eye).transpose(),
            centre: least.midpoint(greatest).as_vec3(),
            pixels_per_mm: (Picture::size() / seen).min_element() * FILL,
            least_light: if shot.subject == Subject::Colours { 0.74 } else { 0.52 },
            colours: vec![PAPER; WIDTH * HEIGHT * FINER * FINER],
            nearness: vec![f32::MIN; WIDTH * HEIGHT * FINER * FINER],
        };
        let section = (proof.layout.job.profile.kind == MachineKind::Lathe)
            .then(|| SectionPlane::along_spindle(proof.layout.zero.as_vec3()));
        let faded = |strength| PAPER.lerp(FIXTURE, strength).to_array().map(|level| level as u8);
        let fixtures =
            (shot.subject != Subject::Colours).then(|| Surface::of_fixtures(&proof.layout, faded));
        for fixture in fixtures.unwrap_or_default() {
            let colour = fixture.corners.first().map_or(SKIN, |corner| corner.colour);
            picture.solid(&fixture, colour, section.zip(Some(Hatch::Falling)));
        }
        if let Some(stock) = shot.stock {
            picture.solid(stock, SKIN, section.zip(Some(Hatch::Rising)));
        }
        if with_path {
            picture.colours.iter_mut().for_each(|it| *it = PAPER.lerp(*it, UNDER_PATH));
            for sweep in &proof.path {
                let colour = if sweep.action == SweepAction::Rapid { RAPID } else { FEED };
                for ends in proof.on_part(sweep) {
                    picture.line(ends.map(|end| end.as_vec3()), colour, Pen::Over(FINER));
                }
            }
        }
        Some(picture)
    }

    /// With a `section`, its far half and its cut face. The face covers whatever was there, and
    /// its outline has the surface's colour where that is not the `skin`.
    fn solid(&mut self, surface: &Surface, skin: Rgb, section: Option<(SectionPlane, Hatch)>) {
        let is_kept = |points: &[Vec3]| {
            section.is_none_or(|(plane, _)| points.iter().any(|&at| plane.height_mm(at) < 0.0))
        };
        let lit = Vec::from_iter(surface.corners.iter().map(|corner| {
            let toward_light = (self.view * corner.normal).dot(Vec3::new(-0.6, -0.46, 0.65));
            levels(corner.colour)
                * (self.least_light + (BRIGHTEST - self.least_light) * toward_light.max(0.0))
        }));
        for (facet, corners) in surface.facets().zip(&surface.triangles) {
            if is_kept(&facet) {
                self.fill(facet, corners.map(|index| lit[index as usize]), Hatch::None);
            }
        }
        for &ends in surface.creases.iter().filter(|ends| is_kept(&ends[..])) {
            self.line(ends, levels(skin).lerp(INK, 0.75), Pen::Edge);
        }
        let Some((plane, hatch)) = section else { return };
        let face = plane.cut(surface.facets());
        face.triangles.into_iter().for_each(|facet| self.fill(facet, [levels(skin); 3], hatch));
        for (ends, facet) in face.outline {
            match surface.corners[surface.triangles[facet][0] as usize].colour {
                own if own == skin => self.line(ends, INK, Pen::Over(FINER)),
                own => self.line(ends, levels(own) * 0.85, Pen::Over(3 * FINER)),
            }
        }
    }

    fn size() -> Vec2 {
        Vec2::new((WIDTH * FINER) as f32, (HEIGHT * FINER) as f32)
    }

    fn project(&self, point: Vec3) -> Vec3 {
        self.view * (point - self.centre) * self.pixels_per_mm + (Picture::size() / 2.0).extend(0.0)
    }

    /// Where a machine position is in the finished picture.
    pub(super) fn locate(&self, point: DVec3) -> Vec2 {
        self.project(point.as_vec3()).xy() / FINER as f32
    }

    /// In the finished picture.
    pub(super) fn pixels_per_mm(&self) -> f32 {
        self.pixels_per_mm / FINER as f32
    }

    fn fill(&mut self, facet: [Vec3; 3], colours: [Vec3; 3], hatch: Hatch) {
        let [a, b, c] = facet.map(|point| self.project(point));
        let area = (c - a).cross(b - a).z;
        if area == 0.0 || (area < 0.0 && matches!(hatch, Hatch::None)) {
            return;
        }
        let (least, greatest) = (a.min(b).min(c), a.max(b).max(c));
        let pixels = |from: f32, to: f32, count: usize| {
            from.ceil() as usize..((to + 1.0) as usize).min(count)
        };
        for y in pixels(least.y, greatest.y, HEIGHT * FINER) {
            // Long slivers are common, so each row is cut down to the triangle's own span.
            let crossings = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
                let fraction = (y as f32 - from.y) / (to.y - from.y);
                (0.0..=1.0).contains(&fraction).then_some(from.x + (to.x - from.x) * fraction)
            });
            let (left, right) =
                crossings.fold((f32::MAX, -1.0f32), |span, x| (span.0.min(x), span.1.max(x)));
            for x in pixels(left - 0.01, right + 0.01, WIDTH * FINER) {
                let pixel = Vec2::new(x as f32, y as f32);
                let share = |from: Vec3, to: Vec3| {
                    ((to.xy() - pixel).perp_dot(from.xy() - pixel) / area).max(0.0)
                };
                let shares = Vec3::new(share(b, c), share(c, a), share(a, b));
                let shares = shares / shares.element_sum();
                let (index, nearness) =
                    (y * WIDTH * FINER + x, shares.dot(Vec3::new(a.z, b.z, c.z)));
                let across = match hatch {
                    Hatch::None if nearness > self.nearness[index] => None,
                    Hatch::None => continue,
                    Hatch::Rising => Some(x + y),
                    Hatch::Falling => Some(x + HEIGHT * FINER - y),
                };
                self.nearness[index] = nearness;
                self.colours[index] = match across {
                    None => Mat3::from_cols(colours[0], colours[1], colours[2]) * shares,
                    Some(across) if across % HATCH_PIXELS < FINER => colours[0] * 0.68,
                    Some(_) => colours[0],
                };
            }
        }
    }

    fn line(&mut self, ends: [Vec3; 2], colour: Vec3, pen: Pen) {
        let [from, to] = ends.map(|point| self.project(point));
        let steps =
            ((to - from).xy().abs().max_element().ceil() as usize).clamp(1, 8 * WIDTH * FINER);
        let width = if let Pen::Over(width) = pen { width } else { FINER };
        for step in 0..=steps {
            let at = from.lerp(to, step as f32 / steps as f32);
            let corner = at.xy() + 1.0 - width as f32 / 2.0;
            if corner.cmpge(Vec2::ZERO).all() && corner.cmplt(Picture::size() - width as f32).all()
            {
                let first = corner.y as usize * WIDTH * FINER + corner.x as usize;
                for index in
                    (0..width * width).map(|it| first + it / width * WIDTH * FINER + it % width)
                {
                    if pen != Pen::Edge {
                        self.colours[index] = colour;
                    } else if at.z + LIFT_PIXELS > self.nearness[index] {
                        self.colours[index] = colour.min(self.colours[index] * 0.9);
                    }
                }
            }
        }
    }

    /// Of the finished picture, row by row.
    pub(super) fn pixels(&self) -> Vec<Rgb> {
        let mean = |rows: &[Vec3], x: usize| {
            let block = rows.chunks(WIDTH * FINER).flat_map(|row| &row[x * FINER..][..FINER]);
            (block.sum::<Vec3>() / (FINER * FINER) as f32).to_array().map(|level| level as u8)
        };
        let bands = self.colours.chunks(WIDTH * FINER * FINER);
        bands.flat_map(|rows| (0..WIDTH).map(move |x| mean(rows, x))).collect()
    }
}
