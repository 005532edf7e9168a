//! `generate`

use std::io::Write;

use super::arguments::Generate;
use super::targets::Catalogue;
use super::{Failure, Status};
use crate::check::fresh_seed;
use crate::generate::{Budget, Generator, Plan};

pub fn generate(arguments: &Generate, catalogue: &Catalogue) -> Result<Status, Failure> {
    let language = catalogue.language(&arguments.target)?;
    let sample = &arguments.sample;
    let seed = sample.seed.unwrap_or_else(fresh_seed);
    let plan = Plan::new(
        &language,
        seed,
        sample.size,
        sample.cases.map_or(Budget::DEFAULT, Budget::cases),
    )?;
    if sample.seed.is_none() {
        super::note(format!("seed {seed}"));
    }
    let (mut generator, mut inputs, mut out) =
        (Generator::new(&language), Vec::new(), super::output());
    for cases in
        (0..).map_while(|index| plan.batch(index, (8192 / sample.size.max(1) as u64).clamp(1, 128)))
    {
        plan.fill(&cases, &mut generator, &mut inputs);
        inputs.iter().try_for_each(|input| writeln!(out, "{input}"))?;
    }
    out.flush()?;
    Ok(Status::Success)
}
