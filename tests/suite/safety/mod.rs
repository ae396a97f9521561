//! No command costs its user a file.

mod cases;
mod file_options;
mod random;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// A clip of three frames.
fn clip() -> Vec<u8> {
    let frames = (0..3).flat_map(|code| [b"FRAME\n".to_vec(), vec![code; 64 * 32]].concat());
    b"YUV4MPEG2 W64 H32 F25:1 Cmono\n".iter().copied().chain(frames).collect()
}

const VIEWS: &str = "name,yaw\nfront,0\nback,180\n";

/// Every file below `folder` with its bytes, and every link with where it leads. Links are not followed.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match fs::read_link(&path) {
            Ok(target) => drop(all.insert(path, target.into_os_string().into_encoded_bytes())),
            Err(_) if path.is_dir() => all.extend(contents(&path)),
            Err(_) => drop(all.insert(path.clone(), fs::read(&path).unwrap())),
        }
    }
    all
}
