//! An axis over integers of any size. All its arithmetic is exact.

use crate::base::Int;

/// A number with more digits than this is labelled as `1.23e45`.
const MAX_DIGITS: usize = 9;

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
        let sign = if value.sign().is_lt() { "-" } else { "" };
        if digits.len() <= MAX_DIGITS {
            return value.to_string();
        }
        let mantissa = format!("{}.{}", &digits[..1], &digits[1..3]);
        format!(
            "{sign}{}e{}",
            mantissa.trim_end_matches('0').trim_end_matches('.'),
            digits.len() - 1
        )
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
    fn ticks_are_round_and_differ_at_any_size() {
        let huge = Int::from(10).pow(50);
        assert_eq!(labels((-7).into(), 19.into()), "-5 0 5 10 15");
        assert_eq!(labels(Int::ZERO, &huge * &11.into()), "0 2e50 4e50 6e50 8e50 1e51");
        assert_eq!(labels(&huge + &Int::ONE, huge + 4.into()), "0 1 2 3");
    }
}
