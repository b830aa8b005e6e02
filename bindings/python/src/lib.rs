//! `huffwire._native`: the Rust core as Python classes. `huffwire/_native.pyi` gives their types.

mod buffer;
mod error;
mod inbox;
mod lock;
mod memory;

mod config;
mod stats;

mod datagram;
mod file;
mod receiver;
mod sender;
mod subscriber;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        config::{Model, feed_subprotocol, subprotocol},
        datagram::Datagram,
        file::{FileReader, FileSeeker, FileWriter},
        receiver::Receiver,
        sender::Sender,
        stats::Stats,
        subscriber::Subscriber,
    };
}
