//! One day over the serial line and over TCP, which must go alike.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::board::Board;
use crate::station::Station;

/// What has become of the network.
#[derive(Default)]
struct Network {
    /// Calls are dropped, as by a board that closes its end.
    is_closed: AtomicBool,
    /// Bytes vanish, as when Wi-Fi fades.
    is_silent: AtomicBool,
}

/// Serves the rig's port on a loopback socket, to one caller at a time, until `Network` is dropped.
fn bridge(station: &mut Station) -> Arc<Network> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let mut port = serialport::new(station.port.to_str().unwrap(), 115_200)
        .timeout(Duration::from_millis(1))
        .open()
        .unwrap();
    station.port = format!("tcp://{}", listener.local_addr().unwrap()).into();
    let network = Arc::<Network>::default();
    let watched = Arc::downgrade(&network);
    std::thread::spawn(move || {
        let (mut caller, mut bytes) = (None::<TcpStream>, [0; 4096]);
        while let Some(network) = watched.upgrade() {
            if let Ok((socket, _)) = listener.accept() {
                socket.set_nonblocking(true).and_then(|()| socket.set_nodelay(true)).unwrap();
                caller = Some(socket);
            }
            caller.take_if(|_| network.is_closed.load(SeqCst));
            let share = |count| if network.is_silent.load(SeqCst) { 0 } else { count };
            let count = share(port.read(&mut bytes).unwrap_or(0));
            let Some(socket) = &mut caller else { continue };
            match socket.write_all(&bytes[..count]).and_then(|()| socket.read(&mut bytes)) {
                Ok(count @ 1..) => port.write_all(&bytes[..share(count)]).unwrap(),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                _ => caller = None,
            }
        }
    });
    network
}

/// What the operator and the machine see of a job, a hold, a cut connection and the way back.
fn day(mut station: Station, cut: impl Fn(&mut Station, bool)) -> Vec<String> {
    let mut seen = Vec::new();
    // It is held on one axis alone, since grblHAL can leave a step out of a diagonal.
    station.start("M3 S800\nG1 X-6 F600\nY-3\nG3 X-10 I-2\nG1 X-14\nM2\n");
    station.rig.until("motion", |world| world.position[0] < -2.0);
    station.command("hold");
    station.wait_for("held");
    seen.push(format!("turning in the hold: {}", station.rig.stays_still_for(0.3).is_turning()));
    station.command("resume");
    let (answer, world) = station.wait_for("idle");
    seen.push(format!("{:?} {:?}", answer.work, world.pulses));

    station.start("M3 S800\nG1 X-40 F200\nM2\n");
    station.rig.until("motion", |world| world.position[0] < -15.0);
    cut(&mut station, true);
    let (since, answer) = (Instant::now(), station.attempt("wait"));
    assert!(since.elapsed() < Duration::from_secs(4), "{:?}", since.elapsed());
    let is_warned = answer.says("may still be moving");
    seen.push(format!("{:?} {is_warned} {}", answer.fault(), answer.is_position_known()));
    cut(&mut station, false);
    station.command("reset");
    let answer = station.command("wait");
    let world = station.rig.stays_still_for(0.3);
    assert!(!world.spindle && world.position[0] > -35.0, "{world:?}");
    seen.push(format!("{} {}", answer.state, station.attempt("start anyway").ok));
    station.home();
    station.command("mdi G0 X0 Y0 Z0");
    station.assert_at_the_old_zero();

    station.command("mdi M3 S800");
    station.disconnect();
    station.rig.until("the spindle's stop", |world| !world.spindle);
    seen
}

scenario!(a_job_a_hold_and_a_cut_connection_go_as_on_a_serial_line on grblhal_tuned, fluidnc_tuned);
fn a_job_a_hold_and_a_cut_connection_go_as_on_a_serial_line(board: Board) {
    let unplug = |station: &mut Station, is_cut| {
        drop(station.rig.tell(if is_cut { "unplug" } else { "plug" }))
    };
    let over_serial = day(Station::ready(board.clone()), unplug);
    assert_eq!(over_serial[2], "Some(\"link-lost\") true false");
    for is_silent in [false, true] {
        let mut station = Station::new(board.clone());
        let network = bridge(&mut station);
        let fault = if is_silent { &network.is_silent } else { &network.is_closed };
        assert_eq!(day(station.made_ready(), |_, is_cut| fault.store(is_cut, SeqCst)), over_serial);
    }
}
