//! A crash or a hang where Z3 runs ends that search alone. A shell script stands in for the child process.
#![cfg(unix)]

use crate::engines::mutual_exclusion;
use crate::program::{Folder, Output};
use std::os::unix::fs::PermissionsExt;

/// The script is hard enough for Z3 to get a turn.
fn is_proved_in_spite_of(body: &str) {
    let folder = Folder::with("test.proof", mutual_exclusion(7, "t > 10", ""));
    folder.write("worker", format!("#!/bin/sh\ntouch started\n{body}\n"));
    std::fs::set_permissions(folder.path("worker"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = folder.command("check test.proof --json --no-cache --jobs 1 --timeout 600");
    Output::of(command.env("PLANTPROOF_WORKER", folder.path("worker"))).parsed().passes();
    assert!(folder.path("started").exists());
}

#[test]
fn the_other_searches_outlast_a_crash() {
    is_proved_in_spite_of("kill -SEGV $$");
}

#[test]
fn the_other_searches_outlast_a_hang() {
    is_proved_in_spite_of("exec sleep 1000");
}

#[test]
fn the_other_searches_outlast_a_garbled_answer() {
    is_proved_in_spite_of("echo 'this is not an answer'");
}
