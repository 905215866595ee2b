autocmd BufRead,BufNewFile *.rpp set filetype=rpp
autocmd BufRead,BufNewFile *.ja,*.janus set filetype=janus
