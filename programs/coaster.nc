(A coaster for a laser: a shaded disc, burnt line by line, and two rings round it)
G21 G90 G17
#<radius> = 15
#<line> = 0.15
#<dot> = 1

(M4 dims the beam as the head slows, so the edges are no darker than the middle)
M4 S0
F3000
#<y> = [#<line> - #<radius>]
#<way> = 1
o1 while [#<y> LT #<radius> - #<line> / 2]
  #<half> = SQRT[#<radius> ** 2 - #<y> ** 2]
  #<dots> = FUP[2 * #<half> / #<dot>]
  G0 X[25 - #<way> * #<half>] Y[25 + #<y>]
  #<done> = 0
  o2 repeat [#<dots>]
    #<done> = [#<done> + 1]
    #<x> = [#<way> * #<half> * [2 * #<done> / #<dots> - 1]]
    (Lightest toward the upper left, as on a ball)
    #<away> = SQRT[[#<x> - #<way> * #<half> / #<dots> + 5] ** 2 + [#<y> - 5] ** 2]
    G1 X[25 + #<x>] S[ROUND[40 + 30 * #<away>]]
  o2 endrepeat
  #<y> = [#<y> + #<line>]
  #<way> = [0 - #<way>]
o1 endwhile

(A marked ring, and then the cut)
G0 X44 Y25
G2 I-19 S450 F1200
G0 X48
M3 S1000
G2 I-23 F300
M5
G0 X0 Y0
M2
