//! The driver and the reducer, on a cluster whose machines take turns on the test's thread.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use netknit::unstable::{Cluster, Reducer};
use netknit::{Call, Canceller, Config, Engine, ErrorKind, Limits, Program, Saved, Saver, Source};

use crate::FIB;

/// So that a short program outlasts the driver's first stay.
fn slow() -> Config {
    Config::new().threads(1).engine(Engine::Interpreted)
}

#[derive(Default)]
struct State {
    shared: HashMap<u64, Vec<u8>>,
    queue: Vec<(u64, Vec<u8>, Vec<u64>)>,
    reducer: Option<Reducer>,
    done: usize,
    largest_piece: usize,
    large_shares: usize,
    /// It is cancelled after the second task.
    canceller: Option<Canceller>,
    /// It fails after the second task.
    is_doomed: bool,
}

#[derive(Default)]
struct Mock(Mutex<State>);

impl Cluster for Mock {
    fn workers(&self) -> usize {
        2
    }

    fn share(&self, key: u64, bytes: &[u8]) -> Result<(), String> {
        let mut state = self.0.lock().unwrap();
        state.large_shares += usize::from(bytes.len() > 100_000);
        assert!(state.shared.insert(key, bytes.into()).is_none());
        Ok(())
    }

    fn release(&self, key: u64) {
        self.0.lock().unwrap().shared.remove(&key).unwrap();
    }

    fn submit(&self, task: u64, piece: &[u8], shared: &[u64]) -> Result<(), String> {
        let mut state = self.0.lock().unwrap();
        state.largest_piece = state.largest_piece.max(piece.len());
        state.queue.push((task, piece.into(), shared.into()));
        Ok(())
    }

    fn wait(&self, _: Duration) -> Result<Option<(u64, Vec<u8>)>, String> {
        let State { shared, queue, reducer, done, canceller, is_doomed, .. } = &mut *self.0.lock().unwrap();
        if *done == 2 && *is_doomed {
            return Err("the scheduler is gone".into());
        }
        let (task, piece, keys) = queue.remove(*done * 7 % queue.len());
        *done += 1;
        canceller.iter().filter(|_| *done == 2).for_each(Canceller::cancel);
        // Now and then a machine is lost, with all that it kept.
        reducer.take_if(|_| *done % 5 == 0);
        let shared: Vec<_> = keys.iter().map(|key| &shared[key][..]).collect();
        let reduced = reducer.get_or_insert_with(|| Reducer::new(slow())).reduce(&shared, &piece);
        Ok(Some((task, reduced.map_err(|error| error.to_string())?)))
    }

    fn cancel(&self, task: u64) {
        self.0.lock().unwrap().queue.retain(|queued| queued.0 != task);
    }
}

fn term(text: &str) -> Program {
    Source::text("lam", text).compile().unwrap()
}

fn spread<'a>(program: &'a Program, cluster: &Arc<Mock>) -> Call<'a> {
    program.call().config(slow()).cluster(Arc::clone(cluster) as _)
}

/// Checks the results and the count, and returns what the cluster saw.
fn agrees(program: &Program) -> State {
    let (whole, cluster) = (program.call().run().unwrap(), Arc::default());
    let ran = spread(program, &cluster).run().unwrap();
    assert_eq!((ran.values, ran.interactions, ran.warnings.len()), (whole.values, whole.interactions, 0));
    let state = std::mem::take(&mut *cluster.0.lock().unwrap());
    assert!(state.done > 2 && state.shared.is_empty() && state.queue.is_empty());
    state
}

#[test]
fn call_trees_loops_and_lists_give_the_result_and_count_of_one_machine() {
    agrees(&term(&format!("{FIB} 30")));
    agrees(&term(&format!("let f = ({FIB}) in map (\\n. (n, f (16 + n % 3))) (range 0 400)")));
    agrees(&term(&format!(
        "let f = ({FIB}) in let rec go i t = if i == 900 then t else go (i + 1) (t + f 15) in go 0 0"
    )));
    let net = "fib(r) >< int n | n < 2 => r ~ n | _ => fib(a) ~ n - 1, fib(b) ~ n - 2, Add(r, b) ~ a; fib(r) ~ 29; r;";
    agrees(&Source::text("net", net).compile().unwrap());
}

#[test]
fn a_large_value_is_shared_once() {
    // The table takes over 2 MB in a file, far more than the pairs of any piece.
    let text = "let table = Array.make 300000 3000000000000000 in
        let rec go d i = if d == 0 then Array.get (i % 300000) table else go (d - 1) (2 * i) + go (d - 1) (2 * i + 1) in go 19 0";
    let state = agrees(&term(text));
    assert!(
        state.large_shares == 1 && state.largest_piece < 2_000_000,
        "{} {}",
        state.large_shares,
        state.largest_piece
    );
}

#[test]
fn errors_and_limits_are_those_of_one_machine() {
    let failing = term(
        "let rec go d i = if d == 0 then 1 / (i - 1500000) else go (d - 1) (2 * i) + go (d - 1) (2 * i + 1) in go 20 1",
    );
    let cluster = Arc::default();
    assert_eq!(
        spread(&failing, &cluster).run().unwrap_err().to_string(),
        failing.call().run().unwrap_err().to_string()
    );
    assert!(cluster.0.lock().unwrap().done > 0);

    let (program, saver, cluster) = (term(&format!("{FIB} 30")), Saver::memory(), Arc::default());
    let total = program.call().run().unwrap().interactions;
    let stopped = spread(&program, &cluster).limits(Limits::new().steps(total - 1)).save(&saver).run();
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::StepLimit);
    assert_eq!(Saved::from_bytes(saver.take().unwrap()).unwrap().interactions(), total - 1);
    assert!(cluster.0.lock().unwrap().done > 0);
}

#[test]
fn a_run_that_is_cancelled_or_loses_its_cluster_is_saved_whole() {
    let (program, saver, canceller) = (term(&format!("{FIB} 32")), Saver::memory(), Canceller::new());
    let whole = program.call().run().unwrap();
    let cancelled = State { canceller: Some(canceller.clone()), ..State::default() };
    let doomed = State { is_doomed: true, ..State::default() };
    for (state, canceller, cause) in
        [(cancelled, canceller, "interrupted"), (doomed, Canceller::new(), "the scheduler is gone")]
    {
        let cluster = Arc::new(Mock(state.into()));
        let error = spread(&program, &cluster).canceller(&canceller).save(&saver).run().unwrap_err();
        assert!(error.to_string().contains(cause) && cluster.0.lock().unwrap().queue.is_empty(), "{error}");
        let resumed = Saved::from_bytes(saver.take().unwrap()).unwrap().call().run().unwrap();
        assert_eq!((&resumed.values, resumed.interactions), (&whole.values, whole.interactions));
    }
}

#[test]
fn a_program_that_does_not_split_runs_where_it_is() {
    let cluster = Arc::default();
    let ran = spread(&term("let rec go n = if n == 0 then 7 else go (n - 1) in go 2000000"), &cluster)
        .run()
        .unwrap();
    assert!(ran.values == [7.into()] && ran.warnings[0].to_string().contains("did not split"));
    assert_eq!(cluster.0.lock().unwrap().done, 0);
}

#[test]
fn a_reducer_refuses_what_is_no_piece() {
    let error = Reducer::new(slow()).reduce(&[], b"something else, of some length").unwrap_err();
    assert!(error.kind() == ErrorKind::Refused && error.to_string().contains("is not a piece"), "{error}");
}
