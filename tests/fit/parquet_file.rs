//! Writes Parquet files. The crate is built without its codecs, so pages are packed here.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{CompressionCodec, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriteSpec, PageWriter};
use parquet::column::writer::{ColumnWriter, get_column_writer};
use parquet::data_type::{ByteArray, Int96};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;

/// A cell, which its column turns into its own type.
#[derive(Clone)]
pub enum Value {
    Null,
    Whole(i128),
    Real(f64),
    Text(String),
}

pub type Pack = fn(&[u8]) -> Vec<u8>;

#[derive(Clone)]
pub struct Format {
    pub codec: CompressionCodec,
    pub pack: Pack,
    /// Version 2 has other pages and other encodings.
    pub version: WriterVersion,
    pub has_dictionaries: bool,
    pub group_rows: usize,
    pub pandas_note: Option<String>,
}

impl Default for Format {
    /// What pandas writes.
    fn default() -> Self {
        Self {
            codec: CompressionCodec::SNAPPY,
            pack: |page| snap::raw::Encoder::new().compress_vec(page).unwrap(),
            version: WriterVersion::PARQUET_1_0,
            has_dictionaries: true,
            group_rows: 1 << 20,
            pandas_note: None,
        }
    }
}

impl Format {
    /// `fields` is a schema in Parquet's own notation.
    pub fn write(&self, fields: &str, rows: &[Vec<Value>]) -> Vec<u8> {
        let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
        let note = self.pandas_note.clone().map(|note| vec![KeyValue::new("pandas".into(), note)]);
        let mut properties = (WriterProperties::builder().set_writer_version(self.version))
            .set_dictionary_enabled(self.has_dictionaries)
            .set_key_value_metadata(note);
        if self.version == WriterVersion::PARQUET_1_0 {
            properties = properties.set_encoding(Encoding::PLAIN);
        }
        let properties = Arc::new(properties.build());
        let mut file = SerializedFileWriter::new(Vec::new(), schema, properties.clone()).unwrap();
        let columns = file.schema_descr().columns().to_vec();
        for rows in rows.chunks(self.group_rows) {
            let mut group = file.next_row_group().unwrap();
            for (index, column) in columns.iter().enumerate() {
                let mut chunk = TrackedWrite::new(Vec::new());
                let pages =
                    Packer { pages: SerializedPageWriter::new(&mut chunk), pack: self.pack };
                let mut writer =
                    get_column_writer(column.clone(), properties.clone(), Box::new(pages));
                let cells: Vec<&Value> = rows.iter().map(|row| &row[index]).collect();
                write_cells(&mut writer, &cells, column.max_def_level(), column.type_length());
                let mut closed = writer.close().unwrap();
                let metadata = closed.metadata.into_builder().set_compression_codec(self.codec);
                closed.metadata = metadata.build().unwrap();
                group.append_column(&Bytes::from(chunk.into_inner().unwrap()), closed).unwrap();
            }
            group.close().unwrap();
        }
        file.into_inner().unwrap()
    }
}

fn write_cells(writer: &mut ColumnWriter, cells: &[&Value], present: i16, width: i32) {
    let is_there = |cell: &&&Value| !matches!(cell, Value::Null);
    let levels: Vec<i16> = cells.iter().map(|cell| present * i16::from(is_there(&cell))).collect();
    let whole =
        |cell: &Value| if let Value::Whole(number) = cell { *number } else { unreachable!() };
    let real = |cell: &Value| if let Value::Real(number) = cell { *number } else { unreachable!() };
    let bytes = |cell: &Value| match cell {
        Value::Text(text) => ByteArray::from(text.as_str()),
        _ => {
            let padded = [[0; 16], whole(cell).to_be_bytes()].concat();
            ByteArray::from(&padded[32 - usize::try_from(width).unwrap_or(16)..])
        }
    };
    let julian = |cell: &Value| {
        let (day, nanoseconds) = (whole(cell) / 86_400, whole(cell) % 86_400 * 1_000_000_000);
        Int96::from(vec![nanoseconds as u32, (nanoseconds >> 32) as u32, day as u32 + 2_440_588])
    };
    macro_rules! write {
        ($writer:ident, $value:expr) => {{
            let values: Vec<_> = cells.iter().filter(is_there).copied().map($value).collect();
            $writer.write_batch(&values, Some(&levels), None).unwrap()
        }};
    }
    match writer {
        ColumnWriter::Int32ColumnWriter(writer) => write!(writer, |cell| whole(cell) as i32),
        ColumnWriter::Int64ColumnWriter(writer) => write!(writer, |cell| whole(cell) as i64),
        ColumnWriter::Int96ColumnWriter(writer) => write!(writer, julian),
        ColumnWriter::FloatColumnWriter(writer) => write!(writer, |cell| real(cell) as f32),
        ColumnWriter::DoubleColumnWriter(writer) => write!(writer, real),
        ColumnWriter::ByteArrayColumnWriter(writer) => write!(writer, bytes),
        ColumnWriter::FixedLenByteArrayColumnWriter(writer) => write!(writer, |c| bytes(c).into()),
        ColumnWriter::BoolColumnWriter(writer) => write!(writer, |cell| whole(cell) != 0),
    };
}

struct Packer<'a> {
    pages: SerializedPageWriter<'a, Vec<u8>>,
    pack: Pack,
}

impl PageWriter for Packer<'_> {
    fn write_page(&mut self, plain: CompressedPage) -> Result<PageWriteSpec> {
        let mut page = plain.compressed_page().clone();
        let (bytes, levels) = match &mut page {
            Page::DataPageV2 { buf, def_levels_byte_len, is_compressed, .. } => {
                *is_compressed = true;
                (buf, *def_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        *bytes = [&bytes[..levels], &(self.pack)(&bytes[levels..])].concat().into();
        self.pages.write_page(CompressedPage::new(page, plain.uncompressed_size()))
    }

    fn close(&mut self) -> Result<()> {
        self.pages.close()
    }
}
