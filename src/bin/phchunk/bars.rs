//! Bars as the rows of a table, in text, CSV, JSON or .npy.

use crate::Outcome;
use crate::arguments::Output;
use crate::comments::{Comments, Term};
use crate::decoders::{Order, npy_header};
use crate::session::{name, printable};
use phchunk::Diagram;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

/// The diagrams of extended persistence.
const PARTS: [&str; 4] = ["ordinary", "relative", "extended+", "extended-"];

/// The shortest text that reads back as the same number.
pub struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// The name of a file in quotes. Where a spreadsheet would take it for a formula, a number or a date, it begins with `./`.
fn quoted(path: &Path) -> String {
    let text = printable(&name(path));
    let is_value = text.parse::<f64>().is_ok() || !text.contains(char::is_alphabetic);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let start = if is_formula || (is_value && path.is_relative()) { "./" } else { "" };
    format!("\"{start}{}\"", text.replace('"', "\"\""))
}

fn write_vertices(out: &mut impl Write, vertices: &[usize]) -> io::Result<()> {
    write!(out, "[")?;
    for (k, vertex) in vertices.iter().enumerate() {
        write!(out, "{}{vertex}", if k == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}

/// Cells with blanks between them, and a coefficient such as `2*` where it is not 1.
fn write_terms(out: &mut impl Write, start: &str, terms: &mut dyn Iterator<Item = Term<'_>>) -> io::Result<()> {
    for (k, (vertices, coefficient)) in terms.enumerate() {
        write!(out, "{}", if k == 0 { start } else { " " })?;
        if coefficient != 1 {
            write!(out, "{coefficient}*")?;
        }
        write_vertices(out, vertices)?;
    }
    Ok(())
}

fn is_position(comment: &str) -> bool {
    matches!(comment, "birth" | "death")
}

fn column_name(comment: &str) -> String {
    if is_position(comment) { format!("{comment}_position") } else { comment.replace(' ', "_") }
}

/// Which columns there are, and how they are written.
pub struct Table {
    pub format: Output,
    pub has_files: bool,
    pub has_parts: bool,
    pub comments: Vec<&'static str>,
}

impl Table {
    fn separator(&self) -> &'static str {
        match self.format {
            Output::Csv => ",",
            Output::Tsv => "\t",
            _ => " ",
        }
    }

    /// Writes what precedes the rows, of which there will be `count`.
    pub fn begin(&self, out: &mut impl Write, count: usize) -> io::Result<()> {
        let leading = [(self.has_files, "file"), (self.has_parts, "part")].into_iter().filter(|it| it.0).map(|it| it.1);
        let columns = leading.chain(["dimension", "birth", "death"]).map(String::from);
        let columns: Vec<_> = columns.chain(self.comments.iter().map(|name| column_name(name))).collect();
        match self.format {
            Output::Csv | Output::Tsv => writeln!(out, "{}", columns.join(self.separator())),
            Output::Json => write!(out, "["),
            Output::Npy => out.write_all(&npy_header("<f8", &[count, columns.len()], Order::LastFastest)),
            Output::Text | Output::Dipha => Ok(()),
        }
    }

    /// Writes what stands between the rows of two files or parts.
    pub fn join(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == Output::Json { write!(out, ",") } else { Ok(()) }
    }

    pub fn end(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == Output::Json { writeln!(out, "\n]") } else { Ok(()) }
    }

    /// What each row of a file and a part begins with. An array has their numbers.
    fn start_of_row(&self, (number, path): (usize, &Path), part: usize) -> Vec<u8> {
        let file = self.has_files.then(|| match self.format {
            Output::Npy => (number as f64).to_le_bytes().into(),
            Output::Json => format!("\"file\": {}, ", serde_json::Value::from(name(path))).into_bytes(),
            _ => (quoted(path) + self.separator()).into_bytes(),
        });
        let part = self.has_parts.then(|| match self.format {
            Output::Npy => (part as f64).to_le_bytes().into(),
            Output::Json => format!("\"part\": \"{}\", ", PARTS[part]).into_bytes(),
            Output::Text => Vec::new(),
            _ => [PARTS[part], self.separator()].concat().into_bytes(),
        });
        file.into_iter().chain(part).flatten().collect()
    }

    /// Writes the bars of one file's diagrams, with the comments of each dimension.
    pub fn rows(&self, out: &mut impl Write, file: (usize, &Path), parts: &[(&Diagram, Vec<Comments<'_>>)]) -> Outcome {
        let (mut is_first, separator) = (true, self.separator());
        for (part, (diagram, comments)) in parts.iter().enumerate() {
            if self.has_parts && self.format == Output::Text {
                writeln!(out, "# {}", PARTS[part])?;
            }
            let start = self.start_of_row(file, part);
            for (dimension, comments) in comments.iter().enumerate() {
                let mut next_comments = comments.reader();
                for &[birth, death] in diagram.bars(dimension) {
                    if self.format == Output::Json {
                        write!(out, "{}\n  {{", if std::mem::take(&mut is_first) { "" } else { "," })?;
                    }
                    out.write_all(&start)?;
                    match self.format {
                        Output::Npy => {
                            out.write_all([dimension as f64, birth, death].map(f64::to_le_bytes).as_flattened())?
                        }
                        Output::Json => {
                            // JSON has no infinity, and this gives null.
                            let [birth, death] = [birth, death].map(serde_json::Value::from);
                            write!(out, "\"dimension\": {dimension}, \"birth\": {birth}, \"death\": {death}")?;
                            next_comments(&mut |name, terms| write_json(out, name, terms))?;
                            write!(out, "}}")?;
                        }
                        Output::Csv | Output::Tsv => {
                            write!(out, "{dimension}{separator}{}{separator}{}", Exact(birth), Exact(death))?;
                            let mut columns = self.comments.iter();
                            next_comments(&mut |name, terms| {
                                let skipped = columns.position(|&column| column == name).unwrap_or(0);
                                write!(out, "{}\"", separator.repeat(skipped + 1))?;
                                write_terms(out, "", terms).and_then(|()| write!(out, "\""))
                            })?;
                            writeln!(out, "{}", separator.repeat(columns.len()))?;
                        }
                        Output::Text | Output::Dipha => {
                            write!(out, "{dimension} {} {}", Exact(birth), Exact(death))?;
                            next_comments(&mut |name, terms| {
                                write!(out, " # {name}:").and_then(|()| write_terms(out, " ", terms))
                            })?;
                            writeln!(out)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// A position is a list of vertices, and a chain a list of `[vertices, coefficient]`.
fn write_json(out: &mut impl Write, name: &str, terms: &mut dyn Iterator<Item = Term<'_>>) -> io::Result<()> {
    write!(out, ", \"{}\": ", column_name(name))?;
    if is_position(name) {
        return write_vertices(out, terms.next().unwrap_or_default().0);
    }
    write!(out, "[")?;
    for (k, (vertices, coefficient)) in terms.enumerate() {
        write!(out, "{}[", if k == 0 { "" } else { ", " })?;
        write_vertices(out, vertices)?;
        write!(out, ", {coefficient}]")?;
    }
    write!(out, "]")
}
