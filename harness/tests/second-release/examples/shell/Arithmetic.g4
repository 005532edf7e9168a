// Shell arithmetic: what POSIX allows between `$((` and `))`, and what it leaves to each shell.
grammar Arithmetic;

start : expr EOF ;

expr
    : NUMBER
    | NAME
    | '(' expr ')'
    | '(' NAME ('=' | '+=' | '-=' | '*=' | '/=' | '%=' | '<<=' | '>>=') expr ')'
    | ('-' | '+' | '!' | '~') expr
    | ('++' | '--') NAME
    | expr ('*' | '/' | '%') expr
    | expr ('+' | '-') expr
    | expr ('<<' | '>>') expr
    | expr ('<' | '<=' | '>' | '>=') expr
    | expr ('==' | '!=') expr
    | expr '&' expr
    | expr '^' expr
    | expr '|' expr
    | expr '&&' expr
    | expr '||' expr
    | <assoc = right> expr '?' expr ':' expr
    ;

NAME   : [xyz] ;
NUMBER : [1-9] [0-9]* | '0' [0-7]* | '0x' [0-9a-f]* ;
SPACE  : ' '+ -> skip ;
