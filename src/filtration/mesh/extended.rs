//! Extended persistence, as the persistence of a cone.
//!
//! The apex comes first. Then the mesh enters by its lower stars, and then the cone on it by its upper stars, from
//! the last vertex back to the first. Coning off a part is the same as taking homology relative to it, so this is
//! the sequence of extended persistence, and the apex is its one class that never dies.

use super::LowerStars;
use super::closure::Closure;
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::filtration::kind::{Classes, Kind};
use crate::filtration::levels::{self, Level};
use crate::filtration::stored;
use crate::{Chains, Diagram, Filtration, Options, Position, Representative};
use runtime::{Buf, Result, bounds, ensure, error};

/// For each bar of each dimension: the vertices and the names of its birth and its death. A simplex of the cone
/// has the name of its base.
#[derive(Default)]
struct Ends(Vec<Buf<[[usize; 2]; 2]>>);

impl Classes for Ends {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let [birth, death] = self.0[dimension][bar][0];
        Position { birth: [birth; 2], death: Some([death; 2]) }
    }

    fn names(&self, dimension: usize, bar: usize, _: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let [birth, death] = self.0[dimension][bar][1];
        Ok((birth, Some(death)))
    }

    fn by_names(&self, _: &Context<'_>, _: Representative, _: &[usize]) -> Result<Chains> {
        Err(error!(InvalidArgument, "an extended diagram has no representatives"))
    }
}

/// Each dimension has the mesh's own simplices, and then the cones on those of the dimension below, in which the
/// apex is the last vertex. A value is a *time*: the rank of a vertex on the way up, and 2n − 1 less it on the way down.
fn cone(context: &Context<'_>, mesh: &LowerStars, closure: &Closure) -> Result<Vec<Level>> {
    let (levels, turn) = (&closure.levels, 2.0 * mesh.values.len() as f64 - 1.0);
    let count = |d: usize| levels.get(d).map_or(0, |level| level.0.len());
    let level = |d: usize| {
        let (own, cones, size) = (count(d), d.checked_sub(1).map_or(1, count), d + 1);
        let values = context.tabulate(own + cones, |k| match k.checked_sub(own) {
            None => mesh.last_rank(levels[d].0.get(k)) as f64,
            Some(_) if d == 0 => -1.0,
            Some(base) => turn - f64::from(mesh.ranks_of(levels[d - 1].0.get(base)).fold(u32::MAX, u32::min)),
        })?;
        let faces = context.tabulate(if d == 0 { 0 } else { size * (own + cones) }, |k| {
            match ((k / size).checked_sub(own), k % size) {
                (None, _) => levels[d].1[k],
                (Some(base), omitted) if omitted == d => base as u32,
                (Some(_), _) if d == 1 => count(0) as u32,
                (Some(base), omitted) => count(d - 1) as u32 + levels[d - 1].1[base * d + omitted],
            }
        })?;
        Ok(Level { faces, values })
    };
    (0..=levels.len()).map(level).collect()
}

fn parts(context: &Context<'_>, mesh: &LowerStars, selection: Selection) -> Result<[(Ends, Bars); 4]> {
    let (closure, count) = (mesh.closure_in(context)?, mesh.values.len());
    let levels = cone(context, mesh, closure)?;
    let starts: Vec<_> = bounds(levels.iter().map(|level| level.values.len())).collect();
    let in_time = Selection { sign: 1.0, min_persistence: selection.min_persistence.min(0.0), ..selection };
    let intervals = stored::Classes::new(context, &levels::sorted(context, levels)?, in_time)?.1;

    let (mut parts, mut ticker) = (<[(Ends, Bars); 4]>::default(), context.ticker());
    for class in intervals.iter() {
        let (d, Some(death)) = (class.dimension(), class.death_cell()) else { continue };
        let times = [class.birth(), class.death()].map(|time| time as usize);
        let ranks = times.map(|time| time.min(2 * count - 1 - time));
        let bar = ranks.map(|rank| mesh.values[rank]);
        let [first, second] = bar.map(|value| mesh.sign * value);
        let (ends, bars) = &mut parts[match times.map(|time| time < count) {
            _ if !selection.lasts(first.min(second), first.max(second)) => continue,
            [true, true] => 0,
            [false, _] => 1,
            [true, false] => 3 - usize::from(first < second),
        }];
        let name = |d: usize, cell: usize, time: usize| match time < count {
            true => closure.firsts[d] + cell - starts[d],
            false => closure.firsts[d] + cell - starts[d + 1],
        };
        ends.0.resize_with(d + 1, Buf::new);
        bars.resize_with(d + 1, Buf::new);
        let names = [name(d, class.birth_cell(), times[0]), name(d + 1, death, times[1])];
        ends.0[d].push([ranks.map(|rank| mesh.numbers[rank] as usize), names])?;
        bars[d].push(bar).and_then(|()| ticker.tick(8))?;
    }
    Ok(parts)
}

impl Filtration {
    /// The four diagrams of a mesh's extended persistence, in GUDHI's order: ordinary, relative, extended+ and
    /// extended−. The sweep goes through all values and then back, so every bar is finite.
    ///
    /// An ordinary class is born and dies on the way there, and a relative one on the way back. An extended
    /// one is born on the way there and dies on the way back: past the value of its birth (+), or not (−).
    /// The diagrams have positions, but no representatives.
    pub fn extended_diagrams(&self, options: &Options) -> Result<[Diagram; 4]> {
        let refusal = || error!(InvalidArgument, "only a mesh has extended persistence");
        let mesh = self.input::<LowerStars>().ok_or_else(refusal)?;
        let options = &self.settle(options)?;
        ensure!(options.threshold.is_none(), InvalidArgument, "extended persistence takes no threshold");
        Context::run(options, 2 * mesh.stored_weight(), |context| {
            let selection = self.selection(options)?;
            let (parts, statistics) = (parts(context, mesh, selection)?, context.finish());
            Ok(parts.map(|(ends, bars)| self.with_classes(options, selection, (Box::new(ends), bars), &statistics)))
        })
    }
}
