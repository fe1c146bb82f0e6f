//! The book says what the program does.

use crate::program::{Folder, files_in, in_project};

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let files =
        files_in(&in_project("book/src"), ".md").into_iter().chain(["README.md", "CONTRIBUTING.md"].map(in_project));
    files.map(|page| (page.clone(), std::fs::read_to_string(page).unwrap())).collect()
}

/// A script is fenced as `proof`, or as `proof,fails`. Each line of a `text` block right after it is in the output.
/// A block that is fenced as `st` is the file `program.st` for the scripts after it.
#[test]
fn every_script_passes_or_fails_as_it_is_said_to() {
    let mut count = 0;
    for (page, text) in pages() {
        let (folder, blocks) = (
            Folder::new(),
            Vec::from_iter(text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())),
        );
        for (at, &(kind, script)) in
            blocks.iter().enumerate().filter(|(_, block)| ["st", "proof", "proof,fails"].contains(&block.0))
        {
            folder.write(if kind == "st" { "program.st" } else { "plant.proof" }, script);
            if kind != "st" {
                let output = folder.run("check plant.proof --jobs 1 --no-cache");
                assert_eq!(output.code, i32::from(kind != "proof"), "{page:?}\n{script}{}", output.out);
                let shown = blocks.get(at + 1).filter(|block| block.0 == "text").map_or("", |block| block.1);
                assert!(shown.lines().all(|line| output.out.contains(line.trim())), "{page:?}\n{shown}{}", output.out);
                count += 1;
            }
        }
    }
    assert!(count >= 12);
}

#[test]
fn every_link_leads_to_a_file_and_every_page_is_in_the_summary() {
    let summary = std::fs::read_to_string(in_project("book/src/SUMMARY.md")).unwrap();
    for (page, text) in pages() {
        let prose: String = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        for target in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.is_empty())
        {
            assert!(page.with_file_name(target).exists(), "{page:?}: {target}");
        }
        assert!(
            !page.starts_with(in_project("book"))
                || page.ends_with("SUMMARY.md")
                || summary.contains(page.file_name().unwrap().to_str().unwrap()),
            "{page:?}"
        );
    }
}
