use super::*;
use crate::store::{parse_ron, to_ron};

fn board(firmware: Firmware, listing: &str, said: &[(&str, &str)]) -> BoardSettings {
    let mut descriptions = Descriptions::default();
    said.iter().for_each(|(tag, text)| descriptions.note_feedback(tag, text));
    BoardSettings {
        values: Backup::read(listing).unwrap().settings,
        firmware_name: String::new(),
        firmware,
        axis_letters: "XYZA".into(),
        descriptions,
    }
}

fn changes(board: &BoardSettings, wanted: &str) -> Vec<String> {
    board
        .changes_to(&Backup::read(wanted).unwrap().settings)
        .iter()
        .map(Change::to_string)
        .collect()
}

#[test]
fn a_backup_of_the_first_format_opens_whole_and_homing_is_written_before_soft_limits() {
    let backup =
        Backup::read(include_str!("../../../../tests/formats/board-settings-v1.ron")).unwrap();
    assert_eq!(parse_ron(&to_ron(&backup).unwrap()), Ok(backup.clone()));
    let uno = board(Firmware::Grbl, "$3=0\n$20=0\n$22=0\n$110=500.000", &[]);
    let changes = uno.changes_to(&backup.settings);
    let lines: Vec<_> = changes.iter().filter_map(Change::line).collect();
    assert_eq!(lines, ["$22=1", "$3=5", "$20=1", "$110=2500"]);
    assert_eq!(changes[1].to_string(), "$3 Reversed axes: none to X, Z");
    assert_eq!(changes[3].to_string(), "$110 X top speed: 500 mm/min to 2500 mm/min");
}

#[test]
fn a_listing_is_read_as_other_senders_save_it() {
    let listing =
        ">>> $$\r\n$0 = 10    (Step pulse, usec)\r\n$11=0,020 ; mm\r$70=Shop (east)\nok\n";
    let values = Backup::read(listing).unwrap().settings;
    assert_eq!(Vec::from_iter(values.values()), ["10", "0,020", "Shop (east)"]);
    assert_eq!(Backup::read("$1=25\n\n$1=255").unwrap_err().span.line, 3);
    assert!(Backup::read("G0 X1").unwrap_err().message.contains("no settings"));
}

#[test]
fn a_value_that_the_board_would_refuse_or_misread_is_never_written() {
    let uno = board(Firmware::Grbl, "$0=10\n$1=25\n$21=0\n$103=80.000\n$110=500.000\n$70=a", &[]);
    for (wanted, phrase) in [
        ("$0=2", "at least 3"),
        ("$1=256", "at most 255"),
        ("$1=2.5", "whole number"),
        ("$21=3", "at most 1"),
        ("$103=0", "80 steps/deg to 0 steps/deg. It must be at least"),
        ("$110=fast", "must be a number"),
        ("$70=stop!", "act on the board at once"),
        ("$341=1", "no such setting"),
    ] {
        let change = &uno.changes_to(&Backup::read(wanted).unwrap().settings)[0];
        assert!(change.line().is_none() && change.to_string().contains(phrase), "{change}");
    }
    assert!(changes(&uno, "$110=500,0002\n$0=10.0").is_empty());
    let fluidnc = board(Firmware::FluidNc, "$110=500.000", &[]);
    assert!(changes(&fluidnc, "$110=600")[0].contains("config.yaml"));
}

#[test]
fn a_board_that_describes_its_settings_is_believed() {
    let said = [
        ("SETTINGGROUP", "7|0|Guards"),
        ("SETTING", "21|7|Switches||2|First,N/A,Third|||0|0"),
        ("SETTINGDESCR", r"21|One.\n\nTwo."),
        ("SETTING", "500|7|Wait|s|6|#0.0|0.5|20|1|1"),
        ("SETTING", "501|7|cut short"),
    ];
    let hal = board(Firmware::GrblHal, "$21=5\n$500=1.0\n$501=2", &said);
    let all = Vec::from_iter(hal.all());
    assert_eq!((&*all[0].group, &*all[0].meaning), ("Guards", "One.\nTwo."));
    assert_eq!(all[0].words("7"), "First, bit 1, Third");
    assert!(all[1].needs_restart && all[1].written_form("0").is_ok());
    assert_eq!(all[1].written_form("0.2"), Err("It must be at least 0.5".into()));
    assert_eq!(all[2].name, "Setting 501");
}
