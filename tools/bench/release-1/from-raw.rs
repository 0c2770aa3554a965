//! Builds an index from `colordex-bench rows --raw` on standard input. The harness compiles it as
//! an example of release 1, whose own generator lacks the clustered workloads.

use std::error::Error;
use std::io::{self, BufRead, BufReader, Read};

use colordex::{Builder, Options};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name the index")?;
    let mut builder = Builder::new(path, Options::default().memory(2048 << 20))?;
    let (mut rows, mut row) = (BufReader::with_capacity(1 << 20, io::stdin()), [[0; 4]; 3]);
    while !rows.fill_buf()?.is_empty() {
        rows.read_exact(row.as_flattened_mut())?;
        let [x, y, color] = row.map(u32::from_le_bytes);
        builder.push(x, y, color)?;
    }
    builder.finish()?;
    Ok(())
}
