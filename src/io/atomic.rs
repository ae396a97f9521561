//! Outputs that appear whole or not at all.
//!
//! Nothing is synced to the disk: the promise holds when the process dies, not when the power fails.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile, SpooledTempFile, TempPath};

use super::pipe;
use super::place::MAX_LINKS;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 128 << 10;
/// A stream that has to be held whole moves from memory to a temporary file at this length.
pub(crate) const SPOOL_BYTES: usize = 16 << 20;

/// A file that takes its name only once it is [closed](Self::close) and committed. Dropping it leaves nothing.
pub(crate) struct AtomicFile {
    file: BufWriter<Medium>,
    target: Target,
    /// The hidden name that the file has meanwhile, where it cannot do without one.
    hidden: Option<TempPath>,
}

enum Medium {
    File(File),
    Spool(Spool),
}

/// Bytes that wait for a stream, which gets them only once they are complete.
struct Spool {
    bytes: SpooledTempFile,
    stream: Box<dyn Write + Send + Sync>,
}

impl Spool {
    fn copy(mut bytes: SpooledTempFile, mut stream: impl Write) -> io::Result<()> {
        bytes.rewind()?;
        io::copy(&mut io::BufReader::with_capacity(BUFFER_BYTES, bytes), &mut stream)?;
        stream.flush()
    }
}

impl AtomicFile {
    pub(crate) fn create(path: impl AsRef<Path>) -> Result<Self> {
        let target = Target::find(path.as_ref())?;
        let (file, hidden) = target.open().map_err(|cause| target.error(cause))?;
        Ok(Self { file: BufWriter::with_capacity(BUFFER_BYTES, Medium::File(file)), target, hidden })
    }

    /// A file that goes to `stream` on commit. Messages call it `name`.
    pub(crate) fn spool(name: &Path, stream: impl Write + Send + Sync + 'static) -> Self {
        let spool = Spool { bytes: SpooledTempFile::new(SPOOL_BYTES), stream: Box::new(stream) };
        let target = Target { given: name.into(), real: name.into(), is_device: true, permissions: None };
        Self { file: BufWriter::with_capacity(BUFFER_BYTES, Medium::Spool(spool)), target, hidden: None }
    }

    /// The same, but spooled if it is a pipe or is appended to. Call it before anything is written.
    pub(crate) fn seekable(mut self) -> Self {
        let can_seek = !pipe::is_descriptor(&self.target.given) && self.file.stream_position().is_ok();
        if !self.target.is_device || can_seek {
            return self;
        }
        Self::spool(&self.target.given, self.file)
    }

    /// Writes everything out, so that a full disk shows now, and leaves only the naming to do.
    pub(crate) fn close(self) -> Result<AtomicPath> {
        let Self { file, target, hidden } = self;
        let file = match file.into_inner().map_err(|error| target.error(error.into_error()))? {
            Medium::File(file) => file,
            Medium::Spool(spool) => return Ok(AtomicPath { target, draft: Draft::Spooled(spool) }),
        };
        let draft = match hidden {
            Some(hidden) => Draft::Hidden(hidden),
            None if target.is_device => Draft::InPlace,
            // A job with very many outputs must not run out of descriptors.
            None if nameless::is_scarce(&file) => Draft::Hidden(target.hide(&file).map_err(|e| target.error(e))?),
            None => Draft::Nameless(file),
        };
        Ok(AtomicPath { target, draft })
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl Write for Medium {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Spool(spool) => spool.bytes.write(bytes),
        }
    }

    /// Neither has a buffer.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Medium {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(position),
            Self::Spool(spool) => spool.bytes.seek(position),
        }
    }
}

/// A file that waits for its name: one that another program writes, or a closed [`AtomicFile`].
pub(crate) struct AtomicPath {
    target: Target,
    draft: Draft,
}

enum Draft {
    Nameless(File),
    Hidden(TempPath),
    /// A device or a pipe, which is written directly.
    InPlace,
    Spooled(Spool),
}

impl AtomicPath {
    /// Reserves an empty hidden file beside `path`, with the same extension.
    pub(crate) fn create(path: impl AsRef<Path>) -> Result<Self> {
        let target = Target::find(path.as_ref())?;
        let draft = if target.is_device {
            Draft::InPlace
        } else {
            Draft::Hidden(target.open_hidden().map_err(|cause| target.error(cause))?.into_temp_path())
        };
        Ok(Self { target, draft })
    }

    /// Removes the reserved file, for a program that is not to replace any. Returns whether there was one.
    pub(crate) fn vacate(&self) -> bool {
        matches!(&self.draft, Draft::Hidden(hidden) if fs::remove_file(hidden).is_ok())
    }

    /// The name that the file waits for, or `None` if it goes to a stream.
    pub(crate) fn name(&self) -> Option<&Path> {
        (!self.target.is_device).then_some(&self.target.given)
    }

    /// Where the other program writes.
    pub(crate) fn temporary(&self) -> &Path {
        match &self.draft {
            Draft::Hidden(hidden) => hidden,
            Draft::Nameless(_) | Draft::InPlace | Draft::Spooled(_) => &self.target.real,
        }
    }

    /// Sends a [spooled](AtomicFile::spool) file to another stream than its own.
    pub(crate) fn copy_to(self, stream: impl Write) -> Result<()> {
        let Draft::Spooled(spool) = self.draft else { unreachable!("only a spooled file is copied") };
        Spool::copy(spool.bytes, stream).map_err(|cause| self.target.error(cause))
    }

    pub(crate) fn commit(self) -> Result<()> {
        let Self { target, draft } = self;
        let rename = |hidden: TempPath| hidden.persist(&target.real).map_err(|failure| failure.error);
        match draft {
            Draft::InPlace => Ok(()),
            Draft::Spooled(spool) => match Spool::copy(spool.bytes, spool.stream) {
                // A reader that has gone away wanted no more.
                Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
                copied => copied,
            },
            Draft::Hidden(hidden) => {
                // The other program may have made the file anew. File systems such as FAT have no permissions.
                let _ = target.permissions.clone().map(|permissions| fs::set_permissions(&hidden, permissions));
                rename(hidden)
            }
            Draft::Nameless(file) => match nameless::link(&file, &target.real) {
                // Only a rename can replace a file.
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => target.hide(&file).and_then(rename),
                linked => linked,
            },
        }
        .map_err(|cause| target.error(cause))
    }
}

/// Writes a whole file, and leaves only its naming to do.
pub(crate) fn stage(path: &Path, bytes: &[u8]) -> Result<AtomicPath> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|cause| Error::io("write", path, cause))?;
    file.close()
}

/// Creates the folder that `file` is to be in.
pub(crate) fn create_folder_of(file: &Path) -> Result<()> {
    let Some(folder) = file.parent() else { return Ok(()) };
    fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))
}

/// Whether `path` is a file that is not empty. Outputs take their names only once complete, so such a one is whole.
pub(crate) fn is_finished(path: &Path) -> bool {
    !pipe::is_descriptor(path) && path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0)
}

/// Where an output goes.
struct Target {
    /// The path as the user wrote it.
    given: PathBuf,
    /// The end of its symbolic links, which stay as they are.
    real: PathBuf,
    /// A device, pipe or socket, which a rename would destroy.
    is_device: bool,
    /// Those of the file that is replaced.
    permissions: Option<Permissions>,
}

impl Target {
    fn find(path: &Path) -> Result<Self> {
        let mut target = Self { given: path.into(), real: path.into(), is_device: false, permissions: None };
        let refuse = |kind, reason: &str| Err(Error::io("write", path, io::Error::new(kind, reason)));
        match fs::metadata(path) {
            _ if pipe::is_descriptor(path) => return Ok(Self { is_device: true, ..target }),
            Ok(found) if found.is_dir() => return refuse(ErrorKind::IsADirectory, "it is a folder"),
            Ok(found) if !found.is_file() => return Ok(Self { is_device: true, ..target }),
            Ok(found) if found.permissions().readonly() => {
                return refuse(ErrorKind::PermissionDenied, "the file is read-only");
            }
            Ok(found) => target.permissions = Some(found.permissions()),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            Err(cause) => return Err(target.error(cause)),
        }
        // `canonicalize` would fail on a link to a file that is yet to be made.
        for _ in 0..MAX_LINKS {
            let Ok(link) = fs::read_link(&target.real) else { break };
            target.real = target.folder().join(link);
        }
        if !target.folder().is_dir() {
            return refuse(ErrorKind::NotFound, &format!("the folder {} does not exist", target.folder().display()));
        }
        Ok(target)
    }

    fn folder(&self) -> &Path {
        self.real.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn open(&self) -> io::Result<(File, Option<TempPath>)> {
        if pipe::is_descriptor(&self.given) {
            Ok((pipe::open_output(&self.given)?, None))
        } else if self.is_device {
            Ok((File::options().write(true).open(&self.real)?, None))
        } else if let Some(file) = nameless::create(self.folder()) {
            Ok((self.inherit_permissions(file), None))
        } else {
            self.open_hidden().map(NamedTempFile::into_parts).map(|(file, hidden)| (file, Some(hidden)))
        }
    }

    fn open_hidden(&self) -> io::Result<NamedTempFile> {
        self.with_hidden_name(|path| File::create_new(path).map(|file| self.inherit_permissions(file)))
    }

    /// Gives a nameless file a hidden name.
    fn hide(&self, file: &File) -> io::Result<TempPath> {
        Ok(self.with_hidden_name(|path| nameless::link(file, path))?.into_temp_path())
    }

    fn with_hidden_name<T>(&self, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
        let mut suffix = std::ffi::OsString::new();
        if let Some(extension) = self.given.extension() {
            suffix.extend([".".as_ref(), extension]);
        }
        Builder::new().prefix(".rewarp-").suffix(&suffix).make_in(self.folder(), make)
    }

    fn inherit_permissions(&self, file: File) -> File {
        if let Some(permissions) = &self.permissions {
            // File systems such as FAT have none, which is no reason to fail.
            let _ = file.set_permissions(permissions.clone());
        }
        file
    }

    fn error(&self, cause: io::Error) -> Error {
        Error::io("write", &self.given, cause)
    }
}

/// Files with no name, which vanish with the process however it ends.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// Half of the usual limit of a process.
    const SCARCE_DESCRIPTORS: i32 = 512;

    /// `None` if the file system has no such files, or `/proc` is not there to name them through.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    pub(super) fn is_scarce(file: &File) -> bool {
        file.as_raw_fd() >= SCARCE_DESCRIPTORS
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn is_scarce(_: &File) -> bool {
        false
    }
}
