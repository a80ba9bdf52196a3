//! What travels between a worker and its parent: length-prefixed frames of postcard.

use std::io::{self, Read, Write};

use mcmt_engines::simulate::Failure;
use mcmt_system::{Event, Simulation};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply {
    Event(Event),
    Simulated(Result<Simulation, Failure>),
    /// Tells a complete run from one that died.
    Finished,
}

pub(super) fn send(writer: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    const PREFIX: usize = size_of::<u64>();
    let mut frame = postcard::to_extend(message, vec![0; PREFIX]).map_err(io::Error::other)?;
    let length = (frame.len() - PREFIX) as u64;
    frame[..PREFIX].copy_from_slice(&length.to_le_bytes());
    writer.write_all(&frame)
}

pub(super) fn receive<T: DeserializeOwned>(reader: &mut impl Read) -> io::Result<T> {
    let mut length = [0; size_of::<u64>()];
    reader.read_exact(&mut length)?;
    let mut frame = Vec::new();
    reader.take(u64::from_le_bytes(length)).read_to_end(&mut frame)?;
    postcard::from_bytes(&frame).map_err(io::Error::other)
}
