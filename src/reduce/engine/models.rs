//! The lock-free protocols of the engine and of the matrix under loom, which tries every
//! interleaving of two threads and every value that the memory model lets a load return.

use super::graph::forest::Forest;
use super::sparse::Sparse;
use super::substitutes::{Scratch, Substitutes, Verdict};
use super::workspace::Row;
use crate::Options;
use crate::column::{Field, RunTable, Z2};
use crate::complex::Block;
use crate::context::Context;
use crate::matrix::packed::{Cursor, Packed};
use loom::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{self, Relaxed};

/// Z/2 on loom's atomics.
#[derive(Clone, Copy)]
struct Modelled;

struct Slot(AtomicU32);

// SAFETY: the models build every slot with `atomic`; none is ever made of zeros.
unsafe impl bytemuck::Zeroable for Slot {}

impl Field for Modelled {
    type Entry = u32;
    type AtomicEntry = Slot;
    const BINARY: bool = true;

    fn entry(row: usize, _: u32) -> u32 {
        row as u32
    }
    fn row(entry: u32) -> usize {
        entry as usize
    }
    fn coefficient(_: u32) -> u32 {
        1
    }
    fn atomic(entry: u32) -> Slot {
        Slot(AtomicU32::new(entry))
    }
    fn load(slot: &Slot, order: Ordering) -> u32 {
        slot.0.load(order)
    }
    fn store(slot: &Slot, entry: u32, order: Ordering) {
        slot.0.store(entry, order);
    }
    fn swap(slot: &Slot, entry: u32) -> u32 {
        slot.0.swap(entry, Relaxed)
    }
    fn unshared(_: &mut [Slot]) -> &mut [u32] {
        unreachable!("no model asks for it")
    }
    fn modulus(self) -> u32 {
        2
    }
    fn add(self, a: u32, b: u32) -> u32 {
        a ^ b
    }
    fn multiply(self, _: u32, _: u32) -> u32 {
        1
    }
    fn invert(self, _: u32) -> u32 {
        1
    }
}

/// Runs `work(0)` and `work(1)` side by side.
fn on_two_threads<T: Send + 'static>(work: &(dyn Fn(usize) -> T + Sync)) -> [T; 2] {
    // SAFETY: both threads are joined before `work` ends.
    let work: &'static (dyn Fn(usize) -> T + Sync) = unsafe { std::mem::transmute(work) };
    let spawn = |k| loom::thread::Builder::new().stack_size(1 << 18).spawn(move || work(k)).unwrap();
    [0, 1].map(spawn).map(|thread| thread.join().unwrap())
}

fn model(check: fn()) {
    loom::model(move || loom::thread::Builder::new().stack_size(1 << 18).spawn(check).unwrap().join().unwrap());
}

#[test]
fn claims_end_as_in_left_to_right_reduction() {
    model(|| {
        let mut block = Block::<Z2> { rows: 4, ..Block::default() };
        [&[1, 3][..], &[2, 3], &[0, 3], &[0, 2]].into_iter().try_for_each(|column| block.push(column)).unwrap();
        let pairs = Context::run(&Options::new(), 0, |context| {
            let mut sparse = Sparse::new(context, Z2, &block)?;
            let claimed = on_two_threads(&|thread| {
                let mut worker = sparse.worker(context, &block).unwrap();
                for j in [thread, thread + 2] {
                    assert!(worker.begin(j).unwrap().is_none() || worker.go_on(j).unwrap().is_none());
                }
                worker.claimed
            });
            sparse.claimed.extend(claimed);
            sparse.pairs(context)
        });
        let mut pairs = pairs.unwrap();
        pairs.sort_unstable();
        assert_eq!(*pairs, [[1, 2], [2, 1], [3, 0]]);
    });
}

#[test]
fn threads_agree_on_the_slots_of_a_hashed_table() {
    model(|| {
        // All four indices have the same hash.
        let table = RunTable::<u32>::hashed(3).unwrap();
        let won = on_two_threads(&|thread| {
            let (mut writer, own) = (table.writer(), [5, 13][thread]);
            assert!(writer.replace(own, None, thread, &[7]).unwrap());
            let won = writer.replace(0, None, thread, &[]).unwrap();
            assert_eq!(table.get(0).unwrap().label() == thread, won);
            won
        });
        assert_ne!(won[0], won[1]);
        assert_eq!([5, 13, 18].map(|index| table.get(index).map(|run| run.label())), [Some(0), Some(1), None]);
    });
}

#[test]
fn paths_can_be_halved_by_both_threads_at_once() {
    model(|| {
        let parents = [0, 0, 1, 2, 3, 4].map(Modelled::atomic);
        let forest = Forest { field: Modelled, parents: &parents, ground: 0 };
        assert_eq!(on_two_threads(&|thread| [forest.find(5 - thread as u32), forest.find(3)]), [[0; 2]; 2]);
        assert!((1..6).all(|node| forest.lift(node) < node));
    });
}

#[test]
fn paths_can_be_split_by_both_threads_at_once() {
    model(|| {
        let parents = [0, 0, 1, 2, 3, 4].map(Modelled::atomic);
        let forest = Forest { field: Modelled, parents: &parents, ground: 0 };
        let root = |thread: usize| {
            let mut terms = [5 - thread as u32];
            forest.find_all(&mut terms, 1);
            terms[0]
        };
        assert_eq!(on_two_threads(&root), [0; 2]);
        assert!((1..6).all(|node| forest.lift(node) < node));
    });
}

#[test]
fn a_column_waits_for_the_substitutes_that_it_needs() {
    model(|| {
        let rows = [0, 1, 2, 3, 4].map(|index| Row { index, is_live: true, is_apparent: index >= 3 });
        let slots = rows.map(|row| Modelled::atomic(Substitutes::<Modelled>::first_term(row)));
        // Each thread takes room for 64 of the longest lists.
        let lists: Vec<_> = (0..2 * 64 * 3).map(|_| Modelled::atomic(0)).collect();
        let substitutes = Substitutes::new(Modelled, &slots, &lists, 3);
        let work: [&[(&[u32], bool)]; 2] = [&[(&[0, 1, 3], true), (&[0, 4], false)], &[(&[2, 3, 4], true)]];
        let [last, _] = on_two_threads(&|thread| {
            let mut scratch = Scratch::new();
            for &(column, is_apparent) in work[thread] {
                while matches!(substitutes.rewrite(column, is_apparent, &mut scratch).unwrap(), Verdict::Waiting) {
                    loom::thread::yield_now();
                }
            }
            scratch.sum.to_vec()
        });
        assert_eq!(last, [1, 2]);
    });
}

#[test]
fn columns_can_be_read_while_later_ones_are_appended() {
    model(|| {
        let mut packed = Packed::new();
        packed.grow(4).unwrap();
        let cursor = std::sync::Mutex::new(Cursor::new(0));
        let append = |index: usize, words: &[u32]| {
            let fill = |places: &mut [u32]| {
                places.copy_from_slice(words);
                true
            };
            // SAFETY: the cursor is for this storage.
            assert!(unsafe { packed.append(&mut cursor.lock().unwrap(), index, words.len(), fill) }.unwrap());
        };
        append(0, &[7, 8]);
        // The writer skips two columns, and its next one moves the group to a new slab.
        on_two_threads(&|thread| match thread {
            0 => append(3, &[9; 100]),
            _ => assert_eq!([2, 1, 0].map(|index| packed.column(index)), [&[][..], &[], &[7, 8]]),
        });
        assert_eq!(packed.column(3), [9; 100]);
    });
}

#[test]
fn one_of_two_cursors_gets_a_group() {
    model(|| {
        let mut packed = Packed::new();
        packed.grow(2).unwrap();
        let winners = std::sync::Mutex::new(Vec::new());
        on_two_threads(&|thread| {
            let fill = |places: &mut [u32]| {
                places.fill(5);
                true
            };
            // SAFETY: the cursor is for this storage.
            if unsafe { packed.append(&mut Cursor::new(0), thread, 2, fill) }.unwrap() {
                winners.lock().unwrap().push(thread);
            } else {
                assert_eq!(packed.column(thread), []);
            }
        });
        let [winner] = winners.lock().unwrap()[..] else { panic!("one cursor must win") };
        assert_eq!([packed.column(winner), packed.column(1 - winner)], [&[5, 5][..], &[]]);
    });
}
