//! Help, completions and the man page.

use crate::common::netknit;

#[test]
fn help_completions_and_the_man_page_know_the_options() {
    assert!(netknit(&["--help"]).success().contains("netknit run examples/"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(netknit(&["completions", shell]).success().contains("max-memory"));
    }
    let page = netknit(&["man"]).success();
    assert!(page.contains(".TH netknit 1") && page.contains("NETKNIT DRAW") && page.contains("max\\-nodes"));
    netknit(&[]).fails(2, &["Usage"]);
}
