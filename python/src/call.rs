//! One use of a program: a run, a listing, a profile or a picture.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use netknit::{AgentShape, Config, Direction, Engine, Error, Format, Limits, Picture, Saver, Theme, Value};
use pyo3::prelude::*;

use crate::cluster::Carrier;
use crate::outside::{as_json, detached, refusal, write_aside};
use crate::values::to_python;

/// The one of several choices that has this name.
fn choose<T: Copy + std::fmt::Debug>(what: &str, name: &str, choices: &[T]) -> PyResult<T> {
    let names = Vec::from_iter(choices.iter().map(|choice| format!("{choice:?}").to_lowercase()));
    let found = names.iter().position(|known| known == name).map(|at| choices[at]);
    found.ok_or_else(|| refusal(&format!("there is no {what} {name:?}: choose one of {}", names.join(", "))))
}

/// The workers and limits of a call.
#[pyclass(frozen, skip_from_py_object)]
#[derive(Clone)]
pub struct Settings {
    pub config: Config,
    pub limits: Limits,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        threads: usize,
        engine: &str,
        steps: Option<u64>,
        seconds: Option<f64>,
        bytes: Option<usize>,
    ) -> PyResult<Self> {
        let engine = choose("engine", engine, &[Engine::Auto, Engine::Compiled, Engine::Interpreted])?;
        // A time that is too long for the clock is no limit.
        let timeout = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limits = steps.into_iter().fold(Limits::new(), Limits::steps);
        let limits = timeout.into_iter().fold(limits, Limits::timeout);
        let limits = bytes.into_iter().fold(limits, Limits::memory);
        Ok(Self { config: Config::new().threads(threads).engine(engine), limits })
    }
}

/// Where a call begins.
pub enum Start {
    Program(netknit::Program, Vec<(String, Value)>),
    Saved(netknit::Saved),
}

#[pyclass]
pub struct Call {
    start: Start,
    settings: Settings,
    saver: Option<Saver>,
    cluster: Option<Arc<Carrier>>,
}

impl Call {
    pub fn new(start: Start, settings: &Settings) -> Self {
        Self { start, settings: settings.clone(), saver: None, cluster: None }
    }

    fn perform<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(netknit::Call) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        detached(py, |canceller| {
            let Settings { config, limits } = self.settings.clone();
            let call = match &self.start {
                Start::Program(program, inputs) => {
                    inputs.iter().fold(program.call(), |call, (name, value)| call.input(name, value.clone()))
                }
                Start::Saved(saved) => saved.call(),
            };
            let call = self.saver.iter().fold(call, |call, saver| call.save(saver));
            let call = self.cluster.iter().fold(call, |call, cluster| call.cluster(cluster.clone()));
            work(call.config(config).limits(limits).canceller(canceller))
        })
    }
}

#[pymethods]
impl Call {
    /// Without a path, the run is saved in memory.
    fn save(&mut self, path: Option<PathBuf>, every: Option<f64>) {
        let every = every.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        self.saver = Some(every.into_iter().fold(path.map_or_else(Saver::memory, Saver::file), Saver::every));
    }

    fn take_saved(&self) -> Option<Vec<u8>> {
        self.saver.as_ref()?.take()
    }

    fn spread(&mut self, carrier: Py<PyAny>) {
        self.cluster = Some(Arc::new(Carrier(carrier)));
    }

    /// The values, the count of interactions, and the warnings.
    fn run<'py>(&self, py: Python<'py>) -> PyResult<(Vec<Bound<'py, PyAny>>, u64, Vec<String>)> {
        let results = self.perform(py, |call| call.aside(write_aside).run())?;
        let values = results.values.into_iter().map(|value| to_python(py, value)).collect::<PyResult<_>>()?;
        Ok((values, results.interactions, as_json(&results.warnings)))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        self.perform(py, |call| call.aside(write_aside).text())
    }

    fn listing(&self, py: Python) -> PyResult<String> {
        self.perform(py, |call| call.listing())
    }

    fn trace(&self, py: Python) -> PyResult<String> {
        self.perform(py, |call| call.trace())
    }

    fn profile(&self, py: Python) -> PyResult<Profile> {
        self.perform(py, |call| call.profile()).map(Profile)
    }

    /// The file, and what was left out of it.
    fn draw(&self, py: Python, format: &str, view: View) -> PyResult<(Vec<u8>, Option<String>)> {
        let picture = view.picture(format)?;
        self.perform(py, |call| call.draw(&picture)).map(|drawing| (drawing.bytes, drawing.note))
    }
}

/// The options of `netknit draw`.
#[derive(FromPyObject)]
struct View {
    title: String,
    after: u64,
    steps: Option<usize>,
    strip: usize,
    rules: bool,
    rule: Option<String>,
    max_nodes: Option<usize>,
    shape: String,
    theme: String,
    direction: Option<String>,
}

impl View {
    fn picture(self, format: &str) -> PyResult<Picture> {
        use Format::{Dot, Html, Pdf, Png, Svg, Tex, Tikz};
        let picture = Picture::new(choose("format", format, &[Svg, Html, Png, Pdf, Tex, Tikz, Dot])?)
            .title(&self.title)
            .after(self.after)
            .strip(self.strip)
            .shape(choose("shape", &self.shape, &[AgentShape::Circle, AgentShape::Triangle])?)
            .theme(choose("theme", &self.theme, &[Theme::Auto, Theme::Light, Theme::Dark, Theme::Mono])?);
        let directions = [Direction::Down, Direction::Up, Direction::Right];
        let direction = self.direction.map(|name| choose("direction", &name, &directions)).transpose()?;
        let picture = direction.into_iter().fold(picture, Picture::direction);
        let picture = self.steps.into_iter().fold(picture, Picture::steps);
        let picture = self.max_nodes.into_iter().fold(picture, Picture::max_nodes);
        let picture = self.rule.as_deref().into_iter().fold(picture, Picture::rule);
        Ok(if self.rules { picture.rules() } else { picture })
    }
}

#[pyclass(frozen)]
pub struct Profile(netknit::Profile);

#[pymethods]
impl Profile {
    fn counts(&self) -> (u64, u64) {
        (self.0.interactions, self.0.depth)
    }

    fn json(&self) -> &str {
        self.0.json()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn chart(&self, title: &str) -> String {
        self.0.chart(title)
    }
}
