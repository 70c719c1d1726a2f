//! Parquet's compressions, none of which may unpack past the limit.

use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;
use lz4_flex::block::{self, DecompressError};
use parquet::basic::CompressionCodec;
use parquet::errors::{ParquetError, Result};
use ruzstd::decoding::StreamingDecoder;

use super::source::{MAX_PIECE_BYTES, too_large};

/// Appends what `packed` holds to `page`.
pub fn unpack(codec: CompressionCodec, mut packed: &[u8], page: &mut Vec<u8>) -> Result<()> {
    match codec {
        _ if packed.is_empty() => {}
        CompressionCodec::UNCOMPRESSED => page.extend(packed),
        CompressionCodec::SNAPPY => {
            let length = snap::raw::decompress_len(packed).map_err(damaged)?;
            snap::raw::Decoder::new().decompress(packed, grow(page, length)?).map_err(damaged)?;
        }
        CompressionCodec::GZIP => drain(MultiGzDecoder::new(packed), page)?,
        CompressionCodec::BROTLI => {
            drain(brotli_decompressor::Decompressor::new(packed, 1 << 12), page)?;
        }
        CompressionCodec::ZSTD => {
            while !packed.is_empty() {
                drain(StreamingDecoder::new(&mut packed).map_err(damaged)?, page)?;
            }
        }
        CompressionCodec::LZ4_RAW => lz4(packed, page)?,
        // Hadoop puts lengths before its blocks, and other writers do not.
        CompressionCodec::LZ4 => {
            let blocks = hadoop_blocks(packed).unwrap_or(vec![packed]);
            blocks.into_iter().try_for_each(|block| lz4(block, page))?;
        }
        CompressionCodec::LZO => {
            return Err(ParquetError::NYI("the compression is LZO; export it with another".into()));
        }
    }
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> ParquetError {
    ParquetError::General(format!("a page is damaged: {cause}"))
}

fn grow(page: &mut Vec<u8>, bytes: usize) -> Result<&mut [u8]> {
    let start = page.len();
    if bytes > MAX_PIECE_BYTES - start {
        return Err(too_large());
    }
    page.resize(start + bytes, 0);
    Ok(&mut page[start..])
}

fn drain(decoder: impl Read, page: &mut Vec<u8>) -> Result<()> {
    let mut decoder = decoder.take((MAX_PIECE_BYTES - page.len()) as u64);
    decoder.read_to_end(page).map_err(damaged)?;
    match io::copy(&mut decoder.into_inner().take(1), &mut io::sink()).map_err(damaged)? {
        0 => Ok(()),
        _ => Err(too_large()),
    }
}

/// A block does not say how long it is unpacked, so the room for it grows until it fits.
fn lz4(packed: &[u8], page: &mut Vec<u8>) -> Result<()> {
    let (start, mut room) = (page.len(), packed.len());
    loop {
        let most = MAX_PIECE_BYTES - start;
        room = (4 * room).min(most);
        page.truncate(start);
        match block::decompress_into(packed, grow(page, room)?) {
            Ok(length) => {
                page.truncate(start + length);
                return Ok(());
            }
            Err(DecompressError::OutputTooSmall { .. }) if room == most => return Err(too_large()),
            Err(DecompressError::OutputTooSmall { .. }) if room > 0 => {}
            Err(error) => return Err(damaged(error)),
        }
    }
}

/// Each block follows its unpacked and its packed length.
fn hadoop_blocks(mut packed: &[u8]) -> Option<Vec<&[u8]>> {
    let mut blocks = Vec::new();
    while !packed.is_empty() {
        let (length, rest) = packed.get(4..)?.split_first_chunk()?;
        let (block, rest) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        blocks.push(block);
        packed = rest;
    }
    Some(blocks)
}
