//! The map of each frame.

use crate::io::video::{Header, Keyframes, Stamp};
use crate::map::OutputSize;
use crate::{Error, Map, Result, Size};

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

/// Follows the keyframes, if there are any.
pub(super) struct Camera {
    first: Map,
    size: Size,
    motion: Option<Motion>,
}

struct Motion {
    animation: Animation,
    settle: Settle,
    source: Size,
    /// Those of the latest map.
    values: Vec<f64>,
}

impl Camera {
    pub(super) fn new(map: &Map, animation: Option<Animation>, source: &Header, settle: Settle) -> Result<Self> {
        let fixed = settle(map.clone())?;
        let Some(animation) = animation else {
            return Ok(Self { size: fixed.geometry(source.size())?.output_size(), first: fixed, motion: None });
        };
        let mut motion =
            Motion { values: animation.keyframes.values_at(0.0), animation, settle, source: source.size() };
        let (first, size) = motion.map_at(0.0, OutputSize::Natural).map_err(|error| {
            // A fault that the map has without the keyframes is not theirs.
            let is_own = fixed.geometry(source.size()).is_err_and(|own| own.to_string() == error.to_string());
            if is_own { error } else { motion.animation.keyframes.error(0.0, error) }
        })?;
        // A bad value near the end should not wait for an hour's encoding to be found.
        for position in motion.animation.keyframes.extremes() {
            motion.sized_map_at(position, size)?;
        }
        Ok(Self { first, size, motion: Some(motion) })
    }

    /// The map at the start of the keyframes.
    pub(super) fn first(&self) -> &Map {
        &self.first
    }

    /// The size of every frame's whole output.
    pub(super) fn size(&self) -> Size {
        self.size
    }

    /// The map of the next frame, if it differs from the one before.
    pub(super) fn advance(&mut self, stamp: &Stamp) -> Result<Option<Map>> {
        let Some(motion) = &mut self.motion else { return Ok(None) };
        let position = motion.animation.keyframes.position(stamp);
        let values = motion.animation.keyframes.values_at(position);
        if values == motion.values {
            return Ok(None);
        }
        motion.values = values;
        motion.sized_map_at(position, self.size).map(Some)
    }
}

impl Motion {
    fn map_at(&mut self, position: f64, size: OutputSize) -> Result<(Map, Size)> {
        let Animation { keyframes, map } = &mut self.animation;
        let map = (self.settle)(map(&Pose { keyframes, values: &keyframes.values_at(position), size })?)?;
        let size = map.geometry(self.source)?.output_size();
        Ok((map, size))
    }

    fn sized_map_at(&mut self, position: f64, size: Size) -> Result<Map> {
        let map = match self.map_at(position, OutputSize::Natural) {
            Ok((map, natural)) if natural == size => Ok(map),
            Ok((_, natural)) => match self.map_at(position, size.into()) {
                Ok((map, pinned)) if pinned == size => Ok(map),
                _ => Err(Error::invalid(format!(
                    "the output would change from {size} to {natural}, and a video's cannot"
                ))),
            },
            // The natural size may be past the limits where the pinned one is not.
            Err(error) => self.map_at(position, size.into()).map(|(map, _)| map).map_err(|_| error),
        };
        map.map_err(|error| self.animation.keyframes.error(position, error))
    }
}
