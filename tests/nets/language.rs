//! The parts of the language that the cases leave out.

use crate::harness::{output, run};

#[test]
fn both_notations_of_the_paper_are_read() {
    let lafont = "add(S(x), y) >< S(add(x, y)); add(x, x) >< Z;";
    let lightweight = "add(a, b) = S(y) -> a = S(w), y = add(w, b); add(a, b) = Z -> a = b;";
    for rules in [lafont, lightweight] {
        let outcome = run(&format!("{rules} add(r, S(Z)) = S(S(Z)); r;"));
        assert_eq!((outcome.output.as_str(), outcome.interactions), ("S(S(S(Z)))\n", 3));
    }
    assert_eq!(output("next(n + 1) >< int n; A = B -> ; next(r) = 4, A = B; r;"), "5");
}

#[test]
fn floats_are_numbers() {
    assert_eq!(
        output("a ~ [1.5, -0.25, 2.0e3, 1.0e-7, 7.5 % 2.0, 1.0 / 0.0]; a;"),
        "[1.5,-0.25,2000.0,1e-7,1.5,inf]"
    );
    assert_eq!(output("const Half = 0.5; a << Mul(Half, 3.0), b << Sub(7, 2); a b;"), "1.5 5");
    assert_eq!(output("a << Sub(7, 2); b << Sub(7.0, 2.5); a b;"), "5 4.5");
    assert_eq!(
        output("a ~ (@int(-2.7), @float(3), @pow(2.0, 0.5) > 1.41, @atan2(0.0, 1.0)); a;"),
        "(-2,3.0,1,0.0)"
    );
    let copied = run("Dup(a, b) ~ [1.5]; a b;");
    assert_eq!((copied.output.as_str(), copied.interactions), ("[1.5] [1.5]\n", 2));
}

#[test]
fn a_port_can_ask_for_a_float_or_any_number() {
    let rules = "twice(r) >< num x => r ~ x + x; twice(r) >< other => r ~ No(other);
                 float x >< scale(r, num k) => r ~ (x * 2.0, k, k);";
    let net = "twice(a) ~ 2, twice(b) ~ 1.5, twice(c) ~ A, scale(d, w) ~ 0.5, twice(w) ~ 3; a b c d;";
    assert_eq!(output(&format!("{rules} {net}")), "4 3.0 No(A) (1.0,6,6)");
}

#[test]
fn the_additions_reserve_no_word() {
    assert_eq!(output("float ~ sqrt(2), num ~ fail(), x ~ 3; float x; num;"), "sqrt(2) 3\nfail()");
    assert_eq!(output("r ~ (a, e5, b) where num=1 a=1e5=num b=2; r;"), "(1,1,2)");
}

#[test]
fn bitwise_operators_bind_between_order_and_sums() {
    let text = "a ~ [12 &&& 10, 12 ||| 10, 12 ^^^ 10, ~~~5, 1 <<< 2 + 1, -16 >>> 2, 6 &&& 1 == 0, 1 ||| 2 &&& 4]; a;";
    assert_eq!(output(text), "[8,14,6,-6,8,-4,1,1]");
}

#[test]
fn arms_can_be_empty_or_hold_tests() {
    let rules = "quiet >< int n | n == 0 => | n == 1 => | _ => ;
                 size(r) >< int n | n < 0 => if n < -9 then r ~ Low else r ~ Minus | _ => r ~ Plus;
                 half(r) >< int n => { h = n / 2 } | h * 2 == n => r ~ h | _ => r ~ Odd;";
    let net = "quiet() ~ 1, size(a) ~ -10, size(b) ~ 0, half(c) ~ 8, half(d) ~ 7; a b c d;";
    assert_eq!(output(&format!("{} {net}", rules.replace("quiet", "quiet()"))), "Low Plus 4 Odd");
}

#[test]
fn operands_take_every_form() {
    assert_eq!(
        output("a ~ [1, 2 | t], t ~ [rand(0 + 1)], b ~ -4611686018427387904; a b;"),
        "[1,2,0] -4611686018427387904"
    );
    assert_eq!(output("a ~ (@fresh() != @fresh()); a;"), "1");
}

#[test]
fn a_late_value_changes_no_count() {
    let one = "one(r) >< Z => r ~ 1; inc(r) >< int n => r ~ n + 1; give(r, x) >< Z => r ~ x;";
    let pairs = [
        ("Dup(a, b) ~ P(1), Eraser ~ Z", "one(x) ~ Z, Dup(a, b) ~ P(x)"),
        ("a << Map(%inc, [1, 2]), Eraser ~ Z", "a << Map(f, [1, 2]), give(f, %inc) ~ Z"),
        ("%Sub ~ ((a, 3), 1), Eraser ~ Z", "%Sub ~ (p, 1), give(p, (a, 3)) ~ Z"),
    ];
    for (direct, late) in pairs {
        let [direct, late] = [direct, late].map(|net| run(&format!("{one} {net}; a;")));
        assert_eq!((&direct.result, &direct), (&Ok(()), &late));
    }
}

#[test]
fn a_users_rule_for_dup_holds_inside_terms_and_under_map() {
    let rule = "Dup(a, b) >< Token => a ~ Left, b ~ Right;";
    assert_eq!(output(&format!("{rule} Dup(a, b) ~ [Token]; a b;")), "[Left] [Right]");
    let apply = "Left >< (r, x) => r ~ L(x);";
    assert_eq!(output(&format!("{rule} {apply} a << Map(Token, [1]); a;")), "[L(1)]");
}

#[test]
fn percent_may_come_before_its_agent() {
    assert_eq!(output("f ~ %later; later(r) >< int n => r ~ -n; f ~ (a, 3); a;"), "-3");
    assert_eq!(output("%Sub ~ (p, 1); p;"), "(<a1>,_Sub(<a1>,1))");
}

#[test]
fn wire_labels_are_kept_across_commands() {
    assert_eq!(output("a ~ L(x, x); a; b ~ B(a); b;"), "L(<a1>,<a1>)\nB(L(<a1>,<a1>))");
    assert_eq!(
        output("a ~ L(x, x); a; b ~ L(y, y); b a; free a; a ~ L(z, z); a;"),
        "L(<a1>,<a1>)\nL(<b1>,<b1>) L(<a1>,<a1>)\nL(<c1>,<c1>)"
    );
}

#[test]
fn open_names_may_face_each_other() {
    assert_eq!(run("x ~ y; x y; free x; x y;").output, "y <EMPTY>\n<NON-DEFINED> <NON-DEFINED>\n");
    assert_eq!(
        run("a ~ [p], b ~ [q]; a b; a ~ b; q p; r ~ p; q r;").output,
        "[p] [q]\n<EMPTY> q\nr <EMPTY>\n"
    );
    assert_eq!(output("x ~ A; y ~ B(x); z ~ C(x); y z;"), "B(A) C(x)");
    assert_eq!(output("a ~ [1 | B]; prnat missing; a;"), "<NOT-DEFINED>\n[1:B");
}

#[test]
fn a_name_inside_another_is_not_freed() {
    let outcome = run("a ~ Hold(b); free b; a;");
    assert_eq!((outcome.output.as_str(), outcome.result), ("Hold(b)\n", Ok(())));
    assert!(outcome.messages.starts_with("warning: `b` is not freed, as it is inside `a`"));
}

#[test]
fn freeing_returns_every_node() {
    let text = "a ~ [Box(1), Box(hole)], b ~ L(x, x); free ifce; memstat;";
    assert_eq!(output(text), "Using 0 agent nodes and 0 name nodes.");
}

#[test]
fn an_integer_literal_beside_a_float_is_a_float() {
    let clamp = "clamp(r) >< Level(float v) | v < 0 => r ~ Level(0) | _ => r ~ Level(v);";
    assert_eq!(output(&format!("{clamp} clamp(r) ~ Level(2.5); r;")), "Level(2.5)");
    assert_eq!(output("f(r) >< num x => r ~ (2 * x + 1) / 2; f(a) ~ 1, f(b) ~ 1.0; a b;"), "1 1.5");
    assert_eq!(output("a ~ (@sqrt(4), -1 - y, 7 / 2) where y = 1 / 2.0; a;"), "(2.0,-1.5,3)");
}

#[test]
fn words_take_letters_of_any_script() {
    assert_eq!(output("γ(x, y) >< γ(y, x); γ(α, β₁) ~ γ(Δ, ε()); α β₁;"), "ε() Δ");
}

#[test]
fn a_rule_may_take_a_built_in_name_with_another_arity() {
    let rules = "Map(r, int a, int b) >< Int(int x, int y) => r ~ a * x + b * y; Add(r) >< Zip => r ~ 0.5;";
    assert_eq!(output(&format!("{rules} Map(r, 1, 10) ~ Int(2, 3), Add(s) ~ Zip; r s;")), "32 0.5");
    assert_eq!(output("Eraser(r) >< A => r ~ 1; z << Zip([1], [2, 3]), Eraser(e) ~ A; z e;"), "[(1,2)] 1");
}
