//! Tokens to bytes.

use alloc::vec::Vec;

use super::{
    WINDOW,
    picture::{Draft, Picture},
    sheet::{BASES, Sheet, highest_key},
    token::{PICTURE_END, PICTURE_STORED, Token},
    trees::Decoders,
};
use crate::{
    bits::BitReader,
    cpu::tuned,
    error::{Error, Halt},
    model::{Control, Decoder, Output, State, clone_in_place, history::HistoryDecoder},
    saved::{Malformed, Saved},
    tree::TreeDecoder,
};

pub(super) struct TableDecoder {
    sheet: Sheet,
    trees: Decoders,
    history: HistoryDecoder,
    stage: Stage,
}

clone_in_place!(TableDecoder {
    sheet,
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
    /// Nothing: this ends the message.
    Done(Control),
}

impl Decoder for TableDecoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        loop {
            self.stage = match self.stage {
                Stage::Tokens => tuned!(input => self.read_tokens(input, out))?,
                Stage::Picture(draft) => self.read_picture_byte(draft, input)?,
                Stage::Text { start, ending } => match self.read_text(input, out)? {
                    Control::End => self.finish_text(start, ending, out)?,
                    stored => Stage::Done(stored),
                },
                Stage::Rest => Stage::Done(self.read_text(input, out)?),
                Stage::Done(control) => {
                    self.sheet.jump(0);
                    self.stage = Stage::Tokens;
                    return Ok(control);
                }
            };
        }
    }
}

impl TableDecoder {
    pub(super) const HEAP_BYTES: usize =
        Sheet::HEAP_BYTES + Decoders::HEAP_BYTES + HistoryDecoder::heap_bytes(WINDOW);

    pub(super) fn new() -> Self {
        Self {
            sheet: Sheet::new(),
            trees: Decoders::new(),
            history: HistoryDecoder::new(WINDOW),
            stage: Stage::Tokens,
        }
    }

    /// Decodes the columns' tokens, up to one that leads to another stage.
    #[inline(always)]
    fn read_tokens(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Stage, Halt> {
        let Self { sheet, trees, .. } = self;
        loop {
            let tree = trees.column(sheet.at());
            let found = tree.read(input)?;
            let token = Token::read(found.symbol, input)?;
            input.commit();
            tree.accept(found);

            match token {
                Token::Control(control) => return Ok(Stage::Done(control)),
                Token::Rest => return Ok(Stage::Rest),
                Token::NewPicture => return Ok(Stage::Picture(Draft::default())),
                Token::Text { ending } if ending <= sheet.above().len() => {
                    let start = out.as_slice().len();
                    return Ok(Stage::Text { start, ending });
                }
                Token::Jump(column) => sheet.jump(column),
                Token::Key(key) if key <= highest_key(sheet.at()) => sheet.column_mut().key = key,
                Token::Base(base) if base < BASES => sheet.column_mut().base = base,
                Token::OldPicture(rank) if sheet.column().pictures[rank].exists() => {
                    sheet.column_mut().use_picture(rank);
                }
                Token::Run(len) => {
                    for _ in 0..len {
                        let rank = sheet.column().dictionary.rank(sheet.expected());
                        copy_entry(sheet, rank.ok_or(Error::InvalidToken)?, out)?;
                    }
                }
                Token::Rank(rank) => copy_entry(sheet, rank, out)?,
                Token::Number(residual) if sheet.column().pictures[0].exists() => {
                    let number = sheet.base().wrapping_add(residual);
                    let cell = sheet.column().pictures[0].write(number);
                    out.extend(cell.as_slice())?;
                    sheet.pass_number(number, cell.as_slice());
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
                self.sheet.column_mut().add_picture(picture);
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
        let above = self.sheet.above();
        out.extend(&above[above.len() - ending..])?;
        self.sheet.pass_new(&out.as_slice()[start..]);
        Ok(Stage::Tokens)
    }
}

#[inline(always)]
fn copy_entry(sheet: &mut Sheet, rank: usize, out: &mut Output) -> Result<(), Error> {
    let id = sheet
        .column()
        .dictionary
        .id(rank)
        .ok_or(Error::InvalidToken)?;
    out.extend(sheet.cell(id))?;
    sheet.pass_entry(rank);
    Ok(())
}

impl State for TableDecoder {
    fn clear(&mut self) {
        self.sheet.clear();
        self.trees.clear();
        self.history.clear();
        self.stage = Stage::Tokens;
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.sheet.save(out);
        self.trees.save(self.sheet.columns.len(), out);
        self.history.save(out);
    }

    fn load(&mut self, saved: &mut Saved<'_>) -> Result<(), Malformed> {
        self.stage = Stage::Tokens;
        self.sheet.load(saved)?;
        self.trees.load(self.sheet.columns.len(), saved)?;
        self.history.load(saved)
    }

    #[cfg(any(test, feature = "__internals"))]
    fn assert_invariants(&self) {
        self.trees.assert_invariants();
        self.history.assert_invariants();
    }
}
