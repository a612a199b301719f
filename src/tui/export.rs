//! Writes traces, figures and configs to new files in the working folder, each on a thread of its
//! own, so that a long one does not hold up the keys.

use std::io::{self, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::keys::Export;
use super::state::{Page, State};
use crate::data::output;
use crate::report::figures::count;
use crate::report::{self, svg};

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

    pub fn start(&mut self, kind: Export, state: &State) {
        match kind {
            Export::Trace => {
                let history = state.run().history.clone();
                let done = match history.rows().count() {
                    1 => "exported 1 row".to_owned(),
                    rows => format!("exported {} rows", count(rows as u64)),
                };
                self.write(["trace", "csv"], done, move |out| report::write_trace(out, &history));
            }
            Export::Figure => {
                let (labels, mut figure) = (state.labels(), Vec::new());
                let scene = state.scene(&labels);
                let map = scene.history().map().filter(|_| !matches!(state.page, Page::Plot(_)));
                let drawn =
                    svg::write_scene(&mut figure, &state.title, &scene, &state.charts(&scene), map);
                self.write(["figure", "svg"], "saved the plots".to_owned(), move |out| {
                    drawn.and_then(|()| out.write_all(&figure))
                });
            }
            Export::Config => match state.current_experiment() {
                Some(Ok(experiment)) => {
                    let text = experiment.to_toml(Path::new("."));
                    self.write(["config", "toml"], "wrote the settings".to_owned(), move |out| {
                        out.write_all(text.as_bytes())
                    });
                }
                Some(Err(error)) => drop(self.sender.send(error.in_brief())),
                None => {}
            },
        }
    }

    pub fn write(
        &mut self,
        [kind, ending]: [&'static str; 2],
        done: String,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
    ) {
        let sender = self.sender.clone();
        let export = move || {
            let name = |number| format!("fwtui-{kind}-{number}.{ending}").into();
            let result = match output::create_numbered(name, content) {
                Ok(path) => format!("{done} to {}", path.display()),
                Err(error) if error.kind() == io::ErrorKind::Other => {
                    format!("cannot export: {error}")
                }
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
