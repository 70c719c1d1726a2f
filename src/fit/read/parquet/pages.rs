//! A column's pages, unpacked here and checked before the decoders size buffers by them.

use std::sync::Arc;

use parquet::basic::{CompressionCodec, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::codec;
use super::source::Source;
use crate::fit::read::column::MAX_ROWS;

pub struct Pages {
    packed: SerializedPageReader<Source>,
    codec: CompressionCodec,
    rows: usize,
    has_nulls: bool,
}

impl Pages {
    pub fn new(source: Arc<Source>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let as_stored =
            chunk.clone().into_builder().set_compression_codec(CompressionCodec::UNCOMPRESSED);
        Ok(Self {
            packed: SerializedPageReader::new(source, &as_stored.build()?, rows, None)?,
            codec: chunk.compression_codec(),
            rows,
            has_nulls: chunk.column_descr().max_def_level() > 0,
        })
    }

    fn unpack(&self, page: &mut Page) -> Result<()> {
        let (bytes, plain) = match page {
            _ if self.codec == CompressionCodec::UNCOMPRESSED => return Ok(()),
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let (levels, packed) = bytes.split_at_checked(plain).ok_or_else(miscounted)?;
        let mut unpacked = levels.to_vec();
        codec::unpack(self.codec, packed, &mut unpacked)?;
        *bytes = unpacked.into();
        Ok(())
    }

    fn has_possible_counts(&self, page: &Page) -> bool {
        let values = page.num_values() as usize;
        match page.encoding() {
            _ if page.is_dictionary_page() => values <= page.buffer().len().min(MAX_ROWS),
            _ if values > self.rows => false,
            Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY => {
                self.count_of_lengths(page).is_none_or(|count| count <= values as u64)
            }
            _ => true,
        }
    }

    /// The third number after the levels, in seven bits a byte.
    fn count_of_lengths(&self, page: &Page) -> Option<u64> {
        let levels = match page {
            Page::DataPageV2 { def_levels_byte_len, .. } => *def_levels_byte_len as usize,
            _ if self.has_nulls => 4 + u32::from_le_bytes(*page.buffer().first_chunk()?) as usize,
            _ => 0,
        };
        let count = page.buffer().get(levels..)?.split_inclusive(|&byte| byte < 0x80).nth(2)?;
        let add = |sum: u64, byte: &u8| sum.saturating_mul(0x80) | u64::from(byte & 0x7f);
        Some(count.iter().rev().fold(0, add))
    }
}

pub fn miscounted() -> ParquetError {
    ParquetError::General("the file is damaged: its counts disagree".to_owned())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        self.unpack(&mut page)?;
        if self.has_possible_counts(&page) { Ok(Some(page)) } else { Err(miscounted()) }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
