use devs_core::Time;

/// A length of time: a [`Time`], or a number that is [rounded](Time::rounded) to one. A negative
/// one fails the run.
pub trait Span: sealed::Checked {}

impl Span for Time {}
impl Span for f64 {}
impl Span for i32 {}

pub(crate) mod sealed {
    use super::Time;

    pub trait Checked {
        fn checked(self) -> Result<Time, String>;
    }

    impl Checked for Time {
        #[inline]
        fn checked(self) -> Result<Time, String> {
            if self < Time::ZERO { Err(format!("the time {self} is negative")) } else { Ok(self) }
        }
    }

    impl Checked for f64 {
        #[inline]
        fn checked(self) -> Result<Time, String> {
            Time::rounded(self).map_err(|error| error.to_string())
        }
    }

    impl Checked for i32 {
        #[inline]
        fn checked(self) -> Result<Time, String> {
            f64::from(self).checked()
        }
    }
}
