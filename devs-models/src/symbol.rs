//! Names that compare and copy as small numbers, so that a job carries no strings.

use std::collections::HashMap;
use std::fmt;
use std::num::NonZeroU64;
use std::sync::{LazyLock, PoisonError, RwLock};

use devs_core::__ranks::{Packed, pack_text, unpack_text};

#[derive(Default)]
struct Table {
    names: Vec<&'static str>,
    symbols: HashMap<&'static str, Symbol>,
}

static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(RwLock::default);

/// The name of a job's attribute or source, or an attribute's text. Make it once, outside the hot
/// path: each distinct name is kept for the life of the process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(NonZeroU64);

impl Symbol {
    /// The symbol for a name.
    pub fn new(name: &str) -> Symbol {
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = table.symbols.get(name) {
            return symbol;
        }
        let name: &'static str = Box::leak(name.into());
        let symbol = Symbol(NonZeroU64::MIN.saturating_add(table.names.len() as u64));
        table.names.push(name);
        table.symbols.insert(name, symbol);
        symbol
    }

    /// What a job that lacks a text attribute reads.
    pub(crate) fn empty() -> Symbol {
        static EMPTY: LazyLock<Symbol> = LazyLock::new(|| Symbol::new(""));
        *EMPTY
    }

    /// The name.
    pub fn as_str(self) -> &'static str {
        TABLE.read().unwrap_or_else(PoisonError::into_inner).names[self.0.get() as usize - 1]
    }
}

/// As text, since each process has numbers of its own.
impl Packed for Symbol {
    fn pack(&self, bytes: &mut Vec<u8>) {
        pack_text(self.as_str(), bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Symbol {
        Symbol::new(unpack_text(bytes))
    }
}

impl From<&str> for Symbol {
    fn from(name: &str) -> Symbol {
        Symbol::new(name)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
