//! Laying a warp's result over a base picture, for stills and for video.
//!
//! The job's source, here called the layer, is warped with a transparent background and blended into the base. The
//! base then goes to the output as if it had been the source, so its format and its tags are what the output has.

mod blend;

pub(super) use blend::{Blend, Overlay, Values};

use crate::map::{CubeLayout, OutputSize, Pano, Projection};
use crate::{Antialias, Background, Content, Error, Filter, Map, Options, PixelFormat, Result, Size};

/// A conversion that takes on all of a source's tags when it is settled. It is how those of a base are read.
pub(super) fn tag_reader() -> Map {
    Pano::to(Projection::Equirect).level(true).into()
}

/// The chain with the base's size as its default size, and with what the base is tagged with: its eyes, its extent and
/// its tilt. `tags` is [`tag_reader`], settled for the base.
///
/// # Errors
/// If it makes another size of a layer of size `layer` all the same.
pub(super) fn fit_to_base(map: &Map, tags: &Map, layer: Size, base: Size) -> Result<Map> {
    let last = map.len() - 1;
    let mut map = map.clone();
    if let Some(mut pano) = map.final_pano().cloned() {
        if let Some(Pano { source: tagged, .. }) = tags.pano(0).filter(|tags| tags.from == Some(pano.to)) {
            let target = &mut pano.target;
            if !target.states_stereo {
                target.stereo = tagged.stereo;
            }
            if !target.states_extent() {
                (target.hfov, target.vfov, target.center) = (tagged.hfov, tagged.vfov, tagged.center);
            }
            if pano.source.level && !tagged.level {
                pano = pano.unlevelled([tagged.angles[1], tagged.angles[2]]);
            }
        }
        if pano.size == OutputSize::Natural && pano.face_size.is_none() {
            pano.size = base.into();
        }
        if pano.to == Projection::Cubemap && pano.target.layout.is_none() {
            let grid = pano.target.stereo.grid();
            pano.target.layout = CubeLayout::with_shape(Size::new(base.width / grid.x, base.height / grid.y)).ok();
        }
        map = map.with_final_pano(pano);
    } else if map.places_past_resizes().next_back() == Some(last) {
        let lacks_size = map.steps().last().is_some_and(|(info, given)| {
            info.options().iter().any(|option| option.name == "size") && given.iter().all(|(name, _)| *name != "size")
        });
        if lacks_size {
            map.set_at(last, &[("size", base.into())])?;
        }
    }
    match map.geometry(layer)?.output_size() {
        size if size == base => Ok(map),
        size => Err(Error::invalid(format!(
            "the result is {size}, but the picture that it goes `over` is {base}: give no `size`, or end the chain \
             with a map that places the result, such as affine"
        ))),
    }
}

/// How a layer is warped: whole, with alpha, and with no fewer bits than the base has.
///
/// # Errors
/// If the options ask for another background.
pub(super) fn layer_options(job: &Options, layer: PixelFormat, base: PixelFormat) -> Result<Options> {
    if job.content != Content::Picture || job.nodata.is_some() || !job.fill.is_empty() {
        return Err(Error::invalid(
            "`over` lays a picture over a picture, so `content`, `fill` and `nodata` do not apply",
        ));
    }
    if job.background.is_some() {
        return Err(Error::invalid("`over` gives the background, so `background` does not apply"));
    }
    let depth = std::cmp::max_by_key(layer.depth(), base.depth(), |depth| depth.bytes());
    let mut options = job.clone().background(Background::TRANSPARENT).depth(depth);
    options.region = None;
    Ok(options)
}

/// How the base is copied to the output.
pub(super) fn base_options(job: &Options) -> Options {
    let mut options = Options::new().filter(Filter::Nearest).antialias(Antialias::Off).max_pixels(job.max_pixels);
    options.region = job.region;
    options.depth = job.depth;
    options
}
