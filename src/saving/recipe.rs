//! The first part of a saved run: its program, with its options and its data.

use std::sync::Arc;

use netknit_rules::image::{Decoded, Reader, Unreadable, Writer};
use netknit_translate::data::Input;
use netknit_translate::net::Define;
use netknit_translate::source::SourceMap;
use netknit_translate::term::Format;

use crate::languages;
use crate::session::{Job, Options, Strategy};

const FORMATS: [Format; 4] = [Format::Source, Format::Raw, Format::Json, Format::Value];

/// All that it takes to compile a program again.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub job: Job,
    /// As it was before the program was compiled, with an archive of the files that it uses.
    pub sources: SourceMap,
}

impl Recipe {
    pub fn write(&self, out: &mut Writer) {
        let Job { language, source, options, inputs } = &self.job;
        out.text(language.about().name);
        out.size(FORMATS.iter().take_while(|&&format| format != options.format).count());
        out.list(&options.defines, |out, define| out.text(&define.to_string()));
        out.list(options.strategy, |out, strategy| out.text(&format!("{strategy:?}")));
        for flag in [
            options.weak,
            options.bookkeeping,
            options.de_bruijn,
            options.deny_unsafe_copy,
            options.is_reusable,
        ] {
            out.flag(flag);
        }
        self.sources.write(out);
        SourceMap::write_place(source, out);
        out.list(inputs, |out, input| input.write(out));
    }

    pub fn read(input: &mut Reader) -> Decoded<Self> {
        const UNKNOWN: Unreadable = Unreadable::Invalid("its language or an option is unknown");
        let language = languages::named(&input.text()?).map_err(|_| UNKNOWN)?;
        let options = Options {
            format: input.choice(&FORMATS)?,
            defines: input.list(|input| input.text()?.parse::<Define>().map_err(|_| UNKNOWN))?,
            strategy: input.option(|input| input.text()?.parse::<Strategy>().map_err(|_| UNKNOWN))?,
            weak: input.flag()?,
            bookkeeping: input.flag()?,
            de_bruijn: input.flag()?,
            deny_unsafe_copy: input.flag()?,
            is_reusable: input.flag()?,
            ..Options::default()
        };
        let sources = SourceMap::read_image(input)?;
        let source = Arc::clone(sources.read_place(input)?);
        let inputs = input.list(|input| Input::read(input, &sources))?;
        Ok(Self { job: Job { language, source, options, inputs }, sources })
    }
}
