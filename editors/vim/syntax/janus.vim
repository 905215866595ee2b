" Vim syntax file for Janus
if exists("b:current_syntax")
  finish
endif

" A name may have primes, as `x'` does.
syntax iskeyword @,48-57,_,192-255,39

syntax keyword janusDefinition procedure
syntax keyword janusStatement call uncall external push pop skip assert error print printf show write
syntax keyword janusBlock if then else fi from do loop until iterate by to end local delocal
syntax keyword janusType int stack ancilla constant i8 i16 i32 i64 u8 u16 u32 u64
syntax keyword janusConstant true false nil
syntax match janusFunction "\<\K\k*\ze("
syntax match janusNumber "\<\%(0[xX]\x\+\|0[oO]\o\+\|0b[01]\+\|\d\+\)\>"
syntax region janusString start=+"+ skip=+\\.+ end=+"+ oneline
syntax match janusComment "//.*" contains=@Spell
syntax region janusComment start="/\*" end="\*/" contains=@Spell

highlight default link janusDefinition Keyword
highlight default link janusStatement Statement
highlight default link janusBlock Conditional
highlight default link janusType Type
highlight default link janusConstant Boolean
highlight default link janusFunction Function
highlight default link janusNumber Number
highlight default link janusString String
highlight default link janusComment Comment

let b:current_syntax = "janus"
