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
    use std::{
        ffi::c_int,
        io::{self, IsTerminal},
    };

    use futures_util::future::select_all;
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use tokio::signal::unix::{Signal, signal};

    /// Signals that are caught from the moment that this is made, which must be in a runtime.
    pub(crate) struct Signals(Vec<(c_int, Signal)>);

    impl Signals {
        /// Catches the two by which a user or a service manager asks for a stop.
        pub(crate) fn catch() -> io::Result<Self> {
            Ok(Self(vec![listen(SIGINT)?, listen(SIGTERM)?]))
        }

        /// Also catches those that would end the program by accident.
        pub(super) fn catch_all() -> io::Result<Self> {
            // Once it is caught, passing the file size limit only fails the write.
            drop(listen(SIGXFSZ)?);
            let mut signals = Self::catch()?;
            // `nohup` takes standard error off the terminal, and its hang-ups must stay ignored.
            if io::stderr().is_terminal() {
                signals.0.push(listen(SIGHUP)?);
            }
            Ok(signals)
        }

        pub(crate) async fn next(&mut self) -> c_int {
            let arrivals = self.0.iter_mut().map(|(_, each)| Box::pin(each.recv()));
            let (_, place, _) = select_all(arrivals).await;
            self.0[place].0
        }
    }

    fn listen(number: c_int) -> io::Result<(c_int, Signal)> {
        Ok((number, signal(number.into())?))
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
