//! The decoder of `history2`. [`sequences`] has the inner loop, and this the rest: signals, reviews and slides.

mod sequences;

use alloc::vec::Vec;

use self::sequences::{Stage, Stop};
use super::{
    command::{BYPASS_LEN_BITS, PAUSE, Signal, VERBATIM_LEN_BITS},
    context::Context,
    exact,
    mode::{MODE_BITS, Mode},
    trees::Decoders,
};
use crate::{
    bits::{BitReader, MAX_BITS},
    cpu::{may_be_cold, rarely, run_with_features},
    error::{Error, Halt},
    model::{
        Control, Decoder, Output, State, clone_in_place,
        coder::assert_token_fits,
        lz::{Room, Window},
    },
    serial::{ByteReader, Malformed},
    tree::{Symbol, batched::Batched},
};

pub(crate) struct History2Decoder {
    pub(crate) context: Context,
    pub(crate) trees: Decoders,
    unfinished: Option<Unfinished>,
}

clone_in_place!(History2Decoder {
    context,
    trees,
    unfinished
});

/// A command that has been read, and is not yet complete.
#[derive(Clone, Copy)]
enum Unfinished {
    Sequence(Stage),
    /// A signal or a pause.
    Signal(Symbol),
    Bytes {
        left: usize,
        enter_window: bool,
    },
}

impl Decoder for History2Decoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        if may_be_cold(self) {
            self.warm();
        }
        loop {
            if let Rest::Control(control) = self.read(input, out)? {
                return Ok(control);
            }
        }
    }
}

/// Why `read` has returned: the message has ended with a control, or a pause hands over to steps.
pub(crate) enum Rest {
    Control(Control),
    Pause,
}

impl History2Decoder {
    pub(crate) const ROOM: Room = Room::Quarter;

    pub(crate) fn new(cap: usize) -> Self {
        Self {
            context: Context::new(cap, Self::ROOM),
            trees: Decoders::new(),
            unfinished: None,
        }
    }

    pub(crate) const fn heap_bytes(cap: usize) -> usize {
        Window::heap_bytes(cap, Self::ROOM) + Decoders::HEAP_BYTES
    }

    /// Loads into the cache what a short message is likely to need. These loads run in parallel, whereas decoding would
    /// wait for one cache miss after another, since each symbol picks the next tree.
    #[inline(never)]
    fn warm(&self) {
        let (window, trees) = (&self.context.window, &self.trees);
        let source = window.position() - self.context.recent[0];
        let bytes = [source, source + 64, source + 128, window.position()]
            .map(|at| window.bytes().get(at).map_or(0, |&byte| byte.into()));
        let loaded = (bytes.into_iter())
            .chain([window.is_start(source).into(), window.distance_back(1)])
            .chain(trees.commands.iter().map(Batched::touch))
            .chain(trees.distances.iter().map(Batched::touch))
            .chain(trees.literals.iter().map(Batched::touch));
        core::hint::black_box(loaded.fold(0, |all, one| all ^ one));
    }

    /// As [`decode`](Decoder::decode), but it also returns after a pause.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<Rest, Halt> {
        // A token, which must be read whole, is here one symbol or one group of extra bits.
        const { assert_token_fits(MAX_BITS) };
        run_with_features(
            self,
            #[inline(always)]
            |this| this.read_to_rest(input, out),
        )
    }

    #[inline(always)]
    fn read_to_rest(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Rest, Halt> {
        loop {
            let rest = match self.unfinished {
                None => self.read_to_stop(None, input, out)?,
                Some(unfinished) => self.go_on(unfinished, input, out)?,
            };
            if self.trees.is_due() && self.unfinished.is_none() {
                self.trees.review_if_due();
            }
            if let Some(rest) = rest {
                if let Rest::Control(_) = rest {
                    self.context.end_message();
                }
                return Ok(rest);
            }
        }
    }

    #[cold]
    fn go_on(
        &mut self,
        unfinished: Unfinished,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<Option<Rest>, Halt> {
        match unfinished {
            Unfinished::Sequence(stage) => run_with_features(
                self,
                #[inline(always)]
                |this| this.read_to_stop(Some(stage), input, out),
            ),
            Unfinished::Signal(command) => self.read_signal(command, input),
            Unfinished::Bytes { left, enter_window } => self
                .read_bytes(left, enter_window, input, out)
                .map(|()| None),
        }
    }

    /// Runs the inner loop, then copies its bytes from the window to `out`, which checks its limit before it grows.
    #[cfg_attr(feature = "std", inline(always))]
    fn read_to_stop(
        &mut self,
        stage: Option<Stage>,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<Option<Rest>, Halt> {
        let from = self.context.window.position();
        let halt = &mut Halt::NeedsInput;
        let stop = self.read_sequences(stage, input, halt);
        let window = &mut self.context.window;
        out.extend_from_front(&window.bytes()[from..], window.position() - from)?;
        match stop {
            Stop::End => return Ok(Some(Rest::Control(Control::End))),
            Stop::Break => rarely(),
            Stop::Slide => {
                rarely();
                window.slide();
            }
            Stop::Halt => {
                rarely();
                return Err(*halt);
            }
        }
        Ok(None)
    }

    fn read_signal(
        &mut self,
        command: Symbol,
        input: &mut BitReader<'_>,
    ) -> Result<Option<Rest>, Halt> {
        let context = &mut self.context;
        let (mut rest, mut bytes) = (None, None);
        match Signal::of_command(command) {
            None if command == PAUSE => rest = Some(Rest::Pause),
            // The inner loop handles a valid `LiteralsToEnd`. One gets here only if its source has no end in reach.
            None | Some(Signal::LiteralsToEnd) => return Err(Error::InvalidToken.into()),
            Some(Signal::Stored) => rest = Some(Rest::Control(Control::Stored)),
            Some(Signal::Reset) => rest = Some(Rest::Control(Control::Reset)),
            Some(Signal::Grow) => resize(context, context.window.len() * 2)?,
            Some(Signal::Shrink) => resize(context, context.window.len() / 2)?,
            Some(Signal::Mode) => context.mode = Mode::of_number(input.read(MODE_BITS)? as u8),
            Some(Signal::Verbatim) => bytes = Some(read_len(VERBATIM_LEN_BITS, true, input)?),
            Some(Signal::Bypass) => bytes = Some(read_len(BYPASS_LEN_BITS, false, input)?),
        }
        input.commit();
        self.trees.pass_command(0);
        self.unfinished = bytes;
        Ok(rest)
    }

    /// Takes as many of the `left` bytes as have arrived.
    fn read_bytes(
        &mut self,
        left: usize,
        enter_window: bool,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<(), Halt> {
        let bytes = input.read_bytes(left);
        if bytes.is_empty() {
            return Err(Halt::NeedsInput);
        }
        out.extend(bytes)?;
        input.commit();
        if enter_window {
            self.context.window.append(bytes);
        }
        let left = left - bytes.len();
        self.unfinished = (left > 0).then_some(Unfinished::Bytes { left, enter_window });
        Ok(())
    }
}

fn resize(context: &mut Context, len: usize) -> Result<(), Error> {
    if !context.may_resize(len) {
        return Err(Error::InvalidToken);
    }
    context.resize(len);
    Ok(())
}

/// Reads how many bytes follow as they are, and the padding before them.
fn read_len(
    len_bits: u32,
    enter_window: bool,
    input: &mut BitReader<'_>,
) -> Result<Unfinished, Halt> {
    let left = 1 + input.read(len_bits)? as usize;
    if input.read(input.padding_len())? != 0 {
        return Err(Error::BadPadding.into());
    }
    Ok(Unfinished::Bytes { left, enter_window })
}

impl State for History2Decoder {
    fn clear(&mut self) {
        self.context.clear();
        self.trees.clear();
        self.unfinished = None;
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.context.save(out);
        self.trees.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.unfinished = None;
        self.context.load(saved)?;
        self.trees.load(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        exact::save(&self.context, &self.trees, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.unfinished = None;
        exact::load(&mut self.context, &mut self.trees, saved)
    }

    fn preallocate(&mut self) {
        self.context.preallocate();
    }

    fn window_len(&self) -> usize {
        self.context.window.len()
    }
}
