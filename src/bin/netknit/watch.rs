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

use crate::terminal::status;

const GRACE: Duration = Duration::from_millis(500);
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
}

impl Watch {
    /// If the system refuses a handler or a thread, the run goes on without it.
    /// Unless it `may_exit`, Ctrl-C only cancels.
    pub fn start(canceller: &Canceller, timeout: Option<Duration>, may_exit: bool) -> Self {
        let state = State { bar: None, last_output: Instant::now(), finished: false, adviser: None };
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
        if self.finish() {
            let _ = writeln!(io::stderr(), "error: {failure}");
        }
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
