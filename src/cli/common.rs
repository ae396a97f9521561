//! The options that every map shares.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, value_parser};
use rewarp::io::still::WriteOptions;
use rewarp::{
    Antialias, Backend, Background, Depth, Edge, Engine, EngineBuilder, Error, Filter, Light, Options, Rect, Result,
};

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
    max_pixels: Option<u64>,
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

    /// These options, with `defaults` for those that are not given.
    pub fn or(self, defaults: &Self) -> Self {
        // `--fast` stands for a filter and an antialiasing of its own.
        let inherits = !self.fast;
        Self {
            filter: self.filter.or(defaults.filter.filter(|_| inherits)),
            antialias: self.antialias.or(defaults.antialias.filter(|_| inherits)),
            fast: self.fast || defaults.fast,
            light: self.light.or(defaults.light),
            edge: self.edge.or(defaults.edge),
            background: self.background.or(defaults.background),
            region: self.region.or(defaults.region),
            quality: self.quality.or(defaults.quality),
            depth: self.depth.or(defaults.depth),
            strip: self.strip || defaults.strip,
            max_pixels: self.max_pixels.or(defaults.max_pixels),
            emit_wgsl: self.emit_wgsl,
        }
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
    threads: Option<u16>,
}

impl EngineArgs {
    /// Caps the threads and opens the device. Call it once.
    pub fn open(&self, console: Console) -> Result<Engine> {
        let engine = self.start()?.build()?;
        console.device(&engine);
        Ok(engine)
    }

    /// Caps the threads, and returns the choice of device. Call it once.
    pub fn start(&self) -> Result<EngineBuilder> {
        if let Some(threads) = self.threads {
            // The back ends and the codecs all use the global pool.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|cause| Error::Limit(format!("cannot start {threads} threads: {cause}")))?;
        }
        let builder = Engine::builder().backend(self.backend.unwrap_or_default());
        Ok(set(builder, self.device.as_deref(), EngineBuilder::device).require_hardware(self.require_hardware))
    }

    /// Both sets of options in one, or `None` if they disagree.
    pub fn merge(&self, other: &Self) -> Option<Self> {
        let fill = |first: &Self, second: &Self| Self {
            backend: first.backend.or(second.backend),
            device: first.device.clone().or_else(|| second.device.clone()),
            require_hardware: first.require_hardware || second.require_hardware,
            threads: first.threads.or(second.threads),
        };
        Some(fill(self, other)).filter(|merged| *merged == fill(other, self))
    }
}

/// Mesa's software drivers start threads of their own, and take their number only from the environment, which a
/// running program cannot change safely. So the program replaces itself. Call it before any input is read.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn cap_driver_threads(matches: &ArgMatches) {
    #[cfg(unix)]
    if let Ok(Some(threads)) = matches.try_get_one::<u16>("threads")
        && (matches.get_one("backend") == Some(&Backend::Gpu) || matches.contains_id("device"))
        && std::env::var_os("LP_NUM_THREADS").is_none()
        && let Ok(program) = std::env::current_exe()
    {
        use std::os::unix::process::CommandExt;
        let mut again = std::process::Command::new(program);
        // If that fails, the job still runs, with the driver's own number of threads.
        let _ = again.args(std::env::args_os().skip(1)).env("LP_NUM_THREADS", threads.to_string()).exec();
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
