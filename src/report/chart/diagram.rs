//! States and the arrows between them. The caller places everything, in pixels of a panel.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, SMALL_SIZE, font, pen};
use super::style::{Colour, HAIRLINE, INK, MUTED};
use crate::report::number::short;

type Place = (f64, f64);

const RADIUS: f64 = 23.0;

#[derive(Clone, Debug)]
pub(in crate::report) struct Diagram {
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    /// Where the states go on undrawn.
    pub ellipsis_at: Place,
}

#[derive(Clone, Debug)]
pub(in crate::report) struct Node {
    pub name: &'static str,
    pub probability: f64,
    pub at: Place,
}

#[derive(Clone, Debug)]
pub(in crate::report) struct Arrow {
    /// Indices of nodes.
    pub from: usize,
    pub to: usize,
    /// The inner control points of a cubic Bézier curve between the nodes' centres.
    pub via: [Place; 2],
    pub formula: &'static str,
    pub probability: f64,
    pub label_at: Place,
}

impl Diagram {
    pub(super) fn draw(&self, canvas: &Canvas) -> Drawn {
        let centred =
            |text: &str, at, size, colour| canvas.text(text, at, HPos::Center, &font(size, colour));
        for &Node { name, probability, at: (x, y) } in &self.nodes {
            canvas.circle((x, y), RADIUS, pen(INK, HAIRLINE))?;
            centred(name, (x, y - 8.0), 15.0, INK)?;
            centred(&three_places(probability), (x, y + 8.0), 11.5, Colour::of_series(0))?;
        }
        for arrow in &self.arrows {
            self.draw_shaft_and_head(canvas, arrow)?;
            let (x, mut y) = arrow.label_at;
            if !arrow.formula.is_empty() {
                centred(arrow.formula, (x, y - 7.5), SMALL_SIZE, MUTED)?;
                y += 7.5;
            }
            centred(&three_places(arrow.probability), (x, y), SMALL_SIZE, INK)?;
        }
        centred("…", self.ellipsis_at, 17.0, INK)
    }

    fn draw_shaft_and_head(&self, canvas: &Canvas, arrow: &Arrow) -> Drawn {
        const STEPS: u32 = 80;
        let (from, to) = (self.nodes[arrow.from].at, self.nodes[arrow.to].at);
        let clear_of = |a: Place, b: Place| (a.0 - b.0).hypot(a.1 - b.1) > RADIUS + 1.0;
        let shaft: Vec<Place> = (0..=STEPS)
            .map(|step| {
                bezier([from, arrow.via[0], arrow.via[1], to], f64::from(step) / f64::from(STEPS))
            })
            .filter(|&place| clear_of(place, from) && clear_of(place, to))
            .collect();
        canvas.line(&shaft, pen(MUTED, HAIRLINE))?;
        let [.., before, _, tip] = shaft[..] else {
            return Ok(());
        };
        let heading = (tip.1 - before.1).atan2(tip.0 - before.0);
        let barb = |turn: f64| {
            (tip.0 - 8.0 * (heading + turn).cos(), tip.1 - 8.0 * (heading + turn).sin())
        };
        canvas.polygon(&[tip, barb(0.38), barb(-0.38)], MUTED.rgb())
    }
}

fn bezier(controls: [Place; 4], t: f64) -> Place {
    let s = 1.0 - t;
    let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
    let weighted = controls.iter().zip(weights);
    weighted.fold((0.0, 0.0), |sum, (place, weight)| {
        (sum.0 + weight * place.0, sum.1 + weight * place.1)
    })
}

/// A probability in the few characters that fit inside a node.
fn three_places(probability: f64) -> String {
    match probability {
        p if p > 0.0 && p < 0.0005 => "<.001".to_owned(),
        p if (0.9995..1.0).contains(&p) => ">.999".to_owned(),
        p => short((p * 1000.0).round() / 1000.0, 3),
    }
}
