//! Ctrl-C, SIGTERM and a closed terminal, as messages.

use std::io;

use crossbeam_channel::{Receiver, unbounded};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// From now on these signals no longer end the process; each sends a message instead.
///
/// A hang-up is left alone unless asked for, so that `nohup fwtui run` goes on.
pub fn interruptions(include_hang_up: bool) -> io::Result<Receiver<()>> {
    let mut signals =
        Signals::new([SIGINT, SIGTERM].into_iter().chain(include_hang_up.then_some(SIGHUP)))?;
    let (sender, receiver) = unbounded();
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        for _ in signals.forever() {
            sender.send(()).ok();
        }
    })?;
    Ok(receiver)
}
