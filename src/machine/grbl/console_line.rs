//! What may be typed for a board. The controller owns the position, the offsets and the spindle, so
//! no line may change them.

use super::board_info::Firmware;
use super::parser::MAX_LINE_CHARS;
use crate::machine::MachineRefusal;

/// Commands by their [`essence`]. FluidNC has a short and a long name for each, and some a third.
const MOVING_COMMANDS: [&str; 6] = ["J", "JOG", "RM", "ESP220", "ESP700", "TPW"];
const SWITCHING_COMMANDS: [&str; 2] = ["G+", "GPIOON"];
const DEAFENING_COMMANDS: [&str; 4] = ["C", "GCODECHECK", "SLP", "SYSTEMSLEEP"];

pub(super) fn check_console_line(line: &str, firmware: Firmware) -> Result<(), MachineRefusal> {
    let Some(command) = line.strip_prefix('$').map(essence) else {
        let advice = "The console takes the board's $ commands, such as $$. Type G-code in MDI";
        return Err(MachineRefusal::ConsoleLine(advice));
    };
    check_characters(line)?;
    let (name, value) = command.split_once('=').map_or((&*command, None), |it| (it.0, Some(it.1)));
    let homed_axes = name.strip_prefix("HOME").or(name.strip_prefix('H'));
    let runs_a_file = name.ends_with("RUN") || (name == "F" && value.is_some());
    let is_start_up_line = name.strip_prefix('N').is_some_and(|it| it.parse::<f64>().is_ok());
    let refusal = if homed_axes.is_some_and(|axes| axes.chars().all(|it| "XYZABCUVW".contains(it)))
    {
        "Use Home all, so that Nonius knows the position"
    } else if homed_axes.is_some() && firmware == Firmware::Grbl {
        // It refuses such a line, but only after it has entered its homing state, where it stays.
        "Grbl takes any command that begins with $H for homing. For its help, type $"
    } else if runs_a_file || MOVING_COMMANDS.contains(&name) {
        "That would move the machine without Nonius's limits. Use the jog pad, or open the program here"
    } else if SWITCHING_COMMANDS.contains(&name) {
        "Stop would not switch that pin off again. Use its M-code in MDI"
    } else if DEAFENING_COMMANDS.contains(&name) {
        "The board would stop obeying. To check a program without moving, use Prove"
    } else if is_start_up_line && !value.is_none_or(only_sets_modes) {
        "The board runs a start-up line at every Stop, so it may only set modes, such as G21 G90"
    } else {
        return Ok(());
    };
    Err(MachineRefusal::ConsoleLine(refusal))
}

pub(super) fn check_characters(line: &str) -> Result<(), MachineRefusal> {
    let refusal = if line.contains(|it| !(' '..='}').contains(&it) || "?!".contains(it)) {
        "?, !, ~ and characters outside plain ASCII act on the board at once, even inside a line. Leave them out"
    } else if line.len() > MAX_LINE_CHARS {
        "A board takes 79 characters a line at most. Shorten it"
    } else {
        return Ok(());
    };
    Err(MachineRefusal::ConsoleLine(refusal))
}

/// The line as Grbl reads it: in capitals, with no comment, space or slash.
fn essence(line: &str) -> String {
    let (mut kept, mut is_comment) = (String::new(), false);
    for character in line.chars() {
        match character {
            _ if is_comment => is_comment = character != ')',
            '(' => is_comment = true,
            ';' => break,
            ' ' | '/' => {}
            _ => kept.push(character.to_ascii_uppercase()),
        }
    }
    kept
}

/// With no axis word, the only G-codes that move are G28 and G30.
fn only_sets_modes(line: &str) -> bool {
    let code = |word: &str| word.split('F').next()?.parse::<f64>().ok();
    line.chars().all(|it| it.is_ascii_digit() || "GF.".contains(it))
        && !line.split('G').filter_map(code).any(|code| code == 28.0 || code == 30.0)
}
