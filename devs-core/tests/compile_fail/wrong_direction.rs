use devs_core::{Coupled, Ports};

#[derive(Ports)]
enum Both {
    Number(f64),
    Text(String),
}

fn main() {
    let mut model = Coupled::<Both, Both>::new();
    let inner = model.add("inner", Coupled::<Both, Both>::new());
    model.connect(inner.inputs.number, model.outputs().number);
}
