//! Every map by name: its description, and its options as text or as values.
//!
//! Each map declares its options once. The command, job tables, keyframes and Python all read those declarations.
//!
//! ```
//! use rewarp::Map;
//! use rewarp::map::{Fit, Rotate};
//!
//! let mut map: Map = "rotate --angle 10 --fit crop".parse()?;
//! map.set("angle", -30.0)?;
//! assert_eq!(map, Rotate::new(-30.0).fit(Fit::Crop).into());
//! assert_eq!(map.to_string(), "rotate --angle -30 --fit crop");
//!
//! let rotate = rewarp::catalog::find("rotate")?;
//! assert_eq!(Vec::from_iter(rotate.options().iter().map(|option| option.name)), ["angle", "fit", "size"]);
//! # Ok::<(), rewarp::Error>(())
//! ```

mod by_name;
mod columns;
mod registry;
pub(crate) mod text;

pub(crate) use columns::Columns;
pub use registry::{find, maps};
pub use text::shared_name;

pub use crate::map::info::MapInfo;
pub use crate::option::{OptionInfo, OptionKind, Value, respell, split};
