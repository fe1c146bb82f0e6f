//! Certificates: their bytes, their formats, and their tie to the sources.

use crate::program::{Folder, files_in, in_project};
use sha2::{Digest, Sha256};

/// Where the checksum and the body start, as the book's page on the format says.
const CHECKSUM: usize = 28;
const BODY: usize = 60;

pub fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    if bytes.len() >= BODY {
        let checksum = Sha256::digest(&bytes[BODY..]);
        bytes[CHECKSUM..BODY].copy_from_slice(&checksum);
    }
    bytes
}

#[test]
fn one_job_gives_the_same_bytes_whatever_the_cache_holds() {
    let (one, other) = (Folder::copy_of("examples/b11"), Folder::copy_of("examples/b11"));
    one.json("check b11.proof --jobs 1 --no-cache --certificate out.pcert").passes();
    other.json("check b11.proof --jobs 4").passes();
    other.json("check b11.proof --jobs 1 --certificate out.pcert").passes();
    assert!(one.bytes("out.pcert") == other.bytes("out.pcert"));
}

#[test]
fn a_stored_certificate_of_each_format_audits_or_is_upgraded_whole() {
    let samples = files_in(&in_project("tests/samples"), ".pcert");
    assert!(!samples.is_empty());
    for sample in samples {
        let folder = Folder::with("old.pcert", std::fs::read(&sample).unwrap());
        let mut audit = folder.json("audit old.pcert");
        // Only PLC programs are read differently now.
        if !sample.to_str().unwrap().ends_with("core.pcert") && audit.codes().contains(&"other-reading") {
            let upgrade = folder.json("upgrade old.pcert -o new.pcert");
            assert_eq!((upgrade.code, &upgrade.json["changes"]), (0, &serde_json::json!([])), "{sample:?}");
            audit = folder.json("audit new.pcert");
        }
        assert!(audit.passes().claims().len() >= 5, "{sample:?}");
        assert_eq!(audit.json["not_covered"], serde_json::json!([]));
    }
}

#[test]
fn the_audit_is_tied_to_the_sources_and_their_imports() {
    let folder = Folder::copy_of("examples/b11");
    folder.json("check b11.proof --only B11.drained --certificate out.pcert").passes();
    let audit = folder.json("audit out.pcert --source b11.proof");
    assert!(audit.passes().json["not_covered"].as_array().unwrap().contains(&"B11.no_overflow".into()));
    let hash: String = Sha256::digest(folder.bytes("b11.proof")).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(audit.json["sources"][0]["sha256"], hash);
    folder.write("hardware.proof", folder.text("hardware.proof").replace('\n', "\r\n"));
    folder.json("audit out.pcert --source b11.proof").passes();
    folder.edit("hardware.proof", "starts: level == 0", "starts: level == 1");
    let audit = folder.json("audit out.pcert --source b11.proof");
    assert_eq!((audit.code, audit.codes()), (1, vec!["source"]));
}

#[test]
fn a_later_format_and_a_cut_file_are_refused() {
    let folder = Folder::copy_of("examples/b11");
    folder.json("check b11.proof --only Counter.starts --certificate out.pcert").passes();
    let mut bytes = folder.bytes("out.pcert");
    folder.write("cut.pcert", &bytes[..bytes.len() - 1]);
    bytes[CHECKSUM - 4] = 99;
    folder.write("later.pcert", bytes);
    for (file, message) in [("cut.pcert", "cut short"), ("later.pcert", "format 99")] {
        let audit = folder.run(&format!("audit {file}"));
        assert!(audit.code == 1 && audit.out.contains(message), "{}", audit.out);
    }
}
