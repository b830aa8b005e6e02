//! The caller's memory as slices.

use core::{ffi::c_void, mem::MaybeUninit, ptr, slice};

use huffwire::Error;

use crate::{
    boundary::{Fused, given},
    status::Status,
};

/// Bytes that are lent, by the caller or by a handle.
#[repr(C)]
pub struct Bytes {
    /// The first of them.
    pub data: *const u8,
    /// How many there are.
    pub len: usize,
}

/// The buffer length that packing a message of `message_len` bytes needs. HUFFWIRE_MAX_ENCODED_LEN
/// gives the same as a constant.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_max_encoded_len(message_len: usize) -> usize {
    huffwire::max_encoded_len(message_len)
}

impl Bytes {
    pub(crate) const NONE: Self = Self::new(ptr::null(), 0);

    pub(crate) const fn new(data: *const c_void, len: usize) -> Self {
        let data = data.cast();
        Self { data, len }
    }

    /// # Safety
    ///
    /// Unless `data` is null, `len` bytes can be read there, and do not change during `'a`.
    pub(crate) unsafe fn as_slice<'a>(&self) -> Result<&'a [u8], Status> {
        if self.len == 0 {
            return Ok(&[]);
        }
        self.check()?;
        // SAFETY: `check` has ruled out null and too great a length, and the caller all else.
        Ok(unsafe { slice::from_raw_parts(self.data, self.len) })
    }

    /// A length above `isize::MAX` is most likely the -1 of a failed `read`.
    fn check(&self) -> Result<(), Status> {
        if (self.data.is_null() && self.len > 0) || isize::try_from(self.len).is_err() {
            return Err(Status::InvalidArgument);
        }
        Ok(())
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self::new(bytes.as_ptr().cast(), bytes.len())
    }
}

/// Has `unpack` take the next message from `input`, and leaves there what it has not read.
///
/// # Safety
///
/// `input` must be as [`Bytes::as_slice`] asks, until this returns.
pub(crate) unsafe fn unpack_next<'a, T>(
    end: Option<&'a mut Fused<T>>,
    input: Option<&mut Bytes>,
    message: Option<&mut MaybeUninit<Bytes>>,
    unpack: impl FnOnce(&'a mut T, &mut &[u8]) -> Result<Option<&'a [u8]>, Error>,
) -> Result<(), Status> {
    let (message, input) = (given(message)?.write(Bytes::NONE), given(input)?);
    // SAFETY: this function asks of its caller what `as_slice` asks.
    let mut rest = unsafe { input.as_slice() }?;
    let outcome = given(end)?.change(|end| unpack(end, &mut rest))?;
    // An empty `rest` may point anywhere, and the caller may append where the input ended.
    input.data = input.data.wrapping_add(input.len - rest.len());
    input.len = rest.len();
    *message = outcome?.ok_or(Status::NeedsInput)?.into();
    Ok(())
}

/// The caller's buffer, and the place for the length of what is put there.
pub(crate) struct Output<'a> {
    buffer: Bytes,
    len: &'a mut usize,
}

impl<'a> Output<'a> {
    /// # Safety
    ///
    /// Unless `buffer` is null, `capacity` bytes can be written there during `'a`. Nothing else
    /// refers to them, except perhaps a message for `pack`, which refuses that.
    pub(crate) unsafe fn new(
        buffer: *mut c_void,
        capacity: usize,
        len: Option<&'a mut MaybeUninit<usize>>,
    ) -> Result<Self, Status> {
        let (buffer, len) = (Bytes::new(buffer, capacity), given(len)?.write(0));
        buffer.check()?;
        Ok(Self { buffer, len })
    }

    /// Gives `pack` the message and as much of the buffer as that can need.
    ///
    /// # Safety
    ///
    /// As [`Bytes::as_slice`], for `message`.
    pub(crate) unsafe fn pack<T>(
        mut self,
        end: Option<&mut Fused<T>>,
        message: Bytes,
        pack: impl FnOnce(&mut T, &[u8], &mut [u8]) -> Result<usize, Error>,
    ) -> Result<(), Status> {
        // SAFETY: this function asks of its caller what `as_slice` asks.
        let message = unsafe { message.as_slice() }?;
        let room = huffwire::max_encoded_len(message.len()).min(self.buffer.len);
        let (start, other) = (self.buffer.data, message.as_ptr_range());
        if start < other.end && other.start < start.wrapping_add(room) {
            return Err(Status::InvalidArgument);
        }
        let outcome = given(end)?.change(|end| pack(end, message, self.zeroed(room)))?;
        if let Ok(len) | Err(Error::BufferTooShort { needed: len, .. }) = outcome {
            *self.len = len;
        }
        Ok(outcome.map(drop)?)
    }

    pub(crate) fn copy(mut self, bytes: &[u8]) -> Result<(), Status> {
        *self.len = bytes.len();
        if bytes.len() > self.buffer.len {
            return Err(Status::BufferTooShort);
        }
        self.zeroed(bytes.len()).copy_from_slice(bytes);
        Ok(())
    }

    /// The start of the buffer, which C may have left uninitialised.
    fn zeroed(&mut self, len: usize) -> &mut [u8] {
        assert!(len <= self.buffer.len);
        if len == 0 {
            return &mut [];
        }
        let start = self.buffer.data.cast_mut();
        // SAFETY: these bytes are within the buffer, which `new` has checked and was promised.
        unsafe {
            start.write_bytes(0, len);
            slice::from_raw_parts_mut(start, len)
        }
    }
}
