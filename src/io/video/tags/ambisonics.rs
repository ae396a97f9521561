//! The `SA3D` box of Google's "Spatial Audio RFC".

use super::words;

/// Says in the box's type that two channels of plain stereo follow the sound field.
const HEAD_LOCKED: u8 = 0x80;

/// What a track of ambisonic sound holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ambisonics {
    kind: u8,
    pub order: u32,
    /// 0 is ACN, whose first components are W, Y (left), Z (up) and X (front).
    ordering: u8,
    normalization: u8,
    /// The channel that holds each component.
    channels: Vec<u32>,
}

impl Ambisonics {
    /// ACN and SN3D in the channels' own order, which is what ffmpeg means by "ambisonic".
    pub(crate) fn ambix(order: u32, channels: u32) -> Self {
        let has_stereo = u64::from(channels) > (u64::from(order) + 1).saturating_pow(2);
        let kind = if has_stereo { HEAD_LOCKED } else { 0 };
        Self { kind, order, ordering: 0, normalization: 0, channels: (0..channels).collect() }
    }

    pub(super) fn read(content: &[u8]) -> Option<Self> {
        let (&[0, kind, a, b, c, d, ordering, normalization], rest) = content.split_first_chunk()? else { return None };
        let [count] = words(rest)?;
        let channels = rest.as_chunks().0[1..].get(..count as usize)?.iter().map(|&word| u32::from_be_bytes(word));
        Some(Self {
            kind,
            order: u32::from_be_bytes([a, b, c, d]),
            ordering,
            normalization,
            channels: channels.collect(),
        })
    }

    pub(super) fn content(&self) -> Vec<u8> {
        let mut content = vec![0, self.kind];
        content.extend(self.order.to_be_bytes());
        content.extend([self.ordering, self.normalization]);
        content.extend((self.channels.len() as u32).to_be_bytes());
        content.extend(self.channels.iter().flat_map(|channel| channel.to_be_bytes()));
        content
    }

    /// Of a track with `count` channels, those that hold the left, up and front components of a first-order field.
    pub(crate) fn vector_channels(&self, count: u32) -> Option<[usize; 3]> {
        let &[_, left, up, front] = self.channels.first_chunk()?;
        let is_known = self.order == 1 && self.ordering == 0 && self.kind & !HEAD_LOCKED == 0;
        let vector = [left, up, front];
        (is_known && vector.iter().all(|&channel| channel < count)).then(|| vector.map(|channel| channel as usize))
    }
}
