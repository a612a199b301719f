use std::collections::HashSet;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use proptest::prelude::*;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::style::Color;

use super::*;
use crate::experiment::{Example, Experiment};
use crate::runner::{Command, History, RunMode};
use crate::study::DataFile;
use crate::testing::{SMALL_CONFIG, experiment, is_at};

pub const COLOUR: Appearance = Appearance { has_colour: true, has_braille: true };

/// A tab, an escape and a line end stand for their keys, and arrows for theirs.
pub fn events(keys: &str) -> impl Iterator<Item = Event> {
    let code = |key: char| match key {
        '\t' => KeyCode::Tab,
        '\n' => KeyCode::Enter,
        '\x1b' => KeyCode::Esc,
        '←' => KeyCode::Left,
        '→' => KeyCode::Right,
        '↑' => KeyCode::Up,
        '↓' => KeyCode::Down,
        key => KeyCode::Char(key),
    };
    keys.chars().map(move |key| Event::Key(KeyEvent::from(code(key))))
}

pub fn screen_of(width: u16, height: u16, draw: impl FnOnce(&mut ratatui::Frame<'_>)) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(draw).unwrap();
    terminal.backend().to_string()
}

/// The dashboard without its terminal.
struct Rig(Session);

impl Rig {
    fn of(experiment: &Experiment) -> Self {
        let state = State::new(experiment.title.clone(), vec![Run::live(experiment, None)], COLOUR);
        let session = Session::start(state, &Plan::new(RunMode::Dashboard, Some(1))).unwrap();
        Self(Session { watch: None, ..session })
    }

    /// After so many single steps.
    fn of_example(name: &str, steps: usize) -> Self {
        let overrides = ["display.pace=0.01".to_owned(), "reference.optimum=0".to_owned()];
        let mut rig =
            Self::of(&Experiment::read(format!("builtin:{name}").as_ref(), &overrides).unwrap());
        rig.press(&"n".repeat(steps)).wait(is_at(steps as u64));
        rig
    }

    fn new() -> Self {
        let overrides = [
            "title=A small ball",
            "solver.method=vanilla",
            "solver.step=open-loop",
            "reference.optimum=0.0558333333",
            "display.pace=0.01",
        ];
        Self::of(&experiment(SMALL_CONFIG, &overrides).unwrap())
    }

    /// Open-loop steps, then short steps with a sampled oracle.
    fn with_a_change() -> Self {
        let mut rig = Self::new();
        rig.press(&"n".repeat(20)).wait(is_at(20));
        rig.press("ssO").press(&"n".repeat(40)).press("+++++").wait(is_at(60));
        rig
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        events(keys).for_each(|event| _ = self.0.handle(event));
        assert!(self.0.carry_out_effects().is_ok());
        self
    }

    fn click(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.0.handle(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        self
    }

    fn wait(&mut self, is_enough: impl Fn(&History) -> bool) -> &mut Self {
        self.wait_for_state(|state| is_enough(&state.runs[0].history))
    }

    fn wait_for_state(&mut self, is_enough: impl Fn(&State) -> bool) -> &mut Self {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !is_enough(&self.0.state) {
            assert!(Instant::now() < deadline);
            if !self.0.runners.poll(&mut self.0.state).ok().unwrap() {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self
    }

    fn draw(&mut self, width: u16, height: u16) -> Terminal<TestBackend> {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.0.mouse.areas = view::draw(frame, &mut self.0.state)).unwrap();
        terminal
    }

    /// With every time the same, so that it can be compared.
    fn screen(&mut self, width: u16, height: u16) -> String {
        self.0.state.runs.iter_mut().for_each(|run| run.history.set_all_seconds(0.25));
        self.draw(width, height).backend().to_string()
    }

    fn buffer(&mut self) -> Buffer {
        self.draw(80, 24).backend().buffer().clone()
    }
}

#[test]
fn screens() {
    insta::assert_snapshot!("loading", Rig::new().screen(80, 24));
    let mut rig = Rig::with_a_change();
    insta::assert_snapshot!("small", rig.screen(80, 24));
    insta::assert_snapshot!("large", rig.screen(200, 60));
    insta::assert_snapshot!("too_small", rig.screen(40, 6));
    insta::assert_snapshot!("help", rig.press("?").screen(80, 24));
    insta::assert_snapshot!("without_braille", rig.press("\x1bb").screen(80, 24));
    insta::assert_snapshot!("zoomed_with_a_cursor", rig.press("b2←←←←←←←←zz").screen(80, 24));
    insta::assert_snapshot!("linear_axes", rig.press("\x1b\x1bxy").screen(80, 24));
}

#[test]
fn the_map_zooms_and_pans_and_without_places_there_is_a_list() {
    let solved = |name: &str, key: &str| {
        let overrides = ["solver.method=auto", "display.pace=0.01", "stop.iterations=0", key];
        let mut rig =
            Rig::of(&Experiment::read(name.as_ref(), &overrides.map(String::from)).unwrap());
        rig.wait(|history| history.status.is_some() && history.snapshot.is_some()).press("v");
        rig
    };
    insta::assert_snapshot!("braess", solved("builtin:braess", "seed=0").screen(80, 24));
    insta::assert_snapshot!("links", solved("builtin:braess", "data.nodes_path=").screen(80, 24));
    let mut rig = solved("builtin:city", "seed=0");
    let whole = rig.screen(80, 24);
    insta::assert_snapshot!("map", whole);
    let zoomed = rig.press("zz").screen(80, 24);
    insta::assert_snapshot!("map_zoomed", rig.press("→↑").screen(80, 24));
    assert_eq!(rig.press("←↓").screen(80, 24), zoomed);
    assert_eq!(rig.press("\x1b").screen(80, 24), whole);

    let wheeled = rig.click(MouseEventKind::ScrollUp, 20, 8).screen(80, 24);
    assert!(wheeled.contains("×1.25"), "{wheeled}");
    rig.click(MouseEventKind::Down(MouseButton::Left), 20, 8);
    assert_ne!(rig.click(MouseEventKind::Drag(MouseButton::Left), 20, 6).screen(80, 24), wheeled);
    assert_eq!(rig.click(MouseEventKind::ScrollDown, 5, 5).screen(80, 24), whole);

    let colours = HashSet::<Color>::from_iter(rig.buffer().content.iter().map(|cell| cell.fg));
    assert!(
        crate::report::chart::map::BANDS
            .iter()
            .all(|(ink, _)| colours.contains(&theme::colour(*ink)))
    );
}

#[test]
fn the_notice_of_a_solver_joins_the_message_that_is_shown() {
    let overrides = ["solver.method=auto", "stop.relative_gap=1e-6", "display.pace=0.01"];
    let mut rig = Rig::of(&experiment(SMALL_CONFIG, &overrides).unwrap());
    rig.press("nnn").wait(|history| history.status.is_some()).press("mn").0.state.say("saved");
    let screen =
        rig.wait_for_state(|state| state.message.as_deref() != Some("saved")).screen(80, 24);
    assert!(screen.contains("saved · already solved"), "{screen}");
}

#[test]
fn a_pinned_run_stays_beside_the_next() {
    let mut rig = Rig::new();
    rig.press(&"n".repeat(50)).wait(is_at(50)).press("pmr").wait(is_at(0));
    insta::assert_snapshot!("pinned", rig.press("nnnnn").wait(is_at(5)).screen(80, 24));
    assert!(rig.press("cm").screen(80, 24).contains("this run is pinned"));
    assert!(!rig.press("P").screen(80, 24).contains("pinned"));
}

#[test]
fn a_pinned_run_is_named_for_the_settings_that_it_ran_under() {
    for (key, label) in [("d", "pinned l1-ball"), ("m", "pinned vanilla")] {
        let mut rig = Rig::new();
        rig.press("nn").wait(is_at(2)).press(key).press("pr").wait(is_at(0));
        let screen = rig.screen(80, 24);
        assert!(screen.contains(label), "{screen}");
    }
}

#[test]
fn a_bound_is_not_passed_off_as_that_of_a_problem_still_to_come() {
    let is_marked = |rig: &mut Rig| rig.screen(80, 24).contains("before the change: optimum in");
    for key in ["d", "]"] {
        let mut rig = Rig::new();
        assert!(!is_marked(rig.press("nn").wait(is_at(2)).press("s")));
        assert!(is_marked(rig.press(key)));
        assert!(!is_marked(rig.press("n").wait(is_at(3))));
    }
}

#[test]
fn the_rate_tells_away_steps_from_plain_ones() {
    let overrides = ["display.pace=0.01".to_owned(), "reference.optimum=601971.8115".to_owned()];
    for (example, law) in [("lasso", "slope -1."), ("away-steps", "linear ×0.")] {
        let mut rig =
            Rig::of(&Experiment::read(format!("builtin:{example}").as_ref(), &overrides).unwrap());
        let screen = rig.press(&"n".repeat(110)).wait(is_at(110)).screen(80, 24);
        assert!(screen.contains(law), "{screen}");
    }
}

#[test]
fn the_solution_is_shown_as_bars_or_in_the_plane() {
    for (name, example, steps) in
        [("bars", "lasso", 12), ("plane", "hull", 5), ("singular_values", "completion", 4)]
    {
        let mut rig = Rig::of_example(example, steps);
        rig.press("v").wait(|history| history.snapshot.is_some());
        insta::assert_snapshot!(name, rig.screen(80, 24));
    }
}

#[test]
fn matrices_are_drawn_in_colour_or_in_shades() {
    let mut rig = Rig::of_example("completion", 12);
    rig.press("v").wait(|history| history.snapshot.is_some());
    // The first digit is a 0: its ring has more ink than its hole.
    let images = &rig.0.state.runs[0].history.snapshot.as_ref().unwrap().images;
    let (data, iterate) = (&images.panels[0].pixels, &images.panels[1].pixels);
    assert!(iterate[3 * 8 + 2] > iterate[3 * 8 + 4] + 4.0);
    assert!(data.iter().filter(|ink| !ink.is_nan()).all(|ink| (ink - ink.round()).abs() < 1e-4));
    let colours = HashSet::<Color>::from_iter(rig.buffer().content.iter().map(|cell| cell.bg));
    assert!(colours.len() > 10);
    rig.0.state.appearance.has_colour = false;
    assert!(rig.buffer().content.iter().all(|cell| cell.bg == Color::Reset));
    insta::assert_snapshot!("digits_in_shades", rig.screen(200, 60));
    let is_whole = |history: &History| !history.snapshot.as_ref().unwrap().images.are_rows;
    assert!(
        rig.press(":image=[3,3]\n")
            .wait(is_whole)
            .screen(80, 24)
            .contains("has 9 pixels, but there are 64")
    );

    let mut rig = Rig::of_example("robust-pca", 1);
    rig.0.state.appearance.has_colour = false;
    rig.press("v").wait(|history| history.snapshot.is_some());
    insta::assert_snapshot!("sparse_part", rig.screen(80, 24));
}

#[test]
fn a_step_is_explained_with_its_own_numbers() {
    let mut rig = Rig::of_example("lasso", 13);
    insta::assert_snapshot!("step", rig.press("i").screen(80, 24));
    insta::assert_snapshot!("step_large", rig.screen(200, 60));
    assert!(rig.press("←←").screen(200, 60).contains("with k = 10, α = 2/(k+2) = 2/12 = 0.167"));
    assert!(rig.press("n").wait(is_at(14)).screen(80, 24).contains("Step 14"));
    let estimated = rig.press("On").wait(is_at(15)).press("n").wait(is_at(16)).screen(200, 60);
    assert!(estimated.contains("◇ estimate") && !estimated.contains("at least f"), "{estimated}");
    insta::assert_snapshot!(
        "step_in_the_plane",
        Rig::of_example("hull", 2).press("ib").screen(80, 24)
    );
}

#[test]
fn the_time_since_a_change_fills_the_plots() {
    let overrides = ["display.pace=0.01".to_owned(), "reference.optimum=601971.8115".to_owned()];
    let mut rig = Rig::of(&Experiment::read("builtin:lasso".as_ref(), &overrides).unwrap());
    rig.press(&"n".repeat(300)).wait(is_at(300)).press("M").press("n").wait(is_at(301));
    let share_before =
        |rig: &Rig| rig.0.state.viewport.axis(&state::histories(&rig.0.state.runs)).share(300.0);
    assert!(share_before(&rig) < 0.26);
    let screen = rig.screen(80, 24);
    assert!(screen.contains("m at 301: the error ") && screen.contains("+10"), "{screen}");
    assert!(share_before(rig.press("t")) > 0.9);
}

#[test]
fn the_examples_are_offered_by_topic_and_filtered() {
    let examples = Example::all();
    assert!(examples.iter().all(|example| example.topic() != "Others"));
    let mut chooser = picker::chooser(&examples);
    insta::assert_snapshot!("picker", screen_of(80, 24, |frame| chooser.draw(frame, COLOUR)));
    assert!(events("nothing of the kind\n\x1bcut").all(|event| chooser.handle(event).is_none()));
    insta::assert_snapshot!(
        "picker_filtered",
        screen_of(80, 24, |frame| chooser.draw(frame, COLOUR))
    );
    let Some(Ok(chosen)) = events("\n").find_map(|event| chooser.handle(event)) else { panic!() };
    assert_eq!(examples[chosen].name, "max-cut");
    assert!(Rig::of_example("hull", 0).press("h").screen(80, 24).contains("first figure"));
}

#[test]
fn columns_are_offered_with_their_kinds() {
    let row = |k: usize| {
        format!(
            "{k},{}.5,{},note {k},,{}\n",
            k * k % 17,
            ["red", "green", "blue"][k % 3],
            ["yes", "no", ""][k % 7 % 3]
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(
        &path,
        "id,size,colour,remark,blank,sold\n".to_owned() + &String::from_iter((0..60).map(row)),
    )
    .unwrap();
    let file = DataFile::inspect(&path, None, &[]).unwrap();
    let (columns, rows) = file.columns_to_choose_from().unwrap();
    let mut chooser = opening::chooser("t.csv", columns, rows).unwrap();
    insta::assert_snapshot!("columns", screen_of(80, 24, |frame| chooser.draw(frame, COLOUR)));
    assert!(events("↑\n↑\n↑").all(|event| chooser.handle(event).is_none()));
    assert!(matches!(events("\n").find_map(|event| chooser.handle(event)), Some(Ok(2))));
}

#[test]
fn the_mouse_points_zooms_pans_and_expands() {
    let mut rig = Rig::with_a_change();
    rig.press("t");
    let axis = |rig: &Rig| rig.0.state.viewport.axis(&state::histories(&rig.0.state.runs));
    let whole = axis(&rig);
    rig.screen(80, 24);
    assert!(
        rig.click(MouseEventKind::Down(MouseButton::Left), 24, 5)
            .screen(80, 24)
            .contains("▼ step 10 ")
    );
    let zoomed = axis(rig.click(MouseEventKind::ScrollUp, 24, 5));
    assert!(whole.low < zoomed.low && zoomed.high < whole.high);
    assert!(axis(rig.click(MouseEventKind::Drag(MouseButton::Left), 22, 5)).low > zoomed.low);
    let expanded = rig.click(MouseEventKind::Down(MouseButton::Left), 50, 1).screen(80, 24);
    assert!(expanded.contains("Duality gap") && !expanded.contains("Primal error"));
    assert_eq!(axis(rig.click(MouseEventKind::Down(MouseButton::Right), 9, 9)), whole);
}

#[test]
fn without_colour_nothing_is_coloured() {
    let mut rig = Rig::with_a_change();
    let is_plain = |buffer: Buffer| {
        buffer.content.iter().all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset)
    };
    assert!(!is_plain(rig.buffer()));
    rig.0.state.appearance.has_colour = false;
    assert!(is_plain(rig.buffer()));
}

#[test]
fn every_size_shows_the_plots_or_says_why_not() {
    let mut rig = Rig::with_a_change();
    rig.0.state.title = "長い題名".repeat(40);
    let latest = &mut rig.0.state.runs[0].history.latest.as_mut().unwrap().iterate;
    (latest.iteration, latest.objective, latest.gap) = (u64::MAX, 1e300, Some(1e-320));
    for (width, height) in
        (1..130).step_by(3).flat_map(|width| [0, 1, 5, 17, 18, 19, 31].map(|h| (width, h)))
    {
        let screen = rig.screen(width, height);
        if width >= 60 && height >= 18 {
            assert!(screen.contains("Step size") && screen.contains("q quit"), "{screen}");
        } else if width >= 20 && height > 0 {
            assert!(screen.contains("too small"), "{screen}");
        }
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(40))]
    #[test]
    fn random_keys_clicks_and_sizes_leave_a_screen_that_answers(
        example in prop::sample::select(&["hull", "lasso", "sdp", "penalty", "basis-pursuit", "polytope", "birkhoff", "bounded-diagonal"][..]),
        events in prop::collection::vec((any::<prop::sample::Index>(), 50..140u16, 14..50u16), 80),
    ) {
        const KEYS: &str = " nn+++-rdD[]sSoOmMppppPcvviith123456\t←←→→↑↓zzzZ<>axyb?\x1b\x1b";
        const TYPED: [&str; 6] = [":1e-90\n", ":1e90\n", ":step=fixed\n", ":seed 4\n", ":nonsense and a long way past the edge of the screen\n", ":長\x1b"];
        let moves = Vec::from_iter(KEYS.chars().map(String::from).chain(TYPED.map(String::from)));
        let kinds = [MouseEventKind::Down(MouseButton::Left), MouseEventKind::Drag(MouseButton::Left), MouseEventKind::ScrollUp];
        let mut rig = Rig::of(&Experiment::read(format!("builtin:{example}").as_ref(), &[]).unwrap());
        rig.wait(|history| history.latest.is_some());
        for (choice, width, height) in events {
            let (first, typed) = choice.get::<String>(&moves).split_at(choice.get::<String>(&moves).ceil_char_boundary(1));
            // On a pinned run no prompt opens, and the letters would export files.
            if matches!(rig.press(first).0.state.overlay, state::Overlay::Prompt(_)) {
                rig.press(typed);
            }
            if width % 5 == 0 {
                rig.click(*choice.get(&kinds), width - 45, height - 14);
            }
            prop_assert!(rig.0.runners.poll(&mut rig.0.state).is_ok());
            rig.draw(width, height);
        }
        prop_assert!(rig.press("\x1b?").screen(80, 24).contains("next oracle accuracy"));
        let runner = &rig.0.runners.active[0];
        runner.send(Command::Stop);
        let mut updates = std::iter::from_fn(|| runner.updates.recv_timeout(Duration::from_secs(60)).ok());
        prop_assert!(updates.any(|update| matches!(update, crate::runner::Update::Ended(Ok(_)))));
    }
}
