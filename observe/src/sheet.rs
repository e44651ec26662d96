//! Rules side by side, each as a picture of before and after.

use crate::Output;
use crate::diagram::Diagram;
use crate::drawing::Drawing;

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
