//! From a source to a folder of tiles, a row of tiles at a time.

use std::path::Path;

use super::Outcome;
use super::cache::{Key, Plans, Warps};
use crate::io::atomic;
use crate::io::still::{self, Container, Header, WriteOptions, Writer};
use crate::job::panorama::tiles::{Level, Pyramid, Tile};
use crate::job::{add_new, timed};
use crate::{Error, Frame, FrameView, Map, Options, Rect, Result, Size, Source, Warp, sync};

/// A pyramid that has passed every check that needs no pixels.
pub(super) struct Tiles {
    extension: &'static str,
    write: WriteOptions,
    pyramid: Pyramid,
    /// One for each level.
    pub keys: Vec<Key>,
}

impl Tiles {
    /// `map` is the one that `probe_source` returned.
    pub(super) fn new(map: &Map, header: &Header, options: &Options, write: &WriteOptions) -> Result<Self> {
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
        let key = |level: &Level| Key::new(&level.map, options, header.size, header.format);
        let keys = pyramid.levels.iter().map(key).collect();
        Ok(Self { extension, write: write.clone(), pyramid, keys })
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

    /// Writes the files into `draft`. `progress` is told how many tiles are written, and of how many, and may stop it.
    pub(super) fn render(
        &self,
        draft: &Path,
        source: &Source<'_>,
        warps: &Warps,
        progress: impl Fn(u64, u64) -> Result<()>,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let total = self.pyramid.levels.iter().map(Level::tile_count).sum();
        let mut done = 0;
        for (level, key) in self.pyramid.levels.iter().zip(&self.keys) {
            let warp = warps.get(key)?;
            let mut strip =
                Frame::new(Size::new(warp.output_size().width, level.tile_size().height), warp.output_format())?;
            for row in level.rows(self.extension) {
                progress(done, total)?;
                self.render_row(&warp, source, &mut strip, (draft, &row), outcome)?;
                done += row.len() as u64;
            }
        }
        for (name, text) in &self.pyramid.documents {
            atomic::stage(&draft.join(name), text.as_bytes())?.commit()?;
        }
        progress(done, total)
    }

    fn render_row(
        &self,
        warp: &Warp,
        source: &Source<'_>,
        strip: &mut Frame,
        (draft, row): (&Path, &[Tile]),
        outcome: &mut Outcome,
    ) -> Result<()> {
        let Rect { y: first_row, height, .. } = row[0].area;
        let rows = Rect { height, ..strip.size().into() };
        timed(&mut outcome.times.warp, || warp.run_rows(source, first_row, strip.view_mut().crop(rows)?))?;

        let pixels = strip.view();
        let write = |tile: &Tile| self.write_tile(&pixels.crop(Rect { y: 0, ..tile.area })?, &draft.join(&tile.path));
        let notes =
            timed(&mut outcome.times.write, || sync::map(row.iter(), write).into_iter().collect::<Result<Vec<_>>>())?;
        add_new(&mut outcome.notes, notes.into_iter().flatten());
        Ok(())
    }

    /// Returns the writer's notes.
    fn write_tile(&self, pixels: &FrameView<'_>, path: &Path) -> Result<Vec<String>> {
        atomic::create_folder_of(path)?;
        let mut writer = Writer::create(path, pixels.size(), pixels.format(), &self.pyramid.metadata, &self.write)?;
        writer.write_rows(pixels)?;
        let notes = writer.notes().to_vec();
        writer.finish()?.commit()?;
        Ok(notes)
    }
}
