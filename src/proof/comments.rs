//! The tools that a CAM system names in a program's comments.

use std::collections::{BTreeMap, BTreeSet};

use super::comment_text::{Figure, code_and_comment, figures, mm_per_unit_set_by, words};
use crate::model::{Tool, ToolCode, ToolKind};
use crate::store::Source;
use crate::tools::check_tool;

/// A description with no T code belongs to a T word at most this many lines before it.
const REACH_LINES: u32 = 6;
const MAX_TOOLS: usize = 1000;
/// A larger size is the part's.
const LARGEST_MM: f64 = 250.0;
const MAX_NAME_CHARACTERS: usize = 80;

/// The first of these words that a comment holds gives the kind.
const KINDS: &[(&[&str], ToolKind)] = &[
    (&["thread mill", "slot mill", "t-slot", "dovetail", "lollipop"], ToolKind::Undercut),
    (&["ball", "spher"], ToolKind::Ball),
    (&["bull"], ToolKind::Bull),
    (&["chamfer", "v bit", "v-bit", "vbit", "vee", "engrav", "countersink"], ToolKind::Vee),
    (&["drill"], ToolKind::Drill),
    (&["reamer"], ToolKind::Reamer),
    (&["boring"], ToolKind::BoringBar),
    (&[" tap "], ToolKind::Tap),
    (&["probe"], ToolKind::Probe),
    (&["mill", "tool", "cutter", " bit"], ToolKind::Flat),
];
/// These mark a size that is not the cutting diameter.
const NOT_A_TOOL: &[&str] = &[
    "stock",
    "material",
    "tip dia",
    "hole",
    "thick",
    "toolchange",
    "height",
    "depth",
    "feed",
    "path",
];

#[derive(Default)]
pub(super) struct CommentTools {
    by_code: BTreeMap<ToolCode, Tool>,
    /// The tool of a program that uses only one.
    only: Option<Tool>,
}

impl CommentTools {
    pub(super) fn read(source: &Source) -> CommentTools {
        let mut described: Vec<(Option<ToolCode>, String)> = Vec::new();
        let (mut called, mut last_call) = (BTreeSet::new(), None);
        let mut mm_per_unit = None;
        let mut lines = source.lines();
        while let Ok(Some((line, text))) = lines.next_line() {
            let (code, comment) = code_and_comment(text);
            if let Some(number) = words(code, b'T').next() {
                called.extend((called.len() < 2).then_some(number));
                last_call = Some((line, ToolCode(number)));
            }
            mm_per_unit = mm_per_unit.or_else(|| mm_per_unit_set_by(code));
            if described.len() < MAX_TOOLS && describe(comment, 1.0).is_some() {
                let nearby =
                    last_call.filter(|(at, _)| line - at <= REACH_LINES).map(|call| call.1);
                described.push((named_code(comment).or(nearby), comment.to_owned()));
            }
        }
        let mm_per_unit = mm_per_unit.unwrap_or(1.0);
        let mut tools = CommentTools::default();
        for (code, comment) in described {
            let Some(tool) = describe(&comment, mm_per_unit) else { continue };
            match code {
                Some(code) => drop(tools.by_code.entry(code).or_insert(tool)),
                None => tools.only = Some(tool).filter(|_| called.len() < 2),
            }
        }
        // A post for a machine with no changer names its one tool, and never says M6.
        if let [number] = Vec::from_iter(called)[..] {
            tools.only = tools.by_code.get(&ToolCode(number)).cloned().or(tools.only);
        }
        tools
    }

    pub(super) fn any(&self, is_wanted: impl Fn(&Tool) -> bool) -> bool {
        self.by_code.values().chain(&self.only).any(is_wanted)
    }

    pub(super) fn get(&self, code: ToolCode) -> Option<&Tool> {
        self.by_code.get(&code).or(self.only.as_ref())
    }
}

fn named_code(comment: &str) -> Option<ToolCode> {
    words(comment, b'T').next().map(ToolCode)
}

fn describe(comment: &str, mm_per_unit: f64) -> Option<Tool> {
    // No description is long, and a long comment must not be slow.
    if !(4..300).contains(&comment.len()) {
        return None;
    }
    let text = format!(" {} ", comment.to_lowercase());
    let figures = figures(&text);
    let tool = match text.starts_with(" tool/mill,") {
        true => from_cutviewer(&figures, mm_per_unit),
        false => from_words(&text, &figures, mm_per_unit),
    }?;
    let name = comment.chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARACTERS).collect();
    Some(Tool { name, ..tool }).filter(|tool| {
        tool.diameter_mm > 0.0
            && tool.diameter_mm <= LARGEST_MM
            && check_tool(&Tool { number: 1, ..tool.clone() }).is_ok()
    })
}

/// `TOOL/MILL,diameter,corner radius,length,taper`. A vee's diameter is that of its tip.
fn from_cutviewer(figures: &[Figure], mm_per_unit: f64) -> Option<Tool> {
    let [diameter, corner, length, taper, ..] = figures else { return None };
    let diameter_mm = diameter.mm(mm_per_unit);
    if taper.value > 0.0 {
        let flare_mm = 2.0 * length.mm(mm_per_unit) * taper.value.to_radians().tan();
        let (diameter_mm, angle_deg) = (diameter_mm + flare_mm, Some(2.0 * taper.value));
        return Some(Tool { kind: ToolKind::Vee, diameter_mm, angle_deg, ..Tool::default() });
    }
    Some(end_mill(ToolKind::Flat, diameter_mm, corner.mm(mm_per_unit)))
}

fn from_words(text: &str, figures: &[Figure], mm_per_unit: f64) -> Option<Tool> {
    let after = |word: &str| figures.iter().find(|figure| figure.follows(word));
    if after("d").is_none() && NOT_A_TOOL.iter().any(|word| text.contains(word)) {
        return None;
    }
    let starts_with_code = figures.first().is_some_and(|figure| figure.before == " t");
    let named = KINDS.iter().find(|(words, _)| words.iter().any(|word| text.contains(word)));
    let kind = named.map(|named| named.1).or(starts_with_code.then_some(ToolKind::Flat))?;
    let diameter = ["d", "dia", "diam", "diameter", "size"]
        .into_iter()
        .find_map(after)
        .or_else(|| figures.iter().find(|figure| figure.after.starts_with("dia")))
        .or_else(|| figures.iter().find(|figure| figure.own_unit_mm().is_some()))
        .or_else(|| match figures {
            [code, size] if starts_with_code && code.after.starts_with(':') => Some(size),
            _ => None,
        })?;
    let corner_mm = after("cr").map_or(0.0, |corner| corner.mm(mm_per_unit));
    let mut tool = end_mill(kind, diameter.mm(mm_per_unit), corner_mm);
    if text.contains("lollipop") {
        tool.corner_radius_mm = tool.diameter_mm / 2.0;
    } else if text.contains("dovetail") {
        tool.angle_deg = after("taper").map(|from_axis| 90.0 - from_axis.value);
    }
    tool.left_handed = ["left hand", "left-hand"].iter().any(|words| text.contains(words));
    if matches!(kind, ToolKind::Vee | ToolKind::Drill) {
        // Fusion's taper is from the axis on a chamfer mill, and the whole point on a drill.
        let sides = if kind == ToolKind::Vee { 2.0 } else { 1.0 };
        let in_degrees =
            |figure: &&Figure| figure.after.starts_with("deg") || figure.after.starts_with('°');
        let taper_deg = after("taper").map(|taper| taper.value * sides);
        tool.angle_deg = taper_deg.or(figures.iter().find(in_degrees).map(|angle| angle.value));
    }
    Some(tool)
}

fn end_mill(kind: ToolKind, diameter_mm: f64, corner_mm: f64) -> Tool {
    let (kind, corner_radius_mm) = match kind {
        ToolKind::Flat | ToolKind::Bull if corner_mm >= diameter_mm * 0.499 => {
            (ToolKind::Ball, 0.0)
        }
        ToolKind::Flat | ToolKind::Bull if corner_mm > 0.0 => (ToolKind::Bull, corner_mm),
        _ => (kind, 0.0),
    };
    Tool { kind, diameter_mm, corner_radius_mm, ..Tool::default() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ToolKind::*;

    fn tool_in(text: &str, code: u32) -> Option<(ToolKind, f64, Option<f64>)> {
        let tools = CommentTools::read(&Source::from_text("part.nc", text));
        let tool = tools.get(ToolCode(code))?;
        Some((tool.kind, (tool.diameter_mm * 1e3).round() / 1e3, tool.angle_deg))
    }

    #[test]
    fn the_common_posts_are_read() {
        for (text, code, expected) in [
            ("(T4  D=5. CR=0. - ZMIN=-3. - flat end mill)\nG21", 4, (Flat, 5.0, None)),
            ("(T4 D=0.25 CR=0.125 - ZMIN=-1 - 球头)\nG20", 4, (Ball, 6.35, None)),
            ("(T7 D=8 CR=1 - bullnose end mill)", 7, (Bull, 8.0, None)),
            ("(T2 D=10 CR=0 TAPER=30deg - chamfer mill)", 2, (Vee, 10.0, Some(60.0))),
            ("(T3 D=4.2 CR=0 TAPER=135deg - drill)", 3, (Drill, 4.2, Some(135.0))),
            ("( T0 : 0.125 )\nG20 G90\nT0 M6", 0, (Flat, 3.175, None)),
            ("T6 M6 (TOOL DIA. 4)", 6, (Flat, 4.0, None)),
            ("(90 deg 1/4\" V-bit)\nG21", 1, (Vee, 6.35, Some(90.0))),
            ("G20\nT2\nM5\n(MSG, Change tool bit to drill size 0.9mm)\nT3", 2, (Drill, 0.9, None)),
            ("(2in boring)\n(T6 D=6.35 CR=0 - flat end mill)\nG21\nT6", 1, (Flat, 6.35, None)),
            ("(T5 D=12 CR=0 TAPER=30deg - dovetail mill)", 5, (Undercut, 12.0, Some(60.0))),
            ("G21\n(TOOL/MILL,6,3,20,0)", 1, (Ball, 6.0, None)),
        ] {
            assert_eq!(tool_in(text, code), Some(expected), "{text}");
        }
    }

    #[test]
    fn other_comments_name_no_tool() {
        for text in [
            "(Stock 40 mm dia, mill the top)",
            "(Drill the 5mm holes)",
            "(Tool diameter 0 mm)",
            "(Z Toolchange: 1.0 mm)",
            "(T1 D=1/0)",
            "(Track 48in boring)",
            "(6 mm end mill)\nT1 M6\nG0 X1\nT2 M6",
        ] {
            assert_eq!(tool_in(text, 1), None, "{text}");
        }
    }
}
