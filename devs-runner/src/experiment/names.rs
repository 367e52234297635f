//! The names of a model's measures. A large model has millions, and nearly all of them differ only
//! in the path, so each path is kept once, and components with the same measures share the rest.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use devs_core::MeasureKind;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

/// Many short texts in one allocation.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    fn push(&mut self, parts: &[&str]) {
        parts.iter().for_each(|part| self.joined.push_str(part));
        self.ends.push(self.joined.len());
    }

    fn get(&self, index: usize) -> &str {
        &self.joined[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.ends.len()).map(|index| self.get(index))
    }
}

/// What follows the path in each name of a component, such as `.wait.p95`.
struct Endings {
    all: Texts,
    /// Those without a suffix.
    main: Vec<usize>,
    positions: HashMap<Box<str>, usize>,
}

impl Endings {
    fn new(all: Texts) -> Endings {
        let mut measure = None;
        let main = (0..all.ends.len()).filter(|&at| is_main(all.get(at), &mut measure)).collect();
        let positions = all.iter().map(Box::from).zip(0..).collect();
        Endings { all, main, positions }
    }
}

/// Whether a name in a list starts a new `measure`, and is not the last one with a suffix.
fn is_main<'a>(name: &'a str, measure: &mut Option<&'a str>) -> bool {
    let suffixes = || MeasureKind::Tally.suffixes().chain(MeasureKind::Level.suffixes());
    let rest = measure.and_then(|measure| name.strip_prefix(measure));
    let is_main = !rest.is_some_and(|rest| !rest.is_empty() && suffixes().any(|it| it == rest));
    if is_main {
        *measure = Some(name);
    }
    is_main
}

/// Neighbouring names with one path.
struct Component {
    first: usize,
    endings: usize,
}

/// Names in order, each with its position.
#[derive(Default)]
pub(crate) struct MeasureNames {
    paths: Texts,
    components: Vec<Component>,
    endings: Vec<Endings>,
    count: usize,
    /// The components by their paths. Most runs share another's names before any is looked up.
    index: OnceLock<HashTable<usize>>,
    hasher: DefaultHashBuilder,
    spelt_out: OnceLock<Vec<String>>,
}

impl MeasureNames {
    pub(crate) fn len(&self) -> usize {
        self.count
    }

    fn components(&self) -> impl Iterator<Item = (&str, &Endings)> + Clone {
        self.paths.iter().zip(self.components.iter().map(|it| &self.endings[it.endings]))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Name<'_>> + Clone {
        self.components()
            .flat_map(|(path, endings)| endings.all.iter().map(move |ending| Name { path, ending }))
    }

    /// Those without a suffix.
    pub(crate) fn main(&self) -> impl Iterator<Item = Name<'_>> {
        self.components().flat_map(|(path, Endings { all, main, .. })| {
            main.iter().map(move |&at| Name { path, ending: all.get(at) })
        })
    }

    /// For callers that must have each name in one piece. It takes the memory that the rest saves.
    pub(super) fn spelt_out(&self) -> &[String] {
        self.spelt_out.get_or_init(|| self.iter().map(String::from).collect())
    }

    /// That of the last, if several have this name.
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        let index = self.index.get_or_init(|| {
            let hash = |&component: &usize| self.hasher.hash_one(self.paths.get(component));
            let mut index = HashTable::with_capacity(self.components.len());
            for component in 0..self.components.len() {
                index.insert_unique(hash(&component), component, hash);
            }
            index
        });
        // A measure's own name may have dots too, so the path may end at any of them.
        let dots = name.bytes().enumerate().rev().filter(|&(_, byte)| byte == b'.');
        dots.map(|(at, _)| at).chain([0]).find_map(|end| {
            let (path, ending) = name.split_at(end);
            let found = index.iter_hash(self.hasher.hash_one(path));
            let found = found.filter(|&&it| self.paths.get(it) == path);
            let within =
                |it: &Component| Some(it.first + self.endings[it.endings].positions.get(ending)?);
            found.filter_map(|&it| within(&self.components[it])).max()
        })
    }
}

/// The same names are equal wherever their paths were taken to end.
impl PartialEq for MeasureNames {
    fn eq(&self, other: &MeasureNames) -> bool {
        self.count == other.count && self.iter().eq(other.iter())
    }
}

impl fmt::Debug for MeasureNames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(String::from)).finish()
    }
}

/// One of the [`MeasureNames`], in its two pieces.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    path: &'a str,
    ending: &'a str,
}

impl Name<'_> {
    /// Puts it in a buffer, in place of what was there.
    pub(crate) fn spell(self, buffer: &mut String) -> &str {
        buffer.clear();
        buffer.extend([self.path, self.ending]);
        buffer
    }

    /// The path of the component or class, if this is its `measure`.
    pub(crate) fn owner(self, measure: &str) -> Option<String> {
        Some([self.path, self.ending.strip_suffix(measure)?.strip_suffix('.')?].concat())
    }

    /// Only the derived measures of the outermost model have none.
    pub(crate) fn has_path(self) -> bool {
        self.ending.contains('.')
    }
}

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        let bytes = |name: &Self| name.path.bytes().chain(name.ending.bytes());
        (self.path, self.ending) == (other.path, other.ending) || bytes(self).eq(bytes(other))
    }
}

impl From<Name<'_>> for String {
    fn from(name: Name<'_>) -> String {
        [name.path, name.ending].concat()
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.path).and_then(|()| f.write_str(self.ending))
    }
}

impl serde::Serialize for Name<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Gathers [`MeasureNames`] in order.
#[derive(Default)]
pub(super) struct NamesBuilder {
    names: MeasureNames,
    known: HashMap<Texts, usize>,
    /// The component that is being gathered.
    path: String,
    endings: Texts,
}

impl NamesBuilder {
    /// Adds the name that is `path` and then the parts of `ending`.
    pub(super) fn push(&mut self, path: &str, ending: &[&str]) {
        if path != self.path {
            self.close_component();
            path.clone_into(&mut self.path);
        }
        self.endings.push(ending);
    }

    fn close_component(&mut self) {
        let NamesBuilder { names, known, path, endings } = self;
        if endings.ends.is_empty() {
            return;
        }
        let shared = known.get(endings).copied().unwrap_or_else(|| {
            known.insert(endings.clone(), names.endings.len());
            names.endings.push(Endings::new(endings.clone()));
            names.endings.len() - 1
        });
        names.paths.push(&[path]);
        names.components.push(Component { first: names.count, endings: shared });
        names.count += endings.ends.len();
        endings.joined.clear();
        endings.ends.clear();
    }

    pub(super) fn finish(mut self) -> MeasureNames {
        self.close_component();
        self.names
    }

    /// Adds names that are in one piece. A path is taken to end at the last dot before any suffix.
    fn spelt_out<'a>(names: impl IntoIterator<Item = &'a str>) -> NamesBuilder {
        let (mut builder, mut measure, mut end) = (NamesBuilder::default(), None, 0);
        for name in names {
            if is_main(name, &mut measure) {
                end = name.rfind('.').unwrap_or(0);
            }
            builder.push(&name[..end], &[&name[end..]]);
        }
        builder
    }
}

impl MeasureNames {
    /// These names, after some others.
    pub(super) fn after<'a>(&self, others: impl Iterator<Item = &'a str>) -> MeasureNames {
        let mut builder = NamesBuilder::spelt_out(others);
        self.iter().for_each(|Name { path, ending }| builder.push(path, &[ending]));
        builder.finish()
    }
}

impl<'a> FromIterator<&'a str> for MeasureNames {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> MeasureNames {
        NamesBuilder::spelt_out(names).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: [&str; 8] = [
        "cost",
        "s[0].count",
        "s[0].wait",
        "s[0].wait.max",
        "s[0].vip.wait",
        "s[1].count",
        "s[1].wait",
        "s[1].wait.max",
    ];

    #[test]
    fn names_keep_their_order_and_are_found_however_they_were_split() {
        let mut builder = NamesBuilder::default();
        for name in &ALL[1..] {
            builder.push(&name[..4], &[&name[4..]]);
        }
        let both = [builder.finish().after(["cost"].into_iter()), MeasureNames::from_iter(ALL)];
        assert_eq!(both[0], both[1]);
        for names in both {
            assert_eq!(names.spelt_out(), ALL);
            assert_eq!(ALL.map(|name| names.position(name)), std::array::from_fn(Some));
            assert_eq!(["s[0]", "s[1].vip.wait", ""].map(|name| names.position(name)), [None; 3]);
            let main = ALL.into_iter().filter(|name| !name.ends_with(".max"));
            assert!(names.main().map(String::from).eq(main));
            assert!(
                names.main().filter_map(|it| it.owner("wait")).eq(["s[0]", "s[0].vip", "s[1]"])
            );
        }
    }

    #[test]
    fn components_with_the_same_measures_share_their_names() {
        let names = MeasureNames::from_iter(ALL);
        assert_eq!((names.components.len(), names.endings.len()), (4, 3));
    }
}
