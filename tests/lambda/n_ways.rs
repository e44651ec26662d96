//! The suite of <https://github.com/sweirich/lambda-n-ways>, which is not part of this project.
//!
//! `LAMBDA_N_WAYS=CLONE cargo test --test lambda n_ways -- --ignored --nocapture`

use std::fs;
use std::path::Path;

use super::*;

/// A file has one term a line, or else one `let`.
fn terms(path: &Path) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let lines: Vec<_> =
        text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with("--")).collect();
    if lines[0].starts_with("let") {
        vec![lines.join("\n")]
    } else {
        lines.into_iter().map(String::from).collect()
    }
}

#[test]
#[ignore = "needs a clone of the suite"]
fn the_suite_reaches_its_normal_forms() {
    let clone = std::env::var_os("LAMBDA_N_WAYS").expect("LAMBDA_N_WAYS names a clone of the suite");
    let (mut total, mut finished) = (0, [0; STRATEGIES.len() + 1]);
    for entry in fs::read_dir(Path::new(&clone).join("lams")).unwrap() {
        let path = entry.unwrap().path();
        let Some(stem) = path.to_str().unwrap().strip_suffix(".nf.lam") else { continue };
        let (texts, normal_forms) = (terms(format!("{stem}.lam").as_ref()), terms(&path));
        assert_eq!(texts.len(), normal_forms.len(), "{stem}");
        for (text, normal) in texts.iter().zip(normal_forms) {
            let (term, limits) = (pure(text), steps(2_000_000));
            let machine = || runtime(Engine::Auto, 1, 0);
            let outcomes =
                STRATEGIES.map(|strategy| on_net(machine(), &term, strategy, limits).map(|run| run.0));
            for (index, outcome) in
                outcomes.into_iter().chain([strictly(machine(), text, limits)]).enumerate()
            {
                let must_finish = matches!(STRATEGIES.get(index), Some(Strategy::Lazy | Strategy::LazyFixed));
                if must_finish || outcome != Err(OUT_OF_STEPS) {
                    assert_eq!(outcome, Ok(pure(&normal)), "strategy {index} on {stem}: {text}");
                    finished[index] += 1;
                }
            }
            total += 1;
        }
    }
    assert!(total > 0);
    println!("Of {total} terms, {STRATEGIES:?} and strict finished {finished:?}");
}
