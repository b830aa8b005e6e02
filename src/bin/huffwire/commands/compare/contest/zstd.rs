//! One zstd stream, flushed after each message.
//!
//! No length is sent: the decoder takes all that it is given as one message. A real connection
//! would have to mark the ends, so this flatters zstd by a byte or so a message.

use std::{io, rc::Rc};

use bytes::{BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};
use zstd::zstd_safe::{
    CCtx, CDict, CParameter, DCtx, DDict, DParameter, FrameFormat::Magicless, InBuffer, OutBuffer,
    get_error_name, zstd_sys::ZSTD_EndDirective::ZSTD_e_flush,
};

use super::{
    Contender, End,
    framing::{with_scratch, worst_len},
};

/// Stands for an empty message, of which a flush makes nothing. Any block is longer.
const EMPTY: u8 = 0;

const IS_NEW: &str = "a new context takes any setting";

pub(crate) fn contender(level: i32) -> Contender {
    let compressor = move || {
        let mut context = CCtx::create();
        context.init(level).expect("zstd clamps any level");
        Compressor {
            context,
            _dictionary: None,
        }
    };
    let decompressor = || Decompressor {
        context: DCtx::create(),
        _dictionary: None,
    };
    Contender::new(format!("zstd {level}"), compressor, decompressor)
}

pub(crate) fn with_dictionary(level: i32, dictionary: &[u8]) -> Contender {
    let near = Rc::new(CDict::create(dictionary, level));
    let far = Rc::new(DDict::create(dictionary));
    Contender::new(
        format!("zstd {level}, dictionary"),
        move || Compressor::sharing(&near),
        move || Decompressor::sharing(&far),
    )
}

/// A dictionary of at most `len` bytes, with what is most useful last, where deflate wants it too.
/// Fails if zstd finds the samples too few.
pub(crate) fn train(samples: &[Vec<u8>], len: usize) -> io::Result<Vec<u8>> {
    zstd::dict::from_samples(samples, len)
}

pub(crate) fn error(code: usize) -> io::Error {
    io::Error::other(get_error_name(code))
}

pub(crate) struct Compressor {
    pub(crate) context: CCtx<'static>,
    /// The context points into it, and so is dropped first.
    _dictionary: Option<Rc<CDict<'static>>>,
}

impl Compressor {
    /// Starts from a dictionary that all connections share, and writes the shortest frame header.
    pub(crate) fn sharing(dictionary: &Rc<CDict<'static>>) -> Self {
        let mut context = CCtx::create();
        for parameter in [
            CParameter::Format(Magicless),
            CParameter::ContentSizeFlag(false),
            CParameter::DictIdFlag(false),
        ] {
            context.set_parameter(parameter).expect(IS_NEW);
        }
        context.ref_cdict(dictionary).expect(IS_NEW);
        Self {
            context,
            _dictionary: Some(dictionary.clone()),
        }
    }
}

impl End for Compressor {
    fn foreign_bytes(&self) -> usize {
        self.context.sizeof()
    }
}

impl Encoder<&[u8]> for Compressor {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        if message.is_empty() {
            dst.put_u8(EMPTY);
            return Ok(());
        }
        with_scratch(worst_len(message.len()), |blocks| {
            let (input, output) = (
                &mut InBuffer::around(message),
                &mut OutBuffer::around(blocks),
            );
            self.context
                .compress_stream2(output, input, ZSTD_e_flush)
                .map_err(error)?;
            dst.extend_from_slice(output.as_slice());
            Ok(())
        })
    }
}

pub(crate) struct Decompressor {
    pub(crate) context: DCtx<'static>,
    /// The context points into it, and so is dropped first.
    _dictionary: Option<Rc<DDict<'static>>>,
}

impl Decompressor {
    /// Reads what [`Compressor::sharing`] writes.
    pub(crate) fn sharing(dictionary: &Rc<DDict<'static>>) -> Self {
        let mut context = DCtx::create();
        (context.set_parameter(DParameter::Format(Magicless))).expect(IS_NEW);
        context.ref_ddict(dictionary).expect(IS_NEW);
        Self {
            context,
            _dictionary: Some(dictionary.clone()),
        }
    }

    fn decompress(&mut self, blocks: &[u8], message: &mut Vec<u8>) -> io::Result<()> {
        let mut input = InBuffer::around(blocks);
        loop {
            let len = message.len();
            let mut output = OutBuffer::around_pos(message, len);
            self.context
                .decompress_stream(&mut output, &mut input)
                .map_err(error)?;
            if message.len() < message.capacity() {
                return Ok(());
            }
            message.reserve(message.len());
        }
    }
}

impl End for Decompressor {
    fn foreign_bytes(&self) -> usize {
        self.context.sizeof()
    }
}

impl Decoder for Decompressor {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let message = match &src[..] {
            [] => return Ok(None),
            [EMPTY] => BytesMut::new(),
            blocks => with_scratch(0, |message| {
                self.decompress(blocks, message)
                    .map(|()| message[..].into())
            })?,
        };
        src.clear();
        Ok(Some(message))
    }
}
