//! What a heading says about the cells under it.

/// A heading in lower case, without blanks or punctuation.
pub(crate) fn plain(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a heading is like `id`, `userId` or `user_id`, and unlike `bid`.
pub(crate) fn is_identifier(heading: &str) -> bool {
    let Some((stem, end)) = heading.split_at_checked(heading.len().saturating_sub(2)) else {
        return false;
    };
    let is_set_apart = stem
        .chars()
        .next_back()
        .is_none_or(|last| !last.is_alphanumeric() || last.is_lowercase() && end.starts_with('I'));
    end.eq_ignore_ascii_case("id") && is_set_apart
        || matches!(plain(heading).as_str(), "index" | "idx" | "unnamed0" | "rowid" | "rowname")
}

/// Whether two labels are of one series, as `V1` and `V2` or `a` and `b` are.
pub(crate) fn are_of_a_series(first: &str, second: &str) -> bool {
    fn stem(label: &str) -> Option<&str> {
        let numbered = label.trim_end_matches(|c: char| c.is_ascii_digit());
        (numbered.len() < label.len()).then_some(numbered)
    }
    let (mut left, mut right) = (first.chars(), second.chars());
    let follows = match (left.next_back(), right.next_back()) {
        (Some(last), Some(next)) => u32::from(last) + 1 == u32::from(next),
        _ => false,
    };
    follows && left.as_str() == right.as_str()
        || stem(first).is_some_and(|own| stem(second) == Some(own))
}
