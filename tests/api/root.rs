//! The crate's root.

use std::{
    fmt::Display,
    hash::Hash,
    io,
    panic::{RefUnwindSafe, UnwindSafe},
    str::FromStr,
};

use bytes::{Bytes, BytesMut};
use huffwire::{
    Check, Codec, Config, Datagram, Effort, Error, Item, LinesCodec, Model, ModelError,
    PresetError, Receiver, SampleFormat, Sender, Stats, max_encoded_len,
};
use tokio_util::codec::{Decoder, Encoder, LinesCodecError};

items! {
    Config::new => fn() -> Config;
    Config::history2 => fn() -> Config;
    Config::model => fn(Config, Model) -> Config;
    Config::check => fn(Config, Check) -> Config;
    Config::effort => fn(Config, Effort) -> Config;
    Config::max_message_len => fn(Config, usize) -> Config;
    Config::announce => fn(Config, bool) -> Config;
    Config::preallocate => fn(Config, usize) -> Config;
    Config::tag => fn(&Config) -> [u8; 4];
    Config::sender_memory => fn(&Config) -> usize;
    Config::receiver_memory => fn(&Config) -> usize;

    Model::history() => Model;
    Model::history2() => Model;
    Model::vitter() => Model;
    Model::fgk() => Model;
    Model::periodic() => Model;
    Model::table() => Model;
    Model::ternary_vitter() => Model;
    Model::ternary_fgk() => Model;
    Model::history_with_window => fn(usize) -> Result<Model, ModelError>;
    Model::history2_with_max_window => fn(usize) -> Result<Model, ModelError>;
    Model::samples => fn(SampleFormat, usize) -> Result<Model, ModelError>;
    || Model::examples().next() => fn() -> Option<Model>;
    Model::train => fn(&Model, &[String]) -> Result<Vec<u8>, PresetError>;
    Model::train => fn(&Model, &[Bytes]) -> Result<Vec<u8>, PresetError>;
    Model::from_preset => fn(&[u8]) -> Result<Model, PresetError>;
    Model::with_static_preset => fn(Model, &'static [u8]) -> Result<Model, PresetError>;
    Model::preset => fn(&Model) -> Option<&[u8]>;

    max_encoded_len(0) => usize;

    Sender::new => fn(&Config) -> Sender;
    Sender::pack => fn(&mut Sender, &[u8], &mut [u8]) -> Result<usize, Error>;
    Sender::pack_stored => fn(&mut Sender, &[u8], &mut [u8]) -> Result<usize, Error>;
    Sender::reset => fn(&mut Sender);
    Sender::stats => fn(&Sender) -> Stats;

    Receiver::new => fn(&Config) -> Receiver;
    Receiver::unpack => for<'a> fn(&'a mut Receiver, &mut &[u8]) -> Result<Option<&'a [u8]>, Error>;
    Receiver::finish => fn(&mut Receiver) -> Result<(), Error>;
    Receiver::is_mid_message => fn(&Receiver) -> bool;
    Receiver::stats => fn(&Receiver) -> Stats;

    Datagram::new => fn(&Config) -> Datagram;
    Datagram::pack => fn(&mut Datagram, &[u8], &mut [u8]) -> Result<usize, Error>;
    Datagram::unpack => for<'a> fn(&'a mut Datagram, &[u8]) -> Result<&'a [u8], Error>;
    Datagram::sent => fn(&Datagram) -> Stats;
    Datagram::received => fn(&Datagram) -> Stats;

    Codec::new => fn(&Config) -> Codec;
    Codec::from_halves => fn(Sender, Receiver) -> Codec;
    Codec::into_halves => fn(Codec) -> (Sender, Receiver);
    Codec::sender => fn(&Codec) -> &Sender;
    Codec::receiver => fn(&Codec) -> &Receiver;

    LinesCodec::new => fn() -> LinesCodec;
    LinesCodec::new_with_max_length => fn(usize) -> LinesCodec;
    LinesCodec::with_config => fn(&Config) -> LinesCodec;
    LinesCodec::max_length => fn(&LinesCodec) -> usize;
    LinesCodec::sender => fn(&LinesCodec) -> &Sender;
    LinesCodec::receiver => fn(&LinesCodec) -> &Receiver;

    io::Error::from => fn(Error) -> io::Error;
}

traits! {
    Codec, Sender, Receiver, Datagram, LinesCodec => [Clone + UnwindSafe + RefUnwindSafe];
    Codec, Sender, Receiver, LinesCodec => [Default];
    Codec, Sender, Datagram => [Encoder<Bytes, Error = io::Error>];
    Codec, Sender, Datagram => [for<'a> Encoder<&'a [u8], Error = io::Error>];
    Codec, Sender => [Encoder<Item, Error = io::Error>];
    Codec, Receiver, Datagram => [Decoder<Item = BytesMut, Error = io::Error>];
    LinesCodec => [Encoder<String, Error = LinesCodecError> + for<'a> Encoder<&'a str>];
    LinesCodec => [Decoder<Item = String, Error = LinesCodecError>];
    Item => [Clone + Eq + From<Bytes>];
    Config, Model => [Clone + Default + Eq + Hash + UnwindSafe + RefUnwindSafe];
    Model => [Display + FromStr<Err = ModelError>];
    Check, Effort => [Copy + Default + Eq + Hash];
    SampleFormat => [Copy + Eq + Hash];
    Stats => [Copy + Default + Eq];
    Error => [Copy + Eq + std::error::Error];
    ModelError, PresetError => [Clone + Eq + std::error::Error];
}

fields!(Stats {
    messages: u64,
    plain_bytes: u64,
    wire_bytes: u64,
    stored: u64,
    resets: u64,
    window_bytes: u64,
});

variants!(Check: None, Bits8, Bits16, Bits32);
variants!(Effort: Fast, Balanced, Best);
variants!(Item: Message { 0: Bytes }, Stored { 0: Bytes }, Reset);
variants!(SampleFormat:
    I8, U8, I16Le, I16Be, U16Le, U16Be, I24Le, I24Be, U24Le, U24Be,
    I32Le, I32Be, U32Le, U32Be, F32Le, F32Be,
);
variants!(Error:
    MessageTooLong { len: usize, limit: usize },
    BufferTooShort { len: usize, needed: usize },
    LimitExceeded { limit: usize },
    Truncated,
    EndsDiffer { expected: [u8; 4], found: [u8; 4] },
    CheckFailed { delivered: u64 },
    BadPadding,
    BadLength,
    MisplacedReset,
    NoUnseenSymbol,
    UnusedPair,
    InvalidToken,
    DistanceTooFar { distance: usize, available: usize },
    MessageOutOfWindow { back: usize },
    TrailingBytes { len: usize },
);
variants!(PresetError:
    NoSamples,
    NotAPreset,
    Newer { version: u8 },
    TooLarge { limit: usize },
    Truncated,
    Damaged,
    UnknownModel { name: String },
    OtherModel { name: String },
    Invalid { reason: &'static str },
);

#[test]
fn the_defaults_never_change() {
    let spelt_out = Config::new()
        .model(Model::history_with_window(4096).unwrap())
        .check(Check::Bits16)
        .effort(Effort::Balanced)
        .max_message_len(8 << 20)
        .announce(false);
    assert_eq!(Config::new(), spelt_out);
    assert_eq!(Config::default(), spelt_out);
}

#[test]
fn history2_keeps_its_names_and_the_other_defaults() {
    assert_eq!(Config::history2(), Config::new().model(Model::history2()));
    assert_eq!("history2:64k".parse(), Ok(Model::history2()));
    for (name, cap) in [
        ("history2:1k", 1 << 10),
        ("history2", 64 << 10),
        ("history2:1m", 1 << 20),
    ] {
        let model = Model::history2_with_max_window(cap).unwrap();
        assert_eq!(model.to_string(), name);
        assert_eq!(name.parse(), Ok(model));
    }
}

/// Programs size arrays by it, and packets.
#[test]
fn the_bound_on_a_message_never_changes() {
    assert_eq!([0, 31, 32, 1400].map(max_encoded_len), [64, 95, 97, 1507]);
}
