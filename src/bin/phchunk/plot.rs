//! A persistence diagram as SVG. Points that share a pixel or two are drawn once, darker the more
//! they are, so the file stays small however many there are.

use crate::bars::Exact;
use std::collections::BTreeMap;
use std::fmt::{self, Write};

/// Births and deaths of one dimension.
type Bars<'a> = &'a [[f64; 2]];

/// The side of the plotting area and its margins, in pixels.
const SIDE: f64 = 480.0;
const LEFT: f64 = 76.0;
const TOP: f64 = 40.0;
/// How far outside the area essential classes are drawn.
const BEYOND: f64 = 18.0;
/// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// The range of both axes. Values are halved, so that the widest range does not overflow.
struct Scale {
    low: f64,
    span: f64,
}

impl Scale {
    fn fit(diagram: &[Bars<'_>]) -> Self {
        let finite = diagram.iter().flat_map(|bars| bars.as_flattened()).copied().filter(|value| value.is_finite());
        let (low, high) = finite
            .fold(None, |range: Option<(f64, f64)>, x| Some(range.map_or((x, x), |(a, b)| (a.min(x), b.max(x)))))
            .unwrap_or((0.0, 1.0));
        let span = if high / 2.0 > low / 2.0 { high / 2.0 - low / 2.0 } else { 0.5f64.max(low.abs() / 4.0) };
        Self { low: low / 2.0, span }
    }

    /// The distance from the lower left corner, in pixels.
    fn place(&self, value: f64) -> f64 {
        match value {
            f64::INFINITY => SIDE + BEYOND,
            f64::NEG_INFINITY => -BEYOND,
            _ => SIDE * (0.03 + 0.94 * ((value / 2.0 - self.low) / self.span)),
        }
    }

    /// Round values about a fifth of the range apart.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let rough = self.span / 3.5;
        let exponent = rough.log10().floor().clamp(-300.0, 307.0) as i32;
        let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * 10f64.powi(exponent) >= rough).unwrap_or(10.0);
        let first = (self.low / (digit * 10f64.powi(exponent)) * 2.0).floor();
        // Through text, to get 0.3 and not 3 × 0.1.
        let ticks =
            (0..12).filter_map(move |k| format!("{}e{exponent}", (first + f64::from(k)) * digit).parse::<f64>().ok());
        ticks.map(|tick| tick + 0.0).filter(|&tick| (0.0..=SIDE).contains(&self.place(tick)))
    }
}

pub fn svg(diagram: &[Bars<'_>]) -> Result<String, fmt::Error> {
    let (scale, mut svg) = (Scale::fit(diagram), String::new());
    let is_superlevel = diagram.iter().copied().flatten().any(|[birth, death]| death < birth);
    let is_crowded = diagram.iter().map(|bars| bars.len()).sum::<usize>() > 5000;
    let (right, bottom) = (LEFT + SIDE, TOP + SIDE);
    let labels = bottom + if is_superlevel { BEYOND + 22.0 } else { 18.0 };
    let (width, height) = (right + 150.0, labels + 40.0);
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#
    )?;
    writeln!(svg, r##"<title>Persistence diagram</title><rect width="100%" height="100%" fill="#fff"/>"##)?;
    for tick in scale.ticks() {
        let (x, y, tick) = (LEFT + scale.place(tick), bottom - scale.place(tick), Exact(tick));
        writeln!(svg, r##"<path d="M{x:.1} {TOP}V{bottom}M{LEFT} {y:.1}H{right}" stroke="#eee"/>"##)?;
        writeln!(svg, r#"<text x="{x:.1}" y="{labels}" text-anchor="middle">{tick}</text>"#)?;
        writeln!(svg, r#"<text x="{}" y="{:.1}" text-anchor="end">{tick}</text>"#, LEFT - 7.0, y + 4.0)?;
    }
    writeln!(
        svg,
        r##"<path d="M{LEFT} {TOP}H{right}V{bottom}H{LEFT}zM{LEFT} {bottom}L{right} {TOP}" fill="none" stroke="#777"/>"##
    )?;
    let (never, sign) = if is_superlevel { (bottom + BEYOND, "−") } else { (TOP - BEYOND, "") };
    writeln!(svg, r##"<path d="M{LEFT} {never}H{right}" stroke="#777" stroke-dasharray="4"/>"##)?;
    writeln!(svg, r#"<text x="{}" y="{}" text-anchor="end">{sign}∞</text>"#, LEFT - 7.0, never + 4.0)?;
    writeln!(svg, r#"<text x="{}" y="{}" text-anchor="middle">birth</text>"#, LEFT + SIDE / 2.0, labels + 24.0)?;
    writeln!(
        svg,
        r#"<text transform="translate(18 {}) rotate(-90)" text-anchor="middle">death</text>"#,
        TOP + SIDE / 2.0
    )?;

    for (line, (dimension, classes)) in diagram.iter().enumerate().filter(|(_, bars)| !bars.is_empty()).enumerate() {
        let y = TOP + 10.0 + 20.0 * line as f64;
        let colour = COLOURS[dimension % COLOURS.len()];
        writeln!(svg, r#"<circle cx="{}" cy="{y}" r="4" fill="{colour}"/>"#, right + 20.0)?;
        writeln!(svg, r#"<text x="{}" y="{}">H{dimension} ({})</text>"#, right + 30.0, y + 4.0, classes.len())?;
        draw_points(&mut svg, &scale, classes, colour, is_crowded)?;
    }
    Ok(svg + "</svg>\n")
}

fn draw_points(svg: &mut String, scale: &Scale, classes: Bars<'_>, colour: &str, is_crowded: bool) -> fmt::Result {
    let (cell, size) = if is_crowded { (2.0, 2.6) } else { (0.5, 6.0) };
    let mut counts = BTreeMap::new();
    for &[birth, death] in classes {
        let [x, y] = [LEFT + scale.place(birth), TOP + SIDE - scale.place(death)].map(|at| (at / cell).round() as i32);
        *counts.entry((death.is_infinite(), x, y)).or_insert(0u32) += 1;
    }
    // A dot is a line of no length with round ends; one path holds all the dots of a shade.
    let mut paths = BTreeMap::<_, String>::new();
    for ((is_essential, x, y), count) in counts {
        let path = paths.entry((is_essential, (count.ilog2() / 2).min(3))).or_default();
        write!(path, "M{} {}h0", f64::from(x) * cell, f64::from(y) * cell)?;
    }
    paths.into_iter().try_for_each(|((is_essential, shade), path)| {
        let size = if is_essential { 7.0 } else { size };
        let opacity = if is_crowded && !is_essential { 40 + 12 * shade } else { 70 + 10 * shade };
        writeln!(svg, r#"<path d="{path}" stroke="{colour}" stroke-width="{size}" stroke-opacity="0.{:02}" stroke-linecap="round"/>"#, opacity.min(99))
    })
}
