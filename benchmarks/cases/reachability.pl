% Times tabled reachability on SWI-Prolog. Arguments: EDGES REPEATS.
% The graph and the relation are those of benchmarks/engines/own_reachability.py.

:- initialization(main, main).
:- dynamic edge/2.
:- table path/2.

path(From, To) :- edge(From, To).
path(From, To) :- path(From, Via), edge(Via, To).

add_edges(Nodes, Node) :-
    Next is (Node + 1) mod Nodes,
    Far is (Node * 7 + 2) mod Nodes,
    assertz(edge(Node, Next)),
    assertz(edge(Node, Far)).

print_sample :-
    abolish_all_tables,
    statistics(cputime, Start),
    findall(To, path(0, To), Found),
    statistics(cputime, End),
    length(Found, Count),
    Seconds is End - Start,
    format("sample ~6f ~d~n", [Seconds, Count]).

main(Arguments) :-
    maplist(atom_number, Arguments, [Edges, Repeats]),
    Nodes is Edges // 2,
    Last is Nodes - 1,
    forall(between(0, Last, Node), add_edges(Nodes, Node)),
    forall(between(1, Repeats, _), print_sample).
