//! What the names of columns say about them.

use crate::columns::stand_in_name;

pub(crate) const CHOOSE_ENDS: &str = "choose them with --source and --target (source=, target=)";

/// The usual names of the ends, as groups of source names and target names. Earlier groups are
/// preferred. Any source name can be combined with any target name of the same group.
const USUAL_NAMES: [(&[&str], &[&str]); 14] = [
    (
        &["source", "src", "from", "origin", "orig", "sender", "payer"],
        &[
            "target",
            "dst",
            "to",
            "destination",
            "dest",
            "tgt",
            "trg",
            "receiver",
            "recipient",
            "payee",
        ],
    ),
    (
        &["node1", "id1", "vertex1", "nodeid1", "v1", "n1"],
        &["node2", "id2", "vertex2", "nodeid2", "v2", "n2"],
    ),
    (&["nodea", "ida"], &["nodeb", "idb"]),
    (&["user1"], &["user2"]),
    (&["originator", "orig", "debtor"], &["beneficiary", "bene", "creditor"]),
    (&["account", "customer", "client"], &["counterparty"]),
    (&["user", "customer"], &["item", "product", "movie"]),
    (&["follower"], &["followee", "followed"]),
    (&["citing"], &["cited"]),
    (&["parent"], &["child"]),
    (&["head"], &["tail"]),
    // Bare "start" and "end" are as likely to be times.
    (&["startid", "startnode"], &["endid", "endnode"]),
    (&["row"], &["col", "column"]),
    (&["u"], &["v"]),
];
const NAME_ENDINGS: [&str; 14] = [
    "",
    "id",
    "node",
    "nodeid",
    "vertex",
    "account",
    "accountid",
    "accountno",
    "accountnum",
    "accountnumber",
    "acct",
    "no",
    "name",
    "address",
];
const ROW_NUMBER_NAMES: [&str; 6] = ["", "unnamed0", "index", "id", "edgeid", "indexlevel0"];
const SIGN_NAMES: [&str; 6] = ["sign", "signs", "op", "action", "delta", "change"];

/// A column holds times if its name has one of these words.
const TIME_WORDS: [&str; 9] =
    ["time", "times", "timestamp", "ts", "date", "datetime", "unixtime", "epoch", "when"];

/// With values that may be Unix times, one of these words in a name shows that they are.
const MOMENT_WORDS: [&str; 8] = ["start", "end", "begin", "stop", "valid", "until", "at", "on"];
const UNIT_WORDS: [&str; 10] = ["s", "ms", "us", "ns", "h", "min", "utc", "unix", "stamp", "in"];
const UNIT_STEMS: [&str; 7] = ["sec", "milli", "micro", "nano", "msec", "minute", "hour"];

/// The common names of attributes, other than the `MEASURE_WORDS` and the `TIME_WORDS`.
const ATTRIBUTE_NAMES: [&str; 8] =
    ["value", "distance", "bytes", "year", "step", "type", "label", "relation"];
/// A column whose name has one of these words holds a quantity or a flag.
const MEASURE_WORDS: [&str; 13] = [
    "amount", "amt", "balance", "fee", "price", "cost", "count", "weight", "score", "rating",
    "duration", "quantity", "flag",
];
/// A column whose name has one of these words holds a category.
const CLASS_WORDS: [&str; 6] = ["type", "kind", "class", "label", "labels", "category"];
/// Words for one row of a log, as in the name `TXN_ID`.
const EVENT_WORDS: [&str; 12] = [
    "tx",
    "txn",
    "tran",
    "trans",
    "transaction",
    "transfer",
    "payment",
    "trade",
    "event",
    "edge",
    "row",
    "record",
];
/// A column with one of these names says whether the row's two vertices have an edge (a tie).
const TIE_NAMES: [&str; 11] = [
    "weight",
    "tie",
    "ties",
    "count",
    "size",
    "n",
    "freq",
    "edge",
    "link",
    "connected",
    "adjacent",
];
/// Pairs of words that distinguish the names of two ends, as in `home_team` and `away_team`. The
/// first group of `USUAL_NAMES` is used in this way too. The first four pairs also give the
/// direction of the edge.
const SIDES: [(&str, &str); 17] = [
    ("start", "end"),
    ("subject", "object"),
    ("subj", "obj"),
    ("head", "tail"),
    ("left", "right"),
    ("first", "second"),
    ("client", "server"),
    ("caller", "callee"),
    ("home", "away"),
    ("winner", "loser"),
    ("buyer", "seller"),
    ("0", "1"),
    ("1", "2"),
    ("a", "b"),
    ("i", "j"),
    ("u", "v"),
    ("x", "y"),
];
/// Kinds of things, one kind in each list. Two columns that are named after different kinds
/// probably have separate sets of ids.
const THINGS: [&[&str]; 12] = [
    &["user", "u", "customer", "person", "member", "student", "patient", "player", "reviewer"],
    &["author", "actor"],
    &["item", "i", "product", "movie", "film", "book", "song", "track", "game", "anime", "recipe"],
    &["paper", "article", "post", "page", "doc", "document", "video", "question"],
    &["group", "team", "club", "course", "project", "repo"],
    &["tag", "word", "term", "topic", "category", "genre"],
    &["business", "venue", "shop", "store", "merchant"],
    &["order", "basket", "session"],
    &["artist"],
    &["drug"],
    &["gene", "protein"],
    &["disease"],
];
/// Parts of names that give a vertex's role in an edge, and say nothing about its kind.
const ROLES: [&str; 35] = [
    "friend",
    "follow",
    "contact",
    "parent",
    "child",
    "manager",
    "boss",
    "other",
    "neighb",
    "peer",
    "partner",
    "relat",
    "link",
    "cit",
    "ref",
    "reply",
    "mention",
    "next",
    "prev",
    "node",
    "vertex",
    "trust",
    "winner",
    "loser",
    "buyer",
    "seller",
    "call",
    "home",
    "away",
    "coauthor",
    "counterpart",
    "beneficiar",
    "opponent",
    "debtor",
    "creditor",
];

fn simplify(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Finds a column whose name is one of `usual`, followed by one of `NAME_ENDINGS`. The endings are
/// tried in order, so that `source` is preferred to `source_name`.
fn find_usual(simplified: &[String], usual: &[&str]) -> Option<usize> {
    if !simplified.iter().any(|name| usual.iter().any(|stem| name.starts_with(stem))) {
        return None;
    }
    NAME_ENDINGS.iter().find_map(|ending| {
        let is_named = |name: &String, stem: &str| name.strip_suffix(ending) == Some(stem);
        usual.iter().find_map(|stem| simplified.iter().position(|name| is_named(name, stem)))
    })
}

/// The names that the ends most often have.
pub(crate) fn commonest_names<'a>() -> impl Iterator<Item = &'a str> {
    let (sources, targets) = USUAL_NAMES[0];
    sources.iter().chain(targets).copied()
}

/// The columns that have usual names for the two ends. Letter case and punctuation are ignored.
pub(crate) fn usual_ends(names: &[String]) -> Option<[usize; 2]> {
    if names.iter().filter(|name| name.contains(char::is_alphabetic)).count() < 2 {
        return None;
    }
    let names: Vec<_> = names.iter().map(|name| simplify(name)).collect();
    USUAL_NAMES.iter().find_map(|(sources, targets)| {
        Some([find_usual(&names, sources)?, find_usual(&names, targets)?])
    })
}

pub(crate) fn numbers_rows(name: &str) -> bool {
    ROW_NUMBER_NAMES.contains(&simplify(name).as_str())
}

/// Whether `name` is a common name for an attribute of an edge, such as `weight`.
pub(crate) fn names_attribute(name: &str) -> bool {
    [&ATTRIBUTE_NAMES[..], &MEASURE_WORDS, &TIME_WORDS].concat().contains(&&*simplify(name))
}

/// The words of a name such as `TXN_ID`, `createdAt` or `friend1`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut last = ' ';
    for c in name.chars().take(100) {
        if c.is_uppercase() && last.is_lowercase() || c.is_alphabetic() != last.is_alphabetic() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| c.is_alphanumeric()) {
            word.extend(c.to_lowercase());
        }
        last = c;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Whether `name` clearly names a time, as `ts`, `event_time` and `created_at` do.
pub(crate) fn names_time(name: &str) -> bool {
    let is_unit = |w: &&String| {
        UNIT_WORDS.contains(&w.as_str()) || UNIT_STEMS.iter().any(|stem| w.starts_with(stem))
    };
    match &words(name)[..] {
        [only] if only == "t" => true,
        [verb, at] if at == "at" => verb.ends_with("ed") || verb == "sent",
        all => all.iter().rfind(|w| !is_unit(w)).is_some_and(|w| TIME_WORDS.contains(&w.as_str())),
    }
}

/// Whether `name` suggests a time, as `startdate` and `valid_from` do, but does not prove it.
pub(crate) fn hints_at_time(name: &str) -> bool {
    let has_ending = ["time", "date", "stamp"].iter().any(|end| simplify(name).ends_with(end));
    has_ending || has_word(name, &MOMENT_WORDS) && !has_word(name, &["id", "node", "user"])
}

pub(crate) fn names_day(name: &str) -> bool {
    has_word(name, &["day", "month", "dayof"])
}

fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.contains(&word.as_str()))
}

/// Whether `name` names a quantity or a flag, as `TXN_AMOUNT` and `is_fraud` do. A name with the
/// word `id`, such as `price_list_id`, does not.
pub(crate) fn names_measure(name: &str) -> bool {
    let is_question = matches!(&words(name)[..], [first, _, ..] if first == "is");
    (is_question || has_word(name, &MEASURE_WORDS)) && !has_word(name, &["id"])
}

/// Whether integers in a column with this `name`, such as `port` or `age`, are attributes and not
/// ids. Text in such a column, such as the names of seaports, may still be ids.
pub(crate) fn names_number(name: &str) -> bool {
    has_word(name, &["port", "sport", "dport", "age"]) && !has_word(name, &["id"])
}

/// Whether two columns originally had the same name. pandas and Polars add a suffix to the second.
pub(crate) fn are_duplicates(first: &str, second: &str) -> bool {
    let suffix = second.strip_prefix(first).filter(|_| !first.is_empty());
    suffix.is_some_and(|suffix| ["", ".1", "_1", "_duplicated_0"].contains(&suffix))
}

pub(crate) fn names_class(name: &str) -> bool {
    has_word(name, &CLASS_WORDS) || simplify(name).ends_with("type")
}

pub(crate) fn names_tie(name: &str) -> bool {
    TIE_NAMES.contains(&simplify(name).as_str())
}

/// Whether `column` is named as the key of the row, as `TXN_ID` is. The result is false if another
/// column, such as `prev_txn_id`, refers to that key, because the two may then be the ends.
pub(crate) fn names_event(names: &[String], column: usize) -> bool {
    let name = simplify(&names[column]);
    let endings = ["id", "no", "num", "number", "key", "ref", "hash"];
    let is_key = |stem: &&str| name.strip_prefix(stem).is_some_and(|rest| endings.contains(&rest));
    EVENT_WORDS.iter().any(is_key)
        && names.iter().filter(|other| simplify(other).contains(&name)).count() == 1
}

/// Whether the names differ only in the number at their end, as `friend1` and `friend2` do.
pub(crate) fn differ_by_number(one: &str, other: &str) -> bool {
    let stem = |name| str::trim_end_matches(name, |c: char| c.is_ascii_digit());
    one != other && stem(one) == stem(other) && stem(one) != one && stem(other) != other
}

/// Whether any column has a real name, and not just a number or a single letter.
pub(crate) fn are_real(names: &[String]) -> bool {
    let is_real = |(index, name): (usize, &String)| {
        name.chars().filter(|c| c.is_alphabetic()).count() >= 2 && *name != stand_in_name(index)
    };
    names.iter().enumerate().any(is_real)
}

pub(crate) fn names_signs(name: &str) -> bool {
    SIGN_NAMES.contains(&simplify(name).as_str())
}

/// The columns that are named like a source or like a target, even if the other end has no such
/// name.
pub(crate) fn lone_ends(names: &[String]) -> impl Iterator<Item = usize> {
    let names: Vec<_> = names.iter().map(|name| simplify(name)).collect();
    let (sources, targets) = USUAL_NAMES[0];
    [sources, targets].into_iter().filter_map(move |usual| find_usual(&names, usual))
}

/// Whether `second` is `first` with one occurrence of `from` changed to `to`.
fn differ_by<'a>(first: &'a str, second: &'a str, from: &str, to: &str) -> bool {
    let (first, second) = (first.as_bytes(), second.as_bytes());
    let rest = |name: &'a [u8], at: usize, part: &str| name[at..].strip_prefix(part.as_bytes());
    let common = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    first.len() + to.len() == second.len() + from.len()
        && (0..=common)
            .any(|at| rest(first, at, from).is_some_and(|end| rest(second, at, to) == Some(end)))
}

/// Whether the names are those of a source and its target, such as `srcip` and `dstip`.
fn lead_from_to(first: &str, second: &str) -> bool {
    let (sources, targets) = USUAL_NAMES[0];
    let usual = sources.iter().flat_map(|&from| targets.iter().map(move |&to| (from, to)));
    usual.chain(SIDES[..4].iter().copied()).any(|(from, to)| differ_by(first, second, from, to))
}

/// Whether the names only number the columns, as `V1`, `V2`, `V3` or `a`, `b`, `c` do.
pub(crate) fn are_numbered(names: &[String], [a, b]: [usize; 2]) -> bool {
    let (a, b) = (simplify(&names[a]), simplify(&names[b]));
    let runs =
        [["0", "1", "2"], ["1", "2", "3"], ["a", "b", "c"], ["i", "j", "k"], ["x", "y", "z"]];
    runs.iter().any(|[one, two, three]| {
        differ_by(&a, &b, one, two) && names.iter().any(|c| differ_by(&b, &simplify(c), two, three))
    }) || differ_by(&a, &b, "1", "2") && names.iter().any(|c| differ_by(&simplify(c), &a, "0", "1"))
}

/// Whether the names of columns `a` and `b` are paired: they differ only in a part that gives the
/// side of an edge, as `srcip` and `dstip` do.
pub(crate) fn are_paired(names: &[String], a: usize, b: usize) -> bool {
    let (Some(first), Some(second)) = (names.get(a), names.get(b)) else {
        return false;
    };
    let (first, second) = (simplify(first), simplify(second));
    let is_sided = SIDES.iter().any(|(from, to)| differ_by(&first, &second, from, to));
    lead_from_to(&first, &second)
        || lead_from_to(&second, &first)
        || is_sided && !first.starts_with("column") && !are_numbered(names, [a, b])
}

/// Whether column `a` is named as the target and column `b` as the source.
pub(crate) fn run_backwards(names: &[String], [a, b]: [usize; 2]) -> bool {
    lead_from_to(&simplify(&names[b]), &simplify(&names[a]))
}

/// How strongly two names suggest two separate sets of vertices.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TwoSets {
    Possible,
    Likely,
}

pub(crate) fn two_sets(first: &str, second: &str) -> Option<TwoSets> {
    let names = [first, second].map(simplify);
    let bare = |name| {
        ["id", "idx", "index", "key", "no"]
            .iter()
            .find_map(|end| str::strip_suffix(name, end).or_else(|| str::strip_prefix(name, "id")))
    };
    let stems = [0, 1].map(|i| bare(&names[i]).filter(|stem| !stem.is_empty()));
    let kinds = [0, 1].map(|i| {
        let stem = stems[i].unwrap_or(&names[i]);
        let is_named = |things: &&[&str]| {
            things.contains(&stem.strip_suffix('s').unwrap_or(stem)) || things.contains(&stem)
        };
        THINGS.iter().position(is_named).filter(|_| names[i].len() > 1)
    });
    if let [Some(one), Some(other)] = kinds {
        return (one != other).then_some(TwoSets::Likely);
    }
    let [one, other] = [stems[0]?, stems[1]?];
    let is_role = |stem: &str| {
        let (sources, targets) = USUAL_NAMES[0];
        ROLES.iter().any(|role| stem.contains(role))
            || sources.iter().chain(targets).any(|role| stem.starts_with(role))
    };
    let are_related = one.contains(other)
        || other.contains(one)
        || one.chars().zip(other.chars()).take_while(|(a, b)| a == b).count() >= 4
        || are_paired(&names, 0, 1);
    (!are_related && !is_role(one) && !is_role(other)).then_some(TwoSets::Possible)
}
