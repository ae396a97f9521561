//! Exposure and tone mapping, which fit light of any brightness into a picture's range.

use crate::sample::color::{linear_to_srgb, srgb_to_linear};
use crate::{Error, Result};

/// More stops than this leave nothing of any picture.
const MAX_STOPS: f64 = 64.0;

/// What becomes of light that is brighter than white.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMap {
    /// Nothing changes below white, and an integer format cuts off the rest.
    #[default]
    Clip,
    /// An S-shaped curve like that of film. Middle grey stays, and light of up to 10 times white keeps its detail.
    Filmic,
}

/// What is done to the light before it is written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tone {
    /// In stops, each of which doubles the light.
    pub exposure: f64,
    pub map: ToneMap,
}

impl Tone {
    pub(crate) fn check(self) -> Result<()> {
        if self.exposure.abs() <= MAX_STOPS {
            return Ok(());
        }
        Err(Error::invalid(format!("`exposure` must be from -{MAX_STOPS} to {MAX_STOPS} stops, not {}", self.exposure)))
    }

    pub(crate) fn changes_nothing(self) -> bool {
        self == Self::default()
    }

    /// The function for one colour channel. `is_srgb` says that its values follow the sRGB curve, and are not light.
    pub(crate) fn function(self, is_srgb: bool) -> impl Fn(f32) -> f32 + Copy {
        let gain = self.exposure.exp2() as f32;
        move |value| {
            let light = gain * if is_srgb { srgb_to_linear(value.into()) as f32 } else { value };
            let light = if self.map == ToneMap::Filmic { filmic(light) } else { light };
            if is_srgb { linear_to_srgb(light.into()) as f32 } else { light }
        }
    }
}

/// Krzysztof Narkowicz's fit to the ACES curve ("ACES Filmic Tone Mapping Curve", 2016).
fn filmic(light: f32) -> f32 {
    /// The fit takes 0.1302 to 0.18, so this gain makes it keep middle grey.
    const GAIN: f32 = 0.1302 / 0.18;
    /// The fit passes 1 just before here. Stopping there keeps an infinite sun from becoming NaN.
    const WHITE: f32 = 7.25;
    let x = (light * GAIN).clamp(0.0, WHITE);
    (x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)).min(1.0)
}
