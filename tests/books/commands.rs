//! Books at the command line: output, errors, limits and IO.

use crate::common::{Run, command, netknit, netknit_with_input};

fn run(book: &str, options: &[&str]) -> Run {
    netknit_with_input(&[&["run", "--lang", "hvm", "-"], options].concat(), book)
}

fn result(run: Run) -> String {
    run.success().split_once("Result: ").unwrap().1.lines().next().unwrap().into()
}

#[test]
fn a_result_has_the_format_of_hvm() {
    let output = netknit(&["run", "examples/sum.hvm"]).success();
    let heads: Vec<_> =
        output.lines().map(|line| line.split_once(' ').unwrap().1.split(' ').next().unwrap()).collect();
    assert_eq!(heads, ["1048576", "ITRS:", "TIME:", "MIPS:"]);
    let book = "@f = *\n@main = ({a @f} (1.1 (-3 ([-10] ($(0x10 a) ?(+inf [u24]))))))";
    assert_eq!(result(run(book, &[])), "({v0 @f} (1.1000061 (-3 ([-0x000000A] ($(16 v0) ?(+inf [u24]))))))");
    assert_eq!(result(netknit(&["run-c", "-e", "@main = 1.1"])), "1.1000061e+00");
}

#[test]
fn a_tie_rounds_as_the_runtime_of_each_command_does() {
    let book = "@main = r & 65537 ~ $([f24] r)";
    assert_eq!(result(run(book, &[])), "65536.0");
    assert_eq!(result(netknit(&["run-c", "-e", book])), "6.5538000e+04");
}

#[test]
fn a_reference_expands_only_against_a_node() {
    assert_eq!(
        result(run("@loop = a & @loop ~ (* a)\n@main = @loop & @loop ~ * & 1 ~ 2 & @loop ~ 3", &[])),
        "@loop"
    );
}

#[test]
fn bad_books_are_refused_with_their_places() {
    for (book, place, cause) in [
        ("@main = (a b", "1:13", "book ends"),
        ("@main = (a *)", "1:10", "used only once"),
        ("@main = (a (a a))", "1:10", "used 3 times"),
        ("@sum = *\n@main = @sun", "2:10", "did you mean `sum`"),
        ("@main = *\n@main = *", "2:2", "defined twice"),
        ("@main = 12ab", "1:9", "not a number"),
        ("@main = [~]", "1:10", "expected an operator"),
        ("@a = )\n@main = (x *)", "2:10", "found `)`"),
    ] {
        run(book, &[]).fails(1, &[&format!("<stdin>:{place}"), cause]);
        netknit(&["check", "--lang", "hvm", "-e", book]).fails(1, &[cause]);
    }
    run("@mian = *", &[]).fails(1, &["<stdin> has no `@main`"]);
    run("@main = r & 0 ~ $([/1] r)", &[]).fails(3, &["division by zero"]);
}

#[test]
fn copying_an_unsafe_reference_warns_once_or_fails() {
    let book = "@two = {1 2}\n@main = ((a b) (c d)) & @two ~ {a b} & @two ~ {c d}";
    let warned = run(book, &[]).fails(0, &["`@two` is copied", "<stdin>:1:2"]);
    assert_eq!(warned.stderr.matches("warning").count(), 1);
    assert_eq!(result(warned), "((1 2) (1 2))");
    run(book, &["--deny-unsafe-copy"]).fails(3, &["`@two` is copied"]);
}

/// `@map` copies its function for each element.
const MAP: &str = "@nil = ((0 r) r)
@cons = (h (t ((1 (h (t r))) r)))
@map = (f ((@match (f r)) r))
@match = (?(((* @nil) @step) r) r)
@step = (* (h (t ({(h x) f} r)))) & @cons ~ (x (y r)) & @map ~ (f (t y))
@numbers = r & @cons ~ (4 (t r)) & @cons ~ (5 (@nil t))
";

#[test]
fn a_copy_that_mixes_two_dups_up_warns_once_or_fails() {
    let mapped = |function, list| format!("{MAP}@main = r & @map ~ ({function} ({list} r))");
    for function in ["($([+1] x) x)", "(x (x 1))", "((a b) (b a))"] {
        assert_eq!(run(&mapped(function, "@numbers"), &["--deny-unsafe-copy"]).fails(0, &[]).stderr, "");
    }
    // The second copies a list that holds its argument, so both DUPs have passed through something.
    for inner in ["& @map ~ (g (@numbers y))", "& (g 1) ~ {p q} & y ~ (p q)"] {
        let list = "& @cons ~ (($([+1] a) a) (t l)) & @cons ~ (($([*2] b) b) (@nil t))";
        let book = format!("{} {inner} {list}", mapped("(g y)", "l"));
        for engine in ["reference", "interpreted", "compiled"] {
            let warned =
                run(&book, &["--engine", engine]).fails(0, &["the result may be wrong: two unrelated DUPs"]);
            assert_eq!(warned.stderr.matches("warning").count(), 1);
        }
        run(&book, &["--deny-unsafe-copy"]).fails(3, &["two unrelated DUPs"]);
    }
    let superposed = run("@main = (a b) & {1 2} ~ $([+3] {a b})", &["--deny-unsafe-copy"]);
    assert_eq!(result(superposed), "(4 5)");
}

#[test]
fn a_copied_reference_whose_dups_meet_says_that_the_result_may_be_wrong() {
    let book = format!("{MAP}@square = ({{$([*] $(x r)) x}} r)\n@main = r & @map ~ (@square (@numbers r))");
    run(&book, &[]).fails(0, &["`@square` is copied", "warning: the result may be wrong"]);
}

#[test]
fn limits_stop_an_endless_book() {
    let book = "@grow = (a (* b)) & @grow ~ (a b)\n@main = r & @grow ~ (* r)";
    for limit in [["--max-steps", "1000"], ["--max-memory", "16M"]] {
        run(book, &limit).fails(4, &["limit was reached"]);
    }
    assert!(netknit(&["compile", "examples/sum.hvm"]).success().contains("><"));
}

#[test]
fn size_has_no_limit() {
    let deep = format!("{}*{}", "(1 ".repeat(1_000_000), ")".repeat(1_000_000));
    assert!(result(run(&format!("@main = {deep}"), &[])) == deep);
    let chain: String =
        (0..20_000).map(|n| format!("@d{n} = ($([+1] a) r) & @d{} ~ (a r)\n", n + 1)).collect();
    assert_eq!(result(run(&format!("{chain}@d20000 = (a a)\n@main = r & @d0 ~ (0 r)"), &[])), "20000");
}

fn string(text: &str, wire: &str) -> String {
    let cell = |tail, (at, byte)| format!("((1 ({byte} ({tail} {wire}{at}))) {wire}{at})");
    text.bytes().enumerate().rfold("@nil".into(), cell)
}

/// Performs the calls in order. `last` in an argument is the value of the call before.
fn calls(calls: &[(&str, String)]) -> String {
    let mut book = String::from(
        "@nil = ((0 r) r)\n@magic = (0xD0CA11 0xFF1FF1)\n@main = r & @call0 ~ (((0 (* s)) s) r)\n",
    );
    for (index, (name, argument)) in calls.iter().enumerate() {
        let last = if argument.contains("last") { "last" } else { "*" };
        let call = format!("((1 (@magic ({} ({argument} (@call{} r))))) r)", string(name, "n"), index + 1);
        book += &format!("@call{index} = (((* ({last} *)) *) {call})\n");
    }
    book + &format!("@call{} = (a a)\n", calls.len())
}

#[test]
fn run_c_performs_io_and_run_does_not() {
    let dir = tempfile::tempdir().unwrap();
    let (file, book) = (dir.path().join("note"), dir.path().join("io.hvm"));
    let open = |mode| ("OPEN", format!("({} {})", string(file.to_str().unwrap(), "p"), string(mode, "m")));
    let text = calls(&[
        open("w+"),
        ("READ", "(0 100)".into()),
        ("WRITE", "(3 last)".into()),
        ("SEEK", "(3 (+2 0))".into()),
        ("READ", "(3 4)".into()),
        ("WRITE", "(1 last)".into()),
        ("WRITE", format!("(3 {})", string("!", "w"))),
        ("GET_TIME", "*".into()),
        ("SLEEP", "(0 1000)".into()),
        ("CLOSE", "3".into()),
        ("FLUSH", "3".into()),
    ]);
    std::fs::write(&book, text).unwrap();
    assert!(result(netknit(&["run", book.to_str().unwrap()])).starts_with("((1 (@magic") && !file.exists());
    let output = netknit_with_input(&["run-c", book.to_str().unwrap()], "a é net").success();
    assert!(output.starts_with("é nResult: ((1 (((2 (+9 x0)) x0) x1)) x1)\n"), "{output}");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "a é n!t");
    let unknown = netknit(&["run-c", "-e", &calls(&[("DL_OPEN", "*".into())])]);
    assert_eq!(result(unknown), "((1 (((1 x0) x0) x1)) x1)");
    netknit(&["run-c", "--timeout", "0.2", "-e", &calls(&[("SLEEP", "(9000 0)".into())])])
        .fails(4, &["time limit"]);
}

#[test]
fn the_standard_streams_are_files_as_in_hvm() {
    let dir = tempfile::tempdir().unwrap();
    let input = dir.path().join("input");
    std::fs::write(&input, "one\ntwo\n").unwrap();
    let run = |list: &[(&str, &str)]| {
        let book = calls(&Vec::from_iter(list.iter().map(|&(name, argument)| (name, argument.into()))));
        let output =
            command(&["run-c", "--io", "-e", &book]).stdin(std::fs::File::open(&input).unwrap()).output();
        Run::from(output.unwrap()).success()
    };
    let again = run(&[("READ", "(0 6)"), ("SEEK", "(0 (-2 1))"), ("READ", "(0 9)"), ("WRITE", "(1 last)")]);
    assert!(again.starts_with("two\nResult: "), "{again}");
    let closed = run(&[("CLOSE", "0"), ("READ", "(0 9)")]);
    assert!(closed.starts_with("Result: ((1 (((2 (+9 x0)) x0) x1)) x1)"), "{closed}");
}

#[test]
fn the_clock_does_not_start_again_with_each_run() {
    let now = || std::time::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64;
    let (before, time, after) =
        (now(), result(netknit(&["run-c", "-e", &calls(&[("GET_TIME", "*".into())])])), now());
    let halves: Vec<u64> = time.split(['(', ')', ' ']).filter_map(|word| word.parse().ok()).collect();
    let elapsed = (halves[1] << 24 | halves[2]).wrapping_sub(before) % (1 << 48);
    assert!(elapsed <= after - before, "{time}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_name_is_any_bytes() {
    use std::os::unix::ffi::OsStrExt;

    let dir = tempfile::tempdir().unwrap();
    let book =
        calls(&[("OPEN", format!("({} {})", string("~", "p").replace("126", "233"), string("w", "m")))]);
    Run::from(command(&["run-c", "-e", &book]).current_dir(&dir).output().unwrap()).success();
    assert!(dir.path().join(std::ffi::OsStr::from_bytes(&[233])).exists());
}

#[test]
fn the_other_commands_of_hvm_say_what_to_use() {
    for name in ["gen-c", "gen-cu", "run-cu"] {
        netknit(&[name, "examples/sum.hvm", "--io"]).fails(2, &["writes no C", "`run-c`"]);
    }
}
