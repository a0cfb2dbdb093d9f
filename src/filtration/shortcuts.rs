//! Quicker ways for some inputs of a kind.
//!
//! Each kind of input has one table of shortcuts. The first entry that suits the input, and does not give up, serves
//! the call. After the last comes the kind's general way. No choice changes a result: the file of each shortcut says
//! why, and the tests walk the tables.

use super::bars::Bars;
use super::kind::Classes;
use crate::context::Context;
use runtime::Result;

/// How much a method finds, or a caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The values of the bars.
    Bars,
    /// The bars, and the classes behind them, which have positions and representatives.
    Classes,
}

/// What a method has found.
pub struct Found {
    pub bars: Bars,
    /// Present if the method has [`Detail::Classes`].
    pub classes: Option<Box<dyn Classes>>,
}

impl Found {
    pub fn bars(bars: Bars) -> Self {
        Self { bars, classes: None }
    }

    pub fn classes((classes, bars): (impl Classes + 'static, Bars)) -> Self {
        Self { bars, classes: Some(Box::new(classes)) }
    }
}

/// An entry of a table. A `Task` is an input, with the selection of its bars.
pub struct Shortcut<Task> {
    /// The name in the statistics.
    pub name: &'static str,
    pub detail: Detail,
    /// The condition, which takes next to no time.
    pub suits: fn(&Context<'_>, &Task) -> bool,
    /// Gives nothing if the input turns out not to suit after all.
    pub run: fn(&Context<'_>, &Task) -> Result<Option<Found>>,
}

/// The result of the first shortcut that serves, with at least the detail that is needed.
pub fn first<Task>(
    context: &Context<'_>,
    table: &[Shortcut<Task>],
    task: &Task,
    needed: Detail,
) -> Result<Option<Found>> {
    for shortcut in table {
        let is_open = shortcut.detail >= needed && context.tuning.shortcuts.allows(shortcut.name);
        if is_open
            && (shortcut.suits)(context, task)
            && let Some(found) = (shortcut.run)(context, task)?
        {
            debug_assert_eq!(found.classes.is_some(), shortcut.detail == Detail::Classes, "{}", shortcut.name);
            context.note(|statistics| statistics.shortcut = Some(shortcut.name));
            return Ok(Some(found));
        }
    }
    Ok(None)
}
