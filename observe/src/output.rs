//! The kinds of file, and the way from a drawing to each.

use std::path::Path;

use netknit_translate::diagnostic::Diagnostic;

use crate::diagram::Diagram;
use crate::drawing::{self, Drawing, Glyph};
use crate::layout;
use crate::style::{Style, Theme};
use crate::{svg, tikz};

/// The kinds of file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A picture.
    Svg,
    /// A graph for Graphviz to lay out.
    Dot,
    /// A page that steps through the frames.
    Html,
    /// A LaTeX document of one TikZ picture.
    Tex,
    /// That picture alone.
    Tikz,
    /// A picture. It needs the command's feature, `cli`.
    Pdf,
    /// Pixels. They need that feature too.
    Png,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "dot" | "gv" => Some(Self::Dot),
            "html" | "htm" => Some(Self::Html),
            "tex" => Some(Self::Tex),
            "tikz" => Some(Self::Tikz),
            "pdf" => Some(Self::Pdf),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// The file to make of a film or a sheet.
#[derive(Debug, Clone)]
pub struct Output {
    /// Its kind.
    pub format: Format,
    /// The title of a page or an SVG file.
    pub title: String,
    /// How it looks.
    pub style: Style,
}

impl Output {
    pub(crate) fn draw(&self, diagram: &Diagram) -> Drawing {
        let diagram = self.style.apply(diagram);
        let layout = layout::lay_out(&diagram);
        let mut drawing = Drawing::new(&diagram, &layout);
        if let Some(token) = drawing::token(&diagram, &layout) {
            drawing.add(token.from, Glyph::Token(token.direction));
        }
        drawing
    }

    /// The file, for a format that is one picture.
    pub(crate) fn picture(&self, drawing: &Drawing) -> Result<Vec<u8>, Diagnostic> {
        let theme = self.style.theme;
        let svg = |theme| svg::document(&svg::markup(drawing), drawing.bounds, &self.title, theme);
        let fixed = if theme == Theme::Auto { Theme::Light } else { theme };
        match self.format {
            Format::Tex => Ok(tikz::document(&tikz::picture(drawing, fixed)?).into()),
            Format::Tikz => Ok(tikz::picture(drawing, fixed)?.into()),
            #[cfg(feature = "render")]
            Format::Pdf => crate::render::pdf(&svg(fixed)),
            #[cfg(feature = "render")]
            Format::Png => crate::render::png(&svg(fixed)),
            #[cfg(not(feature = "render"))]
            Format::Pdf | Format::Png => Err(Diagnostic::error("this build writes neither PDF nor PNG")),
            Format::Svg | Format::Dot | Format::Html => Ok(svg(theme).into()),
        }
    }
}
