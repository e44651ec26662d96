//! The templates of a page, and the document round them.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::key::{Entry, Key};
use crate::drawing::{Drawing, Glyph, Part};
use crate::film::Panel;
use crate::geometry::{Point, Ray, point};
use crate::sheet::Card;
use crate::svg::{self, Escaped};
use crate::{Output, Theme};

#[derive(Default)]
pub struct Slide<'a> {
    pub picture: usize,
    pub token: Option<Ray>,
    /// The place that the view follows.
    pub focus: Option<Point>,
    pub status: &'a str,
    pub note: Option<&'a str>,
    pub round: Option<u64>,
    /// The sections above the panels.
    pub content: String,
    pub panels: &'a [Panel],
}

/// Pieces of text, each stored once.
#[derive(Default)]
struct Pool {
    numbers: FxHashMap<String, usize>,
    text: String,
}

impl Pool {
    fn number(&mut self, piece: String) -> usize {
        let count = self.numbers.len();
        *self.numbers.entry(piece).or_insert_with_key(|piece| {
            self.text += piece;
            count
        })
    }
}

pub struct Writer<'a> {
    output: &'a Output,
    /// What one step is called.
    unit: &'static str,
    /// SVG elements at the origin.
    shapes: Pool,
    /// Each is a shape's number, its x and y, and the id of its node if it is one.
    places: Pool,
    /// The items of panels.
    lines: Pool,
    templates: String,
    pictures: usize,
    key: Key,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a Output, unit: &'static str) -> Self {
        let (shapes, places, lines, templates, pictures, key) = Default::default();
        Self { output, unit, shapes, places, lines, templates, pictures, key }
    }

    /// Returns its number.
    pub fn picture(&mut self, drawing: &Drawing) -> usize {
        let mut place = |Part { at, glyph }: &Part| {
            let shape = self.shapes.number(svg::element(Point::default(), glyph));
            self.places.number(match glyph {
                // The ids of folds count down from the largest, which is long to write.
                Glyph::Agent(agent) => format!("{shape} {at} {},", agent.node.id.cast_signed()),
                _ => format!("{shape} {at},"),
            })
        };
        let (places, bounds) = (runs(drawing.parts.iter().map(&mut place)), drawing.bounds);
        _ = writeln!(
            self.templates,
            r#"<template class="picture" data-bounds="{bounds}" data-places="{places}"></template>"#
        );
        self.key.notice(drawing);
        self.pictures += 1;
        self.pictures - 1
    }

    pub fn card(&mut self, card: &Card, drawing: Option<Drawing>) {
        let (out, caption, place) = (&mut self.templates, Escaped(&card.caption), Escaped(&card.place));
        _ = write!(
            out,
            r#"<template class="card"><p class="head">{caption} <span class="place">{place}</span></p>"#
        );
        out.extend(drawing.map(|drawing| {
            let (bounds, markup) = (drawing.bounds, svg::markup(&drawing));
            format!(
                r#"<svg viewBox="{bounds}" width="{}" aria-hidden="true">{markup}</svg>"#,
                bounds.size().x.round()
            )
        }));
        out.extend(card.text.as_ref().map(|text| format!("<pre>{}</pre>", Escaped(text))));
        *out += "</template>\n";
    }

    pub fn slide(&mut self, Slide { picture, token, focus, status, note, round, content, panels }: Slide) {
        let out = &mut self.templates;
        _ = write!(
            out,
            r#"<template class="slide" data-picture="{picture}" data-status="{}""#,
            Escaped(status)
        );
        out.extend(note.map(|note| format!(r#" data-note="{}""#, Escaped(note))));
        out.extend(token.map(|token| format!(r#" data-token="{}""#, svg::matrix(token))));
        out.extend(focus.map(|focus| format!(r#" data-focus="{focus}""#)));
        out.extend(round.map(|round| format!(r#" data-round="{round}""#)));
        _ = write!(out, r#">{content}<div class="panels">"#);
        for Panel { title, lines } in panels {
            let item = |line: &String| match line.split_once('\t') {
                Some((name, rest)) => format!("<li><b>{}</b> {}</li>", Escaped(name), Escaped(rest)),
                None => format!("<li>{}</li>", Escaped(line)),
            };
            let lines = runs(lines.iter().map(|line| self.lines.number(item(line))));
            _ = write!(out, r#"<section><h2>{title}</h2><ul data-lines="{lines}"></ul></section>"#);
        }
        *out += "</div></template>\n";
        self.key.0.extend(token.map(|_| Entry::Token));
    }

    pub fn finish(self) -> String {
        let colours =
            |theme: Theme| theme.colours().map(|(name, value)| format!("--{name}:{value};")).concat();
        let theme = self.output.style.theme;
        let fixed = match theme {
            Theme::Auto => "",
            Theme::Dark => r#" data-theme="dark""#,
            Theme::Light | Theme::Mono => r#" data-theme="light""#,
        };
        format!(
            r#"<!DOCTYPE html>
<html lang="en"{fixed}>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light; {light} }}
:root[data-theme="dark"] {{ color-scheme: dark; {dark} }}
{pictures_style}{page_style}</style>
</head>
<body data-unit="{unit}">
<header><h1>{title}</h1><p id="status" role="status"></p></header>
<ul id="key" aria-label="Legend">{key}</ul>
{controls}<template id="token"><svg>{token}</svg></template>
<template id="shapes"><svg>{shapes}</svg></template>
<template id="places">{places}</template>
<template id="lines">{lines}</template>
{templates}<script type="module">
{script}</script>
</body>
</html>
"#,
            title = Escaped(&self.output.title),
            light = colours(if theme == Theme::Mono { theme } else { Theme::Light }),
            dark = colours(Theme::Dark),
            pictures_style = svg::STYLE,
            page_style = include_str!("stepper.css"),
            unit = self.unit,
            key = self.key.write(),
            controls = include_str!("stepper.html"),
            token = svg::element(Point::default(), &Glyph::Token(point(1.0, 0.0))),
            shapes = self.shapes.text,
            places = self.places.text,
            lines = self.lines.text,
            templates = self.templates,
            script = include_str!("stepper.js"),
        )
    }
}

/// Such as `7 2+3`, for 7, 2, 3, 4 and 5.
fn runs(numbers: impl Iterator<Item = usize>) -> String {
    let numbers: Vec<_> = numbers.collect();
    let run = |run: &[usize]| match run {
        [only] => only.to_string(),
        _ => format!("{}+{}", run[0], run.len() - 1),
    };
    Vec::from_iter(numbers.chunk_by(|a, b| a + 1 == *b).map(run)).join(" ")
}
