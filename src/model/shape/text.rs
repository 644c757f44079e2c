//! Shapes as the command line writes them.

use std::fmt;
use std::str::FromStr;

use glam::DVec3;

use super::{MeshSource, MeshUnits, Operation, Pose, Shape, ShapeError, Workholding, check_point};
use crate::model::Rounded;

impl FromStr for Shape {
    type Err = ShapeError;

    fn from_str(text: &str) -> Result<Shape, ShapeError> {
        let (form, values) = text.split_once(':').unwrap_or((text, ""));
        let shape = match form.trim().to_ascii_lowercase().as_str() {
            "box" => {
                let [x0, y0, z0, x1, y1, z1] = numbers(values, "box:X0,Y0,Z0,X1,Y1,Z1")?;
                Shape::Box { from: DVec3::new(x0, y0, z0), to: DVec3::new(x1, y1, z1) }
            }
            "bar" => {
                let [diameter_mm, from_z, to_z] = numbers(values, "bar:DIAMETER,Z0,Z1")?;
                Shape::Bar { diameter_mm, from_z, to_z, bore_mm: 0.0 }
            }
            "tube" => {
                let [diameter_mm, bore_mm, from_z, to_z] =
                    numbers(values, "tube:DIAMETER,BORE,Z0,Z1")?;
                Shape::Bar { diameter_mm, from_z, to_z, bore_mm }
            }
            "rod" if values.split(',').count() == 4 => {
                let [diameter_mm, from_x, to_x, centre_z] =
                    numbers(values, "rod:DIAMETER,X0,X1,Z")?;
                Shape::Rod { diameter_mm, from_x, to_x, centre_z }
            }
            "rod" => {
                let [diameter_mm, from_x, to_x] = numbers(values, "rod:DIAMETER,X0,X1")?;
                Shape::Rod { diameter_mm, from_x, to_x, centre_z: 0.0 }
            }
            form @ ("mesh" | "after" | "vice" | "vise" | "clamp" | "chuck") => {
                let (values, pose) = split_pose(values)?;
                Shape::placed(mesh_source(form, values)?, pose)
            }
            _ => return Err(ShapeError::UnknownForm),
        };
        shape.check().map(|()| shape)
    }
}

fn mesh_source(form: &str, values: &str) -> Result<MeshSource, ShapeError> {
    Ok(match form {
        "mesh" => {
            let with_units = values.rsplit_once(':').and_then(|(file, key)| {
                let key = if key == "in" { "inch" } else { key };
                Some((file, Some(MeshUnits::ALL.into_iter().find(|units| units.key() == key)?)))
            });
            let (file, units) = with_units.unwrap_or((values, None));
            MeshSource::File { file: file.into(), units }
        }
        "after" => {
            MeshSource::Operation(Operation { program: values.into(), setup: None, machine: None })
        }
        "clamp" => {
            let [length_mm, height_mm] = numbers(values, "clamp:LENGTH,HEIGHT")?;
            MeshSource::Workholding(Workholding::Clamp { length_mm, height_mm })
        }
        "chuck" => {
            let [diameter_mm, grip_mm] = numbers(values, "chuck:DIAMETER,GRIP")?;
            MeshSource::Workholding(Workholding::Chuck { diameter_mm, grip_mm })
        }
        _ => {
            let [width_mm, opening_mm, jaw_height_mm] =
                numbers(values, "vice:WIDTH,OPENING,JAW_HEIGHT")?;
            MeshSource::Workholding(Workholding::Vice { width_mm, opening_mm, jaw_height_mm })
        }
    })
}

/// Takes `@X,Y,Z[,A,B,C]` off the end. An `@` with no comma or number after it is part of a name.
fn split_pose(text: &str) -> Result<(&str, Pose), ShapeError> {
    const FORM: &str = "@X,Y,Z or @X,Y,Z,A,B,C";
    let is_place = |(_, tail): &(&str, &str)| {
        !tail.contains(['/', '\\']) && (tail.contains(',') || tail.parse::<f64>().is_ok())
    };
    let Some((head, tail)) = text.rsplit_once('@').filter(is_place) else {
        return Ok((text, Pose::default()));
    };
    let [x, y, z, a, b, c] = match tail.matches(',').count() {
        ..=3 => numbers(tail, FORM).map(|[x, y, z]| [x, y, z, 0.0, 0.0, 0.0])?,
        _ => numbers(tail, FORM)?,
    };
    Ok((head, Pose { at: DVec3::new(x, y, z), turn_deg: DVec3::new(a, b, c) }))
}

/// To the micron.
fn list(values: &[f64]) -> String {
    let rounded = values.iter().map(|value| value.rounded(3).to_string());
    rounded.collect::<Vec<_>>().join(",")
}

impl fmt::Display for Shape {
    /// The form that `from_str` reads.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (form, values) = match *self {
            Shape::Box { from, to } => ("box", [from.to_array(), to.to_array()].concat()),
            Shape::Bar { diameter_mm, from_z, to_z, bore_mm: 0.0 } => {
                ("bar", vec![diameter_mm, from_z, to_z])
            }
            Shape::Bar { diameter_mm, from_z, to_z, bore_mm } => {
                ("tube", vec![diameter_mm, bore_mm, from_z, to_z])
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z: 0.0 } => {
                ("rod", vec![diameter_mm, from_x, to_x])
            }
            Shape::Rod { diameter_mm, from_x, to_x, centre_z } => {
                ("rod", vec![diameter_mm, from_x, to_x, centre_z])
            }
            Shape::Mesh(ref shape) => {
                return write!(formatter, "{}{}", shape.source, shape.pose);
            }
        };
        write!(formatter, "{form}:{}", list(&values))
    }
}

impl fmt::Display for MeshSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MeshSource::File { file, units: None } => write!(formatter, "mesh:{}", file.display()),
            MeshSource::File { file, units: Some(units) } => {
                write!(formatter, "mesh:{}:{}", file.display(), units.key())
            }
            MeshSource::Operation(first) => write!(formatter, "after:{}", first.program.display()),
            MeshSource::Workholding(it) => write!(formatter, "{}:{}", it.noun(), list(&it.sizes())),
        }
    }
}

impl fmt::Display for Pose {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [at, turn] = [self.at, self.turn_deg].map(|point| list(&point.to_array()));
        match (self.at == DVec3::ZERO, self.turn_deg == DVec3::ZERO) {
            (true, true) => Ok(()),
            (false, true) => write!(formatter, "@{at}"),
            (_, false) => write!(formatter, "@{at},{turn}"),
        }
    }
}

/// `X,Y,Z`.
pub(crate) fn parse_point(text: &str) -> Result<DVec3, ShapeError> {
    let point = DVec3::from_array(numbers(text, "X,Y,Z")?);
    check_point(point).map(|()| point)
}

fn numbers<const COUNT: usize>(text: &str, form: &'static str) -> Result<[f64; COUNT], ShapeError> {
    let parse = |field: &str| {
        field.trim().parse().map_err(|_| ShapeError::NotANumber { text: field.into(), form })
    };
    let values = text.split(',').map(parse).collect::<Result<Vec<f64>, _>>()?;
    let found = values.len();
    values.try_into().map_err(|_| ShapeError::WrongCount { form, wanted: COUNT, found })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_read_back_as_written_and_corners_may_come_in_any_order() {
        for text in [
            "box:-125,-37,-22,125,37.5,0",
            "bar:25.4,0,-80",
            "tube:40,30,0,-9",
            "rod:40,-2,70",
            "mesh:C:\\a@b\\c@2x.stl",
            "mesh:a.obj:inch@1,2,3",
            "after:one.nc@0,40,-10,180,0,0",
            "vice:125,60,40@50,60,-14",
            "clamp:80,20",
            "chuck:160,25",
        ] {
            assert_eq!(text.parse::<Shape>().unwrap().to_string(), text);
        }
        let bounds = "BOX:10, 0,0,0,5,-2".parse::<Shape>().unwrap().bounds();
        assert_eq!(bounds, (DVec3::new(0.0, 0.0, -2.0), DVec3::new(10.0, 5.0, 0.0)));
    }

    #[test]
    fn a_bad_shape_says_what_is_wrong() {
        for (text, cause) in [
            ("ball:3", "a shape is"),
            ("box:0,0,0,10,10,2,5", "6 numbers, not 7"),
            ("box:0,0,0,10,0,5", "no size along Y"),
            ("box:0,0,0,nan,1,1", "must be a number"),
            ("bar:-3,0,10", "above zero"),
            ("bar:ten,0,10", "`ten`"),
            ("rod:10,5,5", "no size along X"),
            ("mesh:", "name a file"),
            ("mesh:a.stl@1,2", "3 numbers, not 2"),
            ("mesh:a.stl@1,2,3,4,5", "6 numbers, not 5"),
            ("vice:125,0,40", "above zero"),
            ("chuck:80,100", "less than the chuck"),
        ] {
            let problem = text.parse::<Shape>().unwrap_err().to_string();
            assert!(problem.contains(cause), "{text}: {problem}");
        }
    }
}
