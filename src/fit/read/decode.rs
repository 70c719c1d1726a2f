//! Any file as a stream of UTF-8 whose lines all end in `\n`.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::fit::error::{FitError, Result};

/// How much of a file decides its encoding, its format and its header.
const START_BYTES: u64 = 1 << 16;
const OTHER_FORMATS: [(&[u8], &str); 9] = [
    (b"\xd0\xcf\x11\xe0", "an old or a locked workbook; save it as .xlsx with no password"),
    (b"ARROW1", "an Arrow or Feather file; export it as Parquet"),
    (b"SQLite format", "a database; export the blocks as CSV"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"BZh9", "compressed with bzip2; unpack it first"),
    (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the data with `git lfs pull`"),
];

/// The start of the text, and a reader of all of it, given the same of the bytes.
pub fn text<'a>(
    file: &str,
    start: &[u8],
    bytes: Box<dyn Read + 'a>,
) -> Result<(String, impl Read + use<'a>)> {
    let failed = |source| FitError::io(file, source);
    let refused = |kind: &str| FitError::unsupported(file, format!("it is {kind}"));
    if let Some((_, kind)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(refused(kind));
    }
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding_without_mark(start)))
        .bom_override(true)
        .strip_bom(true)
        .build(bytes);
    let lines = LineFeeds { text: decoded, after_return: false };
    let (start, text) = peek(lines).map_err(failed)?;
    let start = String::from_utf8_lossy(&start).into_owned();
    match start.trim_start() {
        binary if binary.lines().take(1).any(|line| line.contains('\0')) => {
            Err(refused("not text; export it as CSV or JSON"))
        }
        markup if markup.starts_with('<') => Err(refused("HTML or XML, not CSV or JSON")),
        _ => Ok((start, text.chain(&b"\n"[..]))),
    }
}

/// The start of the input, and a reader of all of it.
pub fn peek<'a>(mut input: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut start = Vec::new();
    input.by_ref().take(START_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}

/// Digits read the same in every legacy code page, so the commonest stands in for them all.
fn encoding_without_mark(start: &[u8]) -> &'static Encoding {
    let is_mostly_zero = |offset: usize| {
        let zeros = start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0);
        4 * zeros.count() > start.len()
    };
    match str::from_utf8(start) {
        _ if is_mostly_zero(1) => UTF_16LE,
        _ if is_mostly_zero(0) => UTF_16BE,
        Err(error) if error.error_len().is_some() => WINDOWS_1252,
        _ => UTF_8,
    }
}

/// Turns CR and CRLF into LF, so that lines are numbered as an editor numbers them.
struct LineFeeds<R> {
    text: R,
    after_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            if !self.after_return && !buffer[..read].contains(&b'\r') {
                return Ok(read);
            }
            let mut kept = 0;
            for index in 0..read {
                let byte = buffer[index];
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
