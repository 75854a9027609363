//! A reflection on its way into the result, with the part that it comes from.

use crate::analysis::{Discontinuity, Precision};

pub struct Listed {
    pub discontinuity: Discontinuity,
    pub precision: Precision,
    /// `None` for a peak of the plain reflectogram.
    pub part: Option<usize>,
}
