//! Writing TAPROS as a person would: short numbers, and long lists over several lines.

use glam::{DVec2, DVec3};

use super::curve::TOUCH_MM;
use super::edge::{Chain, Edge};
use super::lex::MAX_VALUE;

const LINE_WIDTH: usize = 64;
/// Near half a turn, a rounding of the radius or the ends would move the arc's middle far.
const WIDEST_ARC_RAD: f64 = 2.2;

/// To a tenth of a micron.
pub(crate) fn number(value: f64) -> String {
    match format!("{value:.4}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        short => short.into(),
    }
}

pub(crate) fn point(at: DVec3) -> String {
    let count = if number(at.z) == "0" { 2 } else { 3 };
    format!("({})", Vec::from_iter(at.to_array()[..count].iter().map(|&mm| number(mm))).join(","))
}

/// The items of a list that follows `chain`.
pub(super) fn path(chain: &Chain, z_mm: f64) -> Vec<String> {
    let place = |at: DVec2| point(at.extend(z_mm));
    let (mut items, mut is_clockwise) = (vec![place(chain.start())], false);
    let halves = |edge: &Edge| match edge.sweep_rad().abs() > WIDEST_ARC_RAD {
        true => vec![edge.part(0.0, 0.5), edge.part(0.5, 1.0)],
        false => vec![*edge],
    };
    for edge in chain.edges().iter().flat_map(halves) {
        let mut item = String::new();
        let is_curved = edge.rise_mm() > TOUCH_MM / 20.0 && edge.radius_mm() < MAX_VALUE;
        if is_curved && edge.chord().length() > 5.0 * TOUCH_MM {
            if std::mem::replace(&mut is_clockwise, edge.bulge < 0.0) != is_clockwise {
                item += if is_clockwise { "CW," } else { "CCW," };
            }
            item += &format!("R{},", number(edge.radius_mm()));
        }
        items.push(item + &place(edge.end));
    }
    items
}

/// `head` and a list, continued on further lines where it is long. It ends with a line end.
pub(super) fn statement(head: &str, items: &[String]) -> String {
    let (mut text, mut line_start) = (head.to_owned(), 0);
    for (index, item) in items.iter().enumerate() {
        if index > 0 {
            text.push(',');
            if text.len() - line_start + item.len() > LINE_WIDTH {
                line_start = text.len() + 1;
                text += "\n  ";
            }
        }
        text += item;
    }
    text + "\n"
}

/// One line, whatever `words` hold.
pub(super) fn comment(words: &str) -> String {
    let breaks = |it: char| it.is_control() || matches!(it, '\u{2028}' | '\u{2029}');
    format!("# {}\n", String::from_iter(words.replace(breaks, " ").chars().take(300)))
}
