grammar Sum;
sum : term ('+' term)* EOF ;
term : N | 'neg' term | 'half' term ;
N : [0-9] ;
S : [ \n] -> skip ;
