//! The stepper in Chromium. A script is added to the page, which presses keys and writes what it saw.

use std::process::Command;

use crate::common::netknit;

/// The checks that failed, and the count of all.
fn drive(draw: &[&str]) -> String {
    let dir = tempfile::tempdir().unwrap();
    let page = netknit(&[&["draw", "-o", "-", "--format", "html"], draw].concat()).success();
    let driver = format!("<script type=\"module\">{}</script></body>", include_str!("stepper-driver.js"));
    std::fs::write(dir.path().join("page.html"), page.replace("</body>", &driver)).unwrap();
    let output = Command::new("chromium")
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--no-first-run",
        ])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--virtual-time-budget=20000", "--dump-dom"])
        .arg(format!("--user-data-dir={}", dir.path().join("profile").display()))
        .arg(format!("file://{}", dir.path().join("page.html").display()))
        .output()
        .unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let verdict = dom.split_once("data-verdict=\"").and_then(|(_, rest)| rest.split('"').next());
    verdict.unwrap_or_else(|| panic!("no verdict: {}", String::from_utf8_lossy(&output.stderr))).into()
}

#[test]
#[ignore = "needs chromium"]
fn the_stepper_steps_plays_pans_and_zooms() {
    let net = "f(r) >< /* <img src=x onerror=alert(1)> */ int n | n == 0 => r ~ Z | _ => r ~ N(a, b), f(a) ~ n - 1, f(b) ~ n - 1; f(r) ~ 2;";
    assert_eq!(drive(&["--lang", "net", "-e", net]), "15 checks");
    assert_eq!(drive(&["-e", "(\\x. x) I", "--machine", "need"]), "13 checks");
}
