// SQL expressions whose operands have the types that their operators are for.
grammar Sql;

query : 'SELECT' (number | text | truth) ';' EOF ;

number
    : NUMBER
    | 'CAST(NULL AS INTEGER)'
    | '(' '-' number ')'
    | '(' number ('+' | '-' | '*' | '/' | '%' | '&' | '|' | '<<' | '>>') number ')'
    | ('abs(' | 'sign(') number ')'
    | ('coalesce(' | 'nullif(') number ',' number ')'
    | ('length(' | 'unicode(') text ')'
    | 'instr(' text ',' text ')'
    | 'CAST(' text 'AS BIGINT)'
    | '(CASE WHEN' truth 'THEN' number 'ELSE' number 'END)'
    ;

text
    : STRING
    | '(' text '||' text ')'
    | ('upper(' | 'lower(' | 'trim(') text ')'
    | 'substr(' text ',' number (',' number)? ')'
    | 'replace(' text ',' text ',' text ')'
    | 'CAST(' number 'AS TEXT)'
    ;

truth
    : '(' number ('<' | '<=' | '=' | '<>') number ')'
    | '(' text ('<' | '=' | 'LIKE' | 'GLOB') text ')'
    | '(' number 'BETWEEN' number 'AND' number ')'
    | '(' number 'IN' '(' number (',' number)* ')' ')'
    | '(' number 'IS NULL' ')'
    | '(' 'NOT' truth ')'
    | '(' truth ('AND' | 'OR') truth ')'
    ;

NUMBER : '0' | [1-9] [0-9]* ;
STRING : '\'' [aAb1 %_*]* '\'' ;
SPACE  : [ \n]+ -> skip ;
