//! A diagram in box-drawing characters, folded to a width.

use std::fmt::Write;
use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::fold::Folds;
use super::{Circuit, Diagram, Position, Shape, Style};

/// However narrow the terminal, a fold has this many columns.
const MIN_WIDTH: usize = 20;

struct Grid {
    /// By row. The cell after a wide character is empty.
    cells: Vec<Vec<String>>,
}

impl Diagram {
    /// The diagram as text, folded into parts of at most `width` columns.
    pub fn to_text(&self, width: usize) -> String {
        self.in_words.to_text(width)
    }
}

impl Circuit {
    fn to_text(&self, width: usize) -> String {
        let grid = self.grid();
        let folds = Folds::of(self);
        let mut text = String::new();
        let mut start = 0;
        while start < self.columns {
            let margin = self.wires_at(start).map(|wire| wire.name.width()).max().unwrap_or(0);
            let end = folds.end_within(start, width.saturating_sub(margin + 1).max(MIN_WIDTH));
            let lines = grid.cells.iter().enumerate().map(|(row, cells)| {
                let name =
                    self.wires_at(start).find(|wire| wire.row == row).map_or("", |wire| &wire.name);
                format!(
                    "{}{name} {}",
                    " ".repeat(margin - name.width()),
                    cells[start..end].concat()
                )
                .trim_end()
                .to_owned()
            });
            let part = lines.collect::<Vec<_>>().join("\n");
            let _ =
                writeln!(text, "{}{}", if start == 0 { "" } else { "\n" }, part.trim_matches('\n'));
            start = end;
        }
        text
    }

    fn grid(&self) -> Grid {
        let mut grid = Grid { cells: vec![vec![" ".to_owned(); self.columns]; self.rows] };
        for wire in &self.wires {
            grid.across(
                wire.columns.clone(),
                wire.row,
                match wire.style {
                    Style::Integer => '─',
                    Style::Stack => '━',
                    Style::Classical => '═',
                },
            );
        }
        for shape in &self.shapes {
            match shape {
                &Shape::Link((column, top), bottom) => {
                    grid.down(column, top + 1..bottom, ['│', '┼']);
                }
                &Shape::Dot(cell) => grid.put(cell, '●'),
                &Shape::Written(cell) => grid.put(cell, '╳'),
                &Shape::Target(cell) => grid.put(cell, '⊕'),
                &Shape::Swap((column, top), bottom) => {
                    grid.down(column, top + 1..bottom, ['│', '┼']);
                    grid.put((column, top), '╳');
                    grid.put((column, bottom), '╳');
                }
                Shape::Gate(cell, label) => grid.write(*cell, &format!("┤{label}├")),
                &Shape::Call((left, top), (right, bottom), ref passing) => {
                    grid.outline((left, top), (right, bottom), '─', '│');
                    for row in (top + 1..bottom).filter(|row| !passing.contains(row)) {
                        grid.across(left + 1..right, row, ' ');
                        if grid.cells[row][left] == "┼" {
                            grid.put((left, row), '┤');
                            grid.put((right, row), '├');
                        }
                    }
                }
                &Shape::Frame(first, last) => grid.outline(first, last, '╌', '╎'),
                Shape::Label(cell, label) => grid.write(*cell, label),
                &Shape::Cap(cell, is_start) => grid.put(cell, if is_start { '├' } else { '┤' }),
            }
        }
        grid
    }
}

impl Grid {
    fn put(&mut self, (column, row): Position, character: char) {
        self.cells[row][column] = character.to_string();
    }

    fn across(&mut self, columns: Range<usize>, row: usize, character: char) {
        columns.for_each(|column| self.put((column, row), character));
    }

    /// The second character is for where it crosses a wire.
    fn down(&mut self, column: usize, rows: Range<usize>, [free, crossing]: [char; 2]) {
        for row in rows {
            let is_wire = matches!(&*self.cells[row][column], "─" | "━");
            self.put((column, row), if is_wire { crossing } else { free });
        }
    }

    fn outline(
        &mut self,
        (left, top): Position,
        (right, bottom): Position,
        horizontal: char,
        vertical: char,
    ) {
        for (row, [first, last]) in [(top, ['┌', '┐']), (bottom, ['└', '┘'])] {
            self.across(left..right, row, horizontal);
            self.put((left, row), first);
            self.put((right, row), last);
        }
        self.down(left, top + 1..bottom, [vertical, '┼']);
        self.down(right, top + 1..bottom, [vertical, '┼']);
    }

    fn write(&mut self, (start, row): Position, text: &str) {
        let mut column = start;
        let end = start + text.width();
        let cells = &mut self.cells[row][..end];
        cells[start..].fill(String::new());
        for character in text.chars() {
            let width = character.width().unwrap_or(0);
            cells[(column - usize::from(width == 0 && column > start)).min(end - 1)]
                .push(character);
            column += width;
        }
    }
}
