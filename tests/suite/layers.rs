//! Each folder of the source uses only those above it.

use crate::program::{files_in, in_project};

const ORDER: [&str; 19] = [
    "threads",
    "logic",
    "annotated",
    "syntax",
    "front",
    "plc",
    "elaborate",
    "kernel",
    "certificate",
    "findings",
    "engine",
    "prove",
    "infer",
    "mutate",
    "reading",
    "report",
    "export",
    "lsp",
    "cli",
];

#[test]
fn no_folder_uses_one_below_it_and_the_kernel_and_the_engines_know_no_notation() {
    let mut count = 0;
    for (level, folder) in ORDER.iter().enumerate().skip(1) {
        for file in files_in(&in_project(&format!("src/{folder}")), ".rs")
            .iter()
            .filter(|file| !file.strip_prefix(in_project("src")).unwrap().to_str().unwrap().contains("tests"))
        {
            let text = std::fs::read_to_string(file).unwrap();
            for used in text
                .split("crate::")
                .skip(1)
                .filter_map(|rest| rest.split(|character: char| !character.is_alphabetic()).next())
            {
                let allowed = match *folder {
                    "kernel" => &["logic"][..],
                    "engine" => &["threads", "logic", "kernel", "engine"],
                    _ => &ORDER[..=level],
                };
                assert!(allowed.contains(&used), "{file:?} uses `{used}`");
                count += 1;
            }
        }
    }
    assert!(count > 300);
}

#[test]
fn no_files_of_the_elaborator_import_each_other() {
    let imports = |file: &std::path::PathBuf| {
        (file.file_stem().unwrap().to_str().unwrap().to_string(), std::fs::read_to_string(file).unwrap())
    };
    let mut left = Vec::from_iter(files_in(&in_project("src/elaborate"), ".rs").iter().map(imports));
    assert!(left.len() > 15);
    // Files that import none of the rest are taken away, until none is left.
    while let Some(at) = left.iter().position(|(own, text)| {
        let is_used = |name: &str| {
            text.contains(&format!(" {name}::"))
                || text.contains(&format!("super::{name}::"))
                || text.contains(&format!("({name}::"))
        };
        !left.iter().any(|(name, _)| name != own && is_used(name))
    }) {
        left.remove(at);
    }
    assert_eq!(Vec::from_iter(left.iter().map(|file| &file.0)), [""; 0]);
}
