//! What the peers need to become codecs.

use std::{cell::RefCell, io};

use bytes::{Buf, BufMut, BytesMut};

/// Lends an empty buffer with room for `len` bytes or more. All of a thread's peers share it, so it
/// stays in cache and counts toward no connection's memory.
pub(crate) fn with_scratch<T>(len: usize, work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    thread_local! {
        static SCRATCH: RefCell<Vec<u8>> = RefCell::new(Vec::with_capacity(256 << 10));
    }
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.clear();
        scratch.reserve(len);
        work(scratch)
    })
}

/// More than any peer makes of `len` bytes.
pub(crate) fn worst_len(len: usize) -> usize {
    len + len / 4 + 1024
}

/// Appends `body` after its length.
pub(crate) fn put_counted(body: &[u8], dst: &mut BytesMut) {
    put_len(body.len(), dst);
    dst.extend_from_slice(body);
}

/// Once `src` begins with all that [`put_counted`] wrote, has `expand` write the message from it.
pub(crate) fn take_counted(
    src: &mut BytesMut,
    expand: impl FnOnce(&[u8], &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<Option<BytesMut>> {
    let Some((body, rest)) = split_len(src).and_then(|(len, rest)| rest.split_at_checked(len))
    else {
        return Ok(None);
    };
    let message = with_scratch(0, |message| {
        expand(body, message).map(|()| message[..].into())
    })?;
    src.advance(src.len() - rest.len());
    Ok(Some(message))
}

/// Appends `len` in LEB128.
pub(crate) fn put_len(mut len: usize, dst: &mut BytesMut) {
    while len >= 0x80 {
        dst.put_u8(len as u8 | 0x80);
        len >>= 7;
    }
    dst.put_u8(len as u8);
}

/// The length that [`put_len`] wrote and the bytes after it, if all of it is there.
pub(crate) fn split_len(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (prefix, rest) = bytes.split_at(bytes.iter().position(|&byte| byte < 0x80)? + 1);
    let len = prefix
        .iter()
        .rfold(0, |len, byte| len << 7 | usize::from(byte & 0x7F));
    Some((len, rest))
}
