//! Takes over the terminal, and gives it back whatever happens.

use std::io::{self, BufWriter, IsTerminal, Stdout};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Receiver, never, select_biased, unbounded};
use crossterm::event::{self, Event, KeyEventKind};
use crossterm::style::Print;
use crossterm::terminal::{Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute, queue};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

use super::keys::{self, Action};
use super::{Exit, WATCH_INTERVAL};

/// Whether the terminal is ours. Held while a frame is written, so that a panic on another
/// thread cannot be followed by half a frame on the restored screen.
static IS_TAKEN: Mutex<bool> = Mutex::new(false);
/// Whether the screen has lost what was drawn on it.
static WAS_LENT: AtomicBool = AtomicBool::new(false);

/// Buttons, the wheel and drags. crossterm's own command would also report every idle movement.
const MOUSE_ON: &str = "\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l";
/// How long the thread that reads keys may take to notice that it should stop.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Restores the terminal when dropped.
pub struct Screen {
    pub events: Receiver<Event>,
    /// Tells the thread that reads them to stop, so that it takes no key from what follows.
    reader: Option<(Arc<AtomicBool>, Receiver<()>)>,
    /// Never dropped: that would panic on a terminal that has gone.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
}

impl Screen {
    pub fn enter() -> io::Result<Self> {
        const FRAME_BYTES: usize = 1 << 18;
        let backend = CrosstermBackend::new(BufWriter::with_capacity(FRAME_BYTES, io::stdout()));
        let terminal = ManuallyDrop::new(Terminal::new(backend)?);
        let mut screen = Self { terminal, events: never(), reader: None };
        #[cfg(unix)]
        super::suspend::listen()?;
        take(&mut IS_TAKEN.lock().unwrap_or_else(PoisonError::into_inner))?;
        screen.start_reading()?;
        Ok(screen)
    }

    /// Keys and resizes are read on a thread of their own, as a read can spin on a dead terminal.
    fn start_reading(&mut self) -> io::Result<()> {
        let ((sender, events), is_over, (alive, ended)) =
            (unbounded(), Arc::new(AtomicBool::new(false)), unbounded::<()>());
        (self.events, self.reader) = (events, Some((is_over.clone(), ended)));
        // The first poll starts listening for resizes, which must happen before the first frame.
        event::poll(Duration::ZERO)?;
        let pass_on = move || -> io::Result<()> {
            let _alive = alive;
            while !is_over.load(Ordering::Relaxed) {
                if event::poll(POLL_INTERVAL)? {
                    match event::read()? {
                        #[cfg(unix)]
                        Event::Key(key) if super::suspend::is_its_key(key) => super::suspend::ask(),
                        event => drop(sender.send(event)),
                    }
                }
            }
            Ok(())
        };
        std::thread::Builder::new().name("input".into()).spawn(pass_on).map(drop)
    }

    pub fn draw(&mut self, view: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        self.terminal.autoresize()?;
        if WAS_LENT.swap(false, Ordering::Relaxed) {
            // With both buffers blank, the next frame is written whole.
            self.terminal.swap_buffers();
            queue!(self.terminal.backend_mut(), Clear(ClearType::All))?;
        }
        view(&mut self.terminal.get_frame());
        let is_taken = IS_TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
        if *is_taken {
            self.terminal.flush()?;
            self.terminal.swap_buffers();
            io::Write::flush(self.terminal.backend_mut())?;
        }
        Ok(())
    }

    /// Waits for an event, for work or for a message, though not for long.
    pub(super) fn wait<T>(
        &self,
        work: &Receiver<T>,
        messages: &Receiver<String>,
        interruptions: &Receiver<()>,
    ) -> Result<Wake<T>, Exit> {
        select_biased! {
            recv(interruptions) -> _ => Err(Exit::Interrupted),
            recv(self.events) -> event => match event.map_err(|_| Exit::Interrupted)? {
                Event::Key(key) if key.kind == KeyEventKind::Release => Ok(Wake::Idle),
                Event::Key(key) if keys::action_of(key) == Some(Action::Interrupt) => {
                    Err(Exit::Interrupted)
                }
                event => Ok(Wake::Event(event)),
            },
            recv(work) -> done => done.map(Wake::Work).map_err(|_| Exit::Interrupted),
            recv(messages) -> message => Ok(message.map_or(Wake::Idle, Wake::Message)),
            default(WATCH_INTERVAL) => {
                io::stdout().is_terminal().then_some(Wake::Idle).ok_or(Exit::Interrupted)
            }
        }
    }
}

pub enum Wake<T> {
    Event(Event),
    Work(T),
    Message(String),
    Idle,
}

/// Whether stdout is a terminal that can show the dashboard.
pub fn is_available() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn take(is_taken: &mut bool) -> io::Result<()> {
    crossterm::terminal::enable_raw_mode()?;
    *is_taken = true;
    execute!(io::stdout(), EnterAlternateScreen, cursor::Hide, Print(MOUSE_ON))
}

fn give_back() {
    execute!(io::stdout(), Print(MOUSE_OFF), LeaveAlternateScreen, cursor::Show).ok();
    crossterm::terminal::disable_raw_mode().ok();
}

/// Gives the terminal back for as long as `away` lasts. Returns whether it was ours.
#[cfg(unix)]
pub fn lend(away: impl FnOnce()) -> bool {
    let mut is_taken = IS_TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
    let was_taken = *is_taken;
    if was_taken {
        give_back();
    }
    away();
    if was_taken {
        take(&mut is_taken).ok();
        WAS_LENT.store(true, Ordering::Relaxed);
    }
    was_taken
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Some((is_over, ended)) = self.reader.take() {
            is_over.store(true, Ordering::Relaxed);
            ended.recv_timeout(2 * POLL_INTERVAL).ok();
        }
        restore();
    }
}

fn restore() {
    // The lock is not waited for without end, as the panicking thread may be the one that has it.
    let lock = (0..100).find_map(|_| {
        let lock = IS_TAKEN.try_lock().ok();
        if lock.is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
        lock
    });
    if lock.is_none_or(|mut is_taken| std::mem::take(&mut *is_taken)) {
        give_back();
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

#[cfg(test)]
mod tests {
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// The test runs itself again in a pseudo-terminal, and that copy panics.
    #[test]
    fn a_panic_on_any_thread_restores_the_terminal_and_ends_the_process() {
        const THREAD: &str = "FWTUI_TEST_PANICKING_THREAD";
        if let Ok(thread) = std::env::var(THREAD) {
            exit_on_panic();
            let mut screen = Screen::enter().unwrap();
            if thread == "screen" {
                screen.draw(|_| panic!("a fault")).unwrap();
            }
            std::thread::spawn(|| panic!("a fault"));
            loop {
                std::thread::park();
            }
        }
        for thread in ["screen", "solver"] {
            let pty = native_pty_system().openpty(PtySize::default()).unwrap();
            let modes = pty.master.get_termios().unwrap().local_flags;
            let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
            command.args(["a_panic_on_any_thread", "--nocapture"]);
            command.env(THREAD, thread);
            command.env("RUST_BACKTRACE", "0");
            let mut child = pty.slave.spawn_command(command).unwrap();
            drop(pty.slave);
            let mut output = Vec::new();
            pty.master.try_clone_reader().unwrap().read_to_end(&mut output).unwrap();
            assert_eq!(child.wait().unwrap().exit_code(), 1);
            assert_eq!(pty.master.get_termios().unwrap().local_flags, modes);
            let mut parser = vt100::Parser::default();
            parser.process(&output);
            let screen = parser.screen();
            assert!(
                !screen.alternate_screen()
                    && !screen.hide_cursor()
                    && screen.contents().contains("a fault")
            );
        }
    }
}
