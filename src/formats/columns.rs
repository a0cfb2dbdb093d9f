//! The columns that the user picks, by name or by number.

use super::cells::Cells;
use super::numbers::is_any;
use runtime::{Buf, Result, ensure, error};

#[derive(Clone, Debug)]
enum Pick {
    Name(String),
    /// From a first index up to a last one, or to the end of the row.
    Range(usize, Option<usize>),
}

/// A list such as `x,y,z` or `2-4,7-`.
#[derive(Clone, Debug)]
pub struct Columns(Vec<Pick>);

impl Columns {
    pub fn parse(list: &str) -> Result<Self> {
        let pick = |item: &str| {
            ensure!(!item.is_empty(), InvalidArgument, "the list of columns {list:?} has an empty item");
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let (first, last) = match (first.parse::<usize>(), last.parse::<usize>()) {
                (Ok(first), Ok(last)) => (first, Some(last)),
                (Ok(first), _) if last.is_empty() => (first, None),
                _ => return Ok(Pick::Name(item.into())),
            };
            ensure!(first > 0, InvalidArgument, "there is no column 0: columns are numbered from 1");
            ensure!(last.is_none_or(|last| first <= last), InvalidArgument, "the columns {item} do not ascend");
            Ok(Pick::Range(first - 1, last.map(|last| last - 1)))
        };
        list.split(',').map(str::trim).map(pick).collect::<Result<_>>().map(Self)
    }

    pub fn all_but_the_first() -> Self {
        Self(vec![Pick::Range(1, None)])
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|pick| if let Pick::Name(name) = pick { Some(&**name) } else { None })
    }

    /// The same columns by number, if the header has each name. Its first name is that of column `first`.
    pub fn numbered(&self, header: &Cells, first: usize) -> Result<Option<Self>> {
        let mut picks = self.0.clone();
        for pick in &mut picks {
            let Pick::Name(name) = pick else { continue };
            let is_exact = (0..header.count()).any(|k| header.get(k) == name.as_bytes());
            let is_name = |text: &[u8]| if is_exact { text == name.as_bytes() } else { is_any(text, &[name]) };
            let mut places = (0..header.count()).filter(|&k| is_name(header.get(k)));
            let Some(place) = places.next() else { return Ok(None) };
            ensure!(places.next().is_none(), Format, "two columns have the name {name:?}: pick one by its number");
            *pick = Pick::Range(first + place, Some(first + place));
        }
        Ok(Some(Self(picks)))
    }

    /// Appends the picked columns of a file whose header names them. Numbers count the coordinates, which
    /// are the columns `axes`, after `leading` fields that are none.
    pub fn resolve(
        &self,
        leading: usize,
        axes: &[usize],
        named: impl Fn(&str) -> Result<usize>,
        indices: &mut Buf<usize>,
    ) -> Result {
        self.0.iter().try_for_each(|pick| match *pick {
            Pick::Name(ref name) => indices.push(named(name)?),
            Pick::Range(first, last) => {
                let end = leading + axes.len();
                let range = first.checked_sub(leading).zip(last.map_or(end, |last| last + 1).checked_sub(leading));
                let picked = range.and_then(|(start, end)| axes.get(start..end));
                indices.extend_from_slice(picked.ok_or_else(|| {
                    error!(Format, "the coordinates are the columns {} to {end}: pick others by name", leading + 1)
                })?)
            }
        })
    }

    /// Sets `indices` to the picked columns of a row whose numbers end before `len`, and its cells before `count`.
    pub fn list(&self, len: usize, count: usize, indices: &mut Buf<usize>) -> Result {
        indices.clear();
        self.0.iter().try_for_each(|pick| match *pick {
            Pick::Name(ref name) => Err(error!(Format, "no column has the name {name:?}")),
            Pick::Range(first, None) => (first..len).try_for_each(|index| indices.push(index)),
            Pick::Range(first, Some(last)) => {
                ensure!(last < count, Format, "there is no column {}, as there are only {count}", last + 1);
                (first..=last).try_for_each(|index| indices.push(index))
            }
        })
    }
}
