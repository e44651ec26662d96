//! What each suite runs, and the table that it prints.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::contender::{Contender, Peer};
use crate::measure::{Row, Timer};
use crate::programs::{self, Program};
use crate::table::{self, Column};
use crate::{MEMORY, NORMALIZERS, Options, Result, Suite, optimal};

const TOWERS: [&str; 3] = ["#2 #5 #5 I I", "#2 #6 #4 I I", "#2 #5 #6 I I"];
const STRATEGIES: [&str; 4] = ["lazy", "strict", "yale", "optimal"];
const CHURCH_ACKERMANN: &str = r"(\m. m (\f n. n f (f #1)) (\n s z. s (n s z)))";

struct Bench<'a> {
    options: &'a Options,
    timer: Timer<'a>,
    rows: Vec<Row>,
}

pub fn run(options: &Options) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let timer = Timer { scratch: scratch.path(), timeout: Duration::from_secs(options.timeout), errors: 0 };
    let mut bench = Bench { options, timer, rows: vec![] };
    for suite in &options.suite {
        match suite {
            Suite::Paper => bench.paper(),
            Suite::Normalise => bench.normalise(),
            Suite::Strategies => bench.strategies(),
            Suite::Optimal => bench.optimal(),
            Suite::Programs => bench.programs(),
        }?;
    }
    match bench.timer.errors {
        0 => Ok(()),
        errors => Err(format!("{errors} commands failed or printed a wrong result").into()),
    }
}

fn stored(name: &str) -> Result<Program> {
    let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    Ok(programs::find(&dir, &[name.into()])?.remove(0))
}

/// A run that may meet a limit, as a peer's may. Its result is still checked.
fn may_fail(contender: Contender) -> Contender {
    Contender { peer: Some(Peer::Rust), ..contender }
}

fn sequential(program: &Program) -> Result<[Contender; 3]> {
    let this = std::env::current_exe()?;
    Ok(NORMALIZERS.map(|(name, _)| {
        may_fail(Contender::new(name.into(), None, &this, program).with(["--normalize", name]))
            .with([&program.path])
    }))
}

/// Inpla has no declarations, and no floats, which these nets never make, and its wildcards do not match numbers.
fn for_inpla(rules: &str) -> String {
    let line = |line: &str| match line.split_once(">< ") {
        Some((_, partner)) if partner.starts_with("float ") => String::new(),
        Some((agent, partner)) if partner.starts_with('x') => {
            format!("{line}\n{agent}>< (int {}\n", partner.replacen(' ', ") ", 1))
        }
        _ => format!("{line}\n"),
    };
    let mut rules = rules;
    while rules.starts_with('@') {
        rules = rules.split_once(";\n").map_or("", |(_, rest)| rest);
    }
    rules.lines().map(line).collect::<String>() + "exit;\n"
}

fn milliseconds(label: &str) -> Column<'_> {
    Column::new(label, 1, |row| Some(1e3 * row.seconds(label)?))
}

impl Bench<'_> {
    fn write(&self, name: &str, text: &str, expected: Option<String>) -> Result<Program> {
        Program::write(self.timer.scratch.join(name), text, expected)
    }

    fn netknit(&self, label: &str, program: &Program, options: &[&str]) -> Contender {
        Contender::new(label.into(), None, &self.options.netknit, program)
            .with(["run", "--stats", "--max-memory", &MEMORY.to_string()])
            .with((!program.is_net()).then_some("--de-bruijn"))
            .with([&program.path])
            .with(options)
    }

    /// One worker, two workers and the reference machine.
    fn engines(&self, program: &Program, options: &[&str]) -> Vec<Contender> {
        let engines = [("netknit 1", "-t1"), ("netknit 2", "-t2"), ("reference", "--engine=reference")];
        engines.map(|(label, engine)| self.netknit(label, program, options).with([engine])).into()
    }

    fn output(&self, command: &[&str], program: &Program) -> Result<String> {
        let output = Command::new(&self.options.netknit).args(command).arg(&program.path).output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    }

    fn row(&mut self, name: String, mut contenders: Vec<Contender>) {
        let Options { filters, without, runs, .. } = self.options;
        contenders.retain(|contender| !without.contains(&contender.label));
        if filters.is_empty() || filters.iter().any(|part| name.contains(part)) {
            self.rows.push(self.timer.row(name, &contenders, *runs));
        }
    }

    fn print(&mut self, caption: &str, columns: Vec<Column>) {
        let Options { runs, timeout, .. } = self.options;
        let method = format!("Milliseconds, median of {runs}. `failed` is past {timeout} s or 2 GiB.");
        table::print(&format!("{caption} {method}"), &std::mem::take(&mut self.rows), columns);
    }

    fn paper(&mut self) -> Result<()> {
        for text in TOWERS {
            let term = self.write("tower.lam", text, Some(r"\.0".into()))?;
            let rules = self.output(&["compile", "--strategy", "yale"], &term)?;
            let mut net = self.write("tower.in", &for_inpla(&rules), None)?;
            net.expected = Some(self.output(&["run"], &net)?);
            let mut contenders = self.engines(&term, &["--strategy", "yale"]);
            contenders.extend(Contender::inpla(&net, 1));
            self.row(format!("`{text}`, yale"), contenders);
            self.row(format!("`{text}`, optimal"), self.engines(&term, &["--strategy", "optimal"]));
        }
        let ackermann = fs::read_to_string(stored("ackermann-unary.in")?.path)?;
        for n in 6..=8 {
            let text = ackermann.replace("unary(n) ~ 11", &format!("unary(n) ~ {n}"));
            let net = self.write("ackermann.in", &text, Some(((8 << n) - 3).to_string()))?;
            let mut contenders = self.engines(&net, &[]);
            contenders.extend(Contender::inpla(&net, 1));
            self.row(format!("A(3, {n})"), contenders);
        }
        let mut columns =
            vec![Column::new("Interactions", 0, |row| row.figure("netknit 1", "interactions:"))];
        columns.extend(["netknit 1", "netknit 2", "reference", "Inpla 1"].map(milliseconds));
        self.print("The paper's table, on the same rules.", columns);

        let towers = TOWERS.map(|text| (format!("`{text}`"), text.into(), r"\.0".into()));
        let numerals = (6..=8).map(|n| {
            let inner = (8 << n) - 4;
            let numeral = format!(r"\.\.{}1 0{}", "1 (".repeat(inner), ")".repeat(inner));
            (format!("A(3, {n}), Church"), format!("{CHURCH_ACKERMANN} #3 #{n}"), numeral)
        });
        for (name, text, expected) in towers.into_iter().chain(numerals) {
            let term = self.write("term.lam", &text, Some(expected))?;
            let mut contenders = vec![may_fail(self.netknit("lazy", &term, &["-t1"]))];
            contenders.extend(sequential(&term)?);
            self.row(name, contenders);
        }
        let labels = ["lazy"].into_iter().chain(NORMALIZERS.map(|row| row.0));
        self.print("The same with no sharing under binders.", labels.map(milliseconds).collect());
        Ok(())
    }

    fn normalise(&mut self) -> Result<()> {
        for name in ["church-natural", "church-tree", "scott-tree", "scott-factorial"] {
            let term = stored(&format!("{name}.lam"))?;
            let mut contenders =
                vec![self.netknit("lazy 1", &term, &["-t1"]), self.netknit("lazy 2", &term, &["-t2"])];
            contenders.extend(sequential(&term)?);
            self.row(name.into(), contenders);
        }
        let labels = ["lazy 1", "lazy 2"].into_iter().chain(NORMALIZERS.map(|row| row.0));
        let mut columns: Vec<_> = labels.map(milliseconds).collect();
        columns.push(Column::ratio("lazy 1 / best sequential", |row| {
            let best = NORMALIZERS.iter().filter_map(|(name, _)| row.seconds(name)).reduce(f64::min)?;
            Some(row.seconds("lazy 1")? / best)
        }));
        columns.push(Column::quotient("lazy 1", "lazy 2"));
        self.print("Normalising and printing. A number in a heading is the workers.", columns);
        Ok(())
    }

    fn strategies(&mut self) -> Result<()> {
        let mut terms = vec![];
        for name in ["church-natural", "scott-tree", "scott-factorial"] {
            terms.push((name.into(), stored(&format!("{name}.lam"))?));
        }
        let texts = [
            "#2 #2 #2 #2 I I",
            TOWERS[0],
            r"#40 #2 (\b t f. b f t) (\t f. t)",
            r"(\n. n n n n) #2 I I",
            r"K a ((\x. x x) (\x. x x))",
        ];
        for (index, text) in texts.into_iter().enumerate() {
            terms.push((format!("`{text}`"), self.write(&format!("{index}.lam"), text, None)?));
        }
        for (name, term) in terms {
            let contender =
                |label, options: &[_]| may_fail(self.netknit(label, &term, options).with(["-t1"]));
            let mut contenders = Vec::from(STRATEGIES.map(|name| contender(name, &["--strategy", name])));
            contenders.push(contender("--bookkeeping", &["--strategy", "optimal", "--bookkeeping"]));
            self.row(name, contenders);
        }
        let labels = STRATEGIES.into_iter().chain(["--bookkeeping"]);
        self.print("One worker.", labels.map(milliseconds).collect());
        Ok(())
    }

    fn optimal(&mut self) -> Result<()> {
        for term in programs::find(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/optimal"), &[])? {
            let mut contenders = vec![self.netknit("netknit", &term, &["-t1", "--strategy", "optimal"])];
            contenders.extend(optimal::peers(&term, self.timer.scratch)?);
            self.row(term.name().replace(".lam", ""), contenders);
        }
        let mut columns = vec![Column::new("Interactions", 0, |row| row.figure("netknit", "interactions:"))];
        columns.extend(["netknit", "Optiscope", "BOHM"].map(milliseconds));
        columns.extend(["Optiscope", "BOHM"].map(|peer| Column::quotient(peer, "netknit")));
        self.print("Optimal reducers, on one worker.", columns);
        Ok(())
    }

    fn programs(&mut self) -> Result<()> {
        for name in ["tribonacci", "ackermann-int", "ackermann-unary", "mergesort", "queens"] {
            let (net, term) = (stored(&format!("{name}.in"))?, stored(&format!("{name}.lam"))?);
            let contenders = vec![
                self.netknit("rules", &net, &["-t1"]),
                self.netknit("strict", &term, &["-t1"]),
                may_fail(self.netknit("lazy", &term, &["-t1", "--strategy", "lazy"])),
            ];
            self.row(name.into(), contenders);
        }
        let mut columns = Vec::from(["rules", "strict", "lazy"].map(milliseconds));
        columns.push(Column::quotient("strict", "rules"));
        self.print("Programs beside hand-written rules, on one worker.", columns);
        Ok(())
    }
}
