//! Limits on what a command may do, since generated programs do what they like.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::path::Path;

use coincide_semantics::Diagnostic;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

#[derive(Clone, Copy)]
pub struct Confinement {
    /// Without it, only time and output are limited.
    pub is_on: bool,
    /// The bytes that each process may have resident. A limit on what it reserves would keep
    /// sanitizers and Java from starting.
    pub memory: u64,
    /// The bytes that are kept of one run's output.
    pub output: u64,
}

/// The kernel's form of what one scratch folder allows, where it has Landlock.
pub struct Rules(Option<OwnedFd>);

impl Confinement {
    /// A file in the scratch folder may be this many times as large as the output.
    const FILE_SIZE: u64 = 16;
    /// The version of Landlock that came with Linux 6.2.
    const STOPS_TRUNCATION: i64 = 3;

    pub fn rules(&self, folder: &Path) -> io::Result<Rules> {
        Ok(Rules(if self.is_on { landlock_rules(folder)? } else { None }))
    }

    /// Whether the kernel keeps a command from changing the contents of files outside its folder.
    pub fn protects_files(&self) -> bool {
        self.is_on && landlock_version() >= Self::STOPS_TRUNCATION
    }

    pub fn is_too_much(&self, resident: impl FnOnce() -> u64) -> bool {
        self.is_on && resident() > self.memory
    }

    /// Says what this system can't confine.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        if !self.is_on {
            return Vec::new();
        }
        let landlock = match landlock_version() {
            Self::STOPS_TRUNCATION.. => None,
            1.. => Some(
                "before Linux 6.2, Landlock can't keep commands from truncating any file, using \
                 the network or signalling other programs",
            ),
            _ => Some(
                "this system has no Landlock, so commands can write anywhere and use the network",
            ),
        };
        let memory = (!Path::new("/proc/self/statm").exists())
            .then_some("this system has no /proc, so a command that takes too much memory runs on");
        let can_limit = |resource| setrlimit(resource, getrlimit(resource)).is_ok();
        let limits = (!can_limit(Resource::Core) || !can_limit(Resource::Fsize))
            .then_some("`setrlimit` fails, so commands can write files of any size, and dump core");

        let help = "give them only programs without such operations, or run this in a container";
        let messages = [landlock, memory, limits].into_iter().flatten();
        messages.map(|message| Diagnostic::new(message).help(help).warning()).collect()
    }

    /// Puts this process under the limits and the `rules`. It is for a child that has yet to start
    /// its program, so it only makes system calls.
    pub fn enter(&self, rules: &Rules) -> io::Result<()> {
        lower_limit(Resource::Core, 0);
        if self.is_on {
            lower_limit(Resource::Fsize, self.output.saturating_mul(Self::FILE_SIZE));
        }
        if let Some(rules) = &rules.0 {
            restrict(rules.as_raw_fd())?;
        }
        Ok(())
    }
}

/// Limits a resource to `most` for good, or to its present limit if that is lower. Where that
/// can't be done, there has been a warning.
fn lower_limit(resource: Resource, most: u64) {
    let most = getrlimit(resource).current.map_or(most, |current| current.min(most));
    _ = setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) });
}

/// It is below 1 where there is no Landlock.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the `landlock` crate keeps the kernel's version to itself")]
fn landlock_version() -> i64 {
    const ASK_FOR_THE_VERSION: u32 = 1;
    let nothing = std::ptr::null::<u8>();
    // SAFETY: with this flag, it reads nothing.
    unsafe {
        libc::syscall(libc::SYS_landlock_create_ruleset, nothing, 0_usize, ASK_FOR_THE_VERSION) as _
    }
}

#[cfg(not(target_os = "linux"))]
fn landlock_version() -> i64 {
    0
}

/// Writing is allowed in `folder` and to some devices. TCP is not, nor are signals to other programs.
#[cfg(target_os = "linux")]
fn landlock_rules(folder: &Path) -> io::Result<Option<OwnedFd>> {
    use landlock::{
        ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, Scope,
        path_beneath_rules,
    };
    // Semaphores, which Python's `multiprocessing` needs, are files in `/dev/shm`.
    let devices = ["null", "zero", "full", "tty", "ptmx", "pts", "shm"];
    let devices = devices.map(|name| Path::new("/dev").join(name));
    let writable = devices.iter().map(|device| device.as_path()).chain([folder]);
    let writing = AccessFs::from_write(ABI::V5);
    let ruleset = (Ruleset::default().handle_access(writing))
        .and_then(|ruleset| ruleset.handle_access(AccessNet::from_all(ABI::V5)))
        .and_then(|ruleset| ruleset.scope(Scope::from_all(ABI::V6)))
        .and_then(Ruleset::create)
        .and_then(|ruleset| ruleset.add_rules(path_beneath_rules(writable, writing)));
    ruleset.map(Into::into).map_err(io::Error::other)
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the `landlock` crate allocates, which a new process must not")]
fn restrict(rules: RawFd) -> io::Result<()> {
    rustix::thread::set_no_new_privs(true)?;
    // SAFETY: it takes no pointer.
    match unsafe { libc::syscall(libc::SYS_landlock_restrict_self, rules, 0) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_os = "linux"))]
fn landlock_rules(_: &Path) -> io::Result<Option<OwnedFd>> {
    Ok(None)
}

#[cfg(not(target_os = "linux"))]
fn restrict(_: RawFd) -> io::Result<()> {
    Ok(())
}
