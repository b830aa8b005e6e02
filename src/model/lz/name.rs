//! The window's length in a model's name, as in `history:16k`.

use alloc::format;
use core::{fmt, ops::RangeInclusive};

use crate::model::{ModelError, Setting, coder::parse_count};

/// The window lengths that a family of models accepts. Its `Setting` is the length in bytes, a power of two.
pub(crate) struct WindowNames {
    pub(crate) lens: RangeInclusive<Setting>,
    /// The length for a name that gives none, such as `history`.
    pub(crate) default: Setting,
}

impl WindowNames {
    pub(crate) fn parse(&self, argument: Option<&str>) -> Option<Setting> {
        let Some(argument) = argument else {
            return Some(self.default);
        };
        let in_units = |letters, unit| Some((argument.strip_suffix(letters)?, unit));
        let (digits, unit) = in_units(['k', 'K'], 1 << 10)
            .or(in_units(['m', 'M'], 1 << 20))
            .unwrap_or((argument, 1));
        let len = parse_count(digits)?.checked_mul(unit)?;
        self.admits(len).then_some(len)
    }

    pub(crate) fn write(&self, len: Setting, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match len.ilog2() {
            _ if len == self.default => Ok(()),
            ..10 => write!(f, ":{len}"),
            10..20 => write!(f, ":{}k", len >> 10),
            20.. => write!(f, ":{}m", len >> 20),
        }
    }

    /// Checks a length given as a number, and returns it as a setting. `name` is the family's, for the error.
    pub(crate) fn setting(&self, name: &str, len: usize) -> Result<Setting, ModelError> {
        let setting = Setting::try_from(len).ok();
        setting.filter(|&len| self.admits(len)).ok_or_else(|| {
            let (least, most) = (self.lens.start(), self.lens.end());
            ModelError::new(
                &format!("{name}:{len}"),
                format_args!("give a power of two from {least} to {most}"),
            )
        })
    }

    fn admits(&self, len: Setting) -> bool {
        len.is_power_of_two() && self.lens.contains(&len)
    }
}
