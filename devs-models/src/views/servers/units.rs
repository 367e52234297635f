//! The checks on numbers of units, which the loader shares.

use crate::Steps;

/// The greatest number of units, or what is wrong with them.
pub fn most_units(units: &Steps) -> Result<usize, String> {
    if let Some(value) = units.values().find(|units| units.fract() != 0.0 || *units < 0.0) {
        return Err(format!("{value} is not a whole number of units, from 0 up"));
    }
    units.walk()?;
    match units.values().fold(0.0, f64::max) {
        0.0 => Err("a resource needs at least 1 unit".into()),
        most if most > 1e15 => Err(format!("{most:e} is past the limit of 1e15 units")),
        most => Ok(most as usize),
    }
}

/// The number of units, if a request for them could ever be served.
pub fn check_units(units: f64, name: &str, most: usize) -> Result<usize, String> {
    if units.fract() != 0.0 || units < 1.0 {
        Err(format!("{units} is not a whole number of units, from 1 up"))
    } else if units > most as f64 {
        Err(format!("it asks for {units} units, and `{name}` has only {most}"))
    } else {
        Ok(units as usize)
    }
}
