//! Runs the commands that the manual shows.
//!
//! In a `console` block each `$ ` line is run, and the lines under it must appear in its output in
//! that order. `…` stands for any text. A command exits 0 unless it ends in `# exits N`.
//! With `on Lua 5.4.4` after that, it is run only where Lua is that version.
//! A block that starts with the comment `file: NAME` is saved first.

use std::fs;
use std::path::PathBuf;

use crate::support::{Scratch, has_tool, project};

fn has_in_order<'a>(mut text: &'a str, line: &str) -> Option<&'a str> {
    for part in line.split('…').map(str::trim) {
        text = &text[text.find(part)? + part.len()..];
    }
    Some(text)
}

#[test]
fn shown_commands_give_the_shown_output() {
    run_pages(pages_in("docs").chain([project("README.md")]));
}

pub fn pages_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let files = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|page| page.extension().is_some_and(|end| end == "md"))
}

pub fn run_pages(pages: impl Iterator<Item = PathBuf>) {
    let mut commands = 0;
    for page in pages {
        let scratch = Scratch::new();
        let text = fs::read_to_string(&page).unwrap();
        scratch
            .shell(&format!(
                "ln -s '{0}/examples' '{0}/adapters' '{0}/nightly' '{0}/harness' .",
                project("").display()
            ))
            .exits(0);
        for block in text.split("```").skip(1).step_by(2) {
            let contents = block.split_once('\n').unwrap().1;
            if let Some((";" | "#" | "//", name)) =
                contents.lines().next().unwrap().split_once(" file: ")
            {
                scratch.write(name, contents);
            }
        }
        for block in text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap())
        {
            for session in block.split("\n$ ").skip(1) {
                let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
                let tools =
                    ["python3", "node", "racket", "parallel", "mawk", "gawk", "lua5.4", "mujs"];
                let needs = |tool| command.contains(&format!("{tool} "));
                if tools.iter().any(|&tool| needs(tool) && !has_tool(tool)) {
                    continue;
                }
                let (command, version) = command.split_once(" on Lua ").unwrap_or((command, ""));
                if !version.is_empty() && !scratch.shell("lua5.4 -v").out.contains(version) {
                    continue;
                }
                let status =
                    command.split_once("# exits ").map_or(0, |(_, status)| status.parse().unwrap());
                let output = scratch.shell(&format!("exec 2>&1; {command}")).exits(status);
                let found = shown.lines().try_fold(output.out.as_str(), has_in_order);
                assert!(found.is_some(), "{}: `{command}` printed\n{}", page.display(), output.out);
                commands += 1;
            }
        }
    }
    assert!(commands > 5);
}

#[test]
fn the_workflow_to_copy_is_the_one_shown_and_fails_only_for_a_new_bug() {
    let workflow = fs::read_to_string(project("examples/ci/coincide.yml")).unwrap();
    assert!(fs::read_to_string(project("docs/ci.md")).unwrap().contains(&workflow));
    if !has_tool("lua5.4") {
        return;
    }
    let check = workflow.lines().find_map(|line| line.split_once("run: coincide ")).unwrap().1;
    let scratch = Scratch::new();
    let install = |path: &str, bug: &str| {
        scratch.write(path, format!("#!/bin/sh\nlua5.4 \"$1\" | sed '{bug}'"));
        scratch.shell(&format!("chmod +x {path}")).exits(0);
    };
    let check = format!("{check} --cases 15 --fail-fast --shrink-time 1ms");
    install("main/mylua", "s/true/yes/");
    install("mylua", "s/true/yes/");
    scratch.run(&check).exits(0).says(&["baseline"]);
    install("mylua", "s/true/yes/; s/1/one/");
    scratch.run(&check).exits(1);
}
