//! The critical cells of an image with their partners, block by block.

use super::cell::Cell;
use super::critical::Critical;
use super::flow::Cubical;
use super::gradient::{VectorField, VectorFields};
use super::graphs::Graph;
use super::grid::Grid;
use super::vpaths::Nodes;
use super::{extrema, output};
use crate::column::{Field, Zp, with_field};
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::filtration::chains::gather;
use crate::filtration::kind::{self, check_birth};
use crate::filtration::morse::chains::Homology;
use crate::filtration::morse::{Partner, check};
use crate::{Chains, Position, Representative, Result};
use runtime::Buf;
use std::sync::Arc;

pub struct Classes {
    pub grid: Arc<Grid>,
    /// By the grid's dimension.
    pub cells: Vec<Critical>,
    /// By the caller's dimension: the index of each bar's birth.
    births: Vec<Buf<u32>>,
    pub selection: Selection,
    modulus: u32,
}

impl Classes {
    pub fn new(context: &Context<'_>, grid: Arc<Grid>, selection: Selection) -> Result<(Self, Bars)> {
        let (cells, fields) = Self::critical(context, &grid)?;
        let global = cells.iter().map(Critical::len).sum();
        context.note(|statistics| statistics.chunks = Some((grid.pixel_count(), global)));
        let mut classes = Self { grid, cells, births: Vec::new(), selection, modulus: context.options.modulus };
        let (mut orders, grid) = (classes.pair(context, fields)?, &*classes.grid);

        context.phase(c"output")?;
        // From the grid's vertices up: the longer list comes first, while the least memory is held.
        let wanted = (0..=grid.axes.len()).filter(|&own| grid.mirrored(own) <= selection.top);
        let lists = wanted.map(|own| {
            output::bars(context, &classes, own, orders.get_mut(own).map(std::mem::take).unwrap_or_default())
        });
        let (mut births, mut bars) = lists.collect::<Result<(Vec<_>, Bars)>>()?;
        if grid.is_dual {
            births.reverse();
            bars.reverse();
        }
        classes.births = births;
        Ok((classes, bars))
    }

    /// The critical cells, and the gradient that is needed to pair them. A signal gets none, as it is
    /// paired already.
    fn critical(context: &Context<'_>, grid: &Grid) -> Result<(Vec<Critical>, Option<VectorFields>)> {
        if grid.axes.len() == 1 && !grid.is_periodic() {
            let cells = Critical::find(context, grid, &|_, _| {})?;
            if extrema::pair(context, grid, &cells[0], &cells[1])? {
                return Ok((cells, None));
            }
        }
        let (fields, cells) = VectorFields::draw(context, grid, |listener| Critical::find(context, grid, listener))?;
        if check::is_due(grid.cell_count()) {
            let cubical = Cubical { grid, cells: &cells };
            check::check(context, &cubical, grid.axes.len(), |field, d, orders, take| {
                take(&cubical.boundary(context, field, (&fields.vertices, ()), d, orders)?)
            })?;
        }
        Ok((cells, Some(fields)))
    }

    /// Pairs the critical cells, and returns the order of each dimension that it had to sort.
    fn pair(&self, context: &Context<'_>, fields: Option<VectorFields>) -> Result<Vec<Buf<u32>>> {
        let (grid, cells, axes) = (&*self.grid, &*self.cells, self.grid.axes.len());
        let is_all = self.selection.top > 0;
        let Some(VectorFields { vertices, cubes }) = fields else { return Ok(Vec::new()) };
        context.phase(c"sort")?;
        // Strips of a volume would be nearly all surface.
        let is_sorted = |own: usize| axes > 2 && (is_all || grid.mirrored(own) <= 1);
        let order = |own: usize| if is_sorted(own) { cells[own].sorted(context, grid) } else { Ok(Buf::new()) };
        let orders = (0..=axes).map(order).collect::<Result<Vec<_>>>()?;
        let pair = |way: (Nodes, &VectorField), own: [usize; 2]| {
            if own.iter().any(|&own| cells[own].len() == 0) {
                return Ok(());
            }
            let graph = Graph::new(context, grid, way, own.map(|own| &cells[own]))?;
            if axes > 2 { graph.pair(context, own.map(|own| &*orders[own])) } else { graph.pair_in_strips(context) }
        };
        if axes > 1 && (is_all || grid.is_dual) {
            pair((Nodes::Cubes, &{ cubes }), [axes, axes - 1])?;
        }
        if is_all || !grid.is_dual || axes == 1 {
            pair((Nodes::Vertices, &vertices), [0, 1])?;
        }
        let cubical = Cubical { grid, cells };
        // From the top down, so that each block clears the next.
        for d in (2..axes).rev().filter(|&d| is_all && cells[d].len().min(cells[d - 1].len()) > 0) {
            context.phase(c"walls")?;
            with_field!(self.modulus, |field| {
                let boundary = cubical.boundary(context, field, (&vertices, ()), d, [&orders[d - 1], &orders[d]])?;
                boundary.begin(context.tuning.longest_substitute, &|_| true).and_then(|()| boundary.reduce())
            })?;
        }
        Ok(orders)
    }

    fn is_entered(&self, cell: Cell) -> bool {
        self.selection.enters(self.grid.value(cell.key))
    }

    /// The birth and the death of a bar.
    fn cells(&self, dimension: usize, bar: usize) -> (Cell, Option<Cell>) {
        let (own, index) = (self.grid.mirrored(dimension), self.births[dimension][bar] as usize);
        let death = match self.cells[own].partners.get(index) {
            Partner::None => None,
            Partner::Above(above) => Some(self.cells[own + 1].cell(&self.grid, above)),
            Partner::Below(below) => Some(self.cells[own - 1].cell(&self.grid, below)),
        };
        (self.cells[own].cell(&self.grid, index), death.filter(|&death| self.is_entered(death)))
    }
}

impl kind::Classes for Classes {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let ((birth, death), pixel) = (self.cells(dimension, bar), |cell| [self.grid.pixel_of(cell); 2]);
        Position { birth: pixel(birth), death: death.map(pixel) }
    }

    fn names(&self, dimension: usize, bar: usize, _: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let (birth, death) = self.cells(dimension, bar);
        Ok((self.grid.name(birth), death.map(|death| self.grid.name(death))))
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let (grid, field) = (&*self.grid, Zp::new(self.modulus));
        let (gradient, enters) = (&Cubical { grid, cells: &self.cells }, &|cell| self.is_entered(grid.ordered(cell)));
        let homology = Homology { gradient, modulus: self.modulus, is_dual: grid.is_dual, enters };
        let births = gather(births, |name| {
            let birth = grid.named(name)?;
            let is_served = grid.exists(birth) && grid.mirrored(grid.dimension(birth.code)) <= self.selection.top;
            check_birth(name, is_served && homology.is_birth(grid.order(birth))).map(|()| grid.order(birth))
        })?;
        let mut all = Chains::new()?;
        for chain in homology.chains(context, kind, &births)? {
            all.push(chain.iter().map(|term| {
                let (cell, coefficient) = (grid.ordered(term.cell()), term.coefficient);
                (grid.name(cell), if grid.is_reoriented(cell) { field.negate(coefficient) } else { coefficient })
            }))?;
        }
        Ok(all)
    }
}
