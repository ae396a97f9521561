//! Which way an output faces, given how the source was tagged and how the chain turns it.

use glam::DMat3;

use super::framing::Framing;
use crate::io::gpano::{Crop, Pose};
use crate::map::sphere::pose::{from_angles, to_angles};
use crate::{Map, Result, Size};

/// How a chain turns the sphere.
pub(super) struct Orientation {
    /// From the directions that the last conversion reads to those of the source.
    earlier_turns: DMat3,
    /// From the output's directions to those that the last conversion reads.
    last_turn: DMat3,
    /// The source's pitch and roll, if the options state them. They overrule the tags.
    stated_tilt: Option<[f64; 2]>,
}

/// The pose to tag an output with.
pub(super) struct OutputPose {
    pub pose: Pose,
    /// Whether a viewer that applies it shows every object at the same heading and pitch as in the source.
    pub keeps_compass: bool,
}

impl Orientation {
    /// `None` if the chain mirrors the sphere, or moves it by other means than turning it.
    pub(super) fn of(map: &Map, source: Size) -> Result<Option<Self>> {
        let conversions = Vec::from_iter(map.panos());
        let mut orientation = Self { earlier_turns: DMat3::IDENTITY, last_turn: DMat3::IDENTITY, stated_tilt: None };
        let Some(&(first_index, first)) = conversions.first() else { return Ok(Some(orientation)) };

        let earlier_maps = Framing::of(&map.slice(0..first_index).geometry(source)?, None);
        let arrives_upright = earlier_maps.and_then(|maps| maps.apply_to(Crop::whole(source.as_dvec2()))).is_some();
        let are_adjacent = conversions.windows(2).all(|pair| pair[1].0 == pair[0].0 + 1);
        for (_, pano) in &conversions {
            orientation.earlier_turns *= orientation.last_turn;
            orientation.last_turn = pano.turn()?;
        }
        let [_, pitch, roll] = first.source.angles;
        orientation.stated_tilt = Some([pitch, roll]).filter(|&tilt| tilt != [0.0; 2]);
        let is_mirrored = orientation.turn().determinant() < 0.0;
        Ok((arrives_upright && are_adjacent && !is_mirrored).then_some(orientation))
    }

    /// From the output's directions to the source's.
    fn turn(&self) -> DMat3 {
        self.earlier_turns * self.last_turn
    }

    pub(super) fn is_unturned(&self) -> bool {
        self.turn().abs_diff_eq(DMat3::IDENTITY, 1e-12)
    }

    /// From the source's directions to the world's, which have y up and z north.
    fn to_world(&self, tagged: Pose) -> DMat3 {
        let [pitch, roll] = self.stated_tilt.or(tagged.tilt()).unwrap_or_default();
        from_angles([tagged.heading.unwrap_or(0.0), pitch, roll])
    }

    /// The heading of the output's middle. `axes` are those of its pinhole camera, if it has one.
    pub(super) fn heading(&self, tagged: Pose, axes: Option<DMat3>) -> Option<f64> {
        let in_world = self.to_world(tagged) * self.earlier_turns * axes.unwrap_or(self.last_turn);
        let [heading, _, _] = to_angles(in_world);
        tagged.heading.map(|_| rounded(rounded(heading).rem_euclid(360.0)))
    }

    pub(super) fn output_pose(&self, tagged: Pose) -> OutputPose {
        if self.is_unturned() {
            return OutputPose { pose: tagged, keeps_compass: true };
        }
        let heading = self.heading(tagged, None);
        let [_, pitch, roll] = to_angles(self.to_world(tagged) * self.turn()).map(rounded);

        // A viewer undoes a tagged tilt. Where the source has none, or the options overrule it, tilting is how the
        // user levels the picture. The output is then tagged as level, so that no viewer undoes that.
        let source_is_tilted = tagged.tilt().is_some_and(|tilt| tilt != [0.0; 2]);
        if source_is_tilted && self.stated_tilt.is_none() {
            // GPano's range for the roll has 180, and not -180.
            let roll = if roll == -180.0 { 180.0 } else { roll };
            let pose = Pose { heading, pitch: Some(pitch), roll: Some(roll) };
            return OutputPose { pose, keeps_compass: heading.is_some() };
        }
        let pose = Pose { heading, pitch: tagged.pitch.map(|_| 0.0), roll: tagged.roll.map(|_| 0.0) };
        OutputPose { pose, keeps_compass: heading.is_some() && pitch == 0.0 && roll == 0.0 }
    }
}

/// An angle to four decimals, which takes away the noise of the matrices and is under a pixel at any size.
fn rounded(degrees: f64) -> f64 {
    (degrees * 1e4).round() / 1e4
}
