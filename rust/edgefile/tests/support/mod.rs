//! A check that the tests and the fuzz target share: the parser's result must not depend on how the
//! text is cut into pieces.

use motifsketch_edgefile::{
    Column, Edges, Error, Format, Options, Parser, Precedent, Separator, Signs, Summary,
};

pub fn parse(text: &[u8], options: &Options, piece: usize) -> Result<(Edges, Summary), Error> {
    let (mut parser, mut edges) = (Parser::new(options.clone()), Edges::default());
    text.chunks(piece).try_for_each(|piece| parser.push(piece, &mut edges))?;
    let summary = parser.finish(&mut edges)?;
    Ok((edges, summary))
}

/// Builds options from the bits of `switches`.
///
/// Detection takes far longer than reading. So most values of `switches` set the format and the
/// separator, and the lookahead is always short.
fn options_of(switches: u32) -> Options {
    let bits = |first: u32, count: u32| (switches >> first & ((1 << count) - 1)) as usize;
    let is_on = |bit| bits(bit, 1) == 1;
    let is_rare = |bit| bits(bit, 2) == 3;
    let named = |name: &str| Column::Name(name.into());
    let separators = [Separator::Byte(b','), Separator::Byte(b'\t'), Separator::Blanks];
    let precedent = Precedent {
        columns: ["to", "w", "from"].map(String::from).into(),
        has_header: is_on(0),
        ends: [2, 0],
    };
    Options {
        skip_bad_rows: is_on(0),
        lookahead: [1, 4, 8, 64][bits(1, 2)],
        separator: separators.get(bits(3, 2)).copied(),
        format: match bits(5, 2) {
            0 => None,
            1 => Some(Format::ALL[bits(7, 3)]),
            _ => Some(Format::Edges),
        },
        signs: [Signs::Declared, Signs::In(Column::Index(2)), Signs::Ignored, Signs::Declared]
            [bits(10, 2)]
        .clone(),
        source: is_rare(12).then_some(Column::Index(bits(7, 1))),
        target: is_rare(13).then(|| if is_on(8) { named("to") } else { Column::Index(1) }),
        weight: is_rare(15).then(|| if is_on(9) { named("w") } else { Column::Index(2) }),
        time: is_rare(17).then_some(Column::Index(3)),
        time_of_day: (is_rare(17) && is_on(21)).then_some(Column::Index(4)),
        wants_times: is_on(18),
        extras: Vec::from_iter(is_rare(30).then_some(Column::Index(bits(8, 2)))),
        wants_numbers: is_on(31),
        header: is_rare(19).then_some(is_on(21)),
        bipartite: is_rare(22),
        directed: is_on(24),
        ids_as_written: is_rare(25),
        keeps_names: true,
        keeps_spellings: is_on(27),
        precedent: is_rare(28).then_some(precedent),
        ..Options::default()
    }
}

/// Checks that `text` gives the same result whole as in pieces of `piece` bytes. Small pieces never
/// reach the fast paths, so this also compares the fast paths with the general reader.
pub fn check_any_cut_gives_the_same(text: &[u8], switches: u32, piece: usize) {
    let options = options_of(switches);
    let whole = parse(text, &options, usize::MAX);
    let shown = || String::from_utf8_lossy(text);
    assert_eq!(whole, parse(text, &options, piece), "{:?} {options:?}", shown());
    match whole {
        Ok((edges, summary)) => {
            assert!(!summary.warnings.concat().contains(char::is_control));
            let Edges { sources, targets, signs, cells, lines, numbers, .. } = edges;
            assert_eq!(sources.len(), targets.len());
            assert!([0, sources.len()].contains(&signs.len()));
            assert!([0, sources.len()].contains(&lines.len()));
            assert!([0, sources.len()].contains(&numbers.len()));
            assert!(cells.iter().all(|texts| texts.count() == sources.len()));
            assert!(numbers.is_sorted_by(|a, b| a < b));
            assert!(numbers.last().is_none_or(|&last| (last as u64) < summary.rows));
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}
