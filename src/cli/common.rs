//! The options that every map shares.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use rewarp::io::still::WriteOptions;
use rewarp::{Antialias, Backend, Background, Depth, Edge, Engine, Error, Filter, Light, Options, Rect, Result};

use super::Console;

/// How a map is rendered and stored.
#[derive(Clone, Debug, Default, Args)]
#[group(skip)]
#[command(next_help_heading = "Sampling")]
pub struct RenderArgs {
    /// How the source is interpolated; bicubic is catmull-rom [default: catmull-rom]
    #[arg(long, value_parser = filters())]
    filter: Option<Filter>,
    /// auto follows each pixel's footprint; N takes N x N samples [default: auto, or off with nearest]
    #[arg(long, value_name = "auto|off|N")]
    antialias: Option<Antialias>,
    /// Short for --filter bilinear --antialias off
    #[arg(long)]
    fast: bool,
    /// Filter the stored values, or decode sRGB first [default: encoded]
    #[arg(long, value_parser = choice(&[("encoded", Light::Encoded), ("linear", Light::Linear)]))]
    light: Option<Light>,
    /// What lies outside a flat source [default: background]
    #[arg(long, value_parser = choice(EDGES))]
    edge: Option<Edge>,
    /// '#rrggbb[aa]' or transparent [default: transparent if the image has alpha, else black]
    #[arg(long, value_name = "COLOUR")]
    background: Option<Background>,
    /// Render only this part of the output
    #[arg(long, value_name = "x,y,w,h", value_parser = region)]
    region: Option<Rect>,

    /// JPEG quality, from 1 to 100 [default: 90]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=100), help_heading = "Files")]
    quality: Option<u8>,
    /// Bits per sample of the output [default: the source's]
    #[arg(long, value_parser = choice(DEPTHS), help_heading = "Files")]
    depth: Option<Depth>,
    /// Drop the colour profile, EXIF and XMP
    #[arg(long, help_heading = "Files")]
    strip: bool,
    /// The most pixels that a source or an output may have [default: 2000000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), help_heading = "Files")]
    pub max_pixels: Option<u64>,
    /// Also write the complete shader for this job
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub emit_wgsl: Option<PathBuf>,
}

const EDGES: &[(&str, Edge)] =
    &[("background", Edge::Background), ("clamp", Edge::Clamp), ("wrap", Edge::Wrap), ("mirror", Edge::Mirror)];
const DEPTHS: &[(&str, Depth)] = &[("8", Depth::U8), ("16", Depth::U16), ("32f", Depth::F32)];
const BACKENDS: &[(&str, Backend)] =
    &[("auto", Backend::Auto), ("gpu", Backend::Gpu), ("cpu", Backend::Cpu), ("reference", Backend::Reference)];

impl RenderArgs {
    pub fn options(&self) -> Options {
        let mut options = if self.fast { Options::fast() } else { Options::new() };
        options = set(options, self.filter, Options::filter);
        options = set(options, self.antialias, Options::antialias);
        options = set(options, self.light, Options::light);
        options = set(options, self.edge, Options::edge);
        options = set(options, self.background, Options::background);
        options = set(options, self.region, Options::region);
        options = set(options, self.depth, Options::depth);
        set(options, self.max_pixels, Options::max_pixels)
    }

    pub fn write_options(&self) -> WriteOptions {
        set(WriteOptions::new().strip(self.strip), self.quality, WriteOptions::quality)
    }
}

/// What computes the pixels.
#[derive(Clone, Debug, Default, PartialEq, Args)]
#[group(skip)]
#[command(next_help_heading = "Device")]
pub struct EngineArgs {
    /// auto takes a hardware GPU, else cpu; gpu takes software adapters too [default: auto]
    #[arg(long, value_parser = choice(BACKENDS))]
    backend: Option<Backend>,
    /// The adapter, as `rewarp devices` lists it
    #[arg(long, value_name = "NAME|INDEX")]
    device: Option<String>,
    /// Fail rather than run without a real GPU
    #[arg(long)]
    require_hardware: bool,
    /// The most threads that compute [default: one per core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

impl EngineArgs {
    /// Caps the threads and opens the device. Call it once.
    pub fn open(&self, console: Console) -> Result<Engine> {
        if let Some(threads) = self.threads {
            // The codecs use the global pool too.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|cause| Error::Limit(format!("cannot start {threads} threads: {cause}")))?;
        }
        let mut builder = Engine::builder().backend(self.backend.unwrap_or_default());
        builder = set(builder, self.device.as_deref(), |builder, device| builder.device(device));
        let engine = builder.require_hardware(self.require_hardware).build()?;
        console.detail(format_args!("device: {}", engine.device_name()));
        Ok(engine)
    }
}

/// Calls a builder's `method` if there is a value for it.
pub fn set<B, T>(builder: B, value: Option<T>, method: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => method(builder, value),
        None => builder,
    }
}

/// Parses one of these names, which help and completions list.
fn choice<T: Copy + Send + Sync + 'static>(table: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| table.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or("unknown");
    PossibleValuesParser::new(table.iter().map(|entry| entry.0)).try_map(value)
}

fn filters() -> impl TypedValueParser<Value = Filter> {
    let names = Filter::ALL.iter().map(|filter| PossibleValue::new(filter.name()));
    PossibleValuesParser::new(names.chain([PossibleValue::new("bicubic").hide(true)])).try_map(|name| name.parse())
}

fn region(text: &str) -> Result<Rect, &'static str> {
    let numbers = text.split(',').map(|word| word.trim().parse()).collect::<Result<Vec<u32>, _>>();
    match numbers.as_deref() {
        Ok(&[x, y, width, height]) if width.min(height) > 0 => Ok(Rect::new(x, y, width, height)),
        _ => Err("expected four whole numbers as x,y,w,h, with x and y from 0, and w and h from 1"),
    }
}
