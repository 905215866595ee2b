autocmd BufRead,BufNewFile *.rpp set filetype=rpp
