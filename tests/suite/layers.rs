//! Each folder of the source uses only those above it.

use crate::program::{files_in, in_project};

const ORDER: [&str; 13] = [
    "threads",
    "logic",
    "syntax",
    "front",
    "elaborate",
    "kernel",
    "certificate",
    "engine",
    "prove",
    "report",
    "export",
    "lsp",
    "cli",
];

#[test]
fn no_folder_uses_one_below_it_and_the_kernel_uses_the_logic_alone() {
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
                assert!(
                    ORDER[..=level].contains(&used) && (*folder != "kernel" || used == "logic"),
                    "{file:?} uses `{used}`"
                );
                count += 1;
            }
        }
    }
    assert!(count > 300);
}
