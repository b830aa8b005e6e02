//! The receiving end: it moves between `history2`'s sequences and the [`steps`] of fields.

mod steps;

use alloc::vec::Vec;

use self::steps::{Exit, Progress};
use super::{holder::Holder, state::reach};
use crate::{
    bits::BitReader,
    error::{Error, Halt},
    model::{
        Control, Decoder, Output, State, clone_in_place,
        history2::{History2Decoder, Rest},
    },
    serial::{ByteReader, Malformed},
    tree::batched::Lookup,
};

pub(crate) struct FieldsDecoder {
    stage: Stage,
    fields: Holder<Lookup>,
    base: History2Decoder,
}

clone_in_place!(FieldsDecoder {
    stage,
    fields,
    base
});

/// What comes next on the wire.
#[derive(Clone, Copy)]
enum Stage {
    Start,
    Sequences,
    Steps(Progress),
}

impl FieldsDecoder {
    pub(super) fn new(cap: usize) -> Self {
        Self {
            stage: Stage::Start,
            fields: Holder::EMPTY,
            base: History2Decoder::new(cap),
        }
    }
}

impl Decoder for FieldsDecoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        let Self {
            stage,
            fields,
            base,
        } = self;
        if let Stage::Start = stage {
            *stage = match &mut fields.state {
                Some(state) if fields.opens => {
                    state.begin(&mut base.context);
                    Stage::Steps(Progress::START)
                }
                _ => Stage::Sequences,
            };
        }
        let control = loop {
            *stage = match (&mut *stage, &mut fields.state) {
                (Stage::Steps(progress), Some(state)) => {
                    match steps::read(progress, state, base, input, out)? {
                        Exit::End => {
                            base.context.end_message();
                            break Control::End;
                        }
                        Exit::Leave { forgets } => fields.leave(forgets, &base.context),
                    }
                    Stage::Sequences
                }
                _ => match base.read(input, out)? {
                    Rest::Control(control) => break control,
                    Rest::Pause if reach(&base.context.window) == 0 => {
                        return Err(Error::InvalidToken.into());
                    }
                    Rest::Pause => {
                        fields.enter(&mut base.context);
                        Stage::Steps(Progress::START)
                    }
                },
            };
        };
        *stage = Stage::Start;
        Ok(control)
    }
}

impl State for FieldsDecoder {
    fn clear(&mut self) {
        self.stage = Stage::Start;
        self.base.clear();
        self.fields.clear();
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.base.save(out);
        self.fields.save(&self.base.context, out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.stage = Stage::Start;
        self.base.load(saved)?;
        self.fields.load(&self.base.context, saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.base.save_exact(out);
        self.fields.save(&self.base.context, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.stage = Stage::Start;
        self.base.load_exact(saved)?;
        self.fields.load(&self.base.context, saved)
    }

    fn preallocate(&mut self) {
        self.base.preallocate();
        self.fields.preallocate(&self.base.context);
    }

    fn window_len(&self) -> usize {
        self.base.window_len()
    }
}
