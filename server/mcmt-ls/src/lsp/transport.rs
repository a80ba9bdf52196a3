//! Standard input and output, made safe for the protocol library.
//!
//! The library stops reading at the first message that it cannot decode. So a thread reads the
//! frames first, answers a malformed one itself, and passes on only the sound ones. It also mends
//! the harmless slips of clients, which the library would refuse.

use std::io::{self, BufRead, Cursor, Read, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};

use super::spellings::Spellings;

pub struct Input {
    frames: UnboundedReceiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Input {
    pub fn start(spellings: Spellings) -> Input {
        let (sender, frames) = unbounded_channel();
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            while let Ok(Some(body)) = read_frame(&mut input) {
                let body = without_lone_surrogates(&String::from_utf8_lossy(&body));
                let delivered = match admit(&body) {
                    Ok(mut message) => {
                        mend_params(&mut message);
                        spellings.mend(&mut message);
                        sender.send(frame(&message.to_string())).is_ok()
                    }
                    Err(response) => serde_json::to_string(&response)
                        .is_ok_and(|response| write_whole(&frame(&response)).is_ok()),
                };
                if !delivered {
                    break;
                }
            }
        });
        Input { frames, current: Cursor::default() }
    }
}

impl AsyncRead for Input {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.current.fill_buf()?.is_empty() {
            self.current = Cursor::new(ready!(self.frames.poll_recv(context)).unwrap_or_default());
        }
        Pin::new(&mut self.current).poll_read(context, buffer)
    }
}

/// Writes whole frames only, so that the reading thread's answers never land inside one.
pub struct Output {
    frames: Vec<u8>,
    spellings: Spellings,
}

impl Output {
    pub fn new(spellings: Spellings) -> Output {
        Output { frames: Vec::new(), spellings }
    }

    fn take_frames(&mut self) -> io::Result<Vec<u8>> {
        let frames = std::mem::take(&mut self.frames);
        if self.spellings.is_empty() {
            return Ok(frames);
        }
        let (mut rest, mut restored) = (&frames[..], Vec::new());
        while let Some(body) = read_frame(&mut rest)? {
            let mut message = serde_json::from_slice(&body)?;
            self.spellings.restore(&mut message);
            restored.extend(frame(&message.to_string()));
        }
        Ok(restored)
    }
}

impl AsyncWrite for Output {
    fn poll_write(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.frames.extend_from_slice(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.take_frames().and_then(|frames| write_whole(&frames)).is_err() {
            // Nobody listens any more. The workers end with this process.
            std::process::exit(1);
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(context)
    }
}

fn write_whole(frames: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(frames)?;
    output.flush()
}

fn frame(body: &str) -> Vec<u8> {
    format!("Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes()
}

/// The next body, skipping whatever stands before a valid length. `None` at the end of the input.
fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            let complete = input.take(length).read_to_end(&mut body)? as u64 == length;
            return Ok(complete.then_some(body));
        }
    }
}

/// The message, or the error to answer with if the library would give none.
fn admit(body: &str) -> Result<Value, Box<Response>> {
    let refusal = |id, error| Err(Box::new(Response::from_error(id, error)));
    let Ok(message) = serde_json::from_str::<Value>(body) else {
        return refusal(Id::Null, Error::parse_error());
    };
    let is_sound = match message.get("method") {
        Some(_) => Request::deserialize(&message).is_ok(),
        None => message.is_object() && Response::deserialize(&message).is_ok(),
    };
    // The library is silent on these even where they are requests, of which we know none.
    let is_optional = message["method"].as_str().is_some_and(|it| it.starts_with("$/"));
    match message.get("id").and_then(|id| Id::deserialize(id).ok()) {
        id if !is_sound => refusal(id.unwrap_or(Id::Null), Error::invalid_request()),
        Some(id) if is_optional && id != Id::Null => refusal(id, Error::method_not_found()),
        _ => Ok(message),
    }
}

/// Where a method has nothing to say, clients differ on whether that is `{}`, `[]` or nothing.
fn mend_params(message: &mut Value) {
    let Some(fields) = message.as_object_mut() else { return };
    match fields.get("method").and_then(Value::as_str) {
        Some("shutdown" | "exit") => fields.remove("params"),
        Some("initialized") => fields.insert("params".to_owned(), json!({})),
        _ => None,
    };
}

/// An editor's buffer may hold half a surrogate pair, which JSON allows and Rust's strings do not.
/// To drop that edit would leave us with other text than the editor, so the half becomes U+FFFD,
/// which takes the same one UTF-16 column.
fn without_lone_surrogates(body: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut clean = String::with_capacity(body.len());
    let mut rest = body;
    while let Some(start) = rest.find('\\') {
        clean.push_str(&rest[..start]);
        rest = &rest[start..];
        let (length, replacement) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\u{FFFD}")),
            _ if rest.starts_with("\\\\") => (2, None),
            _ => (1, None),
        };
        clean.push_str(replacement.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    clean + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let kept = r#""\ud83d\ude00 \\ud800 \u00e9 \n""#;
        assert_eq!(without_lone_surrogates(kept), kept);
        assert_eq!(without_lone_surrogates(r#""\ud83d \ude00""#), "\"\u{FFFD} \u{FFFD}\"");
    }

    #[test]
    fn a_frame_is_found_after_garbage() {
        let mut input = &b"junk\r\nContent-Length: x\r\n\r\n{}content-length: 2\r\n\r\n[]"[..];
        assert_eq!(read_frame(&mut input).unwrap().unwrap(), b"[]");
        assert_eq!(read_frame(&mut input).unwrap(), None);
    }
}
