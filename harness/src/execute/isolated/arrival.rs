//! The way from the start of a worker's program to the check that it is to serve.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;

use coincide_semantics::{Language, Term};

use super::order::{Printing, offered_jobs, outline};
use super::process::{INHERITANCE, Inheritance, limit_memory};
use super::relations::Pair;
use super::serve::{Work, serve};
use crate::base::lock;
use crate::execute::screen::Screen;
use crate::execute::watchdog::signals;

/// Call it at each check, with the number of those before it on this thread. In a worker, it gives
/// what the parent found at an earlier check, and never returns from the one that it is for.
pub fn arrive_at_check(
    number: usize,
    language: Option<&Language>,
    screens: &[Arc<Screen>],
) -> Option<Term> {
    let thread = std::thread::current();
    let mut inheritance = lock(&INHERITANCE);
    let order = &inheritance.as_ref().filter(|own| thread.name() == Some(&own.order.thread))?.order;
    if let Some(found) = order.earlier.get(number) {
        return Some(found.clone());
    }
    let own = inheritance.take()?;
    drop(inheritance);
    work(own, language, screens)
}

/// In a worker for the command line, it never returns.
#[cfg(feature = "cli")]
pub fn arrive_at_main<'a>(languages: impl IntoIterator<Item = &'a Language>) {
    let own = lock(&INHERITANCE).take();
    if let Some(own) = own {
        work(own, languages, &[]);
    }
}

fn work<'a>(
    own: Inheritance,
    languages: impl IntoIterator<Item = &'a Language>,
    screens: &[Arc<Screen>],
) -> ! {
    let language = languages.into_iter().find(|each| outline(each) == own.order.language);
    let served = language.and_then(|language| serve_on_a_new_stack(own, language, screens));
    signals::exit_at_once(served.is_none().into())
}

fn serve_on_a_new_stack(
    own: Inheritance,
    language: &Language,
    screens: &[Arc<Screen>],
) -> Option<()> {
    let Inheritance { order, socket, page } = own;
    let offered =
        offered_jobs(language, screens.iter().map(|each| each.executor.artifact().cloned()));
    let jobs: Vec<_> = order.jobs.iter().map(|&job| offered.get(job?)?.clone()).collect();
    let pairs = order.pairs.iter().map(|&(claim, places)| Pair::of(language, claim, places));
    let pairs: Vec<_> = pairs.collect::<Option<_>>()?;

    // What was printed on the way here is no artifact's.
    io::stdout().flush().ok()?;
    let output = File::from(io::stdout().as_fd().try_clone_to_owned().ok()?);
    let output = (order.printing == Printing::Kept).then_some(&output);
    output.map_or(Ok(()), |output| output.set_len(0)).ok()?;

    signals::install();
    limit_memory();
    let status = Box::leak(Box::new(page)).status();
    let work = Work { language, jobs: &jobs, pairs: &pairs };
    let thread = std::thread::Builder::new().name("worker".into()).stack_size(order.stack);
    std::thread::scope(|scope| {
        thread.spawn_scoped(scope, || serve(work, socket, status, output)).ok()?.join().ok()
    })
}
