//! One small DIA-NN report in several of parquet's forms, and a matrix. test-import_parquet.R has
//! their formulas.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType,
    Int32Type, Int64Type,
};
use parquet::errors::Result;
use parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion,
};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;

const SCHEMA: &str = "message report {
    required binary Run (UTF8); optional binary Protein.Group (UTF8); optional binary Genes (UTF8);
    required binary Precursor.Id (UTF8); optional float PG.MaxLFQ;
    optional double Precursor.Normalised; required int64 Precursor.Quantity;
    required int32 Ms1.Area; optional boolean Decoy;
}";

fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<File>,
    rows: &Range<usize>,
    value: impl Fn(usize) -> Option<T::T>,
) -> Result<()> {
    let levels: Vec<i16> = rows.clone().map(|i| value(i).is_some().into()).collect();
    let values: Vec<T::T> = rows.clone().filter_map(value).collect();
    let mut column = group.next_column()?.expect("the schema has the column");
    column
        .typed::<T>()
        .write_batch(&values, Some(&levels), None)?;
    column.close()
}

fn write(name: &str, properties: WriterPropertiesBuilder) -> Result<()> {
    let small_pages = properties
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_write_batch_size(50)
        .set_data_page_row_count_limit(50);
    let mut writer = SerializedFileWriter::new(
        File::create(format!("tests/testthat/fixtures/report-{name}.parquet"))?,
        Arc::new(parse_message_type(SCHEMA)?),
        Arc::new(small_pages.build()),
    )?;
    let text =
        |prefix: &str, number: usize| Some(ByteArray::from(format!("{prefix}{number}").as_str()));
    // Row i is precursor i / 3 of protein i / 6 in run i % 3.
    for rows in [&(0..130), &(130..240)] {
        let mut group = writer.next_row_group()?;
        let g = &mut group;
        write_column::<ByteArrayType>(g, rows, |i| text("run_", i % 3))?;
        write_column::<ByteArrayType>(g, rows, |i| text("P", i / 6))?;
        write_column::<ByteArrayType>(g, rows, |i| text("G", i / 6).filter(|_| i >= 60))?;
        write_column::<ByteArrayType>(g, rows, |i| text("PEPTIDE", i / 3))?;
        write_column::<FloatType>(g, rows, |i| Some((100 * (i / 6 + 1) + i % 3) as f32 + 0.5))?;
        write_column::<DoubleType>(g, rows, |i| (i % 7 > 0).then_some(1000.1 + i as f64))?;
        write_column::<Int64Type>(g, rows, |i| Some(5_000_000_000 + i as i64))?;
        write_column::<Int32Type>(g, rows, |i| Some(100 + i as i32))?;
        write_column::<BoolType>(g, rows, |i| Some(i / 6 == 39))?;
        group.close()?;
    }
    writer.close().map(drop)
}

/// Nested columns before the flat ones, hashes past a double's digits, and fixed-point numbers.
const MATRIX_SCHEMA: &str = "message matrix {
    required group place { required int32 x; required int32 y; }
    optional group tags (LIST) { repeated group list { optional int32 element; } }
    required int64 mod_seq_charge_hash (UINT_64);
    optional double a_1; required int32 a_2 (DECIMAL(9, 2));
    required fixed_len_byte_array(9) b_1 (DECIMAL(20, 3));
}";

fn write_matrix() -> Result<()> {
    let gzip = WriterProperties::builder().set_compression(Compression::GZIP(Default::default()));
    let mut writer = SerializedFileWriter::new(
        File::create("tests/testthat/fixtures/matrix.parquet")?,
        Arc::new(parse_message_type(MATRIX_SCHEMA)?),
        Arc::new(gzip.build()),
    )?;
    let mut group = writer.next_row_group()?;
    let (g, rows) = (&mut group, &(0..30));
    write_column::<Int32Type>(g, rows, |i| Some(i as i32))?;
    write_column::<Int32Type>(g, rows, |_| Some(7))?;
    let mut tags = g.next_column()?.expect("the schema has the column");
    let starts: Vec<i16> = (0..60).map(|i| i % 2).collect();
    (tags.typed::<Int32Type>()).write_batch(&[5; 60], Some(&[3; 60]), Some(&starts))?;
    tags.close()?;
    write_column::<Int64Type>(g, rows, |i| Some((u64::MAX - i as u64) as i64))?;
    write_column::<DoubleType>(g, rows, |i| (i > 0).then_some(1000.5 * i as f64))?;
    write_column::<Int32Type>(g, rows, |i| Some(100_025 * (i as i32 + 1)))?;
    write_column::<FixedLenByteArrayType>(g, rows, |i| {
        let thousandths = 1_200_125 * (i as i128 + 1);
        Some(thousandths.to_be_bytes()[7..].to_vec().into())
    })?;
    group.close()?;
    writer.close().map(drop)
}

fn main() -> Result<()> {
    let with = |compression| WriterProperties::builder().set_compression(compression);
    let zstd = Compression::ZSTD(Default::default());
    // A small dictionary overflows, and the writer goes on without it.
    write("zstd", with(zstd).set_dictionary_page_size_limit(300))?;
    write(
        "snappy-v2",
        with(Compression::SNAPPY).set_writer_version(WriterVersion::PARQUET_2_0),
    )?;
    let plain = || with(Compression::UNCOMPRESSED).set_dictionary_enabled(false);
    write("plain", plain())?;
    let encodings = [
        ("Run", Encoding::DELTA_BYTE_ARRAY),
        ("Protein.Group", Encoding::DELTA_LENGTH_BYTE_ARRAY),
        ("Genes", Encoding::DELTA_BYTE_ARRAY),
        ("PG.MaxLFQ", Encoding::BYTE_STREAM_SPLIT),
        ("Precursor.Normalised", Encoding::BYTE_STREAM_SPLIT),
        ("Precursor.Quantity", Encoding::DELTA_BINARY_PACKED),
        ("Ms1.Area", Encoding::DELTA_BINARY_PACKED),
    ];
    let delta = (encodings.into_iter()).fold(plain(), |properties, (name, encoding)| {
        properties.set_column_encoding(name.into(), encoding)
    });
    write("delta", delta)?;
    write_matrix()
}
