//! The `coincide` command, over the built-in languages.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> std::process::ExitCode {
    coincide::main(coincide::languages::catalogue())
}
