//! A cutting statement as a form's fields, and back.
//!
//! The text is all that is stored. A shape is known again by writing it anew and finding the same
//! text, so a form never takes for a rectangle what is not one, and loses nothing that it opens.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use glam::{DVec2, DVec3};

use super::edge::{Chain, Edge};
use super::keyword::{Family, Keyword, Modifier, Operation, Size};
use super::numbering::{FreeNames, names_on};
use super::parse::next_statement;
use super::statement::{Cut, Definition, Instruction, Place, Position};
use super::text::{self, number, point};
use crate::model::Diagnostic;
use crate::store::Source;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Layout {
    Rectangle {
        size_mm: DVec2,
        corner_radius_mm: f64,
    },
    Circle {
        diameter_mm: f64,
    },
    Grid {
        counts: DVec2,
        steps_mm: DVec2,
    },
    BoltCircle {
        count: f64,
        diameter_mm: f64,
        start_deg: f64,
    },
    /// Names and points, as they are written.
    Listed(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Form {
    pub(crate) operation: Operation,
    pub(crate) tool_number: u32,
    modifiers: Vec<(Modifier, f64)>,
    pub(crate) layout: Layout,
    /// A rectangle's least corner, a circle's centre, or a grid's first hole.
    pub(crate) origin: DVec3,
    /// By name.
    pub(crate) islands: Vec<String>,
    /// For a circle and for a pattern that the form defines on the line above its statement.
    own_names: [String; 2],
    indent: String,
    comment: String,
}

/// In upper case, without spaces and comments.
fn code(text: &str) -> String {
    let lines = text.lines().flat_map(|line| line.split('#').next());
    lines.flat_map(str::chars).filter(|it| !it.is_whitespace()).collect::<String>().to_uppercase()
}

fn only_statement(text: &str) -> Option<Instruction> {
    next_statement(&mut Source::from_text("", text).lines()).ok()?.map(|it| it.action)
}

impl Form {
    /// For a statement that is to be added to `source`.
    pub(crate) fn new(
        operation: Operation,
        tool_number: u32,
        source: &Source,
    ) -> Result<Form, Diagnostic> {
        let mut names = FreeNames::of(source);
        Ok(Form {
            operation,
            tool_number,
            modifiers: Vec::new(),
            layout: Layout::Listed(String::new()),
            origin: DVec3::ZERO,
            islands: Vec::new(),
            own_names: [names.take(Family::Circle)?, names.take(Family::Pattern)?],
            indent: String::new(),
            comment: String::new(),
        })
    }

    /// The form of the cutting statement on `lines`, and the lines that it stands for.
    pub(crate) fn open(source: &Source, lines: Range<u32>) -> Option<(Form, Range<u32>)> {
        let (mut reader, mut above, mut own, mut names) =
            (source.lines(), String::new(), String::new(), Vec::new());
        while let Ok(Some((line, text))) = reader.next_line() {
            names.extend(names_on(line, text).map(|(family, number, _)| (family, number)));
            if line + 1 == lines.start {
                above = text.into();
            } else if lines.contains(&line) {
                own += &format!("{text}\n");
            }
        }
        let Instruction::Cut(cut) = only_statement(&own)? else { return None };
        let comments = own.lines().filter_map(|line| Some(line.split_once('#')?.1.trim()));
        let mut form = Form {
            modifiers: cut
                .modifiers
                .0
                .iter()
                .map(|&(modifier, value, _)| (modifier, value))
                .collect(),
            indent: own.chars().take_while(|it| matches!(it, ' ' | '\t')).collect(),
            comment: Vec::from_iter(comments).join("; "),
            ..Form::new(cut.operation, cut.tool_number, source).ok()?
        };
        let mut listed = code(&own).rsplit('/').next()?.to_owned();
        while let Some((rest, island)) =
            listed.rsplit_once(",ISL,").filter(|it| !it.1.contains(','))
        {
            form.islands.insert(0, island.into());
            listed = rest.into();
        }
        // A figure that anything else uses is not the form's to change.
        let defined =
            only_statement(&above).filter(|_| !above.contains('#')).and_then(|it| match it {
                Instruction::Define(name, definition) => {
                    let uses = names.iter().filter(|&&used| used == (name.family, name.number));
                    (uses.count() == 2).then(|| form.with_defined(name.to_string(), &definition))?
                }
                _ => None,
            });
        let reads_as = |form: &Form, above: &str| {
            let (definition, items) = form.places();
            code(&definition) == code(above) && items.join(",") == listed
        };
        if let Some(form) = defined.filter(|form| reads_as(form, &above)) {
            return Some((form, lines.start - 1..lines.end));
        }
        let rectangle = form.with_rectangle(&cut).filter(|form| reads_as(form, ""));
        Some((rectangle.unwrap_or(Form { layout: Layout::Listed(listed), ..form }), lines))
    }

    fn with_rectangle(&self, cut: &Cut) -> Option<Form> {
        let outline =
            cut.places.iter().map(|it| it.0).take_while(|it| !matches!(it, Place::Island));
        let (mut corners, mut corner_radius_mm) = (Vec::new(), 0.0);
        for place in outline {
            match place {
                Place::Point(Position::From(None, at), None) => corners.push(at),
                Place::Radius(radius_mm) => corner_radius_mm = radius_mm,
                _ => return None,
            }
        }
        let origin = corners.iter().copied().reduce(DVec3::min)?;
        let size_mm = (corners.into_iter().reduce(DVec3::max)? - origin).truncate();
        let layout = Layout::Rectangle { size_mm, corner_radius_mm };
        (!self.makes_holes() && size_mm.min_element() > 0.0).then(|| Form {
            origin,
            layout,
            ..self.clone()
        })
    }

    fn with_defined(&self, name: String, definition: &Definition) -> Option<Form> {
        let (origin, layout) = match *definition {
            Definition::Circle(Position::From(None, centre), radius_mm) => {
                (centre, Layout::Circle { diameter_mm: 2.0 * radius_mm })
            }
            Definition::Pattern { origin: Position::From(None, origin), ref sizes, .. } => {
                let size = |size| sizes.get(size).unwrap_or(0.0);
                let grid = Layout::Grid {
                    counts: DVec2::new(size(Size::Columns), size(Size::Rows)),
                    steps_mm: DVec2::new(size(Size::StepX), size(Size::StepY)),
                };
                let circle = |radius_mm| Layout::BoltCircle {
                    count: size(Size::Holes),
                    diameter_mm: 2.0 * radius_mm,
                    start_deg: size(Size::StartAngle),
                };
                (origin, sizes.get(Size::Radius).map_or(grid, circle))
            }
            _ => return None,
        };
        let is_pattern = !matches!(layout, Layout::Circle { .. });
        let mut form = Form { origin, layout, ..self.clone() };
        form.own_names[usize::from(is_pattern)] = name;
        (is_pattern == self.makes_holes() && self.operation != Operation::Face).then_some(form)
    }

    pub(crate) fn makes_holes(&self) -> bool {
        !matches!(self.operation, Operation::Mill | Operation::Pocket | Operation::Face)
    }

    pub(crate) fn get(&self, modifier: Modifier) -> Option<f64> {
        self.modifiers.iter().find(|own| own.0 == modifier).map(|own| own.1)
    }

    /// `None` takes it out. A switch, or a bare word, has the value 0.
    pub(crate) fn set(&mut self, modifier: Modifier, value: Option<f64>) {
        match (self.modifiers.iter().position(|own| own.0 == modifier), value) {
            (Some(index), Some(value)) => self.modifiers[index].1 = value,
            (Some(index), None) => drop(self.modifiers.remove(index)),
            (None, value) => self.modifiers.extend(value.map(|value| (modifier, value))),
        }
    }

    /// Drops the modifiers that do not apply to it.
    pub(crate) fn change_operation(&mut self, operation: Operation) {
        self.operation = operation;
        self.modifiers.retain(|own| operation.modifiers().contains(&own.0));
    }

    /// Whether the form itself defines this figure.
    pub(crate) fn owns(&self, name: &str) -> bool {
        self.own_names.iter().any(|own| own == name)
    }

    /// The line that defines the form's own figure, if it has one, and the items of its list.
    fn places(&self) -> (String, Vec<String>) {
        let at = point(self.origin);
        let own = |which: usize, sizes: String| {
            (format!("{} = {sizes}\n", self.own_names[which]), vec![self.own_names[which].clone()])
        };
        match self.layout {
            Layout::Listed(ref list) => (String::new(), items_of(&code(list))),
            Layout::Rectangle { size_mm, .. } if self.operation == Operation::Face => {
                (String::new(), vec![at, point(self.origin + size_mm.extend(0.0))])
            }
            Layout::Rectangle { size_mm, corner_radius_mm } => {
                let outline = rectangle(size_mm, corner_radius_mm).shifted(self.origin.truncate());
                (String::new(), text::path(&outline, self.origin.z))
            }
            Layout::Circle { diameter_mm } => {
                own(0, format!("{at},R{}", number(diameter_mm / 2.0)))
            }
            Layout::Grid { counts, steps_mm } => {
                let [columns, rows, x, y] =
                    [counts.x, counts.y, steps_mm.x, steps_mm.y].map(number);
                own(1, format!("NX{columns},NY{rows},{at},DX{x},DY{y}"))
            }
            Layout::BoltCircle { count, diameter_mm, start_deg } => {
                let [count, radius, start] = [count, diameter_mm / 2.0, start_deg].map(number);
                own(1, format!("NH{count},{at},R{radius},SA{start}"))
            }
        }
    }

    /// Whole lines.
    pub(crate) fn text(&self) -> String {
        let (definition, mut items) = self.places();
        items.extend(self.islands.iter().map(|island| format!("ISL,{island}")));
        let words = self.modifiers.iter().map(|&(modifier, value)| {
            let is_bare = modifier.may_be_bare() && value == 0.0;
            let value = if is_bare { String::new() } else { number(value) };
            format!("{}{value}", modifier.spelling())
        });
        let words = words.reduce(|list, word| format!("{list},{word}")).map(|list| list + "/");
        let operation = Keyword::Operation(self.operation).spelling();
        let head = format!("{operation},{}/{}", self.tool_number, words.unwrap_or_default());
        let mut text = definition + &text::statement(&head, &items);
        if !self.comment.is_empty() {
            text = format!("{}  # {}\n", text.trim_end(), self.comment);
        }
        text.lines().map(|line| format!("{}{line}\n", self.indent)).collect()
    }
}

/// A list, parted at the commas that are outside parentheses. A comma at its end would take in
/// the next statement, and is dropped.
fn items_of(list: &str) -> Vec<String> {
    let mut depth = 0;
    let parts = list.trim_end_matches(',').split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    });
    parts.map(String::from).collect()
}

/// Counter-clockwise, with its least corner at zero.
fn rectangle(size_mm: DVec2, corner_radius_mm: f64) -> Chain {
    let radius_mm = corner_radius_mm.min(size_mm.min_element() / 2.0);
    let corners = [DVec2::ZERO, size_mm.with_y(0.0), size_mm, size_mm.with_x(0.0)];
    let headings = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|it| it * radius_mm);
    let side = |index: usize| {
        let (next, end) = ((index + 1) % 4, corners[(index + 1) % 4] - headings[index]);
        [
            Edge::line(corners[index] + headings[index], end),
            Edge::arc(end, corners[next] + headings[next], FRAC_PI_2),
        ]
    };
    (0..4).flat_map(side).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::tapros::Survey;
    use crate::lang::tapros::tests::{SAMPLES, blocks, story};

    fn opened(text: &str, index: usize) -> (Form, Range<u32>) {
        let source = Source::from_text("a.tapros", text);
        Form::open(&source, Survey::of(&source).cuts[index].clone()).unwrap()
    }

    #[test]
    fn each_layout_is_written_plainly_and_opens_as_it_was() {
        let size_mm = DVec2::new(60.0, 40.0);
        for (operation, layout, expected) in [
            (
                Operation::Face,
                Layout::Rectangle { size_mm, corner_radius_mm: 0.0 },
                "FAC,1/DP2.5,FLD/(5,0,-1),(65,40,-1)\n",
            ),
            (
                Operation::Pocket,
                Layout::Rectangle { size_mm, corner_radius_mm: 20.0 },
                "PKT,1/DP2.5,FLD/(25,0,-1),(45,0,-1),R20,(65,20,-1),R20,(45,40,-1),\n  (25,40,-1),R20,(5,20,-1),R20,(25,0,-1)\n",
            ),
            (
                Operation::Mill,
                Layout::Circle { diameter_mm: 25.4 },
                "C1 = (5,0,-1),R12.7\nMIL,1/DP2.5,FLD/C1\n",
            ),
            (
                Operation::Drill,
                Layout::Grid { counts: DVec2::new(3.0, 1.0), steps_mm: size_mm },
                "PAT1 = NX3,NY1,(5,0,-1),DX60,DY40\nDRL,1/DP2.5,FLD/PAT1\n",
            ),
            (
                Operation::Tap,
                Layout::BoltCircle { count: 5.0, diameter_mm: 9.0, start_deg: 18.0 },
                "PAT1 = NH5,(5,0,-1),R4.5,SA18\nTAP,1/DP2.5,FLD/PAT1\n",
            ),
        ] {
            let blank = Form::new(operation, 1, &Source::from_text("", "")).unwrap();
            let mut form = Form { layout, origin: DVec3::new(5.0, 0.0, -1.0), ..blank };
            form.set(Modifier::Depth, Some(2.5));
            form.set(Modifier::Flood, Some(0.0));
            let text = form.text();
            let (again, lines) = opened(&text, 0);
            assert_eq!(text.replace(",\n  ", ","), expected.replace(",\n  ", ","));
            assert_eq!(
                (&again.layout, again.origin, again.text()),
                (&form.layout, form.origin, text.clone())
            );
            assert_eq!(lines, 1..text.lines().count() as u32 + 1);
        }
    }

    #[test]
    fn what_a_form_has_no_field_for_is_kept() {
        let text = "C1=(0,0),R9\n  pkt, 1 / sdp, dp 3 / c1, # boss\n isl, c2, isl, c3\nGO/C1";
        let (form, lines) = opened(text, 0);
        assert_eq!((&form.layout, lines), (&Layout::Listed("C1".into()), 2..4), "GO uses C1 too");
        assert_eq!(form.text(), "  PKT,1/SDP,DP3/C1,ISL,C2,ISL,C3  # boss\n");
        let skewed = opened("PKT,1/(0,0),(9,0),(9,9),(1,9),(0,0)", 0).0;
        assert!(matches!(skewed.layout, Layout::Listed(_)));
    }

    #[test]
    fn any_statement_of_the_samples_is_written_back_to_the_same_effect() {
        for sample in SAMPLES {
            for index in 0..Survey::of(&Source::from_text("", sample)).cuts.len() {
                let (form, lines) = opened(sample, index);
                let (mut all, text) = (Vec::from_iter(sample.lines()), form.text());
                all.splice(lines.start as usize - 1..lines.end as usize - 1, text.lines());
                assert_eq!(story(&blocks(&all.join("\n"))), story(&blocks(sample)), "{text}");
            }
        }
    }
}
