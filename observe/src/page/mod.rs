//! The stepper: one HTML file that holds every frame in templates, and a script that shows them.
//!
//! The script only clones templates. No text of the user's is ever in it, or is parsed again as markup.
//! Frames have most of their shapes and lines in common, so each is stored once and used by its number.

mod key;
mod steady;
mod writer;

use crate::diagram::{Diagram, Stroke, clip};
use crate::drawing::{self, Drawing};
use crate::film::{Ending, Film, Fired};
use crate::layout::{Hints, Layout};
use crate::svg::Escaped;
use crate::{Output, Sheet};
use writer::{Slide, Writer};

/// The most characters of a result or a message.
const LONGEST_ENDING: usize = 10_000;

pub fn of_sheet(sheet: &Sheet, output: &Output) -> String {
    let mut page = Writer::new(output, "rule");
    for (index, card) in sheet.cards.iter().enumerate() {
        let picture = page.picture(&card.drawing(output));
        page.card(card, None);
        let note = sheet.note.as_deref().filter(|_| index + 1 == sheet.cards.len());
        let content = format!(r#"<section><h2>Rule</h2><div data-card="{index}"></div></section>"#);
        page.slide(Slide { picture, status: &card.caption, note, content, ..Slide::default() });
    }
    page.finish()
}

pub fn of_film(film: &Film, output: &Output) -> String {
    let mut page = Writer::new(output, film.unit);
    film.cards.iter().for_each(|card| page.card(card, Some(card.drawing(output))));
    let (mut hints, mut shown) = (Hints::default(), None::<(Diagram, Layout, usize)>);
    let noun = if film.unit == "transition" { film.unit } else { "rule" };
    for (index, frame) in film.frames.iter().enumerate() {
        let diagram = output.style.apply(&frame.diagram);
        // While only a token moves, frames share their picture.
        let same =
            shown.take().filter(|(last, ..)| last.nodes == diagram.nodes && last.wires == diagram.wires);
        let (layout, picture) = same.map(|(_, layout, picture)| (layout, picture)).unwrap_or_else(|| {
            let layout = steady::lay_out(&diagram, film.is_steady.then_some(&mut hints));
            let picture = page.picture(&Drawing::new(&diagram, &layout));
            (layout, picture)
        });
        let token = drawing::token(&diagram, &layout);
        let on = |stroke| {
            let wire = diagram.wires.iter().position(|wire| wire.stroke == stroke)?;
            Some(layout.wires[wire].first()?.middle().from)
        };
        let pair = || [Stroke::Next, Stroke::Stuck, Stroke::Circle, Stroke::Active].into_iter().find_map(on);

        let later = film.frames.get(index + 1);
        let next = later.and_then(|later| later.fired.as_ref()).or(frame.next.as_ref());
        let ending =
            film.ending.as_ref().filter(|_| later.is_none()).map(|ending| conclusion(ending, &diagram));
        let mut content = ending.as_ref().map_or(String::new(), |(_, section)| section.clone());
        content.extend(frame.term.as_ref().map(|term| {
            format!("<section class=\"term\"><h2>Term</h2><pre>{}</pre></section>", Escaped(term))
        }));
        content.extend(next.map(|next| rule("next-rule", &format!("Next {noun}"), next)));
        content.extend(frame.fired.as_ref().map(|last| rule("last-rule", &format!("Last {noun}"), last)));
        page.slide(Slide {
            picture,
            token,
            focus: token.map(|token| token.from).or_else(pair),
            status: &ending.map_or(frame.status.clone(), |(word, _)| format!("{} · {word}", frame.status)),
            note: diagram.note.as_deref(),
            round: frame.round,
            content,
            panels: &frame.panels,
        });
        shown = Some((diagram, layout, picture));
    }
    page.finish()
}

fn rule(class: &str, heading: &str, Fired { name, meaning, card }: &Fired) -> String {
    let what = match card {
        Some(card) => format!(r#"<div data-card="{card}"></div>"#),
        None => format!(r#"<p class="head">{} <span>{}</span></p>"#, Escaped(name), Escaped(meaning)),
    };
    format!(r#"<section class="{class}"><h2>{heading}</h2>{what}</section>"#)
}

/// A word or two for the status line, and a section that says more.
fn conclusion(ending: &Ending, last: &Diagram) -> (&'static str, String) {
    let has_circle = last.wires.iter().any(|wire| wire.stroke == Stroke::Circle);
    let (word, heading, text) = match ending {
        Ending::Finished(text) if has_circle => (
            "deadlocked",
            "No pair is left, and the agents on the vicious circle wait for each other",
            &**text,
        ),
        Ending::Finished(text) => ("finished", "The run has finished", &**text),
        Ending::Stopped(text) => ("stopped", "The run was stopped", &**text),
        Ending::Stuck(text) => ("stuck", "The run is stuck", &**text),
        Ending::GoesOn => (
            "goes on",
            "The page ends here, and the run goes on",
            "--steps N holds more steps.\n--after N starts later.",
        ),
    };
    let class = if matches!(word, "deadlocked" | "stuck") { "ending wrong" } else { "ending" };
    (
        word,
        format!(
            r#"<section class="{class}"><h2>{heading}</h2><pre>{}</pre></section>"#,
            Escaped(&clip(text.trim_end(), LONGEST_ENDING))
        ),
    )
}
