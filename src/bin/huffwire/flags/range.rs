//! `--range START..END`.

use std::{fmt, ops, str::FromStr};

use anyhow::bail;

/// Bytes of a file's content, counted from 0.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    start: u64,
    end: Option<u64>,
}

impl Range {
    /// The range in content of `len` bytes, which must have all of it.
    pub(crate) fn within(self, len: u64) -> anyhow::Result<ops::Range<u64>> {
        let end = self.end.unwrap_or(len);
        if self.start > len || end > len {
            bail!(
                "the range {self} goes past the end of the content, which has {len} bytes; \
                 keep within 0..{len}"
            );
        }
        Ok(self.start..end)
    }
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const SYNTAX: &str = "write START..END in bytes, such as 100..200, 100.. or ..200";

        let bound = |text: &str| (!text.is_empty()).then(|| text.parse()).transpose();
        let (start, end) = text.split_once("..").ok_or(SYNTAX)?;
        let start = bound(start).or(Err(SYNTAX))?.unwrap_or(0);
        let end = bound(end).or(Err(SYNTAX))?;
        if end.is_some_and(|end| end < start) {
            return Err("the range ends before it starts; END is an offset, not a length");
        }
        Ok(Self { start, end })
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..", self.start)?;
        self.end.map_or(Ok(()), |end| write!(f, "{end}"))
    }
}
