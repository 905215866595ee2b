//! A plot in characters.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::Plot;
use super::lines::MAX_LINES;
use crate::base::Int;

const MAX_ROWS: usize = 16;
const MARKS: &[u8; MAX_LINES] = b"*o+x#@%&=~ABCDEFGHIJKLMN";

impl Plot {
    /// The plot as text of at most `width` columns. Where lines meet, the earlier one shows.
    pub fn to_text(&self, width: usize) -> String {
        let [steps, values] = self.axes();
        let height = (&values.high - &values.low).to_usize().unwrap_or(MAX_ROWS).min(MAX_ROWS);
        let mut labels = vec![String::new(); height + 1];
        for value in [&Int::ZERO, &values.low, &values.high]
            .into_iter()
            .filter(|value| (&values.low..=&values.high).contains(value))
        {
            labels[values.position(value, height)] = values.label(value);
        }
        let margin = labels.iter().map(String::len).max().unwrap_or(0).max("probe".len());
        // A short run gets the same number of columns for each step.
        let room = width.saturating_sub(margin + 3).max(20);
        let last = steps.high.to_usize().unwrap_or(usize::MAX);
        let length = if last <= room { last * (room / last).min(4) } else { room };

        let mut rows = vec![vec![' '; length + 1]; height + 1];
        let mut probes = vec![' '; length + 1];
        let columns: Vec<_> =
            self.samples.iter().map(|sample| steps.position(&sample.step.into(), length)).collect();
        for (line, &mark) in MARKS.iter().enumerate().take(self.names.len()).rev() {
            for (index, (sample, &column)) in self.samples.iter().zip(&columns).enumerate() {
                let until = columns.get(index + 1).copied().unwrap_or(0).max(column + 1);
                if let Some(value) = sample.value(line) {
                    rows[values.position(value, height)][column..until].fill(mark.into());
                }
                if sample.is_probe {
                    probes[column] = '^';
                }
            }
        }
        let mut text = format!("{}\n", values.title());
        let mut line = |label: &str, rest: String| {
            text += format!("{label:>margin$} {rest}").trim_end();
            text.push('\n');
        };
        for (label, row) in labels.iter().zip(rows).rev() {
            line(
                label,
                format!("{}{}", if label.is_empty() { '│' } else { '┤' }, String::from_iter(row)),
            );
        }
        line("", format!("└{}", "─".repeat(length + 1)));
        if probes.contains(&'^') {
            line("probe", format!(" {}", String::from_iter(probes)));
        }
        line("step", format!(" 0 {:>1$}", steps.label(&steps.high), length.saturating_sub(1)));
        let mut legend = String::new();
        for (name, &mark) in self.names.iter().zip(MARKS) {
            if !legend.is_empty() && legend.width() + name.width() + 3 > room {
                line("", std::mem::take(&mut legend));
            }
            let _ = write!(legend, " {} {name}  ", char::from(mark));
        }
        line("", legend);
        text
    }
}
