//! The apparent pairs of a mesh, read off its lower links when they are asked for.
//!
//! The last face of a simplex lacks its first vertex, and the first coface adds the earliest vertex that can be
//! added. So a simplex is a tail exactly if that vertex comes before all of its own. Its head then lies in the
//! same lower star.

use super::packing::{Packing, Word};
use super::stars::{Faces, Found, Stars};
use super::{LowerStars, Simplices};
use crate::context::Context;
use crate::filtration::morse::{Flow, Gradient, Ordinal, Partners};
use crate::matrix::check_cell_count;
use runtime::{Buf, Groups, Result, bounds, concatenate, kernel, sort, try_vec};
use std::ops::Range;
use std::sync::OnceLock;

enum Links {
    Narrow(Stars<u64>),
    Wide(Stars<u128>),
}

macro_rules! with_stars {
    ($links:expr, |$stars:ident| $body:expr) => {
        match $links {
            Links::Narrow($stars) => $body,
            Links::Wide($stars) => $body,
        }
    };
}

/// The critical simplices of one dimension, ascending, so that each one's index is its rank.
pub struct Critical {
    pub simplices: Buf<Ordinal>,
    /// The first index in every stretch of [`STARS`] stars, and one past the last.
    starts: Buf<u32>,
    pub partners: Partners,
}

const STARS: usize = 16;

pub struct Simplicial {
    pub packing: Packing,
    links: Links,
    /// For each vertex, its earliest neighbour, or itself if it has no earlier one.
    pub lowest: Buf<u32>,
    /// A vertex with more parts than this is a hub. Its tails are looked up, ascending, and not searched for.
    hub: usize,
    tails: Buf<(Ordinal, u32)>,
    pub critical: Vec<Critical>,
    /// For each vertex, the cells that have it. Only cocycles need them.
    cells: OnceLock<Groups<Ordinal>>,
}

fn search<W: Word>(
    context: &Context<'_>,
    stars: &Stars<W>,
    packing: &Packing,
    [vertices, dimensions, hub]: [usize; 3],
) -> Result<Vec<Found>> {
    let size = context.grain() / 8;
    let task = |faces: &mut Faces<W>, task: usize| {
        let mut found = Found { critical: try_vec((0..dimensions).map(|_| Buf::new()))?, tails: Buf::new() };
        let mut ticker = context.ticker();
        kernel!({
            for rank in task * size..vertices.min((task + 1) * size) {
                stars.search(packing, (rank as u32, hub), faces, &mut found, &mut ticker)?;
            }
            Result::Ok(())
        })?;
        found.critical.iter_mut().for_each(|simplices| simplices.sort_unstable());
        Ok(found)
    };
    context.map(vertices.div_ceil(size), || Ok(Faces::new()), task)
}

impl Simplicial {
    /// With the critical simplices up to dimension `top`.
    pub fn new(context: &Context<'_>, mesh: &LowerStars, packing: Packing, top: usize) -> Result<Self> {
        context.phase(c"links")?;
        let (count, hub) = (mesh.values.len(), context.grain() / 32);
        let links = match packing.is_narrow() && context.tuning.vector_bits > 64 {
            true => Links::Narrow(Stars::new(context, &packing, count, &mesh.simplices)?),
            false => Links::Wide(Stars::new(context, &packing, count, &mesh.simplices)?),
        };
        context.phase(c"apparent")?;
        let lowest = with_stars!(&links, |stars| context.tabulate(count, |rank| {
            stars.parts(rank as u32).first().map_or(rank as u32, |&part| packing.first(part) - 1)
        }))?;
        let mut found = with_stars!(&links, |stars| search(context, stars, &packing, [count, top + 1, hub]))?;
        let mut tails = concatenate(context, &try_vec(found.iter_mut().map(|it| std::mem::take(&mut it.tails)))?)?;
        sort(context, &mut tails)?;
        let of_dimension = |d: usize| {
            let lists = try_vec(found.iter_mut().map(|found| std::mem::take(&mut found.critical[d])))?;
            let simplices = concatenate(context, &lists)?;
            check_cell_count(simplices.len())?;
            let before = |rank: usize| simplices.partition_point(|&simplex| (packing.split(simplex).0 as usize) < rank);
            let starts = context.tabulate(count / STARS + 2, |k| before(k * STARS) as u32)?;
            Ok(Critical { partners: Partners::new(context, simplices.len())?, simplices, starts })
        };
        let critical = (0..=top).map(of_dimension).collect::<Result<_>>()?;
        Ok(Self { packing, links, lowest, hub, tails, critical, cells: OnceLock::new() })
    }

    /// Must come before [`Gradient::for_cofaces`].
    pub fn prepare_cofaces(&self, context: &Context<'_>, mesh: &LowerStars) -> Result {
        if self.cells.get().is_some() {
            return Ok(());
        }
        let starts: Vec<_> = bounds(mesh.simplices.iter().map(Simplices::len)).collect();
        let emit = |mut range: Range<usize>, batch: &mut Buf<(u32, Ordinal)>| {
            range.try_for_each(|k| {
                let table = starts.partition_point(|&start| start <= k) - 1;
                let cell = mesh.simplices[table].get(k - starts[table]);
                cell.iter().try_for_each(|&rank| batch.push((rank, self.packing.pack(cell))))
            })
        };
        let cells = Groups::new(context, (mesh.values.len(), starts[mesh.simplices.len()]), &emit, |_| ())?;
        self.cells.get_or_init(|| cells);
        Ok(())
    }

    /// Whether a simplex is an edge that is a head, which is quick to tell.
    #[inline]
    fn is_first_edge(&self, simplex: Ordinal) -> bool {
        let last = simplex >> self.packing.width;
        last >> self.packing.width == 0 && self.lowest[last as usize - 1] + 1 == self.packing.first(simplex)
    }
}

impl Gradient for Simplicial {
    fn dimension(&self, cell: Ordinal) -> usize {
        self.packing.dimension(cell)
    }

    #[inline]
    fn for_faces(&self, cell: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result {
        let d = self.dimension(cell);
        (0..d + usize::from(d > 0)).try_for_each(|k| visit(self.packing.face(cell, k), k % 2 == 1))
    }

    fn for_cofaces(&self, cell: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result {
        let (packing, cells) = (&self.packing, self.cells.get().expect("the cofaces were prepared"));
        let around = packing.fields(cell).map(|field| cells.of(field - 1)).min_by_key(|around| around.len());
        let has = |simplex: Ordinal, field: u32| packing.fields(simplex).any(|other| other == field);
        let having = around.into_iter().flatten().filter(|&&other| packing.fields(cell).all(|field| has(other, field)));
        let mut added = Buf::try_collect(having.flat_map(|&other| packing.fields(other)).filter(|&it| !has(cell, it)))?;
        added.sort_unstable();
        added.chunk_by(u32::eq).map(|same| packing.coface(cell, same[0])).try_for_each(|(it, k)| visit(it, k % 2 == 1))
    }

    #[inline]
    fn head(&self, cell: Ordinal) -> Option<Ordinal> {
        let (packing, (last, others)) = (&self.packing, self.packing.split(cell));
        let added = with_stars!(&self.links, |stars| match stars.parts(last) {
            parts if parts.len() > self.hub => {
                self.tails.binary_search_by_key(&cell, |tail| tail.0).ok().map(|k| self.tails[k].1)
            }
            parts => stars.earliest(packing, parts, Word::of(others), packing.first(cell)),
        })?;
        Some(cell << packing.width | u128::from(added))
    }

    fn tail(&self, cell: Ordinal) -> Option<Ordinal> {
        Some(cell >> self.packing.width).filter(|&face| face != 0 && self.head(face) == Some(cell))
    }

    #[inline]
    fn critical(&self, dimension: usize, index: usize) -> Ordinal {
        self.critical[dimension].simplices[index]
    }

    #[inline]
    fn index(&self, dimension: usize, cell: Ordinal) -> Option<usize> {
        let (Critical { simplices, starts, .. }, stretch) =
            (&self.critical[dimension], self.packing.split(cell).0 as usize / STARS);
        let first = starts[stretch] as usize;
        simplices[first..starts[stretch + 1] as usize].binary_search(&cell).ok().map(|offset| first + offset)
    }

    fn partners(&self, dimension: usize) -> &Partners {
        &self.critical[dimension].partners
    }
}

impl Flow for &Simplicial {
    #[inline(always)]
    fn step(&self, cell: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result<bool> {
        let Some(head) = self.head(cell) else { return Ok(false) };
        let d = self.dimension(head);
        for (k, face) in (1..=d).map(|k| (k, self.packing.face(head, k))) {
            if d != 2 || !self.is_first_edge(face) {
                visit(face, k % 2 == 0)?;
            }
        }
        Ok(true)
    }
}
