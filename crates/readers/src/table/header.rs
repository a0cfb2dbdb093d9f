//! Where the data of a table begins and ends, and what its columns are called.

use super::dialect::BLANK;
use super::grid::{Grid, Names};
use super::text::MOST_TITLES;
use super::words::{is_key, is_one_of, is_summary};
use super::{Shape, Stated, counts};
use crate::numbers::Class::{self, Empty, Garbled, Plain, Word};
use crate::numbers::{classify, is_gap};
use runtime::{Result, ensure, error};

/// The row below the last that has words and no number, of those that no row of data precedes.
fn end_of_titles(grid: &Grid<'_>, shape: Shape) -> usize {
    let has_number = |row: usize| grid.count(row, Class::is_number) > 0;
    let is_words = |row: usize| !has_number(row) && grid.count(row, |it| it == Word) > 0;
    let is_title = |row: usize, header: usize| match has_number(row) {
        true => grid.class(row, 0) == Word && grid.class(header + 1, 0) != Word && grid.used(row) != grid.used(header),
        false => is_words(row) || grid.used(row) == 0,
    };
    let candidates = 0..MOST_TITLES.min(grid.body.end.saturating_sub(1));
    let Some(last) = candidates.rev().find(|&row| is_words(row) && (0..row).all(|above| is_title(above, row))) else {
        return 0;
    };
    // The first row of a lower half has a label and no number.
    let is_first_of_half = shape == Shape::Triangle && last > 0 && grid.count(last, |it| it == Word) == 1;
    last + usize::from(!(is_first_of_half && grid.class(last + 1, 0) == Word))
}

/// Refuses two lines of words of which the upper could be the header, and the lower a faulty row.
fn check_titles(grid: &Grid<'_>) -> Result {
    let Some(last) = grid.body.start.checked_sub(1) else { return Ok(()) };
    let filled = |row: usize| grid.count(row, |it| it != Empty);
    let could_be_header = |row: usize| {
        let is_set_off = grid.text.breaks.contains(&(row + 1)) && filled(row) <= filled(last);
        let is_wide = filled(row) == filled(last + 1) || (grid.separator != BLANK && filled(row) >= filled(last));
        is_wide && !is_set_off && grid.count(row, Class::is_number) == 0
    };
    let line = grid.line(last);
    ensure!(
        grid.bytes(last).first().is_some_and(|start| b"%/".contains(start)) || !(0..last).any(could_be_header),
        Format,
        "line {line} has no numbers, and could be a faulty row: if the data begins below it, state --header {line}"
    );
    Ok(())
}

/// Whether the first row of the body can only be a header that names the columns by numbers.
fn is_header_of_numbers(grid: &Grid<'_>, shape: Shape) -> Result<bool> {
    let (first, next, width) = (grid.body.start, grid.body.start + 1, grid.classes(grid.body.start).len());
    let quotes = |row: usize| grid.bytes(row).iter().filter(|&&byte| byte == b'"').count();
    let line = grid.line(first);
    let doubt = || {
        error!(Format, "line {line} could be column numbers or data: state --header {line} or --header {}", line - 1)
    };
    let (names, is_square) = (grid.values(first).iter().copied(), shape == Shape::Triangle);
    Ok(match (grid.class(first, 0), grid.class(next, 0)) {
        (Empty, Word) => true,
        (Empty, Empty) => false,
        (Empty, _) if is_square && grid.value(first, 1) != grid.value(next, 0) => false,
        // Without its diagonal, a square has the form of a smaller one with names.
        (Empty, _) if is_square && grid.class(next, 1) == Empty && grid.value(first, 1) != 0.0 => {
            return if counts(names.skip(1)) { Err(doubt()) } else { Ok(false) };
        }
        (Empty, _) if is_square => true,
        (Empty, _) => {
            counts(grid.column(0).skip(1)) || (width > 1 && names.skip(1).eq((0..width - 1).map(|k| k as f64)))
        }
        (Word, _) => match (grid.names(first)?.get(0), grid.names(next)?.get(0)) {
            (corner, below) if corner == below || is_key(below) => false,
            (corner, _) if is_one_of(corner, "label sample row point gene country date time") => return Err(doubt()),
            (corner, _) => is_key(corner) || is_one_of(corner, "name"),
        },
        // R quotes names, and no numbers.
        _ if quotes(first) == 2 * width && quotes(next) <= 2 && quotes(next) < 2 * grid.used(next) => {
            grid.count(first, |it| it == Plain) == width
        }
        _ => {
            let left = grid.used(next).saturating_sub(width);
            let has_diagonal = || (0..width).all(|k| grid.value(next + k, left + k).abs() <= 1e-6);
            is_square && grid.body.len() == width + 1 && left <= 1 && counts(names) && has_diagonal()
        }
    })
}

/// Refuses a first row of whole numbers that could name the columns, or count the rows.
fn check_first_row(grid: &Grid<'_>, shape: Shape) -> Result {
    let (first, below) = (grid.body.start, grid.body.len() as f64 - 1.0);
    let labels = usize::from(grid.class(first, 0) == Word);
    let row = &grid.values(first)[labels..grid.used(first).max(labels)];
    if row.is_empty() || grid.count(first, |it| it == Plain) != row.len() {
        return Ok(());
    }
    let stands_out = || !grid.below_first().contains(&Plain);
    let ascends_by = |step: f64| step > 0.0 && row.windows(2).all(|pair| pair[1] - pair[0] == step);
    let is_wide = row.len() > 2 && shape != Shape::Edges;
    let is_from_pandas = row[0] == 0.0 && (is_wide || (row.len() > 1 && grid.separator != BLANK) || stands_out());
    let is_from_one = row[0] == 1.0 && row.len() > 1 && stands_out();
    let is_years = labels == 1 && row.len() > 1 && (1800.0..2200.0).contains(&row[0]);
    let names_columns = ((is_from_pandas || is_from_one || is_years) && ascends_by(1.0))
        || (is_wide && ascends_by(row[1] - row[0]) && stands_out());
    let counts_rows = match (shape, row) {
        (Shape::Edges, &[rows, columns, entries]) => rows == columns && entries == below,
        (_, &[count]) => count == below && stands_out(),
        (_, &[count, 2.0] | &[count, 0.0, 0.0]) => count == below && (stands_out() || row.len() == 2 && below > 3.0),
        _ => false,
    };
    let (line, what) = (grid.line(first), if names_columns { "column numbers" } else { "a count of the rows" });
    ensure!(
        !(names_columns || (counts_rows && below > 1.0)),
        Format,
        "line {line} could be {what} or data: state --header {line} or --header {}",
        line - 1
    );
    Ok(())
}

/// The names in the fullest line above the body that agrees with it, or else in the last such comment.
fn names(grid: &Grid<'_>, shape: Shape, stated: &Stated) -> Result<Names> {
    let first = grid.body.start;
    let (width, used) = (grid.classes(first).len(), grid.used(first));
    let filled = |names: &Names| names.iter().filter(|name| !name.is_empty()).count();
    let fits = |names: &Names| names.iter().len() >= used && names.iter().skip(width).all(<[u8]>::is_empty);
    let read = |text: &[u8], line: usize| {
        let is_marked = text.starts_with(b"#") || text.starts_with(b"//") || grid.separator == BLANK;
        let start = text.iter().take_while(|byte| is_marked && b"#%/ ".contains(byte)).count();
        Names::new(&text[start..], grid.separator, line)
    };
    let fullest = (0..first).rev().max_by_key(|&row| (grid.used(row) <= width, grid.count(row, |it| it != Empty)));
    let row = if stated.header.is_some() { fullest } else { (0..first).rfind(|&row| grid.used(row) > 0) };
    let mut names = row.map_or(Ok(Names::default()), |row| read(grid.bytes(row), grid.line(row)))?;
    let is_short =
        names.iter().len() + 1 == if shape.is_ragged() { grid.used(grid.body.end - 1).max(used) } else { used };
    // R has no name for its column of row names, and quotes them.
    let is_quoted = grid.bytes(first).starts_with(b"\"") && !grid.bytes(first).ends_with(b"\"");
    let is_whole = || grid.column(0).all(|value| value.fract() == 0.0);
    let is_named = stated.picks_by_name();
    if is_short && row.is_some() && (is_quoted || grid.class(first, 0) == Word || (is_named && is_whole())) {
        names.shift()?;
    }
    let is_title = filled(&names) == 1 && !names.get(0).is_empty() && used > 1 && !is_named;
    if row.is_some() && !is_title && (fits(&names) || shape.is_ragged()) {
        return Ok(names);
    }
    let has_index = is_short && used > 2 && is_whole() && grid.values(first).iter().any(|value| value.fract() != 0.0);
    let disagrees = filled(&names) > 1 && (grid.separator != BLANK || has_index) && stated.header.is_none();
    ensure!(
        !disagrees || (is_short && stated.columns.is_some()),
        Format,
        "line {0} has {1} names, but line {2} has {used} fields: pick them with --columns if the first holds row numbers, \
         or state --header {0} if that line is a title",
        names.line,
        names.iter().len(),
        grid.line(first)
    );
    let above = grid.text.comments.partition_point(|comment| (comment.line as usize) < grid.line(first));
    for &comment in grid.text.comments[..above].iter().rev().take(MOST_TITLES) {
        let names = read(grid.text.of(comment), comment.line as usize)?;
        if fits(&names) && filled(&names) > 0 && !names.iter().any(|name| classify(name).0.is_number()) {
            return Ok(names);
        }
    }
    Ok(Names::default())
}

/// Refuses a line that begins with # and is otherwise like a row, unless it is plainly one that is commented out.
fn check_comments(grid: &Grid<'_>, header: usize) -> Result {
    let (first, line_of_first) = (grid.body.start, grid.line(grid.body.start));
    let has_labels = matches!(grid.class(first, 0), Word | Garbled);
    for &comment in grid.text.comments.iter() {
        let (text, line) = (&grid.text.of(comment)[1..], comment.line as usize);
        let is_number = |cell: &[u8]| classify(cell).0.is_number();
        let is_commented_out = !has_labels && text.split(is_gap).next().is_some_and(is_number);
        let is_title = line <= header || (line < line_of_first && !has_labels && header == 0);
        if text.starts_with(b" ") || is_commented_out || is_title {
            continue;
        }
        let cells = Names::new(text, grid.separator, line)?;
        let is_value = |cell: &[u8]| is_number(cell) || (cell.starts_with(b"#") && !text.starts_with(b"#"));
        // A spreadsheet shows a number that is too wide as #####.
        let is_too_wide = text.starts_with(b"##")
            && (grid.line(first.saturating_sub(1))..grid.line(grid.body.end - 1)).contains(&line);
        let is_row =
            cells.iter().len() == grid.classes(first).len() && (is_too_wide || cells.iter().skip(1).any(is_value));
        ensure!(
            !is_row,
            Format,
            "line {line} could be a comment or a row: put a blank after its #, or its first cell in quotes"
        );
    }
    Ok(())
}

/// Narrows the body of the grid to its data, and gives the names of the columns.
pub fn read(grid: &mut Grid<'_>, shape: Shape, stated: &Stated) -> Result<Names> {
    if stated.header.is_none() {
        grid.body.start = end_of_titles(grid, shape);
        check_titles(grid)?;
    }
    while !stated.masks_gaps && grid.body.len() > 1 && grid.used(grid.body.start) == 0 {
        grid.body.start += 1;
    }
    while !stated.masks_gaps && grid.body.len() > 1 && grid.used(grid.body.end - 1) == 0 {
        grid.body.end -= 1;
    }
    let first = grid.body.start;
    let has_header = first > 0 && grid.count(first - 1, |it| it != Empty) > 1.min(grid.used(first).max(1) - 1);
    let is_open = stated.header.is_none() && grid.body.len() > 1;
    let has_picked_names = stated.picks_by_name() && first == 0 && grid.text.comments.is_empty();
    if is_open && !has_header && (has_picked_names || is_header_of_numbers(grid, shape)?) {
        grid.body.start += 1;
    }
    let names = names(grid, shape, stated)?;
    if is_open && names.line == 0 && shape.is_doubted() {
        check_first_row(grid, shape)?;
    }
    check_comments(grid, stated.header.unwrap_or(names.line))?;
    Ok(names)
}

/// Refuses last rows that sum up the others, by their labels or by their values in the picked columns.
pub fn check_footer(grid: &Grid<'_>, picks: &[usize]) -> Result {
    let last = grid.body.end - 1;
    let is_sum = |&column: &usize| {
        let (above, total) = (grid.column(column).take(grid.body.len() - 1), grid.value(last, column));
        let has_terms = above.clone().filter(|&value| value != 0.0).nth(1).is_some();
        has_terms && total != 0.0 && (above.sum::<f64>() - total).abs() < 1e-9 * total.abs()
    };
    for row in grid.body.clone().skip(grid.body.len().saturating_sub(8).max(1)) {
        let has_label = grid.classes(row).contains(&Word) && {
            let (cells, top) = (grid.names(row)?, grid.names(grid.body.start)?);
            cells.iter().zip(top.iter()).any(|(cell, top)| is_summary(cell) && !is_summary(top))
        };
        ensure!(
            !(has_label || (row == last && grid.body.len() > 4 && picks.len() > 1 && picks.iter().all(is_sum))),
            Format,
            "line {} could sum up the others or be data: state --footer {} or --footer 0",
            grid.line(row),
            grid.text.rows.len() - row
        );
    }
    Ok(())
}
