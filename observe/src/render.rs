//! PNG and PDF, by way of SVG.

use std::fmt::Display;

use netknit_translate::diagnostic::Diagnostic;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};
use svg2pdf::{ConversionOptions, PageOptions};

/// Pixels to a unit of the picture, which gives 288 to the inch.
const ZOOM: f32 = 3.0;
/// A picture that would have more pixels is zoomed less.
const MOST_PIXELS: f32 = 40e6;

fn failed(cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("the picture cannot be rendered: {cause}"))
}

/// The font is built in, so that a figure is the same on every computer, and has its labels on one with no fonts.
fn parse(svg: &str) -> Result<Tree, Diagnostic> {
    let mut options = Options::default();
    let fonts = options.fontdb_mut();
    for font in [dejavu::sans::regular(), dejavu::sans::oblique(), dejavu::sans::bold()] {
        fonts.load_font_data(font.to_vec());
    }
    fonts.set_sans_serif_family("DejaVu Sans");
    Tree::from_str(svg, &options).map_err(failed)
}

pub fn png(svg: &str) -> Result<Vec<u8>, Diagnostic> {
    let tree = parse(svg)?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let zoom = ZOOM.min((MOST_PIXELS / (width * height)).sqrt());
    let pixels = Pixmap::new((width * zoom) as u32, (height * zoom) as u32);
    let mut pixels = pixels.ok_or_else(|| failed("it is too large"))?;
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixels.as_mut());
    pixels.encode_png().map_err(failed)
}

pub fn pdf(svg: &str) -> Result<Vec<u8>, Diagnostic> {
    svg2pdf::to_pdf(&parse(svg)?, ConversionOptions::default(), PageOptions { dpi: 96.0 }).map_err(failed)
}
