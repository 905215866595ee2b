//! Completion scripts for shells.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;

/// clap's script for bash offers only flags where a file is expected, so this wraps it.
const BASH_WITH_FILES: &str = r#"
_rpp() {
    _rpp_commands_and_flags "$@"
    local word="${COMP_WORDS[COMP_CWORD]}" before="${COMP_WORDS[COMP_CWORD-1]}"
    [[ "$word" == -* || "$before" == @(completions|help|--include) ]] && return 0
    (( COMP_CWORD == 1 )) && [[ "${#COMPREPLY[@]}" -gt 0 ]] && return 0
    compopt -o filenames 2>/dev/null
    local IFS=$'\n'
    COMPREPLY=( $(compgen -f -- "$word") )
}
"#;

pub(super) fn script(shell: Shell) -> String {
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rpp", &mut bytes);
    let script = String::from_utf8_lossy(&bytes).into_owned();
    if shell == Shell::Bash {
        script.replacen("_rpp()", "_rpp_commands_and_flags()", 1) + BASH_WITH_FILES
    } else {
        script
    }
}
