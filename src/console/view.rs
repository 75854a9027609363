//! The tabs of the measuring screen.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Check,
    Trace,
    Wave,
    Response,
    History,
    Log,
}

impl View {
    pub const ALL: [Self; 6] =
        [Self::Check, Self::Trace, Self::Wave, Self::Response, Self::History, Self::Log];
}
