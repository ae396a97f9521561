//! The ways that a texture stores its texels, and their decoding.

use exr::prelude::f16;

use crate::{Channels, Depth, PixelFormat, Size};

/// The side of a compressed block, in texels.
const BLOCK: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io::still) enum Texels {
    /// Little-endian samples, in the order of a frame's.
    Plain(Channels, Depth),
    Half(Channels),
    /// Texels of `len` bytes, in which red, green, blue and perhaps alpha have these places.
    Bytes {
        len: usize,
        places: &'static [usize],
    },
    /// Three 9-bit mantissas with one 5-bit exponent.
    SharedExponent,
    /// Unsigned floats of 11, 11 and 10 bits.
    SmallFloats,
    Bc1,
    Bc2,
    Bc3,
    Bc6h {
        is_signed: bool,
    },
    Bc7,
}

impl Texels {
    pub(in crate::io::still) const BGR: Self = Self::Bytes { len: 3, places: &[2, 1, 0] };
    pub(in crate::io::still) const BGRA: Self = Self::Bytes { len: 4, places: &[2, 1, 0, 3] };
    pub(in crate::io::still) const BGRX: Self = Self::Bytes { len: 4, places: &[2, 1, 0] };
    pub(in crate::io::still) const RGBX: Self = Self::Bytes { len: 4, places: &[0, 1, 2] };

    /// What they are decoded to.
    pub(in crate::io::still) fn format(self) -> PixelFormat {
        match self {
            Self::Plain(channels, depth) => PixelFormat::Packed(channels, depth),
            Self::Half(channels) => PixelFormat::Packed(channels, Depth::F32),
            Self::Bytes { places, .. } if places.len() == 3 => PixelFormat::RGB8,
            Self::SharedExponent | Self::SmallFloats | Self::Bc6h { .. } => PixelFormat::RGB32F,
            Self::Bytes { .. } | Self::Bc1 | Self::Bc2 | Self::Bc3 | Self::Bc7 => PixelFormat::RGBA8,
        }
    }

    /// The rows that are decoded together.
    pub(in crate::io::still) fn band_rows(self) -> u32 {
        if matches!(self, Self::Bc1 | Self::Bc2 | Self::Bc3 | Self::Bc6h { .. } | Self::Bc7) { BLOCK as u32 } else { 1 }
    }

    /// The bytes of one texel, or of one block.
    fn unit_bytes(self) -> usize {
        match self {
            Self::Plain(channels, depth) => channels.count() * depth.bytes(),
            Self::Half(channels) => 2 * channels.count(),
            Self::Bytes { len, .. } => len,
            Self::SharedExponent | Self::SmallFloats => 4,
            Self::Bc1 => 8,
            Self::Bc2 | Self::Bc3 | Self::Bc6h { .. } | Self::Bc7 => 16,
        }
    }

    /// The bytes that a picture of this size takes in a file.
    pub(in crate::io::still) fn stored_bytes(self, size: Size) -> u64 {
        let side = self.band_rows();
        Size::new(size.width.div_ceil(side), size.height.div_ceil(side)).pixels() * self.unit_bytes() as u64
    }

    /// Decodes one band into `rows`, each of `width` texels. The last band of a picture may have fewer rows.
    pub(in crate::io::still) fn decode(self, stored: &[u8], width: u32, rows: &mut [u8]) {
        let texel_bytes = self.format().frame_bytes(Size::new(1, 1)) as usize;
        let units = stored.chunks_exact(self.unit_bytes());
        if self.band_rows() == 1 {
            return units.zip(rows.chunks_exact_mut(texel_bytes)).for_each(|(from, to)| self.decode_texel(from, to));
        }
        let block_row_bytes = BLOCK * texel_bytes;
        for (index, unit) in units.enumerate() {
            let block = self.decode_block(unit);
            let block_rows = bytemuck::cast_slice::<f32, u8>(&block).chunks_exact(block_row_bytes);
            for (row, block_row) in rows.chunks_exact_mut(width as usize * texel_bytes).zip(block_rows) {
                // The last block may reach past the picture.
                let rest = &mut row[index * block_row_bytes..];
                let len = rest.len().min(block_row_bytes);
                rest[..len].copy_from_slice(&block_row[..len]);
            }
        }
    }

    /// The block's rows, at the start of a buffer that has the size and the alignment for any kind.
    fn decode_block(self, stored: &[u8]) -> [f32; 3 * BLOCK * BLOCK] {
        let mut block = [0.0; 3 * BLOCK * BLOCK];
        let to_rgba = match self {
            Self::Bc6h { is_signed } => {
                bcdec_rs::bc6h_float(stored, &mut block, 3 * BLOCK, is_signed);
                return block;
            }
            Self::Bc1 => bcdec_rs::bc1,
            Self::Bc2 => bcdec_rs::bc2,
            Self::Bc3 => bcdec_rs::bc3,
            _ => bcdec_rs::bc7,
        };
        to_rgba(stored, bytemuck::cast_slice_mut(&mut block), 4 * BLOCK);
        block
    }

    /// The packed floats are defined in the Khronos Data Format Specification.
    fn decode_texel(self, stored: &[u8], texel: &mut [u8]) {
        let field = |first_bit: u32, bits: u32| {
            let word = stored.first_chunk().map_or(0, |&word| u32::from_le_bytes(word));
            (word >> first_bit & ((1 << bits) - 1)) as u16
        };
        match self {
            Self::Bytes { places, .. } => texel.iter_mut().zip(places).for_each(|(to, &place)| *to = stored[place]),
            Self::Half(_) => {
                store_floats(stored.as_chunks().0.iter().map(|&half| f16::from_le_bytes(half).to_f32()), texel);
            }
            Self::SharedExponent => {
                // The exponent has a bias of 15, and the mantissas are fractions of 2^9.
                let unit = 2_f32.powi(i32::from(field(27, 5)) - 15 - 9);
                store_floats([0, 9, 18].map(|first_bit| f32::from(field(first_bit, 9)) * unit), texel);
            }
            Self::SmallFloats => {
                // Each is a half float without its sign and its last bits.
                let halves = [field(0, 11) << 4, field(11, 11) << 4, field(22, 10) << 5];
                store_floats(halves.map(|bits| f16::from_bits(bits).to_f32()), texel);
            }
            _ => {
                texel.copy_from_slice(stored);
                if cfg!(target_endian = "big") {
                    texel.chunks_exact_mut(self.format().depth().bytes()).for_each(<[u8]>::reverse);
                }
            }
        }
    }
}

fn store_floats(values: impl IntoIterator<Item = f32>, texel: &mut [u8]) {
    texel.as_chunks_mut().0.iter_mut().zip(values).for_each(|(bytes, value)| *bytes = value.to_ne_bytes());
}
