//! The HTML report in a real browser. `make test-peers` needs `chromium` on the path.

use crate::program::{Folder, Output};
use std::process::Command;

/// The page as the browser has built it, after it has said nothing on its console.
fn rendered(folder: &Folder) -> String {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
        --disable-sync --enable-logging=stderr --dump-dom";
    let is_root = Output::of(Command::new("id").arg("-u")).out.trim() == "0";
    let mut browser = Command::new("chromium");
    browser
        .args(flags.split_whitespace())
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let output = Output::of(browser.arg(format!("file://{}", folder.path("out.html").display())));
    assert!(!output.err.contains("CONSOLE"), "{}", output.err);
    output.out
}

#[test]
#[ignore = "needs Chromium"]
fn links_resolve_the_console_is_clean_and_markup_is_text() {
    let (marked, b11) = (crate::reports::with_markup(), Folder::copy_of("examples/b11"));
    for (folder, file) in [(&marked, "plant.proof"), (&marked, "press.xml"), (&b11, "b11.proof")] {
        folder.run(&format!("check {file} --report out.html"));
        let page = rendered(folder);
        let targets = Vec::from_iter(
            page.split("href=\"")
                .skip(1)
                .filter_map(|rest| rest.split('"').next())
                .filter(|target| *target != "data:,"),
        );
        assert!(
            targets.len() > 3
                && targets.iter().all(|target| target
                    .strip_prefix('#')
                    .is_some_and(|id| page.matches(&format!(" id=\"{id}\"")).count() == 1)),
            "{file}"
        );
        assert!(!page.contains("<script") && (file == "b11.proof" || page.contains("&lt;img src=x")));
        assert!(!page.split('"').step_by(2).any(|outside_attributes| outside_attributes.contains("<img")));
    }
}
