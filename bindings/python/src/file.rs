//! The `.hw` file. `huffwire/_file.py` makes file objects of these.

use std::{
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
    mem,
    sync::OnceLock,
};

use huffwire::file::{Method, Reader, SeekableReader, Writer};
use pyo3::{
    exceptions::{PyBlockingIOError, PyOSError},
    intern,
    prelude::*,
    types::{PyBytes, PyInt},
};

use crate::{
    buffer::{Buffer, LONG_INPUT_LEN},
    config::{self, Model},
    error::Raise,
    lock::Lock,
    memory,
};

/// Codes content, and writes the result to the binary file object that each call is given.
///
/// Doing both in one call leaves no moment at which a `KeyboardInterrupt` could drop coded bytes.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct FileWriter {
    /// `None` once it has finished or failed.
    writer: Lock<Option<Writer<Vec<u8>>>>,
    held: OnceLock<Py<PyAny>>,
}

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
        Ok(Self {
            writer: Lock::new(Some(writer)),
            held: OnceLock::new(),
        })
    }

    /// Keeps `file` alive by a reference that the garbage collector cannot see. The collector closes
    /// the objects of a cycle in any order, and would otherwise close `file` ahead of its writer.
    fn hold(&self, file: Py<PyAny>) {
        self.held.get_or_init(|| file);
    }

    fn write(&self, file: &Bound<'_, PyAny>, content: Buffer) -> PyResult<usize> {
        for piece in content.chunks(PIECE_LEN) {
            self.step(file, |writer| match piece.len() {
                ..LONG_INPUT_LEN => writer.write_all(piece),
                _ => file.py().detach(|| writer.write_all(piece)),
            })?;
        }
        Ok(content.len())
    }

    fn flush(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        self.step(file, |writer| file.py().detach(|| writer.flush()))
    }

    fn finish(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        let writer = self.writer.get(file.py())?.take().ok_or_else(failed)?;
        write_all(file, &file.py().detach(|| writer.finish())?)
    }
}

/// Long content is coded so much at a time, so that the result is never held whole.
const PIECE_LEN: usize = 1 << 20;

impl FileWriter {
    fn step(
        &self,
        file: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut Writer<Vec<u8>>) -> io::Result<()>,
    ) -> PyResult<()> {
        // The lock is not held while `file` runs, which may be any Python code.
        let coded = {
            let mut writer = self.writer.get(file.py())?;
            let writer = writer.as_mut().ok_or_else(failed)?;
            work(writer)?;
            mem::take(writer.get_mut())
        };
        let outcome = write_all(file, &coded);
        if outcome.is_err() {
            *self.writer.get(file.py())? = None;
        }
        outcome
    }
}

fn failed() -> PyErr {
    PyOSError::new_err("the file is incomplete, since an earlier write to it failed")
}

/// An unbuffered file may take only a part. Other file objects take all, whatever they return.
fn write_all(file: &Bound<'_, PyAny>, mut bytes: &[u8]) -> PyResult<()> {
    let py = file.py();
    while !bytes.is_empty() {
        let count = file.call_method1(intern!(py, "write"), (memory::to_python(py, bytes)?,))?;
        let count = count.cast_exact::<PyInt>().ok();
        match count.and_then(|count| count.extract::<usize>().ok()) {
            Some(len @ 1..) if len < bytes.len() => bytes = &bytes[len..],
            None | Some(0) if is_non_blocking(file) => {
                return Err(PyBlockingIOError::new_err(
                    "the file must be in blocking mode",
                ));
            }
            _ => break,
        }
    }
    Ok(())
}

fn is_non_blocking(file: &Bound<'_, PyAny>) -> bool {
    let is_blocking = || {
        let descriptor = file.call_method0("fileno")?;
        let os = file.py().import("os")?;
        os.call_method1("get_blocking", (descriptor,))?.is_truthy()
    };
    matches!(is_blocking(), Ok(false))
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
    let bytes = memory::to_python(py, &ready[..len])?;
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
        if bytes.len() > buffer.len() {
            return Err(io::Error::other(
                "the file object read more bytes than were asked for",
            ));
        }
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
            // Not every `seek` returns the position.
            self.0.bind(py).call_method1("seek", (offset, whence))?;
            self.0.bind(py).call_method0("tell")?.extract::<u64>()
        })?)
    }
}
