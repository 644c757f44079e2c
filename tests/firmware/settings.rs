//! The firmware's own settings: listed, backed up and restored, and then read behind Nonius's back.

use crate::board::{Board, Firmware};
use crate::station::Station;

fn listing(station: &mut Station) -> String {
    station.disconnect();
    station.rig.tell("send $$").said
}

scenario!(a_backup_makes_a_new_board_into_the_old_one on grbl_tuned, grblhal_tuned);
fn a_backup_makes_a_new_board_into_the_old_one(board: Board) {
    let factory = match board.firmware {
        Firmware::Grbl => Board::grbl_factory(),
        _ => Board::grblhal_factory(),
    };
    let mut old = Station::new(board);
    old.connect();
    let backup = old.folder().join("old.ron").display().to_string();
    old.command(&format!("settings backup {backup}"));
    let wanted = listing(&mut old);

    let mut new = Station::new(Board { opening: "nothing", ..factory });
    new.connect();
    assert!(new.command(&format!("settings compare {backup}")).says("500 mm/min to 3000 mm/min"));
    let as_it_came = listing(&mut new);
    assert_ne!(as_it_came, wanted);
    new.connect();
    new.command(&format!("settings restore {backup}"));
    assert_eq!(listing(&mut new), wanted);

    // The backup that was made unasked takes it back.
    let made = Vec::from_iter(new.folder().join("home/backups").read_dir().unwrap());
    let [Ok(made)] = &made[..] else { panic!("{made:?}") };
    new.connect();
    new.command(&format!("settings restore {}", made.path().display()));
    assert_eq!(listing(&mut new), as_it_came);
}

scenario!(every_setting_has_its_name_and_meaning on grbl_factory, grblhal_factory, fluidnc_factory);
fn every_setting_has_its_name_and_meaning(board: Board) {
    let mut station = Station::ready(board);
    let answer = station.command("settings");
    let lines = answer.details["messages"].as_array().unwrap();
    // grblHAL has nothing to say of $485.
    let described =
        lines.iter().map(|line| line.as_str().unwrap()).filter(|it| !it.starts_with("$485 "));
    let unexplained = Vec::from_iter(described.filter(|it| it.contains("manual of this board")));
    assert!(unexplained.is_empty(), "{unexplained:#?}");
    station.run("G1 X-0.5 F300\nM2\n");
    assert_eq!(lines.len(), listing(&mut station).matches("=").count());
    if station.board.firmware == Firmware::GrblHal {
        let own = station.rig.tell("send $SED=43").said;
        assert!(answer.says(own.split(['|', ']', '\\']).nth(1).unwrap()), "{own}");
    }
}

scenario!(a_value_that_the_board_does_not_take_is_reported on grblhal_factory, fluidnc_factory);
fn a_value_that_the_board_does_not_take_is_reported(board: Board) {
    let mut station = Station::ready(board);
    // Soft limits with no homing, and on FluidNC a setting of its config file.
    std::fs::write(station.folder().join("listing.txt"), "$10=0\n$20=1\n").unwrap();
    let answer = station.attempt("settings restore listing.txt");
    assert!(!answer.ok && answer.says("has not taken $20\""), "{answer:?}");
    station.run("G1 X-0.5 F300\nM2\n");
}
