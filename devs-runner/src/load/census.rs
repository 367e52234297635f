//! Counting components without making them, so that too many are refused before memory is taken.

use std::collections::HashMap;
use std::{mem, ptr};

use super::Loader;
use super::arrays::elements_are_alike;
use super::blueprint::Size;
use super::expand::{Found, SharingKey, sharing_key, too_large};
use super::names::Names;
use super::parameters::Arguments;
use crate::format::{Body, ComponentText, CoupledText, Definition, Document};
use crate::limits;
use crate::problem::Problem;

/// Why counting ended early.
enum Halt {
    TooLarge(Problem),
    /// The expansion finds it again, and knows the path to report it with.
    Mistake,
}

impl From<Problem> for Halt {
    fn from(_: Problem) -> Halt {
        Halt::Mistake
    }
}

struct Census<'l, 'a> {
    loader: &'l mut Loader<'a>,
    known: HashMap<SharingKey, usize>,
}

impl<'a> Loader<'a> {
    /// A registered type counts as one here, so the expansion checks the limit too.
    pub(super) fn refuse_too_many_components(
        &mut self,
        text: &'a CoupledText,
        document: &'a Document,
        names: &Names<'_>,
    ) {
        let earlier = mem::take(&mut self.problems);
        let count = Census { loader: self, known: HashMap::new() }.coupled(text, document, names);
        self.problems = earlier;
        if let Err(Halt::TooLarge(problem)) = count {
            self.problems.add(problem);
            self.is_too_large = true;
        }
    }
}

impl<'a> Census<'_, 'a> {
    fn coupled(
        &mut self,
        text: &'a CoupledText,
        document: &'a Document,
        names: &Names<'_>,
    ) -> Result<usize, Halt> {
        let mut total = 1;
        for component in &text.components {
            self.add(component, document, names, &mut total)?;
        }
        Ok(total)
    }

    fn add(
        &mut self,
        component: &ComponentText,
        document: &'a Document,
        names: &Names<'_>,
        total: &mut usize,
    ) -> Result<(), Halt> {
        let mut grow = |each: usize, count: usize| {
            *total = total.saturating_add(each.saturating_mul(count));
            let excess = Size { components: *total, ..Size::default() }.excess();
            excess.map_or(Ok(()), |limit| Err(Halt::TooLarge(too_large(&component.name, &limit))))
        };
        let type_name = component.type_name.as_ref().ok_or(Halt::Mistake)?;
        let length = component.count.as_ref().map_or(Ok(1), |count| names.length(count))?;
        let Found::Defined(definition @ Definition { body: Body::Coupled(text), .. }, document) =
            self.loader.find_type(type_name, document)?
        else {
            return grow(1, length);
        };
        let (distinct, copies) =
            if elements_are_alike(component) { (length.min(1), length) } else { (length, 1) };
        let mut names = names.child();
        for index in 0..distinct {
            if component.count.is_some() {
                names.define("index", Some((index as f64).into()));
            }
            let arguments = self.loader.arguments(definition, &component.settings, &names, "");
            grow(self.definition(definition, text, document, arguments)?, copies)?;
        }
        Ok(())
    }

    fn definition(
        &mut self,
        definition: &'a Definition,
        text: &'a CoupledText,
        document: &'a Document,
        arguments: Arguments,
    ) -> Result<usize, Halt> {
        let key = sharing_key(definition, &arguments);
        if let Some(&count) = key.as_ref().and_then(|key| self.known.get(key)) {
            return Ok(count);
        }
        let names = self.loader.bind(&definition.parameters, arguments);
        let is_open = self.loader.enclosing.iter().any(|&open| ptr::eq(open, definition));
        if is_open
            || self.loader.enclosing.len() >= limits::MODEL_DEPTH
            || !self.loader.problems.is_empty()
        {
            return Err(Halt::Mistake);
        }
        self.loader.enclosing.push(definition);
        let count = self.coupled(text, document, &names);
        self.loader.enclosing.pop();
        count.inspect(|&count| self.known.extend(key.zip(Some(count))))
    }
}
