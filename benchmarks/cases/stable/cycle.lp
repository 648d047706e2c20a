node(X) :- edge(X, _).
node(Y) :- edge(_, Y).
{ taken(X, Y) } :- edge(X, Y).
reached(Y) :- taken(0, Y).
reached(Y) :- taken(X, Y), reached(X).
:- taken(X, Y), taken(X, Z), Y != Z.
:- taken(X, Y), taken(Z, Y), X != Z.
:- node(X), not reached(X).
#show taken/2.
