//! HDR10's static metadata: SMPTE ST 2086's mastering display, and the content's light levels.

/// What a video says about its light. A warp leaves the display as it was, and the levels near enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hdr10 {
    pub display: Option<MasteringDisplay>,
    /// The brightest pixel and the brightest frame's mean (MaxCLL and MaxFALL), in cd/m².
    pub levels: Option<[u16; 2]>,
}

/// The display that a video was graded on, in the units of HEVC and MP4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MasteringDisplay {
    /// The x and y of red, green, blue and white.
    pub chromaticities: [[u16; 2]; 4],
    /// The most and the least.
    pub luminances: [u32; 2],
}

impl MasteringDisplay {
    /// What stands for a chromaticity of 1.
    pub(crate) const CHROMATICITY_UNIT: f64 = 50_000.0;
    /// What stands for 1 cd/m².
    pub(crate) const LUMINANCE_UNIT: f64 = 10_000.0;

    /// As x264 and x265 take it.
    pub(crate) fn encoder_text(self) -> String {
        let [red, green, blue, white] = self.chromaticities.map(|[x, y]| format!("({x},{y})"));
        let [most, least] = self.luminances;
        format!("G{green}B{blue}R{red}WP{white}L({most},{least})")
    }
}
