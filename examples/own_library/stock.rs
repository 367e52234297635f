//! A small model library: an atomic, a coupled model, and a message type between them.

use std::collections::VecDeque;

use devs_core::*;
use devs_runner::{Kind, ModelType, Setting, SettingError, Settings};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Order {
    items: u32,
}

#[derive(Ports)]
enum ShelfIn {
    Demand,
    Delivery(Order),
}

#[derive(Ports)]
enum ShelfOut {
    Order(Order),
}

#[derive(Deserialize)]
struct Policy {
    capacity: u32,
    reorder_at: u32,
}

/// Sells an item for each demand, and orders a refill when it is down to `reorder_at`.
struct Shelf {
    policy: Policy,
    stock: Level,
    must_order: bool,
    missed: Counter,
}

impl Atomic for Shelf {
    type Input = ShelfIn;
    type Output = ShelfOut;

    fn ta(&self) -> Time {
        if self.must_order { Time::ZERO } else { Time::INFINITY }
    }

    fn lambda(&self, out: &mut Outbox<ShelfOut>) {
        out.send(ShelfOut::Order(Order { items: self.policy.capacity - self.policy.reorder_at }));
    }

    fn delta_int(&mut self, _: &mut Context) {
        self.must_order = false;
    }

    fn delta_ext(&mut self, _: Time, inputs: Bag<ShelfIn>, cx: &mut Context) {
        for input in inputs {
            match input {
                ShelfIn::Delivery(order) => self.stock.add(cx.now(), order.items),
                ShelfIn::Demand if self.stock.get() == 0.0 => self.missed.increment(),
                ShelfIn::Demand => {
                    self.stock.add(cx.now(), -1);
                    self.must_order |= self.stock.get() == f64::from(self.policy.reorder_at);
                }
            }
        }
    }

    fn init(&mut self, cx: &mut Context) {
        self.stock.set(cx.now(), self.policy.capacity);
    }

    fn visit(&mut self, visitor: &mut Visitor<'_>) {
        visitor.level("stock", &mut self.stock);
        visitor.counter("missed", &mut self.missed);
    }
}

/// Delivers each order after a fixed time.
struct Supplier {
    lead_time: Time,
    now: Time,
    due: VecDeque<(Time, Order)>,
}

impl Atomic for Supplier {
    type Input = ShelfOut;
    type Output = ShelfIn;

    fn ta(&self) -> Time {
        self.due.front().map_or(Time::INFINITY, |(time, _)| *time - self.now)
    }

    fn lambda(&self, out: &mut Outbox<ShelfIn>) {
        out.send(ShelfIn::Delivery(self.due[0].1.clone()));
    }

    fn delta_int(&mut self, cx: &mut Context) {
        self.now = cx.now();
        self.due.pop_front();
    }

    fn delta_ext(&mut self, _: Time, orders: Bag<ShelfOut>, cx: &mut Context) {
        self.now = cx.now();
        self.due.extend(orders.map(|ShelfOut::Order(order)| (cx.now() + self.lead_time, order)));
    }
}

fn shelf(settings: &Settings) -> Result<Shelf, SettingError> {
    let policy: Policy = settings.parse()?;
    if policy.reorder_at >= policy.capacity {
        return Err(SettingError::new("reorder_at", "it must be below `capacity`"));
    }
    Ok(Shelf { policy, stock: Level::default(), must_order: false, missed: Counter::default() })
}

fn store(settings: &Settings) -> Result<Coupled<ShelfIn, ShelfOut>, SettingError> {
    let mut store = Coupled::<ShelfIn, ShelfOut>::new();
    let shelf = store.add("shelf", shelf(settings)?);
    let lead_time = settings.time("lead_time")?;
    let supplier =
        store.add("supplier", Supplier { lead_time, now: Time::ZERO, due: VecDeque::new() });
    store.connect(store.inputs().demand, shelf.inputs.demand);
    store.connect(store.inputs().delivery, shelf.inputs.delivery);
    store.connect(shelf.outputs.order, store.outputs().order);
    store.connect(shelf.outputs.order, supplier.inputs.order);
    store.connect(supplier.outputs.delivery, shelf.inputs.delivery);
    Ok(store)
}

fn with_policy(model_type: ModelType) -> ModelType {
    model_type
        .setting(
            Setting::new("capacity", Kind::Count, "The stock at the start.").default_json("10"),
        )
        .setting(
            Setting::new("reorder_at", Kind::Count, "The stock at which to order.")
                .default_json("2"),
        )
}

pub(crate) fn shelf_type() -> ModelType {
    with_policy(ModelType::new("shelf", "Sells from stock, and orders more.", shelf))
}

pub(crate) fn store_type() -> ModelType {
    with_policy(ModelType::new("store", "A shelf with its supplier.", store)).setting(Setting::new(
        "lead_time",
        Kind::Duration,
        "From an order to its delivery.",
    ))
}
