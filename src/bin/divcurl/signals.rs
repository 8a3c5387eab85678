//! Ending on a signal without leaving a temporary file behind.

/// From now on, a signal that ends the command first removes the files that are half written.
#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // `nohup` has its command ignore a hang-up, and a handler would undo that.
    let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let signals = signal_hook::iterator::Signals::new([SIGTERM, SIGINT].into_iter().chain(hang_up));
    // Without the watch, the signals still end the command.
    let Ok(mut signals) = signals else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            divcurl::io::abandon_writes();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "only the C library tells how a signal is handled")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn watch() {}
