//! What each suite runs, and the table that it prints.

use std::path::Path;
use std::time::Duration;

use crate::contender::{Contender, Peer, on_path};
use crate::measure::{Row, Timer};
use crate::programs::{self, Program};
use crate::swap::swap_sides;
use crate::table::{self, Column};
use crate::{Options, Result, Suite, books, sizes};

const SYSTEM: &str = "Seconds of CPU time in the operating system, mean.";

struct Bench<'a> {
    options: &'a Options,
    timer: Timer<'a>,
}

pub fn run(options: Options) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    let timer = Timer { scratch, timeout: Duration::from_secs(options.timeout), errors: 0 };
    let mut bench = Bench { options: &options, timer };
    // The filters of these suites are for their own folders.
    let has_folder = matches!(options.suite[..], [Suite::Everyday | Suite::Library]);
    let programs = programs::find(&options.dir, if has_folder { &[] } else { &options.filters })?;
    let stored = |dir, filters: &[&str]| {
        let filters = Vec::from_iter(filters.iter().map(|filter| filter.to_string()));
        programs::find(&Path::new(env!("CARGO_MANIFEST_DIR")).join(dir), &filters)
    };
    let (nets, terms) = programs.split_at(programs.partition_point(Program::is_net));
    for name in options.peers.iter().flat_map(|peer| peer.commands()).filter(|name| on_path(name).is_none()) {
        eprintln!("{name} is not on PATH");
    }
    for suite in &options.suite {
        match suite {
            Suite::Peers => bench.peers(nets).and_then(|()| bench.peers(terms)),
            Suite::Everyday | Suite::Library => {
                let dir =
                    if matches!(suite, Suite::Library) { "benches/library" } else { "benches/everyday" };
                let filters = Vec::from_iter(options.filters.iter().map(String::as_str));
                bench.beside_ocaml(&stored(dir, &filters)?).map(drop)
            }
            Suite::Sizes => bench.sizes(),
            Suite::Swap => bench.swap(nets),
            Suite::Scale => bench.scale(nets),
            Suite::Steady => bench.steady(&programs),
            Suite::Startup => bench.startup(),
            Suite::Tiers => bench.tiers(programs.clone()),
            Suite::Producer => bench.peers(&[programs::producer(scratch)?]),
            Suite::Books => bench.books(&stored("benches/books", &[])?),
            Suite::Extensions => bench.peers(
                &[stored("benches/staging", &[])?, stored("examples", &["regression", "learning-rate"])?]
                    .concat(),
            ),
            Suite::Instructions => bench.instructions(&programs),
        }?;
    }
    match bench.timer.errors {
        0 => Ok(()),
        errors => Err(format!("{errors} commands failed or printed a wrong result").into()),
    }
}

impl Bench<'_> {
    fn runs(&self, default: u32) -> u32 {
        self.options.runs.unwrap_or(default)
    }

    /// `KIND N` for each number of workers.
    fn labels(&self, kind: &str) -> Vec<String> {
        self.options.workers.iter().map(|workers| format!("{kind} {workers}")).collect()
    }

    fn netknit(&self, label: &str, program: &Program, engine: Option<&str>) -> Contender {
        let netknit = Contender::new(label.into(), None, &self.options.netknit, program).with(["run"]);
        let engine = engine.map(|engine| format!("--engine={engine}"));
        netknit.with([&program.path]).with(&program.arguments).with(engine)
    }

    /// netknit with each number of workers, labelled as by [`labels`](Self::labels).
    fn team(&self, kind: &str, program: &Program, engine: Option<&str>) -> Vec<Contender> {
        let engine = engine.or(self.options.engine.as_deref());
        let member = |(label, workers): (String, &usize)| {
            self.netknit(&label, program, engine).with(["-t", &workers.to_string()])
        };
        self.labels(kind).into_iter().zip(&self.options.workers).map(member).collect()
    }

    fn rows(
        &mut self,
        programs: &[Program],
        runs: u32,
        contenders: impl Fn(&Self, &Program) -> Result<Vec<Contender>>,
    ) -> Result<Vec<Row>> {
        let mut rows = vec![];
        for program in programs {
            let contenders = contenders(self, program)?;
            if !contenders.is_empty() {
                rows.push(self.timer.row(program.name(), &contenders, self.runs(runs)));
            }
        }
        Ok(rows)
    }

    fn peers(&mut self, programs: &[Program]) -> Result<()> {
        let rows = self.rows(programs, 3, |bench, program| {
            let mut contenders = bench.team("netknit", program, None);
            for &peer in &bench.options.peers {
                let threads = bench.options.workers.iter().filter(|_| peer == Peer::Inpla);
                contenders.extend(threads.filter_map(|&threads| Contender::inpla(program, threads)));
                contenders.extend(Contender::twin(program, peer, bench.timer.scratch)?);
            }
            Ok(contenders)
        })?;
        let (ours, inpla) = (self.labels("netknit"), self.labels("Inpla"));
        let labels = || ours.iter().chain(&inpla).map(String::as_str).chain(["OCaml", "Rust"]);
        let caption = format!("Seconds, median of {}. A number in a heading is the workers.", self.runs(3));
        table::print(&caption, &rows, labels().map(Column::seconds).collect());
        table::print(SYSTEM, &rows, labels().map(Column::system).collect());

        let mut ratios = vec![Column::quotient(&inpla[0], &ours[0])];
        for label in &ours[1..] {
            ratios.push(Column::ratio(&format!("Inpla's best / {label}"), |row| {
                let best = inpla.iter().filter_map(|inpla| row.seconds(inpla)).reduce(f64::min)?;
                Some(best / row.seconds(label)?)
            }));
        }
        ratios.extend(["OCaml", "Rust"].map(|peer| Column::quotient(peer, &ours[0])));
        ratios.extend(ours[1..].iter().map(|label| Column::quotient(&ours[0], label)));
        table::print("Ratios of time. Over 1, the second is the faster.", &rows, ratios);

        let mut memory: Vec<_> = labels().map(Column::megabytes).collect();
        memory.extend(inpla.iter().zip(&ours).map(|(inpla, ours)| {
            Column::ratio(&format!("{inpla} / {ours}"), |row| {
                Some(row.get(inpla)?.peak_bytes as f64 / row.get(ours)?.peak_bytes as f64)
            })
        }));
        table::print("Peak resident memory in MB.", &rows, memory);
        Ok(())
    }

    /// OCaml counts with the faster of its two heaps, for time and for memory.
    fn beside_ocaml(&mut self, programs: &[Program]) -> Result<Vec<Row>> {
        const OCAML: [&str; 2] = ["OCaml", "OCaml, large heap"];
        let rows = self.rows(programs, 3, |bench, program| {
            let mut contenders = bench.team("netknit", program, None);
            if bench.options.peers.contains(&Peer::Ocaml)
                && let Some(twin) = Contender::twin(program, Peer::Ocaml, bench.timer.scratch)?
            {
                let environment = vec![("OCAMLRUNPARAM", "s=4M,o=400")];
                contenders.extend([twin.clone(), Contender { label: OCAML[1].into(), environment, ..twin }]);
            }
            Ok(contenders)
        })?;
        let ours = self.labels("netknit");
        let labels = || ours.iter().map(String::as_str).chain(OCAML);
        let best = |row: &Row| {
            let times = OCAML.into_iter().filter_map(|label| Some((row.seconds(label)?, label)));
            times.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut times: Vec<_> = labels().map(Column::seconds).collect();
        let title = format!("OCaml's best / {}", ours[0]);
        times.push(Column::ratio(&title, |row| Some(best(row)?.0 / row.seconds(&ours[0])?)));
        times.extend(ours[1..].iter().map(|label| Column::quotient(&ours[0], label)));
        let caption = format!("Seconds, median of {}. Over 1, the second is the faster.", self.runs(3));
        table::print(&caption, &rows, times);
        table::print(SYSTEM, &rows, labels().map(Column::system).collect());

        let mut memory: Vec<_> = labels().map(Column::megabytes).collect();
        memory.push(Column::ratio(&format!("{} / OCaml's best", ours[0]), |row| {
            Some(row.get(&ours[0])?.peak_bytes as f64 / row.get(best(row)?.1)?.peak_bytes as f64)
        }));
        table::print("Peak resident memory in MB.", &rows, memory);
        Ok(rows)
    }

    fn sizes(&mut self) -> Result<()> {
        let scratch = self.timer.scratch;
        let functions = [10, 1000].into_iter().map(|count| sizes::functions(scratch, count));
        let ports = [45, 50, 200].into_iter().map(|count| sizes::ports(scratch, count));
        for family in [functions.collect::<Result<Vec<_>>>()?, ports.collect::<Result<_>>()?] {
            let (rows, ours) = (self.beside_ocaml(&family)?, self.labels("netknit"));
            let columns = ours.iter().map(String::as_str).chain(["OCaml"]).map(|label| {
                let first = rows[0].seconds(label);
                Column::new(label, 2, move |row| Some(row.seconds(label)? / first?))
            });
            table::print("Time over that of the smallest program.", &rows, columns.collect());
        }
        Ok(())
    }

    fn books(&mut self, programs: &[Program]) -> Result<()> {
        let workers = self.options.workers.last().copied().unwrap_or(1);
        let rows = self.rows(programs, 3, |bench, program| {
            books::contenders(program, &bench.options.netknit, workers, bench.timer.scratch)
        })?;
        let [ours, peers @ ..] = books::LABELS;
        let mut columns = Vec::from(books::LABELS.map(Column::seconds));
        columns.extend(peers.map(|peer| Column::quotient(peer, ours)));
        table::print(&format!("Seconds, median of {}.", self.runs(3)), &rows, columns);
        table::print(SYSTEM, &rows, books::LABELS.map(Column::system).into());
        table::print("Peak resident memory in MB.", &rows, books::LABELS.map(Column::megabytes).into());
        Ok(())
    }

    /// The times of two kinds of run and their ratio, for each number of workers.
    fn print_pairs(&self, caption: &str, rows: &[Row], over: &str, under: &str) {
        let (over, under) = (self.labels(over), self.labels(under));
        let columns = over.iter().zip(&under).flat_map(|(over, under)| {
            [Column::seconds(over), Column::seconds(under), Column::quotient(over, under)]
        });
        table::print(&format!("{caption} Seconds, median of {}.", self.runs(3)), rows, columns.collect());
    }

    fn swap(&mut self, nets: &[Program]) -> Result<()> {
        let rows = self.rows(nets, 3, |bench, program| {
            let text = swap_sides(&String::from_utf8_lossy(&std::fs::read(&program.path)?));
            let swapped = Program { path: bench.timer.scratch.join("swapped.in"), ..program.clone() };
            std::fs::write(&swapped.path, text)?;
            let mut contenders = bench.team("written", program, None);
            for contender in bench.team("swapped", &swapped, None) {
                contenders.push(Contender { program: program.clone(), ..contender });
            }
            Ok(contenders)
        })?;
        self.print_pairs("The sides of every rule and link swapped.", &rows, "swapped", "written");
        Ok(())
    }

    fn scale(&mut self, nets: &[Program]) -> Result<()> {
        let rows = self.rows(nets, 3, |bench, program| {
            let Some(larger) = program.larger(bench.timer.scratch)? else { return Ok(vec![]) };
            let teams = [bench.team("usual", program, None), bench.team("larger", &larger, None)];
            Ok(teams.into_iter().flatten().map(|contender| contender.with(["--stats=json"])).collect())
        })?;
        let (larger, usual) = (self.labels("larger"), self.labels("usual"));
        let work = |row: &Row| {
            let [larger, usual] = [&larger[0], &usual[0]].map(|label| row.figure(label, "\"interactions\":"));
            Some(larger? / usual?)
        };
        let mut columns = vec![Column::ratio("Interactions, larger / usual", work)];
        for (larger, usual) in larger.iter().zip(&usual) {
            columns.extend([Column::seconds(usual), Column::seconds(larger)]);
            columns.push(Column::ratio("Time per interaction, larger / usual", move |row| {
                Some(row.seconds(larger)? / row.seconds(usual)? / work(row)?)
            }));
        }
        table::print(&format!("More work. Seconds, median of {}.", self.runs(3)), &rows, columns);
        Ok(())
    }

    fn steady(&mut self, programs: &[Program]) -> Result<()> {
        let rows = self.rows(programs, 20, |bench, program| Ok(bench.team("netknit", program, None)))?;
        let labels = self.labels("netknit");
        let columns = labels.iter().flat_map(|label| {
            let spread =
                |row: &Row| row.get(label).map(|runs| runs.seconds[runs.seconds.len() - 1] / runs.seconds[0]);
            [Column::seconds(label), Column::ratio("Slowest / fastest", spread)]
        });
        table::print(&format!("Steadiness. Seconds, median of {}.", self.runs(20)), &rows, columns.collect());
        Ok(())
    }

    fn startup(&mut self) -> Result<()> {
        let rows = self.rows(&[programs::one_line(self.timer.scratch)?], 50, |bench, program| {
            let inpla = Contender::inpla(program, 1).filter(|_| bench.options.peers.contains(&Peer::Inpla));
            Ok([bench.netknit("netknit", program, bench.options.engine.as_deref())]
                .into_iter()
                .chain(inpla)
                .collect())
        })?;
        let time = |label| Column::new(label, 2, move |row| Some(1e3 * row.seconds(label)?));
        let columns = vec![time("netknit"), time("Inpla 1"), Column::quotient("Inpla 1", "netknit")];
        table::print(&format!("Start-up. Milliseconds, median of {}.", self.runs(50)), &rows, columns);
        Ok(())
    }

    fn tiers(&mut self, mut programs: Vec<Program>) -> Result<()> {
        for laps in [1, 100, 3000] {
            programs.push(programs::many_rules(self.timer.scratch, laps)?);
        }
        let rows = self.rows(&programs, 3, |bench, program| {
            Ok(["auto", "interpreted"]
                .iter()
                .flat_map(|engine| bench.team(engine, program, Some(engine)))
                .collect())
        })?;
        self.print_pairs("The default engine against the interpreter.", &rows, "auto", "interpreted");
        Ok(())
    }

    fn instructions(&mut self, programs: &[Program]) -> Result<()> {
        let valgrind = on_path("valgrind").ok_or("valgrind is not on PATH")?;
        let rows = self.rows(programs, 1, |bench, program| {
            // The default engine compiles in the background, so its count would vary.
            let engine = bench.options.engine.as_deref().or(Some("compiled"));
            let netknit = bench.netknit("netknit", program, engine).with(["-t", "1", "--stats=json"]);
            let profile = format!("--callgrind-out-file={}", bench.timer.scratch.join("callgrind").display());
            let callgrind = Contender::new("netknit".into(), None, &valgrind, program);
            Ok(vec![callgrind.with(["--tool=callgrind", &profile]).with(netknit.command)])
        })?;
        let instructions = |row: &Row| row.figure("netknit", "Collected :");
        let interactions = |row: &Row| row.figure("netknit", "\"interactions\":");
        let columns = vec![
            Column::new("Instructions", 0, instructions),
            Column::new("Interactions", 0, interactions),
            Column::ratio("Instructions / interaction", |row| Some(instructions(row)? / interactions(row)?)),
        ];
        table::print("Whole process under callgrind, on one worker.", &rows, columns);
        Ok(())
    }
}
