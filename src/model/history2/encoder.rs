//! The encoder of `history2`. The parser picks the matches, and this decides the rest: modes, resizes and noise.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    choice::{
        Drift, Finder, Gather, History2Prices, ModeChooser, Noise, NoiseFilter, Run, Sent, Sizing,
        is_flat, verbatim,
    },
    command::{MAX_RUN, Signal, VERBATIM_LEN_BITS},
    exact,
    trees::Encoders,
    writer::{Close, Writer},
};
use crate::{
    bits::{BitWriter, Bits},
    cpu::{Lanes, run_with_lanes},
    model::{
        Control, Effort, Encoder, Ending, State,
        budget::slack,
        clone_in_place,
        lz::{
            Window,
            index::Buckets,
            search::{Greedy, LOOKAHEAD, Lazy, LiteralCost, Optimal, Search},
            window::MIN_ROOM,
        },
    },
    serial::{ByteReader, Malformed},
};

// A run and the lookahead must fit the window's room together, and one verbatim signal must be able to cover a run.
const _: () = assert!(MAX_RUN + LOOKAHEAD < MIN_ROOM && MAX_RUN <= 1 << VERBATIM_LEN_BITS);

/// After so many literals in a row, the bytes ahead are tested for noise.
const DROUGHT: usize = 32;

/// The version byte that opens the notes. Change it when their layout changes, or that of `fields`' notes after them.
/// Notes of another version are ignored.
const NOTES_EDITION: u8 = 2;

pub(crate) struct History2Encoder {
    pub(crate) writer: Writer,
    pub(crate) index: Buckets,
    pub(crate) sizing: Sizing,
    modes: ModeChooser,
    noise: NoiseFilter,
    drift: Drift,
    pub(crate) effort: Effort,
}

clone_in_place!(History2Encoder {
    writer,
    index,
    sizing,
    modes,
    noise,
    drift,
    effort
});

/// How far the encoding of a message has come. All counts are in bytes of the message.
struct Progress<'a> {
    /// The message, up to where sequences are to stop.
    message: &'a [u8],
    /// The length of the whole message.
    whole_len: usize,
    /// How many bytes have been written.
    coded: usize,
    /// How many bytes after those are to be literals.
    run: usize,
    /// How many bytes have been written or staged.
    staged: usize,
    /// The offset up to which no more tests for noise are needed.
    tested: usize,
    /// How many bytes after the run are noise, to be kept out of the window.
    noise: usize,
}

impl<'a> Progress<'a> {
    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        &self.message[self.coded..]
    }

    #[inline(always)]
    fn slack(&self, out: &BitWriter<'_>) -> Result<usize, Spent> {
        slack(out, self.coded, self.whole_len).ok_or(Spent { coded: self.coded })
    }

    #[inline(always)]
    fn ends_message(&self) -> bool {
        self.message.len() == self.whole_len
    }
}

/// Says that the message is to be stored from byte `coded` on: the rest is noise, or the slack has run out.
pub(crate) struct Spent {
    pub(crate) coded: usize,
}

impl Encoder for History2Encoder {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        self.begin_message(message);
        let outcome = self.write_part(message, 0..message.len(), out);
        self.end_message(outcome, out)
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        match control {
            Control::End => self.writer.sequence(0, Close::End, out),
            Control::Stored => out.write(self.writer.signal(Signal::Stored, Bits::EMPTY)),
            Control::Reset => out.write(self.writer.signal(Signal::Reset, Bits::EMPTY)),
        }
    }

    fn wants_reset(&self, next: &[u8]) -> bool {
        self.drift.has_changed(next, &self.writer.context.window)
    }

    fn save_notes(&self, out: &mut Vec<u8>) {
        out.push(NOTES_EDITION);
        self.writer.literal_cost.save(out);
        self.modes.save(out);
        self.noise.save(out);
        self.drift.save(out);
        self.sizing.save(out);
    }

    fn load_notes(&mut self, notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        if notes.0.split_off_first() != Some(&NOTES_EDITION) {
            notes.0 = &[];
            return Ok(());
        }
        self.writer.literal_cost = LiteralCost::load(notes)?;
        self.modes = ModeChooser::load(notes)?;
        self.noise = NoiseFilter::load(notes)?;
        self.drift = Drift::load(notes)?;
        self.sizing.load(self.writer.context.cap, notes)
    }
}

impl History2Encoder {
    pub(crate) fn new(cap: usize, effort: Effort) -> Self {
        let writer = Writer::new(cap);
        Self {
            index: Buckets::new(&writer.context.window),
            sizing: Sizing::new(&writer.context),
            modes: ModeChooser::new(writer.trees.period()),
            noise: NoiseFilter::default(),
            drift: Drift::NEW,
            effort,
            writer,
        }
    }

    pub(crate) fn heap_bytes(cap: usize) -> usize {
        Window::heap_bytes(cap, Writer::ROOM) + Encoders::HEAP_BYTES + Buckets::heap_bytes(cap)
    }

    /// Forgets what the sender has observed about its traffic, and rebuilds the index from the window.
    pub(super) fn restart_choices(&mut self) {
        self.index.rebuild(&self.writer.context.window);
        self.sizing = Sizing::new(&self.writer.context);
        self.writer.literal_cost = LiteralCost::FIRST;
        self.modes = ModeChooser::new(self.writer.trees.period());
        self.noise = NoiseFilter::default();
        self.drift = Drift::NEW;
    }

    #[inline(always)]
    pub(crate) fn begin_message(&mut self, message: &[u8]) {
        self.sizing
            .begin_message(message.len(), &self.writer.context);
    }

    /// Writes `part` of `message` as sequences, and the message's end if the part reaches that.
    #[inline(always)]
    pub(crate) fn write_part(
        &mut self,
        message: &[u8],
        part: Range<usize>,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Spent> {
        match self.effort.linked() {
            Effort::Fast => self.write_with::<Greedy>(message, part, out),
            // The finder compares many bytes at once, which is slow on a microcontroller.
            Effort::Balanced if cfg!(target_os = "none") => {
                self.write_with::<Lazy>(message, part, out)
            }
            Effort::Balanced => self.write_with::<Finder>(message, part, out),
            Effort::Best => self.write_with::<Optimal>(message, part, out),
        }
    }

    #[inline(always)]
    pub(crate) fn end_message(
        &mut self,
        outcome: Result<(), Spent>,
        out: &mut BitWriter<'_>,
    ) -> Ending {
        if outcome.is_err() {
            self.index.retract(&self.writer.context.window);
            self.open_with(Control::Stored, out);
        }
        self.drift.note(out.bit_len(), &self.writer.context.window);
        self.writer.context.end_message();
        self.sizing.end_message(out.bit_len(), &self.writer.context);
        outcome.map_or_else(
            |Spent { coded }| Ending::Stored { coded },
            |()| Ending::Whole,
        )
    }

    #[inline(never)] // Only the effort in use should take up stack.
    fn write_with<P: Gather>(
        &mut self,
        message: &[u8],
        part: Range<usize>,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Spent> {
        let mut parser = P::default();
        run_with_lanes(
            self,
            #[inline(always)]
            |this, lanes| {
                let mut progress = Progress {
                    message: &message[..part.end],
                    whole_len: message.len(),
                    coded: part.start,
                    run: 0,
                    staged: part.start,
                    tested: 0,
                    noise: 0,
                };
                out.locally(
                    #[inline(always)]
                    |out| this.write_message(&mut parser, lanes, &mut progress, out),
                )
            },
        )
    }

    #[inline(always)]
    fn write_message(
        &mut self,
        parser: &mut impl Gather,
        lanes: Lanes,
        progress: &mut Progress<'_>,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Spent> {
        loop {
            let context = &self.writer.context;
            if let Some(mode) = self.modes.advice(context.mode, &context.window)
                && progress.slack(out).is_ok()
            {
                out.write(self.writer.switch_to(mode));
            }
            let close = self.parse(parser, lanes, progress, out);
            self.write_run(close, progress, out)?;
            match close {
                Close::End => return Ok(()),
                Close::Match(found) if found.ends_message => return Ok(()),
                Close::GoOn if progress.noise > 0 => {
                    self.write_noise(progress, out)?;
                    parser.forget();
                }
                Close::GoOn if progress.rest().is_empty() && !progress.ends_message() => {
                    return Ok(());
                }
                Close::Match(_) | Close::GoOn => {}
            }
        }
    }

    /// Counts literals into `progress.run` until something ends their run, and returns what that is.
    #[inline(always)]
    fn parse<P: Gather>(
        &mut self,
        parser: &mut P,
        lanes: Lanes,
        progress: &mut Progress<'_>,
        out: &mut BitWriter<'_>,
    ) -> Close {
        let len = progress.message.len();
        loop {
            let next = progress.coded + progress.run;
            if next == len {
                return if progress.ends_message() {
                    Close::End
                } else {
                    Close::GoOn
                };
            }
            if progress.run >= DROUGHT {
                self.look_for_noise(progress);
                if progress.noise > 0 || self.is_run_full(progress) {
                    return Close::GoOn;
                }
            }
            if progress.staged < len.min(next + LOOKAHEAD) {
                let is_first = progress.staged == 0;
                if let Some(window) =
                    self.wanted_resize(progress.whole_len - progress.coded, is_first)
                    && progress.slack(out).is_ok()
                {
                    out.write(self.resize(window));
                    self.index.rebuild(&self.writer.context.window);
                    parser.forget();
                }
                progress.staged = progress.coded
                    + self
                        .writer
                        .context
                        .window
                        .stage(progress.rest(), |by| self.index.slide(by));
            }

            let start = self.writer.context.here();
            let mut search = Search {
                window: &self.writer.context.window,
                prices: History2Prices(&self.writer),
                index: &mut self.index,
                end: start.position + (progress.staged - progress.coded),
                ends_message: progress.staged == progress.whole_len,
            };
            let mut run = Run {
                start,
                len: progress.run,
                most: (progress.run + DROUGHT)
                    .min(MAX_RUN)
                    .min(len - progress.coded),
            };
            if let Some(found) = parser.gather(lanes, &mut search, &mut run) {
                let found = run.close(&mut search, found);
                progress.run = run.len;
                return Close::Match(found);
            }
            progress.run = run.len;
        }
    }

    /// Sets `progress.noise` to how many bytes after the run are to bypass the window, unless they are already tested.
    #[inline(always)]
    fn look_for_noise(&mut self, progress: &mut Progress<'_>) {
        let next = progress.coded + progress.run;
        if next >= progress.tested {
            let context = &self.writer.context;
            let window = context.window.len().max(self.sizing.wanted());
            let Noise { len, is_unwanted } =
                self.noise
                    .judge(&progress.message[next..], window, context.cap);
            progress.tested = next + len.max(MAX_RUN / 2);
            progress.noise = if is_unwanted { len } else { 0 };
        }
    }

    /// Whether a long run has to end here. Trees are rebuilt only between runs, so while reviews are frequent a run
    /// ends early to let the trees learn from it, unless its bytes are random.
    #[inline(always)]
    fn is_run_full(&self, progress: &Progress<'_>) -> bool {
        let latest = &progress.rest()[progress.run - DROUGHT..progress.run];
        progress.run == MAX_RUN || (progress.run >= self.writer.trees.period() && !is_flat(latest))
    }

    /// The length to resize to now, if any. A window grows only when about to lose bytes, and shrinks between messages.
    #[inline(always)]
    pub(crate) fn wanted_resize(&self, rest_len: usize, is_first: bool) -> Option<usize> {
        let context = &self.writer.context;
        let (len, wanted) = (context.window.len(), self.sizing.wanted());
        let coming = rest_len.min(len / 4 + MIN_ROOM);
        let new_len = if wanted > len && context.window.held() + coming > len {
            2 * len
        } else if wanted <= len / 2 && is_first {
            len / 2
        } else {
            return None;
        };
        context.may_resize(new_len).then_some(new_len)
    }

    /// Resizes the window, and returns the bits that signal it. The caller must then rebuild the index.
    #[cold]
    pub(crate) fn resize(&mut self, len: usize) -> Bits {
        self.sizing.restart_trial();
        self.writer.resize(len)
    }

    /// Writes the gathered literals, some perhaps as verbatim bytes, and then `close`.
    ///
    /// Each pass of the loop writes at most 32 bytes more than it consumes, as [`slack`] requires: 11 for a command and
    /// a match, and 20 for the literals of a short run or for those that [`verbatim::first_part`] leaves.
    #[inline(always)]
    fn write_run(
        &mut self,
        close: Close,
        progress: &mut Progress<'_>,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Spent> {
        loop {
            let slack = progress.slack(out)?;
            let verbatim = (progress.run >= verbatim::SHORTEST_RUN)
                .then(|| verbatim::first_part(&self.writer, progress.run, slack))
                .flatten();
            let (run, close) = match &verbatim {
                Some(verbatim) => (verbatim.start, Close::GoOn),
                None => (progress.run, close),
            };
            if run > 0 || !matches!(close, Close::GoOn) {
                self.write_sequence(run, close, progress, out);
            }
            match verbatim {
                Some(verbatim) => self.write_verbatim(verbatim.len(), progress, out),
                None => return Ok(()),
            }
        }
    }

    #[inline(always)]
    fn write_sequence(
        &mut self,
        run: usize,
        close: Close,
        progress: &mut Progress<'_>,
        out: &mut BitWriter<'_>,
    ) {
        let bits_before = out.bit_len();
        self.writer.sequence(run, close, out);
        let (match_len, distance) = match close {
            Close::Match(found) => (found.len, found.distance),
            Close::GoOn | Close::End => (0, 0),
        };
        let bits = (out.bit_len() - bits_before) as u32;
        self.modes.note(progress.rest(), run, match_len);
        self.pass(
            Sent {
                run,
                match_len,
                distance,
                bits,
            },
            progress,
        );
    }

    #[inline(always)]
    fn write_verbatim(&mut self, len: usize, progress: &mut Progress<'_>, out: &mut BitWriter<'_>) {
        self.writer.verbatim(&progress.rest()[..len], out);
        self.pass(
            Sent {
                run: len,
                match_len: 0,
                distance: 0,
                bits: 8 * len as u32,
            },
            progress,
        );
    }

    #[inline(always)]
    fn pass(&mut self, sent: Sent, progress: &mut Progress<'_>) {
        self.sizing
            .note(progress.rest(), sent, &self.writer.context);
        progress.coded += sent.run + sent.match_len;
        progress.run -= sent.run;
    }

    #[inline(always)]
    fn write_noise(
        &mut self,
        progress: &mut Progress<'_>,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Spent> {
        let (noise, after) = progress
            .rest()
            .split_at(core::mem::take(&mut progress.noise));
        progress.slack(out)?;
        if after.is_empty() && progress.ends_message() {
            return Err(Spent {
                coded: progress.coded,
            });
        }
        self.writer.bypass(noise, out);
        self.index.retract(&self.writer.context.window);
        progress.coded += noise.len();
        progress.staged = progress.coded;
        Ok(())
    }
}

impl State for History2Encoder {
    fn clear(&mut self) {
        self.writer.context.clear();
        self.writer.trees.clear();
        self.restart_choices();
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.writer.context.save(out);
        self.writer.trees.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.writer.context.load(saved)?;
        self.writer.trees.load(saved)?;
        self.restart_choices();
        Ok(())
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        exact::save(&self.writer.context, &self.writer.trees, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        exact::load(&mut self.writer.context, &mut self.writer.trees, saved)?;
        self.restart_choices();
        Ok(())
    }

    fn preallocate(&mut self) {
        self.writer.context.preallocate();
        self.index.reserve(self.writer.context.cap);
    }

    fn window_len(&self) -> usize {
        self.writer.context.window.len()
    }
}
