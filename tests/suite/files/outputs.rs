//! Outputs appear whole or not at all, and harm nothing that is there.

use std::fs;

use rewarp::io::still::Writer;

use super::*;

fn picture() -> Frame {
    noise(Size::new(300, 300), Channels::Rgb, Depth::U8)
}

fn start(path: &Path, frame: &Frame) -> rewarp::Result<Writer> {
    Writer::create(path, frame.size(), frame.format(), &Metadata::default(), &WriteOptions::new())
}

#[test]
fn an_abandoned_output_leaves_the_old_file_and_nothing_else() {
    let (folder, frame) = (tempdir().unwrap(), picture());
    let path = folder.path().join("out.tif");
    fs::write(&path, "precious").unwrap();
    assert!(start(&path, &frame).unwrap().finish().unwrap_err().to_string().contains("300 rows"));
    let mut writer = start(&path, &frame).unwrap();
    writer.write_rows(&frame.view()).unwrap();
    let finished = writer.finish().unwrap();
    // What a kill at this moment would leave.
    if cfg!(target_os = "linux") {
        assert_eq!(names_in(folder.path()), ["out.tif"]);
    }
    drop(finished);
    assert_eq!(
        (names_in(folder.path()), fs::read_to_string(&path).unwrap()),
        (vec!["out.tif".into()], "precious".into())
    );

    write(&path, &frame);
    assert_eq!(names_in(folder.path()), ["out.tif"]);
    assert!(read(&path).frame.bytes() == frame.bytes());
}

#[test]
fn more_finished_files_can_wait_than_a_process_may_open() {
    let (folder, frame) = (tempdir().unwrap(), slopes(Size::new(1, 1)));
    let finish = |index: u32| {
        let mut writer = start(&folder.path().join(format!("{index}.tga")), &frame).unwrap();
        writer.write_rows(&frame.view()).unwrap();
        writer.finish().unwrap()
    };
    Vec::from_iter((0..1100).map(finish)).into_iter().for_each(|finished| finished.commit().unwrap());
    let names = names_in(folder.path());
    assert!(names.len() == 1100 && names.iter().all(|name| !name.starts_with('.')));
}

#[test]
fn a_place_that_cannot_be_written_is_named() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("folder.png")).unwrap();
    let locked = fs::File::create(folder.path().join("locked.png")).unwrap();
    let mut permissions = locked.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    locked.set_permissions(permissions).unwrap();
    for (name, cause) in
        [("gone/out.png", "does not exist"), ("folder.png", "is a folder"), ("locked.png", "read-only")]
    {
        let message = start(&folder.path().join(name), &picture()).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;
    use crate::support::succeed;

    #[test]
    fn a_new_file_has_normal_permissions_and_a_replaced_one_keeps_its_own() {
        let folder = tempdir().unwrap();
        let [plain, path] = ["plain", "out.tga"].map(|name| folder.path().join(name));
        let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write(&path, &picture());
        assert_eq!(mode(&path), mode(&plain));
        fs::set_permissions(&path, PermissionsExt::from_mode(0o606)).unwrap();
        write(&path, &picture());
        assert_eq!(mode(&path), 0o606);
    }

    #[test]
    fn a_link_stays_a_link() {
        let folder = tempdir().unwrap();
        let link = folder.path().join("link.tga");
        fs::create_dir(folder.path().join("store")).unwrap();
        symlink("store/real", &link).unwrap();
        // The link dangles the first time.
        for frame in [slopes(Size::new(3, 3)), picture()] {
            write(&link, &frame);
            assert!(link.is_symlink() && read(&folder.path().join("store/real")).frame.bytes() == frame.bytes());
        }
    }

    #[test]
    fn a_pipe_is_written_to_and_not_replaced() {
        let (folder, frame) = (tempdir().unwrap(), picture());
        let path = folder.path().join("pipe.tif");
        tool(folder.path(), "mkfifo", "pipe.tif");
        assert!(still::read(&path, &ReadOptions::new()).unwrap_err().to_string().contains("regular file"));
        let reader = std::thread::spawn({
            let path = path.clone();
            || fs::read(path).unwrap()
        });
        write(&path, &frame);
        assert!(path.metadata().unwrap().file_type().is_fifo());
        assert!(decode(&reader.join().unwrap()).unwrap().bytes() == frame.bytes());
    }

    #[test]
    fn a_full_disk_is_an_error_in_every_format() {
        let folder = tempdir().unwrap();
        for extension in EXTENSIONS {
            let path = folder.path().join("full").with_extension(extension);
            symlink("/dev/full", &path).unwrap();
            for frame in [slopes(Size::new(3, 3)), picture()] {
                let mut writer = start(&path, &frame).unwrap();
                let message = writer.write_rows(&frame.view()).and_then(|()| writer.finish()).unwrap_err().to_string();
                assert!(message.contains("full.") && message.contains("No space left"), "{message}");
            }
        }
    }

    #[test]
    fn names_need_not_be_unicode() {
        let (folder, frame) = (tempdir().unwrap(), slopes(Size::new(5, 4)));
        let [input, output] = [b"caf\xe9 1.png", b"caf\xe9 2.png"].map(|name| OsStr::from_bytes(name));
        write(&folder.path().join(input), &frame);
        let options = ["rotate", "--angle=0", "--backend=cpu", "-o"].map(OsStr::new);
        succeed(folder.path(), options.into_iter().chain([output, input]));
        assert!(read(&folder.path().join(output)).frame.bytes() == frame.bytes());
    }
}
