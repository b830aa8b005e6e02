//! The `.hw` file. `huffwire/_file.py` makes file objects of these.

use std::{
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
    mem,
};

use huffwire::file::{Method, Reader, SeekableReader, Writer};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, Model},
    error::Raise,
    lock::Lock,
};

/// Turns content into the bytes of a file. Each call returns those that are ready.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct FileWriter(Lock<Option<Writer<Vec<u8>>>>);

#[pymethods]
impl FileWriter {
    #[new]
    fn new(model: &Bound<'_, PyAny>, effort: &Bound<'_, PyAny>) -> PyResult<Self> {
        let method = match model.cast::<Model>() {
            Ok(model) => Method::Model(model.get().0.clone()),
            Err(_) => config::option::<String, _>(model, "model", "a name or a Model", Some)?
                .parse()
                .or_raise()?,
        };
        let writer = Writer::new(Vec::new(), method).effort(config::effort(effort)?);
        Ok(Self(Lock::new(Some(writer))))
    }

    fn write(&self, py: Python<'_>, content: Buffer) -> PyResult<Vec<u8>> {
        let mut writer = self.0.get(py)?;
        let writer = writer.as_mut().ok_or_else(finished)?;
        content.process(py, || writer.write_all(&content))?;
        Ok(mem::take(writer.get_mut()))
    }

    fn flush(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut writer = self.0.get(py)?;
        let writer = writer.as_mut().ok_or_else(finished)?;
        py.detach(|| writer.flush())?;
        Ok(mem::take(writer.get_mut()))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let writer = self.0.get(py)?.take().ok_or_else(finished)?;
        Ok(py.detach(|| writer.finish())?)
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}

/// Reads the content of a binary file object, from where that stands to its end.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct FileReader(Lock<Reader<FileObject>>);

#[pymethods]
impl FileReader {
    #[new]
    fn new(file: Py<PyAny>) -> PyResult<Self> {
        Ok(Self(Lock::new(Reader::new(FileObject(file)).or_raise()?)))
    }

    fn read<'py>(&self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyBytes>> {
        read(py, &mut *self.0.get(py)?, len)
    }
}

/// Reads the content of a binary file object from any offset, by the file's index.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct FileSeeker(Lock<SeekableReader<FileObject>>);

#[pymethods]
impl FileSeeker {
    #[new]
    fn new(file: Py<PyAny>) -> PyResult<Self> {
        let reader = SeekableReader::new(FileObject(file)).or_raise()?;
        Ok(Self(Lock::new(reader)))
    }

    #[getter]
    fn content_len(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.0.get(py)?.content_len())
    }

    fn read_at<'py>(
        &self,
        py: Python<'py>,
        offset: u64,
        len: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let reader = &mut *self.0.get(py)?;
        reader.seek(SeekFrom::Start(offset))?;
        read(py, reader, len)
    }
}

/// Returns up to `len` bytes, and none only at the end.
fn read<'py>(
    py: Python<'py>,
    content: &mut (impl BufRead + Send),
    len: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let ready = py.detach(|| content.fill_buf()).or_raise()?;
    let len = len.min(ready.len());
    let bytes = PyBytes::new(py, &ready[..len]);
    content.consume(len);
    Ok(bytes)
}

struct FileObject(Py<PyAny>);

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = Python::attach(|py| {
            let bytes = self.0.bind(py).call_method1("read", (buffer.len(),))?;
            bytes.extract::<Buffer>()
        })?;
        (&bytes[..]).read(buffer)
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (offset, whence): (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        Ok(Python::attach(|py| {
            let position = self.0.bind(py).call_method1("seek", (offset, whence))?;
            position.extract::<u64>()
        })?)
    }
}
