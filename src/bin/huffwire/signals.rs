//! The signals that ask the program to stop.

use std::{ffi::c_int, io, process, thread};

pub(crate) use self::system::Signals;

/// From now on, a signal first runs `clean_up`, whose result is held until the program has died.
pub(crate) fn before_dying<T: 'static>(clean_up: fn() -> T) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let mut signals = runtime.block_on(async { Signals::catch_all() })?;
    thread::Builder::new().spawn(move || {
        let signal = runtime.block_on(signals.next());
        let _held = clean_up();
        die_by(signal)
    })?;
    Ok(())
}

/// A shell goes on with its loop or script after Ctrl-C, unless the signal killed the command.
fn die_by(signal: c_int) -> ! {
    // No signal of its own kills the first process of a container.
    if process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    process::exit(128 + signal)
}

#[cfg(unix)]
mod system {
    use std::{ffi::c_int, future::poll_fn, io, mem, ptr, task::Poll};

    use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use tokio::signal::unix::{Signal, signal};

    /// Signals that are caught from the moment that this is made, which must be in a runtime.
    pub(crate) struct Signals(Vec<(c_int, Signal)>);

    impl Signals {
        /// Catches those by which a user or a service manager asks for a stop, and the closing of
        /// the terminal unless it was started to ignore that.
        pub(crate) fn catch() -> io::Result<Self> {
            let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
            let caught = [SIGINT, SIGTERM].into_iter().chain(hang_up).map(listen);
            caught.collect::<io::Result<_>>().map(Self)
        }

        /// Catches those that would end the program. One that it was started to ignore, as by
        /// `nohup` or a script's `&`, stays ignored.
        pub(super) fn catch_all() -> io::Result<Self> {
            // Once it is caught, passing the file size limit only fails the write.
            drop(listen(SIGXFSZ)?);
            let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU].into_iter();
            let caught = fatal.filter(|&number| !is_ignored(number)).map(listen);
            caught.collect::<io::Result<_>>().map(Self)
        }

        pub(crate) async fn next(&mut self) -> c_int {
            poll_fn(|cx| {
                let mut signals = self.0.iter_mut();
                signals
                    .find_map(|(number, each)| each.poll_recv(cx).is_ready().then_some(*number))
                    .map_or(Poll::Pending, Poll::Ready)
            })
            .await
        }
    }

    fn listen(number: c_int) -> io::Result<(c_int, Signal)> {
        Ok((number, signal(number.into())?))
    }

    #[allow(unsafe_code, reason = "only the C library can be asked")]
    fn is_ignored(number: c_int) -> bool {
        // SAFETY: `sigaction` is a C struct, for which zeros are valid. Given no new action, the call
        // changes nothing, and only writes the present one to that struct.
        let present = unsafe {
            let mut present: libc::sigaction = mem::zeroed();
            libc::sigaction(number, ptr::null(), &raw mut present);
            present
        };
        present.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
mod system {
    use std::{ffi::c_int, io};

    use signal_hook::consts::SIGINT;
    use tokio::signal::windows::{CtrlBreak, CtrlC, ctrl_break, ctrl_c};

    /// Signals that are caught from the moment that this is made, which must be in a runtime.
    pub(crate) struct Signals(CtrlC, CtrlBreak);

    impl Signals {
        pub(crate) fn catch() -> io::Result<Self> {
            Ok(Self(ctrl_c()?, ctrl_break()?))
        }

        pub(super) fn catch_all() -> io::Result<Self> {
            Self::catch()
        }

        pub(crate) async fn next(&mut self) -> c_int {
            tokio::select! {
                _ = self.0.recv() => SIGINT,
                _ = self.1.recv() => SIGINT,
            }
        }
    }
}
