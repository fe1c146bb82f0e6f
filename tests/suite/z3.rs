//! A crash or a hang where Z3 runs costs one `unknown`. A shell script stands in for the child process.
#![cfg(unix)]

use crate::program::{Folder, Output};
use std::os::unix::fs::PermissionsExt;

const SCRIPT: &str = "
module Lamp { output on: bool = false; rule flip: when true do on := !on; theorem proved_blinks: always eventually on; }
module Sum { output x: int = 0; rule add: when true do x := x + 1; theorem unknown_sign: always x >= 0; }";

fn with_worker(body: &str) -> String {
    let folder = Folder::with("test.proof", SCRIPT);
    folder.write("worker", format!("#!/bin/sh\n{body}\n"));
    std::fs::set_permissions(folder.path("worker"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = folder.command("check test.proof --json --no-cache --timeout 1");
    let checked = Output::of(command.env("PLANTPROOF_WORKER", folder.path("worker"))).parsed();
    assert_eq!(checked.is_as_named().code, 3);
    checked.claim("Sum.unknown_sign")["reason"].as_str().unwrap().into()
}

#[test]
fn a_crash_costs_one_claim() {
    assert!(with_worker("kill -SEGV $$").contains("Z3"));
}

#[test]
fn a_hang_costs_one_claim() {
    assert!(with_worker("exec sleep 1000").contains("time ran out"));
}

#[test]
fn a_garbled_answer_costs_one_claim() {
    assert!(with_worker("echo 'this is not an answer'").contains("Z3"));
}
