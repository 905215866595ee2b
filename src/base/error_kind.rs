//! The names of errors.

/// The sorts of [`Error`](crate::Error). Most are shown by name, as in `error[dirty-ancilla]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not in the language.
    Syntax,
    /// A register, proc or fn that does not exist.
    UnknownName,
    /// A name declared twice, or one that could mean two things.
    DuplicateName,
    /// The wrong number of arguments.
    Arity,
    /// A condition, an integer or a stack where another of the three is expected.
    Kind,
    /// One register or cell in two roles that must be apart.
    Alias,
    /// A block changes a register that its loop or test reads.
    ControlChanged,
    /// A recursive proc with no bound, or a fn that can never return.
    Recursion,
    /// An import that cannot be read, or a cycle of imports.
    Import,
    /// An ancilla does not end with the value that it started with.
    DirtyAncilla,
    /// An `assert`, or the condition of a `fi` or a `from`, is not as it must be.
    Assertion,
    /// `pop` or `top` on an empty stack.
    EmptyStack,
    /// `pop` into a register that is not 0.
    PopNonzero,
    /// `/` or `%` by 0.
    DivisionByZero,
    /// A power or a shift by less than 0.
    NegativeExponent,
    /// A recursive fn or proc goes deeper than its bound.
    NoDescent,
    /// A producer's messages are not the ones that the bridge expects.
    Protocol,
    /// A producer did not give its arguments back.
    NotRestored,
    /// The time allowed ran out.
    Timeout,
    /// A program or a value is larger than allowed.
    Limit,
    /// The user stopped the run.
    Interrupted,
    /// The request is wrong, not the program: an unreadable file, or no such proc or register.
    Usage,
    /// An index outside its stack, a list of negative length, or a register outside its modulus.
    OutOfRange,
    /// An `until` loop needs more rounds than its bound.
    NoExit,
    /// Two things that were claimed to agree give different results.
    Differs,
    /// A construct that cannot be lowered or translated.
    Unsupported,
}

impl ErrorKind {
    /// The name shown in `error[NAME]`, such as `dirty-ancilla`. A usage error has none.
    pub fn name(self) -> Option<&'static str> {
        Some(match self {
            ErrorKind::Syntax => "syntax",
            ErrorKind::UnknownName => "unknown-name",
            ErrorKind::DuplicateName => "duplicate-name",
            ErrorKind::Arity => "arity",
            ErrorKind::Kind => "kind",
            ErrorKind::Alias => "alias",
            ErrorKind::ControlChanged => "control-changed",
            ErrorKind::Recursion => "recursion",
            ErrorKind::Import => "import",
            ErrorKind::DirtyAncilla => "dirty-ancilla",
            ErrorKind::Assertion => "assertion",
            ErrorKind::EmptyStack => "empty-stack",
            ErrorKind::PopNonzero => "pop-nonzero",
            ErrorKind::DivisionByZero => "division-by-zero",
            ErrorKind::NegativeExponent => "negative-exponent",
            ErrorKind::NoDescent => "no-descent",
            ErrorKind::Protocol => "protocol",
            ErrorKind::NotRestored => "not-restored",
            ErrorKind::Timeout => "timeout",
            ErrorKind::Limit => "limit",
            ErrorKind::Interrupted => "interrupted",
            ErrorKind::OutOfRange => "out-of-range",
            ErrorKind::NoExit => "no-exit",
            ErrorKind::Differs => "differs",
            ErrorKind::Unsupported => "unsupported",
            ErrorKind::Usage => return None,
        })
    }
}
