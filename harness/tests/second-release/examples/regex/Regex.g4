// A regular expression in the syntax that Perl, Python and JavaScript share, and after a space the
// text to search.
grammar Regex;

search : alternatives ' ' letter* EOF ;

alternatives : sequence ('|' sequence)* ;
sequence     : piece* ;

piece
    : atom (('*' | '+' | '?' | '{2}' | '{0,2}') '?'?)?
    | '^' | '$' | '\\b' | '\\B'
    | ('(?=' | '(?!' | '(?<=' | '(?<!') alternatives ')'
    ;

atom
    : letter
    | '.' | '\\w' | '\\W' | '\\1'
    | ('[' | '[^') ('a' | 'b' | 'a-b') ']'
    | ('(' | '(?:') alternatives ')'
    ;

letter : 'a' | 'b' | '=' ;
