//! The cache, shards and `--suggest`: the ways in which a check does less work, and gives the same verdicts.

use crate::program::{Checked, Folder};
use std::process::Stdio;

fn searched(checked: &Checked) -> u64 {
    checked.passes().json["stats"]["searched"].as_u64().unwrap()
}

fn entries(folder: &Folder) -> Vec<std::path::PathBuf> {
    let files = folder.path(".plantproof").read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    files.filter(|path| path.file_name().unwrap().len() == 64).collect()
}

#[test]
fn after_an_edit_only_what_depends_on_it_is_searched() {
    let folder = Folder::copy_of("examples/b11");
    let cold = searched(&folder.json("check b11.proof"));
    assert_eq!(searched(&folder.json("check b11.proof")), 0);
    folder.edit("software.proof", "rule finish:", "rule linger: when step == waiting && c == 0;\n  rule finish:");
    let again = searched(&folder.json("check b11.proof"));
    assert!(0 < again && again < cold / 4, "{again} of {cold}");
}

/// The runs of the plant are its hardest searches. One that is kept from before an edit must be checked again.
#[test]
fn a_run_from_before_an_edit_counts_only_if_it_still_is_one() {
    let folder = Folder::copy_of("examples/multi-product");
    let line = "check plant.proof --only Plant.makes_blue --jobs 2";
    folder.json(line).passes();
    folder.edit("production.proof", "when step == stirring", "when step != idle && step == stirring");
    folder.json(line).passes();
    folder.edit("production.proof", "step != idle && step == stirring", "step == idle && step == stirring");
    assert_ne!(folder.json(&format!("{line} --timeout 5")).status("Plant.makes_blue"), "proved");
}

#[test]
fn an_edit_that_breaks_a_claim_is_not_hidden_by_the_cache() {
    let folder = Folder::copy_of("examples/b11");
    folder.json("check b11.proof").passes();
    folder.edit("software.proof", "asking && granted && c > 0", "asking && c > 0");
    assert_eq!(
        folder.json("check b11.proof").with_status("refuted"),
        ["Production.locks", "Production.lets_go", "Production.takes"]
    );
}

#[test]
fn no_cache_neither_reads_nor_writes() {
    let folder = Folder::copy_of("examples/b11");
    folder.json("check b11.proof --no-cache").passes();
    assert!(!folder.path(".plantproof").exists());
    folder.json("check b11.proof");
    assert_eq!(folder.json("check b11.proof --no-cache").json["stats"]["cached"], 0);
}

#[test]
fn a_damaged_cache_costs_time_and_nothing_else() {
    let folder = Folder::copy_of("examples/b11");
    let cold = folder.json("check b11.proof --jobs 1");
    let (files, mut rng) = (entries(&folder), fastrand::Rng::with_seed(1));
    let first = std::fs::read(&files[0]).unwrap();
    for (index, file) in files.iter().enumerate().skip(1) {
        let mut bytes = std::fs::read(file).unwrap();
        let at = rng.usize(..bytes.len());
        match index % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1,
            _ => bytes.clone_from(&first),
        }
        std::fs::write(file, bytes).unwrap();
    }
    let damaged = folder.json("check b11.proof --jobs 1");
    assert_eq!(searched(&damaged), searched(&cold) - 1);
    assert_eq!(damaged.claims(), cold.claims());
}

#[test]
fn runs_can_share_a_cache_and_be_killed() {
    let folder = Folder::copy_of("examples/b11");
    let start = || folder.command("check b11.proof").stdout(Stdio::null()).spawn().unwrap();
    let mut killed = start();
    while entries(&folder).len() < 5 && killed.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    let others = [start(), start()];
    killed.kill().and_then(|()| killed.wait()).unwrap();
    others.into_iter().for_each(|mut run| assert!(run.wait().unwrap().success()));
    assert_eq!(searched(&folder.json("check b11.proof")), 0);
}

#[test]
fn shards_merge_into_the_whole_certificate() {
    let folder = Folder::copy_of("examples/b11");
    for shard in 1..=3 {
        folder.json(&format!("check b11.proof --no-cache --shard {shard}/3 --certificate {shard}.pcert")).passes();
    }
    assert!(!folder.json("audit 1.pcert").json["not_covered"].as_array().unwrap().is_empty());
    folder.json("merge 1.pcert 2.pcert 3.pcert -o all.pcert").passes();
    let audit = folder.json("audit all.pcert --source b11.proof");
    assert_eq!(audit.passes().with_status("proved"), folder.json("check b11.proof").with_status("proved"));

    folder.edit("software.proof", "rule finish:", "rule done:");
    folder.json("check b11.proof --shard 1/3 --certificate 1.pcert").passes();
    assert_eq!(folder.run("merge 1.pcert 2.pcert -o mixed.pcert").code, 2);
    assert!(!folder.path("mixed.pcert").exists());
}

const ROW: &str = "
module Cell { input go: bool; output on: bool = false; rule copy: when true do on := go; theorem follows: always (next on -> go); }
module Row {
  input go: bool;
  part first = Cell(go = go);  part second = Cell(go = first.on);  part other = Cell(go = any);
  theorem late: always (next next second.on -> go);
  theorem spare: always (next first.on -> go) using first.follows, other.follows;
}";

#[test]
fn suggested_facts_suffice_and_none_is_spare() {
    let checked = Folder::with("row.proof", ROW).json("check row.proof --suggest");
    assert_eq!(checked.claim("Row.spare")["suggestions"][0]["not_needed"], serde_json::json!(["other.follows"]));
    let using = checked.claim("Row.late")["suggestions"][0]["using"].as_array().unwrap();
    let using: Vec<&str> = using.iter().map(|name| name.as_str().unwrap()).collect();
    let status = |facts: &[&str]| {
        let script = ROW.replace("second.on -> go)", &format!("second.on -> go) using {}", facts.join(", ")));
        crate::program::check(&script).status("Row.late").to_string()
    };
    assert_eq!(using.len(), 2);
    assert_eq!([status(&using), status(&using[..1]), status(&using[1..])], ["proved", "unproved", "unproved"]);
}

#[test]
fn what_is_suggested_about_a_chart_can_be_pasted_in() {
    let folder = Folder::copy_of("examples/timed-evaporator");
    let (checked, mut script) = (folder.json("check evaporator.proof --suggest"), folder.text("evaporator.proof"));
    for claim in checked.claims() {
        let Some(using) = claim["suggestions"][0]["using"].as_array() else { continue };
        let using = Vec::from_iter(using.iter().map(|name| name.as_str().unwrap())).join(", ");
        let start = script.find(&format!(" {}:", claim["name"].as_str().unwrap().split_once('.').unwrap().1)).unwrap();
        script.insert_str(start + script[start..].find(';').unwrap(), &format!(" using {using}"));
    }
    assert!(script.contains(" using "));
    folder.write("evaporator.proof", script);
    folder.json("check evaporator.proof").passes();
}
