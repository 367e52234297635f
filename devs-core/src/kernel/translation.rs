//! Filters and translations on couplings.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use super::address::Address;
use crate::atomic::Context;
use crate::layout::{Layout, Line, NodeId};
use crate::port::{AnyMessage, Message, ValueId, ValueType, Values};

/// A function on a coupling made by name: it changes each value, or drops it.
pub struct Translation {
    pub(crate) from: ValueType,
    pub(crate) to: ValueType,
    pub(crate) is_stateless: bool,
    pub(crate) address: Option<Box<Address>>,
    function: Box<dyn Translate>,
}

impl Translation {
    /// Passes on what `function` returns, and drops the value on `None`.
    pub fn new<T: Message, U: Message>(
        function: impl Fn(&T) -> Option<U> + Send + 'static,
    ) -> Translation {
        let captures_nothing = size_of_val(&function) == 0;
        let typed =
            Translation::fallible(ValueType::of::<T>(), move |value| match value.downcast_ref() {
                Some(value) => Ok(function(value)),
                None => {
                    Err(format!("a coupling expected a {} and got {value:?}", ValueType::of::<T>()))
                }
            });
        Translation { is_stateless: captures_nothing, ..typed }
    }

    /// The same for values of a type chosen at load. An `Err` fails the run with that text. It counts as
    /// keeping state, unless it is marked [stateless](Self::stateless).
    pub fn fallible<U: Message>(
        from: ValueType,
        function: impl Fn(&dyn AnyMessage) -> Result<Option<U>, String> + Send + 'static,
    ) -> Translation {
        Translation {
            from,
            to: ValueType::of::<U>(),
            is_stateless: false,
            address: None,
            function: Box::new(Function { function, result: None }),
        }
    }

    /// Promises that the result depends on the value alone, and that a call has no other effect.
    /// A parallel engine calls a function ahead of time and more than once, so without this promise
    /// it runs the model on one thread. A function that captures nothing is taken to make it.
    pub fn stateless(self) -> Translation {
        Translation { is_stateless: true, ..self }
    }

    /// Gives any number of translations, for different threads, that take turns at this one's function.
    pub(crate) fn shared(self) -> impl Iterator<Item = Translation> {
        let Translation { from, to, is_stateless, address, function } = self;
        std::iter::repeat(Arc::new(Mutex::new(function))).map(move |function| {
            let function = Box::new(Shared { function, result: Box::new(()) });
            Translation { from, to, is_stateless, address: address.clone(), function }
        })
    }

    /// Whether the value passes. If so, [`Translation::result`] holds what it became.
    pub(crate) fn apply(&mut self, value: &dyn AnyMessage, cx: &mut Context) -> bool {
        self.apply_in(value, &cx.layout, cx.current).unwrap_or_else(|reason| cx.refuse(reason))
    }

    /// The same for a sender of this layout.
    #[inline]
    pub(crate) fn apply_in(
        &mut self,
        value: &dyn AnyMessage,
        layout: &Layout,
        sender: NodeId,
    ) -> Result<bool, String> {
        // A value keeps its payload through a signal port; nobody past it may see that.
        let value = if self.from.is_signal() { &() } else { value };
        let passes = self.function.apply(value)?;
        if let (true, Some(address)) = (passes, &mut self.address) {
            address.resolve(value, self.function.result(), layout, sender)?;
        }
        Ok(passes)
    }

    pub(crate) fn result(&self) -> &dyn AnyMessage {
        match self.address.as_ref().and_then(|address| address.for_members.as_ref()) {
            Some(addressed) => addressed,
            None => self.function.result(),
        }
    }

    pub(crate) fn with_address(self, address: Address) -> Translation {
        Translation { address: Some(Box::new(address)), ..self }
    }

    /// The input and node of each element, if it is addressed to those of a fixed array.
    pub(crate) fn elements(&self) -> Option<&[(Line, NodeId)]> {
        self.address.as_ref()?.elements.as_deref()
    }

    pub(crate) fn move_elements(&mut self, to: impl FnMut(&(Line, NodeId)) -> (Line, NodeId)) {
        if let Some(Address { elements: Some(elements), .. }) = self.address.as_deref_mut() {
            *elements = elements.iter().map(to).collect();
        }
    }

    /// Where the result goes, on a coupling that is written as leading to `line`.
    pub(crate) fn targets(&self, line: Line) -> impl DoubleEndedIterator<Item = Line> {
        let chosen = self.address.as_ref().zip(self.elements());
        let chosen = chosen.map(|(address, all)| address.indices.iter().map(|&it| all[it].0));
        chosen.is_none().then_some(line).into_iter().chain(chosen.into_iter().flatten())
    }

    /// Passes every value of this type on as it is.
    #[doc(hidden)]
    pub fn identity(of: ValueType) -> Translation {
        let function = Box::new(Unchanged { values: Values::default(), id: None });
        Translation { from: of, to: of, is_stateless: true, address: None, function }
    }
}

struct Unchanged {
    values: Values,
    id: Option<ValueId>,
}

impl Translate for Unchanged {
    fn apply(&mut self, value: &dyn AnyMessage) -> Result<bool, String> {
        self.values.clear();
        self.id = Some(value.store(&mut self.values));
        Ok(true)
    }

    fn result(&self) -> &dyn AnyMessage {
        self.id.map_or(&(), |id| self.values.get(id))
    }
}

trait Translate: Send {
    fn apply(&mut self, value: &dyn AnyMessage) -> Result<bool, String>;
    fn result(&self) -> &dyn AnyMessage;
}

/// The result stays here, so that routing needs neither the heap nor recursion.
struct Function<F, U> {
    function: F,
    result: Option<U>,
}

impl<F, U> Translate for Function<F, U>
where
    F: Fn(&dyn AnyMessage) -> Result<Option<U>, String> + Send + Any,
    U: Message,
{
    fn apply(&mut self, value: &dyn AnyMessage) -> Result<bool, String> {
        self.result = (self.function)(value)?;
        Ok(self.result.is_some())
    }

    fn result(&self) -> &dyn AnyMessage {
        match &self.result {
            Some(result) => result,
            None => &(),
        }
    }
}

struct Shared {
    function: Arc<Mutex<Box<dyn Translate>>>,
    result: Box<dyn AnyMessage>,
}

impl Translate for Shared {
    fn apply(&mut self, value: &dyn AnyMessage) -> Result<bool, String> {
        let mut function = self.function.lock().unwrap_or_else(PoisonError::into_inner);
        let passes = function.apply(value)?;
        self.result = function.result().boxed();
        Ok(passes)
    }

    fn result(&self) -> &dyn AnyMessage {
        &*self.result
    }
}
