//! Errors and warnings that the cases leave out.

use netknit_translate::diagnostic::{Failure, MAX_ERRORS};

use crate::harness::{check, run};

#[test]
fn ill_formed_statements_are_refused_at_their_place() {
    let table = [
        ("a ~ x where x=1 x=2;", 17, "`x` is defined twice"),
        ("f(r) >< int n => r ~ n where n=n+1;", 30, "`n` is defined twice"),
        ("r ~ a where a=b b=1;", 15, "`b` is used in arithmetic"),
        ("x ~ y+1;", 5, "`y` is used in arithmetic"),
        ("x ~ A+1;", 5, "the agent `A` cannot be used in arithmetic"),
        ("x ~ sqrt(2.0)+1.0;", 5, "the function is written `@sqrt`"),
        ("x ~ @sqr(2.0);", 5, "did you mean `@sqrt`?"),
        ("x ~ @pow(2.0);", 5, "`@pow` takes two numbers"),
        ("x ~ int y;", 9, "only in the head of a rule"),
        ("x ~ Add(1);", 5, "is built in with 2"),
        ("x ~ (*L)A;", 5, "only in the body of a rule"),
        ("f(r) >< (*L)A => r ~ 1;", 9, "only in the body of a rule"),
        ("f(r) >< %g => r ~ 1;", 10, "cannot be a side of a rule"),
        ("f(x) >< [x];", 9, "cannot be a side of a rule with no `=>`"),
        ("int a >< b => ;", 1, "one side of a rule must be an agent"),
        ("f(r) >< S(1 + 2) => r ~ 1;", 13, "or stand in a pattern"),
        ("const N = 1 + 2;", 13, "must be a number"),
        ("add(x, y) >< Z(x);", 8, "`y` occurs only once in the rule"),
        ("f(r) >< A => r ~ rset, B ~ C(rest, rest);", 18, "did you mean `rest`?"),
        ("f(r) >< A | _ => r ~ 1;", 11, "needs a guard before it"),
        ("x ~ -4611686018427387905;", 6, "does not fit in 63 bits"),
        ("x ~ 1.0e999;", 5, "does not fit in a float"),
        ("x << f();", 6, "at least one argument"),
        ("x ~ end;", 5, "`end` is a reserved word"),
        ("x ~ 3 − 1;", 7, "it looks like `-`"),
        ("use “a.in”;", 5, "it looks like `\"`"),
        ("use \"a.in;", 5, "not closed on its line"),
    ];
    for (text, column, cause) in table {
        let outcome = check(text);
        let is_one = matches!(&outcome.result, Err(Failure::Refused(errors)) if errors.len() == 1);
        let is_named =
            outcome.messages.contains(cause) && outcome.messages.contains(&format!("test.in:1:{column}\n"));
        assert!(is_one && is_named, "{text}\n{}", outcome.messages);
    }
}

#[test]
fn every_error_is_reported_and_earlier_results_stay() {
    let outcome = run("a ~ 1; a;\nb ~ [;\nlet p = ; q = 2 in c ~ q end;\nf(r, s) >< A => r ~ t;\na;");
    assert_eq!(outcome.output, "1\n");
    let places: Vec<_> =
        outcome.messages.lines().filter_map(|line| line.strip_prefix(" --> test.in:")).collect();
    assert_eq!(places, ["2:6", "3:9", "4:17", "4:21"]);
}

#[test]
fn the_number_of_errors_is_bounded() {
    for text in ["$;".repeat(2 * MAX_ERRORS), format!("a ~ [{}1];", "A+1,".repeat(2 * MAX_ERRORS))] {
        let outcome = check(&text);
        assert_eq!(outcome.result.unwrap_err().diagnostics().len(), MAX_ERRORS + 1);
        assert!(outcome.messages.ends_with("stopped after the limit of 10000 errors\n"));
    }
}

#[test]
fn doubtful_programs_draw_a_warning_and_run() {
    let table = [
        ("f(r, k) >< int n => r ~ k * n; f(a, 2) ~ 3; a;", "the port `k` is used in arithmetic", "6\n"),
        ("P(a) >< P(b) => a ~ 1, b ~ 2;", "is not symmetric", ""),
        ("a ~ 1 || 0 && 0; a;", "Inpla groups this expression differently", "1\n"),
        (
            "f(r) >< int n | not n > 5 => r ~ 1 | _ => r ~ 0; f(a) ~ 3; a;",
            "Inpla groups this expression differently",
            "1\n",
        ),
        ("a ~ 1 && 2 == 2; a;", "Inpla groups this expression differently", "1\n"),
    ];
    for (text, warning, output) in table {
        let outcome = run(text);
        assert!(outcome.messages.starts_with("warning") && outcome.messages.contains(warning), "{text}");
        assert_eq!((outcome.output.as_str(), outcome.result), (output, Ok(())));
    }
    for text in ["P(r, int a) >< P(s, int b) => r ~ a + b, s ~ b + a;", "a ~ 0 && 1 || (1 == 1);"] {
        assert_eq!(run(text).messages, "");
    }
}

#[test]
fn run_time_errors_name_their_cause() {
    let table = [
        ("x ~ 1 + 2/0;", "division by zero\n --> test.in:1:10"),
        ("x ~ rand(0);", "the bound of `rand` is not positive"),
        ("x << Mod(1, 0);", "division by zero in the rule for `_Mod` and a number"),
        ("x ~ n + 1.0 where n = 1;", "`+` gets an integer for a float"),
        ("r << Add(1, 2.0);", "`Add` got an integer and a float"),
        ("r << Mul(1.5, 2);", "`Mul` got an integer and a float"),
        ("f(r, float k) >< A => r ~ k; f(a, 1) ~ A;", "is connected to an integer, not to a float"),
        ("f(r) >< int n | n > 0 => r ~ n | _ => @fail(7); f(a) ~ 0;", "reached `@fail(7)`"),
        ("%nothing ~ (a, 1);", "`%nothing` cannot be applied"),
        ("f(r) >< Circle => r ~ 1; Circel ~ f(a);", "did you mean `Circle` for `Circel`?"),
        ("x ~ S(y); prnat x;", "`x` ends in a loose wire"),
    ];
    for (text, cause) in table {
        let outcome = run(text);
        assert!(matches!(outcome.result, Err(Failure::Runtime(_))), "{text}");
        assert!(outcome.messages.contains(cause), "{text}\n{}", outcome.messages);
    }
}

#[test]
fn stuck_pairs_are_reported_in_one_order() {
    let rule = "f(int k) >< A => ; g() >< B => ;";
    let nets = ["f(2) ~ B, g() ~ A, B ~ f(1)", "A ~ g(), f(1) ~ B, f(2) ~ B"];
    let [first, second] = nets.map(|net| {
        let messages = run(&format!("{rule} {net};")).messages;
        messages.lines().filter(|line| line.contains("the pair")).collect::<Vec<_>>().join("\n")
    });
    assert_eq!(first, second);
    assert!(first.contains("`f(1) ~ B`, and 1 more") && first.contains("`g() ~ A`"), "{first}");
}
