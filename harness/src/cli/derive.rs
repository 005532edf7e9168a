//! `derive`

use std::path::Path;
use std::sync::Arc;

use coincide_semantics::idl::{self, Derivation, Stage};

use super::arguments::Derive;
use super::emit::{self, Folder};
use super::{Failure, Status, racket};

pub fn derive(arguments: &Derive) -> Result<Status, Failure> {
    let file = Arc::new(idl::File::open(&arguments.file)?);
    let derivation = Derivation::new(&file)?;
    let (mut language, warnings) =
        idl::language(std::slice::from_ref(&file), idl::Options::default())?;
    warnings.iter().chain(&derivation.warnings).for_each(super::complain);
    if arguments.self_test {
        racket::require()?;
    }

    let has_folder = arguments.intermediate || arguments.debug || arguments.self_test;
    let folder = arguments.output.as_deref().or(has_folder.then_some(Path::new("out")));
    let folder = folder.map(|path| Folder { path, source: &arguments.file });
    let text = |stage, remarks: &_| idl::print(derivation.program(stage), remarks);
    let mut outputs = vec![(String::new(), text(arguments.stage, &idl::Remarks::default()))];
    for stage in Stage::ALL {
        outputs.extend(
            arguments
                .intermediate
                .then(|| (format!("-{}", stage.name()), text(stage, &idl::Remarks::default()))),
        );
        outputs.extend(arguments.debug.then(|| {
            (
                format!("-{}-debug", stage.name()),
                text(stage, &idl::remarks(derivation.program(stage))),
            )
        }));
    }
    let paths =
        folder.iter().flat_map(|folder| outputs.iter().map(|(suffix, _)| folder.file(suffix)));
    let paths = paths.collect::<Result<Vec<_>, _>>()?;

    if !arguments.no_check {
        idl::add_stages(&mut language, &file, &derivation)?;
        if let Status::Fails = emit::quick_check(&language)? {
            return Ok(Status::Fails);
        }
    }
    let Some(folder) = folder else {
        return emit::print(&file, &outputs[0].1).map(|()| Status::Success);
    };
    for (path, (_, program)) in paths.iter().zip(&outputs) {
        emit::save(path, &file.with_program(program))?;
    }
    if arguments.self_test { racket::test(&file, &folder, &paths) } else { Ok(Status::Success) }
}
