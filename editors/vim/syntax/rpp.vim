" Vim syntax file for rpp
if exists("b:current_syntax")
  finish
endif

syntax keyword rppDefinition proc fn import
syntax keyword rppStatement inc dec neg swap push pop call uncall assert probe
syntax keyword rppBlock for if else within apply ancilla
syntax keyword rppType stack
syntax keyword rppConstant true false
syntax match rppFunction "\<\K\k*\ze("
" These can also be names, so they count only before a space and the start of an operand.
syntax match rppBlock "\<\%(fi\|from\|in\|let\|mod\|until\|xor\)\ze\s\+\%(\k\|[(!]\|-[^= ]\)"
syntax match rppBlock "\%(\%(^\|)\)\s*\)\@20<=bound\ze\%(\s\+\%(\k\|-[^= ]\)\|\s*(\)"
syntax match rppBlock "\<reversed\ze\s*{"
syntax match rppStatement "\<print\ze\s*\""
syntax match rppNumber "\<\%(0x[0-9a-fA-F_]\+\|0b[01_]\+\|\d[0-9_]*\)\>"
syntax region rppString start=+"+ skip=+\\.+ end=+"+ oneline contains=rppEscape
syntax match rppEscape +\\\%(["\\nt]\|u{\x\+}\)+ contained
" A path has no escapes.
syntax match rppString +\%(\<import\s*\)\@20<="[^"]*"+
syntax match rppComment "//.*" contains=@Spell
syntax region rppComment start="/\*" end="\*/" contains=@Spell

highlight default link rppDefinition Keyword
highlight default link rppStatement Statement
highlight default link rppBlock Conditional
highlight default link rppType Type
highlight default link rppConstant Boolean
highlight default link rppFunction Function
highlight default link rppNumber Number
highlight default link rppString String
highlight default link rppEscape SpecialChar
highlight default link rppComment Comment

let b:current_syntax = "rpp"
