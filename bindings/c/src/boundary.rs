//! What every function does at the boundary: refuse null pointers, and keep panics out of C.

use alloc::boxed::Box;
use core::mem::MaybeUninit;

use crate::status::Status;

/// Runs the body of a function.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Status>) -> Status {
    // `Fused` keeps what a panic leaves half changed from being used again.
    #[cfg(feature = "std")]
    let body = || {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(body))
            .unwrap_or(Err(Status::Internal))
    };
    body().err().unwrap_or(Status::Ok)
}

/// Runs the body of a function that makes a handle, which is null unless that succeeds.
pub(crate) fn create<T>(
    handle: Option<&mut MaybeUninit<Option<Box<T>>>>,
    make: impl FnOnce() -> Result<T, Status>,
) -> Status {
    guard(|| {
        let handle = given(handle)?.write(None);
        *handle = Some(Box::new(make()?));
        Ok(())
    })
}

/// Runs the body of a function that gives one value.
pub(crate) fn answer<T>(
    place: Option<&mut MaybeUninit<T>>,
    find: impl FnOnce() -> Result<T, Status>,
) -> Status {
    guard(|| {
        given(place)?.write(find()?);
        Ok(())
    })
}

pub(crate) fn given<T>(argument: Option<T>) -> Result<T, Status> {
    argument.ok_or(Status::InvalidArgument)
}

/// A value that is out of use for good once a change to it has panicked.
pub(crate) struct Fused<T> {
    value: T,
    is_blown: bool,
}

impl<T> Fused<T> {
    pub(crate) fn new(value: T) -> Self {
        Self {
            value,
            is_blown: false,
        }
    }

    pub(crate) fn get(&self) -> Result<&T, Status> {
        if self.is_blown {
            return Err(Status::Internal);
        }
        Ok(&self.value)
    }

    pub(crate) fn change<'a, U>(
        &'a mut self,
        change: impl FnOnce(&'a mut T) -> U,
    ) -> Result<U, Status> {
        self.get()?;
        self.is_blown = true;
        let outcome = change(&mut self.value);
        self.is_blown = false;
        Ok(outcome)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_status_and_puts_its_handle_out_of_use() {
        let mut handle = Fused::new(0);
        assert_eq!(guard(|| handle.change(|count| *count += 1)), Status::Ok);
        assert_eq!(guard(|| handle.change(|_| panic!())), Status::Internal);
        assert_eq!(guard(|| handle.change(|_| ())), Status::Internal);
        assert_eq!(handle.get(), Err(Status::Internal));
    }
}
