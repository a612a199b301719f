//! Takes over the terminal, and gives it back whatever happens.

use std::io::{self, BufWriter, Stdout};
use std::mem::ManuallyDrop;
use std::sync::{Mutex, PoisonError};

use crossbeam_channel::{Receiver, unbounded};
use crossterm::event::Event;
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

/// Whether the terminal is ours. Held while a frame is written, so that a panic on another
/// thread cannot be followed by half a frame on the restored screen.
static IS_TAKEN: Mutex<bool> = Mutex::new(false);

/// Restores the terminal when dropped.
pub struct Screen {
    /// Never dropped: that would panic on a terminal that has gone.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
}

impl Screen {
    pub fn enter() -> io::Result<Self> {
        const FRAME_BYTES: usize = 1 << 18;
        let backend = CrosstermBackend::new(BufWriter::with_capacity(FRAME_BYTES, io::stdout()));
        let screen = Self { terminal: ManuallyDrop::new(Terminal::new(backend)?) };
        let mut is_taken = IS_TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
        crossterm::terminal::enable_raw_mode()?;
        *is_taken = true;
        execute!(io::stdout(), EnterAlternateScreen, cursor::Hide)?;
        Ok(screen)
    }

    pub fn draw(&mut self, view: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        self.terminal.autoresize()?;
        view(&mut self.terminal.get_frame());
        let is_taken = IS_TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
        if *is_taken {
            self.terminal.flush()?;
            self.terminal.swap_buffers();
            io::Write::flush(self.terminal.backend_mut())?;
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

fn restore() {
    // The lock is not waited for without end, as the panicking thread may be the one that has it.
    let lock = (0..100).find_map(|_| {
        let lock = IS_TAKEN.try_lock().ok();
        if lock.is_none() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        lock
    });
    if lock.is_none_or(|mut is_taken| std::mem::take(&mut *is_taken)) {
        execute!(io::stdout(), LeaveAlternateScreen, cursor::Show).ok();
        crossterm::terminal::disable_raw_mode().ok();
    }
}

/// Makes a panic on any thread restore the terminal, show its message and end the process.
pub fn exit_on_panic() {
    let show_message = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        show_message(panic);
        std::process::exit(1);
    }));
}

/// Keys and resizes, read on a thread of their own, as a read can spin on a dead terminal.
pub fn events() -> io::Result<Receiver<Event>> {
    let (sender, receiver) = unbounded();
    // The first poll starts listening for resizes, which must happen before the first frame.
    crossterm::event::poll(std::time::Duration::ZERO)?;
    std::thread::Builder::new().name("input".into()).spawn(move || {
        while crossterm::event::read().is_ok_and(|event| sender.send(event).is_ok()) {}
    })?;
    Ok(receiver)
}
