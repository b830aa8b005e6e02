//! Lean deflate: C zlib with a 4 KiB window and `memLevel` 5, framed as the other deflate is.
//!
//! flate2 cannot set `memLevel`, and zlib-rs has a hash table of 128 KiB at any level, so
//! this calls zlib itself.
#![expect(unsafe_code, reason = "zlib is a C library")]

use std::{
    cell::RefCell,
    ffi::{c_int, c_uint, c_void},
    io, ptr,
    rc::Rc,
};

use bytes::BytesMut;
use libz_sys::{self as z, z_stream};
use tokio_util::codec::{Decoder, Encoder};

use super::{
    Contender, End,
    deflate::{put_flushed, take_flushed},
};

const LEVEL: c_int = 6;
/// Negative for a raw stream.
const WINDOW_BITS: c_int = -12;
const MEM_LEVEL: c_int = 5;
const STREAM_SIZE: c_int = size_of::<z_stream>() as c_int;

pub(crate) fn contender() -> Contender {
    Contender::new("lean deflate", Zlib::deflater, Zlib::inflater)
}

/// The window holds only the last 4 KiB of `dictionary`.
pub(crate) fn with_dictionary(dictionary: &[u8]) -> Contender {
    let near = Rc::<[u8]>::from(dictionary);
    let far = near.clone();
    Contender::new(
        "lean deflate, dictionary",
        move || Zlib::deflater().primed(z::deflateSetDictionary, &near),
        move || Zlib::inflater().primed(z::inflateSetDictionary, &far),
    )
}

/// All that zlib has allocated for one stream. It comes from Rust's allocator, so it is counted,
/// and goes when the stream does, so nothing is left for `deflateEnd` or `inflateEnd` to free.
type Arena = RefCell<Vec<Vec<u64>>>;

struct Zlib {
    /// Boxed, since zlib keeps its address.
    stream: Box<z_stream>,
    /// `deflate` or `inflate`, whichever `stream` was set up for.
    step: unsafe extern "C" fn(*mut z_stream, c_int) -> c_int,
    _arena: Rc<Arena>,
}

impl Zlib {
    fn deflater() -> Self {
        let mut zlib = Self::blank(z::deflate);
        // SAFETY: the stream has its allocator set, and the version and size are this zlib's.
        let status = unsafe {
            z::deflateInit2_(
                &mut *zlib.stream,
                LEVEL,
                z::Z_DEFLATED,
                WINDOW_BITS,
                MEM_LEVEL,
                z::Z_DEFAULT_STRATEGY,
                z::zlibVersion(),
                STREAM_SIZE,
            )
        };
        assert_eq!(status, z::Z_OK);
        zlib
    }

    fn inflater() -> Self {
        let mut zlib = Self::blank(z::inflate);
        // SAFETY: as in `deflater`.
        let status = unsafe {
            z::inflateInit2_(
                &mut *zlib.stream,
                WINDOW_BITS,
                z::zlibVersion(),
                STREAM_SIZE,
            )
        };
        assert_eq!(status, z::Z_OK);
        zlib
    }

    /// `set` is the function for this stream's direction.
    fn primed(
        mut self,
        set: unsafe extern "C" fn(*mut z_stream, *const u8, c_uint) -> c_int,
        dictionary: &[u8],
    ) -> Self {
        let len = dictionary.len().try_into().expect("a dictionary is short");
        // SAFETY: the stream was set up for `set`, which copies from a live buffer of that length.
        let status = unsafe { set(&mut *self.stream, dictionary.as_ptr(), len) };
        assert_eq!(status, z::Z_OK);
        self
    }

    fn blank(step: unsafe extern "C" fn(*mut z_stream, c_int) -> c_int) -> Self {
        let arena = Rc::<Arena>::default();
        let stream = Box::new(z_stream {
            next_in: ptr::null_mut(),
            avail_in: 0,
            total_in: 0,
            next_out: ptr::null_mut(),
            avail_out: 0,
            total_out: 0,
            msg: ptr::null_mut(),
            state: ptr::null_mut(),
            zalloc: allocate,
            zfree: keep,
            opaque: Rc::as_ptr(&arena).cast_mut().cast(),
            data_type: 0,
            adler: 0,
            reserved: 0,
        });
        Self {
            stream,
            step,
            _arena: arena,
        }
    }

    /// Appends all that zlib makes of `input`, flushed.
    fn run(&mut self, input: &[u8], output: &mut Vec<u8>) -> io::Result<()> {
        self.stream.next_in = input.as_ptr().cast_mut();
        self.stream.avail_in = input.len().try_into().map_err(io::Error::other)?;
        loop {
            output.reserve(1024);
            let room = output.spare_capacity_mut();
            let room_len = room.len().try_into().unwrap_or(c_uint::MAX);
            self.stream.next_out = room.as_mut_ptr().cast();
            self.stream.avail_out = room_len;
            // SAFETY: the stream was set up for `step`, and points at two live buffers with their
            // lengths. zlib only reads the input.
            let status = unsafe { (self.step)(&mut *self.stream, z::Z_SYNC_FLUSH) };
            let written = (room_len - self.stream.avail_out) as usize;
            // SAFETY: zlib has written that many bytes of the spare capacity.
            unsafe { output.set_len(output.len() + written) };

            if status != z::Z_OK && status != z::Z_BUF_ERROR {
                return Err(io::Error::other(format!("zlib returned {status}")));
            }
            if self.stream.avail_out > 0 {
                return Ok(());
            }
        }
    }
}

unsafe extern "C" fn allocate(arena: *mut c_void, items: c_uint, size: c_uint) -> *mut c_void {
    let mut block = vec![0u64; (items as usize * size as usize).div_ceil(8)];
    let address = block.as_mut_ptr().cast();
    // SAFETY: zlib passes `opaque`, which points at the arena that the running `Zlib` holds.
    unsafe { &*arena.cast::<Arena>() }.borrow_mut().push(block);
    address
}

extern "C" fn keep(_arena: *mut c_void, _address: *mut c_void) {}

impl End for Zlib {}

impl Encoder<&[u8]> for Zlib {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        put_flushed(message, dst, |message, body| self.run(message, body))
    }
}

impl Decoder for Zlib {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        take_flushed(src, |input, message| self.run(input, message))
    }
}
