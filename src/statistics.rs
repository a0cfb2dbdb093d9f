//! What a computation did and how long it took.

use crate::Algorithm;
use runtime::Timings;
use std::fmt;

/// Figures about one computation. Displayed, it is one `name: value` per line.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub(crate) algorithm: Algorithm,
    pub(crate) dual: bool,
    pub(crate) columns: usize,
    /// The number of chunks and of global columns, once known.
    pub(crate) chunks: Option<(usize, usize)>,
    /// The entry of the input's table of shortcuts that found the bars.
    pub(crate) shortcut: Option<&'static str>,
    /// A line on the method, if the input took a special one.
    pub(crate) remark: Option<[&'static str; 2]>,
    /// What the engine did with each block.
    pub(crate) blocks: Vec<Choice>,
    /// How many reduced columns were kept in a compact form.
    #[cfg(test)]
    pub(crate) packed: usize,
    pub(crate) threads: usize,
    pub(crate) additions: u64,
    pub(crate) work: usize,
    pub(crate) timings: Timings,
}

impl Statistics {
    fn numbers(&self) -> impl Iterator<Item = (String, f64)> {
        let counts = [
            ("columns", Some(self.columns)),
            ("chunks", self.chunks.map(|(chunks, _)| chunks)),
            ("global_columns", self.chunks.map(|(_, global)| global)),
            ("column_additions", Some(self.additions as usize)),
            ("work", Some(self.work)),
            ("threads", Some(self.threads)),
        ];
        let Timings { phases, total, serial } = &self.timings;
        let times = phases.iter().copied().chain([(c"serial", *serial), (c"total", *total)]);
        let times = times.map(|(name, time)| (format!("seconds_{}", name.to_string_lossy()), time));
        counts.into_iter().filter_map(|(name, count)| Some((name.to_owned(), count? as f64))).chain(times)
    }

    /// A figure by name: `columns`, `chunks`, `global_columns`, `column_additions`, `threads`,
    /// `seconds_total`, `seconds_serial` (outside the parallel passes), or `seconds_` and a phase.
    /// `work` counts the reduction's steps of about one entry each, so that algorithms can be compared.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.numbers().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.algorithm, if self.dual { "dual" } else { "primal" }) {
            (Algorithm::Auto, _) => f.write_str("algorithm: auto\n"),
            (named, direction) => writeln!(f, "algorithm: {}\ndirection: {direction}", named.name()),
        }?;
        for (name, value) in self.numbers() {
            writeln!(f, "{name}: {value:.*}", if name.starts_with("seconds") { 6 } else { 0 })?;
        }
        self.shortcut.map_or(Ok(()), |name| writeln!(f, "shortcut: {name}"))?;
        self.blocks.iter().try_for_each(|choice| writeln!(f, "{choice}"))?;
        self.remark.map_or(Ok(()), |[name, remark]| writeln!(f, "{name}: {remark}"))
    }
}

/// A block, or its anti-transpose. Both have the same pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Primal,
    Dual,
}

/// How the engine found the pairs of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Apparent,
    UnionFind(Side),
    Sweep,
    InPlace,
    Sparse(Side),
    Dense,
}

/// What became of one block.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// The dimension of its columns, unless it is a whole matrix that is no complex.
    pub dimension: Option<usize>,
    pub method: Method,
    /// Its rows and columns after clearing and compression.
    pub shape: (usize, usize),
    /// The rows, columns and entries that were left, if the apparent pairs were substituted away.
    pub compressed: Option<[usize; 3]>,
    /// The work of the method.
    pub work: usize,
    /// Whether the method finished before one that the shape of the block had favoured.
    pub won_race: bool,
    /// Whether an earlier attempt was given up, because a neighbour was solved meanwhile.
    pub was_set_aside: bool,
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.dimension {
            Some(dimension) => write!(f, "block_{dimension}: "),
            None => f.write_str("block: "),
        }?;
        match self.method {
            Method::Apparent => return f.write_str("nothing to do, as all its pairs are apparent"),
            Method::UnionFind(Side::Primal) => {
                return f.write_str("union-find, as no column has more than two entries");
            }
            Method::UnionFind(Side::Dual) => {
                return f.write_str("union-find on the dual, as no row has more than two entries");
            }
            _ if self.was_set_aside => f.write_str("set aside until a neighbour was solved; ")?,
            _ => {}
        }
        write!(f, "{} by {} after clearing and compression; ", self.shape.0, self.shape.1)?;
        if let Some([rows, columns, entries]) = self.compressed {
            write!(f, "apparent pairs leave {rows} by {columns} with {entries} entries; ")?;
        }
        let reason = if self.won_race { "which won the race" } else { "chosen by shape" };
        match self.method {
            Method::Sweep => f.write_str("one sweep with sparse annotations"),
            Method::InPlace => write!(f, "sparse reduction in place, {reason}"),
            Method::Sparse(Side::Primal) => write!(f, "sparse reduction on the primal, {reason}"),
            Method::Sparse(Side::Dual) => write!(f, "sparse reduction on the dual, {reason}"),
            _ => f.write_str("dense elimination, as the columns filled in"),
        }?;
        write!(f, " (work {})", self.work)
    }
}
