//! A cause with its remedy.

use std::fmt;

/// Both parts start in lower case and have no full stop, so that a front end can lay them out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub cause: String,
    pub remedy: Option<String>,
}

impl Message {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: Some(remedy.into()) }
    }

    pub fn plain(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: None }
    }

    pub fn led_by(self, lead: &str) -> Self {
        Self { cause: format!("{lead}{}", self.cause), ..self }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(out, "; {remedy}"))
    }
}
