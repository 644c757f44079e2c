//! A board on a loopback socket.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use super::*;
use crate::model::FaultKind;

/// The emulator's terminal, served on a socket. It moves bytes only when it is ticked.
struct Bridge {
    bench: Bench,
    listener: TcpListener,
    terminal: Box<dyn serialport::SerialPort>,
    socket: Option<TcpStream>,
    is_silent: bool,
}

fn pass(from: &mut dyn Read, to: &mut dyn Write) {
    let mut bytes = [0; 4096];
    let count = from.read(&mut bytes).unwrap_or(0);
    to.write_all(&bytes[..count]).ok();
}

impl Bridge {
    fn new() -> Bridge {
        let (listener, mut bench) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            Bench::connecting(Emulator::new(Firmware::GrblHal)),
        );
        let name = format!("tcp://{}", listener.local_addr().unwrap());
        bench.machine = super::super::connect(&name, uno_with(""), &ModalState::default());
        let terminal =
            serialport::new(bench.emulator.port(), 115_200).timeout(Duration::ZERO).open().unwrap();
        let mut bridge = Bridge { bench, listener, terminal, socket: None, is_silent: false };
        bridge.accept();
        bridge
    }

    fn accept(&mut self) {
        self.bench.tick();
        let (socket, _) = self.listener.accept().unwrap();
        socket.set_nonblocking(true).and_then(|()| socket.set_nodelay(true)).unwrap();
        (self.socket, self.is_silent) = (Some(socket), false);
        self.until(|bench| bench.activity() == Activity::Idle);
    }

    #[track_caller]
    fn until(&mut self, holds: impl Fn(&Bench) -> bool) {
        for _ in 0..5000 {
            self.bench.tick();
            if let Some(socket) = self.socket.as_mut().filter(|_| !self.is_silent) {
                pass(socket, &mut self.terminal);
                pass(&mut self.terminal, socket);
            }
            if holds(&self.bench) {
                return;
            }
        }
        panic!("{:?}\n{}", self.bench.faults, self.bench.transcript());
    }
}

#[test]
fn a_connection_that_is_closed_or_goes_silent_is_a_lost_link_and_is_made_again() {
    for is_silent in [false, true] {
        let mut bridge = Bridge::new();
        bridge.bench.start("G1 X10 F600");
        bridge.until(|bench| bench.machine.status().position.x > 1.0);
        bridge.is_silent = is_silent;
        bridge.socket.take_if(|_| !is_silent);
        bridge.until(|bench| !bench.faults.is_empty());
        let fault = bridge.bench.fault();
        assert!(
            fault.kind == FaultKind::LinkLost && fault.message.contains("may still be moving"),
            "{fault}"
        );
        assert!(bridge.bench.machine.status().position_lost);
        bridge.bench.machine.recover();
        bridge.accept();
        bridge.bench.assert_at(bridge.bench.emulator.board.position);
        assert!(!bridge.bench.emulator.board.is_moving());
    }
}

#[test]
fn a_call_that_is_refused_is_a_fault_that_names_the_address() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut machine =
        super::super::connect(&format!("tcp://{address}"), uno_with(""), &ModalState::default());
    let fault = machine.poll(WallTime::ZERO, &mut VecDeque::new()).unwrap_err();
    assert!(fault.message.starts_with(&format!("cannot connect to tcp://{address}")), "{fault}");
}
