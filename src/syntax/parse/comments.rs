//! Finds the comments that stand above items and statements, which the grammar passes over.

use crate::base::Span;
use crate::syntax::{Body, Item, Stmt};

/// Gives the item, and each of its statements, the comment above it, so that it is printed again.
pub(crate) fn attach_comments(item: &mut Item) {
    item.comment = comment_above(&item.span);
    if let Body::Proc(block) = &mut item.body {
        attach_in(block);
    }
}

fn attach_in(block: &mut [Stmt]) {
    for stmt in block {
        stmt.comment = comment_above(&stmt.span);
        stmt.blocks_mut().into_iter().for_each(|block| attach_in(block));
    }
}

/// The `//` lines just before `span`, if that starts a line.
fn comment_above(span: &Span) -> Option<Box<str>> {
    let before = span.source().text()[..span.range().start].trim_end_matches([' ', '\t']);
    let lines = before.strip_suffix('\n')?.rsplit('\n');
    let mut lines: Vec<_> = lines.map_while(|line| line.trim().strip_prefix("//")).collect();
    lines.reverse();
    let lines: Vec<_> = lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    (!lines.is_empty()).then(|| lines.join("\n").into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse::items_of;
    use crate::syntax::print_items;

    #[test]
    fn only_the_lines_just_above_are_kept() {
        let text =
            "// far\n\n// one\n//  two\nproc f(x) { inc x // beside\n  // own\n  neg x; dec x }";
        let mut items = items_of(text);
        attach_comments(&mut items[0]);
        assert_eq!(
            print_items(&items),
            "// one\n//  two\nproc f(x) {\n    inc x\n    // own\n    neg x\n    dec x\n}\n"
        );
    }
}
