//! Column reduction as the textbook has it, sharing no code with the library.

use crate::Matrix;
use std::collections::{BTreeMap, HashMap};

pub type Chain = BTreeMap<usize, i64>;

pub fn add(target: &mut Chain, source: &Chain, factor: i64, modulus: u32) {
    for (&row, &coefficient) in source {
        let sum = (target.remove(&row).unwrap_or(0) + factor * coefficient).rem_euclid(modulus.into());
        if sum != 0 {
            target.insert(row, sum);
        }
    }
}

fn inverse(a: i64, modulus: u32) -> i64 {
    let (p, exponent) = (i64::from(modulus), modulus - 2);
    (0..32).rev().fold(1, |power, bit| power * power % p * if exponent >> bit & 1 == 1 { a } else { 1 } % p)
}

pub fn columns(matrix: &Matrix, modulus: u32) -> Vec<Chain> {
    let residues = |j| matrix.column(j).unwrap().map(|(row, c)| (row, i64::from(c).rem_euclid(modulus.into())));
    (0..matrix.column_count()).map(|j| residues(j).filter(|term| term.1 != 0).collect()).collect()
}

pub fn pivot(chain: &Chain) -> Option<usize> {
    chain.keys().next_back().copied()
}

/// Adds columns of `reduced` to `chain` while one has its pivot.
fn reduce_by(chain: &mut Chain, reduced: &[Chain], owners: &HashMap<usize, usize>, modulus: u32) {
    while let Some((row, &k)) = pivot(chain).and_then(|row| Some((row, owners.get(&row)?))) {
        let factor = -chain[&row] * inverse(reduced[k][&row], modulus) % i64::from(modulus);
        add(chain, &reduced[k], factor, modulus);
    }
}

pub fn reduce(matrix: &Matrix, modulus: u32) -> Vec<Chain> {
    let (mut reduced, mut owners) = (Vec::new(), HashMap::new());
    for (j, mut column) in columns(matrix, modulus).into_iter().enumerate() {
        reduce_by(&mut column, &reduced, &owners, modulus);
        owners.extend(pivot(&column).map(|row| (row, j)));
        reduced.push(column);
    }
    reduced
}

/// By ascending birth.
pub fn pairs(matrix: &Matrix, modulus: u32) -> Vec<(usize, usize)> {
    let mut pairs: Vec<_> =
        reduce(matrix, modulus).iter().enumerate().filter_map(|(j, r)| Some((pivot(r)?, j))).collect();
    pairs.sort_unstable();
    pairs
}

pub fn essential(columns: usize, pairs: &[(usize, usize)]) -> Vec<usize> {
    let paired: std::collections::HashSet<_> = pairs.iter().flat_map(|&(birth, death)| [birth, death]).collect();
    (0..columns).filter(|cell| !paired.contains(cell)).collect()
}

/// Whether `chain` is a sum of the given reduced columns.
pub fn spans(reduced: &[Chain], chain: &Chain, modulus: u32) -> bool {
    let owners = reduced.iter().enumerate().filter_map(|(j, r)| Some((pivot(r)?, j))).collect();
    let mut rest = chain.clone();
    reduce_by(&mut rest, reduced, &owners, modulus);
    rest.is_empty()
}

pub fn apply(columns: &[Chain], chain: &Chain, modulus: u32) -> Chain {
    let mut image = Chain::new();
    chain.iter().for_each(|(&cell, &coefficient)| add(&mut image, &columns[cell], coefficient, modulus));
    image
}
