//! Bad calls and bad input.

use crate::support::{Scratch, coincide};

#[test]
fn each_gets_its_cause_a_suggestion_and_status_2() {
    let refusals: &[(&str, &[&str])] = &[
        ("check interupts", &["unknown language `interupts`", "did you mean `interrupts`?"]),
        (
            "check interrupts --only sos,reducton",
            &["no artifact `reducton`", "did you mean `reduction`?"],
        ),
        ("check interrupts --only sos,sos", &["`sos` twice"]),
        ("run interrupts '{Add 1 {Thow}}'", &["input:1:9", "^^^^", "did you mean `Throw`?"]),
        ("run interrupts '{Add 1'", &["never closed", "expected `}`"]),
        ("run interrupts --file absent", &["can't read absent"]),
        ("check interrupts --exhaustive 40", &["too many inputs", "--exhaustive 1"]),
        ("check interrupts --size 2", &["use --size 3 or more"]),
        ("check interrupts --size 1000001", &["1,000,000 nodes"]),
        ("check interrupts --time soon", &["90s"]),
        ("trace interrupts 1 --only sos,cps,natural", &["--only sos,cps"]),
    ];
    for (arguments, parts) in refusals {
        assert_eq!(coincide(arguments).exits(2).says(parts).out, "");
    }
}

#[test]
fn an_unwritable_folder_is_refused_before_the_run() {
    let output = Scratch::new().write("taken", "").run("check --out taken/reports");
    assert_eq!(output.exits(2).says(&["can't write in taken/reports"]).out, "");
}

#[test]
fn a_damaged_corpus_file_is_named() {
    let output = Scratch::new()
        .write("corpus/interrupts/a.term", "1\r\n{Add 1 2 3}")
        .run("check interrupts");
    output.exits(2).says(&["a.term:2:10", "`Add` takes 2 fields", "--no-corpus"]);
}

#[test]
fn bytes_of_another_encoding_are_refused_with_their_place() {
    let scratch = Scratch::new();
    scratch.write("f", b"1\n; caf\xe9\n");
    scratch.run("run interrupts --file f").exits(2).says(&["f:2:6", "not valid UTF-8"]);
    scratch.write("f", b"1\0\n\0");
    scratch.run("run interrupts --file f").exits(2).says(&["f:1:"]);
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let text = "; café\r\n(CATCH\u{a0}throw\t-1)\r{Case 1 u [true, #f,]}";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
    };
    let saved: [Vec<u8>; 4] = [
        text.into(),
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in saved {
        let output =
            Scratch::new().write("f", bytes).run("run interrupts --file f --only natural --csv");
        assert_eq!(
            output.exits(0).out,
            "input,size,artifact,outcome,steps\n\
             {Case {Catch {Throw} -1} {U} []},5,natural,{Value -1 {U} 1},3\n\
             {Case 1 {U} [#t #f]},5,natural,{Value 1 {U} 0},1\n"
        );
    }
}
