//! The interactions of each round of a run, as bars.

use netknit_machines::profile::Rounds;

use crate::geometry::{Rect, point};
use crate::svg::{self, rect, text};
use crate::{Theme, count, grouped};

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 240.0;
const MOST_BARS: usize = 240;

/// The least of 1, 2, 5, 10, 20 and so on that cuts `top` into at most five parts.
fn tick(top: f64) -> u64 {
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.into_iter().find(|&step| step as f64 * 5.0 >= top).unwrap_or(u64::MAX)
}

/// An SVG file. With many rounds, a bar is the mean of several.
pub fn svg(rounds: &Rounds, title: &str) -> String {
    let top = rounds.spans(MOST_BARS).map(|span| span.width()).fold(1.0, f64::max);
    let depth = rounds.depth().max(1) as f64;
    let (x, y) = (|round: u64| WIDTH * round as f64 / depth, |width: f64| -HEIGHT * width / top);
    let heading =
        format!("{title}: {} in {}", count(rounds.work(), "interaction"), count(rounds.depth(), "round"));
    let mut markup = text("caption start", point(0.0, -HEIGHT - 44.0), &heading);
    markup += &text("note start", point(0.0, -HEIGHT - 20.0), "Pairs that can fire at once");
    markup += &text("note", point(WIDTH / 2.0, 38.0), "Round");
    for width in (0..=top as u64).step_by(tick(top) as usize) {
        let at = y(width as f64);
        markup += &format!("<path class=\"card\" d=\"M{}H{WIDTH}\"/>", point(0.0, at));
        markup += &text("note end", point(-8.0, at), &grouped(width));
    }
    for round in (0..=rounds.depth()).step_by(tick(depth) as usize) {
        markup += &text("note", point(x(round), 16.0), &grouped(round));
    }
    let mut first = 0;
    for span in rounds.spans(MOST_BARS) {
        let (left, right) = (x(first), x(first + span.rounds));
        let gap = if right - left > 6.0 { 1.0 } else { 0.0 };
        markup += &rect(
            "bar",
            Rect { min: point(left, y(span.width()).min(-1.0)), max: point(right - gap, 0.0) },
            0.0,
        );
        first += span.rounds;
    }
    let bounds = Rect { min: point(-90.0, -HEIGHT - 54.0), max: point(WIDTH + 36.0, 48.0) };
    svg::document(&markup, bounds, title, Theme::Auto)
}
