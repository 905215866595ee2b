" Indents as `rpp fmt` does.
setlocal expandtab shiftwidth=4 softtabstop=4
setlocal commentstring=//\ %s
let b:undo_ftplugin = "setlocal expandtab< shiftwidth< softtabstop< commentstring<"
