//! A DXF's model space as strokes, seen from above.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use dxf::entities::{Entity, EntityType, Insert, Spline};
use dxf::enums::Units;
use dxf::{Block, Point, Vector};
use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::piece::Piece;
use super::{Drawing, Unit, dxf_text};
use crate::model::{Diagnostic, Span};

const MAX_NESTING: usize = 32;

pub(super) fn read_text(text: &str, drawing: &mut Drawing) -> Result<(), Diagnostic> {
    let sifted = dxf_text::sift(text)?;
    read(sifted.text.as_bytes(), sifted.hidden_layers, drawing)
}

pub(super) fn read_binary(bytes: &[u8], drawing: &mut Drawing) -> Result<(), Diagnostic> {
    if !bytes.ends_with(b"EOF\0") {
        return Err(Diagnostic::error(Span::NONE, "the file is cut short")
            .with_help("Copy or export it again"));
    }
    read(bytes, HashSet::new(), drawing)
}

fn read(
    bytes: &[u8],
    mut hidden: HashSet<String>,
    drawing: &mut Drawing,
) -> Result<(), Diagnostic> {
    let load = || dxf::Drawing::load_with_encoding(&mut &*bytes, encoding_rs::UTF_8);
    let file = std::panic::catch_unwind(load).ok().and_then(Result::ok).ok_or_else(|| {
        Diagnostic::error(Span::NONE, "its entities are not in the order that DXF requires")
            .with_help("Export it again, as text DXF")
    })?;
    drawing.unit = match file.header.default_drawing_units {
        Units::Millimeters => Some(Unit::Mm),
        Units::Centimeters => Some(Unit::Cm),
        Units::Meters => Some(Unit::M),
        Units::Inches => Some(Unit::In),
        Units::Feet => Some(Unit::Ft),
        Units::Mils => Some(Unit::Mil),
        _ => None,
    };
    hidden.extend(file.layers().filter(|it| !it.is_layer_on).map(|it| it.name.to_uppercase()));
    // It holds the points that dimensions hang on, and is never plotted.
    hidden.insert("DEFPOINTS".into());
    let blocks = file.blocks().map(|block| (block.name.to_uppercase(), block)).collect();
    let mut reader = Reader { drawing, blocks, hidden, open_blocks: Vec::new() };
    file.entities().try_for_each(|entity| reader.add(entity, &DAffine3::IDENTITY, "0"))
}

struct Reader<'a> {
    drawing: &'a mut Drawing,
    blocks: HashMap<String, &'a Block>,
    hidden: HashSet<String>,
    open_blocks: Vec<&'a str>,
}

fn point(at: &Point) -> DVec3 {
    DVec3::new(at.x, at.y, at.z)
}

fn vector(along: &Vector) -> DVec3 {
    DVec3::new(along.x, along.y, along.z)
}

/// An entity's own coordinate system, by DXF's "arbitrary axis" rule. A mirrored arc has the
/// normal (0, 0, -1), which turns its X round.
fn own_system(normal: &Vector) -> DAffine3 {
    let z = vector(normal).normalize_or(DVec3::Z);
    let is_near_z = z.truncate().abs().max_element() < 1.0 / 64.0;
    let x = if is_near_z { DVec3::Y } else { DVec3::Z }.cross(z).normalize();
    DAffine3::from_cols(x, z.cross(x), z, DVec3::ZERO)
}

/// A circle's arc in its own plane, counter-clockwise. With equal angles it is whole.
fn round(from_rad: f64, to_rad: f64) -> Vec<Piece> {
    let (first, sweep_rad) = (DVec2::from_angle(from_rad), (to_rad - from_rad).rem_euclid(TAU));
    // An exporter's 2π may have been rounded up.
    let is_whole = sweep_rad == 0.0 || (sweep_rad < 1e-4 && (to_rad - from_rad).abs() > 1.0);
    let sweep_rad = if is_whole { TAU } else { sweep_rad };
    vec![Piece::Ellipse { centre: DVec2::ZERO, first, second: first.perp(), sweep_rad }]
}

/// Each corner has the bulge of the side after it.
fn sides(corners: &[(DVec2, f64)], is_closed: bool) -> Vec<Piece> {
    let next = corners.iter().skip(1).chain(corners.first().filter(|_| is_closed));
    corners.iter().zip(next).map(|(from, to)| Piece::bulged(from.0, to.0, from.1)).collect()
}

impl<'a> Reader<'a> {
    /// What is drawn on layer 0 in a block takes `block_layer`, that of the INSERT.
    fn add(
        &mut self,
        entity: &'a Entity,
        place: &DAffine3,
        block_layer: &str,
    ) -> Result<(), Diagnostic> {
        let common = &entity.common;
        if common.is_in_paper_space || !common.is_visible {
            return Ok(());
        }
        let layer = if common.layer == "0" { block_layer } else { &common.layer };
        let is_hidden = self.hidden.contains(&layer.to_uppercase());
        let disc = |normal, centre, radius: f64| {
            let size = DAffine3::from_scale(DVec3::splat(radius.abs()));
            *place * own_system(normal) * DAffine3::from_translation(point(centre)) * size
        };
        let pieces = match &entity.specific {
            EntityType::Insert(insert) => return self.insert(insert, place, layer),
            EntityType::Seqend(_) => return Ok(()),
            EntityType::ModelPoint(it) => {
                Ok(vec![Piece::Point(self.seen([&it.location], place)[0])])
            }
            EntityType::Line(it) => {
                let ends = self.seen([&it.p1, &it.p2], place);
                Ok(vec![Piece::Line(ends[0], ends[1])])
            }
            EntityType::Circle(it) => {
                Ok(self.flat(round(0.0, 0.0), disc(&it.normal, &it.center, it.radius)))
            }
            EntityType::Arc(it) if it.start_angle == it.end_angle => Ok(Vec::new()),
            EntityType::Arc(it) => {
                let arc = round(it.start_angle.to_radians(), it.end_angle.to_radians());
                Ok(self.flat(arc, disc(&it.normal, &it.center, it.radius)))
            }
            EntityType::Ellipse(it) => {
                let (major, normal) = (vector(&it.major_axis), own_system(&it.normal).z_axis);
                let minor = normal.cross(major) * it.minor_axis_ratio;
                let plane = DAffine3::from_cols(major, minor, normal, point(&it.center));
                Ok(self.flat(round(it.start_parameter, it.end_parameter), *place * plane))
            }
            EntityType::LwPolyline(it) => {
                let corners =
                    Vec::from_iter(it.vertices.iter().map(|at| (DVec2::new(at.x, at.y), at.bulge)));
                Ok(self.flat(
                    sides(&corners, it.is_closed()),
                    *place * own_system(&it.extrusion_direction),
                ))
            }
            EntityType::Polyline(it) if it.is_3d_polygon_mesh() || it.is_polyface_mesh() => {
                Err("MESH")
            }
            EntityType::Polyline(it) => {
                let vertices =
                    it.vertices().filter(|vertex| !vertex.is_spline_frame_control_point());
                if it.is_3d_polyline() {
                    let corners = self.seen(vertices.map(|vertex| &vertex.location), place);
                    Ok(sides(
                        &Vec::from_iter(corners.into_iter().map(|at| (at, 0.0))),
                        it.is_closed(),
                    ))
                } else {
                    let corners = Vec::from_iter(
                        vertices.map(|at| (point(&at.location).truncate(), at.bulge)),
                    );
                    Ok(self.flat(sides(&corners, it.is_closed()), *place * own_system(&it.normal)))
                }
            }
            EntityType::Spline(it) => self.spline(it, place).ok_or("damaged SPLINE"),
            EntityType::Shape(it) => Err(it.name.as_str()),
            _ => Err("of other kinds"),
        };
        match pieces {
            Ok(pieces) => return self.drawing.add(layer, is_hidden, pieces),
            Err(kind) if !is_hidden => self.drawing.leave_out(kind),
            Err(_) => {}
        }
        Ok(())
    }

    /// Points of one entity, from above.
    fn seen(
        &mut self,
        points: impl IntoIterator<Item = &'a Point>,
        place: &DAffine3,
    ) -> Vec<DVec2> {
        let points = Vec::from_iter(points.into_iter().map(|at| place.transform_point3(point(at))));
        let slopes = |ends: &[DVec3]| {
            (ends[1].z - ends[0].z).abs() > 1e-3 * ends[0].distance(ends[1]) + 1e-9
        };
        self.drawing.is_tilted |= points.windows(2).any(slopes);
        points.into_iter().map(DVec3::truncate).collect()
    }

    /// Pieces that lie in the XY plane of `plane`, from above.
    fn flat(&mut self, pieces: Vec<Piece>, plane: DAffine3) -> Vec<Piece> {
        let axes = [plane.x_axis, plane.y_axis];
        self.drawing.is_tilted |= axes.iter().any(|axis| axis.z.abs() > 1e-3 * axis.length());
        let from_above = DAffine2::from_cols(
            axes[0].truncate(),
            axes[1].truncate(),
            plane.translation.truncate(),
        );
        pieces.iter().map(|piece| piece.moved(&from_above)).collect()
    }

    fn spline(&mut self, spline: &'a Spline, place: &DAffine3) -> Option<Vec<Piece>> {
        if spline.control_points.is_empty() {
            let mut points = self.seen(&spline.fit_points, place);
            points.extend(points.first().copied().filter(|_| spline.is_closed()));
            points.dedup();
            let headings = [&spline.start_tangent, &spline.end_tangent]
                .map(|along| place.transform_vector3(point(along)).truncate().try_normalize());
            return Some(Piece::through(&points, headings)).filter(|pieces| !pieces.is_empty());
        }
        let weights = spline.weight_values.iter().copied().chain(std::iter::repeat(1.0));
        let points = self.seen(&spline.control_points, place).into_iter().zip(weights);
        let points = points.map(|(at, weight)| (at * weight).extend(weight)).collect();
        let degree = usize::try_from(spline.degree_of_curve).ok()?;
        Piece::spline(degree, spline.knot_values.clone(), points).map(|piece| vec![piece])
    }

    fn insert(
        &mut self,
        insert: &'a Insert,
        place: &DAffine3,
        layer: &str,
    ) -> Result<(), Diagnostic> {
        let Some(&block) = self.blocks.get(&insert.name.to_uppercase()) else {
            self.drawing.leave_out("INSERT of a block that is not in the file");
            return Ok(());
        };
        if self.open_blocks.contains(&block.name.as_str()) || self.open_blocks.len() == MAX_NESTING
        {
            let message = format!(
                "block {} is inserted in itself, or more than {MAX_NESTING} deep",
                block.name
            );
            return Err(Diagnostic::error(Span::NONE, message)
                .with_help("Explode the blocks, and export it again"));
        }
        self.open_blocks.push(&block.name);
        let turned = *place
            * own_system(&insert.extrusion_direction)
            * DAffine3::from_translation(point(&insert.location))
            * DAffine3::from_rotation_z(insert.rotation.to_radians());
        let scale = DVec3::new(insert.x_scale_factor, insert.y_scale_factor, insert.z_scale_factor);
        let sized =
            DAffine3::from_scale(scale) * DAffine3::from_translation(-point(&block.base_point));
        for row in 0..insert.row_count.max(1) {
            for column in 0..insert.column_count.max(1) {
                self.drawing.spend(1 + block.entities.len() / 8)?;
                let step = DVec3::new(
                    f64::from(column) * insert.column_spacing,
                    f64::from(row) * insert.row_spacing,
                    0.0,
                );
                let place = turned * DAffine3::from_translation(step) * sized;
                block.entities.iter().try_for_each(|entity| self.add(entity, &place, layer))?;
            }
        }
        self.open_blocks.pop();
        Ok(())
    }
}
