* The leader sets a quota. The follower then buys as much as the quota and its budget allow.
NAME          quota
OBJSENSE
    MAX
ROWS
 N  revenue
 L  limit
 L  budget
COLUMNS
    quota     revenue   -1             limit     -1
    imported  revenue   3              limit     1
    imported  budget    1
    domestic  revenue   1              budget    2
RHS
    rhs       budget    12
BOUNDS
 UP bounds    quota     8
 UP bounds    domestic  5
ENDATA
