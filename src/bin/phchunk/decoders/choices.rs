//! Which part of a file is read, where it holds several: the channel and the series.

use super::Outcome;

pub const Y_CB_CR_NAMES: [&str; 3] = ["luma", "cb", "cr"];

/// What `--channel` says about one picture.
#[derive(Clone, Copy, Default)]
pub struct Channel<'a> {
    pub stated: Option<&'a str>,
    pub is_mask: bool,
}

impl<'a> Channel<'a> {
    /// A grey mask serves any channel.
    pub(super) fn of(self, is_grey: bool) -> Option<&'a str> {
        self.stated.filter(|_| !(self.is_mask && is_grey))
    }

    /// The index of the channel that the user states, among `count` of which the first have `names`.
    /// `None` makes the channels an axis, since programs save some stacks as if they were colours.
    pub(super) fn choose(self, count: usize, names: &[&str]) -> Outcome<Option<usize>> {
        let names = &names[..names.len().min(count)];
        // Other programs turn these into red, green and blue, so a number would mean either.
        if names == Y_CB_CR_NAMES {
            let named = names.iter().position(|name| self.stated.is_some_and(|it| it.eq_ignore_ascii_case(name)));
            let refusal = "the colours are stored as YCbCr: state --channel luma, cb or cr, or save the picture as RGB";
            return named.map(Some).ok_or_else(|| refusal.into());
        }
        let or_name = if names.is_empty() { String::new() } else { format!(", or one of {}", names.join(", ")) };
        let choices = format!("a number from 0 to {}{or_name}, or all to make them an axis", count.saturating_sub(1));
        let is_grey = count == 1 || names == ["grey", "alpha"];
        let Some(stated) = self.of(is_grey) else {
            let refusal = || format!("the picture has {count} channels: state one with --channel, as {choices}").into();
            return if is_grey { Ok(Some(0)) } else { Err(refusal()) };
        };
        let lower = stated.to_ascii_lowercase().replace("gray", "grey");
        if lower == "all" {
            return Ok((count == 1).then_some(0));
        }
        let named = names.iter().position(|name| *name == lower || name[..1] == lower);
        let index = named.or(stated.parse().ok()).filter(|&index| index < count);
        index.map(Some).ok_or_else(|| format!("the picture has no channel {stated:?}: give {choices}").into())
    }
}

/// What the user says about a file with several images or arrays.
#[derive(Clone, Copy, Default)]
pub struct Series<'a> {
    pub stated: Option<&'a str>,
    /// The flag that says it, if the command has one.
    pub flag: Option<&'static str>,
}

impl Series<'_> {
    /// The index of the series with the stated name, or else with that number. A name may be empty.
    pub(super) fn choose(self, holder: &str, names: &[&str]) -> Outcome<usize> {
        const SHOWN: usize = 12;
        let list = || {
            let listed = names.iter().take(SHOWN).enumerate().map(|(k, name)| match name.is_empty() {
                true => k.to_string(),
                false => format!("{k} ({name})"),
            });
            listed.chain((names.len() > SHOWN).then(|| "…".into())).collect::<Vec<_>>().join(", ")
        };
        let Some(stated) = self.stated else {
            let advice = self.flag.map_or("unpack one".into(), |flag| format!("choose one with {flag}"));
            let refusal = || format!("{holder} holds {} series: {advice}, of {}", names.len(), list());
            return if names.len() == 1 { Ok(0) } else { Err(refusal().into()) };
        };
        let mut named = (0..names.len()).filter(|&k| names[k] == stated);
        match (named.next(), named.next(), stated.parse().ok().filter(|&index| index < names.len())) {
            (Some(index), None, _) | (_, _, Some(index)) => Ok(index),
            (Some(_), ..) => {
                Err(format!("several series have the name {stated:?}: give a number, of {}", list()).into())
            }
            _ => Err(format!("{holder} has no series {stated:?}, only {}", list()).into()),
        }
    }

    pub(super) fn check_unused(self) -> Outcome<()> {
        match self.stated.and(self.flag) {
            Some(flag) => Err(format!("{flag} is for TIFF, .npz and zip files only, and for spreadsheets").into()),
            None => Ok(()),
        }
    }
}
