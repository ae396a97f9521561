//! Mathematics that knows nothing of images.

pub(crate) mod elliptic;
pub(crate) mod expression;
pub(crate) mod fourier;
pub(crate) mod inscribed;
pub(crate) mod solve;
pub(crate) mod space;
pub(crate) mod trig;
