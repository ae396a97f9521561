//! What a file says about its pixels.

/// What is carried from an input file to the output.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    /// The ICC profile.
    pub icc: Option<Vec<u8>>,
    /// EXIF data, from its byte-order mark on.
    pub exif: Option<Vec<u8>>,
    /// The XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// Whether values are proportional to light, as in OpenEXR and Radiance HDR.
    /// Such floats take the sRGB curve when they are written as integers.
    pub linear: bool,
    /// The file held integers, so its values follow a display curve even once they are warped into floats.
    pub(crate) from_integers: bool,
}
