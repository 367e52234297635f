//! The report of an observation, which expressions can read too.

use devs_core::__ranks::Packed;
use devs_core::Datum;

/// What a transducer reports when its observation ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Jobs that arrived.
    pub arrived: u64,
    /// Jobs that were solved.
    pub solved: u64,
    /// Jobs solved for each unit of time observed, if any time was.
    pub throughput: Option<f64>,
    /// The mean time from a job's creation to its solution, if any was solved.
    pub turnaround: Option<f64>,
}

impl From<&Summary> for Datum {
    fn from(summary: &Summary) -> Datum {
        Datum::record([
            ("arrived", summary.arrived.into()),
            ("solved", summary.solved.into()),
            ("throughput", summary.throughput.into()),
            ("turnaround", summary.turnaround.into()),
        ])
    }
}

impl Packed for Summary {
    fn pack(&self, bytes: &mut Vec<u8>) {
        (self.arrived, self.solved, self.throughput, self.turnaround).pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Summary {
        let (arrived, solved, throughput, turnaround) = Packed::unpack(bytes);
        Summary { arrived, solved, throughput, turnaround }
    }
}
