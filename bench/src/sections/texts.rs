//! Long messages of English text, and the byte models.

use anyhow::Result;
use huffwire::Model;

use crate::{
    ahuff,
    contest::{Figures, deflate, zstd},
    data::Data,
    race::{ours, race},
    report::{Table, figure, heading, pair},
};

pub fn run(data: &Data, rounds: usize) -> Result<()> {
    if data.texts.is_empty() {
        return Ok(());
    }
    heading("English text");
    let contenders = [
        ours(Model::fields()),
        deflate::contender(6),
        zstd::contender(3),
        ours(Model::vitter()),
        ours(Model::fgk()),
        ours(Model::periodic()),
        ours("ternary-vitter".parse()?),
        ahuff::contender(),
    ];
    let mut table = Table::new("codec", ["bits a byte", "MB/s, encode / decode"]);
    for row in race(contenders, &data.texts, rounds)? {
        let bits = 8.0 * row.mean(Figures::share);
        table.row(&row.name, [figure(bits), pair(row.speeds())]);
    }
    table.print();
    Ok(())
}
