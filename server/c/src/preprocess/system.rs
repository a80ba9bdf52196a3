//! The macros of gcc and of the system's headers, from a table that `scripts/system-macros.py` makes.
//!
//! A line `[gcc]` or `[limits.h stdio.h]` says who defines the macros below it. A macro's line has
//! its name and its definition in LP64, and then the one in ILP32 if that differs:
//!
//! | Definition | Means |
//! |---|---|
//! | `= 2147483647` | an object-like macro with this body |
//! | `(n) n ## UL` | a function-like macro |
//! | `?` | a macro whose body is no integer, type or string |
//! | `-` | no macro |
//!
//! A `~` after the name says that the definition depends on macros such as `_GNU_SOURCE`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::DataModel;

/// A set of system headers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HeaderSet(u64);

/// What the table says of a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Undefined,
    /// What would follow the name in a `#define`.
    Definition(&'static str),
    Opaque,
    /// A feature test macro has been defined, and may have changed this one.
    Varying,
}

struct Row {
    headers: HeaderSet,
    varies: bool,
    definitions: &'static str,
    /// The row before this one for the same name.
    previous: Option<usize>,
}

#[derive(Default)]
struct Table {
    headers: Vec<&'static str>,
    rows: Vec<Row>,
    last_rows: FxHashMap<&'static str, usize>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let (mut table, mut headers) = (Table::default(), HeaderSet(0));
    for line in include_str!("system_macros.txt").lines() {
        if let Some(names) = line.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            headers = HeaderSet(names.split(' ').map(|name| 1 << table.position(name)).sum());
        } else if let Some((head, definitions)) = line.split_once('\t') {
            let name = head.trim_end_matches('~');
            let previous = table.last_rows.insert(name, table.rows.len());
            table.rows.push(Row { headers, varies: name != head, definitions, previous });
        }
    }
    table
});

impl Table {
    fn position(&mut self, header: &'static str) -> usize {
        self.headers.iter().position(|known| *known == header).unwrap_or_else(|| {
            self.headers.push(header);
            self.headers.len() - 1
        })
    }
}

impl HeaderSet {
    /// What is defined before any header is read. It has the table's first section.
    pub const COMPILER: HeaderSet = HeaderSet(1);

    pub fn named(header: &str) -> Option<HeaderSet> {
        let position = TABLE.headers.iter().position(|known| *known == header)?;
        Some(HeaderSet(1 << position)).filter(|set| *set != HeaderSet::COMPILER)
    }

    pub fn with(self, other: HeaderSet) -> HeaderSet {
        HeaderSet(self.0 | other.0)
    }

    pub fn entry(self, name: &str, model: DataModel, has_feature_macro: bool) -> Entry {
        let last = TABLE.last_rows.get(name).map(|row| &TABLE.rows[*row]);
        let rows = std::iter::successors(last, |row| Some(&TABLE.rows[row.previous?]));
        let entry = |row: &Row| {
            let mut definitions = row.definitions.split('\t');
            let definition = match model {
                DataModel::Lp64 => definitions.next(),
                DataModel::Ilp32 => definitions.next_back(),
            };
            match definition.unwrap_or("-") {
                _ if row.varies && has_feature_macro => Entry::Varying,
                "-" => Entry::Undefined,
                "?" => Entry::Opaque,
                definition => Entry::Definition(definition),
            }
        };
        let entries = rows.filter(|row| row.headers.0 & self.0 != 0).map(entry);
        let rank = |entry: &Entry| (*entry != Entry::Undefined, *entry != Entry::Varying);
        entries.max_by_key(rank).unwrap_or(Entry::Undefined)
    }
}

/// Whether the name chooses what the C library's headers define.
pub fn is_feature_macro(name: &str) -> bool {
    name.starts_with('_')
        && (name.ends_with("_SOURCE")
            || name.starts_with("__STDC_WANT_")
            || ["_XOPEN_SOURCE_EXTENDED", "_FILE_OFFSET_BITS", "_TIME_BITS"].contains(&name))
}

/// Whether the name marks another language, system or compiler, or is the user's to define. No
/// header of a Linux system defines it.
pub fn is_foreign(name: &str) -> bool {
    ["__cplusplus", "_WIN32", "_WIN64", "_MSC_VER", "__APPLE__", "__clang__", "NDEBUG"]
        .contains(&name)
}
