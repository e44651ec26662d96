//! Files that are old, damaged, or from a release that compiles in another way.

use std::time::Duration;

use fastrand::Rng;
use netknit::{Config, Engine, ErrorKind, Limits, Saved, Source};

use crate::common::{cases, netknit};
use crate::{FIB, saved_after};

/// The bytes of the mark and the version, and of the length and the checksum.
const ENVELOPE: usize = 12;

fn fib() -> Vec<u8> {
    saved_after(&Source::text("lam", format!("{FIB} 20")), 1000)
}

fn refusal(bytes: &[u8]) -> String {
    let error = Saved::from_bytes(bytes.to_vec()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused);
    error.to_string()
}

/// Makes the checksum fit.
fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let end = bytes.len();
    let sum = crc32fast::hash(&bytes[ENVELOPE..end - ENVELOPE]);
    bytes[end - 4..].copy_from_slice(&sum.to_le_bytes());
    bytes
}

/// The same run with other text in its source, which then compiles to other rules than were saved.
fn edited(mut bytes: Vec<u8>, old: &str, new: &str) -> Saved {
    let at = bytes.windows(old.len()).position(|text| text == old.as_bytes()).unwrap();
    bytes[at..][..old.len()].copy_from_slice(new.as_bytes());
    Saved::from_bytes(resealed(bytes)).unwrap()
}

/// These files are never made again.
#[test]
fn files_of_version_1_resume() {
    let term = netknit(&["run", "tests/saved/version-1/term.knit", "--stats=json"]);
    assert!(!term.stderr.contains("starts again"), "{}", term.stderr);
    assert_eq!(term.stats()["interactions"], 2997);
    assert_eq!(
        term.success(),
        "{label = \"fib 15\", shapes = [Leaf, Node 1e100 [|0, 1, 4|]], total = 610}\n"
    );
    assert_eq!(netknit(&["run", "tests/saved/version-1/net.knit"]).success(), "5050\n");
}

#[test]
fn a_file_that_is_cut_or_damaged_anywhere_is_refused() {
    let bytes = fib();
    assert!(refusal(&[]).contains("is empty"));
    for length in 1..bytes.len() {
        assert!(refusal(&bytes[..length]).contains("cut short"), "{length}");
    }
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("has bytes added"));
    for place in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 1 << (place % 8);
        let cause = refusal(&damaged);
        assert!(
            !(ENVELOPE..bytes.len() - ENVELOPE).contains(&place) || cause.contains("checksum"),
            "{cause}"
        );
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let mut newer = fib();
    newer[8] = 2;
    assert!(refusal(&newer).contains("version 2 of the format, from a newer netknit"));
    assert!(refusal(b"let x = 1 in x + x + x + x + x").contains("is not a saved run"));
    let converted: Vec<_> = fib().into_iter().filter(|&byte| byte != b'\r').collect();
    assert!(refusal(&converted).contains("text mode"));
    netknit(&["run", "missing.knit"]).fails(1, &["the file missing.knit cannot be read"]);
}

/// The checksum only shows accidents. Whatever has a good one must still be safe to run.
#[test]
fn a_changed_net_with_a_good_checksum_is_refused_or_runs() {
    let text =
        "@shared Cell; make(r) >< int n | n == 0 => r ~ End | _ => r ~ Cell(1.5e100, w), make(w) ~ n - 1;
        take(r) >< Cell(x, w) => Eraser ~ x, take(r) ~ w;  take(r) >< End => r ~ 0;
        make(m) ~ 30, Dup(a, b) ~ m, take(r) ~ a, s ~ (b, loose); r;";
    let (bytes, rng) = (saved_after(&Source::text("net", text), 20), &mut Rng::with_seed(1));
    let (mut refused, mut ran) = (0, 0);
    for _ in 0..cases(400) {
        let mut changed = bytes.clone();
        for _ in 0..rng.usize(1..3) {
            changed[bytes.len() - ENVELOPE - rng.usize(1..80)] = rng.u8(..16);
        }
        let limits = Limits::new().steps(10_000).timeout(Duration::from_secs(5)).memory(64 << 20);
        let config = Config::new().threads(1).engine(Engine::Interpreted);
        match Saved::from_bytes(resealed(changed))
            .and_then(|saved| saved.call().limits(limits).config(config).text())
        {
            Err(error) if error.kind() == ErrorKind::Refused => refused += 1,
            _ => ran += 1,
        }
    }
    assert!(refused > 0 && ran > 0, "{refused} were refused, and {ran} ran");
}

/// Here the result is a loose wire, which is safe for the engine, and which no program can give.
#[test]
fn a_net_that_its_program_cannot_reach_is_refused() {
    const ROOT_WITH_A_WIRE: [u8; 4] = [1, 9, 0, 0];
    let bytes = saved_after(&Source::text("lam", format!("{FIB} 20")), 0);
    let (folder, end) = (tempfile::tempdir().unwrap(), bytes.len() - ENVELOPE);
    // Only one of these is where the net starts.
    let forgeries = (end - 60..end).map(|start| {
        let length = (start - ENVELOPE + ROOT_WITH_A_WIRE.len()) as u64;
        resealed([&bytes[..start], &ROOT_WITH_A_WIRE, &length.to_le_bytes(), &[0; 4]].concat())
    });
    let is_misfit = |forged: &Vec<u8>| {
        let outcome = Saved::from_bytes(forged.clone()).and_then(|saved| saved.call().text());
        outcome.is_err_and(|error| error.to_string().contains("cannot reach"))
    };
    let file = folder.path().join("forged.knit");
    std::fs::write(&file, forgeries.into_iter().find(is_misfit).unwrap()).unwrap();
    let run = netknit(&["run", file.to_str().unwrap()]).fails(1, &["forged.knit is damaged", "cannot reach"]);
    assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
}

#[test]
fn a_term_that_now_compiles_otherwise_goes_on_under_its_saved_rules() {
    let source = Source::text("lam", format!("(Some [{FIB} 20], {{n = true}})"));
    let whole = source.compile().unwrap().call().run().unwrap();
    let resumed = edited(saved_after(&source, 1000), "n < 2", "n < 9").call().run().unwrap();
    assert_eq!(
        (resumed.values, resumed.interactions, resumed.warnings.len()),
        (whole.values, whole.interactions, 0)
    );
}

#[test]
fn any_other_such_run_starts_again_and_says_so() {
    let failing = Source::text("lam", format!("1 / ({FIB} 20 - 6765)"));
    let resumed = edited(saved_after(&failing, 1000), "6765", "6764").call().run().unwrap();
    assert_eq!(resumed.values, [1.into()]);
    assert!(resumed.warnings[0].to_string().contains("starts again"));

    let net = Source::text(
        "net",
        "down(r) >< int n | n == 0 => r ~ 7 | _ => down(r) ~ n - 1; a ~ 1; a; down(b) ~ 99; b;",
    );
    assert_eq!(edited(saved_after(&net, 50), "r ~ 7", "r ~ 8").call().text().unwrap(), "8\n");
}
