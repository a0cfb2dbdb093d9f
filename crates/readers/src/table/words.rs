//! What the names of columns and the labels of rows say.

use crate::numbers::is_any;

pub const X: &str = "x lon long longitude easting";
pub const Y: &str = "y lat latitude northing";
/// Names of a column that counts the rows, which can also be those of a quantity.
pub const COUNTERS: &str = "row rows n no nr num number obs point vertex node";
/// Names of a column that sorts the rows into kinds.
pub const KINDS: &str = "class label labels cluster category group species target";
const SUMMARIES: &str = "total totals subtotal sum mean average avg median stdev stddev summe gesamt mittelwert \
                         mittel durchschnitt somme moyenne suma promedio totale totaal итого 合计 合計 平均";
/// Words for a summary that can also be part of a name.
const SHORT_SUMMARIES: &str = "all overall sd std dev se sem var variance min minimum max maximum count";
pub const WEIGHTS: &str = "weight weights distance distances dist d w length len value values val data cost filtration";
pub const ENDS: &str =
    "source target src dst dest from to i j u v row col column node vertex point start end head tail";

/// The words of a name, which may be joined as in `point_id` or `pointID`.
fn words(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic())
        .flat_map(|word| word.chunk_by(|a, b| !(a.is_ascii_lowercase() && b.is_ascii_uppercase())))
}

fn is_listed(word: &[u8], list: &str) -> bool {
    list.split(' ').any(|listed| is_any(word, &[listed]))
}

pub fn has_word(name: &[u8], list: &str) -> bool {
    words(name).any(|word| is_listed(word, list))
}

/// Whether a name has nothing but listed words, and no digit.
pub fn is_one_of(name: &[u8], list: &str) -> bool {
    has_word(name, list) && words(name).all(|word| is_listed(word, list)) && !name.iter().any(u8::is_ascii_digit)
}

/// Whether this can only be the name of a column that tells the rows apart.
pub fn is_key(name: &[u8]) -> bool {
    let is_id = words(name).last().is_some_and(|last| is_any(last, &["id"])) && !name.iter().any(u8::is_ascii_digit);
    is_id || name.starts_with(b"Unnamed:") || is_listed(name, "# index idx rowid objectid fid ...1")
}

pub fn is_summary(label: &[u8]) -> bool {
    has_word(label, SUMMARIES) || is_one_of(label, SHORT_SUMMARIES)
}
