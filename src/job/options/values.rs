//! The values that the common options take.

use std::sync::Arc;

use crate::io::still::Compression;
use crate::io::still::{Container, ToneMap};
use crate::io::video::{Rate, RawFormat};
use crate::option::{OptionKind, OptionValue, Value, choices};
use crate::{Antialias, Backend, Background, Content, Depth, Edge, Error, Filter, Light, Rect, Result, SampleValue};

choices!(Light: "encoded" => Encoded, "linear" => Linear);
choices!(Edge: "background" => Background, "clamp" => Clamp, "wrap" => Wrap, "mirror" => Mirror);
choices!(Compression: "none" => None, "deflate" => Deflate);
choices!(Depth: "8" => U8, "16" => U16, "32f" => F32);
choices!(ToneMap: "clip" => Clip, "filmic" => Filmic);
choices!(Backend: "auto" => Auto, "gpu" => Gpu, "cpu" => Cpu, "reference" => Reference);

/// Makes types that parse from text the values of options. Each has its kind, and the way back to a value.
macro_rules! parsed {
    ($($type:ty: $kind:expr, |$own:ident| $value:expr;)*) => {$(
        impl OptionValue for $type {
            fn kind() -> OptionKind {
                $kind
            }

            fn from_value(value: &Value) -> Result<Self> {
                value.text()?.parse()
            }

            fn to_value(&self) -> Value {
                let $own = self;
                $value
            }
        }
    )*};
}

parsed! {
    Filter: OptionKind::Choice(Filter::ALL.iter().map(|filter| filter.name()).collect()), |filter| filter.name().into();
    Antialias: OptionKind::Text, |antialias| match antialias {
        Antialias::Auto => "auto".into(),
        Antialias::Off => "off".into(),
        Antialias::Supersample(count) => count.to_value(),
    };
    Background: OptionKind::Text, |colour| format!("#{:08x}", u32::from_be_bytes(colour.0)).into();
    Container: OptionKind::Text, |container| container.extension().into();
    Content: OptionKind::Choice(Content::ALL.iter().map(|content| content.name()).collect()), |content| content.name().into();
    SampleValue: OptionKind::Text, |value| value.to_string().into();
    Rate: OptionKind::Text, |rate| rate.to_string().into();
    RawFormat: OptionKind::Text, |raw| Value::Object(Arc::new(*raw));
}

/// The values of `fill`. They are text, since an `f64` does not hold every 64-bit label.
#[derive(Clone, Debug)]
pub(super) struct Fill(pub Vec<SampleValue>);

impl OptionValue for Fill {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        Ok(Self(match value {
            Value::Text(text) => text.split(',').map(str::parse).collect::<Result<_>>()?,
            _ => value.numbers()?.iter().map(|&number| number.into()).collect(),
        }))
    }

    fn to_value(&self) -> Value {
        Vec::from_iter(self.0.iter().map(SampleValue::to_string)).join(",").into()
    }
}

impl OptionValue for Rect {
    fn kind() -> OptionKind {
        OptionKind::Numbers { least: 4, most: 4 }
    }

    fn from_value(value: &Value) -> Result<Self> {
        let whole = |&number: &f64| u32::from_value(&number.into()).ok();
        let numbers: Option<Vec<u32>> = value.numbers().ok().and_then(|numbers| numbers.iter().map(whole).collect());
        match numbers.as_deref() {
            Some(&[x, y, width, height]) if width.min(height) > 0 => Ok(Self::new(x, y, width, height)),
            _ => Err(Error::invalid("expected four whole numbers as x,y,w,h, with x and y from 0, and w and h from 1")),
        }
    }

    fn to_value(&self) -> Value {
        [self.x, self.y, self.width, self.height].map(f64::from).into()
    }
}
