//! `huffwire._native`: the Rust core as Python classes. `huffwire/_native.pyi` gives their types.

mod buffer;
mod error;
mod inbox;
mod lock;
mod memory;

mod config;
mod stats;

mod datagram;
mod fanout;
mod file;
mod receiver;
mod sender;
mod subscriber;
mod websocket;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        config::{Model, feed_subprotocol, subprotocol},
        datagram::Datagram,
        fanout::{Fanout, Seat},
        file::{FileReader, FileSeeker, FileWriter},
        receiver::Receiver,
        sender::Sender,
        stats::Stats,
        subscriber::Subscriber,
        websocket::{Answer, Delivery, Link, Offer, Settings, TopicTable, max_frame_len},
    };
}
