//! Each codec of our own beside the crate that could replace it, between a file and memory.
//!
//! `cargo bench --bench codecs -- PHOTO`. Each figure comes from a process of its own, so that its memory can be read.

use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use image::codecs::hdr::{HdrDecoder, HdrEncoder};
use image::codecs::tga::TgaEncoder;
use image::{ExtendedColorType, ImageDecoder};
use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::{Frame, PixelFormat, Size};
use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

const ROUNDS: usize = 3;

enum Peer {
    Reads(fn(&Path) -> Result),
    Writes(fn(&Frame, &Path) -> Result),
}

struct Case {
    codec: &'static str,
    file: &'static str,
    peer_name: &'static str,
    peer: Peer,
}

/// Each reader reads what our writer wrote, or a file that `prepare` made.
const CASES: [Case; 10] = [
    Case { codec: "JPEG", file: "baseline.jpg", peer_name: "zune-jpeg", peer: Peer::Reads(read_jpeg) },
    Case { codec: "JPEG, progressive", file: "progressive.jpg", peer_name: "zune-jpeg", peer: Peer::Reads(read_jpeg) },
    Case { codec: "JPEG", file: "out.jpg", peer_name: "jpeg-encoder", peer: Peer::Writes(write_jpeg) },
    Case { codec: "PNG", file: "out.png", peer_name: "png", peer: Peer::Writes(write_png) },
    Case { codec: "TIFF", file: "out.tif", peer_name: "tiff", peer: Peer::Writes(write_tiff) },
    Case { codec: "TIFF", file: "out.tif", peer_name: "tiff", peer: Peer::Reads(read_tiff) },
    Case { codec: "TGA", file: "out.tga", peer_name: "image", peer: Peer::Writes(write_tga) },
    Case { codec: "OpenEXR", file: "out.exr", peer_name: "exr", peer: Peer::Writes(write_exr) },
    Case { codec: "Radiance HDR", file: "out.hdr", peer_name: "image", peer: Peer::Writes(write_hdr) },
    Case { codec: "Radiance HDR", file: "out.hdr", peer_name: "image", peer: Peer::Reads(read_hdr) },
];

fn create(path: &Path) -> Result<BufWriter<File>> {
    Ok(BufWriter::with_capacity(1 << 20, File::create(path)?))
}

fn read_jpeg(path: &Path) -> Result {
    JpegDecoder::new(ZCursor::new(fs::read(path)?)).decode()?;
    Ok(())
}

fn encode_jpeg(frame: &Frame, path: &Path, progressive: bool) -> Result {
    let mut encoder = jpeg_encoder::Encoder::new(create(path)?, 90);
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::F_2_2);
    encoder.set_progressive(progressive);
    let Size { width, height } = frame.size();
    Ok(encoder.encode(frame.bytes(), width.try_into()?, height.try_into()?, jpeg_encoder::ColorType::Rgb)?)
}

fn write_jpeg(frame: &Frame, path: &Path) -> Result {
    encode_jpeg(frame, path, false)
}

fn write_png(frame: &Frame, path: &Path) -> Result {
    let mut encoder = png::Encoder::new(create(path)?, frame.size().width, frame.size().height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    Ok(encoder.write_header()?.write_image_data(frame.bytes())?)
}

fn write_tiff(frame: &Frame, path: &Path) -> Result {
    let encoder = TiffEncoder::new(create(path)?)?.with_compression(Compression::Deflate(DeflateLevel::Fast));
    let Size { width, height } = frame.size();
    Ok(encoder.with_predictor(Predictor::Horizontal).write_image::<colortype::RGB8>(width, height, frame.bytes())?)
}

fn read_tiff(path: &Path) -> Result {
    let decoder = tiff::decoder::Decoder::new(BufReader::new(File::open(path)?))?;
    decoder.with_limits(tiff::decoder::Limits::unlimited()).read_image()?;
    Ok(())
}

fn write_tga(frame: &Frame, path: &Path) -> Result {
    let Size { width, height } = frame.size();
    Ok(TgaEncoder::new(create(path)?).disable_rle().encode(frame.bytes(), width, height, ExtendedColorType::Rgb8)?)
}

fn write_exr(frame: &Frame, path: &Path) -> Result {
    use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage};

    let pixels: &[[f32; 3]] = bytemuck::cast_slice(frame.bytes());
    let (width, height) = (frame.size().width as usize, frame.size().height as usize);
    let channels = SpecificChannels::rgb(|Vec2(x, y)| <(f32, f32, f32)>::from(pixels[y * width + x]));
    Ok(Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, channels).write().to_file(path)?)
}

fn write_hdr(frame: &Frame, path: &Path) -> Result {
    use image::ImageEncoder;

    let Size { width, height } = frame.size();
    Ok(HdrEncoder::new(create(path)?).write_image(frame.bytes(), width, height, ExtendedColorType::Rgb32F)?)
}

fn read_hdr(path: &Path) -> Result {
    let decoder = HdrDecoder::new(BufReader::new(File::open(path)?))?;
    let mut bytes = vec![0; decoder.total_bytes().try_into()?];
    Ok(decoder.read_image(&mut bytes)?)
}

/// A line of Linux's account of this process's memory, in MB. Elsewhere it is NaN.
fn megabytes(name: &str) -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok());
    kilobytes.unwrap_or(f64::NAN) / 1024.0
}

/// Prints the best milliseconds, and the peak memory beside the pixels. It runs in the folder that `prepare` filled.
fn measure(case: &Case, is_ours: bool, size: Size) -> Result {
    let is_float = case.file.ends_with("exr") || case.file.ends_with("hdr");
    let (format, raw) = if is_float { (PixelFormat::RGB32F, "floats") } else { (PixelFormat::RGB8, "bytes") };
    let mut frame = Frame::new(size, format)?;
    if let Peer::Writes(_) = case.peer {
        File::open(raw)?.read_exact(frame.bytes_mut())?;
    }
    let decoded_bytes = if let Peer::Reads(_) = case.peer { format.frame_bytes(size) } else { 0 };
    let baseline = megabytes("VmRSS:") + decoded_bytes as f64 / f64::from(1 << 20);
    let ours = Path::new(case.file);
    let mut best = f64::MAX;
    for _ in 0..ROUNDS {
        let written = if is_ours { ours } else { Path::new("peer") };
        if let Peer::Writes(_) = case.peer {
            // Replacing a file has a cost of its own.
            fs::remove_file(written).ok();
        }
        let start = Instant::now();
        match (&case.peer, is_ours) {
            (Peer::Reads(_), true) => drop(still::read(ours, &ReadOptions::new())?),
            (Peer::Writes(_), true) => still::write(ours, &frame.view(), &Metadata::default(), &WriteOptions::new())?,
            (Peer::Reads(read), false) => read(ours)?,
            (Peer::Writes(write), false) => write(&frame, written)?,
        }
        best = best.min(start.elapsed().as_secs_f64() * 1e3);
    }
    println!("{best} {}", (megabytes("VmHWM:") - baseline).max(0.0));
    Ok(())
}

/// Writes the pixels and the files to read into `folder`.
fn prepare(photo: &Path, folder: &Path) -> Result<Size> {
    let frame = still::read(photo, &ReadOptions::new())?.frame;
    if frame.format() != PixelFormat::RGB8 {
        return Err("the photograph must be 8-bit RGB".into());
    }
    fs::write(folder.join("bytes"), frame.bytes())?;
    // Filtering leaves noise in the low bits of floats, and that is most of what a codec has to store.
    let mut random = fastrand::Rng::with_seed(1);
    let light = |&code: &u8| ((f32::from(code) + random.f32()) / 256.0).powi(2);
    fs::write(folder.join("floats"), bytemuck::cast_slice(&Vec::from_iter(frame.bytes().iter().map(light))))?;
    encode_jpeg(&frame, &folder.join("baseline.jpg"), false)?;
    encode_jpeg(&frame, &folder.join("progressive.jpg"), true)?;
    Ok(frame.size())
}

fn compare(photo: &Path, only: &[String]) -> Result {
    let folder = tempfile::tempdir()?;
    let size = prepare(photo, folder.path())?;
    println!("| {size} RGB | ours | ours on one thread | crate | its cost | speed-up | our file over its |");
    println!("|---|--:|--:|---|--:|--:|--:|");
    for (index, case) in CASES.iter().enumerate() {
        if !only.is_empty() && !only.iter().any(|extension| case.file.ends_with(extension)) {
            continue;
        }
        let run = |who: &str, threads: &str| -> Result<(f64, f64)> {
            let words = [index.to_string(), who.into(), size.width.to_string(), size.height.to_string()];
            let mut command = Command::new(std::env::current_exe()?);
            let output =
                command.arg("measure").args(words).env("RAYON_NUM_THREADS", threads).current_dir(&folder).output()?;
            let text = String::from_utf8(output.stdout)?;
            let (time, memory) = text.trim().split_once(' ').ok_or_else(|| String::from_utf8_lossy(&output.stderr))?;
            Ok((time.parse()?, memory.parse()?))
        };
        let (time, memory) = run("ours", "0")?;
        let (serial_time, _) = run("ours", "1")?;
        let (peer_time, peer_memory) = run("peer", "0")?;
        let length = |name| fs::metadata(folder.path().join(name)).map(|file| file.len() as f64);
        let (verb, ratio) = match case.peer {
            Peer::Reads(_) => ("Read", String::new()),
            Peer::Writes(_) => ("Write", format!("{:.2}", length(case.file)? / length("peer")?)),
        };
        println!(
            "| {verb} {} | {time:.0} ms, {memory:.0} MB | {serial_time:.0} ms | `{}` | {peer_time:.0} ms, {peer_memory:.0} MB \
             | {:.1}x | {ratio} |",
            case.codec,
            case.peer_name,
            peer_time / time
        );
    }
    Ok(())
}

fn main() -> Result {
    match &Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')))[..] {
        [word, index, who, width, height] if word == "measure" => {
            measure(&CASES[index.parse::<usize>()?], who == "ours", Size::new(width.parse()?, height.parse()?))
        }
        [photo, only @ ..] => compare(Path::new(photo), only),
        [] => {
            println!("usage: cargo bench --bench codecs -- PHOTO [EXTENSION...]");
            Ok(())
        }
    }
}
