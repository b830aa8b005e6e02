//! The sending end of a stream.

use alloc::boxed::Box;
use core::{ffi::c_void, mem::MaybeUninit};

use crate::{
    boundary::{Fused, answer, create, given, guard},
    bytes::{Bytes, Output},
    config::Config,
    stats::Stats,
    status::Status,
};

/// The sending end of one direction of a stream. All that it writes must reach the receiver, in order.
pub struct Sender(Fused<huffwire::Sender>);

/// Makes a sender at the start of a stream.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_sender_new(
    config: Option<&Config>,
    sender: Option<&mut MaybeUninit<Option<Box<Sender>>>>,
) -> Status {
    create(sender, || {
        let settings = given(config)?.with_room_for(huffwire::Config::sender_memory)?;
        Ok(Sender(Fused::new(huffwire::Sender::new(settings))))
    })
}

/// Frees a sender.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_sender_free(sender: Option<Box<Sender>>) {
    drop(sender);
}

/// Writes to `buffer` the `*len` bytes that the receiver needs to deliver `message`. `capacity` must
/// be at least `huffwire_max_encoded_len(message_len)`. After an error the sender is unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_sender_pack(
    sender: Option<&mut Sender>,
    message: *const c_void,
    message_len: usize,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    let end = sender.map(|end| &mut end.0);
    let message = Bytes::new(message, message_len);
    // SAFETY: by the header's rule on pointers, `message` is readable and `buffer` writable
    // until this call returns. `pack` refuses the two if they overlap.
    guard(|| unsafe {
        Output::new(buffer, capacity, len)?.pack(end, message, huffwire::Sender::pack)
    })
}

/// As `huffwire_sender_pack`, but sends the bytes as they are and keeps them out of the model, so
/// that no size reveals anything of a secret in them but its length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_sender_pack_stored(
    sender: Option<&mut Sender>,
    message: *const c_void,
    message_len: usize,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    let end = sender.map(|end| &mut end.0);
    let message = Bytes::new(message, message_len);
    // SAFETY: by the header's rule on pointers, `message` is readable and `buffer` writable
    // until this call returns. `pack` refuses the two if they overlap.
    guard(|| unsafe {
        Output::new(buffer, capacity, len)?.pack(end, message, huffwire::Sender::pack_stored)
    })
}

/// Makes the next message return both ends to their starting state.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_sender_reset(sender: Option<&mut Sender>) -> Status {
    guard(|| given(sender)?.0.change(huffwire::Sender::reset))
}

/// Saves this sender as `*len` bytes, from which it can carry on with a receiver that notices nothing.
/// They hold recent messages, compressed but not encrypted.
///
/// To learn the length, pass a `capacity` of 0, which gives HUFFWIRE_BUFFER_TOO_SHORT and sets `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_sender_snapshot(
    sender: Option<&Sender>,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers, `buffer` is this call's alone to write.
        let output = unsafe { Output::new(buffer, capacity, len) }?;
        output.copy(&given(sender)?.0.get()?.snapshot()?)
    })
}

/// Makes the sender that saved `snapshot`. The model, the check and announce must be as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_sender_restore(
    config: Option<&Config>,
    snapshot: *const c_void,
    snapshot_len: usize,
    sender: Option<&mut MaybeUninit<Option<Box<Sender>>>>,
) -> Status {
    create(sender, || {
        // SAFETY: by the header's rule on pointers, `snapshot` is readable until this call returns.
        let snapshot = unsafe { Bytes::new(snapshot, snapshot_len).as_slice() }?;
        let settings = given(config)?.with_room_for(huffwire::Config::sender_memory)?;
        let restored = huffwire::Sender::restore(settings, snapshot)?;
        Ok(Sender(Fused::new(restored)))
    })
}

/// Shrinks an idle sender to about the size of its snapshot. The next message wakes it. A sender
/// that preallocates stays as it is.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_sender_park(sender: Option<&mut Sender>) -> Status {
    guard(|| given(sender)?.0.change(huffwire::Sender::park))
}

/// Gives what has been sent so far.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_sender_stats(
    sender: Option<&Sender>,
    stats: Option<&mut MaybeUninit<Stats>>,
) -> Status {
    answer(stats, || Ok(given(sender)?.0.get()?.stats().into()))
}
