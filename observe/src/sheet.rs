//! Rules side by side, each as a picture of before and after.

use netknit_translate::diagnostic::Diagnostic;

use crate::diagram::Diagram;
use crate::drawing::Drawing;
use crate::{Format, Output, dot, page};

/// One branch of a rule.
pub(crate) struct Card {
    pub caption: String,
    pub place: String,
    pub text: Option<String>,
    pub sides: [Diagram; 2],
}

impl Card {
    /// The two sides, with an arrow between them.
    pub fn drawing(&self, output: &Output) -> Drawing {
        let [before, after] = self.sides.each_ref().map(|side| output.draw(side));
        Drawing::row([before, Drawing::arrow(""), after])
    }
}

/// Some rules.
pub struct Sheet {
    pub(crate) cards: Vec<Card>,
    pub(crate) note: Option<String>,
    /// Whether the rules were asked for by name. One such rule needs no caption or frame.
    pub(crate) is_choice: bool,
}

impl Sheet {
    /// The bytes of the file.
    pub fn write(&self, output: &Output) -> Result<Vec<u8>, Diagnostic> {
        match (output.format, &self.cards[..]) {
            (Format::Html, _) => Ok(page::of_sheet(self, output).into()),
            (Format::Dot, cards) => {
                let sides = cards.iter().flat_map(|card| {
                    let side = |(when, side)| (format!("{}: {when}", card.caption), output.style.apply(side));
                    ["before", "after"].into_iter().zip(&card.sides).map(side)
                });
                Ok(dot::write(&Vec::from_iter(sides), self.note.as_deref()).into())
            }
            (_, [card]) if self.is_choice => output.picture(&card.drawing(output)),
            (_, cards) => {
                let captioned = cards.iter().map(|card| card.drawing(output).captioned(&card.caption));
                output.picture(&Drawing::grid(captioned.collect()).with_note(self.note.as_deref()))
            }
        }
    }
}
