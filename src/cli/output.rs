//! Where results go: standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{self, Path, PathBuf};

use tempfile::NamedTempFile;

use super::{CliError, Result, interrupt};

/// Linux's own limit on a chain of symbolic links.
const MAX_LINKS: usize = 40;

/// Writes to standard output. Use it in place of `print!`, which panics on a closed pipe.
pub fn print(text: &str) -> Result<()> {
    write_file(Path::new("-"), text)
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    // If standard error is gone, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Replaces a file in one step; `-` is standard output.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write(contents)?;
    output.finish()
}

/// An unbuffered destination. Dropping it without [`Output::finish`] leaves a file as it was, so
/// create it before long work, to learn early that it cannot be written.
pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Stdout,
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Stream(File),
    Draft {
        draft: NamedTempFile,
        target: PathBuf,
    },
}

impl Output {
    /// Opens `path`, where `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let name = match path.to_str() {
            Some("-") => "standard output".to_owned(),
            _ => path.display().to_string(),
        };
        let sink = Sink::open(path).map_err(|source| write_error(&name, source))?;
        Ok(Self { name, sink })
    }

    /// Whether a summary printed to standard output would land in the middle of this.
    pub fn is_stdout(&self) -> bool {
        matches!(self.sink, Sink::Stdout)
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        match &mut self.sink {
            Sink::Stdout => io::stdout().write_all(bytes.as_ref()),
            Sink::Stream(file) => file.write_all(bytes.as_ref()),
            Sink::Draft { draft, .. } => draft.as_file_mut().write_all(bytes.as_ref()),
        }
        .map_err(|source| write_error(&self.name, source))
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Stdout => io::stdout().flush(),
            Sink::Stream(_) => Ok(()),
            Sink::Draft { draft, target } => draft.persist(target).map(drop).map_err(|e| e.error),
        }
        .map_err(|source| write_error(&self.name, source))
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        // Follow links by hand: the last may dangle, and /dev/stdout leads on to whatever file
        // the shell redirected it to, which must be written to and not replaced.
        let mut target = path.to_owned();
        for _ in 0..MAX_LINKS {
            if ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
                .iter()
                .any(|name| target == Path::new(name))
            {
                return Ok(Self::Stdout);
            }
            if target.starts_with("/dev/fd") || target.starts_with("/proc") {
                return File::options().append(true).open(target).map(Self::Stream);
            }
            match fs::read_link(&target) {
                Ok(next) => target = directory_of(&target).join(next),
                Err(_) => break,
            }
        }
        // Opening without truncating tells whether the user may write here.
        let permissions = match File::options().write(true).open(&target) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Self::Stream(file)),
            Ok(file) => Some(file.metadata()?.permissions()),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let ends_in_separator = target.to_string_lossy().ends_with(path::is_separator);
        let directory = if ends_in_separator { &target } else { directory_of(&target) };
        if !directory.is_dir() {
            let reason = format!("there is no directory {}", directory.display());
            return Err(io::Error::new(ErrorKind::NotFound, reason));
        }
        // A file made this way honours the umask, where the crate's default is a private one.
        let draft = tempfile::Builder::new()
            .prefix(".rewardc-")
            .make_in(directory, interrupt::create_draft)?;
        if let Some(permissions) = permissions {
            draft.as_file().set_permissions(permissions)?;
        }
        Ok(Self::Draft { draft, target })
    }
}

fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

fn write_error(name: &str, source: io::Error) -> CliError {
    match source.kind() {
        ErrorKind::BrokenPipe => CliError::ClosedPipe,
        _ => CliError::Write { name: name.to_owned(), source },
    }
}
