//! The encoder of `table`: [`choice`](super::choice) picks the tokens, and this module writes them.

use alloc::vec::Vec;
use core::ops::ControlFlow::{self, Break, Continue};

use super::{
    WINDOW,
    choice::{Advisor, Choice, Layout, PictureChange, Piece},
    picture::Picture,
    state::TableState,
    token::{MAX_RUN, PICTURE_END, PICTURE_STORED, Token},
    trees::Encoders,
};
use crate::{
    bits::BitWriter,
    model::{
        Control, Effort, Encoder, Ending, State,
        budget::{Budget, RecentNoise},
        clone_in_place,
        history::HistoryEncoder,
    },
    serial::{ByteReader, Malformed},
    tree::{Symbol, TreeEncoder},
};

pub(super) struct TableEncoder {
    state: TableState,
    trees: Encoders,
    history: HistoryEncoder,
    layout: Layout,
    advisor: Advisor,
    declined: RecentNoise,
}

clone_in_place!(TableEncoder {
    state,
    trees,
    history,
    layout,
    advisor,
    declined
});

/// The encoder's progress through one message.
struct Job<'a, 'b> {
    /// How many bytes of the message have been coded, counting the cells of the pending run.
    coded: usize,
    /// The number of predicted cells in the pending run. Its `Token::Run` is written when the run ends.
    run_len: usize,
    run_column: usize,
    budget: Budget<'a>,
    out: &'a mut BitWriter<'b>,
}

/// Breaks once the message's last token has been written.
type Flow = ControlFlow<Ending>;

impl Encoder for TableEncoder {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        let mut declined = self.declined;
        let mut job = Job {
            coded: 0,
            run_len: 0,
            run_column: 0,
            budget: Budget::remembering(message, &mut declined),
            out,
        };
        let ending = loop {
            if let Break(ending) = self.write_piece(message, &mut job) {
                break ending;
            }
        };
        self.declined = declined;
        self.state.jump(0);
        ending
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        self.write_in(0, Token::Control(control), out);
    }
}

impl TableEncoder {
    pub(super) const fn heap_bytes(effort: Effort) -> usize {
        TableState::HEAP_BYTES
            + Encoders::HEAP_BYTES
            + HistoryEncoder::heap_bytes(WINDOW, effort)
            + Advisor::HEAP_BYTES
    }

    pub(super) fn new(effort: Effort) -> Self {
        Self {
            state: TableState::new(),
            trees: Encoders::new(),
            history: HistoryEncoder::new(WINDOW, effort),
            layout: Layout::default(),
            advisor: Advisor::new(),
            declined: RecentNoise::default(),
        }
    }

    /// Writes all of the state but `history`.
    fn save_columns(&self, out: &mut Vec<u8>) {
        self.state.save(out);
        self.trees.save(self.state.columns.len(), out);
    }

    fn load_columns(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.state.load(saved)?;
        self.restart_choices();
        self.trees.load(self.state.columns.len(), saved)
    }

    /// Resets what only a sender keeps, and rebuilds what it can of that from the shared state.
    fn restart_choices(&mut self) {
        self.layout = Layout::of(&self.state);
        self.advisor.restart(&self.state);
        self.declined = RecentNoise::default();
    }

    fn write_piece(&mut self, message: &[u8], job: &mut Job<'_, '_>) -> Flow {
        let rest = &message[job.coded..];
        match self.layout.next(message, job.coded, self.state.at()) {
            Piece::Cell(len) => self.write_cell(&rest[..len], job),
            Piece::Text(len) => self.write_text_cell(&rest[..len], 0, job),
            Piece::Jump(column) => {
                self.write(Token::Jump(column), job)?;
                self.state.jump(column);
                Continue(())
            }
            Piece::Rest => {
                self.write(Token::Rest, job)?;
                self.write_text(rest, job)?;
                Break(Ending::Whole)
            }
            Piece::End => {
                self.write(Token::Control(Control::End), job)?;
                Break(Ending::Whole)
            }
        }
    }

    fn write_cell(&mut self, cell: &[u8], job: &mut Job<'_, '_>) -> Flow {
        if let Some(key) = self.advisor.better_key(&self.state) {
            self.write(Token::Key(key), job)?;
            self.state.column_mut().key = key;
        }
        let column = self.state.at();
        match self.advisor.choose(&self.state, cell) {
            Choice::Expected { rank } => {
                if job.run_len == MAX_RUN {
                    self.end_run(job);
                }
                if job.run_len == 0 {
                    job.run_column = column;
                }
                job.run_len += 1;
                self.state.pass_entry(rank);
                job.coded += cell.len();
            }
            Choice::Entry { rank } => {
                self.write(Token::Rank(rank), job)?;
                self.state.pass_entry(rank);
                job.coded += cell.len();
            }
            Choice::Number { number, change } => {
                self.change_picture(change, job)?;
                self.write_number(number, cell, job)?;
            }
            Choice::Text { ending } => self.write_text_cell(cell, ending, job)?,
        }
        self.advisor.note(&self.state, column);
        Continue(())
    }

    fn write_number(&mut self, number: i64, cell: &[u8], job: &mut Job<'_, '_>) -> Flow {
        if let Some(base) = self.advisor.better_base(&self.state, number) {
            self.write(Token::Base(base), job)?;
            self.state.column_mut().base = base;
        }
        self.write(Token::Number(number.wrapping_sub(self.state.base())), job)?;
        self.state.pass_number(number, cell);
        job.coded += cell.len();
        Continue(())
    }

    fn change_picture(&mut self, change: PictureChange, job: &mut Job<'_, '_>) -> Flow {
        match change {
            PictureChange::None => {}
            PictureChange::Old { rank } => {
                self.write(Token::OldPicture(rank), job)?;
                self.state.column_mut().use_picture(rank);
            }
            PictureChange::New(picture) => {
                self.write(Token::NewPicture, job)?;
                self.write_picture(&picture, job)?;
                self.state.column_mut().add_picture(picture);
            }
        }
        Continue(())
    }

    fn write_picture(&mut self, picture: &Picture, job: &mut Job<'_, '_>) -> Flow {
        let bytes = picture.as_slice().iter().copied().map(Symbol::from);
        for symbol in bytes.chain([PICTURE_END]) {
            if job.budget.is_spent(job.out, job.coded) {
                job.out.write(self.trees.picture.encode(PICTURE_STORED));
                return Break(Ending::Stored { coded: job.coded });
            }
            job.out.write(self.trees.picture.encode(symbol));
        }
        Continue(())
    }

    fn write_text_cell(&mut self, cell: &[u8], ending: usize, job: &mut Job<'_, '_>) -> Flow {
        self.write(Token::Text { ending }, job)?;
        self.write_text(&cell[..cell.len() - ending], job)?;
        self.state.pass_new(cell);
        job.coded += cell.len();
        Continue(())
    }

    fn write_text(&mut self, text: &[u8], job: &mut Job<'_, '_>) -> Flow {
        match self
            .history
            .encode_part(text, job.coded, &mut job.budget, job.out)
        {
            Ending::Whole => Continue(()),
            Ending::Stored { coded } => Break(Ending::Stored {
                coded: job.coded + coded,
            }),
        }
    }

    /// Writes any pending run, then `token` in the present column. If the budget is spent, writes `Stored` and breaks.
    fn write(&mut self, token: Token, job: &mut Job<'_, '_>) -> Flow {
        self.end_run(job);
        if token != Token::Control(Control::End) && job.budget.is_spent(job.out, job.coded) {
            self.write_in(self.state.at(), Token::Control(Control::Stored), job.out);
            return Break(Ending::Stored { coded: job.coded });
        }
        self.write_in(self.state.at(), token, job.out);
        Continue(())
    }

    fn end_run(&mut self, job: &mut Job<'_, '_>) {
        if job.run_len > 0 {
            self.write_in(job.run_column, Token::Run(job.run_len), job.out);
            job.run_len = 0;
        }
    }

    fn write_in(&mut self, column: usize, token: Token, out: &mut BitWriter<'_>) {
        let tree = self.trees.column(column);
        token.write(|symbol| tree.encode(symbol), out);
    }
}

impl State for TableEncoder {
    fn clear(&mut self) {
        self.state.clear();
        self.trees.clear();
        self.history.clear();
        self.restart_choices();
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
