//! "Did you mean".

/// Longer names are not compared, as the cost is quadratic.
const LONGEST_COMPARED: usize = 64;
const MOST_LISTED: usize = 12;

/// A hint that names the known name nearest to a misspelt one, if one is near.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let short = |name: &&str| name.len() <= LONGEST_COMPARED;
    let typed = Some(name).filter(short)?.to_lowercase();
    let scored = known
        .into_iter()
        .filter(short)
        .map(|known| (strsim::osa_distance(&typed, &known.to_lowercase()), known));
    let (distance, nearest) = scored.min()?;
    (3 * distance <= typed.chars().count().max(nearest.chars().count()))
        .then(|| format!("did you mean `{nearest}`?"))
}

/// As [`did_you_mean`], or else a list of the `things` that there are.
pub(crate) fn nearest_or_all(name: &str, things: &str, known: &[&str]) -> String {
    did_you_mean(name, known.iter().copied()).unwrap_or_else(|| match known.len() {
        0 => format!("there are no {things}"),
        1..=MOST_LISTED => format!("the {things} are {}", known.join(", ")),
        _ => format!("the {things} are {}, …", known[..MOST_LISTED].join(", ")),
    })
}
