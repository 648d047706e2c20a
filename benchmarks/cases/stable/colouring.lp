colour(red; green; blue).
node(X) :- edge(X, _).
node(Y) :- edge(_, Y).
{ painted(X, C) } :- node(X), colour(C).
has_colour(X) :- painted(X, _).
:- node(X), not has_colour(X).
:- painted(X, C), painted(X, D), C != D.
:- edge(X, Y), painted(X, C), painted(Y, C).
#show painted/2.
