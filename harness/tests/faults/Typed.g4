grammar Typed;
s : e EOF ;
e : '1' | 't' | '(' e '+' e ')' | '(' e '<' e ')' | '(' e '&' e ')' | '(' e '?' e ':' e ')' ;
S : [ \n] -> skip ;
