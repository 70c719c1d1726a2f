//! Where results go: standard output, or a file that appears whole or not at all.

mod draft;

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{self, Path};

use super::{CliError, Result};
use draft::Draft;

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
    Draft(Draft),
}

impl Output {
    /// Opens `path`, where `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let name = match path.to_str() {
            Some("-") => "standard output".to_owned(),
            _ => path.display().to_string(),
        };
        let sink =
            Sink::open(path).map_err(|source| CliError::Write { name: name.clone(), source })?;
        Ok(Self { name, sink })
    }

    /// Whether a summary printed to standard output would land in the middle of this.
    pub fn is_stdout(&self) -> bool {
        matches!(self.sink, Sink::Stdout)
    }

    /// Whether a progress bar would tear this.
    pub fn is_terminal(&self) -> bool {
        match &self.sink {
            Sink::Stdout => io::stdout().is_terminal(),
            Sink::Stream(file) => file.is_terminal(),
            Sink::Draft(_) => false,
        }
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        match &mut self.sink {
            Sink::Stdout => io::stdout().write_all(bytes.as_ref()),
            Sink::Stream(file) => file.write_all(bytes.as_ref()),
            Sink::Draft(draft) => draft.file().write_all(bytes.as_ref()),
        }
        .map_err(|source| write_error(&self.name, self.is_stdout(), source))
    }

    pub fn finish(self) -> Result<()> {
        let is_stdout = self.is_stdout();
        match self.sink {
            Sink::Stdout => io::stdout().flush(),
            Sink::Stream(_) => Ok(()),
            Sink::Draft(draft) => draft.publish(),
        }
        .map_err(|source| write_error(&self.name, is_stdout, source))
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
            #[cfg(unix)]
            if let Some(number) = own_descriptor(&target) {
                return Self::of_descriptor(number);
            }
            if target.starts_with("/proc") {
                return File::options().append(true).open(target).map(Self::Stream);
            }
            match fs::read_link(&target) {
                Ok(next) => target = directory_of(&target).join(next),
                Err(_) => break,
            }
        }
        // Opening without truncating tells whether the user may write here.
        let old = match File::options().write(true).open(&target) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Self::Stream(file)),
            Ok(file) => Some(file),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let ends_in_separator = target.to_string_lossy().ends_with(path::is_separator);
        let directory = if ends_in_separator { &target } else { directory_of(&target) };
        if !directory.is_dir() {
            let reason = format!("there is no directory {}", directory.display());
            return Err(io::Error::new(ErrorKind::NotFound, reason));
        }
        Draft::new(directory, &target, old).map(Self::Draft)
    }

    /// A copy of the descriptor shares its place in the file. Opened anew it would not, and the
    /// next write to the original would land on top of ours.
    #[cfg(unix)]
    fn of_descriptor(number: i32) -> io::Result<Self> {
        if number == 1 {
            return Ok(Self::Stdout);
        }
        let copy = filedescriptor::FileDescriptor::dup(&number).and_then(|copy| copy.as_file());
        let file =
            copy.map_err(|_| io::Error::other(format!("descriptor {number} is not open")))?;
        // Writing nothing tells whether it is open for writing.
        (&file).write(&[]).map(|_| Self::Stream(file))
    }
}

/// The N of `/dev/fd/N`, under any of that folder's names.
#[cfg(unix)]
fn own_descriptor(path: &Path) -> Option<i32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let directory = directory_of(path);
    let resolved = fs::canonicalize(directory).ok();
    let is_named = |name: &&str| {
        directory == Path::new(name)
            || resolved.is_some() && fs::canonicalize(name).ok() == resolved
    };
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].iter().any(is_named).then_some(number)
}

fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// Only the reader of standard output may leave early, as `head` does. Elsewhere output was lost.
fn write_error(name: &str, is_stdout: bool, source: io::Error) -> CliError {
    match source.kind() {
        ErrorKind::BrokenPipe if is_stdout => CliError::ClosedPipe,
        _ => CliError::Write { name: name.to_owned(), source },
    }
}
