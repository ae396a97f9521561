//! How a player is to show a video's frames, after Google's "Spherical Video V2 RFC".

use super::words;

/// How the eyes' whole equirectangular pictures lie in each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spherical {
    /// One picture.
    Mono,
    /// The left eye's above the right eye's.
    TopBottom,
    /// The left eye's on the left.
    SideBySide,
}

/// A video's projection, stereo layout and pose.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Presentation {
    pub mapping: Mapping,
    pub eyes: Eyes,
    /// The yaw, pitch and roll that the camera had, as a `Pano`'s source angles.
    pub pose: [f64; 3],
}

/// What each eye's picture is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Mapping {
    #[default]
    Flat,
    Equirect(Bounds),
    /// Right, left and up above down, front and back, each with this many spare pixels on every side.
    Cube {
        padding: u32,
    },
    /// One that is known only by name, as in "a mesh".
    Other(&'static str),
}

/// The share of the whole equirect that is missing beyond each side of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    pub top: f64,
    pub bottom: f64,
    pub left: f64,
    pub right: f64,
}

/// Where the eyes lie in a frame. The left eye's place is named first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Eyes {
    #[default]
    Mono,
    LeftRight,
    RightLeft,
    TopBottom,
    BottomTop,
}

impl Bounds {
    /// The front half of the sphere.
    pub(crate) const VR180: Self = Self { top: 0.0, bottom: 0.0, left: 0.25, right: 0.25 };

    /// Bounds from the top, bottom, left and right, unless they leave nothing.
    pub(crate) fn checked(shares: [f64; 4]) -> Option<Self> {
        // Files hold a quarter as 0x3FFFFFFF, which is a hair less.
        let [top, bottom, left, right] = shares.map(|share| (share * 1e8).round() / 1e8);
        let is_usable = [top, bottom, left, right].iter().all(|&share| share >= 0.0);
        (is_usable && top + bottom < 1.0 && left + right < 1.0).then_some(Self { top, bottom, left, right })
    }

    /// The shares of the whole width and height that the picture has.
    pub(crate) fn extent(self) -> [f64; 2] {
        [1.0 - self.left - self.right, 1.0 - self.top - self.bottom]
    }
}

impl Mapping {
    /// From the content of an `equi` box, which Matroska holds too.
    pub(super) fn read_equirect(content: &[u8]) -> Self {
        let [_version, shares @ ..] = words::<5>(content).unwrap_or_default();
        let bounds = Bounds::checked(shares.map(|share| f64::from(share) / f64::from(u32::MAX)));
        bounds.map_or(Self::Other("an equirect with impossible bounds"), Self::Equirect)
    }

    /// From the content of a `cbmp` box, which Matroska holds too.
    pub(super) fn read_cube(content: &[u8]) -> Self {
        match words(content) {
            Some([_version, 0, padding]) => Self::Cube { padding },
            _ => Self::Other("a cube in an unknown layout"),
        }
    }

    /// The content of the `equi` or `cbmp` box, if the mapping has one.
    pub(super) fn content(self) -> Option<Vec<u8>> {
        let fields = match self {
            Self::Equirect(Bounds { top, bottom, left, right }) => {
                Vec::from([0.0, top, bottom, left, right].map(|share| (share * f64::from(u32::MAX)) as u32))
            }
            Self::Cube { padding } => vec![0, 0, padding],
            Self::Flat | Self::Other(_) => return None,
        };
        Some(fields.into_iter().flat_map(u32::to_be_bytes).collect())
    }
}

impl Eyes {
    /// The number of pictures along x and y.
    pub(crate) fn grid(self) -> [u32; 2] {
        match self {
            Self::Mono => [1, 1],
            Self::LeftRight | Self::RightLeft => [2, 1],
            Self::TopBottom | Self::BottomTop => [1, 2],
        }
    }
}

impl Presentation {
    /// The layout of a whole equirect whose left eye comes first.
    pub(crate) fn spherical(self) -> Option<Spherical> {
        match self.eyes {
            _ if self.mapping != Mapping::Equirect(Bounds::default()) => None,
            Eyes::Mono => Some(Spherical::Mono),
            Eyes::LeftRight => Some(Spherical::SideBySide),
            Eyes::TopBottom => Some(Spherical::TopBottom),
            Eyes::RightLeft | Eyes::BottomTop => None,
        }
    }
}

impl From<Spherical> for Presentation {
    fn from(spherical: Spherical) -> Self {
        let eyes = match spherical {
            Spherical::Mono => Eyes::Mono,
            Spherical::TopBottom => Eyes::TopBottom,
            Spherical::SideBySide => Eyes::LeftRight,
        };
        Self { mapping: Mapping::Equirect(Bounds::default()), eyes, pose: [0.0; 3] }
    }
}

/// Takes a pose between our angles and a file's, in either direction. The RFC's yaw is counter-clockwise.
pub(crate) fn mirror_yaw([yaw, pitch, roll]: [f64; 3]) -> [f64; 3] {
    [0.0 - yaw, pitch, roll]
}
