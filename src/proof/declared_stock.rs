//! The stock that a CAM system declares in a program's opening comments.

use glam::DVec3;

use super::comment_text::{Figure, code_and_comment, figures, mm_per_unit_set_by};
use crate::model::setup::Shape;
use crate::store::Source;

/// Posts write it in their header, after a tool list at most.
const HEADER_LINES: u32 = 400;
const LONGEST_COMMENT: usize = 300;
const STOCK_WORDS: [&str; 5] = ["stock", "material", "workpiece", "blank", "billet"];

struct Header {
    /// In lower case.
    comments: Vec<String>,
    mm_per_unit: f64,
}

pub(super) fn declared_stock(source: &Source) -> Option<Shape> {
    let header = Header::read(source);
    let readers = [Header::corners, Header::cutviewer, Header::vectric, Header::makera];
    let boxes = readers.into_iter().filter_map(|read| read(&header));
    boxes.map(|(from, to)| Shape::Box { from, to }).find(|shape| shape.check().is_ok())
}

/// Whether `text` has `word` with no letter after it, as "stockmin:" has "min" and "aluminium" has not.
fn ends_a_word_with(text: &str, word: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic()).any(|each| each.ends_with(word))
}

impl Header {
    fn read(source: &Source) -> Header {
        let (mut comments, mut mm_per_unit, mut lines) = (Vec::new(), None, source.lines());
        while let Ok(Some((..=HEADER_LINES, text))) = lines.next_line() {
            let (code, comment) = code_and_comment(text);
            mm_per_unit = mm_per_unit.or_else(|| mm_per_unit_set_by(code));
            if (1..LONGEST_COMMENT).contains(&comment.len()) {
                comments.push(comment.to_lowercase());
            }
        }
        Header { comments, mm_per_unit: mm_per_unit.unwrap_or(1.0) }
    }

    /// Exactly `COUNT` lengths, in millimetres. A unit after one of them holds for the others.
    fn mm<const COUNT: usize>(&self, text: &str) -> Option<[f64; COUNT]> {
        let found: [Figure; COUNT] = figures(text).try_into().ok()?;
        let mm_per_unit = found.iter().find_map(Figure::own_unit_mm).unwrap_or(self.mm_per_unit);
        Some(found.map(|it| it.mm(mm_per_unit) * if it.has_minus { -1.0 } else { 1.0 }))
    }

    /// What follows `words` in the first comment that has them.
    fn after(&self, words: &str) -> Option<&str> {
        self.comments.iter().find_map(|comment| Some(comment.split_once(words)?.1))
    }

    /// Two corners: Carbide Create's `stockMin:0mm, 0mm, -12mm`, the `Stock lower X.. Y.. Z..` of
    /// posts for Fusion, or Heidenhain's `BLK FORM`.
    fn corners(&self) -> Option<(DVec3, DVec3)> {
        let corner = |sides: [&str; 4], form: &str| {
            let of_stock = self.comments.iter().filter(|comment| {
                STOCK_WORDS.iter().any(|word| comment.contains(word))
                    && sides.iter().any(|side| ends_a_word_with(comment, side))
            });
            let mut texts = of_stock.map(String::as_str).chain(self.after(form));
            texts.find_map(|text| self.mm(text)).map(DVec3::from_array)
        };
        let least = corner(["min", "minx", "minimum", "lower"], "blk form 0.1");
        least.zip(corner(["max", "maxx", "maximum", "upper"], "blk form 0.2"))
    }

    /// `STOCK/BLOCK,` and then the size, and the work zero as seen from the least corner.
    fn cutviewer(&self) -> Option<(DVec3, DVec3)> {
        let [x, y, z, zero_x, zero_y, zero_z] = self.mm(self.after("stock/block")?)?;
        let least = -DVec3::new(zero_x, zero_y, zero_z);
        Some((least, least + DVec3::new(x, y, z)))
    }

    /// A size alone says nothing of where the zero is, so the two origins have to be there too.
    fn vectric(&self) -> Option<(DVec3, DVec3)> {
        let title = self.comments.iter().position(|comment| comment.contains("material size"))?;
        let mut with_next = self.comments[title..].iter().take(2);
        let size = DVec3::from_array(with_next.find_map(|comment| self.mm(comment))?);
        let is_offset = |text: &str| figures(text).iter().any(|figure| figure.value != 0.0);
        if self.after("xy origin position").is_some_and(is_offset) {
            return None;
        }
        let (across, up) =
            (self.after("xy origin for material")?, self.after("z origin for material")?);
        let share = |text: &str, shares: [(&str, f64); 3]| {
            shares.into_iter().find(|(word, _)| text.contains(word)).map(|(_, share)| share)
        };
        let zero = DVec3::new(
            share(across, [("left", 0.0), ("right", 1.0), ("cent", 0.5)])?,
            share(across, [("bottom", 0.0), ("top", 1.0), ("cent", 0.5)])?,
            share(up, [("table", 0.0), ("cent", 0.5), ("surface", 1.0)])?,
        );
        Some((-zero * size, (1.0 - zero) * size))
    }

    /// `@MKR|STOCK|id=cuboid|length=..`, and the work zero as seen from the middle.
    fn makera(&self) -> Option<(DVec3, DVec3)> {
        let values = |record: &str, keys: [&str; 3]| {
            let fields = self.after(record)?;
            let value = |key: &str| fields.split('|').find_map(|field| field.strip_prefix(key));
            let [x, y, z] = keys.map(|key| value(key)?.trim().parse::<f64>().ok());
            Some(DVec3::new(x?, y?, z?))
        };
        let size = values("@mkr|stock|id=cuboid", ["length=", "width=", "height="])?;
        let zero = values("@mkr|origin", ["x=", "y=", "z="])?;
        let is_metric = self.after("@mkr|unit").is_none_or(|unit| unit.contains("mm"));
        is_metric.then_some((-size / 2.0 - zero, size / 2.0 - zero))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stock_in(text: &str) -> Option<String> {
        declared_stock(&Source::from_text("part.nc", text)).map(|shape| shape.to_string())
    }

    const VECTRIC: &str = "( Material Size)\n( X= 200.000, Y= 100.000, Z= 18.000)\n";

    #[test]
    fn the_common_posts_are_read() {
        let vectric = |up, across| {
            format!(
                "{VECTRIC}( Z Origin for Material  = {up})\n( XY Origin for Material = {across})\n( XY Origin Position  = X:0.000, Y:0.000)"
            )
        };
        for (text, expected) in [
            (
                "(stockMin:0.00mm, 0.00mm, -12.00mm)\n(stockMax:100.00mm, 60.00mm, 0.00mm)\nG20",
                "0,0,-12,100,60,0",
            ),
            ("(STOCK/BLOCK,100, 60, 12, 50, 30, 12)\nG21", "-50,-30,-12,50,30,0"),
            (
                "(Material: aluminium 100 x 60 x 12)\n(Stock minimum 0 0 -12)\n(stockMax 100 60 0)",
                "0,0,-12,100,60,0",
            ),
            ("G20\n; STOCK/BLOCK,4,2,.5,0,0,0", "0,0,0,101.6,50.8,12.7"),
            ("(Stock lower X-5. Y-5. Z-20.)\n(Stock upper X45. Y25. Z1.)", "-5,-5,-20,45,25,1"),
            ("(BLK FORM 0.1 Z X+0 Y+0 Z-20)\n(BLK FORM 0.2 X+80 Y+50 Z+0)", "0,0,-20,80,50,0"),
            (&vectric("Material Surface", "Bottom Left Corner"), "0,0,-18,200,100,0"),
            (&vectric("Table Surface", "Center"), "-100,-50,0,100,50,18"),
            (
                ";@MKR|STOCK|id=cuboid|length=60|width=30|height=6\n;@MKR|ORIGIN|id=0|x=-30|y=-15|z=3",
                "0,0,-6,60,30,0",
            ),
        ] {
            assert_eq!(stock_in(text), Some(format!("box:{expected}")), "{text}");
        }
    }

    #[test]
    fn a_size_with_no_zero_and_a_toolpaths_range_are_no_stock() {
        for text in [
            VECTRIC,
            "(Stock is 6061 aluminium, 1.5mm thick)",
            "; X: Min=-0.5 Max=63.4 Size=63.9\n; Y: Min=-0.5 Max=25.4 Size=25.9",
            "(stockMin:0mm, 0mm, 0mm)\n(stockMax:100mm, 60mm, 0mm)",
            "(stockMin:0mm, 0mm, -3mm)",
            "(STOCK/BLOCK,100,60)",
            "(Stock: laminate 100 x 60 x 12)\n(Material max feed 900, plunge 300, depth 2)",
        ] {
            assert_eq!(stock_in(text), None, "{text}");
        }
    }
}
