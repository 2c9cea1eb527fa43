NAME          TRANSPRT
ROWS
 N  COST
 E  SUPPLY1
 E  SUPPLY2
 E  SUPPLY3
 E  DEMAND1
 E  DEMAND2
 E  DEMAND3
COLUMNS
    SHIP11    COST                 4
    SHIP11    SUPPLY1              1
    SHIP11    DEMAND1              1
    SHIP12    COST                 6
    SHIP12    SUPPLY1              1
    SHIP12    DEMAND2              1
    SHIP13    COST                 9
    SHIP13    SUPPLY1              1
    SHIP13    DEMAND3              1
    SHIP21    COST                 5
    SHIP21    SUPPLY2              1
    SHIP21    DEMAND1              1
    SHIP22    COST                 3
    SHIP22    SUPPLY2              1
    SHIP22    DEMAND2              1
    SHIP23    COST                 8
    SHIP23    SUPPLY2              1
    SHIP23    DEMAND3              1
    SHIP31    COST                 7
    SHIP31    SUPPLY3              1
    SHIP31    DEMAND1              1
    SHIP32    COST                 5
    SHIP32    SUPPLY3              1
    SHIP32    DEMAND2              1
    SHIP33    COST                 2
    SHIP33    SUPPLY3              1
    SHIP33    DEMAND3              1
RHS
    RHS       SUPPLY1           7000
    RHS       SUPPLY2          12400
    RHS       SUPPLY3           7100
    RHS       DEMAND1          13700
    RHS       DEMAND2           5800
    RHS       DEMAND3           7000
ENDATA
