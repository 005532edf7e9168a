//! The `coincide` command, over the built-in languages.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    coincide::main(coincide::languages::catalogue())
}
