//! All faces of a mesh, by the caller's numbers for their vertices: by dimension, and then in lexicographic
//! order. A cell's name is its place among them.

use super::{LowerStars, Simplices};
use crate::context::Context;
use crate::filtration::kind::check_name;
use crate::filtration::stored::{ADVICE, check_size};
use runtime::{Bits, Buf, Groups, RankedBits, Result, Shared, bounds, concatenate};
use std::ops::Range;

pub struct Closure {
    /// The simplices of each dimension, and their faces as a [`Level`](crate::filtration::levels::Level) has them.
    pub(super) levels: Vec<(Simplices, Buf<u32>)>,
    /// The first name of each dimension, and one past the last.
    pub firsts: Vec<usize>,
}

/// The facets of some simplices, and then the given cells of that size. They repeat.
struct Candidates<'a> {
    above: &'a Simplices,
    given: Simplices,
}

impl Candidates<'_> {
    #[inline]
    fn vertices(&self, k: u32) -> impl Iterator<Item = u32> {
        let (k, size) = (k as usize, self.given.size);
        let (simplex, omitted) = match k.checked_sub(self.above.vertices.len()) {
            Some(given) => (self.given.get(given), size),
            None => (self.above.get(k / (size + 1)), k % (size + 1)),
        };
        (0..size).map(move |at| simplex[at + usize::from(at >= omitted)])
    }

    /// The distinct ones, whose vertices are below `bound`; and which of those each facet is.
    fn distinct(&self, context: &Context<'_>, bound: usize) -> Result<(Simplices, Buf<u32>)> {
        let (count, size) = (self.above.vertices.len() + self.given.len(), self.given.size);
        check_size(count as u128 / 2, (count * size) as u128, ADVICE)?;
        let emit = |mut range: Range<usize>, batch: &mut Buf<(u32, u32)>| {
            range.try_for_each(|k| batch.push((self.vertices(k as u32).next().unwrap_or(0), k as u32)))
        };
        let compare = |a: &u32, b: &u32| self.vertices(*a).cmp(self.vertices(*b));
        let groups = Groups::new(context, (bound, count), &emit, |group| group.sort_unstable_by(compare))?;
        let sorted = groups.items();
        let firsts = Bits::from_fn(context, count, |at| at == 0 || compare(&sorted[at - 1], &sorted[at]).is_ne())?;
        let firsts = RankedBits::new(context, &firsts)?;
        let (mut vertices, mut faces) = (context.zeroed(firsts.count() * size)?, context.zeroed(count)?);
        let shared = (Shared::new(&mut vertices), Shared::new(&mut faces));
        context.ranges(count, |range| {
            for at in range {
                let (before, is_first) = firsts.find(at);
                shared.1.set(sorted[at] as usize, (before + usize::from(is_first) - 1) as u32);
                if is_first {
                    (before * size..).zip(self.vertices(sorted[at])).for_each(|(k, vertex)| shared.0.set(k, vertex));
                }
            }
            Ok(())
        })?;
        faces.truncate(self.above.vertices.len());
        Ok((Simplices { size, vertices }, faces))
    }
}

impl Closure {
    pub fn new(context: &Context<'_>, mesh: &LowerStars) -> Result<Self> {
        context.phase(c"number")?;
        let (count, largest) = (mesh.values.len(), mesh.largest_size());
        check_size((1 << largest.min(100)) - 1, 0, ": lower the largest dimension")?;
        let (mut levels, mut above) = (Vec::new(), Simplices { size: largest + 1, vertices: Buf::new() });
        for size in (1..=largest).rev() {
            let candidates = Candidates { above: &above, given: Self::given(context, mesh, size)? };
            let (own, faces) = candidates.distinct(context, count)?;
            levels.push((std::mem::replace(&mut above, own), faces));
        }
        levels.push((above, Buf::new()));
        levels.reverse();
        levels.pop();
        let firsts = bounds(levels.iter().map(|level| level.0.len())).collect();
        Ok(Self { levels, firsts })
    }

    /// The cells of one size that the mesh lists, or all its vertices.
    fn given(context: &Context<'_>, mesh: &LowerStars, size: usize) -> Result<Simplices> {
        if size == 1 {
            return Ok(Simplices { size, vertices: context.tabulate(mesh.values.len(), |vertex| vertex as u32)? });
        }
        let numbered = mesh
            .cells
            .iter()
            .filter(|cells| cells.size == size)
            .map(|cells| context.tabulate(cells.vertices.len(), |k| mesh.numbers[cells.vertices[k] as usize]));
        let mut vertices = concatenate(context, &numbered.collect::<Result<Vec<_>>>()?)?;
        let sort = |(): &mut (), _, cells: &mut [u32]| {
            cells.chunks_exact_mut(size).for_each(<[u32]>::sort_unstable);
            Ok(())
        };
        context.chunks_with(&mut vertices, size * context.grain(), || Ok(()), sort)?;
        Ok(Simplices { size, vertices })
    }

    /// The simplex with a name.
    pub fn named(&self, name: usize) -> Result<&[u32]> {
        check_name(name, self.firsts[self.levels.len()])?;
        let d = self.firsts.partition_point(|&first| first <= name) - 1;
        Ok(self.levels[d].0.get(name - self.firsts[d]))
    }

    /// The name of a simplex of the mesh.
    pub fn name(&self, simplex: &[usize]) -> usize {
        let (simplices, mut low) = (&self.levels[simplex.len() - 1].0, 0);
        let mut high = simplices.len();
        while high - low > 1 {
            let middle = usize::midpoint(low, high);
            let is_past = simplices.get(middle).iter().map(|&vertex| vertex as usize).gt(simplex.iter().copied());
            *if is_past { &mut high } else { &mut low } = middle;
        }
        self.firsts[simplex.len() - 1] + low
    }
}
