//! The property that the tests and the fuzz target share.

use motifsketch_edgefile::{Column, Edges, Error, Format, Options, Parser, Signs, Summary};

pub fn parse(text: &[u8], options: &Options, piece: usize) -> Result<(Edges, Summary), Error> {
    let (mut parser, mut edges) = (Parser::new(options.clone()), Edges::default());
    text.chunks(piece).try_for_each(|piece| parser.push(piece, &mut edges))?;
    let summary = parser.finish(&mut edges)?;
    Ok((edges, summary))
}

/// Small pieces never reach the fast path, so this also compares it with the general one.
pub fn check_any_cut_gives_the_same(text: &[u8], switches: u8, piece: usize) {
    let is_on = |bit: u8| switches >> bit & 1 == 1;
    let options = Options {
        skip_bad_rows: is_on(0),
        lookahead: if is_on(1) { 1 } else { [8, 64][piece % 2] },
        signs: if is_on(2) { Signs::In(Column::Index(2)) } else { Signs::Declared },
        source: is_on(3).then_some(Column::Index(1)),
        target: (is_on(4) && is_on(5)).then(|| Column::Name("to".into())),
        format: (is_on(6) && is_on(7)).then_some(Format::ALL[piece % Format::ALL.len()]),
        bipartite: is_on(5) && is_on(7),
        ids_as_written: is_on(5) && is_on(6),
        keeps_names: true,
        header: (is_on(4) && is_on(6)).then_some(is_on(7)),
        ..Options::default()
    };
    let whole = parse(text, &options, usize::MAX);
    assert_eq!(whole, parse(text, &options, piece), "{:?}", String::from_utf8_lossy(text));
    match whole {
        Ok((edges, summary)) => {
            assert!(!summary.warnings.concat().contains(char::is_control));
            assert_eq!(edges.sources.len(), edges.targets.len());
            assert!(edges.signs.is_empty() || edges.signs.len() == edges.sources.len());
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}
