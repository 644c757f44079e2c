//! Keeps the computer from sleeping while a board runs.

use std::any::Any;
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Sender, bounded};

use super::Event;
use super::controller::Events;
use crate::model::Severity;

const WARNING: &str = "Cannot keep this computer awake. Switch sleep off while a job runs";

/// The system stays awake for as long as this is kept.
type Request = Result<Box<dyn Any>, Box<dyn Error>>;

pub(super) struct Inhibitor {
    ask: fn() -> Request,
    /// A computer that refuses once refuses every job, and one warning is enough.
    has_warned: Arc<AtomicBool>,
}

/// The computer stays awake until this is dropped.
pub(super) struct Awake {
    _release: Sender<()>,
}

fn ask_the_system() -> Request {
    let mut request = keepawake::Builder::default();
    request.idle(true).sleep(true).app_name("Nonius").reason("A job is running");
    Ok(Box::new(request.create()?))
}

impl Inhibitor {
    pub(super) fn of_the_system() -> Inhibitor {
        Inhibitor { ask: ask_the_system, has_warned: Arc::default() }
    }

    /// The system may be slow to answer, so it is asked from a thread of its own.
    pub(super) fn keep_awake(&self, events: Events) -> Awake {
        let (release, released) = bounded::<()>(0);
        let (ask, has_warned) = (self.ask, self.has_warned.clone());
        std::thread::spawn(move || match ask() {
            Ok(_kept) => drop(released.recv()),
            Err(cause) => {
                tracing::warn!(%cause, "cannot keep the computer awake");
                if !has_warned.swap(true, Ordering::Relaxed) {
                    events(Event::Message { severity: Severity::Warning, text: WARNING.into() });
                }
            }
        });
        Awake { _release: release }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computer_that_refuses_is_warned_of_once_and_without_the_raw_cause() {
        let inhibitor = Inhibitor { ask: || Err("os error 2".into()), has_warned: Arc::default() };
        let (sender, received) = bounded(2);
        let events: Events = Arc::new(move |event| sender.send(event).unwrap());
        inhibitor.keep_awake(events.clone());
        inhibitor.keep_awake(events);
        let warning = Event::Message { severity: Severity::Warning, text: WARNING.into() };
        assert_eq!(Vec::from_iter(received), [warning]);
    }
}
