//! The lines that a board sends.

use crate::model::Axis;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reply<'a> {
    Ok,
    /// With no number when FluidNC is set to give its own words.
    Error(Option<u16>),
    Alarm(Option<u16>),
    Banner,
    /// A banner or a report of Grbl 0.9 or before.
    OldFirmware,
    Report(Report),
    /// What is left of a report. It acknowledges nothing, so nothing is lost with it.
    GarbledReport,
    Setting(u16, f64),
    /// One of FluidNC's, such as `$/axes/x/homing/mpos_mm=0.000`.
    ConfigItem {
        path: &'a str,
        value: &'a str,
    },
    /// `[TAG:text]`
    Feedback {
        tag: &'a str,
        text: &'a str,
    },
    /// Every firmware starts its banner with one, whatever text its maker has given the banner.
    Blank,
    /// The echo of a start-up line, or a setting that is not a number.
    Remark,
    Malformed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum BoardState {
    #[default]
    Idle,
    Run,
    Jog,
    Home,
    /// On its way into or out of a hold, or still starting up.
    Braking,
    Held,
    /// Stopped by the safety door, and deaf to resume until it is shut.
    DoorOpen,
    Alarm,
    /// Check mode, sleep or a tool change of the board's own: only a reset leads out.
    Unavailable,
}

/// A position as the board prints it: in its own order of axes, and in the units that `$13` chooses.
pub(super) type Columns = [f64; Axis::COUNT];

/// grblHAL can be set to leave out all but the state and the position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Report {
    pub(super) state: BoardState,
    /// The safety door caused the hold, so the board may have parked the tool off the path.
    pub(super) is_door_hold: bool,
    /// grblHAL waits in a tool change of its own.
    pub(super) awaits_tool: bool,
    pub(super) position: Position,
    pub(super) work_offset: Option<Columns>,
    pub(super) feed_per_min: Option<f64>,
    pub(super) spindle_rpm: Option<f64>,
    /// Feed, rapid and spindle, in percent.
    pub(super) overrides: Option<[u8; 3]>,
    pub(super) probe_touching: bool,
    pub(super) emergency_stop_pressed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Position {
    Machine(Columns),
    Work(Columns),
}

impl Reply<'_> {
    pub(super) fn parse(line: &str) -> Reply<'_> {
        match Reply::parse_whole(line) {
            Reply::Malformed if is_part_of_report(line) => Reply::GarbledReport,
            reply => reply,
        }
    }

    fn parse_whole(line: &str) -> Reply<'_> {
        let between = |open, close| line.strip_prefix(open)?.strip_suffix(close);
        if line.bytes().any(|byte| byte.is_ascii_control() && byte != b'\t') {
            Reply::Malformed
        } else if line == "ok" {
            Reply::Ok
        } else if let Some(code) = line.strip_prefix("error:") {
            Reply::Error(code.trim().parse().ok())
        } else if let Some(code) = line.strip_prefix("ALARM:") {
            Reply::Alarm(code.trim().parse().ok())
        } else if let Some(fields) = between('<', '>') {
            let unreadable =
                if fields.contains(",MPos:") { Reply::OldFirmware } else { Reply::Malformed };
            report(fields).map_or(unreadable, Reply::Report)
        } else if let Some(inside) = between('[', ']') {
            let (tag, text) = inside.split_once(':').unwrap_or((inside, ""));
            Reply::Feedback { tag, text }
        } else if let Some(text) = line.strip_prefix("[SETTINGDESCR:") {
            // One of grblHAL's descriptions has a line break in it.
            Reply::Feedback { tag: "SETTINGDESCR", text }
        } else if line.starts_with("Grbl 0.") {
            Reply::OldFirmware
        } else if line.starts_with("Grbl") {
            Reply::Banner
        } else if let Some((name, value)) =
            line.strip_prefix('$').and_then(|rest| rest.split_once('='))
        {
            if name.starts_with('/') {
                return Reply::ConfigItem { path: name, value };
            }
            let setting = name.parse().ok().zip(number(value));
            setting.map_or(Reply::Remark, |(name, value)| Reply::Setting(name, value))
        } else if line.is_empty() {
            Reply::Blank
        } else if line.starts_with('>') && line.contains(':') && !line.ends_with('>') {
            Reply::Remark
        } else {
            Reply::Malformed
        }
    }
}

/// Damage leaves a report one of its two brackets, even if it cuts the line in two. A line that may
/// have swallowed an answer or an alarm does not count.
fn is_part_of_report(line: &str) -> bool {
    let hides_reply = ["ok", "error", "ALARM", "Grbl"].iter().any(|word| line.contains(word));
    (line.starts_with('<') || line.ends_with('>')) && !hides_reply
}

/// Separates a report from the next line, when the line feed between them was lost or damaged.
pub(super) fn split_after_report(line: &str) -> Option<(&str, &str)> {
    let end = line.find(">\r").filter(|_| line.starts_with('<'))? + 1;
    let (report, rest) = (&line[..end], &line[end + 1..]);
    let mut characters = rest.chars();
    let is_whole = !matches!(Reply::parse(rest), Reply::Malformed | Reply::GarbledReport);
    characters.next();
    let next = if is_whole { rest } else { characters.as_str() };
    Some((report, next))
}

fn report(text: &str) -> Option<Report> {
    let mut fields = text.split('|');
    let state = fields.next()?;
    let position = match fields.next()?.split_once(':')? {
        ("MPos", values) => Position::Machine(columns(values)?),
        ("WPos", values) => Position::Work(columns(values)?),
        _ => return None,
    };
    let mut report = Report {
        state: board_state(state)?,
        is_door_hold: state.starts_with("Door"),
        awaits_tool: state == "Tool",
        position,
        work_offset: None,
        feed_per_min: None,
        spindle_rpm: None,
        overrides: None,
        probe_touching: false,
        emergency_stop_pressed: false,
    };
    for field in fields {
        let (name, value) = field.split_once(':').unwrap_or((field, ""));
        let mut values = value.split(',');
        match name {
            "WCO" => report.work_offset = Some(columns(value)?),
            "F" => report.feed_per_min = Some(number(value)?),
            "FS" => {
                report.feed_per_min = Some(number(values.next()?)?);
                report.spindle_rpm = Some(number(values.next()?)?);
            }
            "Ov" => {
                let mut percent = || values.next()?.parse().ok();
                report.overrides = Some([percent()?, percent()?, percent()?]);
            }
            "Pn" => {
                report.probe_touching = value.contains('P');
                report.emergency_stop_pressed = value.contains('E');
            }
            _ => {}
        }
    }
    Some(report)
}

fn board_state(text: &str) -> Option<BoardState> {
    Some(match text.split_once(':').unwrap_or((text, "")) {
        ("Idle", _) => BoardState::Idle,
        ("Run", _) => BoardState::Run,
        ("Jog", _) => BoardState::Jog,
        ("Home", _) => BoardState::Home,
        ("Hold" | "Door", "0") => BoardState::Held,
        ("Door", "1") => BoardState::DoorOpen,
        ("Hold", "1") | ("Door", "2" | "3" | "4") | ("Starting", _) => BoardState::Braking,
        ("Alarm", _) => BoardState::Alarm,
        ("Check" | "Sleep" | "Tool", _) => BoardState::Unavailable,
        _ => return None,
    })
}

/// Two axes or more; those after the sixth are dropped.
pub(super) fn columns(text: &str) -> Option<Columns> {
    let mut columns = Columns::default();
    let mut count = 0;
    for value in text.split(',') {
        // Every board prints decimals, so a missing point is damage.
        let value = number(value).filter(|_| value.contains('.'))?;
        if let Some(column) = columns.get_mut(count) {
            *column = value;
        }
        count += 1;
    }
    (count >= 2).then_some(columns)
}

pub(super) fn number(text: &str) -> Option<f64> {
    let plain = text.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte));
    text.parse().ok().filter(|value: &f64| plain && value.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::repeatable;

    #[test]
    fn reads_the_reports_of_each_firmware() {
        let Reply::Report(grbl) = Reply::parse(
            "<Hold:1|WPos:-2.500,0.000,11.000|Bf:15,128|FS:500,8000|Pn:XP|WCO:0.000,1.551,5.664>",
        ) else {
            panic!("not a report")
        };
        assert_eq!(grbl.state, BoardState::Braking);
        assert_eq!(grbl.position, Position::Work([-2.5, 0.0, 11.0, 0.0, 0.0, 0.0]));
        assert_eq!(grbl.work_offset, Some([0.0, 1.551, 5.664, 0.0, 0.0, 0.0]));
        assert_eq!(
            (grbl.feed_per_min, grbl.spindle_rpm, grbl.probe_touching),
            (Some(500.0), Some(8000.0), true)
        );

        let Reply::Report(hal) = Reply::parse(
            "<Alarm:10|MPos:1.000,2.000,3.000,90.000,0.000,-5.000|Pn:E|Ov:120,50,90|A:|FW:grblHAL>",
        ) else {
            panic!("not a report")
        };
        assert_eq!((hal.state, hal.overrides), (BoardState::Alarm, Some([120, 50, 90])));
        assert_eq!(hal.position, Position::Machine([1.0, 2.0, 3.0, 90.0, 0.0, -5.0]));
        assert!(hal.emergency_stop_pressed && hal.feed_per_min.is_none());
    }

    #[test]
    fn only_a_whole_ok_is_an_acknowledgement() {
        for damaged in ["o", "k", "okk", "ook", "ok\rok", "oK", " ok", "<Idle|MPos:0.0ok"] {
            assert_eq!(Reply::parse(damaged), Reply::Malformed, "{damaged:?}");
        }
        assert_eq!(Reply::parse(">G54G20:ok"), Reply::Remark);
        assert_eq!(
            Reply::parse("<Idle,MPos:0.000,0.000,0.000,WPos:0.000,0.000,0.000>"),
            Reply::OldFirmware
        );
    }

    #[test]
    fn a_damaged_line_feed_does_not_hide_the_answer_after_a_report() {
        for joined in ["<Idle|MPos:0.0,0.0>\rok", "<Idle|MPos:0.0,0.0>\r*ok"] {
            assert_eq!(split_after_report(joined), Some(("<Idle|MPos:0.0,0.0>", "ok")));
        }
    }

    proptest! {
        #![proptest_config(repeatable(2000))]

        #[test]
        fn a_report_with_one_damaged_byte_is_never_taken_for_another_reply(
            at in any::<prop::sample::Index>(),
            byte in any::<u8>(),
        ) {
            let mut bytes = b"<Run|MPos:-12.500,3.000,0.004|FS:500,0|Ov:100,100,100>".to_vec();
            *at.get_mut(&mut bytes) = byte;
            for line in String::from_utf8_lossy(&bytes).split('\n') {
                match Reply::parse(line) {
                    Reply::Report(report) => {
                        let (Position::Machine(at) | Position::Work(at)) = report.position;
                        prop_assert!(at.iter().all(|value| value.is_finite()));
                    }
                    Reply::GarbledReport | Reply::OldFirmware | Reply::Blank => {}
                    other => prop_assert!(false, "{line:?} reads as {other:?}"),
                }
            }
        }
    }
}
