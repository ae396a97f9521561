//! From a source to a folder of tiles, a row of tiles at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;

use super::Outcome;
use super::cache::{Key, Plans, Warps};
use crate::io::atomic_folder::AtomicFolder;
use crate::io::still::{self, Container, Header, WriteOptions, Writer};
use crate::job::panorama::tiles::{self, Level, Pyramid, Tile};
use crate::{Error, Frame, FrameView, Map, Options, Rect, Result, Size, Source, Warp};

/// A pyramid that has passed every check that needs no pixels.
pub(super) struct Tiles {
    folder: PathBuf,
    extension: &'static str,
    write: WriteOptions,
    pyramid: Pyramid,
    /// One for each level.
    pub keys: Vec<Key>,
}

/// What the job around the tiles is asked and told while they are made.
pub(super) struct Watch<'a> {
    /// Asked before each row of tiles.
    pub go_on: &'a dyn Fn() -> Result<()>,
    /// Told how many tiles are written, and of how many.
    pub progress: &'a dyn Fn(u64, u64),
}

impl Tiles {
    /// `map` is the one that `probe_source` returned.
    pub(super) fn new(
        map: &Map,
        header: &Header,
        options: &Options,
        write: &WriteOptions,
        folder: &Path,
    ) -> Result<Self> {
        let extension = match write.container {
            None | Some(Container::Jpeg) => "jpg",
            Some(Container::Png) => "png",
            Some(Container::WebP) => "webp",
            Some(other) => {
                return Err(Error::invalid(format!("a browser shows tiles in jpg, png or webp, not {other}")));
            }
        };
        if options.region.is_some() {
            return Err(Error::invalid("`region` does not apply to `tiles`"));
        }
        let pyramid = Pyramid::new(map, header, extension)?;
        let key = |level: &Level| super::key(&level.map, options, header);
        let keys = pyramid.levels.iter().map(key).collect();
        Ok(Self { folder: folder.to_owned(), extension, write: write.clone(), pyramid, keys })
    }

    /// Validates each level, and returns the most memory that making one takes.
    pub(super) fn check_levels(&self, plans: &Plans) -> Result<u64> {
        let mut most_bytes = 0;
        for (level, key) in self.pyramid.levels.iter().zip(&self.keys) {
            let plan = plans.get(key)?;
            let tile = level.tile_size();
            let name = format!("tile.{}", self.extension);
            let writer_bytes = still::check_output(name, tile, plan.output_format, &self.write)?;
            let row_bytes = plan.output_format.frame_bytes(Size::new(plan.region.width, tile.height));
            most_bytes = most_bytes.max(row_bytes + writer_bytes * rayon::current_num_threads() as u64);
        }
        Ok(most_bytes)
    }

    /// An existing folder is replaced whole, so it may hold nothing but an earlier pyramid, and none of `inputs`.
    pub(super) fn check_folder(&self, inputs: &[PathBuf]) -> Result<()> {
        let refuse = |reason: String| Err(Error::invalid(format!("cannot write {}: {reason}", self.folder.display())));
        if self.folder == Path::new("-") || self.folder.metadata().is_ok_and(|found| !found.is_dir()) {
            return refuse("tiles go into a folder, and this is none".into());
        }
        let Ok(real) = self.folder.canonicalize() else { return Ok(()) };
        if let Some(input) = inputs.iter().find(|input| input.canonicalize().is_ok_and(|path| path.starts_with(&real)))
        {
            return refuse(format!("the input {} is in it, and tiles need a folder of their own", input.display()));
        }
        let names =
            fs::read_dir(&real).and_then(|entries| entries.map(|entry| Ok(entry?.file_name().into())).collect());
        let mut names: Vec<PathBuf> = names.map_err(|cause| Error::io("list", &self.folder, cause))?;
        // File managers leave these in any folder that they have shown.
        names.retain(|name| ![".DS_Store", "Thumbs.db"].map(Path::new).contains(&name.as_path()));
        let is_pyramid = real.join(tiles::CONFIGURATION).is_file();
        match names.iter().find(|name| !is_pyramid || !tiles::is_own_name(name)) {
            Some(name) => refuse(format!("it holds {}, and tiles need a folder of their own", name.display())),
            None => Ok(()),
        }
    }

    pub(super) fn render(
        &self,
        source: &Source<'_>,
        warps: &Warps,
        watch: &Watch<'_>,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let folder = AtomicFolder::create(&self.folder)?;
        let draft = folder.draft();
        let total = self.pyramid.levels.iter().map(Level::tile_count).sum();
        let mut done = 0;
        for (level, key) in self.pyramid.levels.iter().zip(&self.keys) {
            let warp = warps.get(key)?;
            let mut strip =
                Frame::new(Size::new(warp.output_size().width, level.tile_size().height), warp.output_format())?;
            for row in level.rows(self.extension) {
                (watch.go_on)()?;
                (watch.progress)(done, total);
                self.render_row(&warp, source, &mut strip, (&draft, &row), outcome)?;
                done += row.len() as u64;
            }
        }
        for (name, text) in &self.pyramid.documents {
            fs::write(draft.join(name), text).map_err(|cause| Error::io("write", self.folder.join(name), cause))?;
        }
        (watch.go_on)()?;
        (watch.progress)(done, total);
        // The folder may have gained files since the job was checked.
        self.check_folder(&[])?;
        folder.commit()
    }

    fn render_row(
        &self,
        warp: &Warp,
        source: &Source<'_>,
        strip: &mut Frame,
        (draft, row): (&Path, &[Tile]),
        outcome: &mut Outcome,
    ) -> Result<()> {
        let start = Instant::now();
        let Rect { y: first_row, height, .. } = row[0].area;
        let rows = Rect { height, ..strip.size().into() };
        warp.run_rows(source, first_row, strip.view_mut().crop(rows)?)?;
        outcome.times.warp += start.elapsed();

        let start = Instant::now();
        let pixels = strip.view();
        let write = |tile: &Tile| self.write_tile(&pixels.crop(Rect { y: 0, ..tile.area })?, &draft.join(&tile.path));
        let notes = row.par_iter().map(write).collect::<Result<Vec<_>>>()?;
        super::add_new(&mut outcome.notes, notes.into_iter().flatten());
        outcome.times.write += start.elapsed();
        Ok(())
    }

    /// Returns the writer's notes.
    fn write_tile(&self, pixels: &FrameView<'_>, path: &Path) -> Result<Vec<String>> {
        super::create_folder_of(path)?;
        let mut writer = Writer::create(path, pixels.size(), pixels.format(), &self.pyramid.metadata, &self.write)?;
        writer.write_rows(pixels)?;
        let notes = writer.notes().to_vec();
        writer.finish()?.commit()?;
        Ok(notes)
    }
}
