//! Checks that no column of times makes a reader panic, with any unit and format, and that the
//! readers agree with each other.
#![no_main]

use motifsketch_times::{
    Cells, DayOrder, Epoch, Fault, MOST_ADDED_BYTES, TextReader, UNITS_NS, Zone, join, read_floats,
    written_precision,
};

const FORMATS: [&str; 6] =
    ["%s", "excel", "%d/%m/%y", "%Y%m%d %H%M", "%F %H:%M:%s %z", "%b %d %Y %I:%M %p"];

struct Column(Vec<u8>, Vec<i64>);

impl Column {
    fn of<'a>(texts: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut column = Self(vec![], vec![0]);
        for text in texts {
            column.0.extend(text);
            column.1.push(column.0.len() as i64);
        }
        column
    }

    fn cells(&self) -> Cells<'_> {
        Cells { data: &self.0, offsets: &self.1 }
    }
}

// The first two bytes choose the options. Each line of the rest is a cell, or first the format.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, switches, text @ ..] = data else { return };
    let mut lines: Vec<_> = text.split(|&byte| byte == b'\n').take(40).collect();
    let format = match usize::from(choice % 16) {
        0..8 => None,
        8 | 9 => str::from_utf8(lines.remove(0)).ok(),
        known => Some(FORMATS[known - 10]),
    };
    let unit_ns = UNITS_NS[usize::from(switches % 7)];
    let order = [None, Some(DayOrder::DayFirst), Some(DayOrder::MonthFirst)];
    let reader = || TextReader::new(unit_ns, format, order[usize::from(switches / 7 % 3)]);

    let mut column = Column::of(lines.iter().copied());
    if choice & 16 != 0 {
        let pairs = lines.chunks_exact(2);
        let [dates, times] = [0, 1].map(|part| Column::of(pairs.clone().map(|pair| pair[part])));
        let bytes = dates.0.len() + times.0.len() + MOST_ADDED_BYTES * pairs.len();
        column = Column(vec![0; bytes], vec![0; pairs.len() + 1]);
        join(dates.cells(), times.cells(), format, &mut column.0, &mut column.1[1..]).unwrap();
    }
    let (cells, rows) = (column.cells(), column.cells().rows());
    written_precision(cells);
    let (mut ticks, mut marks) = (vec![0; rows], vec![false; rows]);
    let _ = reader().read(cells, &mut ticks, &mut marks);

    // After the unreadable cells are dropped, no cell may be refused for being unreadable.
    reader().mark_unreadable(cells, &mut marks);
    let cell = |row: usize| &column.0[column.1[row] as usize..column.1[row + 1] as usize];
    let kept = Column::of((0..rows).filter(|&row| !marks[row]).map(cell));
    ticks.truncate(kept.cells().rows());
    if let Err(bad) = reader().read(kept.cells(), &mut ticks, &mut []) {
        // Once the order of day and month is known, the rest of an ambiguous cell is read too.
        assert!(!matches!(bad.fault, Fault::Missing | Fault::NotANumber | Fault::NotInFormat));
    }

    if let Some(&bytes) = text.first_chunk() {
        check_float(f64::from_le_bytes(bytes), unit_ns, format.filter(|f| Epoch::of(f).is_some()));
        let (zone, utc) = (Zone::named("America/St_Johns").unwrap(), i64::from_le_bytes(bytes));
        let (back, fault) = zone.utc(zone.local(utc >> (switches % 40)));
        assert!(back == utc >> (switches % 40) || fault.is_some() || back.unsigned_abs() > 1 << 37);
    }
});

/// A float gives the same time as the text that is printed for it.
fn check_float(value: f64, unit_ns: i64, format: Option<&str>) {
    let (mut direct, mut printed) = ([0], [0]);
    let text = Column::of([format!("{value:e}").as_bytes()].into_iter());
    let first = read_floats(&[value], unit_ns, format.and_then(Epoch::of), &mut direct);
    let second = TextReader::new(unit_ns, format, None).read(text.cells(), &mut printed, &mut []);
    if let (Ok(first), Ok(second)) = (first, second) {
        let in_ns = |ticks: [i64; 1], tick_ns: i64| i128::from(ticks[0]) * i128::from(tick_ns);
        assert_eq!(in_ns(direct, first), in_ns(printed, second));
    }
}
