//! Sorts the many flags of some commands by what they are for.

use clap::Command;

/// Headings, each with its flags, in the order in which they are shown.
const GROUPS: [(&str, &[&str]); 8] = [
    ("What to compare", &["run", "with", "only", "laws", "refines", "steps"]),
    (
        "How long to search",
        &["cases", "time", "exhaustive", "fail-fast", "shrink-time", "seed", "jobs", "shard"],
    ),
    ("Which inputs to try", &["size", "without", "weight", "file", "corpus", "no-corpus"]),
    ("How to read the target", &["rules", "start", "input", "wrap", "extension"]),
    (
        "When outputs agree",
        &["strict", "lenient", "tolerance", "unordered", "replace", "compare", "crash", "prints"],
    ),
    ("Which failures count", &["baseline", "valid", "known", "accept", "max-causes"]),
    (
        "Limits on each run",
        &["timeout", "fuel", "max-memory", "max-output", "env", "no-sandbox", "isolated"],
    ),
    ("Results", &["out", "json", "csv"]),
];

/// `reduce` has its own flags first, and only those that it shares under headings.
const OWN_TO_REDUCE: [&str; 3] = ["run", "time", "jobs"];

pub fn with_grouped_flags(program: Command) -> Command {
    ["check", "run", "reduce"]
        .into_iter()
        .fold(program, |program, name| program.mut_subcommand(name, grouped))
}

fn grouped(mut command: Command) -> Command {
    let flags =
        GROUPS.iter().flat_map(|(heading, flags)| flags.iter().map(move |flag| (heading, flag)));
    for (order, (heading, flag)) in flags.enumerate() {
        let is_own = command.get_name() == "reduce" && OWN_TO_REDUCE.contains(flag);
        let argument =
            command.get_arguments().find(|each| each.get_long() == Some(flag) && !is_own);
        if let Some(id) = argument.map(|argument| argument.get_id().clone()) {
            command =
                command.mut_arg(id, |argument| argument.help_heading(heading).display_order(order));
        }
    }
    command
}
