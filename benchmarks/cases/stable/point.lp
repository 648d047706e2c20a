has_edge(X) :- edge(X, _).
leads_to_end(X) :- edge(X, Y), not has_edge(Y).
leads_to_end(X) :- edge(X, Y), leads_to_end(Y).
:- not leads_to_end(0).
#show.
