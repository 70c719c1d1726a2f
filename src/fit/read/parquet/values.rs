//! A column of any Parquet type as numbers, or as text where it holds no number.

use std::sync::Arc;

use num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::pages::{Pages, miscounted};
use super::source::Source;
use crate::fit::error::Place;
use crate::fit::read::column::Column;
use crate::fit::read::moment::{DAY, moment};

const BATCH_ROWS: usize = 4096;
/// BigQuery's widest decimals have 32 bytes.
const MAX_DECIMAL_BYTES: usize = 64;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal { scale: i32 },
    Instant { per_second: i64 },
    Day,
    Clock { per_second: i64 },
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        // Older writers give only the converted type, which has no nanoseconds.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => {
                Self::Instant { per_second: per_second(&time.unit) }
            }
            (Some(LogicalType::Time(time)), _) => {
                Self::Clock { per_second: per_second(&time.unit) }
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Instant { per_second: 1_000 },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Instant { per_second: 1_000_000 },
            (_, ConvertedType::TIME_MILLIS) => Self::Clock { per_second: 1_000 },
            (_, ConvertedType::TIME_MICROS) => Self::Clock { per_second: 1_000_000 },
            (_, ConvertedType::DATE) => Self::Day,
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn number(self, integer: i64) -> f64 {
        match self {
            Self::Unsigned => integer as u64 as f64,
            Self::Decimal { scale } => decimal(integer.into(), scale),
            Self::Instant { per_second } => {
                (integer / per_second) as f64 + (integer % per_second) as f64 / per_second as f64
            }
            _ => integer as f64,
        }
    }

    /// A day and a time of day go as text, which is how two such columns are joined.
    fn text(self, integer: i64) -> String {
        let written = match self {
            Self::Clock { per_second } => Some(integer / per_second)
                .filter(|seconds| (0..DAY).contains(seconds))
                .and_then(moment)
                .map(|moment| moment.time().to_string()),
            _ => moment(integer.saturating_mul(DAY)).map(|moment| moment.date().to_string()),
        };
        written.unwrap_or_else(|| "out of range".to_owned())
    }
}

/// The column at a position among all leaves of the schema.
pub fn column(
    source: &Arc<Source>,
    metadata: &ParquetMetaData,
    position: usize,
    origin: Place,
    rows: usize,
) -> Result<Column> {
    let descriptor = metadata.file_metadata().schema_descr().column(position);
    let meaning = Meaning::of(&descriptor);
    let chunks = Chunks { source, metadata, position, origin, rows, meaning };
    let widened = |&integer: &i32| match meaning {
        Meaning::Unsigned => i64::from(integer as u32),
        _ => i64::from(integer),
    };
    let lossy = |bytes: &[u8], text: &mut String| {
        text.push_str(&String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]));
    };
    match (descriptor.physical_type(), meaning) {
        (Type::INT32, Meaning::Day | Meaning::Clock { .. }) => {
            chunks.text::<Int32Type>(|value, text| *text = meaning.text(widened(value)))
        }
        (Type::INT64, Meaning::Clock { .. }) => {
            chunks.text::<Int64Type>(|&value, text| *text = meaning.text(value))
        }
        (Type::INT32, _) => chunks.numbers::<Int32Type>(|value| meaning.number(widened(value))),
        (Type::INT64, _) => chunks.numbers::<Int64Type>(|&value| meaning.number(value)),
        (Type::INT96, _) => {
            let meaning = Meaning::Instant { per_second: 1_000_000 };
            Chunks { meaning, ..chunks }
                .numbers::<Int96Type>(|time| meaning.number(time.to_micros()))
        }
        // By its shortest digits, so that 0.6 stays 0.6.
        (Type::FLOAT, _) => {
            chunks.numbers::<FloatType>(|value| value.to_string().parse().unwrap_or(f64::NAN))
        }
        (Type::DOUBLE, _) => chunks.numbers::<DoubleType>(|&value| value),
        (Type::BOOLEAN, _) => chunks.text::<BoolType>(|value, text| *text = value.to_string()),
        (Type::BYTE_ARRAY, Meaning::Decimal { scale }) => {
            chunks.numbers::<ByteArrayType>(|bytes| wide_decimal(bytes.data(), scale))
        }
        (Type::FIXED_LEN_BYTE_ARRAY, Meaning::Decimal { scale }) => {
            chunks.numbers::<FixedLenByteArrayType>(|bytes| wide_decimal(bytes.data(), scale))
        }
        (Type::BYTE_ARRAY, _) => {
            chunks.text::<ByteArrayType>(|bytes, text| lossy(bytes.data(), text))
        }
        (Type::FIXED_LEN_BYTE_ARRAY, _) => {
            chunks.text::<FixedLenByteArrayType>(|bytes, text| lossy(bytes.data(), text))
        }
    }
}

/// One column's part of every row group.
struct Chunks<'a> {
    source: &'a Arc<Source>,
    metadata: &'a ParquetMetaData,
    position: usize,
    origin: Place,
    rows: usize,
    meaning: Meaning,
}

impl Chunks<'_> {
    fn numbers<T: DataType>(self, number: impl Fn(&T::T) -> f64) -> Result<Column> {
        let mut numbers = Vec::with_capacity(self.rows);
        self.for_each::<T>(&mut |value| {
            numbers.push(value.map_or(f64::NAN, &number));
            Ok(())
        })?;
        let are_instants = matches!(self.meaning, Meaning::Instant { .. });
        Ok(Column::of_numbers(self.origin, numbers, are_instants))
    }

    fn text<T: DataType>(self, write: impl Fn(&T::T, &mut String)) -> Result<Column> {
        let (mut column, mut text) = (Column::new("", self.origin.clone()), String::new());
        self.for_each::<T>(&mut |value| {
            text.clear();
            value.inspect(|value| write(value, &mut text));
            (column.push(&text, column.rows() + 1, self.origin.column))
                .map_err(|error| ParquetError::External(error.into()))
        })?;
        Ok(column)
    }

    fn for_each<T: DataType>(&self, take: &mut Taker<T>) -> Result<()> {
        let descriptor = self.metadata.file_metadata().schema_descr().column(self.position);
        let present = descriptor.max_def_level();
        // A value of bytes keeps its whole page in memory.
        let is_long = T::get_physical_type() == Type::BYTE_ARRAY
            || descriptor.type_length() > MAX_DECIMAL_BYTES as i32;
        let batch = if is_long { 1 } else { BATCH_ROWS };
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        for group in self.metadata.row_groups() {
            let mut left = group.num_rows() as usize;
            let pages = Pages::new(self.source.clone(), group.column(self.position), left)?;
            let mut reader = ColumnReaderImpl::<T>::new(descriptor.clone(), Box::new(pages));
            while left > 0 {
                levels.clear();
                values.clear();
                let (read, ..) =
                    reader.read_records(batch.min(left), Some(&mut levels), None, &mut values)?;
                left = left.checked_sub(read).filter(|_| read > 0).ok_or_else(miscounted)?;
                // A column that can have no nulls has no levels.
                levels.resize(read, present);
                let mut values = values.iter();
                for &level in &levels {
                    take(if level == present { values.next() } else { None })?;
                }
            }
        }
        Ok(())
    }
}

type Taker<'a, T> = dyn FnMut(Option<&<T as DataType>::T>) -> Result<()> + 'a;

/// `unscaled` × 10^-`scale`, rounded as its digits would be in a text file.
fn decimal(unscaled: i128, scale: i32) -> f64 {
    match u32::try_from(scale).ok().filter(|&scale| scale <= 22).map(|scale| 10i128.pow(scale)) {
        // Both are exact, so their quotient is rounded once.
        Some(power) if unscaled.unsigned_abs() < 1 << 53 => unscaled as i64 as f64 / power as f64,
        Some(power) if unscaled % power == 0 => (unscaled / power) as f64,
        _ => by_digits(unscaled, scale),
    }
}

/// The same from two's complement, highest byte first.
fn wide_decimal(bytes: &[u8], scale: i32) -> f64 {
    match bytes {
        [first, rest @ ..] if rest.len() < 16 => {
            let add = |high: i128, &byte: &u8| high << 8 | i128::from(byte);
            decimal(rest.iter().fold(i128::from(*first as i8), add), scale)
        }
        _ if bytes.len() > MAX_DECIMAL_BYTES => f64::INFINITY,
        _ => by_digits(BigInt::from_signed_bytes_be(bytes), scale),
    }
}

fn by_digits(unscaled: impl std::fmt::Display, scale: i32) -> f64 {
    format!("{unscaled}e{}", -i64::from(scale)).parse().unwrap_or(f64::INFINITY)
}
