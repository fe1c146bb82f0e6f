//! The HTML report in a real browser. `make test-peers` needs `chromium` on the path.

use crate::program::{Folder, Output};
use std::process::Command;

/// The page as the browser has built it, after it has said nothing on its console.
fn rendered(folder: &Folder, task: &str) -> String {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
        --disable-sync --enable-logging=stderr --no-pdf-header-footer";
    let is_root = Output::of(Command::new("id").arg("-u")).out.trim() == "0";
    let mut browser = Command::new("chromium");
    browser
        .args(flags.split_whitespace())
        .arg(task)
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
        let page = rendered(folder, "--dump-dom");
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

#[test]
#[ignore = "needs Chromium"]
fn the_summary_of_the_multi_product_plant_fits_three_printed_pages() {
    let folder = Folder::copy_of("examples/multi-product");
    folder.json("check plant.proof --report out.html").passes();
    let page = folder.text("out.html");
    folder.write("out.html", &page[..page.find("<h2 id=\"details\"").unwrap()]);
    rendered(&folder, &format!("--print-to-pdf={}", folder.path("out.pdf").display()));
    let pages = String::from_utf8_lossy(&folder.bytes("out.pdf")).matches("/Type /Page\n").count();
    assert!((1..=3).contains(&pages), "{pages} pages");
}
