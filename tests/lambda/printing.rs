//! Normal forms that are printed straight from the net.

use std::io;

use netknit_translate::lambda::{Notation, Printer, Walk};

use super::*;

#[test]
fn the_net_prints_what_its_term_would() {
    for (_, term, normal) in random::normalising(50_000..51_000) {
        let mut machine = one_worker();
        let found = lambda::reduce(&mut machine, &term, Strategy::Lazy, steps(1 << 20)).unwrap();
        for (notation, expected) in
            [(Notation::Named, normal.to_named()), (Notation::DeBruijn, normal.to_de_bruijn())]
        {
            let mut text = vec![];
            found.print(notation, &mut text).unwrap();
            assert_eq!(text, expected.as_bytes(), "{term}");
        }
    }
}

#[test]
fn a_sequential_normaliser_prints_as_it_goes() {
    let term = pure(r"#2 (\t l n. n t t) a");
    for normalizer in Normalizer::ALL {
        let mut text = vec![];
        let mut printer = Printer::new(term.names(), Notation::DeBruijn, &mut text);
        normalizer.stream(&term, &mut Meter::default(), &mut printer).unwrap();
        printer.finish().unwrap();
        assert_eq!(text, br"\.\.0 (\.\.0 a a) (\.\.0 a a)");
    }
}

#[test]
fn a_closed_output_is_written_to_once() {
    struct Closed(usize);
    impl io::Write for Closed {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            self.0 += 1;
            Err(io::ErrorKind::BrokenPipe.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut out = Closed(0);
    assert_eq!(pure("#100000").print(Notation::Named, &mut out), Err(Failure::OutputClosed));
    assert_eq!(out.0, 1);
}
