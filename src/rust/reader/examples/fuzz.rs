//! Feeds the parsers seeded mutations of some files. Each must give a result or an error: a panic,
//! an abort or a hang fails the run. tools/fuzz.sh runs it under a cap on memory.
//!
//! Usage: fuzz ROUNDS SCRATCH_FILE FILE...

use std::path::Path;
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;
use std::{env, fs, thread};

use prodars_reader::long::{self, Axis, Merge};
use prodars_reader::{wide, Dialect, Notation, Result, Source};

const LONGEST_ROUND: Duration = Duration::from_secs(20);

/// Bytes that mean something to one of the parsers, such as the largest length.
const TOKENS: [&[u8]; 10] = [
    b"\"",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"1e999",
    b"\xff\xff\xff\x7f",
    b"\xfe\xff\xff\xff\x03",
    b"\xfe\xff\xff\xff\xff\xff\xff\xff\xff\x01",
    b"\x19\xfc\xff\xff\x7f",
];

/// Steele, Lea and Flood's SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound.max(1) as u64) as usize
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    // A parquet file's structure is at its end.
    let reach = [bytes.len(), bytes.len().min(1500)][random.below(2)];
    let at = bytes.len() - reach + random.below(reach);
    let end = bytes.len().min(at + 1 + random.below(16));
    let token = TOKENS[random.below(TOKENS.len())];
    match random.below(10) {
        _ if bytes.is_empty() => {}
        0..=2 => bytes[at] = random.below(256) as u8,
        3..=4 => bytes[at] ^= 1 << random.below(8),
        5..=6 => (bytes[at..].iter_mut().zip(token)).for_each(|(byte, new)| *byte = *new),
        7 => drop(bytes.splice(at..at, token.iter().copied())),
        8 => drop(bytes.drain(at..end)),
        _ => bytes.truncate(end),
    }
}

/// Reads a file in each of the ways that R does.
fn read(path: &Path, is_parquet: bool, random: &mut Random) -> Result<()> {
    let mut source = Source {
        path: path.into(),
        header: Vec::new(),
        dialect: (!is_parquet).then(|| Dialect {
            separator: b"\t\t\t,"[random.below(4)],
            skip_lines: 0,
            tags: Vec::new(),
        }),
    };
    let preview = source.preview(20, 2000)?;
    source.header = preview.rows.into_iter().next().unwrap_or_default();
    if let (Some(dialect), Some(&line)) = (&mut source.dialect, preview.lines.first()) {
        dialect.skip_lines = line;
    }
    let columns: Vec<usize> = (0..source.header.len()).collect();
    if columns.is_empty() {
        return Ok(());
    }
    let notation = Notation {
        decimal_comma: random.below(4) == 0,
        grouped: random.below(2) == 0,
        mixed: random.below(4) == 0,
    };
    let mut any = || random.below(columns.len());
    let mut axis = || Axis {
        keys: vec![any()],
        details: vec![any()],
    };
    let request = long::Request {
        features: axis(),
        samples: axis(),
        quantity: any(),
        limits: vec![(any(), 1e9)],
        merge: [Merge::Largest, Merge::Sum, Merge::Best(any())][any() % 3],
        imputed: Some(any()),
        notation,
    };
    // Most choices of columns make no sense, which is an error too.
    drop(long::read(&source, &request, &|_| true));
    wide::read(&source, &columns, &columns, notation, &|_| true).map(drop)
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [rounds, scratch, files @ ..] = &arguments[..] else {
        return Err("Usage: fuzz ROUNDS SCRATCH_FILE FILE...".into());
    };
    let (rounds, scratch) = (rounds.parse::<u64>()?, scratch.clone());
    let originals = (files.iter().map(fs::read)).collect::<std::io::Result<Vec<_>>>()?;
    let (sender, outcomes) = channel();
    thread::spawn(move || {
        for round in 0..rounds {
            let random = &mut Random(round);
            let mut bytes = originals[random.below(originals.len())].clone();
            let is_parquet = bytes.starts_with(b"PAR1");
            (0..=random.below(4)).for_each(|_| mutate(&mut bytes, random));
            fs::write(&scratch, bytes).expect("a scratch file that can be written");
            let outcome = read(Path::new(&scratch), is_parquet, random);
            sender.send(outcome.is_ok()).expect("a waiting main thread");
        }
    });
    let mut n_read = 0;
    for round in 0..rounds {
        match outcomes.recv_timeout(LONGEST_ROUND) {
            Ok(was_read) => n_read += u64::from(was_read),
            Err(RecvTimeoutError::Timeout) => return Err(format!("round {round} hangs").into()),
            Err(_) => return Err(format!("round {round} panics").into()),
        }
    }
    println!("{rounds} inputs: {n_read} read, the others refused");
    Ok(())
}
