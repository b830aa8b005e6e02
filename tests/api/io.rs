//! `huffwire::io`.

use std::io::{BufRead, Cursor, Read, Result, Write};

use huffwire::{
    Config, Receiver, Sender,
    io::{Duplex, Reader, Writer, message_config},
};
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, DuplexStream};

type Blocking = Cursor<Vec<u8>>;

/// A transport with no traits.
struct Bare;

items! {
    message_config => fn(&Config) -> Config;

    Writer::new => fn(Bare, &Config) -> Writer<Bare>;
    Writer::sender => fn(&Writer<Bare>) -> &Sender;
    Writer::get_ref => fn(&Writer<Bare>) -> &Bare;
    Writer::get_mut => fn(&mut Writer<Bare>) -> &mut Bare;
    Writer::into_inner => fn(Writer<Bare>) -> Bare;
    Writer::finish => fn(&mut Writer<Blocking>) -> Result<()>;

    Reader::new => fn(Bare, &Config) -> Reader<Bare>;
    Reader::receiver => fn(&Reader<Bare>) -> &Receiver;
    Reader::get_ref => fn(&Reader<Bare>) -> &Bare;
    Reader::get_mut => fn(&mut Reader<Bare>) -> &mut Bare;
    Reader::into_inner => fn(Reader<Bare>) -> Bare;

    Duplex::new => fn(Bare, &Config) -> Duplex<Bare>;
    Duplex::sender => fn(&Duplex<Bare>) -> &Sender;
    Duplex::receiver => fn(&Duplex<Bare>) -> &Receiver;
    Duplex::get_ref => fn(&Duplex<Bare>) -> &Bare;
    Duplex::get_mut => fn(&mut Duplex<Bare>) -> &mut Bare;
    Duplex::into_inner => fn(Duplex<Bare>) -> Bare;
    Duplex::finish => fn(&mut Duplex<Blocking>) -> Result<()>;
}

traits! {
    Writer<Blocking>, Duplex<Blocking> => [Write];
    Reader<Blocking>, Duplex<Blocking> => [Read + BufRead];
    Writer<DuplexStream>, Duplex<DuplexStream> => [AsyncWrite];
    Reader<DuplexStream>, Duplex<DuplexStream> => [AsyncRead + AsyncBufRead];
}
