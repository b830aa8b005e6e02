//! Packets that stand alone.

use alloc::boxed::Box;
use core::{ffi::c_void, mem::MaybeUninit};

use crate::{
    boundary::{Fused, answer, create, given, guard},
    bytes::{Bytes, Output},
    config::Config,
    stats::Stats,
    status::Status,
};

/// Both ends of a link that loses, reorders or damages packets. Nothing is learnt from packet to
/// packet, so to be of use the model needs a preset.
pub struct Datagram(Fused<huffwire::Datagram>);

/// Makes both ends.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_datagram_new(
    config: Option<&Config>,
    datagram: Option<&mut MaybeUninit<Option<Box<Datagram>>>>,
) -> Status {
    // Each direction keeps its starting state beside the working one.
    let memory = |settings: &huffwire::Config| {
        let (sender, receiver) = (settings.sender_memory(), settings.receiver_memory());
        sender.saturating_add(receiver).saturating_mul(2)
    };
    create(datagram, || {
        let settings = given(config)?.with_room_for(memory)?;
        Ok(Datagram(Fused::new(huffwire::Datagram::new(settings))))
    })
}

/// Frees both ends.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_datagram_free(datagram: Option<Box<Datagram>>) {
    drop(datagram);
}

/// Writes `message` to `buffer` as one packet of `*len` bytes. `capacity` must be at least
/// `huffwire_max_encoded_len(message_len)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_datagram_pack(
    datagram: Option<&mut Datagram>,
    message: *const c_void,
    message_len: usize,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    let end = datagram.map(|end| &mut end.0);
    let message = Bytes::new(message, message_len);
    // SAFETY: by the header's rule on pointers, `message` is readable and `buffer` writable
    // until this call returns. `pack` refuses the two if they overlap.
    guard(|| unsafe {
        Output::new(buffer, capacity, len)?.pack(end, message, huffwire::Datagram::pack)
    })
}

/// As `huffwire_datagram_pack`, but sends the bytes as they are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_datagram_pack_stored(
    datagram: Option<&mut Datagram>,
    message: *const c_void,
    message_len: usize,
    buffer: *mut c_void,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    let end = datagram.map(|end| &mut end.0);
    let message = Bytes::new(message, message_len);
    // SAFETY: by the header's rule on pointers, `message` is readable and `buffer` writable
    // until this call returns. `pack` refuses the two if they overlap.
    guard(|| unsafe {
        Output::new(buffer, capacity, len)?.pack(end, message, huffwire::Datagram::pack_stored)
    })
}

/// Lends the message in `packet` until this handle next unpacks or is freed. An error costs this
/// packet alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_datagram_unpack(
    datagram: Option<&mut Datagram>,
    packet: *const c_void,
    packet_len: usize,
    message: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    guard(|| {
        let message = given(message)?.write(Bytes::NONE);
        // SAFETY: by the header's rule on pointers, `packet` is readable until this call returns.
        let packet = unsafe { Bytes::new(packet, packet_len).as_slice() }?;
        let Datagram(link) = given(datagram)?;
        *message = link.change(|link| link.unpack(packet))??.into();
        Ok(())
    })
}

/// Counts the packets written so far.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_datagram_sent(
    datagram: Option<&Datagram>,
    stats: Option<&mut MaybeUninit<Stats>>,
) -> Status {
    answer(stats, || Ok(given(datagram)?.0.get()?.sent().into()))
}

/// Counts the packets delivered so far, which leaves out bad ones.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_datagram_received(
    datagram: Option<&Datagram>,
    stats: Option<&mut MaybeUninit<Stats>>,
) -> Status {
    answer(stats, || Ok(given(datagram)?.0.get()?.received().into()))
}
