//! The mistakes, each of which drops or changes one word or one line.

use crate::random::Random;

type Program = Vec<Vec<String>>;

pub struct Mistake {
    pub name: &'static str,
    change: Change,
}

enum Change {
    /// Drops a word that is one of these, or starts with one of these letters.
    Drop(&'static [&'static str]),
    /// Puts another of these in the place of one of them.
    Confuse(&'static [&'static str]),
    /// Changes the number of a word that starts with one of these letters.
    Number(&'static str, fn(f64, &mut Random) -> f64),
    AxisLetter,
    /// Drops a line that passes this test.
    DropLine(fn(&[String]) -> bool),
    SwapLines,
}

const LENGTHS: &str = "XYZACRIJUW";

fn another_tool(number: f64, random: &mut Random) -> f64 {
    // A lathe's word is the station and the offset, as in T0202.
    random.between(1.0, 5.5).floor() * if number > 100.0 { 101.0 } else { 1.0 }
}

fn another_offset(number: f64, random: &mut Random) -> f64 {
    if number > 100.0 { (number / 100.0).floor() * 100.0 + random.below(6) as f64 } else { number }
}

fn is_retract(line: &[String]) -> bool {
    let goes_out = |word: &String| word.starts_with(['X', 'Z']) && !word.contains('-');
    let is_across = line.iter().any(|word| word.starts_with('Y'));
    line.iter().any(|word| word == "G28")
        || (line.contains(&"G0".into()) && line.iter().any(goes_out) && !is_across)
}

#[rustfmt::skip]
pub const MISTAKES: [Mistake; 33] = {
    use Change::*;
    const fn mistake(name: &'static str, change: Change) -> Mistake {
        Mistake { name, change }
    }
    [
        mistake("no G43", Drop(&["G43"])),
        mistake("wrong H", Number("H", another_tool)),
        mistake("wrong D", Number("D", another_tool)),
        mistake("no H or D", Drop(&["H", "D"])),
        mistake("no G40, G41 or G42", Drop(&["G40", "G41", "G42"])),
        mistake("G41 for G42", Confuse(&["G41", "G42"])),
        mistake("wrong T", Number("T", another_tool)),
        mistake("wrong lathe offset", Number("T", another_offset)),
        mistake("no T or M6", Drop(&["T", "M6"])),
        mistake("wrong work system", Confuse(&["G54", "G55"])),
        mistake("no work system", Drop(&["G53", "G54", "G55"])),
        mistake("G90 for G91", Confuse(&["G90", "G91"])),
        mistake("no G90 or G91", Drop(&["G90", "G91"])),
        mistake("G0 for G1", Confuse(&["G0", "G1"])),
        mistake("no G0 or G1", Drop(&["G0", "G1"])),
        mistake("G2 for G3", Confuse(&["G2", "G3"])),
        mistake("G98 for G99", Confuse(&["G98", "G99"])),
        mistake("wrong cycle", Confuse(&["G81", "G84", "G85", "G86"])),
        mistake("no G80 or G28", Drop(&["G80", "G28"])),
        mistake("G20 for G21", Confuse(&["G20", "G21"])),
        mistake("G96 for G97", Confuse(&["G96", "G97"])),
        mistake("no M3", Drop(&["M3"])),
        mistake("M4 or M5 for M3", Confuse(&["M3", "M4", "M5"])),
        mistake("wrong sign", Number(LENGTHS, |number, _| -number)),
        mistake("point too far right", Number(LENGTHS, |number, _| number * 10.0)),
        mistake("point too far left", Number(LENGTHS, |number, _| number / 10.0)),
        mistake("wrong digit", Number(LENGTHS, |number, random| number + random.between(-9.0, 9.0))),
        mistake("wrong F or S", Number("FS", |number, random| number * random.pick(&[0.5, 2.0, 10.0]))),
        mistake("wrong axis", AxisLetter),
        mistake("no coordinate", Drop(&["X", "Y", "Z", "A", "C", "R"])),
        mistake("no retract", DropLine(is_retract)),
        mistake("dropped line", DropLine(|_| true)),
        mistake("swapped lines", SwapLines),
    ]
};

fn renumbered(word: &str, number: f64) -> String {
    let (letter, number) = (&word[..1], (number * 1e4).round() / 1e4 + 0.0);
    match word.contains('.') {
        true if number.fract() == 0.0 => format!("{letter}{number}."),
        false if word.starts_with("T0") => format!("T{number:04}"),
        _ => format!("{letter}{number}"),
    }
}

impl Mistake {
    /// `None` if the program has no place for it.
    pub fn plant(&self, text: &str, random: &mut Random) -> Option<String> {
        let split = |line: &str| line.split(' ').map(String::from).collect();
        let mut program: Program = text.lines().map(split).collect();
        let places = program.iter().enumerate().flat_map(|(line, words)| {
            (0..words.len()).filter(|&at| self.suits(words, at)).map(move |at| (line, at))
        });
        let places = Vec::from_iter(places);
        if places.is_empty() {
            return None;
        }
        let (line, at) = random.pick(&places);
        let word = program[line][at].clone();
        match self.change {
            Change::Drop(_) => {
                // G43 and its H are forgotten together.
                program[line].retain(|other| word != "G43" || !other.starts_with('H'));
                program[line].retain(|other| *other != word);
            }
            Change::Confuse(words) => program[line][at] = random.pick(words).into(),
            Change::Number(_, change) => {
                program[line][at] = renumbered(&word, change(word[1..].parse().ok()?, random));
            }
            Change::AxisLetter => {
                let letters = if text.contains('Y') { ["X", "Y", "Z"] } else { ["X", "Z", "W"] };
                program[line][at].replace_range(..1, random.pick(&letters));
            }
            Change::DropLine(_) => drop(program.remove(line)),
            Change::SwapLines => program.swap(line, line.saturating_sub(1)),
        }
        Some(program.iter().map(|words| words.join(" ") + "\n").collect()).filter(|it| it != text)
    }

    fn suits(&self, line: &[String], at: usize) -> bool {
        let word = line[at].as_str();
        match self.change {
            Change::Drop(words) => words.contains(&word) || words.contains(&&word[..1]),
            Change::Confuse(words) => words.contains(&word),
            Change::Number(letters, _) => letters.contains(&word[..1]),
            Change::AxisLetter => word.starts_with(['X', 'Y', 'Z']),
            Change::DropLine(suits) => at == 0 && suits(line),
            Change::SwapLines => at == 0,
        }
    }
}
