//! `huffwire::file`.

use std::{
    fmt::Display,
    fs::File,
    hash::Hash,
    io::{self, BufRead, Read, Result, Seek, Write},
    str::FromStr,
};

use huffwire::{
    Effort, Model, ModelError,
    file::{Error, Method, Reader, SeekableReader, Share, Summary, Writer},
};

items! {
    Writer::new => fn(File, Method) -> Writer<File>;
    Writer::new => fn(File, Model) -> Writer<File>;
    Writer::effort => fn(Writer<File>, Effort) -> Writer<File>;
    Writer::threads => fn(Writer<File>, usize) -> Writer<File>;
    Writer::get_ref => fn(&Writer<File>) -> &File;
    Writer::get_mut => fn(&mut Writer<File>) -> &mut File;
    Writer::finish => fn(Writer<File>) -> Result<File>;

    Reader::new => fn(&'static [u8]) -> Result<Reader<&'static [u8]>>;
    Reader::threads => fn(Reader<File>, usize) -> Reader<File>;
    Reader::method => fn(&Reader<File>) -> &Method;

    SeekableReader::new => fn(File) -> Result<SeekableReader<File>>;
    SeekableReader::content_len => fn(&SeekableReader<File>) -> u64;
    SeekableReader::method => fn(&SeekableReader<File>) -> &Method;

    Summary::read => fn(&'static [u8]) -> Result<Summary>;

    io::Error::from => fn(Error) -> io::Error;
}

traits! {
    Writer<File> => [Write];
    Reader<File>, SeekableReader<File> => [Read + BufRead];
    SeekableReader<File> => [Seek];
    Method => [Clone + Default + Eq + Hash + Display + FromStr<Err = ModelError> + From<Model>];
    Summary, Share => [Clone + Eq];
    Error => [Clone + Eq + std::error::Error];
}

fields!(Summary {
    method: Method,
    content_len: u64,
    file_len: u64,
    files: u64,
    blocks: u64,
    shares: Vec<Share>,
});
fields!(Share {
    name: String,
    content_len: u64,
    coded_len: u64,
});

variants!(Method: Auto, Static, TernaryStatic, Model { 0: Model });
variants!(Error:
    Empty,
    NotHuffwire,
    OtherFormat { name: &'static str },
    Newer { version: u8 },
    UnknownMethod { name: String },
    Truncated,
    NoTrailer,
    Damaged { position: u64, reason: &'static str },
    TrailingBytes { position: u64 },
);
