//! A WebSocket message.

use alloc::{borrow::Cow, string::String, vec::Vec};
use core::fmt;

use crate::Error;

/// A text or binary message: as the application sees it, or as the socket carries it.
///
/// It converts from `&str`, `String`, `&[u8]` and `Vec<u8>`.
#[derive(Clone, PartialEq, Eq)]
pub enum Message<'a> {
    /// A text message.
    Text(Cow<'a, str>),
    /// A binary message.
    Binary(Cow<'a, [u8]>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Text,
    Binary,
}

impl Message<'_> {
    /// Its bytes, whatever its kind.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Binary(bytes) => bytes,
        }
    }

    /// The same message, borrowed.
    #[must_use]
    pub fn borrowed(&self) -> Message<'_> {
        match self {
            Self::Text(text) => Message::from(&**text),
            Self::Binary(bytes) => Message::from(&**bytes),
        }
    }

    /// The same message, copied if it was borrowed.
    #[must_use]
    pub fn into_owned(self) -> Message<'static> {
        match self {
            Self::Text(text) => text.into_owned().into(),
            Self::Binary(bytes) => bytes.into_owned().into(),
        }
    }

    pub(super) fn new(kind: Kind, bytes: Vec<u8>) -> Result<Self, Error> {
        match kind {
            Kind::Text => String::from_utf8(bytes).map_or(Err(Error::NotUtf8), |t| Ok(t.into())),
            Kind::Binary => Ok(bytes.into()),
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Text(_) => Kind::Text,
            Self::Binary(_) => Kind::Binary,
        }
    }
}

impl<'a> From<&'a str> for Message<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Message<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'a> From<&'a [u8]> for Message<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Binary(bytes.into())
    }
}

impl From<Vec<u8>> for Message<'_> {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Binary(bytes.into())
    }
}

/// Gives the kind and the length only, never the contents.
impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({} bytes)", self.kind(), self.as_bytes().len())
    }
}
