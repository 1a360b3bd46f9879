mod support;

use std::collections::BTreeSet;

use fastrand::Rng;
use motifsketch_edgefile::{Distinct, Error, MAX_LINE, Options, RepeatSample};
use support::{check_any_cut_gives_the_same, parse};

#[test]
fn damaged_files_read_the_same_however_they_are_cut() {
    let starts = ["", "from,to\n", "% sym dynamic\n", "%%MatrixMarket real\n9 9 20\n", "9 20\n"];
    let noise =
        ["\"", "\r", "\n", " ", "\t", ",", "-", "+", "#", ".0", "x", "0", "e+19", "\u{feff}"];
    let ids = ["1", "2", "-1", "12345678", "18446744073709551615", "18446744073709551616"];
    let mut rng = Rng::with_seed(1);
    for _ in 0..600 {
        let mut text = starts[rng.usize(..starts.len())].to_owned();
        let (separator, width) = ([" ", "\t", ","][rng.usize(..3)], rng.usize(2..5));
        for cell in 0..20 * width {
            let choices = if cell % width == 2 && rng.u8(..) > 8 { 1 } else { ids.len() };
            text += ids[rng.usize(..choices)];
            text += if (cell + 1) % width == 0 { "\n" } else { separator };
            if rng.u8(..) < 10 {
                text += noise[rng.usize(..noise.len())];
            }
        }
        check_any_cut_gives_the_same(text.as_bytes(), rng.u32(..), rng.usize(1..40));
    }
}

#[test]
fn tables_with_odd_rows_read_the_same_however_they_are_cut() {
    let headers = ["from,to,w,ts", "to,w,from", "from,to", ",0,1", "#from,to,w"];
    let odd = [
        "",
        "NA",
        "\\N",
        "\"",
        "\"a,b\"",
        "\"5\\\"\"",
        "\"x\ny\"",
        "0",
        "-1",
        "0.5",
        "1,2",
        "#x",
        "{}",
        " 7",
        "\"7\"",
        "to",
        "é",
        "\u{a0}",
        "\u{feff}3",
        "\r",
    ];
    let mut rng = Rng::with_seed(6);
    for _ in 0..2000 {
        let (prefix, width) = (["", "", "u", "é "][rng.usize(..4)], rng.usize(2..5));
        let mut text = String::new();
        for row in 0..30 {
            let cells = (0..width).map(|column| match rng.u8(..) {
                0..8 => odd[rng.usize(..odd.len())].to_owned(),
                _ if column >= 2 => "1".to_owned(),
                id => format!("{prefix}{}", id % 20),
            });
            let cells: Vec<_> = cells.collect();
            let is_header = if row == 0 { rng.bool() } else { rng.u8(..) < 3 };
            text += &if is_header { headers[rng.usize(..5)].into() } else { cells.join(",") };
            text += "\n";
        }
        let gap = rng.usize(..3);
        let text = text.replace(',', [",", "\t", " "][gap]);
        // These bits give the parser the separator and the format, and make it skip bad rows.
        let switches = rng.u32(..) & rng.u32(..) & !0b111_1001 | 0b100_0001 | (gap as u32) << 3;
        check_any_cut_gives_the_same(text.as_bytes(), switches, rng.usize(1..8));
    }
}

#[test]
fn damaged_lists_and_matrices_read_the_same_however_they_are_cut() {
    let starts = ["", ",a,b,c\n", "*Vertices 3\n*Edges\n", "p edge 3 4\n", "3\n", "t,u,v\n"];
    let cells = ["0", "0", "1", "2", "a", "b", "e", "01", "0,5", "1:", "\"", "2024-01-02", ""];
    let mut rng = Rng::with_seed(4);
    for _ in 0..3000 {
        let mut text = starts[rng.usize(..starts.len())].to_owned();
        let separator = [" ", "\t", ",", "::"][rng.usize(..4)];
        let (kinds, is_ragged) = (rng.usize(3..=cells.len()), rng.bool());
        for _ in 0..rng.usize(..9) {
            let width = if is_ragged { rng.usize(1..7) } else { 4 };
            let row: Vec<_> = (0..width).map(|_| cells[rng.usize(..kinds)]).collect();
            text += &(row.join(separator) + "\n");
        }
        check_any_cut_gives_the_same(
            text.as_bytes(),
            rng.u32(..) & !0b111_1000 | 4,
            rng.usize(1..40),
        );
    }
}

#[test]
fn integers_of_every_length_are_exact() {
    let mut rng = Rng::with_seed(2);
    let ids: Vec<u64> = (0..10_000).map(|_| rng.u64(..) >> rng.u32(..64)).collect();
    let text: String = ids.iter().map(|&id| format!("{id}\t{}\n", id.cast_signed())).collect();
    let (edges, _) = parse(text.as_bytes(), &Options::default(), 4096).unwrap();
    assert_eq!(edges.sources, ids);
    assert_eq!(edges.targets, ids);
}

#[test]
fn short_rows_read_as_they_do_byte_by_byte() {
    let mut rng = Rng::with_seed(5);
    let odd = ["0", "00", " ", "\r", "-", "é", ".5", "\t7", ",7", "\n"];
    for gap in [" ", "\t", ","] {
        let mut text = String::new();
        for row in 0..3000 {
            for end in [gap, "\n"] {
                let is_odd = row > 20 && rng.u8(..) < 8;
                let noise = if is_odd { odd[rng.usize(..odd.len())] } else { "" };
                let digits = rng.u32(1..10);
                let id = rng.u64(..10u64.pow(digits));
                text += &if rng.bool() {
                    format!("{noise}{id}{end}")
                } else {
                    format!("{id}{noise}{end}")
                };
            }
        }
        let options = Options { lookahead: 8, skip_bad_rows: true, ..Options::default() };
        let whole = parse(text.as_bytes(), &options, usize::MAX).unwrap();
        assert!(whole.0.sources.len() > 2900);
        assert_eq!(whole, parse(text.as_bytes(), &options, 1).unwrap());
    }
}

#[test]
fn the_limit_on_lines_is_exact() {
    let file = |length: usize| format!("1 2\n3 4 {}\n", "x".repeat(length - 4));
    assert!(parse(file(MAX_LINE).as_bytes(), &Options::default(), 1 << 16).is_ok());
    let error = parse(file(MAX_LINE + 1).as_bytes(), &Options::default(), 1 << 16).unwrap_err();
    assert!(matches!(error, Error::Text { line: 2, .. }));
}

#[test]
fn distinct_edges_are_those_of_a_set_at_any_capacity() {
    let mut rng = Rng::with_seed(3);
    let pairs: Vec<_> = (0..2000).map(|_| (rng.u64(..50), rng.u64(..50))).collect();
    let (sources, targets): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
    for (capacity, ordered) in [(1, true), (7, false), (999, true), (2000, false), (4096, true)] {
        let key = |&(u, v): &(u64, u64)| if ordered || u < v { (u, v) } else { (v, u) };
        let expected: BTreeSet<_> = pairs.iter().map(key).collect();
        let mut distinct = Distinct::new(capacity, ordered, std::env::temp_dir());
        distinct.add(&sources, &targets).unwrap();
        let edges = distinct.finish().unwrap().take(usize::MAX).unwrap();
        assert!(edges.sources.into_iter().zip(edges.targets).eq(expected));
    }
}

#[test]
fn the_sample_tells_a_clean_grid_from_one_with_repeats() {
    let (sources, targets): (Vec<_>, Vec<_>) =
        (0..90_000).map(|i| (i / 300, 300 + i % 300)).unzip();
    let mut sample = RepeatSample::new(4096, false, false);
    sample.add(&sources, &targets).unwrap();
    assert!(!sample.check());
    sample.add(&targets[..900], &sources[..900]).unwrap();
    assert!(sample.check());
}

#[test]
fn one_edge_that_repeats_without_end_is_found_while_it_is_added() {
    for target in 1..20 {
        let mut sample = RepeatSample::new(64, false, false);
        assert!(sample.add(&[0; 64], &[target; 64]).unwrap());
    }
}
