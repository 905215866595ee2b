//! What a proc computes.

use std::fmt;

use super::arguments::values_from;
use super::{Proc, Store};
use crate::analysis::formula::formulas;
use crate::base::limits::catch_lack_of_stack;
use crate::base::{Error, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::WIDTH;

/// The final value of one parameter. It prints as `rpp formula` does: `x' = x + y`.
#[derive(Clone, Debug)]
pub struct Formula {
    name: String,
    expression: Result<String>,
    /// Printed below it, as comments.
    aliases: Vec<String>,
}

impl Formula {
    /// The parameter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An expression over the parameters as they were at the start. It is right for every input on
    /// which the proc ends without a fault.
    ///
    /// A recursive fn `f` that a later `f` hides is called `f_2`, or the like. The printed formula
    /// ends with a comment that says where it is defined.
    ///
    /// # Errors
    ///
    /// If none was found. The error marks what was in the way.
    pub fn expression(&self) -> Result<&str, &Error> {
        self.expression.as_deref()
    }

    pub(crate) fn all_of(task: &Task, fixed: &Store, meter: &Meter) -> Result<Vec<Formula>> {
        let values = task.item().params.iter().zip(values_from(task.item(), fixed)?);
        let fixed: Vec<_> =
            values.map(|(param, value)| fixed.get(&param.name.text).map(|_| value)).collect();
        let found = formulas(task, &fixed, meter)?.into_iter().map(|value| Formula {
            name: value.param.name.to_string(),
            expression: value.expression.map(|expr| expr.to_string()),
            aliases: value.aliases.into_iter().collect(),
        });
        Ok(found.collect())
    }
}

impl Proc {
    /// A formula for each parameter that the proc changes. Those in `fixed` start with that value.
    ///
    /// # Errors
    ///
    /// If `fixed` has a register that is not a parameter or is of the wrong kind, or the work is
    /// stopped.
    pub fn formulas(&self, fixed: &Store) -> Result<Vec<Formula>> {
        catch_lack_of_stack(|| {
            Formula::all_of(&self.task, fixed, &Meter::start(&self.task.settings))
        })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}' =", self.name)?;
        let mut column = self.name.chars().count() + 3;
        for (position, word) in self.expression().unwrap_or("?").split_whitespace().enumerate() {
            let width = 1 + word.chars().count();
            if position > 0 && column + width > WIDTH {
                f.write_str("\n   ")?;
                column = 3;
            }
            write!(f, " {word}")?;
            column += width;
        }
        self.aliases.iter().try_for_each(|alias| write!(f, "\n    // {alias}"))
    }
}
