//! What a file says about its pixels, and keeping that true of the output.

mod attachments;
pub(super) mod axes;
pub(super) mod chunks;
pub(super) mod exif;
pub(super) mod extras;
mod resolution;
pub(super) mod segments;
pub(super) mod tags;
pub(crate) mod values;
mod xmp;

pub use resolution::{Resolution, Unit};

use super::Container;
use super::directory::Directory;
use crate::{Geometry, PixelFormat, SampleValue, Size};
use extras::{Block, Extra};
use values::ValueTags;

/// What is carried from an input file to the output.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    /// The file's ICC profile. It is written only to an output of its own colour space, so never if it is CMYK.
    pub icc: Option<Vec<u8>>,
    /// EXIF data, from its byte-order mark on.
    pub exif: Option<Vec<u8>>,
    /// The XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// Whether values are proportional to light, as in OpenEXR and Radiance HDR.
    /// Such floats take the sRGB curve when they are written as integers.
    pub linear: bool,
    /// The file held integers, so its values follow a display curve even once they are warped into floats.
    pub(crate) from_integers: bool,
    /// The size of a pixel in the world. [`warped`](Self::warped) keeps it true.
    pub resolution: Option<Resolution>,
    /// The file held half floats.
    pub(crate) half: bool,
    /// The frame is a cube's six faces in a column, which a texture holds as a cube.
    pub(crate) is_cube: bool,
    /// The length of an animation, of which only the first frame is read.
    pub(crate) frames: Option<u64>,
    pub(crate) values: ValueTags,
    pub(crate) extras: Vec<Extra>,
    pub(crate) notes: Vec<String>,
}

impl Metadata {
    /// What the file holds and the frame does not, such as further frames or layers, in one line each.
    /// A [`Writer`](super::Writer) repeats them among its own.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The value that marks holes, as a GeoTIFF states it.
    pub fn nodata(&self) -> Option<SampleValue> {
        self.values.nodata
    }

    /// The colours that the samples index, if they were read as data or labels: red, green, blue and alpha, to 65535.
    pub fn palette(&self) -> Option<&[[u16; 4]]> {
        self.values.palette.as_ref().map(|palette| &palette.0[..])
    }

    /// Makes it the metadata of one page, with a note if there were more. `whose` says which pages those are.
    pub(crate) fn leave_out_later_pages(&mut self, whose: &str) {
        if let Some(usual) = self.values.first_page_note() {
            self.notes.retain(|note| *note != usual);
            self.notes.push(format!("only the first page {whose} was read, of {}", self.values.pages.len()));
            self.values.pages = Default::default();
        }
    }

    /// The metadata of a warp's output. Under a uniform scale, the resolution keeps the picture's physical size.
    /// Where no one resolution is true of the whole output, it is left out with a note.
    #[must_use]
    pub fn warped(mut self, geometry: &Geometry) -> Self {
        let Some(source) = self.resolution.take() else { return self };
        self.resolution = source.warped(geometry).or_else(|| source.is_placeholder().then(|| source.clone()));
        if self.resolution.is_none() {
            self.state_resolution(&tags::unknown_resolution());
            self.notes.push(format!("the resolution ({source}) was left out, as the map does not scale evenly"));
        }
        self
    }

    /// What a file held. Empty blocks count as none.
    pub(super) fn found(icc: Option<Vec<u8>>, exif: Option<Vec<u8>>, xmp: Option<Vec<u8>>) -> Self {
        // Some programs leave JPEG's prefix on the block in other formats too.
        let exif = exif.map(|block| block.strip_prefix(exif::JPEG_PREFIX).map(<[u8]>::to_vec).unwrap_or(block));
        let [icc, exif, xmp] = [icc, exif, xmp].map(|block| block.filter(|block| !block.is_empty()));
        let resolution = exif.as_deref().and_then(tags::exif_resolution);
        Self { icc, exif, xmp, resolution, ..Self::default() }
    }

    /// Records the number of frames in the file.
    pub(super) fn count_frames(&mut self, frames: u64) {
        if frames > 1 {
            self.frames = Some(frames);
            self.notes.push(format!(
                "only the first of the animation's {frames} frames was read; to warp them all, convert it to a video"
            ));
        }
    }

    /// What the file holds besides pixels and a resolution, by the names that notes use.
    pub(crate) fn names(&self) -> Vec<String> {
        let blocks = [("ICC profile", &self.icc), ("EXIF", &self.exif), ("XMP", &self.xmp)];
        let blocks = blocks.into_iter().filter(|(_, block)| block.is_some()).map(|(name, _)| name.to_owned());
        let mut names = Vec::from_iter(blocks.chain(self.extras.iter().filter_map(|extra| extra.name.clone())));
        names.dedup();
        names
    }

    /// The [notes](Self::notes) for a still that becomes a frame of video, which takes none of its metadata along.
    pub(crate) fn notes_as_video(&self) -> Vec<String> {
        let lost = extras::list(self.names());
        let lost =
            (!lost.is_empty()).then(|| format!("a video holds no metadata of stills, so it was left out: {lost}"));
        self.notes.iter().cloned().chain(lost).collect()
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.extras.iter().map(|extra| &extra.block)
    }

    fn iptc(&self) -> Option<&[u8]> {
        self.blocks().find_map(|block| if let Block::Iptc(records) = block { Some(&records[..]) } else { None })
    }

    /// The attributes that an OpenEXR header carries over, as they lie in it.
    pub(super) fn exr_attributes(&self) -> impl Iterator<Item = &[u8]> {
        self.blocks().filter_map(|block| if let Block::ExrAttribute(bytes) = block { Some(&bytes[..]) } else { None })
    }

    /// The lines that a Radiance header carries over, each with its line feed.
    pub(super) fn hdr_lines(&self) -> String {
        let lines = self.blocks().map(|block| match block {
            Block::HdrLine(line) => format!("{line}\n"),
            Block::Comment(text) => String::from_utf8_lossy(text).lines().map(|line| format!("# {line}\n")).collect(),
            _ => String::new(),
        });
        // Radiance's aspect is a pixel's height over its width.
        let aspect = self.resolution.as_ref().map(|found| found.pixel_aspect().recip()).filter(|&aspect| aspect != 1.0);
        lines.chain(aspect.map(|aspect| format!("PIXASPECT={aspect}\n"))).collect()
    }

    /// Overwrites the resolution where EXIF and XMP state one. Returns whether EXIF does.
    fn state_resolution(&mut self, resolution: &Resolution) -> bool {
        let resolution = resolution.in_common_unit();
        if let Some(packet) = &mut self.xmp {
            for (name, density) in ["tiff:XResolution", "tiff:YResolution"].into_iter().zip(resolution.density()) {
                let [top, bottom] = tags::fraction(density);
                xmp::set(packet, name, format_args!("{top}/{bottom}"));
            }
            xmp::set(packet, "tiff:ResolutionUnit", tags::unit_code(resolution.unit()));
        }
        self.exif.as_mut().is_some_and(|block| tags::set_exif_resolution(block, &resolution))
    }

    pub(super) fn linear_light() -> Self {
        Self { linear: true, ..Self::default() }
    }

    /// Declares the picture upright.
    pub(super) fn reset_orientation(&mut self) {
        if let Some(block) = &mut self.exif {
            exif::reset_orientation(block);
        }
        if let Some(packet) = &mut self.xmp {
            xmp::set(packet, "tiff:Orientation", 1);
        }
    }

    /// Without what tells of the capture, the author and the colours.
    pub(super) fn stripped(&self) -> Self {
        Self { icc: None, exif: None, xmp: None, extras: Vec::new(), ..self.clone() }
    }

    /// Without what is untrue of such an output, or has no place in it. `notes` gains what is missed.
    pub(super) fn for_output(
        &self,
        container: Container,
        size: Size,
        format: PixelFormat,
        notes: &mut Vec<String>,
    ) -> Self {
        notes.extend_from_slice(&self.notes);
        let mut metadata = self.clone();
        let lost = metadata.fit_into(container, format);
        if !lost.is_empty() {
            notes.push(format!("some metadata is not written to {container}, so it was left out: {lost}"));
        }
        let wanted = if format.samples_per_pixel() < 3 && metadata.values.palette.is_none() { "grey" } else { "RGB" };
        if let Some(profile) = metadata.icc.take_if(|profile| color_space(profile) != wanted) {
            notes.push(format!("the {} ICC profile was left out, as the output is {wanted}", color_space(&profile)));
        }
        if let Some(block) = &mut metadata.exif {
            exif::set_size(block, size);
            exif::remove_thumbnail(block);
        }
        let is_extended = metadata.blocks().any(|block| matches!(block, Block::ExtendedXmp(_)));
        if let Some(packet) = &mut metadata.xmp {
            xmp::set(packet, "exif:PixelXDimension", size.width);
            xmp::set(packet, "exif:PixelYDimension", size.height);
            xmp::set(packet, "tiff:ImageWidth", size.width);
            xmp::set(packet, "tiff:ImageLength", size.height);
            xmp::THUMBNAILS.iter().for_each(|name| xmp::remove(packet, name));
            attachments::remove_tags(packet);
            if !is_extended {
                xmp::remove(packet, xmp::EXTENSION);
            }
        }
        metadata
    }

    /// Removes what the format has no place for, and lists that.
    fn fit_into(&mut self, container: Container, format: PixelFormat) -> String {
        let mut lost = self.values.fit_into(container, format.sample_type());
        if !container.holds_tags() {
            let blocks = [("the ICC profile", &mut self.icc), ("EXIF", &mut self.exif), ("XMP", &mut self.xmp)];
            lost.extend(blocks.into_iter().filter_map(|(name, block)| block.take().map(|_| name.to_owned())));
        }
        if let (Container::Tiff, Some(Ok(main))) = (container, self.exif.as_deref().map(Directory::first)) {
            self.extras.extend(tags::maker_note(&main));
        }
        lost.extend(self.extras.extract_if(.., |extra| !extra.fits(container)).filter_map(|extra| extra.name));
        if let Some(resolution) = self.resolution.clone()
            && !self.place_resolution(&resolution, container)
            && !resolution.is_placeholder()
        {
            lost.push(format!("the resolution ({resolution})"));
        }
        extras::list(lost)
    }

    /// Puts the resolution into EXIF where the format has no place of its own for it. Returns whether it is written.
    fn place_resolution(&mut self, resolution: &Resolution, container: Container) -> bool {
        let is_in_exif = self.state_resolution(resolution);
        let is_unitless = *resolution.unit() == Unit::Unknown;
        let has_own_place = match container {
            Container::Tiff => true,
            Container::Jpeg => segments::holds_exactly(resolution),
            Container::Png => is_unitless || resolution.per_metre().is_some(),
            Container::Bmp => resolution.per_metre().is_some(),
            Container::Exr => is_unitless || resolution.per_inch().is_some(),
            Container::Hdr => is_unitless,
            _ => false,
        };
        let common = resolution.in_common_unit();
        let exif_can_hold = container.holds_tags() && (is_unitless || *common.unit() != Unit::Unknown);
        if !has_own_place && exif_can_hold && self.exif.is_none() && !resolution.is_placeholder() {
            self.exif = Some(tags::exif_with(&common));
            return true;
        }
        let is_rounded = container == Container::Jpeg && segments::whole_density(resolution).is_some();
        has_own_place || is_rounded || (exif_can_hold && is_in_exif)
    }
}

/// The colour space of the pixels that a profile describes.
fn color_space(profile: &[u8]) -> &'static str {
    match profile.get(16..20) {
        Some(b"RGB ") => "RGB",
        Some(b"GRAY") => "grey",
        Some(b"CMYK") => "CMYK",
        _ => "unrecognised",
    }
}
