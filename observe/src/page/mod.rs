//! The stepper: one HTML file that holds every frame as a template, and a script that shows them.
//!
//! The script only clones templates. No text of the user's is ever in it, or is parsed again as markup.

use std::fmt::Write;

use crate::rules::Card;
use crate::svg::{self, COLOURS, Drawing, Escaped};

/// A list beside the picture. A tab parts the name of an entry from the rest.
pub struct Panel {
    pub title: &'static str,
    pub lines: Vec<String>,
}

#[derive(Default)]
pub struct Slide<'a> {
    pub picture: usize,
    /// The token's transform.
    pub token: Option<String>,
    pub status: String,
    pub note: Option<String>,
    pub round: Option<u64>,
    pub card: Option<usize>,
    pub panels: &'a [Panel],
}

pub struct Page<'a> {
    pub title: &'a str,
    /// What one step is called.
    pub unit: &'static str,
    pub pictures: Vec<Drawing>,
    pub slides: Vec<Slide<'a>>,
    pub cards: &'a [Card],
    /// Whether a card has its picture beside its text.
    pub draws_cards: bool,
    /// It shows with the last slide.
    pub note: Option<String>,
}

impl Page<'_> {
    pub fn write(&self) -> String {
        let colours =
            |theme: usize| COLOURS.map(|(name, values)| format!("--{name}:{};", values[theme])).concat();
        let mut out = format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light; {light} }}
:root[data-theme="dark"] {{ color-scheme: dark; {dark} }}
{}{}</style>
</head>
<body data-unit="{}">
<header><h1>{title}</h1><p id="status" role="status"></p></header>
{}<template id="token"><svg>{}</svg></template>
"#,
            svg::STYLE,
            include_str!("stepper.css"),
            self.unit,
            include_str!("stepper.html"),
            svg::token("matrix(1,0,0,1,0,0)"),
            title = Escaped(self.title),
            light = colours(0),
            dark = colours(1),
        );
        for Drawing { markup, bounds } in &self.pictures {
            _ = writeln!(
                out,
                r#"<template class="picture" data-bounds="{bounds}"><svg>{markup}</svg></template>"#
            );
        }
        self.cards.iter().for_each(|card| self.card(&mut out, card));
        for (index, slide) in self.slides.iter().enumerate() {
            let last_note = self.note.as_ref().filter(|_| index + 1 == self.slides.len());
            let notes: Vec<_> = slide.note.iter().chain(last_note).map(String::as_str).collect();
            slide.write(&mut out, &notes.join(" "));
        }
        out + "<script type=\"module\">\n" + include_str!("stepper.js") + "</script>\n</body>\n</html>\n"
    }

    fn card(&self, out: &mut String, card: &Card) {
        let (caption, place) = (Escaped(&card.caption), Escaped(&card.place));
        _ = write!(
            out,
            r#"<template class="card"><section><h2>Rule <span>{place}</span></h2><p class="head">{caption}</p>"#
        );
        if self.draws_cards {
            let Drawing { markup, bounds } = card.drawing();
            _ = write!(
                out,
                r#"<svg viewBox="{bounds}" width="{}" aria-hidden="true">{markup}</svg>"#,
                bounds.size().x.round()
            );
        }
        out.extend(card.text.as_ref().map(|text| format!("<pre>{}</pre>", Escaped(text))));
        *out += "</section></template>\n";
    }
}

impl Slide<'_> {
    fn write(&self, out: &mut String, note: &str) {
        let (status, note) = (Escaped(&self.status), Escaped(note));
        _ = write!(
            out,
            r#"<template class="slide" data-picture="{}" data-status="{status}" data-note="{note}""#,
            self.picture
        );
        out.extend(self.token.as_ref().map(|token| format!(r#" data-token="{token}""#)));
        out.extend(self.round.map(|round| format!(r#" data-round="{round}""#)));
        out.extend(self.card.map(|card| format!(r#" data-card="{card}""#)));
        *out += ">";
        for Panel { title, lines } in self.panels {
            _ = write!(out, "<section><h2>{title}</h2><ul>");
            out.extend(lines.iter().map(|line| match line.split_once('\t') {
                Some((name, rest)) => format!("<li><b>{}</b> {}</li>", Escaped(name), Escaped(rest)),
                None => format!("<li>{}</li>", Escaped(line)),
            }));
            *out += "</ul></section>";
        }
        *out += "</template>\n";
    }
}
