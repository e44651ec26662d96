//! Ctrl-C, the time limit, the progress line and the advice for a slow run.
//!
//! Machines and printers stop themselves. Whatever cannot, such as a blocked read or write, is
//! ended here after a short grace.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar};
use netknit::Canceller;
use netknit::unstable::{Failure, Limit};

use crate::status::status;

const GRACE: Duration = Duration::from_millis(500);
/// The grace of a run that is to be saved, apart from the time that saving takes.
const GRACE_TO_SAVE: Duration = Duration::from_secs(10);
/// Progress shows after this long without output.
const QUIET: Duration = Duration::from_secs(1);
/// After this long, a run that has advice gets it.
const PATIENCE: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub struct Watch(Arc<Mutex<State>>);

struct State {
    bar: Option<ProgressBar>,
    last_output: Instant,
    /// Someone is already saying how the run ended.
    finished: bool,
    /// Dropping it calls off the advice.
    adviser: Option<Sender<()>>,
    canceller: Canceller,
    /// If the run is to be saved: whether a save is under way.
    is_saving: Option<bool>,
    /// SIGTERM has come, and has been put off for a save.
    is_terminated: bool,
}

impl Watch {
    /// If the system refuses a handler or a thread, the run goes on without it.
    /// Unless it `may_exit`, Ctrl-C only cancels.
    pub fn start(canceller: &Canceller, timeout: Option<Duration>, may_exit: bool) -> Self {
        let state = State {
            bar: None,
            last_output: Instant::now(),
            finished: false,
            adviser: None,
            canceller: canceller.clone(),
            is_saving: None,
            is_terminated: false,
        };
        let watch = Self(Arc::new(Mutex::new(state)));
        let (this, run) = (watch.clone(), canceller.clone());
        // This leaves alone a signal that was inherited as ignored.
        let handled = ctrlc::try_set_handler(move || {
            run.cancel();
            if may_exit {
                this.enforce(&Failure::Interrupted);
            }
        });
        if let Err(ctrlc::Error::System(_)) = handled {
            // The handler may be in place without the thread that it wakes.
            _ = signal_hook::flag::register_conditional_default(
                signal_hook::consts::SIGINT,
                Arc::new(true.into()),
            );
        }
        if let Some(timeout) = timeout {
            let this = watch.clone();
            let _ = thread::Builder::new().spawn(move || {
                thread::sleep(timeout);
                this.enforce(&Failure::Limit(Limit::Time));
            });
        }
        if io::stderr().is_terminal() {
            let (this, run) = (watch.clone(), canceller.clone());
            let _ = thread::Builder::new().spawn(move || this.show_progress(&run));
        }
        watch
    }

    /// Gives this advice in a while, unless it is replaced by then.
    pub fn advise(&self, advice: Option<&'static str>) {
        self.state().adviser = advice.map(|advice| {
            let ((adviser, called_off), this) = (mpsc::channel(), self.clone());
            let _ = thread::Builder::new().spawn(move || {
                if called_off.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    this.hide_progress();
                    let _ = writeln!(io::stderr(), "note: still running: {advice}");
                }
            });
            adviser
        });
    }

    /// As [`Client::saving`](netknit::unstable::Client::saving).
    pub fn saving(&self, is_under_way: bool) {
        if self.state().is_saving.replace(is_under_way).is_none() {
            #[cfg(unix)]
            self.put_off_termination();
        }
    }

    /// Has SIGTERM stop the run as Ctrl-C does. A limit on the size of files then fails only the save.
    #[cfg(unix)]
    fn put_off_termination(&self) {
        use signal_hook::consts::{SIGTERM, SIGXFSZ};
        let (this, (ready, is_ready)) = (self.clone(), mpsc::channel::<()>());
        // The handlers are installed only if there is a thread to act on them.
        let _ = thread::Builder::new().spawn(move || {
            let signals = signal_hook::iterator::Signals::new([SIGTERM, SIGXFSZ]);
            drop(ready);
            if signals.is_ok_and(|mut signals| signals.forever().any(|signal| signal == SIGTERM)) {
                let mut state = this.state();
                state.is_terminated = true;
                state.canceller.cancel();
                drop(state);
                this.enforce(&Failure::Interrupted);
            }
        });
        _ = is_ready.recv();
    }

    /// Ends the process by SIGTERM, if that was put off.
    pub fn obey_termination(&self) {
        if self.state().is_terminated {
            _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTERM);
        }
    }

    /// Makes way for other text on the terminal.
    pub fn hide_progress(&self) {
        let mut state = self.state();
        state.last_output = Instant::now();
        if let Some(bar) = state.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// Ends the progress line for good. Returns whether this is the first call.
    pub fn finish(&self) -> bool {
        let is_first = !std::mem::replace(&mut self.state().finished, true);
        self.hide_progress();
        is_first
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enforce(&self, failure: &Failure) -> ! {
        thread::sleep(GRACE);
        let mut idle = Duration::ZERO;
        while let Some(is_saving) = { self.state().is_saving }.filter(|_| idle < GRACE_TO_SAVE) {
            idle = if is_saving { Duration::ZERO } else { idle + TICK };
            thread::sleep(TICK);
        }
        if self.finish() {
            let _ = writeln!(io::stderr(), "error: {failure}");
        }
        self.obey_termination();
        std::process::exit(status(failure).into())
    }

    fn show_progress(&self, run: &Canceller) {
        let mut start = Instant::now();
        loop {
            thread::sleep(TICK);
            let mut state = self.state();
            if state.finished {
                return;
            }
            // With no steps yet, the command may be reading what someone types.
            if run.interactions() == 0 {
                start = Instant::now();
            } else if state.last_output.elapsed() >= QUIET {
                let text =
                    format!("{} steps, {} s", HumanCount(run.interactions()), start.elapsed().as_secs());
                let bar = state.bar.get_or_insert_with(ProgressBar::new_spinner);
                bar.set_message(text);
                bar.tick();
            }
        }
    }
}
