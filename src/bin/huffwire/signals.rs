//! The signals that ask the program to stop.

use std::{ffi::c_int, io, process, thread};

use signal_hook::consts::*;

/// From now on, calls `react` whenever a user or a service manager asks for a stop, or the terminal
/// closes and the program was not started to ignore that.
pub(crate) fn on_stop(react: impl FnMut(c_int) + Send + 'static) -> io::Result<()> {
    #[cfg(unix)]
    let other = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    #[cfg(windows)]
    let other = Some(SIGBREAK);
    watch([SIGINT, SIGTERM].into_iter().chain(other), react)
}

/// From now on, a signal first runs `clean_up`, whose result is held until the program has died. One
/// that the program was started to ignore, as by `nohup` or a script's `&`, stays ignored.
pub(crate) fn before_dying<T: 'static>(clean_up: fn() -> T) -> io::Result<()> {
    #[cfg(unix)]
    let fatal = {
        // Once it is caught, passing the file size limit only fails the write.
        signal_hook::flag::register(
            SIGXFSZ,
            std::sync::Arc::<std::sync::atomic::AtomicBool>::default(),
        )?;
        let all = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU].into_iter();
        all.filter(|&signal| !is_ignored(signal))
    };
    #[cfg(windows)]
    let fatal = [SIGINT, SIGBREAK].into_iter();
    watch(fatal, move |signal| {
        let _held = clean_up();
        // A shell goes on with its loop or script after Ctrl-C, unless the signal killed the command.
        // But no signal of its own kills the first process of a container.
        if process::id() != 1 {
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        process::exit(128 + signal)
    })
}

/// Calls `react` on a thread of its own.
fn watch(
    signals: impl Iterator<Item = c_int>,
    react: impl FnMut(c_int) + Send + 'static,
) -> io::Result<()> {
    #[cfg(unix)]
    let mut caught = signal_hook::iterator::Signals::new(signals)?;
    #[cfg(unix)]
    let watch = move || caught.forever().for_each(react);

    // signal-hook cannot wait for a signal here, so the thread looks at a flag.
    #[cfg(windows)]
    let watch = {
        use std::sync::{Arc, atomic};
        let (is_caught, mut react) = (Arc::new(atomic::AtomicBool::new(false)), react);
        for signal in signals {
            signal_hook::flag::register(signal, is_caught.clone())?;
        }
        move || loop {
            thread::sleep(std::time::Duration::from_millis(50));
            if is_caught.swap(false, atomic::Ordering::Relaxed) {
                react(SIGINT);
            }
        }
    };
    thread::Builder::new().spawn(watch).map(drop)
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "only the C library can be asked")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: `sigaction` is a C struct, for which zeros are valid. Given no new action, the call
    // changes nothing, and only writes the present one to that struct.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut present);
        present.sa_sigaction == libc::SIG_IGN
    }
}
