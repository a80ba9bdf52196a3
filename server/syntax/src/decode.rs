//! From the bytes of a file to its text, and back.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file was stored, so that it can be written again the same way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8 {
        byte_order_mark: bool,
    },
    Utf16 {
        big_endian: bool,
        byte_order_mark: bool,
    },
    /// Windows-1252, which extends Latin-1 and gives every byte a character.
    Latin1,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Decoded {
    /// Without the byte order mark, and with the line ends as they were.
    pub text: String,
    pub encoding: Encoding,
}

/// Reads UTF-8 or UTF-16, with or without a byte order mark, and anything else as Latin-1.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (encoding, body) = match bytes {
        [0xef, 0xbb, 0xbf, body @ ..] => (Encoding::Utf8 { byte_order_mark: true }, body),
        [0xff, 0xfe, body @ ..] => (utf16(false, true), body),
        [0xfe, 0xff, body @ ..] => (utf16(true, true), body),
        _ if is_mostly_zero(bytes, 1) => (utf16(false, false), bytes),
        _ if is_mostly_zero(bytes, 0) => (utf16(true, false), bytes),
        _ if str::from_utf8(bytes).is_ok() => (Encoding::Utf8 { byte_order_mark: false }, bytes),
        _ => (Encoding::Latin1, bytes),
    };
    let text = match encoding {
        Encoding::Utf8 { .. } => String::from_utf8_lossy(body),
        Encoding::Utf16 { big_endian: true, .. } => UTF_16BE.decode_without_bom_handling(body).0,
        Encoding::Utf16 { big_endian: false, .. } => UTF_16LE.decode_without_bom_handling(body).0,
        Encoding::Latin1 => WINDOWS_1252.decode_without_bom_handling(body).0,
    };
    Decoded { text: text.into_owned(), encoding }
}

fn utf16(big_endian: bool, byte_order_mark: bool) -> Encoding {
    Encoding::Utf16 { big_endian, byte_order_mark }
}

/// Specs are mostly ASCII, so in UTF-16 most of their high bytes are zero.
fn is_mostly_zero(bytes: &[u8], first: usize) -> bool {
    let zeros = bytes.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    zeros * 4 > bytes.len()
}

impl Encoding {
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = |mark: bool| if mark { format!("\u{feff}{text}") } else { text.to_owned() };
        match self {
            Encoding::Utf8 { byte_order_mark } => marked(byte_order_mark).into_bytes(),
            Encoding::Utf16 { big_endian, byte_order_mark } => {
                let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                marked(byte_order_mark).encode_utf16().flat_map(bytes).collect()
            }
            Encoding::Latin1 => WINDOWS_1252.encode(text).0.into_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_is_recognised_and_written_back() {
        let text = ":comment café\r\n:index nat\r\n";
        let mut encodings = vec![Encoding::Latin1];
        for mark in [false, true] {
            encodings.push(Encoding::Utf8 { byte_order_mark: mark });
            encodings.extend([utf16(false, mark), utf16(true, mark)]);
        }
        for encoding in encodings {
            assert_eq!(decode(&encoding.encode(text)), Decoded { text: text.into(), encoding });
        }
    }
}
