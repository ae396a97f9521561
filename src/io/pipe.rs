//! Standard input and output without their buffers, and pipes with room for more than a few rows.

use std::fs::File;
use std::io;
use std::path::Path;

/// Whether `path` is `-`, which stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` stands for something that the process has open, which may be a file that the shell appends to.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    let aliases = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    is_standard(path) || aliases.iter().any(|alias| path.starts_with(alias))
}

/// Whether `path` is a pipe or a device, which cannot be replaced or read twice.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_descriptor(path) || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Opens a [stream](is_stream) for writing, and keeps whatever it holds already.
pub(crate) fn open_output(path: &Path) -> io::Result<File> {
    if is_standard(path) { as_file(io::stdout()) } else { File::options().append(true).open(path) }
}

/// Another handle on an open stream, as a plain file. `Stdout` itself searches every frame for line feeds.
#[cfg(unix)]
pub(crate) fn as_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Another handle on an open stream, as a plain file. `Stdout` itself searches every frame for line feeds.
#[cfg(windows)]
pub(crate) fn as_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Asks for the largest pipe that Linux gives by default. With 64 KiB, a 4K frame takes 170 turns of each process.
pub(crate) fn enlarged(file: File) -> File {
    // It fails for what is no pipe, which is as well.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
    file
}
