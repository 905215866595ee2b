//! Keeps a bounded number of samples of a run of any length, and never drops a peak.
//!
//! The run is cut into stretches of equal length, which are joined in pairs whenever there are too
//! many. A stretch keeps the samples at which each line is lowest and highest, and one probe.

use crate::base::Int;

const MAX_STRETCHES: usize = 2_048;
/// With large integers there are fewer, down to this many, to stay within so many machine words.
const MIN_STRETCHES: usize = 16;
const MAX_WORDS: u64 = 1 << 23;

/// The lines after a step.
#[derive(Clone, Default)]
pub(super) struct Sample {
    pub step: u64,
    /// `None` for an ancilla or a cell that does not exist. Later samples may have more lines.
    pub values: Vec<Option<Int>>,
    pub is_probe: bool,
}

#[derive(Default)]
struct Stretch {
    /// For each line, the lowest and the highest.
    extremes: Vec<[Sample; 2]>,
    probe: Option<Sample>,
}

#[derive(Default)]
pub(super) struct Recorder {
    first: Option<Sample>,
    stretches: Vec<Stretch>,
    /// A stretch has 2 to this power steps.
    scale: u32,
    words: u64,
}

impl Sample {
    pub(super) fn value(&self, line: usize) -> Option<&Int> {
        self.values.get(line)?.as_ref()
    }
}

impl Stretch {
    fn add(&mut self, sample: &Sample) {
        while self.extremes.len() < sample.values.len() {
            self.extremes.push([sample.clone(), sample.clone()]);
        }
        for (line, [low, high]) in self.extremes.iter_mut().enumerate() {
            let Some(value) = sample.value(line) else { continue };
            let (Some(lowest), Some(highest)) = (low.value(line), high.value(line)) else {
                (*low, *high) = (sample.clone(), sample.clone());
                continue;
            };
            let beaten = if value < lowest {
                low
            } else if value > highest {
                high
            } else {
                continue;
            };
            beaten.values.clone_from(&sample.values);
            (beaten.step, beaten.is_probe) = (sample.step, sample.is_probe);
        }
        if sample.is_probe && self.probe.is_none() {
            self.probe = Some(sample.clone());
        }
    }

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.extremes.iter().flatten().chain(&self.probe)
    }

    fn words(&self) -> u64 {
        self.samples().flat_map(|sample| &sample.values).flatten().map(Int::words).sum()
    }
}

impl Recorder {
    /// The steps come in order, from 0.
    pub(super) fn add(&mut self, sample: &Sample) {
        if sample.step.trailing_zeros() >= self.scale {
            self.start_stretch(sample);
        }
        if let Some(last) = self.stretches.last_mut() {
            last.add(sample);
        }
    }

    fn start_stretch(&mut self, sample: &Sample) {
        self.first.get_or_insert_with(|| sample.clone());
        let count = self.stretches.len();
        self.words += self.stretches.last().map_or(0, Stretch::words);
        if count == MAX_STRETCHES
            || self.words > MAX_WORDS && count >= MIN_STRETCHES && count.is_multiple_of(2)
        {
            let mut all = std::mem::take(&mut self.stretches).into_iter();
            while let Some((mut earlier, later)) = all.next().zip(all.next()) {
                later.samples().for_each(|sample| earlier.add(sample));
                self.stretches.push(earlier);
            }
            self.scale += 1;
            self.words = self.stretches.iter().map(Stretch::words).sum();
        }
        self.stretches.push(Stretch::default());
    }

    pub(super) fn finish(self, last: Sample) -> Vec<Sample> {
        let kept = self.stretches.iter().flat_map(Stretch::samples).cloned();
        let mut samples: Vec<_> = kept.chain(self.first.clone()).chain([last]).collect();
        samples.sort_by_key(|sample| sample.step);
        samples.dedup_by_key(|sample| sample.step);
        samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_of_one_step_survives_the_thinning() {
        let value = |step| if step == 77_777 { 9 } else { -i32::from(step == 123_457) };
        let sample = |step| Sample {
            step,
            values: vec![Some(step.into()), (step % 7 != 1).then(|| value(step).into())],
            is_probe: step == 5,
        };
        let mut recorder = Recorder::default();
        (0..=200_000).for_each(|step| recorder.add(&sample(step)));
        let samples = recorder.finish(sample(200_000));
        assert!(samples.len() < 3 * MAX_STRETCHES);
        for step in [0, 5, 77_777, 123_457, 200_000] {
            assert!(
                samples.iter().any(|kept| kept.step == step && kept.values == sample(step).values),
                "{step}"
            );
        }
    }
}
