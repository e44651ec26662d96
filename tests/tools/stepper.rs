//! What the stepper tells its reader, in Chromium.

use crate::chromium::Tab;
use crate::common::{Run, netknit};

const LAPTOP: [u32; 2] = [1366, 650];
const PHONE: [u32; 2] = [360, 640];
const FIBONACCI: &str = "examples/fibonacci.in";
const TOKEN: [&str; 3] = ["examples/token/sharing.lam", "--machine", "need"];

fn draw(args: &[&str]) -> Run {
    netknit(&[&["draw", "-o", "-", "--format", "html"], args].concat())
}

fn step(tab: &mut Tab) -> u64 {
    tab.eval("document.getElementById('position').valueAsNumber").as_u64().unwrap()
}

fn at_end(run: &Run) -> Tab {
    let mut tab = Tab::open(&run.stdout, LAPTOP);
    tab.press("End");
    tab
}

fn is_inside([left, top, right, bottom]: [f64; 4], outer: [f64; 4]) -> bool {
    outer[0] <= left && outer[1] <= top && right <= outer[2] && bottom <= outer[3]
}

#[test]
#[ignore = "needs chromium"]
fn a_failed_run_shows_the_message_of_the_terminal() {
    for (lang, text, cause) in [
        ("net", "f(r) >< A => r ~ B; f(r) ~ C; r;", "no rule"),
        ("net", "f(r) >< int n => r ~ 1 / n; f(r) ~ 0; r;", "zero"),
        ("lam", "let rec f n = if n < 0 then 0 else 6 / n + f (n - 1) in f 1", "zero"),
    ] {
        let run = draw(&["--lang", lang, "-e", text]).fails(3, &[cause]);
        let mut tab = at_end(&run);
        assert_eq!(tab.text(".ending pre").trim(), run.stderr.trim());
        assert!(tab.text("#status").ends_with("stuck") && tab.text("#key").contains("cannot fire"));
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_last_step_says_what_became_of_the_run() {
    let circle = "add(a, Z) ~ b, add(c, Z) ~ a, Dup(b, out) ~ c; out;";
    let cases: [(&[_], _, _, _); 5] = [
        (&[FIBONACCI, "-d", "N=4"], 0, "finished", "has finished\n3"),
        (&["-e", "(6 * 7, [1])"], 0, "finished", "(42, [1])"),
        (&[FIBONACCI, "--max-steps", "10"], 4, "stopped", "--max-steps is 10"),
        (&[FIBONACCI, "--steps", "10"], 0, "goes on", "--steps"),
        (&["--lang", "net", "-e", circle], 0, "deadlocked", "vicious circle"),
    ];
    for (args, status, word, more) in cases {
        let mut tab = at_end(&draw(args).fails(status, &[]));
        let (line, section) = (tab.text("#status"), tab.text(".ending"));
        assert!(line.ends_with(word) && section.contains(more), "{args:?}: {line}\n{section}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_token_example_reaches_its_end_and_a_cut_is_reported() {
    let whole = draw(&TOKEN);
    let mut tab = at_end(&whole);
    assert_eq!((step(&mut tab), whole.stderr.as_str()), (421, ""));
    assert!(tab.text("#status").ends_with("finished") && tab.text(".ending").contains("\\x. x"));
    draw(&[&TOKEN[..], &["--steps", "300"]].concat()).fails(0, &["300 transitions", "--steps"]);
}

#[test]
#[ignore = "needs chromium"]
fn a_term_has_its_next_and_last_rule_a_legend_and_its_text() {
    let mut tab = Tab::open(&draw(&["-e", "#2 #2 I I", "--strategy", "optimal"]).success(), LAPTOP);
    assert!(tab.text(".next-rule").contains("β") && tab.boxes(".last-rule").is_empty());
    assert!(tab.text("#key").contains("fires next"));
    assert!(tab.text(".term").contains("(\\f x. f (f x)) (\\f x. f (f x)) (\\x. x) (\\x. x)"));
    // The two outer redexes come before the first fan.
    tab.press("ArrowRight");
    tab.press("ArrowRight");
    assert!(tab.text(".next-rule").contains("copies a λ") && tab.text(".last-rule").contains("β"));
    tab.press("End");
    assert!(tab.text(".term pre") == "\\x. x" && tab.boxes(".next-rule").is_empty());

    let mut tab = Tab::open(&draw(&[FIBONACCI, "-d", "N=2"]).success(), LAPTOP);
    tab.press("ArrowRight");
    assert!(tab.text(".next-rule").contains("when n < 2") && tab.text(".last-rule").contains("otherwise"));
}

#[test]
#[ignore = "needs chromium"]
fn the_view_follows_the_token_and_the_next_pair_with_labels_that_can_be_read() {
    let cases: [(&[_], _); 2] = [
        (&TOKEN, "#camera > .token"),
        (&[FIBONACCI, "--after", "150", "--steps", "60"], "#scene .wire.next"),
    ];
    for (args, followed) in cases {
        let mut tab = Tab::open(&draw(args).success(), LAPTOP);
        let stage = tab.boxes("#stage")[0];
        for zoom in ["0", "+", "+", "+", "+", "+"] {
            tab.press(zoom);
            for _ in 0..10 {
                tab.press("ArrowRight");
                let [left, top, right, bottom] = tab.boxes(followed)[0];
                let (x, y) = ((left + right) / 2.0, (top + bottom) / 2.0);
                assert!(is_inside([x, y, x, y], stage), "{args:?} at step {}", step(&mut tab));
                let [_, top, _, bottom] = tab.boxes("#scene .label")[0];
                assert!(bottom - top >= 10.0, "{args:?} at step {}", step(&mut tab));
            }
        }
        tab.press("a");
        assert!(is_inside(tab.boxes("#scene")[0], stage));
    }
}

#[test]
#[ignore = "needs chromium"]
fn space_plays_and_pauses_after_a_click() {
    let mut tab = Tab::open(&draw(&[FIBONACCI, "--steps", "40"]).success(), LAPTOP);
    tab.click("#last");
    tab.press("Home");
    tab.press(" ");
    assert_eq!(tab.text("#play"), "Pause");
    tab.press(" ");
    assert!(tab.text("#play") == "Play" && (1..40).contains(&step(&mut tab)));
    tab.press("Enter");
    assert_eq!(step(&mut tab), 40);
}

#[test]
#[ignore = "needs chromium"]
fn a_long_page_is_small_and_keeps_its_step_in_the_address() {
    let page = draw(&[FIBONACCI]).success();
    assert!(page.len() < 2_100_000, "{} bytes", page.len());
    let mut tab = Tab::open(&page, LAPTOP);
    tab.press("End");
    tab.press("ArrowLeft");
    let (status, nodes) = (tab.text("#status"), tab.boxes("#scene .node").len());
    assert_eq!(tab.eval("location.hash"), "#step=299");
    tab.reload();
    assert_eq!((step(&mut tab), tab.text("#status"), tab.boxes("#scene .node").len()), (299, status, nodes));
    tab.eval(
        "new Promise((done) => { addEventListener('hashchange', () => done()); location.hash = 'step=7'; })",
    );
    assert_eq!(step(&mut tab), 7);
}

#[test]
#[ignore = "needs chromium"]
fn the_code_and_the_buttons_fit_a_laptop_and_a_phone() {
    let page = draw(&[FIBONACCI, "--after", "40", "--steps", "5"]).success();
    for size in [LAPTOP, PHONE] {
        let (mut tab, window) = (Tab::open(&page, size), [0.0, 0.0, size[0].into(), size[1].into()]);
        tab.press("ArrowRight");
        let (side, code) = (tab.boxes("#state")[0], ".panels section:last-child");
        assert!(tab.text(code).starts_with("Code") && is_inside(side, window));
        assert!(tab.boxes(&format!("{code} li"))[..3].iter().all(|&line| is_inside(line, side)), "{size:?}");
        for button @ [left, top, right, bottom] in tab.boxes("button") {
            assert!(is_inside(button, window) && (right - left).min(bottom - top) >= 44.0, "{size:?}");
        }
        let row = tab.boxes("nav button");
        assert!(row.len() == 7 && row.iter().all(|button| button[1] == row[0][1]), "{size:?}");
        let [_, top, _, bottom] = tab.boxes("#stage")[0];
        assert!(bottom - top > 0.35 * window[3], "{size:?}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn another_page_can_embed_it_in_a_sandbox() {
    let report = "<script type=module>document.getElementById('forward').click();\
        parent.postMessage(document.getElementById('status').textContent, '*')</script>";
    let inner =
        (draw(&[FIBONACCI, "--steps", "3"]).success() + report).replace('&', "&amp;").replace('"', "&quot;");
    let listen = "<script>said = new Promise((done) => onmessage = (event) => done(event.data))</script>";
    let mut tab =
        Tab::open(&format!("{listen}<iframe sandbox=allow-scripts srcdoc=\"{inner}\"></iframe>"), LAPTOP);
    assert!(tab.eval("said").as_str().unwrap().starts_with("1 interaction"));
}
