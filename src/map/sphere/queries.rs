//! What a job asks of a conversion, and does to it, on behalf of a file's tags.

use glam::{DVec2, DVec3};

use super::pano::Pano;
use super::pose;
use super::sheet::Sheet;
use crate::{Result, Size};

impl Pano {
    /// From a point of the output to the source's direction that it shows, whether or not the source reaches there.
    pub(crate) fn directions(&self, input: Size) -> Result<impl Fn(DVec2) -> DVec3 + use<>> {
        let conversion = self.conversion(input)?;
        // The conversion counts longitudes from the middle of a partial source.
        let [longitude, _] = self.source.center.unwrap_or_default();
        let uncentre = pose::from_angles([longitude, 0.0, 0.0]);
        Ok(move |point| uncentre * conversion.direction(point))
    }

    /// The latitudes of the source's top and bottom edges, if it is a cylinder or an equirect.
    pub(crate) fn source_latitudes(&self, input: Size) -> Result<Option<[f64; 2]>> {
        let source = self.conversion(input)?.source;
        Ok(source.picture.get::<Sheet>().filter(|_| source.projection.is_cylinder()).map(Sheet::latitudes))
    }

    /// Undoes the pitch and roll that the source is tagged with. The source's own angles then adjust the result.
    pub(crate) fn levelled(mut self, [pitch, roll]: [f64; 2]) -> Self {
        let source = &mut self.source;
        source.level = false;
        source.angles = match source.angles {
            [yaw, 0.0, 0.0] => [yaw, pitch, roll],
            angles => pose::to_angles(pose::from_angles(angles) * pose::from_angles([0.0, pitch, roll])),
        };
        self
    }

    /// Gives the output this pitch and roll in place of levelling, for what goes back onto a tilted panorama.
    pub(crate) fn unlevelled(mut self, [pitch, roll]: [f64; 2]) -> Self {
        self.source.level = false;
        self.target.angles =
            pose::to_angles(pose::from_angles(self.target.angles) * pose::from_angles([0.0, pitch, roll]));
        self
    }
}
