//! Writes traces on threads of their own, so that a long one does not hold up the keys.

use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

use crate::report::{self, figures::count};
use crate::runner::History;

pub struct Exporter {
    /// A line for the user as each export ends.
    pub results: Receiver<String>,
    sender: Sender<String>,
    threads: Vec<JoinHandle<String>>,
}

impl Exporter {
    pub fn new() -> Self {
        let (sender, results) = unbounded();
        Self { results, sender, threads: Vec::new() }
    }

    pub fn start(&mut self, history: History) {
        let sender = self.sender.clone();
        let export = move || {
            let name = |number| format!("fwtui-trace-{number}.csv").into();
            let result =
                match report::create_numbered(name, |out| report::write_trace(out, &history)) {
                    Ok(path) => format!(
                        "exported {} rows to {}",
                        count(history.rows().count() as u64),
                        path.display()
                    ),
                    Err(error) => format!("cannot export to the working folder: {}", error.kind()),
                };
            sender.send(result.clone()).ok();
            result
        };
        match thread::Builder::new().name("export".into()).spawn(export) {
            Ok(thread) => self.threads.push(thread),
            Err(error) => drop(self.sender.send(format!("cannot export: {error}"))),
        }
    }

    /// Waits for exports that are under way, and returns the results of all.
    pub fn finish(self) -> Vec<String> {
        self.threads.into_iter().flat_map(JoinHandle::join).collect()
    }
}
