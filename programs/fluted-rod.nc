(Six twisted flutes along a rod, cut while A turns)
(The rod lies along X, with work zero on its centre line)
G21 G17 G90 G94 G54
T1 M6
G43 H1
S12000 M3
G0 X10 Y0 A0
Z20
#<flute> = 0
o1 while [#<flute> LT 6]
  G0 X10 A[#<flute> * 60]
  Z16
  G1 Z13 F300
  X60 A[#<flute> * 60 + 90] F1200
  G0 Z20
  #<flute> = [#<flute> + 1]
o1 endwhile
M5
G0 Z40
M30
