//! A film or a sheet as a file of any format.

use netknit_translate::diagnostic::Diagnostic;

use crate::drawing::Drawing;
use crate::film::Frame;
use crate::{Film, Format, Output, Sheet, dot, page};

impl Film {
    /// The bytes of the file.
    pub fn write(&self, output: &Output) -> Result<Vec<u8>, Diagnostic> {
        match output.format {
            Format::Html => Ok(page::of_film(self, output).into()),
            Format::Dot => {
                let caption =
                    |frame: &Frame| if self.frames.len() > 1 { frame.status.clone() } else { String::new() };
                let frames =
                    self.frames.iter().map(|frame| (caption(frame), output.style.apply(&frame.diagram)));
                Ok(dot::write(&Vec::from_iter(frames), self.note()).into())
            }
            _ => {
                let step = |(index, frame): (usize, &Frame)| {
                    let reason = frame.fired.as_ref().map_or("", |fired| &fired.name);
                    let arrow = (index > 0).then(|| Drawing::arrow(reason));
                    let drawing = output.draw(&frame.diagram).with_note(frame.diagram.note.as_deref());
                    Drawing::row(arrow.into_iter().chain([drawing]))
                };
                output.picture(&Drawing::strip(self.frames.iter().enumerate().map(step).collect()))
            }
        }
    }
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
