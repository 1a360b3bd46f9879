//! Tells the words that programs write for a missing value from vertices with the same names.
//!
//! A word such as `NULL` marks a missing end where it stands apart from the other ids. It is a
//! name where many of them have its form, as country codes have the form of `NA`.

use std::collections::BTreeSet;

use crate::id::binary_id;

/// No vertex has one of these names.
const MARKS: [&str; 6] = ["\\N", "<NA>", "#N/A", "#REF!", "#VALUE!", "#NAME?"];
/// Programs write these for a missing value, but they can be names.
const WORDS: [&str; 10] =
    ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "(null)", "<nil>"];
/// These stand apart only from ids that have digits.
const RARE_WORDS: [&str; 10] = ["na", "Na", "NAN", "Nan", "Null", "none", "NONE", ".", "-", "?"];

/// The number of first ids that are looked at.
const MAX_IDS: usize = 1000;
const FEW_NAMES: usize = 8;

/// A small set of ids, which is quick to tell that an id is not in it.
pub(crate) struct IdSet {
    /// The bit that the lowest 15 bits of each id select is set.
    filter: Box<[u64; 512]>,
    sorted: Vec<u64>,
}

impl IdSet {
    pub fn of(ids: impl IntoIterator<Item = u64>) -> Self {
        let mut set = Self { filter: Box::new([0; 512]), sorted: Vec::from_iter(ids) };
        set.sorted.sort_unstable();
        for id in &set.sorted {
            set.filter[(id / 64 % 512) as usize] |= 1 << (id % 64);
        }
        set
    }

    #[inline(always)]
    pub fn contains(&self, id: u64) -> bool {
        self.filter[(id / 64 % 512) as usize] >> (id % 64) & 1 == 1 && self.search(id)
    }

    #[cold]
    fn search(&self, id: u64) -> bool {
        self.sorted.binary_search(&id).is_ok()
    }

    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.sorted.iter().copied()
    }
}

/// How a cell of a text file is quoted. Writers quote text to tell it from a missing value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quoting {
    /// The cell has no quotes, and that is usual in its column.
    None,
    Quoted,
    /// The cell has no quotes, but the ids in its column have.
    BareAmongQuoted,
}

struct Word {
    text: &'static str,
    id: u64,
    /// Whether many of the other ids have its form.
    blends_in: bool,
}

/// Knows which words mark a missing end in one table.
pub struct MissingWords {
    words: Vec<Word>,
    ids: IdSet,
    /// Whether nearly all ids have digits, so that no word is like them.
    are_numbered: bool,
    as_written: bool,
    taken_as_name: Option<&'static str>,
}

/// Whether both texts have letters of the same case in the same places, and nothing else differs.
fn have_same_form(one: &str, other: &str) -> bool {
    let class = |byte: u8| match byte {
        b'a'..=b'z' => b'a',
        b'A'..=b'Z' => b'A',
        _ => byte,
    };
    one.len() == other.len() && one.bytes().map(class).eq(other.bytes().map(class))
}

/// Whether the ids are a handful, and are not written in one way, so that "NA" is as good as any.
fn are_few_and_mixed<'a>(ids: impl Iterator<Item = &'a str>) -> bool {
    let (mut names, mut cases) = (BTreeSet::new(), BTreeSet::new());
    for id in ids {
        names.insert(id);
        cases.insert(id.chars().next().map(|c| (c.is_uppercase(), c.is_lowercase())));
        if names.len() > FEW_NAMES {
            return false;
        }
    }
    cases.len() > 1
}

impl MissingWords {
    /// Judges from the ends of the first rows. If ids are taken `as_written`, a word among other
    /// words is always a name.
    pub fn among<'a>(first_ids: impl Iterator<Item = &'a str>, as_written: bool) -> Self {
        let known = || MARKS.iter().chain(&WORDS).chain(&RARE_WORDS);
        let ids = first_ids.filter(|id| !id.is_empty() && !known().any(|word| word == id));
        let ids: Vec<_> = ids.take(MAX_IDS).collect();
        let (total, ids) = (ids.len(), ids.iter().copied());
        let numbered = ids.clone().filter(|id| id.bytes().any(|b| b.is_ascii_digit())).count();
        let are_numbered = total > 0 && 10 * numbered >= 9 * total;
        let word = |&text: &&'static str| {
            let alike = ids.clone().filter(|id| have_same_form(id, text)).count();
            let blends_in = 10 * alike > total || text == "NA" && are_few_and_mixed(ids.clone());
            Word { text, id: binary_id(text.as_bytes()), blends_in }
        };
        let words: Vec<_> = known().map(word).collect();
        let ids = IdSet::of(words.iter().map(|word| word.id));
        Self { words, ids, are_numbered, as_written, taken_as_name: None }
    }

    /// Whether `id` is that of a word that marks a missing end here.
    #[inline]
    pub fn is_missing(&mut self, id: u64) -> bool {
        self.ids.contains(id) && self.is_missing_cell(id, Quoting::None, false)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = u64> {
        self.ids.ids()
    }

    pub(crate) fn are_ids_numbered(&self) -> bool {
        self.are_numbered
    }

    /// The same for a cell of a file, whose column may be one `of_integers`.
    pub(crate) fn is_missing_cell(&mut self, id: u64, quoting: Quoting, of_integers: bool) -> bool {
        let Some(word) = self.words.iter().find(|word| word.id == id) else {
            return false;
        };
        if self.are_numbered || of_integers || MARKS.contains(&word.text) {
            return true;
        }
        if RARE_WORDS.contains(&word.text) {
            return false;
        }
        if quoting == Quoting::BareAmongQuoted {
            return true;
        }
        let is_name = self.as_written || word.blends_in || quoting == Quoting::Quoted;
        // Only NA is a common name: it is Namibia, North America and sodium.
        if is_name && !self.as_written && word.text != "NA" {
            self.taken_as_name = self.taken_as_name.or(Some(word.text));
        }
        !is_name
    }

    /// The warning, if a word was taken as a name although it may have marked a missing end.
    pub fn doubt(&self) -> Option<String> {
        self.taken_as_name.map(|word| {
            format!(
                "{word:?} was read as a vertex, since it is written like the other ids: empty \
                 those cells if it marks a missing value, or pass --ids text (ids=\"text\") if it \
                 is a name"
            )
        })
    }
}
