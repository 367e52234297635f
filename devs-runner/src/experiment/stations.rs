//! What the measures say of the stations in a model.

use super::Outcome;

/// The paths of the components that have a station's measures.
pub(crate) fn stations(outcome: &Outcome) -> impl Iterator<Item = &str> {
    let paths = outcome.estimates().filter_map(|(name, _)| name.strip_suffix(".loss_probability"));
    paths.filter(|path| {
        outcome.mean(path, "in_system.now").is_some() && outcome.mean(path, "reneged").is_some()
    })
}

pub(crate) fn saturation_warnings(outcome: &Outcome) -> impl Iterator<Item = String> {
    stations(outcome).filter_map(|path| {
        let get = |measure| outcome.mean(path, measure);
        let (busy, mean, at_end) = (get("utilization")? / get("availability")?, get("in_system")?, get("in_system.now")?);
        // In a closed network, or with a capacity, a long queue stays as it is; an unstable one grows.
        let grows = busy > 0.97 && at_end >= 20.0 && at_end > 1.3 * mean;
        let is_jammed = busy > 0.995 && get("queue_length")? >= 20.0;
        (grows || is_jammed).then(|| {
            format!(
                "`{path}` looks saturated: it is busy {:.1}% of the time that it can be, with {mean:.0} jobs on average and {at_end:.0} at the end",
                busy.min(1.0) * 100.0
            )
        })
    })
}
