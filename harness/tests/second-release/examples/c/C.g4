// C without undefined behaviour. All arithmetic is unsigned, a divisor is odd, a shift is short, an
// index is in range, and a loop is counted. Only statements assign.
grammar C;

body : statement* 'show' '(' any ')' ';' EOF ;

statement
    : place '=' any ';'
    | word ('+=' | '-=' | '*=' | '^=' | '|=' | '&=') unsigned ';'
    | 'if' '(' any ')' '{' statement* '}' ('else' '{' statement* '}')?
    | 'for (int i = 0; i < 3; i++)' '{' statement* '}'
    | 'show' '(' any ')' ';'
    ;

word  : 'x' | 'y' | 'big' | 'array[' unsigned '% 4u]' ;
place : word | 'tiny' | 'flag' | 'bits.low' | 'bits.high' | 'bits.negative' ;

unsigned
    : NUMBER
    | word
    | '(' ('unsigned' | 'unsigned long') ')' '(' any ')'
    | '(' ('-' | '~') unsigned ')'
    | '(' unsigned ('+' | '-' | '*' | '&' | '|' | '^') unsigned ')'
    | '(' unsigned ('/' | '%') '(' unsigned '| 1u)' ')'
    | '(' unsigned ('<<' | '>>') '(' unsigned '% 32u)' ')'
    | '(' any '?' unsigned ':' unsigned ')'
    | 'sizeof' '(' value ')'
    ;

// It may be signed or narrow, so it is only converted, tested or compared.
any : value | place ;

value
    : unsigned
    | '(' ('_Bool' | 'signed char' | 'unsigned char' | 'short' | 'int' | 'long') ')' '(' any ')'
    | '(' '!' any ')'
    | '(' any ('<' | '<=' | '==' | '!=' | '&&' | '||') any ')'
    | '(' any '?' any ':' any ')'
    | '(' any ',' value ')'
    ;

NUMBER : ('0' | [1-9] [0-9]? [0-9]? [0-9]? [0-9]? [0-9]? [0-9]? [0-9]? [0-9]? [0-9]?) ('u' | 'ul') ;
SPACE  : [ \n]+ -> skip ;
