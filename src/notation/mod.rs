//! How units, numbers and foreign text are shown. Every other module may use it.

mod numbers;
mod printable;
mod unit;

pub use numbers::{capitalised, counted, length, quantity, with_interval, with_prefix};
pub use printable::{is_active, printable, printable_path, quoted};
pub use unit::{LengthUnit, METRES_PER_FOOT};
