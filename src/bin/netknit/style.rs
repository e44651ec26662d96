//! The options of `draw` that choose the kind of file and how it looks.

use clap::{Args, ValueEnum};
use netknit::{AgentShape, Direction, Format, Picture, Theme};

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Look")]
pub struct StyleArgs {
    /// The shape of agents
    #[arg(long, default_value = "circle")]
    shape: ShapeName,
    /// The colours
    #[arg(long, default_value = "auto")]
    theme: ThemeName,
    /// The way from the root to the leaves [default: down, and up for a token machine]
    #[arg(long)]
    direction: Option<DirectionName>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    Svg,
    Dot,
    Html,
    /// A LaTeX document
    Tex,
    /// Its picture alone, for \input
    Tikz,
    Pdf,
    Png,
}

#[derive(Clone, Copy, ValueEnum)]
enum ShapeName {
    /// A wedge marks the principal port
    Circle,
    /// The principal port is at the tip
    Triangle,
}

#[derive(Clone, Copy, ValueEnum)]
enum ThemeName {
    /// Light or dark as the browser is. TikZ, PDF and PNG are light
    Auto,
    Light,
    Dark,
    /// Black and grey on white
    Mono,
}

#[derive(Clone, Copy, ValueEnum)]
enum DirectionName {
    Down,
    Up,
    /// From left to right
    Right,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Svg => Self::Svg,
            FormatName::Dot => Self::Dot,
            FormatName::Html => Self::Html,
            FormatName::Tex => Self::Tex,
            FormatName::Tikz => Self::Tikz,
            FormatName::Pdf => Self::Pdf,
            FormatName::Png => Self::Png,
        }
    }
}

impl StyleArgs {
    pub fn apply(self, picture: Picture) -> Picture {
        let shape = match self.shape {
            ShapeName::Circle => AgentShape::Circle,
            ShapeName::Triangle => AgentShape::Triangle,
        };
        let theme = match self.theme {
            ThemeName::Auto => Theme::Auto,
            ThemeName::Light => Theme::Light,
            ThemeName::Dark => Theme::Dark,
            ThemeName::Mono => Theme::Mono,
        };
        let direction = self.direction.map(|name| match name {
            DirectionName::Down => Direction::Down,
            DirectionName::Up => Direction::Up,
            DirectionName::Right => Direction::Right,
        });
        direction.into_iter().fold(picture.shape(shape).theme(theme), Picture::direction)
    }
}
