//! Messages on a wire, without I/O: their ends, the check, limits and sticky errors.
//!
//! ```text
//! [tag]  [reset]  token token ... end                            padding + check
//! [tag]  [reset]  token token ... stored  padding  length  bytes           check
//! ```

mod check;
mod config;
mod datagram;
mod message;
mod receiver;
mod sender;
pub(crate) mod snapshot;
mod stats;

pub use self::{
    check::Check, config::Config, datagram::Datagram, receiver::Receiver, sender::Sender,
    stats::Stats,
};
