//! Settings.

use alloc::{
    format,
    string::{String, ToString},
};
use core::fmt::{self, Write};

use super::Check;
use crate::{
    crc,
    error::Error,
    model::{Effort, LONGEST_MESSAGE, Memory, Model},
};

/// Changes only with a change to every model's stream. A new model gets a new name instead.
const FORMAT_VERSION: u8 = 1;

/// The buffer that a receiver keeps from one message to the next, unless asked for more.
const KEPT_LEN: usize = 512;

/// The settings of one direction of a stream. Every `Config` is valid.
///
/// Both ends must agree on [`model`](Self::model), [`check`](Self::check) and
/// [`announce`](Self::announce). The rest is each end's own affair.
///
/// ```
/// use huffwire::{Check, Config, Effort};
///
/// let config = Config::new()
///     .model("vitter".parse()?)
///     .check(Check::Bits32)
///     .effort(Effort::Fast)
///     .max_message_len(1 << 20);
/// assert!(config.receiver_memory() < 12 << 10);
/// # Ok::<(), huffwire::ModelError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Config {
    pub(crate) model: Model,
    pub(crate) check: Check,
    pub(crate) effort: Effort,
    pub(crate) max_message_len: usize,
    pub(crate) announce: bool,
    pub(crate) preallocate: Option<usize>,
    /// Whether the messages are the pieces of a byte stream, which no other end may take for its own.
    pub(crate) is_byte_stream: bool,
}

impl Config {
    /// The defaults: [`Model::fields`], a 16-bit check, balanced effort, messages of up to 8 MiB.
    #[inline]
    pub fn new() -> Self {
        Self {
            model: Model::default(),
            check: Check::default(),
            effort: Effort::default(),
            max_message_len: (8u32 << 20).try_into().unwrap_or(usize::MAX),
            announce: false,
            preallocate: None,
            is_byte_stream: false,
        }
    }

    /// [`Model::history2`], and otherwise the defaults.
    ///
    /// ```
    /// use huffwire::{Config, Model};
    ///
    /// assert_eq!(Config::history2(), Config::new().model(Model::history2()));
    /// ```
    #[inline]
    pub fn history2() -> Self {
        Self::new().model(Model::history2())
    }

    /// Sets the model. The default is [`Model::fields`].
    #[inline]
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// Sets the width of each message's check. The default is [`Check::Bits16`].
    #[inline]
    pub fn check(self, check: Check) -> Self {
        Self { check, ..self }
    }

    /// Sets how hard the sender searches. The default is [`Effort::Balanced`].
    #[inline]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Sets the longest message, in decoded bytes, that a sender takes and a receiver delivers. The
    /// default is 8 MiB. A receiver holds a message until it is whole, so a peer can make it hold
    /// this much. On a 32-bit target the limit stays below 256 MiB, whatever is asked.
    #[inline]
    pub fn max_message_len(self, max_message_len: usize) -> Self {
        Self {
            max_message_len: max_message_len.min(LONGEST_MESSAGE),
            ..self
        }
    }

    /// Sets whether a stream, or every [`Datagram`](crate::Datagram) packet, opens with this
    /// config's [`tag`](Self::tag). Ends that differ then fail at once and say so. The default is off.
    #[inline]
    pub fn announce(self, announce: bool) -> Self {
        Self { announce, ..self }
    }

    /// Makes `new` allocate all that messages of up to `message_len` bytes need, so that they never
    /// allocate afterwards. That includes the largest window, where it varies. Such an end ignores
    /// [`park`](crate::Sender::park). By default a direction allocates nothing until it is used.
    ///
    /// If the allocator refuses a buffer of `message_len` bytes, each message gets one as it arrives.
    #[inline]
    pub fn preallocate(self, message_len: usize) -> Self {
        Self {
            preallocate: Some(message_len),
            ..self
        }
    }

    /// The four bytes that [`announce`](Self::announce) sends; a server can peek at them to pick a
    /// config. The first is `0xF8` or more, which starts neither UTF-8 nor a usual length prefix.
    ///
    /// A byte stream has another tag: that of `io::message_config`.
    #[must_use]
    pub fn tag(&self) -> [u8; 4] {
        (self.fingerprint() | 0xF800_0000).to_be_bytes()
    }

    /// The name of these settings as a WebSocket subprotocol, for a program that puts a `Sender`'s bytes in
    /// WebSocket messages itself. It covers all that the ends must agree on, so a server compares it with the names
    /// that a client offers, and needs to parse none.
    ///
    /// The module `websocket` and the JavaScript and Python packages have a handshake of their own, and ignore this name.
    ///
    /// ```
    /// use huffwire::{Check, Config};
    ///
    /// assert_eq!(Config::new().subprotocol(), "huffwire.v1.fields.check16");
    ///
    /// let small = Config::new().model("fields:1k".parse()?).check(Check::None);
    /// assert_eq!(small.announce(true).subprotocol(), "huffwire.v1.fields-1k.check0.announce");
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    #[must_use]
    pub fn subprotocol(&self) -> String {
        let (model, bits) = (&self.model, self.check.bits());
        let announce = if self.announce { ".announce" } else { "" };
        let kind = if self.is_byte_stream { ".bytes" } else { "" };
        // A subprotocol is an HTTP token, which may not hold a colon.
        format!("huffwire.v{FORMAT_VERSION}.{model}.check{bits}{announce}{kind}").replace(':', "-")
    }

    /// The text of an `error` at an end with these settings. If other settings at the far end can have
    /// caused it, the text names this end's.
    ///
    /// ```
    /// use huffwire::{Config, Receiver, Sender};
    ///
    /// let frame = Sender::new(&Config::new().model("history".parse()?)).pack_to_vec(b"hello")?;
    /// let config = Config::new();
    /// let error = Receiver::new(&config).unpack_frame(&frame).unwrap_err();
    /// assert!(config.explain(error).ends_with("this end has model fields, check 16, announce off"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn explain(&self, error: Error) -> String {
        if error.may_be_of_other_settings() {
            format!("{error}; this end has {self}")
        } else {
            error.to_string()
        }
    }

    /// The bytes, heap and struct, that a [`Sender`](crate::Sender) holds once it is in use.
    ///
    /// Under `fields` and `history2` this is the most that it ever holds: the window at its cap, beside
    /// the smaller one that it is moving from.
    #[must_use]
    pub fn sender_memory(&self) -> usize {
        size_of::<super::Sender>() + self.memory().encoder
    }

    /// The bytes, heap and struct, that a [`Receiver`](crate::Receiver) holds between messages once
    /// it is in use. A message of over 512 bytes also has a buffer of its own while it arrives.
    ///
    /// Under `fields` and `history2` this is the most that any peer can make it hold, counted in the
    /// same way.
    #[must_use]
    pub fn receiver_memory(&self) -> usize {
        (size_of::<super::Receiver>() + self.memory().decoder).saturating_add(self.kept_len())
    }

    fn memory(&self) -> Memory {
        self.model.memory(self.effort, self.preallocate.is_some())
    }

    pub(super) fn kept_len(&self) -> usize {
        self.preallocate
            .unwrap_or(KEPT_LEN)
            .min(self.max_message_len)
    }

    /// The tag, if it is to be sent.
    pub(super) fn announced(&self) -> Option<[u8; 4]> {
        self.announce.then(|| self.tag())
    }

    /// A CRC of all that the ends must agree on to read each other's messages.
    pub(super) fn fingerprint(&self) -> u32 {
        let mut digest = Digest(0);
        let (bits, name) = (self.check.bits(), self.model.name());
        let kind = if self.is_byte_stream { " bytes" } else { "" };
        write!(digest, "huffwire {FORMAT_VERSION} {name} {bits}{kind}")
            .expect("a digest takes any text");
        match self.model.preset_checksum() {
            Some(checksum) => crc::append(digest.0, &checksum.to_le_bytes()),
            None => digest.0,
        }
    }
}

impl Default for Config {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

/// The settings that both ends must agree on, for a person to read.
impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (model, bits) = (&self.model, self.check.bits());
        let announce = if self.announce { "on" } else { "off" };
        let kind = if self.is_byte_stream {
            ", as a byte stream"
        } else {
            ""
        };
        write!(f, "model {model}, check {bits}, announce {announce}{kind}")
    }
}

/// The CRC of formatted text, without a buffer for it.
struct Digest(u32);

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = crc::append(self.0, text.as_bytes());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_that_differ_have_different_subprotocols_and_each_is_an_http_token() {
        let mut names = alloc::collections::BTreeSet::new();
        for model in Model::examples() {
            for check in [Check::None, Check::Bits8, Check::Bits16, Check::Bits32] {
                for announce in [false, true] {
                    let config = Config::new().model(model.clone()).check(check);
                    let name = config.announce(announce).subprotocol();
                    let is_token = |c: char| c.is_ascii_alphanumeric() || ".-+".contains(c);
                    assert!(name.chars().all(is_token), "{name}");
                    assert!(names.insert(name));
                }
            }
        }
    }

    #[test]
    fn the_bits_of_the_longest_message_can_be_counted() {
        let longest = Config::new().max_message_len(usize::MAX).max_message_len;
        assert!(crate::max_encoded_len(longest).checked_mul(8).is_some());
    }
}
