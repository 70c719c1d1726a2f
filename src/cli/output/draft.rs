//! A file's next contents, kept aside until they are complete.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::cli::interrupt;

pub enum Draft {
    /// A hidden file that takes the place of `target` in one step.
    Beside { draft: NamedTempFile, target: PathBuf, old: Option<File> },
    /// A nameless file that is copied into the old one, where no new file could stand in for that:
    /// the folder is read-only, or the old file is another user's.
    Elsewhere { draft: File, old: File },
}

impl Draft {
    /// `old` is the file now at `target`, open for writing.
    pub fn new(directory: &Path, target: &Path, old: Option<File>) -> io::Result<Self> {
        // A file made this way honours the umask, where the crate's default is a private one.
        let beside = (tempfile::Builder::new().prefix(".rewardc-"))
            .make_in(directory, interrupt::create_draft)
            .and_then(|draft| {
                old.iter().try_for_each(|old| pass_on_access(old, draft.as_file())).map(|()| draft)
            });
        match (beside, old) {
            (Ok(draft), old) => Ok(Self::Beside { draft, target: target.to_owned(), old }),
            (Err(error), Some(old)) if error.kind() != ErrorKind::StorageFull => {
                let draft = tempfile::tempfile_in(directory).or_else(|_| tempfile::tempfile());
                Ok(Self::Elsewhere { draft: draft.map_err(|_| error)?, old })
            }
            (Err(error), _) => Err(error),
        }
    }

    pub fn file(&mut self) -> &mut File {
        match self {
            Self::Beside { draft, .. } => draft.as_file_mut(),
            Self::Elsewhere { draft, .. } => draft,
        }
    }

    pub fn publish(self) -> io::Result<()> {
        interrupt::postponed(|| match self {
            Self::Beside { draft, target, old } => match (draft.persist(target), old) {
                (Ok(_), _) => Ok(()),
                // A file that is mounted on its own, as into a container.
                (Err(failed), Some(old)) if failed.error.kind() == ErrorKind::ResourceBusy => {
                    overwrite(&old, &failed.file.reopen()?)
                }
                (Err(failed), _) => Err(failed.error),
            },
            Self::Elsewhere { draft, old } => overwrite(&old, &draft),
        })
    }
}

/// Gives `new` the owner, the group and the permissions of `old`.
fn pass_on_access(old: &File, new: &File) -> io::Result<()> {
    let old = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let own = new.metadata()?;
        if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
            fchown(new, Some(old.uid()), Some(old.gid()))?;
        }
    }
    new.set_permissions(old.permissions())
}

/// Writes what lies past the old end first, so that a full disk leaves the old contents whole.
fn overwrite(old: &File, draft: &File) -> io::Result<()> {
    let (old_length, length) = (old.metadata()?.len(), draft.metadata()?.len());
    let copy = |start: u64, bytes: u64| {
        let (mut from, mut to) = (draft, old);
        from.seek(SeekFrom::Start(start))?;
        to.seek(SeekFrom::Start(start))?;
        io::copy(&mut from.take(bytes), &mut to)
    };
    if let Err(error) = copy(old_length, length.saturating_sub(old_length)) {
        old.set_len(old_length)?;
        return Err(error);
    }
    copy(0, old_length)?;
    old.set_len(length)
}
