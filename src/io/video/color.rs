//! What a video says about its colours, and what players assume where it does not.

use crate::{ColorMatrix, Size};

/// The colour tags that a file states, by ffmpeg's names. What it leaves open stays open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct ColorTags {
    pub range: Option<String>,
    pub matrix: Option<String>,
    pub primaries: Option<String>,
    pub transfer: Option<String>,
    pub siting: Option<String>,
}

/// The matrix that players assume for video that names none.
pub(super) fn usual_matrix(size: Size) -> ColorMatrix {
    if size.width >= 1280 || size.height > 576 { ColorMatrix::Bt709 } else { ColorMatrix::Bt601 }
}

/// ffmpeg's name for a matrix.
pub(super) fn matrix_name(matrix: ColorMatrix) -> &'static str {
    match matrix {
        ColorMatrix::Bt601 => "smpte170m",
        ColorMatrix::Bt709 => "bt709",
        ColorMatrix::Bt2020 => "bt2020nc",
    }
}
