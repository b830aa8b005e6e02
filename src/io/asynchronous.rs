//! The traits of `tokio::io`. All progress is kept in the adapter, so any call may be cancelled.

use core::{
    mem::MaybeUninit,
    pin::Pin,
    task::{Context, Poll, ready},
};
use std::io::Result;

use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::{
    Duplex, Reader, Writer,
    pieces::{Packer, READ_LEN, Stage, Unpacker},
};

macro_rules! impl_write {
    ($adapter:ident) => {
        impl<T: AsyncWrite + Unpin> AsyncWrite for $adapter<T> {
            fn poll_write(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                bytes: &[u8],
            ) -> Poll<Result<usize>> {
                let this = self.get_mut();
                write(&mut this.packer, &mut this.inner, cx, bytes)
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<()>> {
                let this = self.get_mut();
                flush(&mut this.packer, &mut this.inner, cx)
            }

            fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<()>> {
                let this = self.get_mut();
                shutdown(&mut this.packer, &mut this.inner, cx)
            }
        }
    };
}

macro_rules! impl_read {
    ($adapter:ident) => {
        impl<T: AsyncRead + Unpin> AsyncRead for $adapter<T> {
            fn poll_read(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                buffer: &mut ReadBuf<'_>,
            ) -> Poll<Result<()>> {
                let this = self.get_mut();
                read(&mut this.unpacker, &mut this.inner, cx, buffer)
            }
        }

        impl<T: AsyncRead + Unpin> AsyncBufRead for $adapter<T> {
            fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<&[u8]>> {
                let this = self.get_mut();
                fill(&mut this.unpacker, &mut this.inner, cx)
            }

            fn consume(self: Pin<&mut Self>, len: usize) {
                self.get_mut().unpacker.consume(len);
            }
        }
    };
}

impl_write!(Writer);
impl_write!(Duplex);
impl_read!(Reader);
impl_read!(Duplex);

/// Drains before it gathers, so that neither `Pending` nor an error follows bytes that were taken.
fn write(
    packer: &mut Packer,
    inner: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context<'_>,
    bytes: &[u8],
) -> Poll<Result<usize>> {
    if bytes.is_empty() {
        return Poll::Ready(Ok(0));
    }
    ready!(drain(packer, inner, cx))?;
    Poll::Ready(packer.gather(bytes))
}

/// Leaves alone a transport that is shutting down, which may refuse a flush.
fn flush(
    packer: &mut Packer,
    inner: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context<'_>,
) -> Poll<Result<()>> {
    if packer.stage < Stage::Flushed {
        packer.cut();
        ready!(drain(packer, inner, cx))?;
        ready!(Pin::new(inner).poll_flush(cx))?;
        packer.flushed();
    }
    Poll::Ready(Ok(()))
}

fn shutdown(
    packer: &mut Packer,
    inner: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context<'_>,
) -> Poll<Result<()>> {
    if packer.stage < Stage::Closed {
        packer.end();
        ready!(flush(packer, inner, cx))?;
        ready!(Pin::new(inner).poll_shutdown(cx))?;
        packer.stage = Stage::Closed;
    }
    Poll::Ready(Ok(()))
}

fn drain(
    packer: &mut Packer,
    inner: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context<'_>,
) -> Poll<Result<()>> {
    while !packer.unsent().is_empty() {
        let len = ready!(Pin::new(&mut *inner).poll_write(cx, packer.unsent()))?;
        packer.sent(len)?;
    }
    Poll::Ready(Ok(()))
}

fn read(
    unpacker: &mut Unpacker,
    inner: &mut (impl AsyncRead + Unpin),
    cx: &mut Context<'_>,
    buffer: &mut ReadBuf<'_>,
) -> Poll<Result<()>> {
    if buffer.remaining() > 0 {
        let available = ready!(fill(unpacker, inner, cx))?;
        let len = available.len().min(buffer.remaining());
        buffer.put_slice(&available[..len]);
        unpacker.consume(len);
    }
    Poll::Ready(Ok(()))
}

fn fill<'a>(
    unpacker: &'a mut Unpacker,
    inner: &mut (impl AsyncRead + Unpin),
    cx: &mut Context<'_>,
) -> Poll<Result<&'a [u8]>> {
    while unpacker.needs_input() {
        let mut space = [MaybeUninit::uninit(); READ_LEN];
        let mut buffer = ReadBuf::uninit(&mut space);
        ready!(Pin::new(&mut *inner).poll_read(cx, &mut buffer))?;
        unpacker.feed(buffer.filled());
    }
    Poll::Ready(unpacker.available())
}
