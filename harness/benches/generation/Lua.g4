// The part of Lua that 5.1 and 5.4 both read. It can reach no file, process or network.
grammar Lua;

chunk : statement+ EOF ;

block : statement* last? ;

statement
    : 'local' NAME '=' exp ';'
    | NAME '=' exp ';'
    | NAME '[' exp ']' '=' exp ';'
    | 'print' '(' exp ')' ';'
    | NAME '(' arguments? ')' ';'
    | 'do' block 'end'
    | 'if' exp 'then' block ('else' block)? 'end'
    | 'while' exp 'do' block 'end'
    | 'for' NAME '=' exp ',' exp (',' exp)? 'do' block 'end'
    | 'local' 'function' NAME '(' parameters? ')' block 'end'
    ;

last : 'return' arguments? ';' | 'break' ';' ;

parameters : NAME (',' NAME)* ;
arguments  : exp (',' exp)* ;

exp
    : NUMBER
    | NAME
    | STRING
    | 'nil'
    | 'true'
    | 'false'
    | '(' exp ')'
    | '{' arguments? '}'
    | NAME '[' exp ']'
    | NAME '(' arguments? ')'
    | library '(' arguments ')'
    | 'function' '(' parameters? ')' block 'end'
    | <assoc = right> exp '^' exp
    | ('not' | '-' | '#') exp
    | exp ('*' | '/' | '%') exp
    | exp ('+' | '-') exp
    | <assoc = right> exp '..' exp
    | exp ('<' | '<=' | '==' | '~=') exp
    | exp 'and' exp
    | exp 'or' exp
    ;

library
    : 'tonumber' | 'type' | 'select' | 'math.floor' | 'math.abs' | 'math.max' | 'math.fmod'
    | 'string.sub' | 'string.byte' | 'string.find' | 'table.concat'
    ;

NAME   : [xyzfgk] ;
NUMBER : [0-9]+ ('.' [0-9]+)? ;
STRING : '"' [ .0-9a-z-]* '"' ;
SPACE  : [ \n]+ -> skip ;
