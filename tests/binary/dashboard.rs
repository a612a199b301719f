use std::fs;
use std::io::Read;

use tempfile::tempdir;

use crate::terminal::{self, Terminal};
use crate::{read_csv, shipped};

#[test]
fn pause_every_switch_export_and_quit() {
    let folder = tempdir().unwrap();
    let precious = folder.path().join("fwtui-trace-1.csv");
    fs::write(&precious, "mine").unwrap();
    let mut terminal = Terminal::open(folder.path(), &[&shipped("lasso"), "--solution", "x.csv"]);
    for text in ["running", "Primal error", "Duality gap", "Sparsity", "Step size", "vs auto solve"]
    {
        terminal.expect(text);
    }
    terminal.press(" r");
    terminal.expect("paused · step 0 ");
    let switches = [
        ("s", "s line-search"),
        ("o", "o error 0.1"),
        ("OO", "o sample 0.25"),
        ("[", "radius 70"),
        ("d", "d l2-ball"),
        ("]", "radius 100"),
        ("M", "m auto"),
    ];
    for (step, (keys, shown)) in (1..).zip(switches) {
        terminal.press(&format!("{keys}n"));
        terminal.expect(shown);
        terminal.expect(&format!("step {step} "));
    }
    for (keys, shown) in [("+", "200 steps/s"), ("--", "30 steps/s"), ("?", "next oracle accuracy")]
    {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("e");
    terminal.expect("exported 8 rows to fwtui-trace-2.csv");
    terminal.press(" ");
    terminal.expect("converged");
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    terminal.expect("status      converged");

    let rows = read_csv(folder.path().join("fwtui-trace-2.csv"));
    let events: Vec<&str> = rows.iter().map(|row| row["event"].as_str()).collect();
    let expected = [
        "",
        "solver.step=line-search",
        "oracle.error=0.1",
        "oracle.error=0.0; oracle.sample=0.25",
        "domain.radius=70.0",
        "domain.kind=l2-ball",
        "domain.radius=100.0",
        "solver.method=auto",
    ];
    assert_eq!(events, expected);
    assert_eq!(fs::read_to_string(precious).unwrap(), "mine");
    assert_eq!(read_csv(folder.path().join("x.csv")).len(), 64);
}

#[test]
fn it_follows_a_resize() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), &[&shipped("box")]);
    terminal.expect("running");
    terminal.resize(50, 10);
    terminal.expect("too small: 50×10");
    terminal.resize(200, 60);
    terminal.expect("d domain box");
}

#[test]
fn an_interruption_restores_the_terminal_and_writes_the_outputs() {
    let endless = [&shipped("lasso"), "--set=stop.relative_gap=0", "--trace=t.csv"];
    for (command, shown) in [(&[][..], "of 64"), (&["run"], "gap")] {
        for signal in [None, Some("TERM"), Some("INT")] {
            let folder = tempdir().unwrap();
            let mut terminal = Terminal::open(folder.path(), &[command, &endless].concat());
            terminal.expect(shown);
            match signal {
                Some(name) => terminal.signal(name),
                None => terminal.press("\x03"),
            }
            assert_eq!(terminal.finish(), 130);
            terminal.expect("status      interrupted");
            assert!(!read_csv(folder.path().join("t.csv")).is_empty());
        }
    }
}

#[test]
fn closing_the_terminal_ends_the_process_and_writes_the_outputs() {
    let folder = tempdir().unwrap();
    let (master, mut child, _) =
        terminal::spawn(folder.path(), &[&shipped("lasso"), "--trace=t.csv"]);
    let (mut reader, mut parser, mut buffer) =
        (master.try_clone_reader().unwrap(), vt100::Parser::default(), [0; 4096]);
    while !parser.screen().contents().contains("of 64") {
        let length = reader.read(&mut buffer).unwrap();
        assert!(length > 0);
        parser.process(&buffer[..length]);
    }
    drop((reader, master));
    assert_eq!(terminal::exit_code(child.as_mut()), 130);
    assert!(!read_csv(folder.path().join("t.csv")).is_empty());
}

#[test]
fn keys_are_answered_during_a_load_that_never_ends() {
    let folder = tempdir().unwrap();
    let pipe = std::process::Command::new("mkfifo").arg(folder.path().join("pipe")).status();
    assert!(pipe.unwrap().success());
    let mut terminal = Terminal::open(folder.path(), &[&shipped("lasso"), "--set=data.path=pipe"]);
    terminal.expect("loading");
    terminal.press("d");
    terminal.expect("d l2-ball");
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn bad_data_is_reported_on_the_restored_terminal() {
    let folder = tempdir().unwrap();
    let mut terminal =
        Terminal::open(folder.path(), &[&shipped("lasso"), "--set=data.target=progresion"]);
    assert_eq!(terminal.finish(), 2);
    terminal.expect("the nearest name is `progression`");
}
