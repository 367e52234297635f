//! An epoch in which a process makes a step only when nothing earlier can still be announced.

use super::exchange::Letter;
use super::worker::Worker;
use crate::Time;

impl Worker<'_> {
    pub(super) fn run_safely(&mut self, start: Time) {
        let (partition, id, end) = (&self.shared.partition, self.process.id, self.end);
        // For each process, the time before which it has announced everything.
        let mut promised: Vec<_> = (0..partition.count)
            .map(|from| if partition.channels.contains(&(from, id)) { start } else { end })
            .collect();
        promised[id] = start;
        let mut done = start;
        while done < end {
            // No input from `done` on can change what is sent within the lookahead.
            let mut certain = end.min(done + partition.lookahead);
            if self.process.failure.is_some() {
                certain = end;
            } else if certain > promised[id] {
                self.announce_all(promised[id], certain);
            }
            if std::mem::replace(&mut promised[id], certain) < certain {
                for &(_, to) in partition.channels.range((id, 0)..(id + 1, 0)) {
                    self.process.outgoing[to].push(Letter::Null(id, certain));
                    self.process.counts.null_messages += 1;
                }
                self.send_letters();
            }
            let safe = loop {
                for letter in self.exchange.collect(id) {
                    match letter {
                        Letter::Announcement(turn, sender, deliveries) => {
                            drop(self.process.expected.insert((turn, sender), deliveries))
                        }
                        Letter::Null(from, time) => promised[from] = time,
                        Letter::Anti(..) => unreachable!("what is certain is not taken back"),
                    }
                }
                match promised.iter().copied().min().filter(|&safe| safe > done) {
                    Some(safe) => break safe,
                    None => self.exchange.await_letters(id),
                }
            };
            while let Some(turn) = self.process.next_turn().filter(|turn| turn.time < safe) {
                self.step(turn);
            }
            done = safe;
        }
    }
}
