//! Python's `NaN` and `Infinity` as JSON, and a limit on what the parser must hold at once.

use std::io::{self, BufRead, Read};

use super::position::Position;

const PIECE_BYTES: u64 = 1 << 16;
/// The parser keeps a whole string, a whole number, or the brackets that it is within.
const MAX_VALUE_BYTES: usize = 1 << 26;
/// Each as long as what it stands for, so that places stay right.
const WORDS: [(&[u8], &[u8]); 3] =
    [(b"NaN", b"\"\" "), (b"Infinity", b"\"inf\"   "), (b"-Infinity", b"\"-inf\"   ")];

pub struct Lenient<'p, R> {
    position: &'p Position,
    text: io::BufReader<R>,
    piece: Vec<u8>,
    consumed: usize,
    in_string: bool,
    is_escaped: bool,
    value_bytes: usize,
}

impl<'p, R: Read> Lenient<'p, R> {
    pub fn new(text: R, position: &'p Position) -> Self {
        Self {
            position,
            text: io::BufReader::new(text),
            piece: Vec::new(),
            consumed: 0,
            in_string: false,
            is_escaped: false,
            value_bytes: 0,
        }
    }

    #[inline(never)]
    fn refill(&mut self) -> io::Result<()> {
        self.piece.clear();
        self.consumed = 0;
        self.text.by_ref().take(PIECE_BYTES).read_to_end(&mut self.piece)?;
        // On to a comma, so that no word is cut in two.
        self.text.by_ref().take(PIECE_BYTES).read_until(b',', &mut self.piece)?;
        if self.value_bytes > MAX_VALUE_BYTES {
            let most = MAX_VALUE_BYTES >> 20;
            return Err(io::Error::other(format!("a JSON value is longer than {most} MiB")));
        }
        for index in 0..self.piece.len() {
            let byte = self.piece[index];
            if self.in_string {
                self.in_string = self.is_escaped || byte != b'"';
                self.is_escaped = !self.is_escaped && byte == b'\\';
                self.value_bytes += 1;
                continue;
            }
            match byte {
                b',' | b']' | b'}' => self.value_bytes = 0,
                b' ' | b'\n' | b'\t' => {}
                b'"' => self.in_string = true,
                b'N' | b'I' | b'-' => {
                    let rest = &mut self.piece[index..];
                    if let Some((_, json)) = WORDS.iter().find(|(word, _)| rest.starts_with(word)) {
                        rest[..json.len()].copy_from_slice(json);
                        self.in_string = true;
                    }
                }
                _ => self.value_bytes += 1,
            }
        }
        Ok(())
    }
}

/// serde_json reads a byte at a time, so the position follows exactly what it has consumed.
impl<R: Read> Read for Lenient<'_, R> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(slot) = buffer.first_mut() else { return Ok(0) };
        if self.consumed == self.piece.len() {
            self.refill()?;
        }
        let Some(&byte) = self.piece.get(self.consumed) else { return Ok(0) };
        self.consumed += 1;
        *slot = byte;
        self.position.advance(byte);
        Ok(1)
    }
}
