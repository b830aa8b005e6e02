//! How a file's content is coded.

use std::{fmt, str::FromStr};

use crate::{Model, ModelError};

/// How a file's content is coded. Under any of them, what would not shrink is stored as it is.
///
/// ```
/// use huffwire::{Model, file::Method};
///
/// assert_eq!("static".parse(), Ok(Method::Static));
/// assert_eq!("vitter".parse(), Ok(Method::Model(Model::vitter())));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `auto`: cuts each block where its content changes kind, and picks a method for each part.
    /// Later versions may pick better, and so write other bytes.
    #[default]
    Auto,
    /// `static`: two passes, and a Huffman code stored with each block.
    Static,
    /// `ternary-static`: likewise, with a three-way tree.
    TernaryStatic,
    /// One model, started afresh for each block. The file holds its preset, if it has one.
    Model(Model),
}

impl From<Model> for Method {
    fn from(model: Model) -> Self {
        Self::Model(model)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::Static => f.pad("static"),
            Self::TernaryStatic => f.pad("ternary-static"),
            Self::Model(model) => model.fmt(f),
        }
    }
}

impl FromStr for Method {
    type Err = ModelError;

    fn from_str(name: &str) -> Result<Self, ModelError> {
        match name {
            "auto" => Ok(Self::Auto),
            "static" => Ok(Self::Static),
            "ternary-static" => Ok(Self::TernaryStatic),
            _ => name.parse().map(Self::Model),
        }
    }
}
