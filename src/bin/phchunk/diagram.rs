//! `phchunk diagram`.

use crate::arguments;
use crate::comments::{Comments, Wanted};
use crate::session::{Session, about};
use crate::{Outcome, plot, source};
use phchunk::Diagram;
use std::fmt;
use std::io::{BufWriter, Write};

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

pub fn run(arguments: arguments::Diagram) -> Outcome {
    let wanted = Wanted::new(&arguments)?;
    let is_dipha = arguments.dipha
        || arguments.output.as_ref().is_some_and(|path| path.extension().is_some_and(|it| it == "diagram"));
    if is_dipha && arguments.extended {
        return Err("a DIPHA diagram has no place for extended persistence".into());
    }
    if arguments.extended && !arguments.source.has_values() {
        return Err("only a mesh has extended persistence: read one with --values or --values-file".into());
    }
    if is_dipha && !wanted.is_empty() {
        return Err("a DIPHA diagram has no place for cycles, chains or cocycles, nor for positions".into());
    }
    let path = &*arguments.source.input;
    let mut session = Session::new(
        [path].into_iter().chain(arguments.source.mask.as_deref()).chain(arguments.source.values_file.as_deref()),
        [&arguments.output, &arguments.plot].into_iter().flatten(),
    )?;
    let options = &mut session.options;
    arguments.reduction.apply(options)?;
    options
        .set_modulus(arguments.modulus)?
        .set_max_dimension(arguments.max_dim)
        .set_metric(source::metric_of(&arguments.source));
    options.set_threshold(arguments.threshold)?.set_min_persistence(arguments.min_persistence)?;

    let filtration = source::read(&arguments.source, arguments.reduction.memory_budget, &session)?;
    let options = &mut session.options;
    if arguments.extended {
        let diagrams = filtration.extended_diagrams(options).map_err(about(path))?;
        let comments = diagrams.iter().map(|diagram| wanted.find(&filtration, diagram, options));
        let comments = comments.collect::<Result<Vec<_>, _>>().map_err(about(path))?;
        if arguments.reduction.stats {
            session.say(format_args!("{}", diagrams[0].statistics()));
        }
        session.write(arguments.output.as_deref(), |writer, _| {
            ["ordinary", "relative", "extended+", "extended-"].iter().enumerate().try_for_each(|(k, name)| {
                writeln!(writer, "# {name}")?;
                print(writer, &diagrams[k], &comments[k])
            })
        })?;
        return session.commit();
    }
    if arguments.lower_stars {
        let stars = filtration.chunk_boundaries(options)?;
        options.set_chunk_boundaries(stars)?;
    }
    let diagram = filtration.diagram(options).map_err(about(path))?;
    let comments = wanted.find(&filtration, &diagram, options).map_err(about(path))?;
    if arguments.reduction.stats {
        session.say(format_args!("{}", diagram.statistics()));
    }

    if let Some(path) = &arguments.plot {
        if path.extension().is_some_and(|it| !it.eq_ignore_ascii_case("svg")) {
            session.note(path, "a plot is SVG, whatever its name");
        }
        let bars: Vec<_> = (0..diagram.dimension_count()).map(|dimension| diagram.bars(dimension)).collect();
        session.write(Some(path), |writer, _| Ok(writer.write_all(plot::svg(&bars)?.as_bytes())?))?;
    }
    session.write(arguments.output.as_deref(), |writer, options| match is_dipha {
        true => Ok(diagram.write_dipha(writer, options)?),
        false => print(writer, &diagram, &comments),
    })?;
    session.commit()
}

/// `dim birth death` per line, with the comments of each dimension.
fn print(writer: &mut dyn Write, diagram: &Diagram, comments: &[Comments<'_>]) -> Outcome {
    let mut out = BufWriter::with_capacity(1 << 16, writer);
    for (dimension, comments) in comments.iter().enumerate() {
        let mut write_comments = comments.writer();
        for &[birth, death] in diagram.bars(dimension) {
            write!(out, "{dimension} {} {}", Exact(birth), Exact(death))?;
            write_comments(&mut out)?;
            writeln!(out)?;
        }
    }
    Ok(out.flush()?)
}
