//! Times commands side by side.
#![allow(dead_code, reason = "each benchmark uses some of this")]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The binary, run quietly in `folder`.
pub fn coincide(arguments: &str, folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coincide"));
    command.args(shell_words::split(arguments).unwrap()).current_dir(folder).stdout(Stdio::null());
    command
}

/// How long a command takes to succeed.
pub fn seconds(command: &mut Command) -> f64 {
    let started = Instant::now();
    assert!(command.status().unwrap().success(), "{command:?} failed");
    started.elapsed().as_secs_f64()
}

/// The least time of each, over rounds in which they take turns.
pub fn best_of_each<const N: usize>(rounds: usize, contenders: [&dyn Fn() -> f64; N]) -> [f64; N] {
    (0..rounds).fold([f64::INFINITY; N], |best, _| {
        std::array::from_fn(|at| best[at].min(contenders[at]()))
    })
}

/// The median and the quartiles. A machine's speed drifts, so each ratio should be of neighbouring runs.
pub fn spread(mut ratios: Vec<f64>) -> String {
    ratios.sort_by(f64::total_cmp);
    let [low, median, high] = [1, 2, 3].map(|quarter| ratios[ratios.len() * quarter / 4]);
    format!("{median:.2}, with quartiles {low:.2} and {high:.2}")
}
