//! Runs engine work for R: on a pool of its own, open to interrupts, with errors as data.

use std::any::Any;
use std::panic::{self, catch_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::sync::Once;
use std::time::Duration;

use extendr_api::prelude::*;
use prodars_engine::error::{Error, Result};
use prodars_engine::monitor::Monitor;

use crate::allocate::NoMemory;
use crate::convert::{field, number_field};

pub const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Wraps an entry point's result as `list(value, error)`, for `engine_value()` in R.
///
/// extendr 0.9 hands error text to R as a printf format, so errors are raised in R instead.
pub fn respond(entry_point: impl FnOnce() -> Result<Robj>) -> List {
    // R reports the panic; the default hook would also write it past R's console.
    static QUIET_PANICS: Once = Once::new();
    QUIET_PANICS.call_once(|| panic::set_hook(Box::new(|_| {})));
    match catch_unwind(AssertUnwindSafe(entry_point)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error)) => list!(error = error.to_string()),
        Err(payload) => list!(error = describe_panic(payload.as_ref())),
    }
}

fn describe_panic(payload: &(dyn Any + Send)) -> String {
    if let Some(NoMemory(bytes)) = payload.downcast_ref() {
        let gigabytes = *bytes as f64 * 1e-9;
        return format!(
            "There is no memory for a result of {gigabytes:.1} GB. Free some, or use fewer rows."
        );
    }
    let cause = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or_else(|| payload.downcast_ref::<&str>().copied())
        .unwrap_or("unknown cause");
    format!("Internal error in the proDArs engine: {cause}. Please report it with your call.")
}

/// Runs `work` on `control$threads` workers while this thread keeps calling `control$poll`.
///
/// `work` must not touch R. The pool is made per call because a global one hangs after a fork.
pub fn run<T: Send>(control: &Robj, work: impl FnOnce(&Monitor) -> Result<T> + Send) -> Result<T> {
    let threads = number_field(control, "threads")? as usize;
    let poll = field(control, "poll")?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .build()
        .map_err(|cause| {
            Error::Input(format!(
                "Could not start {threads} threads ({cause}). Lower `threads`."
            ))
        })?;
    let monitor = &Monitor::default();
    let (sender, receiver) = channel();
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(monitor))));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(outcome) => break outcome,
                // The worker panicked; leaving the scope passes that on.
                Err(RecvTimeoutError::Disconnected) => break Err(Error::Cancelled),
                Err(RecvTimeoutError::Timeout) => {
                    if monitor.check().is_ok() && !may_continue(&poll, monitor.fraction()) {
                        monitor.cancel();
                    }
                }
            }
        }
    });
    monitor.check().and(outcome)
}

fn may_continue(poll: &Robj, fraction: f64) -> bool {
    let answer = poll.call(pairlist!(fraction));
    answer.is_ok_and(|answer| answer.as_bool() == Some(true))
}

/// The cores this process may use, which in a container or a cluster job is fewer than it sees.
#[extendr]
fn available_threads() -> i32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32)
}

/// Panics on a worker, so that tests can see what R makes of it.
#[extendr]
fn panic_on_worker(text: &str, control: Robj) -> List {
    respond(|| run(&control, |_| panic!("{text}")).map(|()| Robj::default()))
}

extendr_module! {
    mod session;
    fn available_threads;
    fn panic_on_worker;
}
