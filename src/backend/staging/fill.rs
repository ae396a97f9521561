//! The values that stand where there is no source: the fill outside it, and nodata in its holes.

use glam::{DVec3, DVec4};

use crate::{Background, Content, Error, Options, PixelFormat, Result, SampleType, SampleValue};

/// The fill and the holes of one warp, validated.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Values {
    pub target: SampleType,
    /// From the source's values to the target's. Only a picture that changes depth has one other than 1.
    pub scale: f64,
    /// For each band, in the target's values.
    pub fill: Vec<SampleValue>,
    pub holes: Option<Holes>,
}

/// The value that marks a hole, on each side of the warp.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Holes {
    pub source: SampleValue,
    pub target: SampleValue,
}

impl Values {
    pub(super) fn new(format: PixelFormat, target: SampleType, options: &Options) -> Result<Self> {
        let source = format.sample_type();
        let count = format.samples_per_pixel();
        let is_picture = options.content == Content::Picture;
        let scale = if is_picture { target.white() / source.white() } else { 1.0 };
        let rescaled =
            |value: SampleValue| if scale == 1.0 { value } else { SampleValue::from(value.to_f64() * scale) };

        let nodata = options.nodata.map(|value| checked("nodata", value, source)).transpose()?;
        let given = per_band(options, count, if is_picture { source } else { target })?;
        let holes = match nodata {
            None => None,
            Some(value) if is_picture || value.fits(target) => Some(Holes { source: value, target: rescaled(value) }),
            Some(value) => {
                let fault = format!("nodata is {value}, which {target} cannot hold: give a fill to stand for it");
                let stand_in = given.as_ref().ok_or_else(|| Error::invalid(fault))?;
                Some(Holes { source: value, target: stand_in[0] })
            }
        };
        let fill = match (given, options.background, holes) {
            (Some(given), ..) => given.into_iter().map(rescaled).collect(),
            (None, Some(background), _) => from_color(background, format, target)?,
            (None, None, Some(holes)) => vec![holes.target; count],
            (None, None, None) => vec![SampleValue::from(0); count],
        };
        Ok(Self { target, scale, fill, holes })
    }
}

fn checked(name: &str, value: SampleValue, sample: SampleType) -> Result<SampleValue> {
    if value.fits(sample) {
        Ok(value)
    } else {
        Err(Error::invalid(format!("{name} is {value}, which samples of {sample} cannot hold")))
    }
}

/// The fill that the options give, with a value for each of `count` bands.
fn per_band(options: &Options, count: usize, sample: SampleType) -> Result<Option<Vec<SampleValue>>> {
    let values = options.fill.iter().map(|&value| checked("the fill", value, sample)).collect::<Result<Vec<_>>>()?;
    match values[..] {
        [] => Ok(None),
        _ if options.background.is_some() => Err(Error::invalid("give a fill or a background, not both")),
        [only] => Ok(Some(vec![only; count])),
        _ if values.len() == count => Ok(Some(values)),
        _ if count == 1 => Err(Error::invalid(format!("the fill has {} values, for one band", values.len()))),
        _ => Err(Error::invalid(format!("the fill has {} values, and needs 1 or {count}", values.len()))),
    }
}

/// A background colour as the bands of grey or RGB, with or without alpha.
fn from_color(background: Background, format: PixelFormat, sample: SampleType) -> Result<Vec<SampleValue>> {
    let [red, green, blue, alpha] = background.0.map(|code| f64::from(code) / 255.0);
    let luma = DVec3::new(red, green, blue).dot(DVec3::new(0.2126, 0.7152, 0.0722));
    let bands = match (format.samples_per_pixel(), background.is_opaque()) {
        (1, true) => vec![luma],
        (2, _) => vec![luma, alpha],
        (3, true) => vec![red, green, blue],
        (4, _) => vec![red, green, blue, alpha],
        _ => {
            let fault = format!("this background has no meaning for data of {format}: give a fill instead");
            return Err(Error::Unsupported(fault));
        }
    };
    let stored = |level: f64| if sample.is_float() { level } else { (level * sample.white()).round() };
    Ok(bands.into_iter().map(|level| SampleValue::from(stored(level))).collect())
}

/// The fill of a frame that is not staged, as straight samples for each plane, with 1 for white.
pub(in crate::backend) fn picture_fill(format: PixelFormat, options: &Options) -> Result<Option<Vec<DVec4>>> {
    let planes = format.planes();
    let peak = f64::from(planes[0].texel.peak);
    let colors: usize = planes.iter().map(|plane| plane.texel.colors()).sum();
    let gives_alpha = format.has_alpha() && options.fill.len() == colors + 1;
    let values = match per_band(options, colors + usize::from(gives_alpha), format.sample_type())? {
        Some(values) => values,
        // Video's black is code 16, which as data would be a distance or a class.
        None if options.content != Content::Picture && options.background.is_none() => vec![0.into(); colors],
        None => return Ok(None),
    };
    let mut levels = Vec::from_iter(values.iter().map(|value| value.to_f64() / peak));
    if let PixelFormat::Yuv(yuv) = format {
        if levels.iter().any(|&level| level > 1.0) {
            return Err(Error::invalid(format!("the fill is past {peak}, the largest code of {format}")));
        }
        if options.fill.len() <= 1 {
            // One value is a grey.
            levels[1..].fill(yuv.codes([0.0; 3])[1] / peak);
        }
    }
    let alpha = if gives_alpha { levels[colors] } else { 1.0 };
    let mut rest = levels.into_iter();
    let samples = planes.iter().map(|plane| {
        let mut samples = DVec4::new(0.0, 0.0, 0.0, alpha);
        samples.as_mut()[..plane.texel.colors()].fill_with(|| rest.next().unwrap_or_default());
        samples
    });
    Ok(Some(samples.collect()))
}
