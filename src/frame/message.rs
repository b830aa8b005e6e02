//! One message on the wire: all that streams and packets have in common.

use alloc::{boxed::Box, vec::Vec};
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::{
    Config,
    check::{Chain, Flags},
    snapshot::Frozen,
};
use crate::{
    bits::{BitReader, BitWriter, Bits},
    error::{Error, Halt},
    model::{Control, Decoder, Encoder, Ending, Model, Output, clone_in_place, max_encoded_len},
    serial::{ByteReader, Malformed, leb128, read_leb128},
};

/// The buffer length that a message of `len` bytes needs, unless it is over the limit.
#[inline]
pub(super) fn room_for(config: &Config, len: usize) -> Result<usize, Error> {
    let limit = config.max_message_len;
    if len > limit {
        return Err(Error::MessageTooLong { len, limit });
    }
    Ok(max_encoded_len(len))
}

/// Refuses a message that is too long, or a buffer that might be too short for it.
#[inline]
pub(super) fn admit(config: &Config, len: usize, buffer_len: usize) -> Result<(), Error> {
    let needed = room_for(config, len)?;
    if buffer_len < needed {
        return Err(Error::BufferTooShort {
            len: buffer_len,
            needed,
        });
    }
    Ok(())
}

/// What a sending end keeps from one message to the next.
pub(super) struct MessageWriter {
    pub(super) encoder: Box<dyn Encoder>,
    chain: Chain,
    /// The tag, until it is sent.
    tag: Option<[u8; 4]>,
}

impl MessageWriter {
    #[cold]
    pub(super) fn new(config: &Config, chain: Chain) -> Self {
        let mut encoder = config.model.encoder(config.effort);
        if config.preallocate.is_some() {
            encoder.preallocate();
        }
        Self {
            encoder,
            chain,
            tag: config.announced(),
        }
    }

    /// The writer of a stream that has had a message.
    #[cold]
    pub(super) fn thaw(
        config: &Config,
        frozen: &Frozen<impl AsRef<[u8]>>,
    ) -> Result<Self, Malformed> {
        let mut writer = Self::new(config, Chain::resumed(config.check, frozen.chain));
        writer.tag = None;
        frozen.load_into(&mut *writer.encoder)?;
        writer
            .encoder
            .load_notes(&mut ByteReader(frozen.notes.as_ref()))?;
        Ok(writer)
    }

    pub(super) fn freeze(&self) -> Frozen {
        let mut notes = Vec::new();
        self.encoder.save_notes(&mut notes);
        Frozen::new(self.chain, &*self.encoder, &notes)
    }

    /// Writes a message that [`admit`] has passed, with the controls that `flags` asks for. Returns
    /// its length on the wire, and the controls that it got.
    #[inline]
    pub(super) fn write(
        &mut self,
        model: &Model,
        message: &[u8],
        mut flags: Flags,
        buffer: &mut [u8],
    ) -> (usize, Flags) {
        let mut out = BitWriter::new(buffer);
        if let Some(tag) = self.tag.take() {
            out.write_bytes(&tag);
        }
        if flags.reset {
            self.encoder.open_with(Control::Reset, &mut out);
            model.restart(&mut *self.encoder);
        }
        let ending = if flags.stored {
            self.encoder.open_with(Control::Stored, &mut out);
            Ending::Stored { coded: 0 }
        } else {
            self.encoder.encode(message, &mut out)
        };
        if let Ending::Stored { coded } = ending {
            flags.stored = true;
            write_stored(&message[coded..], &mut out);
        }
        out.write(self.chain.seal(message, flags, out.padding_len()));
        (out.byte_len(), flags)
    }
}

fn write_stored(rest: &[u8], out: &mut BitWriter<'_>) {
    out.write(Bits::new(0, out.padding_len()));
    leb128(rest.len() as u64).for_each(|byte| out.write_bytes(&[byte]));
    out.write_bytes(rest);
}

/// What a receiving end keeps from one message to the next, and its place within one.
pub(super) struct MessageReader {
    pub(super) decoder: Box<dyn Decoder>,
    chain: Chain,
    stage: Stage,
    flags: Flags,
    may_reset: bool,
    delivered: u64,
}

/// What comes next on the wire.
#[derive(Clone, Copy)]
enum Stage {
    Tag([u8; 4]),
    Tokens,
    StoredLen,
    StoredBytes { remaining: usize },
    Check,
}

impl MessageReader {
    #[cold]
    pub(super) fn new(config: &Config, chain: Chain, may_reset: bool) -> Self {
        let mut decoder = config.model.decoder();
        if config.preallocate.is_some() {
            decoder.preallocate();
        }
        Self {
            decoder,
            chain,
            stage: config.announced().map_or(Stage::Tokens, Stage::Tag),
            flags: Flags::default(),
            may_reset,
            delivered: 0,
        }
    }

    /// The reader of a stream that has `delivered` a message or more.
    #[cold]
    pub(super) fn thaw(
        config: &Config,
        frozen: &Frozen<impl AsRef<[u8]>>,
        delivered: u64,
    ) -> Result<Self, Malformed> {
        let mut reader = Self::new(config, Chain::resumed(config.check, frozen.chain), true);
        (reader.stage, reader.delivered) = (Stage::Tokens, delivered);
        frozen.load_into(&mut *reader.decoder)?;
        Ok(reader)
    }

    /// For a reader that is between two messages.
    pub(super) fn freeze(&self) -> Frozen {
        Frozen::new(self.chain, &*self.decoder, &[])
    }

    /// Reads on, committing each step, until `out` holds a whole message that has passed its check.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        model: &Model,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<Flags, Halt> {
        // Nearly every message is tokens, their end and the check.
        if let Stage::Tokens = self.stage {
            let control = self.decoder.decode(input, out)?;
            self.stage = self.after(control, model, out)?;
            input.commit();
        }
        if !matches!(self.stage, Stage::Check) {
            self.read_to_check(model, input, out)?;
        }
        self.read_check(input, out)
    }

    #[cold]
    fn read_to_check(
        &mut self,
        model: &Model,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<(), Halt> {
        loop {
            self.stage = match self.stage {
                Stage::Check => return Ok(()),
                Stage::Tokens => {
                    let control = self.decoder.decode(input, out)?;
                    self.after(control, model, out)?
                }
                Stage::Tag(expected) => read_tag(expected, input)?,
                Stage::StoredLen => {
                    self.flags.stored = true;
                    read_stored_len(input, out)?
                }
                Stage::StoredBytes { remaining } => read_stored_bytes(remaining, input, out)?,
            };
            input.commit();
        }
    }

    #[inline(always)]
    fn after(&mut self, control: Control, model: &Model, out: &Output) -> Result<Stage, Error> {
        match control {
            Control::End => Ok(Stage::Check),
            Control::Stored => Ok(Stage::StoredLen),
            Control::Reset => self.reset(model, out),
        }
    }

    #[cold]
    fn reset(&mut self, model: &Model, out: &Output) -> Result<Stage, Error> {
        if !self.may_reset || self.flags.reset || !out.as_slice().is_empty() {
            return Err(Error::MisplacedReset);
        }
        self.flags.reset = true;
        model.restart_decoder(&mut self.decoder);
        Ok(Stage::Tokens)
    }

    #[inline(always)]
    fn read_check(&mut self, input: &mut BitReader<'_>, out: &Output) -> Result<Flags, Halt> {
        let padding_len = input.padding_len();
        let found = input.read(self.chain.seal_len(padding_len))?;
        input.commit();

        let flags = core::mem::take(&mut self.flags);
        if found != self.chain.seal(out.as_slice(), flags, padding_len).value {
            let delivered = self.delivered;
            return Err(if self.chain.is_off() {
                Error::BadPadding
            } else {
                Error::CheckFailed { delivered }
            }
            .into());
        }
        self.delivered += 1;
        self.stage = Stage::Tokens;
        Ok(flags)
    }
}

fn read_tag(expected: [u8; 4], input: &mut BitReader<'_>) -> Result<Stage, Halt> {
    let found = (input.read(32)? as u32).to_be_bytes();
    if found != expected {
        return Err(Error::EndsDiffer { expected, found }.into());
    }
    Ok(Stage::Tokens)
}

fn read_stored_len(input: &mut BitReader<'_>, out: &Output) -> Result<Stage, Halt> {
    if input.read(input.padding_len())? != 0 {
        return Err(Error::BadPadding.into());
    }
    let len = read_leb128(|| input.read(8).map(|byte| byte as u8))?.ok_or(Error::BadLength)?;
    let remaining = usize::try_from(len).unwrap_or(usize::MAX);
    out.admit(remaining)?;
    Ok(Stage::StoredBytes { remaining })
}

/// Takes what has arrived: the stated length alone claims no memory.
fn read_stored_bytes(
    remaining: usize,
    input: &mut BitReader<'_>,
    out: &mut Output,
) -> Result<Stage, Halt> {
    if remaining == 0 {
        return Ok(Stage::Check);
    }
    let bytes = input.read_bytes(remaining);
    if bytes.is_empty() {
        return Err(Halt::NeedsInput);
    }
    out.extend(bytes)?;
    Ok(Stage::StoredBytes {
        remaining: remaining - bytes.len(),
    })
}

clone_in_place!(MessageWriter {
    encoder,
    chain,
    tag
});
clone_in_place!(MessageReader {
    decoder,
    chain,
    stage,
    flags,
    may_reset,
    delivered
});

// A model's state is plain data, which its box hides. `LengthDelimitedCodec` has these traits.
impl UnwindSafe for MessageWriter {}
impl RefUnwindSafe for MessageWriter {}
impl UnwindSafe for MessageReader {}
impl RefUnwindSafe for MessageReader {}
