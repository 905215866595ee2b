//! An axis over integers of any size. All its arithmetic is exact.

use crate::base::Int;

/// A round number with more digits than this is labelled as `1.23e45`.
const MAX_DIGITS: usize = 9;
/// So is any number with more than this, after a `~` if it had to be rounded.
const MAX_EXACT_DIGITS: usize = 20;

pub(super) struct Axis {
    pub low: Int,
    pub high: Int,
}

impl Axis {
    pub(super) fn over(values: impl Iterator<Item = Int> + Clone) -> Axis {
        let low = values.clone().min().unwrap_or_default();
        Axis { high: values.max().unwrap_or_default().max(&low + &Int::ONE), low }
    }

    /// Where the value lies, from 0 to `length`.
    pub(super) fn position(&self, value: &Int, length: usize) -> usize {
        let span = &self.high - &self.low;
        let doubled = ((value - &self.low) * Int::from(2 * length)).div_mod(&span).0;
        doubled.to_usize().unwrap_or(0).div_ceil(2)
    }

    /// An amount to subtract from every label, if the values are so large and so close together
    /// that their labels would all read alike.
    pub(super) fn offset(&self) -> Option<&Int> {
        let is_narrow = (&self.high - &self.low) * 20.into() < self.low.abs();
        (is_narrow && self.low.abs() >= Int::from(10).pow(MAX_DIGITS - 1)).then_some(&self.low)
    }

    /// What the axis shows.
    pub(super) fn title(&self) -> String {
        self.offset().map_or("value".into(), |offset| format!("value - ({})", offset.brief()))
    }

    pub(super) fn label(&self, value: &Int) -> String {
        let value = value - self.offset().unwrap_or(&Int::ZERO);
        let digits = value.abs().to_string();
        let is_round = digits.trim_end_matches('0').len() <= 3;
        if digits.len() <= if is_round { MAX_DIGITS } else { MAX_EXACT_DIGITS } {
            return value.to_string();
        }
        let leading =
            digits.bytes().take(4).fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
        // Three digits, or four if rounding has carried them to 1000.
        let rounded = ((leading + 5) / 10).to_string();
        let exponent = digits.len() + rounded.len() - 4;
        let mantissa = format!("{}.{}", &rounded[..1], &rounded[1..]);
        let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
        let about = if is_round { "" } else { "~" };
        let sign = if value.sign().is_lt() { "-" } else { "" };
        format!("{about}{sign}{mantissa}e{exponent}")
    }

    /// At most seven round values, evenly spaced.
    pub(super) fn ticks(&self) -> Vec<Int> {
        let span = &self.high - &self.low;
        let unit = Int::from(10).pow(span.to_string().len().saturating_sub(2));
        let step = [1, 2, 5, 10, 20]
            .map(|factor| &unit * &factor.into())
            .into_iter()
            .find(|step| step * &6.into() >= span)
            .unwrap_or(unit);
        let first = &self.low + &(self.offset().unwrap_or(&Int::ZERO) - &self.low).div_mod(&step).1;
        std::iter::successors(Some(first), |tick| Some(tick + &step))
            .take_while(|tick| *tick <= self.high)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: Int, high: Int) -> String {
        let axis = Axis { low, high };
        axis.ticks().iter().map(|tick| axis.label(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_label_is_exact_or_says_that_it_is_rounded() {
        let label = |digits: i64, zeros: usize| {
            let value = Int::from(digits) * Int::from(10).pow(zeros);
            Axis { low: Int::ZERO, high: Int::ONE }.label(&value)
        };
        assert_eq!(label(1_999_999_999, 0), "1999999999");
        assert_eq!(label(2, 9), "2e9");
        assert_eq!(label(-125, 9), "-1.25e11");
        assert_eq!(label(1_999_999_999, 20), "~2e29");
        assert_eq!(label(12_349, 20), "~1.23e24");
        assert_eq!(label(-1_235, 20), "~-1.24e23");
        assert_eq!(label(9_996, 20), "~1e24");
    }

    #[test]
    fn ticks_are_round_and_differ_at_any_size() {
        let huge = Int::from(10).pow(50);
        assert_eq!(labels((-7).into(), 19.into()), "-5 0 5 10 15");
        assert_eq!(labels(Int::ZERO, &huge * &11.into()), "0 2e50 4e50 6e50 8e50 1e51");
        assert_eq!(labels(&huge + &Int::ONE, huge + 4.into()), "0 1 2 3");
    }
}
