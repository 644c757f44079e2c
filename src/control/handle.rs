//! The controller's thread, and a front end's hold on it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::controller::{Controller, Events};
use super::lanes::{Inbox, Outbox, lanes};
use super::reply::Responder;
use super::wakefulness::Inhibitor;
use super::{Command, Event, Reply, Snapshot, Target};
use crate::model::{Fault, FaultKind, ModalState, WallTime};
use crate::store::Home;

const QUEUED_EVENTS: usize = 256;
/// Faster than any screen shows it.
const SNAPSHOT_PERIOD_S: f64 = 0.015;
/// How long the machine gets to come to rest once the front end has gone.
const CLOSING_S: f64 = 10.0;

pub(crate) struct Startup {
    pub(crate) target: Target,
    /// The offsets and the tool that the machine has.
    pub(crate) modal: ModalState,
    /// Where the journal, the history and the alarm log are kept; with `None`, nowhere.
    pub(crate) home: Option<Home>,
}

/// Dropping it stops the machine and waits for it to come to rest.
pub(crate) struct Handle {
    outbox: Outbox,
    snapshot: Arc<Mutex<Arc<Snapshot>>>,
    events: Receiver<Event>,
    /// Nothing is ever sent: it disconnects when the controller has ended.
    ended: Receiver<()>,
    /// Last, so that the outbox closes before the thread is waited for.
    _thread: Joined,
}

/// Stops the machine and ends the controller from any thread, when the [`Handle`] cannot be reached.
pub(crate) struct Shutdown {
    close: Box<dyn Fn() + Send + Sync>,
    ended: Receiver<()>,
}

impl Shutdown {
    /// Returns once the machine is at rest and the journal is written, or has had time to be.
    pub(crate) fn stop_and_wait(&self) {
        (self.close)();
        self.ended.recv_timeout(Duration::from_secs_f64(CLOSING_S + 2.0)).ok();
    }
}

struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

/// The controller's side. Its thread steps it in real time, and tests on a clock of their own.
pub(crate) struct ControlLoop {
    controller: Controller,
    inbox: Inbox,
    /// A start on a board is answered when its check has ended.
    starting: Option<Responder>,
    shared: Arc<Mutex<Arc<Snapshot>>>,
    published: Arc<Snapshot>,
    published_at: WallTime,
    changed: Arc<dyn Fn() + Send + Sync>,
    /// Last, so that it is dropped once the controller has written its records.
    _running: Sender<()>,
}

impl Handle {
    /// `changed` is called, from other threads, when there is a new snapshot or event.
    pub(crate) fn spawn(startup: Startup, changed: impl Fn() + Send + Sync + 'static) -> Handle {
        let (handle, mut control_loop) = Handle::with_loop(startup, Arc::new(changed));
        control_loop.controller.keep_awake_with(Inhibitor::of_the_system());
        Handle { _thread: Joined(Some(std::thread::spawn(move || control_loop.run()))), ..handle }
    }

    /// A controller with no thread.
    #[cfg(any(test, feature = "bench"))]
    pub(crate) fn stepped(startup: Startup) -> (Handle, ControlLoop) {
        Handle::with_loop(startup, Arc::new(|| {}))
    }

    fn with_loop(startup: Startup, changed: Arc<dyn Fn() + Send + Sync>) -> (Handle, ControlLoop) {
        let (outbox, inbox) = lanes();
        let (sender, events) = bounded(QUEUED_EVENTS);
        let wake = changed.clone();
        let report: Events = Arc::new(move |event| {
            sender.try_send(event).ok();
            wake();
        });
        let controller = Controller::new(startup, report);
        let published = Arc::new(controller.snapshot());
        let shared = Arc::new(Mutex::new(published.clone()));
        let (_running, ended) = bounded(0);
        let handle =
            Handle { outbox, snapshot: shared.clone(), events, ended, _thread: Joined(None) };
        (
            handle,
            ControlLoop {
                controller,
                inbox,
                starting: None,
                shared,
                published,
                published_at: WallTime::ZERO,
                changed,
                _running,
            },
        )
    }

    /// Never blocks. A hold, a stop and a jog's release are always taken.
    pub(crate) fn send(&self, command: Command) -> Reply {
        self.outbox.send(command)
    }

    pub(crate) fn shutdown(&self) -> Shutdown {
        Shutdown { close: Box::new(self.outbox.closer()), ended: self.ended.clone() }
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether `snapshot` shows the effect of every command sent.
    pub(crate) fn is_caught_up(&self, snapshot: &Snapshot) -> bool {
        snapshot.commands_served >= self.outbox.sent()
    }

    pub(crate) fn events(&self) -> impl Iterator<Item = Event> + '_ {
        self.events.try_iter()
    }
}

impl ControlLoop {
    pub(crate) fn step(&mut self, now: WallTime) {
        while let Some((command, responder)) = self.inbox.next() {
            let was_checking = self.controller.is_checking();
            let answer = self.controller.obey(command, now);
            match responder {
                Some(_) if !was_checking && self.controller.is_checking() => {
                    self.starting = responder;
                }
                Some(responder) => responder.answer(answer),
                None => {}
            }
            self.answer_start();
        }
        self.controller.tick(now);
        self.answer_start();
        let is_news = self.inbox.served != self.published.commands_served
            || self.controller.state() != self.published.state;
        if is_news || now - self.published_at >= SNAPSHOT_PERIOD_S {
            self.publish(now);
        }
    }

    fn answer_start(&mut self) {
        if let Some(responder) = self.starting.take_if(|_| !self.controller.is_checking()) {
            responder.answer(self.controller.start_outcome());
        }
    }

    fn publish(&mut self, now: WallTime) {
        let snapshot =
            Snapshot { commands_served: self.inbox.served, ..self.controller.snapshot() };
        // A front end that holds the lock must not hold up the machine: the next step tries again.
        let Ok(mut shared) = self.shared.try_lock() else { return };
        self.published_at = now;
        if snapshot != *self.published {
            self.published = Arc::new(snapshot);
            *shared = self.published.clone();
            drop(shared);
            (self.changed)();
        }
    }

    fn run(mut self) {
        let started = Instant::now();
        let clock = || WallTime::from_seconds(started.elapsed().as_secs_f64());
        while !self.inbox.closed {
            self.guarded_step(clock());
        }
        let closed_at = clock();
        self.controller.obey(Command::Stop, closed_at).ok();
        loop {
            self.guarded_step(clock());
            if self.controller.is_at_rest() || clock() - closed_at > CLOSING_S {
                break;
            }
        }
    }

    /// A bug must stop the machine, not leave it running with nobody in charge.
    fn guarded_step(&mut self, now: WallTime) {
        if catch_unwind(AssertUnwindSafe(|| self.step(now))).is_err() {
            let message =
                "Nonius met an internal error. Stop the machine by hand if it still moves";
            self.controller.trip(Fault::new(FaultKind::Program, message));
            self.publish(now);
        }
        self.inbox.wait(Duration::from_millis(self.controller.rest_ms()));
    }
}
