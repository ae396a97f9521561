//! The maps of each frame.

use std::path::PathBuf;

use glam::DMat3;

use super::tags;
use crate::io::video::{Keyframes, Stamp};
use crate::job::panorama::{self, Cut};
use crate::map::OutputSize;
use crate::{Error, Map, Rect, Result, Size};

/// The values of the animated options at one frame.
#[derive(Debug)]
pub struct Pose<'a> {
    keyframes: &'a Keyframes,
    values: &'a [f64],
    size: OutputSize,
}

impl Pose<'_> {
    /// The value in the column of this name.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.keyframes.names().zip(self.values).find_map(|(known, &value)| (known == name).then_some(value))
    }

    /// Every value, in the order of [`Keyframes::names`].
    pub fn values(&self) -> &[f64] {
        self.values
    }

    /// The size to give the map. It is the first frame's where the map's own would change, and else natural.
    pub fn size(&self) -> OutputSize {
        self.size
    }
}

type MapOfPose = dyn FnMut(&Pose<'_>) -> Result<Map> + Send;

pub(super) struct Animation {
    pub keyframes: Keyframes,
    pub map: Box<MapOfPose>,
}

/// Adds to a map what the source's metadata says.
pub(super) type Settle = Box<dyn Fn(Map) -> Result<Map> + Send>;

/// Makes a map into what each output file shows.
pub(super) struct Cutter {
    pub settle: Settle,
    pub source: Size,
    pub region: Option<Rect>,
    pub output: PathBuf,
}

impl Cutter {
    fn cuts(&self, map: Map) -> Result<Vec<Cut>> {
        panorama::cuts(&(self.settle)(map)?, self.source, self.region, &self.output)
    }
}

/// Follows the keyframes, if there are any.
pub(super) struct Camera {
    /// Those of the latest frame, or at first those of the start of the keyframes. Never empty.
    cuts: Vec<Cut>,
    /// Whether the keyframes change where the camera looks.
    is_turning: bool,
    motion: Option<Motion>,
}

struct Motion {
    animation: Animation,
    cutter: Cutter,
    /// Those of the latest map.
    values: Vec<f64>,
}

impl Camera {
    pub(super) fn new(map: &Map, animation: Option<Animation>, cutter: Cutter) -> Result<Self> {
        let fixed = cutter.cuts(map.clone());
        let Some(animation) = animation else { return Ok(Self { cuts: fixed?, is_turning: false, motion: None }) };
        let mut motion = Motion { values: animation.keyframes.values_at(0.0), animation, cutter };
        let cuts = motion.cuts_at(0.0, OutputSize::Natural).map_err(|error| {
            // A fault that the map has without the keyframes is not theirs.
            let is_own = fixed.is_err_and(|own| own.to_string() == error.to_string());
            if is_own { error } else { motion.animation.keyframes.error(0.0, error) }
        })?;
        let mut is_turning = false;
        // A bad value near the end should not wait for an hour's encoding to be found.
        for position in motion.animation.keyframes.extremes() {
            let later = motion.sized_cuts_at(position, &cuts)?;
            is_turning |=
                cuts.iter().zip(&later).any(|(first, later)| tags::turn(&first.map) != tags::turn(&later.map));
        }
        Ok(Self { cuts, is_turning, motion: Some(motion) })
    }

    /// What each output shows of the latest frame. Their paths and sizes never change.
    pub(super) fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// Whether keyframes change anything at all.
    pub(super) fn is_animated(&self) -> bool {
        self.motion.is_some()
    }

    pub(super) fn is_turning(&self) -> bool {
        self.is_turning
    }

    /// From the directions of the output at `place` to the source's, in the latest frame.
    pub(super) fn turn(&self, place: usize) -> DMat3 {
        tags::turn(&self.cuts[place].map)
    }

    /// Moves on to the next frame, and tells whether its maps differ from those before.
    pub(super) fn advance(&mut self, stamp: &Stamp) -> Result<bool> {
        let Some(motion) = &mut self.motion else { return Ok(false) };
        let position = motion.animation.keyframes.position(stamp);
        let values = motion.animation.keyframes.values_at(position);
        if values == motion.values {
            return Ok(false);
        }
        motion.values = values;
        self.cuts = motion.sized_cuts_at(position, &self.cuts)?;
        Ok(true)
    }
}

impl Motion {
    fn cuts_at(&mut self, position: f64, size: OutputSize) -> Result<Vec<Cut>> {
        let Animation { keyframes, map } = &mut self.animation;
        self.cutter.cuts(map(&Pose { keyframes, values: &keyframes.values_at(position), size })?)
    }

    /// The cuts at `position`, with the sizes of `model`.
    fn sized_cuts_at(&mut self, position: f64, model: &[Cut]) -> Result<Vec<Cut>> {
        let fits = |cuts: &Vec<Cut>| cuts.iter().map(|cut| cut.size).eq(model.iter().map(|cut| cut.size));
        let natural = match self.cuts_at(position, OutputSize::Natural) {
            Ok(cuts) if fits(&cuts) => return Ok(cuts),
            other => other,
        };
        // The natural size may differ, or be past the limits, where the pinned one does not.
        let size = model[0].size;
        self.cuts_at(position, size.into()).ok().filter(fits).ok_or_else(|| {
            let reason = natural.map_or_else(
                |error| error,
                |cuts| {
                    Error::invalid(format!(
                        "the output would change from {size} to {}, and a video's cannot",
                        cuts[0].size
                    ))
                },
            );
            self.animation.keyframes.error(position, reason)
        })
    }
}
