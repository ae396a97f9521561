//! How each sound track reaches the output: copied, encoded again, turned with the picture, or not at all.

use super::process::Abilities;
use super::settings::{is_given, value_of};
use crate::io::video::WriteOptions;
use crate::io::video::container::{Container, Sound};
use crate::io::video::tags::{Ambisonics, Family};

const CODEC_OPTIONS: [&str; 3] = ["-c:a", "-codec:a", "-acodec"];
/// The layouts that AAC and Opus define. ffmpeg maps any other to the nearest of them.
const AAC_LAYOUTS: &str = "aformat=channel_layouts=mono|stereo|3.0|4.0|5.0|5.1|7.1";
const OPUS_LAYOUTS: &str = "aformat=channel_layouts=mono|stereo|3.0|quad|5.0|5.1|6.1|7.1";
/// The kinds of PCM that MOV, MKV and NUT all hold.
const PLAIN_PCM: [&str; 11] =
    ["u8", "s16le", "s16be", "s24le", "s24be", "s32le", "s32be", "f32le", "f64le", "alaw", "mulaw"];

/// The output's sound.
#[derive(Default)]
pub(super) struct Routes {
    /// ffmpeg's output options. Input 0 is our pipe, and input 1 the source.
    pub args: Vec<String>,
    /// The tracks that come through our pipe, in the order of its streams.
    pub turned: Vec<TurnedTrack>,
    /// What each track of the output is to be tagged as.
    pub tags: Vec<Option<Ambisonics>>,
    pub notes: Vec<String>,
}

/// A track of first-order ambisonics.
pub(super) struct TurnedTrack {
    /// Its place among the source's sound tracks.
    pub place: usize,
    /// The channels of its left, up and front components.
    pub vector: [usize; 3],
}

impl Routes {
    pub(super) fn new(source: &Container, kind: &str, options: &WriteOptions, abilities: &Abilities) -> Self {
        let mut routes = Self::default();
        if is_given(&options.encoder_args, &["-an"]) {
            return routes;
        }
        for (place, sound) in source.sounds.iter().enumerate() {
            let number = place + 1;
            if !sound.is_usable(abilities) {
                let codec = &sound.codec;
                routes.notes.push(format!("ffmpeg cannot read sound track {number} ({codec}), so it is left out"));
            } else if kind == "flv" && !routes.tags.is_empty() {
                routes.notes.push(format!(".flv holds one sound track, so track {number} is left out"));
            } else {
                routes.add(place, sound, kind, options);
            }
        }
        routes
    }

    fn add(&mut self, place: usize, sound: &Sound, kind: &str, options: &WriteOptions) {
        let named_codec = value_of(&options.encoder_args, &CODEC_OPTIONS);
        let field = sound.ambisonics.as_ref();
        let may_turn = options.turns_sound && named_codec != Some("copy");
        let vector = field.filter(|_| may_turn).and_then(|field| field.vector_channels(sound.channels));
        self.turned.extend(vector.map(|vector| TurnedTrack { place, vector }));
        let stream = if vector.is_some() { format!("0:{}", self.turned.len()) } else { format!("1:a:{place}") };
        self.args.extend(["-map".into(), stream]);

        let fits = holds(kind, &sound.codec);
        let encoder = match named_codec {
            Some(_) => None,
            None if fits && vector.is_none() => Some("copy"),
            None if fits && sound.codec.starts_with("pcm_") => Some(sound.codec.as_str()),
            None => Some(substitute(kind, sound)),
        };
        if let Some(encoder) = encoder {
            let index = self.tags.len();
            let settings = settings(encoder, sound, kind).into_iter().chain([("-c", encoder.into())]);
            self.args.extend(settings.flat_map(|(option, value)| [format!("{option}:a:{index}"), value]));
            if !fits {
                let codec = &sound.codec;
                self.notes.push(format!(".{kind} cannot hold {codec} audio, so it is encoded again with {encoder}"));
            }
            if most_channels(encoder) < sound.channels {
                let (all, most) = (sound.channels, most_channels(encoder));
                self.notes.push(format!("{encoder} holds {most} channels, so the sound's {all} are mixed down"));
            }
            // Before version 6, ffmpeg wants to be told twice.
            if kind == "mp4" && matches!(sound.codec.as_str(), "flac" | "truehd") {
                self.args.extend(["-strict".into(), "experimental".into()]);
            }
        }

        let can_tag = Family::of_extension(kind) == Some(Family::Mp4) && !is_given(&options.encoder_args, &["-ac"]);
        // Opus says by itself that it is ambisonic.
        let says_so = encoder == Some("copy") && sound.codec == "opus";
        if field.is_some() && !can_tag && !says_so {
            self.notes.push("the ambisonic sound is no longer marked as such: MP4 and MOV keep the mark".into());
        }
        if let Some(field) = field.filter(|_| options.turns_sound && vector.is_none()) {
            let order = field.order;
            self.notes.push(format!("the ambisonic sound of order {order} is kept as it is, and does not turn"));
        }
        self.tags.push(field.filter(|_| can_tag).cloned());
    }
}

/// Whether a container holds this codec so that it plays. ffmpeg also writes many pairs that do not.
fn holds(kind: &str, codec: &str) -> bool {
    let is_pcm = codec.strip_prefix("pcm_").is_some_and(|samples| PLAIN_PCM.contains(&samples));
    let is_any = |names: &str| names.split(' ').any(|name| name == codec);
    match kind {
        "mp4" => is_any("aac ac3 eac3 alac mp2 mp3 dts opus flac truehd"),
        "m4v" => is_any("aac ac3 alac"),
        "3gp" => is_any("aac amr_nb amr_wb"),
        "mov" => is_pcm || is_any("aac ac3 eac3 alac mp2 mp3 dts amr_nb adpcm_ima_qt pcm_f32be"),
        "mkv" => is_pcm || is_any("aac ac3 eac3 alac mp2 mp3 dts opus vorbis flac truehd wavpack tta wmav2"),
        "webm" => is_any("opus vorbis"),
        "ogv" => is_any("opus vorbis flac"),
        "ts" | "mts" => is_any("aac aac_latm ac3 eac3 mp2 mp3 dts opus"),
        "m2ts" => is_any("aac ac3 eac3 mp2 mp3 dts pcm_bluray"),
        "mpg" | "mpeg" => is_any("mp2 mp3 ac3"),
        "avi" => is_pcm && !codec.ends_with("be") || is_any("ac3 eac3 mp2 mp3 dts"),
        "flv" => is_any("aac"),
        "wmv" => is_any("wmav1 wmav2"),
        // Only PCM at 48 kHz, which is simplest to make anew.
        "mxf" => false,
        _ => is_pcm || is_any("aac ac3 eac3 mp2 mp3 dts opus vorbis flac"),
    }
}

/// The encoder for sound that cannot be copied. Lossless sound stays so where the container allows.
fn substitute(kind: &str, sound: &Sound) -> &'static str {
    let is_lossless = sound.codec.starts_with("pcm_") || ["flac", "alac", "truehd", "s302m"].contains(&&*sound.codec);
    // AAC has no layout for the channels of a higher order, or for a field with plain stereo beside it.
    let is_beyond_aac = sound.channels > 8 || sound.ambisonics.is_some() && sound.channels != 4;
    match kind {
        "webm" | "ogv" => "libopus",
        "mp4" if is_beyond_aac => "libopus",
        "mov" | "mkv" | "nut" | "avi" if is_lossless || is_beyond_aac => "pcm_s24le",
        "mxf" => "pcm_s24le",
        "mpg" | "mpeg" if sound.channels <= 2 => "mp2",
        "mpg" | "mpeg" | "m2ts" | "avi" => "ac3",
        "wmv" => "wmav2",
        _ => "aac",
    }
}

fn most_channels(encoder: &str) -> u32 {
    match encoder {
        "wmav2" => 2,
        "ac3" => 6,
        "aac" => 8,
        _ => u32::MAX,
    }
}

/// The options of one track's encoder, each with its value.
fn settings(encoder: &str, sound: &Sound, kind: &str) -> Vec<(&'static str, String)> {
    // The channels of a sound field are not speakers, so they get a layout's name and are never mixed.
    let relabelled = |layout: &str| {
        let channels = Vec::from_iter((0..sound.channels).map(|channel| channel.to_string())).join("|");
        ("-filter", format!("channelmap={channels}:{layout}"))
    };
    let bit_rate = |most: u32| ("-b", format!("{}k", (96 * sound.channels).clamp(192, most)));
    let full_rate = ("-ar", "48000".into());
    match encoder {
        "libopus" if sound.ambisonics.is_some() || sound.channels > 8 => {
            vec![relabelled(&format!("{}C", sound.channels)), ("-mapping_family", "255".into()), bit_rate(1024)]
        }
        "libopus" => vec![("-filter", OPUS_LAYOUTS.into()), bit_rate(512)],
        "aac" if sound.ambisonics.is_some() && sound.channels == 4 => vec![relabelled("4.0"), bit_rate(512)],
        "aac" => vec![("-filter", AAC_LAYOUTS.into()), bit_rate(512)],
        "ac3" => vec![full_rate, bit_rate(448)],
        "mp2" => vec![full_rate, bit_rate(192)],
        "wmav2" => vec![full_rate, bit_rate(192), ("-ac", sound.channels.min(2).to_string())],
        _ if kind == "mxf" => vec![full_rate],
        _ => Vec::new(),
    }
}
