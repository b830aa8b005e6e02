//! The receiving end of a feed.

use alloc::boxed::Box;
use core::{ffi::c_void, mem::MaybeUninit};

use huffwire::broadcast;

use crate::{
    boundary::{Fused, answer, create, given, guard},
    bytes::{Bytes, unpack_next},
    config::Config,
    stats::Stats,
    status::Status,
};

/// The receiving end of a feed that a Rust publisher encodes once for all subscribers. It belongs to
/// one connection, and after a fault in the feed it gives that error for good.
pub struct Subscriber(Fused<broadcast::Subscriber>);

/// Makes a subscriber, which expects the opening of a feed. Reading an opening allocates, even under
/// `huffwire_config_set_preallocate`.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_new(
    config: Option<&Config>,
    subscriber: Option<&mut MaybeUninit<Option<Box<Subscriber>>>>,
) -> Status {
    create(subscriber, || {
        let settings = given(config)?.with_room_for(huffwire::Config::receiver_memory)?;
        Ok(Subscriber(Fused::new(broadcast::Subscriber::new(settings))))
    })
}

/// Makes a subscriber carry on after it has missed messages. By default that is HUFFWIRE_GAP.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_allow_gaps(subscriber: Option<&mut Subscriber>) -> Status {
    guard(|| {
        let Subscriber(end) = given(subscriber)?;
        end.change(|end| *end = end.clone().allow_gaps())
    })
}

/// Frees a subscriber.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_free(subscriber: Option<Box<Subscriber>>) {
    drop(subscriber);
}

/// As `huffwire_receiver_unpack`, for the bytes of a feed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_subscriber_unpack(
    subscriber: Option<&mut Subscriber>,
    input: Option<&mut Bytes>,
    message: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    let end = subscriber.map(|end| &mut end.0);
    // SAFETY: by the header's rule on pointers, `*input` is readable until this call returns.
    guard(|| unsafe { unpack_next(end, input, message, broadcast::Subscriber::unpack) })
}

/// As `huffwire_receiver_unpack_frame`. An opening or the end mark gives HUFFWIRE_NEEDS_INPUT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_subscriber_unpack_frame(
    subscriber: Option<&mut Subscriber>,
    frame: *const c_void,
    frame_len: usize,
    message: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    guard(|| {
        let message = given(message)?.write(Bytes::NONE);
        // SAFETY: by the header's rule on pointers, `frame` is readable until this call returns.
        let frame = unsafe { Bytes::new(frame, frame_len).as_slice() }?;
        let outcome = given(subscriber)?.0.change(|end| end.unpack_frame(frame))?;
        *message = outcome?.ok_or(Status::NeedsInput)?.into();
        Ok(())
    })
}

/// Says that the input has ended. Returns HUFFWIRE_TRUNCATED if that was ahead of the feed's end
/// mark, or the error that came earlier.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_finish(subscriber: Option<&mut Subscriber>) -> Status {
    guard(|| Ok(given(subscriber)?.0.change(|end| end.finish())??))
}

/// Whether the feed's end mark has come.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_has_ended(subscriber: Option<&Subscriber>) -> bool {
    subscriber.is_some_and(|Subscriber(end)| end.get().is_ok_and(|end| end.has_ended()))
}

/// Whether part of a message or of an opening has arrived and the rest has not.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_is_mid_message(subscriber: Option<&Subscriber>) -> bool {
    subscriber.is_some_and(|Subscriber(end)| end.get().is_ok_and(|end| end.is_mid_message()))
}

/// Gives how many messages were skipped because this subscriber fell behind, in all. It has grown
/// by the time of HUFFWIRE_GAP, or of the first message after a gap that is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_missed(
    subscriber: Option<&Subscriber>,
    missed: Option<&mut MaybeUninit<u64>>,
) -> Status {
    answer(missed, || Ok(given(subscriber)?.0.get()?.missed()))
}

/// Gives the number in the whole feed of the next message, counting from 0.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_position(
    subscriber: Option<&Subscriber>,
    position: Option<&mut MaybeUninit<u64>>,
) -> Status {
    answer(position, || Ok(given(subscriber)?.0.get()?.position()))
}

/// Gives what has been delivered so far. `wire_bytes` includes openings.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_subscriber_stats(
    subscriber: Option<&Subscriber>,
    stats: Option<&mut MaybeUninit<Stats>>,
) -> Status {
    answer(stats, || Ok(given(subscriber)?.0.get()?.stats().into()))
}
