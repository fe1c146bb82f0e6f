//! Files as people save them, and outputs that cannot be written.

use crate::program::{Checked, Folder, Output, in_project};
use std::process::Stdio;

/// The same text, saved in other ways.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        text.replace('\n', "\r\n").replace("  ", "\t").trim_end().into(),
    ]
}

fn verdicts(checked: &Checked) -> Vec<String> {
    assert!(!checked.claims().is_empty(), "{}", checked.json);
    checked
        .claims()
        .iter()
        .map(|claim| format!("{} {} {} {}", claim["name"], claim["status"], claim["line"], claim["doc"]))
        .collect()
}

#[test]
fn encodings_and_line_ends_change_no_verdict() {
    let samples = [
        ("examples/starter/plant.proof", "// Größe, débit\n"),
        ("examples/sfc-reactor/reactor.st", "(* Größe, débit *)\n"),
        ("tests/samples/press.xml", ""),
        ("tests/samples/tanks.smv", ""),
    ];
    for (sample, comment) in samples {
        let (text, name) = (
            comment.to_string() + &std::fs::read_to_string(in_project(sample)).unwrap(),
            sample.rsplit('/').next().unwrap(),
        );
        let expected = verdicts(&Folder::with(name, &text).json(&format!("check {name}")));
        for bytes in variants(&text) {
            assert_eq!(verdicts(&Folder::with(name, bytes).json(&format!("check {name}"))), expected, "{sample}");
        }
    }
}

#[test]
fn a_spreadsheet_of_any_country_gives_the_same_inputs() {
    let folder = Folder::with(
        "m.proof",
        "module M { input on: bool; input rate: real; output sum: real = 0; rule add: when on do sum := sum + rate; }",
    );
    let texts = [
        "on,rate\n1,0.5\n0,2\n1,-1.25\n",
        "Débit\n\nrate;on;note\n0,5;TRUE;a\n;;\n2;false;\n-1,25;WAHR;\"b;c\"\n\n",
        "on\trate\n1\t0.5\n0\t2\n1\t-1.25",
    ];
    for bytes in texts.into_iter().flat_map(variants) {
        folder.write("in.csv", bytes);
        assert_eq!(folder.run("simulate m.proof --inputs in.csv").out, "on,rate,sum\n1,0.5,0\n0,2,0.5\n1,-1.25,0.5\n");
    }
}

#[test]
fn paths_may_have_spaces_and_accents_and_go_through_links() {
    let folder = Folder::with("mes études/é 1.proof", "import \"les pièces.proof\"; module M { theorem t: N == 1; }");
    folder.write("mes études/les pièces.proof", "const N = 1;");
    std::os::unix::fs::symlink(folder.path("mes études/é 1.proof"), folder.path("link.proof")).unwrap();
    Output::of(folder.command("check --json").arg("mes études/é 1.proof")).parsed().passes();
    folder.certified("link.proof").passes();
}

#[test]
fn a_pasted_sign_is_named() {
    for (pasted, hint) in [("x’ == 1", "a plain `'`"), ("x\u{a0}== 1", "a plain space"), ("x == −1", "a plain `-`")]
    {
        let output =
            Folder::with("m.proof", format!("module M {{ input x: int; theorem t: {pasted}; }}")).run("check m.proof");
        assert!(output.code == 2 && output.out.contains(hint), "{}", output.out);
    }
}

#[test]
fn an_output_that_cannot_be_written_gives_one_line_and_spoils_nothing() {
    let folder = Folder::copy_of("examples/starter");
    let before = folder.text("plant.proof");
    std::os::unix::fs::symlink("plant.proof", folder.path("alias.html")).unwrap();
    for output in ["--certificate plant.proof", "--report alias.html", "--junit missing/out.xml", "--report /dev/full"]
    {
        let checked = folder.json(&format!("check plant.proof {output}"));
        assert_eq!(
            (checked.code, checked.codes(), folder.text("plant.proof")),
            (2, vec!["file"], before.clone()),
            "{output}"
        );
    }
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    for (line, out) in [
        ("check plant.proof", Stdio::from(closed)),
        ("export plant.proof --to smtlib", std::fs::File::create("/dev/full").unwrap().into()),
    ] {
        let output = Output::of(folder.command(line).stdout(out));
        assert!(
            output.code == 2 && output.err.lines().count() == 1 && output.err.contains("cannot write"),
            "{}",
            output.err
        );
    }
}
