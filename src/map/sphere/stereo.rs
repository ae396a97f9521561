//! Stereo pairs: the same picture twice.

use glam::{DVec2, UVec2};

use super::picture::Code;
use crate::map::OutputSize;
use crate::map::shader::uniform;
use crate::map::step::Mapped;
use crate::{Error, Rect, Result, Size};

/// How an image holds the pictures of two eyes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stereo {
    /// One picture.
    #[default]
    Mono,
    /// The left eye on the left, and the right eye on the right.
    SideBySide,
    /// The left eye above the right eye.
    TopBottom,
    /// The left eye on the right.
    RightLeft,
    /// The left eye below the right eye.
    BottomTop,
}

impl Stereo {
    /// The number of pictures along x and y.
    pub(crate) fn grid(self) -> UVec2 {
        match self {
            Self::Mono => UVec2::ONE,
            Self::SideBySide | Self::RightLeft => UVec2::new(2, 1),
            Self::TopBottom | Self::BottomTop => UVec2::new(1, 2),
        }
    }

    fn halve(self, axis: usize, pixels: u32, what: &str) -> Result<u32> {
        if pixels.is_multiple_of(self.grid()[axis]) {
            return Ok(pixels / self.grid()[axis]);
        }
        let side = ["width", "height"][axis];
        Err(Error::invalid(format!("{what} is a stereo pair, so its {side} must be even, not {pixels}")))
    }

    pub(super) fn eye_size(self, whole: Size, what: &str) -> Result<Size> {
        Ok(Size::new(self.halve(0, whole.width, what)?, self.halve(1, whole.height, what)?))
    }

    /// What a size asked of the whole output asks of each eye.
    pub(super) fn eye_request(self, whole: OutputSize) -> Result<OutputSize> {
        let what = "the output";
        Ok(match whole {
            OutputSize::Natural => whole,
            OutputSize::Exact(size) => self.eye_size(size, what)?.into(),
            OutputSize::Width(width) => OutputSize::Width(self.halve(0, width, what)?),
            OutputSize::Height(height) => OutputSize::Height(self.halve(1, height, what)?),
        })
    }
}

uniform! {
    struct EyesParams {
        offset: [f32; 2],
        charts: u32,
        padding: u32,
    }
}

/// Where the eyes lie in an image. Its methods call the second picture the right eye's; a conversion swaps them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Eyes {
    /// The size of one eye's picture.
    pub size: Size,
    /// From the left eye's picture to the right eye's. It is zero for mono.
    offset: UVec2,
    /// The number of charts in each eye.
    charts: u32,
    /// Whether the second picture is really the left eye's.
    pub is_swapped: bool,
}

impl Eyes {
    pub(super) fn new(stereo: Stereo, size: Size, charts: usize) -> Self {
        let offset = (stereo.grid() - 1) * UVec2::new(size.width, size.height);
        Self {
            size,
            offset,
            charts: charts as u32,
            is_swapped: matches!(stereo, Stereo::RightLeft | Stereo::BottomTop),
        }
    }

    pub(super) fn is_pair(&self) -> bool {
        self.offset != UVec2::ZERO
    }

    pub(super) fn whole(&self) -> Size {
        Size::new(self.size.width + self.offset.x, self.size.height + self.offset.y)
    }

    /// The charts of both eyes, given those of the left.
    pub(super) fn repeat(&self, mut charts: Vec<Rect>) -> Vec<Rect> {
        if self.is_pair() {
            let shift = |chart: &Rect| Rect { x: chart.x + self.offset.x, y: chart.y + self.offset.y, ..*chart };
            charts.extend(Vec::from_iter(charts.iter().map(shift)));
        }
        charts
    }

    /// Whether a point belongs to the right eye, and where it lies in that eye's picture.
    pub(super) fn split(&self, point: DVec2) -> (bool, DVec2) {
        let offset = self.offset.as_dvec2();
        let is_right = self.is_pair() && (point + 0.5 - offset).dot(offset) >= 0.0;
        (is_right, if is_right { point - offset } else { point })
    }

    /// From `p`, defines `is_right` and `point`.
    pub(super) fn write_split(&self, code: &mut Code) {
        if self.is_pair() {
            let eyes = code.uniform(self.params());
            code.line(format!("let is_right = dot(p + 0.5 - {eyes}.offset, {eyes}.offset) >= 0.0;"));
            code.line(format!("let point = select(p, p - {eyes}.offset, is_right);"));
        } else {
            code.line("let is_right = false;\nlet point = p;");
        }
    }

    /// As [`split`](Self::split), for a point that is known to belong to `chart`. It adds the eye's own chart.
    pub(super) fn split_chart(&self, chart: u32, point: DVec2) -> (bool, u32, DVec2) {
        match chart.checked_sub(self.charts) {
            Some(own_chart) => (true, own_chart, point - self.offset.as_dvec2()),
            None => (false, chart, point),
        }
    }

    /// From `chart` and `p`, defines `is_right`, `own_chart` and `point`.
    pub(super) fn write_split_chart(&self, code: &mut Code) {
        if self.is_pair() {
            let eyes = code.uniform(self.params());
            code.line(format!("let is_right = chart >= {eyes}.charts;"));
            code.line(format!("let own_chart = select(chart, chart - {eyes}.charts, is_right);"));
            code.line(format!("let point = select(p, p - {eyes}.offset, is_right);"));
        } else {
            code.line("let own_chart = chart;\nlet point = p;");
        }
    }

    /// Takes a place in one eye's picture to the whole image.
    pub(super) fn join(&self, mapped: Mapped, is_right: bool) -> Mapped {
        if !(is_right && self.is_pair()) {
            return mapped;
        }
        Mapped { position: mapped.position + self.offset.as_dvec2(), chart: mapped.chart + self.charts, ..mapped }
    }

    /// From `m` and `is_right`, returns the result. With `crosses`, it lies in the other picture.
    pub(super) fn write_join(&self, code: &mut Code, crosses: bool) {
        if self.is_pair() {
            let eyes = code.uniform(self.params());
            code.line(format!("return eyes_join({eyes}, m, is_right != {crosses});"));
        } else {
            code.line("return m;");
        }
    }

    fn params(&self) -> EyesParams {
        EyesParams { offset: self.offset.as_vec2().into(), charts: self.charts, padding: 0 }
    }
}
