// Awk's expressions, without anything that reads, writes a file or starts a process.
grammar Awk;

program : 'BEGIN' '{' assignment* 'print' '(' expr ')' '}' EOF ;

assignment : NAME '=' expr ';' ;

// Every operation has its brackets, so that precedence makes no difference.
expr
    : NUMBER
    | STRING
    | NAME
    | '(' ('-' | '+' | '!') expr ')'
    | '(' expr ('+' | '-' | '*' | '/' | '%' | '^') expr ')'
    | '(' expr ('<' | '<=' | '==' | '!=' | '&&' | '||') expr ')'
    | '(' expr '?' expr ':' expr ')'
    | '(' expr '""' expr ')'
    | ('length(' | 'int(' | 'sqrt(' | 'toupper(' | 'tolower(') expr ')'
    | 'index(' expr ',' expr ')'
    | 'substr(' expr ',' expr (',' expr)? ')'
    | 'sprintf(' ('"%d"' | '"%x"' | '"%c"' | '"%5s"' | '"%.2f"' | '"%g"') ',' expr ')'
    ;

NAME   : [xyz] ;
NUMBER : ('0' | [1-9] [0-9]*) ('.' [0-9]+)? ;
STRING : '"' [a-zA-Z0-9 .+-]+ '"' ;
SPACE  : [ \t\r\n]+ -> skip ;
