//! What a model implements.

use alloc::{boxed::Box, vec::Vec};
use core::{any::Any, fmt, panic::RefUnwindSafe};

use super::{Effort, Output};
use crate::{
    bits::{BitReader, BitWriter},
    error::Halt,
    serial::{ByteReader, Malformed},
};

/// The argument after the colon in a model's name (`4k` in `history:4k`), packed into a number by its `Family`.
pub(crate) type Setting = u32;

/// Parses a number in a model's name. It must be decimal, with no sign and no leading zero, so 0 is refused.
pub(super) fn parse_count(digits: &str) -> Option<Setting> {
    digits
        .parse()
        .ok()
        .filter(|_| !digits.starts_with(['0', '+']))
}

/// A kind of model, such as `history`: all the models whose names are the same up to the colon.
pub(crate) trait Family: Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;

    /// How to write a name of this family, for error messages.
    fn syntax(&self) -> &'static str {
        self.name()
    }

    /// Parses what follows the colon, if there is one.
    fn parse(&self, argument: Option<&str>) -> Option<Setting> {
        argument.is_none().then_some(0)
    }

    /// Writes the colon and argument, if any. The text is part of `Config::fingerprint`, so it must not change.
    fn write_argument(&self, _setting: Setting, _f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }

    /// The settings to test, fuzz and measure.
    fn examples(&self) -> &'static [Setting] {
        &[0]
    }

    fn encoder(&self, setting: Setting, effort: Effort) -> Box<dyn Encoder>;

    fn decoder(&self, setting: Setting) -> Box<dyn Decoder>;

    /// The memory of an encoder and a decoder: exact after [`State::preallocate`], and an upper bound before it.
    fn memory(&self, setting: Setting, effort: Effort) -> Memory;

    /// The most extra memory that each end holds briefly, while it moves to a buffer of another size. No buffer is
    /// resized after [`State::preallocate`].
    fn memory_to_resize(&self, _setting: Setting) -> Memory {
        Memory::default()
    }

    /// Returns an encoder that is trained on `messages`. Its saved state becomes the preset.
    #[cfg(feature = "std")]
    fn train(&self, setting: Setting, messages: &[&[u8]]) -> Box<dyn Encoder> {
        let mut encoder = self.encoder(setting, Effort::Best);
        encoder.rehearse(messages);
        encoder
    }
}

/// Heap bytes, for each end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Memory {
    pub(crate) encoder: usize,
    pub(crate) decoder: usize,
}

/// What both ends of a model hold, and keep in lockstep.
pub(crate) trait State: Any + Send + Sync {
    /// Returns to the state of a new stream with no preset.
    fn clear(&mut self);

    /// Writes the state between two messages, as a preset holds it. Ends that are in step write the
    /// same bytes. A debug build also checks the invariants of every tree.
    fn save(&self, out: &mut Vec<u8>);

    /// Replaces the whole state with one that [`save`](Self::save) wrote. A sender and a receiver accept the same
    /// bytes, and any bytes that load without an error give a valid state.
    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed>;

    /// As [`save`](Self::save), but for a snapshot, so nothing is left out: an end that loads these bytes can carry on
    /// the stream. The default suits a model whose presets also leave nothing out.
    fn save_exact(&self, out: &mut Vec<u8>) {
        self.save(out);
    }

    /// As [`load`](Self::load), for what [`save_exact`](Self::save_exact) wrote.
    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load(saved)
    }

    /// Allocates at once all the memory that the state could need later.
    fn preallocate(&mut self) {}

    /// The present length of the window in which repeats are found, if the model is built on one.
    fn window_len(&self) -> usize {
        0
    }
}

/// A model's sending end.
pub(crate) trait Encoder: State + CloneEncoder {
    /// Writes the tokens of `message`, and then `Control::End`. If the output outgrows its
    /// [`Budget`](super::budget::Budget), writes [`Control::Stored`] instead and leaves the rest to the caller.
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending;

    /// Writes `control` as the first token of a message, in at most 16 bytes.
    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>);

    /// Whether the traffic has changed so much that a stream had better start afresh with its next message.
    fn wants_reset(&self, _next: &[u8]) -> bool {
        false
    }

    /// Writes the sender's notes: statistics that guide its choices and would be slow to learn again. No receiver
    /// depends on them, so their layout may change.
    fn save_notes(&self, _out: &mut Vec<u8>) {}

    /// Loads the notes, after [`State::load_exact`]. Wrong notes may cost bytes, but must never corrupt a message.
    fn load_notes(&mut self, _notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        Ok(())
    }

    /// Learns from `messages` as if it had sent them.
    #[cfg(feature = "std")]
    fn rehearse(&mut self, messages: &[&[u8]]) {
        let mut scratch = Vec::new();
        for message in messages {
            scratch.resize(super::max_encoded_len(message.len()), 0);
            self.encode(message, &mut BitWriter::new(&mut scratch));
        }
    }
}

/// A model's receiving end.
pub(crate) trait Decoder: State + CloneDecoder {
    /// Decodes tokens into `out`, up to and including a control token, and calls `input.commit()` after each whole one.
    /// If the input runs out, the next call resumes the message. Each decoder must check its longest token with
    /// [`assert_token_fits`].
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt>;
}

/// The most bytes that a decoder may read between two calls of `BitReader::commit`. When the input ends inside a
/// token, a receiver buffers up to this many until more arrive.
pub(crate) const MAX_TOKEN_LEN: usize = 32;

/// Stops the build if a model's longest token is over [`MAX_TOKEN_LEN`].
pub(super) const fn assert_token_fits(bits: u32) {
    assert!(bits as usize <= 8 * MAX_TOKEN_LEN);
}

/// The control tokens, which every model has. Each stops the model and tells the `frame` layer what to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    /// The message is whole.
    End,
    /// The rest of the message follows as it is, unseen by the model.
    Stored,
    /// Both ends return to their starting state, and the message begins.
    Reset,
}

impl Control {
    /// All the controls, in the order in which an alphabet numbers them.
    pub(crate) const ALL: [Self; 3] = [Self::End, Self::Stored, Self::Reset];
}

/// Whether an encoder coded a whole message, or stopped early and left the rest to be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Whole,
    /// Only the first `coded` bytes were coded.
    Stored {
        coded: usize,
    },
}

impl Ending {
    /// The ending of `message` after its first `coded` bytes.
    #[inline(always)]
    pub(super) fn after(coded: usize, message: &[u8]) -> Self {
        if coded < message.len() {
            Self::Stored { coded }
        } else {
            Self::Whole
        }
    }

    /// The control token that tells the receiver of this ending.
    #[inline(always)]
    pub(super) fn control(self) -> Control {
        match self {
            Self::Whole => Control::End,
            Self::Stored { .. } => Control::Stored,
        }
    }
}

/// Implements `Clone` for a boxed encoder or decoder. Its `clone_from` calls the model's own, to reuse allocations.
macro_rules! clone_through_box {
    ($helper:ident, $end:ident) => {
        pub(crate) trait $helper {
            fn clone_box(&self) -> Box<dyn $end>;
            fn clone_into_box(&self, target: &mut Box<dyn $end>);
        }

        impl<T: $end + Clone> $helper for T {
            fn clone_box(&self) -> Box<dyn $end> {
                Box::new(self.clone())
            }

            fn clone_into_box(&self, target: &mut Box<dyn $end>) {
                match (&mut **target as &mut dyn Any).downcast_mut::<T>() {
                    Some(same_kind) => same_kind.clone_from(self),
                    None => *target = self.clone_box(),
                }
            }
        }

        impl Clone for Box<dyn $end> {
            fn clone(&self) -> Self {
                (**self).clone_box()
            }

            fn clone_from(&mut self, source: &Self) {
                (**source).clone_into_box(self);
            }
        }
    };
}

clone_through_box!(CloneEncoder, Encoder);
clone_through_box!(CloneDecoder, Decoder);

/// Implements `Clone` with a `clone_from` that reuses each field's allocation, which the derived
/// one does not. `Datagram` calls it for every packet.
macro_rules! clone_in_place {
    ($([$($generics:tt)*])? $type:ident $(<$($argument:tt),*>)? { $($field:ident),+ $(,)? }) => {
        impl $(<$($generics)*>)? Clone for $type $(<$($argument),*>)? {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field)),+ }
            }

            fn clone_from(&mut self, source: &Self) {
                $(self.$field.clone_from(&source.$field);)+
            }
        }
    };
}

pub(crate) use clone_in_place;

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::*;
    use crate::model::{
        Model,
        fixtures::{encoded, noise, saved},
    };

    fn rows(columns: usize) -> Vec<u8> {
        let row = |at: usize| format!("{}{}.5\n", format!("{at},up,").repeat(columns), at * at);
        (0..60).flat_map(|at| row(at).into_bytes()).collect()
    }

    #[test]
    fn a_restart_leaves_no_trace_of_what_came_before() {
        let messages = [rows(3), noise(300, 1), b"cut,in a ro".to_vec()];
        for untrained in Model::examples() {
            let trained = Model::from_preset(&untrained.train(&[rows(1)]).unwrap()).unwrap();
            for model in [untrained, trained] {
                let (mut encoder, mut decoder) = (model.encoder(Effort::Balanced), model.decoder());
                let start = saved(&*encoder);
                let mut stream = || {
                    let sent = messages
                        .each_ref()
                        .map(|bytes| encoded(&mut *encoder, bytes));
                    let (wire, _) = &sent[0];
                    let mut half = BitReader::new(&wire[..wire.len() / 2], 0);
                    let mut out = Output::new(0, usize::MAX);
                    assert_eq!(decoder.decode(&mut half, &mut out), Err(Halt::NeedsInput));
                    assert!(messages[0].starts_with(out.as_slice()), "{model}");

                    for end in [&mut *encoder as &mut dyn State, &mut *decoder] {
                        model.restart(end);
                        assert!(saved(end) == start, "{model}");
                    }
                    sent
                };
                assert!(stream() == stream(), "{model}");
            }
        }
    }
}
