use std::io::Read;

use crossterm::event::{KeyCode, KeyEvent};
use portable_pty::{CommandBuilder, PtySize, native_pty_system};
use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::*;
use crate::runner::{Audience, Command};
use crate::testing::{SMALL_CONFIG, experiment, follow, is_at};

struct Scene {
    state: State,
    runner: Runner,
}

impl Scene {
    fn new() -> Self {
        let overrides = [
            "title=A small ball",
            "solver.method=vanilla",
            "solver.step=open-loop",
            "reference.optimum=0.0558333333",
            "display.pace=0.01",
        ];
        let experiment = experiment(SMALL_CONFIG, &overrides).unwrap();
        let state = State::new(&experiment);
        Self { state, runner: Runner::start(experiment, Audience::Dashboard, 1).unwrap() }
    }

    /// Open-loop steps, then short steps with a sampled oracle.
    fn with_a_change() -> Self {
        let mut scene = Self::new();
        scene.runner.send(Command::Pause);
        scene.press(&"n".repeat(20));
        follow(&scene.runner, &mut scene.state.history, is_at(20));
        scene.press(&format!("ssO{}+++++", "n".repeat(40)));
        follow(&scene.runner, &mut scene.state.history, is_at(60));
        scene.state.history.latest.as_mut().unwrap().seconds = 0.25;
        scene
    }

    fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            let action = keys::action_of(KeyEvent::from(KeyCode::Char(key))).unwrap();
            if let Some(Effect::Send(command)) = self.state.act(action) {
                self.runner.send(command);
            }
        }
    }

    fn screen(&self, width: u16, height: u16) -> String {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| view::draw(frame, &self.state)).unwrap();
        terminal.backend().to_string()
    }
}

#[test]
fn screens() {
    insta::assert_snapshot!("loading", Scene::new().screen(80, 24));
    let mut scene = Scene::with_a_change();
    insta::assert_snapshot!("small", scene.screen(80, 24));
    insta::assert_snapshot!("large", scene.screen(200, 60));
    insta::assert_snapshot!("too_small", scene.screen(40, 6));
    scene.press("?");
    insta::assert_snapshot!("help", scene.screen(80, 24));
}

#[test]
fn every_size_shows_the_plots_or_says_why_not() {
    let mut scene = Scene::with_a_change();
    scene.state.title = "長い題名".repeat(40);
    let latest = &mut scene.state.history.latest.as_mut().unwrap().iterate;
    (latest.iteration, latest.objective, latest.gap) = (u64::MAX, 1e300, Some(1e-320));
    for (width, height) in
        (1..130).step_by(3).flat_map(|width| [0, 1, 5, 17, 18, 19, 31].map(|h| (width, h)))
    {
        let screen = scene.screen(width, height);
        if width >= 60 && height >= 18 {
            assert!(screen.contains("Step size") && screen.contains("q quit"), "{screen}");
        } else if width >= 20 && height > 0 {
            assert!(screen.contains("too small"), "{screen}");
        }
    }
}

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
