//! An open block: one that grows by a message at each flush, so that a flush costs a few bytes and
//! the model keeps what it has learnt.
//!
//! ```text
//! head     messages  an empty message  checksum
//! a block                                 4
//! ```
//!
//! The head has one part, which names the model and holds the first message. Each message has a
//! check of 32 bits, so it can be passed on before the block is closed.

use std::{
    format,
    io::{self, Read},
    mem,
    string::ToString,
    vec::Vec,
};

use super::{
    Error, Method,
    block::{self, Block, MAX_LEN, Receipt},
    part::{Coding, Part},
    source::Source,
};
use crate::{Check, Config, Effort, Model, Receiver, Sender, crc};

/// Comes before the model's name in the head's part.
const PREFIX: &str = "open:";

fn config(model: &Model) -> Config {
    let config = Config::new().model(model.clone());
    config.check(Check::Bits32).max_message_len(MAX_LEN)
}

/// Codes an open block. Each step returns the bytes to write.
pub(super) struct OpenWriter {
    sender: Sender,
    /// Of the bytes so far, whose CRC is its checksum.
    receipt: Receipt,
}

impl OpenWriter {
    /// Starts the block at `offset` with `content`, which is not empty.
    pub(super) fn start(
        content: &[u8],
        offset: u64,
        model: &Model,
        effort: Effort,
    ) -> (Self, Vec<u8>) {
        let mut sender = Sender::new(&config(model).effort(effort));
        let mut parts = Vec::new();
        let part = Part {
            name: &format!("{PREFIX}{}", model.name()).into_bytes(),
            len: content.len(),
            coded: &pack(&mut sender, content),
        };
        part.write(&mut parts);
        let (head, mut receipt) = block::assemble(content, offset, &parts);
        receipt.checksum = crc::append(0, &head);
        (Self { sender, receipt }, head)
    }

    pub(super) fn content_len(&self) -> usize {
        self.receipt.content_len
    }

    pub(super) fn add(&mut self, content: &[u8]) -> Vec<u8> {
        let message = pack(&mut self.sender, content);
        self.receipt.content_len += content.len();
        self.receipt.record_len += message.len() as u64;
        self.receipt.checksum = crc::append(self.receipt.checksum, &message);
        message
    }

    pub(super) fn close(mut self) -> (Vec<u8>, Receipt) {
        let mut ending = self.add(&[]);
        ending.extend(self.receipt.checksum.to_le_bytes());
        self.receipt.record_len += size_of::<u32>() as u64;
        (ending, self.receipt)
    }
}

fn pack(sender: &mut Sender, content: &[u8]) -> Vec<u8> {
    let message = sender.pack_to_vec(content);
    message.expect("a block is under the limit")
}

/// Decodes an open block as it arrives.
pub(super) struct OpenReader {
    receiver: Receiver,
    /// The head's, with the length of the content so far. It is final once `read` has given `None`.
    pub(super) receipt: Receipt,
    position: u64,
    /// What is decoded and not yet returned, and the bytes that it was coded in.
    content: Vec<u8>,
    coded_len: usize,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Open,
    Closed,
    Damaged,
}

/// Some messages of an open block, decoded and checked.
pub(super) struct Messages {
    pub(super) content: Vec<u8>,
    pub(super) model: Model,
    pub(super) coded_len: usize,
}

impl OpenReader {
    /// Starts on `head`, if that is the head of an open block.
    pub(super) fn start(head: &Block, method: &Method) -> Result<Option<Self>, Error> {
        let Some((name, coded)) = head
            .only_part()
            .and_then(|part| Some((part.name.strip_prefix(PREFIX.as_bytes())?, part.coded)))
        else {
            return Ok(None);
        };
        let model = match Coding::named(name, method)? {
            Coding::Model(model) => model,
            other => {
                let name = PREFIX.to_string() + &other.name();
                return Err(Error::UnknownMethod { name });
            }
        };
        let mut receiver = Receiver::new(&config(&model));
        let content = receiver.unpack_frame(coded).unwrap_or_default().to_vec();
        head.check_content(&content)?;
        Ok(Some(Self {
            receiver,
            receipt: head.receipt,
            position: head.position,
            content,
            coded_len: coded.len(),
            state: State::Open,
        }))
    }

    /// Returns the messages that have arrived, and waits only if there is none. After the last, it
    /// checks the end of the block and returns `None`.
    pub(super) fn read(&mut self, source: &mut Source<impl Read>) -> io::Result<Option<Messages>> {
        while self.state == State::Open && (self.content.is_empty() || source.has_buffered()) {
            self.coded_len += source.offer(|input| self.unpack(input))?;
        }
        // Good messages go ahead of a fault.
        if !self.content.is_empty() {
            return Ok(Some(Messages {
                content: mem::take(&mut self.content),
                model: self.receiver.config().model.clone(),
                coded_len: mem::take(&mut self.coded_len),
            }));
        }
        if self.state == State::Damaged {
            return Err(source.damaged("a block is not a stream of its model"));
        }
        self.receipt.checksum = source.end_record("a block fails its checksum")?;
        self.receipt.record_len = source.position() - self.position;
        Ok(None)
    }

    pub(super) fn read_to_end(mut self, source: &mut Source<impl Read>) -> io::Result<Vec<u8>> {
        let mut content = Vec::new();
        while let Some(messages) = self.read(source)? {
            content.extend(messages.content);
        }
        Ok(content)
    }

    fn unpack(&mut self, input: &mut &[u8]) {
        match self.receiver.unpack(input) {
            Ok(None) => {}
            Ok(Some([])) => self.state = State::Closed,
            Ok(Some(message)) if self.receipt.content_len + message.len() <= MAX_LEN => {
                self.receipt.content_len += message.len();
                self.content.extend_from_slice(message);
            }
            Ok(Some(_)) | Err(_) => self.state = State::Damaged,
        }
    }
}
