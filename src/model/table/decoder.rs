//! The decoder of `table`, which turns tokens back into bytes.

use alloc::vec::Vec;

use super::{
    WINDOW,
    picture::{Draft, Picture},
    state::{BASES, TableState, highest_key},
    token::{PICTURE_END, PICTURE_STORED, Token},
    trees::Decoders,
};
use crate::{
    bits::BitReader,
    cpu::with_cpu_features,
    error::{Error, Halt},
    model::{
        Control, Decoder, Output, State, clone_in_place, coder::assert_token_fits,
        history::HistoryDecoder,
    },
    serial::{ByteReader, Malformed},
    tree::{MAX_SYMBOL_BITS, TreeDecoder},
};

/// The longest token is a symbol and a number's extra bits. Text does not count: `history` reads it as its own tokens.
const LONGEST_TOKEN_BITS: u32 = MAX_SYMBOL_BITS + i64::BITS;

pub(super) struct TableDecoder {
    state: TableState,
    trees: Decoders,
    history: HistoryDecoder,
    stage: Stage,
}

clone_in_place!(TableDecoder {
    state,
    trees,
    history,
    stage
});

/// What comes next on the wire.
#[derive(Clone, Copy)]
enum Stage {
    Tokens,
    /// More of a picture.
    Picture(Draft),
    /// More of the text of a cell, which began `start` bytes into the message.
    Text {
        start: usize,
        ending: usize,
    },
    /// More of the text that ends the message.
    Rest,
    /// Nothing more: the message has ended with this control.
    Done(Control),
}

impl Decoder for TableDecoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        const { assert_token_fits(LONGEST_TOKEN_BITS) };
        loop {
            self.stage = match self.stage {
                Stage::Tokens => with_cpu_features!(input => self.read_tokens(input, out))?,
                Stage::Picture(draft) => self.read_picture_byte(draft, input)?,
                Stage::Text { start, ending } => match self.read_text(input, out)? {
                    Control::End => self.finish_text(start, ending, out)?,
                    stored => Stage::Done(stored),
                },
                Stage::Rest => Stage::Done(self.read_text(input, out)?),
                Stage::Done(control) => {
                    self.state.jump(0);
                    self.stage = Stage::Tokens;
                    return Ok(control);
                }
            };
        }
    }
}

impl TableDecoder {
    pub(super) const HEAP_BYTES: usize =
        TableState::HEAP_BYTES + Decoders::HEAP_BYTES + HistoryDecoder::heap_bytes(WINDOW);

    pub(super) fn new() -> Self {
        Self {
            state: TableState::new(),
            trees: Decoders::new(),
            history: HistoryDecoder::new(WINDOW),
            stage: Stage::Tokens,
        }
    }

    /// Writes all of the state but `history`.
    fn save_columns(&self, out: &mut Vec<u8>) {
        self.state.save(out);
        self.trees.save(self.state.columns.len(), out);
    }

    fn load_columns(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.stage = Stage::Tokens;
        self.state.load(saved)?;
        self.trees.load(self.state.columns.len(), saved)
    }

    /// Decodes the columns' tokens, up to one that leads to another stage.
    #[inline(always)]
    fn read_tokens(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Stage, Halt> {
        let Self { state, trees, .. } = self;
        loop {
            let tree = trees.column(state.at());
            let found = tree.read(input)?;
            let token = Token::read(found.symbol, input)?;
            input.commit();
            tree.accept(found);

            match token {
                Token::Control(control) => return Ok(Stage::Done(control)),
                Token::Rest => return Ok(Stage::Rest),
                Token::NewPicture => return Ok(Stage::Picture(Draft::default())),
                Token::Text { ending } if ending <= state.above().len() => {
                    let start = out.as_slice().len();
                    return Ok(Stage::Text { start, ending });
                }
                Token::Jump(column) => state.jump(column),
                Token::Key(key) if key <= highest_key(state.at()) => state.column_mut().key = key,
                Token::Base(base) if base < BASES => state.column_mut().base = base,
                Token::OldPicture(rank) if state.column().pictures[rank].exists() => {
                    state.column_mut().use_picture(rank);
                }
                Token::Run(len) => {
                    for _ in 0..len {
                        let rank = state.column().dictionary.rank(state.expected());
                        copy_entry(state, rank.ok_or(Error::InvalidToken)?, out)?;
                    }
                }
                Token::Rank(rank) => copy_entry(state, rank, out)?,
                Token::Number(residual) if state.column().pictures[0].exists() => {
                    let number = state.base().wrapping_add(residual);
                    let cell = state.column().pictures[0].write(number);
                    out.extend(cell.as_slice())?;
                    state.pass_number(number, cell.as_slice());
                }
                _ => return Err(Error::InvalidToken.into()),
            }
        }
    }

    fn read_picture_byte(
        &mut self,
        mut draft: Draft,
        input: &mut BitReader<'_>,
    ) -> Result<Stage, Halt> {
        let found = self.trees.picture.read(input)?;
        input.commit();
        self.trees.picture.accept(found);
        Ok(match found.symbol {
            PICTURE_STORED => Stage::Done(Control::Stored),
            PICTURE_END => {
                let picture = Picture::new(draft).ok_or(Error::InvalidToken)?;
                self.state.column_mut().add_picture(picture);
                Stage::Tokens
            }
            byte => {
                draft.extend(&[byte as u8]).ok_or(Error::InvalidToken)?;
                Stage::Picture(draft)
            }
        })
    }

    fn read_text(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        match self.history.decode(input, out)? {
            Control::Reset => Err(Error::MisplacedReset.into()),
            control => Ok(control),
        }
    }

    fn finish_text(
        &mut self,
        start: usize,
        ending: usize,
        out: &mut Output,
    ) -> Result<Stage, Error> {
        let above = self.state.above();
        out.extend(&above[above.len() - ending..])?;
        self.state.pass_new(&out.as_slice()[start..]);
        Ok(Stage::Tokens)
    }
}

#[inline(always)]
fn copy_entry(state: &mut TableState, rank: usize, out: &mut Output) -> Result<(), Error> {
    let id = state
        .column()
        .dictionary
        .id(rank)
        .ok_or(Error::InvalidToken)?;
    out.extend(state.cell(id))?;
    state.pass_entry(rank);
    Ok(())
}

impl State for TableDecoder {
    fn clear(&mut self) {
        self.state.clear();
        self.trees.clear();
        self.history.clear();
        self.stage = Stage::Tokens;
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.save_columns(out);
        self.history.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load_columns(saved)?;
        self.history.load(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.save_columns(out);
        self.history.save_exact(out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load_columns(saved)?;
        self.history.load_exact(saved)
    }
}
