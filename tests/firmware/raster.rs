//! A laser's raster, timed at the step pins against the plainest sender there can be.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use crate::board::Board;
use crate::operator::nonius;
use crate::station::{Station, assert_near};

const RECEIVE_BUFFER_BYTES: usize = 128;
const WIDTH_MM: f64 = 24.0;
/// Where the work zero is on the machine. Nonius sends machine coordinates, so its lines are longer.
const ORIGIN: [f64; 2] = [-123.456, -67.891];

/// As short as a picture's lines get: no spaces, and no word that is in force.
fn raster(dot_mm: f64, rows: u32, mode: &str) -> Vec<String> {
    let dots = (WIDTH_MM / dot_mm).round() as u32;
    let mut random = fastrand::Rng::with_seed(1);
    let mut lines = vec!["G21G90".into(), format!("{mode}S0"), "G1F3000".into()];
    for row in 0..rows {
        let x = |dot| f64::from(if row % 2 == 0 { dot } else { dots - dot }) * dot_mm;
        lines.extend((1..=dots).map(|dot| format!("X{:.1}S{}", x(dot), random.u32(..=1000))));
        lines.push(format!("Y{:.1}S0", f64::from(row + 1) * 0.2));
    }
    lines.push("M5".into());
    lines
}

/// Keeps the board's buffer full by counting characters, and asks it nothing.
fn stream_plainly(station: &mut Station, lines: &[String]) -> f64 {
    let path = station.port.to_str().unwrap().to_owned();
    let mut port = serialport::new(path, 115_200).timeout(Duration::from_secs(10)).open().unwrap();
    let mut replies = BufReader::new(port.try_clone().unwrap()).lines().map(Result::unwrap);
    let mut unanswered = VecDeque::new();
    station.rig.tell("mark");
    for line in lines.iter().map(Some).chain([None]) {
        let bytes = line.map_or(RECEIVE_BUFFER_BYTES, |line| line.len() + 1);
        while !unanswered.is_empty()
            && unanswered.iter().sum::<usize>() + bytes >= RECEIVE_BUFFER_BYTES
        {
            let answer = replies.find(|reply| reply == "ok" || reply.starts_with("error"));
            assert_eq!(answer.as_deref(), Some("ok"));
            unanswered.pop_front();
        }
        line.iter().for_each(|line| port.write_all(format!("{line}\n").as_bytes()).unwrap());
        unanswered.push_back(bytes);
    }
    station.rig.until("rest", |world| world.still_s > 0.1).moved_for_s
}

/// With the limits of `grbl-laser`.
fn laser(board: &Board) -> Station {
    let settings = vec!["$110=3000", "$111=3000", "$120=200", "$121=200"];
    Station::new(Board {
        laser_mode: true,
        opening: "nothing",
        machine: "grbl-laser",
        settings,
        ..board.clone()
    })
}

fn race(board: Board, lines: Vec<String>) {
    let plain_s = stream_plainly(&mut laser(&board), &lines);
    let mut station = laser(&board).made_ready();
    station.moves(&format!("mdi G53 G0 X{} Y{}", ORIGIN[0], ORIGIN[1]));
    station.command("zero X=0 Y=0");
    station.load(&(lines.join("\n") + "\nM2\n"));
    station.rig.tell("mark");
    station.command("start");
    let own_s = station.wait_for("idle").1.moved_for_s;
    let origin = format!("{},{},0", ORIGIN[0], ORIGIN[1]);
    let mut prove = nonius(station.folder());
    // The proof starts at machine zero, so its first move is the way to the picture.
    std::fs::write(station.folder().join("job.nc"), format!("G0X0Y0\n{}\nM2\n", lines.join("\n")))
        .unwrap();
    prove.args(["prove", "job.nc", "--json", "--machine", "grbl-laser", "--origin", &origin]);
    let proof: serde_json::Value = serde_json::from_slice(&prove.output().unwrap().stdout).unwrap();
    let estimate_s = proof["times"]["cutting_s"].as_f64().unwrap();
    println!("plain {plain_s:.3} s, Nonius {own_s:.3} s, estimate {estimate_s:.3} s");
    assert_near("the time over plain streaming's", own_s / plain_s, 1.0, 0.05);
    assert_near("the estimate over that", estimate_s / plain_s, 1.0, 0.05);
}

scenario!(coarse_dots_at_the_full_feed on grbl_factory);
fn coarse_dots_at_the_full_feed(board: Board) {
    race(board, raster(0.5, 8, "M3"));
}

scenario!(dots_that_outrun_the_look_ahead on grbl_factory);
fn dots_that_outrun_the_look_ahead(board: Board) {
    race(board, raster(0.2, 6, "M4"));
}

scenario!(dots_that_outrun_the_processor on grbl_factory);
fn dots_that_outrun_the_processor(board: Board) {
    race(board, raster(0.1, 4, "M4"));
}
