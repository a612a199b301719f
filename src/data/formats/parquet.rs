//! Parquet: every column that holds one value a row.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use bytes::Bytes;
use jiff::Timestamp;
use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::data::container::{Abridged, Holding, Source, catching_panics};
use crate::data::limits::{check_ratio, check_size};
use crate::data::text::{Origin, Value};
use crate::data::{Decimal, InputError, Text, listed};
use crate::linalg::parallel;

/// Cells read at a time: enough to share among threads, and few enough to stay in the cache.
const CELLS_A_BATCH: usize = 1 << 18;
/// What pandas calls an index that has no name.
const PANDAS_INDEX: &str = "__index_level_0__";

pub fn is_parquet(bytes: &[u8]) -> bool {
    // A table's first name may begin so too, but no text has a zero in it.
    bytes.starts_with(b"PAR1")
        && (bytes.ends_with(b"PAR1") || bytes.iter().take(256).any(|&it| it == 0))
}

/// A file that is Parquet as it stands, which is then never in memory whole. `None` for any other.
pub fn open(path: &Path) -> Option<Source> {
    let size = path.metadata().ok().filter(|it| it.is_file())?.len();
    let source = Source::new(File::open(path).ok()?, size);
    is_parquet(&source.bytes(0, 256).ok()?).then_some(source)
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for Source {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::new(self.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        Ok(self.bytes(start, length)?.into())
    }
}

pub fn read(
    path: &Path,
    source: Source,
    decimal: Option<Decimal>,
    holding: Holding,
) -> Result<Text, InputError> {
    let (content, notes) = guarded(|| to_csv(path, source, decimal, holding)).map_err(|error| {
        let error = match error {
            ParquetError::External(error) => match error.downcast::<InputError>() {
                Ok(refusal) => return *refusal,
                Err(error) => error.to_string(),
            },
            error => error.to_string(),
        };
        let problem = format!("the Parquet data is damaged or cut off: {error}");
        InputError::in_file(path, problem, "copy or write the file again")
    })?;
    let mut text = Text::of_abridged(path, content, None)?;
    (text.origin, text.notes) = (Origin::Parquet, notes);
    Ok(text)
}

fn guarded<T>(parse: impl FnOnce() -> Result<T>) -> Result<T> {
    catching_panics(parse).unwrap_or_else(|| Err(fault("its parts do not fit together")))
}

fn fault(message: &str) -> ParquetError {
    ParquetError::External(message.into())
}

fn to_csv(
    path: &Path,
    source: Source,
    decimal: Option<Decimal>,
    holding: Holding,
) -> Result<(Abridged, Vec<String>)> {
    let refusal = |error: InputError| ParquetError::External(Box::new(error));
    let packed = source.size;
    let check_limits =
        |size: u64| check_ratio(path, size, packed).and(check_size(path, size)).map_err(refusal);
    let file = SerializedFileReader::new(source)?;
    let chunks = || file.metadata().row_groups().iter().flat_map(|group| group.columns());
    check_limits(
        chunks().fold(0, |sum, chunk| sum.saturating_add(chunk.uncompressed_size() as u64)),
    )?;
    if chunks()
        .any(|chunk| matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO))
    {
        let cure = "write it with snappy, zstd, gzip or lz4";
        return Err(refusal(InputError::in_file(
            path,
            "this is compressed with Brotli or LZO",
            cure,
        )));
    }

    let all = file.metadata().file_metadata().schema_descr().columns().iter().enumerate();
    let (mut columns, lists): (Vec<_>, Vec<_>) = all.partition(|(_, it)| it.max_rep_level() == 0);
    let lists = Vec::from_iter(lists.iter().map(|(_, column)| &column.path().parts()[0]));
    let notes =
        (!lists.is_empty()).then(|| format!("columns of lists, left out: {}", listed(lists)));
    columns.sort_by_key(|(_, column)| column.name() != PANDAS_INDEX);
    let mut content = String::new();
    for (k, (_, column)) in columns.iter().enumerate() {
        content.push_str(if k > 0 { "," } else { "" });
        Value::Text(&column.path().string().replace(PANDAS_INDEX, "")).write(&mut content, None);
    }
    content.push('\n');
    let mut table = Abridged::new(holding, None);
    table.push(content.as_bytes());

    for k in (0..file.num_row_groups()).filter(|_| !columns.is_empty()) {
        let group = file.get_row_group(k)?;
        let open = |&(j, column): &(usize, &ColumnDescPtr)| {
            let pages = Box::new(CheckedPages(group.get_column_page_reader(j)?));
            let reader = get_column_reader(column.clone(), pages);
            Ok((
                reader,
                Cells { column: column.clone(), decimal, text: String::new(), ends: Vec::new() },
            ))
        };
        let mut readers = columns.iter().map(open).collect::<Result<Vec<_>>>()?;
        let mut left = usize::try_from(group.metadata().num_rows())?;
        while left > 0 {
            let rows = left.min(CELLS_A_BATCH.div_ceil(readers.len()));
            let read = |(reader, cells): &mut (_, Cells)| guarded(|| cells.read(reader, rows));
            parallel::map(&mut readers, read).into_iter().collect::<Result<()>>()?;
            content.clear();
            for row in 0..rows {
                for (_, Cells { text, ends, .. }) in &readers {
                    let cell = &text[ends[row]..ends[row + 1]];
                    content.extend([
                        if cell.is_empty() && columns.len() == 1 { "NA" } else { cell },
                        ",",
                    ]);
                }
                content.pop();
                content.push('\n');
            }
            table.push(content.as_bytes());
            check_limits(table.size())?;
            left -= rows;
        }
    }
    Ok((table, Vec::from_iter(notes)))
}

/// Some rows of one column, as text.
struct Cells {
    column: ColumnDescPtr,
    decimal: Option<Decimal>,
    text: String,
    /// Where each cell begins, and where the last one ends.
    ends: Vec<usize>,
}

type Push<'a> = &'a mut dyn FnMut(Value<'_>);

impl Cells {
    fn read(&mut self, reader: &mut ColumnReader, rows: usize) -> Result<()> {
        let column = &self.column.clone();
        let is_unsigned = matches!(column.logical_type_ref(), Some(LogicalType::Integer(it)) if !it.is_signed)
            || matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        match reader {
            ColumnReader::BoolColumnReader(reader) => self.fill(reader, rows, |&truth, push| {
                push(Value::Text(if truth { "TRUE" } else { "FALSE" }));
            }),
            ColumnReader::Int32ColumnReader(reader) => self.fill(reader, rows, |&bits, push| {
                whole(column, if is_unsigned { (bits as u32).into() } else { bits.into() }, push);
            }),
            ColumnReader::Int64ColumnReader(reader) => self.fill(reader, rows, |&bits, push| {
                whole(column, if is_unsigned { (bits as u64).into() } else { bits.into() }, push);
            }),
            ColumnReader::Int96ColumnReader(reader) => self.fill(reader, rows, |time, push| {
                instant(1000 * i128::from(time.to_micros()), push)
            }),
            ColumnReader::FloatColumnReader(reader) => {
                self.fill(reader, rows, |&number, push| push(Value::Number(number.into())))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                self.fill(reader, rows, |&number, push| push(Value::Number(number)))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.fill(reader, rows, |bytes, push| binary(column, bytes.data(), push))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.fill(reader, rows, |bytes, push| binary(column, bytes.data(), push))
            }
        }
    }

    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        show: impl Fn(&T::T, Push<'_>),
    ) -> Result<()> {
        /// A dictionary can repeat one long text in every row. No batch of real cells is as long.
        const MOST_BYTES: usize = 512 << 20;
        let (mut levels, mut values, filled) =
            (Vec::new(), Vec::new(), self.column.max_def_level());
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 < rows {
            return Err(fault("a column has fewer rows than are declared"));
        }
        levels.resize(rows, filled);
        self.text.clear();
        self.ends = vec![0];
        let mut values = values.iter();
        for level in levels {
            if level == filled {
                let value = values.next().ok_or_else(|| fault("a column has too few values"))?;
                show(value, &mut |value| value.write(&mut self.text, self.decimal));
            }
            if self.text.len() > MOST_BYTES {
                return Err(fault("a column's text is above the limit"));
            }
            self.ends.push(self.text.len());
        }
        Ok(())
    }
}

fn whole(column: &ColumnDescriptor, number: i128, push: Push<'_>) {
    const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;
    let unit = match (column.logical_type_ref(), column.converted_type()) {
        (_, ConvertedType::DECIMAL) => {
            let exponent = -i64::from(column.type_scale());
            return push(Value::Number(format!("{number}e{exponent}").parse().unwrap_or(f64::NAN)));
        }
        (_, ConvertedType::DATE) => NANOSECONDS_A_DAY,
        (_, ConvertedType::TIMESTAMP_MILLIS) => 1_000_000,
        (_, ConvertedType::TIMESTAMP_MICROS) => 1000,
        (Some(LogicalType::Timestamp(stamp)), _) => match stamp.unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        },
        _ => return push(Value::Whole(number)),
    };
    instant(unit * number, push);
}

fn instant(nanoseconds: i128, push: Push<'_>) {
    let time = Timestamp::from_nanosecond(nanoseconds).map(|time| time.to_string());
    let time = time.unwrap_or_else(|_| "a time out of range".to_owned());
    push(Value::Text(time.trim_end_matches("T00:00:00Z")));
}

fn binary(column: &ColumnDescriptor, bytes: &[u8], push: Push<'_>) {
    match (column.logical_type_ref(), bytes) {
        (Some(LogicalType::Float16), &[low, high]) => {
            push(Value::Number(super::npy::from_half(u16::from_le_bytes([low, high]))));
        }
        // A decimal's digits are a big-endian integer in two's complement.
        (_, [first, rest @ ..]) if column.converted_type() == ConvertedType::DECIMAL => {
            let mut digits = rest.iter().map(|&byte| i128::from(byte));
            let append = |number: i128, digit| number.checked_mul(256)?.checked_add(digit);
            match digits.try_fold(i128::from(*first as i8), append) {
                Some(number) => whole(column, number, push),
                None => push(Value::Text("a decimal of more than 38 digits")),
            }
        }
        _ => match str::from_utf8(bytes) {
            Ok(text) => push(Value::Text(text)),
            Err(_) => push(Value::Text(&format!(
                "0x{}",
                String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")))
            ))),
        },
    }
}

/// The crate allocates for as many values as a dictionary's header declares.
struct CheckedPages(Box<dyn PageReader>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.0.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize > 8 * buf.len() =>
            {
                Err(fault("a dictionary has fewer values than are declared"))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
