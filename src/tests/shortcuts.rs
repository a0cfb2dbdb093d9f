//! Walks a table of shortcuts. Each entry is shown to run, is compared with the general way over its whole range,
//! and has its allocations failed and its passes cancelled.

use super::oracle::bars;
use super::{Build, MODULI, small};
use crate::filtration::shortcuts::{Detail, Shortcut};
use crate::options::{Shortcuts, Tuning};
use crate::{Diagram, Options, Result};
use fastrand::Rng;
use runtime::Resources;
use std::ops::RangeInclusive;

/// Inputs for one entry of a table. An entry may have several families.
pub struct Family {
    /// The name of the entry.
    pub name: &'static str,
    /// The sizes that the entry serves, in any unit, under the tuning that `draw` leaves. Where the entry has no
    /// largest size, this ends past all its inner thresholds.
    pub sizes: RangeInclusive<usize>,
    /// A size at which the entry is chosen under the default tuning.
    pub usual_size: usize,
    /// How many inputs are compared.
    pub count: u64,
    /// An input of a size. It may change the options, which begin as [`small`] makes them. At least half of the
    /// inputs must be ones that the entry serves.
    pub draw: fn(&mut Rng, usize, &mut Options) -> Build,
}

/// So many inputs have each end of the range as their size, and so many are tried for one that is served.
const TRIES: u64 = 6;

/// Panics if an entry has no family, or fails on one.
pub fn walk<Task>(table: &[Shortcut<Task>], families: &[Family]) {
    for Shortcut { name, .. } in table {
        assert!(families.iter().any(|family| family.name == *name), "the shortcut `{name}` has no family of inputs");
    }
    for family in families {
        let entry = table.iter().find(|entry| entry.name == family.name);
        let entry = entry.unwrap_or_else(|| panic!("the table has no shortcut `{}`", family.name));
        family.runs_by_default();
        family.agrees_with_the_general_way(entry.detail);
        family.survives_faults();
    }
}

struct Input {
    build: Build,
    options: Options,
}

impl Input {
    fn diagram(&self, shortcuts: Shortcuts, resources: &Resources) -> Result<Diagram> {
        let mut options = self.options.clone();
        options.tuning.shortcuts = shortcuts;
        options.resources = resources.clone();
        (self.build)(&options)?.diagram(&options)
    }

    /// Asserts that the cells of each bar, whichever method finds them, have the bar's values.
    fn check_cells(&self, shortcuts: Shortcuts, place: &str) {
        let mut options = self.options.clone();
        options.tuning.shortcuts = shortcuts;
        let filtration = (self.build)(&options).unwrap();
        for class in filtration.diagram(&options).unwrap().try_intervals(&options).unwrap() {
            assert_eq!(filtration.value(class.birth_cell()).unwrap(), class.birth(), "{place}");
            match class.death_cell() {
                Some(cell) => assert_eq!(filtration.value(cell).unwrap(), class.death(), "{place}"),
                None => assert!(class.death().is_infinite(), "{place}"),
            }
        }
    }
}

impl Family {
    fn input(&self, seed: u64, size: usize) -> Input {
        let mut options = small([1, 2, 1, 3][seed as usize % 4], MODULI[seed as usize % 5]);
        let build = (self.draw)(&mut Rng::with_seed(seed), size, &mut options);
        Input { build, options }
    }

    fn has_served(&self, diagram: &Diagram) -> bool {
        diagram.statistics().shortcut == Some(self.name)
    }

    /// Both ends of the range, and then sizes that are spread evenly by their logarithms.
    fn size(&self, seed: u64) -> usize {
        let (least, most) = (*self.sizes.start(), *self.sizes.end());
        match seed / TRIES {
            0 => least,
            1 => most,
            _ => {
                let ratio = (most + 1) as f64 / (least + 1) as f64;
                let size = (least + 1) as f64 * ratio.powf(Rng::with_seed(!seed).f64());
                (size as usize - 1).clamp(least, most)
            }
        }
    }

    fn runs_by_default(&self) {
        let is_served = |seed: u64| {
            let mut input = self.input(seed, self.usual_size);
            input.options.tuning = Tuning::default();
            self.has_served(&input.diagram(Shortcuts::All, &Resources::default()).unwrap())
        };
        assert!((0..TRIES).any(is_served), "`{}` is never chosen under the default tuning", self.name);
    }

    fn agrees_with_the_general_way(&self, detail: Detail) {
        let mut served_sizes = Vec::new();
        for seed in 0..self.count {
            let size = self.size(seed);
            let input = self.input(seed, size);
            let place = format!("`{}`, seed {seed}, size {size}", self.name);
            let quick = input.diagram(Shortcuts::Only(self.name), &input.options.resources).unwrap();
            let general = input.diagram(Shortcuts::None, &input.options.resources).unwrap();
            assert_eq!(general.statistics().shortcut, None, "{place}");
            assert_eq!(bars(&quick), bars(&general), "{place}");
            if detail == Detail::Bars {
                // The classes behind these bars come from the general way, place by place.
                (0..general.dimension_count()).for_each(|d| assert_eq!(quick.bars(d), general.bars(d), "{place}"));
            }
            if self.has_served(&quick) {
                input.check_cells(Shortcuts::Only(self.name), &place);
                served_sizes.push(size);
            }
        }
        let served = served_sizes.len() as u64;
        assert!(2 * served >= self.count, "`{}` served only {served} of {} inputs", self.name, self.count);
        for end in [self.sizes.start(), self.sizes.end()] {
            assert!(served_sizes.contains(end), "`{}` served no input of size {end}", self.name);
        }
    }

    /// Takes the smallest input that is served and has some bars, as the sweep takes quadratic time.
    fn survives_faults(&self) {
        let only = Shortcuts::Only(self.name);
        let mut seeds: Vec<_> = (0..self.count).collect();
        seeds.sort_by_key(|&seed| self.size(seed));
        let is_telling = |input: &Input| {
            let diagram = input.diagram(only, &runtime::faults::eager(1)).unwrap();
            self.has_served(&diagram) && bars(&diagram).len() > 2
        };
        let input = seeds.into_iter().map(|seed| self.input(seed, self.size(seed))).find(is_telling);
        let input = input.unwrap_or_else(|| panic!("`{}` served no input with three bars", self.name));
        runtime::faults::sweep(|resources| {
            let diagram = input.diagram(only, resources)?;
            assert!(self.has_served(&diagram), "`{}` gave way after a fault", self.name);
            Ok(bars(&diagram))
        });
    }
}

#[test]
#[should_panic(expected = "the shortcut `new` has no family of inputs")]
fn an_entry_without_a_family_fails() {
    walk::<()>(&[Shortcut { name: "new", detail: Detail::Bars, suits: |_, ()| true, run: |_, ()| Ok(None) }], &[]);
}
