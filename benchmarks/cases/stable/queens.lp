{ queen(R, C) } :- edge(R, C).
placed(R) :- queen(R, _).
:- edge(R, 0), not placed(R).
:- queen(R, C), queen(R, D), C != D.
:- queen(R, C), queen(S, C), R != S.
:- queen(R, C), queen(S, D), R < S, S - R = |C - D|.
#show queen/2.
