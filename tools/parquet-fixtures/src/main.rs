//! One small DIA-NN report in several of parquet's forms. test-import_parquet.R has its formulas.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FloatType, Int32Type, Int64Type,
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

fn main() -> Result<()> {
    let with = |compression| WriterProperties::builder().set_compression(compression);
    let zstd = Compression::ZSTD(Default::default());
    // A small dictionary overflows, and the writer goes on without it.
    write("zstd", with(zstd).set_dictionary_page_size_limit(300))?;
    write(
        "snappy-v2",
        with(Compression::SNAPPY).set_writer_version(WriterVersion::PARQUET_2_0),
    )?;
    write(
        "plain",
        with(Compression::UNCOMPRESSED).set_dictionary_enabled(false),
    )?;
    let delta = with(zstd).set_dictionary_enabled(false);
    write(
        "delta",
        delta.set_column_encoding("Run".into(), Encoding::DELTA_BYTE_ARRAY),
    )
}
