//! A cube that is six files.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::io::pattern;
use crate::io::still::{self, Header, ReadOptions, Still};
use crate::map::{CubeLayout, Pano, Projection, Stereo};
use crate::{Channels, Error, Frame, Map, PixelFormat, Rect, Result, Size, sync};

/// Faces are decoded side by side while they take no more than this, and at least two at a time.
const DECODING_BYTES: u64 = 64 << 20;

/// The layout that is cut into, or joined from, six files. Each file of a stereo cube holds both eyes of its face.
pub(super) fn layout(stereo: Stereo) -> CubeLayout {
    match stereo {
        Stereo::Mono => CubeLayout::ThreeByTwo,
        Stereo::SideBySide | Stereo::RightLeft => CubeLayout::Column,
        Stereo::TopBottom | Stereo::BottomTop => CubeLayout::Row,
    }
}

/// Where the file at `place` lies in that layout.
pub(super) fn area(stereo: Stereo, file: Size, place: usize) -> Rect {
    let (cell, _) = layout(stereo).cell(place);
    Rect::new(cell.x * file.width, cell.y * file.height, file.width, file.height)
}

/// Whether a file of this size holds square faces.
pub(super) fn is_square(stereo: Stereo, file: Size) -> bool {
    file.width * stereo.grid().y == file.height * stereo.grid().x
}

/// The six files of a source.
pub(super) struct Faces<'a> {
    pub paths: [PathBuf; 6],
    pano: &'a Pano,
}

impl<'a> Faces<'a> {
    /// The faces that `input` names, if it is a pattern. A file that really has such a name is only itself.
    pub(super) fn named(map: &'a Map, input: &Path) -> Option<Self> {
        let pano = map.pano(0)?;
        let names = pano.files.in_face_names.as_ref().or(pano.files.face_names.as_ref());
        let (placeholder, words) = pattern::face_words(input, names).filter(|_| !input.is_file())?;
        let paths = words.map(|word| pattern::find(input, placeholder, word));
        (placeholder == pattern::FACE || pano.from.is_none_or(Projection::is_cube)).then_some(Self { paths, pano })
    }

    /// The conversion from the frame that [`read`](Self::read) makes.
    pub(super) fn settled(&self) -> Result<Pano> {
        let mut pano = self.pano.clone();
        let from = *pano.from.get_or_insert(Projection::Cubemap);
        if !from.is_cube() {
            return Err(Error::invalid(format!("{{face}} names the six faces of a cube, but `from` is {from}")));
        }
        if pano.source.layout.is_some() {
            return Err(Error::invalid("`in-layout` does not apply to six separate faces"));
        }
        Ok(pano.in_layout(layout(self.pano.source.stereo)))
    }

    pub(super) fn probe(&self, options: &ReadOptions) -> Result<Header> {
        Ok(self.plan(options)?.whole)
    }

    fn plan(&self, options: &ReadOptions) -> Result<Assembly> {
        let headers = self.paths.iter().map(|path| still::probe(path, options)).collect::<Result<Vec<_>>>()?;
        // Bands have no meaning by which a missing one could be made up.
        let has_bands = headers.iter().any(|header| matches!(header.format, PixelFormat::Bands { .. }));
        let kind = |header: &Header| (header.size, header.format.depth(), has_bands.then_some(header.format));
        // The odd one out is the one to name, so compare with the kind that most faces have.
        let likeness = |&place: &usize| headers.iter().filter(|other| kind(other) == kind(&headers[place])).count();
        let usual = (0..6).rev().max_by_key(likeness).unwrap_or(0);
        let (file, depth, bands) = kind(&headers[usual]);
        let other = self.paths[usual].display();
        let odd = self.paths.iter().zip(&headers).find(|(_, header)| kind(header) != (file, depth, bands));
        if let Some((path, Header { size, format, .. })) = odd {
            let reason = if *size == file {
                format!("this face is {format}, but {other} is {}: all six need one depth", headers[usual].format)
            } else {
                format!("this face is {size}, but {other} is {file}: all six need one size")
            };
            return Err(Error::content(path, reason));
        }
        let stereo = self.pano.source.stereo;
        if !is_square(stereo, file) {
            return Err(Error::content(&self.paths[0], format!("a cube's faces are square, but this file is {file}")));
        }

        // Optimisers store a face that happens to be grey or opaque with fewer channels.
        let has_colour = headers.iter().any(|header| header.format.samples_per_pixel() >= 3);
        let channels = if has_colour { Channels::Rgb } else { Channels::Grey };
        let has_alpha = headers.iter().any(|header| header.format.has_alpha());
        let format =
            bands.unwrap_or(PixelFormat::Packed(if has_alpha { channels.with_alpha() } else { channels }, depth));
        let grid = layout(stereo).grid();
        let size = Size::new(file.width * grid.x, file.height * grid.y).check("the cube", u64::MAX)?;
        let each = headers.iter().map(|header| header.peak_bytes).fold(1, u64::max);
        let at_once = (DECODING_BYTES / each).clamp(2, 6).min(rayon::current_num_threads() as u64);
        let richest =
            headers.iter().rev().max_by_key(|header| header.format.samples_per_pixel()).unwrap_or(&headers[0]);
        let peak_bytes = format.frame_bytes(size).saturating_add(each.saturating_mul(at_once));
        let mut metadata = richest.metadata.clone();
        metadata.leave_out_later_pages("of each face");
        let palettes = headers.iter().filter_map(|header| header.metadata.values.palette.clone());
        metadata.values.palette =
            palettes.max_by_key(|palette| palette.0.len()).filter(|_| format.samples_per_pixel() == 1);
        let whole = Header { size, format, metadata, peak_bytes };
        Ok(Assembly { whole, file, at_once: at_once as usize })
    }

    pub(super) fn read(&self, options: &ReadOptions) -> Result<Still> {
        let Assembly { whole, file, at_once } = self.plan(options)?;
        let frame = Mutex::new(Frame::new(whole.size, whole.format)?);
        let read = |place: usize| {
            let face = still::read(&self.paths[place], options)?.frame;
            let fits = face.size() == file && face.format().sample_type() == whole.format.sample_type();
            if !fits {
                return Err(Error::content(&self.paths[place], "the file changed while it was being read"));
            }
            let mut frame = frame.lock().unwrap_or_else(PoisonError::into_inner);
            paste(&face, &mut frame, area(self.pano.source.stereo, file, place));
            Ok(())
        };
        for places in [0, 1, 2, 3, 4, 5].chunks(at_once) {
            sync::try_for_each(places, |&place| read(place))?;
        }
        Ok(Still { frame: frame.into_inner().unwrap_or_else(PoisonError::into_inner), metadata: whole.metadata })
    }
}

/// How six files become one frame.
struct Assembly {
    whole: Header,
    file: Size,
    /// How many are decoded side by side.
    at_once: usize,
}

fn pixel_bytes(format: PixelFormat) -> usize {
    format.frame_bytes(Size::new(1, 1)) as usize
}

/// Copies `face` to `area`, adding the colour or alpha that `cube` has and it lacks.
fn paste(face: &Frame, cube: &mut Frame, area: Rect) {
    let (from, to) = (face.format(), cube.format());
    let (sample, pixel, stride) = (to.depth().bytes(), pixel_bytes(to), cube.size().width as usize * pixel_bytes(to));
    let opaque = if sample == 4 { 1_f32.to_ne_bytes() } else { [u8::MAX; 4] };
    let colours = |format: PixelFormat| format.samples_per_pixel() - usize::from(format.has_alpha());
    let origins = Vec::from_iter((0..to.samples_per_pixel()).map(|channel| {
        if channel < colours(to) { Some(channel % colours(from)) } else { from.has_alpha().then(|| colours(from)) }
    }));
    let rows = cube.bytes_mut().chunks_exact_mut(stride).skip(area.y as usize);
    for (row, source) in rows.zip(face.bytes().chunks_exact(area.width as usize * pixel_bytes(from))) {
        let row = &mut row[area.x as usize * pixel..][..area.width as usize * pixel];
        if from == to {
            row.copy_from_slice(source);
            continue;
        }
        for (wide, narrow) in row.chunks_exact_mut(pixel).zip(source.chunks_exact(pixel_bytes(from))) {
            for (bytes, origin) in wide.chunks_exact_mut(sample).zip(&origins) {
                bytes.copy_from_slice(&origin.map_or(&opaque[..], |channel| &narrow[channel * sample..])[..sample]);
            }
        }
    }
}
