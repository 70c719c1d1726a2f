//! One file, read at many places.

use std::io::{self, BufReader, Read, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::fit::read::contained::Seekable;

/// The most of a page, packed or unpacked, or of the file's index. Writers aim at 1 MiB, but some
/// make one page of a whole column.
pub const MAX_PIECE_BYTES: usize = 1 << 28;

type Shared = Arc<Mutex<Box<dyn Seekable>>>;

pub struct Source {
    input: Shared,
    length: u64,
}

impl Source {
    pub fn new(mut input: Box<dyn Seekable>) -> io::Result<Self> {
        let length = input.seek(SeekFrom::End(0))?;
        Ok(Self { input: Arc::new(Mutex::new(input)), length })
    }
}

pub fn too_large() -> ParquetError {
    ParquetError::General(format!("a page has more than {} MiB", MAX_PIECE_BYTES >> 20))
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for Source {
    type T = BufReader<Cursor>;

    fn get_read(&self, offset: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(256, Cursor { input: self.input.clone(), offset }))
    }

    fn get_bytes(&self, offset: u64, length: usize) -> Result<Bytes> {
        if offset.saturating_add(length as u64) > self.length {
            return Err(ParquetError::EOF("a page runs past the end of the file".to_owned()));
        } else if length > MAX_PIECE_BYTES {
            return Err(too_large());
        }
        let mut bytes = vec![0; length];
        Cursor { input: self.input.clone(), offset }.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

pub struct Cursor {
    input: Shared,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = self.input.lock().unwrap_or_else(PoisonError::into_inner);
        input.seek(SeekFrom::Start(self.offset))?;
        let read = input.read(buffer)?;
        self.offset += read as u64;
        Ok(read)
    }
}
