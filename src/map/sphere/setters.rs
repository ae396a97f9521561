//! Builder methods that each store one value.

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident($value:ident: $type:ty) => $($field:ident).+ $([$index:literal])? = $stored:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $value: $type) -> Self {
            self.$($field).+ $([$index])? = $stored;
            self
        }
    )*};
}
pub(super) use setters;
