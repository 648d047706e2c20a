win(X) :- edge(X, Y), not win(Y).
:- not win(0).
#show.
