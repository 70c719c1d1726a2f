//! Gzip, also where files were joined, or padded to a whole number of blocks.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: &[u8] = b"\x1f\x8b";

pub struct Members<R> {
    /// `None` after the last.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Members<R> {
    pub fn new(input: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(1 << 15, input))) }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            self.member = match after_padding(member.get_mut())? {
                None => None,
                Some(byte) if byte == MAGIC[0] => {
                    self.member.take().map(|member| GzDecoder::new(member.into_inner()))
                }
                Some(_) => return Err(io::Error::other("other data follows the gzip stream")),
            };
        }
        Ok(0)
    }
}

/// Skips to the next byte that is not padding.
fn after_padding(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    let is_padding = |byte: &&u8| matches!(byte, 0 | 0x1a | 0xff) || byte.is_ascii_whitespace();
    loop {
        let bytes = input.fill_buf()?;
        let padding = bytes.iter().take_while(is_padding).count();
        if padding == 0 {
            return Ok(bytes.first().copied());
        }
        input.consume(padding);
    }
}
