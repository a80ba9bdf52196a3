//! Where a path leads, and writing there without loss.

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::Failure;

/// Linux gives up after as many.
const MOST_LINKS: usize = 40;

/// What all the names of one file have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> FileId {
        FileId { device: metadata.dev(), inode: metadata.ino() }
    }

    pub fn at(path: &Path) -> Option<FileId> {
        fs::metadata(path).ok().as_ref().map(FileId::of)
    }

    pub fn behind(descriptor: BorrowedFd) -> Option<FileId> {
        let file = fs::File::from(descriptor.try_clone_to_owned().ok()?);
        file.metadata().ok().as_ref().map(FileId::of)
    }
}

pub struct Destination {
    /// As the user wrote it.
    pub path: PathBuf,
    /// The path, then each that a symbolic link leads to. The last may not exist yet.
    pub names: Vec<PathBuf>,
    pub existing: Option<Metadata>,
}

impl Destination {
    pub fn of(path: &Path) -> Destination {
        let follow = |name: &PathBuf| {
            let target = fs::read_link(name).ok()?;
            Some(in_real_folder(&name.parent()?.join(target)))
        };
        let names = std::iter::successors(Some(in_real_folder(path)), follow);
        let (names, existing) = (names.take(MOST_LINKS + 1).collect(), fs::metadata(path).ok());
        Destination { path: path.to_owned(), names, existing }
    }

    pub fn id(&self) -> Option<FileId> {
        self.existing.as_ref().map(FileId::of)
    }

    fn target(&self) -> &Path {
        self.names.last().unwrap_or(&self.path)
    }

    pub fn is_same_as(&self, other: &Destination) -> bool {
        self.target() == other.target() || self.id().is_some_and(|id| other.id() == Some(id))
    }

    /// Whether it is a terminal, `/dev/null` or the like, where no program waits for one text.
    pub fn is_device(&self) -> bool {
        self.existing.as_ref().is_some_and(|metadata| metadata.file_type().is_char_device())
    }

    fn is_open_as(&self, descriptor: BorrowedFd) -> bool {
        self.id().is_some_and(|id| FileId::behind(descriptor) == Some(id))
    }

    /// Whether writing adds to what is there: a pipe, a device, or a file that the caller opened
    /// for us, as `/dev/stdout` is after `> log`.
    pub fn is_stream(&self) -> bool {
        let is_descriptor = |name: &PathBuf| {
            let is_special = name.starts_with("/proc") || name.starts_with("/dev/fd");
            is_special && name.parent().is_some_and(|folder| folder.ends_with("fd"))
        };
        self.existing.as_ref().is_some_and(|metadata| !metadata.is_file())
            || self.names.iter().any(is_descriptor)
            || self.is_open_as(io::stdout().as_fd())
            || self.is_open_as(io::stderr().as_fd())
    }

    pub fn write(&self, contents: &[u8]) -> Result<(), Failure> {
        // To open our own streams again would lose their position, and so overwrite the report.
        let written = if self.is_open_as(io::stdout().as_fd()) {
            io::stdout().write_all(contents).and_then(|()| io::stdout().flush())
        } else if self.is_open_as(io::stderr().as_fd()) {
            io::stderr().write_all(contents)
        } else if self.is_stream() {
            OpenOptions::new()
                .append(true)
                .open(&self.path)
                .and_then(|mut it| it.write_all(contents))
        } else {
            self.replace(contents)
        };
        written.map_err(|error| Failure::at("write", &self.path, &error))
    }

    /// Lets the reader of a named pipe go on, who would else wait for ever.
    pub fn write_nothing(&self) {
        if self.existing.as_ref().is_some_and(|metadata| metadata.file_type().is_fifo()) {
            let _ = OpenOptions::new().write(true).custom_flags(libc::O_NONBLOCK).open(&self.path);
        }
    }

    /// Writes all of the contents or none. Symbolic links and permissions stay as they were.
    fn replace(&self, contents: &[u8]) -> io::Result<()> {
        let permissions = match fs::metadata(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            metadata => Some(metadata?.permissions()),
        };
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::Error::other("the file is read-only"));
        }
        let target = self.target();
        let folder = target.parent().unwrap_or(target);
        fs::metadata(folder)?;
        let usual = fs::Permissions::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(usual).tempfile_in(folder)?;
        if let Some(permissions) = permissions {
            file.as_file().set_permissions(permissions)?;
        }
        file.write_all(contents)?;
        file.as_file().sync_data()?;
        file.persist(target)?;
        Ok(())
    }
}

/// The same entry, with no link and no `..` in the path of its folder, if that folder exists.
fn in_real_folder(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    // A slash at the end demands a folder. Without it, the path would name a file.
    let is_entry = !path.as_os_str().as_encoded_bytes().ends_with(b"/");
    let real = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    real().filter(|_| is_entry).unwrap_or(path)
}
