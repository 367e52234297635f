//! What the processes of one model share. It is lent to the thread while one of them runs.

use std::any::Any;
use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};
use std::future::poll_fn;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::Poll;

use devs_core::{Counter, Level, Stream, Tally, Time, TimeError};

use crate::views::Halt;
use crate::views::resumptions::{Alarm, Resumptions};
use crate::views::roster::Roster;
use crate::views::servers::{Request, Servers};
use crate::views::stock::{StockState, Transfer};

pub(super) type Body = Pin<Box<dyn Future<Output = ()> + Send>>;

thread_local! {
    // A loan always ends, so there is nothing to drop, and saying so spares each use a test.
    static LENT: ManuallyDrop<Cell<Option<Box<World>>>> = const { ManuallyDrop::new(Cell::new(None)) };
}

/// A thing in one of a world's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub(super) world: u64,
    pub(super) index: usize,
}

/// A process. Once it has finished, activating or interrupting it does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Process {
    pub(super) key: Key,
    /// From 1, in the order of spawning.
    pub(super) number: u64,
}

/// What is due, for the task or the resource at `index`. It is small, since it is moved often.
#[derive(Clone, Copy, Default)]
pub(super) struct Due {
    pub(super) cause: Cause,
    pub(super) index: u32,
    /// That of the process, which tells whether it has finished since.
    pub(super) number: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(u32)] // with padding beside it, a `Due` would be copied in pieces
pub(super) enum Cause {
    #[default]
    Resume,
    Activate,
    /// A resumption that changes nothing unless the process's condition holds.
    Test,
    Shift,
}

impl Process {
    #[inline(always)]
    pub(super) fn due(self, cause: Cause) -> Due {
        Due { cause, index: self.key.index as u32, number: self.number }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Awaited {
    Time,
    Activation,
    Process(Process),
    Resource(usize),
    Item(usize),
    Room(usize),
    Stock(usize, Transfer),
    Condition,
}

pub(super) struct Task {
    /// Its number is 0 once it has finished.
    pub(super) process: Process,
    pub(super) name: Cow<'static, str>,
    /// `None` while it runs.
    pub(super) body: Option<Body>,
    pub(super) awaited: Vec<Awaited>,
    pub(super) is_activated: bool,
    pub(super) interrupts: u64,
    pub(super) joiners: Vec<Process>,
}

pub(super) struct StoreState {
    pub(super) name: String,
    pub(super) capacity: usize,
    items: Box<dyn Any + Send>,
    pub(super) lines: [BTreeMap<u64, Process>; 2],
    pub(super) turns: u64,
}

impl StoreState {
    pub(super) fn new<T: Send + 'static>(name: &str, capacity: usize) -> StoreState {
        let items = Box::new(VecDeque::<T>::new());
        StoreState { name: name.into(), capacity, items, lines: Default::default(), turns: 0 }
    }

    pub(super) fn items<T: 'static>(&mut self) -> &mut VecDeque<T> {
        self.items.downcast_mut().expect("a store's handle has the type of its items")
    }
}

#[derive(Default)]
pub(super) struct World {
    id: u64,
    pub(super) now: Time,
    pub(super) due: Resumptions<Due>,
    pub(super) tasks: Roster<Task>,
    spawned: u64,
    /// The slot of the task that runs, or ran last.
    pub(super) running: usize,
    /// Its number, or 0 if the last transition resumed none.
    pub(super) resumed: u64,
    pub(super) resources: Vec<Servers<Process>>,
    pub(super) stores: Vec<StoreState>,
    pub(super) stocks: Vec<StockState<Process>>,
    /// Those that wait for a condition, in the order in which they began to, and whether each is woken.
    pub(super) watchers: BTreeMap<u64, (Process, bool)>,
    pub(super) watches: u64,
    pub(super) has_condition_held: bool,
    pub(super) streams: Vec<(String, Stream)>,
    pub(super) counters: Vec<(String, Counter)>,
    pub(super) tallies: Vec<(String, Tally)>,
    pub(super) levels: Vec<(String, Level)>,
    pub(super) halt: Halt,
    pub(super) has_sent: bool,
}

impl World {
    pub(super) fn new() -> Box<World> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Box::new(World { id: MADE.fetch_add(1, Relaxed), ..World::default() })
    }

    pub(super) fn key(&self, index: usize) -> Key {
        Key { world: self.id, index }
    }

    #[inline(always)]
    pub(super) fn spawn(&mut self, name: Cow<'static, str>, body: Body) -> Process {
        self.spawned += 1;
        let index = self.tasks.take(Task::blank);
        let process = Process { key: self.key(index), number: self.spawned };
        let task = &mut self.tasks[index];
        (task.process, task.name, task.is_activated, task.interrupts) = (process, name, false, 0);
        task.body = Some(body);
        self.wake(process);
        process
    }

    /// The running task has finished.
    #[inline(always)]
    pub(super) fn finish(&mut self) {
        let task = &mut self.tasks[self.running];
        task.process.number = 0;
        task.awaited.clear();
        if !task.joiners.is_empty() {
            task.joiners.drain(..).for_each(|joiner| self.due.wake(joiner.due(Cause::Resume)));
        }
        self.tasks.vacate(self.running);
    }

    /// `None` once it has finished.
    #[inline(always)]
    pub(super) fn task(&mut self, process: Process) -> Option<&mut Task> {
        Some(&mut self.tasks[process.key.index]).filter(|task| task.is(process))
    }

    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Task {
        &mut self.tasks[self.running]
    }

    /// Has the process look again at what it waits for.
    #[inline(always)]
    pub(super) fn wake(&mut self, process: Process) {
        self.due.wake(process.due(Cause::Resume));
    }

    /// Whether anything is due, now or later.
    pub(super) fn is_active(&self) -> bool {
        self.due.next_time(self.now).is_finite()
    }

    /// A resource, and what wakes those whose requests it starts or stops.
    #[inline(always)]
    pub(super) fn resource(
        &mut self,
        index: usize,
    ) -> (&mut Servers<Process>, impl FnMut(usize, &Request<Process>)) {
        let due = &mut self.due;
        (&mut self.resources[index], |_, request: &Request<_>| {
            due.wake(request.owner.due(Cause::Resume))
        })
    }

    /// The answer to a poll. Whoever changes it must wake the process.
    #[inline(always)]
    pub(super) fn answer<T>(&mut self, found: Option<T>, awaited: Awaited) -> Poll<T> {
        match found {
            Some(found) => Poll::Ready(found),
            None => {
                self.current().awaited.push(awaited);
                Poll::Pending
            }
        }
    }

    #[cold]
    pub(super) fn shift(&mut self, index: usize) {
        let (now, (servers, wake)) = (self.now, self.resource(index));
        servers.shift(now, wake);
        self.schedule_shift(index);
    }

    pub(super) fn schedule_shift(&mut self, index: usize) {
        let due = Due { cause: Cause::Shift, index: index as u32, number: 0 };
        self.due.schedule_shift(self.resources[index].next_shift(), due);
    }

    /// Has each process that waits for a condition test it again.
    pub(super) fn wake_watchers(&mut self) {
        for (process, is_woken) in self.watchers.values_mut() {
            if !std::mem::replace(is_woken, true) {
                self.due.wake(process.due(Cause::Test));
            }
        }
    }

    #[inline(always)]
    pub(super) fn schedule(&mut self, after: Result<Time, TimeError>, due: Due) -> Alarm {
        let after = after.map_err(|reason| self.fail(reason)).unwrap_or(Time::INFINITY);
        self.due.schedule(self.now + after, due)
    }

    #[cold]
    pub(super) fn fail(&mut self, reason: impl std::fmt::Display) {
        let label = self.current().label();
        self.halt.fault.get_or_insert(format!("{label}: {reason}"));
    }
}

impl Task {
    fn blank() -> Task {
        Task {
            process: Process { key: Key { world: 0, index: 0 }, number: 0 },
            name: Cow::Borrowed(""),
            body: None,
            awaited: Vec::with_capacity(1),
            is_activated: false,
            interrupts: 0,
            joiners: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn is(&self, process: Process) -> bool {
        self.process.number == process.number
    }

    pub(super) fn label(&self) -> String {
        format!("`{}` #{}", self.name, self.process.number)
    }
}

/// Exchanges this with what the thread has.
#[inline(always)]
fn exchange(world: &mut Option<Box<World>>) {
    let given = world.take();
    let taken = LENT.with(|lent| lent.replace(given));
    // An assignment would call the destructor of the `None` that is there.
    std::mem::forget(std::mem::replace(world, taken));
}

/// An exchange that is undone when this is dropped, and so even after a panic.
struct Loan<'a>(&'a mut Option<Box<World>>);

impl<'a> Loan<'a> {
    #[inline(always)]
    fn new(world: &'a mut Option<Box<World>>) -> Loan<'a> {
        exchange(world);
        Loan(world)
    }
}

impl Drop for Loan<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        exchange(self.0);
    }
}

/// Makes the world the thread's for the time of `run`.
#[inline(always)]
pub(super) fn lend<T>(world: &mut Option<Box<World>>, run: impl FnOnce() -> T) -> T {
    let _loan = Loan::new(world);
    run()
}

/// Acts on the lent world, if there is one. The thread has none meanwhile.
#[inline(always)]
fn with_lent<T>(act: impl FnOnce(Option<&mut World>) -> T) -> T {
    let mut place = ManuallyDrop::new(None);
    let loan = Loan::new(&mut place);
    act(loan.0.as_deref_mut())
}

#[inline(always)]
pub(super) fn with_world<T>(act: impl FnOnce(&mut World) -> T) -> T {
    with_lent(
        #[inline(always)]
        |world| act(world.expect("this works only within a process")),
    )
}

impl Key {
    #[inline(always)]
    pub(super) fn with<T>(self, act: impl FnOnce(&mut World) -> T) -> T {
        with_world(
            #[inline(always)]
            |world| {
                assert!(world.id == self.world, "this handle belongs to another model's processes");
                act(world)
            },
        )
    }

    /// For a destructor, which also runs when the whole model is dropped, and then has nothing to undo.
    #[inline(always)]
    pub(super) fn undo(self, act: impl FnOnce(&mut World)) {
        with_lent(|world| world.filter(|world| world.id == self.world).map(act));
    }

    /// Waits until `look` finds something. Whoever changes its answer must wake the process.
    #[inline]
    pub(super) fn wait<T>(
        self,
        awaited: Awaited,
        mut look: impl FnMut(&mut World) -> Option<T>,
    ) -> impl Future<Output = T> {
        poll_fn(move |_| {
            self.with(|world| {
                let found = look(world);
                world.answer(found, awaited)
            })
        })
    }
}
