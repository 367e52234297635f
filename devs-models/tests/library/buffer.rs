use devs_models::{Buffer, BufferIn};

use crate::{departures, feed, job};

#[test]
fn it_sends_one_job_for_each_ready() {
    let inputs = [
        (0.0, BufferIn::Job(job(1))),
        (0.5, BufferIn::Ready),
        (0.5, BufferIn::Job(job(2))),
        (5.0, BufferIn::Ready),
    ];
    let mut buffer = feed(Buffer::new(1), inputs);
    assert_eq!(departures(&mut buffer, 10.0), [(1.0, 1), (6.0, 2)]);
    assert_eq!(buffer.measure("queue_length"), Some((1.0 + 5.5) / 10.0));
    assert_eq!(buffer.measure("sent"), Some(2.0));
}

#[test]
fn a_pause_keeps_what_is_left_of_the_preparation() {
    let inputs = [
        (0.0, BufferIn::Job(job(1))),
        (0.3, BufferIn::Pause),
        (2.0, BufferIn::Job(job(2))),
        (4.0, BufferIn::Resume),
    ];
    assert_eq!(departures(&mut feed(Buffer::new(1), inputs), 10.0), [(4.7, 1)]);
}

#[test]
fn a_pause_while_empty_holds_for_the_next_job() {
    let inputs = [(0.0, BufferIn::Pause), (1.0, BufferIn::Job(job(1))), (4.0, BufferIn::Resume)];
    assert_eq!(departures(&mut feed(Buffer::new(1), inputs), 10.0), [(5.0, 1)]);
}
