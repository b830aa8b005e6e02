//! Models, and the options that every end takes.

use huffwire::{Check, Config, Effort, broadcast};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyBytes, PyDict, PyString, PyTuple},
};

use crate::{buffer::Buffer, error::Raise};

/// How bytes become symbols, and the preset that they start from, if any.
///
/// Wherever a model is asked for, its name will do too, such as "history2". `Model()` is the
/// default one.
#[pyclass(module = "huffwire", frozen, eq, hash, str = "{0}")]
#[derive(PartialEq, Hash)]
pub(crate) struct Model(pub(crate) huffwire::Model);

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (name = None))]
    fn new(name: Option<&str>) -> PyResult<Self> {
        let model = name.map(str::parse).transpose().or_raise()?;
        Ok(Self(model.unwrap_or_default()))
    }

    /// The model that `preset` was trained for, starting from it. All its ends share one copy.
    #[staticmethod]
    fn from_preset(preset: Buffer) -> PyResult<Self> {
        huffwire::Model::from_preset(&preset).map(Self).or_raise()
    }

    /// Returns a preset, from which messages like `samples` are small from the first.
    ///
    /// It may hold pieces of the samples, so leave secrets out.
    fn train(&self, samples: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        if samples.is_instance_of::<PyString>() || samples.is_instance_of::<PyBytes>() {
            return Err(PyTypeError::new_err(
                "the samples must be a list of messages, not one string",
            ));
        }
        let (py, samples) = (samples.py(), samples.try_iter()?);
        let samples: Vec<Buffer> = samples
            .map(|sample| sample?.extract())
            .collect::<PyResult<_>>()?;
        py.detach(|| self.0.train(&samples)).or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let class = py.get_type::<Self>();
        match self.0.preset() {
            Some(preset) => (class.getattr("from_preset")?, (preset,)).into_pyobject(py),
            None => (class, (self.0.to_string(),)).into_pyobject(py),
        }
    }

    fn __repr__(&self) -> String {
        format!("<huffwire.Model {}>", self.0)
    }
}

/// A `Model`, or a model's name.
pub(crate) struct AnyModel(huffwire::Model);

impl FromPyObject<'_, '_> for AnyModel {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(name) = object.cast::<PyString>() {
            return name.to_str()?.parse().map(Self).or_raise();
        }
        match object.cast::<Model>() {
            Ok(model) => Ok(Self(model.get().0.clone())),
            Err(_) => Err(PyTypeError::new_err(
                "the model must be a name, such as 'history2', or a huffwire.Model; \
                 Model.from_preset makes one from a preset",
            )),
        }
    }
}

/// The keyword arguments that follow a model.
pub(crate) type Options<'py> = Bound<'py, PyDict>;

/// The settings that a model and its options stand for.
pub(crate) fn with(model: Option<AnyModel>, options: Option<&Options<'_>>) -> PyResult<Config> {
    let mut config = model.map_or_else(Config::new, |model| Config::new().model(model.0));
    for (name, value) in options.into_iter().flatten() {
        config = match name.extract()? {
            "check" => config.check(check(&value)?),
            "effort" => config.effort(effort(&value)?),
            "announce" => config.announce(option(&value, "announce", "True or False", Some)?),
            "max_message_len" => {
                config.max_message_len(option(&value, "max_message_len", "0 or more", Some)?)
            }
            name => {
                return Err(PyTypeError::new_err(format!(
                    "there is no option {name:?}: \
                         the options are check, effort, max_message_len and announce"
                )));
            }
        };
    }
    Ok(config)
}

/// The arguments of `restore`. If there is only one, it is the snapshot.
pub(crate) fn with_snapshot(
    model: Option<&Bound<'_, PyAny>>,
    snapshot: Option<Buffer>,
    options: Option<&Options<'_>>,
) -> PyResult<(Config, Buffer)> {
    let (model, snapshot) = match (model, snapshot) {
        (model, Some(snapshot)) => (model.map(|model| model.extract()).transpose()?, snapshot),
        (Some(snapshot), None) => (None, snapshot.extract()?),
        (None, None) => return Err(PyTypeError::new_err("restore needs a snapshot")),
    };
    Ok((with(model, options)?, snapshot))
}

/// The name of these settings as a WebSocket subprotocol.
#[pyfunction]
#[pyo3(signature = (model = None, **options))]
pub(crate) fn subprotocol(
    model: Option<AnyModel>,
    options: Option<&Options<'_>>,
) -> PyResult<String> {
    Ok(with(model, options)?.subprotocol())
}

/// As `subprotocol`, for a WebSocket on which the server sends a feed.
#[pyfunction]
#[pyo3(signature = (model = None, **options))]
pub(crate) fn feed_subprotocol(
    model: Option<AnyModel>,
    options: Option<&Options<'_>>,
) -> PyResult<String> {
    Ok(broadcast::subprotocol(&with(model, options)?))
}

fn check(value: &Bound<'_, PyAny>) -> PyResult<Check> {
    option(value, "check", "0, 8, 16 or 32", |bits: u32| match bits {
        0 => Some(Check::None),
        8 => Some(Check::Bits8),
        16 => Some(Check::Bits16),
        32 => Some(Check::Bits32),
        _ => None,
    })
}

pub(crate) fn effort(value: &Bound<'_, PyAny>) -> PyResult<Effort> {
    let choices = "'fast', 'balanced' or 'best'";
    option(value, "effort", choices, |name: String| match &*name {
        "fast" => Some(Effort::Fast),
        "balanced" => Some(Effort::Balanced),
        "best" => Some(Effort::Best),
        _ => None,
    })
}

/// Reads an option as a `T` and converts it. Python's habit is a `TypeError` for another type, and a
/// `ValueError` for a value that is out of range.
pub(crate) fn option<'py, T: FromPyObjectOwned<'py>, U>(
    value: &Bound<'py, PyAny>,
    name: &str,
    expected: &str,
    convert: impl FnOnce(T) -> Option<U>,
) -> PyResult<U> {
    let complaint = || format!("{name} must be {expected}, not {value:?}");
    match value.extract::<T>().map_err(Into::<PyErr>::into) {
        Err(error) if error.is_instance_of::<PyTypeError>(value.py()) => {
            Err(PyTypeError::new_err(complaint()))
        }
        given => (given.ok().and_then(convert)).ok_or_else(|| PyValueError::new_err(complaint())),
    }
}
