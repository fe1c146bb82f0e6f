//! Certificates: their bytes, their audit, and what the audit makes of forged ones.

use crate::program::{Folder, cases, in_project};
use crate::random::{Formula, Module};
use fastrand::Rng;
use plantproof::Status;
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

fn proved(certificate: &[u8]) -> Vec<String> {
    let claims = plantproof::audit(certificate).claims().into_iter();
    claims.filter(|claim| claim.status == Status::Proved).map(|claim| claim.name).collect()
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
fn a_stored_certificate_of_each_format_still_audits() {
    let samples = in_project("tests/samples").read_dir().unwrap().flatten().map(|entry| entry.path());
    let samples: Vec<_> = samples.filter(|path| path.extension().is_some_and(|end| end == "pcert")).collect();
    assert!(!samples.is_empty());
    for sample in samples {
        let audit = Folder::with("old.pcert", std::fs::read(&sample).unwrap()).json("audit old.pcert");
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

/// A script of a fixed length, so that one can take the place of another in a certificate.
fn padded(module: &Module, claim: &Formula, number: &str) -> String {
    let whole = format!("module Whole {{ part m = M(a = any); theorem t: {} using m.t; }}", claim.text("m."));
    format!("{:1500}", module.text(number, &format!("  theorem t: {claim};\n")) + &whole)
}

/// Takes the certificate of a true claim, puts in sources in which brute force finds the claim false, and then
/// changes the rest at random. The checksum is made right each time.
#[test]
fn no_forgery_confirms_a_false_claim() {
    let (mut forgeries, mut reached_the_kernel) = (0, 0);
    for seed in cases(120) {
        let (rng, number) = (&mut Rng::with_seed(seed), if seed % 4 == 0 { "int" } else { "0..2" });
        let (module, claim) = (Module::random(rng), Formula::temporal(rng, 4));
        if module.verdict(&claim) != "proved" {
            continue;
        }
        let text = padded(&module, &claim, number);
        let folder = Folder::with("m.proof", &text);
        folder.json("check m.proof --no-cache --certificate out.pcert").passes();
        let genuine = folder.bytes("out.pcert");
        assert_eq!(proved(&genuine), ["M.t", "Whole.t"]);
        let start = genuine.windows(text.len()).position(|window| window == text.as_bytes()).unwrap();
        let end = start + text.len();
        for round in 0..150 {
            let (other_module, other_claim) = (Module::random(rng), Formula::temporal(rng, 3));
            let (module, claim) = if round % 2 == 0 { (&other_module, &claim) } else { (&module, &other_claim) };
            let mut bytes = genuine.clone();
            bytes[start..end].copy_from_slice(padded(module, claim, number).as_bytes());
            for _ in 0..rng.usize(..3) {
                let at = rng.usize(end..bytes.len().max(end + 1)).min(bytes.len() - 1);
                match rng.u8(..12) {
                    0 => bytes.truncate(at.max(end + 1)),
                    1 => bytes.insert(at, rng.u8(..)),
                    2 => bytes[at] = rng.u8(..),
                    3..=6 => bytes[at] = bytes[at].wrapping_add(1),
                    _ => bytes[at] = rng.u8(..4),
                }
            }
            let forged = resealed(bytes);
            let report = plantproof::audit(&forged);
            assert!(proved(&forged).is_empty() || module.verdict(claim) != "refuted", "seed {seed}, round {round}");
            forgeries += 1;
            reached_the_kernel += usize::from(report.claims().iter().any(|claim| claim.status == Status::Unproved));
        }
    }
    assert!(forgeries > 3000 && reached_the_kernel > 1000, "{forgeries} {reached_the_kernel}");
}
