//! The receiving end of a stream.

use alloc::boxed::Box;
use core::{ffi::c_void, mem::MaybeUninit};

use crate::{
    boundary::{Fused, answer, create, given, guard},
    bytes::{Bytes, Output, unpack_next},
    config::Config,
    stats::Stats,
    status::Status,
};

/// The receiving end of one direction of a stream. After a fault in the stream it gives that error
/// for good.
pub struct Receiver(Fused<huffwire::Receiver>);

/// Makes a receiver at the start of a stream.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_new(
    config: Option<&Config>,
    receiver: Option<&mut MaybeUninit<Option<Box<Receiver>>>>,
) -> Status {
    create(receiver, || {
        let settings = given(config)?.with_room_for(huffwire::Config::receiver_memory)?;
        Ok(Receiver(Fused::new(huffwire::Receiver::new(settings))))
    })
}

/// Frees a receiver.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_free(receiver: Option<Box<Receiver>>) {
    drop(receiver);
}

/// Takes bytes from the front of `*input`, which may be cut anywhere, until a message is whole. Call
/// it until it returns HUFFWIRE_NEEDS_INPUT or an error. `input->data` moves past the bytes that are
/// taken, so more can be appended to the same buffer.
///
/// On HUFFWIRE_OK, `*message` is lent until the next call that is given this receiver without const.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_receiver_unpack(
    receiver: Option<&mut Receiver>,
    input: Option<&mut Bytes>,
    message: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    let end = receiver.map(|end| &mut end.0);
    // SAFETY: by the header's rule on pointers, `*input` is readable until this call returns.
    guard(|| unsafe { unpack_next(end, input, message, huffwire::Receiver::unpack) })
}

/// Lends the one message in `frame` likewise, for transports that keep messages apart, as WebSocket
/// does. A frame with less or more is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_receiver_unpack_frame(
    receiver: Option<&mut Receiver>,
    frame: *const c_void,
    frame_len: usize,
    message: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    guard(|| {
        let message = given(message)?.write(Bytes::NONE);
        // SAFETY: by the header's rule on pointers, `frame` is readable until this call returns.
        let frame = unsafe { Bytes::new(frame, frame_len).as_slice() }?;
        let Receiver(end) = given(receiver)?;
        *message = end.change(|end| end.unpack_frame(frame))??.into();
        Ok(())
    })
}

/// Says that the input has ended. Returns HUFFWIRE_TRUNCATED if that was inside a message, or the
/// error that came earlier.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_finish(receiver: Option<&mut Receiver>) -> Status {
    guard(|| Ok(given(receiver)?.0.change(huffwire::Receiver::finish)??))
}

/// Whether part of a message has arrived and the rest has not. A damaged stream can leave a receiver
/// waiting like this, so it is the time to apply a timeout.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_is_mid_message(receiver: Option<&Receiver>) -> bool {
    receiver.is_some_and(|Receiver(end)| end.get().is_ok_and(huffwire::Receiver::is_mid_message))
}

/// As `huffwire_sender_snapshot`. Inside a message it gives HUFFWIRE_MID_MESSAGE, and changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_receiver_snapshot(
    receiver: Option<&Receiver>,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers, `buffer` is this call's alone to write.
        let output = unsafe { Output::new(buffer, capacity, len) }?;
        output.copy(&given(receiver)?.0.get()?.snapshot()?)
    })
}

/// Makes the receiver that saved `snapshot`. The model, the check and announce must be as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_receiver_restore(
    config: Option<&Config>,
    snapshot: *const c_void,
    snapshot_len: usize,
    receiver: Option<&mut MaybeUninit<Option<Box<Receiver>>>>,
) -> Status {
    create(receiver, || {
        // SAFETY: by the header's rule on pointers, `snapshot` is readable until this call returns.
        let snapshot = unsafe { Bytes::new(snapshot, snapshot_len).as_slice() }?;
        let settings = given(config)?.with_room_for(huffwire::Config::receiver_memory)?;
        let restored = huffwire::Receiver::restore(settings, snapshot)?;
        Ok(Receiver(Fused::new(restored)))
    })
}

/// Shrinks an idle receiver to about the size of its snapshot. The next byte wakes it. A receiver
/// that preallocates, or is inside a message, stays as it is.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_park(receiver: Option<&mut Receiver>) -> Status {
    guard(|| given(receiver)?.0.change(huffwire::Receiver::park))
}

/// Gives what has been delivered so far.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_receiver_stats(
    receiver: Option<&Receiver>,
    stats: Option<&mut MaybeUninit<Stats>>,
) -> Status {
    answer(stats, || Ok(given(receiver)?.0.get()?.stats().into()))
}
